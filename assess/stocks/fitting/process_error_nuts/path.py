"""From the yearly coordinates to shocks and abundances, each shock scored against the guide."""

import math
from typing import NamedTuple

import numpy as np

from assess._numerics.arrays import Array
from assess._numerics.compiling import helper, inline
from assess._numerics.vectormath import log
from assess.stocks.fitting.process_error_nuts.growth import factor_gradient, grow
from assess.stocks.fitting.process_error_nuts.guide import (
    Guide,
    shock_variance,
    shock_variance_gradient,
)
from assess.stocks.fitting.process_error_nuts.parameters import Derivatives, Parameters


class Path(NamedTuple):
    log_n: Array
    """(years + 1,) x."""
    shocks: Array
    """(years,) e."""
    log_density: float
    """Of the yearly coordinates: the shocks' density times the Jacobian. -inf if the stock dies."""


@inline
def run_forward(p: Parameters, guide: Guide, scores: Array) -> Path:
    """``scores`` are the yearly coordinates u, shape (years,)."""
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
        variance = shock_variance(p, guide, t)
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
    """``d_log_n`` comes holding the surveys' terms, and gains those of the later years."""
    for t in range(len(scores) - 1, -1, -1):
        growth = grow(p, t, path.log_n[t])
        shock = path.shocks[t]
        predicted = path.log_n[t + 1] - p.sigma * shock
        variance = shock_variance(p, guide, t)
        sd = math.sqrt(variance)
        residual = guide.information[t + 1] - guide.precision[t + 1] * predicted

        d_next = d_log_n[t + 1]
        d_shock = d_next * p.sigma - shock
        d_scores[t] = d_shock * sd
        d_residual = d_shock * p.sigma * variance
        d_guide.information[t + 1] += d_residual
        d_guide.precision[t + 1] -= d_residual * predicted
        d_variance = d_shock * p.sigma * residual + 0.5 * (d_scores[t] * scores[t] + 1.0) / variance
        shock_variance_gradient(p, guide, t, d_variance, d_guide, d)

        d_predicted = d_next - d_residual * guide.precision[t + 1]
        d.sigma[0] += d_next * shock + d_shock * variance * residual - d_predicted * p.sigma
        d_factor = d_predicted * (1.0 / growth.factor)
        factor_gradient(p, t, growth, d_factor, d)
        d_log_n[t] += d_predicted + d_factor * growth.slope
    d.log_start[0] += d_log_n[0]
