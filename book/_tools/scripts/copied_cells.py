"""Keep the chapters' copies of the plain models, and of the papers' analyses, up to date.

The package is the source, and ``make refresh`` copies from it. A cell names what it copies in its
metadata. In ``"copy_of": ["leslie.lotka", "wade2002/cells#base"]``, the first is a function in
``assess/models/plain``. The second is the section of a module in ``assess_papers`` that begins ``#
%% base``. A copy has no type hints.
"""

import ast
import io
import re
import subprocess
import sys
import tokenize

import nbformat
from nbformat import NotebookNode

from book._tools.running.cache import ROOT

CHAPTERS = sorted(ROOT.glob("book/*/*.ipynb"))


def names_bound(statement: ast.stmt) -> list[str]:
    """The names that a top-level ``def``, import or assignment defines."""
    if isinstance(statement, ast.FunctionDef):
        return [statement.name]
    if isinstance(statement, ast.Import | ast.ImportFrom):
        return [alias.asname or alias.name for alias in statement.names]
    if isinstance(statement, ast.Assign):
        return [ast.unparse(target) for target in statement.targets]
    return []


def _without_hints(code: str) -> str:
    """The code without its type hints, which would distract a reader of the chapter.

    Only the heading of each ``def`` is written anew, so that comments survive.
    """
    code = re.sub(r"(?m)^(\w+): [^=\n]+ = ", r"\1 = ", code)
    lines = code.splitlines()
    functions = [node for node in ast.walk(ast.parse(code)) if isinstance(node, ast.FunctionDef)]
    for function in sorted(functions, key=lambda node: -node.lineno):
        for argument in ast.walk(function.args):
            if isinstance(argument, ast.arg):
                argument.annotation = None
        last = (function.returns or function).end_lineno
        heading = f"def {function.name}({ast.unparse(function.args)}):"
        lines[function.lineno - 1 : last] = [" " * function.col_offset + heading]
    return "\n".join(lines)


def _section(entry: str) -> str:
    """The code of an entry such as "wade2002/cells#base", from its ``# %%`` line to the next."""
    module, name = entry.split("#")
    text = (ROOT / f"book/papers/assess_papers/{module}.py").read_text(encoding="utf-8")
    if found := re.search(rf"(?ms)^# %% {name}\n(.*?)(?=^# %%|\Z)", text):
        return _without_hints(found[1].strip()) + "\n"
    raise LookupError(f"A cell copies {entry}, which assess_papers does not have.")


def _original(entry: str) -> str:
    """The code that one entry of ``copy_of`` names, without type hints."""
    if "#" in entry:
        return _section(entry)
    module, name = entry.split(".")
    text = (ROOT / f"assess/models/plain/{module}.py").read_text(encoding="utf-8")
    for statement in ast.parse(text).body:
        if name in names_bound(statement):
            lines = text.splitlines()[statement.lineno - 1 : statement.end_lineno]
            return _without_hints("\n".join(lines))
    raise LookupError(f"A cell copies {entry}, which assess/models/plain does not have.")


def source_for(cell: NotebookNode) -> str:
    """The code that a copied cell should hold."""
    return "\n".join(map(_original, cell.metadata["copy_of"])).strip()


def _code_and_comments(code: str) -> tuple[str, list[str]]:
    """The syntax tree and the comments, to compare code however its lines are wrapped."""
    tokens = tokenize.generate_tokens(io.StringIO(code).readline)
    return ast.dump(ast.parse(code)), [t.string for t in tokens if t.type == tokenize.COMMENT]


def copies(notebook: NotebookNode) -> list[NotebookNode]:
    """The notebook's cells that are copies."""
    return [cell for cell in notebook.cells if "copy_of" in cell.metadata]


def stale(notebook: NotebookNode) -> list[NotebookNode]:
    """The notebook's copied cells that no longer equal their sources."""
    return [
        cell
        for cell in copies(notebook)
        if _code_and_comments(cell.source) != _code_and_comments(source_for(cell))
    ]


def update_all() -> None:
    """Rewrite every chapter's stale cells, and format them to the width of the page."""
    for chapter in CHAPTERS:
        notebook = nbformat.read(chapter, as_version=4)
        if cells := stale(notebook):
            for cell in cells:
                cell.source = source_for(cell)
            nbformat.write(notebook, chapter)
            subprocess.run([sys.executable, "-m", "ruff", "format", "-q", chapter], check=True)
            print(f"Copied the code into {chapter.stem}.")
