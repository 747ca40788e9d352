"""The order of work: try the proof, and search for real faults where it does not apply."""

import contextlib
import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from shorec import _core
from shorec.codes import gf2
from shorec.codes.stabilizer_code import proven_distance
from shorec.control.rules.staged import StagedRule
from shorec.recovery.compiled import CompiledRecovery
from shorec.recovery.records.base import RecordRecovery
from shorec.recovery.records.history import HistoryRecovery
from shorec.steps.data_errors import data_error, error_with
from shorec.steps.fault_table import FaultTable
from shorec.verification import premises
from shorec.verification.counterexample import Counterexample
from shorec.verification.placements import Placement, bad_placements
from shorec.verification.replay import exclusive_faults, replay
from shorec.verification.verdict import Verdict

# Up to this many errors are tried on a recovery even if its construction vouches for them.
_ALWAYS_ENUMERATE = 10**6
_TRIES_PER_PLACEMENT = 200


@dataclass
class Inquiry:
    """One question to the verifier, and the budget that its steps share."""

    table: FaultTable
    control: StagedRule
    recovery: CompiledRecovery
    conditions: str
    t: int
    max_attempts: int
    limit: int
    record_recovery: RecordRecovery | None = None
    cycles: int = 1  # Only a recovery that corrects once is asked about more.

    budget: _core.StepBudget = field(init=False)
    obstacle: str = field(init=False, default="")  # Why the proof does not apply.
    progress: str = field(init=False, default="listing what faults can do to a preparation")

    def __post_init__(self) -> None:
        self.budget = _core.StepBudget(self.limit)

    def settle(self, exhaustive: bool) -> Verdict[Counterexample]:
        try:
            events = _core.list_events(self.table.core, self.t, self.max_attempts, self.budget)
            verdict = self._search(events, [], []) if exhaustive else self._prove(events)
            return self._check_function(verdict)
        except _core.OutOfBudget:
            spent = self.budget.spent == self.limit
            what = f"budget of {self.limit:,} steps" if spent else "memory set aside"
            return self._verdict(None, None, f"The {what} ran out while {self.progress}.")
        except _core.UnknownForHeavyInputs:
            reason = "What the recovery does with input errors of any weight cannot be searched."
            return self._verdict(None, None, reason)

    def _prove(self, events: list[_core.Event]) -> Verdict[Counterexample]:
        spreading = premises.spreading_events(self.table, events, self.budget)
        spreading.sort(key=lambda event: event.cost)
        placements = bad_placements(self.control.automaton, self.t, self._any_input)
        reader = self.record_recovery
        if self._corrects_once:
            self.obstacle = "it is for recoveries that correct each cycle"
        elif isinstance(reader, HistoryRecovery) and reader.t < self.t:
            self.obstacle = f"the recovery is exact only for t = {reader.t}, the stop rule's"
        elif spreading:
            block, cost = spreading[0].block, spreading[0].cost
            faults = "one fault" if cost == 1 else f"{cost} faults"
            where = "in the round" if self.table.round.whole else f"at generator {block}"
            self.obstacle = f"{faults} {where} can leave more errors than that"
        elif placements:
            self.obstacle = "the rule can use a syndrome that no clean round has confirmed"
        else:
            return self._check_recovery()
        return self._search(events, spreading, placements)

    def _check_recovery(self) -> Verdict[Counterexample]:
        # The table may be cached from an equal code that was not told its distance.
        code, t, radius = self.recovery.code, self.t, self.recovery.radius
        errors = sum(premises.count_errors(code.n, weight) for weight in range(t + 1))
        steps = errors * premises.decode_steps(self.recovery)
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
            error = premises.miscorrected_error(self.table, self.recovery, t, self.budget)
            if error is not None:
                case = self._replay(error, [])
                reason = "The recovery does not correct this input error."
                return self._verdict(False, "recovery check", reason, case)
            grounds = f"all {errors:,} were tried"
        history = (
            f" Whenever {t} faults or fewer can explain a record, it reads just that syndrome."
            if self.record_recovery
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
        if not (verdict.holds and self._any_input and callable(self.recovery.spec)):
            return verdict
        self.progress = "trying the recovery on the syndromes of heavy input errors"
        grounds = (
            "The recovery also clears every heavier syndrome."
            if premises.try_heavy_syndromes(self.recovery, self.budget)
            else "That the recovery clears heavier syndromes is trusted: only a sample was tried."
        )
        return replace(verdict, reason=f"{verdict.reason} {grounds}", steps=self.budget.spent)

    def _search(
        self, events: list[_core.Event], spreading: list[_core.Event], placements: list[Placement]
    ) -> Verdict[Counterexample]:
        problem = self._problem(events)
        for total in range(self.t + 1):
            self.progress = f"searching the cases of total weight {total}; lighter ones all pass"
            # From here on the cases may be too many, so first look where the proof broke down.
            verdict = self._follow_clues(events, spreading, placements) if total == 2 else None
            if verdict is not None and verdict.holds is False:
                return verdict
            if witness := problem.exhaust(total, self.budget):
                return self._refute(witness, events, "exhaustive search")
        reason = "Every case was tried."
        if self._corrects_once:
            cycles = "one cycle" if self.cycles == 1 else f"{self.cycles} cycles"
            reason += f" That shows only that no r + s <= {self.t} fails in {cycles}."
        return self._verdict(True, "exhaustive search", reason)

    def _follow_clues(
        self, events: list[_core.Event], spreading: list[_core.Event], placements: list[Placement]
    ) -> Verdict[Counterexample] | None:
        share = _core.StepBudget(self._left() // 2)
        witness, pool = None, events
        with contextlib.suppress(_core.OutOfBudget):
            for cost, group in itertools.groupby(spreading, lambda event: event.cost):
                if not witness:
                    pool = list(group)
                    witness = self._problem(pool).exhaust(cost, share)
            if not witness:
                pool = events
                patterns = [_pattern(placement) for placement in placements]
                witness = self._problem(pool).follow(patterns, _TRIES_PER_PLACEMENT, share)
        self.budget.spend(share.spent)
        return self._refute(witness, pool, "guided search") if witness else None

    def _problem(self, events: Sequence[_core.Event]) -> _core.Search:
        steps, reader = premises.decode_steps(self.recovery), self.record_recovery
        cores = self.table.core, self.control.core, self.recovery.core
        if reader is None:
            return _core.Search(*cores, events, self._any_input, steps)
        rounds = self.control.max_rounds * self.cycles
        record_steps = premises.steps_for(reader.cost(rounds, self.t))
        return _core.Search(
            *cores, events, self._any_input, steps, reader.core, record_steps, self.cycles
        )

    @property
    def _corrects_once(self) -> bool:
        return self.record_recovery is not None and not self.record_recovery.corrects_cycles

    @property
    def _any_input(self) -> bool:
        return self.conditions == "strong" and not self._corrects_once

    def _replay(
        self, error: gf2.BitArray, placed: Sequence[tuple[int, _core.Event]]
    ) -> Counterexample:
        parts = self.table, self.control, self.recovery
        return replay(*parts, error, placed, self.t, self.record_recovery, self.cycles)

    def _refute(
        self, witness: _core.Witness, events: Sequence[_core.Event], method: str
    ) -> Verdict[Counterexample]:
        table, m = self.table, len(self.table.code.matrix)
        placed = [(place.round, events[place.event]) for place in witness.placed]
        if witness.input_syndrome:
            syndrome = sum(word << 64 * i for i, word in enumerate(witness.input_syndrome))
            error = error_with(table, syndrome, m)
        else:
            inputs = [event for _, event in placed if event.block == table.input_block]
            error = data_error(table, [event.faults[0] for event in inputs])
        case = self._replay(error, placed)

        if exclusive_faults(table, placed):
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


def _pattern(placement: Placement) -> tuple[bool, list[bool], list[bool]]:
    """The fields of the search's Pattern."""
    faulty = [index in placement.faulty_rounds for index in range(len(placement.differs))]
    return placement.input_error, [bool(bit) for bit in placement.differs], faulty
