"""Sampling-importance-resampling with the prior as the proposal."""

import numpy as np

from assess._numerics.arrays import Array, count, join, take
from assess._numerics.interrupts import plain_interrupts
from assess._numerics.streams import Stream, stream
from assess._numerics.threads import thread_map
from assess.errors import (
    FEW_EFFECTIVE_DRAWS,
    FewDrawsWarning,
    impossible_prior,
    require_counts,
    warn,
)
from assess.inference.posterior import Posterior
from assess.inference.problem import (
    CHUNK,
    LOG_LIKELIHOOD,
    Case,
    checked_log_likelihood,
    with_outputs,
)
from assess.inference.progress import progress_bar
from assess.inference.provenance import origin_of
from assess.inference.samplers.weights import WeightedSample, from_log, pareto_k

RESAMPLE = 5000
"""The size of the resample behind the ``unique`` and ``max_repeats`` diagnostics."""


@plain_interrupts()
def sir(case: Case, draws: int, *, seed: int, keep: int = 40_000) -> Posterior:
    """Draw from the prior, and weight each draw by its likelihood.

    Parameters
    ----------
    case
        A :class:`Stock`, a :class:`Problem` or a :class:`Synthesis`.
    draws
        How many to take from the prior.
    seed
        The same seed gives the same result.
    keep
        At most this many are stored, and have their outputs computed. So memory does not grow
        with ``draws``.

    Returns
    -------
    Posterior
        Weighted draws, with the log marginal likelihood. A :class:`SamplerWarning` says when they
        are worth too few to trust.

    Examples
    --------
    >>> import assess
    >>> prior = assess.Prior({"x": assess.Uniform(0, 10)})
    >>> problem = assess.Problem(prior, lambda draws: -0.5 * ((draws["x"] - 3) / 0.1) ** 2)
    >>> round(assess.sir(problem, 50_000, seed=1).value("x"), 1)
    3.0
    """
    require_counts(draws=draws, seed=seed, keep=keep)

    def evaluate(start: int) -> tuple[dict[str, Array], Array, Array]:
        """Draw and weigh the chunk that begins at ``start``, as ``WeightedSample.add`` takes it."""
        rng = stream(seed, Stream.SIR_DRAWS, start)
        chunk = case.prior.sample(min(CHUNK, draws - start), rng)
        log_weight = checked_log_likelihood(case, chunk)
        # Priority sampling uses one uniform number a draw, to choose which draws are kept.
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
    # The weighted draws are returned. A resample is made only for the papers' own diagnostics.
    repeats = stream(seed, Stream.SIR_RESAMPLE).multinomial(RESAMPLE, weights)
    tail_shape = pareto_k(weights)  # above 0.7, a few weights dominate the rest
    diagnostics = {
        "model_runs": draws,
        "possible": sample.possible,
        "ess": sample.ess,
        "pareto_k": tail_shape,
        "unique": int(np.count_nonzero(repeats)),
        "max_repeats": int(repeats.max()),
    }
    kept, evidence = with_outputs(case, kept), sample.log_evidence
    priors, origin = case.prior.describe(), origin_of(case)
    posterior = Posterior(kept, weights, "sir", seed, priors, diagnostics, evidence, origin)
    if posterior.ess < FEW_EFFECTIVE_DRAWS or tail_shape > 0.7:
        finding = (
            f"SIR's {draws:,} draws are worth {posterior.ess:,.0f} (Pareto k = {tail_shape:.2f}), "
            "so its summaries and their errors are unreliable."
        )
        warn(FewDrawsWarning(finding, "Take or keep more draws, or use smc."))
    return posterior


@plain_interrupts()
def sample_prior(case: Case, draws: int = 40_000, *, seed: int) -> Posterior:
    """The prior implied for every output: draws the model can run, before any data weigh them.

    Parameters
    ----------
    case
        A :class:`Stock`, a :class:`Problem` or a :class:`Synthesis`.
    draws
        How many to try. Those with zero likelihood, such as stocks that die out, are dropped.
    seed
        The same seed gives the same result.

    Returns
    -------
    Posterior
        Equally weighted draws: the *post-model-pre-data* distribution.

    Examples
    --------
    >>> import assess
    >>> from assess_papers import wade2002
    >>> stock = wade2002.cases()["logistic"]
    >>> round(assess.sample_prior(stock, seed=1).value("r_max"), 2)
    0.07
    """
    require_counts(draws=draws, seed=seed)

    def possible(start: int) -> dict[str, Array]:
        """Draw the chunk that begins at ``start``, and keep those with a likelihood above 0."""
        rng = stream(seed, Stream.PRIOR_DRAWS, start)
        chunk = case.prior.sample(min(CHUNK // 4, draws - start), rng)
        return take(chunk, np.isfinite(checked_log_likelihood(case, chunk)))

    kept = join(list(thread_map(possible, range(0, draws, CHUNK // 4))))
    if not count(kept):
        raise impossible_prior(draws)
    diagnostics = {"model_runs": draws, "possible": count(kept)}
    kept, weights, priors = with_outputs(case, kept), np.ones(count(kept)), case.prior.describe()
    return Posterior(kept, weights, "prior", seed, priors, diagnostics, origin=origin_of(case))
