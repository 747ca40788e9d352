"""Recoveries that read every round of a record: shorec's own, and any `sinter.Decoder`.

For "history" and "memory", see cpp/shorec/recovery/history/history_recovery.h.
"""

from __future__ import annotations

import abc
import dataclasses
import functools
import hashlib
import reprlib
import tempfile
from collections.abc import Callable, Hashable, Iterable, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import stim
from numpy.typing import NDArray

from shorec import _core
from shorec._once import built_once, field_values
from shorec.noise import NoiseModel
from shorec.recovery.compiled import CompiledRecovery
from shorec.recovery.cores import decoder_lock
from shorec.steps.fault_table import FaultTable
from shorec.steps.step import input_step

Rates: TypeAlias = tuple[tuple[float, ...], ...]  # By kind of channel, and then by outcome.
Stages: TypeAlias = tuple[tuple[int, ...], ...]  # The blocks that each kind of round runs.

# Weights are those of the noise model scaled until its noisiest location fails this often.
_SCALE = 1e-3
# Raise it when a change to the search changes its answers, so that sweeps do not mix the two.
_VERSION = 1
Packed: TypeAlias = NDArray[np.uint8]  # A row for each shot, with eight bits to a byte.

_DECODERS_KEPT = 64


@dataclasses.dataclass(frozen=True)
class RecordRecovery(abc.ABC):
    """A recovery for one control and one set of weights. It pickles.

    Attributes:
        table: That of the control.
        plain: What corrects a lone syndrome. It bears the name of the whole recovery.
        stages: Those of a stop rule. A protocol has none, and its steps come with each record.
        rates: The probabilities that its weights come from.
    """

    table: FaultTable
    plain: CompiledRecovery
    stages: Stages
    rates: Rates
    max_attempts: int

    @property
    def corrects_cycles(self) -> bool:
        """Whether a record is one cycle, and not a whole shot."""
        return self.plain.spec == "history"

    @built_once
    def core(self) -> _core.PathRecovery:
        return self._build(input_step(self.table).core(0, self.table.kinds))

    @functools.cached_property
    def digest(self) -> str:
        """For a stop rule, a hash of all that its answers depend on."""
        attempts = self.max_attempts if self.table.has_checks else None
        content = self.table.digest, self.plain.digest, self.stages, self.rates, attempts
        return hashlib.sha256(repr((self._settings(), *content)).encode()).hexdigest()

    @abc.abstractmethod
    def cost(self, rounds: float, faults: float) -> float:
        """Rough nanoseconds for a shot. It sizes chunks and budgets, so it is never measured."""

    @abc.abstractmethod
    def _build(self, first: _core.Step) -> _core.PathRecovery: ...

    def _settings(self) -> Hashable:
        return None

    def __reduce__(self) -> tuple[object, ...]:
        return shared, (type(self), *field_values(self).values())


@functools.lru_cache(maxsize=4)
def shared(kind: type[RecordRecovery], *fields: Hashable) -> RecordRecovery:
    """One object serves every p of a curve, and keeps the error models that it has built."""
    return kind(*fields)  # type: ignore[arg-type]


@dataclasses.dataclass(frozen=True)
class HistoryRecovery(RecordRecovery):
    """A search for the likeliest faults. A record that `t` faults explain gets an exact answer."""

    t: int

    @property
    def window(self) -> int:
        """The rounds that are searched at once: about twice the distance, for each stage."""
        return self._stage_window * max(len(self.stages), 1)

    @property
    def _stage_window(self) -> int:
        return 4 * (max(self.t, self.plain.radius or 1) + 1)

    def cost(self, rounds: float, faults: float) -> float:
        crowding = min(faults / max(rounds, 1) * self.window, faults, 50)
        return 100 + 10 * rounds + faults * (500 + 200 * crowding)

    def _build(self, first: _core.Step) -> _core.PathRecovery:
        parts = first, self.stages, self.rates, self.plain.core, self.corrects_cycles
        radius = self.plain.radius or self.t
        return _core.history_recovery(*parts, self.t, radius, self.max_attempts, self._stage_window)

    def _settings(self) -> Hashable:
        return _VERSION, self.window, self.t


def noise_shape(
    table: FaultTable, probabilities: Sequence[Sequence[float]], used: Iterable[int] | None = None
) -> Rates:
    """The probabilities at a fixed scale, and rounded, so that all multiples of them agree.

    The kinds that set the scale are those `used` in rounds: by default, in the table's own.
    """
    totals = [sum(kind) for kind in probabilities]
    if used is None:
        used = np.unique(table.location_kind[: table.block_start[table.input_block]]).tolist()
    largest = max((totals[kind] for kind in used), default=0) or max(totals)
    if not largest:
        return noise_shape(table, table.probabilities(NoiseModel(input=_SCALE)))
    # Input errors can be far likelier than any fault of the round. Rounding twice keeps a ratio
    # such as 1/64 from going up at one p and down at another.
    return tuple(
        tuple(float(f"{float(f'{min(p / largest * _SCALE, 0.1):.11g}'):.4g}") for p in kind)
        for kind in probabilities
    )


@dataclasses.dataclass(frozen=True)
class PluginRecovery(RecordRecovery):
    """It compiles the decoder for each sequence of rounds that a shot runs."""

    def cost(self, rounds: float, faults: float) -> float:
        return 20_000 + 100 * rounds + 20_000 * faults

    def _build(self, first: _core.Step) -> _core.PathRecovery:
        decoder, name, width = self.plain.spec, self.plain.name, -(-2 * self.table.code.k // 8)

        @functools.lru_cache(maxsize=_DECODERS_KEPT)
        def compiled(
            model: _core.DetectorModel, rounds: _core.Rounds
        ) -> Callable[[Packed], object]:
            return _compile(decoder, stim.DetectorErrorModel(model.text(rounds)))

        def predict(model: _core.DetectorModel, rounds: _core.Rounds, events: Packed) -> Packed:
            with decoder_lock():
                answer = compiled(model, rounds)(events)
                wanted = (len(events), width)
                if not isinstance(answer, np.ndarray):
                    got = reprlib.repr(answer)
                elif (answer.shape, answer.dtype) != (wanted, np.uint8):
                    got = f"{answer.dtype} of shape {answer.shape}"
                else:
                    return answer.copy()
            raise ValueError(
                f"the decoder {name} must return bit-packed observables, uint8 of shape {wanted}; "
                f"got {got}"
            )

        return _core.external_recovery(first, self.stages, self.rates, self.max_attempts, predict)


def _compile(decoder: Any, model: stim.DetectorErrorModel) -> Callable[[Packed], object]:
    try:
        compiled = decoder.compile_decoder_for_dem(dem=model)
    except (NotImplementedError, AttributeError):
        if not hasattr(decoder, "decode_via_files") or _compiles(decoder):
            raise
        return functools.partial(_through_files, decoder, model)
    return lambda events: compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events)


def _compiles(decoder: object) -> bool:
    """Whether it has a `compile_decoder_for_dem` of its own, and not just sinter's refusal."""
    method = getattr(decoder, "compile_decoder_for_dem", None)
    return method is not None and getattr(method, "__qualname__", "") != (
        "Decoder.compile_decoder_for_dem"
    )


def _through_files(decoder: Any, model: stim.DetectorErrorModel, events: Packed) -> Packed:
    """Sinter's older interface."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        model.to_file(folder / "model.dem")
        events.tofile(folder / "events.b8")
        decoder.decode_via_files(
            num_shots=len(events),
            num_dets=model.num_detectors,
            num_obs=model.num_observables,
            dem_path=folder / "model.dem",
            dets_b8_in_path=folder / "events.b8",
            obs_predictions_b8_out_path=folder / "flips.b8",
            tmp_dir=folder,
        )
        flips = np.fromfile(folder / "flips.b8", np.uint8)
    return flips if len(flips) % len(events) else flips.reshape(len(events), -1)
