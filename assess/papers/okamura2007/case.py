"""The albatross case: its data, its one choice of prior, and its forecast."""

import dataclasses
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from assess._numerics.arrays import Draws
from assess._numerics.streams import Stream, stream
from assess.inference.samplers.nuts import Differentiable
from assess.models import albatross
from assess.papers.okamura2007.inputs import (
    COUNTS,
    FIRST_PUBLIC_YEAR,
    HABITAT_IMPROVED,
    PAPER_END,
    PAPER_START,
    PUBLIC_START,
    SEEDED_YEARS,
    public_counts,
    refuse_zero_counts,
    reported_bycatch,
)
from assess.papers.okamura2007.prediction import AS_NOW, SCENARIOS, rates_in, run_stages
from assess.papers.okamura2007.target import make_target

_REQUIRED_COLUMNS = {"laying_year", "eggs", "fledglings", "birds_spring"}
_OPTIONAL_COLUMNS = {"birds_autumn", "chicks_moved"}


@dataclass(frozen=True, eq=False, repr=False)
class Albatross:
    """The model of Okamura et al. (2007), and its data.

    With spring counts for all of 1954-60, the model starts as the paper does. Otherwise it starts
    from diffuse states of our choosing: in 1976, or with the first count of 1972-75 if it has one.

    Parameters
    ----------
    counts
        The columns laying_year, eggs, fledglings and birds_spring, and optionally birds_autumn and
        chicks_moved. A blank is a year with no count. The default is the public counts. A season
        with no chicks cannot have a count of 0 eggs or fledglings: the posterior would be improper.
    bycatch
        Birds reported caught, in the columns year, juveniles and adults. A year that is left out
        had no reports.
    last_year
        The last laying year to fit.
    precision_prior
        Both parameters of the Gamma prior on each precision.

    Examples
    --------
    >>> from assess.papers.okamura2007 import Albatross
    >>> case = Albatross()
    >>> print(case.observed.loc[1990, "eggs"])
    108.0
    >>> len(case.observed), len(case.replace(last_year=2018).observed)
    (34, 47)
    """

    counts: pd.DataFrame = field(default_factory=public_counts)
    bycatch: pd.DataFrame = field(default_factory=reported_bycatch)
    last_year: int = PAPER_END
    precision_prior: float = 0.001
    """Both parameters of the Gamma prior on each precision."""

    def __post_init__(self) -> None:
        _check_counts(self.counts)
        if not (self.precision_prior > 0 and HABITAT_IMPROVED <= self.last_year <= 2100):
            raise ValueError("Need precision_prior > 0, and last_year from 1984 to 2100.")
        refuse_zero_counts(self.observed)

    def replace(self, **changes: Any) -> "Albatross":
        """A copy with some fields changed."""
        return dataclasses.replace(self, **changes)

    @cached_property
    def observed(self) -> pd.DataFrame:
        """The counts in the model's years."""
        table = self.counts.set_index("laying_year").reindex(columns=[*COUNTS, "chicks_moved"])
        spring = table["birds_spring"].reindex(range(PAPER_START, PAPER_START + SEEDED_YEARS))
        early = table[list(COUNTS)].reindex(range(FIRST_PUBLIC_YEAR, PUBLIC_START))
        diffuse_start = min(early.dropna(how="all").index, default=PUBLIC_START)
        first = PAPER_START if (spring > 0).all() else diffuse_start
        return table.reindex(range(first, self.last_year + 1)).astype(float).rename_axis("year")

    @cached_property
    def target(self) -> Differentiable:
        """The posterior density, for :func:`assess.nuts`."""
        return make_target(self.observed, self.bycatch, self.precision_prior)

    def forecast(
        self, draws: Draws, until: int, scenario: int = AS_NOW, *, seed: int
    ) -> dict[str, pd.DataFrame]:
        """Project each draw from the year after ``last_year``, with process error.

        Parameters
        ----------
        draws
            The draws of a fit to this case.
        until
            The last year to project.
        scenario
            What changes in 2011. 0: bycatch ends. 1: nothing. 2: mitigation ends. 3: fledging
            success returns to what it was before 1984.
        seed
            Scenarios with the same seed share their process errors.

        Returns
        -------
        dict
            A table of years by draws for each of adult, juvenile, egg, fledgling and total (adults
            and juveniles).

        Examples
        --------
        Ten points about the sampler's start stand in for a fit's ``posterior.draws``.

        >>> import numpy as np
        >>> from assess.papers.okamura2007 import Albatross
        >>> case = Albatross()
        >>> noise = np.random.default_rng(1).normal(0, 0.1, (10, len(case.target.start)))
        >>> draws = case.target.outputs(case.target.start + noise)
        >>> case.forecast(draws, 2040, scenario=0, seed=1)["total"].shape
        (35, 10)
        """
        last = self.last_year
        if scenario not in SCENARIOS or until <= last:
            raise ValueError(f"Choose a scenario from 0 to 3 and a year after {last}.")
        rng = stream(seed, Stream.ALBATROSS_FORECAST)
        ages = range(1, albatross.JUVENILE_AGES + 1)
        moved = np.nan_to_num(self.observed["chicks_moved"][last])
        adults, juveniles = albatross.survive(
            rates_in(draws, last),
            adults=draws[f"adult[{last}]"],
            juveniles=np.array([draws[f"age_{age}[{last}]"] for age in ages]),
            fledglings=draws[f"fledgling[{last}]"] - moved,
            rng=rng,
        )
        return run_stages(draws, range(last + 1, until + 1), scenario, adults, juveniles, rng)


def _check_counts(counts: pd.DataFrame) -> None:
    if not _REQUIRED_COLUMNS <= set(counts) <= _REQUIRED_COLUMNS | _OPTIONAL_COLUMNS:
        raise ValueError(
            f"Counts need the columns {', '.join(sorted(_REQUIRED_COLUMNS))}, and may have "
            f"birds_autumn and chicks_moved. Found: {', '.join(map(str, counts))}."
        )
    numbers = counts.apply(pd.to_numeric, errors="coerce")
    bad_count = (counts.notna() & ~(numbers >= 0)).any(axis=1)
    bad_year = numbers["laying_year"].duplicated() | (numbers["laying_year"] % 1 != 0)
    bad = bad_count | bad_year
    if bad.any():
        year = counts["laying_year"][bad].iloc[0]
        raise ValueError(f"Counts for {year}: need one row a year, of numbers from 0 up.")
