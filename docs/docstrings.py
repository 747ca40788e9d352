"""Show the options in the reference as `help` shows them, which the source alone does not."""

import inspect
from typing import Any

import griffe

import shorec


class Options(griffe.Extension):
    def on_attribute(self, *, attr: griffe.Attribute, **_: Any) -> None:
        hint = attr.annotation
        if isinstance(hint, griffe.ExprSubscript) and str(hint.left) == "Annotated":
            attr.annotation = hint.slice.elements[0]

    def on_class(self, *, cls: griffe.Class, **_: Any) -> None:
        # These docstrings are completed at import.
        if cls.path in ("shorec.options.Options", "shorec.options.RunOptions") and cls.docstring:
            cls.docstring.value = inspect.getdoc(getattr(shorec, cls.name)) or ""
