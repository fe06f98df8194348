"""The albatross's priors, as log densities of unconstrained coordinates x, with gradients.

The plain twin is ``plain.albatross.log_prior``. Constants are left out.

=================  ==============================  ===================================
prior              parameter                       log density of x, with its Jacobian
=================  ==============================  ===================================
uniform            low + (high - low) * expit(x)   log(expit(x) * (1 - expit(x)))
normal             mean + sd * x                   -x**2 / 2
Gamma(a, a) on     exp(x)                          -a * (2 * x + 1 / SD**2)
1 / SD**2
=================  ==============================  ===================================

Any other prior keeps its parameter's coordinate, whose log density is then read from a table.
"""

import numpy as np

from assess._numerics.arrays import Array
from assess._numerics.compiling import helper
from assess._numerics.vectormath import exp, log
from assess.models.albatross.records import PARAMETER_COUNT, PARAMETERS, TABLE_SIZE, Data, Record

_LOG_M = PARAMETERS.index("log_m")  # the bounded parameters come before it, and the SDs after


@helper
def expit(x: float) -> float:
    """The inverse of the logit. It takes any number to one between 0 and 1."""
    return 1.0 / (1.0 + exp(-x))


@helper
def constrain(x: Array, priors: Array, values: Array) -> None:
    """Fill in the parameters' values from their coordinates. Both have shape (PARAMETER_COUNT,)."""
    for i in range(_LOG_M):
        values[i] = priors[i].origin + priors[i].scale * expit(x[i])
    values[_LOG_M] = priors[_LOG_M].origin + priors[_LOG_M].scale * x[_LOG_M]
    for i in range(_LOG_M + 1, PARAMETER_COUNT):
        values[i] = exp(x[i])


@helper
def _tabled(x: float, prior: Record, tables: Array) -> tuple[float, float]:
    """The log density of a coordinate whose prior has no closed form here, and its derivative.

    It is interpolated linearly in that prior's table, and is -inf beyond the table's ends.
    """
    if not prior.first <= x < prior.last:
        return -np.inf, 0.0
    step = (prior.last - prior.first) / (TABLE_SIZE - 1)
    position = (x - prior.first) / step
    below = min(int(position), TABLE_SIZE - 2)
    place = int(prior.table) * TABLE_SIZE + below
    rise = tables[place + 1] - tables[place]
    return tables[place] + rise * (position - below), rise / step


@helper
def parameter_prior(x: Array, values: Array, data: Data, gradient: Array) -> float:
    """The log prior of the parameters' coordinates.

    ``gradient`` arrives as the other terms' PARAMETER_GRADIENT. It leaves as the gradient in ``x``,
    with the prior's own added.
    """
    total = 0.0
    for i in range(PARAMETER_COUNT):
        prior = data.priors[i]
        if i < _LOG_M:
            share = expit(x[i])
            gradient[i] *= prior.scale * share * (1.0 - share)
            term = 2.0 * log(share) - x[i]  # since 1 - share = share * exp(-x)
            slope = 1.0 - 2.0 * share
        elif i == _LOG_M:
            gradient[i] *= prior.scale
            term, slope = -0.5 * x[i] ** 2, -x[i]
        else:
            precision = 1.0 / values[i] ** 2
            term = -data.precision_prior * (2.0 * x[i] + precision)
            slope = 2.0 * data.precision_prior * (precision - 1.0)
        if prior.table >= 0.0:
            term, slope = _tabled(x[i], prior, data.tables)
        total += term
        gradient[i] += slope
    return total


@helper
def score_prior(scores: Array, gradient: Array) -> float:
    """The log density of standard normal scores. Adds its derivatives to ``gradient``."""
    total = 0.0
    for i in range(len(scores)):
        total -= 0.5 * scores[i] ** 2
        gradient[i] -= scores[i]
    return total
