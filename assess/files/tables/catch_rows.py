"""Add up a catch that has several rows a year, without counting any animal twice."""

import numpy as np
import pandas as pd

from assess.files.tables.heading_words import parse_heading
from assess.files.tables.input_table import Column, InputTable, listed, quoted
from assess.files.tables.subtotals import MOST_PARTS, is_left_out, last_digit, subtotals_in

ROUNDING = 0.5
"""How far a total may be from the sum of its parts."""
_DISJOINT = ("part", "year", "sex")
"""Meanings of headings, such as fleet or month, whose rows do not overlap."""
_MOST_LABELS = 10


def one_row_a_year(table: InputTable, frame: pd.DataFrame) -> pd.DataFrame:
    """Add up each year's rows, such as one for each fleet, leaving out totals and subtotals.

    A row that is called a total must agree with the year's other rows, and is used only if there
    are none.

    Parameters
    ----------
    table
        The table. Its columns of text say what each row is.
    frame
        A row for each of the table's, with year, the amounts, and perhaps multiplier.

    Returns
    -------
    DataFrame
        The same columns, with one row for each year and multiplier.
    """
    keys = [name for name in ("year", "multiplier") if name in frame]
    if not frame.duplicated(keys).any():
        return frame
    amounts = [name for name in frame if name not in keys]
    labels = [c for c in table.unused() if not c.is_numeric or c.means(*_DISJOINT)]
    labels = labels[:_MOST_LABELS]
    for column in labels:
        if column.means(*_DISJOINT):
            table.refuse_error_cells(column)
    names = pd.DataFrame({i: map(str, c.cells) for i, c in enumerate(labels)}, frame.index)
    catch = frame[amounts].sum(axis=1)
    is_total = names.map(lambda name: parse_heading(name).meanings - {"part"} == {"total"}).any(
        axis=1
    )
    is_whole = is_total & names.map(is_whole_total).any(axis=1)
    needed = _needed_names(frame[keys], names, labels)
    is_subtotal, is_counted, add = _subtotal_rows(table, frame["year"], needed, catch[~is_whole])
    is_total &= ~is_subtotal
    frame, names, catch, is_total = (x[is_counted] for x in (frame, names, catch, is_total))
    if not table.layout.given.get("add_rows"):
        parts = frame.loc[~is_total, keys]
        _check_rows_differ(table, parts, names[~is_total], labels, is_total.any(), add)
    for place, column in enumerate(labels):
        if names[place].nunique() > 1:
            column.use = "tells a year's rows apart, and they are added"

    sums = catch[~is_total].groupby(frame["year"]).sum()
    rounding = last_digit(catch.to_numpy()) * frame.groupby("year")["year"].transform("size") / 2
    slack = np.maximum(ROUNDING, np.minimum(rounding, catch / 20))
    wrong = is_total & ((catch - frame["year"].map(sums)).abs() > slack)
    if wrong.any():
        problem = "this total is not the sum of the year's other rows. Mend it, or take it out."
        raise table.error(problem, row=wrong.idxmax())
    groups = frame[~is_total].reset_index(names="row").groupby(keys, sort=False)
    summed = groups[amounts].sum(min_count=1).join(groups["row"].first()).reset_index()
    only_a_total = is_total & ~frame["year"].isin(sums.index)
    return pd.concat([summed.set_index("row").rename_axis(None), frame[only_a_total]])


def is_whole_total(name: str) -> bool:
    """Whether a name means the whole catch: "Total" or "All areas", but not "Coastal total"."""
    words = parse_heading(name)
    return words.means("total") and not words.unknown and "subtotal" not in words.key


def _needed_names(keys: pd.DataFrame, names: pd.DataFrame, labels: list[Column]) -> pd.DataFrame:
    """Keep only the columns of ``names`` that are needed to tell a year's rows apart.

    A column of notes would otherwise split one fleet in two. ``keys`` holds each row's year and
    multiplier, and ``labels`` are the table's columns that ``names`` came from.
    """
    repeats = keys.join(names).duplicated().sum()
    for place in sorted(names, key=lambda place: (labels[place].means(*_DISJOINT), -place)):
        if keys.join(names.drop(columns=place)).duplicated().sum() == repeats:
            names = names.drop(columns=place)
    return names


def _subtotal_rows(
    table: InputTable, year: pd.Series, names: pd.DataFrame, catch: pd.Series
) -> tuple[pd.Series, pd.Series, list[str]]:
    """Find the rows that are sums of a year's other rows, as "Coastal" may be of two fleets.

    Parameters
    ----------
    table
        The table.
    year, names, catch
        By row: its year, the names that tell it apart, and its catch. Grand totals have no
        ``catch``.

    Returns
    -------
    is_subtotal, is_counted
        Booleans by row. A subtotal is counted only in a year that gives none of its parts.
    add
        The suggested line that sets ``add_rows``, in a list; empty if adding might count a row
        twice.
    """
    is_subtotal, is_counted = pd.Series(False, year.index), pd.Series(True, year.index)
    confirm: dict[str, list[str]] = {}
    is_in_doubt = False
    # A gear may add up others within each area; or an area and a gear may name one total.
    views = [[place] for place in names] + ([list(names)] if names.shape[1] > 1 else [])
    for view in views:
        own = names[view].agg(" ".join, axis=1).str.strip()
        group = names.drop(columns=view).assign(year=year.astype(str)).agg(" ".join, axis=1)
        rows = is_counted & own.index.isin(catch.index) & own.isin(own.unique()[:MOST_PARTS])
        shown = own[rows].map(quoted)
        amounts = catch.groupby([group, shown]).sum(min_count=1).unstack()[shown.unique()]
        called = {
            quoted(n) for n in set(own) if parse_heading(n).means("total") or table.ignores(n)
        }
        for found in subtotals_in(amounts, called):
            is_called = found.name in called
            if table.layout.given.get("add_rows") and not is_called:
                continue
            if not is_left_out(table, found, "" if is_called else "add_rows"):
                is_in_doubt = True
                continue
            is_its = rows & (own.map(quoted) == found.name)
            is_subtotal |= is_its
            is_counted &= ~(is_its & group.isin(found.has_parts.index[found.has_parts]))
            table.remarks.append(f"{found}, and was not added to them.")
            if not is_called:
                confirm.setdefault("ignore", []).append(own[is_its].iloc[0][:80])
                guess = f"{found}, so it was taken for a subtotal, and not added to them."
                table.warn_of_guess(guess, **confirm)
    add = [] if is_in_doubt else [table.suggest("add them", add_rows=True, **confirm)]
    return is_subtotal, is_counted, add


def _check_rows_differ(
    table: InputTable,
    keys: pd.DataFrame,
    names: pd.DataFrame,
    labels: list[Column],
    has_totals: bool,
    add: list[str],
) -> None:
    """Check that a year's rows are parts of its catch, and not copies or versions of it.

    Rows that nothing tells apart, or that differ in species or scenario, are an error. Rows that
    differ under a heading that we do not know draw a warning, unless the table ``has_totals`` that
    vouch for their sum. ``add`` holds the remedy to suggest.
    """
    repeated = keys.join(names).duplicated()
    if repeated.any():
        row = repeated.idxmax()
        raise table.error(f"a duplicate catch for {keys.at[row, 'year']}.", *add, row=row)

    for place, column in enumerate(labels):
        own = names[place].unique()
        within_a_year = names[place].groupby(keys["year"]).nunique().max() > 1
        which = f"rows of one year differ in {column} ({listed(map(quoted, own[:6]))})"
        if within_a_year and column.means("rival", "series", "qualifier"):
            raise table.error(f"{which}, so they may be duplicates, not parts of one catch.", *add)
        tells_apart = keys.join(names.drop(columns=place)).duplicated().any()
        is_odd = any(parse_heading(name).means("other", "catch") or "which" in name for name in own)
        if tells_apart and not has_totals and (is_odd or not column.means(*_DISJOINT)):
            table.warn(f"{which}, and were added together.", *add)
