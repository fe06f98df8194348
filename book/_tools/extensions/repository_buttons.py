"""Sphinx extension: repository and launch buttons, given the repository's address."""

import os
import re
from typing import Any


def _add_buttons(app: Any, config: Any) -> None:
    """Turn on the theme's repository and Binder buttons, if ASSESS_REPOSITORY is set."""
    if not (address := os.environ.get("ASSESS_REPOSITORY")):
        return
    options = config.html_theme_options
    options["repository_url"] = address
    options["repository_branch"] = os.environ.get("ASSESS_BRANCH", "main")
    options["use_repository_button"] = options["use_source_button"] = True
    options["launch_buttons"] = {
        **options.get("launch_buttons", {}),
        "binderhub_url": "https://mybinder.org",
        "notebook_interface": "jupyterlab",
    }


def _launch_in_lab(app: Any, page: str, template: str, context: dict[str, Any], _: Any) -> None:
    """Point Binder at the reader's form of a chapter, which ``.binder/postBuild`` makes."""
    for menu in context.get("header_buttons", ()):
        for button in menu.get("buttons", ()):
            if "mybinder.org" in button.get("url", ""):
                button["url"] = re.sub(r"lab/tree/(\./)?book/", "lab/tree/lab/", button["url"])


def setup(app: Any) -> None:
    app.connect("html-page-context", _launch_in_lab, priority=900)
    app.connect("config-inited", _add_buttons)
