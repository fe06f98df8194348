"""What a fitted stock says about the future, and how well it fits the past."""

import numpy as np
import pandas as pd

from assess.arrays import Draws, count
from assess.fitting import fit
from assess.posterior import Posterior
from assess.samplers.problem import stream
from assess.stock import Stock
from assess.validation import InputError

DRAWS = 4000
"""Equally weighted draws behind each projection and check."""


def project(
    stock: Stock, posterior: Posterior, catch: float | pd.Series, years: int = 20, *, seed: int
) -> pd.DataFrame:
    """Abundance, as years by draws, from the first year to ``years`` after the status year.

    ``catch`` is taken from the status year on: one number, or a series indexed by year. Its sexes
    are shared as in the last ten years' catch. Nothing is refitted, and process error continues.
    """
    future = pd.RangeIndex(stock.status_year, stock.status_year + years, name="year")
    amounts = pd.Series(catch, future, dtype=float)
    if years < 1 or not (amounts >= 0).all():
        raise InputError("A projection needs at least one year, and a catch from 0 up in each.")
    past = stock.catch[stock.catch["year"] < stock.status_year]
    recent = past.loc[past["year"] >= stock.status_year - 10, ["female", "male"]].sum()
    female = recent["female"] / recent.sum() if recent.sum() else 0.5
    planned = pd.DataFrame({"female": amounts * female, "male": amounts * (1 - female)})
    longer = stock.replace(
        catch=pd.concat([past, planned.reset_index()], ignore_index=True),
        status_year=stock.status_year + years,
    )
    draws, rng = posterior.resample(DRAWS, seed=seed), stream(seed, 15)
    shocks = {name: rng.standard_normal(DRAWS) for name in longer.shock_names}
    return longer.trajectories(shocks | draws)


def scenarios(
    stock: Stock, posterior: Posterior, catches: list[float], years: int = 20, *, seed: int
) -> pd.DataFrame:
    """For each constant catch: where the stock stands after ``years``, and the risks."""
    draws = posterior.resample(DRAWS, seed=seed)  # the draws that project() takes
    rows = {}
    for catch in catches:
        end = project(stock, posterior, catch, years, seed=seed).iloc[-1].to_numpy()
        rows[catch] = {
            "median abundance": np.median(end),
            "median depletion": np.median(end / draws["k"]),
            "P(above MSYL)": np.mean(end > draws["n_status"] / draws["n_over_msyl"]),
            "P(decline)": np.mean(end < draws["n_status"]),
            "P(dies out)": np.mean(end == 0),
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("catch")


def kobe(stock: Stock, posterior: Posterior, *, seed: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Abundance and harvest rate over their values at MSY, as years by draws."""
    draws = posterior.resample(DRAWS, seed=seed)
    n, n_msy = stock.trajectories(draws).iloc[:-1], draws["n_status"] / draws["n_over_msyl"]
    scaled, parts = stock.catch_parts
    catch = parts[:, :-1].sum(2).T @ np.array([np.ones(DRAWS), *(draws[name] for name in scaled)])
    return n / n_msy, catch / n / np.maximum(draws["msy"] / n_msy, 1e-12)


def check_surveys(stock: Stock, posterior: Posterior, *, seed: int) -> pd.DataFrame:
    """Each survey with its posterior predictive interval, and its residual.

    ``rank`` is the chance of a repeat survey coming out lower. ``residual`` is the median error in
    standard deviations, added variance included.
    """
    return _predict(stock, posterior.resample(DRAWS, seed=seed), seed)


def _predict(stock: Stock, draws: Draws, seed: int) -> pd.DataFrame:
    expected, observed = stock.expected(draws), stock.likelihood.observed[:, None]
    sd = stock.likelihood.error_sd(draws["cv_add"])
    noise = sd * stream(seed, 16).standard_normal((len(observed), count(draws)))
    if stock.errors == "normal":
        repeat, error = expected + observed * noise, 1 - expected / observed
    else:
        repeat, error = expected * np.exp(noise), np.log(observed / expected)
    low, median, high = np.quantile(repeat, [0.025, 0.5, 0.975], axis=1)
    return stock.abundance.reset_index(drop=True).assign(
        predicted=median, q025=low, q975=high,
        rank=(repeat < observed).mean(1), residual=np.median(error / sd, 1),
    )  # fmt: skip


def retrospective(
    stock: Stock, posterior: Posterior, peels: int = 3, *, seed: int
) -> tuple[dict[str, pd.DataFrame], pd.DataFrame]:
    """Refit without the last one, two, ... survey years.

    Returns each run's trajectories up to its last survey, and a hindcast table: how each run
    predicts the first surveys that it did not see. The mean of the table's ``revision``, a run's
    last abundance over the full fit's for that year less 1, is Mohn's rho.
    """
    years = sorted(set(stock.abundance["year"]))
    full = stock.trajectories(posterior.resample(DRAWS, seed=seed))
    paths, rows = {"All surveys": full}, []
    for peel in range(1, min(peels, len(years) - 1) + 1):
        last, unseen = years[-peel - 1], years[-peel]
        shorter = stock.with_surveys_to(last)
        draws = fit(shorter, seed=seed + peel, ess=400).resample(DRAWS, seed=seed)
        path = paths[f"Surveys to {last}"] = shorter.trajectories(draws).loc[:last]
        # An index that the shorter run never saw has no catchability to predict with.
        unknown = [name for name in stock.likelihood.catchabilities if name not in draws]
        checks = _predict(stock, draws | dict.fromkeys(unknown, np.full(DRAWS, np.nan)), seed)
        revision = path.loc[last].median() / full.loc[last].median() - 1
        rows.append(checks[checks["year"] == unseen].assign(surveys_to=last, revision=revision))
    columns = ["surveys_to", "revision", "year", "series", "abundance", "predicted", "q025", "q975"]
    return paths, pd.concat(rows, ignore_index=True)[columns] if rows else pd.DataFrame(
        columns=columns
    )
