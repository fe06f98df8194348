"""The usual figures of a stock assessment: the Kobe plot, residuals, and sensitivity runs."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from assess.plots.style import COLOURS, GREY, INK, Chart, legend, panels, plain, theme, year_axis
from assess.plots.years import draw_surveys


@theme()
def kobe(abundance: pd.DataFrame, harvest: pd.DataFrame) -> Chart:
    """A Kobe plot: the stock's median path, and the last year's draws.

    The orange corner is overfished and still being overfished; the green corner is neither.

    Parameters
    ----------
    abundance, harvest
        The two tables that :func:`assess.kobe` returns: abundance and harvest rate over their
        values at MSY, as years by draws.

    Returns
    -------
    Chart
        A matplotlib figure.

    Examples
    --------
    >>> import pandas as pd
    >>> from assess import plots
    >>> abundance = pd.DataFrame([[1.6, 1.7], [0.7, 0.9]], index=[2000, 2001])
    >>> harvest = pd.DataFrame([[1.5, 1.4], [0.6, 0.4]], index=[2000, 2001])
    >>> plots.kobe(abundance, harvest).axes[0].get_ylabel()
    'Harvest rate / rate at MSY'
    """
    chart, (ax,) = panels(height=4.0)
    x, y = abundance.median(axis=1), harvest.median(axis=1)
    last_x, last_y = abundance.iloc[-1, :1000], harvest.iloc[-1, :1000]
    right = 1.08 * max(1.5, x.max(), last_x.quantile(0.99))
    top = 1.08 * max(1.5, y.max(), last_y.quantile(0.99))
    ax.fill_between([0, 1], 1, top, color=COLOURS[1], alpha=0.18, lw=0)
    ax.fill_between([1, right], 0, 1, color=COLOURS[2], alpha=0.18, lw=0)
    ax.axhline(1, color=GREY, linewidth=0.8)
    ax.axvline(1, color=GREY, linewidth=0.8)
    words = f"Draws for {x.index[-1]}"
    ax.plot(last_x, last_y, ".", color=COLOURS[0], ms=2.5, alpha=0.35, label=words)
    ax.plot(x, y, ".-", color=INK, linewidth=0.8, markersize=3, label="Median path")
    for i, marker in ((0, "s"), (-1, "^")):
        ax.plot(x.iloc[i], y.iloc[i], marker, color=INK, mfc="white", ms=8, label=str(x.index[i]))
    ylabel = "Harvest rate / rate at MSY"
    if top > 8:  # a stock once hunted hard would flatten everything near 1
        ax.set_yscale("symlog", linthresh=1)
        steps = (1, 2, 5) if top < 1000 else (1,)
        ticks = np.outer(10.0 ** np.arange(np.log10(top)), steps).ravel()
        ax.set_yticks([0, 0.5, *ticks[ticks < top]])
        ax.yaxis.set_major_formatter("{x:,g}")
        ylabel += " (log scale above 1)"
    ax.set(xlim=(0, right), ylim=(-0.03, top))
    ax.set(xlabel="Abundance / abundance at MSYL", ylabel=ylabel)
    return legend(chart)


@theme()
def residuals(checks: pd.DataFrame) -> Chart:
    """Two panels for each series: the surveys with their predictive intervals, and the residuals.

    Parameters
    ----------
    checks
        The table that :func:`assess.check_surveys` returns.

    Returns
    -------
    Chart
        A matplotlib figure.

    Examples
    --------
    >>> import pandas as pd
    >>> from assess import plots
    >>> checks = pd.DataFrame({"series": "Aerial", "year": [2000, 2005], "abundance": [900, 1300]})
    >>> checks = checks.assign(q025=[700, 800], q975=[1300, 1500], residual=[-0.4, 1.1])
    >>> [ax.get_ylabel() for ax in plots.residuals(checks).axes]
    ['Survey estimate', 'Residual (SDs)']
    """
    groups = checks.groupby("series", sort=False)
    chart, axes = panels(2 * len(groups), height=2.2)
    first, last = checks["year"].min(), checks["year"].max()
    margin = max(2, 0.04 * (last - first))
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
            ax.set_xlim(first - margin, last + margin)  # one survey would get centuries
            ax.set_title(plain(str(name)[:40]))
    return legend(chart)


@theme()
def runs_forest(summaries: Mapping[str, pd.DataFrame], labels: Mapping[str, str]) -> Chart:
    """A forest plot of sensitivity runs: a row for each run's median and 95% interval.

    Parameters
    ----------
    summaries
        By run, a table with a row for each quantity and the columns median, q025 and q975. The
        first run is the base case, whose median is marked by a dotted line.
    labels
        The quantities to draw, a panel for each, with their axis labels.
    """
    chart, axes = panels(len(labels), height=0.7 + 0.25 * len(summaries), sharey=True)
    for ax, (name, words) in zip(axes, labels.items(), strict=True):
        rows = pd.DataFrame([summary.loc[name] for summary in summaries.values()])
        ax.axvline(rows["median"].iloc[0], color=GREY, linestyle=":", linewidth=1)
        ax.hlines(range(len(rows)), rows["q025"], rows["q975"], color=COLOURS[0], linewidth=1.2)
        ax.plot(rows["median"], range(len(rows)), "o", color=COLOURS[0], markersize=4)
        ax.set_xlabel(words)
        ax.xaxis.get_major_locator().set_params(nbins=3)
    axes[0].set_yticks(range(len(summaries)), [plain(name[:24]) for name in summaries])
    axes[0].set_ylim(len(summaries) - 0.4, -0.6)
    return chart
