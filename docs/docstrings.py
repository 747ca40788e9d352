"""Show the reference the two docstrings that shorec completes at import, from its options."""

import inspect
from typing import Any

import griffe

import shorec


class CompletedDocstrings(griffe.Extension):
    def on_class(self, *, cls: griffe.Class, **_: Any) -> None:
        if cls.path in ("shorec.options.Options", "shorec.options.RunOptions") and cls.docstring:
            cls.docstring.value = inspect.getdoc(getattr(shorec, cls.name)) or ""
