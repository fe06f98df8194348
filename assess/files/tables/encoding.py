"""Read a file's bytes, and decode them as text."""

import math
from pathlib import Path

from charset_normalizer import from_bytes

from assess.errors import InputError

MOST_BYTES = 20_000_000
_UNICODE = ["ascii", "utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32"]
_LEGACY = ["cp1252", "latin_1"]
"""Latin-1 can read the five bytes that cp1252 leaves undefined, so every file has some reading."""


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
    # Digits and marks look like noise to the library, so its limit on noise would refuse tables.
    readings = from_bytes(
        content, threshold=math.inf, cp_isolation=_UNICODE + _LEGACY, preemptive_behaviour=False
    )
    # A very short file can pass for Chinese in UTF-16, but that reading loses its line ends.
    best = max(readings, key=lambda reading: str(reading).count("\n"))
    if best.encoding in _LEGACY and "utf_8" in (each.encoding for each in readings):
        best = readings["utf_8"]  # other text is valid UTF-8 only by a freak
    is_legacy = best.encoding in _LEGACY
    try:
        text = content.decode(encoding) if is_legacy and encoding else str(best)
    except (UnicodeError, LookupError) as error:
        raise InputError(f"{path} is not {encoding} text. Save it as UTF-8.") from error
    return text.lstrip("\ufeff"), is_legacy and not encoding
