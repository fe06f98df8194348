"""Sphinx extension: two corrections to how the API page reads types out of docstrings."""

from typing import Any


def _plain_type(app: Any, env: Any, node: Any, text: Any) -> Any:
    """Show a type that names no entry, such as "array of shape (draws,)", as plain text.

    Sphinx would otherwise warn of a broken link.
    """
    written_as_a_link = "refwarn" in node  # only roles set it
    if node.get("refdomain") == "py" and not written_as_a_link:
        return text
    return None


def _whole_description(app: Any, what: str, name: str, _: Any, options: Any, lines: Any) -> None:
    """Keep the first line of an attribute's docstring whole.

    Napoleon, which reads the docstrings, takes what comes before the first colon for a type. So the
    line is given a colon with nothing before it.
    """
    if what in ("attribute", "property") and lines:
        lines[0] = f": {lines[0]}"


def setup(app: Any) -> None:
    app.connect("autodoc-process-docstring", _whole_description, priority=400)
    app.connect("missing-reference", _plain_type, priority=950)
