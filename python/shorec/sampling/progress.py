"""Show how far a long run has come."""

import reprlib
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from shorec.options import Progress

_DELAY = 1.0  # Seconds before a bar that nobody asked for appears.


@contextmanager
def progress_bar(
    total: int, progress: Progress, unit: str = "shots"
) -> Iterator[Callable[[int], object]]:
    """Yield a function that counts work as done.

    `progress` is True for a bar, False for none, None for one on long runs at a terminal or in a
    notebook, or a function of (done, total).
    """
    if callable(progress):
        done = 0

        def report(count: int) -> None:
            nonlocal done
            done += count
            progress(done, total)

        yield report
    elif progress is not None and not isinstance(progress, bool):
        raise TypeError(
            f"progress must be True, False, None or a function, got {reprlib.repr(progress)}"
        )
    elif progress or (progress is None and _is_watched()):
        # The text bar works in notebooks too, and needs no widgets.
        from tqdm import tqdm

        class Bar(tqdm):  # type: ignore[type-arg]
            monitor_interval = 0  # tqdm's monitor thread would outlive the call.

        delay = 0 if progress else _DELAY
        with Bar(
            total=total, unit=f" {unit}", unit_scale=total > 9999, delay=delay, leave=bool(progress)
        ) as bar:
            yield bar.update
    else:
        yield lambda count: None


def _is_watched() -> bool:
    if sys.stderr is None:
        return False
    return sys.stderr.isatty() or type(sys.stderr).__module__.startswith("ipykernel")
