"""The posterior density of Okamura et al.'s (2007) model, with its gradient.

Coordinates: the bounded parameters as logits, mean log mortality, the log SDs, the starting
states, and three standard scores a year. Mortality is non-centred. Eggs and fledging are scored
against a normal approximation to their distribution given that year's count, which removes the
funnels between process and observation error. The sampler sees these coordinates
through one more map, which straightens the ridges that the data leave. The density stays exact.
"""

import math

import numpy as np

from assess._numerics.arrays import Array
from assess._numerics.compiling import inline, kernel
from assess._numerics.vectormath import exp, log

BOUNDS = {
    "f_j": (0.0, 0.3),
    "f_a": (0.0, 0.3),
    "q": (0.0, 1.0),
    "d": (0.0, 1.0),
    "f": (0.6, 0.9),
    "b": (0.6, 0.9),
    "b_autumn": (0.3, 1.2),
    "log_eta_83": (-2.26, 0.83),
    "log_eta_84": (-2.26, 0.83),
}
LOG_MORTALITY_MEAN, LOG_MORTALITY_SD = -3.2, 2.44**-0.5
SDS = ("tau_m", "tau_eta_83", "tau_eta_84", "tau_e", "sigma_a", "sigma_f", "sigma_e")
PARAMETERS = (*BOUNDS, "log_m", *SDS)
F_J, F_A, Q, D, F, B, B_AUTUMN, ETA, _, LOG_M, TAU_M, TAU_ETA, _, TAU_E, SD_A, SD_F, SD_E = range(
    17
)
_LOW, _HIGH = (tuple(ends) for ends in zip(*BOUNDS.values(), strict=True))

# Rough magnitudes that shape the sampler's coordinates. They affect its speed, not the posterior.
_TYPICAL_DEATHS, _JUVENILE_SHARE, _TYPICAL_REPORTED = 0.04, 0.45, 0.0015

# Rows of the data, by year; NaN is "not counted". SETTINGS holds the number of years whose adults
# have a prior, the Gamma prior's two equal parameters, and those priors' log SD.
EGGS, FLEDGLINGS, SPRING, AUTUMN, YOUNG_CAUGHT, ADULTS_CAUGHT, MOVED = range(7)
LATE, MITIGATED, TYPICAL_ETA, LOG_START, SETTINGS = range(7, 12)
DIFFUSE_JUVENILES = math.log(10)

# Rows of the states, by year. The five juvenile ages follow ADULTS.
ADULTS, EGG_STATE, FLEDGED, SURVIVAL, _MORTALITY, _ETA, _EGG_GAP, _ETA_GAP = 0, *range(6, 13)
_EGG_PULL, _ETA_PULL, _EGG_SHIFT, _ETA_SHIFT, STATES = range(13, 18)


@inline
def _pull(process_sd: float, count_sd: float, count: float) -> float:
    """How far a count draws its state from the process mean."""
    return process_sd**2 / (process_sd**2 + count_sd**2) if count > 0.0 else 0.0


@inline
def _score_gradient(
    pull: float, gap: float, shift: float, sd: float, score: float, downstream: float
) -> tuple[float, float, float, float]:
    """For state = mean + shift, with shift = pull * gap + sd * sqrt(1 - pull) * score: the
    gradient in the score, the gap, the log process SD and the log count SD."""
    spread = sd * math.sqrt(1.0 - pull)
    to_shift = downstream - shift / sd**2
    to_ratio = to_shift * pull * (2.0 * (1.0 - pull) * gap - spread * score) - pull
    to_sd = to_ratio + to_shift * spread * score + (shift / sd) ** 2
    return to_shift * spread, to_shift * pull, to_sd, -to_ratio


@inline
def _count(count: float, state: float, bias: float, sd: float) -> tuple[float, float, float, float]:
    """count ~ N(bias * state, sd * state): the log density, and its gradient in the log state, the
    bias and the log SD."""
    if not count >= 0.0:
        return 0.0, 0.0, 0.0, 0.0
    ratio = count / state
    miss = (ratio - bias) / sd
    return -0.5 * miss**2 - log(sd * state), miss * ratio / sd - 1.0, miss / sd, miss**2 - 1.0


@inline
def _reports(count: float, mean: float) -> tuple[float, float]:
    """The Poisson log density, and its gradient in the log mean."""
    return (count * log(mean) - mean, count - mean) if count >= 0.0 else (0.0, 0.0)


@kernel
def _run_forward(x: Array, data: Array, p: Array, states: Array) -> None:
    """Fill in the parameters and the states."""
    years, seeded = data.shape[1], int(data[SETTINGS, 0])
    scores = len(x) - 3 * years
    for i in range(len(_LOW)):
        p[i] = _LOW[i] + (_HIGH[i] - _LOW[i]) / (1.0 + exp(-x[i]))
    p[LOG_M] = LOG_MORTALITY_MEAN + LOG_MORTALITY_SD * x[LOG_M]
    for i in range(TAU_M, len(p)):
        p[i] = exp(x[i])
    for age in range(1, 6):
        states[age, 0] = exp(DIFFUSE_JUVENILES + x[len(p) + age]) if seeded == 1 else 0.0
    for t in range(years):
        states[_MORTALITY, t] = exp(p[LOG_M] + p[TAU_M] * x[scores + t])
        states[SURVIVAL, t] = exp(-states[_MORTALITY, t])
    for t in range(years):
        if t < seeded:
            start = exp(data[LOG_START, t] + data[SETTINGS, 2] * x[len(p) + t])
            states[ADULTS, t] = start / p[B] if seeded > 1 else start
        expected = 0.5 * p[F] * states[ADULTS, t]
        pull = _pull(p[TAU_E], p[SD_E], data[EGGS, t])
        gap = log(data[EGGS, t] / expected) if pull else 0.0
        shift = pull * gap + p[TAU_E] * math.sqrt(1.0 - pull) * x[scores + years + t]
        eggs = states[EGG_STATE, t] = expected * exp(shift)
        states[_EGG_PULL, t], states[_EGG_GAP, t], states[_EGG_SHIFT, t] = pull, gap, shift

        late, typical, seen = int(data[LATE, t]), data[TYPICAL_ETA, t], data[FLEDGLINGS, t]
        pull = _pull(p[TAU_ETA + late], p[SD_F] / typical, seen)
        gap = log(typical) + log(eggs / seen) / typical - 1.0 - p[ETA + late] if pull else 0.0
        shift = pull * gap + p[TAU_ETA + late] * math.sqrt(1.0 - pull) * x[scores + 2 * years + t]
        states[_ETA, t] = exp(p[ETA + late] + shift)
        states[FLEDGED, t] = eggs * exp(-states[_ETA, t])
        states[_ETA_PULL, t], states[_ETA_GAP, t], states[_ETA_SHIFT, t] = pull, gap, shift

        if t + 1 < years:
            effort = p[D] if data[MITIGATED, t] else 1.0
            young = (1.0 - effort * p[F_J]) * states[SURVIVAL, t]
            grown = (1.0 - effort * p[F_A]) * states[SURVIVAL, t] * states[ADULTS, t]
            states[ADULTS, t + 1] = grown + young * states[5, t]
            states[1, t + 1] = (states[FLEDGED, t] - data[MOVED, t]) * math.sqrt(young)
            for age in range(2, 6):
                states[age, t + 1] = young * states[age - 1, t]


@kernel
def natural_log_density(x: Array, data: Array, gradient: Array) -> float:
    """The gradient runs back through the years; ``to_ages`` is that in next year's numbers."""
    years, seeded, vague = data.shape[1], int(data[SETTINGS, 0]), data[SETTINGS, 1]
    scores = len(x) - 3 * years
    p, states, to_ages = np.empty(len(PARAMETERS)), np.empty((STATES, years)), np.zeros(6)
    _run_forward(x, data, p, states)
    g, total = gradient, 0.0  # g holds gradients in the bounded parameters until the last loop
    for i in range(len(x)):
        normal = i == LOG_M or len(p) <= i < scores + years
        g[i] = -x[i] if normal else 0.0
        total -= 0.5 * g[i] ** 2

    for t in range(years - 1, -1, -1):
        adults, eggs, fledged = states[ADULTS, t], states[EGG_STATE, t], states[FLEDGED, t]
        if fledged < data[MOVED, t]:
            return -np.inf
        effort, natural = p[D] if data[MITIGATED, t] else 1.0, states[SURVIVAL, t]
        young, old = (1.0 - effort * p[F_J]) * natural, (1.0 - effort * p[F_A]) * natural
        to_log_fledged = to_ages[1] * math.sqrt(young) * fledged
        to_log_young = 0.5 * to_ages[1] * math.sqrt(young) * (fledged - data[MOVED, t])
        to_log_adults = to_log_old = to_ages[0] * old * adults
        juveniles = states[1, t] + states[2, t] + states[3, t] + states[4, t] + states[5, t]
        density, to_young_rate = _reports(data[YOUNG_CAUGHT, t], p[Q] * effort * p[F_J] * juveniles)
        total += density
        for age in range(1, 6):
            to_ages[age] = young * to_ages[(age + 1) % 6]
            to_log_young += to_ages[age] * states[age, t]
            to_ages[age] += to_young_rate / juveniles if to_young_rate else 0.0
        density, to_adult_rate = _reports(data[ADULTS_CAUGHT, t], p[Q] * effort * p[F_A] * adults)
        total += density
        to_log_adults += to_adult_rate
        to_f_j = to_young_rate / p[F_J] - to_log_young * effort / (1.0 - effort * p[F_J])
        to_f_a = to_adult_rate / p[F_A] - to_log_old * effort / (1.0 - effort * p[F_A])
        g[F_J] += to_f_j
        g[F_A] += to_f_a
        g[Q] += (to_young_rate + to_adult_rate) / p[Q]
        g[D] += (to_f_j * p[F_J] + to_f_a * p[F_A]) / p[D] if data[MITIGATED, t] else 0.0
        to_log_m = -(to_log_young + to_log_old) * states[_MORTALITY, t]
        g[LOG_M] += to_log_m * LOG_MORTALITY_SD
        g[TAU_M] += to_log_m * p[TAU_M] * x[scores + t]
        g[scores + t] += to_log_m * p[TAU_M]

        density, to_state, _, to_sd = _count(data[FLEDGLINGS, t], fledged, 1.0, p[SD_F])
        to_log_eggs = to_log_fledged + to_state
        late, i = int(data[LATE, t]), scores + 2 * years + t
        pull, shift, sd = states[_ETA_PULL, t], states[_ETA_SHIFT, t], p[TAU_ETA + late]
        total += density - 0.5 * (shift / sd) ** 2
        to_log_eta = -to_log_eggs * states[_ETA, t]
        g[i], to_gap, to_process, to_count = _score_gradient(
            pull, states[_ETA_GAP, t], shift, sd, x[i], to_log_eta
        )
        g[ETA + late] += to_log_eta - to_gap
        g[TAU_ETA + late] += to_process
        g[SD_F] += to_sd + to_count
        to_log_eggs += to_gap / data[TYPICAL_ETA, t]

        density, to_state, _, to_sd = _count(data[EGGS, t], eggs, 1.0, p[SD_E])
        to_log_eggs += to_state
        i, egg_pull, shift = scores + years + t, states[_EGG_PULL, t], states[_EGG_SHIFT, t]
        total += density - 0.5 * (shift / p[TAU_E]) ** 2 + 0.5 * log((1 - pull) * (1 - egg_pull))
        g[i], to_gap, to_process, to_count = _score_gradient(
            egg_pull, states[_EGG_GAP, t], shift, p[TAU_E], x[i], to_log_eggs
        )
        g[F] += (to_log_eggs - to_gap) / p[F]
        g[TAU_E] += to_process
        g[SD_E] += to_sd + to_count
        to_log_adults += to_log_eggs - to_gap

        for series, bias in ((SPRING, B), (AUTUMN, B_AUTUMN)):
            density, to_state, to_bias, to_sd = _count(data[series, t], adults, p[bias], p[SD_A])
            total += density
            to_log_adults += to_state
            g[bias] += to_bias
            g[SD_A] += to_sd
        to_ages[0] = to_log_adults / adults if t >= seeded else 0.0
        if t < seeded:
            g[len(p) + t] += to_log_adults * data[SETTINGS, 2]
            g[B] -= to_log_adults / p[B] if seeded > 1 else 0.0
    if seeded == 1:
        for age in range(1, 6):
            g[len(p) + age] += to_ages[age] * states[age, 0]

    for i in range(len(_LOW)):
        share = 1.0 / (1.0 + exp(-x[i]))
        total += 2.0 * log(share) - x[i]
        g[i] = g[i] * (_HIGH[i] - _LOW[i]) * share * (1.0 - share) + 1.0 - 2.0 * share
    for i in range(TAU_M, len(p)):
        total -= vague * (2.0 * x[i] + 1.0 / p[i] ** 2)
        g[i] += 2.0 * vague * (1.0 / p[i] ** 2 - 1.0)
    return total


@inline
def _sigmoid(x: float) -> float:
    return 1.0 / (1.0 + exp(-x))


@kernel
def _bend(y: Array, data: Array) -> Array:
    """Natural coordinates from the sampler's, which follow what the data can measure.

    Growth fixes the sum of natural and bycatch deaths, so y holds that total and bycatch's share
    of it. Reports fix q times each bycatch rate. Eggs fix f times the number of birds.
    """
    x, years = y.copy(), data.shape[1]
    scores, tau, mean_factor = len(y) - 3 * years, exp(y[TAU_M]), 0.0
    for t in range(years):
        mean_factor += exp(tau * y[scores + t]) / years
    deaths, share = _TYPICAL_DEATHS * exp(0.1 * y[LOG_M]), _sigmoid(y[F_J])
    f_j = deaths * share / _JUVENILE_SHARE
    x[F_J] = log(f_j / (_HIGH[F_J] - f_j)) if f_j < _HIGH[F_J] else np.inf
    x[LOG_M] = (log(deaths * (1.0 - share) / mean_factor) - LOG_MORTALITY_MEAN) / LOG_MORTALITY_SD
    x[Q] = y[Q] - log(f_j / _TYPICAL_REPORTED)
    x[F_A] = y[F_A] - log(_sigmoid(x[Q]) / _TYPICAL_REPORTED)
    log_f = log((_LOW[F] + (_HIGH[F] - _LOW[F]) * _sigmoid(y[F])) / 0.75)
    x[B_AUTUMN] += 3.0 * log_f
    if data[SETTINGS, 0] == 1:
        for i in range(len(PARAMETERS), scores):
            x[i] -= log_f
    return x


@kernel
def log_density(y: Array, data: Array, gradient: Array) -> float:
    """The density of the sampler's coordinates: ``_bend``'s Jacobian and chain rule."""
    x, g, years = _bend(y, data), gradient, data.shape[1]
    if x[F_J] == np.inf:
        return -np.inf
    scores, tau, room = len(y) - 3 * years, exp(y[TAU_M]), _sigmoid(-x[F_J])
    total = natural_log_density(x, data, g) - log(room)
    to_log_f = 3.0 * g[B_AUTUMN]
    if data[SETTINGS, 0] == 1:
        for i in range(len(PARAMETERS), scores):
            to_log_f -= g[i]
    share, span = _sigmoid(y[F]), _HIGH[F] - _LOW[F]
    g[F] += to_log_f * span * share * (1.0 - share) / (_LOW[F] + span * share)
    g[Q] -= g[F_A] * _sigmoid(-x[Q])
    to_log_f_j, to_log_m = (g[F_J] + 1.0 - room) / room - g[Q], g[LOG_M] / LOG_MORTALITY_SD
    share = _sigmoid(y[F_J])
    g[F_J], g[LOG_M] = to_log_f_j * (1.0 - share) - to_log_m * share, 0.1 * (to_log_f_j + to_log_m)
    mean_factor = _TYPICAL_DEATHS * exp(0.1 * y[LOG_M]) * (1.0 - share)
    mean_factor /= exp(LOG_MORTALITY_MEAN + LOG_MORTALITY_SD * x[LOG_M])
    for t in range(scores, scores + years):
        part = to_log_m * tau * exp(tau * y[t]) / (years * mean_factor)
        g[t] -= part
        g[TAU_M] -= part * y[t]
    return total


@kernel
def unpack(points: Array, data: Array) -> tuple[Array, Array]:
    """Parameters (draws, PARAMETERS) and states (draws, rows up to SURVIVAL, years)."""
    parameters, all_rows = (
        np.empty((len(points), len(PARAMETERS))),
        np.empty((STATES, data.shape[1])),
    )
    states = np.empty((len(points), SURVIVAL + 1, data.shape[1]))
    for i in range(len(points)):
        _run_forward(_bend(points[i], data), data, parameters[i], all_rows)
        for row in range(SURVIVAL + 1):
            for t in range(data.shape[1]):
                states[i, row, t] = all_rows[row, t]
    return parameters, states
