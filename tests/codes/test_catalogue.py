import pytest
import stim

from shorec import StabilizerCode, as_code, color_code, concatenate
from support.random_codes import brute_force_distance

PARAMETERS = {
    "five-qubit": (5, 1, 3),
    "steane": (7, 1, 3),
    "eight-qubit": (8, 3, 3),
    "shor": (9, 1, 3),
    "golay": (23, 1, 7),
    "concatenated-steane": (49, 1, 9),
    "bicycle:72": (72, 12, 6),
    "bicycle:90": (90, 8, 10),
    "bicycle:108": (108, 8, 10),
    "bicycle:144": (144, 12, 12),
    **{f"color:{d}": ((3 * d * d + 1) // 4, 1, d) for d in range(3, 15, 2)},
    **{f"color488:{d}": ((d * d - 1) // 2 + d, 1, d) for d in range(3, 15, 2)},
    **{f"surface:{d}": (d * d, 1, d) for d in (2, 3, 4, 5, 13, 24)},
    **{f"toric:{d}": (2 * d * d, 2, d) for d in (2, 3, 4, 15)},
    **{f"hamming:{r}": (2**r - 1, 2**r - 1 - 2 * r, 3) for r in (3, 4, 7)},
}


def weights(code):
    return {sum(map(text.count, "XYZ")) for text in code.generators}


@pytest.mark.parametrize(("name", "parameters"), PARAMETERS.items())
def test_parameters_are_recomputed(name, parameters):
    code = as_code(name)
    assert (code.name, code.n, code.k, code.distance) == (name, *parameters)
    assert StabilizerCode(code.generators).distance == code.distance
    assert code.is_css == (name not in ("five-qubit", "eight-qubit"))
    if code.is_css:
        x_type = ["X" in text for text in code.generators]
        assert x_type == sorted(x_type)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("color:9", {4, 6}),
        ("color488:9", {4, 8}),
        ("golay", {8}),
        ("bicycle:72", {6}),
        ("concatenated-steane", {4, 12}),
    ],
)
def test_generator_weights(name, expected):
    assert weights(as_code(name)) == expected


def test_colour_code_order_is_fixed():
    faces = [[q for q, p in enumerate(text) if p == "Z"] for text in color_code(5).generators[:4]]
    assert faces == [[1, 2, 5, 6], [3, 4, 7, 8], [0, 1, 5, 9], [2, 3, 6, 7, 10, 11]]
    assert color_code(3).generators[:3] == ["IZZZZII", "ZZIZIZI", "IIIZZZZ"]


def test_spellings():
    assert as_code(" Colour: 5 ") is color_code(5.0)
    assert as_code("Five_Qubit") == as_code("XZZXI, IXZZX, XIXZZ, ZXIXZ")


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("stean", "unknown code 'stean'.*five-qubit, steane.*color:D"),
        ("color:4", "odd, got 4"),
        ("color:-3", "at least 3"),
        ("color:five", "whole number, got 'five'"),
        ("color:" + "9" * 40, "at most 51"),
        ("hamming:64", "at most 11"),
        ("bicycle:73", "known: 72"),
    ],
)
def test_bad_names(name, message):
    with pytest.raises(ValueError, match=message):
        as_code(name)


@pytest.mark.parametrize(
    ("outer", "inner", "parameters", "heaviest"),
    [
        ("five-qubit", "five-qubit", (25, 1, 9), 12),
        ("eight-qubit", "five-qubit", (40, 3, 9), 24),
        (["XXXX", "ZZZZ"], "steane", (28, 2, 6), 12),
        ("five-qubit", ["XXXX", "ZZZZ"], (20, 2, 6), 8),
        (["XXI", "IXX"], ["ZZI", "IZZ"], (9, 1, 3), 6),
    ],
)
def test_concatenation(outer, inner, parameters, heaviest):
    code = concatenate(outer, inner)
    assert (code.n, code.k, code.distance) == parameters
    assert StabilizerCode(code.generators).distance == code.distance
    assert max(weights(code)) == heaviest


@pytest.mark.parametrize("inner", [["ZZ"], ["YY"], ["XZ"]])
def test_concatenation_with_unequal_logical_weights(inner):
    code = concatenate(["XXXX", "YYYY", "ZZII"], inner)
    assert code.distance == brute_force_distance(code.generators)


def test_concatenation_with_logicals_of_mixed_type():
    encoder = stim.Circuit("SQRT_X 0\nCX 0 1 0 2").to_tableau()
    with pytest.warns(UserWarning, match="not Z-type"):
        inner = StabilizerCode.from_tableau(encoder, inputs=[0])
    assert (inner.logical_x, inner.logical_z) == (["XXX"], ["YXX"])  # So logical Y weighs 1.
    assert concatenate("steane", inner).distance == 3


def test_concatenation_refusals():
    with pytest.raises(ValueError, match="k = 0"):
        concatenate("steane", ["XX", "ZZ"])
    with pytest.raises(ValueError, match="limit"):
        concatenate("color:9", "color:9")
