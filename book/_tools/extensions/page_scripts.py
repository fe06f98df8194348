"""Sphinx extension: loads the interactive figures' scripts on their page alone, and none twice."""

from typing import Any

PAGE = "book/explore/explore"


def _add_explore_assets(app: Any, page: str, *_: Any) -> None:
    """Add the scripts and styles of the interactive figures, if this is their page."""
    if page != PAGE:
        return
    for script in ("vendor/uplot/uPlot.iife.min.js", "explore.js"):
        app.add_js_file(script, loading_method="defer")
    for style in ("vendor/uplot/uPlot.min.css", "explore.css"):
        app.add_css_file(style)


def _drop_repeated_scripts(
    app: Any, page: str, template: str, context: dict[str, Any], *_: Any
) -> None:
    """Keep one copy of each script. A second of sphinx-thebe's is an error on every page."""
    scripts = context["script_files"]
    scripts[:] = {js.filename or js.attributes.get("body"): js for js in scripts}.values()


def setup(app: Any) -> None:
    app.connect("html-page-context", _add_explore_assets)
    app.connect("html-page-context", _drop_repeated_scripts, priority=900)
