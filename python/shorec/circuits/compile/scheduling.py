"""Put a circuit's steps in layers, preparations first, and say which noise follows each step."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

from shorec.circuits.compile.preparations import Section
from shorec.circuits.reading.listing import Listing, Moments, OperationError, Origin, Parity
from shorec.circuits.schedule import HADAMARD, MAX_CHECKS, Block, Instruction, Layer, in_layers


class Timeline(NamedTuple):
    """Measurements keep the listing's numbers."""

    layers: tuple[Layer, ...]
    blocks: tuple[Block, ...]
    checks: dict[Parity, int]  # The block of each parity that restarts one.


def lay_out(listing: Listing, sections: Sequence[Section], checks: Sequence[Parity]) -> Timeline:
    """`checks` are the parities that restart their block, if it can run them before the data."""
    layers: list[Layer] = []
    busy: dict[int, set[int]] = {}  # For each layer that ends a moment, the qubits that it used.
    blocks: list[Block] = []
    block_of: dict[Parity, int] = {}
    started = {*range(listing.data), *listing.live}
    for opening, moments in sections:
        carried = _carried_over(Section(opening, moments), started, listing.data)
        held = carried | set(range(listing.data))
        own = _own_checks(moments, held, checks, listing.checks)
        block_of |= dict.fromkeys(own, len(blocks))
        records = {record for check in own for record in check.records}
        preparation, rest = _split(moments, held, records, listing.clocked)
        start = len(layers)
        layers += _with_starts([piece.step for piece in opening], started)
        for steps in preparation:
            _add_moment(layers, busy, steps, started)
        prepared = len(layers) if own else start
        for steps in rest:
            _add_moment(layers, busy, steps, started)
        blocks.append(Block(start, prepared, len(layers), frozenset(carried if own else ())))
    for check in listing.checks:
        if check not in block_of:
            raise OperationError(check.origin, "spans two preparations, so it can restart neither")
    return Timeline(_with_idling(_with_sources(layers), busy, listing), tuple(blocks), block_of)


def _carried_over(section: Section, started: set[int], data: int) -> set[int]:
    """The ancillas whose state comes from an earlier block."""
    first: dict[int, str] = {}
    for pieces in (section.opening, *section.moments):
        for _, step in pieces:
            for qubit in step.qubits:
                first.setdefault(qubit, step.action)
    return {qubit for qubit in started if qubit >= data and first.get(qubit) != "reset"}


def _must_wait(step: Instruction, held: Collection[int]) -> bool:
    """Noise on held qubits alone may stay in the preparation, and strikes in each attempt."""
    on_held = [qubit in held for qubit in step.qubits]
    return any(on_held) and not (step.passive and all(on_held))


def _own_checks(
    moments: Moments, held: set[int], checks: Sequence[Parity], declared: Collection[Parity]
) -> list[Parity]:
    """The checks that are measured in these moments, with no gate on a held qubit before them."""
    cause: dict[int, Origin] = {}  # For each qubit that has left the preparation, the reason.
    reasons: dict[int, str | None] = {}  # For each measurement, why it cannot be in a check.
    for origin, step in (piece for moment in moments for piece in moment):
        earlier = next((cause[qubit] for qubit in step.qubits if qubit in cause), None)
        waits = earlier is not None or _must_wait(step, held)
        if waits:
            cause.update(dict.fromkeys(step.qubits, earlier or origin))
        if step.action == "measure":
            reason = f"depends on {earlier.text}" if earlier else "measures the data"
            reasons[step.record] = reason if waits else None
    own = []
    for check in (check for check in checks if check.records <= reasons.keys()):
        late = next(filter(None, (reasons[record] for record in check.records)), None)
        if late is None:
            own.append(check)
        elif check in declared:
            rule = "a check must precede every gate on the data. For a flag, choose another key"
            raise OperationError(check.origin, f"{late}, but {rule}")
        if len(own) > MAX_CHECKS:
            limit = f"is past the limit of {MAX_CHECKS} checks in one preparation"
            raise OperationError(check.origin, limit)
    return own


def _split(
    moments: Moments, held: set[int], checked: set[int], clocked: bool
) -> tuple[list[list[Instruction]], list[list[Instruction]]]:
    """The moments up to the last measurement in `checked`, and the rest.

    A gate on the data may be written before a check that does not depend on it. That gate, with all
    that follows from it, waits here until the checks are done.
    """
    times = (t for t, moment in enumerate(moments) if any(p.step.record in checked for p in moment))
    end = max(times, default=-1) + 1
    # With no TICK to say otherwise, the noise written after a check belongs to its moment.
    while end and not clocked and end < len(moments) and all(p.step.passive for p in moments[end]):
        end += 1
    timeline: dict[int, list[Instruction]] = defaultdict(list)
    # For each qubit past the preparation: when its last step was written, and when it now runs.
    moved: dict[int, tuple[int, int]] = {}
    for time, moment in enumerate(moments):
        for _, step in moment:
            waiting = [moved[qubit] for qubit in step.qubits if qubit in moved]
            when = time
            if time >= end or waiting or _must_wait(step, held):
                when = max(time, end, *(to + (written < time) for written, to in waiting))
                moved.update(dict.fromkeys(step.qubits, (time, when)))
            timeline[when].append(step)
    order = sorted(timeline)
    return [timeline[t] for t in order if t < end], [timeline[t] for t in order if t >= end]


def _add_moment(
    layers: list[Layer], busy: dict[int, set[int]], steps: list[Instruction], started: set[int]
) -> None:
    layers += _with_starts(steps, started)
    if any(step.action != "channel" for step in steps):
        layers[-1] = layers[-1]._replace(timed=True)
        busy[len(layers) - 1] = {q for step in steps if not step.passive for q in step.qubits}


def _with_starts(steps: list[Instruction], started: set[int]) -> list[Layer]:
    """Each ancilla is reset, in no time, just before its first moment."""
    fresh = []
    for step in steps:
        fresh += [q for q in step.qubits if q not in started and step.action != "reset"]
        started.update(step.qubits)
    return in_layers(Instruction("reset", (qubit,)) for qubit in fresh) + in_layers(steps)


def _with_sources(layers: list[Layer]) -> list[Layer]:
    """The noise of a step depends on what comes next, so this walks backwards."""
    following: dict[int, Instruction] = {}
    touched: set[int] = set()
    marked = []
    for layer in reversed(layers):
        steps = []
        for step in layer.steps:
            last = touched.isdisjoint(step.qubits)
            steps.append(step._replace(source=_source(step, following), last=last))
            touched.update(step.qubits)
            if not step.passive:
                following.update(dict.fromkeys(step.qubits, step))
        marked.append(layer._replace(steps=tuple(steps)))
    return marked[::-1]


def _source(step: Instruction, following: dict[int, Instruction]) -> str | None:
    if step.passive:
        return None
    after = following.get(step.qubits[0])
    if step.action == "reset":
        return None if after and after.action in ("cat", "reset") else "reset"
    if step.action != "gate":
        return step.action
    if len(step.qubits) == 2:
        return "gate2"
    return "hadamard" if step.gates == HADAMARD and after and after.basis == "Z" else "gate1"


def _with_idling(
    layers: list[Layer], busy: dict[int, set[int]], listing: Listing
) -> tuple[Layer, ...]:
    """Data is always live; an ancilla is, from its first gate to its last, or on if it is kept.

    An ancilla that was reset for an ideal cat is not, or its errors would spread through the cat.
    """
    data, kept = listing.data, listing.keeps_ancillas
    last_use = {qubit: -1 if kept else at for at, qubits in busy.items() for qubit in qubits}
    live = {*range(data), *listing.live}
    parked: set[int] = set()  # Their latest step is a reset that has no noise.
    marked = []
    for index, layer in enumerate(layers):
        for step in (step for step in layer.steps if not step.passive):
            is_parked = step.action == "reset" and not step.source and step.qubits[0] >= data
            (parked.update if is_parked else parked.difference_update)(step.qubits)
        if layer.timed:
            layer = layer._replace(idle=tuple(sorted(live - busy[index] - parked)))
            done = {qubit for qubit in busy[index] if last_use[qubit] == index and qubit >= data}
            live = (live | busy[index]) - done - parked
        marked.append(layer)
    return tuple(marked)
