"""One year's growth factor and its derivatives.

G = (1 + r_max (1 - (N / K)**z) - catch / N) * spared, the share that survives any die-off.
"""

from typing import NamedTuple

from assess._numerics.compiling import helper
from assess._numerics.vectormath import exp
from assess.stocks.fitting.process_error_nuts.parameters import Derivatives, Parameters


class Growth(NamedTuple):
    """A year's growth factor, with the intermediate values that its derivatives need."""

    factor: float
    """G. The stock dies out unless it is positive."""
    slope: float
    """dG / d ln N."""
    log_depletion: float
    """ln(N / K)."""
    crowding: float
    """(N / K)**z."""
    per_capita: float
    """1 / N."""
    usual_factor: float
    """G with no die-off."""
    usual_slope: float
    """dG / d ln N with no die-off."""


@helper
def grow(p: Parameters, year: int, log_n: float) -> Growth:
    """The growth factor G in a year that starts with the log abundance ``log_n``."""
    log_depletion = log_n - p.log_k
    crowding = exp(p.z * log_depletion)
    per_capita = exp(-log_n)
    harvest_rate = p.catch[year] * per_capita
    factor = 1.0 + p.r_max * (1.0 - crowding) - harvest_rate
    slope = harvest_rate - p.r_max * p.z * crowding
    spared = p.spared[year]
    return Growth(
        spared * factor, spared * slope, log_depletion, crowding, per_capita, factor, slope
    )


@helper
def factor_gradient(
    p: Parameters, year: int, growth: Growth, d_factor: float, d: Derivatives
) -> None:
    """Add to ``d`` what the parameters contribute through G, given the derivative in G."""
    braking = p.r_max * growth.crowding
    d.spared[year] += d_factor * growth.usual_factor
    d_factor *= p.spared[year]
    d.r_max[0] += d_factor * (1.0 - growth.crowding)
    d.z[0] -= d_factor * braking * growth.log_depletion
    d.log_k[0] += d_factor * braking * p.z
    d.catch[year] -= d_factor * growth.per_capita


@helper
def slope_gradient(
    p: Parameters, year: int, growth: Growth, d_slope: float, d: Derivatives
) -> None:
    """Add to ``d`` what the parameters contribute through G's slope, given the derivative in it.

    The slope matters because the Kalman filter linearises the model with it.
    """
    braking = p.r_max * growth.crowding
    d.spared[year] += d_slope * growth.usual_slope
    d_slope *= p.spared[year]
    d.r_max[0] -= d_slope * p.z * growth.crowding
    d.z[0] -= d_slope * braking * (1.0 + p.z * growth.log_depletion)
    d.log_k[0] += d_slope * braking * p.z**2
    d.catch[year] += d_slope * growth.per_capita
