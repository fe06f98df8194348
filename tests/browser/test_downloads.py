"""The notebooks that a reader downloads from the built pages."""

from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

pytestmark = pytest.mark.browser

ROOT = Path(__file__).parents[2]
CHAPTERS = sorted(path.relative_to(ROOT) for path in ROOT.glob("book/*/*.ipynb"))
CHEAP = "book/methods/sir.ipynb"


def charts(notebook):
    outputs = (out.get("data", {}) for cell in notebook.cells for out in cell.get("outputs", []))
    return [data for data in outputs if data.get("text/plain") == "<Chart>"]


@pytest.mark.parametrize("chapter", CHAPTERS, ids=lambda path: path.stem)
def test_a_download_has_its_numbers_and_figures(site, chapter):
    download = nbformat.read(site / "_sources" / chapter, 4)
    assert sum(cell.source.count("{glue") for cell in download.cells) == 0
    drawn = sum("image/png" in chart for chart in charts(download))
    expected = len(charts(nbformat.read(ROOT / chapter, 4)))
    assert drawn == expected


def test_a_download_runs_in_an_empty_folder(site, tmp_path):
    notebook = nbformat.read(site / "_sources" / CHEAP, 4)
    NotebookClient(notebook, timeout=600).execute(cwd=str(tmp_path))
    assert len(charts(notebook)) == len(charts(nbformat.read(ROOT / CHEAP, 4))) > 0
