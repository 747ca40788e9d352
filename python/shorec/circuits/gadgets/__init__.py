"""Gadgets: functions from one generator to a circuit that measures it."""

from shorec.circuits.gadgets.built_in import (
    GADGETS,
    Gadget,
    bare_gadget,
    cat_state,
    flag_gadget,
    shor_gadget,
    verified_cat_gadget,
)
from shorec.circuits.gadgets.custom import (
    CatGadget,
    GadgetLike,
    as_gadget,
    cat_gadget,
    gadget_name,
    is_built_in,
)

__all__ = [
    "GADGETS",
    "CatGadget",
    "Gadget",
    "GadgetLike",
    "as_gadget",
    "bare_gadget",
    "cat_gadget",
    "cat_state",
    "flag_gadget",
    "gadget_name",
    "is_built_in",
    "shor_gadget",
    "verified_cat_gadget",
]
