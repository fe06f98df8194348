"""Published numbers against reproduced ones: how they are judged, and how they are shown."""

from assess.papers.scorecard.formatting import outcomes, reasons, side_by_side, tally
from assess.papers.scorecard.judging import (
    COLUMNS,
    KEY,
    REPEATS,
    UNEXPLAINED,
    VERDICTS,
    explain,
    is_close,
    judge,
    matching,
    published,
    read_off,
    values_in,
)

__all__ = [
    "COLUMNS",
    "KEY",
    "REPEATS",
    "UNEXPLAINED",
    "VERDICTS",
    "explain",
    "is_close",
    "judge",
    "matching",
    "outcomes",
    "published",
    "read_off",
    "reasons",
    "side_by_side",
    "tally",
    "values_in",
]
