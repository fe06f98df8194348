from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from simulated import YEARS, brute_force, run, simulated
from targets import PROBABILITIES

import assess
from assess import LogUniform, Uniform
from assess.errors import (
    ConvergenceWarning,
    DivergenceWarning,
    collecting_warnings,
    warn,
)
from assess.stocks.fitting import sampling
from assess_papers import wade2002

MODERATE = np.where((YEARS > 1920) & (YEARS < 1965), 700.0, 20)
RUINOUS = np.where((YEARS > 1905) & (YEARS < 1945), 8000.0, 0)
FLAT_K = {"k": Uniform(5000, 500_000)}


def with_index(stock):
    table = stock.abundance.assign(series=["index"] * 7 + ["census"] * 2)
    table.loc[table.series == "index", "abundance"] *= 0.003
    return stock.replace(abundance=table, indices=["index"])


SHAPES = {
    "recovering": (simulated(MODERATE, 12_000, FLAT_K), 7000, 22_000),
    "hunted to 0.05% of K": (simulated(RUINOUS, 2000, FLAT_K), 1000, 4000),
    "backwards": (
        simulated(RUINOUS, 2000, {"n": LogUniform(100, 50_000)}, n_year=2000),
        1000,
        4000,
    ),
    "with an index": (with_index(simulated(MODERATE, 12_000, FLAT_K)), 6000, 26_000),
    "with a floor": (simulated(RUINOUS, 2000, FLAT_K, floor=100), 1000, 4000),
}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The model does not follow")  # a false alarm, on some seeds
@pytest.mark.parametrize("shape", SHAPES)
def test_quantiles_agree_with_brute_force(shape):
    posterior = assess.fit(SHAPES[shape][0], seed=0)
    values, weight = brute_force(*SHAPES[shape])
    assert posterior.ess >= 8000
    for name, grid in values.items():
        exact = np.quantile(grid, [*PROBABILITIES.values()], weights=weight, method="inverted_cdf")
        ours = [posterior.value(name, statistic) for statistic in PROBABILITIES]
        np.testing.assert_allclose(ours, exact, atol=0.05 * np.ptp(exact), err_msg=name)


BASE = SHAPES["recovering"][0]
MATRIX = pd.DataFrame(0.01 + 0.0125 * np.eye(9), BASE.abundance.year, BASE.abundance.year)


def test_correlated_errors_agree_with_scipy():
    stock = BASE.replace(covariance=MATRIX)
    draws = {
        "r_max": np.array([0.06]),
        "msyl": np.array([0.6]),
        "k": np.array([4e4]),
        "cv_add": np.array([0.1]),
    }
    logs = np.log(stock.abundance.abundance)
    mean = np.log(run(0.06, 4e4, MODERATE)[stock.abundance.year - 1900])
    exact = (
        stats.multivariate_normal.logpdf(logs, mean, MATRIX + np.log(1.01) * np.eye(9)) - logs.sum()
    )
    assert stock.log_likelihood(draws)[0] == pytest.approx(exact)


def scripted(*runs):
    """Attempts that each give 1,000 draws, with an effective size and some trouble."""

    def attempt(ess, divergences, converged):
        if not converged:
            warn(ConvergenceWarning("It diverged from the others."))
        if divergences:
            warn(DivergenceWarning("Any wording."))
        diagnostics = {"ess": ess, "divergences": divergences}
        return assess.Posterior({}, np.ones(1000), "scripted", 0, diagnostics=diagnostics)

    return lambda *_: (partial(attempt, *run) for run in runs)


@pytest.mark.parametrize(
    ("runs", "chosen", "kinds"),
    [
        ([(1, 0, True), (2, 0, True)], 1, []),
        ([(1, 1, True), (2, 0, True)], 1, [DivergenceWarning]),
        ([(1, 2, True), (2, 0, True)], 2, []),
        ([(1, 50, True), (2, 0, True)], 2, []),
        ([(1, 50, True), (2, 50, True), (3, 0, True)], 2, [DivergenceWarning]),
        ([(1, 0, False), (3, 0, False), (2, 0, False)], 3, [ConvergenceWarning]),
    ],
)
def test_fit_tries_again_by_the_kind_of_trouble(monkeypatch, runs, chosen, kinds):
    monkeypatch.setattr(sampling, "_attempts", scripted(*runs))
    posterior, trouble = collecting_warnings(partial(sampling.sample, BASE, seed=0))
    assert posterior.diagnostics["ess"] == chosen
    assert [type(warning) for warning in trouble] == kinds
    assert all("narrow the priors" in warning.remedy for warning in trouble)


@pytest.fixture(scope="module")
def posterior():
    return assess.fit(BASE, seed=0, ess=2000)


def test_projections_continue_each_draw(posterior):
    paths, draws = (
        assess.project(BASE, posterior, 400, 30, seed=1),
        posterior.resample(4000, seed=1),
    )
    plain = run(draws["r_max"], draws["k"], np.r_[MODERATE, [400] * 30])
    np.testing.assert_allclose(paths, plain, rtol=1e-6, atol=1e-3)
    table = assess.scenarios(BASE, posterior, [400, 1e5], 30, seed=1)
    assert table.loc[400, "P(above MSYL)"] == pytest.approx(np.mean(plain[-1] > 0.6 * draws["k"]))
    assert table.loc[1e5, "P(dies out)"] == 1


def test_kobe_ratios(posterior):
    abundance, harvest = assess.kobe(BASE, posterior, seed=1)
    np.testing.assert_allclose(abundance.loc[1900], 1 / 0.6)
    np.testing.assert_allclose(
        abundance.loc[1950] * harvest.loc[1950], 700 / posterior.resample(4000, seed=1)["msy"]
    )


def test_a_wild_survey_shows_in_the_checks_and_the_hindcast():
    table = BASE.abundance.copy()
    table["abundance"] = run(0.06, 4e4, MODERATE)[table.year - 1900]  # no other survey is off
    table.loc[table.year == 2000, "abundance"] *= 4
    stock = BASE.replace(abundance=table)
    with pytest.warns(assess.FitWarning) as warned:
        fitted = assess.fit(stock, seed=0, ess=1000)
    assert any("survey of 2000" in str(each.message) for each in warned)
    checks = assess.check_surveys(stock, fitted, seed=0)
    assert checks.residual.idxmax() == 8
    assert checks["rank"][8] > 0.99
    paths, hindcast = assess.retrospective(stock, fitted, 2, seed=0)
    assert [path.index[-1] for path in paths.values()] == [2000, 1997, 1994]
    assert (hindcast.abundance > hindcast.q975).tolist() == [True, False]
    assert (hindcast.revision < 0).all()


def test_a_papers_case_goes_through_the_same_fit():
    assert assess.fit(wade2002.cases()["logistic_cv"], seed=0).value("k") == pytest.approx(
        29_880, abs=2300
    )
