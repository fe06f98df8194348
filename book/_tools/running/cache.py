"""The cache of executed chapters, and the key that says whether an entry is up to date.

An entry holds only the outputs of a chapter's code cells. Prose, captions and tags always come from
the notebook as it is now. jupyter-cache is not used because its key is the code alone, so it would
miss a change in the package or the data.
"""

import hashlib
import importlib.metadata
import json
import os
import re
import sys
import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

TOOLS = Path(__file__).resolve().parents[1]
ROOT = TOOLS.parents[1]
FOLDER = ROOT / "_build" / "executed"
KEPT_FITS = FOLDER / "fits"  # what the chapters hand to their audits
ENTRIES_KEPT = 3  # for each chapter, so that undoing an edit costs nothing

EXECUTION_TAGS = {"raises-exception", "skip-execution"}
PROSE = {".md", ".ipynb", ".bib"}
# The benchmarks time the build and then write this table. Were it in every chapter's key,
# measuring a build would undo it. So it counts only where some code names it.
TIMINGS = ROOT / "data" / "benchmark_results.csv"

Outputs = list[dict[str, Any]]
"""For each code cell, its ``outputs`` and its ``execution_count``."""


def read(chapter: Path) -> NotebookNode:
    """Open a chapter's notebook."""
    return nbformat.read(chapter, as_version=4)


def code_cells(notebook: NotebookNode) -> list[NotebookNode]:
    """The notebook's code cells, in order."""
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def fill(notebook: NotebookNode, outputs: Outputs) -> None:
    """Put ``outputs`` into the notebook's code cells, in place of those that it came with."""
    for cell, result in zip(code_cells(notebook), outputs, strict=True):
        cell.update(nbformat.from_dict(result))


def digest(value: Any) -> str:
    """A short hash of any value that can be written as JSON."""
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:20]


def digest_files(files: Iterable[Path]) -> str:
    """A short hash of the files' contents, and of their paths within the project."""
    hashes = {
        file.relative_to(ROOT).as_posix(): hashlib.sha256(file.read_bytes())
        for file in sorted(files)
    }
    return digest({name: own.hexdigest() for name, own in hashes.items()})


def _shared_files() -> list[Path]:
    """Every file that a chapter may import or read, and the code that runs it."""
    never_read = {
        TOOLS,
        ROOT / "book" / "_static",
        ROOT / "book" / "conftest.py",
        ROOT / "book" / "ruff.toml",
    }
    # This module runs no chapter, and its mention of TIMINGS must not count below.
    files = [file for file in TOOLS.glob("running/*.py") if file.name != "cache.py"]
    files.append(ROOT / "requirements.txt")
    for folder in ("assess", "data", "book"):
        for file in (ROOT / folder).rglob("*"):
            parts = file.relative_to(ROOT).parts
            hidden = any(p.startswith((".", "__pycache__")) for p in parts)
            prose = folder != "assess" and file.suffix in PROSE
            unread = never_read & {file, *file.parents}
            if file.is_file() and not (hidden or prose or unread):
                files.append(file)
    sources = (file.read_bytes() for file in files if file.suffix == ".py")
    if any(TIMINGS.stem.encode() in source for source in sources):
        return files
    return [file for file in files if file != TIMINGS]


def _installed_versions() -> list[str]:
    """The installed version of each pinned package. It may differ from the pin."""
    pins = (ROOT / "requirements.txt").read_text(encoding="utf-8")
    versions = []
    for name in re.findall(r"^([\w.-]+)==", pins, flags=re.MULTILINE):
        try:
            versions.append(importlib.metadata.version(name))
        except importlib.metadata.PackageNotFoundError:
            versions.append("absent")
    return versions


def shared_key() -> str:
    """A digest of what every chapter depends on: the code, the data, the pins and Python."""
    files = digest_files(_shared_files())
    return digest([files, _installed_versions(), sys.version])


def reused_chapters(notebook: NotebookNode) -> list[Path]:
    """The chapters whose fits a notebook takes, by calling ``reuse`` with their names."""
    code = "\n".join(cell.source for cell in code_cells(notebook))
    names = re.findall(r'"(\w+)"', "".join(re.findall(r"\breuse\(([^)]*)\)", code)))
    return [path for name in names for path in ROOT.glob(f"book/*/{name}.ipynb")]


def key(notebook: NotebookNode, shared: str) -> str:
    """The name of a chapter's cache entry. It changes whenever the chapter's outputs could.

    Parameters
    ----------
    notebook
        The chapter.
    shared
        The result of :func:`shared_key`, which is slow enough to be worth computing once.

    Returns
    -------
    str
        ``<code>-<inputs>``: a digest of the code cells, and a digest of all that they depend on.
    """
    inputs = [shared, *(key(read(chapter), shared) for chapter in reused_chapters(notebook))]
    if TIMINGS.exists() and any(TIMINGS.stem in cell.source for cell in code_cells(notebook)):
        inputs.append(digest_files([TIMINGS]))
    return f"{code_key(notebook)}-{digest(inputs)}"


def code_key(notebook: NotebookNode) -> str:
    """The first half of :func:`key`: a digest of the code cells and of their execution tags."""
    return digest(
        [
            (cell.source, sorted(EXECUTION_TAGS & {*cell.metadata.get("tags", ())}))
            for cell in code_cells(notebook)
        ]
    )


def _fits_key_file(chapter: Path) -> Path:
    """The file that records which key a chapter had when it last kept its fits."""
    return KEPT_FITS / f"{chapter.stem}.key"


def has_fits(chapter: Path, key: str) -> bool:
    """Whether the fits that a chapter last kept for its audit were made under this ``key``."""
    stamp = _fits_key_file(chapter)
    return stamp.exists() and stamp.read_text() == key and stamp.with_suffix(".pickle").exists()


def forget_fits(chapter: Path) -> None:
    """Delete a chapter's kept fits before it runs, so that a failed run leaves no old ones."""
    KEPT_FITS.mkdir(parents=True, exist_ok=True)
    for path in KEPT_FITS.glob(f"{chapter.stem}.*"):
        path.unlink()


def _folder(chapter: Path) -> Path:
    """The folder that holds a chapter's cache entries."""
    return FOLDER / chapter.relative_to(ROOT).with_suffix("")


def _entries(chapter: Path, pattern: str = "*") -> list[Path]:
    """The chapter's cache entries whose keys match the glob ``pattern``, newest first."""
    entries = _folder(chapter).glob(f"{pattern}.json")
    return sorted(entries, key=os.path.getmtime, reverse=True)


def load(chapter: Path, pattern: str) -> Outputs | None:
    """The chapter's newest cached outputs whose key matches ``pattern``, or None.

    The pattern is a whole key. Only a draft, which accepts old outputs, uses a wildcard.
    """
    for entry in _entries(chapter, pattern):
        try:
            return json.loads(entry.read_bytes())
        except ValueError:
            entry.unlink()  # damaged, so the chapter runs again
    return None


def _write_atomically(path: Path, text: str) -> None:
    """Write a file so that a reader, or the build after a killed one, sees all of it or none."""
    partial = path.with_suffix(f".{os.getpid()}.partial")
    partial.write_text(text, encoding="utf-8")
    partial.replace(path)


def save(chapter: Path, key: str, outputs: Outputs, seconds: float) -> None:
    """Cache a chapter's ``outputs`` under ``key``, with the ``seconds`` that it took to run.

    The oldest entries beyond ``ENTRIES_KEPT`` are deleted.
    """
    folder = _folder(chapter)
    folder.mkdir(parents=True, exist_ok=True)
    _write_atomically(folder / f"{key}.json", json.dumps(outputs))
    _write_atomically(folder / "seconds", f"{seconds:.1f}")
    _write_atomically(_fits_key_file(chapter), key)
    for entry in _entries(chapter)[ENTRIES_KEPT:]:
        entry.unlink(missing_ok=True)


def expected_seconds(chapter: Path) -> float:
    """How long a chapter should take: its last time here, or else that in ``seconds.toml``.

    An unknown chapter counts as the longest, so that it starts first.
    """
    recorded = _folder(chapter) / "seconds"
    if recorded.exists():
        return float(recorded.read_text())
    usual = tomllib.loads((TOOLS / "running/seconds.toml").read_text())
    return usual.get(chapter.stem, float("inf"))
