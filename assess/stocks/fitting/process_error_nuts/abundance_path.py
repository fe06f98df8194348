"""From the sampler's yearly coordinates to shocks and abundances: steps 2 and 3 of the overview."""

import math
from typing import NamedTuple

import numpy as np

from assess._numerics.arrays import Array
from assess._numerics.compiling import helper, inline
from assess._numerics.vectormath import log
from assess.stocks.fitting.process_error_nuts import kalman_filter
from assess.stocks.fitting.process_error_nuts.growth import factor_gradient, grow
from assess.stocks.fitting.process_error_nuts.kalman_filter import Guide
from assess.stocks.fitting.process_error_nuts.parameters import Derivatives, Parameters


class Path(NamedTuple):
    """One history of the stock."""

    log_n: Array
    """(years + 1,) x."""
    shocks: Array
    """(years,) e."""
    log_density: float
    """Of the yearly coordinates: the shocks' density times the Jacobian. -inf if the stock dies."""


@inline
def run_forward(p: Parameters, guide: Guide, scores: Array) -> Path:
    """Run the stock through the years, turning each year's coordinate into its shock on the way.

    ``scores`` holds the coordinates u, shape (years,). A shock is its mean under the guide, plus u
    times its SD.
    """
    years = len(scores)
    log_n = np.empty(years + 1)
    shocks = np.empty(years)
    log_n[0] = p.log_start
    log_density = 0.0
    for t in range(years):
        growth = grow(p, t, log_n[t])
        if not growth.factor > 0.0:
            log_density = -np.inf
            break
        predicted = log_n[t] - 0.5 * p.sigma**2 + log(growth.factor)
        variance = kalman_filter.shock_variance(p, guide, t)
        residual = guide.information[t + 1] - guide.precision[t + 1] * predicted
        shock = p.sigma * variance * residual + math.sqrt(variance) * scores[t]
        shocks[t] = shock
        log_n[t + 1] = predicted + p.sigma * shock
        log_density += 0.5 * (log(variance) - shock**2)
    return Path(log_n, shocks, log_density)


@helper
def path_gradient(
    p: Parameters, guide: Guide, scores: Array, path: Path,
    d_log_n: Array, d_scores: Array, d_guide: Guide, d: Derivatives,
) -> None:  # fmt: skip
    """The reverse of :func:`run_forward`, from the last year to the first.

    ``d_log_n`` arrives with the surveys' terms, and gains each year's effect on the later ones.
    ``d_scores`` is filled in, and ``d_guide`` and ``d`` are added to.
    """
    for t in range(len(scores) - 1, -1, -1):
        growth = grow(p, t, path.log_n[t])
        shock = path.shocks[t]
        predicted = path.log_n[t + 1] - p.sigma * shock
        variance = kalman_filter.shock_variance(p, guide, t)
        sd = math.sqrt(variance)
        residual = guide.information[t + 1] - guide.precision[t + 1] * predicted

        d_next = d_log_n[t + 1]
        d_shock = d_next * p.sigma - shock
        d_scores[t] = d_shock * sd
        d_residual = d_shock * p.sigma * variance
        d_guide.information[t + 1] += d_residual
        d_guide.precision[t + 1] -= d_residual * predicted
        d_variance = d_shock * p.sigma * residual + 0.5 * (d_scores[t] * scores[t] + 1.0) / variance
        kalman_filter.shock_variance_gradient(p, guide, t, d_variance, d_guide, d)

        d_predicted = d_next - d_residual * guide.precision[t + 1]
        d.sigma[0] += d_next * shock + d_shock * variance * residual - d_predicted * p.sigma
        d_factor = d_predicted * (1.0 / growth.factor)
        factor_gradient(p, t, growth, d_factor, d)
        d_log_n[t] += d_predicted + d_factor * growth.slope
    d.log_start[0] += d_log_n[0]
