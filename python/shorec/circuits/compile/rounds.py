"""A round: proved circuits, placed on the qubits of a code.

The schedules of the built-in gadgets are kept on disk, so that a later run need not import Cirq.
"""

import collections
import dataclasses
import functools
import hashlib
import importlib.util
from collections.abc import Hashable, Iterator
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import stim

import shorec
from shorec import _disk_cache
from shorec._once import field_values
from shorec._status import waiting, warn
from shorec.circuits import gadgets
from shorec.circuits.compile.interfaces import Handover, Interface, ends_of, prove_step
from shorec.circuits.compile.proofs import prove_round, with_bits_inverted
from shorec.circuits.gadgets import CatGadget, Gadget, GadgetLike
from shorec.circuits.reading.listing import ROUND_LIMITS, Listing
from shorec.circuits.reading.sources import Source
from shorec.circuits.schedule import Bit, Block, Instruction, Layer, Schedule
from shorec.codes import StabilizerCode, gf2
from shorec.noise import Kind

_Placed: TypeAlias = tuple[Schedule, tuple[int, ...]]  # With the code's qubit for each data qubit.


class Part(NamedTuple):
    """One gadget, or all of a whole round."""

    schedule: Schedule
    names: tuple[int, ...]  # The round's qubit for each of its own. Ancillas count up from n.

    @property
    def data(self) -> tuple[int, ...]:
        return self.names[: self.schedule.data]

    def bystanders(self, n: int) -> list[int]:
        """The data qubits that are not among its own."""
        return sorted(set(range(n)).difference(self.data))


@dataclasses.dataclass(frozen=True)
class Round:
    """The parts run one after another: a gadget for each generator, or one `whole` circuit."""

    code: StabilizerCode
    parts: tuple[Part, ...]
    whole: bool
    # If it holds the channels of a Cirq noise model: the round without them.
    bare: "Round | None" = dataclasses.field(default=None, compare=False)
    # In a protocol, what is known after it. Its ancillas are a whole round's own, if that keeps
    # them. Otherwise they are other circuits', and wait.
    kept: Interface | None = None

    @property
    def waiting(self) -> range:
        """The places, after the data, of the ancillas of other circuits."""
        others = (
            self.kept.ancillas if self.kept and not self.parts[0].schedule.keeps_ancillas else ()
        )
        return range(self.code.n, self.code.n + len(others))

    def name_of(self, place: int) -> int:
        """The number of a data qubit or of a waiting ancilla."""
        name = (
            self.kept.ancillas[place - self.code.n] if self.kept and place >= self.code.n else place
        )
        return name if isinstance(name, int) else place

    @functools.cached_property
    def bits(self) -> tuple[Bit, ...]:
        """Every bit, with measurements, generators and blocks counted through the round."""
        if self.whole:
            return self.parts[0].schedule.bits
        bits, start = [], 0
        for g, (schedule, _) in enumerate(self.parts):
            for bit in schedule.bits:
                measurements = tuple(start + record for record in bit.measurements)
                bits.append(Bit(bit.role, bit.name, measurements, (g,) * len(bit.reads), g))
            start += len(schedule.measurements())
        return tuple(bits)

    @functools.cached_property
    def recorded_bits(self) -> tuple[Bit, ...]:
        """The bits of a shot's record: the syndrome's, then the flags. Checks are not kept."""
        return tuple(bit for role in ("syndrome", "flag") for bit in self.bits if bit.role == role)

    @functools.cached_property
    def syndrome_sums(self) -> tuple[tuple[int, ...], ...]:
        """For each generator, which of `recorded_bits` add up to it: its own, if it has one."""
        own: dict[int, int] = {}
        for index, bit in enumerate(self.recorded_bits):
            if len(bit.reads) == 1:
                own.setdefault(bit.reads[0], index)
        generators, span = gf2.to_ints(self.code.matrix), gf2.Span()
        if len(own) < len(generators):
            for index in (*own.values(), *range(len(self.recorded_bits))):
                span.add(
                    gf2.add(generators[g] for g in self.recorded_bits[index].reads), 1 << index
                )
        return tuple(
            (own[g],) if g in own else tuple(gf2.set_bits(span.express(generator) or 0))
            for g, generator in enumerate(generators)
        )

    @property
    def blocks(self) -> int:
        return sum(len(part.schedule.blocks) for part in self.parts)

    @functools.cached_property
    def flags(self) -> int:
        """How many flags it has."""
        return sum(bit.role == "flag" for bit in self.bits)

    @property
    def has_checks(self) -> bool:
        return any(bit.role == "check" for bit in self.bits)

    def measurement_keys(self) -> Iterator[list[str]]:
        """For each part, the Cirq key of each measurement. See `round_circuit`."""
        start = 0
        for index, part in enumerate(self.parts):
            keys = [f"m{start + i}" for i in range(len(part.schedule.measurements()))]
            start += len(keys)
            if not self.whole:
                _name_by_role(keys, index, part.schedule)
            yield keys

    def require_moments(self) -> None:
        """Refuse idle noise on a circuit that does not say what happens at the same time."""
        if not all(part.schedule.clocked for part in self.parts):
            raise ValueError(
                "idle noise strikes the qubits that wait between two TICKs, and this Stim circuit "
                "has no TICK; add them, or leave idle noise out"
            )

    def __hash__(self) -> int:
        return self._hash

    @functools.cached_property
    def _hash(self) -> int:
        """Every run looks its table up by this."""
        return hash((self.code, self.parts, self.whole, self.kept))

    __getstate__ = field_values


def _name_by_role(keys: list[str], generator: int, schedule: Schedule) -> None:
    owned = [record for bit in schedule.bits for record in bit.measurements]
    if len(set(owned)) < len(owned):
        return
    seen: collections.Counter[str] = collections.Counter()
    for role, _, measurements, *_ in schedule.bits:
        stem = f"s{generator}" if role == "syndrome" else f"{role}{generator}_{seen[role]}"
        seen[role] += 1
        for index, record in enumerate(measurements):
            keys[record] = f"{stem}_{index}"


@waiting("compiling the circuit")
def compile_round(code: StabilizerCode, gadget: GadgetLike) -> Round:
    """A user's function is called anew each time, since it may not return what it did before."""
    given = gadgets.as_gadget(gadget)
    if not isinstance(given, Source):
        return (_place_built_in if gadgets.is_built_in(given) else _place)(code, given)
    with given.refusing("round"):
        listing = given.listing(range(code.n), ROUND_LIMITS)
        # The round keeps the author's numbers for its ancillas, which the content leaves out.
        return _whole_round(code, _Keyed((listing.content(), tuple(listing.index)), listing))


def compile_circuit(code: StabilizerCode, source: Source) -> Round:
    """A plain generator's circuit: like a whole round, but it may read any part of the syndrome."""
    with source.refusing("circuit"):
        return _placed_whole(code, source.listing(range(code.n), ROUND_LIMITS), complete=False)


def compile_step(
    code: StabilizerCode, source: Source, before: Interface, retried: bool
) -> tuple[Round, Handover, list[Hashable]]:
    """A protocol's circuit, and the measured ancillas that it uses with no reset."""
    with source.refusing("circuit"):
        listing = source.listing(range(code.n), ROUND_LIMITS)
        schedule, handover = prove_step(listing, code, before, retried)
    first, _ = ends_of(listing)
    reused = [
        a for a in before.ancillas if a in before.measured and first.get(a, "reset") != "reset"
    ]
    part = Part(schedule, _names(listing))
    return Round(code, (part,), whole=True, kept=handover.after), handover, reused


@dataclasses.dataclass(frozen=True)
class _Keyed:
    """Lets a cache compare listings by their content."""

    content: Hashable
    listing: Listing = dataclasses.field(compare=False)


@functools.lru_cache(maxsize=8)
def _whole_round(code: StabilizerCode, keyed: _Keyed) -> Round:
    return _placed_whole(code, keyed.listing, complete=True)


def _placed_whole(code: StabilizerCode, listing: Listing, complete: bool) -> Round:
    return Round(code, (Part(prove_round(listing, code, complete), _names(listing)),), whole=True)


def _names(listing: Listing) -> tuple[int, ...]:
    """Ancillas keep Stim's numbers, so that exports and faults read as the source does."""
    own = list(listing.index)
    names = [qubit if isinstance(qubit, int) else getattr(qubit, "x", -1) for qubit in own]
    if min(names) < 0 or max(names) > 4 * ROUND_LIMITS.qubits or len(set(names)) < len(names):
        names = list(range(len(own)))
    return tuple(names)


def _place(code: StabilizerCode, gadget: Gadget) -> Round:
    placed = _schedules(gadget, [generator.lstrip("-") for generator in code.generators])
    parts = []
    for generator, (schedule, data) in zip(code.generators, placed, strict=True):
        if generator.startswith("-"):
            schedule = with_bits_inverted(schedule, (bool(bit.reads) for bit in schedule.bits))
        ancillas = range(code.n, code.n + schedule.qubits - len(data))
        parts.append(Part(schedule, (*data, *ancillas)))
    if isinstance(gadget, CatGadget):
        for weight in sorted(gadget.weights - {len(part.data) for part in parts}):
            warn(f"no generator has weight {weight}, so the cat of that weight is not used")
    return Round(code, tuple(parts), whole=False)


def _schedules(gadget: Gadget, generators: list[str]) -> Iterator[_Placed]:
    if not gadgets.is_built_in(gadget):
        from shorec.circuits.compile.translate import translate

        yield from (translate(gadget, *numbered) for numbered in enumerate(generators))
        return
    by_letters: dict[str, Schedule] = {}
    for index, generator in enumerate(generators):
        if (letters := generator.replace("I", "")) not in by_letters:
            by_letters[letters] = built_in_schedule(gadgets.gadget_name(gadget), index, generator)
        yield by_letters[letters], tuple(q for q, letter in enumerate(generator) if letter != "I")


_place_built_in = functools.lru_cache(maxsize=32)(_place)


def built_in_schedule(name: str, index: int, generator: str) -> Schedule:
    """`translate`, for a built-in gadget. Its circuit depends only on the generator's letters."""
    letters = generator.replace("I", "")
    key = f"{_compiler()} {name} {letters}"
    if (stored := _disk_cache.load(key)) is not None:
        return _schedule(*_frozen(stored))
    from shorec.circuits.compile.translate import translate

    schedule, _ = translate(gadgets.GADGETS[name], index, generator)
    blocks = tuple((*block[:-1], sorted(block.held)) for block in schedule.blocks)
    _disk_cache.store(key, (*schedule[:3], blocks, *schedule[4:6]))
    return schedule


@functools.cache
def _compiler() -> str:
    """A hash of all that makes a schedule, so that no other version's is ever read."""
    digest = hashlib.sha256(f"{shorec.__version__} {stim.__version__}".encode())
    package = Path(__file__).parents[2]
    files = sorted(
        file for name in ("noise", "circuits") for file in (package / name).rglob("*.py")
    )
    if (cirq := importlib.util.find_spec("cirq")) and cirq.origin:
        files += Path(cirq.origin).parent.glob("_version.py")
    for file in files:
        digest.update(file.read_bytes())
    return digest.hexdigest()


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list) else value


def _schedule(
    data: int, qubits: int, layers: Any, blocks: Any, bits: Any, clocked: bool
) -> Schedule:
    return Schedule(
        data,
        qubits,
        tuple(
            Layer(tuple(map(_instruction, instructions)), *rest) for instructions, *rest in layers
        ),
        tuple(
            Block(start, prepared, end, frozenset(held)) for start, prepared, end, held in blocks
        ),
        tuple(Bit(*bit) for bit in bits),
        clocked,
    )


def _instruction(fields: Any) -> Instruction:
    inst = Instruction(*fields)
    return inst._replace(own_noise=Kind(*inst.own_noise)) if inst.own_noise else inst
