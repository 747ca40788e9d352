"""The recoveries that run in C++: exact minimum weight, and the paper's table."""

import numpy as np

from shorec import _core
from shorec.codes import StabilizerCode

_PAST_EXACT = (
    '"matching" (surface-like codes), "bposd" (any code), "memory", or a function from '
    "syndromes to corrections"
)


def min_weight_core(
    code: StabilizerCode,
    radius: int | None = None,
    method: _core.RecoveryMethod = _core.RecoveryMethod.FASTEST,
) -> _core.MinWeightRecovery:
    """Correct with a lightest error, or with a fixed linear one if that weighs over `radius`."""
    frames = code.frames(np.eye(2 * code.n, dtype=np.uint8))
    try:
        return _core.MinWeightRecovery(
            len(code.matrix), code.k, frames, code.independent, code.is_css, radius, method
        )
    except _core.RecoveryTooLarge as cause:
        if radius is None:
            name, others = "min-weight", f'"table" (if t is small), {_PAST_EXACT}'
        else:
            name, others = "table", _PAST_EXACT
        raise ValueError(
            f'this [[{code.n},{code.k}]] code is too large for recovery="{name}": {cause}. '
            f"Choose another recovery: {others}"
        ) from None
