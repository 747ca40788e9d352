"""Simulate and verify adaptive Shor-style quantum error correction."""

# Cirq loads later and needs this, which Python refuses to import once the main thread has ended.
import concurrent.futures.thread as _thread  # noqa: F401
import importlib as _importlib
import threading as _threading

import lazy_loader

from shorec import _moved

__version__ = "0.2.0"

# The public names are listed in __init__.pyi. Each loads when it is first used.
_load, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
# Threads that enter a package and one of its modules at once may each find the other half loaded.
_loading = _threading.RLock()


def __getattr__(name: str) -> object:
    if f"{__name__}.{name}" in _moved.PACKAGES:
        return _importlib.import_module(f"{__name__}.{name}")
    if name not in __all__:
        return _load(name)
    with _loading:
        return _load(name)


_moved.install()
