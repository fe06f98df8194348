"""The gray whale on the revised surveys, to 2025. An illustration, not a published assessment."""

import pandas as pd

from assess import datasets
from assess.inference.distributions import LogNormal, LogUniform, Uniform
from assess.models import Logistic
from assess.stocks.specification import Stock


def catch() -> pd.DataFrame:
    """The revised series, from 1966 to 2024."""
    parts = [datasets.load(f"gray_catch_{years}") for years in ("1966_2018", "2019_2024")]
    table = pd.concat(parts, ignore_index=True)
    return table[["year"]].assign(catch=table["total"].astype(float))


def stock() -> Stock:
    """Laake's estimates as absolute, and Durban's as an index of about the same scale.

    Both methods were applied to the 2007 counts. Durban's is left out, lest they count twice.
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
