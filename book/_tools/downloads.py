"""A chapter as the reader downloads it: executed, and in Markdown that any editor shows."""

import json
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

from narrow import NARROW

_GLUE = re.compile(r"\{glue:text\}`([^`]*)`")
_SHOWN = ("text/html", "text/markdown", "image/png")
_PLAIN = {
    r"\{(?:term|ref|doc|class|func|meth)\}`([^`<]*?)\s*(?:<[^`]*>)?`": r"\1",
    r"\[([^\[\]]*)\]\((?!http)[^()\s]*\)": r"\1",  # links within the book
    r"(?m)^\([\w-]+\)=\n": "",
    r"(?ms)^```\{exercise\}([^\n]*)\n(?::[^\n]*\n)*(.*?)^```$": r"**Exercise.**\1 \2",
    r"(?ms)^```\{solution-start\}.*?^```$": "**Solution.**",
    r"(?ms)^```\{solution-end\}.*?^```$": "",
    r"(?ms)^(:::+|```+)\{(?:dropdown|admonition)\} ([^\n]*)\n(?::\w[^\n]*\n)*(.*?)^\1$": (
        r"**\2**\n\n\3"
    ),
    r"(?ms)^(:::+|```+)\{(?:note|warning|tip)\}\n(.*?)^\1$": r"\2",
}


def _glued(executed: Path, name: str) -> str:
    """myst-nb takes the glued values out of a notebook, and keeps them beside it."""
    values = json.loads(executed.with_suffix(".glue.json").read_text(encoding="utf-8"))
    return values[name]["data"]["text/plain"].strip("'\"")  # it is a repr


def for_reader(executed: Path, citations: dict[str, str]) -> NotebookNode:
    notebook = nbformat.read(executed, as_version=4)
    prose = [cell for cell in notebook.cells if cell.cell_type == "markdown"]
    equations = re.findall(r"\$\$ *\(([\w-]+)\)", "\n".join(cell.source for cell in prose))
    numbers = {label: place for place, label in enumerate(equations, 1)}

    def value(found: re.Match[str]) -> str:
        chapter, _, name = found[1].rpartition("::")
        return _glued(executed.parent / chapter if chapter else executed, name.partition(":")[0])

    def cite(found: re.Match[str]) -> str:
        return "; ".join(citations[key.strip()] for key in found[1].split(","))

    for cell in prose:
        text = _GLUE.sub(value, cell.source)
        text = re.sub(r"\{cite(?::\w+)?\}`([^`]*)`", cite, text)
        text = re.sub(r"\$\$ *\(([\w-]+)\)", lambda m: rf"\tag{{{numbers[m[1]]}}}$$", text)
        text = re.sub(r"\{eq\}`([^`]*)`", lambda m: _equation(m[1], numbers), text)
        for pattern, plain in _PLAIN.items():
            text = re.sub(pattern, plain, text)
        cell.source = text
    for cell in notebook.cells:
        if "outputs" in cell:
            cell.outputs = [output for output in map(_for_reading, cell.outputs) if output]
    return notebook


def _equation(label: str, numbers: dict[str, int]) -> str:
    return f"({numbers[label]})" if label in numbers else "(in another chapter)"


def _for_reading(output: Any) -> Any:
    """Without what only the book and the tests use."""
    data = output.get("data")
    if data is None:
        return output
    is_record = any(kind.startswith("application/") for kind in data)
    if is_record and not any(kind in data for kind in _SHOWN):
        return None
    output.data = {kind: data[kind] for kind in data if not kind.startswith("application/")}
    output.metadata.pop(NARROW, None)
    return output


def citations(bibliographies: Iterable[Path]) -> dict[str, str]:
    """Each key as "Wade (2002)"."""
    from pybtex.database import parse_file

    short = {}
    entries = (pair for path in bibliographies for pair in parse_file(str(path)).entries.items())
    for key, entry in entries:
        names = [
            " ".join(person.prelast_names + person.last_names).strip("{}")
            for person in entry.persons["author"]
        ]
        authors = " and ".join(names) if len(names) < 3 else f"{names[0]} et al."
        short[key] = f"{authors} ({entry.fields['year']})"
    return short
