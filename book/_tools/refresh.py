"""Execute chapters and store the outputs that nbval compares: text and Monte Carlo checks."""

import os
import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient

from assess.notebook import CHECKS


def refresh(path: Path) -> None:
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(notebook, timeout=1800, record_timing=False).execute()
    for cell in notebook.cells:
        if cell.cell_type != "code":
            continue
        for output in cell.outputs:
            if output.get("name") == "stderr":
                sys.exit(f"{path} wrote to stderr:\n{output.text}")
            if "data" in output:
                output.data = {
                    k: v
                    for k, v in output.data.items()
                    if k in ("text/plain", CHECKS)
                }
                output.metadata = {}
        cell.outputs = [
            output for output in cell.outputs if output.get("data") != {}
        ]
    notebook.metadata.language_info = {
        "name": "python",
        "pygments_lexer": "ipython3",
    }
    nbformat.write(notebook, path)


if __name__ == "__main__":
    os.environ["TQDM_DISABLE"] = "1"
    named = [Path(name) for name in sys.argv[1:]]
    for chapter in named or sorted(Path(__file__).parents[1].glob("*/*.ipynb")):
        print(chapter.name, flush=True)
        refresh(chapter)
