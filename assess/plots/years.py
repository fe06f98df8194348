"""Figures with years along the bottom: trajectories of abundance, surveys and catches."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import LogLocator

from assess.plots.style import INK, Chart, legend, panels, plain, series, theme, year_axis

Paths = Mapping[str, pd.DataFrame]
"""Labelled tables of years (rows) by equally weighted draws (columns)."""


def _draw_paths(ax: Any, paths: Paths) -> None:
    """Draw each table's yearly median as a line, within its central 95% band."""
    for i, (name, table) in enumerate(paths.items()):
        low, median, high = np.quantile(table, [0.025, 0.5, 0.975], axis=1)
        ax.plot(table.index, median, label=plain(name), linewidth=1.6, **series(i))
        ax.fill_between(table.index, low, high, color=series(i)["color"], alpha=0.16, lw=0)
    year_axis(ax)


def draw_surveys(
    ax: Any, surveys: pd.DataFrame, name: str = "Surveys", filled: bool = True
) -> None:
    """Draw survey estimates as points, with error bars if the table gives any.

    Parameters
    ----------
    ax
        The panel.
    surveys
        The columns year and abundance. Bars run from low to high if it has those columns, or else
        over the 95% lognormal interval from cv.
    name
        Their name in the legend.
    filled
        Whether the points are solid or hollow.
    """
    value, bars = surveys["abundance"], None
    if {"low", "high"} <= set(surveys):
        bars = [value - surveys["low"], surveys["high"] - value]
    elif "cv" in surveys:
        factor = np.exp(1.96 * np.sqrt(np.log1p(surveys["cv"] ** 2)))
        bars = [value - value / factor, value * factor - value]
    ax.errorbar(
        surveys["year"], value, bars, fmt="o", color=INK, label=plain(name),
        markersize=3.5, linewidth=0.8, markerfacecolor=INK if filled else "white",
    )  # fmt: skip


@theme()
def trajectories(
    paths: Paths,
    surveys: pd.DataFrame | None = None,
    later: pd.DataFrame | None = None,
    ylabel: str = "Abundance (animals)",
    log: bool = False,
) -> Chart:
    """Medians and 95% bands through the years, with the surveys.

    Parameters
    ----------
    paths
        Tables of years by equally weighted draws, by their names in the legend.
    surveys
        The surveys that were fitted, with the columns year and abundance. A cv column adds 95%
        lognormal intervals, and the columns low and high any others.
    later
        Surveys that were not fitted, in the same form. They are drawn hollow.
    ylabel
        The label of the vertical axis.
    log
        Whether that axis is logarithmic.

    Returns
    -------
    Chart
        A matplotlib figure.

    Examples
    --------
    >>> import pandas as pd
    >>> from assess import plots
    >>> paths = pd.DataFrame([[900, 1000, 1100], [950, 1080, 1200]], index=[2000, 2001])
    >>> surveys = pd.DataFrame({"year": [2001], "abundance": [1050], "cv": [0.1]})
    >>> chart = plots.trajectories({"Model": paths}, surveys)
    >>> chart.axes[0].lines[0].get_ydata().tolist()  # the medians
    [1000.0, 1080.0]
    """
    chart, (ax,) = panels(height=3.4)
    _draw_paths(ax, paths)
    if surveys is not None:
        draw_surveys(ax, surveys)
    if later is not None:
        draw_surveys(ax, later, "Later surveys, not fitted", filled=False)
    ax.set_ylabel(ylabel)
    if log:
        ax.set_yscale("log")
        low, high = ax.get_ylim()
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 3000 * low else (1,)))
        ax.yaxis.set_major_formatter("{x:,.12g}")
        ax.yaxis.set_minor_formatter("")
    else:
        ax.set_ylim(0, None)
    return legend(chart)


@theme()
def fits(
    models: Mapping[str, tuple[pd.DataFrame, pd.DataFrame]],
    ylabel: str = "Abundance (animals)",
    sharey: bool = False,
) -> Chart:
    """Show how models fit their surveys: a panel for each, with its median and 95% band.

    Parameters
    ----------
    models
        By the panel's title, a pair of tables: years by draws, and the surveys, as for
        :func:`trajectories`.
    ylabel
        The label of the vertical axes.
    sharey
        Whether the panels share one vertical scale.
    """
    chart, axes = panels(len(models), height=2.5, sharey=sharey)
    for ax, (name, (paths, surveys)) in zip(axes, models.items(), strict=True):
        _draw_paths(ax, {"Model": paths})
        draw_surveys(ax, surveys, "Observed")
        ax.set_title(plain(name))
    for ax in axes:  # only now, or a shared axis would stop at the first panel's height
        ax.set(ylabel=ylabel, ylim=(0, None))
    return legend(chart)


@theme()
def spaghetti(paths: Paths, surveys: pd.DataFrame) -> Chart:
    """Draw single trajectories, a line for each draw, over the surveys.

    Parameters
    ----------
    paths
        Tables of years by a few draws. Each gets a panel under its name.
    surveys
        As for :func:`trajectories`.
    """
    chart, axes = panels(len(paths), height=3.0)
    for ax, (name, table) in zip(axes, paths.items(), strict=True):
        ax.plot(table.index, table, color=series(0)["color"], linewidth=0.8, alpha=0.7)
        draw_surveys(ax, surveys)
        year_axis(ax)
        ax.set(ylabel="Abundance (animals)", ylim=(0, None), title=plain(name))
    return chart


@theme()
def catches(catch: pd.Series, ylabel: str = "Catch (animals per year)") -> Chart:
    """A bar chart of the catch in each year.

    Parameters
    ----------
    catch
        The catches, indexed by year.
    ylabel
        The label of the vertical axis.
    """
    chart, (ax,) = panels(height=2.0)
    ax.bar(catch.index, catch, width=0.9, color=series(0)["color"])
    ax.set_ylabel(ylabel)
    year_axis(ax)
    return chart
