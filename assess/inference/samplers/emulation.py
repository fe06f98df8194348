"""What a small SIR run would have given, emulated from a converged posterior.

The draws of an SIR run of size n fall near a posterior draw, with weight w and likelihood L, a
Poisson number of times with mean n w Z / L, where Z is the marginal likelihood. So a run can be
emulated, with its effective sample size and its lumpy weights, without running the model.
"""

import math

import numpy as np

from assess._numerics.arrays import Array, take
from assess._numerics.streams import Stream, stream
from assess.inference.posterior import Estimate, Posterior
from assess.inference.problem import LOG_LIKELIHOOD
from assess.inference.samplers.sir import RESAMPLE


def _relative_likelihood(posterior: Posterior) -> tuple[Array, float]:
    """Each draw's likelihood over the marginal likelihood, L / Z; and ln Z."""
    if posterior.log_evidence is None or LOG_LIKELIHOOD not in posterior.draws:
        raise ValueError("Emulation needs a posterior with likelihoods and a marginal likelihood.")
    log_z = posterior.log_evidence.value
    return np.exp(np.maximum(posterior[LOG_LIKELIHOOD] - log_z, -20)), log_z


def expected_ess(posterior: Posterior, draws: int) -> float:
    """The effective size of SIR with so many draws: draws / (posterior mean of L / Z)."""
    return draws / float((posterior.weights * _relative_likelihood(posterior)[0]).sum())


def emulate_sir(posterior: Posterior, draws: int, *, seed: int) -> Posterior:
    """Emulate an SIR run of so many draws from the prior, without running the model.

    ``posterior`` must be converged, and come from SIR or SMC. The result is the run's final
    resample of 5,000, with its marginal likelihood and its counts of repeated draws.
    """
    rng = stream(seed, Stream.EMULATED_SIR)
    likelihood, log_z = _relative_likelihood(posterior)
    hits = rng.poisson(draws * posterior.weights / likelihood)
    mass = hits * likelihood
    chosen = rng.choice(len(mass), RESAMPLE, p=mass / mass.sum())
    # The hits near one posterior draw stand for distinct draws, so each pick chooses among them.
    _, repeats = np.unique(rng.integers(hits[chosen]) * len(mass) + chosen, return_counts=True)
    kept = take({name: posterior[name] for name in posterior.names}, chosen)
    counts = {"unique": len(repeats), "max_repeats": int(repeats.max())}
    evidence = Estimate(log_z + math.log(mass.sum() / draws), math.nan)
    weights = np.ones(RESAMPLE)
    return Posterior(kept, weights, "emulated sir", seed, posterior.priors, counts, evidence)
