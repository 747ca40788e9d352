"""The C++ search against plain enumeration, and against the proof."""

import functools
import itertools
import operator

import numpy as np
import pytest
import stim

from shorec import StabilizerCode, _core, shor_gadget, verified_cat_gadget, verify, verify_rule
from shorec.codes import as_code
from shorec.control.rules.automaton import Exit
from shorec.experiment import Experiment
from shorec.steps.building import fault_table
from support.counterexamples import assert_real
from support.random_rules import mutated_rule
from support.rounds import redundant_round


def padded(name):
    """The code with the product of its first two generators in the middle, and an identity."""
    rows = [stim.PauliString(text) for text in as_code(name).generators]
    return StabilizerCode([*rows[:3], rows[0] * rows[1], stim.PauliString(len(rows[0])), *rows[3:]])


def faults_of(table, start, end):
    return range(table.first_fault[start], table.first_fault[end])


def holds_for_one_fault(experiment, strong):
    """Both conditions for t = 1, over an input of every syndrome and each fault in each round."""
    code, table, control = experiment.code, experiment.table(), experiment.rule
    m = len(code.generators)
    mask, effects = (1 << m) - 1, table.effects[:, :, 0].tolist()
    light = {0} | {effects[f][1] for f in faults_of(table, *table.block_start[-2:])}
    by_syndrome = {0: 0}
    for error in light:
        by_syndrome |= {(frame ^ error) & mask: frame ^ error for frame in by_syndrome.values()}
    light_syndromes = {frame & mask for frame in light}
    independent = sum(1 << g for g in code.independent)
    corrections = {
        s & independent: s | int(experiment.recovery.decode(np.array([[s]], np.uint64))[0, 0])
        for s in by_syndrome
    }

    # A correction's frame also has the columns of the bits that read products of generators.
    logical = (1 << len(code.frame_matrix)) - 1 & ~mask
    corrections = {
        s & independent: by_syndrome[s] & ~logical | corrections[s & independent]
        for s in by_syndrome
    }
    compared = [0] * table.input_block
    for block, column, is_flag in zip(
        table.columns.bit_block, table.columns.bit_column, table.columns.bit_is_flag, strict=True
    ):
        compared[block] |= (not is_flag) << int(column)
    compared[-1] |= mask & ~sum(compared)

    def run(data, fault_round=None, block=None, effect=None):
        """What is left, and whether the fault got its turn."""
        chosen, rounds, struck, goal = 0, 0, False, Exit(0, 0, 0)
        for stage in control.stages:
            goal, readings = goal.next, [0]
            while not isinstance(goal, Exit):
                reading, flip, abandons = 0, 0, control.abandons(goal)
                for b in stage:
                    if rounds == fault_round and b == block:
                        flip, data, struck = effect[0], data ^ effect[1], True
                    reading |= (data ^ flip) & compared[b]
                    if abandons and (reading ^ readings[-1]) & compared[b]:
                        break
                goal = control.automaton.follow(goal, reading != readings[-1])
                readings.append(reading)
                rounds += 1
            chosen |= readings[goal.use]
        return data ^ corrections[chosen & independent], struck, rounds

    faults = {
        (g, tuple(effects[f]))
        for g in range(table.input_block)
        for f in faults_of(table, *table.block_start[g : g + 2])
        if not table.checks[f] or experiment.max_attempts == 1
    }
    for data in light | set(by_syndrome.values() if strong else ()):
        left, _, rounds = run(data)
        if left & mask or (data in light and left):
            return False
        for at, (g, effect) in itertools.product(
            range(rounds), faults if strong or not data else ()
        ):
            left, struck, _ = run(data, at, g, effect)
            wrong = data == 0 and left != corrections[left & independent]
            if struck and (wrong or left & mask not in light_syndromes):
                return False
    return True


@pytest.mark.slow
@pytest.mark.parametrize("conditions", ["strong", "weak"])
@pytest.mark.parametrize(
    ("code", "options"),
    [
        ("five-qubit", {}),
        (padded("five-qubit"), {"early_exit": True}),
        ("five-qubit", {"gadget": "verified"}),
        ("steane", {"early_exit": True}),
        (padded("steane"), {"split_css": True, "early_exit": True}),
        ("five-qubit", {"gadget": redundant_round(shor_gadget)}),
        ("five-qubit", {"gadget": redundant_round(verified_cat_gadget)}),
    ],
)
def test_the_search_agrees_with_plain_enumeration(code, options, conditions):
    outcomes = []
    for seed in range(12):
        rule = mutated_rule(["strong", "weak", "shor"][seed % 3], 1, seed)
        verdict = verify(code, rule, conditions, exhaustive=True, **options)
        experiment = Experiment(code, rule, **options)
        assert verdict.holds == holds_for_one_fault(experiment, conditions == "strong"), seed
        if not verdict.holds:
            assert_real(verdict, code, rule, **options)
        assert verify(code, rule, conditions, **options).holds == verdict.holds, seed
        outcomes.append(verdict.holds)
    assert set(outcomes) == {True, False}


@pytest.mark.slow
@pytest.mark.parametrize("conditions", ["strong", "weak"])
@pytest.mark.parametrize("split_css", [False, True])
def test_the_search_agrees_with_the_placements_for_two_faults(conditions, split_css):
    """The colour code has room for every way of misleading a rule, so the two must agree."""
    options = {"split_css": split_css, "early_exit": True}
    outcomes = []
    for seed in range(8):
        rule = mutated_rule(conditions, 2, seed, rate=0.1)
        sound = verify_rule(rule, conditions, t=2, split_css=split_css).holds
        if not sound or True not in outcomes:  # To search a sound rule takes long.
            verdict = verify("color:5", rule, conditions, exhaustive=True, **options)
            assert verdict.holds == sound, seed
        if not sound:
            assert_real(verdict, "color:5", rule, **options)
        outcomes.append(sound)
    assert set(outcomes) == {True, False}


@pytest.mark.parametrize("attempts", [1, 2, 3, 64])
def test_events_add_up_to_all_that_three_faults_can_do_to_a_preparation(attempts):
    table = fault_table(["XXXXXX", "ZZIIII"], "verified")
    effect = [transient << 64 | frame for transient, frame in table.effects[:, :, 0].tolist()]
    prepared = faults_of(table, 0, table.preparation_end[0])
    singles = {int(table.checks[f]) << 128 | effect[f] for f in prepared}

    expected = {}
    for size in range(4):
        for some in itertools.combinations(singles, size):
            failed, result = divmod(functools.reduce(operator.xor, some, 0), 1 << 128)
            cost = size + (attempts - 1 if failed else 0)
            if cost < expected.get(result, 4):
                expected[result] = cost
    later = [
        (effect[f], 1) for f in faults_of(table, table.preparation_end[0], table.block_start[1])
    ]

    events = [
        (functools.reduce(operator.xor, (effect[f] for f in event.faults)), event.cost)
        for event in _core.list_events(table.core, 3, attempts, _core.StepBudget(10**8))
        if event.block == 0
    ]
    assert cheapest_sums(events) == cheapest_sums([*expected.items(), *later])


def cheapest_sums(parts):
    best = {0: 0}
    for _ in range(3):
        for (a, spent), (b, cost) in itertools.product(list(best.items()), set(parts)):
            if spent + cost < best.get(a ^ b, 4):
                best[a ^ b] = spent + cost
    return best
