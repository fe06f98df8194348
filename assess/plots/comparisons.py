"""Figures that set one method's results against another's."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from assess.inference.posterior import Posterior
from assess.plots.labels import label
from assess.plots.style import INK, Chart, legend, panels, series, theme, year_axis


@theme()
def lines(tables: Mapping[str, pd.DataFrame], xlabel: str, years: bool = False) -> Chart:
    """A panel for each column, with a line for each table. One named "Published" is points."""
    names = next(iter(tables.values())).columns
    chart, axes = panels(len(names), height=2.2)
    for ax, name in zip(axes, names, strict=True):
        for i, (key, table) in enumerate(tables.items()):
            look = (
                {"color": INK, "ls": "", "marker": "s", "ms": 3.5}
                if key == "Published"
                else series(i)
            )
            ax.plot(table.index, table[name], label=key, **look)
        if years:
            year_axis(ax)
        ax.set(xlabel=xlabel, ylabel=label(name).replace(" (", "\n("))
    return legend(chart)


@theme()
def traces(posterior: Posterior, names: Sequence[str]) -> Chart:
    """Each Markov chain's draws in order."""
    chart, axes = panels(len(names), height=1.6)
    for ax, name in zip(axes, names, strict=True):
        for i, chain in enumerate(posterior.by_chain(posterior[name])):
            ax.plot(chain, color=series(i)["color"], linewidth=0.4, alpha=0.7)
        ax.set(xlabel="Draw")
        ax.set_title(label(name))
    return chart


@theme()
def strips(samples: Mapping[str, pd.DataFrame], marks: Mapping[str, Sequence[float]]) -> Chart:
    """A panel for each column: every sample's values as a row of dots, with ``marks`` as lines."""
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
    """A panel for each table: its columns' empirical CDFs, over a 95% band for uniform draws."""
    chart, axes = panels(len(ranks), height=2.3)
    for ax, (name, table) in zip(axes, ranks.items(), strict=True):
        reach = 1.36 / np.sqrt(len(table))
        ax.fill_between([0, 1], [-reach, 1 - reach], [reach, 1 + reach], color="#e5e5e5", lw=0)
        for i, column in enumerate(table):
            ax.ecdf(
                table[column], label=label(column).partition(" (")[0], linewidth=1.1, **series(i)
            )
        ax.set(
            xlim=(0, 1), ylim=(0, 1), xlabel="Probability below the truth", ylabel="Share of fits"
        )
        ax.set_title(name)
    return legend(chart)
