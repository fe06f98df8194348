"""Checks that surveys and catches share: of the chosen columns, their units, and the rest."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping, Sequence

from assess.files.tables.heading_words import parse_heading
from assess.files.tables.input_table import Column, InputTable, listed, quoted

ERROR_MEANINGS = ("cv", "se", "variance", "lower", "upper", "interval")
"""Meanings that make a column an error of something else."""
_NOT_OF_A_COUNT = (*ERROR_MEANINGS, "percent", "share", "male", "female", "unsexed", "other")


def best_for(columns: Iterable[Column], role: str) -> list[Column]:
    """The columns that have the best of the usual headings for a role, such as "catch".

    There may be none. If there are several, their headings differ only in brackets or punctuation.
    """
    ranked = {c: rank for c in columns if (rank := c.heading.rank(role)) is not None}
    return [column for column, rank in ranked.items() if rank == min(ranked.values())]


def require_distinct(table: InputTable, columns: Sequence[Column], role: str) -> None:
    """Refuse columns for one ``role`` whose headings do not say how they differ.

    "Catch (north)" and "Catch (south)" can be added, but "Catch (t)" and "Catch (kg)" may be the
    same fish twice.
    """
    subjects = [(column.heading.subject, column.heading.meanings) for column in columns]
    if len(set(subjects)) < len(subjects) and not all(column.is_named for column in columns):
        raise table.error(
            f"there are two columns for {role}, or more: {listed(columns)}.",
            table.suggest("choose the first", ignore=list(columns[1:])),
        )


def check_heading(
    table: InputTable, column: Column, keys: Mapping[str, Column], known: Iterable[str] = ()
) -> None:
    """Warn if a column was used although some words of its heading were not understood.

    Parameters
    ----------
    table, column
        The table, and the column, which has been given its use.
    keys
        The stock file's keys that would confirm that use. If there are none, no line is suggested.
    known
        Words to let pass, such as the name of the series.
    """
    words = {word.lower() for word in known}
    unknown = [word for word in column.heading.unknown if word.lower() not in words]
    if column in table.counted and column.means(*_NOT_OF_A_COUNT):
        unknown = re.findall(r"[(\[](.*?)[)\]]", column.text[:300]) or [column.text]
    if unknown and not column.is_named:
        confirm = [table.suggest("confirm it", **keys)] if keys else []
        table.warn(
            f"{column} was read as {column.use}, but {quoted(' '.join(unknown))} in its heading "
            "was not understood.",
            *confirm,
        )


def scale_of(table: InputTable, columns: Sequence[Column]) -> float:
    """The factor to multiply these columns by: the stock file's ``scale``, or 1.

    A unit in a heading, such as thousands, draws an error or a warning, but is never applied
    unasked. The priors and the other table would have to be in the new unit too, and we cannot see
    that.
    """
    for column in columns:
        if column.means("log") and not column.is_named:
            raise table.error(f"{column} holds logarithms. Give the numbers themselves.")
    scaled = [column for column in columns if column.heading.scale != 1]
    if "scale" in table.layout.given or not scaled:
        return table.layout.given.get("scale", 1)
    problem = f"the heading {scaled[0]} has a unit, so its numbers are not single animals."
    remedies = (
        table.suggest("multiply them", scale=scaled[0].heading.scale),
        table.suggest("keep them, if the priors and the other table share the unit", scale=1),
    )
    is_spelt_out = re.search("000|thousand|million", scaled[0].text, re.IGNORECASE)
    if is_spelt_out and not table.has_two_header_rows:
        raise table.error(problem, *remedies)
    table.warn(f"{problem} They were read as they stand.", *remedies)
    return 1


def labels_in(table: InputTable, column: Column) -> list[str]:
    """Read a column of names, such as the series, with one for each row.

    Names that may have been garbled by a guessed code page, or that differ only in case, are
    refused.
    """
    table.refuse_error_cells(column)
    names = [unicodedata.normalize("NFC", str(cell)) for cell in column.cells]
    spellings: dict[str, str] = {}
    for row, name in zip(table.rows, names, strict=True):
        if table.grid.guessed_encoding and not name.isascii():
            raise table.error(
                f"a name under {column} is in an unknown code page. Save the file as UTF-8.",
                '  Or, in the stock file, write:  encoding = "cp1252"  (or yours)',
                row=row,
            )
        if (first := spellings.setdefault(name.casefold(), name)) != name:
            raise table.error(f"{quoted(name)} and {quoted(first)} differ only in case.", row=row)
    return names


def warn_of_unused(table: InputTable, used_elsewhere: Collection[int]) -> None:
    """Warn of the columns that were not used but could matter, and suggest how to use them.

    Parameters
    ----------
    table
        A table that has been read.
    used_elsewhere
        The numbers of the columns that the stock's other table has used, if both are in one file.
    """
    for column in table.columns:
        if not column.use and column.place in used_elsewhere:
            column.use = "part of the other table"
    unused = [column for column in table.columns if not column.use and _could_matter(column)]
    if not unused:
        return
    remedies = [table.suggest("accept that", ignore=unused)]
    not_counts = (*ERROR_MEANINGS, "other", "year", "part", "total", "qualifier")
    counts = [c for c in unused if c.is_numeric and not c.means(*not_counts)]
    # What is left beside a total's own parts is no rival to that total.
    has_parts = any(column.catch_role == "part" for column in table.columns)
    has_total = not has_parts and [c.means("total") for c in table.counted] == [True]
    if counts and table.layout.table == "abundance":
        best = max(counts, key=lambda column: column.means("abundance", "index"))
        remedies.append(table.suggest("read them as series too", abundance=table.counted + counts))
        remedies.append(table.suggest(f"read {best} alone", abundance=best))
    elif counts and has_total:
        purpose = "use their sum, not the total"
        remedies.append(table.suggest(purpose, add=counts, ignore=table.counted))
    elif counts:
        remedies.append(table.suggest("add them to the catch", add=[*table.counted, *counts]))
    verb = "was" if len(unused) == 1 else "were"
    table.warn(f"{listed(unused)} {verb} not used.", *remedies)


def _could_matter(column: Column) -> bool:
    """Whether leaving a column out could change the result.

    Numbers always could. So could text that gives an error, a sex, a unit or a flag.
    """
    if column.is_numeric or column.means(*ERROR_MEANINGS, "sex", "qualifier"):
        return bool(column.filled)
    return any(parse_heading(str(cell)).scale != 1 for cell in column.filled[:20])
