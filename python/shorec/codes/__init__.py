"""Stabilizer codes: from Pauli strings, matrices, files or the catalogue."""

from shorec.codes.catalogue import color_code
from shorec.codes.coercion import CodeLike as CodeLike
from shorec.codes.coercion import as_code, concatenate
from shorec.codes.loading import load_code
from shorec.codes.stabilizer_code import StabilizerCode

__all__ = ["StabilizerCode", "as_code", "color_code", "concatenate", "load_code"]
