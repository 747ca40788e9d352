"""Keep a second writer away from a sweep file."""

import contextlib
import io
import os
from collections.abc import Iterator


@contextlib.contextmanager
def locked(file: io.FileIO, name: str) -> Iterator[None]:
    """Lock the file itself: that holds under every name, and dies with the process."""
    import filelock

    with contextlib.ExitStack() as stack:
        try:
            is_ours = filelock.lock_descriptor(file.fileno(), blocking=False)
        except OSError as error:  # Some Lustre and NFS mounts have no such locks.
            stack.enter_context(_locked_by_marker(name, error))
        else:
            if not is_ours:
                raise ValueError(f"another sweep is writing to {name}; wait, or use another file")
            stack.callback(filelock.unlock_descriptor, file.fileno())
        yield


@contextlib.contextmanager
def _locked_by_marker(name: str, cause: OSError) -> Iterator[None]:
    import filelock

    marker = os.path.realpath(name) + ".lock"
    lock = filelock.SoftFileLock(marker)
    try:
        # The first try may only clear the marker of a process that has died on this machine.
        lock.acquire(timeout=0.2)
    except filelock.Timeout:
        raise ValueError(
            f"another sweep is writing to {name}; wait, or use another file. If none is, "
            f"delete {marker}"
        ) from None
    except OSError as error:
        raise OSError(
            error.errno,
            f"cannot lock {name}: its file system has no locks ({cause.strerror}), and {marker} "
            f"cannot be made ({error.strerror})",
        ) from None
    try:
        yield
    finally:
        lock.release()
