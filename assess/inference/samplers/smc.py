"""Adaptive, tempered sequential Monte Carlo.

Each independent repeat carries a population of particles from the prior to the posterior. Its last
step is importance sampling from a mixture fitted to them, which gives independent weighted draws
and an unbiased marginal likelihood however well or badly the particles mixed.
"""

import math
from functools import partial

import numpy as np
from scipy import special

from assess._numerics.arrays import Array, Draws, join
from assess._numerics.streams import Stream, stream
from assess._numerics.threads import thread_map
from assess.inference.cases import Case, with_outputs
from assess.inference.posterior import CHAIN, Estimate, Posterior
from assess.inference.progress import progress_bar
from assess.inference.samplers.edge import BISECTIONS, POSITION, Interior, Rim
from assess.inference.samplers.population import Population
from assess.inference.samplers.weights import from_log, pareto_k
from assess.inference.trouble import impossible_prior, require_counts, warn


def smc(
    case: Case,
    ess: int = 4000,
    *,
    seed: int,
    particles: int = 1000,
    repeats: int = 4,
    edge: str | None = None,
    max_runs: int = 20_000_000,
) -> Posterior:
    """Sample until the effective size reaches ``ess``, or warn after ``max_runs`` model runs.

    Monte Carlo errors are the larger of those from the weights and those from the spread of the
    independent ``repeats``. More ``particles`` give a better fit to an awkward posterior.
    ``edge`` names a positive parameter, such as K, that is impossible below some value: the thin
    ridge that can lie just above it is then sampled separately.
    """
    require_counts(ess=ess, seed=seed, particles=particles, repeats=repeats, max_runs=max_runs)
    if particles < 100 or repeats < 2 or not case.prior.free:
        raise ValueError("SMC needs at least 100 particles, 2 repeats and one free parameter.")
    keep = max(20_000, 5 * ess) // repeats
    plans: list[tuple[Case, int, int]] = [(case, particles, 1)]
    if edge is not None:
        rim = (Rim(case, edge), max(100, particles // 4), BISECTIONS + 2)
        plans = [(Interior(case, edge), particles, 2), rim]
    regions = [
        _Region(
            [
                Population(part, stream(seed, Stream.SMC_POPULATION, r, i), keep)
                for i in range(repeats)
            ],
            cost,
        )
        for r, (part, _, cost) in enumerate(plans)
    ]
    with progress_bar(ess, "SMC", " effective draws") as bar:
        for region, (_, size, _) in zip(regions, plans, strict=True):
            list(thread_map(partial(Population.temper, particles=size), region.populations))
            region.draw(max(size, ess // repeats // region.cost))
        while True:
            spent = sum(region.model_runs for region in regions)
            if not any(region.kept for region in regions):
                raise impossible_prior(spent)
            weights = from_log(np.concatenate([region.log_weight for region in regions]))
            reached = 1 / (weights**2).sum()
            bar.update(min(int(reached), ess) - bar.n)
            if reached >= ess or spent >= max_runs:
                break
            _draw_more(regions, weights, ess, max_runs - spent)

    evidence, disagreement = _pooled_evidence(regions)
    diagnostics = {
        "model_runs": spent,
        "ess": float(reached),
        "pareto_k": pareto_k(weights),
        "stages": max(p.stages for region in regions for p in region.populations),
        "disagreement": disagreement,
    }
    if reached < ess:
        warn(
            f"SMC reached {reached:,.0f} of {ess:,} effective draws in {spent:,} model runs. Raise "
            "particles or max_runs; for a stock that was once nearly wiped out, set edge."
        )
    elif disagreement > 5:
        warn(
            f"SMC's repeats disagree about the marginal likelihood by {disagreement:.0f} standard "
            "errors: some may have missed a mode. Raise particles."
        )
    draws = join([region.draws() for region in regions if region.kept])
    return Posterior(draws, weights, "smc", seed, case.prior.describe(), diagnostics, evidence)


class _Region:
    """The independent repeats for one part of the posterior, at ``cost`` model runs a draw."""

    def __init__(self, populations: list[Population], cost: int) -> None:
        self.populations, self.cost = populations, cost

    @property
    def model_runs(self) -> int:
        return self.cost * sum(population.model_runs for population in self.populations)

    def draw(self, size: int) -> None:
        list(thread_map(partial(Population.draw, size=size), self.populations))
        samples = enumerate(population.sample for population in self.populations)
        self.kept = {i: sample.result() for i, sample in samples if sample.possible}
        self.log_weight = np.concatenate([[], *(weight for _, weight in self.kept.values())])

    def draws(self) -> Draws:
        labelled = [d | {CHAIN: np.full(len(w), float(i))} for i, (d, w) in self.kept.items()]
        draws = with_outputs(self.populations[0].case, join(labelled))
        draws.pop(POSITION, None)
        return draws


def _draw_more(regions: list[_Region], weights: Array, ess: int, budget: int) -> None:
    """Share the next draws among the regions so as to reach ``ess`` at the least cost."""
    parts = np.split(weights, np.cumsum([len(region.log_weight) for region in regions])[:-1])
    seen = np.array([region.populations[0].sample.seen for region in regions])
    cost = np.array([region.cost * len(region.populations) for region in regions])
    variance = seen * np.array([(part**2).sum() for part in parts])
    wanted = 1.1 * ess * np.sqrt(variance / cost) * np.sqrt(variance * cost).sum()
    more = np.minimum(np.clip(wanted - seen, 0, 2 * seen), budget / cost + 1)
    for region, size in zip(regions, np.ceil(more), strict=True):
        if size:
            region.draw(int(size))


def _pooled_evidence(regions: list[_Region]) -> tuple[Estimate, float]:
    """The mean over repeats, and the furthest repeat from it in standard errors."""
    found = np.array([[p.sample.log_evidence for p in region.populations] for region in regions])
    repeats = found.shape[1]
    pooled = special.logsumexp(found[..., 0]) - math.log(repeats)
    shares = np.exp(found[..., 0] - pooled)
    within = max(math.sqrt(((shares * found[..., 1]) ** 2).sum() / repeats), 1e-12)
    ratios = shares.sum(0)
    error = max(within, ratios.std(ddof=1)) / math.sqrt(repeats)
    return Estimate(float(pooled), float(error)), float(np.abs(ratios - 1).max() / within)
