"""Imports the libraries that only some recoveries need."""

import importlib
from types import ModuleType


def import_extra(module: str, extra: str) -> ModuleType:
    """The module, or an error that says how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as cause:
        raise ImportError(
            f'recovery="{extra}" needs the {module} package ({cause}). '
            f'Install shorec with its "{extra}" extra, or run: pip install {module}'
        ) from cause
