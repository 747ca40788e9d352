"""What a user may give as `gadget=`.

That is a name, a function for each generator, a whole round's circuit, or Shor's gadget on the
user's own cat preparations.
"""

from __future__ import annotations

import os
import reprlib
from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple, TypeAlias, Union

import stim

from shorec._arguments import did_you_mean
from shorec.circuits.gadgets import built_in
from shorec.circuits.gadgets.built_in import Gadget
from shorec.circuits.reading.sources import CircuitLike, Source, as_source, is_circuit

if TYPE_CHECKING:
    import cirq

GadgetLike: TypeAlias = Union[
    Gadget, str, os.PathLike[str], "cirq.AbstractCircuit", stim.Circuit, Source, None
]


def as_gadget(spec: GadgetLike) -> Gadget | Source:
    """A function for each generator, or the source of a whole round. None is the default gadget."""
    if spec is None:
        return built_in.shor_gadget
    if isinstance(spec, str) and spec in built_in.GADGETS:
        return built_in.GADGETS[spec]
    if isinstance(spec, str) and not os.path.exists(os.path.expanduser(spec)):
        raise ValueError(
            f"unknown gadget {spec[:200]!r}; known: {', '.join(built_in.GADGETS)}. Nor is it a file"
            + did_you_mean(spec, list(built_in.GADGETS))
        )
    if isinstance(spec, Source) or callable(spec):
        return spec
    if isinstance(spec, str | os.PathLike) or is_circuit(spec):
        return as_source(spec)
    raise TypeError(
        "gadget must be a function from a cirq.PauliString to a circuit, a circuit or file of a "
        f"whole round, or one of {', '.join(built_in.GADGETS)}; got {reprlib.repr(spec)}"
    )


def is_built_in(gadget: Gadget | Source) -> bool:
    """Whether the gadget is known to return the same circuit every time."""
    return any(gadget is known for known in built_in.GADGETS.values())


def gadget_name(gadget: Gadget | Source) -> str:
    """A label for results."""
    if isinstance(gadget, Source):
        return gadget.name
    names = [name for name, known in built_in.GADGETS.items() if known is gadget]
    return names[0] if names else str(getattr(gadget, "__name__", type(gadget).__name__))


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
            return built_in.verified_cat_gadget(generator)
        preparation, qubits = self._cats[len(generator)]
        return cirq.Circuit.from_moments(*preparation, *built_in.couple_and_read(generator, qubits))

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
    from shorec.circuits.compile.translate import read_cat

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
