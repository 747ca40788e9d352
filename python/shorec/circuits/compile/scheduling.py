"""Cut a circuit into blocks that can restart, and put its instructions in layers with their noise.

A block's preparation, which is what happens before any gate on the data, comes first. Cirq slides
each gate as early as it can, so "before" means here that no gate on the data leads to an
instruction. Such a one is *early*. The ancillas that early ones join together form a *cluster*.
"""

import bisect
import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

from shorec.circuits.reading.listing import Listing, Moments, OperationError, Origin, Parity, Piece
from shorec.circuits.schedule import HADAMARD, MAX_CHECKS, Block, Instruction, Layer, in_layers


class Section(NamedTuple):
    """The instructions of one block."""

    early_resets: list[Piece]  # Resets written long before it, and their noise. They take no time.
    moments: Moments


class _Entry(NamedTuple):
    time: int
    piece: Piece
    use: int | None  # For an early instruction, the use of an ancilla that it belongs to.


class Preparations:
    """A *use* of an ancilla lasts from one reset to the next.

    With `several`, as in a whole round, a reset frees an ancilla for another preparation. A gadget
    has one preparation, so there an ancilla that has met the data is never early again.
    """

    def __init__(self, listing: Listing, several: bool) -> None:
        self._several = several
        self._entries: list[_Entry] = []
        self._parent: list[int] = []  # Joins the uses of a cluster, as in a union-find.
        self._freed_at: list[int] = []  # For each use, when its qubit last had a late instruction.
        self._feeding: set[int] = set()  # The uses that go on to a late instruction.
        self._data_times: list[int] = []
        late, last_late = {*range(listing.data), *listing.live}, dict[int, int]()
        uses: dict[int, int] = {}
        for time, moment in enumerate(listing.moments):
            for piece in moment:
                inst, qubits = piece.instruction, piece.instruction.qubits
                if inst.action == "reset" and qubits[0] >= listing.data:
                    uses.pop(qubits[0], None)
                    late.difference_update(qubits if several else ())
                if qubits and late.isdisjoint(qubits):
                    for qubit in set(qubits) - uses.keys():
                        uses[qubit] = len(self._parent)
                        self._parent.append(len(self._parent))
                        self._freed_at.append(last_late.get(qubit, -1))
                    self._entries.append(_Entry(time, piece, self._join([uses[q] for q in qubits])))
                    continue
                self._entries.append(_Entry(time, piece, None))
                self._feeding.update(uses.pop(qubit) for qubit in qubits if qubit in uses)
                late.update(qubits)
                last_late.update(dict.fromkeys(qubits, time))
                if not inst.passive and min(qubits) < listing.data:
                    self._data_times.append(time)
        self._feeding = {self._root(use) for use in self._feeding}
        self.early = {
            entry.piece.instruction.record: entry
            for entry in self._entries
            if entry.use is not None and entry.piece.instruction.action == "measure"
        }

    def could_check(self, parity: Parity) -> bool:
        """Whether a fixed parity is early, and tests ancillas in use or precedes the data."""
        if not all(record in self.early for record in parity.records):
            return False
        last = max(self.early[record].time for record in parity.records)
        precedes = last < min(self._data_times[:1], default=math.inf)
        return precedes or not self._feeding.isdisjoint(self._clusters(parity))

    def sections(self, checks: Sequence[Parity]) -> list[Section]:
        """A new block starts with each checked cluster that starts after a gate on the data."""
        checks = [check for check in checks if all(r in self.early for r in check.records)]
        starts, block_of = self._starts(checks) if self._several else ([0], {})
        blocks = self._blocks(starts, block_of)
        resets: list[list[Piece]] = [[] for _ in starts]
        moments: list[dict[int, list[Piece]]] = [defaultdict(list) for _ in starts]
        for (time, piece, _), block in zip(self._entries, blocks, strict=True):
            (resets[block] if time < starts[block] else moments[block][time]).append(piece)
        return [Section(a, list(b.values())) for a, b in zip(resets, moments, strict=True)]

    def _starts(self, checks: Sequence[Parity]) -> tuple[list[int], dict[int, int]]:
        """The time at which each block starts, and the block of each checked cluster."""
        for check in checks:
            self._join(self._clusters(check))
        checked = {cluster for check in checks for cluster in self._clusters(check)}
        members: dict[int, list[_Entry]] = defaultdict(list)
        freed: dict[int, int] = defaultdict(lambda: -1)
        late_times = [-1]
        for entry in self._entries:
            if entry.use is None and not entry.piece.instruction.passive:
                late_times.append(entry.time)
            elif entry.use is not None and self._root(entry.use) in checked:
                members[self._root(entry.use)].append(entry)
        for use, time in enumerate(self._freed_at):
            freed[self._root(use)] = max(freed[self._root(use)], time)

        def first_gate(cluster: int) -> int:
            active = ("gate", "cat", "measure")
            return next(e.time for e in members[cluster] if e.piece.instruction.action in active)

        starts, block_of = [0], {}
        for cluster in sorted(checked, key=lambda cluster: (first_gate(cluster), cluster)):
            begins = first_gate(cluster)
            since = bisect.bisect_left(self._data_times, starts[-1])
            first_on_data = min(self._data_times[since : since + 1], default=math.inf)
            if begins > first_on_data or freed[cluster] >= starts[-1]:
                quiet = late_times[bisect.bisect_left(late_times, begins) - 1]
                starts.append(
                    max(starts[-1], min(e.time for e in members[cluster] if e.time > quiet))
                )
            block_of[cluster] = len(starts) - 1
        return starts, block_of

    def _blocks(self, starts: list[int], block_of: dict[int, int]) -> list[int]:
        """An entry's block is that of its time, or earlier if a preparation needs its qubit."""
        blocks = []
        # The latest block that is allowed for each qubit's instructions, and for its late ones.
        latest: dict[int, int] = defaultdict(lambda: len(starts))
        latest_late = latest.copy()
        for time, piece, use in reversed(self._entries):
            qubits = piece.instruction.qubits
            late_limit = min((latest_late[qubit] for qubit in qubits), default=len(starts))
            limit = min((latest[qubit] for qubit in qubits), default=len(starts))
            own = None if use is None else block_of.get(self._root(use))
            if own is None:
                by_time = bisect.bisect_right(starts, time) - 1
                block = min(by_time, limit, late_limit if use is None else limit)
            else:
                block, late_limit = own, min(late_limit, own - 1)
            if not 0 <= block <= limit:
                raise OperationError(
                    piece.origin,
                    "ties two checked preparations together, so that neither can restart alone; "
                    "give them ancillas of their own",
                )
            latest.update(dict.fromkeys(qubits, block))
            latest_late.update(dict.fromkeys(qubits, late_limit))
            blocks.append(block)
        return blocks[::-1]

    def _clusters(self, parity: Parity) -> list[int]:
        uses = (self.early[record].use for record in parity.records)
        return [self._root(use) for use in uses if use is not None]

    def _root(self, use: int) -> int:
        while self._parent[use] != use:
            self._parent[use] = self._parent[self._parent[use]]
            use = self._parent[use]
        return use

    def _join(self, uses: Sequence[int]) -> int:
        root = min(map(self._root, uses))
        for use in uses:
            self._parent[self._root(use)] = root
        return root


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
    for early_resets, moments in sections:
        carried = _carried_over(Section(early_resets, moments), started, listing.data)
        held = carried | set(range(listing.data))
        own = _own_checks(moments, held, checks, listing.checks)
        block_of |= dict.fromkeys(own, len(blocks))
        records = {record for check in own for record in check.records}
        preparation, rest = _split(moments, held, records, listing.clocked)
        start = len(layers)
        layers += _with_starts([piece.instruction for piece in early_resets], started)
        for moment in preparation:
            _add_moment(layers, busy, moment, started)
        prepared = len(layers) if own else start
        for moment in rest:
            _add_moment(layers, busy, moment, started)
        blocks.append(Block(start, prepared, len(layers), frozenset(carried if own else ())))
    for check in listing.checks:
        if check not in block_of:
            raise OperationError(check.origin, "spans two preparations, so it can restart neither")
    return Timeline(_with_idling(_with_sources(layers), busy, listing), tuple(blocks), block_of)


def _carried_over(section: Section, started: set[int], data: int) -> set[int]:
    """The ancillas whose state comes from an earlier block."""
    first: dict[int, str] = {}
    for pieces in (section.early_resets, *section.moments):
        for _, inst in pieces:
            for qubit in inst.qubits:
                first.setdefault(qubit, inst.action)
    return {qubit for qubit in started if qubit >= data and first.get(qubit) != "reset"}


def _must_wait(inst: Instruction, held: Collection[int]) -> bool:
    """Noise on held qubits alone may stay in the preparation, and strikes in each attempt."""
    on_held = [qubit in held for qubit in inst.qubits]
    return any(on_held) and not (inst.passive and all(on_held))


def _own_checks(
    moments: Moments, held: set[int], checks: Sequence[Parity], declared: Collection[Parity]
) -> list[Parity]:
    """The checks that are measured in these moments, with no gate on a held qubit before them."""
    cause: dict[int, Origin] = {}  # For each qubit that has left the preparation, the reason.
    reasons: dict[int, str | None] = {}  # For each measurement, why it cannot be in a check.
    for origin, inst in (piece for moment in moments for piece in moment):
        earlier = next((cause[qubit] for qubit in inst.qubits if qubit in cause), None)
        waits = earlier is not None or _must_wait(inst, held)
        if waits:
            cause.update(dict.fromkeys(inst.qubits, earlier or origin))
        if inst.action == "measure":
            reason = f"depends on {earlier.text}" if earlier else "measures the data"
            reasons[inst.record] = reason if waits else None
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
    given = [[inst for _, inst in moment] for moment in moments]
    times = (t for t, moment in enumerate(given) if any(i.record in checked for i in moment))
    end = max(times, default=-1) + 1
    # With no TICK to say otherwise, the noise written after a check belongs to its moment.
    while end and not clocked and end < len(given) and all(inst.passive for inst in given[end]):
        end += 1
    timeline: dict[int, list[Instruction]] = defaultdict(list)
    # For each qubit past the preparation: when its last use was written, and when it now runs.
    moved: dict[int, tuple[int, int]] = {}
    for time, moment in enumerate(given):
        for inst in moment:
            waiting = [moved[qubit] for qubit in inst.qubits if qubit in moved]
            when = time
            if time >= end or waiting or _must_wait(inst, held):
                when = max(time, end, *(to + (written < time) for written, to in waiting))
                moved.update(dict.fromkeys(inst.qubits, (time, when)))
            timeline[when].append(inst)
    order = sorted(timeline)
    return [timeline[t] for t in order if t < end], [timeline[t] for t in order if t >= end]


def _add_moment(
    layers: list[Layer], busy: dict[int, set[int]], moment: list[Instruction], started: set[int]
) -> None:
    layers += _with_starts(moment, started)
    if any(inst.action != "channel" for inst in moment):
        layers[-1] = layers[-1]._replace(timed=True)
        busy[len(layers) - 1] = {q for inst in moment if not inst.passive for q in inst.qubits}


def _with_starts(instructions: list[Instruction], started: set[int]) -> list[Layer]:
    """Each ancilla is reset, in no time, just before its first moment."""
    fresh = []
    for inst in instructions:
        fresh += [q for q in inst.qubits if q not in started and inst.action != "reset"]
        started.update(inst.qubits)
    return in_layers(Instruction("reset", (qubit,)) for qubit in fresh) + in_layers(instructions)


def _with_sources(layers: list[Layer]) -> list[Layer]:
    """The noise of an instruction depends on what comes next, so this walks backwards."""
    following: dict[int, Instruction] = {}
    touched: set[int] = set()
    marked = []
    for layer in reversed(layers):
        instructions = []
        for inst in layer.instructions:
            last = touched.isdisjoint(inst.qubits)
            instructions.append(inst._replace(source=_source(inst, following), last=last))
            touched.update(inst.qubits)
            if not inst.passive:
                following.update(dict.fromkeys(inst.qubits, inst))
        marked.append(layer._replace(instructions=tuple(instructions)))
    return marked[::-1]


def _source(inst: Instruction, following: dict[int, Instruction]) -> str | None:
    if inst.passive:
        return None
    after = following.get(inst.qubits[0])
    if inst.action == "reset":
        return None if after and after.action in ("cat", "reset") else "reset"
    if inst.action != "gate":
        return inst.action
    if len(inst.qubits) == 2:
        return "gate2"
    return "hadamard" if inst.gates == HADAMARD and after and after.basis == "Z" else "gate1"


def _with_idling(
    layers: list[Layer], busy: dict[int, set[int]], listing: Listing
) -> tuple[Layer, ...]:
    """Data is always live; an ancilla is, from its first gate to its last, or on if it is kept.

    An ancilla that was reset for an ideal cat is not, or its errors would spread through the cat.
    """
    data, kept = listing.data, listing.keeps_ancillas
    last_use = {qubit: -1 if kept else at for at, qubits in busy.items() for qubit in qubits}
    live = {*range(data), *listing.live}
    parked: set[int] = set()  # Their latest instruction is a reset that has no noise.
    marked = []
    for index, layer in enumerate(layers):
        for inst in layer.active:
            is_parked = inst.action == "reset" and not inst.source and inst.qubits[0] >= data
            (parked.update if is_parked else parked.difference_update)(inst.qubits)
        if layer.timed:
            layer = layer._replace(idle=tuple(sorted(live - busy[index] - parked)))
            done = {qubit for qubit in busy[index] if last_use[qubit] == index and qubit >= data}
            live = (live | busy[index]) - done - parked
        marked.append(layer)
    return tuple(marked)
