"""Find the rows or columns that are sums of others, so that no animal is counted twice."""

import itertools
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from assess._numerics.arrays import Array
from assess.files.tables.input_table import InputTable, listed

MOST_PARTS = 60
_MOST_TO_COMBINE = 10
"""Of so many parts, every set is tried."""
_MOST_CELLS = 20_000
"""A match is sought in no more of the table than this, and then checked in all of it."""


class Subtotal(NamedTuple):
    """A finding that the column ``name`` is the sum of the columns ``parts``."""

    name: Any
    parts: list[Any]
    has_parts: pd.Series
    """The years in which a part is given. In the others, the subtotal stands for them."""
    misses: list[Any]
    """The years in which it is not their sum: a quarter of them at most."""
    is_proved: bool
    """Whether it is called a total, or follows its parts too closely for chance."""

    def __str__(self) -> str:
        but = f", but not in {listed(self.misses)}" if self.misses else ""
        return f"{self.name} is the sum of {listed(self.parts)}{but}"


def subtotals_in(amounts: pd.DataFrame, called_totals: Collection[Any] = ()) -> Iterator[Subtotal]:
    """Yield the columns that are sums of other columns, smallest first.

    Parameters
    ----------
    amounts
        A row for each year and a column for each fleet or area, with NaN for a blank.
    called_totals
        The columns whose names say that they are totals. Less evidence is asked of them.
    """
    amounts = amounts.iloc[:, :MOST_PARTS].copy()
    for name in sorted(amounts, key=lambda name: (amounts[name].max(), name in called_totals)):
        found = _sum_of_others(amounts, name, name in called_totals)
        if found and (found.is_proved or not found.misses):
            yield found
            if found.is_proved:  # so that a larger total has one set of parts, and not two
                amounts[name] = amounts[name].mask(found.has_parts)


def is_left_out(table: InputTable, found: Subtotal, way_out: str) -> bool:
    """Decide whether a subtotal is sure enough to be left out of the catch.

    One that may be chance draws a warning, and is kept. One that fails in some years is an error.

    Parameters
    ----------
    table, found
        The table, and the subtotal that was found in it.
    way_out
        The stock file's key that would declare it a catch of its own, or "" for none.
    """
    unless = f"If it is a catch of its own, the key {way_out} says so." if way_out else ""
    if found.misses:
        raise table.error(f"{found}. Mend it, or take it out. {unless}".strip())
    if not found.is_proved:
        table.warn(
            f"{found}, perhaps by chance, so it was not left out. If it is a subtotal, put that "
            f"word in its name. {unless}"
        )
    return found.is_proved


def last_digit(amounts: Array) -> float:
    """The precision that numbers seem to have been rounded to: 1, 0.1, and so on."""
    for places in range(6):
        if not (np.abs(amounts - amounts.round(places)) > 1e-9).any():
            return 10.0**-places
    return 1e-6


def _sum_of_others(amounts: pd.DataFrame, name: Any, is_called: bool) -> Subtotal | None:
    """Find the set of other columns that best adds up to the column ``name``, if any does.

    They must agree to within rounding in three quarters of the years. With many columns some set
    may do so by chance, so the match counts as proved only if it is too good for that, or if the
    column ``is_called`` a total.
    """
    known = amounts[amounts[name].notna()]
    total, others = known[name].to_numpy(), known.drop(columns=[name])
    digit = max(last_digit(total), last_digit(others.to_numpy()))
    fits = others.gt(total + digit, axis=0).mean() <= 0.25
    others = others.loc[:, fits & (others.sum() > 0)]
    if others.shape[1] < (1 if is_called else 2):
        return None
    given, values = others.notna().to_numpy(float), others.fillna(0).to_numpy()

    def compare(sets: Array, rows: slice) -> tuple[Array, Array, Array]:
        """For each year and set: the gap to the total, and whether they agree or disagree."""
        count = given[rows] @ sets.T
        gap = np.abs(values[rows] @ sets.T - total[rows, None]) * (count > 0)
        is_near = gap <= np.minimum(digit * (count + 1) / 2, total.max() / 10) * (1 + 1e-6)
        return gap, is_near & (count > 0), ~is_near

    sample = slice(None, None, 1 + values.size // _MOST_CELLS)
    sets = _candidate_sets(values[sample], total[sample], 1 if is_called else 2)
    gap, hits, misses = compare(sets, sample)
    best = sets[np.lexsort([gap.sum(0), 3 * misses.sum(0) - hits.sum(0)])[:1]]
    gap, hits, misses = (array[:, 0] for array in compare(best, slice(None)))
    parts = list(others.columns[best[0] > 0])
    # Years with one part show only that two names are equal, as two quotas may be.
    telling = hits & ((values > 0) @ best[0] > (0 if is_called else 1))
    if not telling.any() or 3 * misses.sum() > hits.sum():
        return None
    # Each different total is a test that chance could fail. Each name doubles the sets to try.
    odds = 1 + np.ptp(total[telling]) / (2 * gap[hits].max() + digit)
    bits = (len(set(total[telling])) - 1) * np.log2(odds)
    is_proved = is_called or bits > amounts.shape[1] + 4 * misses.sum()
    is_whole = len(parts) == (known.sum() > 0).sum() - 1 and telling.sum() > 1
    is_proved |= is_whole and gap.max() <= digit / 2 and total[telling].min() > 5 * digit
    if not is_proved and (telling.sum() < 2 or gap.sum() > total[hits].sum() / 25):
        return None
    has_parts = amounts[parts].notna().any(axis=1)
    return Subtotal(name, parts, has_parts, list(known.index[misses]), bool(is_proved))


def _candidate_sets(values: Array, total: Array, least: int) -> Array:
    """The sets of ``least`` or more columns to try as parts, as 0 and 1, shape (sets, columns).

    ``values`` has shape (years, columns), and ``total`` (years,). With few columns, every set is
    tried. With many, we try each run of neighbours, and the rounded least-squares fit.
    """
    count = values.shape[1]
    if count <= _MOST_TO_COMBINE:
        sets = np.array(list(itertools.product([0, 1], repeat=count)))
    else:
        from scipy import optimize  # slow to import

        runs = itertools.combinations(range(count + 1), 2)
        fit = optimize.lsq_linear(values, total, (0, 1), "bvls").x.round()
        sets = np.array([*([a <= i < b for i in range(count)] for a, b in runs), fit])
    return sets[sets.sum(1) >= least].astype(float)
