"""Tell whether a protocol is a stop rule, which the batch loop can run and the proof can judge.

It is one if it yields only `ROUND`, returns some round's syndrome or nothing, and asks only what
the difference bits settle: whether two syndromes are equal, or one is zero, where at most one
difference lies between. So it is tried on one history for each sequence of such bits.
"""

import itertools

from shorec.control.protocols.call import ASK_ANY, CHOOSE, END, RUN, Call
from shorec.control.protocols.function import ProtocolControl
from shorec.control.rules.automaton import NO_CORRECTION, Automaton, NoCorrection, compile_function

_MOST_CALLS, _MOST_ROUNDS = 4096, 32


class _NoRule(Exception):
    """The function has done what no stop rule does."""


def as_automaton(control: ProtocolControl, may_return_nothing: bool) -> Automaton | None:
    """None if the function does more than a stop rule can, or has too many histories to tell."""
    m, round_ = len(control.code.matrix), control.round
    # A rule compares every bit that is measured, and the function sees only the generators.
    if round_.whole and [bit.reads for bit in round_.bits if bit.reads] != [(g,) for g in range(m)]:
        return None
    calls = itertools.count()
    answers: dict[object, int | NoCorrection | None] = {}

    def rounds_read(number: int, constant: int, now: int) -> list[int]:
        """Those, counted from 1, whose whole syndromes these parities add up."""
        ranges, size = control.parities[number]
        if constant or size != m or any(rest != [0, 0, m] for _, *rest in ranges):
            raise _NoRule
        return sorted(now - ago for ago, *_ in ranges)

    def rule(differences: tuple[int, ...], first_is_zero: bool) -> int | NoCorrection | None:
        bits, call = (not first_is_zero, *differences), Call(control)
        if len(bits) > _MOST_ROUNDS or next(calls) > _MOST_CALLS:
            raise _NoRule
        rows = [sum(bits[: at + 1]) % 2 for at in range(len(bits))]
        now, saw_first = -1, False
        answer: int | NoCorrection | None = None
        for kind, number, constant in next(call.run(rows)):
            if kind == RUN and control.steps[number].label == "ROUND":
                now += 1
            elif kind == ASK_ANY and len(read := rounds_read(number, constant, now + 1)) <= 2:
                first, second = [0, *read][-2:]  # Round 0 reads zero.
                saw_first |= first == 0
                if sum(bits[first:second]) > 1:
                    raise _NoRule
            elif kind == CHOOSE and len(read := rounds_read(number, constant, now + 1)) == 1:
                answer = read[0] - 1
            elif (
                kind == END and now + 1 == len(bits) and (answer is not None or may_return_nothing)
            ):
                answer = NO_CORRECTION if answer is None else answer
            else:
                raise _NoRule
        # The same history must get the same answer, or the core would have something to report.
        if (
            answers.setdefault((differences, saw_first and first_is_zero, saw_first), answer)
            != answer
        ):
            raise _NoRule
        return answer

    try:
        return compile_function(rule)
    except ValueError:  # It wraps whatever `rule` raises.
        return None
