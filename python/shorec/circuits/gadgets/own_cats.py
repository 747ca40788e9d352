"""Shor's gadget on cat preparations that a user brings."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

from shorec.circuits.gadgets.built_in import couple_and_read, verified_cat_gadget
from shorec.circuits.reading.sources import CircuitLike, as_source

if TYPE_CHECKING:
    import cirq


class Cat(NamedTuple):
    preparation: cirq.FrozenCircuit
    qubits: tuple[cirq.Qid, ...]


class CatGadget:
    """What `cat_gadget` returns. Like any gadget, it takes a generator and returns its circuit."""

    def __init__(self, cats: Mapping[int, Cat], name: str) -> None:
        self._cats = dict(cats)
        self.__name__ = name

    @property
    def weights(self) -> frozenset[int]:
        """The weights that have a preparation of the user's."""
        return frozenset(self._cats)

    def __call__(self, generator: cirq.PauliString[cirq.LineQubit]) -> cirq.Circuit:
        import cirq

        if not isinstance(generator, cirq.PauliString) or len(generator) not in self._cats:
            return verified_cat_gadget(generator)
        preparation, qubits = self._cats[len(generator)]
        return cirq.Circuit.from_moments(*preparation, *couple_and_read(generator, qubits))

    def __repr__(self) -> str:
        return f"<{self.__name__}: weights {sorted(self._cats)}>"


def cat_gadget(*preparations: CircuitLike) -> CatGadget:
    r"""Shor's gadget on your own cat preparations, each used for the generators of its weight.

    A preparation is a Cirq or Stim circuit, or a file of one. Its cat is the qubits that it leaves
    unmeasured or, if there are none, those that it measures last and in no detector. Its checks
    restart it. Weights that none covers get the cat of `verified_cat_gadget`.

    Args:
        *preparations: One for each weight.

    Returns:
        A gadget, to pass as `gadget=`.

    Examples:
        >>> import stim
        >>> checked = stim.Circuit("H 0 \n CX 0 1 0 2 1 3 2 4 3 4 \n M 4")
        >>> sorted(cat_gadget(checked).weights)
        [4]
    """
    from shorec.circuits.compile.cats import read_cat

    if not preparations:
        raise TypeError("cat_gadget needs at least one circuit or file that prepares a cat")
    sources = [as_source(preparation) for preparation in preparations]
    cats: dict[int, Cat] = {}
    for source in sources:
        with source.refusing("cat preparation"):
            cat = Cat(*read_cat(source))
            if cats.setdefault(len(cat.qubits), cat) is not cat:
                raise ValueError(f"it is the second of weight {len(cat.qubits)}")
    names = [
        source.name if source.path else str(w) for source, w in zip(sources, cats, strict=True)
    ]
    return CatGadget(cats, f"cat_gadget({', '.join(names)})")
