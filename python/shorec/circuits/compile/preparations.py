"""Find what happens before any gate on the data, and cut a circuit into blocks that can restart.

Cirq slides each gate as early as it can, so "before" means here that no gate on the data leads to
a step. Such a step is *early*. The ancillas that early steps join together form a *cluster*.
"""

import bisect
import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from shorec.circuits.reading.listing import Listing, Moments, OperationError, Parity, Piece


class Section(NamedTuple):
    """The steps of one block."""

    opening: list[Piece]  # Resets written long before it, and their noise. They take no time.
    moments: Moments


class _Entry(NamedTuple):
    time: int
    piece: Piece
    use: int | None  # For an early step, the use of an ancilla that it belongs to.


class Preparations:
    """A *use* of an ancilla lasts from one reset to the next.

    With `several`, as in a whole round, a reset frees an ancilla for another preparation. A gadget
    has one preparation, so there an ancilla that has met the data is never early again.
    """

    def __init__(self, listing: Listing, several: bool) -> None:
        self._several = several
        self._entries: list[_Entry] = []
        self._parent: list[int] = []  # Joins the uses of a cluster, as in a union-find.
        self._freed_at: list[int] = []  # For each use, when its qubit last had a late step.
        self._feeding: set[int] = set()  # The uses that go on to a late step.
        self._data_times: list[int] = []
        late, last_late = {*range(listing.data), *listing.live}, dict[int, int]()
        uses: dict[int, int] = {}
        for time, moment in enumerate(listing.moments):
            for piece in moment:
                step, qubits = piece.step, piece.step.qubits
                if step.action == "reset" and qubits[0] >= listing.data:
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
                if not step.passive and min(qubits) < listing.data:
                    self._data_times.append(time)
        self._feeding = {self._root(use) for use in self._feeding}
        self.early = {
            entry.piece.step.record: entry
            for entry in self._entries
            if entry.use is not None and entry.piece.step.action == "measure"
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
        openings: list[list[Piece]] = [[] for _ in starts]
        moments: list[dict[int, list[Piece]]] = [defaultdict(list) for _ in starts]
        for (time, piece, _), block in zip(self._entries, blocks, strict=True):
            (openings[block] if time < starts[block] else moments[block][time]).append(piece)
        return [Section(a, list(b.values())) for a, b in zip(openings, moments, strict=True)]

    def _starts(self, checks: Sequence[Parity]) -> tuple[list[int], dict[int, int]]:
        """The time at which each block starts, and the block of each checked cluster."""
        for check in checks:
            self._join(self._clusters(check))
        checked = {cluster for check in checks for cluster in self._clusters(check)}
        members: dict[int, list[_Entry]] = defaultdict(list)
        freed: dict[int, int] = defaultdict(lambda: -1)
        late_times = [-1]
        for entry in self._entries:
            if entry.use is None and not entry.piece.step.passive:
                late_times.append(entry.time)
            elif entry.use is not None and self._root(entry.use) in checked:
                members[self._root(entry.use)].append(entry)
        for use, time in enumerate(self._freed_at):
            freed[self._root(use)] = max(freed[self._root(use)], time)

        def first_gate(cluster: int) -> int:
            active = ("gate", "cat", "measure")
            return next(e.time for e in members[cluster] if e.piece.step.action in active)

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
        """A step's block is that of its time, or earlier if a preparation needs its qubit."""
        blocks = []
        latest: dict[int, int] = defaultdict(lambda: len(starts))  # Allowed for each qubit's steps,
        latest_late = latest.copy()  # and for its late steps.
        for time, piece, use in reversed(self._entries):
            qubits = piece.step.qubits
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
