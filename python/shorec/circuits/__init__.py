"""Circuits as people write them, the noise laid over them, and the round that they make."""

import stim

from shorec.circuits.cirq_export import round_circuit, round_records
from shorec.circuits.compile.discovery import read_round
from shorec.circuits.gadgets import (
    bare_gadget,
    cat_gadget,
    cat_state,
    flag_gadget,
    shor_gadget,
    verified_cat_gadget,
)
from shorec.circuits.stim_export import stim_circuit
from shorec.noise import NoiseModel, log_range

# Stim sets up NumPy at first use, under a C++ lock that it waits for with the GIL held. Two threads
# that got there at once would deadlock.
stim.PauliString(1).to_numpy()

__all__ = [
    "NoiseModel",
    "bare_gadget",
    "cat_gadget",
    "cat_state",
    "flag_gadget",
    "log_range",
    "read_round",
    "round_circuit",
    "round_records",
    "shor_gadget",
    "stim_circuit",
    "verified_cat_gadget",
]
