"""Sphinx extension: the interactive figures' scripts on their page alone, and none twice."""

from typing import Any

PAGE = "book/explore/explore"


def _add(app: Any, page: str, *_: Any) -> None:
    if page != PAGE:
        return
    for script in ("vendor/uplot/uPlot.iife.min.js", "explore.js"):
        app.add_js_file(script, loading_method="defer")
    for style in ("vendor/uplot/uPlot.min.css", "explore.css"):
        app.add_css_file(style)


def _once_each(app: Any, page: str, template: str, context: dict[str, Any], *_: Any) -> None:
    """sphinx-thebe's script is added twice, and the second copy is an error on every page."""
    scripts = context["script_files"]
    scripts[:] = {js.filename or js.attributes.get("body"): js for js in scripts}.values()


def setup(app: Any) -> None:
    app.connect("html-page-context", _add)
    app.connect("html-page-context", _once_each, priority=900)
