"""Two stages for a CSS code: X-type generators, then Z-type with the faults that are left."""

from collections.abc import Callable

from shorec.control.rules.automaton import Automaton, Exit, unfold
from shorec.control.rules.builtin import RULES, builtin_automaton
from shorec.control.rules.rule import StopRule


def split_automaton(rule: StopRule) -> Automaton:
    name, t = rule.name, rule.t
    if name not in RULES or t is None:
        return chain(rule.automaton, lambda seen: rule.automaton, limit=0)
    if name != "weak":
        return chain(rule.automaton, lambda seen: builtin_automaton(name, t - seen), limit=t)
    # The weak rule spends its budget on input errors too. What stage one has counted may show again
    # as stage two's input, so stage two must then be the strong rule, which takes any input.
    return chain(
        rule.automaton,
        lambda seen: builtin_automaton("strong" if seen else "weak", t - seen),
        limit=t,
        count_first=True,
    )


def chain(
    first: Automaton, second: Callable[[int], Automaton], limit: int, count_first: bool = False
) -> Automaton:
    """Run `first`, then `second(t_oc)`, where t_oc is the fewest faults seen, up to `limit`.

    With `count_first`, a nonzero first syndrome is evidence too.
    """

    def step(state: tuple[int, int, bool], bit: int, rounds: int) -> tuple[int, int, bool] | Exit:
        inner, seen, unpaired = state
        unpaired = bool(bit) and not unpaired and (count_first or rounds > 1)
        seen = min(seen + unpaired, limit)
        target = first.follow(inner, bit)
        return target._replace(next=seen) if isinstance(target, Exit) else (target, seen, unpaired)

    counting = unfold((0, 0, False), step)
    transitions, exits = list(counting.transitions), list(counting.exits)
    starts = {}
    for seen in sorted({stop.next for stop in counting.exits}):
        stage = second(seen)
        start = starts[seen] = len(transitions)
        for row in stage.transitions:
            same, differs = (x + start if x >= 0 else x - len(exits) for x in row)
            transitions.append((same, differs))
        exits += stage.exits
    exits[: len(counting.exits)] = (x._replace(next=starts[x.next]) for x in counting.exits)
    return Automaton(tuple(transitions), tuple(exits))
