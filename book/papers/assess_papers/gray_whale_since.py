"""The gray whale on the revised surveys, to 2025. An illustration, not a published assessment."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from assess import Logistic, Stock, datasets
from assess._numerics.arrays import Draws
from assess.inference.distributions import Distribution, LogNormal, LogUniform, Uniform
from assess.stocks.forcing import DieOffs

STRANDINGS = {"die_off_1999": (1999, 2000), "die_off_2019": (2019, 2023)}
"""Dated by the dead whales that washed ashore, and not by the surveys."""
FROM_THE_COUNTS = {"die_off_1987": (1987, 1989)}
SHARE = Uniform(0, 0.3)

STOCK_FILE = """\
# Eastern North Pacific gray whales to 2025, with two die-offs. It is an illustration, not advice.
# The surveys (Laake et al. 2012; Eguchi et al. 2025) and catches (IWC) are second-hand.
#
# To add a year: add its count to abundance.csv in the series durban, add the catch of the year
# before it to catch.csv, and change status_year and name. A survey that no covariance covers uses
# its own CV, and is taken as independent of the rest.
format_version = 1
name = "Gray whale to 2025"
model = "logistic"
abundance = "abundance.csv"
catch = "catch.csv"
covariance = { laake = "laake.csv", durban = "durban.csv" }
indices = ["durban"]
first_year = 1968
status_year = 2025
start = "depleted"
ess = 30000     # K has a long upper tail, which fewer effective draws leave noisy

projection_catches = [0, 130, 600]
# projection_die_off_rate = 0.035     # two die-offs in 57 years

[die_offs]
die_off_1999 = [1999, 2000]
die_off_2019 = [2019, 2023]

[priors]
r_max = { uniform = [0.01, 0.13] }
msyl = { uniform = [0.5, 0.7] }
k = { uniform = [12000, 70000] }
n = { year = 1968, log_uniform = [5000, 30000] }
cv_add = { uniform = [0, 0.35] }
q_durban = { lognormal = [1, 0.1] }
die_off_1999 = { uniform = [0, 0.3] }
die_off_2019 = { uniform = [0, 0.3] }

# Sensitivity runs. Each is fitted too, and set beside the base case in the report.
# [sensitivity."no die-offs"]
# die_offs = false
# [sensitivity."without 2025"]
# drop_surveys = [2025]
"""


def catch() -> pd.DataFrame:
    """The revised series of catches from 1966 to 2024, in the columns year and catch."""
    parts = [datasets.load(f"gray_catch_{years}") for years in ("1966_2018", "2019_2024")]
    table = pd.concat(parts, ignore_index=True)
    return table[["year"]].assign(catch=table["total"].astype(float))


def stock() -> Stock:
    """The gray whale under the logistic model, with no die-offs.

    The surveys come from two methods. Laake's estimates are taken as absolute, and Durban's as an
    index of about the same scale. Both methods were applied to the 2007 counts, so Durban's
    estimate for that year is left out, or those counts would be used twice.
    """
    table = datasets.load("gray_abundance_1968_2025").rename(columns={"estimate": "abundance"})
    table["series"] = table["method"].str.extract("([a-z]+)")
    table = table[(table["series"] == "laake") | (table["year"] > 2007)]
    covariance = {}
    for series, years in table.groupby("series")["year"]:
        matrix = datasets.load(f"gray_log_covariance_{series}").set_index("year")
        covariance[series] = matrix.rename(columns=int).loc[list(years), list(years)]
    return Stock(
        name="Gray whale to 2025",
        model=Logistic(),
        abundance=table,
        catch=catch(),
        first_year=1968,
        status_year=2025,
        start="depleted",
        indices=["durban"],
        covariance=covariance,
        priors={
            "r_max": Uniform(0.01, 0.13),
            "msyl": Uniform(0.5, 0.7),
            "k": Uniform(12_000, 70_000),
            "n": LogUniform(5000, 30_000),
            "cv_add": Uniform(0, 0.35),
            "q_durban": LogNormal(1, 0.1),
        },
    )


def with_die_offs(base: Stock, spans: DieOffs, share: Distribution = SHARE) -> Stock:
    """A copy of a stock with die-offs: years in which an extra share of the animals dies.

    Parameters
    ----------
    base
        The stock.
    spans
        Each die-off's first and last year, by its name.
    share
        The prior on the share that dies in each year of a die-off.
    """
    return base.replace(die_offs=spans, priors={**base.priors, **dict.fromkeys(spans, share)})


def random_dates(rng: np.random.Generator) -> DieOffs:
    """Random dates for two die-offs, to see whether any dates would fit as well as the real ones.

    They last two years and five years, lie from 1968 to 2024, and do not overlap.
    """
    while True:
        short, long = int(rng.integers(1968, 2024)), int(rng.integers(1968, 2021))
        if short + 1 < long or long + 4 < short:
            return {"short": (short, short + 1), "long": (long, long + 4)}


placebo_dates = random_dates  # its name in release 0.3.0


def without_surveys(base: Stock, years: Collection[int]) -> Stock:
    """A copy of a stock without the surveys of these years."""
    return base.replace(abundance=base.abundance[~base.abundance["year"].isin(years)])


def left_out_densities(base: Stock, years: Collection[int], draws: Draws) -> pd.DataFrame:
    """The predictive density of each left-out survey, given the surveys that were kept.

    The surveys' errors are correlated, so it is a ratio of likelihoods: p(kept and this one | draw)
    / p(kept | draw).

    Parameters
    ----------
    base
        The stock, with all its surveys.
    years
        The years of the surveys that were left out.
    draws
        From a fit without those surveys.

    Returns
    -------
    pandas.DataFrame
        A row for each draw, and a column for each left-out year.
    """
    kept = without_surveys(base, years).log_likelihood(draws)
    with_one = {
        year: without_surveys(base, [y for y in years if y != year]).log_likelihood(draws)
        for year in years
    }
    return np.exp(pd.DataFrame(with_one).sub(kept, axis=0))


def files() -> dict[str, str]:
    """The text of a stock file with the two die-offs, and of its tables, by file name.

    ``assess init --example gray-2025`` writes them.
    """
    base = stock()
    tables = {
        "abundance": base.abundance[["year", "series", "abundance", "cv"]],
        "catch": catch().query("year >= 1968"),
        **{series: matrix.reset_index() for series, matrix in dict(base.covariance or {}).items()},
    }
    return {"stock.toml": STOCK_FILE} | {
        f"{name}.csv": table.to_csv(index=False, lineterminator="\n")
        for name, table in tables.items()
    }
