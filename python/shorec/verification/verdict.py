"""What the verifier answers, with any run that breaks a condition of fault tolerance."""

import functools
import textwrap
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any, Generic, TypeVar

import numpy as np

from shorec import _core
from shorec._display import brief_repr, html_fields
from shorec.codes import gf2
from shorec.codes.paulis import to_strings
from shorec.control.replay import Ran, with_faults
from shorec.setups import Setup
from shorec.steps.fault_table import (
    Fault,
    FaultTable,
    as_int,
    data_error,
    error_with,
    lightest_faults,
)
from shorec.verification.placements import Placement

CONDITIONS = ("strong", "weak")
MEMORY = "memory"  # The one condition for a recovery that corrects once.


@dataclass(frozen=True)
class PlacedFault:
    """A fault in one `attempt` at one `block` of one `round`, all counted from 0.

    A block is the gadget of one `generator`, or a stretch of a whole round, where `generator` is
    None. `pauli` has a letter for each of `qubits`, where ancillas follow the data, or is "flip"
    for a wrong result of the block's measurement number `record`. It strikes after `gate`, which
    is `position` instructions into the block's noiseless Stim circuit.
    """

    round: int
    attempt: int
    generator: int | None
    gate: str
    qubits: tuple[int, ...]
    pauli: str
    position: int
    record: int | None
    block: int | None = None

    def __post_init__(self) -> None:
        if self.block is None:
            object.__setattr__(self, "block", self.generator)

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state)
        self.__post_init__()  # Pickles of release 0.1 have no block.

    def __str__(self) -> str:
        what = Fault(self.generator, self.gate, self.qubits, self.pauli, self.position, self.record)
        attempt = f", attempt {self.attempt}" if self.attempt else ""
        whole = f", block {self.block}" if self.block else ""
        where = whole if self.generator is None else f", generator {self.generator}"
        return f"round {self.round}{where}{attempt}: {what}"


@dataclass(frozen=True)
class Counterexample:
    """An input error and faults that break `condition`, "ECCP" or "ECRP".

    Attributes:
        input_error: A Pauli string on the data.
        correction: The Pauli string that the recovery applied.
        residual: What is left after it, up to stabilizers.
        syndromes: For each round, a character for each generator: 0, 1, or - if not measured.
        used_rounds: For each stage, the round whose syndrome was corrected, or None.
        flags: Like `syndromes`, with a character for each flag. Empty if there are no flags.
        syndrome_bits: Likewise, the measured bits that the syndrome is made of. Empty if they are
            just the generators.
        path: For a protocol, the label of each circuit that ran. Each is a round, and `syndromes`
            has its bits.
    """

    condition: str
    input_error: str
    faults: tuple[PlacedFault, ...]
    syndromes: tuple[str, ...]
    used_rounds: tuple[int | None, ...]
    correction: str
    residual: str
    flags: tuple[str, ...] = ()
    syndrome_bits: tuple[str, ...] = ()
    path: tuple[str, ...] = ()

    __repr__ = brief_repr

    def to_dict(self) -> dict[str, Any]:
        """The fields, ready for JSON."""
        return asdict(self)

    def __str__(self) -> str:
        count = len(self.faults)
        rows = [
            ("input error", _sparse(self.input_error)),
            *(("fault", str(fault)) for fault in self.faults),
            *((f"round {index}", self._round(index)) for index in range(len(self.syndromes))),
            ("correction", _sparse(self.correction)),
            ("left", _sparse(self.residual)),
        ]
        broken = (
            "a perfect round and recovery turn what is left into a logical error"
            if self.condition == "ECCP"
            else f"what is left is further than weight {count} from every codeword"
        )
        headline = f"{self.condition} fails with {count} fault{'s' * (count != 1)}: {broken}."
        return "\n".join([headline, *(f"  {label:<12} {text}" for label, text in rows)])

    def _round(self, index: int) -> str:
        if self.path:
            return f"{self.path[index]}: {self.syndromes[index]}"
        more = {"bits": self.syndrome_bits, "flags": self.flags}
        parts = [f"{name} {texts[index]}" for name, texts in more.items() if texts]
        return "  ".join([self.syndromes[index], *parts, *["(used)"] * (index in self.used_rounds)])


def _sparse(pauli: str) -> str:
    return "*".join(f"{p}{qubit}" for qubit, p in enumerate(pauli) if p != "I") or "none"


def tell(setup: Setup, witness: _core.Witness | gf2.BitArray, t: int) -> Counterexample | None:
    """Run a case that the search has found, or an input error alone, apart from the search.

    None if it takes two outcomes of one channel, which exclude each other. A smallest case does
    that only if a circuit's own channel lacks their product.
    """
    table, code, control = setup.table, setup.code, setup.control
    m, bits = len(code.matrix), len(code.frame_matrix)
    placed: list[_core.PlacedEvent] = []
    if isinstance(witness, _core.Witness):
        placed, error = witness.placed, data_error(table, witness.input_faults)
        if witness.input_syndrome:
            error = error_with(table, as_int(np.array(witness.input_syndrome, np.uint64)), m)
    else:
        error = witness
    shot = setup.replay(
        as_int(code.frames([error])[0]),
        with_faults(lambda at, _: [f for p in placed if p.round == at for f in p.event.faults]),
    )
    shot.correct(setup.last_correction(shot).frame)

    faults: list[PlacedFault] = []
    for at, ran in enumerate(shot.rounds):
        events = [place.event for place in placed if place.round == at]
        struck = ran.step.table.first_fault.searchsorted(
            [f for e in events for f in e.faults], "right"
        )
        if len(set(struck.tolist())) < len(struck):
            return None
        for block in sorted({event.block for event in events}):
            faults += _in_attempts(ran.step.table, at, [e for e in events if e.block == block])
    weight = np.count_nonzero(np.bitwise_or(*np.split(error, 2)))
    if weight + len(faults) <= t and shot.frame != setup.plain_correction(shot.frame):
        condition = "ECCP"
    elif lightest_faults(table, shot.frame, m, len(faults), 2**63) is None:
        condition = "ECRP"
    else:
        raise RuntimeError("a case that the search reported breaks nothing; this is a bug")

    errors = [error, error_with(table, shot.made, bits), error_with(table, shot.frame, bits)]
    first, fix, residual = to_strings(np.array(errors))
    story = functools.partial(Counterexample, condition, first, tuple(faults))
    if control.counts_circuits:
        path = tuple(ran.step.label for ran in shot.rounds)
        return story(tuple(map(str, shot.rounds)), (), fix, residual, path=path)
    flags, read = table.columns.of_bits(flags=True), table.columns.of_bits(flags=False)
    texts = (_texts(shot.rounds, some) for some in (flags, [] if read == list(range(m)) else read))
    return story(_texts(shot.rounds, range(m)), tuple(shot.used_rounds), fix, residual, *texts)


def _in_attempts(table: FaultTable, at: int, events: Sequence[_core.Event]) -> list[PlacedFault]:
    """The faults of one block's events in round `at`, attempt by attempt."""
    rejections = [fault for event in events for fault in event.rejections]
    kept = sorted(fault for event in events for fault in event.faults)
    attempts = [*enumerate(rejections), *((len(rejections), fault) for fault in kept)]
    return [PlacedFault(at, attempt, *table.describe(fault)) for attempt, fault in attempts]


def _texts(rounds: Sequence[Ran], columns: Sequence[int]) -> tuple[str, ...]:
    """Some columns of each round, with a dash where it wrote nothing. Empty if there are none."""
    return tuple(
        "".join(str(ran.row >> at & 1) if ran.written >> at & 1 else "-" for at in columns)
        for ran in rounds
        if columns
    )


Evidence = TypeVar("Evidence", Counterexample, Placement)


@dataclass(frozen=True)
class Verdict(Generic[Evidence]):
    """Whether the `conditions` hold for `t` faults. True as a bool only if they do.

    Attributes:
        holds: True with a proof, False with a `counterexample`, None if undecided.
        conditions: Those that were checked: "strong", "weak" or, for a recovery that corrects
            once, "memory": that no logical error is left after its perfect round.
        method: What settled it: "proof", "exhaustive search", "guided search", "recovery check"
            or "placements". None if undecided.
        reason: The grounds, in words.
        steps: How much of the budget was spent.
    """

    holds: bool | None
    conditions: str
    t: int
    method: str | None
    reason: str
    counterexample: Evidence | None = None
    steps: int = 0

    __repr__ = brief_repr

    def __bool__(self) -> bool:
        return self.holds is True

    def to_dict(self) -> dict[str, Any]:
        """The fields, ready for JSON."""
        return vars(self) | {
            "counterexample": self.counterexample and self.counterexample.to_dict()
        }

    def __str__(self) -> str:
        outcome = {True: "hold", False: "fail", None: "are undecided"}[self.holds]
        method = f" ({self.method})" if self.method else ""
        claim = f"The {self.conditions} conditions {outcome}"
        if self.conditions == MEMORY:
            outcome = {True: "holds", False: "fails", None: "is undecided"}[self.holds]
            claim = f"The memory condition (no logical error after a perfect round) {outcome}"
        lines = [
            f"{claim} for t = {self.t}{method}.",
            textwrap.fill(self.reason, 88),
        ]
        if self.counterexample:
            lines += ["", str(self.counterexample)]
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        rows = [("reason", self.reason), ("steps", f"{self.steps:,}")]
        if self.counterexample:
            rows.append(("counterexample", str(self.counterexample)))
        return html_fields(str(self).partition("\n")[0], rows)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))
