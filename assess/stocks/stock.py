"""A harvested stock: data, model and priors, in the form that samplers take."""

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
from assess.stocks import initial_state, msyl_exponent, provenance, reference_points
from assess.stocks.derived_outputs import RESERVED, derived
from assess.stocks.forcing import (
    CatchParts,
    DieOffs,
    Shocks,
    die_off_rows,
    forcing_for,
    shocks_between,
    split_catch,
    with_die_offs,
)
from assess.stocks.initial_state import Setup
from assess.stocks.likelihood import (
    Covariance,
    Likelihood,
)
from assess.stocks.modifying import completed, merged_priors
from assess.stocks.validation import priors_and_years, settings, tables, user_model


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
        settings.check_settings(self)
        span = self.first_year, self.status_year
        object.__setattr__(self, "abundance", tables.tidy_surveys(self.abundance, *span))
        object.__setattr__(self, "catch", tables.tidy_catch(self.catch, *span))
        object.__setattr__(self, "indices", tuple(dict.fromkeys(self.indices)))
        object.__setattr__(self, "die_offs", priors_and_years.tidy_die_offs(self.die_offs, *span))
        priors = {name: as_distribution(prior) for name, prior in self.priors.items()}
        object.__setattr__(self, "priors", priors)
        settings.check_series(self)
        settings.check_priors(self)
        if not self.model.is_built_in:
            user_model.check_model(self)

    def __repr__(self) -> str:
        return f"<Stock {self.name!r}: {self.model}, {self.first_year}-{self.status_year}>"

    # Copies

    def replace(self, **changes: Any) -> Self:
        """A copy with some fields changed, such as ``stock.replace(errors="normal")``.

        What only the old stock used goes too: the priors of die-offs that you remove, or of
        another model's parameters, and a dropped survey's row of the covariance.
        """
        return dataclasses.replace(self, **completed(self, changes))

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

    # What a sampler needs

    @cached_property
    def prior(self) -> Prior:
        """The stated priors, with the coordinates that samplers need besides."""
        flat = self.likelihood.flat_catchabilities(self.priors)
        offsets = {f"[{name}]": Uniform(-1, 1) for name in flat}
        shocks = dict.fromkeys(self.shock_names, Normal(0, 1))
        # cv_add comes first because the prior on abundance may depend on it.
        stated = msyl_exponent.on_msyl(self.priors) if self._is_given_z else self.priors
        parts = {"cv_add": 0.0, **stated, **offsets, **shocks}
        if not self.model.redrawn:
            return Prior(parts)
        return Prior(parts, Redraw(self.model.kept, self.model.redrawn, self.model.feasible))

    def describe_priors(self) -> dict[str, str]:
        """The priors in words, without the sampler's own coordinates."""
        described = {name: text for name, text in self.prior.describe().items() if "[" not in name}
        if self._is_given_z:
            stated = self.prior.parts["msyl"]
            described["z"] = described.pop("msyl").replace(repr(stated), repr(self.priors["z"]))
        if "n" in described:
            described["n"] += f", in {self.n_year or self.first_year}"
        return dict.fromkeys(self.likelihood.catchabilities, "log-uniform, unbounded") | described

    def fixed_parameters(self, draws: int) -> dict[str, Array]:
        """The parameters that are numbers, repeated for each draw."""
        fixed = {
            name: part for name, part in self.prior.parts.items() if name not in self.prior.free
        }
        return Prior(fixed).transform(np.empty((0, draws)))

    @property
    def origin(self) -> Origin:
        """What a posterior records of this stock."""
        if self.model.is_built_in:
            return self._record
        # Never cached: a user's function may read a constant that has changed since.
        equations = user_model.fingerprint(self)
        structure = {**self._record.structure, provenance.EQUATIONS: equations}
        pointwise = self._record.pointwise and partial(self._pointwise, equations=equations)
        return dataclasses.replace(self._record, structure=structure, pointwise=pointwise)

    @cached_property
    def _record(self) -> Origin:
        independent = self.covariance is None
        return dataclasses.replace(
            provenance.describe(self), pointwise=self._pointwise if independent else None
        )

    def _pointwise(self, draws: Draws, equations: Any = None) -> pd.DataFrame | None:
        """The log-likelihood of each survey (rows) in each draw, if the equations still hold."""
        if equations and not user_model.has_fingerprint(self, equations):
            finding = (
                "The model's functions, or a constant that they read, have changed since the fit. "
                "So the draws are saved without each survey's log-likelihood."
            )
            warn(FitWarning(finding, "To include it, undo the change and save again."))
            return None
        values = self.likelihood.pointwise(self.expected(draws), draws)
        names = self.abundance["series"] + " " + self.abundance["year"].astype(str)
        return pd.DataFrame(values, names.str.strip().tolist())

    @cached_property
    def likelihood(self) -> Likelihood:
        own = [name for name in self.priors if str(name).startswith("cv_add_")]
        return Likelihood(self.abundance, self.errors, self.indices, self.covariance, own)

    def log_likelihood(self, draws: Draws) -> Array:
        """For each draw; -inf where the stock dies out or falls to the floor."""
        n, lowest = self._at_surveys(self.set_up(draws))
        catchabilities, log_jacobian = self.likelihood.catchabilities_in(draws, n)
        expected = self.likelihood.scale_indices(n, catchabilities)
        density = self.likelihood.log_density(expected, draws)
        return np.where(lowest > self.floor, density + log_jacobian, -np.inf)

    def _is_possible(self, draws: Draws) -> Array:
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
        return outputs | derived(self, {**draws, **outputs}, setup)

    def model_outputs(self, draws: Draws, setup: Setup) -> dict[str, Array]:
        """The outputs as the model defines them, before ``derived`` adds or redefines any."""
        outputs = {name: x for name, x in self.status(setup).items() if x.ndim == 1}
        if self.indices:
            n, _ = self._at_surveys(setup)
            catchabilities, _ = self.likelihood.catchabilities_in(draws, n)
            outputs |= catchabilities
        parameters = self.parameters_in(draws)
        for name in self.priors:
            if name in parameters and name in {*outputs, *self._renamed}:
                outputs[self._stored_as(name)] = parameters[name]
        return {
            name: x for name, x in outputs.items() if name not in ("n_min", "year_min", "weight")
        }

    def parameters_in(self, draws: Draws) -> Draws:
        """The draws, with each prior under its own name, in place of any output of that name."""
        stored = {name: draws[key] for name, key in self._renamed.items() if key in draws}
        return {**draws, **stored} if stored else draws

    @cached_property
    def _derived(self) -> UserFunction | None:
        if self.derived is None:
            return None
        return UserFunction("derived", self.derived, ("draws", "paths", "stock"))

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
        years = np.arange(self.first_year, self.status_year + 1)
        run = self.project(self.set_up(draws), years)
        if PART in draws and np.isclose(run.total[-1], draws["n_status"], 1e-3).mean() < 0.99:
            raise InputError(
                "These draws are from a model average, and some belong to another model. Use "
                "assess.project, with a dict of the models' stocks."
            )
        return pd.DataFrame(run.total, pd.Index(years, name="year"))

    @property
    def is_solved(self) -> bool:
        """Whether the backwards method applies."""
        return "n" in self.priors and self.n_year not in (None, self.first_year)

    def set_up(self, draws: Draws) -> Setup:
        """Derive the life history, and solve for whichever of K and the start has no prior."""
        draws = self.parameters_in(draws)
        life = self._life_history(draws)
        forcing = forcing_for(draws, self.catch_parts, self._shocks, self.first_year)
        forcing = with_die_offs(forcing, self.die_offs, self.die_off_rows, draws)
        if "start_depletion" in self.priors:
            k = floats(draws["k"])
            first_k = self.model.capacity(life, k, self.first_year)
            return Setup(life, k, first_k * draws["start_depletion"], forcing)
        if "n" not in self.priors:
            return Setup(life, floats(draws["k"]), None, forcing)
        n = floats(draws["n"])
        step = (self.n_year or self.first_year) - self.first_year
        if self.start == "equilibrium":
            if step or (self.model.capacity(life, n, self.first_year) != n).any():
                return initial_state.solve_k(self.model, life, forcing, n, step)
            return Setup(life, n, None, forcing)
        k = floats(draws["k"])
        if step:
            return initial_state.solve_depleted_start(self.model, life, k, forcing, n, step)
        return Setup(life, k, n, forcing)

    def project(self, setup: Setup, years: Array, detail: bool = False) -> Projection:
        """Run the model, and record the start of each of ``years``."""
        return self.model.project(*setup, years - self.first_year, detail)

    def status(self, setup: Setup) -> dict[str, Array]:
        """Status and yields in ``status_year``."""
        return reference_points.status(self.model, setup, self.status_year, self._msy_in_force)

    def reference_points(self, setup: Setup, year: int) -> reference_points.ReferencePoints:
        """The carrying capacity, MSYL and MSY in that year."""
        return reference_points.reference_points(self.model, setup, year, self._msy_in_force)

    @property
    def _msy_in_force(self) -> str:
        return (
            self.msy_definition
            if self.msy_definition in self.model.msy_definitions
            else "sustainable"
        )

    def _life_history(self, draws: Draws) -> dict[str, Array]:
        if self._is_given_z:
            return msyl_exponent.life_history_given_z(self.model, draws)
        return self.model.life_history({name: draws[name] for name in self._parameters})

    @property
    def _is_given_z(self) -> bool:
        return self.model.takes_z and "z" in self.priors

    @cached_property
    def _parameters(self) -> list[str]:
        """The model's own, with those of its optional ones that have a prior."""
        optional = [name for name in self.model.optional_parameters if name in self.priors]
        return [*self.model.parameters, *optional]

    @cached_property
    def _renamed(self) -> dict[str, str]:
        """A posterior's names for those priors that share their name with an output."""
        taken = {*RESERVED, *self.model.own_outputs}
        return {name: f"{name}_parameter" for name in self.priors if name in taken}

    def _stored_as(self, name: str) -> str:
        """A prior's name in a posterior, which is its own unless an output has that."""
        return self._renamed.get(name, name)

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

    # Catches, die-offs and process error

    @cached_property
    def catch_parts(self) -> CatchParts:
        """The catch by year and sex, split by multiplier.

        The status year has none, so that one more step gives the replacement yield.
        """
        return split_catch(self.catch, self.priors, self.first_year, self.status_year)

    @cached_property
    def die_off_rows(self) -> Array:
        return die_off_rows(self.die_offs, self.first_year, self.status_year)

    @property
    def shock_names(self) -> list[str]:
        """The names of the standard normal process errors."""
        return self._shocks.names

    @cached_property
    def _shocks(self) -> Shocks:
        return shocks_between(self.first_year, self.status_year, self.model, self.priors)


def without_derived(stock: Stock) -> Stock:
    """The stock with the model's own definition of every output."""
    return stock.replace(derived=None) if stock.derived else stock


def require_stock(given: Any) -> None:
    if not isinstance(given, Stock):
        raise InputError(
            f"This needs a Stock, and not a {type(given).__name__}. For advice from your own "
            "equations, give a Stock the model assess.SurplusProduction(growth), or an "
            "assess.Model. To sample a Problem, use assess.smc."
        )
