"""From a file's bytes to its text."""

import codecs
from pathlib import Path

from assess.errors import InputError

MOST_BYTES = 20_000_000
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_bytes(path: Path, most: int = MOST_BYTES) -> bytes:
    try:
        if not path.is_file():
            raise InputError(f"{path}: no such file.")
        if path.stat().st_size > most:
            raise InputError(f"{path} is too large: the limit is {most / 1e6:g} MB.")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error


def decode(content: bytes, path: Path, encoding: str | None = None) -> tuple[str, bool]:
    """The text, and whether its code page is a guess."""
    marked = _marked_encoding(content)
    for name in [marked] if marked else ["utf-8", *filter(None, [encoding])]:
        try:
            return content.decode(name).lstrip("\ufeff"), False
        except (UnicodeError, LookupError) as error:
            if marked or name == encoding:
                raise InputError(f"{path} is not text in the encoding {name}.") from error
    return content.decode("cp1252", errors="replace"), True


def _marked_encoding(content: bytes) -> str | None:
    """By a byte-order mark, or by the zero bytes of UTF-16."""
    for mark, name in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return name
    start = content[:200]
    if start.count(0) <= len(start) / 5:
        return None
    return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
