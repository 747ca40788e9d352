import xml.etree.ElementTree as ET

import pytest

from shorec import StabilizerCode, as_code
from shorec.codes import stabilizer_code


def table_of(code):
    table = ET.fromstring(code._repr_html_().replace("<br>", "\n"))
    return {"": table[0].text} | {row[0].text: row[1].text for row in table.iter("tr")}


def test_a_small_code_is_shown_whole():
    code = StabilizerCode(["-XXXX", "ZZZZ", "ZZII"], name="<b>R&D</b>")
    assert table_of(code) == {
        "": "<b>R&D</b>",
        "n, k, d": "4, 1, 2",
        "kind": "CSS, generators of weight 2 to 4",
        "generators": "-XXXX\nZZZZ\nZZII",
        "logical X": code.logical_x[0],
        "logical Z": code.logical_z[0],
    }
    assert "logical X" not in table_of(StabilizerCode(["XX", "ZZ"]))


@pytest.mark.parametrize("show", [repr, str, StabilizerCode._repr_html_])
def test_nothing_long_is_printed(show, monkeypatch):
    monkeypatch.setattr(stabilizer_code, "QUICK_BUDGET", 0)
    assert len(show(StabilizerCode(as_code("hamming:8").generators, name="n" * 10**4))) < 2000


def test_showing_starts_no_long_search(monkeypatch):
    monkeypatch.setattr(stabilizer_code, "QUICK_BUDGET", 0)
    monkeypatch.delattr(stabilizer_code, "_search")
    table = table_of(StabilizerCode(as_code("color:9").generators))
    assert " to " in table["n, k, d"]
    assert table["generators"].endswith("and 54 more")
