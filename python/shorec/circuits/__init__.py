"""Gadgets in Cirq, the noise laid over them, and the round that they make."""

import stim

from shorec.circuits.cirq_round import round_circuit
from shorec.circuits.gadgets import bare_gadget, cat_state, shor_gadget, verified_cat_gadget
from shorec.circuits.noise import NoiseModel
from shorec.circuits.rounds import round_records
from shorec.circuits.stim_round import stim_circuit

# Stim sets up NumPy at first use, under a C++ lock that it waits for with the GIL held. Two threads
# that got there at once would deadlock.
stim.PauliString(1).to_numpy()

__all__ = [
    "NoiseModel",
    "bare_gadget",
    "cat_state",
    "round_circuit",
    "round_records",
    "shor_gadget",
    "stim_circuit",
    "verified_cat_gadget",
]
