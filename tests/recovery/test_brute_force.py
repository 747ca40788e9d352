"""Every method against a list of all errors, on every syndrome."""

import numpy as np
import pytest

from shorec import StabilizerCode, as_code
from shorec._core import RecoveryMethod as Method
from shorec.codes import gf2
from shorec.recovery.cores import min_weight_core
from support.recovery_cases import copies, logical_bits, random_css, random_errors, twisted

pytestmark = pytest.mark.usefixtures("each_instruction_set")

CSS_ONE_QUBIT = {
    "steane": lambda: as_code("steane"),
    "shor": lambda: as_code("shor"),
    "color:5": lambda: as_code("color:5"),
    "dependent and identity rows": lambda: StabilizerCode(
        ["IIII", "ZZII", "ZZII", "XXXX", "IIZZ", "ZZZZ"]
    ),
    "no X checks": lambda: StabilizerCode(["ZZI", "IZZ"]),
    "weight-one row": lambda: StabilizerCode(["ZIII", "IZZI", "IIZZ"]),
    "dense": lambda: random_css(17, 8, 8, seed=1),
}
OTHERS = {
    "toric:3": lambda: as_code("toric:3"),
    "hamming:4": lambda: as_code("hamming:4"),
    "k = 3": lambda: random_css(16, 12, 1, seed=2),
    "k = 17, with ties": lambda: random_css(19, 1, 1, seed=3),
    "five-qubit": lambda: as_code("five-qubit"),
    "eight-qubit": lambda: as_code("eight-qubit"),
    "twisted shor": lambda: twisted("shor", 4),
    "twisted toric:2": lambda: twisted("toric:2", 5),
    "idle qubit": lambda: StabilizerCode(["XYI", "ZXI"]),
}
CODES = CSS_ONE_QUBIT | OTHERS
CASES = [(name, Method.HALF_TABLES) for name in CSS_ONE_QUBIT] + [
    (name, method)
    for name in CODES
    for method in (Method.ONE_TABLE, Method.TRELLIS, Method.LIGHT_ERRORS)
]


def all_errors(code):
    """For each sector, the one-word frames and the weights of all its errors."""
    x, z = np.split(code.frames(np.eye(2 * code.n))[:, 0], 2)
    for letters in ([x], [z]) if code.is_css else ([x, z, x ^ z],):
        frames, weights = np.zeros(1, np.uint64), np.zeros(1, np.uint8)
        for singles in zip(*letters, strict=True):
            frames = np.concatenate([frames, *(frames ^ single for single in singles)])
            weights = np.concatenate([weights, *[weights + 1] * len(singles)])
        yield frames, weights


def lightest_errors(code):
    """For each sector, every syndrome, its least weight, and all the frames of that weight."""
    for frames, weights in all_errors(code):
        syndromes, which = np.unique(frames % 2 ** len(code.matrix), return_inverse=True)
        least = np.full(len(syndromes), code.n, np.uint8)
        np.minimum.at(least, which, weights)
        yield syndromes, least, frames[weights == least[which]]


@pytest.mark.parametrize(("name", "method"), CASES, ids=str)
def test_every_syndrome_gets_a_lightest_error(name, method):
    code = CODES[name]()
    recovery = min_weight_core(code, None, method)
    for syndromes, _, lightest in lightest_errors(code):
        corrections = syndromes | recovery.decode(syndromes[:, None])[:, 0]
        assert np.isin(corrections, lightest).all()


@pytest.mark.parametrize(("name", "method"), CASES, ids=str)
def test_past_the_radius_the_correction_lies_on_the_first_independent_columns(name, method):
    code, radius = CODES[name](), 1
    recovery = min_weight_core(code, radius, method)
    x, z = np.split(np.eye(2 * code.n, dtype=np.uint8), 2)
    sectors = [x, z] if code.is_css else [np.stack([x, z], axis=1).reshape(2 * code.n, -1)]
    for singles, (syndromes, least, lightest) in zip(sectors, lightest_errors(code), strict=True):
        columns = gf2.unpack_bits(code.frames(singles), len(code.matrix))
        fallbacks = np.zeros(1, np.uint64)
        for frame in code.frames(singles)[gf2.row_reduce(columns.T)[1], 0]:
            fallbacks = np.concatenate([fallbacks, fallbacks ^ frame])
        corrections = syndromes | recovery.decode(syndromes[:, None])[:, 0]
        assert np.isin(corrections[least <= radius], lightest).all()
        assert np.isin(corrections[least > radius], fallbacks).all()


@pytest.mark.parametrize("name", ["dependent and identity rows", "toric:3", "five-qubit"])
def test_only_the_independent_generators_are_read(name):
    code = CODES[name]()
    frames = np.random.default_rng(0).integers(2**64, size=(1500, 1), dtype=np.uint64)
    independent = np.uint64(sum(1 << row for row in code.independent))
    recovery = min_weight_core(code)
    assert np.array_equal(recovery.decode(frames), recovery.decode(frames & independent))


@pytest.mark.parametrize(
    ("block", "count"), [(["XXXX", "ZZZZ"], 40), (["XYZI", "ZXZI"], 30), (["ZZI", "IZZ"], 70)]
)
def test_wide_frames_and_classes_with_ties_agree_block_by_block(block, count):
    block = StabilizerCode(block)
    code = copies(block, count)
    errors = random_errors(code, np.arange(code.n))
    frames = code.frames(errors)
    recovery = min_weight_core(code)
    assert "trellis" in recovery.methods

    syndromes = gf2.unpack_bits(frames, len(code.matrix)).reshape(len(errors), count, -1)
    classes = logical_bits(code, recovery.decode(frames)).reshape(len(errors), 2, count, -1)
    corrections = gf2.pack_bits(np.concatenate([syndromes, classes[:, 0], classes[:, 1]], axis=2))
    allowed = np.zeros(1, np.uint64)
    for _, _, lightest in lightest_errors(block):
        allowed = (allowed[:, None] ^ lightest).ravel()
    assert np.isin(corrections, allowed).all()
