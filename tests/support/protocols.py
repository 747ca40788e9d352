"""Protocols for tests, and the tableau loop that runs them apart from shorec."""

import copy
import functools
import hashlib
import itertools
import pickle
import random
import runpy
from pathlib import Path

import numpy as np
import stim

from shorec import DISCARD, ROUND, as_code, protocol, retry, stop_rule
from shorec.control.protocols.ready.chao_reichardt import circuits_and_hooks
from support import reference_circuits
from support.reference_recovery import brute_force_recovery

_LOOP = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "tableau_loop.py"))
Values = _LOOP["Values"]


def tableau_loop(code, function, p, **options):
    """ROUND is the default gadget's, on ancillas of its own."""
    code, noise = as_code(code), reference_circuits.Noise.uniform(p)
    body, bits = stim.Circuit(), []
    for text in code.generators:
        gadget = reference_circuits.shor_gadget(
            stim.PauliString(text), code.n, code.n + code.k + 12, noise
        )
        bits.append(range(body.num_measurements, body.num_measurements + gadget.readouts))
        body += gadget.body
    bits = [[at - body.num_measurements for at in bit] for bit in bits]
    round_ = _LOOP["Noisy"](stim.Circuit(), [], body, bits)
    return _LOOP["TableauLoop"](code, function, p, brute_force_recovery(code), round_, **options)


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

    def plain(code):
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

    return plain


@protocol
def strong_by_comparing(code):
    """The strong rule, which asks only whether neighbouring rounds are equal."""
    rule, seen = stop_rule("strong", code.t), [(yield ROUND)]
    while not (decision := rule.decide(seen)):
        seen.append((yield ROUND))
    return seen[decision.round]


@protocol
def strong_on_the_walk(code):
    """The same, with a correction that does nothing, so that it is taken for no stop rule."""
    yield stim.PauliString(0)
    return (yield from strong_by_comparing(code))


def cut_at(circuit, ticks):
    """The circuit in pieces, which end at these TICKs."""
    moments = str(circuit).split("TICK")
    bounds = itertools.pairwise([0, *ticks, len(moments)])
    return [stim.Circuit("TICK".join(moments[start:end])) for start, end in bounds]


@functools.cache
def cat_circuits(code, generator):
    """One that prepares and checks a cat, and one that uses it. They share no other's ancillas."""
    pauli, a = stim.PauliString(code.generators[generator]), code.n + 2
    cat, verifier = range(a, a + pauli.weight), a + pauli.weight
    ladder = "\nTICK\n".join(f"CX {q} {q + 1}" for q in cat[:-1])
    qubits = " ".join(map(str, cat))
    check = f"CX {cat[0]} {verifier}\nTICK\nCX {cat[-1]} {verifier}\nTICK\nM {verifier}"
    prepare = f"R {qubits} {verifier}\nH {a}\nTICK\n{ladder}\nTICK\n{check}\nDETECTOR rec[-1]"
    pairs = zip(cat, pauli.pauli_indices(), strict=True)
    gates = "\n".join(f"C{'IXYZ'[pauli[q]]} {c} {q}" for c, q in pairs)
    records = " ".join(f"rec[-{at + 1}]" for at in range(len(cat)))
    return stim.Circuit(prepare), stim.Circuit(f"{gates}\nTICK\nMX {qubits}\nDETECTOR {records}")


def _matches(bits):
    match bits:
        case [0, *rest]:
            return len(rest)
        case _:
            return -1


@functools.lru_cache(maxsize=4)
def _cached(bits):
    return bits[0], bits.any(), bits[::-1] == bits


# Every way to learn something of two sequences of bits, which are as long as each other.
READINGS = [
    lambda a, b: a == b,
    lambda a, b: a != b,
    lambda a, b: a.any(),
    lambda a, b: a.all(),
    lambda a, b: (a ^ b).any(),
    lambda a, b: (a ^ b)[0],
    lambda a, b: tuple(a ^ b[::-1]),
    lambda a, b: a[-1],
    lambda a, b: a[np.int64(0)],
    lambda a, b: a[1:].any(),
    lambda a, b: a[::2] == b[::2],
    lambda a, b: (a + b)[1:-1].any(),
    lambda a, b: (a + b) == (b + a),
    lambda a, b: (a + (1,))[-2:] == (0, 1),  # noqa: RUF005
    lambda a, b: (1,) + a == (1,) + b,  # noqa: RUF005
    lambda a, b: (0,) * len(a) == a,
    lambda a, b: (a ^ (1,) * len(a)).all(),
    lambda a, b: tuple(a),
    lambda a, b: [*b],
    lambda a, b: hash(a) == hash((0,) * len(a)),
    lambda a, b: {(0,) * len(a): "zero"}.get(a),
    lambda a, b: len({a, b}),
    lambda a, b: a in [b, (1,) * len(a)],
    lambda a, b: any(a),
    lambda a, b: sum(b),
    lambda a, b: 1 in a,
    lambda a, b: a.count(1),
    lambda a, b: (a + (1,)).index(1),  # noqa: RUF005
    lambda a, b: next(reversed(a)),
    lambda a, b: next(iter(b)),
    lambda a, b: a < b,
    lambda a, b: max(a, b) == a,
    lambda a, b: str(a),
    lambda a, b: f"{b!r}",
    lambda a, b: bytes(a),
    lambda a, b: int(np.array(a) @ np.array(b)),
    lambda a, b: bool(np.array_equal(a, b)),
    lambda a, b: copy.deepcopy(a).any(),
    lambda a, b: tuple(pickle.loads(pickle.dumps(tuple(a) if type(a) is Values else a))),
    lambda a, b: (a * 2)[1:] == (b * 2)[1:],
    lambda a, b: _matches(a),
    lambda a, b: _cached(a),
    lambda a, b: (len(a), bool(a)),
]


@functools.cache
def cut_flagged(code, generator, ticks):
    return cut_at(circuits_and_hooks(code)[0][generator][0], ticks)


@functools.cache
def _circuit(text):
    return stim.Circuit(text)


def carrying_protocol(seed, corrects=True):
    """Its circuits hand ancillas on. Each choice is a hash of the answers that it has had."""

    @protocol
    def carrying(code):
        n, m, answers, seen = code.n, len(code.generators), [seed], []

        def lot():
            answers.append(len(answers))
            return random.Random(repr(answers))

        def run(item):
            """Runs it, asks something of its bits and of earlier ones, and may correct."""
            if len(bits := (yield item)):
                seen.append(bits)
                other = lot().choice([old for old in seen if len(old) == len(bits)])
                answers.append(lot().choice(READINGS)(bits, other))
            if corrects and len(bits) and lot().random() < 0.2 and bits.any():
                yield stim.PauliString(f"{lot().choice('XYZ')}{lot().randrange(n)}")
            return bits

        for _ in range(3):
            g, kind = lot().randrange(2), lot().randrange(5)
            prepare, use = cat_circuits(code, g)
            if kind == 0:  # A flagged measurement, cut while it is entangled with the data.
                for piece in cut_flagged(code, g, lot().choice([(2,), (1, 4), (3, 6), (5, 7)])):
                    yield from run(piece)
                if lot().random() < 0.5:
                    yield from run(_circuit(f"MX {n}\nM {n + 1}"))  # They were not reset.
            elif kind == 1:
                if (yield from run(prepare)).any() and lot().random() < 0.5:
                    yield from run(prepare)
                yield from run(use)
            elif kind == 2:  # The cat waits while other circuits run.
                yield from run(retry(prepare))
                yield from run(lot().choice([ROUND, _circuit("H 0\nS 1\nH 0\nS_DAG 1")]))
                if corrects and seen[-1].any():
                    yield stim.PauliString(f"Z{n + 3}")
                yield from run(use)
            elif kind == 3:
                yield from run(retry(_circuit(f"{prepare}\nTICK\n{use}")))
            else:
                yield from run(_circuit("H 2"))
                yield from run(_circuit("H 2"))
                yield from run(ROUND)
        if seen and lot().random() < 0.5 and seen[-1].any():
            return DISCARD
        rounds = [bits for bits in seen if len(bits) == m]
        return lot().choice(rounds)[::-1][::-1] if rounds else None

    return carrying
