"""Figures of posterior distributions."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from assess._numerics.arrays import Array
from assess.inference.posterior import Posterior
from assess.inference.smoothing import smooth_density
from assess.plots.labels import label
from assess.plots.style import COLOURS, GREY, INK, Chart, legend, panels, plain, series


def _span(posterior: Posterior, name: str, tail: float) -> Array:
    return np.quantile(
        posterior[name], [tail, 1 - tail], weights=posterior.weights, method="inverted_cdf"
    )


def bin_edges(posteriors: Sequence[Posterior], priors: Sequence[Posterior], name: str) -> Array:
    """Bins that cover the posteriors, and as much of the priors as leaves them readable."""
    inner = np.array([_span(posterior, name, 0.001) for posterior in posteriors])
    low, high = inner.min(), inner.max()
    outer = np.array([[low, high], *(_span(prior, name, 0.001) for prior in priors)])
    low, high = np.clip([outer.min(), outer.max()], low - (high - low) / 2, high + (high - low) / 2)
    values = posteriors[0][name]
    if high - low < 40 and (values == np.round(values)).all():
        return np.arange(np.floor(low) - 0.5, high + 1)
    if (values == np.round(values)).all() and high - low < 120:
        return np.arange(np.floor(low) - 0.5, high + 2, 2)
    return np.linspace(low, high, 41) if high > low else low + np.array([-0.005, 0.005])


def histogram(ax: Any, posterior: Posterior, name: str, edges: Array, **style: Any) -> None:
    mass, _ = np.histogram(posterior[name], edges, weights=posterior.weights)
    ax.stairs(mass / np.diff(edges), edges, **style)


def densities(
    posteriors: Mapping[str, Posterior],
    names: Sequence[str],
    priors: Mapping[str, Posterior] | None = None,
    columns: int = 2,
    labels: Mapping[str, str] | None = None,
    smooth: bool = False,
) -> Chart:
    """A panel for each quantity: posteriors as lines, over the first prior in grey."""
    chart, axes = panels(len(names), columns, height=2.4 if len(names) <= columns else 1.9)
    for ax, name in zip(axes, names, strict=True):
        before = {key: prior for key, prior in (priors or {}).items() if name in prior.draws}
        after = [posterior for posterior in posteriors.values() if name in posterior.draws]
        edges = bin_edges(after, list(before.values()), name)
        for i, (key, prior) in enumerate(before.items()):
            look = {"color": GREY, "linestyle": ":"} if i else {"color": "#dddddd", "fill": True}
            histogram(ax, prior, name, edges, label=key, **look)
        for i, (key, posterior) in enumerate(posteriors.items()):
            if name in posterior.draws:
                histogram(ax, posterior, name, edges, label=key, linewidth=1.4, **series(i))
        if smooth:
            grid, density = smooth_density(after[0][name], after[0].weights)
            ax.plot(grid, density, color=INK, linewidth=1, label="Smoothed")
            ax.set_xlim(edges[0], edges[-1])
        text = plain((labels or {}).get(name, label(name)))
        ax.set(
            xlabel=text.replace(" (", "\n(") if columns > 2 else text, ylabel="Density", yticks=[]
        )
    return legend(chart)


def overlap(rows: pd.DataFrame) -> Chart:
    """Scorecard rows of unlike quantities, each scaled so that its published interval is 0 to 1."""
    published, ours = (
        rows.pivot_table(column, "quantity", "statistic", sort=False)
        for column in ("published", "reproduced")
    )
    chart, (ax,) = panels(height=0.5 + 0.22 * len(ours))
    ax.axvspan(0, 1, color="#e5e5e5", label="Published 95% interval")
    low, width, y = published["q025"], published["q975"] - published["q025"], np.arange(len(ours))
    scaled = ours.sub(low, axis=0).div(width, axis=0)
    ax.plot(
        (published["median"] - low) / width, y, "s", color=INK, ms=3.5, label="Published median"
    )
    ax.hlines(y, scaled["q025"], scaled["q975"], color=COLOURS[0], linewidth=1.2)
    ax.plot(scaled["median"], y, "o", color=COLOURS[0], markersize=3.5, label="Ours")
    ax.set_yticks(y, ours.index)
    ax.set(xlabel="Position in the published interval", ylim=(len(y) - 0.4, -0.6))
    return legend(chart)


def forest(rows: pd.DataFrame, names: Sequence[str], columns: int = 3) -> Chart:
    """Scorecard rows as medians and 95% intervals, published against ours, case by case."""
    cases = list(rows["case"].unique())
    chart, axes = panels(len(names), columns, height=0.65 + 0.25 * len(cases), sharey=True)
    sources = (
        ("published", "Published", INK, "s", -0.17),
        ("reproduced", "Ours", COLOURS[0], "o", 0.17),
    )
    for ax, name in zip(axes, names, strict=True):
        for column, source, colour, marker, offset in sources:
            own = rows[rows["quantity"] == name].pivot(
                index="case", columns="statistic", values=column
            )
            y = np.array([cases.index(case) for case in own.index]) + offset
            ax.hlines(y, own["q025"], own["q975"], color=colour, linewidth=1.2)
            ax.plot(own["median"], y, marker, color=colour, markersize=3.5, label=source)
        ax.set_xlabel(label(name).replace(" (", "\n("))
        ax.xaxis.get_major_locator().set_params(nbins=3)
    axes[0].set_yticks(range(len(cases)), cases)
    axes[0].set_ylim(len(cases) - 0.4, -0.6)
    return legend(chart)
