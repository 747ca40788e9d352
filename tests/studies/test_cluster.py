"""Sweeps on a real Dask scheduler with worker processes, all on loopback."""

import contextlib
import socket
import subprocess
import sys

import pytest

from shorec import NoiseModel, bare_gadget, estimate_sweep, read_estimates, read_sweep, sweep
from shorec.cli import main
from shorec.studies.tasks import make_tasks
from support.sweeps import totals, wait_until

distributed = pytest.importorskip("distributed")

GRID = ["steane", "color:5"], ["shor", "strong"], [1e-3, 3e-3]


@contextlib.contextmanager
def scheduler(**options):
    options |= {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(
            n_workers=0, scheduler_kwargs={"dashboard": False}, **options
        ) as c,
        distributed.Client(c, set_as_default=False) as client,
    ):
        yield client


@contextlib.contextmanager
def worker(client):
    command = [sys.executable, "-m", "distributed.cli.dask_worker", client.scheduler.address]
    command += ["--host=127.0.0.1", "--dashboard-address=127.0.0.1:0", "--no-dashboard"]
    command += ["--no-nanny", "--nthreads=1"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


def sweep_plugins(client):
    def names(dask_worker):
        return [name for name in dask_worker.plugins if name.startswith("shorec")]

    return [name for found in client.run(names).values() for name in found]


@pytest.fixture(scope="module")
def client():
    with scheduler() as client, worker(client):
        client.wait_for_workers(1, timeout=120)
        yield client


@pytest.mark.slow
def test_estimates_are_those_of_local_threads(client, tmp_path):
    grid = ["steane", "five-qubit"], "strong", [1e-6, 1e-4]
    options = {"seed": 1, "noise": lambda p: NoiseModel(gate2=p, qubits={7: {"measure": p}})}
    points = estimate_sweep(*grid, client=client, out=tmp_path / "a.csv", **options)
    assert points == estimate_sweep(*grid, **options)
    assert set(read_estimates(tmp_path / "a.csv")) == set(points)


def test_estimates_wait_for_a_worker_only_so_long():
    with scheduler() as empty, pytest.raises(TimeoutError, match="no worker"):
        estimate_sweep("steane", "strong", 1e-6, client=empty, worker_timeout=0.1)


@pytest.mark.slow
def test_totals_survive_a_killed_worker(client, tmp_path):
    grid = "steane", "strong", [0.001 * step for step in range(1, 13)], 400_001
    with worker(client) as victim:
        client.wait_for_workers(2, timeout=120)

        def kill_when_busy(done, total):
            if done and victim.poll() is None and all(client.processing().values()):
                victim.kill()
                victim.wait()
                assert done < total

        results = sweep(*grid, seed=1, client=client, out=tmp_path / "a", progress=kill_when_busy)
        assert victim.poll() is not None
    assert totals(results) == totals(sweep(*grid, seed=1)) == totals(read_sweep(tmp_path / "a"))
    assert sweep_plugins(client) == []


@pytest.mark.slow
def test_a_worker_that_joins_after_all_have_died_finishes_the_sweep():
    with scheduler() as client, contextlib.ExitStack() as stack:
        workers = [stack.enter_context(worker(client))]

        def replace(done, total):
            if done and len(workers) == 1:
                workers[0].kill()
                workers.append(stack.enter_context(worker(client)))

        results = sweep(*GRID, 50_000, seed=1, client=client, worker_timeout=120, progress=replace)
    assert len(workers) == 2
    assert totals(results) == totals(sweep(*GRID, 50_000, seed=1))


def test_a_users_gadget_and_rule_need_no_cirq_on_workers(client):
    def gadget(generator):
        return bare_gadget(generator)

    def rule(differences, first_is_zero):
        return 1 if len(differences) else None

    grid = "steane", ["strong", rule], [1e-3, 1e-2]
    options = {"shots": 1e6, "max_errors": 2000, "seed": 2, "gadget": gadget}
    assert totals(sweep(*grid, client=client, **options)) == totals(sweep(*grid, **options))
    assert set(client.run(lambda: "cirq" in sys.modules).values()) == {False}


def test_tables_are_sent_once_for_all_rates_and_batches(client, monkeypatch):
    import cloudpickle

    sent = {"register_plugin": [], "submit": []}

    def spy(name, method):
        def call(*arguments, **keywords):
            sent[name].append(len(cloudpickle.dumps(arguments)))
            return method(*arguments, **keywords)

        monkeypatch.setattr(client, name, call)

    for name in sent:
        spy(name, getattr(client, name))
    sweep("color:5", ["shor", "weak"], [1e-3, 2e-3, 3e-3], 100_000, client=client)
    one_sampler = len(cloudpickle.dumps(make_tasks("color:5", "shor", 1e-3)[0].sampler))
    (tables,) = sent["register_plugin"]
    assert tables < 1.5 * one_sampler
    assert len(sent["submit"]) >= 6
    assert max(sent["submit"]) < 400


def test_the_command_resumes_a_local_file_on_the_cluster(client, tmp_path):
    sweep("steane", "strong", 0.01, 1000, seed=1, out=tmp_path / "a.csv")
    arguments = ["sweep", "--code", "steane", "--decoder", "strong", "-p", "0.01", "--shots", "1e5"]
    address = client.scheduler.address
    assert main([*arguments, "--out", str(tmp_path / "a.csv"), "--scheduler", address]) == 0
    expected = sweep("steane", "strong", 0.01, 1e5, seed=1)
    assert totals(read_sweep(tmp_path / "a.csv")) == totals(expected)


def test_an_interrupt_saves_and_clears_the_cluster(client, tmp_path):
    def interrupt(done, total):
        if done:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sweep("steane", "strong", 0.01, 1e15, client=client, out=tmp_path / "a", progress=interrupt)
    assert read_sweep(tmp_path / "a")[0].shots > 0
    assert sweep_plugins(client) == []
    wait_until(lambda: not any(client.processing().values()))


@pytest.mark.slow
def test_a_scheduler_that_goes_away_is_an_error(tmp_path):
    import dask

    with contextlib.ExitStack() as teardown, scheduler() as client, worker(client):

        def stop(done, total):
            if done and client.cluster.scheduler.status.name == "running":
                client.cluster.sync(client.cluster.scheduler.close)

        options = {"out": tmp_path / "a", "progress": stop, "worker_timeout": 120}
        with pytest.raises(ConnectionError, match="lost the Dask scheduler"):
            sweep("steane", "strong", 0.01, 1e15, client=client.scheduler.address, **options)
        # Or closing the cluster would call its dead scheduler for 30 seconds.
        teardown.enter_context(dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}))
    assert read_sweep(tmp_path / "a")[0].shots > 0


def test_no_workers_is_an_error_and_so_is_a_closed_client():
    with scheduler() as client, pytest.raises(TimeoutError, match="no worker"):
        sweep("steane", "strong", 0.01, 1000, client=client, worker_timeout=0.2)
    with pytest.raises(ConnectionError, match="closed"):
        sweep("steane", "strong", 0.01, 1000, client=client)


def test_a_dead_address_is_an_error(monkeypatch):
    monkeypatch.setattr("shorec.studies.cluster.CONNECT_SECONDS", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(ConnectionError, match=f"no Dask scheduler answered at {address}"):
            sweep("steane", "strong", 0.01, 1000, client=address)


@pytest.mark.parametrize(
    "address",
    ["", "127.0.0.1", "tcp://:1", "tcp://127.0.0.1:x", "127.0.0.1:99999", "a://127.0.0.1:1"],
)
def test_a_malformed_address_is_refused_without_connecting(monkeypatch, address):
    monkeypatch.setattr(distributed, "Client", None)
    with pytest.raises(ValueError, match="not a scheduler address"):
        sweep("steane", "strong", 0.01, 1000, client=address)


def test_a_client_of_another_type_is_refused():
    with pytest.raises(TypeError, match="Dask Client or an address"):
        sweep("steane", "strong", 0.01, 1000, client=8786)


def test_each_noise_model_keeps_its_own_weights_on_the_workers(client):
    models = [NoiseModel(gate2=0.02, measure=1e-6), NoiseModel(gate2=1e-4, measure=0.2)]
    grid, options = ("steane", "fixed:3", models, 5000), {"seed": 1, "recovery": "memory"}
    assert totals(sweep(*grid, client=client, **options)) == totals(sweep(*grid, **options))


def test_an_adaptive_cluster_grows_from_nothing():
    class GrownError(Exception):
        pass

    with scheduler(processes=False, threads_per_worker=1, protocol="tcp://") as client:
        client.cluster.adapt(minimum=0, maximum=2, interval="100ms")

        def stop_when_grown(done, total):
            if len(client.nthreads()) == 2:
                raise GrownError

        with pytest.raises(GrownError):
            sweep("steane", "strong", 0.01, 1e9, client=client, progress=stop_when_grown)
