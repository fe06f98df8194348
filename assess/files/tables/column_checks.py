"""What the two tables share in choosing columns: the usual headings, units, and leftovers."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

from assess.files.tables.heading_words import parse_heading
from assess.files.tables.input_table import Column, InputTable, listed, quoted

ERROR_MEANINGS = ("cv", "se", "variance", "lower", "upper", "interval")
"""Meanings that make a column an error of something else."""
_NOT_OF_A_COUNT = (*ERROR_MEANINGS, "percent", "share", "male", "female", "unsexed", "other")


def best_for(columns: Iterable[Column], role: str) -> list[Column]:
    """The columns with the best of the usual headings for a role. They differ only in brackets."""
    ranked = {c: rank for c in columns if (rank := c.heading.rank(role)) is not None}
    return [column for column, rank in ranked.items() if rank == min(ranked.values())]


def require_distinct(table: InputTable, columns: Sequence[Column], role: str) -> None:
    """Columns that serve side by side must differ in what they count, and not in their units."""
    subjects = [(column.heading.subject, column.heading.meanings) for column in columns]
    if len(set(subjects)) < len(subjects) and not all(column.is_named for column in columns):
        raise table.error(
            f"there are two columns for {role}, or more: {listed(columns)}.",
            table.suggest("choose the first", ignore=list(columns[1:])),
        )


def check_heading(
    table: InputTable, column: Column, *confirm: str, known: Iterable[str] = ()
) -> None:
    """Name the words of a used heading that were not understood, apart from the ``known``."""
    words = {word.lower() for word in known}
    unknown = [word for word in column.heading.unknown if word.lower() not in words]
    if column in table.counted and column.heading.means(*_NOT_OF_A_COUNT):
        unknown = re.findall(r"[(\[](.*?)[)\]]", column.text[:300]) or [column.text]
    if unknown and not column.is_named:
        table.warn(
            f"{column} was read as {column.use}, but {quoted(' '.join(unknown))} in its heading "
            "was not understood.",
            *confirm,
        )


def scale_of(table: InputTable, columns: Sequence[Column]) -> float:
    """The stock file's ``scale``. A heading's unit is never applied unasked.

    The priors and the other table would have to be in the new unit too, and we cannot see that.
    """
    for column in columns:
        if column.heading.means("log") and not column.is_named:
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
    """A column of names, such as the series."""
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


def warn_of_unused(table: InputTable, used_elsewhere: Iterable[int] = ()) -> None:
    """Warn of the numeric columns that nothing has used."""
    places = set(used_elsewhere)
    for column in table.columns:
        if not column.use and column.place in places:
            column.use = "part of the other table"
    unused = [column for column in table.columns if not column.use and _could_matter(column)]
    if not unused:
        return
    remedies = [table.suggest("accept that", ignore=unused)]
    not_counts = (*ERROR_MEANINGS, "other", "year", "part", "total", "qualifier")
    counts = [c for c in unused if c.is_numeric and not c.heading.means(*not_counts)]
    # What is left beside a total's own parts is no rival to that total.
    has_parts = any(column.use.startswith("a part of") for column in table.columns)
    has_total = not has_parts and [c.heading.means("total") for c in table.counted] == [True]
    if counts and table.layout.table == "abundance":
        best = max(counts, key=lambda column: column.heading.means("abundance", "index"))
        remedies.append(
            table.suggest("read them as series too", abundance=[*table.counted, *counts])
        )
        remedies.append(table.suggest(f"read {best} alone", abundance=best))
    elif counts and has_total:
        remedies.append(
            table.suggest("use their sum, not the total", add=counts, ignore=table.counted)
        )
    elif counts:
        remedies.append(table.suggest("add them to the catch", add=[*table.counted, *counts]))
    verb = "was" if len(unused) == 1 else "were"
    table.warn(f"{listed(unused)} {verb} not used.", *remedies)


def _could_matter(column: Column) -> bool:
    """Numbers always could. So could text that gives an error, a unit or a flag."""
    if column.is_numeric or column.heading.means(*ERROR_MEANINGS, "sex", "qualifier"):
        return bool(column.filled)
    return any(parse_heading(str(cell)).scale != 1 for cell in column.filled[:20])
