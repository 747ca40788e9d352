from collections.abc import Sequence

from numpy.typing import ArrayLike

def bound_distance(
    problems: Sequence[tuple[ArrayLike, ArrayLike]], budget: int
) -> tuple[int, int, list[int]]: ...
