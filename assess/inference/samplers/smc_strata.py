"""Stratified sampling for SMC: the parts of a posterior, and how they share the effort."""

import math
from functools import partial

import numpy as np
from scipy import special

from assess._numerics.arrays import Array, Draws, join
from assess._numerics.streams import Stream, stream
from assess._numerics.threads import thread_map
from assess.inference.posterior import CHAIN, Estimate
from assess.inference.problem import Case, with_outputs
from assess.inference.samplers.smc_ridge import BISECTIONS, POSITION, Ridge, interior
from assess.inference.samplers.smc_tempering import Population


class Stratum:
    """One part of the posterior, with a population of particles for each independent repeat.

    Attributes
    ----------
    runs_per_draw, cost
        The model runs that one draw takes; and that one more draw in every repeat takes.
    stages
        The most stages of tempering that any repeat needed.
    drawn
        The number of importance draws so far, in each repeat.
    kept
        The kept draws and their log weights, by repeat, for the repeats that have any.
    log_weight
        All those log weights, in the order of :meth:`draws`.
    """

    def __init__(self, populations: list[Population], particles: int, runs_per_draw: int) -> None:
        self.populations = populations
        self.particles = particles
        self.runs_per_draw = runs_per_draw
        self.cost = runs_per_draw * len(populations)
        self.stages = self.drawn = 0
        self.kept: dict[int, tuple[Draws, Array]] = {}

    @property
    def model_runs(self) -> int:
        """The model runs that have been spent on this stratum so far."""
        return self.runs_per_draw * sum(population.model_runs for population in self.populations)

    def temper(self) -> None:
        """Carry every repeat's particles to the posterior, and fit its proposal."""
        list(thread_map(partial(Population.temper, particles=self.particles), self.populations))
        self.stages = max(population.stages for population in self.populations)

    def draw(self, size: int) -> None:
        """Add ``size`` importance draws to each repeat."""
        list(thread_map(partial(Population.draw, size=size), self.populations))
        self.drawn += size
        for repeat, population in enumerate(self.populations):
            if population.sample.possible:
                self.kept[repeat] = population.sample.result()
        self.log_weight = np.concatenate([[], *(weights for _, weights in self.kept.values())])

    def draws(self) -> Draws:
        """The kept draws with their outputs, each labelled with its repeat."""
        labelled = [
            {**draws, CHAIN: np.full(len(log_weight), float(repeat))}
            for repeat, (draws, log_weight) in self.kept.items()
        ]
        draws = with_outputs(self.populations[0].case, join(labelled))
        draws.pop(POSITION, None)
        return draws


def stratify(
    case: Case, edge: str | None, *, particles: int, repeats: int, keep: int, seed: int
) -> list[Stratum]:
    """The strata of a case: the whole of it; or, with ``edge``, its interior and its ridge.

    Each repeat keeps at most ``keep`` draws. The other arguments are those of ``smc``.
    """

    def populations(part: Case, number: int) -> list[Population]:
        """A population for each repeat of stratum ``number``, each with its own random stream."""
        streams = (stream(seed, Stream.SMC_POPULATION, number, i) for i in range(repeats))
        return [Population(part, rng, keep) for rng in streams]

    if edge is None:
        return [Stratum(populations(case, 0), particles, runs_per_draw=1)]
    # One run gives a draw's likelihood, and one tells its side. On the ridge, more find the edge.
    return [
        Stratum(populations(interior(case, edge), 0), particles, runs_per_draw=2),
        Stratum(populations(Ridge(case, edge), 1), max(100, particles // 4), 2 + BISECTIONS),
    ]


def draw_more(strata: list[Stratum], weights: Array, ess: int, budget: int) -> None:
    """Share the next draws among the strata so as to reach ``ess`` at the least cost.

    This is Neyman allocation: a stratum's draws go as its SD over the root of its cost. No stratum
    more than triples in one round, because a few draws give a poor estimate of that SD.

    ``weights`` are those of all the strata's kept draws, in order, and add up to 1. ``budget`` is
    the number of model runs that are left.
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
