"""Bring the notebooks up to date with the package: their copied cells, then their outputs.

The outputs that are stored are those that nbval compares: text, and estimates with their Monte
Carlo errors.
"""

import sys
from pathlib import Path

import nbformat

from assess_papers.notebook import CHECKS
from book._tools.running import cache, runner
from book._tools.scripts import copied_cells, execute

COMPARED = ("text/plain", CHECKS)


def _key(chapter: Path) -> str:
    """A digest that changes when a chapter's code does, or that of a chapter that it audits."""
    return cache.key(cache.read(chapter), shared="")


def store(chapter: Path, outputs: cache.Outputs) -> None:
    """Write ``outputs`` into a chapter's file, without images, HTML or anything else uncompared."""
    notebook = cache.read(chapter)
    cache.fill(notebook, outputs)
    for cell in cache.code_cells(notebook):
        for output in cell.outputs:
            if "data" in output:
                kinds = [kind for kind in output.data if kind in COMPARED]
                output.data = {kind: output.data[kind] for kind in kinds}
                output.metadata = {}
        cell.outputs = [out for out in cell.outputs if out.get("data") != {}]
    notebook.metadata.language_info = {
        "name": "python",
        "pygments_lexer": "ipython3",
    }
    nbformat.write(notebook, chapter)


def main() -> None:
    """Update the copied cells of every chapter, then run and store the chapters that are named."""
    names = execute.named_chapters(__doc__)
    copied_cells.update_all()
    before = {chapter: _key(chapter) for chapter in runner.chapters()}
    for chapter, outputs in execute.outputs_or_exit(names).items():
        if _key(chapter) != before[chapter]:
            sys.exit(f"{chapter.name} was edited as it ran. Refresh it again.")
        store(chapter, outputs)
        print(f"Stored the outputs of {chapter.stem}.")


if __name__ == "__main__":
    main()
