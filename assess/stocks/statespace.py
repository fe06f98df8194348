"""A logistic stock with process error, as a density with a gradient for NUTS.

The coordinates are normal scores: one for each parameter, then one for each year's shock. Each
prior's quantile function is tabulated and joined by cubic pieces, so any smooth prior will serve.
In the centred form the yearly coordinates are log abundances instead, which suits a stock whose
surveys see the shocks clearly.
"""

import math
from functools import partial

import numpy as np
from scipy import special

from assess._numerics.arrays import Array, take
from assess._numerics.compiling import kernel
from assess._numerics.vectormath import exp, log
from assess.inference.cases import with_outputs
from assess.inference.distributions import Distribution, Integers
from assess.inference.samplers.nuts import Differentiable
from assess.models.dynamics import logistic_exponent
from assess.stocks.specification import Stock
from assess.stocks.surveys import ERRORS, SurveyPrior

_KNOTS = np.linspace(-7, 7, 281)
_NAMES = ("r_max", "msyl", "k", "n", "cv_add", "sigma")
R, Z, K, N, CV_ADD, SIGMA, MULTIPLIERS = range(7)
# Rows of the data. After them come a row of catch for each part, two rows of table for each
# parameter, and the rotation that makes the survey errors independent.
_SIZES, _STEP, _OBSERVED, _VARIANCE, _CATCHABILITY, _FLAT, _PATH, _CATCH = range(8)
_STATE_SCALE = 0.1


def is_smooth(stock: Stock) -> bool:
    """A floor or a discrete prior is a cliff, which a gradient cannot see."""
    return not stock.floor and not any(
        isinstance(p, Integers | SurveyPrior) for p in stock.priors.values()
    )


def target(stock: Stock, rng: np.random.Generator, centred: bool = False) -> Differentiable:
    if centred and stock.is_solved:
        raise ValueError("The backwards method has no centred form.")
    (scaled, catch), likelihood = stock.catch_parts, stock.likelihood
    names = [*_NAMES, *scaled, *likelihood.catchabilities]
    parts = {"k": 1.0, "n": 1.0, **stock.prior.parts}

    # Start from the best of some runs with no shocks.
    calm = stock.with_priors(sigma=0)
    unit = calm.prior.sample_unit(20_000, rng)
    best = calm.log_likelihood(calm.prior.transform(unit)).argmax()
    scores = dict(zip(calm.prior.free, special.ndtri(unit[:, best]).clip(-3, 3), strict=True))
    chosen = take(calm.prior.transform(unit), np.array([best]))
    guess = calm.outputs(chosen)

    tables = []
    for name in names:
        part = parts.get(name)
        if part is None:  # a catchability whose logarithm has a flat prior
            tables.append(guess[name] * np.exp(0.5 * _KNOTS))
        elif isinstance(part, Distribution):
            tables.append(part.quantile(special.ndtr(_KNOTS), {}))
        else:
            tables.append(np.full(len(_KNOTS), float(part)))
    shown = dict(zip(names, tables, strict=True))
    tables[Z] = logistic_exponent(tables[Z].clip(0.37, 0.99))

    steps, surveys = stock.status_year + 1 - stock.first_year, len(likelihood.observed)
    rotation, variances = likelihood.rotation or (np.eye(surveys), likelihood.cv**2)
    solved_step = (stock.n_year or 0) - stock.first_year if stock.is_solved else 0
    form = 3 if likelihood.rotation else ERRORS.index(stock.errors)
    unknown_k = "k" not in stock.priors
    rows = [
        [
            len(names),
            len(catch),
            surveys,
            form,
            solved_step,
            stock.start == "depleted",
            unknown_k,
            centred,
        ],
        stock.abundance["year"] - stock.first_year,
        likelihood.observed,
        variances,
        [names.index(name) if name else -1 for name in likelihood.catchability_of],
        [name not in parts for name in names],
        np.log(
            calm.project(calm.set_up(chosen), stock.first_year + 1 + np.arange(steps)).total[:, 0]
            + 1e-9
        ),
        *catch.sum(2),
        *(row for table in tables for row in (table, np.gradient(table))),
        *rotation,
    ]
    data = np.zeros((len(rows), max(map(len, rows))))
    for i, row in enumerate(rows):
        data[i, : len(row)] = row
    start = np.r_[[scores.get(name, 0.0) for name in names], np.zeros(steps)]
    given = {
        name: table
        for name, table in shown.items()
        if name in stock.prior.parts or name not in parts
    }
    return Differentiable(
        log_density,
        data,
        start,
        partial(_outputs, stock, names, given, data),
        stock.describe_priors(),
    )


def _outputs(
    stock: Stock, names: list[str], tables: dict[str, Array], data: Array, points: Array
) -> dict[str, Array]:
    draws = {
        name: _interpolate_all(table, np.gradient(table), points[:, names.index(name)].copy())
        for name, table in tables.items()
    }
    shocks = dict(zip(stock.shock_names, _shocks(points, data).T, strict=True))
    return with_outputs(stock, draws | shocks)


@kernel
def _interpolate(table: Array, slopes: Array, score: float) -> tuple[float, float]:
    """A cubic Hermite spline on ``_KNOTS``, and its derivative."""
    position = (min(max(score, -7.0), 6.999) + 7.0) * 20.0
    i = int(position)
    t, rise = position - i, table[i + 1] - table[i]
    square, cube = 3 * rise - 2 * slopes[i] - slopes[i + 1], slopes[i] + slopes[i + 1] - 2 * rise
    value = table[i] + t * (slopes[i] + t * (square + t * cube))
    return value, 20.0 * (slopes[i] + t * (2 * square + 3 * t * cube))


@kernel
def _interpolate_all(table: Array, slopes: Array, scores: Array) -> Array:
    return np.array([_interpolate(table, slopes, score)[0] for score in scores])


@kernel
def _forward(
    p: Array, first: float, catch: Array, factor: Array, n: Array, crowded: Array, steps: int
) -> float:
    """Fill in abundance and (N / K)**z; return the last abundance, or 0 if the stock dies out."""
    n[0] = first
    for t in range(steps):
        if not n[t] > 0.0:
            return 0.0
        crowded[t] = exp(p[Z] * log(n[t] / p[K]))
        n[t + 1] = (n[t] * (1.0 + p[R] * (1.0 - crowded[t])) - catch[t]) * factor[t]
    return max(n[steps], 0.0)


@kernel
def _backward(
    p: Array, shocks: Array, data: Array, factor: Array, n: Array, crowded: Array, to_log_n: Array
) -> Array:
    """Carry a gradient in each year's log abundance back to the parameters and the yearly
    coordinates. In the centred form, add that of the shocks' own density."""
    g, carried = np.zeros(len(p) + len(shocks)), 0.0
    for t in range(len(to_log_n) - 2, -1, -1):
        to_log_next = to_log_n[t + 1] + carried * n[t + 1]
        if data[_SIZES, 7]:
            to_log_left = shocks[t] / p[SIGMA]
            g[len(p) + t] = (to_log_next - to_log_left) * _STATE_SCALE
            g[SIGMA] += to_log_left * (shocks[t] - p[SIGMA]) - 1.0 / p[SIGMA]
        else:
            to_log_left = to_log_next
            g[len(p) + t] = to_log_next * p[SIGMA]
            g[SIGMA] += to_log_next * (shocks[t] - p[SIGMA])
        to_left, braking = to_log_left * factor[t] / n[t + 1], p[R] * n[t] * crowded[t]
        g[R] += to_left * n[t] * (1.0 - crowded[t])
        g[Z] -= to_left * braking * log(n[t] / p[K])
        g[K] += to_left * braking * p[Z] / p[K]
        for part in range(1, int(data[_SIZES, 1])):
            g[MULTIPLIERS + part - 1] -= to_left * data[_CATCH + part, t]
        carried = to_left * (1.0 + p[R] * (1.0 - (1.0 + p[Z]) * crowded[t]))
    g[N if data[_SIZES, 5] else K] += carried + to_log_n[0] / n[0]
    return g


@kernel
def _solve(
    p: Array, depleted: bool, catch: Array, factor: Array, n: Array, crowded: Array, step: int
) -> float:
    """The start (or K) that reaches p[N] after ``step`` years, by false position with bisection."""
    low, high = 0.0, p[K] if depleted else 8.0 * (p[N] + catch[:step].sum())
    below, above, x = -1.0, 0.0, high
    for attempt in range(100):
        p[K] = p[K] if depleted else x
        miss = _forward(p, x, catch, factor, n, crowded, step) / p[N] - 1.0
        if abs(miss) < 1e-9 or (high - low < 1e-15 * high and abs(miss) < 1e-3):
            return x
        if miss < 0.0 and attempt == 0:
            break
        if miss < 0.0:
            low, below, above = x, miss, above * max(1.0 - miss / below, 0.5)
        else:
            high, above, below = (
                x,
                miss,
                below * max(1.0 - miss / above, 0.5) if attempt and below > -1.0 else below,
            )
        x = 0.5 * (low + high) if below == -1.0 else (low * above - high * below) / (above - below)
    return 0.0


@kernel
def _survey_terms(p: Array, data: Array, n: Array, to_log_n: Array, g: Array) -> float:
    """The log-likelihood. Its gradients are added to ``to_log_n`` and ``g``."""
    surveys, form = int(data[_SIZES, 2]), data[_SIZES, 3]
    rotation = data[len(data) - surveys :]
    ratio, miss, to_miss, total = np.empty(surveys), np.empty(surveys), np.zeros(surveys), 0.0
    for i in range(surveys):
        q = p[int(data[_CATCHABILITY, i])] if data[_CATCHABILITY, i] >= 0 else 1.0
        ratio[i] = q * n[int(data[_STEP, i])] / data[_OBSERVED, i]
        miss[i] = ratio[i] - 1.0 if form == 2 else log(ratio[i])
    added = p[CV_ADD] ** 2
    for i in range(surveys):
        variance, slope = data[_VARIANCE, i] + added, 1.0
        if form == 0:
            variance, slope = math.log1p(variance), 1.0 / (1.0 + variance)
        elif form == 3:
            variance, slope = data[_VARIANCE, i] + math.log1p(added), 1.0 / (1.0 + added)
        involved, error = range(surveys) if form == 3 else range(i, i + 1), 0.0
        for j in involved:
            error += rotation[i, j] * miss[j]
        for j in involved:
            to_miss[j] -= rotation[i, j] * error / variance
        total -= 0.5 * (error**2 / variance + log(variance))
        g[CV_ADD] += (error**2 / variance - 1.0) / variance * slope * p[CV_ADD]
    for i in range(surveys):
        to_log = to_miss[i] * ratio[i] if form == 2 else to_miss[i]
        to_log_n[int(data[_STEP, i])] += to_log
        if data[_CATCHABILITY, i] >= 0:
            g[int(data[_CATCHABILITY, i])] += to_log / p[int(data[_CATCHABILITY, i])]
    return total


@kernel
def _run(x: Array, data: Array) -> tuple[bool, Array, Array, Array, Array, Array, Array]:
    """Whether the point is possible; the parameters and their slopes in their scores; and by year
    the shocks, their factors, abundance and (N / K)**z."""
    count, parts, step = int(data[_SIZES, 0]), int(data[_SIZES, 1]), int(data[_SIZES, 4])
    depleted, unknown_k, years = data[_SIZES, 5] > 0, data[_SIZES, 6] > 0, len(x) - count
    p, slope, shocks, possible = np.empty(count), np.empty(count), x[count:].copy(), True
    for i in range(count):
        row, possible = _CATCH + parts + 2 * i, possible and abs(x[i]) < 6.99
        p[i], slope[i] = _interpolate(data[row], data[row + 1], x[i] if possible else 0.0)
    catch, factor = data[_CATCH, :years].copy(), np.empty(years)
    for t in range(years):
        factor[t] = exp(p[SIGMA] * (shocks[t] - 0.5 * p[SIGMA]))
        for part in range(1, parts):
            catch[t] += p[MULTIPLIERS + part - 1] * data[_CATCH + part, t]

    n, crowded = np.empty(years + 1), np.empty(years)
    first = p[N] if depleted or unknown_k else p[K]
    n[0] = _solve(p, depleted, catch, factor, n, crowded, step) if step else first
    p[K] = p[K] if depleted else n[0]
    if not data[_SIZES, 7]:
        possible &= _forward(p, n[0], catch, factor, n, crowded, years) > 0.0
        return possible and p[K] > 0.0, p, slope, shocks, factor, n, crowded
    for t in range(years):
        crowded[t] = exp(p[Z] * log(n[t] / p[K]))
        left = n[t] * (1.0 + p[R] * (1.0 - crowded[t])) - catch[t]
        n[t + 1] = exp(data[_PATH, t] + _STATE_SCALE * x[count + t])
        factor[t], possible = n[t + 1] / left, possible and left > 0.0
        shocks[t] = log(factor[t]) / p[SIGMA] + 0.5 * p[SIGMA]
    return possible and p[K] > 0.0, p, slope, shocks, factor, n, crowded


@kernel
def _shocks(points: Array, data: Array) -> Array:
    found = np.empty((len(points), points.shape[1] - int(data[_SIZES, 0])))
    for i in range(len(points)):
        for t, shock in enumerate(_run(points[i], data)[3]):
            found[i, t] = shock
    return found


@kernel
def log_density(x: Array, data: Array, gradient: Array) -> float:
    possible, p, slope, shocks, factor, n, crowded = _run(x, data)
    if not possible:
        return -np.inf
    count, years, step = len(p), len(shocks), int(data[_SIZES, 4])
    depleted, unknown_k, centred = data[_SIZES, 5] > 0, data[_SIZES, 6] > 0, data[_SIZES, 7] > 0
    to_log_n, direct = np.zeros(years + 1), np.zeros(count)
    total = _survey_terms(p, data, n, to_log_n, direct)
    g = _backward(p, shocks, data, factor, n, crowded, to_log_n)
    unknown = N if depleted else K
    if step:
        # The solved quantity moves with everything else so as to keep N(step) where it was drawn.
        to_log_n[:] = 0.0
        to_log_n[step] = 1.0
        reach = _backward(p, shocks, data, factor, n, crowded, to_log_n)
        to_log_target = g[unknown] / reach[unknown]
        g -= to_log_target * reach
        g[N] = to_log_target / p[N]
    elif unknown_k:
        g[N] = g[K]

    for i in range(count):
        pull = 0.0 if data[_FLAT, i] else x[i]
        gradient[i] = (g[i] + direct[i]) * slope[i] - pull
        total -= 0.5 * pull**2
    for t in range(years):
        gradient[count + t] = g[count + t] if centred else g[count + t] - shocks[t]
        total -= 0.5 * shocks[t] ** 2
    return total - years * log(p[SIGMA]) if centred else total
