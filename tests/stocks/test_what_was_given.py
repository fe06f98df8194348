"""What the user gave is what is used, or they are told."""

import importlib
import multiprocessing
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats
from simulated import SMALL_CATCH, SMALL_PRIORS, SMALL_SURVEYS, schaefer, small_stock

import assess
from assess import Uniform
from assess.stocks.fitting.sampling import sample


@pytest.fixture(scope="module")
def fitted():
    return small_stock(), assess.fit(small_stock(), seed=1, ess=1000)


def losing_habitat(year, k, loss):
    return k * (1 - loss * (year > 2010))


@pytest.mark.parametrize(
    "change", [{"loss": 0.5, "cause": None}, {"cause": 0.5}, {"loss": lambda cause: cause + 0.5}]
)
def test_a_changed_fixed_parameter_reaches_the_advice(change):
    """The loss comes after the last survey, so a refit has the same draws."""
    model = assess.SurplusProduction(schaefer, losing_habitat)
    priors = SMALL_PRIORS | {"cause": 0.0, "loss": lambda cause: cause}
    base = small_stock(model=model, priors=priors)
    changed = base.with_priors(**change)
    right = assess.catch_at_risk(changed, sample(changed, seed=1, ess=2000), seed=1).value
    with pytest.warns(assess.FitWarning, match="the priors"):
        found = assess.catch_at_risk(changed, sample(base, seed=1, ess=2000), seed=1).value
    assert found == pytest.approx(right, rel=0.03)
    assert right == pytest.approx(320, rel=0.03)


def test_a_changed_exponent_reaches_the_advice():
    priors = {"r_max": Uniform(0.05, 0.4), "z": 1, "k": Uniform(5000, 20_000), "n": 3000}
    stock = small_stock(model=assess.Logistic(), priors=priors)
    posterior = sample(stock, seed=1, ess=500)
    with pytest.warns(assess.FitWarning, match="the priors"):
        path = assess.project(stock.with_priors(z=3), posterior, 0, seed=1)
    draws = posterior.resample(4000, seed=1)
    growth = draws["r_max"] * 3000 * (1 - (3000 / draws["k"]) ** 3)
    assert path.loc[1981].to_numpy() == pytest.approx(3000 + growth - 300)


def test_a_model_may_gain_a_change_in_later_years_but_not_in_fitted_ones(fitted):
    stock, posterior = fitted

    def halved_in(first):
        def capacity(year, k):
            return k * (0.5 if year >= first else 1)

        return stock.replace(model=assess.SurplusProduction(schaefer, capacity))

    before, after = (assess.project(s, posterior, 300, seed=1) for s in (stock, halved_in(2015)))
    assert np.allclose(before.loc[:2015], after.loc[:2015])
    assert (after.loc[2030] < before.loc[2030]).all()
    with pytest.raises(assess.InputError, match="other equations"):
        assess.project(halved_in(2009), posterior, 300, seed=1)


def test_every_function_of_a_model_is_told_its_own_year():
    def doubled(state, year):
        return state[0] * (2 if year >= 2000 else 1)

    model = assess.Model(
        lambda n: n[None],
        lambda state, catch, k, r: state + r * state * (1 - state / k) - catch,
        lambda k, r: {"msy": r * k / 4, "n_msy": k / 2},
        abundance=doubled,
        components={"twice": doubled},
        replacement_yield=lambda counts, year: year + 0 * counts["abundance"][0],
    )
    stock = small_stock(model=model, catch=SMALL_CATCH.assign(catch=0))
    values = {"r": 0.0, "k": 1e4, "start_depletion": 0.1, "cv_add": 0.0}
    draw = {name: np.array([value]) for name, value in values.items()}
    assert stock.trajectories(draw)[0].loc[1999:2000].tolist() == [1000, 2000]
    assert stock.outputs(draw | {"r": np.array([0.1])})["ry"] == [2010]


@pytest.mark.parametrize("capacity", [None, lambda year, k: k])
def test_a_stock_that_does_not_stay_at_k_is_warned_of_whether_or_not_it_takes_year(capacity):
    model = assess.SurplusProduction(lambda n, k, r: schaefer(n, k, r) - 0.06 * n, capacity)
    with pytest.warns(assess.FitWarning) as said:
        assess.fit(small_stock(model=model), seed=1, ess=500)
    assert any("does not stay at K" in str(warning.message) for warning in said)


@pytest.mark.parametrize("name", ["depletion", "msyr", "n_min", "weight"])
@pytest.mark.parametrize("model", [assess.Logistic(), assess.SurplusProduction(schaefer)])
def test_a_parent_prior_may_have_the_name_of_an_output(model, name):
    rate = {"r_max": Uniform(0.05, 0.4), "z": 1} if model.is_built_in else {"r": Uniform(0.05, 0.4)}

    def fit(parent):
        start = {parent: Uniform(0.1, 0.6), "n": eval(f"lambda k, {parent}: k * {parent}")}
        stock = small_stock(model=model, priors=rate | {"k": Uniform(5000, 20_000)} | start)
        posterior = assess.fit(stock, seed=1, ess=500)
        return posterior.to_frame(), assess.scenarios(stock, posterior, [300], seed=1)

    (plain, plain_risks), (named, named_risks) = fit("first"), fit(name)
    pd.testing.assert_frame_equal(named_risks, plain_risks)
    renamed = named.rename(columns={f"{name}_parameter": "first"})
    pd.testing.assert_frame_equal(renamed, plain, check_like=True)


def test_derived_may_not_replace_a_catchability():
    stock = small_stock(
        abundance=SMALL_SURVEYS.assign(series="a"),
        indices=["a"],
        derived=lambda draws: {"q_a": 100 * draws["q_a"]},
    )
    with pytest.raises(assess.InputError, match="q_a, a parameter"):
        assess.sample_prior(stock, 100, seed=1)


def test_a_year_for_n_goes_with_its_prior_or_is_warned_of():
    priors = {"r": Uniform(0.05, 0.4), "k": Uniform(5000, 20_000), "n": Uniform(3000, 9000)}
    stock = small_stock(priors=priors, n_year=2005)
    assert stock.with_priors(n=None, start_depletion=0.3).n_year is None
    with pytest.warns(assess.FitWarning, match="n_year .* is not used"):
        small_stock(n_year=2005)


# Priors


@pytest.mark.parametrize("order", [1, -1])
def test_a_survey_prior_is_widened_by_the_added_cv_in_either_order(order):
    parts = [("n", assess.SurveyPrior(1000, 0.1)), ("cv_add", 0.4)][::order]
    draws = assess.Prior(dict(parts)).sample(50_000, np.random.default_rng(0))
    assert np.log(draws["n"]).std() == pytest.approx(np.log(1.17) ** 0.5, rel=0.02)


@pytest.mark.parametrize("z", [Uniform(1, 3), 2.0])
def test_a_prior_may_depend_on_the_exponent(z):
    priors = {"z": z, "r_max": lambda z: Uniform(0.05 / z, 0.4 / z), "k": 10_000, "n": 3000}
    stock = small_stock(model=assess.Logistic(), catch=SMALL_CATCH.assign(catch=0), priors=priors)
    draws = assess.sample_prior(stock, seed=1)
    r = draws["r_max"] * draws["z"]
    assert (r.min(), r.max()) == pytest.approx((0.05, 0.4), abs=1e-3)


def test_an_argument_with_a_default_is_a_parent_only_if_it_has_a_prior():
    parts = {"n": lambda k, low=0.5: Uniform(low * k, k), "k": 100}
    rng = np.random.default_rng(1)
    assert 50 < assess.Prior(parts).sample(1000, rng)["n"].min() < 55
    assert 90 < assess.Prior(parts | {"low": 0.9}).sample(1000, rng)["n"].min() < 91


def test_a_scipy_distribution_is_refused_by_name():
    with pytest.raises(assess.InputError, match=r"priors\.slope must be a number or a dist"):
        assess.Prior({"slope": stats.norm(3, 1)})


def test_die_offs_with_tied_priors_can_be_removed_together_or_singly():
    tied = SMALL_PRIORS | {"a": Uniform(0, 0.3), "b": lambda a: a}
    stock = small_stock(die_offs={"a": (1990, 1990), "b": (2000, 2000)}, priors=tied)
    assert stock.replace(die_offs={}).priors.keys() == SMALL_PRIORS.keys()
    assert stock.replace(die_offs={"b": (2000, 2000)}).priors.keys() == tied.keys()


def test_a_stock_with_every_parameter_fixed_can_be_simulated():
    priors = {"r_max": 0.04, "msyl": 0.6, "f_max": 0.25, "asm": 6, "s": 0.985, "k": 10_000}
    stock = small_stock(
        model=assess.Leslie(), catch=SMALL_CATCH.assign(catch=0), start="equilibrium", priors=priors
    )
    assert assess.sample_prior(stock, 10, seed=1)["depletion"] == pytest.approx(np.ones(10))


# Functions


def test_a_derived_yes_or_no_has_a_probability():
    stock = small_stock(derived=lambda draws: {"low": draws["depletion"] < 0.5})
    draws = assess.sample_prior(stock, 500, seed=1)
    assert draws.value("low", "mean") == draws.probability(draws["depletion"] < 0.5).value


def test_a_vectorized_growth_function_keeps_its_fractions():
    """Its first result is the integer 0, from which NumPy would make them all integers."""
    growth = np.vectorize(lambda n, k, r: 0 if n < 0.021 * k else schaefer(n, k, r))
    stock = small_stock(model=assess.SurplusProduction(growth))
    draws = stock.prior.sample(5, np.random.default_rng(1))
    assert stock.outputs(draws)["msy"] == pytest.approx(draws["r"] * draws["k"] / 4)


def saved_likelihood(posterior, path):
    posterior.save(path)
    with xr.open_datatree(path, engine="h5netcdf") as tree:
        return tree["log_likelihood/abundance"].to_numpy() if "log_likelihood" in tree else None


def test_a_saved_likelihood_is_that_of_the_function_as_it_was_fitted(tmp_path):
    constants = {"z": 1.0}
    model = assess.SurplusProduction(lambda n, k, r: r * n * (1 - (n / k) ** constants["z"]))
    stock = small_stock(model=model)
    by_fit, by_smc = assess.fit(stock, seed=1, ess=500), assess.smc(stock, 500, seed=1)
    before = saved_likelihood(by_fit, tmp_path / "a.nc")
    assert saved_likelihood(by_smc, tmp_path / "a.nc") is not None
    constants["z"] = 3.0
    assert (saved_likelihood(by_fit, tmp_path / "a.nc") == before).all()
    with pytest.warns(assess.FitWarning, match="changed since the fit"):
        assert saved_likelihood(by_smc, tmp_path / "a.nc") is None


@pytest.mark.slow
def test_a_worker_that_holds_an_old_module_does_not_fit_it(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    source = "def growth(n, k, r):\n    return r * n * (1 - (n / k) ** {})\n"
    (tmp_path / "my_curve.py").write_text(source.format(1))
    module = importlib.import_module("my_curve")

    def msyl():
        cases = {"a": small_stock(model=assess.SurplusProduction(module.growth))}
        return assess.study(cases, assess.sample_prior, seed=1, executor=pool)["a"].value("msyl")

    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert msyl() == pytest.approx(0.5, abs=1e-4)
        (tmp_path / "my_curve.py").write_text(source.format(4.0))
        importlib.reload(module)
        with pytest.warns(assess.FitWarning, match="another version of your functions"):
            assert msyl() == pytest.approx(5**-0.25, abs=1e-4)


# Catch rules


def test_a_rules_arguments_may_come_in_either_order(fitted):
    rules = {
        "usual": lambda year, survey: 0.1 * survey,
        "reversed": lambda survey, year: 0.1 * survey,
        "half named": lambda n, year: 0.1 * n,
        "unnamed": lambda t, n: 0.1 * n,
    }
    assert assess.scenarios(*fitted, rules, seed=1)["median depletion"].nunique() == 1


class Gradual:
    """It moves the catch by at most 5% a year."""

    last = 300.0

    def __call__(self, year, survey):
        self.last = np.clip(0.1 * survey, 0.95 * self.last, 1.05 * self.last)
        return self.last


def gradual_closure():
    rule = Gradual()
    return lambda year, survey: rule(year, survey)


@pytest.mark.parametrize("make", [Gradual, gradual_closure])
def test_a_rules_memory_does_not_pass_from_run_to_run(fitted, make):
    stocks, fits = (dict.fromkeys("ab", part) for part in fitted)
    table = assess.scenarios(stocks, fits, {"gradual": make()}, seed=1)
    with pytest.warns(assess.FitWarning, match="remembers this projection"):
        alone = assess.scenarios(*fitted, {"gradual": make()}, seed=1)
    assert table["median depletion"].tolist() == [alone["median depletion"].item()] * 2


@pytest.mark.parametrize(("indices", "cv"), [(["a", "z"], 0.12), (["a", "m", "z"], 0.3)])
def test_a_rule_sees_the_error_of_the_latest_absolute_survey_or_else_the_best_index(indices, cv):
    latest = SMALL_SURVEYS.iloc[-1:].assign(year=2009)
    series = [SMALL_SURVEYS.assign(series="m"), latest.assign(series="a", cv=0.6)]
    surveys = pd.concat([*series, latest.assign(series="z", cv=0.3)], ignore_index=True)
    stock, seen = small_stock(abundance=surveys, indices=indices), {}

    def rule(year, survey):
        seen[year] = survey
        return 0

    path = assess.project(stock, sample(stock, seed=1, ess=200), rule, seed=1)
    errors = np.log(seen[2010] / path.loc[2010])
    assert errors.std() == pytest.approx(np.log1p(cv**2) ** 0.5, rel=0.06)
    assert abs(np.median(errors)) < 0.1 * cv


# MSYL above K


@pytest.mark.parametrize(("msyl", "is_above"), [(0.6, True), (0.4, False)])
def test_no_catch_is_advised_if_an_unhunted_stock_is_below_msyl(msyl, is_above):
    years = range(2000, 2012)
    stock = assess.Stock(
        model=assess.Baleen2(plus_age=30),
        abundance=pd.DataFrame({"year": years[::2], "abundance": 10_000, "cv": 0.1}),
        catch=pd.DataFrame({"year": years, "catch": 0}),
        first_year=2000,
        status_year=2012,
        priors={
            "msyr": Uniform(0.05, 0.06) if is_above else Uniform(0.01, 0.02),
            "msyl": msyl,
            "rho_max": 0.4,
            "asm": 22,
            "s": 0.985,
            "k": Uniform(5000, 20_000),
        },
    )
    with warnings.catch_warnings(record=True, action="always") as said:
        posterior = assess.fit(stock, seed=1, ess=500)
        chance = assess.scenarios(stock, posterior, [0], seed=1)["P(above MSYL)"].item()
        catch = assess.catch_at_risk(stock, posterior, seed=1).value
    told = [warning for warning in said if "counts mature females" in str(warning.message)]
    assert (chance, np.isnan(catch), len(told)) == ((0, True, 3) if is_above else (1, False, 0))
