"""Stim circuits that only measure Pauli products, which are then the generators."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from shorec.codes.contents import Contents, Logicals
from shorec.codes.formats.text import Line
from shorec.codes.inputs import MAX_STIM_TARGETS, check_size, remark
from shorec.codes.paulis import Strings

# Any circuit is told, so that one with gates is refused as a circuit.
STIM_LINE = re.compile(
    r"^[ \t]*+(?:(?:MPP|MXX|MYY|MZZ|DETECTOR|QUBIT_COORDS)(?:[(\[]|[ \t]++(?:!?[XYZ]?[0-9]|rec\[))"
    r"|(?:CX|CZ|CNOT)(?:[ \t]++[0-9]++){2,}+[ \t]*+$)",
    re.I | re.M,
)
_BLOCK = re.compile(r"REPEAT(?:\[[^\]]*+\])?\s++[0-9]++\s*+\{|\}", re.I)
_PASSIVE = ("TICK", "QUBIT_COORDS", "SHIFT_COORDS")


class _Product(NamedTuple):
    sign: str
    factors: tuple[tuple[int, str], ...]  # qubit and letter


def read_stim_text(text: str) -> Contents:
    """Products that an observable includes are logical operators. Noise is skipped."""
    import stim

    measured: list[_Product] = []
    lines: dict[_Product, str] = {}
    checked: set[_Product] = set()
    observed: dict[_Product, None] = {}
    qubits: set[int] = set()
    repeats = False
    for line, instruction in _instructions(text):
        if instruction is None:
            repeats = True
            continue
        name, targets = instruction.name, instruction.targets_copy()
        products = []
        if name in ("MPP", "MXX", "MYY", "MZZ"):
            products = [_product(group, name[1]) for group in instruction.target_groups()]
            measured += products
        elif name in ("DETECTOR", "OBSERVABLE_INCLUDE"):
            back = [t.value for t in targets if t.is_measurement_record_target]
            recorded = [measured[index] for index in back if -index <= len(measured)]
            if name == "DETECTOR":
                checked.update(recorded)
                continue
            paulis = [t for t in targets if not t.is_measurement_record_target]
            products = [_product(paulis, "")] if paulis else []
            observed |= dict.fromkeys(recorded + products)
        elif name == "I":
            qubits.update(target.value for target in targets)
        elif name not in _PASSIVE and not _is_noise(stim.gate_data(name)):
            raise line.error(
                f"a Stim circuit is a code only if it just measures products with MPP, but this "
                f"has {name}; shorec.read_round finds the code of a whole round"
            )
        for product in products:
            lines.setdefault(product, f"line {line.number}")
            qubits.update(qubit for qubit, _ in product.factors)

    logicals = [product for product in observed if product not in checked]
    left_out = set(logicals)
    generators = [product for product in measured if product not in left_out]
    once = list(dict.fromkeys(generators))
    rounds = len(generators) // max(len(once), 1)
    if (repeats or rounds > 1) and generators == once * rounds:
        remark("the products are measured again and again; one round of them is taken")
        generators = once
    elif repeats:
        remark("the body of each REPEAT is taken once")
    check_size(max(len(generators), len(logicals)), len(qubits))
    index = _numbering(sorted(qubits))

    def strings(products: list[_Product]) -> Strings:
        texts = [_dense(product, index) for product in products]
        return Strings(texts, [lines[product] for product in products])

    return Contents(strings(generators), logicals=[Logicals("", strings(logicals))])


def _instructions(text: str) -> Iterator[tuple[Line, Any]]:
    """None stands for the start or the end of a REPEAT block."""
    import stim

    if len(text.split(maxsplit=MAX_STIM_TARGETS)) + text.count("*") > MAX_STIM_TARGETS:
        raise ValueError(f"the circuit is past the limit of {MAX_STIM_TARGETS:,} targets")
    for number, whole in enumerate(text.split("\n"), start=1):
        line = Line(number, whole.strip())
        if _BLOCK.fullmatch(line.text.partition("#")[0].rstrip()):
            yield line, None
        elif "{" in line.text.partition("#")[0]:
            raise line.error("write REPEAT and its brace on a line of their own")
        elif line.text and not line.text.startswith("#"):
            try:
                circuit = stim.Circuit(line.text + "\n")
            except (ValueError, IndexError) as error:
                raise line.error(f"Stim cannot read it: {str(error)[:200]}") from None
            yield from ((line, instruction) for instruction in circuit)


def _is_noise(gate: Any) -> bool:
    return bool(gate.is_noisy_gate and not gate.produces_measurements)


def _product(targets: list[Any], letter: str) -> _Product:
    """`letter` is for targets that carry none, as those of MZZ."""
    negative = sum(target.is_inverted_result_target for target in targets) % 2
    factors = [(t.value, letter if t.pauli_type == "I" else t.pauli_type) for t in targets]
    return _Product("-" * negative, tuple(sorted(factors)))


def _numbering(qubits: list[int]) -> dict[int, int]:
    if qubits and qubits[-1] >= len(qubits):
        unused = next(index for index, qubit in enumerate(qubits) if index != qubit)
        remark(
            f"no line names qubit {unused}, so the {len(qubits)} qubits that are named are "
            f"numbered from 0, in their order; to keep an idle one, add the line I {unused}"
        )
    return {qubit: index for index, qubit in enumerate(qubits)}


def _dense(product: _Product, index: dict[int, int]) -> str:
    letters = ["I"] * len(index)
    for qubit, letter in product.factors:
        if letters[index[qubit]] != "I":
            raise ValueError(f"a product names qubit {qubit} twice")
        letters[index[qubit]] = letter
    return product.sign + "".join(letters)
