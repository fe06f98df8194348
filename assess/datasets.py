"""The tables that ship with the package. ``data/README.md`` credits each one."""

from pathlib import Path

import pandas as pd

_PACKAGE = Path(__file__).parent
# A wheel carries the tables inside the package; a checkout keeps them beside it.
FOLDER = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parent / "data"


def load(name: str, *, as_printed: bool = False) -> pd.DataFrame:
    """Read one table. ``as_printed`` keeps cells as text, so that trailing zeros survive."""
    known = sorted(path.stem for path in FOLDER.glob("*.csv"))
    if name not in known:
        raise ValueError(f"No table {name!r}. There are: {', '.join(known)}.")
    return pd.read_csv(FOLDER / f"{name}.csv", dtype=str if as_printed else None)
