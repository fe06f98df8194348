"""Guiding the process errors changes how fast a posterior is found, and not what it is."""

import math

import numpy as np
import pandas as pd
import pytest
from simulated import gray_whale, random_stock

import assess
from assess.inference.samplers.smc_ridge import may_have_ridge
from assess.stocks.fitting.process_error_smc import Guided
from assess.stocks.fitting.process_error_smc_kernel import backward_filter
from assess.stocks.fitting.sampling import _pilot, sample
from assess_papers import gray_whale_since as since
from assess_papers import punt_butterworth2002 as punt
from benchmarks import long_history


def schaefer(n, k, r_max):
    return r_max * n * (1 - n / k)


def by_function(stock):
    priors = {name: prior for name, prior in stock.priors.items() if name != "msyl"}
    return stock.replace(model=assess.SurplusProduction(schaefer), priors=priors)


def agree(first, second):
    return abs(first.value - second.value) < 5 * math.hypot(first.mcse, second.mcse)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_a_guided_fit_agrees_with_plain_smc_on_the_kernel(seed):
    """Random stocks cover both starts, the backwards method, flat indices and multipliers."""
    stock = random_stock(seed, "logistic").with_priors(msyl=0.5, sigma=assess.Uniform(0, 0.04))
    guided, plain = sample(by_function(stock), seed=1), assess.smc(stock, 1000, seed=1)
    assert agree(guided.log_evidence, plain.log_evidence)
    for name in ("k", "n_status", "sigma", "shock[2003]", *stock.likelihood.catchabilities):
        assert agree(guided.estimate(name), plain.estimate(name)), name


@pytest.mark.slow
def test_it_agrees_with_nuts_on_correlated_surveys_that_plain_smc_cannot_fit():
    stock = since.stock().with_priors(msyl=0.5, sigma=assess.Uniform(0, 0.2))
    guided, exact = sample(by_function(stock), seed=1), sample(stock, seed=1)
    assert (guided.sampler, exact.sampler) == ("smc", "nuts")
    for name in ("n_status", "sigma", "cv_add", "q_durban", "shock[2020]"):
        assert agree(guided.estimate(name), exact.estimate(name)), name


def test_the_ridge_is_left_out_only_where_it_is_hopeless():
    def has_ridge(stock):
        return may_have_ridge(stock, "k", _pilot(stock, 1), np.random.default_rng(1))

    assert has_ridge(punt.cases()["mu_c_3"])
    assert not has_ridge(gray_whale("logistic").with_priors(k=assess.Uniform(0, 70_000)))


@pytest.mark.parametrize("first_year", [1968, 1950])
def test_the_guide_is_exact_for_a_linear_model_with_correlated_surveys(first_year):
    """Gompertz growth is linear in the logarithm, so the scores are then standard normal."""

    def gompertz(n, k, r_max):
        return n * ((k / n) ** r_max - 1)

    stock = by_function(since.stock()).replace(
        model=assess.SurplusProduction(gompertz),
        catch=pd.DataFrame({"year": range(first_year, 2025), "catch": 0.0}),
        first_year=first_year,
        n_year=None,
    )
    fixed = {"k": 22_000, "n": 13_000, "r_max": 0.1, "q_durban": 1.1, "cv_add": 0.01, "sigma": 0.1}
    case = Guided(stock.with_priors(**fixed))
    values = case.log_likelihood(case.prior.sample(3000, np.random.default_rng(1)))
    assert values.std() < 1e-4


@pytest.mark.slow
@pytest.mark.parametrize("n_year", [1972, 1980])
def test_correlated_surveys_may_come_before_the_year_of_the_prior_on_abundance(n_year):
    stock = gray_whale("logistic").with_priors(msyl=0.5, sigma=assess.Uniform(0, 0.04))
    years = stock.abundance["year"].to_numpy()
    matrix = pd.DataFrame(0.01 * 0.6 ** abs(years - years[:, None]), years, years)
    stock = stock.replace(covariance=matrix, errors="lognormal", n_year=n_year)
    guided, plain = sample(by_function(stock), seed=1), assess.smc(stock, 1000, seed=1)
    assert agree(guided.log_evidence, plain.log_evidence)
    assert agree(guided.estimate("n_status"), plain.estimate("n_status"))


def test_the_correlated_filter_integrates_the_years_out_as_linear_algebra_does():
    """The surveys are out of order. Two share a year, one is left out, and some years have none."""
    rng = np.random.default_rng(1)
    year, sigma = np.array([5, 2, -1, 2, 0, 3]), 0.3
    rotation = np.linalg.qr(rng.normal(size=(6, 6)))[0]
    variance, seen = rng.uniform(0.5, 2, (2, 6, 1))
    intercept, slope = rng.normal(size=(2, 5, 1))
    forms, linear = backward_filter(
        rotation, variance, year, seen, intercept, slope, np.array([sigma])
    )

    sees = 1.0 * (year[:, None] == np.arange(6))
    precision = sees.T @ rotation.T @ (rotation / variance)
    q, b = precision @ sees, precision @ (seen[:, 0] * (year >= 0))
    for t in range(5, 0, -1):
        assert forms[t, : t + 1, 0] == pytest.approx(q[t])
        assert linear[t, 0] == pytest.approx(b[t])
        step = np.r_[np.zeros(t - 1), -slope[t - 1], 1] / sigma
        q, b = q + np.outer(step, step), b + step * intercept[t - 1] / sigma
        share = q[:t, t] / q[t, t]
        q, b = q[:t, :t] - np.outer(share, q[t, :t]), b[:t] - share * b[t]
    assert (forms[0, 0, 0], linear[0, 0]) == pytest.approx((q[0, 0], b[0]))


@pytest.mark.slow
@pytest.mark.parametrize("n_year", [2019, 2010])
def test_a_long_history_with_a_late_prior_on_abundance_takes_few_model_runs(n_year):
    """It once took millions, because the index's catchability was set from a run that died out."""
    posterior = sample(long_history.stock(n_year), seed=1, ess=500)
    assert posterior.diagnostics["model_runs"] < 200_000
    assert posterior.value("q_aerial") == pytest.approx(0.4, rel=0.2)


@pytest.mark.slow
@pytest.mark.parametrize(("n_year", "warns"), [(1988, True), (1968, False)])
def test_smc_says_when_it_may_lose_the_upper_tail_of_sigma(n_year, warns):
    """A floor of one animal never binds, but it takes the fit from NUTS to SMC."""
    stock = gray_whale("logistic").with_priors(sigma=assess.Uniform(0, 0.2)).replace(n_year=n_year)
    if warns:
        with pytest.warns(assess.SamplerWarning, match="upper end of sigma"):
            sample(stock.replace(floor=1), seed=1, ess=200)
        return
    fits = sample(stock, seed=1), sample(stock.replace(floor=1), seed=1, ess=2000)
    assert agree(*(fit.probability(fit["sigma"] > 0.1) for fit in fits))
