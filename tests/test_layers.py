import ast
from pathlib import Path

PACKAGE = Path(__file__).parents[1] / "assess"
LAYERS = [
    "version arrays compiled vectormath labels datasets",
    "distributions priors netcdf posterior roots tables",
    "models samplers",
    "surveys validation stock comparison smoothing synthesis scorecard",
    "statespace fitting advice studies calibration plots",
    "files papers notebook",
    "cli __init__",
]
LEVEL = {name: i for i, layer in enumerate(LAYERS) for name in layer.split()}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module.split(".")[0] == "assess":
            yield from node.module.split(".")[1:2] or [alias.name for alias in node.names]


def test_imports_point_one_way():
    edges = {
        (path.relative_to(PACKAGE).parts[0].removesuffix(".py"), target)
        for path in PACKAGE.rglob("*.py")
        for target in imports(path)
    }
    assert ("stock", "models") in edges
    assert [(a, b) for a, b in edges if LEVEL[a] < LEVEL[b] or (a != b and (b, a) in edges)] == []
    assert {b for a, b in edges if a == "models"} <= {"models", "arrays", "compiled", "vectormath"}
    assert ("samplers", "models") not in edges
