"""Sphinx extension: one bar for the code of neighbouring folded cells, above all their outputs."""

from typing import Any

from docutils import nodes


def merge(app: Any, doctree: nodes.Element) -> None:
    """Move the code of each run of neighbouring folded cells into the first one's fold."""
    cells = [c for c in doctree.findall(nodes.container) if c.get("hide_mode") == "input"]
    fold = last = None
    for cell in cells:
        code = cell.children[0] if cell.children else None
        if not isinstance(code, nodes.container) or code["nb_element"] != "cell_code_source":
            continue
        if fold is None or cell.previous_sibling() is not last:
            fold = code
        else:
            fold.extend(code.children)
            cell.remove(code)
            del cell["hide_mode"]
        if cell.children:
            last = cell
        else:
            cell.parent.remove(cell)


def setup(app: Any) -> None:
    app.connect("doctree-read", merge)
