"""``Stock``: a harvested stock's data, model and priors, in the form that samplers take.

The class holds the parts together, and hands each job to the module for it. A likelihood, for
example, goes from draws (``parameters``) through each year's catch (``forcing``) and the start
(``initial_state``) to a run of the model, which is then compared with the surveys (``likelihood``).
"""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
import pandas as pd

from assess._numerics.arrays import Array, Draws, copied, floats
from assess.errors import FitWarning, InputError, warn
from assess.inference.distributions import Distribution, Normal, Uniform, as_distribution
from assess.inference.posterior import PART
from assess.inference.priors import Prior, Redraw
from assess.inference.provenance import Origin
from assess.models.base import Dynamics, Projection
from assess.models.user_function import UserFunction
from assess.stocks import provenance, reference_points
from assess.stocks.fingerprint import TrialRuns
from assess.stocks.forcing import CatchParts, DieOffs, Schedule, multiplier_names
from assess.stocks.initial_state import Setup, initial_state
from assess.stocks.likelihood import Covariance, Likelihood
from assess.stocks.modifying import merged_priors, with_consequences
from assess.stocks.msyl_exponent import on_msyl
from assess.stocks.parameters import Parameters
from assess.stocks.validation import prior_checks, settings, tables, user_model


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Stock:
    """One assessment: surveys, catches, a model and its priors.

    A stock never changes. A sensitivity test is a copy with a field changed: see :meth:`replace`.
    It takes the parameters listed here, and the attributes below.

    Parameters
    ----------
    name
        The title of its report.
    model
        :class:`Logistic`, :class:`Leslie` or :class:`Baleen2`; or your own, as a
        :class:`SurplusProduction` or a :class:`Model`.
    first_year
        The year in which the model starts.
    status_year
        Status and yields are reported for the start of this year.

    Raises
    ------
    InputError
        If a table, a prior or a setting cannot be used. The message names the row or the key.

    Examples
    --------
    >>> import assess, pandas as pd
    >>> stock = assess.Stock(
    ...     model=assess.Logistic(),
    ...     abundance=pd.DataFrame({"year": [2005, 2010], "abundance": [820, 900], "cv": 0.1}),
    ...     catch=pd.DataFrame({"year": range(2000, 2010), "catch": 20}),
    ...     first_year=2000,
    ...     status_year=2010,
    ...     priors={"r_max": assess.Uniform(0, 0.1), "msyl": 0.6, "k": assess.Uniform(500, 3000)},
    ... )
    >>> stock.prior.free
    ['r_max', 'k']
    """

    name: str = "Stock"
    model: Dynamics
    abundance: pd.DataFrame
    """Columns year, abundance, and cv or se; optionally series. Abundance is at the start of a
    year, before its catch. A series that states no error needs an added CV."""
    catch: pd.DataFrame
    """Columns year and catch, or year, male and female. A ``multiplier`` column may name a prior
    that scales a row, or a product of them such as ``early*theta``."""
    first_year: int
    status_year: int
    priors: Mapping[str, Distribution | float]
    """The model's parameters, with ``z`` in place of ``msyl`` if you like; those that ``start``
    needs; and optionally ``cv_add``, ``cv_add_<series>`` for one series, process error ``sigma``,
    catch multipliers, die-offs, and ``q_<series>`` for an index. A number fixes a parameter.
    A function of other parameters, as in a :class:`Prior`, makes one depend on them."""
    start: str = "equilibrium"
    """With "equilibrium", N = K in ``first_year``: give ``k`` or ``n``. With "depleted", give
    ``k`` and either ``n`` or ``start_depletion``, which is N / K in ``first_year``."""
    n_year: int | None = None
    """The year of ``n``; by default the first. K, or the depleted start, is solved to hit it."""
    errors: str = "lognormal"
    """The surveys' errors: "lognormal", "lognormal_cv" or "normal"."""
    indices: Sequence[str] = ()
    """The series that are relative. Their catchability is log-uniform unless it has a prior."""
    covariance: Covariance = None
    """Of log abundance, with years as index and columns; or a dict of those, by series."""
    floor: float = 0.0
    """Runs that fall to this abundance, in any year to ``status_year``, are impossible."""
    die_offs: DieOffs = field(default_factory=dict)
    """The first and last year of each, by name. The prior of that name is the share of every age
    and sex that dies in each of those years, after the growth and the catch."""
    msy_definition: str = "sustainable"
    """With "sustainable", MSY is the largest catch of the hunted ages that can be taken for ever.
    With "surplus" it is Wade's: the yearly increase of all ages at MSYL. Under the Leslie model
    that is about a tenth more. Without ages the two are the same."""
    derived: Callable[..., Draws] | None = None
    """A function that returns a dict of further outputs, or new definitions of the usual ones.
    It may take ``draws``, the parameters and the usual outputs; ``paths``, a dict of tables of
    years by draws, with "abundance" and the model's components; and ``stock``."""

    def __post_init__(self) -> None:
        settings.check_choices(self.model, self.msy_definition, self.start, self.errors, self.floor)
        if self.derived_function and self.derived_function.parameters:
            raise InputError("derived may take draws, paths and stock, and no other argument.")
        span = self.first_year, self.status_year
        settings.check_years(*span, self.year_of_n)
        tidied = {
            "abundance": tables.tidy_surveys(self.abundance, *span),
            "catch": tables.tidy_catch(self.catch, *span),
            "indices": tuple(dict.fromkeys(self.indices)),
            "die_offs": settings.tidy_die_offs(self.die_offs, *span),
            "priors": {name: as_distribution(prior) for name, prior in self.priors.items()},
        }
        vars(self).update(tidied)  # a frozen dataclass refuses assignment
        settings.check_series(self.abundance, self.indices, self.covariance, self.errors)
        named = multiplier_names(self.catch), self.die_offs
        prior_checks.check_priors(self.parameters, self.likelihood, self.start, *named)
        if self.year_of_n != self.first_year and "n" not in self.priors:
            finding = f"n_year ({self.n_year}) is not used, because there is no prior on n."
            warn(FitWarning(finding, "Give n a prior, or leave n_year out."))
        if not self.model.is_built_in:
            user_model.check_model(
                self.trial_runs, self.parameters, self.start, self.status_year, self.msy_in_force
            )

    def __repr__(self) -> str:
        return f"<Stock {self.name!r}: {self.model}, {self.first_year}-{self.status_year}>"

    # Copies

    def replace(self, **changes: Any) -> Self:
        """A copy with some fields changed, such as ``stock.replace(errors="normal")``.

        What only the old stock used goes too: the priors of die-offs that you remove, or of
        another model's parameters, and a dropped survey's row of the covariance.
        """
        return dataclasses.replace(self, **with_consequences(vars(self), changes))

    def with_priors(self, **priors: Distribution | float | None) -> Self:
        """A copy with some priors changed or added, such as ``stock.with_priors(msyl=0.5)``.

        ``z`` and ``msyl`` each replace the other, and None removes a prior.
        """
        return self.replace(priors=merged_priors(self.model, self.priors, priors))

    def with_catch_scaled(self, factor: float) -> Self:
        """A copy with every catch in its table multiplied by the factor."""
        if isinstance(factor, bool) or not 0 <= factor < np.inf:
            raise InputError(f"The catch must be scaled by a number from 0 up, not {factor!r}.")
        scaled = {sex: self.catch[sex] * factor for sex in ("male", "female")}
        return self.replace(catch=self.catch.assign(**scaled))

    def with_surveys_to(self, year: int) -> Self:
        """A copy that knows no later survey."""
        return self.replace(abundance=self.abundance[self.abundance["year"] <= year])

    # The parts

    @cached_property
    def parameters(self) -> Parameters:
        """The model with its priors, and the names under which a posterior holds them."""
        return Parameters(self.model, self.priors)

    @cached_property
    def likelihood(self) -> Likelihood:
        """The surveys, with the model of their errors."""
        own = [name for name in self.priors if str(name).startswith("cv_add_")]
        return Likelihood(self.abundance, self.errors, self.indices, self.covariance, own)

    @cached_property
    def schedule(self) -> Schedule:
        """The catches, process errors and die-offs, to the status year."""
        span = self.first_year, self.status_year
        return Schedule(self.model, self.priors, self.catch, self.die_offs, *span)

    @cached_property
    def trial_runs(self) -> TrialRuns:
        """Short runs that check a user's model, and identify it."""
        return TrialRuns(self.model, self.prior, self.parameters.of_model, self.first_year)

    @cached_property
    def derived_function(self) -> UserFunction | None:
        """``derived``, ready to be called with the arguments that it names."""
        return self.derived and UserFunction("derived", self.derived, ("draws", "paths", "stock"))

    @property
    def catch_parts(self) -> CatchParts:
        """The catch by year and sex, split by multiplier."""
        return self.schedule.catch

    @property
    def die_off_rows(self) -> Array:
        """For each year, the place of its die-off, or -1."""
        return self.schedule.die_off_rows

    @property
    def shock_names(self) -> list[str]:
        """The names of the standard normal process errors; none without process error."""
        return self.schedule.shock_names

    @property
    def year_of_n(self) -> int:
        """The year that a prior on ``n`` refers to."""
        return self.first_year if self.n_year is None else self.n_year

    @property
    def is_solved(self) -> bool:
        """Whether the start is solved for, to reach the abundance ``n`` in a later year."""
        return "n" in self.priors and self.year_of_n != self.first_year

    @property
    def msy_in_force(self) -> str:
        """The definition of MSY that was asked for, if the model has it."""
        has_it = self.msy_definition in self.model.msy_definitions
        return self.msy_definition if has_it else "sustainable"

    # What a sampler needs

    @cached_property
    def prior(self) -> Prior:
        """The stated priors, with the coordinates that samplers need besides."""
        flat = self.likelihood.flat_catchabilities(self.priors)
        offsets = {f"[{name}]": Uniform(-1, 1) for name in flat}
        shocks = dict.fromkeys(self.shock_names, Normal(0, 1))
        # cv_add comes first because the prior on abundance may depend on it.
        stated = on_msyl(self.priors) if self.parameters.is_given_z else self.priors
        parts = {"cv_add": 0.0, **stated, **offsets, **shocks}
        if not self.model.redrawn:
            return Prior(parts)
        return Prior(parts, Redraw(self.model.kept, self.model.redrawn, self.model.feasible))

    def describe_priors(self) -> dict[str, str]:
        """The priors as text, without the sampler's own coordinates. A posterior saves this."""
        described = {name: text for name, text in self.prior.describe().items() if "[" not in name}
        if self.parameters.is_given_z:
            stated = self.prior.parts["msyl"]
            described["z"] = described.pop("msyl").replace(repr(stated), repr(self.priors["z"]))
        if "n" in described:
            described["n"] += f", in {self.year_of_n}"
        return dict.fromkeys(self.likelihood.catchabilities, "log-uniform, unbounded") | described

    def fixed_parameters(self, draws: int) -> dict[str, Array]:
        """The parameters whose prior is a number, each repeated for so many draws."""
        parts = self.prior.parts.items()
        return {name: np.full(draws, x, float) for name, x in parts if name not in self.prior.free}

    @property
    def origin(self) -> Origin:
        """What a posterior records of this stock, with the fingerprint of a user's model."""
        equations, structure = None, dict(self.record.structure)
        if not self.model.is_built_in:
            # It is never cached: a user's function may read a constant that has changed since.
            equations = self.trial_runs.fingerprint(self.status_year)
            structure[provenance.EQUATIONS] = equations
        pointwise = partial(self._pointwise, equations) if self.covariance is None else None
        return dataclasses.replace(self.record, structure=structure, pointwise=pointwise)

    @cached_property
    def record(self) -> Origin:
        """The part of :attr:`origin` that needs no run of the model."""
        return provenance.record(
            self.likelihood,
            self.catch,
            self.parameters,
            start=self.start,
            years=(self.first_year, self.year_of_n, self.status_year),
            die_offs=self.die_offs,
            has_process_error=bool(self.shock_names),
            floor=self.floor,
            priors=self.describe_priors(),
            msy_definition=self.msy_in_force,
            derived=self.derived_function.name if self.derived_function else "none",
        )

    def _pointwise(self, equations: Any, draws: Draws) -> pd.DataFrame | None:
        """Each survey's (rows) log-likelihood in each draw, unless the equations have changed."""
        if equations and not self.trial_runs.match(equations):
            finding = (
                "The model's functions, or a constant that they read, have changed since the fit. "
                "So the draws are saved without each survey's log-likelihood."
            )
            warn(FitWarning(finding, "To include it, undo the change and save again."))
            return None
        values = self.likelihood.pointwise(self.expected(draws), draws)
        names = self.abundance["series"] + " " + self.abundance["year"].astype(str)
        return pd.DataFrame(values, names.str.strip().tolist())

    def log_likelihood(self, draws: Draws) -> Array:
        """The log-likelihood of each draw; -inf where the stock dies out or falls to the floor."""
        n, lowest = self._at_surveys(self.set_up(draws))
        catchabilities, log_jacobian = self.likelihood.catchabilities_in(draws, n)
        expected = self.likelihood.scale_indices(n, catchabilities)
        density = self.likelihood.log_density(expected, draws)
        return np.where(lowest > self.floor, density + log_jacobian, -np.inf)

    def is_possible(self, draws: Draws) -> Array:
        """Whether the likelihood is above zero, without computing it."""
        if type(self).log_likelihood is not Stock.log_likelihood:
            return np.isfinite(self.log_likelihood(copied(draws)))
        last_year = self._survey_years[0][-1:]
        return self.project(self.set_up(draws), last_year).minimum > self.floor

    def outputs(self, draws: Draws) -> dict[str, Array]:
        """Life history, catchabilities, and status and yields in ``status_year``.

        Parameters
        ----------
        draws
            An array for each prior, with one value for each draw.

        Returns
        -------
        dict
            An array for each quantity. Among them are ``k``, ``n_status``, ``depletion``,
            ``n_over_msyl``, ``msy``, ``ry`` and ``q1``. The yields assume no further die-off.
        """
        setup = self.set_up(draws)
        outputs = self.model_outputs(draws, setup)
        return outputs | self.derived_outputs({**draws, **outputs}, setup)

    def model_outputs(self, draws: Draws, setup: Setup) -> dict[str, Array]:
        """The outputs as the model defines them, before ``derived`` adds or redefines any."""
        outputs = {name: x for name, x in self.status(setup).items() if x.ndim == 1}
        if self.indices:
            n, _ = self._at_surveys(setup)
            catchabilities, _ = self.likelihood.catchabilities_in(draws, n)
            outputs |= catchabilities
        given = self.parameters.restored(draws)
        for name in self.priors:
            if name in given and (name in outputs or name in self.parameters.renamed):
                outputs[self.parameters.stored_as(name)] = given[name]
        return outputs

    def derived_outputs(self, draws: Draws, setup: Setup) -> dict[str, Array]:
        """What ``derived`` returns for these draws, which hold the model's outputs too."""
        if not (function := self.derived_function):
            return {}
        values: dict[str, Any] = {"draws": dict(draws), "stock": self}
        if "paths" in function.arguments:
            values["paths"] = self.paths(setup, detail=True)
        found = function.named_arrays(function(values), len(setup.k))
        parameters = ["k", *self.priors, *self.prior.parts, *self.likelihood.catchabilities]
        if taken := found.keys() & set(map(self.parameters.stored_as, parameters)):
            raise InputError(f"derived returns {taken.pop()}, a parameter. Choose another name.")
        return found

    # Running the model

    def expected(self, draws: Draws) -> Array:
        """What each survey would find without error, shape (surveys, draws)."""
        n, _ = self._at_surveys(self.set_up(draws))
        catchabilities, _ = self.likelihood.catchabilities_in(draws, n)
        return self.likelihood.scale_indices(n, catchabilities)

    def trajectories(self, draws: Draws) -> pd.DataFrame:
        """Abundance at the start of each year.

        Parameters
        ----------
        draws
            An array for each prior, such as :meth:`Posterior.resample` gives.

        Returns
        -------
        pandas.DataFrame
            A row for each year to ``status_year``, and a column for each draw.
        """
        path = self.paths(self.set_up(draws))["abundance"]
        if PART in draws and np.isclose(path.iloc[-1], draws["n_status"], 1e-3).mean() < 0.99:
            raise InputError(
                "These draws are from a model average, and some belong to another model. Use "
                "assess.project, with a dict of the models' stocks."
            )
        return path

    def paths(self, setup: Setup, detail: bool = False) -> dict[str, pd.DataFrame]:
        """Tables of years by draws: "abundance", and with ``detail`` the model's components too."""
        run = self.project(setup, self.schedule.years, detail)
        series = zip(("abundance", *self.model.components), (run.total, *run.detail), strict=False)
        years = pd.Index(self.schedule.years, name="year")
        return {name: pd.DataFrame(values, years, copy=False) for name, values in series}

    def set_up(self, draws: Draws) -> Setup:
        """All that the model needs to run these draws: life history, K, start and forcing."""
        draws = self.parameters.restored(draws)
        sizes = {name: floats(draws[name]) for name in prior_checks.SIZES if name in self.priors}
        life, forcing = self.parameters.life_history(draws), self.schedule.forcing(draws)
        step = self.year_of_n - self.first_year
        return initial_state(self.model, life, forcing, sizes, step, self.start == "depleted")

    def project(self, setup: Setup, years: Array, detail: bool = False) -> Projection:
        """Run the model, and record the start of each of ``years``."""
        return self.model.project(*setup, years - self.first_year, detail)

    def status(self, setup: Setup) -> dict[str, Array]:
        """Status and yields in ``status_year``, with the life history."""
        return reference_points.status(self.model, setup, self.status_year, self.msy_in_force)

    def _at_surveys(self, setup: Setup) -> tuple[Array, Array]:
        """Abundance at each survey, shape (surveys, draws); and each run's lowest abundance."""
        years, place = self._survey_years
        run = self.project(setup, years)
        return run.total[place], run.minimum

    @cached_property
    def _survey_years(self) -> tuple[Array, Array | slice]:
        """The years to record, ending in the status year, and each survey's place in them."""
        years, place = np.unique(self.abundance["year"], return_inverse=True)
        one_a_year = len(years) == len(place)  # then a slice spares a copy
        return np.union1d(years, [self.status_year]), slice(len(years)) if one_a_year else place


def without_derived(stock: Stock) -> Stock:
    """The stock with the model's own definition of every output."""
    return stock.replace(derived=None) if stock.derived else stock


def require_stock(given: Any) -> None:
    """Refuse anything but a :class:`Stock`, and say how to make one from a user's equations."""
    if not isinstance(given, Stock):
        raise InputError(
            f"This needs a Stock, and not a {type(given).__name__}. For advice from your own "
            "equations, give a Stock the model assess.SurplusProduction(growth), or an "
            "assess.Model. To sample a Problem, use assess.smc."
        )
