"""Checks on whether the priors, and not the surveys, are deciding a fit's answer."""

from collections.abc import Iterator

import numpy as np

from assess._numerics.arrays import Array, Draws, count, largest_gap
from assess._numerics.roots import bisect
from assess.errors import FitWarning
from assess.inference.distributions import Distribution
from assess.inference.samplers.sir import sample_prior
from assess.stocks.parameters import Parameters
from assess.stocks.stock import Stock, without_derived

UNMOVED = 0.1
"""Below this Kolmogorov-Smirnov distance from its prior, a quantity has hardly been changed."""
_HEADLINE = {"k": "K", "n_status": "abundance", "depletion": "depletion", "msy": "MSY"}
_PILE, _PILE_AT_ZERO = 0.1, 0.05
"""Half of a piled-up posterior lies in this share of the prior, next to its bound."""
_HARD_BOUND = 1.6
"""The ratio of the two outermost gaps between quantiles, for a normal that is cut at 2 SDs."""
_PRIOR_DRAWS = 2000


def piled_at_bounds(parameters: Parameters, draws: Draws) -> Iterator[FitWarning]:
    """Warn of each parameter whose equally weighted draws pile up against a bound of its prior."""
    draws = parameters.restored(draws)
    for name, prior in parameters.priors.items():
        if not isinstance(prior, Distribution) or name in parameters.model.whole_numbers:
            continue
        for side, bound, distance in _distances_to_bounds(prior, name, draws):
            is_an_error = name == "sigma" or name.startswith("cv_add")
            if bound == 0 and is_an_error and name not in parameters.of_model:
                continue  # the data may simply need no such error
            nearest, median = np.quantile(distance, [0.1, 0.5])
            # The ratio is 0.15 for a density that decays from the bound, and 0.2 for a flat one.
            touches = nearest < 0.25 * median
            if touches and median < (_PILE if bound else _PILE_AT_ZERO):
                yield FitWarning(
                    f"The posterior of {name} piles up against its prior's {side} bound, "
                    f"{bound:,.6g}, so that bound is deciding the answer.",
                    "Widen the prior if it can be widened, and check the data and the model.",
                )


def _distances_to_bounds(
    prior: Distribution, name: str, draws: Draws
) -> Iterator[tuple[str, float, Array]]:
    """For each hard bound: its side, its value, and the prior probability between it and each draw.

    A bound is hard if the density does not fade toward it, so that quantiles near it are about
    evenly spaced. Only the quantile function is used, so it does not matter how a prior is written.
    """
    size = count(draws)

    def quantile(probability: Array | float) -> Array:
        return prior.quantile(np.broadcast_to(probability, size), draws)

    below = bisect(lambda u: quantile(u) <= draws[name], start=np.zeros(size), span=1, halvings=14)
    from_the_end = np.array([1e-15, 0.025, 0.05])
    sides = ("lower", from_the_end, below), ("upper", 1 - from_the_end, 1 - below)
    for side, probabilities, distance in sides:
        bound, near, further = (float(np.median(quantile(p))) for p in probabilities)
        if 0 < abs(near - bound) < _HARD_BOUND * abs(further - near):
            yield side, bound if abs(bound) > 1e-9 * abs(near) else 0, distance


def unmoved_by_surveys(stock: Stock, draws: Draws, seed: int) -> Iterator[FitWarning]:
    """Warn if a headline quantity has much the same distribution with the surveys as without."""
    try:
        prior = sample_prior(without_derived(stock), _PRIOR_DRAWS, seed=seed)
    except ValueError:  # no draw survives the catches, so the data have said a great deal
        return
    if len(prior.weights) < _PRIOR_DRAWS / 10:
        return
    weights = prior.weights, np.full(count(draws), 1 / count(draws))
    unmoved = [
        words
        for name, words in _HEADLINE.items()
        if np.ptp(draws[name]) > 0 and largest_gap(prior[name], draws[name], weights) < UNMOVED
    ]
    if unmoved:
        yield FitWarning(
            f"The surveys hardly changed {', '.join(unmoved)} from what the priors imply.",
            "Report this as an assumption and not a finding, and try other priors.",
        )
