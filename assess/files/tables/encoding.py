"""Read a file's bytes, and decode them as text."""

import math
from pathlib import Path

from charset_normalizer import from_bytes

from assess.errors import InputError

MOST_BYTES = 20_000_000
_UNICODE = ["ascii", "utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32"]
"""ASCII is a part of UTF-8. Listing it makes the library readier to accept UTF-8."""


def read_bytes(path: Path, most: int = MOST_BYTES) -> bytes:
    """Read a file. One that is missing, unreadable or over ``most`` bytes is an InputError."""
    try:
        if not path.is_file():
            raise InputError(f"{path}: no such file.")
        if path.stat().st_size > most:
            raise InputError(f"{path} is too large: the limit is {most / 1e6:g} MB.")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error


def decode(content: bytes, path: Path, encoding: str | None = None) -> tuple[str, bool]:
    """Decode a file as UTF-8, UTF-16, UTF-32 or a legacy code page.

    Parameters
    ----------
    content
        The file's bytes.
    path
        The file, for messages.
    encoding
        The stock file's key. It serves for all the tables, so it applies only to a file that is not
        Unicode. Without it, such a file is taken to be in cp1252, Windows's Western code page.

    Returns
    -------
    text, is_a_guess
        The text, and whether cp1252 was assumed. If so, its accented letters may be wrong.
    """
    # Digits and marks look like noise to the library. Its usual limit on noise would refuse some
    # tables, so it applies only if the user has said what else the file is.
    allowed, most_noise = (_UNICODE, 0.2) if encoding else ([*_UNICODE, "cp1252"], math.inf)
    match = from_bytes(
        content, threshold=most_noise, cp_isolation=allowed, preemptive_behaviour=False
    ).best()
    if match is not None:
        return str(match).lstrip("\ufeff"), match.encoding == "cp1252"
    if not encoding:
        raise InputError(f"{path} is in an unknown code page. Save it as UTF-8, or set encoding.")
    try:
        return content.decode(encoding).lstrip("\ufeff"), False
    except (UnicodeError, LookupError) as error:
        raise InputError(f"{path} is not {encoding} text. Save it as UTF-8.") from error
