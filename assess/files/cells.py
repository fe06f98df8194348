"""Turn a file, however it was saved, into rows of cells."""

import codecs
import csv
import io
import warnings
import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from assess.stocks.validation import InputError

MOST_BYTES, MOST_ROWS = 20_000_000, 20_000
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


class Sheet(NamedTuple):
    """One way to read a file: a worksheet, or the text cut at one delimiter."""

    rows: list[tuple[int, list[Any]]]
    """Rows that are not empty, with their numbers as an editor shows them."""
    delimiter: str = ""
    title: str = ""
    guessed_encoding: bool = False


def read_bytes(path: Path) -> bytes:
    try:
        if not path.is_file():
            raise InputError(f"{path}: no such file.")
        if path.stat().st_size > MOST_BYTES:
            raise InputError(f"{path} is too large: the limit is {MOST_BYTES // 10**6} MB.")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error


def decode(content: bytes, path: Path, encoding: str | None = None) -> tuple[str, bool]:
    """The text, and whether its code page is a guess."""
    marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    if not marked and content[:200].count(0) > len(content[:200]) / 5:
        marked = (
            "utf-16-le" if content[1:200:2].count(0) > content[:200:2].count(0) else "utf-16-be"
        )
    for name in [marked] if marked else ["utf-8", *filter(None, [encoding])]:
        try:
            return content.decode(name).lstrip("\ufeff"), False
        except (UnicodeError, LookupError) as error:
            if marked or name == encoding:
                raise InputError(f"{path} is not text in the encoding {name}.") from error
    return content.decode("cp1252", errors="replace"), True


def read_sheets(path: Path, encoding: str | None) -> Iterable[Sheet]:
    content = read_bytes(path)
    if content.startswith(b"PK\x03\x04"):
        yield from _worksheets(content, path)
        return
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old or locked Excel file. Save it as xlsx or CSV.")
    text, guessed = decode(content, path, encoding)
    text = text.rstrip("\x1a\x00")
    for delimiter in (",", ";", "\t", "|", " "):
        reader = csv.reader(
            io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True
        )
        try:
            yield Sheet(
                _filled(((reader.line_num, row) for row in reader), path), delimiter, "", guessed
            )
        except csv.Error as error:
            raise InputError(f"{path}, row {reader.line_num}: not a table ({error}).") from error


def _filled(rows: Iterable[tuple[int, Iterable[Any]]], path: Path) -> list[tuple[int, list[Any]]]:
    kept = []
    for number, row in rows:
        if number > MOST_ROWS:
            raise InputError(f"{path} is too long: the limit is {MOST_ROWS:,} rows.")
        cells = [
            c.strip().strip("\u200b\ufeff") if isinstance(c, str) else "" if c is None else c
            for c in row
        ]
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            kept.append((number, cells))
    return kept


def _worksheets(content: bytes, path: Path) -> list[Sheet]:
    import openpyxl  # slow to import

    try:
        if (
            sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist())
            > 5 * MOST_BYTES
        ):
            raise InputError(
                f"{path} is too large: it unpacks to over {5 * MOST_BYTES // 10**6} MB."
            )
        sheets = []
        with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
            for sheet in openpyxl.load_workbook(
                io.BytesIO(content), read_only=True, data_only=True
            ):
                sheet.reset_dimensions()  # some programs record them wrongly
                if sheet.sheet_state == "visible":
                    rows = _filled(enumerate(sheet.iter_rows(values_only=True), 1), path)
                    sheets.append(Sheet(rows, title=sheet.title))
        return sheets
    except InputError:
        raise
    except Exception as error:  # a damaged workbook can raise almost anything
        raise InputError(
            f"{path} is not a readable xlsx workbook. Save it again, or as CSV."
        ) from error
