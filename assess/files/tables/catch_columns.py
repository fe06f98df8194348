"""Choose and read a catch table's columns: the whole catch, its parts, sexes and multipliers."""

from collections.abc import Collection
from contextlib import suppress

import numpy as np
import pandas as pd

from assess._numerics.arrays import Array
from assess.errors import InputError
from assess.files.tables import column_checks
from assess.files.tables.catch_rows import ROUNDING, is_whole_total, one_row_a_year
from assess.files.tables.cells import as_number, is_blank, is_percent
from assess.files.tables.column_checks import ERROR_MEANINGS, best_for
from assess.files.tables.heading_words import parse_heading
from assess.files.tables.input_table import Column, InputTable, listed, quoted
from assess.files.tables.subtotals import MOST_PARTS, is_left_out, subtotals_in
from assess.stocks.forcing import factors_of

_NOT_CATCHES = (*ERROR_MEANINGS, "year", "index", "other", "percent", "share", "multiplier")
_LABELS = ("part", "sex", "rival")
_SEXES = ("male", "female")
_FEMALE_SHARE = {"f": 1.0, "\N{FEMALE SIGN}": 1.0, "m": 0.0, "\N{MALE SIGN}": 0.0}

_Sums = dict[Column, list[Column]]
"""For each column that is the sum of others, those parts; or none, if the sum may be chance."""


def catch_in(table: InputTable, priors: Collection[str]) -> pd.DataFrame:
    """Read the catch from a table, and record the use of each column.

    Parameters
    ----------
    table
        From ``read_table``.
    priors
        The names of the stock's priors, which a column of multipliers may refer to.

    Returns
    -------
    DataFrame
        The columns year, and either catch or male and female; and multiplier, if the table has one.
        The index is the row's number in the file.
    """
    # Choose the columns: of each sex, then the other counts, and among those the whole catch.
    whole = [*table.named_by("catch"), *table.named_by("add")]
    named_sexes = {sex: table.named_by(sex) for sex in _SEXES}
    multiplier = _multiplier_column(table, priors)
    sexes = {sex: named_sexes[sex] or _sex_columns(table, sex) for sex in _SEXES}
    if not all(sexes.values()):  # alone, "Pregnant females" is not all the females
        sexes = {sex: named_sexes[sex] or best_for(sexes[sex], sex) for sex in _SEXES}
    of_a_sex = [*sexes["male"], *sexes["female"]]
    counts = [c for c in table.unused() if _could_be_catch(c) and c not in of_a_sex]
    unsexed = [c for c in counts if c.means("unsexed")] if of_a_sex else []
    counts = [column for column in counts if column not in unsexed]
    counts, sums = _without_subtotals(table, counts, whole)
    whole = whole or _whole_catch(table, counts, sums, has_sexes=all(sexes.values()))
    if not any(c.is_named or c.means("catch", "total") for c in whole):
        for column in table.columns:  # nothing but #N/A looks empty, but may be a part
            if not (column.use or column.filled or column.means(*_NOT_CATCHES)):
                table.refuse_error_cells(column)
    if not whole and not all(sexes.values()):
        raise table.error(
            "no column holds the catch. It needs a catch, or both male and female.",
            table.suggest("name it", catch=table.columns[-1]),
        )
    table.settle_decimal([*whole, *of_a_sex, *unsexed])
    whole = _with_parts_checked(table, whole, counts, sums)
    table.counted = whole or [*of_a_sex, *unsexed]
    for column in table.counted:
        table.refuse_error_cells(column)
    scale = column_checks.scale_of(table, [*whole, *of_a_sex])

    # Read their numbers.
    total = _sum(table, whole, "the catch")
    if len(whole) == 1:
        column_checks.check_heading(table, whole[0], {"catch": whole[0]})
    for column in of_a_sex:
        column.catch_role = column.catch_role or "one sex"
    if of_a_sex:
        amounts = _by_sex(table, total, unsexed, sexes)
    else:
        amounts = _by_share(table, total) or _by_rows(table, total) or {"catch": total}
    frame = pd.DataFrame(amounts, table.rows) * scale
    frame["year"] = table.years
    if multiplier:
        names = column_checks.labels_in(table, multiplier)
        frame["multiplier"] = ["" if is_blank(name) else name for name in names]
    if scale != 1:
        table.remarks.append(f"The catch was multiplied by {scale:g}.")
    return one_row_a_year(table, frame)


# Which columns


def _could_be_catch(column: Column) -> bool:
    """Whether a column is headed as a catch, or holds numbers that are not something else."""
    heading = column.heading
    if heading.is_usual("catch"):
        return True
    is_abundance = heading.means("abundance") and not heading.means("catch")
    is_label = heading.meanings <= {*_LABELS} and heading.meanings and not heading.unknown
    is_rate = heading.key in ("f", "m")  # fishing and natural mortality
    is_something_else = heading.means(*_NOT_CATCHES) or is_abundance or is_label or is_rate
    return bool(column.text) and column.is_numeric and not is_something_else


def _is_share(column: Column) -> bool:
    """Whether a column holds proportions or percentages, and not numbers of animals."""
    return column.means("percent", "share") or any(map(is_percent, column.filled))


def _sex_columns(table: InputTable, sex: str) -> list[Column]:
    """The columns with the catch of one sex: its total if there is one, or else all its parts.

    "M" and "F" count only as a pair, because either alone may be a mortality rate.
    """
    has_both_letters = {"m", "f"} <= {column.heading.key for column in table.columns}
    columns = []
    for column in table.columns:
        heading = column.heading
        if column.use or _is_share(column) or heading.meanings >= {*_SEXES}:
            continue
        is_letter = heading.key == sex[0] or sex[0].upper() in heading.unknown
        if heading.key in ("m", "f") and not has_both_letters:
            continue
        is_worded = (heading.means(sex) or is_letter) and not heading.means(*_NOT_CATCHES)
        if (is_worded or heading.is_usual(sex)) and column.is_numeric:
            columns.append(column)
    columns, sums = _without_subtotals(table, best_for(columns, sex) or columns)
    return _totals(columns, sums)[:1] or columns


def _without_subtotals(
    table: InputTable, counts: list[Column], named: Collection[Column] = ()
) -> tuple[list[Column], _Sums]:
    """Drop the columns that would count animals twice, because one is the sum of others.

    A subtotal is dropped, unless it alone covers every year, in which case its parts are. A column
    that holds the whole catch stays.

    Parameters
    ----------
    table
        The table.
    counts
        The columns that could hold catches.
    named
        The columns that the stock file gives as the catch.

    Returns
    -------
    counts, sums
        The columns that are left, and the parts of each sum among them.
    """
    columns = sorted({*counts, *named}, key=lambda column: column.place)[:MOST_PARTS]
    if len(columns) < 3:
        return counts, {}
    with suppress(InputError):  # only the columns that are used must settle it
        table.settle_decimal(columns)
    amounts = pd.DataFrame({column: table.peek(column) for column in columns}, table.years)
    sums: _Sums = {}
    is_settled = bool(named) or any(is_whole_total(column.text) for column in columns)
    for found in subtotals_in(amounts, [c for c in columns if c.means("total")]):
        total, parts = found.name, found.parts
        rest = [column for column in columns if column is not total and not column.use]
        is_last = total in (columns[0], columns[-1]) and len(best_for(columns, "catch")) != 1
        is_called = total.means("total")
        is_whole = (
            total.is_named
            or is_whole_total(total.text)
            or best_for(columns, "catch") == [total]
            or (rest == parts and (is_called or (is_last and _parts_of(table, total, rest))))
        )
        # A subtotal stands in for its parts in a year that gives none of them.
        stands_in = (amounts[total].notna() & ~found.has_parts).any()
        if is_whole or (is_settled and not found.is_proved):
            if found.is_proved and not found.misses:
                sums[total] = parts
        elif not (is_settled or is_left_out(table, found, "add")):
            sums[total] = []
        elif not stands_in or any(part.is_named for part in parts):
            total.use = f"the sum of {listed(parts)}, and not added to them"
            total.catch_role = "subtotal"
            if found.misses or not (is_called or is_settled):
                table.warn(f"{found}, so it was taken for a subtotal, and not added to them.")
        elif (amounts[total].isna() & found.has_parts).any():
            if not is_settled:
                raise table.error(f"{found}, but some years give only it, and some only its parts.")
        else:
            sums[total] = parts
            _mark_as_parts(parts, total)
    return [column for column in counts if not column.use], sums


def _mark_as_parts(parts: list[Column], total: Column) -> None:
    """Record that these columns are not read, because ``total`` already holds them."""
    for part in parts:
        part.use, part.catch_role = f"a part of {total}, to which the parts add up", "part"


def _totals(columns: list[Column], sums: _Sums) -> list[Column]:
    """The columns that are called totals, except a subtotal that stands in for its parts."""
    stand_ins = [total for total, parts in sums.items() if parts and all(c.use for c in parts)]
    return [c for c in columns if c.means("total") and c not in stand_ins]


def _whole_catch(
    table: InputTable, counts: list[Column], sums: _Sums, has_sexes: bool
) -> list[Column]:
    """Choose, among ``counts``, the columns that together make up the whole catch.

    That is a total if there is one; or else the best-headed column, or one for each fleet. It is
    none if the table ``has_sexes`` and no column that is headed as the catch.
    """
    chosen = best_for(counts, "catch")
    chosen = [column for column in chosen if not column.means(*ERROR_MEANINGS, "index")] or chosen
    totals = _totals(chosen or counts, sums)
    totals = [column for column in totals if is_whole_total(column.text)] or totals
    for column in totals:
        is_odd = "subtotal" in column.heading.key and column not in sums
        if is_odd and len(totals) < len(counts) and not has_sexes:
            raise table.error(
                f"{column} is not the sum of other columns. Mend it, or list the columns that "
                "make up the catch under the key add."
            )
    if len(totals) == 1:
        return totals
    if not chosen and has_sexes:
        return []
    chosen = chosen or counts
    if len({(column.heading.unit, column.heading.scale) for column in chosen} - {("", 1)}) > 1:
        raise table.error(
            f"{listed(chosen)} are in different units.",
            table.suggest("choose the first", catch=chosen[0], ignore=chosen[1:]),
        )
    column_checks.require_distinct(table, chosen, "catch")
    return chosen


def _with_parts_checked(
    table: InputTable, whole: list[Column], counts: list[Column], sums: _Sums
) -> list[Column]:
    """Check the columns chosen as the ``whole`` catch against the other ``counts``.

    If one column turns out to be the sum of the rest, it alone is returned, and they are marked as
    its parts. Otherwise the choice stands, with a warning if several columns are added unasked.
    """
    others = [column for column in counts if column not in whole]
    if any(column.is_named for column in whole):
        rivals = whole if len(whole) == 1 else []
    else:
        totals = [column for column in others if column.means("total")]
        rivals = [*totals, *whole[-1:], *whole[:1]]
    for total in rivals:
        parts = _parts_of(table, total, [c for c in counts if c is not total][:MOST_PARTS])
        parts = parts or sums.get(total, [])
        if parts and all(column in (total, *parts) for column in whole):
            _mark_as_parts(parts, total)
            return [total]
    for total in whole:
        _mark_as_parts(sums.get(total, []), total)
        for part in set(sums.get(total, [])).intersection(whole):
            part.use, part.catch_role = "", None
    if len(whole) > 1 and not whole[0].is_named:
        remedies = [table.suggest("confirm it", add=whole)]
        could_be_versions = all(column.means("catch") for column in whole)
        if could_be_versions and not any(c.catch_role == "subtotal" for c in table.columns):
            remedies.append(table.suggest("use only the first", catch=whole[0], ignore=whole[1:]))
        is_in_doubt = any(sums.get(column) == [] for column in whole)
        problem = f"{listed(whole)} were added together, as parts of the catch."
        table.warn(problem, *([] if is_in_doubt else remedies))
    return whole


def _parts_of(table: InputTable, total: Column, others: list[Column]) -> list[Column]:
    """The longest run of neighbouring columns that adds up to ``total`` in every row."""
    target = table.peek(total)
    if not others or not np.nansum(target):
        return []
    known = ~np.isnan(target)
    amounts = np.nan_to_num([table.peek(column)[known] for column in others])
    sums = np.cumsum(np.vstack([np.zeros(known.sum()), amounts]), axis=0)
    slack = np.minimum(ROUNDING, 0.005 * target[known])
    for length in range(len(others), 0, -1):
        for start in range(len(others) - length + 1):
            if (np.abs(sums[start + length] - sums[start] - target[known]) <= slack).all():
                return others[start : start + length]
    return []


def _multiplier_column(table: InputTable, priors: Collection[str]) -> Column | None:
    """Find the column that names the priors by which each row's catch is multiplied, if any."""
    columns = table.named_by("multiplier")
    for column in table.unused():
        if column.means("multiplier") and column.could_be_names and not columns:
            table.refuse_error_cells(column)
            names = {name for cell in column.filled for name in factors_of(str(cell))}
            years = table.years
            if names & set(priors) or len(set(years)) < len(years):
                columns = [column]
                continue
            column.use = "not used: its names have no priors"
            table.warn(
                f"{column} was not applied, because none of its names has a prior. Add "
                f"{listed(map(quoted, sorted(names)))} under [priors].",
                table.suggest("do without it", ignore=[column]),
            )
    for column in columns:
        column.use = "the priors that multiply each row"
    return columns[0] if columns else None


# Their values


def _sum(table: InputTable, columns: list[Column], use: str) -> Array:
    """Add up columns row by row, check their numbers, and record their ``use``.

    The result has shape (rows,), and is NaN where all the columns are blank. Otherwise a blank is a
    fleet that took nothing.
    """
    if not columns:
        return np.full(len(table.rows), np.nan)
    parts = np.array([table.numbers(column) for column in columns])
    for column, part in zip(columns, parts, strict=True):
        table.refuse_impossible(part < 0, part, f"{column} must be a number from 0 up")
        _check_footer(table, column, part)
        column.use = column.use or (use if len(columns) == 1 else f"added to {use}")
    if len(columns) > 1 and np.isnan(parts).any():
        table.remarks.append(f"Blank cells among {listed(columns)} were counted as 0.")
    return np.where(np.isnan(parts).all(axis=0), np.nan, np.nansum(parts, axis=0))


def _check_footer(table: InputTable, column: Column, amounts: Array) -> None:
    """Warn if a "Total" row beneath the table disagrees with the sum of a column's amounts."""
    if len(table.totals) != 1 or column.place > len(table.totals[0].cells):
        return
    footer = table.totals[0]
    stated = as_number(footer.cell(column.place - 1), table.decimal)
    is_sum = parse_heading(footer.filled[0]).means("total") and footer.number > table.rows[-1]
    if is_sum and stated and abs(stated - np.nansum(amounts)) > ROUNDING + 0.005 * stated:
        table.warn(
            f"the total of {column} is given as {stated:g}, but its rows add up to "
            f"{np.nansum(amounts):g}.",
            table.suggest_stopping("accept that", footer.number),
            row=footer.number,
        )


def _by_sex(
    table: InputTable, total: Array, unsexed: list[Column], sexes: dict[str, list[Column]]
) -> dict[str, Array]:
    """Read the male and female catch from the columns of the ``sexes``.

    Animals of unknown sex are split evenly. They are those in the ``unsexed`` columns, and any by
    which ``total``, the whole catch of each row or NaN, exceeds the sexes. If only one sex has a
    column, the rest of the total is the other sex.
    """
    male, female = (_sum(table, sexes[sex], f"the catch of {sex}s") for sex in _SEXES)
    unknown = np.nan_to_num(_sum(table, unsexed, "the catch of unknown sex"))
    sexed = np.nan_to_num(male) + np.nan_to_num(female)
    rest = np.where(np.isnan(total), unknown, total - sexed)
    of_a_sex = [*sexes["male"], *sexes["female"]]
    if (rest < -ROUNDING).any():
        at = int((rest < -ROUNDING).argmax())
        raise table.error(
            f"male and female do not add up to the catch of {total[at]:g}.",
            table.suggest("use the catch alone", ignore=of_a_sex),
            table.suggest("use the sexes alone", ignore=table.counted),
            row=table.rows[at],
        )
    is_sexed = ~(np.isnan(male) & np.isnan(female))
    rest = np.where(is_sexed & (np.abs(rest - unknown) <= ROUNDING), unknown, rest)
    is_confirmed = all(column.is_named for column in table.counted)
    if (is_sexed & (rest != unknown)).any() and not is_confirmed:
        what = "of unknown sex" if all(sexes.values()) else "of the other sex"
        excess = f"{listed(table.counted)} is more than {listed([*of_a_sex, *unsexed])}."
        table.warn_of_guess(f"{excess} The rest was taken to be {what}.", add=table.counted)
    if not sexes["male"]:
        male, rest = rest - unknown, unknown
        female = np.where(np.isnan(total), np.nan, female)
    elif not sexes["female"]:
        female, rest = rest - unknown, unknown
        male = np.where(np.isnan(total), np.nan, male)
    # A blank sex is 0 only where something else in the row accounts for the animals.
    is_known = ~np.isnan(total) | (~is_sexed & (unknown > 0))
    male, female = (np.where(is_known, np.nan_to_num(sex), sex) for sex in (male, female))
    return {"male": male + rest / 2, "female": female + rest / 2}


def _by_share(table: InputTable, total: Array) -> dict[str, Array] | None:
    """Split each row's ``total`` by sex with a column such as "% female", if there is one."""
    for column in table.unused():
        heading = column.heading
        sex = [sex for sex in _SEXES if heading.means(sex)]
        if len(sex) != 1 or not _is_share(column) or heading.unknown:
            continue
        table.refuse_error_cells(column, blanks_too=False)
        share = table.peek(column)
        if heading.means("percent"):
            share /= [1 if is_percent(cell) else 100 for cell in column.cells]
        is_in_doubt = heading.means("percent") and not (share > 0.01).any()  # they may be fractions
        if not (is_in_doubt or ((share < 0) | (share > 1)).any()):
            column.use, column.catch_role = f"the share of the catch that is {sex[0]}", "one sex"
            share = np.nan_to_num(share if sex == ["female"] else 1 - share, nan=0.5)
            return {"male": total * (1 - share), "female": total * share}
    return None


def _by_rows(table: InputTable, total: Array) -> dict[str, Array] | None:
    """Split each row's ``total`` by sex with a column that says F or M, if there is one."""
    has_several_rows = len(set(table.years)) < len(table.years)
    for column in table.unused():
        if column.heading.meanings == {"sex"} and has_several_rows:
            initials = [str(cell)[:1].lower() for cell in column.cells]
            share = np.array([_FEMALE_SHARE.get(letter, 0.5) for letter in initials])
            if (share == 0.5).all():
                table.warn(f"{column} does not say F or M, so the catch was split evenly.")
            table.remarks.append(f"{column} gave each row's sex: F, M, or otherwise unknown.")
            return {"male": total * (1 - share), "female": total * share}
    return None
