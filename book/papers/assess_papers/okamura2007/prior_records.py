"""Any priors on the albatross's parameters, in the form that the compiled density takes.

Compiled code cannot call a Python distribution. So each prior becomes a record of a few numbers,
and one that has no closed form there also gets a table of its log density.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import special

from assess._numerics.arrays import Array
from assess.errors import InputError, require_known
from assess.inference.distributions import Distribution, LogNormal, Normal, Uniform
from assess.models.albatross.records import BOUNDED, PARAMETERS, PRIOR, SDS, TABLE_SIZE

STARTS = ("first_adults", "first_juveniles")
_SCORES = np.linspace(-6, 6, 769)
_LIMITS = {
    **dict.fromkeys(("f_j", "f_a", "q", "d", "f"), (0, 1)),
    **dict.fromkeys(("b", "b_autumn", *SDS), (0, np.inf)),
}


def check_priors(priors: Mapping[str, Any]) -> None:
    """Refuse a prior with an unknown name, of the wrong kind, or beyond its parameter's limits."""
    require_known(priors, [*PARAMETERS, *STARTS], "priors")
    for name, prior in priors.items():
        if not isinstance(prior, LogNormal if name in STARTS else Distribution):
            kind = "a LogNormal" if name in STARTS else "a distribution; to fix it, a narrow one"
            raise InputError(f"priors.{name} must be {kind}.")
        low, high = _LIMITS.get(name, (-np.inf, np.inf))
        least, most = _quantiles(prior, np.array([-3.7, 3.7]))
        if not low <= least < most <= high:
            raise InputError(f"priors.{name} must lie from {low} to {high}, but is {prior!r}.")


def records(priors: Mapping[str, Distribution]) -> tuple[Array, Array]:
    """A ``PRIOR`` record for each parameter, and the tables of log densities, end to end."""
    found = np.zeros(len(PARAMETERS), PRIOR)
    tables: list[Array] = []
    for record, name in zip(found, PARAMETERS, strict=True):
        record["table"] = -1
        match priors.get(name):
            case None:
                continue  # an SD, with the Gamma prior on its precision
            case Uniform(low, high) if name in BOUNDED:
                record["origin"], record["scale"] = low, high - low
            case Normal(mean, sd, low, high) if name == "log_m" and np.isinf([low, high]).all():
                record["origin"], record["scale"] = mean, sd
            case prior:
                record["table"] = len(tables)
                tables.append(_tabulate(name, prior, record))
    return found, np.ravel(tables)


def _quantiles(prior: Distribution, scores: Array) -> Array:
    """A prior's quantiles at the probabilities of these standard normal ``scores``."""
    return prior.quantile(special.ndtr(scores), {})


def _tabulate(name: str, prior: Distribution, record: Any) -> Array:
    """Tabulate a prior's log density on an even grid of the sampler's coordinate.

    The coordinate is a logit for a bounded parameter and a log for an SD; ``log_m`` is only
    rescaled. Its origin and scale, and the ends of the grid, are written into ``record``.
    """
    values = _quantiles(prior, _SCORES)
    with np.errstate(all="ignore"):  # beyond a limit there is no coordinate
        if name in BOUNDED:
            ends = _quantiles(prior, np.array([-7, 7]))
            low, high = ends.clip(*_LIMITS.get(name, (-np.inf, np.inf)))
            record["origin"], record["scale"] = low, high - low
            x = special.logit((values - low) / (high - low))
        elif name == "log_m":
            record["origin"], record["scale"] = np.median(values), np.ptp(values) / 12
            x = (values - record["origin"]) / record["scale"]
        else:
            x = np.log(values)
        rises = np.isfinite(x) & (np.gradient(x) > 0) & np.isfinite(np.gradient(x))
    x, scores = x[rises], _SCORES[rises]
    if len(x) < len(_SCORES) / 2:
        raise InputError(f"priors.{name} must be continuous, for a sampler that uses gradients.")
    log_density = -(scores**2) / 2 - np.log(np.gradient(x, scores))
    record["first"], record["last"] = x[0], x[-1]
    record["median"] = np.interp(0, scores, x)
    return np.interp(np.linspace(x[0], x[-1], TABLE_SIZE), x, log_density)
