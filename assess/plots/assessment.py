"""The assessor's usual figures."""

import numpy as np
import pandas as pd

from assess.plots.style import COLOURS, GREY, INK, Chart, legend, panels, plain, year_axis
from assess.plots.years import draw_surveys


def kobe(abundance: pd.DataFrame, harvest: pd.DataFrame) -> Chart:
    """The two tables that ``assess.kobe`` returns: the median path, and the last year's draws."""
    chart, (ax,) = panels(height=4.0)
    x, y = abundance.median(axis=1), harvest.median(axis=1)
    last_x, last_y = abundance.iloc[-1, :1000], harvest.iloc[-1, :1000]
    right, top = (1.08 * max(1.5, a.max(), b.quantile(0.99)) for a, b in ((x, last_x), (y, last_y)))
    ax.fill_between([0, 1], 1, top, color=COLOURS[1], alpha=0.18, lw=0)
    ax.fill_between([1, right], 0, 1, color=COLOURS[2], alpha=0.18, lw=0)
    ax.axhline(1, color=GREY, linewidth=0.8)
    ax.axvline(1, color=GREY, linewidth=0.8)
    ax.plot(
        last_x, last_y, ".", color=COLOURS[0], ms=2.5, alpha=0.35, label=f"Draws for {x.index[-1]}"
    )
    ax.plot(x, y, ".-", color=INK, linewidth=0.8, markersize=3, label="Median path")
    for i, marker in ((0, "s"), (-1, "^")):
        ax.plot(x.iloc[i], y.iloc[i], marker, color=INK, mfc="white", ms=8, label=str(x.index[i]))
    if top > 8:  # a stock once hunted hard would flatten everything near 1
        ax.set_yscale("symlog", linthresh=1)
        ax.yaxis.set_major_formatter("{x:g}")
    ax.set(xlim=(0, right), ylim=(-0.03, top))
    ax.set(xlabel="Abundance / abundance at MSYL", ylabel="Harvest rate / rate at MSY")
    return legend(chart)


def residuals(checks: pd.DataFrame) -> Chart:
    """The table from ``assess.check_surveys``: predictive intervals and residuals, by series."""
    groups = checks.groupby("series", sort=False)
    chart, axes = panels(2 * len(groups), height=2.2)
    for (name, rows), left, right in zip(groups, axes[::2], axes[1::2], strict=True):
        left.vlines(
            rows["year"], rows["q025"], rows["q975"], color=COLOURS[5], lw=2, label="95% predicted"
        )
        draw_surveys(left, rows[["year", "abundance"]], "Observed")
        right.axhline(0, color=GREY, linewidth=0.8)
        right.vlines(rows["year"], 0, rows["residual"], color=INK, linewidth=0.8)
        right.plot(rows["year"], rows["residual"], "o", color=INK, markersize=3.5)
        reach = max(2.5, 1.1 * np.abs(rows["residual"]).max())
        left.set(ylabel="Survey estimate", ylim=(0, None))
        right.set(ylabel="Residual (SDs)", ylim=(-reach, reach))
        for ax in (left, right):
            year_axis(ax)
            ax.set_title(plain(str(name)[:40]), fontsize=10)
    return legend(chart)
