"""Catch rules, the catch at a given risk, decision tables and routine changes to a stock."""

import math

import numpy as np
import pandas as pd
import pytest
from simulated import gray_whale

import assess
from assess import FitWarning, InputError, Uniform
from assess.stocks.fitting.sampling import sample
from assess_papers import gray_whale_since as since

STOCK = gray_whale("logistic").with_priors(cv_add=0.1, msyl=0.5)


@pytest.fixture(scope="module")
def posterior():
    return sample(STOCK, seed=1, ess=2000)


def test_a_rule_that_ignores_its_survey_is_a_schedule(posterior):
    def rule(year, survey):
        return 300 if year < 2001 else 100

    by_rule, by_schedule = (
        assess.project(STOCK, posterior, catch, 10, seed=1)
        for catch in (rule, {1996: 300, 2001: 100})
    )
    pd.testing.assert_frame_equal(by_rule, by_schedule)


def test_a_rule_sees_a_noisy_survey_and_its_catch_is_taken(posterior):
    seen = {}

    def rule(year, survey):
        seen[year] = survey
        return 0.02 * survey

    hunted = assess.project(STOCK, posterior, rule, 5, seed=1)
    spared = assess.project(STOCK, posterior, 0, 5, seed=1)
    assert list(seen) == list(range(1996, 2001))
    np.testing.assert_allclose(spared.loc[1997] - hunted.loc[1997], 0.02 * seen[1996])
    errors = np.log(pd.DataFrame(seen).T / hunted.loc[1996:2000])
    log_sd = math.sqrt(math.log1p(STOCK.abundance.cv.iloc[-1] ** 2 + 0.1**2))
    assert errors.stack().std() == pytest.approx(log_sd, rel=0.05)
    assert abs(errors.loc[1996].corr(errors.loc[1997])) < 0.1


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (lambda year, survey: survey * np.nan, "gave nan in 1996"),
        (lambda year, survey: 2000 - year, "gave -1 in 2001"),
        (lambda year, survey: 100 if survey > 1 else 0, "numpy.where"),
        (lambda survey: 1, "takes the year and an array"),
    ],
)
def test_a_bad_rule_is_an_error(posterior, rule, message):
    with pytest.raises(InputError, match=message):
        assess.project(STOCK, posterior, rule, seed=1)


def test_the_catch_at_risk_has_that_risk_and_an_honest_error():
    fits = [sample(STOCK, seed=seed, ess=1000) for seed in range(12)]
    found = [assess.catch_at_risk(STOCK, fit, 0.8, seed=i) for i, fit in enumerate(fits)]
    values, errors = np.transpose(found)
    assert 0.4 < values.std(ddof=1) / errors.mean() < 2
    risks = assess.scenarios(STOCK, fits[0], [0.999 * values[0], 1.05 * values[0]], seed=0)
    assert risks["P(above MSYL)"].iloc[0] >= 0.8 > risks["P(above MSYL)"].iloc[1]


def test_no_catch_may_meet_the_goal(posterior):
    with pytest.warns(FitWarning, match="No catch meets the goal"):
        assert math.isnan(assess.catch_at_risk(STOCK, posterior, 0.999, years=1, seed=1).value)
    with pytest.raises(InputError, match="between 0 and 1"):
        assess.catch_at_risk(STOCK, posterior, 90, seed=1)


def test_the_lowest_depletion_is_on_the_way(posterior):
    dip = assess.scenarios(STOCK, posterior, [{1996: 3000, 1999: 0}], seed=1).iloc[0]
    short = assess.scenarios(STOCK, posterior, [3000], years=3, seed=1).iloc[0]
    assert dip["median lowest depletion"] == pytest.approx(short["median depletion"])
    assert dip["median lowest depletion"] < dip["median depletion"] - 0.1


def test_a_decision_table_keeps_a_failed_run_blank(posterior):
    stocks = {"base": STOCK, "hopeless": STOCK.with_catch_scaled(1000)}
    with pytest.warns(FitWarning, match="hopeless: This run failed"):
        fits = assess.study(
            stocks, lambda one, seed: sample(one, seed=seed, ess=2000), seed=1, keep_going=True
        )
    table = assess.scenarios(stocks, fits, [0, 600], seed=1)
    alone = assess.scenarios(STOCK, posterior, [0, 600], seed=1)
    pd.testing.assert_frame_equal(table.loc["base"], alone)
    assert table.loc["hopeless"].isna().all(axis=None)


def test_prior_weights_multiply_the_marginal_likelihoods(posterior):
    fits = {"a": posterior, "b": sample(STOCK.with_priors(msyl=0.7), seed=1, ess=500)}
    odds = 3 * assess.bayes_factor(fits["a"], fits["b"]).value
    share = assess.compare(fits, {"b": 1, "a": 3}).at["a", "probability"]
    assert share == pytest.approx(odds / (1 + odds))
    averaged = assess.average(fits, {"b": 1, "a": 3})
    assert averaged.probability(averaged["msyl"] == 0.5).value == pytest.approx(share)
    for unfit in ({"a": 1}, {"a": 1, "b": 1, "c": 1}, {"a": -1, "b": 2}, {"a": 0, "b": 0}):
        with pytest.raises(ValueError, match="weight"):
            assess.average(fits, unfit)


def test_each_routine_change_takes_one_step():
    stock = since.with_die_offs(since.stock(), since.STRANDINGS)
    fewer = stock.replace(abundance=stock.abundance.query("year != 2024"))
    kept = stock.covariance["durban"].drop(index=2024, columns=2024)
    pd.testing.assert_frame_equal(fewer.covariance["durban"], kept)
    assert stock.replace(die_offs={}).priors == since.stock().priors
    assert stock.with_priors(z=2).priors.keys() ^ stock.priors.keys() == {"z", "msyl"}
    assert stock.with_catch_scaled(2).catch.male.sum() == 2 * stock.catch.male.sum()
    model = assess.SurplusProduction(lambda n, k, r_max: r_max * n * (1 - n / k))
    assert stock.priors.keys() - stock.replace(model=model).priors.keys() == {"msyl"}
    with pytest.raises(InputError, match="famine"):  # one that the user states anew is no leftover
        stock.replace(die_offs={}, priors={**stock.priors, "famine": Uniform(0, 0.1)})


def test_a_schedules_year_beyond_the_projection_is_named(posterior):
    with pytest.warns(FitWarning, match="catch from 2052 is never taken"):
        assess.scenarios(STOCK, posterior, [{1996: 30, 2052: 0}], seed=1)


def test_two_catches_with_one_label_are_both_kept(posterior):
    rules = [lambda year, survey: 0, lambda year, survey: 900]
    with pytest.warns(FitWarning, match="Two catches have the label"):
        none, hunted = assess.scenarios(STOCK, posterior, rules, seed=1)["median abundance"]
    assert hunted < none


@pytest.mark.parametrize("years", [(199, 1991), (1990, 2991)])
def test_a_die_off_of_centuries_is_questioned(years):
    with pytest.warns(FitWarning, match=f"from {years[0]} to {years[1]}.*Check its years"):
        STOCK.replace(die_offs={"d": years}, priors={**STOCK.priors, "d": 0.01})
