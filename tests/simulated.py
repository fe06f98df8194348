"""Simulated stocks of different shapes, and their posteriors by brute force in plain NumPy."""

import numpy as np
import pandas as pd
from scipy import stats

import assess
from assess import datasets
from assess.models.plain.logistic import exponent

Z = float(exponent(np.array(0.6)))
YEARS = np.arange(1900, 2000)
CV = 0.15


def run(r, k, catch):
    """Abundance from 1900 to 2000, starting at K; years are the first axis."""
    path = [k + 0 * r]
    for taken in catch:
        n = path[-1]
        path.append(np.maximum(n + r * n * (1 - (n / k) ** Z) - taken, 0))
    return np.array(path)


def k_that_reaches(n, r, catch, year=2000):
    low, high = 0 * (n + r), 0 * (n + r) + 1e7
    for _ in range(55):
        middle = (low + high) / 2
        enough = run(r, middle, catch[: year - 1900])[-1] > n
        low, high = np.where(enough, low, middle), np.where(enough, middle, high)
    return high


def simulated(catch, n_2000, priors, r=0.06, **fields):
    truth = run(r, k_that_reaches(np.array(n_2000), r, catch), catch)
    years = np.arange(1976, 2001, 3)
    seen = truth[years - 1900] * np.exp(np.random.default_rng(0).normal(0, CV, len(years)))
    return assess.Stock(
        model=assess.Logistic(),
        abundance=pd.DataFrame({"year": years, "abundance": seen, "cv": CV}),
        catch=pd.DataFrame({"year": YEARS, "catch": catch}),
        first_year=1900,
        status_year=2000,
        priors={"r_max": assess.Uniform(0.01, 0.11), "msyl": 0.6, **priors},
        **fields,
    )


def brute_force(stock, low, high):
    """Quantities and weights on a grid of r_max and the log of the 2000 abundance."""
    catch = (stock.catch.male + stock.catch.female).to_numpy()
    r, n = np.meshgrid(np.linspace(0.0105, 0.1095, 100), np.geomspace(low, high, 120))
    k = k_that_reaches(n, r, catch)
    path = run(r, k, catch)
    weight = np.ones_like(k)
    if "k" in stock.priors:  # flat in K, so the grid cell's width in K counts
        weight = np.gradient(k, axis=0) * (k < stock.priors["k"].high)
    for series, rows in stock.abundance.groupby("series"):
        errors = np.log(rows.abundance.to_numpy()[:, None, None] / path[rows.year - 1900])
        if series in stock.indices:  # a flat log catchability integrates out
            errors -= errors.mean(0)
        weight = weight * stats.norm.pdf(errors, 0, np.log1p(CV**2) ** 0.5).prod(0)
    weight *= path.min(0) > stock.floor
    assert weight[[0, -1]].sum() < 1e-3 * weight.sum(), "the grid is too narrow"
    values = {
        "k": k,
        "r_max": r,
        "n_status": n,
        "depletion": n / k,
        "msy": r * Z / (1 + Z) * 0.6 * k,
    }
    return values, weight


LIFE = {"asm": assess.Integers(5, 9), "s": assess.Uniform(0.95, 0.999)}
MODELS = {
    "logistic": (assess.Logistic(), {"r_max": assess.Uniform(0.01, 0.13)}),
    "leslie": (
        assess.Leslie(),
        {"r_max": assess.Uniform(0.01, 0.13), "f_max": assess.Uniform(0.15, 0.3), **LIFE},
    ),
    "baleen2": (
        assess.Baleen2(),
        {"msyr": assess.Uniform(0.01, 0.1), "rho_max": assess.Uniform(0.3, 0.6), **LIFE},
    ),
}


def gray_whale(model):
    """The template chapter's stock, under any of the models."""
    dynamics, priors = MODELS[model]
    return assess.Stock(
        model=dynamics,
        abundance=datasets.load("gray_abundance_1968_1996")[["year", "abundance", "se"]],
        catch=datasets.load("gray_catch_1846_1995").query("year >= 1968"),
        first_year=1968,
        status_year=1996,
        start="depleted",
        priors={
            **priors,
            "msyl": assess.Uniform(0.5, 0.7),
            "k": assess.Uniform(17_000, 70_000),
            "n": assess.LogUniform(5000, 30_000),
            "cv_add": assess.Uniform(0, 0.35),
        },
    )


def random_stock(seed, model=None, unit=1.0):
    """A stock of random form, with surveys simulated from a draw of its own prior.

    ``unit`` multiplies every number of animals.
    """
    rng = np.random.default_rng(seed)
    dynamics, priors = MODELS[model or list(MODELS)[seed % 3]]
    start = ["k", "n later", "depleted", "depleted, n later"][seed % 4]
    priors = priors | {"msyl": assess.Uniform(0.5, 0.7), "cv_add": assess.Uniform(0, 0.2)}
    if start != "n later":
        priors["k"] = assess.Uniform(9000 * unit, 30_000 * unit)
    if start != "k":
        priors["n"] = assess.LogUniform(3000 * unit, 9000 * unit)
    years = np.arange(1980, 2010)
    catch = pd.DataFrame({"year": years, "catch": unit * rng.uniform(0, 200, len(years))})
    if rng.random() < 0.5:
        catch["multiplier"] = np.where(years < rng.choice([1990, 2010]), "lost", "")
        priors["lost"] = assess.Uniform(1, 1.5)
    has_index = rng.random() < 0.5
    series = np.where(np.arange(10) % 2 * has_index, "index", "census")
    surveys = pd.DataFrame({"year": years[2::3], "abundance": 1, "cv": 0.1, "series": series})
    stock = assess.Stock(
        model=dynamics,
        abundance=surveys,
        catch=catch,
        first_year=1980,
        status_year=2010,
        start="depleted" if "depleted" in start else "equilibrium",
        n_year=2000 if "later" in start else None,
        priors=priors,
    )
    truth = assess.sample_prior(stock, 200, seed=seed).resample(1, seed=seed)
    seen = stock.likelihood.repeat(stock.expected(truth), truth, rng).ravel()
    return stock.replace(
        abundance=surveys.assign(abundance=seen * np.where(series == "index", 0.01, 1)),
        indices=["index"] * has_index,
    )


SMALL_SURVEYS = pd.DataFrame(
    {
        "year": range(1981, 2010, 3),
        "abundance": [3167, 3297, 4325, 4428, 4828, 5803, 7363, 7398, 6591, 6291],
        "cv": 0.12,
    }
)
SMALL_CATCH = pd.DataFrame(
    {"year": range(1980, 2010), "catch": (300 * (1 + 0.3 * np.sin(np.arange(30)))).round()}
)
SMALL_PRIORS = {
    "r": assess.Uniform(0.05, 0.4),
    "k": assess.Uniform(5000, 20_000),
    "start_depletion": assess.Uniform(0.1, 0.6),
}


def schaefer(n, k, r):
    return r * n * (1 - n / k)


def small_stock(**changes):
    """A made-up stock that has recovered to about 0.8 K, under a user's growth curve."""
    fields = {
        "model": assess.SurplusProduction(schaefer),
        "abundance": SMALL_SURVEYS,
        "catch": SMALL_CATCH,
        "first_year": 1980,
        "status_year": 2010,
        "start": "depleted",
        "priors": SMALL_PRIORS,
    }
    return assess.Stock(**fields | changes)


def write_small_stock(folder, lines):
    """The same tables, and a stock file that ends with these lines."""
    SMALL_SURVEYS.to_csv(folder / "a.csv", index=False)
    SMALL_CATCH.to_csv(folder / "c.csv", index=False)
    top = (
        'abundance = "a.csv"\ncatch = "c.csv"\nfirst_year = 1980\nstatus_year = 2010\n'
        'start = "depleted"\ness = 1000\nretrospective = 0\n'
    )
    (folder / "stock.toml").write_text(top + lines)
    return folder / "stock.toml"
