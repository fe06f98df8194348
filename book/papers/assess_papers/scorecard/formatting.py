"""Judged rows as tables for a reader."""

import numpy as np
import pandas as pd

from assess.plots.labels import label, number, rounded
from assess_papers.scorecard.judging import COLUMNS, KEY, UNEXPLAINED, VERDICTS


def _counts(outcome: pd.Series, groups: pd.Series, columns: list[str]) -> pd.DataFrame:
    """How often each of ``columns`` is the outcome, with a row for each group in its order."""
    counts = pd.crosstab(groups.to_numpy(), outcome.to_numpy())
    counts = counts.reindex(index=groups.unique(), columns=columns, fill_value=0)
    return counts.rename_axis(index=groups.name, columns=None)


def tally(rows: pd.DataFrame, by: str = "case") -> pd.DataFrame:
    """The count of each verdict, with a row for each value of the column ``by``."""
    return _counts(rows["verdict"], rows[by], VERDICTS)


def outcomes(rows: pd.DataFrame, by: str = "case") -> pd.DataFrame:
    """As :func:`tally`, but with the numbers that differ split by whether they have a reason.

    The last column counts the verdicts that are too close to call.
    """
    outcome = rows["verdict"].mask(rows["reason"] == UNEXPLAINED, UNEXPLAINED)
    counts = _counts(outcome, rows[by], [*VERDICTS, UNEXPLAINED])
    return counts.assign(close=rows.groupby(by)["close"].sum())


def for_file(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows as ``scorecard.csv`` has them."""
    return rows.assign(
        table=rows["table"].mask(rows["is_input"], rows["table"] + " (an input to the fit)"),
        diagnosed=rows["diagnosed"].where(rows["evidence"] != ""),
        close=np.where(rows["close"], "true", "false"),
    )[COLUMNS]


def side_by_side(rows: pd.DataFrame) -> pd.DataFrame:
    """One line for each quantity, as "median (mean) [2.5%, 97.5%]", published and ours."""
    lines = []
    for (case, distribution, quantity), group in rows.groupby(KEY[1:-1], sort=False):
        missed = group[group["verdict"] != VERDICTS[0]]
        notes = (
            f"{', '.join(part['statistic'].map(label))}: {label(str(verdict))}"
            if len(group) > 1
            else label(str(verdict))
            for verdict, part in missed.groupby("verdict")
        )
        lines.append(
            {
                "case": case,
                "distribution": distribution,
                "quantity": quantity,
                "published": _interval(group, "published"),
                "ours": _interval(group, "reproduced"),
                "verdict": ("; ".join(notes) or VERDICTS[0]) + _too_close(group),
            }
        )
    table = pd.DataFrame(lines)
    return table.drop(columns=[c for c in KEY[1:3] if table[c].nunique() == 1])


def _too_close(group: pd.DataFrame) -> str:
    """A note of which of one quantity's verdicts are too close to call; empty if none is."""
    close = group.loc[group["close"], "statistic"].map(label)
    if close.empty:
        return ""
    which = f": {', '.join(close)}" if len(group) > 1 else ""
    return f" (too close to call{which})"


def _interval(group: pd.DataFrame, column: str) -> str:
    """One quantity's numbers in ``column``, as "median (mean) [2.5%, 97.5%]" or else as a list."""
    numbers = map(number, group[column])
    if column == "reproduced":
        numbers = map(rounded, group[column], group["mcse"])
    text = dict(zip(group["statistic"], numbers, strict=True))
    if "median" not in text or "q025" not in text or "q975" not in text:
        return ", ".join(
            value if name == "value" else f"{label(name)} {value}" for name, value in text.items()
        )
    mean = f" ({text['mean']})" if "mean" in text else ""
    return f"{text['median']}{mean} [{text['q025']}, {text['q975']}]"
