"""Sort the rows about a header into data, totals and notes, and cut the data into columns."""

import itertools
import re
from typing import Any

from assess.files.tables.cells import as_year, is_amount, is_blank, is_error, is_numeric
from assess.files.tables.grid import ALIGNED, SPACES, Row
from assess.files.tables.header_row import (
    Header,
    cell_at,
    heading_texts,
    is_comment,
    without_comment,
    year_places,
)
from assess.files.tables.heading_words import parse_heading
from assess.files.tables.input_table import YEAR, Column, InputTable, listed, quoted
from assess.files.tables.layout import Layout
from assess.files.tables.workbook import DATE

_SUMMARY = re.compile(r"\W*(grand|sub)?\W?(totals?|sum|mean|average|all|overall)\b", re.IGNORECASE)
_WITH_ERROR = re.compile(r"([^()\[\]±]+)(?:[(\[]([^()\[\]]+)[)\]]|±([^()\[\]±]+))")
_RANGE = re.compile(r"[(\[]?([\d.,' ]+?) ?(?:[-;\N{EN DASH}\N{EM DASH}]|to|, ) ?([\d.,' ]+)[)\]]?")


def read_table(header: Header, layout: Layout) -> InputTable:
    """The table under a header. Its column of years has been checked, and given its use."""
    headings = [Column(place, text, []) for place, text in enumerate(header.texts, 1)]
    table = InputTable(header.grid, layout, headings, [], has_two_header_rows=len(header.rows) > 1)
    data = _data_rows(table, header)
    width = max(len(header.texts), *(len(row.cells) for row in data))
    texts = header.texts + [""] * (width - len(header.texts))
    table.rows = [row.number for row in data]
    table.columns = [
        Column(place + 1, text, [cell_at(row, place) for row in data])
        for place, text in enumerate(texts)
    ]
    _name_the_second_limit(table.columns)
    _check_widths(table, header, data)
    _take_years(table, table.columns[header.year_place])
    table.set_aside_ignored()
    table.columns = [part for column in table.columns for part in _split(column)]
    table.columns = [column for column in table.columns if column.text or column.filled]
    table.set_aside_ignored()
    for column in table.unused():
        if _is_row_names(column):
            column.use = "row names"
    return table


def _data_rows(table: InputTable, header: Header) -> list[Row]:
    rows = [row for row in header.grid.rows(table.layout.span) if row.number not in header.rows]
    top = header.rows[0] if header.rows else 0
    _carry_years_down(table, header, [row for row in rows if row.number > top])
    data = [row for row in rows if row.number > top and _is_data(row, header)]
    numbers = {row.number for row in data}
    first, last = min(numbers, default=2**31), max(numbers, default=2**31)
    others = [row for row in rows if row.number not in numbers]
    for row in others:  # first, so that no title of a second table is reported before it
        if top < row.number < last and not is_comment(row) and _is_header(row, table.layout):
            _check_second_header(table, header, row)
    for row in others:
        year = cell_at(row, header.year_place)
        if row.number > top and is_error(year) and not is_comment(row):
            raise table.cell_error(YEAR, year, row.number)
        if row.number < top or is_comment(row) or (not header.rows and row.number < first):
            _pass_over(table, row, is_title=not is_comment(row))
        elif _is_summary(row, header):
            table.remarks.append(f"Row {row.number} was taken for a total, and passed over.")
            table.totals.append(row)
        elif _is_header(row, table.layout):
            table.remarks.append(f"Row {row.number} is a header again, and was passed over.")
        elif _is_note(row, header, is_footer=row.number > last):
            _pass_over(table, row, is_inside=first < row.number < last)
        else:
            raise _not_a_year(table, header, row, is_footer=row.number > last)
    if not data:
        raise table.error("it has no rows under its header.")
    return [Row(row.number, without_comment(row.cells, len(header.texts))) for row in data]


def _carry_years_down(table: InputTable, header: Header, rows: list[Row]) -> None:
    """A year may be written once for several rows, each of which has a name and a number."""
    place, carried = header.year_place, []
    for above, row in itertools.pairwise(rows):
        filled = [cell for cell in row.cells if is_error(cell) or not is_blank(cell)]
        is_entry = 0 < sum(map(is_amount, filled)) < len(filled)
        if is_entry and row.cells[place : place + 1] == [""] and _is_data(above, header):
            row.cells[place] = above.cells[place]
            carried.append(row.number)
    if carried:
        table.remarks.append(f"Rows that took their year from the row above: {listed(carried)}.")


def _name_the_second_limit(columns: list[Column]) -> None:
    """One heading, "95% CI", may reach over two columns."""
    for lower, upper in itertools.pairwise(columns):
        meanings = parse_heading(lower.text).meanings
        if "interval" in meanings and not meanings & {"lower", "upper"} and not upper.text:
            lower.text, upper.text = f"{lower.text} lower", f"{lower.text} upper"


def _is_data(row: Row, header: Header) -> bool:
    if is_comment(row) or not as_year(cell_at(row, header.year_place)):
        return False
    # Cut at its spaces, a sentence may have a year in the right place.
    is_sentence = header.grid.delimiter == SPACES and str(row.cells[0]).endswith(":")
    return not is_sentence


def _is_summary(row: Row, header: Header) -> bool:
    labels = row.cells[: header.year_place + 1]
    return any(_SUMMARY.match(str(cell)) for cell in labels)


def _is_header(row: Row, layout: Layout) -> bool:
    texts = heading_texts(row)
    has_numbers = any(map(is_numeric, row.cells))
    has_roles = sum(bool(parse_heading(text).meanings - {"filler"}) for text in texts) > 1
    is_short = all(len(text.split()) < 5 for text in texts)
    usual = any(
        parse_heading(texts[place]).rank("year") is not None for place in year_places(texts, layout)
    )
    return usual and has_roles and is_short and not has_numbers


def _check_second_header(table: InputTable, header: Header, row: Row) -> None:
    """The same header again is a page break. Another would change what the columns mean."""
    here, above = (
        [(h.meanings, h.scale, h.unknown) for h in map(parse_heading, texts)]
        for texts in (heading_texts(row), header.texts)
    )
    if here != above:
        raise table.error(
            "a second table starts here, with other headings. Put both under one header, with a "
            "column that names the series or the fleet.",
            table.suggest("read only the first", rows=[table.layout.span.start, row.number - 1]),
            row=row.number,
        )


def _is_note(row: Row, header: Header, is_footer: bool) -> bool:
    first, *others = (str(cell) for cell in row.cells if cell != "")
    if header.grid.delimiter in (SPACES, ALIGNED):
        first, others = " ".join([first, *others[:1]]), [] if is_footer else others[1:]
    starts_as_data = re.match(r"\W?\d{3,}\W+\d", first) or cell_at(row, header.year_place) is DATE
    has_words = not first[0].isdigit() or re.search(r"[^\W\d]{2}", " ".join([first, *others]))
    has_numbers = any(map(is_amount, others))
    return bool(has_words) and not (starts_as_data or has_numbers)


def _pass_over(
    table: InputTable, row: Row, is_title: bool = False, is_inside: bool = False
) -> None:
    """Record a title or a note. Warn of one that could change what the numbers mean."""
    text = " ".join(str(cell) for cell in row.cells if cell != "")
    if not re.search(r"\w", text) or text.startswith("sep="):
        return
    table.remarks.append(f"Row {row.number} was passed over: {quoted(text)}.")
    if table.ignores(text) or len(table.remarks) > 200:
        return
    words = parse_heading(text)
    accept = table.suggest("accept that", ignore=[text[:80]])
    if words.scale != 1 and "scale" not in table.layout.given:
        table.warn(
            f"{quoted(text)} speaks of a unit, but the numbers were read as they stand.",
            table.suggest("multiply them", scale=words.scale),
            accept,
            row=row.number,
        )
    elif words.level in (80, 90, 99) and "level" not in table.layout.given:
        table.warn(
            f"{quoted(text)} gives a confidence level, but only a heading's is read.",
            table.suggest("use it", level=words.level),
            accept,
            row=row.number,
        )
    elif is_inside:
        table.warn(
            f"{quoted(text)} was passed over, and the rows on either side of it read as one table.",
            accept,
            table.suggest("stop there", rows=[table.layout.span.start, row.number - 1]),
            row=row.number,
        )
    elif words.means("log", "percent") or (is_title and _qualifies(text)):
        table.warn(
            f"{quoted(text)} was passed over. See that it changes nothing.", accept, row=row.number
        )


def _qualifies(title: str) -> bool:
    """Whether a title has a weight, or brackets whose contents we do not understand."""
    brackets = re.findall(r"[(\[]([^()\[\]]*)[)\]]", title)
    is_weight = parse_heading(title).unit not in ("", "animals")
    return is_weight or any(parse_heading(inside).unknown for inside in brackets)


def _not_a_year(table: InputTable, header: Header, row: Row, is_footer: bool) -> Exception:
    cell = cell_at(row, header.year_place)
    problem = f"{quoted(cell)} is not a year or a season (1967/68)."
    if cell is DATE:
        problem = "the spreadsheet has made the year a date. Format it as text, and type it again."
    if not is_footer:
        return table.error(problem, row=row.number)
    stop = table.suggest("stop above it", rows=[table.layout.span.start, row.number - 1])
    return table.error(problem, stop, row=row.number)


def _check_widths(table: InputTable, header: Header, data: list[Row]) -> None:
    width, is_text = len(header.texts), bool(header.grid.delimiter)
    for row in data:
        beyond = [cell for cell in row.cells[width:] if cell != ""]
        is_last_numeric = is_numeric(cell_at(row, width - 1))
        # A note in the margin is harmless, unless a stray delimiter has pushed it there.
        is_margin = not any(map(is_numeric, beyond)) and (
            not is_last_numeric or table.columns[width - 1].heading.meanings
        )
        if beyond and is_text and not (is_margin and header.grid.delimiter != SPACES):
            raise table.error(
                f"{len(row.cells)} cells under {width} headings. Is there an unquoted comma in a "
                "number, or a note without a # before it?",
                row=row.number,
            )
    short = [row for row in data if 1 < len(row.cells) < width]
    if short and header.grid.delimiter in (SPACES, ALIGNED):
        table.warn(
            f"{len(short[0].cells)} cells under {width} headings, so the columns may have slipped. "
            "Write NA in an empty cell, and put quotes around a heading of two words.",
            row=short[0].number,
        )


def _take_years(table: InputTable, column: Column) -> None:
    column.use = YEAR
    table.years = [as_year(cell) or 0 for cell in column.cells]
    table.warn_of_marks(column)
    if column.text and not column.heading.means("year") and "year" not in table.layout.given:
        table.warn(f"{column} was taken for the year.", table.suggest("confirm it", year=column))
    for other in table.unused():
        if other.heading.means("year") and list(map(as_year, other.cells)) == table.years:
            other.use = "the year again"


def _is_row_names(column: Column) -> bool:
    counts = [str(cell) for cell in column.cells]
    if column.text == "" and column.place == 1:
        return all(count.isdecimal() for count in counts) and len(set(counts)) == len(counts)
    is_counter = any(counts == [str(i + start) for i in range(len(counts))] for start in (0, 1))
    return is_counter and column.place == 1 and len(counts) > 1


def _split(column: Column) -> list[Column]:
    """Two or three columns for one that holds "120 (0.2)", "120 ± 24" or "80-180"."""
    if column.use or not column.filled or len(column.text) > 200:
        return [column]
    both = _WITH_ERROR.fullmatch(column.text)
    if both and (pairs := _parts(column, _WITH_ERROR)):
        estimate, error = both[1].strip(), (both[2] or f"± {both[3].strip()}").strip()
        errors = Column(column.place, f"{estimate} ({error})", pairs[1])
        if errors.heading.means("cv", "se", "interval"):
            return [Column(column.place, estimate, pairs[0]), *_split(errors)]
    if column.heading.means("interval") and (pairs := _parts(column, _RANGE)):
        return [
            Column(column.place, f"{column.text} {end}", cells)
            for end, cells in zip(("lower", "upper"), pairs, strict=True)
        ]
    return [column]


def _parts(column: Column, pattern: re.Pattern[str]) -> tuple[list[Any], list[Any]] | None:
    """The two parts of every cell, if every filled cell has two."""
    firsts, seconds = [], []
    for cell in column.cells:
        found = pattern.fullmatch(str(cell)[:100])
        if not (found or is_blank(cell) or is_error(cell)):
            return None
        first, second = [part.strip() for part in found.groups() if part] if found else [cell] * 2
        firsts.append(first)
        seconds.append(second)
    return firsts, seconds
