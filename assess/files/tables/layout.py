"""What a stock file says outright about a table, and how to write more of it."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from assess.errors import InputError, require_known

_COMMON = ("file", "sheet", "rows", "year", "ignore", "scale", "missing")
KEYS = {
    "abundance": (
        *_COMMON,
        "abundance",
        "cv",
        "se",
        "log_se",
        "lower",
        "upper",
        "level",
        "series",
        "absolute",
        "add_series",
    ),
    "catch": (*_COMMON, "catch", "add", "male", "female", "multiplier", "add_rows"),
    "covariance": ("file", "sheet", "rows"),
}


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 1e300 and math.isfinite(value)


def _is_column(value: Any) -> bool:
    return type(value) in (str, int)


def _one_or_more(test: Any) -> Any:
    return lambda value: test(value) or (type(value) is list and all(map(test, value)))


_COLUMN = (_is_column, "a heading in quotes, or a column's number")
_COLUMNS = (_one_or_more(_is_column), "a heading in quotes, a column's number, or a list of them")
_FORMS = {
    "file": (lambda value: type(value) is str, "a file name in quotes"),
    "sheet": (lambda value: type(value) is str, "a sheet's name in quotes"),
    "rows": (
        lambda value: type(value) is list and [type(row) for row in value] == [int, int],
        "the first and last row, as [3, 40]",
    ),
    "scale": (lambda value: _is_number(value) and value > 0, "a number above 0"),
    "level": (lambda value: _is_number(value) and 50 <= value < 100, "a percentage such as 90"),
    "missing": (
        _one_or_more(lambda value: _is_number(value) or type(value) is str),
        "a number, text in quotes, or a list of them",
    ),
    **dict.fromkeys(
        ("add_rows", "add_series", "absolute"), (lambda value: type(value) is bool, "true or false")
    ),
    **dict.fromkeys(("year", "series", "catch", "multiplier"), _COLUMN),
}


@dataclass(frozen=True)
class Layout:
    """The value of ``abundance``, ``catch`` or ``covariance`` in a stock file."""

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
            is_right, form = _FORMS.get(key, _COLUMNS)
            if not is_right(value):
                raise InputError(f"{self.table}.{key} must be {form}.")

    def as_list(self, key: str) -> list[Any]:
        value = self.given.get(key, [])
        return value if isinstance(value, list) else [value]

    @property
    def span(self) -> range:
        """The numbers of the rows to read."""
        first, last = self.given.get("rows", (1, 2**31))
        return range(first, last + 1)

    def line(self, **changes: Any) -> str:
        """The stock file's line, with some keys changed. ``ignore`` is added to."""
        if "ignore" in changes:
            changes["ignore"] = [*self.as_list("ignore"), *changes["ignore"]]
        pairs = (f"{key} = {toml(value)}" for key, value in {**self.given, **changes}.items())
        return f"{self.key or self.table} = {{ {', '.join(pairs)} }}"


def toml(value: Any) -> str:
    """Text, numbers and lists of them are written in TOML as they are in JSON."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return json.dumps(value, ensure_ascii=False)
