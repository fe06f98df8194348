"""A posterior goes only with what it was fitted to; a model average goes with each model."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
from simulated import gray_whale

import assess
from assess import FitWarning, InputError
from assess.inference.posterior import OWN, PART
from assess.inference.provenance import UNRECORDED
from assess.stocks.fitting.sampling import sample

STOCKS = {name: gray_whale(name) for name in ("logistic", "leslie")}
LOGISTIC, LESLIE = STOCKS.values()
ADVICE = {
    "project": lambda stock, fit: assess.project(stock, fit, 100, seed=1),
    "scenarios": lambda stock, fit: assess.scenarios(stock, fit, [900], seed=1),
    "kobe": lambda stock, fit: assess.kobe(stock, fit, seed=1)[1],
    "check_surveys": lambda stock, fit: assess.check_surveys(stock, fit, seed=1),
    "retrospective": lambda stock, fit: assess.retrospective(stock, fit, 1, seed=1)[1],
}


@pytest.fixture(scope="module")
def fits():
    return {name: sample(stock, seed=1, ess=2000) for name, stock in STOCKS.items()}


def as_format_1(posterior):
    """What loading gives for a file of release 0.1.0."""
    draws = {k: v for k, v in posterior.draws.items() if not k.startswith((OWN, PART))}
    return dataclasses.replace(posterior, draws=draws, origin=UNRECORDED, parts={})


def with_catch_times(factor, stock=LOGISTIC):
    catch = stock.catch
    return stock.replace(catch=catch.assign(male=factor * catch.male, female=factor * catch.female))


@pytest.mark.parametrize("advice", ADVICE.values(), ids=ADVICE)
@pytest.mark.parametrize("saved", [lambda fit: fit, as_format_1], ids=["recorded", "format 1"])
def test_another_models_draws_are_refused(fits, advice, saved):
    for stock, posterior in [
        (LOGISTIC, fits["leslie"]),
        (LESLIE, fits["logistic"]),
        (LOGISTIC, assess.average(fits)),
    ]:
        with pytest.raises(InputError):
            advice(stock, saved(posterior))


def test_an_averages_draws_cannot_be_run_through_one_model(fits):
    with pytest.raises(InputError, match="model average"):
        LOGISTIC.trajectories(assess.average(fits).resample(500, seed=1))


@pytest.mark.parametrize(
    ("stock", "message"),
    [
        (LOGISTIC.replace(n_year=1980), "n in 1968"),
        (LOGISTIC.with_priors(sigma=0.1), "process error off"),
        (
            with_catch_times(2).replace(abundance=LOGISTIC.abundance.assign(abundance=9000)),
            "other surveys and other catches",
        ),
    ],
)
def test_another_stock_is_refused(fits, stock, message):
    with pytest.raises(InputError, match=message):
        assess.scenarios(stock, fits["logistic"], [0], seed=1)


@pytest.mark.parametrize(
    ("stock", "message"),
    [
        (with_catch_times(1.5), "the catch for 1968"),
        (LOGISTIC.with_surveys_to(1990), "the surveys"),
        (LOGISTIC.with_priors(k=assess.Uniform(17_000, 30_000)), "the priors"),
        (LOGISTIC.replace(errors="normal"), "the survey errors"),
    ],
)
def test_a_change_that_could_be_meant_is_named(fits, stock, message):
    with pytest.warns(FitWarning, match=message):
        assess.scenarios(stock, fits["logistic"], [0], seed=1)


def test_a_changed_catch_changes_the_status_that_risks_are_measured_from(fits):
    heavier, posterior = with_catch_times(2), fits["logistic"]
    with pytest.warns(FitWarning):
        paths = assess.project(heavier, posterior, 500, seed=1)
    with pytest.warns(FitWarning):
        risks = assess.scenarios(heavier, posterior, [500], seed=1)
    assert risks.at[500, "P(decline)"] == (paths.loc[2016] < paths.loc[1996]).mean()


def test_a_format_1_posterior_is_checked_by_its_stored_abundance(fits):
    old = as_format_1(fits["logistic"])
    expected = assess.scenarios(LOGISTIC, fits["logistic"], [900], seed=1)
    pd.testing.assert_frame_equal(assess.scenarios(LOGISTIC, old, [900], seed=1), expected)
    with pytest.warns(FitWarning, match="does not reproduce"):
        assess.scenarios(with_catch_times(1.5), old, [900], seed=1)
    with pytest.warns(FitWarning, match="no record"):
        assess.bayes_factor(old, fits["leslie"])


def test_an_averages_risks_are_its_models_risks_weighted(fits):
    shares = assess.compare(fits)["probability"]
    risks = {name: assess.scenarios(STOCKS[name], fits[name], [900], seed=1) for name in fits}
    averaged = assess.scenarios(STOCKS, assess.average(fits), [900], seed=1)
    for column in ("P(above MSYL)", "P(decline)", "P(dies out)"):
        weighted = sum(shares[name] * risks[name].at[900, column] for name in fits)
        assert averaged.at[900, column] == pytest.approx(weighted, abs=0.03)
    assert np.ptp([table.at[900, "P(above MSYL)"] for table in risks.values()]) > 0.1


@pytest.mark.parametrize("advice", ADVICE.values(), ids=ADVICE)
def test_a_saved_average_gives_the_same_advice(fits, advice, tmp_path):
    averaged = assess.average(fits)
    averaged.save(tmp_path / "p.nc")
    loaded = assess.Posterior.load(tmp_path / "p.nc")
    pd.testing.assert_frame_equal(advice(STOCKS, loaded), advice(STOCKS, averaged))


def test_an_average_needs_its_own_names(fits):
    with pytest.raises(InputError, match="The average is of"):
        assess.kobe({"logistic": LOGISTIC, "Leslie": LESLIE}, assess.average(fits), seed=1)
    with pytest.raises(InputError, match="logistic: The posterior was fitted with the model"):
        assess.kobe({"logistic": LESLIE, "leslie": LOGISTIC}, assess.average(fits), seed=1)


@pytest.mark.slow
def test_an_average_has_a_report(fits, tmp_path):
    (warned,) = assess.write_report(STOCKS, assess.average(fits), tmp_path / "r.html", peels=1)
    assert warned.startswith("leslie: The stock cannot sustain")  # its catch is mostly female
    page = (tmp_path / "r.html").read_text("utf-8")
    assert "<h3>leslie</h3>" in page
    assert "66% female" in page


@pytest.mark.parametrize(
    "combine", [lambda fits: assess.bayes_factor(*fits.values()), assess.compare, assess.average]
)
def test_fits_to_different_surveys_cannot_be_compared(fits, combine):
    shorter = assess.smc(LOGISTIC.with_surveys_to(1988), 200, seed=1, particles=200)
    with pytest.raises(ValueError, match="19 and 16 observations"):
        combine({"all": fits["logistic"], "fewer": shorter})


def test_what_else_a_comparison_needs(fits):
    def rivals(stock):
        return {"first": fits["logistic"], "second": assess.smc(stock, 200, seed=1, particles=200)}

    surveys = LOGISTIC.abundance.assign(series=["early"] * 9 + ["late"] * 10)
    with pytest.raises(ValueError, match="unbounded"):
        assess.compare(rivals(LOGISTIC.replace(abundance=surveys, indices=["early"])))
    with pytest.warns(FitWarning, match="the catch for 1968"):
        assess.compare(rivals(with_catch_times(1.2)))
    later = pd.concat([LOGISTIC.catch, LOGISTIC.catch.tail(1).assign(year=1996)])
    with pytest.raises(ValueError, match="status in 1997"):
        assess.average(rivals(LOGISTIC.replace(status_year=1997, catch=later)))
    assess.compare(rivals(LOGISTIC.replace(errors="normal", abundance=surveys)))
