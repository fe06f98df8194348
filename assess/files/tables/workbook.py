"""Stream the cells of an xlsx workbook.

openpyxl's own streaming reader is not enough here. It runs a superscript into the number before
it, shows a formula that was never calculated as a blank, and cannot be stopped within a row.
"""

import functools
import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, XMLPullParser

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format
from openpyxl.utils import column_index_from_string, escape

from assess.errors import InputError
from assess.files.tables.cells import DATE, UNCALCULATED, Percent

MOST_UNPACKED_BYTES, MOST_ELEMENTS = 50_000_000, 2_000_000
_START_OF_A_SHEET = 500_000
"""Bytes that are read of any sheet, however large, to see whether it holds the table."""
_LITERALS = re.compile(r'"[^"]*"|[\\_*].')
"""In a number format: quoted text, and a character that is escaped, padded for or repeated."""
_HIDDEN = ("hidden", "veryHidden")
_is_date_format = functools.lru_cache(is_date_format)  # it is asked about every cell


class Sheet(NamedTuple):
    """A worksheet. ``part`` is the name of its XML file within the workbook's zip archive."""

    name: str
    is_hidden: bool
    part: str


class Workbook:
    """An xlsx file: a zip archive of XML files, called parts, which are read only as needed.

    Parameters
    ----------
    content
        The file's bytes.
    path
        The file, for messages.
    """

    def __init__(self, content: bytes, path: Path) -> None:
        self._path = path
        self._elements_read = 0
        with self._reporting_damage():
            self._zip = zipfile.ZipFile(io.BytesIO(content))
            self._parts = {part.filename.lower(): part for part in self._zip.infolist()}
            main = self._links("")["officeDocument"]
            links = self._links(main)
            self.sheets = [
                Sheet(_decoded(sheet.attrib["name"]), sheet.get("state") in _HIDDEN, part)
                for sheet in self._elements(main, "sheet")
                if (part := links.get(_link_id(sheet)))
            ]
            # A program that cannot calculate saves 0 for a formula, and asks for it to be redone.
            self._is_uncalculated = any(
                asks.get("fullCalcOnLoad") in ("1", "true") or asks.get("calcOnSave") == "0"
                for asks in self._elements(main, "calcPr")
            )
            self._formats = self._number_formats(links.get("styles"))
            # The strings of every sheet share one list, so it is read only as far as needed.
            self._strings: list[str] = []
            self._more_strings = map(_text, self._elements(links.get("sharedStrings"), "si"))

    def rows(self, sheet: Sheet) -> Iterator[tuple[int, list[Any]]]:
        """Yield the number and the cells of each row of a sheet that is not empty."""
        with self._reporting_damage():
            number = 0
            for row in self._elements(sheet.part, "row"):
                number = int(float(row.get("r", number + 1)))
                cells: list[Any] = []
                place = -1
                for cell in row:
                    letters = cell.get("r", "").rstrip("0123456789")  # AB, of a cell at AB12
                    place = column_index_from_string(letters) - 1 if letters else place + 1
                    if len(cell) and (value := self._value(cell)) != "":
                        cells += [""] * (place + 1 - len(cells))
                        cells[place] = value
                if cells:
                    yield number, cells

    def _value(self, cell: Element) -> Any:
        """Turn a cell's XML into text, a number, a Percent, DATE or UNCALCULATED.

        The attribute ``t`` is the cell's type: n for a number, s for a shared string, b for a
        boolean, d for a date. ``s`` is its style, and the children ``v`` and ``f`` are its value
        and formula.
        """
        kind, stored = cell.get("t", "n"), cell.findtext("{*}v")
        if kind == "inlineStr":
            return "".join(map(_text, cell.iterfind("{*}is")))
        has_no_value = stored is None or (stored == "" and kind != "str")
        is_stand_in = self._is_uncalculated and stored in ("0", "0.0")
        if (has_no_value or is_stand_in) and cell.find("{*}f") is not None:
            return UNCALCULATED
        if not stored:
            return ""
        if kind == "s":
            while len(self._strings) <= int(stored):
                self._strings.append(next(self._more_strings))
            return self._strings[int(stored)]
        if kind == "b":
            return "FALSE" if stored == "0" else "TRUE"
        number_format = self._formats.get(int(cell.get("s", 0)), "")
        if kind == "d" or (kind == "n" and _is_date_format(number_format)):
            return DATE
        if kind != "n":
            return _decoded(stored)
        value = float(stored)
        if "%" in number_format:
            return Percent(value)
        return int(value) if value.is_integer() else value

    def _number_formats(self, part: str | None) -> dict[int, str]:
        """The number format of each cell style, such as "0.0%", without its literal text.

        A date or a percentage is stored as a plain number, so only its format tells it apart.
        """
        codes = dict(BUILTIN_FORMATS)
        for custom in self._elements(part, "numFmts"):
            codes |= {int(f.attrib["numFmtId"]): f.get("formatCode", "")[:255] for f in custom}
        symbols = {key: _LITERALS.sub("", code) for key, code in codes.items()}
        return {
            number: symbols.get(int(style.get("numFmtId", 0)), "")
            for styles in self._elements(part, "cellXfs")
            for number, style in enumerate(styles)
        }

    def _links(self, part: str) -> dict[str, str]:
        """The parts that ``part`` refers to, each under its id and its kind, such as "styles"."""
        folder, name = posixpath.split(part)
        links = {}
        for link in self._elements(posixpath.join(folder, "_rels", f"{name}.rels"), "Relationship"):
            target = posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/")
            links[link.attrib["Id"]] = links[posixpath.basename(link.attrib["Type"])] = target
        return links

    def _elements(self, part: str | None, name: str) -> Iterator[Element]:
        """Stream the XML elements called ``name`` from one part, within the limits on size.

        To save memory, each element is emptied when the next is asked for.
        """
        if part is None:
            return
        entry = self._parts[part.lower()]
        is_too_large = entry.file_size > MOST_UNPACKED_BYTES
        parser: Any = XMLPullParser()
        with self._zip.open(entry) as stream:
            while chunk := stream.read(max(16_384, stream.tell() // 16)):
                self._elements_read += chunk.count(b"<") - chunk.count(b"</")
                too_far = is_too_large and stream.tell() > _START_OF_A_SHEET
                if too_far or self._elements_read > MOST_ELEMENTS:
                    raise InputError(
                        f"{self._path} is too large: a sheet may unpack to "
                        f"{MOST_UNPACKED_BYTES // 10**6} MB and {MOST_ELEMENTS:,} XML elements. "
                        "Save the table alone, as CSV."
                    )
                if b"<!ENTITY" in chunk:
                    raise ValueError("no spreadsheet defines entities")
                parser.feed(chunk)
                for _, element in parser.read_events():
                    if element.tag.rpartition("}")[2] == name:
                        yield element
                        element.clear()
        parser.close()

    @contextmanager
    def _reporting_damage(self) -> Iterator[None]:
        """Turn any failure to parse the workbook into an InputError that names the file."""
        try:
            yield
        except InputError:
            raise
        except Exception as error:  # a damaged workbook can raise almost anything
            raise InputError(
                f"{self._path} is not a readable xlsx workbook. Save it again, or as CSV."
            ) from error


def _link_id(sheet: Element) -> str:
    """The id that links a sheet's entry to its part. Its XML namespace varies by program."""
    return next((value for key, value in sheet.items() if key.endswith("}id")), "")


def _text(string: Element) -> str:
    """Join the differently formatted runs of a string into plain text.

    A superscript is put in square brackets, so that a footnote mark is not read as a digit.
    """
    parts = [string.findtext("{*}t", "")]
    for run in string.iterfind("{*}r"):
        text = run.findtext("{*}t", "")
        is_raised = run.find("{*}rPr/{*}vertAlign[@val='superscript']") is not None
        parts.append(f"[{text.strip()}]" if is_raised else text)
    return "".join(map(_decoded, parts))


def _decoded(text: str) -> str:
    """Undo xlsx's escapes, in which _x000D_ stands for one UTF-16 unit, and join any pairs."""
    return escape.unescape(text).encode("utf-16", "surrogatepass").decode("utf-16", "replace")
