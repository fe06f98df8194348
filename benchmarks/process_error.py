"""A logistic stock with process error: ``fit`` against JAGS and NumPyro, and against more years.

Our time is the whole of ``fit``, over several seeds. The peers' times include warm-up but not
NumPyro's compilation, and they are started at our posterior medians. NumPyro is run with the log
abundances as unknowns and with the shocks, since either may be the better. All use one core, and
the effective size is that of the worst parameter.

To measure another stock too, name its file in the environment variable ASSESS_BENCHMARK_STOCK.
"""

import math
import os
import tempfile
import warnings
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import assess
from assess._numerics.streams import Stream, stream
from assess.files.example import write_example
from assess.models.equilibrium import logistic_exponent
from benchmarks import with_jags
from benchmarks.samplers import peer_rows
from benchmarks.timing import Rows, one_core, timed

EXTRA_STOCK = "ASSESS_BENCHMARK_STOCK"
SEEDS = (1, 2, 3)
NUMPYRO_DRAWS = 2000


def example_stock() -> assess.Stock:
    """What ``assess init`` writes, with its line for process error switched on."""
    with tempfile.TemporaryDirectory() as folder:
        path = write_example(folder)
        path.write_text(path.read_text().replace("# sigma =", "sigma ="))
        return assess.read_stock(path)


def simulated_stock(years: int) -> assess.Stock:
    """The example's priors, on made-up data: a survey and a catch every year."""
    r_max, z, k, sigma, cv = 0.06, 2.39, 30_000, 0.05, 0.1
    rng = stream(0, Stream.SIMULATED_STOCK)
    catch = 400 + 300 * np.sin(np.arange(years) / 5)
    path = [12_000.0]
    for taken in catch:
        n = path[-1]
        factor = rng.lognormal(-(sigma**2) / 2, sigma)
        path.append((n + r_max * n * (1 - (n / k) ** z) - taken) * factor)
    seen = path * rng.lognormal(0, 1.5 * cv, years + 1)
    calendar = np.arange(2000 - years, 2001)
    return example_stock().replace(
        abundance=pd.DataFrame({"year": calendar, "abundance": seen, "cv": cv}),
        catch=pd.DataFrame({"year": calendar[:-1], "catch": catch}),
        first_year=2000 - years,
        status_year=2000,
        n_year=None,
    )


def _peer_data(stock: assess.Stock) -> dict[str, Any]:
    series = stock.abundance["series"].nunique()
    known = {"r_max", "msyl", "k", "n", "sigma", "cv_add"}
    plain = stock.errors == "lognormal" and stock.covariance is None and not stock.floor
    forward = "k" in stock.priors and not stock.is_solved
    if not (plain and forward and series == 1 and stock.shock_names and set(stock.priors) <= known):
        raise ValueError(
            f"{stock.name}: the peers need process error, one series with independent lognormal "
            f"errors, a prior on k, n in the first year if at all, and priors only on {known}."
        )
    msyl_grid = np.linspace(0.4, 0.9, 501)
    return {
        "catch": stock.catch_parts[1][0].sum(1)[:-1],
        "log_seen": np.log(stock.likelihood.observed),
        "cv": stock.likelihood.cv,
        "step": stock.abundance["year"].to_numpy() - stock.first_year,
        "indexed": bool(stock.indices),
        "depleted": stock.start == "depleted",
        "msyl_grid": msyl_grid,
        "z_grid": logistic_exponent(msyl_grid),
    }


def _peer_prior(prior: Any) -> Any:
    """A number, or a family and its arguments as NumPyro has them."""
    match prior:
        case assess.Uniform(low, high):
            return "Uniform", low, high
        case assess.LogUniform(low, high):
            return "LogUniform", low, high
        case assess.LogNormal(median, log_sd):
            return "LogNormal", math.log(median), log_sd
        case int() | float():
            return float(prior)
    raise ValueError(f"The peers take uniform, log-uniform and lognormal priors, not {prior}.")


def _jags_prior(name: str, prior: Any, start: dict[str, Any]) -> str:
    """A prior in the JAGS language. A start is moved to the node that is sampled."""
    match prior:
        case "Uniform", low, high:
            return f"{name} ~ dunif({low}, {high})"
        case "LogUniform", low, high:
            start[f"log_{name}"] = math.log(start.pop(name))
            return f"log_{name} ~ dunif(log({low}), log({high}))\n{name} <- exp(log_{name})"
        case "LogNormal", mean, sd:
            return f"{name} ~ dlnorm({mean}, {sd**-2})"
    return f"{name} <- {prior}"


def _fits(stock: assess.Stock) -> tuple[list[assess.Posterior], float]:
    """A fit for each seed, and their total seconds."""
    return timed(lambda: [assess.fit(stock.replace(), seed=seed) for seed in SEEDS])


def _against_peers(work: str, stock: assess.Stock) -> Rows:
    from benchmarks import with_numpyro

    data = _peer_data(stock)
    priors = {name: _peer_prior(prior) for name, prior in stock.priors.items()}
    priors = {"cv_add": 0.0, "n": 1.0} | priors
    free = [name for name, prior in priors.items() if isinstance(prior, tuple)]
    names = [*free, "n_status"]

    fits, seconds = _fits(stock)
    effective = sum(fit.convergence()["ess_bulk"][names].min() for fit in fits)
    yield work, "ours", "per second", effective / seconds
    yield work, "ours", "seconds", seconds / len(fits)
    yield work, "ours", "divergences", np.mean([fit.diagnostics["divergences"] for fit in fits])

    ours = fits[0]
    start: dict[str, Any] = {name: ours.value(name) for name in free}
    path = stock.trajectories(ours.draws).median(axis=1).to_numpy()
    unit = ours.value("k") if stock.indices else 1.0
    start["log_size"] = np.log(path[1:] / unit)
    start["log_scale"] = np.mean(data["log_seen"] - np.log(path[data["step"]] / unit))

    jags_start = dict(start)
    lines = "\n".join(_jags_prior(name, prior, jags_start) for name, prior in priors.items())
    chains, seconds = with_jags.run("process_error", data, jags_start, names, 1, priors=lines)
    yield from peer_rows(work, "JAGS", chains, seconds, ours, names)

    start["shocks"] = np.array([ours.value(name) for name in stock.shock_names[:-1]])
    for method, centred in (("NumPyro, centred", True), ("NumPyro, non-centred", False)):
        model = partial(with_numpyro.process_error, centred=centred)
        chains, seconds, _ = with_numpyro.run(
            model, data | {"priors": priors}, start, NUMPYRO_DRAWS, dense_mass=True
        )
        yield from peer_rows(work, method, chains, seconds, ours, names)


def _against_years() -> Rows:
    work = "process error, simulated"
    seconds = {}
    for years in (30, 300):
        fits, seconds[years] = _fits(simulated_stock(years))
        method = f"{years} years"
        yield work, method, "seconds", seconds[years] / len(fits)
        yield work, method, "effective draws", np.mean([fit.ess for fit in fits])
    yield work, "300 years", "times the time", seconds[300] / seconds[30]


def speed() -> Rows:
    example = example_stock()
    stocks = {"process error, example stock": example}
    if path := os.environ.get(EXTRA_STOCK):
        extra = assess.read_stock(path)
        stocks[f"process error, {extra.name}"] = extra
    with one_core(), warnings.catch_warnings(action="ignore", category=assess.SamplerWarning):
        assess.fit(example, seed=0, ess=100)  # compiles
        for work, stock in stocks.items():
            yield from _against_peers(work, stock)
        yield from _against_years()
