"""Gadgets in Cirq, the noise laid over them, and the round that they make."""

from shorec.circuits.cirq_round import round_circuit
from shorec.circuits.gadgets import bare_gadget, cat_state, shor_gadget, verified_cat_gadget
from shorec.circuits.noise import NoiseModel
from shorec.circuits.rounds import round_records
from shorec.circuits.stim_round import stim_circuit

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
