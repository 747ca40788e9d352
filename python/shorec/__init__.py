"""Simulate and verify adaptive Shor-style quantum error correction."""

# Cirq loads later and needs this, which Python refuses to import once the main thread has ended.
import concurrent.futures.thread as _thread  # noqa: F401

import lazy_loader

from shorec import _moved

__version__ = "0.2.0"

# The public names are listed in __init__.pyi. Each loads when it is first used.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

_moved.install()
