"""Sphinx extension: fits Markdown tables to any screen, and links a data table's name to it."""

import re
from typing import Any

from bs4 import BeautifulSoup
from docutils import nodes
from sphinx import addnodes

from book._tools.running.cache import ROOT

_TABLE = re.compile(r'<table class="(?:[\w-]+ )*table[ "].*?</table>', re.DOTALL)
_PROSE_LENGTH = 60  # characters; a longer cell is taken for prose


def _for_narrow_screens(found: re.Match[str]) -> str:
    """Rewrite one table's HTML so that it fits a phone.

    Names of code may break between their words. Each cell carries its column's heading, so that the
    style sheet can show a row of prose as a list.
    """
    soup = BeautifulSoup(found[0], "html.parser")
    for text in soup.select("code span.pre"):
        first, *others = re.split(r"(?<=[a-z0-9][_./])(?=\w\w)", text.get_text())
        text.string = first
        for part in others:
            text.extend([soup.new_tag("wbr"), part])
    headings = [cell.get_text().strip() for cell in soup.select("thead th")]
    for row in soup.select("tbody tr"):
        for heading, cell in zip(headings, row.select("td"), strict=False):
            cell["data-heading"] = heading
    has_prose = any(len(cell.get_text()) > _PROSE_LENGTH for cell in soup.select("td"))
    if has_prose:
        return str(soup).replace('class="', 'class="assess-prose ', 1)
    return str(soup)


def _adapt_tables(app: Any, page: str, template: str, context: dict[str, Any], _: Any) -> None:
    """Apply :func:`_for_narrow_screens` to each Markdown table on a page."""
    if "body" in context:
        context["body"] = _TABLE.sub(_for_narrow_screens, context["body"])


def _link_data(app: Any, doctree: nodes.document) -> None:
    """Turn the name of a table in ``data/``, written as code, into a link that downloads it."""
    for name in list(doctree.findall(nodes.literal)):
        file = f"data/{name.astext()}.csv"
        if name.astext().isidentifier() and (ROOT / file).exists():
            name.replace_self(
                addnodes.download_reference("", "", name.deepcopy(), reftarget=f"/{file}")
            )


def setup(app: Any) -> None:
    app.connect("doctree-read", _link_data, priority=400)  # before downloads are collected
    app.connect("html-page-context", _adapt_tables)
