"""What a reader finds in a file, before it is settled which code that is."""

from dataclasses import dataclass, field
from typing import Any, TypeAlias

from shorec.codes.matrices import Matrix
from shorec.codes.paulis import Rows


@dataclass(frozen=True)
class Pair:
    """Two matrices that the file marks as Hx and Hz."""

    hx: Matrix
    hz: Matrix


@dataclass(frozen=True)
class Gapped:
    """Rows with one blank gap: a single matrix, or Hx and then Hz."""

    whole: Matrix
    gap: int  # the number of rows before it


@dataclass(frozen=True)
class Unoriented:
    """A matrix whose file does not tell rows from columns."""

    columns_first: Matrix
    rows_first: Matrix


@dataclass(frozen=True)
class Record:
    """Generators with facts about their code."""

    body: Rows | Pair
    n: int | None = None
    k: int | None = None
    distance: int | None = None
    options: dict[str, Any] = field(default_factory=dict)  # keywords of StabilizerCode


Contents: TypeAlias = Rows | Matrix | Pair | Gapped | Unoriented | Record
