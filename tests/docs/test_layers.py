import ast
from pathlib import Path

import shorec

# Each may import only those before it, as docs/architecture.md says.
LAYERS = [
    *(
        "_core",
        "_arguments",
        "_status",
        "_warn",
        "_labels",
        "_display",
        "_disk_cache",
        "codes",
        "circuits",
        "faults",
        "protocols",
        "recovery",
        "branching",
        "options",
        "unused_options",
    ),
    *(
        "experiment",
        "decoding",
        "verification",
        "sampling",
        "analysis",
        "studies",
        "cli",
        "__main__",
    ),
]


def test_imports_point_one_way():
    root = Path(shorec.__file__).parent
    edges = {
        (path.relative_to(root).parts[0].removesuffix(".py"), node.module.split(".")[1])
        for path in root.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("shorec.")
    }
    assert ("sampling", "circuits") in edges
    assert [edge for edge in edges if LAYERS.index(edge[0]) < LAYERS.index(edge[1])] == []
