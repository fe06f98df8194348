"""The paper's equation 4 solved by plain bisection, to see which draws a finite search loses.

A run that starts below K needs gamma, the extra yearly mortality that holds a stable age structure
at the starting abundance. The paper's program searched for it, and seems to have discarded the
draws for which the search failed.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from assess import Posterior
from assess._numerics.arrays import Array, Draws
from assess_papers import scorecard
from assess_papers.punt_butterworth2002.diagnosis import reweighted_values

_RECRUITMENT_AGE = 5


def depletion_at(gamma: Array, life: Draws) -> Array:
    """N / K of the stable age structure under extra mortality ``gamma``; zero if it dies out.

    ``gamma`` has shape (draws,), and ``life`` holds each draw's life history.
    """
    s, asm = life["s"], life["asm"]
    thinned = s * (1 - gamma)
    # Numbers for each whale of age 1.
    recruits = s ** (_RECRUITMENT_AGE - 1)
    recruited = recruits / (1 - thinned)
    total = recruited + (1 - recruits) / (1 - s)
    mature = recruited * thinned ** (asm + 1 - _RECRUITMENT_AGE)
    mature_share_at_k = s**asm
    births_needed = mature_share_at_k / ((1 - s) * mature)  # relative to the rate at K
    crowding = np.maximum(1 - (births_needed - 1) / life["resilience"], 0)
    return crowding ** (1 / life["z"]) * mature_share_at_k * total / mature


def closest_miss(draws: Draws, halvings: int) -> Array:
    """The least relative error in the starting abundance, after each halving of gamma's range.

    The range starts as [0, 1]. The result has shape (halvings, draws).
    """
    target = draws["n_start"] / draws["k"]
    low = np.zeros(len(target))
    misses = np.empty((halvings, len(target)))
    for step in range(halvings):
        gamma = low + 0.5 ** (step + 1)
        misses[step] = depletion_at(gamma, draws) / target - 1
        low = np.where(misses[step] > 0, gamma, low)
    return np.minimum.accumulate(np.abs(misses))


def matches(
    rows: pd.DataFrame, fits: Mapping[str, Posterior], solvers: list[tuple[int, float]]
) -> Array:
    """How many published numbers match if we keep only the draws that a bisection solves.

    Parameters
    ----------
    rows, fits
        The published numbers, and our fit for each of their cases.
    solvers
        For each solver to try: its number of halvings, and the least start that it accepts.

    Returns
    -------
    array of shape (solvers,)
    """
    counts = np.zeros(len(solvers), int)
    for name, own in rows.groupby("case"):
        fit = fits[str(name)]
        miss = closest_miss(fit.draws, max(steps for steps, _ in solvers))
        kept = [(miss[steps - 1] < 1e-7) & (fit["n_start"] >= least) for steps, least in solvers]
        values = reweighted_values(own, fit, np.array(kept))
        counts += [scorecard.is_close(own, column).sum() for column in values.T]
    return counts
