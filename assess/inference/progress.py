"""The progress bar that long runs show."""

from typing import Any

from tqdm import tqdm


def progress_bar(total: int, label: str, unit: str) -> Any:
    """Appears after two seconds. The environment variable TQDM_DISABLE=1 turns it off."""
    return tqdm(total=total, desc=label, unit=unit, unit_scale=total > 999, delay=2, leave=False)
