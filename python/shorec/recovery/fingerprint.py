"""Identify a user's recovery or protocol by what it does, the same in every process.

A function is described by its syntax tree, without names of variables, comments or docstrings, and
by the helpers and settings that it reads. Task ids in stored sweeps are hashes of this text, so it
must never change.
"""

import ast
import contextlib
import dis
import enum
import functools
import hashlib
import inspect
import linecache
import os
import warnings
from collections.abc import Iterable, Iterator, Mapping
from types import CodeType, FunctionType

import numpy as np

from shorec.codes import StabilizerCode
from shorec.codes.gf2 import Words

_PROBES_OF_EACH_WEIGHT = 32
_PLAIN = (int, float, complex, str, bytes, type(None))
_DECODER_ENTRIES = ("compile_decoder_for_dem", "decode_via_files")
_MAX_DEPTH = 30
_FUNCTIONS = (ast.FunctionDef, ast.Lambda)
_WITHOUT_EFFECT = ("ctx", "kind", "type_comment", "annotation", "returns")


def probe_frames(code: StabilizerCode) -> Iterator[Words]:
    """Fixed batches of errors: on at most 1 qubit, then 2, 4, and so on past n."""
    for level in range(code.n.bit_length() + 1):
        # NumPy's generators may change their streams from one version to the next.
        stream = hashlib.shake_128(bytes([level])).digest(4 * _PROBES_OF_EACH_WEIGHT << level)
        draws = np.frombuffer(stream, "<u4").reshape(_PROBES_OF_EACH_WEIGHT, -1)
        qubits, letters = draws // 3 % code.n, draws % 3
        rows = np.arange(len(draws))[:, None]
        errors = np.zeros((len(draws), 2 * code.n), np.uint8)
        np.bitwise_or.at(errors, (rows, qubits), letters != 0)
        np.bitwise_or.at(errors, (rows, code.n + qubits), letters != 1)
        yield code.frames(errors)


def describe_code(recovery: object, name: str, is_decoder: bool = False) -> str:
    """A user's recovery or protocol: its code, its helpers, and the settings that they read.

    Its name counts only if it also reads something that cannot be described, so that a new name
    is then a way to start a new task.
    """
    description = _Description(recovery)
    if is_decoder:
        text = description.of_object(recovery, _DECODER_ENTRIES, settings=True)
    else:
        text = description.of_callable(recovery)
    return text if description.is_complete else f"{name}:{text}"


class _Description:
    """A walk over a function and all that it reads.

    Lists, dicts and arrays count only where they are `settings`: the arguments of a partial and the
    attributes of a decoder. Elsewhere they tend to be caches.
    """

    def __init__(self, recovery: object) -> None:
        while isinstance(recovery, functools.partial):
            recovery = recovery.func
        self._module = getattr(recovery, "__module__", None)
        self._ancestors: list[int] = []  # The values being described, to stop at a cycle.
        self._functions: dict[FunctionType, int] = {}
        self.is_complete = True

    def of_callable(self, function: object) -> str:
        if isinstance(function, functools.partial):
            bound = self._of_value((function.args, function.keywords), settings=True)
            return self.of_callable(function.func) + bound
        if inspect.ismethod(function):
            owner = self.of_object(function.__self__, [getattr(function, "__name__", "")])
            return self.of_callable(function.__func__) + owner
        wrapped = getattr(function, "__wrapped__", None)
        inner = "" if wrapped is None else self.of_callable(wrapped)
        if isinstance(function, FunctionType):
            return self._of_function(function) + inner
        if inspect.isroutine(function):
            self.is_complete = False
            return inner
        return inner or self.of_object(function, ["__call__"])

    def of_object(self, instance: object, entries: Iterable[str], settings: bool = False) -> str:
        """The methods reachable from `entries`, and the attributes that those do not write."""
        methods = _reachable(_methods(type(instance)), entries)
        self.is_complete &= bool(methods)
        skipped = {*_methods(type(instance)), *_operands(methods.values(), "STORE_ATTR")}
        state = {}
        for name in set(dir(instance)) - skipped - {"_abc_impl"}:
            if not name.startswith("__"):
                with contextlib.suppress(Exception):  # An extension's property may raise anything.
                    state[name] = getattr(instance, name)
        code = [self._of_function(method) for method in methods.values()]
        return repr(code) + self._of_named(state, settings)

    def _of_function(self, function: FunctionType) -> str:
        if function in self._functions:
            return f"function {self._functions[function]}"
        self._functions[function] = len(self._functions)
        names = _operands([function], "LOAD_GLOBAL")
        read = {name: function.__globals__[name] for name in names & function.__globals__.keys()}
        for name, cell in zip(
            function.__code__.co_freevars, function.__closure__ or (), strict=True
        ):
            with contextlib.suppress(ValueError):  # It may have no value yet.
                read[name] = cell.cell_contents
        # What it writes to is a counter, which changes from call to call.
        for name in _operands([function], "STORE_DEREF", "STORE_GLOBAL"):
            read.pop(name, None)
        defaults = self._of_value(function.__defaults__, False)
        keywords = self._of_named(function.__kwdefaults__ or {}, False)
        return body_text(function) + defaults + keywords + self._of_named(read, False)

    def _of_named(self, values: Mapping[str, object], settings: bool) -> str:
        return repr([(name, self._of_value(values[name], settings)) for name in sorted(values)])

    def _of_value(self, value: object, settings: bool) -> str:
        if isinstance(value, enum.Enum):
            return value.name
        if isinstance(value, np.generic):
            value = value.item()
        if isinstance(value, _PLAIN):
            return hex(value) if isinstance(value, int) else ascii(value)
        if inspect.ismodule(value):
            return value.__name__
        if id(value) not in self._ancestors and len(self._ancestors) < _MAX_DEPTH:
            self._ancestors.append(id(value))
            text = self._of_compound(value, settings)
            self._ancestors.pop()
            if text is not None:
                return text
        self.is_complete = False
        return type(value).__name__

    def _of_compound(self, value: object, settings: bool) -> str | None:
        if isinstance(value, tuple) or (settings and isinstance(value, list)):
            return f"({','.join(self._of_value(item, settings) for item in value)})"
        if isinstance(value, frozenset) or (settings and isinstance(value, set)):
            return f"{{{','.join(sorted(self._of_value(item, settings) for item in value))}}}"
        if isinstance(value, functools.partial):
            return self.of_callable(value)
        if isinstance(value, FunctionType) and value.__module__ == self._module:
            return self.of_callable(value)
        if isinstance(value, type) and value.__module__ == self._module:
            self.is_complete = False  # Its attributes are not followed.
            own = (m for m in _methods(value).values() if m.__module__ == self._module)
            return repr([self._of_function(method) for method in own])
        if inspect.isroutine(value) or inspect.isclass(value):
            self.is_complete = False  # A library's code is not followed.
            return str(getattr(value, "__qualname__", ""))
        if not settings:
            return None
        if isinstance(value, Mapping):
            return repr(sorted(self._of_value(item, True) for item in value.items()))
        if isinstance(value, np.ndarray) and not value.dtype.hasobject:
            return f"{value.shape}{value.dtype}{hashlib.sha256(value.tobytes()).hexdigest()}"
        if isinstance(value, os.PathLike):
            return ascii(os.fspath(value))
        if hasattr(value, "__dataclass_fields__"):
            fields = {name: getattr(value, name, None) for name in value.__dataclass_fields__}
            return self._of_named(fields, True)
        return None


def _methods(kind: type) -> dict[str, FunctionType]:
    """Those written in Python, properties among them."""
    found = {}
    for name in dir(kind):
        member = inspect.getattr_static(kind, name, None)
        for holder in ("__func__", "fget", "func"):
            member = getattr(member, holder, member)
        if isinstance(member, FunctionType):
            found[name] = member
    return found


def _reachable(methods: dict[str, FunctionType], entries: Iterable[str]) -> dict[str, FunctionType]:
    """The `entries`, and the methods that they name. The stubs of `sinter.Decoder` are left out."""
    found, waiting = {}, list(entries)
    while waiting:
        method = methods.get(name := waiting.pop(0))
        if method and name not in found and not _is_stub(method):
            found[name] = method
            waiting += [name for code in _code_objects(method.__code__) for name in code.co_names]
    return found


def _is_stub(method: FunctionType) -> bool:
    return method.__qualname__.startswith("Decoder.") and method.__module__.startswith("sinter.")


def _operands(functions: Iterable[FunctionType], *opnames: str) -> set[str]:
    """The names that these functions' instructions of these kinds refer to."""
    codes = (code for function in functions for code in _code_objects(function.__code__))
    steps = (step for code in codes for step in dis.get_instructions(code))
    return {step.argval for step in steps if step.opname in opnames}


def _code_objects(code: CodeType) -> Iterator[CodeType]:
    """This code, and all that is defined inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _code_objects(constant)


def body_text(function: FunctionType) -> str:
    """Its syntax tree as text. Without a source, its instructions, which depend on the Python."""
    code = function.__code__
    source = "".join(linecache.getlines(code.co_filename, function.__globals__))
    node = _definition(code, source)
    if node is None:
        return _bytecode_text(code)
    return _tree_text([node.args, node.body], _variable_numbers(node, code))


def _variable_numbers(node: ast.AST, code: CodeType) -> dict[str, int]:
    """A number for each local variable, so that its name does not count."""
    kept = {argument.arg for argument in ast.walk(node) if isinstance(argument, ast.arg)}
    kept.update(code.co_freevars, *(inner.co_names for inner in _code_objects(code)))
    names = (name for name in ast.walk(node) if isinstance(name, ast.Name))
    stored = (name.id for name in names if isinstance(name.ctx, ast.Store) and name.id not in kept)
    return {name: number for number, name in enumerate(dict.fromkeys(stored))}


def _definition(code: CodeType, source: str) -> ast.FunctionDef | ast.Lambda | None:
    nodes, compiled = _parse(source)
    place = code.co_name, code.co_firstlineno
    found = [node for node in nodes if _place(node) == place]
    fresh = [inner for inner in compiled if (inner.co_name, inner.co_firstlineno) == place]
    # The file may have been edited since it was imported, and then it is not what runs.
    is_current = len(found) == len(fresh) == 1 and _bytecode_text(fresh[0]) == _bytecode_text(code)
    return found[0] if is_current else None


@functools.lru_cache(maxsize=8)
def _parse(source: str) -> tuple[list[ast.FunctionDef | ast.Lambda], list[CodeType]]:
    try:
        with warnings.catch_warnings(action="ignore"):  # Its import has shown them already.
            tree = ast.parse(source)
            module = compile(tree, "", "exec", dont_inherit=True)
    except (SyntaxError, ValueError):
        return [], []
    return [n for n in ast.walk(tree) if isinstance(n, _FUNCTIONS)], list(_code_objects(module))


def _place(node: ast.FunctionDef | ast.Lambda) -> tuple[str, int]:
    if isinstance(node, ast.Lambda):
        return "<lambda>", node.lineno
    return node.name, min([node.lineno, *(decorator.lineno for decorator in node.decorator_list)])


def _tree_text(node: object, numbers: dict[str, int]) -> str:
    if isinstance(node, list):
        return (
            f"[{','.join(_tree_text(item, numbers) for item in node if not _is_docstring(item))}]"
        )
    if isinstance(node, ast.Name) and node.id in numbers:
        return f"${numbers[node.id]}"
    if isinstance(node, ast.JoinedStr):  # Some versions of Python pad these with empty strings.
        pieces = [part for part in node.values if getattr(part, "value", None) != ""]
        return "f" + _tree_text(pieces, numbers)
    if not isinstance(node, ast.AST):
        return ascii(node)
    # Empty fields are left out, since new versions of Python add some.
    parts = (
        f"{name}={_tree_text(value, numbers)}"
        for name, value in sorted(ast.iter_fields(node))
        if name not in _WITHOUT_EFFECT and value is not None and value != []
    )
    return f"{type(node).__name__}({','.join(parts)})"


def _is_docstring(node: object) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _bytecode_text(code: CodeType) -> str:
    """Constants go by value and not by index, so a docstring, which is never loaded, drops out."""

    def operand(step: dis.Instruction) -> object:
        if isinstance(step.argval, CodeType):
            return _bytecode_text(step.argval)
        if isinstance(step.argval, frozenset):
            return sorted(map(repr, step.argval))
        return step.argval

    return repr([(step.opname, operand(step)) for step in dis.get_instructions(code)])
