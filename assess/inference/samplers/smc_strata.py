"""The parts of a posterior that SMC samples separately, and how they share its effort."""

import math
from functools import partial

import numpy as np
from scipy import special

from assess._numerics.arrays import Array, Draws, join
from assess._numerics.streams import Stream, stream
from assess._numerics.threads import thread_map
from assess.inference.posterior import CHAIN, Estimate
from assess.inference.problem import Case, with_outputs
from assess.inference.samplers.smc_ridge import POSITION, Interior, Ridge
from assess.inference.samplers.smc_tempering import Population


class Stratum:
    """One part of the posterior, with a population of particles for each independent repeat."""

    def __init__(self, populations: list[Population], particles: int, runs_per_draw: int) -> None:
        self.populations = populations
        self.particles = particles
        self.runs_per_draw = runs_per_draw
        self._kept: dict[int, tuple[Draws, Array]] = {}  # by repeat: draws, and log weights

    @property
    def cost(self) -> int:
        """The model runs that one more draw in every repeat takes."""
        return self.runs_per_draw * len(self.populations)

    @property
    def model_runs(self) -> int:
        return self.runs_per_draw * sum(population.model_runs for population in self.populations)

    @property
    def stages(self) -> int:
        return max(population.stages for population in self.populations)

    @property
    def drawn(self) -> int:
        """The number of importance draws so far, in each repeat."""
        return self.populations[0].sample.seen

    @property
    def has_draws(self) -> bool:
        return bool(self._kept)

    @property
    def log_weight(self) -> Array:
        """Of the kept draws, in the order of :meth:`draws`."""
        return np.concatenate([[], *(log_weight for _, log_weight in self._kept.values())])

    def temper(self) -> None:
        list(thread_map(partial(Population.temper, particles=self.particles), self.populations))

    def draw(self, size: int) -> None:
        """Add ``size`` importance draws to each repeat."""
        list(thread_map(partial(Population.draw, size=size), self.populations))
        for repeat, population in enumerate(self.populations):
            if population.sample.possible:
                self._kept[repeat] = population.sample.result()

    def draws(self) -> Draws:
        """The kept draws with their outputs, each labelled with its repeat."""
        labelled = [
            {**draws, CHAIN: np.full(len(log_weight), float(repeat))}
            for repeat, (draws, log_weight) in self._kept.items()
        ]
        draws = with_outputs(self.populations[0].case, join(labelled))
        draws.pop(POSITION, None)
        return draws


def stratify(
    case: Case, edge: str | None, *, particles: int, repeats: int, keep: int, seed: int
) -> list[Stratum]:
    """The whole case; or its interior, and the ridge along the edge of the possible."""

    def populations(part: Case, number: int) -> list[Population]:
        streams = (stream(seed, Stream.SMC_POPULATION, number, i) for i in range(repeats))
        return [Population(part, rng, keep) for rng in streams]

    if edge is None:
        return [Stratum(populations(case, 0), particles, runs_per_draw=1)]
    interior = Interior(case, edge)
    ridge = Ridge(case, edge)
    return [
        Stratum(populations(interior, 0), particles, interior.runs_per_draw),
        Stratum(populations(ridge, 1), max(100, particles // 4), ridge.runs_per_draw),
    ]


def draw_more(strata: list[Stratum], weights: Array, ess: int, budget: int) -> None:
    """Share the next draws among the strata so as to reach ``ess`` at the least cost.

    This is Neyman allocation: a stratum's draws go as its SD over the root of its cost. No stratum
    more than triples in one round, because a few draws give a poor estimate of that SD.
    """
    ends = np.cumsum([len(stratum.log_weight) for stratum in strata])
    squared_weights = np.array([(part**2).sum() for part in np.split(weights, ends[:-1])])
    drawn = np.array([stratum.drawn for stratum in strata])
    cost = np.array([stratum.cost for stratum in strata])
    variance = drawn * squared_weights
    wanted = 1.1 * ess * np.sqrt(variance / cost) * np.sqrt(variance * cost).sum()
    affordable = budget / cost + 1
    more = np.minimum(np.clip(wanted - drawn, 0, 2 * drawn), affordable)
    for stratum, size in zip(strata, np.ceil(more), strict=True):
        if size:
            stratum.draw(int(size))


def pooled_evidence(strata: list[Stratum]) -> tuple[Estimate, float]:
    """The log marginal likelihood, and the furthest repeat from it in standard errors.

    Marginal likelihoods add over strata, and are averaged over repeats.
    """
    estimates = [[p.sample.log_evidence for p in stratum.populations] for stratum in strata]
    log_z, relative_error = np.moveaxis(np.array(estimates), 2, 0)  # each (strata, repeats)
    repeats = log_z.shape[1]
    pooled = special.logsumexp(log_z) - math.log(repeats)
    shares = np.exp(log_z - pooled)
    by_repeat = shares.sum(0)  # their mean is 1

    sd_from_weights = max(math.sqrt(((shares * relative_error) ** 2).sum() / repeats), 1e-12)
    sd_from_repeats = by_repeat.std(ddof=1)
    error = max(sd_from_weights, sd_from_repeats) / math.sqrt(repeats)
    disagreement = np.abs(by_repeat - 1).max() / sd_from_weights
    return Estimate(float(pooled), float(error)), float(disagreement)
