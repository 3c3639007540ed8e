"""What import-linter cannot see: cycles through a package's own file, and imports in functions."""

import ast
from graphlib import TopologicalSorter

from tests.cases import ROOT

FILES = {
    ".".join(path.relative_to(root).with_suffix("").parts).removesuffix(".__init__"): path
    for root in (ROOT, ROOT / "plugins", ROOT / "plugins" / "example")
    for path in root.glob("ssflow*/**/*.py")
}


def imports(tree):
    return [node for node in ast.walk(tree) if isinstance(node, ast.Import | ast.ImportFrom)]


def imported(path):
    for node in imports(ast.parse(path.read_text(encoding="utf-8"))):
        package = getattr(node, "module", None)
        for alias in node.names:
            name = f"{package}.{alias.name}" if package else alias.name
            yield name if name in FILES else package


def test_no_module_imports_itself_by_any_road():
    graph = {name: {*imported(path)} & FILES.keys() for name, path in FILES.items()}
    assert "ssflow.stages" in graph["ssflow.pipeline"]
    assert len([*TopologicalSorter(graph).static_order()]) == len(FILES)


def test_each_import_inside_a_function_says_why():
    silent = []
    for name, path in FILES.items():
        text = path.read_text(encoding="utf-8")
        lines = ["", *text.splitlines()]
        for function in ast.walk(ast.parse(text)):
            for node in imports(function) if isinstance(function, ast.FunctionDef) else ():
                if "#" not in lines[node.lineno - 1] + lines[node.lineno]:
                    silent.append(f"{name}:{node.lineno}")
    assert silent == []
