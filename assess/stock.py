"""A harvested stock: data, model and priors, in the form that samplers take."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from assess.arrays import Array, Draws, floats
from assess.distributions import Distribution
from assess.models.dynamics import Dynamics, Forcing, Projection
from assess.priors import Prior, Redraw
from assess.surveys import Likelihood

Q1_SHARE_OF_MSY = 0.9
Q1_PROTECTION_LEVEL = 0.1


class Setup(NamedTuple):
    """All that a model needs to run each draw."""

    life: Draws
    k: Array
    n_start: Array | None
    forcing: Forcing


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Stock:
    """One assessment. A sensitivity test is a copy with a field changed: see :meth:`replace`."""

    name: str = "Stock"
    model: Dynamics
    abundance: pd.DataFrame
    """Columns year, abundance and cv. Abundance is at the start of a year, before its catch."""
    catch: pd.DataFrame
    """Columns year, male and female."""
    first_year: int
    status_year: int
    priors: Mapping[str, Distribution | float]
    """The model's parameters, ``k``, ``n`` and optionally ``cv_add``."""
    errors: str = "lognormal"

    def __repr__(self) -> str:
        return f"<Stock {self.name!r}: {self.model}, {self.first_year}-{self.status_year}>"

    def replace(self, **changes: Any) -> Self:
        """A copy with some fields changed."""
        return dataclasses.replace(self, **changes)

    def with_priors(self, **priors: Distribution | float) -> Self:
        """A copy with some priors changed or added."""
        return self.replace(priors={**self.priors, **priors})

    @cached_property
    def prior(self) -> Prior:
        model = self.model
        redraw = Redraw(model.parameters[0], model.redrawn, model.feasible)
        # cv_add comes first because the prior on abundance may depend on it.
        return Prior({"cv_add": 0.0, **self.priors}, redraw if model.redrawn else None)

    @cached_property
    def likelihood(self) -> Likelihood:
        return Likelihood(self.abundance, self.errors)

    def log_likelihood(self, draws: Draws) -> Array:
        """-inf where the stock dies out."""
        run = self.project(self.set_up(draws), self._survey_years)
        density = self.likelihood.log_density(run.total[:-1], floats(draws["cv_add"]))
        return np.where(run.minimum > 0, density, -np.inf)

    def outputs(self, draws: Draws) -> dict[str, Array]:
        """Life history, status and yields in ``status_year``."""
        setup = self.set_up(draws)
        run = self.project(setup, self.status_year + np.arange(2), detail=True)
        points = self.model.reference_points(setup.life)
        n, k, msyr = run.total[0], setup.k, points["msyr"]
        msy, n_msy = points["msy"] * k, points["n_msy"] * k
        q1 = np.minimum(Q1_SHARE_OF_MSY * msy, np.where(n < n_msy, n * msyr, np.inf))
        return {
            **setup.life,
            "k": k,
            "n_status": n,
            "depletion": n / k,
            "n_over_msyl": n / n_msy,
            "msyr": msyr,
            "msy": msy,
            "ry": self.model.replacement_yield(setup.life, run),
            "q1": np.where(n < Q1_PROTECTION_LEVEL * k, 0.0, q1),
        }

    def trajectories(self, draws: Draws) -> pd.DataFrame:
        """Abundance at the start of each year (rows) for each draw (columns)."""
        years = np.arange(self.first_year, self.status_year + 1)
        return pd.DataFrame(
            self.project(self.set_up(draws), years).total, pd.Index(years, name="year")
        )

    def set_up(self, draws: Draws) -> Setup:
        life = self.model.life_history(draws)
        return Setup(life, floats(draws["k"]), floats(draws["n"]), Forcing(self._catch))

    def project(self, setup: Setup, years: Array, detail: bool = False) -> Projection:
        return self.model.project(*setup, years - self.first_year, detail)

    @cached_property
    def _survey_years(self) -> Array:
        return np.r_[self.abundance["year"], self.status_year + 1]

    @cached_property
    def _catch(self) -> Array:
        """The status year has no catch, so that one more step gives the replacement yield."""
        by_year = self.catch.set_index("year").loc[range(self.first_year, self.status_year)]
        return np.vstack([by_year[["female", "male"]].to_numpy(float), [0, 0]])[None]
