"""A harvested stock: data, model and priors, in the form that samplers take."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from assess._numerics import roots
from assess._numerics.arrays import Array, Draws, floats, take
from assess.inference.distributions import Distribution, Normal, Uniform
from assess.inference.priors import Prior, Redraw
from assess.models.dynamics import Dynamics, Forcing, Projection
from assess.stocks import validation
from assess.stocks.surveys import (
    ERRORS,
    Covariance,
    Likelihood,
    catchability_name,
    covariance_blocks,
)
from assess.stocks.validation import InputError, require_known

Q1_SHARE_OF_MSY = 0.9
Q1_PROTECTION_LEVEL = 0.1
_OUTPUT_NAMES = (
    "k",
    "n",
    "z",
    "n_start",
    "n_status",
    "depletion",
    "n_over_msyl",
    "msy",
    "ry",
    "q1",
)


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
    """Columns year, abundance, and cv or se; optionally series. Abundance is at the start of a
    year, before its catch."""
    catch: pd.DataFrame
    """Columns year and catch, or year, male and female. A ``multiplier`` column may name a prior
    that scales a row."""
    first_year: int
    status_year: int
    priors: Mapping[str, Distribution | float]
    """The model's parameters; ``k``, ``n`` or both; optionally ``cv_add``, process error
    ``sigma``, catch multipliers, and ``q_<series>`` for an index. A number fixes a parameter."""
    start: str = "equilibrium"
    """With "equilibrium", N = K in ``first_year``: give ``k`` or ``n``. With "depleted", both."""
    n_year: int | None = None
    """The year of ``n``; by default the first. K, or the depleted start, is solved to hit it."""
    errors: str = "lognormal"
    """The surveys' errors: "lognormal", "lognormal_cv" or "normal"."""
    indices: Sequence[str] = ()
    """The series that are relative. Their catchability is log-uniform unless it has a prior."""
    covariance: Covariance = None
    """Of log abundance, with years as index and columns; or a dict of those, by series."""
    floor: float = 0.0
    """Runs that ever fall to this abundance are impossible."""

    def __post_init__(self) -> None:
        if not isinstance(self.model, Dynamics):
            raise InputError("model must be Logistic(), Leslie() or Baleen2().")
        require_known([self.start], ("equilibrium", "depleted"), "start")
        require_known([self.errors], ERRORS, "errors")
        span = self.first_year, self.status_year
        validation.check_years(*span, self.first_year if self.n_year is None else self.n_year)
        object.__setattr__(self, "abundance", validation.tidy_surveys(self.abundance, *span))
        object.__setattr__(self, "catch", validation.tidy_catch(self.catch, *span))
        object.__setattr__(self, "indices", tuple(dict.fromkeys(self.indices)))
        series = list(self.abundance["series"].unique())
        require_known(self.indices, series, "indices")
        if isinstance(self.covariance, Mapping):
            require_known(self.covariance, series, "covariance")
        for matrix, allowed in covariance_blocks(self.abundance, self.covariance):
            validation.check_covariance(matrix, self.abundance["year"][allowed])
            if self.errors != "lognormal":
                raise InputError(
                    'covariance is of log abundance, so it needs errors = "lognormal".'
                )
        if not 0 <= self.floor < math.inf:
            raise InputError(f"floor must be a number from 0 up, not {self.floor!r}.")
        multipliers = [name for name in self.catch["multiplier"].unique() if name]
        if taken := set(multipliers) & {*validation.RANGES, *_OUTPUT_NAMES}:
            raise InputError(f"multipliers: the name {taken.pop()!r} already means something else.")
        optional = [
            "cv_add",
            *["sigma"] * self.model.has_process_error,
            *self.likelihood.catchabilities,
        ]
        validation.check_priors(
            self.priors, [*self.model.parameters, *multipliers], optional, self.start
        )

    def __repr__(self) -> str:
        return f"<Stock {self.name!r}: {self.model}, {self.first_year}-{self.status_year}>"

    def replace(self, **changes: Any) -> Self:
        """A copy with some fields changed."""
        return dataclasses.replace(self, **changes)

    def with_priors(self, **priors: Distribution | float) -> Self:
        """A copy with some priors changed or added."""
        return self.replace(priors={**self.priors, **priors})

    def with_surveys_to(self, year: int) -> Self:
        """A copy that knows no later survey."""
        kept = self.abundance[self.abundance["year"] <= year]
        lost = [catchability_name(name) for name in self.indices if name not in set(kept["series"])]

        def cut(matrix: pd.DataFrame) -> pd.DataFrame | None:
            part = matrix.loc[matrix.index <= year, matrix.columns <= year]
            return None if part.empty else part

        covariance = self.covariance
        if isinstance(covariance, Mapping):
            covariance = {name: cut(m) for name, m in covariance.items() if cut(m) is not None}
        elif covariance is not None:
            covariance = cut(covariance)
        return self.replace(
            abundance=kept,
            covariance=covariance,
            indices=[name for name in self.indices if catchability_name(name) not in lost],
            priors={name: prior for name, prior in self.priors.items() if name not in lost},
        )

    @property
    def is_solved(self) -> bool:
        """Whether the backwards method applies."""
        return "n" in self.priors and self.n_year not in (None, self.first_year)

    @cached_property
    def prior(self) -> Prior:
        model = self.model
        redraw = Redraw(model.parameters[0], model.redrawn, model.feasible)
        flat = [name for name in self.likelihood.catchabilities if name not in self.priors]
        offsets = {f"[{name}]": Uniform(-1, 1) for name in flat}
        shocks = dict.fromkeys(self.shock_names, Normal(0, 1))
        # cv_add comes first because the prior on abundance may depend on it.
        parts = {"cv_add": 0.0, **self.priors, **offsets, **shocks}
        return Prior(parts, redraw if model.redrawn else None)

    def describe_priors(self) -> dict[str, str]:
        """The priors in words, without the sampler's own coordinates."""
        described = {name: text for name, text in self.prior.describe().items() if "[" not in name}
        if "n" in described:
            described["n"] += f", in {self.n_year or self.first_year}"
        return dict.fromkeys(self.likelihood.catchabilities, "log-uniform, unbounded") | described

    @cached_property
    def likelihood(self) -> Likelihood:
        return Likelihood(self.abundance, self.errors, self.indices, self.covariance)

    def log_likelihood(self, draws: Draws) -> Array:
        """-inf where the stock dies out or falls to the floor."""
        n, minimum = self._at_surveys(self.set_up(draws))
        catchabilities, log_jacobian = self._catchabilities(draws, n)
        density = self.likelihood.log_density(
            self._scaled(n, catchabilities), floats(draws["cv_add"])
        )
        return np.where(minimum > self.floor, density + log_jacobian, -np.inf)

    def outputs(self, draws: Draws) -> dict[str, Array]:
        """Life history, catchabilities, and status and yields in ``status_year``."""
        setup = self.set_up(draws)
        catchabilities = (
            self._catchabilities(draws, self._at_surveys(setup)[0])[0] if self.indices else {}
        )
        return self.status(setup) | catchabilities

    def expected(self, draws: Draws) -> Array:
        """What each survey (rows) would find without error."""
        n = self._at_surveys(self.set_up(draws))[0]
        return self._scaled(n, self._catchabilities(draws, n)[0])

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
            "ry": self.model.replacement_yield(setup.life, k, run),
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
        if not self.is_solved:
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
    def _survey_years(self) -> tuple[Array, Array | slice]:
        """The years to record, ending one past the status year, and each survey's place in them."""
        years, place = np.unique(self.abundance["year"], return_inverse=True)
        return np.r_[years, self.status_year + 1], slice(-1) if len(years) == len(place) else place

    def _at_surveys(self, setup: Setup) -> tuple[Array, Array]:
        years, place = self._survey_years
        run = self.project(setup, years)
        return run.total[place], run.minimum

    def _catchabilities(self, draws: Draws, n: Array) -> tuple[dict[str, Array], Array | float]:
        found: dict[str, Array] = {}
        log_jacobian: Array | float = 0.0
        for name in self.likelihood.catchabilities:
            if name in draws:
                found[name] = draws[name]
            if f"[{name}]" in draws:
                alive = np.maximum(n, 1e-9)
                q, term = self.likelihood.flat_catchability(
                    name, alive, draws["cv_add"], draws[f"[{name}]"]
                )
                found[name], log_jacobian = found.get(name, q), log_jacobian + term
        return found, log_jacobian

    def _scaled(self, n: Array, catchabilities: Draws) -> Array:
        for name, q in catchabilities.items():
            n[self.likelihood.catchability_of == name] *= q
        return n

    @property
    def shock_names(self) -> list[str]:
        return self._shocks[0]

    def _forcing(self, draws: Draws) -> Forcing:
        (scaled, catch), (shocks, period) = self.catch_parts, self._shocks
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
    def catch_parts(self) -> tuple[list[str], Array]:
        """The multipliers that vary, and the catch in the parts that ``Forcing`` takes.

        The status year has no catch, so that one more step gives the replacement yield.
        """
        rows = self.catch[self.catch["year"].between(self.first_year, self.status_year - 1)]
        names = rows["multiplier"]
        scaled = sorted({n for n in names if isinstance(self.priors.get(n), Distribution)})
        part = [scaled.index(name) + 1 if name in scaled else 0 for name in names]
        fixed = [1 if name in scaled else self.priors.get(name, 1) for name in names]
        catch = np.zeros((1 + len(scaled), self.status_year + 1 - self.first_year, 2))
        amounts = rows[["female", "male"]].to_numpy(float) * np.array(fixed)[:, None]
        np.add.at(catch, (part, rows["year"].to_numpy() - self.first_year), amounts)
        return scaled, catch
