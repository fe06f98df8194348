"""Sphinx extension: warns of any page that loads a script, style or image from the internet."""

import re
from pathlib import Path
from typing import Any

from sphinx.util import logging

_REMOTE_ASSET = re.compile(r'<(?:script|img|link|iframe)\b[^>]*\b(?:src|href)="(?:https?:)?//[^"]*')


def _warn_of_remote_assets(app: Any, error: Exception | None) -> None:
    """Search the finished pages. The book must work offline, and a warning fails the build."""
    if error or app.builder.format != "html":
        return
    for page in Path(app.outdir).rglob("*.html"):
        for tag in _REMOTE_ASSET.findall(page.read_text(encoding="utf-8")):
            logging.getLogger(__name__).warning(f"{page.name} would not work offline: {tag}")


def setup(app: Any) -> None:
    app.connect("build-finished", _warn_of_remote_assets)
