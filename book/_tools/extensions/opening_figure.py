"""Show a chapter's best figure near the top of its page, though its cell runs after the fit."""

from nbformat import NotebookNode


def bring_forward(notebook: NotebookNode) -> None:
    """Move the cell tagged ``opening`` to just after the first cell, noting where it was."""
    for place, cell in enumerate(notebook.cells):
        if "opening" in cell.metadata.get("tags", ()):
            cell.metadata.runs_at = place
            notebook.cells.insert(1, notebook.cells.pop(place))


def put_back(notebook: NotebookNode) -> None:
    """Undo :func:`bring_forward`, for a notebook that is to be run."""
    if len(notebook.cells) > 1 and "runs_at" in notebook.cells[1].metadata:
        cell = notebook.cells.pop(1)
        notebook.cells.insert(cell.metadata.runs_at, cell)
