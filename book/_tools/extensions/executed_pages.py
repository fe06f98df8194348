"""Sphinx extension: gives chapters their executed outputs, and keeps a rebuild from being stale.

Sphinx reads a page again when its source, its outputs or the package has changed, and reads all of
them after a build that warned or was stopped. It writes every page every time, since glued numbers,
the scorecard and links cross from page to page.

With ASSESS_DRAFT set to some chapters' names, only those are executed. The others show their last
outputs, however old, or none.
"""

import gc
import os
import re
from pathlib import Path
from typing import Any

import nbformat
from sphinx.errors import SphinxError
from sphinx.util import logging

from book._tools.extensions import bookkeeping, downloads, opening_figure, package_wheel
from book._tools.running import cache, runner
from book._tools.running.jupyter_kernels import GC_THRESHOLD

GLUED = re.compile(r"\{glue[:\w]*\}`[^`]*`")


def is_draft() -> bool:
    """Whether this is ``make draft``, which executes only some chapters and has no scorecard."""
    return "ASSESS_DRAFT" in os.environ


def _draft_outputs() -> dict[Path, cache.Outputs | None]:
    """Fresh outputs for the chapters that a draft names, and any cached ones for the rest."""
    outputs = {}
    for chapter in runner.chapters():
        code = cache.code_key(cache.read(chapter))
        outputs[chapter] = cache.load(chapter, f"{code}-*")
    if names := os.environ["ASSESS_DRAFT"].split():
        outputs.update(runner.outputs_of(runner.chapters(names)))
    return outputs


def _refuse_another_copy(app: Any, config: Any) -> None:
    """Stop if Python found these tools, and so the package, in another copy of the project."""
    if not Path(app.srcdir).resolve().is_relative_to(cache.ROOT):
        raise SphinxError(
            f"This environment has the project in {cache.ROOT} installed, and not this copy. "
            "Run make book, or pip install -e . here."
        )


def _refuse_one_page(app: Any, config: Any) -> None:
    """Stop a build of a single page, which would lack the other pages' numbers and links."""
    if Path(app.srcdir).resolve() != cache.ROOT or "_page" in Path(app.outdir).parts[-3:]:
        raise SphinxError(
            "A page cannot be built alone, because pages share numbers and links. To execute only "
            "one chapter, run make draft CHAPTERS=<name>."
        )


def _mark_draft(app: Any, config: Any) -> None:
    """Put a banner on a draft's pages, and refuse to write them over the real book."""
    if Path(app.outdir).resolve().parent == cache.ROOT / "_build":
        raise SphinxError(
            "A draft may not replace the book. "
            "Unset ASSESS_DRAFT, or pass --path-output _build/draft."
        )
    config.suppress_warnings = [*config.suppress_warnings, "mystnb.glue_ref"]
    config.html_theme_options["announcement"] = "Draft: results may be old or missing."


def _remove(folder: Path, *patterns: str) -> None:
    """Delete the files in ``folder`` that match any of the glob ``patterns``."""
    for pattern in patterns:
        for file in folder.glob(pattern):
            file.unlink()


class Build:
    """The state of one build. Each public method answers one of Sphinx's events.

    A page's *stamp* is a digest of all that went into it: its source, its outputs, the package and
    these tools. Sphinx reads again each page whose stamp the last clean build did not record.
    """

    def __init__(self, app: Any) -> None:
        # Each page's stamp. The file exists only after a build without warnings.
        self.record = Path(app.doctreedir) / "stamps.txt"
        self.stamps: dict[str, str] = {}
        self.outputs: dict[Path, cache.Outputs | None] = {}
        self.shared = ""

    def outdated(self, app: Any, env: Any, *_: Any) -> list[str]:
        """Bring the chapters' outputs up to date, and name the pages to be read again."""
        before = []
        if self.record.exists():
            before = self.record.read_text().split()
            self.record.unlink()
        self.shared = cache.shared_key()
        if is_draft():
            self.outputs.update(_draft_outputs())
        else:
            self.outputs.update(runner.outputs_of(runner.chapters()))
        tools = cache.digest_files(cache.TOOLS.rglob("*.py"))
        for page in env.found_docs:
            source = Path(env.doc2path(page)).resolve()
            own = [cache.digest_files([source]), self.outputs.get(source)]
            self.stamps[page] = cache.digest([self.shared, tools, own])
        return [page for page, now in self.stamps.items() if now not in before]

    def forget(self, app: Any, env: Any, page: str) -> None:
        """Delete a page's executed notebook and glued values, before it is read again.

        myst-nb would leave behind the glued values of a chapter that no longer has any.
        """
        folder = Path(env.mystnb_config.output_folder)
        _remove(folder, f"{page}.ipynb", f"{page}.glue.json")

    def fill(self, app: Any, page: str, text: list[str]) -> None:
        """Give Sphinx a chapter with its fresh outputs, by replacing ``text[0]``, its source."""
        source = Path(app.env.doc2path(page)).resolve()
        if source.suffix != ".ipynb":
            return
        if source not in self.outputs:
            raise SphinxError(f"List {page} by name in _toc.yml.")
        notebook = nbformat.reads(text[0], as_version=4)
        outputs = self.outputs[source]
        if outputs is None:  # in a draft, a chapter that has never run
            notebook = nbformat.reads(GLUED.sub("?", text[0]), as_version=4)
            blank: dict[str, Any] = {"outputs": [], "execution_count": None}
            outputs = [blank for _ in cache.code_cells(notebook)]
        cache.fill(notebook, outputs)
        bookkeeping.remove(notebook)
        opening_figure.bring_forward(notebook)
        text[0] = nbformat.writes(notebook)

    def rewrite_all(self, app: Any, env: Any) -> list[str]:
        """Have every page written again, and delete the old so that no removed one stays."""
        pages = Path(app.outdir)
        if app.builder.name == "html":
            _remove(pages, "book/**/*.html", "_images/*", "_sources/**/*.*", "*.csv")
        return sorted(env.found_docs)

    def finish(self, app: Any, error: Exception | None) -> None:
        """Write the downloads, and record the stamps if the build gave no warning."""
        if error:
            return
        if app.builder.name == "html":
            self._offer_executed_notebooks(app)
        if not is_draft() and cache.shared_key() != self.shared:
            logging.getLogger(__name__).warning(
                "The package or the data changed during the build. Build again."
            )
        if not app._warncount:  # Sphinx has no public count of its warnings
            self.record.write_text("\n".join(self.stamps.values()))

    def _offer_executed_notebooks(self, app: Any) -> None:
        """Replace each chapter's download with the form that is meant for a reader."""
        executed = Path(app.env.mystnb_config.output_folder)
        citations = downloads.citations((cache.ROOT / "book").glob("*.bib"))
        book = downloads.Book(
            package_wheel.file_name(app), citations, downloads.target_names(app.env)
        )
        for chapter in self.outputs:
            name = chapter.relative_to(cache.ROOT)
            notebook = downloads.for_reader(executed / name, book)
            for markup in downloads.myst_left(notebook):
                logging.getLogger(__name__).warning(f"The download of {name} would show {markup}")
            nbformat.write(notebook, Path(app.outdir) / "_sources" / name)


def setup(app: Any) -> None:
    gc.set_threshold(GC_THRESHOLD)
    build = Build(app)
    app.connect("config-inited", _refuse_another_copy, priority=0)
    app.connect("config-inited", _refuse_one_page, priority=1)
    if is_draft():
        app.connect("config-inited", _mark_draft)
    app.connect("env-get-outdated", build.outdated)
    app.connect("env-purge-doc", build.forget)
    app.connect("source-read", build.fill)
    app.connect("env-updated", build.rewrite_all)
    # Last, so that the warnings of other extensions have been counted.
    app.connect("build-finished", build.finish, priority=900)
