"""Sphinx extension: repository and launch buttons, given the repository's address."""

import os
from typing import Any


def _add_buttons(app: Any, config: Any) -> None:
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


def setup(app: Any) -> None:
    app.connect("config-inited", _add_buttons)
