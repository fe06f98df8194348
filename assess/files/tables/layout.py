"""The keys by which a stock file says how a table is laid out, and how to write them as TOML."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from assess.errors import InputError, require_known

_COMMON = ("file", "sheet", "rows", "year", "ignore", "scale", "missing")
_SURVEY_COLUMNS = ("abundance", "cv", "se", "log_se", "lower", "upper")
KEYS = {
    "abundance": (*_COMMON, *_SURVEY_COLUMNS, "level", "series", "absolute", "add_series"),
    "catch": (*_COMMON, "catch", "add", "male", "female", "multiplier", "add_rows"),
    "covariance": ("file", "sheet", "rows"),
}
"""The keys that each table may have."""


def _is_number(value: Any) -> bool:
    """Whether a TOML value is a finite number. ``true`` is not one, though Python's is an int."""
    return type(value) in (int, float) and abs(value) < 1e300


def _check_form(key: str, value: Any) -> tuple[bool, str]:
    """Whether a key's value has the right form, and that form in words for a message."""
    items = value if type(value) is list else [value]
    types = [type(item) for item in items]
    match key:
        case "file":
            return type(value) is str, "a file name in quotes"
        case "sheet":
            return type(value) is str, "a sheet's name in quotes"
        case "rows":
            return types == [int, int], "the first and last row, as [3, 40]"
        case "scale":
            return _is_number(value) and value > 0, "a number above 0"
        case "level":
            return _is_number(value) and 50 <= value < 100, "a percentage such as 90"
        case "missing":
            are_codes = all(_is_number(item) or type(item) is str for item in items)
            return are_codes, "a number, text in quotes, or a list of them"
        case "add_rows" | "add_series" | "absolute":
            return type(value) is bool, "true or false"
        case "year" | "series" | "catch" | "multiplier":
            return type(value) in (str, int), "a heading in quotes, or a column's number"
    return set(types) <= {str, int}, "a heading in quotes, a column's number, or a list of them"


@dataclass(frozen=True)
class Layout:
    """The value of ``abundance``, ``catch`` or ``covariance`` in a stock file.

    Parameters
    ----------
    table
        Which of those three it is.
    given
        Its keys, such as ``file``, ``sheet`` and ``ignore``. They are checked here.
    encoding, decimal
        The stock file's keys of those names, which serve for every table.
    """

    table: str
    given: Mapping[str, Any]
    encoding: str | None = None
    decimal: str | None = None
    key: str = ""
    """How the stock file names it, if not as ``table``."""

    def __post_init__(self) -> None:
        require_known(self.given, KEYS[self.table], self.table)
        if "file" not in self.given:
            raise InputError(f'{self.table} needs a file, as {{ file = "{self.table}.csv" }}.')
        for key, value in self.given.items():
            is_right, form = _check_form(key, value)
            if not is_right:
                raise InputError(f"{self.table}.{key} must be {form}.")

    def as_list(self, key: str) -> list[Any]:
        """A key's value as a list, whether the user gave one item, several or none."""
        value = self.given.get(key, [])
        return value if isinstance(value, list) else [value]

    @property
    def span(self) -> range:
        """The numbers of the rows to read."""
        first, last = self.given.get("rows", (1, 2**31))
        return range(first, last + 1)

    def line(self, **changes: Any) -> str:
        """Write the table's line of the stock file, with some keys changed.

        A list given as ``ignore`` is added to what is ignored already.
        """
        if "ignore" in changes:
            changes["ignore"] = [*self.as_list("ignore"), *changes["ignore"]]
        pairs = (f"{key} = {toml(value)}" for key, value in {**self.given, **changes}.items())
        return f"{self.key or self.table} = {{ {', '.join(pairs)} }}"


def toml(value: Any) -> str:
    """Write text, a number or a list of them as TOML, which spells these as JSON does."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return json.dumps(value, ensure_ascii=False)
