"""The posterior density of Okamura et al.'s (2007) model, with its gradient.

The value is worked out from left to right, and the gradient from right to left::

    sampler's point --ridges--> natural point --priors--> parameters
        --process, scores--> states --likelihood--> log density

Two changes of variables, in :mod:`.scores` and :mod:`.ridges`, give the sampler a posterior that is
close to normal. Both keep their Jacobians, so the posterior is exactly that of the paper's model.
"""

import numpy as np

from assess._numerics.arrays import Array
from assess._numerics.compiling import helper, kernel
from assess.papers.okamura2007.layout import (
    PARAMETER_COUNT,
    PARAMETER_GRADIENT,
    PARAMETER_VALUES,
    STATE,
    STATE_GRADIENT,
    split,
    unpack_data,
)
from assess.papers.okamura2007.likelihood import bycatch_likelihood, count_likelihood
from assess.papers.okamura2007.priors import constrain, parameter_prior, score_prior
from assess.papers.okamura2007.process import run_backward, run_forward
from assess.papers.okamura2007.ridges import Ridge, reverse_to_natural, to_natural


@helper
def _count_years(packed: Array) -> int:
    return len(unpack_data(packed).years)


@helper
def _forward(point: Array, packed: Array, values: Array, states: Array) -> Ridge:
    """Make ``point`` natural, and fill in the parameters' ``values`` and the ``states``."""
    data = unpack_data(packed)
    x = split(point, len(states))
    ridge = to_natural(x, data.paper_start)
    constrain(x.parameters, values)
    run_forward(values.view(PARAMETER_VALUES)[0], x, data, states)
    return ridge


@helper
def _evaluate(
    point: Array, packed: Array, values: Array, states: Array, d_states: Array, gradient: Array
) -> float:
    """``log_density``, given its working space. ``d_states`` and ``gradient`` arrive as zeros."""
    ridge = _forward(point, packed, values, states)
    if not ridge.headroom > 0.0:
        return -np.inf
    data = unpack_data(packed)
    x = split(point, len(states))
    d_x = split(gradient, len(states))
    p = values.view(PARAMETER_VALUES)[0]
    d_p = d_x.parameters.view(PARAMETER_GRADIENT)[0]

    total = 0.0
    for t in range(len(states)):
        year = data.years[t]
        if states[t].fledglings < year.chicks_moved:
            return -np.inf
        total += count_likelihood(p, year, states[t], d_p, d_states[t])
        total += bycatch_likelihood(p, year, states[t], d_p, d_states[t])
    total += run_backward(p, x, data, states, d_p, d_x, d_states)
    total += score_prior(x.start, d_x.start)
    total += score_prior(x.mortality, d_x.mortality)
    total += parameter_prior(x.parameters, values, data.precision_prior, d_x.parameters)
    total += reverse_to_natural(ridge, x, data.paper_start, states, d_x)
    return total


@kernel
def log_density(point: Array, packed: Array, gradient: Array) -> float:
    """The log posterior density of the sampler's ``point``, less a constant.

    Fills in ``gradient``, which has the point's shape. ``packed`` comes from ``pack_data``. Only
    this function allocates, so that the helpers need not count references to their arrays.
    """
    years = _count_years(packed)
    values = np.empty(PARAMETER_COUNT)
    states = np.empty(years, STATE)
    d_states = np.zeros(years, STATE_GRADIENT)
    gradient[:] = 0.0
    return _evaluate(point.copy(), packed, values, states, d_states, gradient)


@kernel
def _forward_each(points: Array, packed: Array, values: Array, states: Array) -> None:
    for i in range(len(points)):
        _forward(points[i], packed, values[i], states[i])


def run_model(points: Array, packed: Array, years: int) -> tuple[Array, Array]:
    """The PARAMETER_VALUES, shape (draws,), and the STATE records, shape (draws, years), at the
    sampler's ``points``, shape (draws, coordinates)."""
    values = np.empty((len(points), PARAMETER_COUNT))
    states = np.empty((len(points), years), STATE)
    _forward_each(np.array(points, float, order="C"), packed, values, states)
    return values.view(PARAMETER_VALUES)[:, 0], states
