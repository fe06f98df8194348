"""The albatross's process errors as standard scores: a partially non-centred parameterisation.

A log state is its mean plus a deviation u ~ N(0, tau). If the sampler moved u itself (the centred
form), it would meet a funnel as tau shrinks. If it moved u / tau (the non-centred form), it would
meet one as the count's error shrinks. So suppose that the year's count says, roughly, that u = gap
with SD sigma. Given that count alone, u would be normal, with

    weight = tau**2 / (tau**2 + sigma**2)
    mean   = weight * gap
    spread = tau * sqrt(1 - weight)

The sampler moves the score z in u = weight * gap + spread * z, which is close to N(0, 1) whatever
the two SDs are. With no count, the weight is 0 and u = tau * z.

The gap depends only on earlier states, so the Jacobian is triangular, with the spreads on its
diagonal. The normal density of u, times the spread, has the log

    -(u / tau)**2 / 2 + log(1 - weight) / 2.

The count keeps its true likelihood, so the posterior is exact however rough the gap and sigma
are.
"""

import math
from typing import NamedTuple

from assess._numerics.compiling import helper
from assess._numerics.vectormath import log
from assess.models.albatross.records import Record


class NoiseTerm(NamedTuple):
    """A process error's log density, and the whole log density's derivatives through it."""

    log_density: float
    d_score: float
    d_gap: float
    d_log_tau: float
    d_log_sigma: float


@helper
def set_noise(
    noise: Record, score: float, tau: float, counted: bool, gap: float, sigma: float
) -> None:
    """Turn the sampler's ``score`` into a process error, and store it in a NOISE record.

    ``tau`` is the error's SD. If the year was ``counted``, the count puts the error at ``gap``,
    give or take ``sigma``. Otherwise those two are ignored.
    """
    noise.gap = gap if counted else 0.0
    noise.weight = tau**2 / (tau**2 + sigma**2) if counted else 0.0
    noise.spread = tau * math.sqrt(1.0 - noise.weight)
    noise.deviation = noise.weight * noise.gap + noise.spread * score


@helper
def noise_term(noise: Record, score: float, tau: float, d_log_state: float) -> NoiseTerm:
    """The reverse of :func:`set_noise`: the error's log density, and the derivatives through it.

    ``d_log_state`` is the derivative of every other term in the log state that the error moves.

    The weight depends on the SDs through r = log(tau / sigma), with
    d weight / dr = 2 weight (1 - weight) and d log sqrt(1 - weight) / dr = -weight.
    """
    weight = noise.weight
    precision = 1.0 / tau**2
    squared_error = precision * noise.deviation**2
    scatter = noise.spread * score

    d_deviation = d_log_state - precision * noise.deviation
    deviation_per_r = weight * (2.0 * (1.0 - weight) * noise.gap - scatter)
    d_r = d_deviation * deviation_per_r - weight
    return NoiseTerm(
        log_density=0.5 * (log(1.0 - weight) - squared_error),
        d_score=d_deviation * noise.spread,
        d_gap=d_deviation * weight,
        d_log_tau=d_r + d_deviation * scatter + squared_error,
        d_log_sigma=-d_r,
    )
