"""The priors, as densities of unconstrained coordinates x. Constants are left out.

=================  ==============================  ===================================
prior              parameter                       log density of x, with its Jacobian
=================  ==============================  ===================================
uniform            low + (high - low) * expit(x)   log(expit(x) * (1 - expit(x)))
normal             mean + sd * x                   -x**2 / 2
Gamma(a, a) on     exp(x)                          -a * (2 * x + 1 / SD**2)
1 / SD**2
=================  ==============================  ===================================
"""

from assess._numerics.arrays import Array
from assess._numerics.compiling import helper
from assess._numerics.vectormath import exp, log
from assess.papers.okamura2007.layout import BOUNDS, PARAMETER_COUNT, PARAMETERS

LOG_M_MEAN = -3.2
LOG_M_PRECISION = 2.44  # the paper writes N[-3.2, 2.44], as WinBUGS does
LOG_M_SD = LOG_M_PRECISION**-0.5

_LOW = tuple(low for low, _ in BOUNDS.values())
_WIDTH = tuple(high - low for low, high in BOUNDS.values())
_LOG_M = PARAMETERS.index("log_m")  # the bounded parameters come before it, and the SDs after


@helper
def expit(x: float) -> float:
    return 1.0 / (1.0 + exp(-x))


@helper
def constrain(x: Array, values: Array) -> None:
    """Fill in the parameters' values from their coordinates. Both have shape (PARAMETER_COUNT,)."""
    for i in range(_LOG_M):
        values[i] = _LOW[i] + _WIDTH[i] * expit(x[i])
    values[_LOG_M] = LOG_M_MEAN + LOG_M_SD * x[_LOG_M]
    for i in range(_LOG_M + 1, PARAMETER_COUNT):
        values[i] = exp(x[i])


@helper
def parameter_prior(x: Array, values: Array, precision_prior: float, gradient: Array) -> float:
    """The log prior of the parameters' coordinates.

    ``gradient`` arrives as the other terms' PARAMETER_GRADIENT. It leaves as the gradient in ``x``,
    with the prior's own added.
    """
    total = 0.0
    for i in range(_LOG_M):
        share = expit(x[i])
        total += 2.0 * log(share) - x[i]  # since 1 - share = share * exp(-x)
        gradient[i] *= _WIDTH[i] * share * (1.0 - share)
        gradient[i] += 1.0 - 2.0 * share

    total -= 0.5 * x[_LOG_M] ** 2
    gradient[_LOG_M] *= LOG_M_SD
    gradient[_LOG_M] -= x[_LOG_M]

    for i in range(_LOG_M + 1, PARAMETER_COUNT):
        precision = 1.0 / values[i] ** 2
        total -= precision_prior * (2.0 * x[i] + precision)
        gradient[i] += 2.0 * precision_prior * (precision - 1.0)
    return total


@helper
def score_prior(scores: Array, gradient: Array) -> float:
    """The log density of standard normal scores. Adds its derivatives to ``gradient``."""
    total = 0.0
    for i in range(len(scores)):
        total -= 0.5 * scores[i] ** 2
        gradient[i] -= scores[i]
    return total
