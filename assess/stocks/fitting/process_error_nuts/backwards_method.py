"""The backwards method: the prior is on abundance in a later year, and the start is solved for.

A stock that starts at equilibrium has its K solved for too, since the two are equal. The years up
to the solved one are unguided, so their shocks are known before the start is.
"""

import numpy as np

from assess._numerics.arrays import Array
from assess._numerics.compiling import inline
from assess._numerics.vectormath import exp, log
from assess.stocks.fitting.process_error_nuts.abundance_path import Path
from assess.stocks.fitting.process_error_nuts.growth import factor_gradient, grow
from assess.stocks.fitting.process_error_nuts.parameters import Derivatives, Parameters
from assess.stocks.fitting.process_error_nuts.stock_data import StockData
from assess.stocks.initial_state import LEAST_SPARED

_TOLERANCE = 1e-10
_TOLERANCE_AT_ROUNDING = 1e-3
_MOST_STEPS = 100


@inline
def _starting_from(data: StockData, p: Parameters, log_start: float) -> Parameters:
    """The parameters with another start. At an equilibrium start, K changes with it."""
    log_k = p.log_k if data.depleted else log_start
    return Parameters(p.r_max, p.z, log_k, log_start, p.sigma, p.catch, p.log_q, p.cv_add, p.spared)


@inline
def _reach(data: StockData, p: Parameters, shocks: Array) -> tuple[float, float]:
    """Run to the solved year. Returns log abundance there, and its derivative in the log start.

    The first is -inf if the stock dies out on the way.
    """
    log_n = p.log_start
    sensitivity = 1.0
    for t in range(data.solved_year):
        growth = grow(p, t, log_n)
        if not growth.factor > 0.0:
            return -np.inf, np.nan
        factor_sensitivity = growth.slope * sensitivity
        if not data.depleted:
            # K moves with the start.
            factor_sensitivity += p.spared[t] * p.r_max * p.z * growth.crowding
        sensitivity += factor_sensitivity / growth.factor
        log_n += log(growth.factor) + p.sigma * (shocks[t] - 0.5 * p.sigma)
    return log_n, sensitivity


@inline
def solve_start(data: StockData, p: Parameters, shocks: Array) -> Parameters:
    """The parameters with the start that leads to the drawn abundance in the solved year.

    ``p.log_start`` arrives as that drawn abundance. The search is by Newton's method, with
    bisection when a step leaves the bracket. With no solution, the start is NaN.
    """
    log_goal = p.log_start
    low = 0.0
    if data.depleted:
        high = exp(p.log_k)
    else:
        spared = max(p.spared[: data.solved_year].prod(), LEAST_SPARED)
        high = 8.0 * (exp(log_goal) / spared + p.catch[: data.solved_year].sum())  # as in solve_k
    start = high
    log_solution = np.nan
    for _ in range(_MOST_STEPS):
        log_start = log(start)
        log_n, sensitivity = _reach(data, _starting_from(data, p, log_start), shocks)
        miss = log_n - log_goal
        at_rounding = high - low < 1e-15 * high
        if abs(miss) < (_TOLERANCE_AT_ROUNDING if at_rounding else _TOLERANCE):
            log_solution = log_start
            break
        if miss < 0.0:
            low = start
        else:
            high = start
        if low == high:
            break
        start *= 1.0 - (1.0 - exp(-miss)) / sensitivity
        if not low < start < high:
            start = 0.5 * (low + high)
    return _starting_from(data, p, log_solution)


@inline
def solution_gradient(
    data: StockData, p: Parameters, path: Path, d_scores: Array, d: Derivatives
) -> None:
    """Turn derivatives at a fixed start into derivatives at a fixed later abundance.

    By the implicit function theorem, whatever would raise the later abundance by 1 lowers the start
    by 1 / sensitivity. Afterwards ``d.log_start`` is for the drawn abundance.
    """
    d_solved = d.log_start[0]
    if not data.depleted:
        d_solved += d.log_k[0]
    d_log_goal = d_solved / _reach(data, p, path.shocks)[1]

    d_log_n = -d_log_goal
    for t in range(data.solved_year - 1, -1, -1):
        growth = grow(p, t, path.log_n[t])
        d_scores[t] += d_log_n * p.sigma
        d.sigma[0] += d_log_n * (path.shocks[t] - p.sigma)
        d_factor = d_log_n / growth.factor
        factor_gradient(p, t, growth, d_factor, d)
        d_log_n += d_factor * growth.slope

    d.log_start[0] = d_log_goal
    if not data.depleted:
        d.log_k[0] = 0.0
