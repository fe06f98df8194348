"""Copy the chapters into ``lab/``, as a reader downloads them, for ``make lab`` and Binder.

A copy that the reader has changed is never replaced.
"""

import shutil
from pathlib import Path

from book._tools.running.cache import ROOT

LAB = "lab"
_AS_COPIED = ".as_copied"


def update(downloads: Path, lab: Path) -> list[Path]:
    """Copy the notebooks from the folder ``downloads`` into the folder ``lab``.

    A second, hidden copy of each shows later whether the reader has edited the first. Returns the
    edited ones, which were left alone.
    """
    kept = []
    for source in sorted(downloads.rglob("*.ipynb")):
        name = source.relative_to(downloads)
        target, before = lab / name, lab / _AS_COPIED / name
        untouched = {path.read_bytes() for path in (source, before) if path.exists()}
        if target.exists() and target.read_bytes() not in untouched:
            kept.append(target)
            continue
        for path in (target, before):
            path.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, path)
    return kept


if __name__ == "__main__":
    for path in update(ROOT / "_build/html/_sources/book", ROOT / LAB):
        print(f"Kept your {path.relative_to(ROOT)}. Delete it to get the book's again.")
