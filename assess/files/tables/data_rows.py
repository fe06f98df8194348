"""Sort a table's rows into data, totals and notes, and cut the data into columns."""

import itertools
import re
from typing import Any

from assess.files.tables.cells import DATE, as_year, is_amount, is_blank, is_error, is_numeric
from assess.files.tables.grid import ALIGNED, SPACES, Row
from assess.files.tables.header_row import Header, heading_texts, year_places
from assess.files.tables.heading_words import parse_heading
from assess.files.tables.input_table import YEAR, Column, InputTable, listed, quoted
from assess.files.tables.layout import Layout

_SUMMARY = re.compile(r"\W*(grand|sub)?\W?(totals?|sum|mean|average|all|overall)\b", re.IGNORECASE)
_WITH_ERROR = re.compile(r"([^()\[\]±]+)(?:[(\[]([^()\[\]]+)[)\]]|±([^()\[\]±]+))")
_RANGE = re.compile(r"[(\[]?([\d.,' ]+?) ?(?:[-;\N{EN DASH}\N{EM DASH}]|to|, ) ?([\d.,' ]+)[)\]]?")


def read_table(header: Header, layout: Layout) -> InputTable:
    """Read the table under a header into columns. Only the year's is given its use here.

    Parameters
    ----------
    header
        From ``find_header``.
    layout
        What the stock file says of the table.
    """
    headings = [Column(place, text, []) for place, text in enumerate(header.texts, 1)]
    table = InputTable(header.grid, layout, headings, [], has_two_header_rows=len(header.rows) > 1)
    data = _data_rows(table, header)
    width = max(len(header.texts), *(len(row.cells) for row in data))
    texts = header.texts + [""] * (width - len(header.texts))
    table.rows = [row.number for row in data]
    table.columns = [
        Column(place + 1, text, [row.cell(place) for row in data])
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
    """Pick out the rows of data, which are those with a year.

    Every other row must be a title, comment, total, repeated header or note, and is recorded in the
    table's remarks. Anything else may be data with a mistyped year, so it is an error.
    """
    rows = [row for row in header.grid.rows(table.layout.span) if row.number not in header.rows]
    top = header.rows[0] if header.rows else 0
    _carry_years_down(table, header, [row for row in rows if row.number > top])
    data = [row for row in rows if row.number > top and _is_data(row, header)]
    numbers = {row.number for row in data}
    first, last = min(numbers, default=2**31), max(numbers, default=2**31)
    others = [row for row in rows if row.number not in numbers]
    for row in others:  # first, so that no title of a second table is reported before it
        if top < row.number < last and not row.is_comment and _is_header(row, table.layout):
            _check_second_header(table, header, row)
    for row in others:
        year = row.cell(header.year_place)
        if row.number > top and is_error(year) and not row.is_comment:
            raise table.cell_error(YEAR, year, row.number)
        if row.number < top or row.is_comment or (not header.rows and row.number < first):
            _pass_over(table, row, is_title=not row.is_comment)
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
    return [row.without_comment(len(header.texts)) for row in data]


def _carry_years_down(table: InputTable, header: Header, rows: list[Row]) -> None:
    """Fill in a blank year from the row above, in place.

    People often write a year once for several fleets. Such a row has both a name and a number.
    """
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
    """Head two columns "lower" and "upper" where one heading, "95% CI", reaches over both."""
    for lower, upper in itertools.pairwise(columns):
        meanings = parse_heading(lower.text).meanings
        if "interval" in meanings and not meanings & {"lower", "upper"} and not upper.text:
            lower.text, upper.text = f"{lower.text} lower", f"{lower.text} upper"


def _is_data(row: Row, header: Header) -> bool:
    """Whether a row is one of data: it has a year in the year's column, and is not prose."""
    if row.is_comment or not as_year(row.cell(header.year_place)):
        return False
    # Cut at its spaces, a sentence may have a year in the right place.
    is_sentence = header.grid.delimiter == SPACES and str(row.cells[0]).endswith(":")
    return not is_sentence


def _is_summary(row: Row, header: Header) -> bool:
    """Whether a row starts with a word such as "Total" or "Mean" in place of a year."""
    labels = row.cells[: header.year_place + 1]
    return any(_SUMMARY.match(str(cell)) for cell in labels)


def _is_header(row: Row, layout: Layout) -> bool:
    """Whether a row among the data is another header: short headings, one of them the year's."""
    texts = heading_texts(row)
    has_numbers = any(map(is_numeric, row.cells))
    has_roles = sum(bool(parse_heading(text).meanings - {"filler"}) for text in texts) > 1
    is_short = all(len(text.split()) < 5 for text in texts)
    has_year = any(
        parse_heading(texts[place]).is_usual("year") for place in year_places(texts, layout)
    )
    return has_year and has_roles and is_short and not has_numbers


def _check_second_header(table: InputTable, header: Header, row: Row) -> None:
    """Refuse a second header that differs from the first, because its columns mean other things.

    The same header again is only a page break.
    """
    here, above = (
        [(h.meanings, h.scale, h.unknown) for h in map(parse_heading, texts)]
        for texts in (heading_texts(row), header.texts)
    )
    if here != above:
        raise table.error(
            "a second table starts here, with other headings. Put both under one header, with a "
            "column that names the series or the fleet.",
            table.suggest_stopping("read only the first", row.number),
            row=row.number,
        )


def _is_note(row: Row, header: Header, is_footer: bool) -> bool:
    """Whether a row with no year is a note, which has words and no numbers, and not bad data."""
    first, *others = row.filled
    if header.grid.delimiter in (SPACES, ALIGNED):
        first, others = " ".join([first, *others[:1]]), [] if is_footer else others[1:]
    starts_as_data = re.match(r"\W?\d{3,}\W+\d", first) or row.cell(header.year_place) is DATE
    has_words = not first[0].isdigit() or re.search(r"[^\W\d]{2}", " ".join([first, *others]))
    has_numbers = any(map(is_amount, others))
    return bool(has_words) and not (starts_as_data or has_numbers)


def _pass_over(
    table: InputTable, row: Row, is_title: bool = False, is_inside: bool = False
) -> None:
    """Record that a title or note was skipped. Warn if it could change what the numbers mean.

    ``is_inside`` says that it has rows of data both above and below it.
    """
    text = " ".join(row.filled)
    if not re.search(r"\w", text) or text.startswith("sep="):
        return
    table.remarks.append(f"Row {row.number} was passed over: {quoted(text)}.")
    if table.ignores(text) or len(table.remarks) > 200:
        return
    words = parse_heading(text)
    remedies = [table.suggest("accept that", ignore=[text[:80]])]
    if words.scale != 1 and "scale" not in table.layout.given:
        problem = "speaks of a unit, but the numbers were read as they stand."
        remedies.insert(0, table.suggest("multiply them", scale=words.scale))
    elif words.level in (80, 90, 99) and "level" not in table.layout.given:
        problem = "gives a confidence level, but only a heading's is read."
        remedies.insert(0, table.suggest("use it", level=words.level))
    elif is_inside:
        problem = "was passed over, and the rows on either side of it read as one table."
        remedies.append(table.suggest_stopping("stop there", row.number))
    elif words.means("log", "percent") or (is_title and _may_hide_a_unit(text)):
        problem = "was passed over. See that it changes nothing."
    else:
        return
    table.warn(f"{quoted(text)} {problem}", *remedies, row=row.number)


def _may_hide_a_unit(title: str) -> bool:
    """Whether a title names a weight, or has brackets whose contents we do not understand."""
    brackets = re.findall(r"[(\[]([^()\[\]]*)[)\]]", title)
    is_weight = parse_heading(title).unit not in ("", "animals")
    return is_weight or any(parse_heading(inside).unknown for inside in brackets)


def _not_a_year(table: InputTable, header: Header, row: Row, is_footer: bool) -> Exception:
    """The error for a row with no readable year. Below the data, it offers to stop above it."""
    cell = row.cell(header.year_place)
    problem = f"{quoted(cell)} is not a year or a season (1967/68)."
    if cell is DATE:
        problem = "the spreadsheet has made the year a date. Format it as text, and type it again."
    remedies = [table.suggest_stopping("stop above it", row.number)] if is_footer else []
    return table.error(problem, *remedies, row=row.number)


def _check_widths(table: InputTable, header: Header, data: list[Row]) -> None:
    """Check that each row of a text file has a cell for each heading.

    Too many suggest a stray delimiter, and are an error. Too few, where blanks are the delimiter,
    may have shifted the numbers to the left, and draw a warning.
    """
    width, is_text = len(header.texts), bool(header.grid.delimiter)
    for row in data:
        beyond = [cell for cell in row.cells[width:] if cell != ""]
        is_last_numeric = is_numeric(row.cell(width - 1))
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
    """Read ``column`` as the table's years, and set aside any other column that repeats them."""
    column.use = YEAR
    table.years = [as_year(cell) or 0 for cell in column.cells]
    table.warn_of_marks(column)
    if column.text and not column.means("year") and "year" not in table.layout.given:
        table.warn_of_guess(f"{column} was taken for the year.", year=column)
    for other in table.unused():
        if other.means("year") and list(map(as_year, other.cells)) == table.years:
            other.use = "the year again"


def _is_row_names(column: Column) -> bool:
    """Whether the first column only numbers the rows, as R and pandas do when they save a table."""
    counts = [str(cell) for cell in column.cells]
    if column.text == "" and column.place == 1:
        return all(count.isdecimal() for count in counts) and len(set(counts)) == len(counts)
    is_counter = any(counts == [str(i + start) for i in range(len(counts))] for start in (0, 1))
    return is_counter and column.place == 1 and len(counts) > 1


def _split(column: Column) -> list[Column]:
    """Split a column of cells such as "120 (0.2)", "120 ± 24" or "80-180" into its parts.

    The heading must announce the parts, as "N (CV)" does. Any other column is returned alone.
    """
    if column.use or not column.filled or len(column.text) > 200:
        return [column]
    both = _WITH_ERROR.fullmatch(column.text)
    if both and (pairs := _parts(column, _WITH_ERROR)):
        estimate, error = both[1].strip(), (both[2] or f"± {both[3].strip()}").strip()
        errors = Column(column.place, f"{estimate} ({error})", pairs[1])
        if errors.means("cv", "se", "interval"):
            return [Column(column.place, estimate, pairs[0]), *_split(errors)]
    if column.means("interval") and (pairs := _parts(column, _RANGE)):
        return [
            Column(column.place, f"{column.text} {end}", cells)
            for end, cells in zip(("lower", "upper"), pairs, strict=True)
        ]
    return [column]


def _parts(column: Column, pattern: re.Pattern[str]) -> tuple[list[Any], list[Any]] | None:
    """Split every cell in two by ``pattern``, or give None if a filled cell does not match."""
    firsts, seconds = [], []
    for cell in column.cells:
        found = pattern.fullmatch(str(cell)[:100])
        if not (found or is_blank(cell) or is_error(cell)):
            return None
        first, second = [part.strip() for part in found.groups() if part] if found else [cell] * 2
        firsts.append(first)
        seconds.append(second)
    return firsts, seconds
