"""The log density and its gradient. A point is the parameters' coordinates, then the years'."""

import numpy as np

from assess._numerics.arrays import Array
from assess._numerics.compiling import inline, kernel
from assess.stocks.fitting.process_error_nuts.backwards import solution_gradient, solve_start
from assess.stocks.fitting.process_error_nuts.errors import log_likelihood
from assess.stocks.fitting.process_error_nuts.guide import (
    Guide,
    backward_filter,
    filter_gradient,
    zero_guide,
)
from assess.stocks.fitting.process_error_nuts.model import Model, count_years, unpack
from assess.stocks.fitting.process_error_nuts.parameters import (
    SCORE_LIMIT,
    Parameters,
    count_priors,
    parameters_from,
    parameters_gradient,
    values_at,
    values_gradient,
    zero_derivatives,
)
from assess.stocks.fitting.process_error_nuts.path import Path, path_gradient, run_forward


@inline
def _simulate(model: Model, values: Array, scores: Array) -> tuple[Parameters, Guide, Path]:
    p = parameters_from(model, values)
    if model.solved_year:
        p = solve_start(model, p, scores)
    guide = backward_filter(model, p)
    return p, guide, run_forward(p, guide, scores)


@kernel
def log_density(point: Array, data: Array, gradient: Array) -> float:
    """``data`` is a packed :class:`Model`. The gradient is filled in if the value is finite."""
    model = unpack(data)
    years = count_years(model)
    scores = point[-years:]
    d_scores = gradient[-years:]

    log_prior = 0.0
    for slot in range(count_priors(model)):
        if not abs(point[slot]) < SCORE_LIMIT:
            return -np.inf
        log_prior -= 0.5 * point[slot] ** 2
    values = values_at(model, point)
    p, guide, path = _simulate(model, values, scores)
    if not np.isfinite(path.log_density):
        return -np.inf

    d = zero_derivatives(p)
    d_log_n = np.zeros(years + 1)
    d_guide = zero_guide(model)
    fit = log_likelihood(model, p, path.log_n, d_log_n, d)
    path_gradient(p, guide, scores, path, d_log_n, d_scores, d_guide, d)
    filter_gradient(model, p, guide, d_guide, d)
    if model.solved_year:
        solution_gradient(model, p, path, d_scores, d)
    values_gradient(model, point, values, parameters_gradient(model, values, p, d), gradient)
    for slot in range(count_priors(model)):
        gradient[slot] -= point[slot]
    return log_prior + path.log_density + fit


@kernel
def decode(points: Array, data: Array) -> tuple[Array, Array, Array]:
    """What possible points, shape (draws, coordinates), stand for.

    The values are (slots, draws), the shocks (years, draws), and the log abundances, in the units
    of the path, (years + 1, draws).
    """
    model = unpack(data)
    years = count_years(model)
    slots = points.shape[1] - years + len(model.fixed)
    all_values = np.empty((slots, len(points)))
    shocks = np.empty((years, len(points)))
    log_n = np.empty((years + 1, len(points)))
    for draw in range(len(points)):
        values = values_at(model, points[draw])
        path = _simulate(model, values, points[draw, -years:])[2]
        for slot in range(slots):
            all_values[slot, draw] = values[slot]
        for t in range(years):
            shocks[t, draw] = path.shocks[t]
        for t in range(years + 1):
            log_n[t, draw] = path.log_n[t]
    return all_values, shocks, log_n
