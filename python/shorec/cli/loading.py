"""Load a user's own object, named on the command line as `file.py:name` or `module:name`."""

import argparse
import functools
import importlib
import os
import re
import runpy
import sys
import traceback
from collections.abc import Mapping
from pathlib import Path

from shorec._arguments import did_you_mean

_REFERENCE = re.compile(r"(?P<source>.+\.py|(?!\d)\w[\w.]*):(?P<name>(?!\d)\w[\w.]*)")
_OWN_PARTS = ("decoder", "gadget", "recovery")


def is_reference(text: str) -> bool:
    """Whether `text` is meant for `load_object`. A file of just that name comes first."""
    return text.endswith((".py", ".py:")) or (
        bool(_REFERENCE.fullmatch(text)) and not os.path.exists(text)
    )


def load_object(text: str) -> object:
    """The object that `file.py:name` or `module:name` stands for. The name may have dots.

    This runs the file or the module. ValueError says what is missing, or what it raised.

    >>> load_object("math:pi")
    3.141592653589793
    """
    if not (match := _REFERENCE.fullmatch(text)):
        raise ValueError(f"{text!r} names no object: write file.py:name or module:name")
    source, (first, *rest) = match["source"], match["name"].split(".")
    names = _file_names(source) if source.endswith(".py") else _module_names(source, first)
    if first not in names:
        public = [name for name in names if not name.startswith("_")]
        raise ValueError(f"{source} defines no {first!r}{did_you_mean(first, public)}")
    value = names[first]
    for name in rest:
        if not hasattr(value, name):
            raise ValueError(f"in {text} there is no {name!r}{did_you_mean(name, dir(value))}")
        value = getattr(value, name)
    return value


def load_own_parts(args: argparse.Namespace) -> None:
    """Load what the experiment's flags refer to. `args.typed` keeps their texts."""
    args.typed = {name: getattr(args, name) for name in _OWN_PARTS if getattr(args, name, None)}
    for name, given in args.typed.items():
        if isinstance(given, list):
            parts = (_part(name, text) for text in given)
            lists = (part if isinstance(part, list | tuple) else [part] for part in parts)
            setattr(args, name, [part for some in lists for part in some])
        else:
            setattr(args, name, _part(name, given))


def _part(flag: str, text: str) -> object:
    if flag == "decoder" and text.startswith("fixed:"):
        return text
    if flag == "decoder" and not is_reference(text) and _is_rule_file(text):
        from shorec.control.rules.rule import StopRule

        return StopRule.from_json(Path(text))
    if not is_reference(text):
        return text
    part = load_object(text)
    if part is None:  # It would pass for the default.
        raise ValueError(f"--{flag} {text} is None")
    if isinstance(part, type):  # such as a sinter.Decoder, which a shell cannot call
        try:
            return part()
        except Exception as error:
            raise ValueError(
                f"{text} is a class, and {part.__name__}() raised {error!r}; name an instance"
            ) from error
    return part


def _is_rule_file(text: str) -> bool:
    from shorec.control.protocols.ready import PROTOCOLS
    from shorec.control.rules.builtin import RULES

    return text.endswith(".json") or (text not in (*RULES, *PROTOCOLS) and os.path.isfile(text))


def _file_names(source: str) -> Mapping[str, object]:
    path = Path(source).expanduser().resolve()
    if not path.is_file():
        raise ValueError(f"there is no file {source}")
    _search_too(path.parent)
    try:
        return _run_file(path, path.read_bytes())
    except (Exception, SystemExit) as error:
        raise _failure(source, error, str(path)) from error


@functools.cache
def _run_file(path: Path, content: bytes) -> Mapping[str, object]:
    """Once for all flags. No module is left behind, so Dask sends its functions whole."""
    return runpy.run_path(str(path), run_name=f"file_{path.stem}")


def _module_names(source: str, wanted: str) -> Mapping[str, object]:
    _search_too(Path.cwd())
    try:
        module = importlib.import_module(source)
    except (Exception, SystemExit) as error:
        if isinstance(error, ModuleNotFoundError) and f"{source}.".startswith(f"{error.name}."):
            raise ValueError(f"there is no module {source!r}; for a file, write FILE.py") from None
        raise _failure(source, error) from error
    # A package may load its names only when they are asked for.
    found = {wanted: getattr(module, wanted)} if hasattr(module, wanted) else {}
    return found or dict.fromkeys(set(dir(module)) - {wanted})


def _search_too(folder: Path) -> None:
    """Last, so that a stray file there hides no installed package."""
    if str(folder) not in sys.path:
        sys.path.append(str(folder))


def _failure(source: str, error: BaseException, path: str = "") -> ValueError:
    lines = [f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == path]
    where = f"{source}, line {lines[-1]}," if lines else source
    return ValueError(f"{where} raised {type(error).__name__} while loading: {error}")
