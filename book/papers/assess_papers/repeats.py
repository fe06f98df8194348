"""Repeats of a paper's own SIR run, which measure the Monte Carlo error in its tables."""

import dataclasses

import numpy as np

from assess._numerics.threads import thread_map
from assess.errors import collecting_warnings
from assess.inference.posterior import Posterior
from assess.inference.problem import Case
from assess.inference.samplers.emulation import emulate_sir
from assess.inference.samplers.sir import RESAMPLE, sir
from assess_papers.scorecard import REPEATS

EMULATED_REPEATS = 100


def as_published(case: Case, draws: int, *, seed: int, keep: int = 40_000) -> Posterior:
    """One run of the paper's size, cut down to its final resample. Its noise is the point."""
    run, _ = collecting_warnings(lambda: sir(case, draws, seed=seed, keep=keep))
    resample = run.resample(RESAMPLE, seed=seed)
    return dataclasses.replace(run, draws=resample, weights=np.ones(RESAMPLE))


def real(case: Case, draws: int, *, seed: int, keep: int = 40_000) -> list[Posterior]:
    return [as_published(case, draws, seed=s, keep=keep) for s in _seeds(seed, REPEATS)]


def emulated(converged: Posterior, draws: int, *, seed: int) -> list[Posterior]:
    seeds = _seeds(seed, EMULATED_REPEATS)
    return list(thread_map(lambda s: emulate_sir(converged, draws, seed=s), seeds))


def of_the_papers_run(
    case: Case, converged: Posterior, draws: int, *, seed: int, for_real: bool, keep: int = 40_000
) -> list[Posterior]:
    """Real repeats, or the far quicker ones emulated from the case's ``converged`` posterior."""
    if for_real:
        return real(case, draws, seed=seed, keep=keep)
    return emulated(converged, draws, seed=seed)


def _seeds(seed: int, repeats: int) -> range:
    return range(1000 * (seed + 1), 1000 * (seed + 1) + repeats)
