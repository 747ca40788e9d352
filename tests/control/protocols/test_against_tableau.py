"""Protocols against that very function, run shot by shot on Stim's TableauSimulator."""

import dataclasses
from collections import Counter

import pytest

import shorec
from shorec import NoiseModel, run_shots, sample_records
from shorec.control.protocols.ready import PROTOCOLS
from shorec.experiment import Experiment
from shorec.sampling.sampler import make_sampler
from support import protocols
from support.statistics import BOUND, histogram_distance, proportion_distance

pytestmark = pytest.mark.filterwarnings("ignore:.*(the protocol|default recovery)")

CASES = {
    **{
        f"{name}-{code}-{p}": (code, PROTOCOLS[name], p, 3000, {})
        for name, code in [
            ("chao-reichardt", "steane"),
            ("chao-reichardt", "five-qubit"),
            ("steane-ec", "steane"),
            ("whole-syndrome", "five-qubit"),
        ]
        for p in (0.008, 0.1)
        if (name, p) != ("steane-ec", 0.1)
    },
    "steane-ec-0.1": ("steane", PROTOCOLS["steane-ec"], 0.1, 1500, {"max_attempts": 3}),
    "cycles": ("five-qubit", PROTOCOLS["chao-reichardt"], 0.004, 2000, {"cycles": 4}),
    **{
        f"random-{seed}": ("five-qubit", protocols.random_protocol(seed), p, 2500, options)
        for seed, (p, options) in enumerate(
            [(0.003, {}), (0.02, {"cycles": 2}), (0.1, {"max_attempts": 2}), (0.03, {}), (0.1, {})]
        )
    },
    **{
        f"carrying-{seed}": (code, protocols.carrying_protocol(seed), p, 2000, options)
        for seed, (code, p, options) in enumerate(
            [
                ("five-qubit", 0.003, {}),
                ("steane", 0.01, {}),
                ("five-qubit", 0.004, {"cycles": 2}),
                ("five-qubit", 0.06, {"max_attempts": 2}),
                ("steane", 0.004, {}),
                ("five-qubit", 0.015, {"max_attempts": 1}),
            ]
        )
    },
}


def distances(slow, fast):
    def share(test):
        return sum(count for (_, outcome), count in slow.items() if test(outcome))

    theirs = {
        "discards": share(lambda outcome: outcome == "discard"),
        "errors": share(lambda outcome: outcome not in ("", "discard")),
        "x_errors": share(lambda outcome: "x" in outcome),
        "z_errors": share(lambda outcome: "z" in outcome),
    }
    rounds = Counter(count for count, _ in slow.elements())
    return {"rounds": histogram_distance(rounds, fast.round_counts)} | {
        name: proportion_distance(count, slow.total(), getattr(fast, name), fast.shots)
        for name, count in theirs.items()
    }


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_counts_agree(name):
    code, protocol, p, shots, options = CASES[name]
    slow = protocols.tableau_loop(code, protocol, p, **options).sample(shots)
    fast = run_shots(code, protocol, p, 8 * shots, seed=1, threads=1, **options)
    assert max(distances(slow, fast).values()) < BOUND
    assert fast.errors > 0
    assert (fast.discards > 0) == name.startswith("random") or name.startswith("carrying")
    assert sum(fast.circuit_counts.values()) == round(fast.mean_rounds * fast.shots)


def test_a_wrong_rate_is_caught():
    code, protocol, p, shots, _ = CASES["chao-reichardt-five-qubit-0.008"]
    slow = protocols.tableau_loop(code, protocol, p).sample(shots)
    assert max(distances(slow, run_shots(code, protocol, 1.6 * p, 1e5, seed=1)).values()) > BOUND


def assert_alike(one, other):
    assert histogram_distance(one.round_counts, other.round_counts) < BOUND
    for name in ("errors", "x_errors", "z_errors", "discards", "exhausted"):
        counts = getattr(one, name), one.shots, getattr(other, name), other.shots
        assert proportion_distance(*counts) < BOUND, name


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "p", "shots", "options"),
    [
        ("color:3", 3e-3, 1e6, {}),
        ("color:5", 1e-3, 6e4, {}),
        ("color:3", 1, 5e3, {}),
        ("color:3", NoiseModel(reset=0.02, idle=1e-3, input=0.02), 1e5, {"gadget": "verified"}),
        (
            "color:3",
            0.01,
            5e4,
            {"gadget": "verified", "max_attempts": 2, "discard_exhausted": True},
        ),
        ("color:3", 2e-3, 2e5, {"recovery": "history", "cycles": 2}),
        ("color:3", 2e-3, 4e4, {"recovery": "memory", "cycles": 2}),
    ],
)
@pytest.mark.parametrize("form", ["strong", "strong_by_comparing", "strong_on_the_walk"])
def test_the_strong_rule_as_a_protocol_is_the_built_in(code, p, shots, options, form):
    ours = run_shots(code, getattr(protocols, form), p, shots, seed=1, threads=1, **options)
    built_in = run_shots(code, "strong", p, 10 * shots, seed=2, **options)
    assert_alike(ours, built_in)
    assert ours.times_run(shorec.ROUND) == round(ours.mean_rounds * shots)
    assert ours.mean_measurements / ours.mean_rounds == pytest.approx(
        built_in.mean_measurements / built_in.mean_rounds
    )


@pytest.mark.slow
@pytest.mark.parametrize("shots", [300_000, 2000])  # With one-fault shots in bulk, and without.
@pytest.mark.parametrize("protocol", [protocols.random_protocol(3), "steane-ec"])
def test_bulk_counting_changes_nothing(protocol, shots):
    noise = dataclasses.replace(NoiseModel.uniform(2e-3), input=0.01)
    sampler = make_sampler(Experiment("steane", protocol, cycles=2), noise)
    fast = sum(
        (sampler.sample(1, i, shots) for i in range(300_000 // shots)), sampler.sample(1, 0, 0)
    )
    slow = dataclasses.replace(sampler, bulk_faults=None).sample(2, 0, 300_000)
    assert_alike(fast, slow)
    for label, count in slow.circuit_counts.items():
        assert abs(fast.circuit_counts.get(label, 0) - count) < BOUND * 3 * (count + 1) ** 0.5


@pytest.mark.parametrize(
    "protocol",
    [
        protocols.random_protocol(1),
        pytest.param(protocols.carrying_protocol(7), marks=pytest.mark.slow),
    ],
)
def test_records_hold_the_paths_that_the_function_takes(protocol):
    """Most shots never reach the function. A reading that went unnoted would show here."""
    code = shorec.as_code("five-qubit")
    [batch] = sample_records(code, protocol, 0.02, 3000, seed=1)
    for shot in range(2500, 3000):
        generator, steps, sent = protocol(code), list(batch.path(shot)), None
        try:
            while True:
                item = generator.send(sent)
                sent = (
                    None
                    if type(item).__name__ == "PauliString"
                    else protocols.Values(steps.pop(0)[1])
                )
        except StopIteration as stop:
            returned = stop.value
        assert (steps, returned is shorec.DISCARD) == ([], batch.discarded[shot])
    counted = run_shots(code, protocol, 0.02, 2e4, seed=1)
    assert histogram_distance(Counter(batch.rounds.tolist()), counted.round_counts) < BOUND
    assert proportion_distance(batch.error.sum(), 3000, counted.errors, counted.shots) < BOUND
    assert not (batch.error & batch.discarded).any()
