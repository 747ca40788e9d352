"""What the readers of NumPy's and MATLAB's files share."""

import contextlib
import warnings
from collections.abc import Iterator
from typing import Any

from numpy.typing import NDArray

from shorec.codes.limits import check_shape


def plain_value(array: NDArray[Any]) -> Any:
    """A number, a string or a list of strings if the array is one, and else the array."""
    if array.dtype.kind in "SU" and array.ndim <= 2:
        check_shape(len(array) if array.ndim else 1, array.shape[1] if array.ndim == 2 else 0)
        try:
            texts = array.astype("U")
            if texts.size and texts.dtype.itemsize:
                texts.tobytes().decode("utf-32-be" if texts.dtype.byteorder == ">" else "utf-32-le")
        except UnicodeError:
            raise ValueError("its strings hold bytes that are no characters") from None
        # A table of letters holds one operator in each row.
        return list(map("".join, texts.tolist())) if array.ndim == 2 else texts.tolist()
    return array.item() if array.ndim == 0 and array.dtype.kind in "biuf" else array


@contextlib.contextmanager
def damage(kind: str) -> Iterator[None]:
    """NumPy, SciPy and zipfile raise errors of a dozen types on a damaged file."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except Exception as error:
        cause = str(error)[:200] or "it is damaged"
        raise ValueError(f"cannot read the {kind} data: {cause}") from None
