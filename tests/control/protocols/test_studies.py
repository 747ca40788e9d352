"""Protocols and discards through estimates, sweeps, plots, sinter and Dask."""

import json
import math
import pickle

import cirq
import pytest
import sinter

import shorec
from shorec import DISCARD, ROUND, estimate, read_sweep, run_shots, sweep
from shorec.cli import main
from shorec.experiment import Experiment
from shorec.sampling.counts import binomial_interval
from shorec.sampling.sampler import make_sampler
from support.statistics import BOUND, proportion_distance


def agree_or_discard(code):
    first = yield ROUND
    return first if (yield ROUND) == first else DISCARD


def test_rates_leave_the_discards_out():
    result = run_shots("steane", agree_or_discard, 0.01, 1e5, seed=1)
    kept = result.shots - result.discards
    assert 0.2 < result.discard_rate < 0.8
    assert result.logical_error_rate == result.errors / kept
    assert result.interval() == binomial_interval(result.errors, kept, 0.95)
    assert f"{result.discards:,}" in str(result)
    assert json.loads(json.dumps(result.to_dict()))["circuit_counts"] == {"ROUND": 200_000}
    assert pickle.loads(pickle.dumps(result)) == result


def test_when_all_is_discarded():
    def never(code):
        yield ROUND
        return DISCARD

    with pytest.warns(UserWarning, match="all 10 shots were discarded"):
        assert math.isnan(run_shots("steane", never, 0.01, 10).logical_error_rate)
    with pytest.raises(ValueError, match="were discarded"):
        estimate("steane", never, 0.01, max_shots=1e4)


EXHAUSTED = {"gadget": "verified", "max_attempts": 1, "discard_exhausted": True}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("decoder", "p", "options"),
    [
        (agree_or_discard, 0.01, {}),
        ("strong", 0.005, EXHAUSTED),
        ("strong", 2e-4, {"recovery": "history", **EXHAUSTED}),
        ("chao-reichardt", 1e-4, {"cycles": 3}),
        ("steane-ec", 2e-4, {}),
    ],
)
def test_an_estimate_agrees_with_counting(decoder, p, options):
    counted = run_shots("steane", decoder, p, 1e10, max_errors=2000, seed=1, **options)
    found = estimate("steane", decoder, p, 0.04, seed=1, **options)
    error = math.hypot(found.std_error, counted.rate() / math.sqrt(counted.errors))
    assert abs(found.rate - counted.rate()) < BOUND * error


def test_exhausted_shots_are_discarded_in_records_too():
    [batch] = shorec.sample_records("steane", "strong", 0.01, 5000, seed=1, **EXHAUSTED)
    assert 0.2 < batch.discarded.mean() < 0.9
    assert not (batch.discarded & batch.error).any()


@pytest.mark.slow
def test_a_pseudothreshold():
    found = shorec.pseudothreshold("five-qubit", "chao-reichardt", 0.05, seed=1)
    at = run_shots("five-qubit", "chao-reichardt", found.value, 2e6, seed=1)
    assert at.rate("x") == pytest.approx(2 * found.value / 3, rel=0.15)


def test_a_sweep_resumes_and_sinter_reads_its_discards(tmp_path):
    path, decoders = tmp_path / "a.csv", [agree_or_discard, "chao-reichardt"]
    sweep("five-qubit", decoders, [0.003, 0.01], 2000, out=path, seed=1)
    results = sweep("five-qubit", decoders, [0.003, 0.01], 6000, out=path, seed=1)
    assert results == read_sweep(path) == sweep("five-qubit", decoders, [0.003, 0.01], 6000, seed=1)
    assert [s.discards for s in sinter.read_stats_from_csv_files(path)] == [
        r.discards for r in results
    ]
    assert results[0].discards > 0
    assert results[0].times_run(ROUND) == 12_000
    drawn = {y for line in shorec.plot(results).lines for y in line.get_ydata()}
    assert results[1].errors / results[1].kept in drawn


def test_a_protocol_that_acts_otherwise_is_another_task(tmp_path):
    def with_rounds(rounds):
        def protocol(code):
            for _ in range(rounds):
                yield ROUND

        return protocol

    ids = [sweep("steane", with_rounds(rounds), 0.01, 10)[0].task_id for rounds in (1, 2, 1)]
    assert ids[0] == ids[2] != ids[1]


@pytest.mark.parametrize("recovery", ["min-weight", "memory"])
def test_a_sampler_pickles(recovery):
    sampler = make_sampler(Experiment("steane", "chao-reichardt", recovery=recovery), 0.003)
    copy = pickle.loads(pickle.dumps(sampler))
    assert (copy.digest, copy.sample(1, 2, 3000)) == (sampler.digest, sampler.sample(1, 2, 3000))


@pytest.mark.slow
def test_dask_gives_the_counts_of_threads():
    distributed = pytest.importorskip("distributed")
    noises = [0.01, shorec.NoiseModel(gate2=1e-3, measure=0.05)]
    arguments = "five-qubit", ["chao-reichardt", "strong"], noises, 2000
    local = {"processes": False, "n_workers": 1, "dashboard_address": None, "host": "127.0.0.1"}
    local |= {"protocol": "tcp://", "scheduler_port": 0}
    with distributed.LocalCluster(**local) as cluster, distributed.Client(cluster) as client:
        there = sweep(*arguments, recovery="memory", seed=1, client=client)
    assert there == sweep(*arguments, recovery="memory", seed=1)


def test_the_command_line(capsys):
    flags = ["--code", "steane", "--decoder", "chao-reichardt"]
    assert main(["run", *flags, "-p", "1e-3", "--shots", "1e4"]) == 0
    assert "g5 +1 flag" in capsys.readouterr().out
    assert main(["verify", *flags, "--conditions", "weak"]) == 0
    assert main(["verify", *flags]) == 1


def twice(code):
    yield ROUND
    return (yield ROUND)


@pytest.mark.slow
@pytest.mark.parametrize("recovery", ["min-weight", "memory"])
@pytest.mark.parametrize(
    "noise",
    [
        shorec.NoiseModel(
            gate2=1e-3,
            qubits={7: {"measure": 0.03}, 2: {"input": 0.1, "idle": {"X": 2e-3}}},
            pairs={(3, 7): {"XI": 0.02}},
        ),
        cirq.ConstantQubitNoiseModel(cirq.bit_flip(1e-3)),
    ],
    ids=["places", "cirq"],
)
@pytest.mark.filterwarnings("ignore:the Cirq model's noise on ancillas")
def test_a_device_strikes_a_protocol_as_it_does_a_rule(noise, recovery):
    ours, rule = (
        run_shots("steane", decoder, noise, 30_000, recovery=recovery, seed=1)
        for decoder in (twice, "fixed:2")
    )
    assert rule.errors > 30
    assert proportion_distance(ours.errors, ours.shots, rule.errors, rule.shots) < BOUND


def test_noise_that_strikes_no_circuit_of_a_protocol_is_reported():
    noise = shorec.NoiseModel(gate2=1e-3, qubits={99: {"measure": 0.1}})
    with pytest.warns(UserWarning, match="no location for the noise measure@99"):
        run_shots("steane", "chao-reichardt", noise, 10)
    with pytest.raises(ValueError, match="cannot be scaled to p for a protocol"):
        sweep("steane", twice, 1e-3, 10, noise=cirq.ConstantQubitNoiseModel(cirq.bit_flip(0.1)))


def one_round(code):
    bits = yield ROUND
    return bits if bits[0] else None


def test_a_function_that_is_marked_under_another_name_pickles():
    sampler = make_sampler(Experiment("steane", shorec.protocol(one_round)), 0.01)
    assert pickle.loads(pickle.dumps(sampler)).sample(1, 0, 1000) == sampler.sample(1, 0, 1000)
