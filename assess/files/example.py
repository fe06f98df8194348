"""The working example that ``assess init`` writes."""

import os
from collections.abc import Mapping
from pathlib import Path

from assess import datasets
from assess.errors import InputError


def write_example(folder: str | os.PathLike[str]) -> Path:
    """Write a commented stock file and its two tables, overwriting nothing.

    Parameters
    ----------
    folder
        It is made if it does not exist.

    Returns
    -------
    pathlib.Path
        The stock file.

    Examples
    --------
    >>> import tempfile, assess
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     stock = assess.read_stock(assess.write_example(folder))
    >>> stock.name
    'Eastern Pacific gray whale'
    """
    surveys = datasets.load("gray_abundance_1968_1996")[["year", "abundance", "se"]]
    catch = datasets.load("gray_catch_1846_1995").query("year >= 1968")
    files = {
        "stock.toml": Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"),
        "abundance.csv": surveys.to_csv(index=False, lineterminator="\n"),
        "catch.csv": catch.to_csv(index=False, lineterminator="\n"),
    }
    return write_new(folder, files)


def write_new(folder: str | os.PathLike[str], files: Mapping[str, str]) -> Path:
    """Write each named text into the folder, or none if one exists. Returns the first's path."""
    paths = {Path(folder, name): text for name, text in files.items()}
    for path in paths:
        if os.path.lexists(path):
            raise InputError(f"{path} already exists. Choose another folder.")
    Path(folder).mkdir(parents=True, exist_ok=True)
    for path, text in paths.items():
        path.write_text(text, encoding="utf-8")
    return next(iter(paths))
