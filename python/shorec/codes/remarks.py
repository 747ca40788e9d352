"""Warnings about how input was read. Like errors, they start with the name of its file."""

from contextvars import ContextVar

from shorec._warn import warn

_held: ContextVar[list[str] | None] = ContextVar("remarks", default=None)


def remark(message: str) -> None:
    """Warn now or, inside a `Reading`, once that has succeeded."""
    if (held := _held.get()) is None:
        warn(message)
    else:
        held.append(message)


class Reading:
    """Put `source` before each ValueError and each remark. A refused file gets no warnings."""

    # A generator would put contextlib's frame between the warning and the user's line.
    def __init__(self, source: str) -> None:
        self._source = source
        self._remarks: list[str] = []

    def __enter__(self) -> None:
        self._token = _held.set(self._remarks)

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        _held.reset(self._token)
        if isinstance(error, ValueError):
            raise ValueError(f"{self._source}: {error}") from None
        if error is None:
            for message in dict.fromkeys(self._remarks):
                remark(f"{self._source}: {message}")
