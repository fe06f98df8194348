"""A harvested stock: data, model and priors, in the form that samplers take."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from assess import roots
from assess.arrays import Array, Draws, floats, take
from assess.distributions import Distribution, Normal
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
    """Columns year, male and female. A ``multiplier`` column may name a prior that scales a row."""
    first_year: int
    status_year: int
    priors: Mapping[str, Distribution | float]
    """The model's parameters; ``k``, ``n`` or both; optionally ``cv_add``, process error
    ``sigma`` and catch multipliers."""
    start: str = "depleted"
    """With "equilibrium": N = K in ``first_year``; give ``k`` or ``n``. "depleted": give both."""
    n_year: int | None = None
    """The year of ``n``; by default the first. K, or the depleted start, is solved to hit it."""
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
        shocks = dict.fromkeys(self._shocks[0], Normal(0, 1))
        return Prior({"cv_add": 0.0, **self.priors, **shocks}, redraw if model.redrawn else None)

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
        return self.status(self.set_up(draws))

    def status(self, setup: Setup) -> dict[str, Array]:
        run = self.project(setup, self.status_year + np.arange(2), detail=True)
        points = self.model.reference_points(setup.life)
        n, k = run.total[0], setup.k
        msy, n_msy = points.pop("msy") * k, points.pop("n_msy") * k
        q1 = np.minimum(Q1_SHARE_OF_MSY * msy, np.where(n < n_msy, n * msy / n_msy, np.inf))
        return {
            **setup.life,
            **points,
            "k": k,
            "n_start": k if setup.n_start is None else setup.n_start,
            "n_status": n,
            "depletion": n / k,
            "n_over_msyl": n / n_msy,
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
        """Derive the life history, and solve for whichever of K and the start has no prior."""
        life, forcing = self.model.life_history(draws), self._forcing(draws)
        depleted = self.start == "depleted"
        if "n" not in self.priors:
            return Setup(life, floats(draws["k"]), None, forcing)
        n = floats(draws["n"])
        if self.n_year in (None, self.first_year):
            return (
                Setup(life, floats(draws["k"]), n, forcing)
                if depleted
                else Setup(life, n, None, forcing)
            )
        year = np.array([self.n_year])

        def miss(x: Array, index: Array) -> Array:
            k, n_start = (draws["k"][index], x) if depleted else (x, None)
            trial = Setup(take(life, index), k, n_start, forcing.take(index))
            return self.project(trial, year).total[0] / n[index] - 1

        if depleted:
            # A stock that overshoots K can reach the same abundance from two starts.
            k = floats(draws["k"])
            return Setup(life, k, roots.hit(miss, k, n, folds=(0.8 * k < n) & (n < 2 * k)), forcing)
        parts = forcing.catch[:, : year[0] - self.first_year].sum((1, 2))
        removed = parts[0] + sum(a * b for a, b in zip(parts[1:], forcing.multipliers, strict=True))
        k = roots.hit(miss, 8 * (n + removed), n + removed / 2, folds=np.zeros(len(n), bool))
        return Setup(life, k, None, forcing)

    def project(self, setup: Setup, years: Array, detail: bool = False) -> Projection:
        return self.model.project(*setup, years - self.first_year, detail)

    @cached_property
    def _survey_years(self) -> Array:
        return np.r_[self.abundance["year"], self.status_year + 1]

    def _forcing(self, draws: Draws) -> Forcing:
        (scaled, catch), (shocks, period) = self._catch, self._shocks
        forcing = Forcing(catch)
        if scaled:
            forcing = dataclasses.replace(forcing, multipliers=floats([draws[m] for m in scaled]))
        if shocks:
            sigma, errors = draws["sigma"], floats([draws[name] for name in shocks])
            factors = np.exp(sigma * errors - sigma**2 / 2)
            forcing = dataclasses.replace(forcing, shocks=factors, period=period)
        return forcing

    @cached_property
    def _shocks(self) -> tuple[list[str], Array]:
        """The names of the standard normal process errors, and which one applies in each year."""
        if self.priors.get("sigma", 0) == 0:
            return [], np.empty(0, np.int64)
        years = self.model.shock_years(self.first_year, self.status_year + 1)
        labels, period = np.unique(years, return_inverse=True)
        return [f"shock[{year}]" for year in labels], period

    @cached_property
    def _catch(self) -> tuple[list[str], Array]:
        """The multipliers that vary, and the catch in the parts that ``Forcing`` takes.

        The status year has no catch, so that one more step gives the replacement yield.
        """
        rows = self.catch[self.catch["year"].between(self.first_year, self.status_year - 1)]
        names = rows["multiplier"].fillna("") if "multiplier" in rows else [""] * len(rows)
        scaled = sorted({n for n in names if isinstance(self.priors.get(n), Distribution)})
        part = [scaled.index(name) + 1 if name in scaled else 0 for name in names]
        fixed = [1 if name in scaled else self.priors.get(name, 1) for name in names]
        catch = np.zeros((1 + len(scaled), self.status_year + 1 - self.first_year, 2))
        amounts = rows[["female", "male"]].to_numpy(float) * np.array(fixed)[:, None]
        np.add.at(catch, (part, rows["year"].to_numpy() - self.first_year), amounts)
        return scaled, catch
