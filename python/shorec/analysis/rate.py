"""What the estimators hand back."""

from typing import NamedTuple


class Rate(NamedTuple):
    """One estimate. With no failure, `std_error` is the most that one failure could have added."""

    rate: float
    std_error: float
    effective_failures: float
