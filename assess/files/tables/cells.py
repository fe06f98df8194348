"""Read one cell of a table as a year or a number, in the many ways that people write them."""

import functools
import math
import re
import unicodedata
from collections import UserString
from collections.abc import Iterable
from typing import Any, NamedTuple

_BLANKS = {"", "na", "n/a", "n.a.", "nan", "null", "none", "nd", "n.d.", "#n/a", ".", "..", "..."}
_DASHES = {"-", "--", "\N{EN DASH}", "\N{EM DASH}"}
_ERROR = re.compile(r"#[^\sa-z#]{3,20}[!?]|#N/?[ABDV]|#GETTING_DATA|Err:\d{3}")
"""#REF!, #DIV/0!, #NAME? and #N/A, in a spreadsheet's own language; and LibreOffice's Err:502."""
_MARK = re.compile(r"[*†‡§¶]+|\[\w{1,2}(,\w{1,2})*\]|\([a-z*]\)|(?<=\d) ?[a-d]$|(?<=\d)\s+#.*")
_SEASON = re.compile(r"(\d{4})\s*[-/\N{EN DASH}]\s*(\d{1,2}|\d{4})")
_YEAR = re.compile(r"(\d)[,. ']?(\d{3})([.,]0+)?")
_PLAIN = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?")
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}([{mark}]\d{{3}})+") for mark in ".,"}
_OTHER_MARK = {".": ",", ",": "."}
_LONGEST_NUMBER = 200


class Percent(float):
    """A fraction that a spreadsheet shows as a percentage."""


class Unusable(UserString):
    """A cell that holds neither text nor a number. It prints as its description, but is no str."""


DATE = Unusable("a date")
UNCALCULATED = Unusable("a formula that no spreadsheet has calculated")


class MarkedText(NamedTuple):
    """A cell's text, apart from its footnote marks."""

    text: str
    marks: str


@functools.lru_cache(maxsize=4096, typed=True)
def split_marks(cell: Any) -> MarkedText:
    """Take the footnote marks off a cell, and the spaces that group its digits.

    So "1 500*" gives the text "1500" and the mark "*".
    """
    text, marks = str(cell), ""
    if text.isascii() and text.replace(".", "", 1).isdigit():
        return MarkedText(text, marks)
    if not text.isascii():
        # Taken off first, because normalising would turn 150 with a raised 1 into 1501.
        marks = "".join(filter(is_raised, text))
        inner = text.strip(marks + ", ") if marks else text
        text = unicodedata.normalize("NFKC", "".join("?" if is_raised(c) else c for c in inner))
    if len(text) <= _LONGEST_NUMBER:
        for found in reversed(list(_MARK.finditer(text))):
            if found.start() == 0 or not text[found.end() :].strip():
                marks = found[0].strip() + marks
                text = text[: found.start()] + text[found.end() :]
    text = text.strip().replace("\N{MINUS SIGN}", "-").lstrip("'")
    ungrouped = re.sub(r"(?<=\d)[ '\N{RIGHT SINGLE QUOTATION MARK}](?=\d{3}(\D|$))", "", text)
    return MarkedText(ungrouped, marks)


def is_raised(character: str) -> bool:
    """Whether a character is a superscript, subscript or circled one, as a footnote mark is."""
    return unicodedata.decomposition(character).startswith(("<super>", "<sub>", "<circle>"))


def is_blank(cell: Any) -> bool:
    """Whether a cell is empty, or says that it has no value, as "NA" and "-" do."""
    return isinstance(cell, str) and (cell.lower() in _BLANKS or cell in _DASHES)


def is_error(cell: Any) -> bool:
    """Whether a spreadsheet failed to give a cell a value: #REF!, or an uncalculated formula."""
    return cell is UNCALCULATED or (isinstance(cell, str) and bool(_ERROR.fullmatch(cell)))


def is_amount(cell: Any) -> bool:
    """Whether a cell is a number, or a spreadsheet error where a number may have been."""
    return is_error(cell) or is_numeric(cell)


@functools.lru_cache(maxsize=4096, typed=True)
def is_numeric(cell: Any) -> bool:
    """Whether a cell reads as a number, with either a decimal point or a decimal comma."""
    readings = (as_number(cell, mark) for mark in ".,")
    return any(value is not None and not math.isnan(value) for value in readings)


def is_percent(cell: Any) -> bool:
    """Whether a cell ends in %, or is shown as a percentage by its spreadsheet."""
    return isinstance(cell, Percent) or split_marks(cell).text.endswith("%")


def as_year(cell: Any) -> int | None:
    """Read a cell as a year, or give None. A season such as 1967/68 gives its later year."""
    text = split_marks(cell).text
    if season := _SEASON.fullmatch(text):
        later = int(season[1]) + 1
        return later if str(later).endswith(season[2]) else None
    found = _YEAR.fullmatch(text)
    return int(found[1] + found[2]) if found else None


@functools.lru_cache(maxsize=4096, typed=True)
def as_number(cell: Any, decimal: str) -> float | None:
    """Read a cell as a number, given the ``decimal`` mark, "." or ",".

    A blank gives NaN, and anything else that is not a number gives None. "12%" gives 0.12.
    """
    if isinstance(cell, int | float):
        return float(cell)
    text, marks = split_marks(cell)
    if is_blank(text):
        return None if marks and not text else math.nan
    whole, point, fraction = text.removesuffix("%").strip().partition(decimal)
    grouping = _OTHER_MARK[decimal]
    if _GROUPED[grouping].fullmatch(whole):
        whole = whole.replace(grouping, "")
    plain = f"{whole}.{fraction}" if point else whole
    if grouping in whole or not _PLAIN.fullmatch(plain):
        return None
    return float(plain) / (100 if text.endswith("%") else 1)


def decimal_evidence(cells: Iterable[tuple[int, Any]]) -> dict[str, tuple[int, str]]:
    """Find which decimal mark a table uses, from numbers that can be read in only one way.

    0,069 proves a decimal comma, but 13,012 proves nothing: its comma may group thousands.

    Parameters
    ----------
    cells
        Pairs of a row's number and a cell.

    Returns
    -------
    dict
        Under "." and ",", the first row and text that prove that mark. Under "?", the first that
        could be read in both ways. A key is absent if there is no such cell.
    """
    evidence: dict[str, tuple[int, str]] = {}
    for row, cell in cells:
        text = split_marks(cell).text if isinstance(cell, str) else ""
        marks = re.findall(r"[.,]", text)
        if not marks or is_blank(text) or not re.fullmatch(r"[-+\d.,eE% ]+", text):
            continue
        if not _GROUPED[marks[-1]].fullmatch(text):
            evidence.setdefault(marks[-1], (row, text))
        elif len(marks) > 1:
            evidence.setdefault(_OTHER_MARK[marks[-1]], (row, text))
        else:
            evidence.setdefault("?", (row, text))
    return evidence
