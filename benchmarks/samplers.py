"""Effective draws a second against JAGS, NumPyro and plain SIR, and agreement with each.

Times include warm-up and tuning. A Markov chain's effective size is the bulk size of its worst
parameter; a weighted sample's is 1 / sum(weights**2).
"""

import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd

import assess
from assess import datasets
from assess._numerics.arrays import Draws
from assess.inference.posterior import CHAIN, DIVERGENT
from assess.models.equilibrium import logistic_exponent
from assess_papers import okamura2007, punt_butterworth2002, repeats, scorecard, wade2002
from benchmarks import with_jags
from benchmarks.timing import Rows, one_core, timed


def peer_rows(
    work: str,
    method: str,
    chains: Draws,
    seconds: float,
    ours: assess.Posterior,
    names: Sequence[str],
) -> Rows:
    """A peer's speed, and how far its medians are from ours. ``chains`` are (chains, draws)."""
    count, length = chains[names[0]].shape
    marks = {CHAIN: np.arange(1.0 * count).repeat(length), DIVERGENT: np.zeros(count * length)}
    draws = {name: chains[name].ravel() for name in names}
    peer = assess.Posterior(draws | marks, np.ones(count * length), method, 0)
    a, b = ours.summary(names), peer.summary(names)
    gaps = (a["median"] - b["median"]) / np.hypot(a["median_mcse"], b["median_mcse"])
    yield work, method, "per second", peer.ess / seconds
    yield work, method, "seconds", seconds
    yield work, method, "effective draws", peer.ess
    yield work, method, "medians compared", len(names)
    yield work, method, "largest gap in MCSEs", gaps.abs().max()
    if "f_j" in names:
        yield (
            f"{work}, F_J",
            method,
            "per second",
            peer.convergence().at["f_j", "ess_bulk"] / seconds,
        )


def wade() -> Rows:
    from benchmarks import with_numpyro

    grid = np.linspace(0.5, 0.7, 201)
    start = {"r_max": 0.055, "msyl": 0.6, "k": 25_000.0, "n": 11_500.0}
    with one_core():
        for name, most in (("logistic", 0.0), ("logistic_cv", 0.35)):
            case = wade2002.cases()[name]
            work, names = f"Wade: {case.name}", [*start, "cv_add"] if most else [*start]
            seen = case.likelihood.observed
            data = {
                "catch": case.catch_parts[1][0].sum(1),
                "seen": seen,
                "size": seen,
                "cv": case.likelihood.cv,
                "step": case.abundance["year"].to_numpy() - 1968,
                "most_cv_add": most,
                "msyl_grid": grid,
                "z_grid": logistic_exponent(grid),
            }
            assess.smc(case, 100, seed=0)
            ours, seconds = timed(assess.smc, case, 40_000, seed=1, particles=500)
            yield work, "ours", "per second", ours.ess / seconds
            yield from peer_rows(
                work, "JAGS", *with_jags.run("wade", data, start, names, 1), ours, names
            )
            chains, seconds, compiling = with_numpyro.run(with_numpyro.wade, data, start, 10_000)
            yield from peer_rows(work, "NumPyro", chains, seconds, ours, names)
            yield work, "NumPyro", "compile seconds", compiling


def from_1600() -> Rows:
    case, work = punt_butterworth2002.cases()["original"], "the original run from 1600"
    with one_core(), warnings.catch_warnings(action="ignore", category=assess.SamplerWarning):
        assess.smc(case, 10, seed=0, particles=100)
        ours, seconds = timed(punt_butterworth2002.fit, case, seed=1)
        yield work, "ours", "per second", ours.ess / seconds
        plain, seconds = timed(assess.sir, case, 2_000_000, seed=1, keep=2000)
        yield work, "SIR", "per second", plain.ess / seconds


def repeats_1600() -> Rows:
    """Punt and Butterworth's own algorithm, for the chapter's check on its emulation."""
    case = punt_butterworth2002.cases()["original"]
    draws = punt_butterworth2002.PAPER_DRAWS
    runs, seconds = timed(repeats.real, case, draws, seed=1, keep=2000)
    rows = punt_butterworth2002.tables().query("case == 'original'")
    cells = rows["quantity"] + "/" + rows["statistic"]
    table = pd.DataFrame(scorecard.values_in(rows, runs), columns=cells)
    table["ess"] = [run.diagnostics["ess"] for run in runs]
    table["log_evidence"] = [run.log_evidence and run.log_evidence.value for run in runs]
    table.to_csv(
        datasets.FOLDER / "punt_butterworth2002_repeats.csv", index=False, float_format="%.6g"
    )
    yield "real repeats from 1600", "SIR", "seconds", seconds


def albatross() -> Rows:
    from benchmarks import with_numpyro

    case, work = okamura2007.Albatross(), "albatross"
    years, names = case.observed.index, list(okamura2007.published_medians().index[:16])
    reports = case.bycatch.set_index("year").reindex(years, fill_value=0)
    data = {name: case.observed[name].to_numpy() for name in okamura2007.COUNTS} | {
        "young_caught": reports["juveniles"].to_numpy(),
        "adults_caught": reports["adults"].to_numpy(),
        "late": years >= 1984,
        "mitigated": years >= 2001,
    }
    start = {"f_j": 0.02, "f_a": 0.003, "q": 0.07, "log_m": -3.5, "precision": np.full(7, 50.0)}
    with one_core(), warnings.catch_warnings(action="ignore", category=assess.SamplerWarning):
        assess.nuts(case.target, 10, seed=0, chains=2, max_draws=10)
        ours, seconds = timed(okamura2007.fit, case, seed=1, target_accept=0.8)  # as in the book
        sizes = ours.convergence()["ess_bulk"]
        yield work, "ours", "per second", sizes[names].min() / seconds
        yield f"{work}, F_J", "ours", "per second", sizes["f_j"] / seconds
        yield from peer_rows(
            work, "JAGS", *with_jags.run("albatross", data, start, names, 10), ours, names
        )
        start |= {"noise": np.zeros((3, len(years))), "start": np.array([100.0] + [10.0] * 5)}
        chains, seconds, compiling = with_numpyro.run(
            with_numpyro.albatross, data, start, 1000, target_accept_prob=0.95
        )
        yield from peer_rows(work, "NumPyro", chains, seconds, ours, names)
        yield work, "NumPyro", "compile seconds", compiling
        # The peer gets our longer steps too, and the book quotes the better of its two rates.
        chains, seconds, _ = with_numpyro.run(
            with_numpyro.albatross, data, start, 1000, target_accept_prob=0.8
        )
        rows = peer_rows(work, "NumPyro, longer steps", chains, seconds, ours, names)
        yield from (row for row in rows if row[2] == "per second")
