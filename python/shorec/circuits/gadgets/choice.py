"""What `gadget=` may be: a name, a function for each generator, or a whole round's circuit."""

from __future__ import annotations

import os
import reprlib
from typing import TYPE_CHECKING, TypeAlias, Union

import stim

from shorec._arguments import did_you_mean
from shorec.circuits.gadgets.built_in import GADGETS, Gadget, shor_gadget
from shorec.circuits.reading.sources import Source, as_source, is_circuit

if TYPE_CHECKING:
    import cirq

GadgetLike: TypeAlias = Union[
    Gadget, str, os.PathLike[str], "cirq.AbstractCircuit", stim.Circuit, Source, None
]


def as_gadget(spec: GadgetLike) -> Gadget | Source:
    """A function for each generator, or the source of a whole round. None is the default gadget."""
    if spec is None:
        return shor_gadget
    if isinstance(spec, str) and spec in GADGETS:
        return GADGETS[spec]
    if isinstance(spec, str) and not os.path.exists(os.path.expanduser(spec)):
        raise ValueError(
            f"unknown gadget {spec[:200]!r}; known: {', '.join(GADGETS)}. Nor is it a file"
            + did_you_mean(spec, list(GADGETS))
        )
    if isinstance(spec, Source) or callable(spec):
        return spec
    if isinstance(spec, str | os.PathLike) or is_circuit(spec):
        return as_source(spec)
    raise TypeError(
        "gadget must be a function from a cirq.PauliString to a circuit, a circuit or file of a "
        f"whole round, or one of {', '.join(GADGETS)}; got {reprlib.repr(spec)}"
    )


def is_built_in(gadget: Gadget | Source) -> bool:
    """Whether the gadget is known to return the same circuit every time."""
    return any(gadget is known for known in GADGETS.values())


def gadget_name(gadget: Gadget | Source) -> str:
    """A label for results."""
    if isinstance(gadget, Source):
        return gadget.name
    names = [name for name, known in GADGETS.items() if known is gadget]
    return names[0] if names else str(getattr(gadget, "__name__", type(gadget).__name__))
