"""Sphinx extension: puts the package's wheel into the site, and says how to install it.

The site has no fixed address, so the install_steps install a saved file.
"""

from pathlib import Path
from typing import Any

from docutils import nodes
from hatchling.builders.wheel import WheelBuilder
from sphinx.util.docutils import SphinxDirective

from book._tools.running.cache import ROOT


def file_name(app: Any) -> str:
    """The name of the wheel that this build put at the top of the site."""
    (built,) = Path(app.outdir).glob("*.whl")
    return built.name


def install_steps(name: str) -> str:
    """The shell commands that install the wheel called ``name`` in a new environment."""
    return (
        "python3 -m venv .venv\n"
        "source .venv/bin/activate  # on Windows: .venv\\Scripts\\activate\n"
        f"pip install ./{name} jupyterlab"
    )


class Install(SphinxDirective):
    """``{install}``: a link to the wheel, and the steps that install it."""

    def run(self) -> list[nodes.Node]:
        self.env.note_dependency(str(ROOT / "pyproject.toml"))
        name = file_name(self.env.app)
        address = "../" * self.env.docname.count("/") + name
        link = nodes.reference(text="the package", refuri=address, internal=True)
        words = [nodes.Text("Save "), link, nodes.Text(", and in its folder run:")]
        return [
            nodes.paragraph("", "", *words),
            nodes.literal_block(install_steps(name), install_steps(name), language="bash"),
        ]


def _build_wheel(app: Any) -> None:
    """Build the wheel into the site, in place of any older one."""
    for old in Path(app.outdir).glob("*.whl"):
        old.unlink()
    next(WheelBuilder(str(ROOT)).build(directory=str(app.outdir), versions=["standard"]))


def _add_to_download_menu(
    app: Any, page: str, template: str, context: dict[str, Any], _: Any
) -> None:
    """Offer the wheel beside the notebook, in a chapter's download menu."""
    if context.get("page_source_suffix") != ".ipynb":
        return
    for menu in context["header_buttons"]:
        if menu.get("label") == "download-buttons":
            package = {
                "url": context["pathto"](file_name(app), 1),
                "text": ".whl",
                "tooltip": "Download the package that the notebook needs",
                "icon": "fas fa-box",
                "label": "download-package-button",
            }
            menu["buttons"].insert(1, {"type": "link", **package})


def setup(app: Any) -> None:
    app.add_directive("install", Install)
    app.connect("builder-inited", _build_wheel)
    app.connect(
        "html-page-context", _add_to_download_menu, priority=900
    )  # after the theme has made the menu
