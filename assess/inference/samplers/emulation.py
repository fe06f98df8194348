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
    """L / Z for each draw, and ln Z."""
    if posterior.log_evidence is None or LOG_LIKELIHOOD not in posterior.draws:
        raise ValueError("Emulation needs a posterior with likelihoods and a marginal likelihood.")
    log_z = posterior.log_evidence.value
    return np.exp(np.maximum(posterior[LOG_LIKELIHOOD] - log_z, -20)), log_z


def expected_ess(posterior: Posterior, draws: int) -> float:
    """The effective size of an SIR run of this many draws."""
    return draws / float((posterior.weights * _relative_likelihood(posterior)[0]).sum())


def emulate_sir(posterior: Posterior, draws: int, *, seed: int) -> Posterior:
    """The final resample of an emulated run, with its counts and marginal likelihood."""
    rng = stream(seed, Stream.EMULATED_SIR)
    likelihood, log_z = _relative_likelihood(posterior)
    hits = rng.poisson(draws * posterior.weights / likelihood)
    mass = hits * likelihood
    chosen = rng.choice(len(mass), RESAMPLE, p=mass / mass.sum())
    _, repeats = np.unique(rng.integers(hits[chosen]) * len(mass) + chosen, return_counts=True)
    return Posterior(
        take({name: posterior[name] for name in posterior.names}, chosen),
        np.ones(RESAMPLE),
        "emulated sir",
        seed,
        posterior.priors,
        {"unique": len(repeats), "max_repeats": int(repeats.max())},
        Estimate(log_z + math.log(mass.sum() / draws), math.nan),
    )
