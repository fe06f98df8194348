"""The forms that a future catch may take: a constant, a schedule, a series, or a harvest rule."""

import contextlib
import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import cloudpickle
import numpy as np
import pandas as pd

from assess._numerics.arrays import Array
from assess.errors import FitWarning, InputError, warn
from assess.stocks.forcing import recent_female_share

Rule: TypeAlias = Callable[[int, Array], Any]
"""A harvest rule: from the year and each draw's simulated survey to that year's catch."""
Catch: TypeAlias = float | Mapping[int, float] | pd.Series | Rule
"""A constant; the catch from each of some years on; the catch in every year; or a rule."""


def describe_catch(catch: Catch | str) -> str:
    """A future catch as text, such as "300 from 2021, 100 from 2026". A name stays as it is."""
    if isinstance(catch, str):
        return catch
    if callable(catch):
        name = getattr(catch, "__name__", "<lambda>")
        return "A rule" if name == "<lambda>" else name.replace("_", " ")
    if not isinstance(catch, Mapping | pd.Series):
        return f"{catch:,.6g}"
    steps = pd.Series(catch).sort_index()
    changes = steps[steps.diff() != 0]
    return ", ".join(f"{amount:,.6g} from {year}" for year, amount in changes.items())


def by_label(catches: Sequence[Catch] | Mapping[str, Catch]) -> dict[Any, Catch]:
    """Give each catch the label of its row in a table: its name, its amount, or a description."""
    if isinstance(catches, Mapping):
        if not all(isinstance(name, str) for name in catches):
            raise InputError("catches: put a schedule in a list, as [{2021: 300, 2026: 100}].")
        return dict(catches)
    named: dict[Any, Catch] = {}
    for place, catch in enumerate(catches, 1):
        label: Any = catch if np.isscalar(catch) else describe_catch(catch)
        if label in named:
            finding = f"Two catches have the label {label!r}, so the later one is numbered."
            warn(FitWarning(finding, "To name them yourself, give a dict of the catches."))
            label = f"{describe_catch(catch)} ({place})"
        named[label] = catch
    return named


def open_years(table: pd.DataFrame, status_year: int, years: int) -> pd.Index:
    """Those of the ``years`` from the status year on for which a catch table has no catch."""
    if not isinstance(years, int | np.integer) or years < 1:
        raise InputError(f"A projection needs at least one year, and whole years, not {years!r}.")
    future = pd.RangeIndex(status_year, status_year + years)
    return future[~future.isin(table["year"])]


def extended(table: pd.DataFrame, catch: Catch, status_year: int, years: int) -> pd.DataFrame:
    """A stock's catch table, carried on for so many years under a catch that is not a rule."""
    unknown = open_years(table, status_year, years)
    if isinstance(catch, pd.Series):
        planned = catch.astype(float).reindex(range(status_year, status_year + years))
        planned = planned[planned.notna() | planned.index.isin(unknown)]
    elif isinstance(catch, Mapping):
        planned = _scheduled(catch, unknown)
    else:
        planned = pd.Series(catch, unknown, dtype=float)
    if len(unfit := planned.index[~((planned >= 0) & (planned < np.inf))]):
        raise InputError(
            f"A projection needs a catch from 0 up in each year. It has none for {unfit[0]}."
        )
    female = recent_female_share(table, status_year)
    added = {"male": (1 - female) * planned, "female": female * planned, "multiplier": ""}
    kept = table[~table["year"].isin(planned.index)]
    return pd.concat([kept, pd.DataFrame({"year": planned.index, **added})], ignore_index=True)


def _scheduled(schedule: Mapping[int, float], years: pd.Index) -> pd.Series:
    """The catch in each of the years, when each of a schedule's holds until its next."""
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


def ask_rule(rule: Rule, year: int, survey: Array) -> Array:
    """Call a user's rule, and check that it gives a catch for each draw's ``survey``."""
    name = f"The catch rule {getattr(rule, '__name__', '')}".strip()
    try:
        names = list(inspect.signature(getattr(rule, "pyfunc", rule)).parameters)
        is_reversed = names[:1] == ["survey"] or names[1:2] == ["year"]
        arguments: Any = (survey.copy(), year) if is_reversed else (year, survey.copy())
        amounts = np.broadcast_to(np.array(rule(*arguments), float), survey.shape)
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


def copy_of_rule(rule: Rule) -> Rule:
    """A rule with a memory of its own. cloudpickle copies what a closure holds too."""
    with contextlib.suppress(Exception):  # it holds something such as an open file
        return cloudpickle.loads(cloudpickle.dumps(rule))
    return rule


def warn_if_rule_changed(rule: Rule, year: int, survey: Array, first_answer: Array) -> None:
    """Warn if a rule that has been used would no longer give its first answer."""
    if not np.array_equal(ask_rule(copy_of_rule(rule), year, survey), first_answer):
        finding = (
            f"The catch rule now gives another catch for {year} than it did, from the same survey. "
            "It remembers this projection, or is random, so any further use of it would differ."
        )
        warn(FitWarning(finding, f"Have it start afresh when the year is {year}."))
