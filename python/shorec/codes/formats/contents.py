"""What a reader finds in a file, before it is settled which code that is."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from shorec.codes.matrices import Matrix
from shorec.codes.paulis import Strings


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
    """A matrix, or a pair, whose file does not tell rows from columns."""

    columns_first: Matrix | Pair
    rows_first: Matrix | Pair


@dataclass(frozen=True)
class Logicals:
    """Logical operators as they are stated."""

    kind: str  # "X", "Z", or "" if they are not marked
    operators: Strings | Matrix


@dataclass(frozen=True)
class Claim:
    """The parameters that a source states. Any may be missing."""

    n: int | None = None
    k: int | None = None
    distance: int | None = None

    def __str__(self) -> str:
        values = zip("nkd", (self.n, self.k, self.distance), strict=True)
        return ", ".join(f"{key} = {value}" for key, value in values if value is not None)


Body: TypeAlias = Strings | Matrix | Pair | Gapped | Unoriented


@dataclass(frozen=True)
class Record:
    """Generators, with all that their source says about their code."""

    body: Body
    fields: Claim = field(default_factory=Claim)  # must be right
    mentions: Sequence[Claim] = ()  # in prose, which may be about another code
    logicals: Sequence[Logicals] = ()
    name: str | None = None
