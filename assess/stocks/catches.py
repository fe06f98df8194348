"""The catch table as arrays, split by the multipliers that scale it."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from assess._numerics.arrays import Array
from assess.inference.distributions import Distribution


class CatchParts(NamedTuple):
    """A draw's catch is ``amounts[0]``, plus each later part times that part's multiplier."""

    multipliers: list[str]
    """The multipliers that vary from draw to draw. Fixed ones are already applied."""
    amounts: Array
    """Shape (1 + multipliers, years, 2), females first."""


def split_catch(
    catch: pd.DataFrame, priors: Mapping[str, Distribution | float], first_year: int, last_year: int
) -> CatchParts:
    """The catch from ``first_year`` to ``last_year``, with none in that last year."""
    rows = catch[catch["year"].between(first_year, last_year - 1)]
    labels = rows["multiplier"].tolist()
    varying = sorted({name for name in labels if isinstance(priors.get(name), Distribution)})
    part = [varying.index(name) + 1 if name in varying else 0 for name in labels]
    fixed_factor = np.array([1 if name in varying else priors.get(name, 1) for name in labels])

    amounts = np.zeros((1 + len(varying), last_year + 1 - first_year, 2))
    step = rows["year"].to_numpy() - first_year
    by_sex = rows[["female", "male"]].to_numpy(float) * fixed_factor[:, None]
    np.add.at(amounts, (part, step), by_sex)
    return CatchParts(varying, amounts)
