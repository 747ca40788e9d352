"""Rounds from .stim, OpenQASM 2 and Cirq JSON files."""

import cirq
import pytest
import stimcirq

from shorec import round_circuit, round_records, run_shots
from shorec.cli.dispatch import main
from shorec.steps.building import fault_table
from support.rounds import FLAGGED, FOUR, PARALLEL

QASM = """\
// The [[4,2,2]] code.
OPENQASM 2.0;
include "qelib1.inc";
qreg data[4];
qreg a[2];
creg s[2];
gate couple x, d, e, z { cx x, d; barrier x, d; cx e, z; }
reset a;
h a[0];
barrier data, a;
cx a[0], data[0]; cx data[1], a[1];
cx a[0],
   data[1];
cx data[0], a[1];
couple a[0], data[2], data[3], a[1];
couple a[0], data[3], data[2], a[1];
u2(0, pi) a[0];
barrier a;
measure a -> s;
"""


@pytest.fixture
def write(tmp_path):
    def write(content, name="round.txt"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


def moments(circuit):
    """The channels between each two TICKs of a round, in no order."""
    table = fault_table(FOUR, circuit, idle=True)
    faults = map(table.describe, range(len(table.checks)))
    return sorted(
        (f.position, f.qubits, f.pauli, *table.effects[i].flat) for i, f in enumerate(faults)
    )


def test_each_format_gives_the_same_round(write):
    as_json = cirq.to_json(stimcirq.stim_circuit_to_cirq_circuit(PARALLEL))
    for content in (str(PARALLEL), QASM, as_json):
        assert moments(write(content)) == moments(PARALLEL)


@pytest.mark.parametrize("text", [str(FLAGGED), QASM], ids=["stim", "qasm"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_as_editors_save_them(write, text, encoding):
    comment = "// " if text is QASM else "# "
    saved = (comment + "caf\N{LATIN SMALL LETTER E WITH ACUTE}\n" + text).replace("\n", " \r\n")
    expected = fault_table(FOUR, write(text, "plain"), idle=True).digest
    assert fault_table(FOUR, str(write(saved.encode(encoding))), idle=True).digest == expected


def test_a_stim_file_keeps_every_digit_and_may_hold_loops(write):
    text = f"repeat 2 {{ X_ERROR({1 / 3!r}) 0\n"
    text += "} REPEAT 3 { # }\nREPEAT 1 { Z_ERROR(0.5) 1\n} }\n"
    table = fault_table(FOUR, write(text + str(PARALLEL)))
    rates = [table.kinds[kind].rates for kind in table.location_kind]
    assert sorted(filter(None, rates)) == [(1 / 3,)] * 2 + [(0.5,)] * 3


def test_an_exported_round_keeps_its_ideal_cats_in_json(write):
    circuit = round_circuit("steane")
    assert fault_table("steane", write(cirq.to_json(circuit))).digest == (
        fault_table("steane", circuit).digest
    )


REFUSED = {
    "line 3: 'T 0' cannot be read: it is not one of Stim's Clifford": "# note\nH 0\nT 0",
    "line 2: 'CX 0' cannot be read": "\nCX 0",
    "line 1: this REPEAT is never closed": "REPEAT 2 {\nH 0",
    "line 2: this } closes no REPEAT": "H 0\n}",
    "nested more than 50 deep": "REPEAT 1 {\n" * 60 + "}\n" * 60,
    "line 1: .* cannot be read": "\N{GREEK SMALL LETTER PI} 0",
    "line 6: R 3": f"\n\n{PARALLEL}".replace("H 4\nTICK\nCX", "H 4\nR 3\nCX"),
    "holds no circuit": "# nothing\n",
    "not text": b"\x93NUMPY\x01\x00\x00",
    r"line 9: T\(q\(4\)\) is not a Clifford": QASM.replace("h a[0];", "t a[0];"),
    "line 15: .* is not a Clifford": QASM.replace("cx e, z;", "t e;"),
    "line 9: 'if.* is classically controlled": QASM.replace("h a[0];", "if(s==1) h a[0];"),
    'Unknown gate "hh" at line 9': QASM.replace("h a[0];", "hh a[0];"),
    "line 9": QASM.replace("h a[0];", "h a[7];"),
    "line 19: .* does not end in a semicolon": QASM.rstrip(";\n"),
    "line 2: .* is not OPENQASM 2.0": QASM.replace("2.0", "3.0"),
    "line 3: .* names a file other than": QASM.replace("qelib1", "mine"),
    "line 4: register data is past the limit": QASM.replace("data[4]", f"data[{10**30}]"),
    "has a power in an angle": QASM.replace("u2(0,", "u2(9^9^9^9,"),
    "not Cirq's JSON": '{"cirq_type": "Circuit"',
    "not Cirq's JSON: .*Nonesuch": '{"cirq_type": "Nonesuch"}',
    "holds a dict, not a cirq.Circuit": '{"generators": []}',
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_bad_file_is_named_with_its_line(write, message):
    with pytest.raises(ValueError, match=r"round\.txt.*" + message):
        round_records(FOUR, write(REFUSED[message]))


def test_a_missing_file(tmp_path):
    with pytest.raises(ValueError, match=r"unknown gadget 'nonesuch\.stim'.* Nor is it a file"):
        round_records(FOUR, "nonesuch.stim")
    with pytest.raises(FileNotFoundError):
        round_records(FOUR, tmp_path / "nonesuch.stim")


def test_a_file_labels_its_results_and_runs_from_the_command(write, capsys):
    path, code = write(QASM, "both.qasm"), write("\n".join(FOUR), "code.txt")
    result = run_shots(FOUR, "fixed:2", 0.01, 1000, gadget=path, seed=1)
    assert result.settings["gadget"] == "both"
    flags = ["--code", str(code), "--gadget", str(path)]
    assert (
        main(
            [
                "run",
                *flags,
                *["--decoder", "fixed:2", "-p", "0.01", "--shots", "1000", "--seed", "1"],
            ]
        )
        == 0
    )
    assert f"{result.errors} (x {result.x_errors}," in capsys.readouterr().out
    assert main(["circuit", *flags]) == 0
    assert capsys.readouterr().out.splitlines()[-3:] == [
        "bit  role      measurements  reads",
        "s_1  syndrome  0             g1 = Z0*Z1*Z2*Z3",  # It waits for no Hadamard.
        "s_0  syndrome  1             g0 = X0*X1*X2*X3",
    ]
