"""Short runs of a user's model, which catch its mistakes and identify it by what it computes."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from assess._numerics.arrays import Array, Draws, count, take
from assess.errors import FitWarning, InputError, warn
from assess.models.base import Dynamics, Forcing

if TYPE_CHECKING:
    from assess.stocks.stock import Stock

_CHECKED_DRAWS, _RECORDED_DRAWS = 61, 8
_DEPLETIONS = np.geomspace(1e-3, 1.5, 16)
_YEARS_A_RUN = 25
_HARVEST = np.array([0.006, 0.004])
"""The share of a run's first abundance that is caught each year, as females and as males."""
_ROUNDING = 1e-9
_LONG_RUN = 1500
_MULTIPLES_OF_MSY = np.geomspace(0.25, 4, 57)
_MSY_MARGIN = 0.12
_LEVELS = (0.8, 1.7)
"""Where a stock may settle, over n_msy, under a catch of up to a twentieth less than MSY."""


def _prior_draws(stock: "Stock", size: int) -> dict[str, Array]:
    """The model's own parameters and K. They reach no result, so one seed serves for all."""
    draws = stock.prior.sample(size, np.random.default_rng(0))
    k = draws["k"] if "k" in draws else draws["n"]
    return {name: draws[name] for name in stock._parameters} | {"k": k}


def constant_catch(catch: Array, by_sex: Array, years: Array) -> Forcing:
    """Each draw's own catch in each of the years, shared between females and males."""
    amounts = np.zeros((2, len(years), 2))
    amounts[1] = by_sex
    return Forcing(amounts, catch[None], years=years)


def check_model(stock: "Stock") -> None:
    """Raise an ``InputError`` for a mistake in the model, before any fit."""
    model, draws = stock.model, _prior_draws(stock, _CHECKED_DRAWS)
    life, k = model.life_history(draws), draws["k"]
    few = take(draws, slice(_RECORDED_DRAWS))
    spans = _recorded_spans(stock)
    together = _summary(model, few, spans)
    repeats = np.allclose(together, _summary(model, few, spans), 0, _ROUNDING)
    if not (repeats and _gives(model, take(few, slice(3)), spans, together[:3])):
        raise InputError(
            "The model's result for a draw depends on the other draws, or on chance. Use "
            "np.maximum and not np.max, sum over no draws, and give process error as sigma."
        )
    capacity = model.capacity(life, k, stock.first_year)
    _check_start(model, life, k, capacity, stock.first_year)
    if stock.start == "equilibrium":
        _check_equilibrium(model, life, k, capacity, stock.first_year)
    _check_catch(model, life, k, capacity, stock.first_year)
    capacity = model.capacity(life, k, stock.status_year)
    if not (capacity > 0).any():
        raise InputError(f"capacity has fallen to zero or below by {stock.status_year}.")
    yields = model.yields(life, k, stock.status_year, stock._msy_in_force)
    for name in (yields.keys() & stock.priors.keys()) - {*stock._renamed, "n_msy"}:
        if not np.allclose(yields[name], draws.get(name, np.nan)):
            finding = f"msy returns {name}, but the results will hold the prior of that name."
            warn(FitWarning(finding, "To see both, rename one."))
    grows = yields["msy"] > 0
    if not grows.any():
        raise InputError(
            "The growth curve has no peak above zero between 0 and K, so there is no MSY. Check "
            "its sign, and the priors."
        )
    if not 0.001 < (msyl := np.median((yields["n_msy"] / capacity)[grows])) < 1.2:
        raise InputError(f"n_msy must be a number of animals below K, but is {msyl:.2g} times K.")


def _check_catch(model: Dynamics, life: Draws, k: Array, capacity: Array, year: int) -> None:
    forcing = constant_catch(capacity / 2, _HARVEST, np.full(3, year))
    hunted = model.project(life, k, capacity / 2, forcing, np.array([2])).total[0]
    spared = _unhunted(model, life, k, capacity / 2, year)[2]
    if (spared > 0).any() and not (hunted < spared).any():
        raise InputError("The catch does not reduce the stock. The model's step must subtract it.")


def _unhunted(model: Dynamics, life: Draws, k: Array, n: Array | None, year: int) -> Array:
    forcing = Forcing(np.zeros((1, 3, 2)), years=np.full(3, year))
    return model.project(life, k, n, forcing, np.arange(4)).total


def _check_start(model: Dynamics, life: Draws, k: Array, capacity: Array, year: int) -> None:
    counted = _unhunted(model, life, k, capacity / 2, year)[0]
    if (wrong := (counted > 0) & (np.abs(2 * counted / capacity - 1) > 1e-4)).any():
        draw = wrong.argmax()
        raise InputError(
            f"start was asked for n = {capacity[draw] / 2:.6g} animals, but its state has an "
            f"abundance of {counted[draw]:.6g}. Scale it to n."
        )


def _check_equilibrium(model: Dynamics, life: Draws, k: Array, capacity: Array, year: int) -> None:
    later = _unhunted(model, life, k, None, year)[-1]
    if (wrong := (capacity > 0) & (np.abs(later / capacity - 1) > 1e-5)).any():
        draw = wrong.argmax()
        raise InputError(
            f'start = "equilibrium" needs growth to be zero at K. But with no catch, a stock at '
            f"K = {capacity[draw]:.6g} numbers {later[draw]:.6g} three years later. Mend the "
            "model, so that K is the level at which an unhunted stock stays. A growth function "
            "returns the animals added in a year: if yours gives next year's abundance, subtract n."
        )


def _spans(first_year: int, last_year: int) -> list[Array]:
    """These years, cut into short runs."""
    years = np.arange(first_year, last_year + 1)
    return np.split(years, range(_YEARS_A_RUN, len(years), _YEARS_A_RUN))


def _recorded_spans(stock: "Stock") -> list[Array]:
    """One run serves for all the years, unless a function is told the year."""
    if stock.model.takes_year:
        return _spans(stock.first_year, stock.status_year)
    return [np.full(_YEARS_A_RUN, stock.first_year)]


def _summary(model: Dynamics, draws: Draws, spans: list[Array], nudge: float = 0.0) -> Array:
    """For each draw, the mean log abundance of runs that cover every depletion and every span."""
    size = count(draws)
    repeated = take(draws, np.arange(size).repeat(len(_DEPLETIONS)))
    life, k = model.life_history(repeated), repeated["k"]
    depletion = np.tile(_DEPLETIONS, size) * (1 + nudge)
    logs = []
    for span in spans:
        n = depletion * model.capacity(life, k, int(span[0]))
        forcing = constant_catch(n, _HARVEST, span)
        run = model.project(life, k, n, forcing, np.arange(len(span) + 1))
        logs.append(np.log(_DEPLETIONS[0] + run.total / k))
    return np.vstack(logs).mean(0).reshape(size, -1).mean(1)


def _gives(model: Dynamics, draws: Draws, spans: list[Array], expected: Array) -> bool:
    """Whether the runs come out as expected, but for rounding, which an unstable draw magnifies."""
    found = _summary(model, draws, spans)
    magnified = np.abs(_summary(model, draws, spans, nudge=1e-12) - found)
    return bool((np.abs(found - expected) <= _ROUNDING + 100 * magnified).all())


def changes_with_year(stock: "Stock", last_year: int) -> bool:
    """Whether the model's equations differ from the first year's in any year up to this one."""
    if not stock.model.takes_year:
        return False
    draws, spans = _prior_draws(stock, _RECORDED_DRAWS), _spans(stock.first_year, last_year)
    held = [np.full(len(span), stock.first_year) for span in spans]
    return not _gives(stock.model, draws, spans, _summary(stock.model, draws, held))


def fingerprint(stock: "Stock") -> dict[str, Any]:
    """Some draws and what the model makes of them, for a posterior's record."""
    draws = _prior_draws(stock, _RECORDED_DRAWS)
    return {
        "draws": {name: values.tolist() for name, values in draws.items()},
        "status_year": int(stock.status_year),
        "results": _summary(stock.model, draws, _recorded_spans(stock)).tolist(),
    }


def has_fingerprint(stock: "Stock", recorded: Mapping[str, Any]) -> bool:
    """Whether the stock's model computes what the recorded one did, in the years that were fitted.

    The record does not say whether that model was told the year, so both forms of run are tried.
    """
    draws = {name: np.array(values) for name, values in recorded["draws"].items()}
    if not draws.keys() >= set(stock._parameters):
        return False
    own = {name: draws[name] for name in (*stock._parameters, "k")}
    last_year, expected = recorded["status_year"], np.array(recorded["results"])
    one_run = [np.full(_YEARS_A_RUN, stock.first_year)]
    if _gives(stock.model, own, one_run, expected) and not changes_with_year(stock, last_year):
        return True
    return _gives(stock.model, own, _spans(stock.first_year, last_year), expected)


def check_future(stock: "Stock", years: int) -> None:
    """Raise an ``InputError`` if the model fails in a year that a projection will reach."""
    if stock.model.takes_year:
        draws, last_year = _prior_draws(stock, _RECORDED_DRAWS), stock.status_year + years
        _summary(stock.model, draws, _spans(stock.status_year, last_year))
        life = stock.model.life_history(draws)
        stock.model.yields(life, draws["k"], last_year, stock._msy_in_force)


def msy_doubts(stock: "Stock", draws: Draws) -> Iterator[FitWarning]:
    """Warn if a user's model has no MSY in some draws, or states one that its runs do not bear."""
    if (barren := np.mean(draws["msy"] <= 0)) > 0.01:
        yield FitWarning(
            f"In {barren:.0%} of the draws the stock cannot grow at any size up to K, so its "
            "growth curve has no peak. Their MSY is 0, and their MSYL is taken as K.",
            "Check the signs that the priors allow.",
        )
    elif _drifts(stock, draws):
        yield FitWarning(
            "An unhunted stock does not stay at K, so depletion is not measured from its "
            "unhunted level.",
            "Write the model so that its growth is zero at K.",
        )
    elif "msyl" not in stock.model.own_outputs and stock._msy_in_force == "sustainable":
        yield from _msy_not_sustained(stock, take(draws, slice(_RECORDED_DRAWS)))


def _drifts(stock: "Stock", draws: Draws) -> bool:
    """Whether the yearly change at K is more than a tenth of MSY."""
    few = take(draws, slice(_CHECKED_DRAWS))
    at_k = _unhunted(
        stock.model,
        stock._life_history(stock.parameters_in(few)),
        few["k"],
        None,
        stock.status_year,
    )
    return bool(np.median(np.abs(at_k[1] - at_k[0]) - few["msy"] / 10) > 0)


def _msy_not_sustained(stock: "Stock", draws: Draws) -> Iterator[FitWarning]:
    repeated = take(draws, np.arange(count(draws)).repeat(len(_MULTIPLES_OF_MSY)))
    life, k = stock._life_history(stock.parameters_in(repeated)), repeated["k"]
    stated = stock.model.yields(life, k, stock.status_year, stock._msy_in_force)
    multiple = np.tile(_MULTIPLES_OF_MSY, count(draws))
    years = np.full(_LONG_RUN, stock.status_year)
    forcing = constant_catch(multiple * stated["msy"], np.array([0.5, 0.5]), years)
    end = stock.model.project(life, k, None, forcing, np.array([_LONG_RUN])).total[0]
    survivors = (multiple * (end > 0)).reshape(count(draws), -1)
    best = survivors.argmax(1) + len(_MULTIPLES_OF_MSY) * np.arange(count(draws))
    sustained = np.median(survivors.max(1))
    level = np.median(end[best] / stated["n_msy"][best])
    # A slow stock outlasts the run under a little more than MSY. This is the logistic's excess.
    excess = (np.pi / (_LONG_RUN * np.median(stated["msy"] / stated["n_msy"]))) ** 2
    if not 1 - _MSY_MARGIN < sustained < 1 + _MSY_MARGIN + excess:
        yield FitWarning(
            f"The model's MSY does not follow from its own dynamics: the largest constant catch "
            f"that it can bear for ever is about {sustained:.0%} of the MSY that it states.",
            "Do not rely on MSY, MSYL or Q1 until the two agree.",
        )
    elif excess < _MSY_MARGIN and not _LEVELS[0] < level < _LEVELS[1]:
        yield FitWarning(
            "The model's abundance at MSY does not follow from its own dynamics: under the largest "
            f"catch that it can bear, it settles at about {level:.0%} of the n_msy that it states.",
            "Do not rely on MSYL or Q1 until the two agree.",
        )
