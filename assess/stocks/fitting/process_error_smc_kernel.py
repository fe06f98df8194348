"""The backward Kalman filter of ``process_error_smc``, for surveys whose errors are correlated.

What later surveys say of a year's log abundance then depends on the earlier surveys' errors too.
So the filter carries a quadratic form in every year's log abundance, -x'Qx / 2 + b'x, and
integrates the years out from the last.
"""

import numpy as np

from assess._numerics.arrays import Array
from assess._numerics.compiling import helper, kernel


@kernel
def backward_filter(
    rotation: Array, variance: Array, year: Array, seen: Array,
    intercept: Array, slope: Array, sigma: Array,
) -> tuple[Array, Array]:  # fmt: skip
    """Integrate the years out of the surveys' likelihood, from the last to the first.

    It is fast because the draws are the inner loop, which vectorises, and because it skips the
    years with no survey, whose entries stay zero.
    ``tests/stocks/fitting/test_process_error_smc.py`` holds it to the same steps in plain linear
    algebra.

    Parameters
    ----------
    rotation, variance
        The matrix that makes the surveys' errors independent, (surveys, surveys); and their
        variances then, (surveys, draws).
    year
        (surveys,): each one's year. A survey with a negative year is left out.
    seen
        (surveys, draws): the log abundance that each one implies.
    intercept, slope
        (years - 1, draws): the linearised step from each year to the next.
    sigma
        (draws,): the SD of the process error.

    Returns
    -------
    q, b : Array
        (years, years, draws) and (years, draws). Row t is as it stood once the years after t were
        integrated out. Only the lower triangle of Q is filled.
    """
    years, draws = len(slope) + 1, len(sigma)
    q, b = np.zeros((years, years, draws)), np.zeros((years, draws))
    used, weight = np.flatnonzero(year >= 0), 1 / variance
    precision = np.empty(draws)  # one entry of the inverse of the covariance
    # The surveys' own quadratic form.
    for i in used:
        for j in used[used <= i]:
            precision[:] = 0.0
            for row in range(len(rotation)):
                factor = rotation[row, i] * rotation[row, j]
                if factor != 0.0:
                    _add_multiple(precision, factor, weight[row])
            _add_product(b[year[i]], precision, seen[j])
            if i != j:
                _add_product(b[year[j]], precision, seen[i])
            times = 2.0 if i != j and year[i] == year[j] else 1.0
            _add_multiple(q[max(year[i], year[j]), min(year[i], year[j])], times, precision)

    noise, surveyed = sigma**2, np.unique(year[used])  # only these years are coupled to later ones
    # Multiply by the density of the step into year t, and integrate x[t] out.
    for t in range(years - 1, 0, -1):
        start, rise, own = intercept[t - 1], slope[t - 1], q[t]
        kept = 1 / (1 + noise * own[t])
        to_linear = -kept * (start + noise * b[t])
        to_previous, to_earlier = kept * rise, -kept * noise
        for i in surveyed[surveyed < t]:
            _add_product(b[i], to_linear, own[i])
            _add_product(q[t - 1, i], to_previous, own[i])
            scaled = to_earlier * own[i]
            for j in surveyed[surveyed <= i]:
                _add_product(q[i, j], scaled, own[j])
        q[t - 1, t - 1] += to_previous * (own[t - 1] + rise * own[t])
        b[t - 1] += to_previous * (b[t] - own[t] * start)
    return q, b


@helper
def _add_multiple(total: Array, factor: float, values: Array) -> None:
    """``total += factor * values``, for a number ``factor``, with no temporary array."""
    for draw in range(len(total)):
        total[draw] += factor * values[draw]


@helper
def _add_product(total: Array, factor: Array, values: Array) -> None:
    """``total += factor * values``, for an array ``factor``, with no temporary array."""
    for draw in range(len(total)):
        total[draw] += factor[draw] * values[draw]
