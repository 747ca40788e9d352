"""Protocols for tests, and the tableau loop that runs them apart from shorec."""

import functools
import hashlib
import runpy
from pathlib import Path

import stim

from shorec import DISCARD, ROUND, as_code, stop_rule
from shorec.control.protocols.ready.chao_reichardt import circuits_and_hooks
from support import reference_circuits
from support.reference_recovery import brute_force_recovery

_LOOP = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "tableau_loop.py"))


def tableau_loop(code, protocol, p, **options):
    """ROUND is the default gadget's."""
    code, noise = as_code(code), reference_circuits.Noise.uniform(p)
    body, bits = stim.Circuit(), []
    for text in code.generators:
        gadget = reference_circuits.shor_gadget(
            stim.PauliString(text), code.n, code.n + code.k, noise
        )
        bits.append(range(body.num_measurements, body.num_measurements + gadget.readouts))
        body += gadget.body
    bits = [[at - body.num_measurements for at in bit] for bit in bits]
    round_ = _LOOP["Noisy"](stim.Circuit(), [], body, bits)
    return _LOOP["TableauLoop"](code, protocol, p, brute_force_recovery(code), round_, **options)


def strong(code):
    rule, seen = stop_rule("strong", code.t), []
    while True:
        seen.append((yield ROUND))
        if decision := rule.decide(seen):
            return seen[decision.round]


@functools.cache
def assorted_circuits(code):
    """Flagged, plain, with no bits, with noise of its own, reading a product, and checked."""
    flagged, unflagged = circuits_and_hooks(code)
    g, a = [stim.PauliString(text) for text in code.generators], code.n

    def gates(pauli, control):
        return "\n".join(f"C{'IXYZ'[pauli[q]]} {control} {q}" for q in pauli.pauli_indices())

    checked = f"R {a} {a + 1}\nH {a}\nCX {a} {a + 1}\nH {a}\nH {a + 1}\nCX {a} {a + 1}\nM {a + 1}"
    texts = [
        "H 0\nS 1\nH 0\nS_DAG 1",
        "X_ERROR(0.02) 2\nPAULI_CHANNEL_1(0.01, 0, 0.03) 3",
        f"RX {a}\n{gates(g[0] * g[1], a)}\nMX {a}",
        f"{checked}\nDETECTOR rec[-1]\n{gates(g[2], a)}\nMX {a}\nDETECTOR rec[-1]",
    ]
    return [flagged[0][0], flagged[3][0], unflagged, ROUND, *map(stim.Circuit, texts)]


def random_protocol(seed):
    """Each choice is a hash of the history. It may correct, discard, or return a syndrome."""

    def protocol(code):
        circuits, history, m = assorted_circuits(code), [], len(code.generators)
        for step in range(5):
            lot = hashlib.sha256(repr((seed, history)).encode()).digest()
            bits = yield circuits[lot[0] % len(circuits)]
            history.append(tuple(bits))
            if any(bits) and lot[1] < 100:
                yield stim.PauliString(f"{'XYZ'[lot[2] % 3]}{lot[3] % code.n}")
            if any(bits) and step and sum(bits) % 2 == lot[4] % 2:
                return DISCARD
            if len(bits) == m and step >= 2:
                return bits
        return None

    return protocol
