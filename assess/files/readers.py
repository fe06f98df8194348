"""Find the table in a file, and read its years and numbers without guessing."""

import re
import unicodedata
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from assess.files.cells import Sheet, read_sheets
from assess.stocks.validation import InputError

# Usual names for each column, without case, spaces or punctuation. Earlier ones are preferred.
_YEAR = {"year": "year yr years surveyyear catchyear season"}
_SURVEYS = _YEAR | {
    "abundance": "abundance estimate abundanceestimate n nhat est population populationsize "
    "index count",
    "cv": "cv coefficientofvariation",
    "se": "se standarderror stderr stderror sd",
    "series": "series survey method",
}
_CATCH = _YEAR | {
    "catch": "catch catches totalcatch total harvest removals kill kills killed "
    "whaleskilled landings take",
    "male": "male males m malecatch",
    "female": "female females f femalecatch",
}
_BLANK = {"", "na", "n/a", "nan", "null", "none", "-", "\N{EN DASH}", "\N{EM DASH}", "#n/a", "."}
_SEASON = re.compile(r"(\d{4})\s*[-/\N{EN DASH}]\s*(\d{2}|\d{4})")
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}([{mark}]\d{{3}})+") for mark in ".,"}
_OTHER_MARK = {".": ",", ",": "."}


def read_surveys(
    path: Path, encoding: str | None = None, decimal: str | None = None
) -> pd.DataFrame:
    needs = "year, abundance, and cv or se"
    return _read(path, _SURVEYS, lambda found: "abundance" in found, needs, encoding, decimal)


def read_catch(path: Path, encoding: str | None = None, decimal: str | None = None) -> pd.DataFrame:
    needs = "year and catch, or year, male and female"
    return _read(path, _CATCH, lambda found: len(found) > 1, needs, encoding, decimal)


def read_covariance(
    path: Path, encoding: str | None = None, decimal: str | None = None
) -> pd.DataFrame:
    """A square table with years across the top and down the side."""

    def is_header(cells: list[Any]) -> bool:
        return len(cells) > 1 and all(_year(cell) for cell in cells[1:])

    sheet, at = _find_header(path, encoding, is_header, "a row of years")
    header = sheet.rows[at][1]
    rows = _body(path, sheet, at, 0)
    numbers = _numbers(
        path, sheet, {n: dict(enumerate(cells[1:])) for n, cells in rows.items()}, decimal
    )
    matrix = pd.DataFrame(
        numbers.to_numpy(), [_year(c[0]) for c in rows.values()], [_year(c) for c in header[1:]]
    )
    matrix.attrs["source"] = str(path)
    return matrix


def _key(cell: Any) -> str:
    """A heading without its case, punctuation or units in brackets."""
    return re.sub(r"\(.*?\)|\[.*?\]|[\W_]", "", unicodedata.normalize("NFKC", str(cell))).lower()


def _columns(cells: list[Any], names: dict[str, str]) -> dict[str, int]:
    keys = [_key(cell) for cell in cells]
    usual = {
        name: [keys.index(k) for k in known.split() if k in keys] for name, known in names.items()
    }
    return {name: places[0] for name, places in usual.items() if places}


def _find_header(
    path: Path, encoding: str | None, is_header: Callable[[list[Any]], bool], needs: str
) -> tuple[Sheet, int]:
    found = []
    for sheet in read_sheets(path, encoding):
        at = next((i for i, (_, cells) in enumerate(sheet.rows[:100]) if is_header(cells)), None)
        if at is not None:
            found.append((sheet, at))
            if sheet.delimiter:
                break
    if not found:
        raise InputError(f"{path}: no header row was found. It needs {needs}.")
    if len(found) > 1:
        titles = " and ".join(repr(sheet.title) for sheet, _ in found)
        raise InputError(f"{path}: the sheets {titles} each hold such a table. Keep one.")
    return found[0]


def _read(
    path: Path, names: dict[str, str], enough: Callable[[dict[str, int]], bool], needs: str,
    encoding: str | None, decimal: str | None,
) -> pd.DataFrame:  # fmt: skip
    def is_header(cells: list[Any]) -> bool:
        found = _columns(cells, names)
        return "year" in found and enough(found)

    sheet, at = _find_header(path, encoding, is_header, f"the columns {needs}")
    number, header = sheet.rows[at]
    columns = _columns(header, names)
    for name, place in columns.items():
        if [_key(cell) for cell in header].count(_key(header[place])) > 1:
            raise InputError(f"{path}, row {number}: there are two columns for {name}.")
        if re.search(r"000|thousand|million", str(header[place]), re.IGNORECASE):
            raise InputError(f"{path}, row {number}: give {header[place]!r} in single animals.")
    rows = _body(path, sheet, at, columns["year"])
    measured = {name: place for name, place in columns.items() if name not in ("year", "series")}
    cells = {n: {name: row[place] for name, place in measured.items()} for n, row in rows.items()}
    table = _numbers(path, sheet, cells, decimal)
    for name, place in measured.items():
        if "%" in str(header[place]):
            table[name] /= [1 if "%" in str(row[place]) else 100 for row in rows.values()]
    table["year"] = [_year(row[columns["year"]]) for row in rows.values()]
    if "series" in columns:
        table["series"] = [
            unicodedata.normalize("NFC", str(row[columns["series"]])) for row in rows.values()
        ]
        _check_series(path, sheet, table["series"])
    table.attrs["source"] = str(path)
    return table


def _check_series(path: Path, sheet: Sheet, series: pd.Series) -> None:
    spellings: dict[str, str] = {}
    for number, name in series.items():
        if sheet.guessed_encoding and not name.isascii():
            raise InputError(
                f"{path}, row {number}: the series name is in an unknown code page. Save the file "
                'as UTF-8, or set encoding = "cp1252" (or yours) in the stock file.'
            )
        if (first := spellings.setdefault(name.casefold(), name)) != name:
            raise InputError(
                f"{path}, row {number}: series {name!r} and {first!r} differ only in case."
            )


def _body(path: Path, sheet: Sheet, at: int, year_column: int) -> dict[int, list[Any]]:
    """The rows of data by number, without comments, notes, totals or repeats of the header."""
    header, rows = sheet.rows[at][1], {}
    for number, cells in sheet.rows[at + 1 :]:
        first = str(next(cell for cell in cells if cell != ""))
        padded = cells + [""] * (len(header) - len(cells))
        label = padded[year_column]
        is_note = not first[0].isdigit() and (
            sum(cell != "" for cell in cells) == 1
            or not any(re.search(r"^\W*\d", str(c)) for c in cells)
        )
        if first.startswith("#") or is_note or _key(label) in ("total", "sum", "totals"):
            continue
        if len(cells) > len(header):
            raise InputError(
                f"{path}, row {number}: {len(cells)} cells under {len(header)} headings. Is there "
                "an unquoted comma in a number?"
            )
        if not _year(label):
            raise InputError(
                f"{path}, row {number}: {str(label)[:40]!r} is not a year or a season (1967/68)."
                + " The spreadsheet has made it a date." * hasattr(label, "month")
            )
        rows[number] = padded
    if not rows:
        raise InputError(f"{path} has no rows under its header.")
    return rows


def _year(cell: Any) -> int | None:
    """A year, or the later year of a season."""
    text = unicodedata.normalize("NFKC", str(cell)).lstrip("'")
    if season := _SEASON.fullmatch(text):
        later = int(season[1]) + 1
        return later if str(later).endswith(season[2]) else None
    year = re.fullmatch(r"(\d)[,. ']?(\d{3})([.,]0+)?", text)
    return int(year[1] + year[2]) if year else None


def _bare(cell: str) -> str:
    """Without the spaces and apostrophes that group digits."""
    text = unicodedata.normalize("NFKC", cell).replace("\N{MINUS SIGN}", "-").lstrip("'")
    return re.sub(r"(?<=\d)[ '\N{RIGHT SINGLE QUOTATION MARK}](?=\d{3}(\D|$))", "", text)


def _decimal_mark(path: Path, sheet: Sheet, texts: list[tuple[int, str]]) -> str:
    """The mark that the file's own numbers prove. 13,012 alone proves nothing; 0,069 does."""
    proofs: dict[str, tuple[int, str]] = {}
    unclear = None
    for number, text in texts:
        marks = re.findall(r"[.,]", text)
        if not marks or not re.fullmatch(r"[-+\d.,eE% ]+", text):
            continue
        if not _GROUPED[marks[-1]].fullmatch(text):
            proofs.setdefault(marks[-1], (number, text))
        elif len(marks) > 1:
            proofs.setdefault(_OTHER_MARK[marks[-1]], (number, text))
        else:
            unclear = unclear or (number, text)
    if len(proofs) == 2:
        (_, one), (number, other) = proofs.values()
        raise InputError(
            f"{path}, row {number}: {other!r} and {one!r} use different decimal marks."
        )
    # Programs that separate by commas write decimal points; so does a workbook's own text.
    if not proofs and unclear and sheet.delimiter not in (",", ""):
        raise InputError(
            f"{path}, row {unclear[0]}: {unclear[1]!r} is ambiguous: the mark may be decimal or "
            'may group thousands. Set decimal = "." or decimal = "," in the stock file.'
        )
    return next(iter(proofs), ".")


def _numbers(
    path: Path, sheet: Sheet, rows: dict[int, dict[Any, Any]], decimal: str | None
) -> pd.DataFrame:
    texts = [(n, _bare(c)) for n, row in rows.items() for c in row.values() if isinstance(c, str)]
    mark = decimal or _decimal_mark(path, sheet, texts)

    def parse(number: int, cell: Any) -> float:
        if isinstance(cell, int | float) and not isinstance(cell, bool):
            return float(cell)
        text = _bare(str(cell))
        if text.lower() in _BLANK:
            return np.nan
        whole, point, fraction = text.removesuffix("%").strip().partition(mark)
        if _GROUPED[_OTHER_MARK[mark]].fullmatch(whole):
            whole = whole.replace(_OTHER_MARK[mark], "")
        plain = whole + "." * len(point) + fraction
        if _OTHER_MARK[mark] in whole or not re.fullmatch(
            r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", plain
        ):
            raise InputError(f"{path}, row {number}: {str(cell)[:40]!r} is not a number.")
        return float(plain) / (100 if text.endswith("%") else 1)

    parsed = {n: {name: parse(n, cell) for name, cell in row.items()} for n, row in rows.items()}
    return pd.DataFrame.from_dict(parsed, orient="index")
