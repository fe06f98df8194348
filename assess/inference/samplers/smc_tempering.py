"""One repeat of SMC: a population of particles, tempered from the prior to the posterior.

Tempering passes through the distributions prior * likelihood**power, as the power rises from 0 to
1. Each stage reweights the particles, resamples them, and moves them by Metropolis-Hastings steps.
"""

import math

import numpy as np
from scipy import special

from assess._numerics.arrays import Array, take
from assess._numerics.roots import bisect
from assess.inference.problem import CHUNK, LOG_LIKELIHOOD, Case, checked_log_likelihood
from assess.inference.samplers.smc_proposal import Mixture, Proposal, normal_log_density
from assess.inference.samplers.weights import WeightedSample, effective_size, from_log

_MOST_STAGES = 200
_MOST_SWEEPS = 3
_MOST_TRIES_PER_PARTICLE = 50
_TINY = 1e-15  # keeps probabilities off 0 and 1, whose normal scores are infinite


class Population:
    """A population of particles, and then the importance draws from the proposal fitted to it.

    Particles are held as normal scores, in which every prior is a standard normal. ``points`` has
    shape (free parameters, particles). ``log_prior``, ``log_likelihood`` and ``family`` have one
    value for each particle. Copies of a particle share its family label until they make a long
    jump, so the number of families says how many particles are really distinct.

    ``sample`` collects the importance draws, of which it keeps at most ``keep``.
    """

    def __init__(self, case: Case, rng: np.random.Generator, keep: int) -> None:
        self.case = case
        self.rng = rng
        self.sample = WeightedSample(keep)
        self.model_runs = self.stages = 0
        dimensions = len(case.prior.free)
        self.proposal = Proposal(np.ones(dimensions, bool), Mixture.standard(dimensions))

    def evaluate(self, points: Array) -> tuple[dict[str, Array], Array, Array]:
        """The parameters, log prior density and log-likelihood at some points. Runs the model."""
        prior = self.case.prior
        unit = np.clip(special.ndtr(points), _TINY, 1 - _TINY)
        draws = prior.transform(unit)
        log_prior = normal_log_density(points) + prior.log_redraw_factor(unit, draws)
        feasible = np.flatnonzero(log_prior > -np.inf)
        log_likelihood = np.full(len(log_prior), -np.inf)
        if len(feasible):
            log_likelihood[feasible] = checked_log_likelihood(self.case, take(draws, feasible))
        self.model_runs += len(log_prior)
        return draws, log_prior, log_likelihood

    def temper(self, particles: int) -> None:
        """Raise the likelihood's power from 0 to 1, then fit the final proposal."""
        if not self._start(particles):
            return
        power = 0.0
        broad, broad_families = self.points, particles  # the last stage that is still cool
        while power < 1:
            step = self._next_step(1 - power)
            self.stages += 1
            is_last = step == 1 - power or self.stages == _MOST_STAGES
            power = 1.0 if is_last else power + step
            self._resample(from_log(step * self.log_likelihood), particles)
            self._move(power)
            if power < 0.3:
                broad, broad_families = self.points, len(np.unique(self.family))
        self.proposal = self._final_proposal(broad, broad_families)

    def _final_proposal(self, broad: Array, broad_families: int) -> Proposal:
        """The proposal for importance sampling: a *defensive mixture* about the final particles.

        A weight is huge wherever the proposal is thin. So the mixture fitted to three sweeps of the
        particles is padded with wider copies of itself, with the prior, and with a fit to
        ``broad``, the particles of an early stage.
        """
        history, families = [self.points], [self.family]
        for _ in range(2):
            self._move(1.0)
            history.append(self.points)
            families.append(self.family)
        fitted = Proposal.fit(np.hstack(history), np.hstack(families), self.rng)
        close, rows = fitted.mixture, fitted.informed
        defensive = Mixture.blend(
            (0.4, close),
            (0.17, close.thickened(4)),
            (0.2, close.widened(1 + 1.4 / math.sqrt(rows.sum()))),
            (0.2, Mixture.fit(broad[rows], broad_families / 2, self.rng)),
            (0.03, Mixture.standard(rows.sum())),
        )
        return Proposal(rows, defensive)

    def draw(self, size: int) -> None:
        """Add importance draws from the proposal to the sample."""
        for start in range(0, size, CHUNK // 2):
            points = self.proposal.sample(min(CHUNK // 2, size - start), self.rng)
            draws, log_prior, log_likelihood = self.evaluate(points)
            log_weight = log_prior + log_likelihood - self.proposal.log_density(points)
            log_uniform = -self.rng.standard_exponential(len(log_weight))
            self.sample.add(draws | {LOG_LIKELIHOOD: log_likelihood}, log_weight, log_uniform)

    def _start(self, particles: int) -> bool:
        """Begin with draws from the prior whose likelihood is above 0. False if there are none."""
        found, held = [], 0
        while held < particles and self.model_runs < _MOST_TRIES_PER_PARTICLE * particles:
            size = min(max(particles, self.model_runs), CHUNK)
            unit = self.case.prior.sample_unit(size, self.rng)
            points = special.ndtri(np.clip(unit, _TINY, 1 - _TINY))
            state = np.vstack([points, *self.evaluate(points)[1:]])
            found.append(state[:, np.isfinite(state[-1])])
            held += found[-1].shape[1]
        state = np.hstack(found)
        self.points, self.log_prior, self.log_likelihood = state[:-2], state[-2], state[-1]
        self.family = self.rng.random(held)
        return held > 0

    def _next_step(self, most: float) -> float:
        """The largest rise in power, up to ``most``, that keeps half of the particles effective."""

        def enough(log_step: Array) -> Array:
            """Whether this rise leaves an effective size of at least half of the particles."""
            weights = from_log(np.exp(log_step) * self.log_likelihood)
            return effective_size(weights) >= np.array(len(weights) / 2)

        if enough(np.log(most)):
            return most
        return math.exp(bisect(enough, start=np.log(most) - 60, span=60, halvings=12))

    def _resample(self, weights: Array, size: int) -> None:
        """Systematic resampling: evenly spaced marks along the cumulative weight."""
        marks = (self.rng.random() + np.arange(size)) / size
        index = np.minimum(np.searchsorted(np.cumsum(weights), marks), len(weights) - 1)
        index = self.rng.permutation(index)
        self.points, self.family = self.points[:, index], self.family[index]
        self.log_prior, self.log_likelihood = self.log_prior[index], self.log_likelihood[index]

    def _move(self, power: float) -> None:
        """Metropolis sweeps, until most particles have made a long jump.

        Jumps from the mixture cross between modes. Steps along the difference of two particles,
        at many scales, follow ridges that the mixture fits badly.
        """
        mixture, size = Proposal.fit(self.points, self.family, self.rng), self.points.shape[1]
        jumped = np.zeros(size, bool)
        for _ in range(_MOST_SWEEPS):
            proposed = mixture.sample(size, self.rng)[:, self.rng.permutation(size)]
            odds = mixture.log_density(self.points) - mixture.log_density(proposed)
            accepted = self._accept(proposed, power, odds)
            self.family = np.where(accepted, self.rng.random(size), self.family)
            jumped |= accepted
            if jumped.mean() > 0.6:
                return
            first, second = (self.points[:, self.rng.permutation(size)] for _ in range(2))
            scale = 10 ** self.rng.uniform(-1.5, 0.2, size) / len(self.points) ** 0.5
            self._accept(self.points + scale * (first - second), power, np.zeros(size))

    def _accept(self, proposed: Array, power: float, log_odds: Array) -> Array:
        """One Metropolis-Hastings step for every particle. Returns which of them moved.

        ``log_odds`` is ln q(current) - ln q(proposed), for the proposal density q.
        """
        _, log_prior, log_likelihood = self.evaluate(proposed)
        gain = log_prior - self.log_prior + power * (log_likelihood - self.log_likelihood)
        accepted = gain + log_odds > -self.rng.standard_exponential(len(gain))
        self.points = np.where(accepted, proposed, self.points)
        self.log_prior = np.where(accepted, log_prior, self.log_prior)
        self.log_likelihood = np.where(accepted, log_likelihood, self.log_likelihood)
        return accepted
