"""Pair a posterior with the stock that it was fitted to, or an average with each model's stock.

Draws mean something only in the model that they came from. So a pairing with another model, or
with another stock's data, is an error. One that could be meant, such as with a revised catch,
gives a warning, and status and yields are then computed afresh.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from assess._numerics.arrays import Array, Draws, count, take
from assess._numerics.streams import Stream, stream
from assess.errors import FitWarning, InputError, warn
from assess.inference.distributions import Distribution
from assess.inference.posterior import PART, Posterior, own_draws
from assess.inference.provenance import UNRECORDED, Origin, differences
from assess.models import Baleen2, Leslie, Logistic
from assess.stocks import provenance
from assess.stocks.derived_outputs import derived
from assess.stocks.initial_state import Setup
from assess.stocks.reference_points import ReferencePoints
from assess.stocks.stock import Stock, require_stock
from assess.stocks.validation import user_model

DRAWS = 4000
"""Equally weighted draws behind each projection and check."""

Stocks = Stock | Mapping[str, Stock]
"""One stock; or for a model average, each model's stock under the name that it was averaged by."""

_REFIT = "Fit this stock itself, unless the change is meant."
_NOT_A_STOCKS = (
    "These draws were not fitted to a Stock, but to a Problem or the like, so this stock's "
    "equations may not be theirs. Write the model as assess.SurplusProduction(growth) or "
    "assess.Model, give it to a Stock, and fit that."
)
_OTHER_EQUATIONS = (
    "The posterior was fitted with other equations or constants than this stock's model has, so "
    "the draws do not apply to it. Fit this stock, or pass the one that was fitted."
)
_FOR_AN_AVERAGE = "For a model average, pass a dict with each model's stock, under the same names."
_MODEL_PARAMETERS = {name for model in (Logistic, Leslie, Baleen2) for name in model.parameters}


@dataclass(frozen=True, eq=False)
class Pair:
    """A stock, with those of the equally weighted draws that belong to it."""

    stock: Stock
    draws: dict[str, Array]
    """The parameters, and the outputs as the model defines them, whatever ``derived`` says."""
    columns: Array
    """Their places among all the draws."""
    name: str = ""
    """The model's name in an average."""

    @cached_property
    def setup(self) -> Setup:
        """Kept, because solving for a start costs many runs."""
        return self.stock.set_up(self.draws)

    def trajectories(self) -> pd.DataFrame:
        """Abundance in each year (rows) to the status year."""
        years = pd.RangeIndex(self.stock.first_year, self.stock.status_year + 1, name="year")
        return pd.DataFrame(self.stock.project(self.setup, years.to_numpy()).total, years)

    def reference_points(self, year: int) -> ReferencePoints:
        """Those of the status year serve for every year, unless a function is told the year."""
        if self.stock.model.takes_year and year != self.stock.status_year:
            return self.stock.reference_points(self.setup, year)
        return self._status_points

    @cached_property
    def _status_points(self) -> ReferencePoints:
        return self.stock.reference_points(self.setup, self.stock.status_year)


def pair(stocks: Stocks, posterior: Posterior, *, seed: int, size: int = DRAWS) -> list[Pair]:
    """Resample the posterior, and share the draws among the models that made them."""
    return _shared_out(stocks, posterior, posterior.resample(size, seed=seed), seed)


def with_model_outputs(stocks: Stocks, posterior: Posterior) -> Posterior:
    """The posterior with the status and yields that the advice uses: the given stock's own."""
    pairs = _shared_out(stocks, posterior, dict(posterior.draws), posterior.seed)
    draws = {name: posterior[name].copy() for name in posterior.names}
    for one in pairs:
        for name in draws.keys() & one.draws.keys():
            draws[name][one.columns] = one.draws[name]
    return replace(posterior, draws={**posterior.draws, **draws})


def _shared_out(
    stocks: Stocks, posterior: Posterior, draws: dict[str, Array], seed: int
) -> list[Pair]:
    for stock in stocks.values() if isinstance(stocks, Mapping) else [stocks]:
        require_stock(stock)
    if not posterior.parts:
        if not isinstance(stocks, Stock):
            raise InputError(
                "This posterior has no record of being a model average. Pass its one stock, or "
                "make the average again with assess.average."
            )
        if posterior.origin is None and posterior.priors:  # draws put in by hand have no priors
            raise InputError(_NOT_A_STOCKS)
        draws = _checked(stocks, draws, posterior.origin, seed, posterior.sampler == "mixture")
        return [Pair(stocks, draws, np.arange(count(draws)))]

    pairs = []
    for part, (name, stock) in enumerate(stocks_by_name(stocks, posterior).items()):
        origin = posterior.parts[name]
        columns = np.flatnonzero(draws[PART] == part)
        if origin is None:
            raise InputError(f"{name}: {_NOT_A_STOCKS}")
        try:
            if len(columns):
                own = _checked(stock, own_draws(take(draws, columns)), origin, seed, False)
                pairs.append(Pair(stock, own, columns, name))
        except InputError as error:
            raise InputError(f"{name}: {error} {_FOR_AN_AVERAGE}") from error
    return pairs


def stocks_by_name(stocks: Stocks, posterior: Posterior) -> dict[str, Stock]:
    """The stock for each part of an average, in order; or a single stock, with no name."""
    names = list(posterior.parts) or [""]
    if isinstance(stocks, Stock):
        return dict.fromkeys(names, stocks)
    if not isinstance(stocks, Mapping):
        require_stock(stocks)
    given = {str(name): stock for name, stock in stocks.items()}
    if set(given) != set(names):
        raise InputError(f"The average is of {names}, but the stocks given are {list(given)}.")
    return {name: given[name] for name in names}


def gather(pairs: list[Pair], table: Callable[[Pair], pd.DataFrame]) -> pd.DataFrame:
    """Each pair's table, with a column for each draw, as one. Rows not in all are left out."""
    parts = [table(one).set_axis(one.columns, axis=1) for one in pairs]
    return pd.concat(parts, axis=1, join="inner").sort_index(axis=1)


def gather_quantity(pairs: list[Pair], name: str) -> Array:
    """One quantity, for all the draws in order."""
    return gather(pairs, lambda one: pd.DataFrame(one.draws[name][None])).to_numpy()[0]


def with_future_shocks(draws: dict[str, Array], names: list[str], seed: int) -> dict[str, Array]:
    """Add a standard normal process error for each of the names that the draws lack."""
    rng = stream(seed, Stream.FUTURE_SHOCKS)
    return {name: rng.standard_normal(count(draws)) for name in names} | draws


def _checked(
    stock: Stock, draws: dict[str, Array], origin: Origin | None, seed: int, is_mixture: bool
) -> dict[str, Array]:
    """The draws, with the status and yields that they have in this stock."""
    if stock.model.is_built_in and not stock.derived and origin == stock.origin:
        return draws
    is_recorded = origin not in (None, UNRECORDED)
    has_changed = False
    if origin and is_recorded:
        has_changed = _compare_records(stock._record, origin)
        equations = origin.structure.get(provenance.EQUATIONS)
        if equations and not user_model.has_fingerprint(stock, equations):
            raise InputError(_OTHER_EQUATIONS)
    else:
        _refuse_other_parameters(stock, draws)
    _require_parameters(stock, draws)
    if origin == UNRECORDED and "n_status" not in draws:
        raise InputError(_NOT_A_STOCKS)
    draws = with_future_shocks(draws, stock.shock_names, seed)
    draws = {**stock.fixed_parameters(count(draws)), **draws}
    stored = draws
    if is_recorded:  # a value that the stock fixes holds, whatever it was in the fit
        determined = stock.prior.determined(stock.parameters_in(draws))
        draws = draws | {stock._stored_as(name): x for name, x in determined.items()}
    setup = stock.set_up(draws)
    draws = draws | stock.model_outputs(draws, setup)
    reported = draws | derived(stock, draws, setup)
    if not is_recorded and "n_status" in stored:
        _compare_abundance(reported["n_status"], stored["n_status"], is_mixture)
    elif is_recorded and not has_changed:
        _compare_outputs(reported, stored)
    return draws


def _compare_records(stock: Origin, fitted: Origin) -> bool:
    """Refuse another model or other data. Warn of any other change, and say if there was one."""
    now, then = ({**origin.structure} for origin in (stock, fitted))
    for structure in (now, then):
        structure.setdefault("die-offs", "none")
    if changed := differences(now, then):
        key = changed[0]
        raise InputError(
            f"The posterior was fitted with {key} {then[key]}, but this stock has "
            f"{now[key]}, so the draws do not apply to it. Fit this stock, or pass the one that "
            "was fitted."
        )
    catch_changed = differences(stock.inputs, fitted.inputs)
    shares_a_survey = any(survey in fitted.observed for survey in stock.observed)
    if catch_changed and not shares_a_survey:
        raise InputError(
            "The posterior was fitted to other surveys and other catches than this stock has."
        )
    keys = differences(stock.assumptions, fitted.assumptions)
    # A function is judged by its results, and not by its name.
    changes = [f"the {key}" for key in keys if key != provenance.DERIVED]
    if stock.observed != fitted.observed:
        changes = ["the surveys", *(change for change in changes if change != "the survey errors")]
    if catch_changed:
        changes.insert(0, catch_changed[0])
    if changes:
        finding = f"This stock differs from the one that was fitted, in {' and '.join(changes)}."
        warn(FitWarning(finding, _REFIT))
    return bool(changes)


def _compare_outputs(recomputed: Draws, stored: Draws) -> None:
    """Warn if the stock defines an output otherwise than the one that was fitted."""
    changed = [
        name
        for name, values in recomputed.items()
        if name in stored and np.isclose(values, stored[name], 1e-3, equal_nan=True).mean() < 0.95
    ]
    if changed:
        finding = f"This stock gives other values of {', '.join(changed)} than the posterior holds."
        warn(FitWarning(finding, _REFIT))


def _require_parameters(stock: Stock, draws: dict[str, Array]) -> None:
    free = [name for name, prior in stock.priors.items() if isinstance(prior, Distribution)]
    needed = [*stock.model.parameters, *free, *stock.likelihood.flat_catchabilities(stock.priors)]
    missing = [name for name in dict.fromkeys(needed) if name not in stock.parameters_in(draws)]
    if missing:
        raise InputError(f"The posterior has no {', '.join(missing)}, which this stock needs.")


def _refuse_other_parameters(stock: Stock, draws: Draws) -> None:
    """For a posterior with no record: does it have another built-in model's parameters?"""
    # Every model reports these, whichever of them is its parameter.
    foreign = (_MODEL_PARAMETERS - {*stock._parameters, "r_max", "msyr", "msyl"}) & set(draws)
    if foreign:
        raise InputError(
            f"The posterior has {', '.join(sorted(foreign))}, so it was not fitted with the "
            f"{type(stock.model).__name__} model."
        )


def _compare_abundance(recomputed: Array, stored: Array, is_mixture: bool) -> None:
    """The check for a posterior with no record: does this stock give the abundance it stored?"""
    gap = np.abs(recomputed / stored - 1)
    if np.mean(gap > 1e-3) < 0.01:  # an unstable draw magnifies rounding
        return
    finding = "This stock does not reproduce the abundance that the posterior stored."
    if is_mixture:
        raise InputError(f"{finding} Average the models again, and pass a dict of their stocks.")
    if np.median(gap) > 0.5:
        raise InputError(f"{finding} It was fitted to another stock.")
    warn(FitWarning(finding, _REFIT))
