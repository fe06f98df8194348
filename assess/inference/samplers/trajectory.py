"""The no-U-turn transition, compiled once for any model.

The model arrives as a function pointer, so this code stays in numba's cache. The chain moves in
whitened coordinates y, where the model's point is centre + factor @ y.
"""

import math
from typing import Any

import numpy as np

from assess._numerics.arrays import Array
from assess._numerics.compiling import helper, kernel
from assess._numerics.vectormath import use_wide_vectors

MAX_DEPTH = 10
_DIVERGENT = 1000.0
_Y, _MOMENTUM, _PULL, _POINT, _GRADIENT = range(5)


@helper
def _add_product(matrix: Array, vector: Array, out: Array) -> None:
    """out += vector @ matrix, four rows at a time to spare loads and stores."""
    use_wide_vectors()
    n = len(out)
    for i in range(0, n - 3, 4):
        a, b, c, d = vector[i], vector[i + 1], vector[i + 2], vector[i + 3]
        for j in range(n):
            pair = a * matrix[i, j] + b * matrix[i + 1, j]
            out[j] += pair + (c * matrix[i + 2, j] + d * matrix[i + 3, j])
    for i in range(n - n % 4, n):
        for j in range(n):
            out[j] += vector[i] * matrix[i, j]


@helper
def _copy(source: Array, target: Array) -> None:
    for i in range(len(source)):
        for j in range(source.shape[1]):
            target[i, j] = source[i, j]


@kernel
def _evaluate(model: Any, data: Array, centre: Array, factor: Array, state: Array) -> float:
    """Fill in the state's point and gradients from its y. ``factor`` holds the matrix and its
    transpose."""
    for j in range(len(centre)):
        state[_POINT, j], state[_PULL, j] = centre[j], 0.0
    _add_product(factor[1], state[_Y], state[_POINT])
    log_density = model(state[_POINT], data, state[_GRADIENT])
    _add_product(factor[0], state[_GRADIENT], state[_PULL])
    return log_density


@helper
def _turned(first: Array, last: Array, total: Array, before: Array) -> bool:
    """Whether either end's momentum opposes the sum of the momenta between them."""
    left = right = 0.0
    for j in range(len(total)):
        span = total[j] - before[j] - 0.5 * (first[j] + last[j])
        left += span * first[j]
        right += span * last[j]
    return not (left > 0.0 and right > 0.0)


@kernel
def run_chain(
    model: Any, data: Array, start: Array, factor: Array, step: float,
    draws: int, target_accept: float, adapt: bool, rng: np.random.Generator,
) -> tuple[Array, Array, Array, float]:  # fmt: skip
    """Points, gradients, statistics (divergent, leapfrog steps), and the step size to go on with.

    Each trajectory doubles until it turns back; a point is chosen from it in proportion to its
    density. With ``adapt``, dual averaging tunes the step size.
    """
    n = len(start)
    points, gradients, statistics = np.empty((draws, n)), np.empty((draws, n)), np.zeros((draws, 2))
    current, candidate, ends = np.zeros((5, n)), np.empty((5, n)), np.empty((2, 5, n))
    # Where each open subtree began: the momentum there, and the running sum before it.
    opening, sum_before = np.empty((MAX_DEPTH + 1, n)), np.empty((MAX_DEPTH + 1, n))
    total, nothing = np.empty(n), np.zeros(n)
    log_density = _evaluate(model, data, start, factor, current)
    anchor, mean_miss, mean_log_step = math.log(2 * step), 0.0, math.log(step)
    for draw in range(draws):
        energy = -log_density
        for j in range(n):
            total[j] = current[_MOMENTUM, j] = rng.standard_normal()
            energy += 0.5 * total[j] ** 2
        _copy(current, ends[0])
        _copy(current, ends[1])
        log_weight, accepted, steps, stopped = 0.0, 0.0, 0, False
        for depth in range(MAX_DEPTH):
            forward = rng.random() < 0.5
            state, h = (ends[1], step) if forward else (ends[0], -step)
            new_weight, candidate_density = -np.inf, 0.0
            for leaf in range(1 << depth):
                for j in range(n):
                    state[_MOMENTUM, j] += 0.5 * h * state[_PULL, j]
                    state[_Y, j] += h * state[_MOMENTUM, j]
                density = _evaluate(model, data, start, factor, state)
                gain = energy + density
                for j in range(n):
                    state[_MOMENTUM, j] += 0.5 * h * state[_PULL, j]
                    gain -= 0.5 * state[_MOMENTUM, j] ** 2
                steps += 1
                if not gain > -_DIVERGENT:
                    statistics[draw, 0], stopped = 1.0, True
                    break
                accepted += math.exp(min(gain, 0.0))
                new_weight = np.logaddexp(new_weight, gain)
                if rng.random() < math.exp(gain - new_weight):
                    _copy(state, candidate)
                    candidate_density = density
                level = 1
                while level <= depth and leaf % (1 << level) == 0:
                    for j in range(n):
                        opening[level, j], sum_before[level, j] = state[_MOMENTUM, j], total[j]
                    level += 1
                for j in range(n):
                    total[j] += state[_MOMENTUM, j]
                level = 1
                while not stopped and (leaf + 1) % (1 << level) == 0:
                    stopped = _turned(opening[level], state[_MOMENTUM], total, sum_before[level])
                    level += 1
                if stopped:
                    break
            if stopped:
                break
            if rng.random() < math.exp(min(new_weight - log_weight, 0.0)):
                _copy(candidate, current)
                log_density = candidate_density
            log_weight = np.logaddexp(log_weight, new_weight)
            if _turned(ends[0, _MOMENTUM], ends[1, _MOMENTUM], total, nothing):
                break
        for j in range(n):
            points[draw, j], gradients[draw, j] = current[_POINT, j], current[_GRADIENT, j]
        statistics[draw, 1] = steps
        if adapt:
            mean_miss += (target_accept - accepted / steps - mean_miss) / (draw + 11)
            log_step = anchor - math.sqrt(draw + 1) / 0.1 * mean_miss
            mean_log_step += (log_step - mean_log_step) * (draw + 1) ** -0.75
            step = math.exp(log_step)
    return points, gradients, statistics, math.exp(mean_log_step)
