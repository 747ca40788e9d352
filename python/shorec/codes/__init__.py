"""Stabilizer codes: from Pauli strings, matrices, files or the catalogue."""

from shorec.codes.coercion import CodeLike as CodeLike
from shorec.codes.coercion import as_code
from shorec.codes.lattices import color_code
from shorec.codes.stabilizer_code import StabilizerCode

__all__ = ["StabilizerCode", "as_code", "color_code"]
