"""Decide whether a protocol that branches is fault tolerant, by following every case."""

from shorec import _core
from shorec.branching.following import follow
from shorec.branching.program import Program
from shorec.codes import gf2
from shorec.codes.paulis import to_strings
from shorec.steps.data_errors import (
    as_int,
    as_words,
    error_with,
    frame_of_syndrome,
    lightest_faults,
)
from shorec.verification.counterexample import Counterexample
from shorec.verification.premises import decode_steps
from shorec.verification.replay import exclusive_faults, placed_faults
from shorec.verification.verdict import Verdict


def protocol_search(program: Program, t: int, budget: _core.StepBudget) -> _core.ProtocolSearch:
    recovery = program.recovery
    return _core.ProtocolSearch(
        program.core, recovery.core, t, program.max_attempts, decode_steps(recovery), budget
    )


def search_protocol(
    program: Program, conditions: str, t: int, limit: int
) -> Verdict[Counterexample]:
    budget = _core.StepBudget(limit)
    search, table = protocol_search(program, t, budget), program.input.table
    units = gf2.from_ints([1 << g for g in table.code.independent], len(table.code.matrix))
    basis = gf2.pack_bits([frame_of_syndrome(table, unit) for unit in units]).ravel().tolist()
    heavy = conditions == "strong" and not program.corrects_once
    holds: bool | None = True
    method: str | None = "exhaustive search"
    reason, case = "Every case was followed down its branch.", None
    if program.corrects_once:
        reason += f" That shows only that no r + s <= {t} fails."
    try:
        for any_input, count in [(a, n) for a in (False, True)[: 1 + heavy] for n in range(t + 1)]:
            progress = (
                f"trying every input error with {count} faults; the weak conditions hold"
                if any_input
                else f"searching the cases of total weight {count}; lighter ones all pass"
            )
            found = search.any_input(basis, count) if any_input else search.light_inputs(count)
            if found:
                case = _counterexample(program, found, t)
                holds, reason = False, "The search found this case."
                break
    except _core.OutOfBudget:
        what = f"budget of {limit:,} steps" if budget.spent == limit else "memory set aside"
        holds, method, reason = None, None, f"The {what} ran out while {progress}."
    if holds is False and case is None:
        holds, method = None, None
        reason = "The search found only a case that takes two outcomes of one channel at once."
    return Verdict(holds, conditions, t, method, reason, case, budget.spent)


def _counterexample(program: Program, case: _core.ProtocolCase, t: int) -> Counterexample | None:
    table, code = program.input.table, program.code
    m, bits = len(code.matrix), len(code.frame_matrix)
    frame = sum(word << 64 * at for at, word in enumerate(case.input))
    if (light := lightest_faults(table, frame, bits, t, 2**63)) is None:
        # Only its syndrome matters, so take a lightest error that has it.
        frame = as_int(code.frames([error_with(table, frame, m)])[0])
    events = case.events
    course = follow(
        program, frame, lambda at, _: [f for i, e in events if i == at for f in e.faults]
    )
    faults = []
    for at, (circuit, _) in enumerate(course.history):
        own = [event for place, event in events if place == at]
        if exclusive_faults(circuit.table, [(at, event) for event in own]):
            return None
        for block in sorted({event.block for event in own}):
            faults += placed_faults(circuit.table, at, [e for e in own if e.block == block])

    ideal = as_int(program.recovery.decode(as_words(table, course.left % (1 << m))[None])[0])
    if light is not None and len(light) + len(faults) <= t and course.left >> m != ideal >> m:
        condition = "ECCP"
    elif lightest_faults(table, course.left, m, len(faults), 2**63) is None:
        condition = "ECRP"
    else:
        raise RuntimeError("a case that the search reported breaks nothing; this is a bug")
    errors = (error_with(table, one, bits) for one in (frame, course.corrections, course.left))
    first, fix, residual = (to_strings(error[None])[0] for error in errors)
    read = tuple("".join(map(str, circuit.bits(row))) for circuit, row in course.history)
    path = tuple(circuit.label for circuit, _ in course.history)
    return Counterexample(condition, first, tuple(faults), read, (), fix, residual, path=path)
