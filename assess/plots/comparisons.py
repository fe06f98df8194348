"""Figures that set one method's results against another's."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from assess.inference.posterior import Posterior
from assess.plots.labels import label
from assess.plots.style import INK, Chart, legend, panels, series, theme, year_axis


@theme()
def lines(tables: Mapping[str, pd.DataFrame], xlabel: str, years: bool = False) -> Chart:
    """A line plot with a panel for each column, and in it a line for each table.

    Parameters
    ----------
    tables
        Tables with the same columns, by their names in the legend. The index is the horizontal
        axis. A table named "Published" is drawn as points.
    xlabel
        The label of the horizontal axis.
    years
        Whether that axis holds years, which are written without a comma.
    """
    names = next(iter(tables.values())).columns
    chart, axes = panels(len(names), height=2.2)
    for ax, name in zip(axes, names, strict=True):
        for i, (key, table) in enumerate(tables.items()):
            points = {"color": INK, "ls": "", "marker": "s", "ms": 3.5}
            look = points if key == "Published" else series(i)
            ax.plot(table.index, table[name], label=key, **look)
        if years:
            year_axis(ax)
        ax.set(xlabel=xlabel, ylabel=label(name).replace(" (", "\n("))
    return legend(chart)


@theme()
def traces(posterior: Posterior, names: Sequence[str]) -> Chart:
    """Trace plots: each Markov chain's draws in order, to show whether the chains mix.

    Parameters
    ----------
    posterior
        A fit by MCMC.
    names
        The quantities, a panel for each.
    """
    chart, axes = panels(len(names), height=1.6)
    for ax, name in zip(axes, names, strict=True):
        for i, chain in enumerate(posterior.by_chain(posterior[name])):
            ax.plot(chain, color=series(i)["color"], linewidth=0.4, alpha=0.7)
        ax.set(xlabel="Draw", title=label(name))
    return chart


@theme()
def strips(samples: Mapping[str, pd.DataFrame], marks: Mapping[str, Sequence[float]]) -> Chart:
    """Strip plots: a panel for each quantity, with each sample's values as a row of dots.

    Parameters
    ----------
    samples
        Tables of repeats by quantities, by the names of their rows in the figure.
    marks
        Up to three sets of reference values, one value for each quantity, drawn as upright lines.
    """
    names = next(iter(samples.values())).columns
    chart, axes = panels(len(names), height=1.6, sharey=True)
    for j, (ax, name) in enumerate(zip(axes, names, strict=True)):
        for i, table in enumerate(samples.values()):
            y = i + np.linspace(-0.25, 0.25, len(table))
            ax.plot(table[name], y, "o", markersize=2.5, color=series(i)["color"])
        for (key, values), style in zip(marks.items(), ("-", "--", ":"), strict=False):
            ax.axvline(values[j], color=INK, linestyle=style, linewidth=1, label=key)
        ax.set_xlabel(label(name))
    axes[0].set_yticks(range(len(samples)), list(samples))
    return legend(chart)


@theme()
def rank_curves(ranks: Mapping[str, pd.DataFrame]) -> Chart:
    """Plot the ranks from simulation-based calibration, as empirical distribution functions.

    If a sampler is right, the posterior probability below the true value is uniform over simulated
    data sets. Each curve should then stay in the grey 95% band about the diagonal.

    Parameters
    ----------
    ranks
        Tables of those probabilities, as fits by quantities. Each gets a panel under its name.
    """
    chart, axes = panels(len(ranks), height=2.3)
    for ax, (name, table) in zip(axes, ranks.items(), strict=True):
        reach = 1.36 / np.sqrt(len(table))  # the Kolmogorov-Smirnov test's 5% point
        ax.fill_between([0, 1], [-reach, 1 - reach], [reach, 1 + reach], color="#e5e5e5", lw=0)
        for i, column in enumerate(table):
            without_unit = label(column).partition(" (")[0]
            ax.ecdf(table[column], label=without_unit, linewidth=1.1, **series(i))
        ax.set(xlim=(0, 1), ylim=(0, 1), title=name)
        ax.set(xlabel="Probability below the truth", ylabel="Share of fits")
    return legend(chart)
