"""Show how far a long run has come."""

import reprlib
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from shorec._status import is_watched, line_given_up, waiting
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
    elif progress or (progress is None and is_watched()):
        with _bar(total, unit, asked=bool(progress)) as advance:
            yield advance
    else:
        yield lambda count: None


@contextmanager
def _bar(total: int, unit: str, asked: bool) -> Iterator[Callable[[int], object]]:
    """A bar is drawn only when work is counted, so the status line stands in until then."""
    # The text bar works in notebooks too, and needs no widgets.
    from tqdm import tqdm

    class Bar(tqdm):  # type: ignore[type-arg]
        monitor_interval = 0  # tqdm's monitor thread would outlive the call.

    delay = 0 if asked else _DELAY
    due, has_line = time.monotonic() + delay, False
    with waiting("sampling"), ExitStack() as line:

        def advance(count: int) -> None:
            nonlocal has_line
            if not has_line and time.monotonic() >= due:
                line.enter_context(line_given_up())
                has_line = True
            bar.update(count)

        if has_line := asked:
            line.enter_context(line_given_up())
        with Bar(
            total=total, delay=delay, leave=asked, unit=f" {unit}", unit_scale=total > 9999
        ) as bar:
            yield advance
