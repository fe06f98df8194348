"""Hide a chapter's bookkeeping from its readers.

A chapter calls ``quote``, ``submit`` and ``keep``, from ``assess_papers.notebook``, to hand its
results to the prose, the scorecard and its audit. Those calls teach nothing, so they are cut from
the page and from the download. Throughout, ``names`` maps what the chapter calls each of those
functions to its real name.
"""

import ast
import re
from collections.abc import Iterator

from IPython.core.inputtransformer2 import TransformerManager
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell

from book._tools.running.cache import code_cells

MODULE = "assess_papers.notebook"
_SHOWN = {"text/html", "text/markdown", "image/png"}
_NOT_OPEN = {"hide-input", "hide-cell", "remove-input", "remove-cell"}
_OTHER_IMPORT = r"(?m)^\s*(import assess_papers\.notebook|from assess_papers import .*\bnotebook\b)"


def as_python(code: str) -> str:
    """A cell's code with IPython's magics turned into Python, line for line, to be parsed."""
    return TransformerManager().transform_cell(code)


def _is_record(output: NotebookNode) -> bool:
    """Whether an output is only data for the build or the tests, with nothing to show."""
    kinds = output.get("data", {}).keys()
    return any(kind.startswith("application/") for kind in kinds) and not kinds & _SHOWN


def _is_import(node: ast.AST) -> bool:
    """Whether a statement imports from the bookkeeping module."""
    return isinstance(node, ast.ImportFrom) and node.module == MODULE


def _is_call(node: ast.AST, names: dict[str, str]) -> bool:
    """Whether an expression is a call to one of the bookkeeping functions."""
    return isinstance(node, ast.Call) and ast.unparse(node.func) in names


def _is_bookkeeping(node: ast.AST, names: dict[str, str]) -> bool:
    """Whether a statement is such an import or call, or a ``for`` or ``if`` of nothing else."""
    if isinstance(node, ast.For | ast.If):
        return all(_is_bookkeeping(inner, names) for inner in node.body + node.orelse)
    return _is_import(node) or (isinstance(node, ast.Expr) and _is_call(node.value, names))


def _as_prints(node: ast.stmt, code: str, names: dict[str, str]) -> Iterator[str]:
    """For a statement ``quote(a=x)``, the line ``print("a:", x)``. For any other, nothing."""
    call = node.value if isinstance(node, ast.Expr) else None
    if isinstance(call, ast.Call) and names[ast.unparse(call.func)] == "quote":
        for given in call.keywords:
            label = f'"{given.arg}:", ' if given.arg else ""
            yield f"print({label}{ast.get_source_segment(code, given.value)})"


def _cuts(node: ast.AST, names: dict[str, str]) -> Iterator[tuple[ast.stmt, list[str]]]:
    """Each statement to cut, from the top, with the lines that must take its place.

    A block that would be left empty gets a ``pass``.
    """
    for _, field in ast.iter_fields(node):
        block = [x for x in field if isinstance(x, ast.AST)] if isinstance(field, list) else []
        emptied = not isinstance(node, ast.Module) and all(_is_bookkeeping(x, names) for x in block)
        for inner in block:
            if isinstance(inner, ast.stmt) and _is_bookkeeping(inner, names):
                yield inner, ["pass"] if emptied and inner is block[0] else []
            else:
                yield from _cuts(inner, names)


def _cleaned(code: str, names: dict[str, str], printing: bool) -> str:
    """A cell's code without its bookkeeping. With ``printing``, ``quote`` becomes ``print``.

    It is an error if some cannot be cut, such as a call inside a larger expression.
    """
    python, lines = as_python(code), code.split("\n")
    for node, instead in reversed(list(_cuts(ast.parse(python), names))):
        if printing:
            instead = list(_as_prints(node, python, names)) or instead
        first = node.lineno - 1
        while not instead and first and lines[first - 1].lstrip().startswith("#"):
            first -= 1  # its comment goes with it
        lines[first : node.end_lineno] = [" " * node.col_offset + line for line in instead]
    cleaned = "\n".join(lines).strip("\n")
    left = ast.walk(ast.parse(as_python(cleaned)))
    if any(_is_call(node, names) for node in left) or re.search(_OTHER_IMPORT, cleaned):
        raise ValueError(
            f"Import by name from {MODULE}, and make each call a statement of its own, "
            f"so that the build can hide it from readers:\n\n{code}"
        )
    return cleaned


def remove(notebook: NotebookNode) -> None:
    """Cut the bookkeeping out of an executed notebook, in place.

    The outputs that it recorded are still needed, so they move to a last cell that the page omits.
    """
    cells = code_cells(notebook)
    names = {
        alias.asname or alias.name: alias.name
        for cell in cells
        for node in ast.walk(ast.parse(as_python(cell.source)))
        if isinstance(node, ast.ImportFrom) and _is_import(node)
        for alias in node.names
    }
    records = new_code_cell(metadata={"tags": ["remove-cell"]})
    for cell in cells:
        records.outputs += filter(_is_record, cell.outputs)
        cell.outputs = [output for output in cell.outputs if not _is_record(output)]
        tags = {*cell.metadata.get("tags", ())}
        # An open cell that only hands its results to the prose would otherwise have none.
        printing = not cell.outputs and not _NOT_OPEN & tags
        cell.source = _cleaned(cell.source.strip("\n"), names, printing)
        if not cell.source:
            cell.metadata.tags = sorted({*tags, "remove-input" if cell.outputs else "remove-cell"})
    notebook.cells.append(records)
