"""Sampling-importance-resampling with the prior as the proposal."""

import numpy as np

from assess._numerics.arrays import Array, count, join, take
from assess._numerics.streams import Stream, stream
from assess._numerics.threads import thread_map
from assess.inference.cases import CHUNK, LOG_LIKELIHOOD, Case, checked_log_likelihood, with_outputs
from assess.inference.posterior import Posterior
from assess.inference.progress import progress_bar
from assess.inference.samplers.weights import WeightedSample, from_log, pareto_k
from assess.inference.trouble import FEW_EFFECTIVE_DRAWS, impossible_prior, require_counts, warn

RESAMPLE = 5000
"""The size of the resample behind the ``unique`` and ``max_repeats`` diagnostics."""


def sir(case: Case, draws: int, *, seed: int, keep: int = 40_000) -> Posterior:
    """Weight ``draws`` draws from the prior by their likelihood.

    At most ``keep`` are stored, so memory does not grow with ``draws``; outputs are computed for
    those alone. Warns when the effective sample is too small to trust.
    """
    require_counts(draws=draws, seed=seed, keep=keep)

    def evaluate(start: int) -> tuple[dict[str, Array], Array, Array]:
        rng = stream(seed, Stream.SIR_DRAWS, start)
        chunk = case.prior.sample(min(CHUNK, draws - start), rng)
        log_weight = checked_log_likelihood(case, chunk)
        log_uniform = -rng.standard_exponential(len(log_weight))
        return chunk | {LOG_LIKELIHOOD: log_weight}, log_weight, log_uniform

    sample = WeightedSample(keep)
    with progress_bar(draws, "SIR", " draws") as bar:
        for chunk in thread_map(evaluate, range(0, draws, CHUNK)):
            sample.add(*chunk)
            bar.update(len(chunk[1]))
    if not sample.possible:
        raise impossible_prior(draws)

    kept, log_weight = sample.result()
    weights = from_log(log_weight)
    repeats = stream(seed, Stream.SIR_RESAMPLE).multinomial(RESAMPLE, weights)
    shape = pareto_k(weights)
    posterior = Posterior(
        with_outputs(case, kept),
        weights,
        "sir",
        seed,
        case.prior.describe(),
        {
            "model_runs": draws,
            "possible": sample.possible,
            "ess": sample.ess,
            "pareto_k": shape,
            "unique": int(np.count_nonzero(repeats)),
            "max_repeats": int(repeats.max()),
        },
        sample.log_evidence,
    )
    if posterior.ess < FEW_EFFECTIVE_DRAWS or shape > 0.7:
        warn(
            f"SIR's {draws:,} draws are worth {posterior.ess:,.0f} (Pareto k = {shape:.2f}), so "
            "its summaries and their errors are unreliable. Take or keep more draws, or use smc."
        )
    return posterior


def sample_prior(case: Case, draws: int = 40_000, *, seed: int) -> Posterior:
    """The prior implied for every output: draws the model can run, before any data weigh them."""
    require_counts(draws=draws, seed=seed)

    def possible(start: int) -> dict[str, Array]:
        chunk = case.prior.sample(
            min(CHUNK // 4, draws - start), stream(seed, Stream.PRIOR_DRAWS, start)
        )
        return take(chunk, np.isfinite(checked_log_likelihood(case, chunk)))

    kept = join(list(thread_map(possible, range(0, draws, CHUNK // 4))))
    if not count(kept):
        raise impossible_prior(draws)
    diagnostics = {"model_runs": draws, "possible": count(kept)}
    weights = np.ones(count(kept))
    return Posterior(
        with_outputs(case, kept), weights, "prior", seed, case.prior.describe(), diagnostics
    )
