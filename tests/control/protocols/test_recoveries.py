"""Protocols under the recoveries that read every round, and their records."""

import math
import pickle

import numpy as np
import pytest
import sinter
import stim

import shorec
from shorec import DISCARD, ROUND, decode_record, protocol, run_shots, sample_records, verify
from shorec.control.protocols.ready.chao_reichardt import circuits_and_hooks
from support import protocols
from support.reference_recovery import brute_force_recovery
from support.statistics import BOUND, proportion_distance

pytestmark = pytest.mark.filterwarnings("ignore:.*has measured them")


def flagged(ticks):
    """Chao and Reichardt's circuits with no table, each cut into pieces."""

    @protocol
    def function(code):
        circuits, unflagged = circuits_and_hooks(code)
        for generator in range(len(circuits)):
            raised = False
            for piece in protocols.cut_flagged(code, generator, ticks):
                raised |= (yield piece).any()
            if raised:
                yield unflagged
                return

    return function


@pytest.mark.parametrize("recovery", ["history", "memory"])
@pytest.mark.parametrize("ticks", [(2,), (1, 4, 7)])
def test_cutting_a_circuit_changes_only_how_ties_are_broken(recovery, ticks):
    options = {"seed": 1, "recovery": recovery, "cycles": 2, "batch_size": 20_000}
    whole, cut = (
        next(sample_records("steane", flagged(some), 3e-3, 2e4, **options)) for some in ((), ticks)
    )
    assert whole.error.sum() > 100
    # The same seed draws the same faults, but the detectors are another basis of the same space.
    only_whole, only_cut = (whole.error > cut.error).sum(), (whole.error < cut.error).sum()
    assert only_whole + only_cut < whole.error.sum() / 10
    assert abs(only_whole - only_cut) <= BOUND * (only_whole + only_cut) ** 0.5
    conditions = "weak" if recovery == "history" else "memory"
    assert verify("steane", flagged(ticks), conditions, recovery=recovery).holds


@pytest.mark.parametrize(("decoder", "clean"), [("chao-reichardt", None), ("weak", 12)])
@pytest.mark.parametrize("recovery", ["memory", sinter.BUILT_IN_DECODERS["vacuous"]])
def test_old_errors_are_cleared_under_a_recovery_that_corrects_once(decoder, clean, recovery):
    shots = 2e4 if recovery == "memory" else 400

    def extra_rounds(result):
        unflagged = circuits_and_hooks(shorec.as_code("steane"))[1]
        return result.mean_rounds - clean if clean else result.times_run(unflagged) / result.shots

    ours, plain = (
        extra_rounds(run_shots("steane", decoder, 2e-3, n, seed=seed, cycles=12, recovery=name))
        for name, n, seed in ((recovery, shots, 1), ("min-weight", 1e6, 2))
    )
    assert 0.1 < plain / 12 < 0.2
    assert abs(ours - plain) < BOUND * math.sqrt(2 * plain / shots)


@pytest.mark.parametrize("recovery", ["min-weight", "history", "memory"])
def test_a_correction_takes_effect_at_once_and_the_recovery_knows_of_it(recovery):
    @protocol
    def function(code):
        if (yield ROUND).any():
            return DISCARD  # The cycle before should have corrected its own error.
        yield stim.Circuit("X_ERROR(1) 3")
        yield stim.PauliString("Z5")
        return (yield ROUND)

    result = run_shots("steane", function, 0, 4, cycles=3, recovery=recovery)
    assert (result.discards, result.errors) == (0, 0)


def test_a_long_shot_is_decoded_whole():
    result = run_shots("steane", "chao-reichardt", 1e-4, 20, seed=1, cycles=3000, recovery="memory")
    assert (result.errors <= 2, result.fallbacks) == (True, 0)
    assert result.mean_rounds > 17_000


@pytest.mark.parametrize(
    "function", ["chao-reichardt", "steane-ec", flagged((3,)), protocols.carrying_protocol(1)]
)
def test_detection_events_are_sums_of_their_models_errors(function):
    options = {"cycles": 2, "recovery": "min-weight"}
    [batch] = sample_records("steane", function, 3e-3, 3000, seed=1, **options)
    groups = list(pickle.loads(pickle.dumps(batch)).detections())
    listed = np.sort(np.concatenate([group.shots for group in groups]))
    assert np.array_equal(listed, np.flatnonzero(~batch.discarded))
    for group in groups[:40]:
        span, width = shorec.codes.gf2.Span(), group.error_model.num_detectors
        for error in (line for line in group.error_model if line.type == "error"):
            targets = (t for t in error.targets_copy() if not t.is_separator())
            span.add(
                shorec.codes.gf2.add(
                    1 << t.val + width * t.is_logical_observable_id() for t in targets
                ),
                0,
            )
        seen = shorec.codes.gf2.to_ints(np.hstack([group.events, group.observables]))
        assert None not in map(span.express, seen)


def test_a_fixed_protocols_events_have_the_rates_of_its_model():
    @protocol
    def fixed(code):
        for generator in (0, 4, 0):
            prepare, use = protocols.cat_circuits(code, generator)
            yield prepare
            yield stim.PauliString("Y2")
            yield ROUND
            yield use
            yield from (piece for piece in protocols.cut_flagged(code, generator, (3,)))

    shots = 40_000
    [batch] = sample_records(
        "steane", fixed, 4e-3, shots, seed=1, batch_size=shots, recovery="table"
    )
    [group] = batch.detections()
    events, flips, _ = group.error_model.compile_sampler(seed=1).sample(shots)
    ours, theirs = np.hstack([group.events, group.observables]), np.hstack([events, flips])
    for a, b in ((ours, theirs), (ours[:, 1:] & ours[:, :-1], theirs[:, 1:] & theirs[:, :-1])):
        counts = zip(a.sum(axis=0).tolist(), b.sum(axis=0).tolist(), strict=True)
        assert max(proportion_distance(x, shots, y, shots) for x, y in counts) < BOUND


def test_a_protocols_records_are_a_rules():
    """They walk the same faults."""
    options = {"seed": 1, "cycles": 2, "batch_size": 500}
    rule, *others = (
        next(sample_records("steane", decoder, 0.01, 500, **options))
        for decoder in ("strong", protocols.strong_by_comparing, protocols.strong_on_the_walk)
    )
    for batch in others:
        assert isinstance(batch, shorec.Records)
        assert isinstance(batch, shorec.ProtocolRecords)
        for name in (
            "syndromes",
            "measured",
            "stage_rounds",
            "stage_chosen",
            "error",
            "perfect_round",
        ):
            assert np.array_equal(getattr(batch, name), getattr(rule, name)), name
        assert [bits for _, bits in batch.path(7)] == list(
            map(tuple, rule.syndromes[7, : rule.rounds[7]])
        )


@pytest.mark.parametrize(
    ("decoder", "options"),
    [
        ("chao-reichardt", {}),
        ("chao-reichardt", {"recovery": "history"}),
        ("chao-reichardt", {"recovery": "memory", "cycles": 3}),
        (flagged((3,)), {"recovery": "memory"}),
        ("steane-ec", {"recovery": "history"}),
        (protocols.strong_by_comparing, {"recovery": "memory", "cycles": 2}),
        (protocols.carrying_protocol(2), {"recovery": "table"}),
        (protocols.carrying_protocol(3), {"recovery": "memory", "cycles": 2}),
    ],
)
def test_decode_record_gives_the_correction_of_the_simulated_shot(decoder, options):
    code, once = shorec.as_code("steane"), options.get("recovery") == "memory"
    [batch] = sample_records(code, decoder, 0.01, 200, seed=1, **options)
    flips = np.zeros((len(batch), 2), bool)
    for group in batch.detections():
        flips[group.shots] = group.observables
    operators = [
        stim.PauliString(text) for text in code.generators + code.logical_z + code.logical_x
    ]
    ideal = brute_force_recovery(code)
    assert batch.error.any()
    for shot in np.flatnonzero(~batch.discarded):
        end = batch.perfect_round[shot]
        fix = decode_record(
            code, decoder, 0.01, batch.path(shot), perfect_round=end if once else None, **options
        )
        left = np.concatenate([end, flips[shot]]) ^ [not fix.commutes(op) for op in operators]
        last = ideal(sum(int(bit) << at for at, bit in enumerate(left[:6])))
        assert (left ^ [not last.commutes(op) for op in operators]).any() == batch.error[shot]


def test_decode_record_finds_a_hook_and_refuses_what_the_protocol_would_not_run():
    (_, hooks), *_ = circuits_and_hooks(shorec.as_code("steane"))[0]
    syndrome, hook = max(hooks.items(), key=lambda item: item[1].weight == 2)
    logical_z = stim.PauliString("Z" * 7)
    for recovery in (None, "history"):
        fix = decode_record("steane", "chao-reichardt", 1e-3, [(1, 0), syndrome], recovery=recovery)
        assert all((fix * hook).commutes(p) for p in (logical_z, stim.PauliString("X" * 7)))
        assert fix.weight == 2
    for rounds, message in [
        ([(1, 0)], "ends after 1 rounds"),
        ([(1, 0), syndrome, syndrome], "stops after 2"),
        ([(1, 0, 0)], r"round 0, the circuit g0 \+1 flag.*shape \(2,\)"),
        ([("ROUND", (1, 0))], "is ROUND, but the protocol runs g0"),
    ]:
        with pytest.raises(ValueError, match=message):
            decode_record("steane", "chao-reichardt", 1e-3, rounds)
    with pytest.raises(ValueError, match="discards this record"):
        decode_record("steane", lambda code: (yield ROUND) and DISCARD, 1e-3, [[0] * 6])
