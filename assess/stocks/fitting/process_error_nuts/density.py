"""The log density and its gradient. A point is the parameters' coordinates, then the years'."""

import numpy as np

from assess._numerics.arrays import Array
from assess._numerics.compiling import inline, kernel
from assess.stocks.fitting.process_error_nuts import backwards_method, kalman_filter, parameters
from assess.stocks.fitting.process_error_nuts.abundance_path import Path, path_gradient, run_forward
from assess.stocks.fitting.process_error_nuts.kalman_filter import Guide
from assess.stocks.fitting.process_error_nuts.parameters import SCORE_LIMIT, Parameters
from assess.stocks.fitting.process_error_nuts.stock_data import StockData, unpack
from assess.stocks.fitting.process_error_nuts.survey_likelihood import log_likelihood


@inline
def _simulate(data: StockData, values: Array, scores: Array) -> tuple[Parameters, Guide, Path]:
    """The forward pass: from the parameters' values and the yearly coordinates to the path."""
    p = parameters.parameters_from(data, values)
    if data.solved_year:
        p = backwards_method.solve_start(data, p, scores)
    guide = kalman_filter.backward_filter(data, p)
    return p, guide, run_forward(p, guide, scores)


@kernel
def log_density(point: Array, packed: Array, gradient: Array) -> float:
    """The log posterior density at one of the sampler's points, apart from a constant.

    Its plain counterpart is ``Stock.log_likelihood`` with the priors, which has no gradient.

    Parameters
    ----------
    point
        Shape (coordinates,): a score for each prior, a coordinate for each flat catchability, and
        one for each year.
    packed
        A packed :class:`StockData`.
    gradient
        Shape (coordinates,). It is filled in if the density is finite.
    """
    data = unpack(packed)
    scores = point[-data.years :]
    d_scores = gradient[-data.years :]

    log_prior = 0.0
    for slot in range(data.prior_count):
        if not abs(point[slot]) < SCORE_LIMIT:
            return -np.inf
        log_prior -= 0.5 * point[slot] ** 2
    values = parameters.values_at(data, point)
    p, guide, path = _simulate(data, values, scores)
    if not np.isfinite(path.log_density):
        return -np.inf

    d = parameters.zero_derivatives(data)
    d_log_n = np.zeros(data.years + 1)
    d_guide = kalman_filter.zero_guide(data)
    fit = log_likelihood(data, p, path.log_n, d_log_n, d)
    path_gradient(p, guide, scores, path, d_log_n, d_scores, d_guide, d)
    kalman_filter.filter_gradient(data, p, guide, d_guide, d)
    if data.solved_year:
        backwards_method.solution_gradient(data, p, path, d_scores, d)
    d_values = parameters.parameters_gradient(data, values, p, d)
    parameters.values_gradient(data, point, values, d_values, gradient)
    for slot in range(data.prior_count):
        gradient[slot] -= point[slot]
    return log_prior + path.log_density + fit


@kernel
def decode(points: Array, packed: Array) -> tuple[Array, Array, Array]:
    """Turn the sampler's points, shape (draws, coordinates), into what they stand for.

    Returns
    -------
    values : Array
        (slots, draws): the parameters.
    shocks : Array
        (years, draws): the standard normal process errors.
    log_n : Array
        (years + 1, draws): the log abundances, in the units of the path.
    """
    data = unpack(packed)
    slots = points.shape[1] - data.years + len(data.fixed)
    all_values = np.empty((slots, len(points)))
    shocks = np.empty((data.years, len(points)))
    log_n = np.empty((data.years + 1, len(points)))
    for draw in range(len(points)):
        values = parameters.values_at(data, points[draw])
        path = _simulate(data, values, points[draw, -data.years :])[2]
        for slot in range(slots):
            all_values[slot, draw] = values[slot]
        for t in range(data.years):
            shocks[t, draw] = path.shocks[t]
        for t in range(data.years + 1):
            log_n[t, draw] = path.log_n[t]
    return all_values, shocks, log_n
