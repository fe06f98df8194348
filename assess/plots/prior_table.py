"""Priors in words, for a table."""

import inspect
import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from assess.inference.distributions import (
    Beta,
    Dependent,
    Distribution,
    Gamma,
    Integers,
    LogNormal,
    LogUniform,
    Normal,
    Uniform,
)
from assess.plots.labels import label
from assess.stocks.likelihood import SurveyPrior
from assess.stocks.stock import Stock


def _plain(value: float) -> str:
    return f"{value:,.6g}" if abs(value) < 1e6 else f"{value:,.0f}"


def _between(low: float, high: float) -> str:
    if high == math.inf:
        return f"above {_plain(low)}"
    if low == -math.inf:
        return f"below {_plain(high)}"
    return f"from {_plain(low)} to {_plain(high)}"


def in_words(prior: Distribution | float) -> str:
    match prior:
        case Uniform(low, high):
            return f"Uniform {_between(low, high)}"
        case LogUniform(low, high):
            return f"Uniform in the logarithm, {_between(low, high)}"
        case Integers(low, high):
            return f"Whole numbers {_between(low, high)}, equally likely"
        case Normal(mean, sd, low, high):
            is_cut = math.isfinite(low) or math.isfinite(high)
            cut = f", kept {_between(low, high)}" if is_cut else ""
            return f"Normal, mean {_plain(mean)}, SD {_plain(sd)}{cut}"
        case LogNormal(median, log_sd):
            return f"Lognormal, median {_plain(median)}, log SD {_plain(log_sd)}"
        case Gamma(shape, scale, shift):
            start = f"{_plain(shift)} plus a gamma" if shift else "Gamma"
            return f"{start}, shape {_plain(shape)}, scale {_plain(scale)}"
        case Beta(a, b, low, high):
            return f"Beta, shapes {_plain(a)} and {_plain(b)}, {_between(low, high)}"
        case SurveyPrior(estimate, cv, errors):
            kind = "Normal" if errors == "normal" else "Lognormal"
            return f"{kind} about the survey's {_plain(estimate)}, CV {cv:.3f} with the added CV"
        case Dependent():
            return f"Depends on {', '.join(prior.parents(())) or 'a function'}"
        case Distribution():
            return (inspect.getdoc(prior) or "").partition("\n")[0].rstrip(".")
    return f"Fixed at {_plain(prior)}"


def die_off_labels(stock: Stock) -> dict[str, str]:
    return {
        name: f"Die-off of {first}-{last} (share each year)"
        for name, (first, last) in stock.die_offs.items()
    }


def own_labels(stock: Stock) -> dict[str, str]:
    """Labels for the names that the user chose, which need not mean what they usually do."""
    own = list(stock.parameters.renamed)
    if not stock.model.is_built_in:
        own += stock.parameters.of_model
    return {stock.parameters.stored_as(name): f"Parameter {name}" for name in own} | die_off_labels(
        stock
    )


def prior_table(priors: Stock | Mapping[str, Any]) -> pd.DataFrame:
    """A row for each parameter of a stock, or of a dict of priors."""
    if not isinstance(priors, Stock):
        rows = [(label(name), in_words(prior)) for name, prior in priors.items()]
        return pd.DataFrame(rows, columns=["Parameter", "Prior"])
    stock = priors
    words = {name: in_words(prior) for name, prior in stock.priors.items()}
    for name in words.keys() & {*stock.model.redrawn} & {*stock.prior.free}:
        words[name] += "; drawn again if the life history is impossible"
    for name in stock.likelihood.flat_catchabilities(stock.priors):
        words[name] = "Uniform in the logarithm, without bounds"
    for name in [name for name, prior in stock.priors.items() if isinstance(prior, Dependent)]:
        if name in stock.prior.parts:
            words[name] += f"; at their medians, {stock.prior._quartiles(name)}"
    labels = {"n": f"Abundance in {stock.year_of_n} (animals)"} | own_labels(stock)
    rows = [
        (labels.get(stock.parameters.stored_as(name), label(name)), text)
        for name, text in words.items()
    ]
    return pd.DataFrame(rows, columns=["Parameter", "Prior"])
