"""Run a fitted stock's draws on, under a future catch of any form."""

import contextlib
import dataclasses
import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import cloudpickle
import numpy as np
import pandas as pd

from assess._numerics.arrays import Array, count, floats
from assess._numerics.streams import Stream, stream
from assess.errors import FitWarning, InputError, warn
from assess.models.base import Forcing
from assess.stocks.fitting.fitted_stock import Pair, gather, with_future_shocks
from assess.stocks.forcing import (
    die_off_rows,
    forcing_for,
    shocks_between,
    split_catch,
    with_die_offs,
    with_recurrences,
)
from assess.stocks.stock import Stock

Rule: TypeAlias = Callable[[int, Array], Any]
Catch: TypeAlias = float | Mapping[int, float] | pd.Series | Rule
"""A constant; the catch from each of some years on; the catch in every year; or a rule."""


def recent_female_share(stock: Stock) -> float:
    """Of the last ten years' catch; a half if there was none."""
    recent = stock.catch["year"].between(stock.status_year - 10, stock.status_year - 1)
    female, male = stock.catch.loc[recent, ["female", "male"]].sum()
    return female / (female + male) if female + male else 0.5


def in_words(catch: Catch) -> str:
    if callable(catch):
        name = getattr(catch, "__name__", "<lambda>")
        return "A rule" if name == "<lambda>" else name.replace("_", " ")
    if not isinstance(catch, Mapping | pd.Series):
        return f"{catch:,.6g}"
    steps = pd.Series(catch).sort_index()
    changes = steps[steps.diff() != 0]
    return ", ".join(f"{amount:,.6g} from {year}" for year, amount in changes.items())


def by_label(catches: Sequence[Catch] | Mapping[str, Catch]) -> dict[Any, Catch]:
    """A constant is its own label."""
    if isinstance(catches, Mapping):
        if not all(isinstance(name, str) for name in catches):
            raise InputError("catches: put a schedule in a list, as [{2021: 300, 2026: 100}].")
        return dict(catches)
    named: dict[Any, Catch] = {}
    for place, catch in enumerate(catches, 1):
        label: Any = catch if np.isscalar(catch) else in_words(catch)
        if label in named:
            finding = f"Two catches have the label {label!r}, so the later one is numbered."
            warn(FitWarning(finding, "To name them yourself, give a dict of the catches."))
            label = f"{in_words(catch)} ({place})"
        named[label] = catch
    return named


def open_years(stock: Stock, years: int) -> pd.Index:
    """The years of a projection for which the stock's own table has no catch."""
    if not isinstance(years, int | np.integer) or years < 1:
        raise InputError(f"A projection needs at least one year, and whole years, not {years!r}.")
    future = pd.RangeIndex(stock.status_year, stock.status_year + years)
    return future[~future.isin(stock.catch["year"])]


def catch_table(stock: Stock, catch: Catch, years: int) -> pd.DataFrame:
    """The stock's own catch table, carried on for some years beyond the status year."""
    unknown = open_years(stock, years)
    if isinstance(catch, pd.Series):
        planned = catch.astype(float).reindex(range(stock.status_year, stock.status_year + years))
        planned = planned[planned.notna() | planned.index.isin(unknown)]
    elif isinstance(catch, Mapping):
        planned = _scheduled(catch, unknown)
    else:
        planned = pd.Series(catch, unknown, dtype=float)
    if len(unfit := planned.index[~((planned >= 0) & (planned < np.inf))]):
        raise InputError(
            f"A projection needs a catch from 0 up in each year. It has none for {unfit[0]}."
        )
    female = recent_female_share(stock)
    added = {"male": (1 - female) * planned, "female": female * planned, "multiplier": ""}
    kept = stock.catch[~stock.catch["year"].isin(planned.index)]
    return pd.concat([kept, pd.DataFrame({"year": planned.index, **added})], ignore_index=True)


def _scheduled(schedule: Mapping[int, float], years: pd.Index) -> pd.Series:
    if not schedule or any(isinstance(year, str) or year % 1 for year in schedule):
        raise InputError("A schedule needs whole years, not text, as {2021: 300, 2026: 100}.")
    amounts = pd.Series(schedule, dtype=float).sort_index()
    in_force = amounts.index.to_series().reindex(years, method="ffill")
    if unused := [str(year) for year in amounts.index if year not in set(in_force)]:
        finding = (
            f"The schedule's catch from {', '.join(unused)} is never taken: it lies outside the "
            "projection, or the stock's own catch table comes first."
        )
        warn(FitWarning(finding, "Check the year, or project further."))
    return amounts.reindex(years, method="ffill")


def run_all(
    pairs: list[Pair], catch: Catch, years: int, seed: int, rate: float, afresh: bool = False
) -> pd.DataFrame:
    """Abundance from the first year to ``years`` after the status year, as years by draws.

    With ``afresh`` a rule is run as a copy, so that it can serve other runs as it was given.
    """
    forcings = forcings_for(pairs, 0 if callable(catch) else catch, years, seed, rate)
    if callable(catch):
        forcings = _under_rule(pairs, forcings, catch, years, seed, afresh)

    def path(one: Pair) -> pd.DataFrame:
        span = np.arange(one.stock.first_year, one.stock.status_year + years + 1)
        return pd.DataFrame(abundance(one, forcings[one], span), pd.Index(span, name="year"))

    return gather(pairs, path)


def run_each(
    pairs: list[Pair],
    catches: Mapping[Any, Catch],
    years: int,
    seed: int,
    rate: float,
    afresh: bool = False,
) -> dict[Any, pd.DataFrame]:
    """:func:`run_all` for each of the labelled catches."""
    return {name: run_all(pairs, c, years, seed, rate, afresh) for name, c in catches.items()}


def abundance(one: Pair, forcing: Forcing, years: Array) -> Array:
    return one.stock.project(one.setup._replace(forcing=forcing), years).total


def forcings_for(
    pairs: list[Pair], catch: Catch, years: int, seed: int, rate: float
) -> dict[Pair, Forcing]:
    if not 0 <= rate <= 1:
        raise InputError(f"The rate of die-offs is a chance in each year, from 0 to 1, not {rate}.")
    if rate and not any(one.stock.die_offs for one in pairs):
        raise InputError("The stock has no die-off that could recur. Add one, and fit again.")
    return {one: _forcing(one, catch, years, seed, rate) for one in pairs}


def _forcing(one: Pair, catch: Catch, years: int, seed: int, die_off_rate: float) -> Forcing:
    stock, draws, table = one.stock, one.draws, catch_table(one.stock, catch, years)
    first, end = stock.first_year, stock.status_year + years
    parts = split_catch(table, stock.priors, first, end)
    shocks = shocks_between(first, end, stock.model, stock.priors)
    forcing = forcing_for(with_future_shocks(draws, shocks.names, seed), parts, shocks, first)
    rows = die_off_rows(stock.die_offs, first, end)
    forcing = with_die_offs(forcing, stock.die_offs, rows, draws)
    if die_off_rate and stock.die_offs:
        rng, now = stream(seed, Stream.FUTURE_DIE_OFFS), stock.status_year - first
        forcing = with_recurrences(forcing, stock.die_offs, die_off_rate, now, rng)
    return forcing


def with_own_catch(one: Pair, forcing: Forcing, years: Array, amounts: Array) -> Forcing:
    """Add a catch in these years that differs from draw to draw."""
    female = recent_female_share(one.stock)
    part = np.zeros((1, *forcing.catch.shape[1:]))
    part[0, years - one.stock.first_year] = female, 1 - female
    return dataclasses.replace(
        forcing,
        catch=np.concatenate([forcing.catch, part]),
        multipliers=floats([*forcing.multipliers, amounts]),
    )


def _under_rule(
    pairs: list[Pair],
    forcings: dict[Pair, Forcing],
    rule: Rule,
    years: int,
    seed: int,
    afresh: bool,
) -> dict[Pair, Forcing]:
    """Each year, survey every draw, and ask the rule once for all their catches."""
    forcings, size = dict(forcings), sum(count(one.draws) for one in pairs)
    rng = stream(seed, Stream.FUTURE_SURVEYS)
    unknown = {one: open_years(one.stock, years) for one in pairs}
    in_use, answers = _copy(rule) if afresh else rule, []
    for year in sorted(set().union(*unknown.values())):
        now, survey, noise = np.array([year]), np.empty(size), rng.standard_normal(size)
        for one in pairs:
            true = abundance(one, forcings[one], now)[0]
            survey[one.columns] = _surveyed(one, true, noise[one.columns])
        amounts = _ask(in_use, int(year), survey)
        answers.append((int(year), survey, amounts.copy()))
        for one in pairs:
            if year in unknown[one]:
                forcings[one] = with_own_catch(one, forcings[one], now, amounts[one.columns])
    if answers:
        _warn_if_changed(rule, *answers[0])
    return forcings


def _copy(rule: Rule) -> Rule:
    """A rule with a memory of its own. cloudpickle copies what a closure holds too."""
    with contextlib.suppress(Exception):  # it holds something such as an open file
        return cloudpickle.loads(cloudpickle.dumps(rule))
    return rule


def _warn_if_changed(rule: Rule, year: int, survey: Array, first_answer: Array) -> None:
    """Warn if the rule would not repeat its first answer, were it used again."""
    if not np.array_equal(_ask(_copy(rule), year, survey), first_answer):
        finding = (
            f"The catch rule now gives another catch for {year} than it did, from the same survey. "
            "It remembers this projection, or is random, so any further use of it would differ."
        )
        warn(FitWarning(finding, f"Have it start afresh when the year is {year}."))


def _surveyed(one: Pair, true: Array, noise: Array) -> Array:
    """An estimate of absolute abundance, with the error of the latest absolute survey."""
    surveys, error_sd = one.stock.abundance, one.stock.likelihood.error_sd(one.draws)
    is_absolute = ~surveys["series"].isin(one.stock.indices)
    # The last key counts most: absolute, then latest, then most precise.
    chosen = np.lexsort([-error_sd.mean(1), surveys["year"], is_absolute])[-1]
    error = noise * error_sd[chosen]
    return true * (np.maximum(1 + error, 0) if one.stock.errors == "normal" else np.exp(error))


def _ask(rule: Rule, year: int, survey: Array) -> Array:
    name = f"The catch rule {getattr(rule, '__name__', '')}".strip()
    try:
        names = list(inspect.signature(getattr(rule, "pyfunc", rule)).parameters)
        is_reversed = names[:1] == ["survey"] or names[1:2] == ["year"]
        arguments: Any = (survey.copy(), year) if is_reversed else (year, survey.copy())
        amounts = np.broadcast_to(np.asarray(rule(*arguments), float), survey.shape)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{name} failed in {year}: {error}. It takes the year and an array of surveys, and "
            "returns one catch, or one for each. Use numpy.where in place of if."
        ) from error
    if len(unfit := np.flatnonzero(~((amounts >= 0) & (amounts < np.inf)))):
        raise InputError(
            f"{name} gave {amounts[unfit[0]]:g} in {year}, for a survey of "
            f"{survey[unfit[0]]:,.6g}. It must give a catch from 0 up."
        )
    return amounts
