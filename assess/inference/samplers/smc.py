"""Adaptive, tempered sequential Monte Carlo.

A run has three steps:

1. Each independent repeat carries a population of particles from the prior to the posterior, and
   fits a mixture of distributions to them (``smc_tempering.py``).
2. Each repeat then does importance sampling from its mixture, until all together have the
   effective size that was asked for. This gives independent weighted draws and an unbiased
   marginal likelihood, however well or badly the particles mixed.
3. The repeats are pooled. Their spread checks the Monte Carlo error.

A posterior with a thin ridge is first cut into two strata (``smc_ridge.py``). Each is sampled as
above, and their draws are weighted by their marginal likelihoods.
"""

import numpy as np

from assess._numerics.arrays import Array, join
from assess._numerics.interrupts import plain_interrupts
from assess.errors import ConvergenceWarning, impossible_prior, require_counts, warn
from assess.inference.posterior import Posterior
from assess.inference.problem import Case
from assess.inference.progress import progress_bar
from assess.inference.provenance import origin_of
from assess.inference.samplers.smc_strata import Stratum, draw_more, pooled_evidence, stratify
from assess.inference.samplers.weights import effective_size, from_log, pareto_k

_MOST_DISAGREEMENT = 5
"""In standard errors: how far one repeat's marginal likelihood may lie from the mean."""


@plain_interrupts()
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
    """Sample by tempered sequential Monte Carlo, until the effective size reaches ``ess``.

    Parameters
    ----------
    case
        A :class:`Stock`, a :class:`Problem` or a :class:`Synthesis`.
    ess
        The effective number of draws wanted.
    seed
        The same seed gives the same result.
    particles
        In each repeat. More give a better fit to an awkward posterior.
    repeats
        Independent runs. Monte Carlo errors are the larger of those from the weights and those
        from the spread of the repeats.
    edge
        A positive parameter, such as K, that is impossible below some value. The thin ridge that
        can lie just above that value is then sampled separately.
    max_runs
        Stop, with a warning, after this many runs of the model.

    Returns
    -------
    Posterior
        Weighted draws, with the log marginal likelihood. Its ``pareto_k`` gives no warning: the
        proposal includes the prior, so the weights are bounded, and a heavy one only lengthens
        the run. If it is above 0.7, check the Monte Carlo errors with another seed.

    Examples
    --------
    >>> import assess
    >>> prior = assess.Prior({"x": assess.Uniform(0, 10)})
    >>> problem = assess.Problem(prior, lambda draws: -0.5 * ((draws["x"] - 3) / 0.1) ** 2)
    >>> round(assess.smc(problem, 1000, seed=1).value("x"), 1)
    3.0
    """
    require_counts(ess=ess, seed=seed, particles=particles, repeats=repeats, max_runs=max_runs)
    if particles < 100 or repeats < 2 or not case.prior.free:
        raise ValueError("SMC needs at least 100 particles, 2 repeats and one free parameter.")
    keep = max(20_000, 5 * ess) // repeats
    strata = stratify(case, edge, particles=particles, repeats=repeats, keep=keep, seed=seed)
    weights = _sample(strata, ess, max_runs)

    evidence, disagreement = pooled_evidence(strata)
    diagnostics = {
        "model_runs": _model_runs(strata),
        "ess": effective_size(weights),
        "pareto_k": pareto_k(weights),
        "stages": max(stratum.stages for stratum in strata),
        "disagreement": disagreement,
    }
    _warn_of_trouble(diagnostics, ess)
    draws = join([stratum.draws() for stratum in strata if stratum.kept])
    priors = case.prior.describe()
    return Posterior(draws, weights, "smc", seed, priors, diagnostics, evidence, origin_of(case))


def _sample(strata: list[Stratum], ess: int, max_runs: int) -> Array:
    """Steps 1 and 2: temper, then draw in rounds until ``ess`` or ``max_runs`` is reached.

    Returns the weights of the kept draws of all the strata, in order.
    """
    with progress_bar(ess, "SMC", " effective draws") as bar:
        for stratum in strata:
            stratum.temper()
            stratum.draw(max(stratum.particles, ess // stratum.cost))
        while True:
            spent = _model_runs(strata)
            if not any(stratum.kept for stratum in strata):
                raise impossible_prior(spent)
            weights = from_log(np.concatenate([stratum.log_weight for stratum in strata]))
            reached = effective_size(weights)
            bar.update(min(int(reached), ess) - bar.n)
            if reached >= ess or spent >= max_runs:
                return weights
            draw_more(strata, weights, ess, budget=max_runs - spent)


def _model_runs(strata: list[Stratum]) -> int:
    """How many runs of the model have been spent so far."""
    return sum(stratum.model_runs for stratum in strata)


def _warn_of_trouble(diagnostics: dict[str, float], ess: int) -> None:
    """Warn if the run fell short of the effective size ``ess``, or if its repeats disagree."""
    reached = diagnostics["ess"]
    spent = diagnostics["model_runs"]
    disagreement = diagnostics["disagreement"]
    if reached < ess:
        finding = f"SMC reached {reached:,.0f} of {ess:,} effective draws in {spent:,} model runs."
        remedy = "Raise particles or max_runs; for a stock once nearly wiped out, set edge."
        warn(ConvergenceWarning(finding, remedy))
    elif disagreement > _MOST_DISAGREEMENT:
        finding = (
            f"SMC's repeats disagree about the marginal likelihood by {disagreement:.0f} standard "
            "errors: some may have missed a mode."
        )
        warn(ConvergenceWarning(finding, "Raise particles."))
