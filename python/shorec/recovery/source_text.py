"""What a function does, without its name, comments, docstrings or version of Python."""

import ast
import dis
import functools
import linecache
import warnings
from collections.abc import Iterator
from types import CodeType, FunctionType

_FUNCTIONS = (ast.FunctionDef, ast.Lambda)
_WITHOUT_EFFECT = ("ctx", "kind", "type_comment", "annotation", "returns")


def code_objects(code: CodeType) -> Iterator[CodeType]:
    """This code, and all that is defined inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from code_objects(constant)


def body_text(function: FunctionType) -> str:
    """Its syntax tree as text. Without a source, its instructions, which depend on the Python."""
    code = function.__code__
    source = "".join(linecache.getlines(code.co_filename, function.__globals__))
    node = _definition(code, source)
    if node is None:
        return _instructions(code)
    return _tree_text([node.args, node.body], _variable_numbers(node, code))


def _variable_numbers(node: ast.AST, code: CodeType) -> dict[str, int]:
    """A number for each local variable, so that its name does not count."""
    kept = {argument.arg for argument in ast.walk(node) if isinstance(argument, ast.arg)}
    kept.update(code.co_freevars, *(inner.co_names for inner in code_objects(code)))
    names = (name for name in ast.walk(node) if isinstance(name, ast.Name))
    stored = (name.id for name in names if isinstance(name.ctx, ast.Store) and name.id not in kept)
    return {name: number for number, name in enumerate(dict.fromkeys(stored))}


def _definition(code: CodeType, source: str) -> ast.FunctionDef | ast.Lambda | None:
    nodes, compiled = _parse(source)
    place = code.co_name, code.co_firstlineno
    found = [node for node in nodes if _place(node) == place]
    twins = [twin for twin in compiled if (twin.co_name, twin.co_firstlineno) == place]
    # The file may have been edited since it was imported, and then it is not what runs.
    is_current = len(found) == len(twins) == 1 and _instructions(twins[0]) == _instructions(code)
    return found[0] if is_current else None


@functools.lru_cache(maxsize=8)
def _parse(source: str) -> tuple[list[ast.FunctionDef | ast.Lambda], list[CodeType]]:
    try:
        with warnings.catch_warnings(action="ignore"):  # Its import has shown them already.
            tree = ast.parse(source)
            module = compile(tree, "", "exec", dont_inherit=True)
    except (SyntaxError, ValueError):
        return [], []
    return [n for n in ast.walk(tree) if isinstance(n, _FUNCTIONS)], list(code_objects(module))


def _place(node: ast.FunctionDef | ast.Lambda) -> tuple[str, int]:
    if isinstance(node, ast.Lambda):
        return "<lambda>", node.lineno
    return node.name, min([node.lineno, *(decorator.lineno for decorator in node.decorator_list)])


def _tree_text(node: object, numbers: dict[str, int]) -> str:
    if isinstance(node, list):
        return f"[{','.join(_tree_text(item, numbers) for item in node if not _is_prose(item))}]"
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


def _is_prose(node: object) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _instructions(code: CodeType) -> str:
    """Constants go by value and not by index, so a docstring, which is never loaded, drops out."""

    def operand(step: dis.Instruction) -> object:
        if isinstance(step.argval, CodeType):
            return _instructions(step.argval)
        if isinstance(step.argval, frozenset):
            return sorted(map(repr, step.argval))
        return step.argval

    return repr([(step.opname, operand(step)) for step in dis.get_instructions(code)])
