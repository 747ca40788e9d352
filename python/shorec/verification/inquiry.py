"""The order of work: try the proof, and search for real faults where it does not apply.

The proof has premises, which the gadgets and the recovery must meet.
"""

import contextlib
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from shorec import _core
from shorec.codes import gf2
from shorec.codes.stabilizer_code import proven_distance
from shorec.control.rules.staged import StagedRule
from shorec.recovery.compiled import CompiledRecovery
from shorec.recovery.fingerprint import probe_frames
from shorec.recovery.history import HistoryRecovery
from shorec.setups import Setup
from shorec.steps.fault_table import FaultTable, data_error
from shorec.verification.placements import Placement, bad_placements
from shorec.verification.verdict import Counterexample, Verdict, tell

# Up to this many errors are tried on a recovery even if its construction vouches for them.
_ALWAYS_ENUMERATE = 10**6
_TRIES_PER_PLACEMENT = 200
_STEP_NANOSECONDS = 100
_BATCH = 1 << 14
_MOST_BITS_LISTED = 16


@dataclass
class Inquiry:
    """One question to the verifier, and the budget that its steps share."""

    setup: Setup
    conditions: str
    t: int
    limit: int

    budget: _core.StepBudget = field(init=False)
    obstacle: str = field(init=False, default="")  # Why the proof does not apply.
    progress: str = field(init=False, default="listing what faults can do to a preparation")

    def __post_init__(self) -> None:
        self.budget = _core.StepBudget(self.limit)

    def settle(self, exhaustive: bool) -> Verdict[Counterexample]:
        try:
            if (rule := self.setup.control.rule) is None:
                return self._check_function(self._search(None))
            events = _core.list_events(
                self.setup.table.core, self.t, self.setup.max_attempts, self.budget
            )
            verdict = self._search(events) if exhaustive else self._prove(rule, events)
            return self._check_function(verdict)
        except _core.OutOfBudget:
            spent = self.budget.spent == self.limit
            what = f"budget of {self.limit:,} steps" if spent else "memory set aside"
            return self._verdict(None, None, f"The {what} ran out while {self.progress}.")
        except _core.UnknownForHeavyInputs:
            reason = "What the recovery does with input errors of any weight cannot be searched."
            return self._verdict(None, None, reason)

    def _prove(self, rule: StagedRule, events: list[_core.Event]) -> Verdict[Counterexample]:
        spreading = spreading_events(self.setup.table, events, self.budget)
        spreading.sort(key=lambda event: event.cost)
        placements = bad_placements(rule.automaton, self.t, self._any_input)
        reader = self.setup.record_recovery
        if self.setup.corrects_once:
            self.obstacle = "it is for recoveries that correct each cycle"
        elif isinstance(reader, HistoryRecovery) and reader.t < self.t:
            self.obstacle = f"the recovery is exact only for t = {reader.t}, the stop rule's"
        elif spreading:
            block, cost = spreading[0].block, spreading[0].cost
            faults = "one fault" if cost == 1 else f"{cost} faults"
            where = "in the round" if self.setup.table.round.whole else f"at generator {block}"
            self.obstacle = f"{faults} {where} can leave more errors than that"
        elif placements:
            self.obstacle = "the rule can use a syndrome that no clean round has confirmed"
        else:
            return self._check_recovery()
        return self._search(events, spreading, placements)

    def _check_recovery(self) -> Verdict[Counterexample]:
        # The table may be cached from an equal code that was not told its distance.
        code, t, radius = self.setup.recovery.code, self.t, self.setup.recovery.radius
        errors = sum(count_errors(code.n, weight) for weight in range(t + 1))
        steps = errors * steps_for(self.setup.recovery.cost)
        skip = radius is not None and radius >= t and steps > min(_ALWAYS_ENUMERATE, self._left())
        # The construction rests on the distance, and one that the user gave may be wrong.
        if skip and (proven := proven_distance(code, 2 * t + 1)) > 2 * t:
            grounds = f"by construction, given distance {min(proven, code.distance)}"
        elif skip and steps > self._left():
            reason = (
                f"The distance {code.distance} was given, but a search shows only that it is at "
                f"least {proven}, and the {errors:,} errors up to weight {t} are too many to try "
                f"within the budget. With t={(proven - 1) // 2} that search is enough."
            )
            return self._verdict(None, None, reason)
        else:
            self.progress = f"trying the recovery on all {errors:,} errors up to weight {t}"
            error = miscorrected_error(self.setup.table, self.setup.recovery, t, self.budget)
            if error is not None:
                case = tell(self.setup, error, self.t)
                reason = "The recovery does not correct this input error."
                return self._verdict(False, "recovery check", reason, case)
            grounds = f"all {errors:,} were tried"
        history = (
            f" Whenever {t} faults or fewer can explain a record, it reads just that syndrome."
            if self.setup.record_recovery
            else ""
        )
        return self._verdict(
            True,
            "proof",
            "No faults in a round leave more data errors than their number; wherever faulty "
            "rounds fall, the rule uses the syndrome of a clean round; and the recovery corrects "
            f"every error up to weight {t} ({grounds}).{history}",
        )

    def _check_function(self, verdict: Verdict[Counterexample]) -> Verdict[Counterexample]:
        """Strong ECRP also rests on every correction having its syndrome, however heavy."""
        if not (verdict.holds and self._any_input and callable(self.setup.recovery.spec)):
            return verdict
        self.progress = "trying the recovery on the syndromes of heavy input errors"
        grounds = (
            "The recovery also clears every heavier syndrome."
            if try_heavy_syndromes(self.setup.recovery, self.budget)
            else "That the recovery clears heavier syndromes is trusted: only a sample was tried."
        )
        return replace(verdict, reason=f"{verdict.reason} {grounds}", steps=self.budget.spent)

    def _search(
        self,
        events: list[_core.Event] | None,
        spreading: Sequence[_core.Event] = (),
        placements: Sequence[Placement] = (),
    ) -> Verdict[Counterexample]:
        search = search_for(self.setup, self.t, events)
        tasks = [
            (total, heavy)
            for total in range(self.t + 1)
            for heavy in (False, True)[: 1 + self._any_input]
        ]
        if self.setup.control.rule is None:  # Its function may be called for each input syndrome.
            tasks.sort(key=lambda task: task[1])
        for total, heavy in tasks:
            self.progress = f"searching the cases of total weight {total}; lighter ones all pass"
            if heavy and self.setup.control.rule is None:
                self.progress = (
                    f"trying every input error with {total} faults; the weak conditions hold"
                )
            # From here on the cases may be too many, so first look where the proof broke down.
            if (total, heavy) == (2, False):
                verdict = self._follow_clues(events, spreading, placements)
                if verdict is not None and verdict.holds is False:
                    return verdict
            if witness := (search.any_input if heavy else search.light_inputs)(total, self.budget):
                return self._refute(witness, "exhaustive search")
        reason = "Every case was tried."
        if self.setup.corrects_once:
            cycles = "one cycle" if self.setup.cycles == 1 else f"{self.setup.cycles} cycles"
            reason += (
                f" That shows only that no r + s <= {self.t} fails in {cycles} and a perfect "
                "round. It says nothing of the errors that are left without that round."
            )
        return self._verdict(True, "exhaustive search", reason)

    def _follow_clues(
        self,
        events: list[_core.Event] | None,
        spreading: Sequence[_core.Event],
        placements: Sequence[Placement],
    ) -> Verdict[Counterexample] | None:
        share, witness = _core.StepBudget(self._left() // 2), None
        with contextlib.suppress(_core.OutOfBudget):
            for cost, group in itertools.groupby(spreading, lambda event: event.cost):
                search = search_for(self.setup, self.t, list(group))
                witness = witness or search.light_inputs(cost, share)
                witness = witness or (search.any_input(cost, share) if self._any_input else None)
            if placements and not witness:
                search = search_for(self.setup, self.t, events)
                patterns = list(map(_pattern, placements))
                witness = search.follow(patterns, self._any_input, _TRIES_PER_PLACEMENT, share)
        self.budget.spend(share.spent)
        return self._refute(witness, "guided search") if witness else None

    @property
    def _any_input(self) -> bool:
        return self.conditions == "strong"

    def _refute(self, witness: _core.Witness, method: str) -> Verdict[Counterexample]:
        if (case := tell(self.setup, witness, self.t)) is None:
            reason = "The search found only a case that takes two outcomes of one channel at once."
            return self._verdict(None, None, reason)
        return self._verdict(False, method, "The search found this case.", case)

    def _left(self) -> int:
        return self.limit - self.budget.spent

    def _verdict(
        self,
        holds: bool | None,
        method: str | None,
        reason: str,
        case: Counterexample | None = None,
    ) -> Verdict[Counterexample]:
        if self.obstacle:
            reason = f"The proof does not apply: {self.obstacle}. {reason}"
        return Verdict(holds, self.conditions, self.t, method, reason, case, self.budget.spent)


def search_for(setup: Setup, t: int, events: list[_core.Event] | None = None) -> _core.Search:
    """`events` are those to try of a stop rule's table, if they are listed already."""
    reader, rounds = setup.record_recovery, setup.control.most_rounds * setup.cycles
    path_steps = steps_for(reader.cost(rounds, t)) if reader else 1
    steps = steps_for(setup.recovery.cost)
    return _core.Search(setup.core_experiment, t, steps, path_steps, events)


def _pattern(placement: Placement) -> tuple[bool, list[bool], list[bool]]:
    """The fields of the search's Pattern."""
    faulty = [index in placement.faulty_rounds for index in range(len(placement.differs))]
    return placement.input_error, [bool(bit) for bit in placement.differs], faulty


def spreading_events(
    table: FaultTable, events: Sequence[_core.Event], budget: _core.StepBudget
) -> list[_core.Event]:
    """The events that may leave more data errors than they have faults."""
    n = table.code.n
    generators = gf2.to_ints(table.code.matrix)
    light = {bytes(frame) for frame in table.effects[_first_input(table) :, 1]}
    light.add(bytes(8 * table.effects.shape[2]))

    def spreads(event: _core.Event) -> bool:
        frame = np.bitwise_xor.reduce(table.effects[event.faults, 1])
        if bytes(frame) in light:
            return False
        if event.cost == 1:
            return True
        if table.round.whole:
            bits = len(table.code.frame_matrix)
            return (
                _core.lightest_error(table.core, frame.tolist(), bits, event.cost, budget) is None
            )
        # A gadget's error is unique up to its own generator, so no search is needed.
        [error] = gf2.to_ints([data_error(table, event.faults)])
        forms = error, error ^ generators[event.block]
        return min(((e | e >> n) % (1 << n)).bit_count() for e in forms) > event.cost

    return [event for event in events if spreads(event)]


def steps_for(nanoseconds: float) -> int:
    """What a call of a recovery that costs so much takes from the budget."""
    return 1 + int(nanoseconds) // _STEP_NANOSECONDS


def count_errors(n: int, weight: int) -> int:
    """The number of Pauli errors of exactly this weight on n qubits."""
    return math.comb(n, weight) * int(3**weight)


def miscorrected_error(
    table: FaultTable, recovery: CompiledRecovery, t: int, budget: _core.StepBudget
) -> gf2.BitArray | None:
    """A lightest error of weight t or less that the recovery gets wrong."""
    code = table.code
    syndrome_bits = gf2.pack_bits(np.arange(len(code.frame_matrix)) < len(code.matrix))
    logical_bits = gf2.pack_bits(np.arange(len(code.frame_matrix)) >= len(code.matrix))
    for weight in range(1, t + 1):
        for errors in _errors(code.n, weight):
            budget.spend(len(errors) * steps_for(recovery.cost))
            faults = errors + _first_input(table)
            frames = np.bitwise_xor.reduce(table.effects[faults, 1, : len(syndrome_bits)], axis=1)
            wrong = (recovery.decode(frames & syndrome_bits) != frames & logical_bits).any(axis=1)
            if wrong.any():
                return data_error(table, faults[wrong.argmax()].tolist())
    return None


def try_heavy_syndromes(recovery: CompiledRecovery, budget: _core.StepBudget) -> bool:
    """Decode every syndrome and return True or, if they are too many, a sample.

    A correction with the wrong syndrome raises ValueError, as it would in a run.
    """
    code = recovery.code
    rank = len(code.independent)
    if complete := rank <= _MOST_BITS_LISTED:
        units = gf2.pack_bits(np.equal.outer(code.independent, range(len(code.frame_matrix))))
        batches = [gf2.multiply_packed(gf2.from_ints(range(2**rank), rank), units)]
    else:
        batches = list(probe_frames(code))
    for frames in batches:
        budget.spend(len(frames) * steps_for(recovery.cost))
        recovery.decode(frames)
    return complete


def _errors(n: int, weight: int) -> Iterator[NDArray[np.intp]]:
    """Every error of this weight, in batches. A factor is written 3 * qubit + letter."""
    letters = np.array(list(itertools.product(range(3), repeat=weight)))
    supports = itertools.combinations(range(n), weight)
    while batch := list(itertools.islice(supports, 1 + _BATCH // len(letters))):
        yield (3 * np.array(batch)[:, None] + letters).reshape(-1, weight)


def _first_input(table: FaultTable) -> int:
    return int(table.first_fault[table.block_start[-2]])
