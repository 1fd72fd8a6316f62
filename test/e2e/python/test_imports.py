"""The pip package's modules import one another without a cycle, in functions as well as at the top."""

import ast
import graphlib
from pathlib import Path

SOURCES = Path(__file__).parents[3] / "clients/python/src"
MODULES = {
    ".".join(file.relative_to(SOURCES).with_suffix("").parts).removesuffix(".__init__"): file
    for file in SOURCES.rglob("*.py")
}


def imported_by(node):
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        assert node.level == 0, "imports are absolute"
        for alias in node.names:
            module = f"{node.module}.{alias.name}"
            yield module if module in MODULES else node.module
    elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            yield from imported_by(child)


def test_no_cycles():
    graph = {name: MODULES.keys() & imported_by(ast.parse(file.read_text("utf-8"))) for name, file in MODULES.items()}
    order = list(graphlib.TopologicalSorter(graph).static_order())
    assert order.index("piezo.classic.context") < order.index("piezo.server")
