"""Give a round the channels of a Cirq noise model, and the model their rates."""

import dataclasses

from shorec.circuits.compile.rounds import Round
from shorec.noise import NoiseModel
from shorec.noise.pauli_channels import PauliChannel
from shorec.noise.rates import total

_REMEMBERED_ROUNDS = 4


def lay_over(round_: Round, noise: NoiseModel) -> tuple[Round, NoiseModel]:
    """The round and the model to use together. Without a Cirq model, they are as given."""
    if (inner := noise.cirq_model) is None:
        return round_, noise
    if (subject := inner.subject) is None:
        raise ValueError(
            f"this noise has only the name of its Cirq model, {inner.name!r}, as files keep it; "
            "pass the model itself"
        )
    if (answer := subject.answers.get(round_)) is None:
        from shorec.circuits.overlay.cirq_channels import added_channels
        from shorec.circuits.overlay.weaving import woven

        try:
            answer = woven(round_, added_channels(round_, subject.model))
        except ValueError as error:
            raise ValueError(f"the Cirq noise model {inner.name} is refused: {error}") from error
        if len(subject.answers) >= _REMEMBERED_ROUNDS:
            subject.answers.clear()
        subject.answers[round_] = answer
    laid, channels = answer
    factor = inner.scale / (max(map(total, channels), default=1) if inner.relative else 1)
    scaled = tuple(
        PauliChannel(repr(inner), {a: p * factor for a, p in rates.items()}, len(next(iter(rates))))
        for rates in channels
    )
    return laid, dataclasses.replace(noise, cirq_model=dataclasses.replace(inner, channels=scaled))
