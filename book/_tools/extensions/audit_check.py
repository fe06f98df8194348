"""Sphinx extension: warns if an audit's estimates have moved from those stored in its notebook.

An audit's prose was written about the stored numbers. A warning fails the build.
"""

from pathlib import Path
from typing import Any

from sphinx.util import logging

from assess_papers.notebook import CHECKS, moved
from book._tools.extensions.executed_pages import is_draft
from book._tools.running import cache, runner


def _recorded(cells: Any) -> dict[str, str]:
    """The estimates that these cells' outputs record, each as the text "value error"."""
    outputs = (output.get("data", {}) for cell in cells for output in cell.get("outputs", []))
    return {name: text for data in outputs for name, text in data.get(CHECKS, {}).items()}


def _warn_of_moved_results(app: Any, error: Exception | None) -> None:
    """Compare each audit's fresh estimates with its stored ones, as nbval does."""
    if error or app.builder.format != "html" or is_draft():
        return
    executed = Path(app.env.mystnb_config.output_folder)
    for page in runner.chapters():
        stored = cache.read(page)
        if cache.reused_chapters(stored):
            fresh = cache.read(executed / page.relative_to(cache.ROOT))
            if changes := list(moved(_recorded(stored.cells), _recorded(fresh.cells)).values()):
                logging.getLogger(__name__).warning(
                    f"{page.stem}: {len(changes)} results differ from those stored. For one, "
                    f"{changes[0]}. If that is meant, run make refresh."
                )


def setup(app: Any) -> None:
    app.connect("build-finished", _warn_of_moved_results)
