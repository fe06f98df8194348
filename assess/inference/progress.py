"""The progress bar that long runs show."""

import sys
from typing import Any

from tqdm import tqdm


def progress_bar(total: int, label: str, unit: str) -> Any:
    """A tqdm bar that counts up to ``total`` of some ``unit``, headed by ``label``.

    It appears after two seconds, on a terminal or in a notebook, unless TQDM_DISABLE=1.
    """
    in_notebook = type(sys.stderr).__module__.startswith("ipykernel")
    if not (in_notebook or (sys.stderr and sys.stderr.isatty())):
        return tqdm(total=total, disable=True)
    return tqdm(total=total, desc=label, unit=unit, unit_scale=total > 999, delay=2, leave=False)
