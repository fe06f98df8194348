"""One draw of the no-U-turn sampler, compiled once for any model.

Each draw gives the point a random momentum, and follows it over the log density by leapfrog steps.
The trajectory doubles, forward or backward at random, until it turns back on itself. One of its
points is then chosen, with probability in proportion to exp(-energy). This has no plain twin:
``tests/inference/samplers/test_nuts.py`` holds it to distributions whose answers are known.

The model arrives as a function pointer, so this code stays in numba's cache. The chain moves in
whitened coordinates, in which the mass matrix is the identity: the model's point is
centre + factor @ position.

No one step size suits both the mouth and the neck of a funnel. So a step that changes the energy
too much may be taken again as 2, 4, ... shorter ones. The draws stay exact if the way back would
be cut up alike; where it would not, the trajectory ends, as it does at a U-turn.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from assess._numerics.arrays import Array
from assess._numerics.compiling import helper, inline, kernel
from assess._numerics.vectormath import use_wide_vectors

MAX_DEPTH = 10
_DIVERGENT_ENERGY_ERROR = 1000.0
_STEP_ENERGY_ERROR = 1.0
"""A step that changes the energy by more is halved, if that is allowed."""
# Dual averaging: gamma, t0 and kappa in the usual notation.
_SHRINKAGE, _DELAY, _DECAY = 0.1, 10, 0.75

# A state has shape (5, coordinates). Its first three rows are whitened, and the force is the
# gradient of the log density there. The last two are in the model's own coordinates.
_POSITION, _MOMENTUM, _FORCE, _POINT, _GRADIENT = range(5)
_ROWS = 5


class Whitening(NamedTuple):
    """A square root of the inverse mass matrix: a dense block, then a diagonal."""

    block: Array
    """(dense, dense), for the leading coordinates."""
    block_transposed: Array
    scales: Array
    """(coordinates - dense,), for the rest."""


class _Workspace(NamedTuple):
    """The arrays that every trajectory reuses, so that no draw has to allocate any."""

    backward_end: Array
    """The state at the trajectory's earliest point."""
    forward_end: Array
    """That at its latest."""
    proposal: Array
    """The state chosen from the newest subtree."""
    spare: Array
    """A state to go back to, or to try a step from."""
    momentum_sum: Array
    """(coordinates,) over the trajectory so far."""
    first_momentum: Array
    """(MAX_DEPTH + 1, coordinates) at the first leaf of the unfinished subtree of each depth."""
    sum_before: Array
    """(MAX_DEPTH + 1, coordinates) ``momentum_sum`` before that leaf. Row 0 stays zero."""


class System(NamedTuple):
    """What every step of a chain needs besides the model."""

    data: Array
    centre: Array
    """The model's point at which the position is zero. The chain goes on from here."""
    whitening: Whitening
    most_pieces: int
    """The most pieces into which a step may be cut."""


class _Step(NamedTuple):
    """The outcome of one step along a trajectory."""

    log_density: float
    energy: float
    runs: int
    """How often the model was evaluated."""
    is_reversible: bool
    """Whether the step back would be cut into as many pieces."""


class _Transition(NamedTuple):
    """The outcome of one draw."""

    log_density: float
    acceptance: float
    """The mean Metropolis probability of the trajectory's points, taking 0 after a halved step."""
    runs: int
    divergent: bool


@helper
def _add_whitened(block: Array, scales: Array, vector: Array, out: Array) -> None:
    """out += vector @ M, where M is the dense ``block`` followed by the diagonal ``scales``.

    The block's rows are taken four at a time, so that ``out`` is loaded and stored less often.
    """
    use_wide_vectors()
    n = len(block)
    for i in range(0, n - 3, 4):
        a, b, c, d = vector[i], vector[i + 1], vector[i + 2], vector[i + 3]
        for j in range(n):
            pair = a * block[i, j] + b * block[i + 1, j]
            out[j] += pair + (c * block[i + 2, j] + d * block[i + 3, j])
    for i in range(n - n % 4, n):
        for j in range(n):
            out[j] += vector[i] * block[i, j]
    rest, out_rest = vector[n:], out[n:]
    for j in range(len(scales)):
        out_rest[j] += scales[j] * rest[j]


@helper
def _copy(source: Array, target: Array) -> None:
    """Copy one state into another, as a loop: numba's own assignment is slower."""
    for i in range(len(source)):
        for j in range(source.shape[1]):
            target[i, j] = source[i, j]


@kernel
def _evaluate(system: System, model: Any, state: Array) -> float:
    """The log density at the state's position. Fills in its point, gradient and force."""
    data, centre, whitening, _ = system
    for j in range(len(centre)):
        state[_POINT, j] = centre[j]
        state[_FORCE, j] = 0.0
    _add_whitened(whitening.block_transposed, whitening.scales, state[_POSITION], state[_POINT])
    log_density = model(state[_POINT], data, state[_GRADIENT])
    _add_whitened(whitening.block, whitening.scales, state[_GRADIENT], state[_FORCE])
    return log_density


@kernel
def _leapfrog(
    system: System, model: Any, state: Array, step: float, pieces: int
) -> tuple[float, float]:
    """Advance the state in place by ``step``, in so many equal leapfrog steps.

    Returns its new log density and its energy, which is the kinetic energy less that density.
    """
    step /= pieces
    log_density = kinetic = 0.0
    for _ in range(pieces):
        for j in range(state.shape[1]):
            state[_MOMENTUM, j] += 0.5 * step * state[_FORCE, j]
            state[_POSITION, j] += step * state[_MOMENTUM, j]
        log_density = _evaluate(system, model, state)
        if not log_density > -np.inf:
            return -np.inf, np.inf
        kinetic = 0.0
        for j in range(state.shape[1]):
            state[_MOMENTUM, j] += 0.5 * step * state[_FORCE, j]
            kinetic += 0.5 * state[_MOMENTUM, j] ** 2
    return log_density, kinetic - log_density


@inline
def _step(
    system: System, model: Any, state: Array, energy: float, step: float, spare: Array
) -> _Step:
    """Advance the state in place by ``step``, in the fewest pieces that nearly keep its ``energy``.

    If it had to be cut up, the way back is tried in fewer pieces, to see if the step is reversible.
    """
    if system.most_pieces > 1:
        _copy(state, spare)
    log_density, new_energy = _leapfrog(system, model, state, step, 1)
    pieces = runs = 1
    while pieces < system.most_pieces and not abs(new_energy - energy) < _STEP_ENERGY_ERROR:
        pieces *= 2
        runs += pieces
        _copy(spare, state)
        log_density, new_energy = _leapfrog(system, model, state, step, pieces)

    is_reversible = True
    while pieces > 1 and is_reversible and new_energy < np.inf:
        pieces //= 2
        runs += pieces
        _copy(state, spare)
        energy_back = _leapfrog(system, model, spare, -step, pieces)[1]
        is_reversible = not abs(energy_back - new_energy) < _STEP_ENERGY_ERROR
    return _Step(log_density, new_energy, runs, is_reversible)


@helper
def _is_u_turn(first: Array, last: Array, momentum_sum: Array, sum_before: Array) -> bool:
    """Whether a stretch of the trajectory has begun to turn back on itself.

    It has if the momentum at its ``first`` or ``last`` point opposes the sum of the momenta along
    it, which is ``momentum_sum - sum_before``.
    """
    along_first = along_last = 0.0
    for j in range(len(momentum_sum)):
        span = momentum_sum[j] - sum_before[j] - 0.5 * (first[j] + last[j])
        along_first += span * first[j]
        along_last += span * last[j]
    return not (along_first > 0.0 and along_last > 0.0)


@helper
def _add_leaf(work: _Workspace, momentum: Array, leaf: int, depth: int) -> bool:
    """Count a subtree's newest leaf, and say whether any subtree that it completes turns back.

    In place of recursion: a subtree of depth d begins at each multiple of 2**d leaves.
    """
    level = 1
    while level <= depth and leaf % (1 << level) == 0:
        for j in range(len(momentum)):
            work.first_momentum[level, j] = momentum[j]
            work.sum_before[level, j] = work.momentum_sum[j]
        level += 1
    for j in range(len(momentum)):
        work.momentum_sum[j] += momentum[j]
    level = 1
    while (leaf + 1) % (1 << level) == 0:
        first = work.first_momentum[level]
        if _is_u_turn(first, momentum, work.momentum_sum, work.sum_before[level]):
            return True
        level += 1
    return False


@inline
def _transition(
    system: System, model: Any, step_size: float,
    current: Array, log_density: float, work: _Workspace, rng: np.random.Generator,
) -> _Transition:  # fmt: skip
    """One draw: move ``current`` to a point of a trajectory that doubles until it turns back.

    Points are weighted by exp(-energy error), and the choice favours the newest subtree.
    """
    initial_energy = -log_density
    for j in range(current.shape[1]):
        current[_MOMENTUM, j] = rng.standard_normal()
        work.momentum_sum[j] = current[_MOMENTUM, j]
        initial_energy += 0.5 * current[_MOMENTUM, j] ** 2
    _copy(current, work.backward_end)
    _copy(current, work.forward_end)

    log_weight = 0.0
    acceptance_sum = 0.0
    steps = runs = 0
    forward_energy = backward_energy = initial_energy
    for depth in range(MAX_DEPTH):
        forward = rng.random() < 0.5
        end = work.forward_end if forward else work.backward_end
        step = step_size if forward else -step_size
        energy = forward_energy if forward else backward_energy
        subtree_log_weight = -np.inf
        proposal_log_density = 0.0
        for leaf in range(1 << depth):
            reached = _step(system, model, end, energy, step, work.spare)
            steps += 1
            runs += reached.runs
            energy = reached.energy
            energy_error = energy - initial_energy
            is_divergent = not energy_error < _DIVERGENT_ENERGY_ERROR
            if is_divergent or not reached.is_reversible:
                return _Transition(log_density, acceptance_sum / steps, runs, is_divergent)
            if reached.runs == 1:  # or tuning would lengthen the steps until all need halving
                acceptance_sum += math.exp(min(-energy_error, 0.0))
            subtree_log_weight = np.logaddexp(subtree_log_weight, -energy_error)
            if rng.random() < math.exp(-energy_error - subtree_log_weight):
                _copy(end, work.proposal)
                proposal_log_density = reached.log_density
            if _add_leaf(work, end[_MOMENTUM], leaf, depth):
                return _Transition(log_density, acceptance_sum / steps, runs, False)
        forward_energy = energy if forward else forward_energy
        backward_energy = backward_energy if forward else energy

        if rng.random() < math.exp(min(subtree_log_weight - log_weight, 0.0)):
            _copy(work.proposal, current)
            log_density = proposal_log_density
        log_weight = np.logaddexp(log_weight, subtree_log_weight)
        first = work.backward_end[_MOMENTUM]
        last = work.forward_end[_MOMENTUM]
        if _is_u_turn(first, last, work.momentum_sum, work.sum_before[0]):
            break
    return _Transition(log_density, acceptance_sum / steps, runs, False)


@kernel
def run_chain(
    model: Any, system: System, step_size: float, draws: int, target_accept: float,
    rng: np.random.Generator,
) -> tuple[Array, Array, Array, int, float]:  # fmt: skip
    """Take so many draws of a chain, starting from ``system.centre``.

    Parameters
    ----------
    model
        The log density, as a function pointer.
    step_size
        The length of a leapfrog step, in whitened coordinates.
    target_accept
        The mean acceptance probability toward which dual averaging tunes the step size. With 0,
        the step size is left alone.

    Returns
    -------
    points, gradients : Array
        Both of shape (draws, coordinates).
    divergent : Array
        (draws,): 1 where the trajectory diverged, and otherwise 0.
    runs : int
        How often the model was evaluated.
    step_size : float
        The one to go on with.
    """
    size = len(system.centre)
    points = np.empty((draws, size))
    gradients = np.empty((draws, size))
    divergent = np.zeros(draws)
    runs = 0
    work = _Workspace(
        backward_end=np.empty((_ROWS, size)),
        forward_end=np.empty((_ROWS, size)),
        proposal=np.empty((_ROWS, size)),
        spare=np.empty((_ROWS, size)),
        momentum_sum=np.empty(size),
        first_momentum=np.empty((MAX_DEPTH + 1, size)),
        sum_before=np.zeros((MAX_DEPTH + 1, size)),
    )
    current = np.zeros((_ROWS, size))
    log_density = _evaluate(system, model, current)

    shrink_towards = math.log(2 * step_size)
    mean_shortfall = 0.0
    mean_log_step = math.log(step_size)
    for draw in range(draws):
        moved = _transition(system, model, step_size, current, log_density, work, rng)
        log_density = moved.log_density
        for j in range(size):
            points[draw, j] = current[_POINT, j]
            gradients[draw, j] = current[_GRADIENT, j]
        divergent[draw] = moved.divergent
        runs += moved.runs
        if target_accept:
            count = draw + 1
            shortfall = target_accept - moved.acceptance
            mean_shortfall += (shortfall - mean_shortfall) / (count + _DELAY)
            log_step = shrink_towards - math.sqrt(count) / _SHRINKAGE * mean_shortfall
            mean_log_step += (log_step - mean_log_step) * count**-_DECAY
            step_size = math.exp(log_step)
    return points, gradients, divergent, runs, math.exp(mean_log_step)
