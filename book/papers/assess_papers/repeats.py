"""Repeats of a paper's own SIR run, which measure the Monte Carlo error in its tables.

SIR is sampling/importance resampling. The papers' runs were small, so their published numbers are
noisy. A number that ours does not match may still lie within the spread of such repeats.
"""

import dataclasses

import numpy as np

from assess import Posterior
from assess._numerics.threads import thread_map
from assess.errors import collecting_warnings
from assess.inference.problem import Case
from assess.inference.samplers.emulation import emulate_sir
from assess.inference.samplers.sir import RESAMPLE, sir
from assess_papers.scorecard import REPEATS

EMULATED_REPEATS = 100


def as_published(case: Case, draws: int, *, seed: int, keep: int = 40_000) -> Posterior:
    """One SIR run of the paper's size, cut down to the final resample that a paper reports.

    Its warnings of too few effective draws are dropped, since that noise is what we measure.

    Parameters
    ----------
    case
        The analysis.
    draws
        How many draws from the prior the paper took.
    seed
        The same seed gives the same run.
    keep
        How many weighted draws :func:`assess.sir` holds before the resample.
    """
    run, _ = collecting_warnings(lambda: sir(case, draws, seed=seed, keep=keep))
    resample = run.resample(RESAMPLE, seed=seed)
    return dataclasses.replace(run, draws=resample, weights=np.ones(RESAMPLE))


def real(case: Case, draws: int, *, seed: int, keep: int = 40_000) -> list[Posterior]:
    """Twenty independent runs of :func:`as_published`, which documents the arguments."""
    return [as_published(case, draws, seed=s, keep=keep) for s in _seeds(seed, REPEATS)]


def emulated(converged: Posterior, draws: int, *, seed: int) -> list[Posterior]:
    """A hundred imitations of an SIR run of size ``draws``, made from a ``converged`` posterior.

    They need no run of the model, so they are far quicker than real repeats.
    """
    seeds = _seeds(seed, EMULATED_REPEATS)
    return list(thread_map(lambda s: emulate_sir(converged, draws, seed=s), seeds))


def of_the_papers_run(
    case: Case, converged: Posterior, draws: int, *, seed: int, for_real: bool, keep: int = 40_000
) -> list[Posterior]:
    """Repeats of a paper's run: :func:`real` if ``for_real``, and otherwise :func:`emulated`.

    Parameters
    ----------
    case, converged
        The analysis, and our own converged fit to it.
    draws, seed, keep
        As for :func:`as_published`.
    """
    if for_real:
        return real(case, draws, seed=seed, keep=keep)
    return emulated(converged, draws, seed=seed)


def _seeds(seed: int, repeats: int) -> range:
    """A seed for each repeat. Those of different ``seed`` values do not overlap."""
    return range(1000 * (seed + 1), 1000 * (seed + 1) + repeats)
