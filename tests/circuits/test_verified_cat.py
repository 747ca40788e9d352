"""Brute-force proofs that s faults in an accepted cat leave at most s errors on the data."""

from collections import defaultdict

import cirq
import pytest

from shorec import round_records, verified_cat_gadget
from shorec.circuits.gadgets import built_in
from shorec.steps.building import fault_table


def least_faults_that_spread(weight, gadget, faults):
    """The smallest s <= faults at which an accepted cat leaves more than s errors, or None."""
    table = fault_table(["X" * weight], gadget, idle=True)
    everything = 2**weight - 1
    singles = {(0, 0)}
    coupling = table.block_circuits[0].layer_ends[-3]
    for fault in range(table.first_fault[table.block_start[1]]):
        where = table.describe(fault)
        if where.position < coupling and min(where.qubits) >= weight:
            x, z = table.data_error(fault)
            assert z == 0
            singles.add((int(table.checks[fault]), min(x, x ^ everything)))
    # Any s faults are two halves that flip the same checks.
    sums = [{(0, 0)}]
    for _ in range((faults + 1) // 2):
        sums.append({(c ^ d, e ^ f) for c, e in sums[-1] for d, f in singles})
    for s in range(1, faults + 1):
        by_checks = defaultdict(list)
        for checks, error in sums[s // 2]:
            by_checks[checks].append(error)
        accepted = {e ^ f for checks, e in sums[s - s // 2] for f in by_checks.get(checks, ())}
        if any(s < error.bit_count() < weight - s for error in accepted):
            return s
    return None


def with_checks(monkeypatch, pairs):
    monkeypatch.setattr(built_in, "parity_checks", lambda weight: pairs)
    return lambda generator: verified_cat_gadget(generator)


@pytest.mark.parametrize("weight", range(2, 13))
def test_short_checks_tolerate_every_number_of_faults(weight):
    # No error is heavier than weight // 2, up to the generator.
    assert least_faults_that_spread(weight, "verified", weight // 2 - 1) is None


@pytest.mark.parametrize("weight", [4, 6, 8])
def test_no_check_is_spare(monkeypatch, weight):
    pairs = built_in.parity_checks(weight)
    for dropped in range(len(pairs)):
        gadget = with_checks(monkeypatch, pairs[:dropped] + pairs[dropped + 1 :])
        assert least_faults_that_spread(weight, gadget, weight // 2 - 1) is not None


@pytest.mark.parametrize(("weight", "faults"), [(4, 1), (7, 2), (8, 3), (10, 4)])
def test_general_construction_at_small_weights(monkeypatch, weight, faults):
    monkeypatch.setattr(built_in, "_SHORT_CHECKS", {})
    gadget = with_checks(monkeypatch, built_in.parity_checks(weight))
    assert least_faults_that_spread(weight, gadget, faults) is None


@pytest.mark.parametrize(("weight", "faults"), [(13, 3), (16, 2), (34, 1)])
def test_heavy_generators(weight, faults):
    assert least_faults_that_spread(weight, "verified", faults) is None


def test_numbers_of_checks():
    weights = [*range(2, 15), 17, 18, 65]
    counts = [len(round_records(["Z" * w], "verified").checks[0]) for w in weights]
    assert counts == [0, 0, 1, 1, 2, 3, 4, 5, 8, 9, 13, 5 * 12, 4 * 13, 4 * 16, 3 * 17, 64]


def test_a_cat_too_large_to_check_is_refused():
    with pytest.raises(ValueError, match="at most 65 qubits, got 66"):
        verified_cat_gadget(cirq.PauliString(cirq.Z.on_each(cirq.LineQubit.range(66))))
