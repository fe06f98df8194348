"""Find a table's header in a file: the sheet or the delimiter, and one or two rows of headings."""

from pathlib import Path
from typing import NamedTuple

from assess.errors import InputError
from assess.files.tables.cells import as_year, is_amount, is_blank, is_error
from assess.files.tables.grid import ALIGNED, SPACES, Grid, Row, read_grids
from assess.files.tables.heading_words import parse_heading
from assess.files.tables.input_table import listed, quoted, squeezed
from assess.files.tables.layout import Layout

_TABLE_WORDS = {
    "abundance": ("abundance", "index", "cv", "se"),
    "catch": ("catch", "total", "male", "female"),
}


class Header(NamedTuple):
    """Where a table's header is in a file, and what it says."""

    grid: Grid
    texts: list[str]
    """The headings."""
    year_place: int
    """The index of the column of years, from 0."""
    rows: list[int]
    """The numbers of the rows that it takes up."""
    is_even: bool
    """Whether the first rows of data have one cell for each heading."""


def find_header(path: Path, layout: Layout) -> Header:
    """Find the header of a table of surveys or catches, and so its sheet or delimiter.

    A header is known by the column of years beneath it. We first look for a heading such as "year",
    and failing that for years down the side.

    Parameters
    ----------
    path, layout
        The file, and what the stock file says of it.
    """
    grids = sheets_to_search(read_grids(path, layout.encoding), layout)
    starts = [(grid, *grid.first_rows(layout.span)) for grid in grids]
    for search in (_by_year_heading, _by_years_down_the_side):
        found = [header for grid, rows, _ in starts if (header := search(grid, rows, layout))]
        if found:
            return _choose(found, layout)
    for _, _, problem in starts:
        if problem:
            raise problem
    start = max((rows[0].cells for _, rows, _ in starts if rows), key=len, default=[])
    shown = listed(map(quoted, start)) or "nothing"
    if not shown.isascii():
        shown += " (if that is garbled, save the file as UTF-8, or set encoding)"
    raise InputError(
        f"{path}: no header row was found above a column of years. The file starts with "
        f"{shown}. Years must run down a column, each as 1968 or 1967/68.\n"
        f"  If there is no header, write:  {layout.line(year=1)}"
    )


def sheets_to_search(grids: list[Grid], layout: Layout) -> list[Grid]:
    """The grids that may hold the table: the sheet that the stock file names, or all in view."""
    if "sheet" not in layout.given:
        return [grid for grid in grids if not grid.is_hidden]
    wanted = layout.given["sheet"]
    chosen = [grid for grid in grids if grid.sheet and squeezed(grid.sheet) == squeezed(wanted)]
    if not chosen:
        sheets = listed(quoted(grid.sheet) for grid in grids if grid.sheet) or "none"
        raise InputError(f"{layout.given['file']} has no sheet {quoted(wanted)}. It has {sheets}.")
    return chosen


def several_sheets(grids: list[Grid], layout: Layout) -> InputError:
    """The error for a workbook in which each of these sheets could be the table."""
    return InputError(
        f"{grids[0].path}: the sheets {listed(quoted(grid.sheet) for grid in grids)} each hold "
        f"such a table.\n  To choose one, write:  {layout.line(sheet=grids[0].sheet)}"
    )


def _choose(found: list[Header], layout: Layout) -> Header:
    """Choose among the headers that different delimiters, or different sheets, gave.

    The first delimiter wins, except that blanks should give every row one cell for each heading.
    The sheet with the best score wins, and a tie is an error.
    """
    first = found[0]
    if first.grid.delimiter == SPACES:
        return next((header for header in found if header.is_even), first)
    if first.grid.delimiter:
        return first
    best = max(_sheet_score(header, layout) for header in found)
    apt = [header for header in found if _sheet_score(header, layout) == best]
    if len(apt) > 1:
        raise several_sheets([header.grid for header in apt], layout)
    return apt[0]


def _sheet_score(header: Header, layout: Layout) -> tuple[bool, ...]:
    """Score how surely a sheet holds the wanted table. Scores compare as tuples do.

    A usual heading counts most, then a fitting word in any heading, then one in the sheet's name.
    """
    if _has_usual_heading(header, layout):
        return (True, True, True)
    words = _TABLE_WORDS[layout.table]
    is_named = parse_heading(header.grid.sheet).means(*words)
    return (False, any(parse_heading(text).means(*words) for text in header.texts), is_named)


def _has_usual_heading(header: Header, layout: Layout) -> bool:
    """Whether any heading is a usual one for what this table counts: catch or abundance."""
    roles = ("catch", "male", "female") if layout.table == "catch" else ("abundance",)
    return any(parse_heading(text).is_usual(*roles) for text in header.texts)


def year_places(texts: list[str], layout: Layout) -> list[int]:
    """The indices of the headings ``texts`` that could be the year's, best first.

    If the ``layout`` names the year's column, no other is considered.
    """
    if isinstance(named := layout.given.get("year"), str):
        return [i for i, text in enumerate(texts) if squeezed(text) == squeezed(named)]
    ranks = {}
    for place, heading in enumerate(map(parse_heading, texts)):
        if (rank := heading.rank("year")) is not None:
            ranks[place] = rank
        elif heading.meanings - {"series", "filler"} == {"year"} and len(heading.unknown) < 3:
            ranks[place] = 99
    if named is not None:
        return [named - 1] if named - 1 in ranks else []
    return sorted(ranks, key=ranks.__getitem__)[:3]


def heading_texts(row: Row) -> list[str]:
    """A row's cells as headings: with single spaces, and without a comment's leading #."""
    texts = [" ".join(str(cell).split()) for cell in row.cells]
    if row.is_comment and texts[0] != "#":
        texts[0] = texts[0].lstrip("# ")
    return texts


def _by_year_heading(grid: Grid, rows: list[Row], layout: Layout) -> Header | None:
    """Find a header by a heading such as "year", or give None.

    A title may hold that word too, so the row that stands nearest above the first year wins.
    """
    found: list[tuple[tuple[int, ...], Header]] = []
    for at, row in enumerate(rows):
        texts = heading_texts(row)
        if grid.delimiter in (SPACES, ALIGNED) and texts[0] == "#":
            texts = texts[1:]
        if sum(text != "" for text in texts) < 2 or any(map(as_year, row.cells[:1])):
            continue
        for place in year_places(texts, layout):
            if header := _header_at(grid, rows, at, texts, place):
                first = _first_year(rows, at, header.year_place)
                is_usual = _has_usual_heading(header, layout)
                order = (first is None, row.is_comment, first or 0, not is_usual, -at)
                found.append((order, header))
                break
    return min(found, key=lambda pair: pair[0])[1] if found else None


def _first_year(rows: list[Row], at: int, place: int) -> int | None:
    """The index of the first row after ``rows[at]`` that has a year in column ``place``."""
    for index in range(at + 1, len(rows)):
        if not rows[index].is_comment and as_year(rows[index].cell(place)):
            return index
    return None


def _header_at(grid: Grid, rows: list[Row], at: int, texts: list[str], place: int) -> Header | None:
    """Build the header from ``rows[at]``, or give None if no data follow that row.

    ``texts`` are its headings, and ``place`` is the index of the year's. A second row of headings,
    above or below, is joined to them.
    """
    first = _first_year(rows, at, place)
    shifted = _first_year(rows, at, place + 1)
    if first is None and shifted and len(rows[shifted].cells) == len(texts) + 1:
        texts, place, first = ["", *texts], place + 1, shifted  # R gives row names no heading
    if first is None:
        # With no year at all beneath it, it is still the header if numbers follow.
        follows = rows[at + 1].cells if at + 1 < len(rows) else []
        is_plain = grid.delimiter not in (SPACES, ALIGNED)
        is_usual = parse_heading(texts[place]).is_usual("year")
        if not (is_plain and is_usual and (not follows or any(map(is_amount, follows)))):
            return None
        first = at + 1

    taken = [rows[at].number]
    if first > at + 1 and _is_second_row(grid, rows[at + 1], place, len(texts)):
        texts = _joined(texts, heading_texts(rows[at + 1]), place)
        taken.append(rows[at + 1].number)
    elif at and _repeats(texts) and _is_second_row(grid, rows[at - 1], place, len(texts)):
        texts = _joined(heading_texts(rows[at - 1]), texts, place)
        taken.insert(0, rows[at - 1].number)
    ends = parse_heading(texts[-1])
    is_interval = ends.means("interval") and not ends.means("lower", "upper")
    if is_interval and first < len(rows) and len(rows[first].cells) == len(texts) + 1:
        texts = [*texts, ""]  # "95% CI" reaches over two columns
    data = [row for row in rows[first:] if as_year(row.cell(place))]
    is_even = all(len(row.without_comment(len(texts)).cells) == len(texts) for row in data)
    return Header(grid, texts, place, taken, is_even)


def _repeats(texts: list[str]) -> bool:
    """Whether a heading occurs twice, which suggests that a row above tells the two apart."""
    filled = [text for text in texts if text]
    return len(set(filled)) < len(filled)


def _is_second_row(grid: Grid, row: Row, year_place: int, width: int) -> bool:
    """Whether a row beside the header holds more of the headings, or their units."""
    if row.is_comment or (grid.delimiter in (SPACES, ALIGNED) and len(row.cells) != width):
        return False
    beside_year = [cell for place, cell in enumerate(row.cells) if place != year_place]
    is_data = any(is_amount(c) and parse_heading(str(c)).scale == 1 for c in beside_year)
    is_data = is_data or is_error(row.cell(year_place))
    is_title = len(row.cells) == 1
    return any(cell != "" for cell in beside_year) and not is_data and not is_title


def _joined(upper: list[str], lower: list[str], year_place: int) -> list[str]:
    """Join two rows of headings into one, so that "Catch" over "Male" gives "Catch (Male)".

    An upper heading reaches over the blanks to its right, as a merged cell does.
    """
    width = max(len(upper), len(lower))
    upper, lower = ([*row, *[""] * (width - len(row))] for row in (upper, lower))
    texts, over = [], ""
    for place, (top, bottom) in enumerate(zip(upper, lower, strict=True)):
        over = "" if place == year_place else top or over
        top = top or (over if bottom else "")
        bottom = "" if is_blank(bottom.strip("-=_")) else bottom
        texts.append(f"{top} ({bottom.strip('()[]')})" if top and bottom else top or bottom)
    return texts


def _by_years_down_the_side(grid: Grid, rows: list[Row], layout: Layout) -> Header | None:
    """Find a table that has no heading such as "year", by the years in its first column.

    They may be row names, or under a heading that we do not know. If the stock file gives the
    column's number, the table needs no header at all.
    """
    named = layout.given.get("year", 1)
    if not isinstance(named, int) or named < 1:
        return None
    place = named - 1
    first = _first_year(rows, -1, place)
    if first is None or len(rows[first].cells) < 2:
        return None
    above = [row for row in rows[:first] if not row.is_comment]
    if above and not any(map(is_amount, above[-1].cells)):
        texts = heading_texts(above[-1])
        if len(texts) == len(rows[first].cells) - 1 and place == 0 and texts[0]:
            texts = ["", *texts]
        if len(texts) > max(place, 1):
            return Header(grid, texts, place, [above[-1].number], True)
    if "year" in layout.given:
        return Header(grid, [""] * max(len(row.cells) for row in rows[first:]), place, [], True)
    return None
