"""The working example that ``assess init`` writes."""

import os
from collections.abc import Mapping
from pathlib import Path

from assess import datasets
from assess.errors import InputError

STOCK_FILE = """\
# A working example: gray whales to 1996, from the tables of Wade (2002) and of
# Punt and Butterworth (2002). Run it with:  assess fit stock.toml --out results
format_version = 1
name = "Eastern Pacific gray whale"
model = "logistic"            # or "leslie", "baleen2"; for your own, see assess fit --help

# Paths are relative to this file. CSV, TSV and xlsx all work; assess check shows what is read.
abundance = "abundance.csv"   # year, abundance, cv or se; optionally series
catch = "catch.csv"           # year, catch; or year, male, female
# Or say more:  catch = { file = "catch.xlsx", sheet = "Kills", add = ["Shore", "Ship"] }

first_year = 1968
status_year = 1996            # the catch must run to the year before
start = "depleted"            # give k and n. "equilibrium" starts at K: give k or n
errors = "lognormal"          # or "normal"
indices = []                  # the series that are relative, not absolute
# covariance = "covariance.csv"    # of log abundance, with years across and down
# floor = 500                      # the stock was never smaller than this

projection_catches = [0, 200, 600]    # or schedules, as { 1996 = 200, 2001 = 400 }
projection_years = 20
retrospective = 3             # survey years to peel off

[priors]                      # a bare number fixes a parameter
r_max = { uniform = [0.01, 0.13] }
msyl = { uniform = [0.5, 0.7] }
cv_add = { uniform = [0.0, 0.35] }
k = { uniform = [17000, 70000] }
n = { year = 1968, log_uniform = [5000, 30000] }
# sigma = { uniform = [0.0, 0.2] }    # yearly process error
# early = { uniform = [1, 2] }        # a catch multiplier, named below
# famine = { uniform = [0, 0.3] }     # the share that dies in each year of a die-off

# [multipliers]
# early = [1968, 1975]        # the years that it scales

# [die_offs]
# famine = [1987, 1989]       # its first and last year

# [sensitivity."more caught"]         # a run to set beside the base case: the keys that it changes
# scale_catch = 1.5
"""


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
        "stock.toml": STOCK_FILE,
        "abundance.csv": surveys.to_csv(index=False, lineterminator="\n"),
        "catch.csv": catch.to_csv(index=False, lineterminator="\n"),
    }
    return write_new(folder, files)


def write_new(folder: str | os.PathLike[str], files: Mapping[str, str]) -> Path:
    """Write all of these, or none if one exists. Returns the first."""
    paths = {Path(folder, name): text for name, text in files.items()}
    for path in paths:
        if os.path.lexists(path):
            raise InputError(f"{path} already exists. Choose another folder.")
    Path(folder).mkdir(parents=True, exist_ok=True)
    for path, text in paths.items():
        path.write_text(text, encoding="utf-8")
    return next(iter(paths))
