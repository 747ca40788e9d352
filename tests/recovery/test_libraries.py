"""The "matching" and "bposd" recoveries."""

import json
import subprocess
import sys

import numpy as np
import pytest

from shorec import StabilizerCode, as_code
from shorec.codes import gf2
from shorec.recovery.compiled import compile_recovery
from shorec.recovery.cores import bposd_function, matching_function
from support.recovery_cases import all_y_errors, code_of, fails, random_errors, scrambled, twisted

ODD_CODES = [
    ["IIII", "ZZII", "ZZII", "XXXX", "IIZZ", "ZZZZ"],
    ["ZZI", "IZZ"],
    ["ZIII", "IZZI", "IIZZ"],
    ["XYI", "ZXI"],
    ["II"],
]


@pytest.mark.parametrize("name", ["surface:5", "surface:13", "toric:5", "shor"])
def test_matching_corrects_up_to_its_radius(name):
    code = scrambled(name, seed=0)
    recovery = compile_recovery(code, "matching")
    assert recovery.radius == code.t
    assert not fails(code, recovery, random_errors(code, np.arange(2000) % (code.t + 1))).any()


def test_matching_is_minimum_weight_where_there_are_no_ties():
    # On a torus of odd size, classes that differ in one loop differ in parity.
    code = as_code("toric:5")
    frames = code.frames(random_errors(code, np.arange(3000) % 20))
    matched, exact = (compile_recovery(code, r).decode(frames) for r in ("matching", "min-weight"))
    assert exact.any()
    assert (np.bitwise_count(matched ^ exact).sum(axis=1) % 2 == 0).all()


def test_matching_finds_the_edges_of_a_surface_code_that_is_not_css():
    surface = as_code("surface:5")
    x, z = np.hsplit(surface.matrix, 2)
    code = code_of(np.hstack([x, x ^ z]), 5)  # Y in place of X
    recovery = compile_recovery(code, "matching")
    assert recovery.radius is None
    assert not fails(code, recovery, random_errors(code, np.ones(500))).any()


def test_matching_refuses_a_code_without_a_graph():
    with pytest.raises(ValueError, match=r"cannot decode this code: X on qubit \d flips"):
        compile_recovery(as_code("steane"), "matching")


@pytest.mark.parametrize("weight", [1, 2])
def test_bposd_corrects_light_errors_of_the_bicycle_code(weight):
    code = as_code("bicycle:72")
    assert not fails(code, compile_recovery(code, "bposd"), all_y_errors(code, weight)).any()


@pytest.mark.parametrize(
    "make",
    [lambda: as_code("five-qubit"), lambda: as_code("steane"), lambda: twisted("toric:3", 0)],
)
def test_bposd_corrects_single_errors(make):
    code = make()
    assert not fails(code, compile_recovery(code, "bposd"), random_errors(code, np.ones(500))).any()


LARGE_RUNS = """
import json, re, shorec
runs = [
    shorec.run_shots(code, "strong", 1e-4, 2000, recovery=recovery, seed=1, threads=2)
    for code, recovery in [("surface:13", "matching"), ("bicycle:72", "bposd")]
]
# ru_maxrss would start from the peak of the parent process.
peak = 1024 * int(re.search(r"VmHWM:\\s*(\\d+) kB", open("/proc/self/status").read())[1])
print(json.dumps([peak, *([run.errors, run.mean_rounds] for run in runs)]))
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")
def test_large_codes_run_in_under_a_gigabyte():
    done = subprocess.run([sys.executable, "-c", LARGE_RUNS], capture_output=True, check=True)
    peak, *runs = json.loads(done.stdout)
    assert peak < 10**9
    for (errors, mean_rounds), t in zip(runs, (6, 2), strict=True):
        assert mean_rounds > t + 1.1  # Faults are common,
        assert errors < 20  # and the recovery removes them.


@pytest.mark.parametrize("make", [matching_function, bposd_function])
def test_an_answer_does_not_depend_on_earlier_syndromes(make):
    code = as_code("toric:6")
    syndromes = gf2.unpack_bits(code.frames(random_errors(code, [12] * 200)), len(code.matrix))
    assert np.array_equal(make(code)(syndromes), make(code)(syndromes[::-1])[::-1])


@pytest.mark.parametrize("recovery", ["matching", "bposd"])
@pytest.mark.parametrize("generators", ODD_CODES, ids=str)
def test_every_syndrome_of_an_odd_code_gets_its_correction(generators, recovery):
    code = StabilizerCode(generators)
    frames = np.arange(2 ** len(generators), dtype=np.uint64)[:, None]
    flips = compile_recovery(code, recovery).decode(frames)  # raises on a wrong syndrome
    assert not (flips % 2 ** len(generators)).any()
    assert flips[0] == 0


@pytest.mark.parametrize(("recovery", "module"), [("matching", "pymatching"), ("bposd", "ldpc")])
def test_a_missing_extra_is_named(recovery, module, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=f"pip install {module}"):
        compile_recovery(StabilizerCode(["ZZIII", "IIIZZ"]), recovery)
