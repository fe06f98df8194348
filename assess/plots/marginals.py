"""Each quantity's distribution, before and after the data."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from assess._numerics.arrays import Array, quantile_function
from assess.inference.kde import bounded_density, smooth_density
from assess.inference.posterior import Posterior
from assess.inference.samplers.weights import effective_size
from assess.plots.labels import label
from assess.plots.style import COLOURS, GREY, INK, Chart, legend, panels, plain, series, theme

_TAIL = 0.001  # the share of each end that may be out of view
_MOST_BARS = 60
_PRIOR_LINES = [":", (0, (4, 2)), (0, (4, 1.5, 1, 1.5))]


class _Marginal(NamedTuple):
    """One quantity's draws that have weight, and how to draw them."""

    label: str
    values: Array
    weights: Array
    low: float
    """With ``high``, the range that leaves out the tails."""
    high: float
    quartile_range: float
    colour: str
    linestyle: Any
    fill: float
    """The opacity of the area beneath."""

    @property
    def is_whole(self) -> bool:
        return bool((self.values == np.round(self.values)).all())


class _Curve(NamedTuple):
    marginal: _Marginal
    grid: Array
    density: Array


@theme()
def densities(
    posteriors: Mapping[str, Posterior],
    names: Sequence[str],
    priors: Mapping[str, Posterior] | None = None,
    columns: int = 2,
    labels: Mapping[str, str] | None = None,
    smooth: bool = False,
    mark: float | None = None,
) -> Chart:
    """A panel for each quantity, with its posterior densities over its priors in grey.

    A curve ends where its draws do, and keeps its height there, so a pile-up at a bound shows.
    Whole numbers are drawn as bars, and a fixed value as an upright line.

    Parameters
    ----------
    posteriors
        The fits, by their names in the legend. One that lacks a quantity is left out of its panel.
    names
        The quantities.
    priors
        Draws from the priors, such as :func:`assess.sample_prior` gives. The first is shaded.
    columns
        The number of panels in a row.
    labels
        Axis labels, by quantity, in place of the usual ones.
    smooth
        Add the first posterior's maximally smoothed density, from which modes are read. It takes
        no account of bounds.
    mark
        A probability, such as 0.05. Each posterior's quantile there is drawn as an upright line.

    Returns
    -------
    Chart
        A matplotlib figure. It shows itself in a notebook; elsewhere, call its ``savefig``.

    Examples
    --------
    >>> import numpy as np
    >>> from assess import Posterior, plots
    >>> msyl = np.random.default_rng(1).uniform(0.5, 0.7, 4000)
    >>> prior = Posterior({"msyl": msyl}, np.ones(4000), "prior", seed=1)
    >>> posterior = Posterior({"msyl": msyl}, np.exp(20 * msyl), "sir", seed=1)
    >>> chart = plots.densities({"Posterior": posterior}, ["msyl"], {"Prior": prior})
    >>> chart.axes[0].get_xlabel()
    'MSYL (share of K)'
    """
    chart, axes = panels(len(names), columns, height=2.4 if len(names) <= columns else 1.9)
    for ax, name in zip(axes, names, strict=True):
        before = _prior_marginals(priors or {}, name)
        after = _posterior_marginals(posteriors, name)
        low, high = _view(before, after)
        _draw_panel(ax, before, after, low, high)
        if smooth and after[0].low < after[0].high:
            grid, density = smooth_density(after[0].values, after[0].weights)
            shown = (grid >= low) & (grid <= high)
            ax.plot(grid[shown], density[shown], "--", color=INK, linewidth=0.9, label="Smoothed")
        if mark is not None:
            _draw_marks(ax, after, mark)
        text = plain((labels or {}).get(name, label(name)))
        if columns > 2:
            text = text.replace(" (", "\n(")
        ax.set(xlabel=text, ylabel="Density", ylim=(0, None), yticks=[])
    return legend(chart)


@theme()
def ridges(
    posteriors: Mapping[str, Posterior],
    names: Sequence[str],
    priors: Mapping[str, Posterior] | None = None,
    columns: int = 2,
    labels: Mapping[str, str] | None = None,
    mark: float = 0.5,
) -> Chart:
    """Like :func:`densities`, but with a row for each posterior, for when there are many.

    A row is drawn over the prior of the same name. Each curve is scaled to fill its row, and a
    stroke shows its quantile at ``mark``.
    """
    height = 0.65 + 0.36 * len(posteriors)
    chart, axes = panels(len(names), columns, height, sharey=True)
    for ax, name in zip(axes, names, strict=True):
        after = _posterior_marginals(posteriors, name)
        before = _prior_marginals(priors or {}, name)
        low, high = _view(before, after)
        for marginal in before + after:
            is_prior = any(marginal is prior for prior in before)
            base = -list(posteriors).index(marginal.label)
            if max(low, marginal.low) < min(high, marginal.high):
                _draw_ridge(ax, _curve(marginal, low, high), base, is_prior)
            if not is_prior:
                at = _quantile(marginal, mark)
                words = "Median" if mark == 0.5 else f"{100 * mark:g}% point"
                ax.vlines(at, base, base + 0.6, color=INK, linewidth=1.2, label=words)
        ax.set_xlabel(plain((labels or {}).get(name, label(name))))
    axes[0].set_yticks(0.25 - np.arange(len(posteriors)), [plain(label(key)) for key in posteriors])
    return legend(chart)


def _draw_ridge(ax: Any, curve: _Curve, base: float, is_prior: bool) -> None:
    top = base + 0.88 * curve.density / curve.density.max()
    if is_prior:
        ax.fill_between(curve.grid, base, top, color=GREY, alpha=0.22, lw=0, label="Prior")
    else:
        ax.fill_between(
            curve.grid, base, top, color=COLOURS[0], alpha=0.45, lw=0, label="Posterior"
        )


def _quantile(marginal: _Marginal, p: float) -> float:
    return float(quantile_function(marginal.values, marginal.weights)(p))


def _draw_marks(ax: Any, marginals: list[_Marginal], p: float) -> None:
    for marginal in marginals:
        ax.axvline(_quantile(marginal, p), color=marginal.colour, linestyle=":", linewidth=1.3)
    ax.plot([], [], ":", color=INK, label=f"{100 * p:g}% point")


def _marginal(
    key: str, posterior: Posterior, name: str, colour: str, linestyle: Any, fill: float
) -> _Marginal:
    has_weight = posterior.weights > 0
    values = np.asarray(posterior[name], float)[has_weight]
    weights = posterior.weights[has_weight]
    if not np.isfinite(values).all():
        raise ValueError(f"Some draws of {name!r} in {key!r} are not finite: leave it out.")
    quantile = quantile_function(values, weights)
    low, lower_quartile, upper_quartile, high = quantile([_TAIL, 0.25, 0.75, 1 - _TAIL])
    if high - low <= 1e-9 * abs(high):  # a constant, but for rounding
        low = high = float(f"{high:.9g}")
    quartile_range = upper_quartile - lower_quartile
    return _Marginal(key, values, weights, low, high, quartile_range, colour, linestyle, fill)


def _prior_marginals(priors: Mapping[str, Posterior], name: str) -> list[_Marginal]:
    marginals = []
    for i, (key, prior) in enumerate(priors.items()):
        if name not in prior.draws:
            continue
        if i == 0:
            marginals.append(_marginal(key, prior, name, GREY, "none", fill=0.25))
        else:
            linestyle = _PRIOR_LINES[(i - 1) % len(_PRIOR_LINES)]
            marginals.append(_marginal(key, prior, name, GREY, linestyle, fill=0))
    return marginals


def _posterior_marginals(posteriors: Mapping[str, Posterior], name: str) -> list[_Marginal]:
    fill = 0.15 if len(posteriors) <= 2 else 0  # more fills than two hide each other
    marginals = [
        _marginal(key, posterior, name, series(i)["color"], series(i)["linestyle"], fill)
        for i, (key, posterior) in enumerate(posteriors.items())
        if name in posterior.draws
    ]
    if not marginals:
        raise ValueError(f"No posterior has a quantity {name!r}.")
    return marginals


def _view(priors: list[_Marginal], posteriors: list[_Marginal]) -> tuple[float, float]:
    """A range that covers the posteriors, and as much of the priors as leaves them readable."""
    low = min(posterior.low for posterior in posteriors)
    high = max(posterior.high for posterior in posteriors)
    margin = (high - low) / 2
    lowest = min(marginal.low for marginal in priors + posteriors)
    highest = max(marginal.high for marginal in priors + posteriors)
    return max(lowest, low - margin), min(highest, high + margin)


def _draw_panel(
    ax: Any, priors: list[_Marginal], posteriors: list[_Marginal], low: float, high: float
) -> None:
    marginals = priors + posteriors
    as_bars = 0 < high - low <= _MOST_BARS and all(marginal.is_whole for marginal in marginals)
    if as_bars:
        for prior in priors:
            _draw_bars(ax, prior, low, high, width=1, offset=0)
        width = 0.7 / len(posteriors)
        for i, posterior in enumerate(posteriors):
            offset = width * (i - (len(posteriors) - 1) / 2)
            _draw_bars(ax, posterior._replace(fill=0.85), low, high, width, offset)
        ax.xaxis.get_major_locator().set_params(integer=True)
        return
    curves = []
    for marginal in marginals:
        if marginal.low == marginal.high:
            ax.axvline(marginal.low, color=marginal.colour, label=plain(marginal.label))
        elif marginal.low < high and marginal.high > low:  # a prior may be out of view
            curves.append(_curve(marginal, low, high))
    _draw_areas(ax, [curve for curve in curves if curve.marginal.fill])
    _draw_lines(ax, [curve for curve in curves if curve.marginal.linestyle != "none"])


def _draw_bars(
    ax: Any, marginal: _Marginal, low: float, high: float, width: float, offset: float
) -> None:
    import seaborn as sns

    edges = np.arange(low - 0.5, high + 1)
    look = {"alpha": marginal.fill, "linewidth": 0}
    if not marginal.fill:
        look = {"fill": False, "linestyle": marginal.linestyle, "linewidth": 1}
    sns.histplot(
        x=marginal.values + offset,
        weights=marginal.weights,
        bins=list(edges + offset),
        shrink=width,
        color=marginal.colour,
        label=plain(marginal.label),
        ax=ax,
        **look,
    )


def _bandwidth(marginal: _Marginal, view: float) -> float:
    """Silverman's rule at the weights' effective size, but no finer than a panel can show."""
    sd = np.sqrt(np.cov(marginal.values, aweights=marginal.weights, ddof=0))
    rule = 0.9 * min(sd, marginal.quartile_range / 1.34) * effective_size(marginal.weights) ** -0.2
    finest = max(view / 200, 1.0 if marginal.is_whole else 0.0)
    return max(rule, finest)


def _curve(marginal: _Marginal, low: float, high: float) -> _Curve:
    start = max(low, marginal.values.min())
    end = min(high, marginal.values.max())
    grid = np.linspace(start, end, 400)
    bandwidth = _bandwidth(marginal, end - start)
    density = bounded_density(marginal.values, marginal.weights, bandwidth, grid)
    return _Curve(marginal, grid, density)


def _draw_areas(ax: Any, curves: list[_Curve]) -> None:
    for marginal, grid, density in curves:
        area = ax.fill_between(grid, density, color=marginal.colour, alpha=marginal.fill, lw=0)
        if marginal.linestyle == "none":
            area.set_label(plain(marginal.label))


def _draw_lines(ax: Any, curves: list[_Curve]) -> None:
    """All in one call, because each call to seaborn costs more than the estimates do."""
    import seaborn as sns

    if not curves:
        return
    sns.lineplot(
        x=np.concatenate([curve.grid for curve in curves]),
        y=np.concatenate([curve.density for curve in curves]),
        units=np.arange(len(curves)).repeat([len(curve.grid) for curve in curves]),
        estimator=None,
        sort=False,
        legend=False,
        ax=ax,
    )
    for line, (marginal, _, _) in zip(ax.lines[-len(curves) :], curves, strict=True):
        line.set(color=marginal.colour, linestyle=marginal.linestyle, label=plain(marginal.label))
