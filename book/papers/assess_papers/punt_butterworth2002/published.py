"""The numbers that the paper prints, as rows of the scorecard."""

from functools import cache

import numpy as np
import pandas as pd

from assess import datasets
from assess_papers import scorecard

PAPER = "punt_butterworth2002"
PAPER_DRAWS = 500_000
SURVEYS = "surveys"
"""The case of the numbers that come from the surveys alone, with no model."""


@cache
def tables() -> pd.DataFrame:
    """Tables 5 to 9, one row for each number."""
    printed = datasets.load("punt_butterworth2002_tables5_9", as_printed=True)
    return pd.concat(
        [
            scorecard.published(PAPER, part).assign(table=f"Table {table}")
            for table, part in printed.groupby("table")
        ],
        ignore_index=True,
    )


@cache
def tables_and_text() -> pd.DataFrame:
    """The rows of :func:`tables`, and then the numbers that only the text gives.

    A probability in the text is scored as the mean of a quantity that is 0 or 1.
    """
    printed = datasets.load("punt_butterworth2002_text", as_printed=True)
    single = printed[printed["value"].notna()]
    single = single.assign(statistic=np.where(single["case"] == SURVEYS, "value", "mean"))
    intervals = printed[printed["value"].isna()].drop(columns="value")
    text = [scorecard.published(PAPER, part).assign(table="Text") for part in (single, intervals)]
    return pd.concat([tables(), *text], ignore_index=True)
