"""A user's growth function gets all that a built-in model gets."""

import math
import multiprocessing
import runpy
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from simulated import gray_whale, random_stock

import assess
from assess import FitWarning, InputError, SurplusProduction, Uniform
from assess.models.equilibrium import logistic_exponent
from assess.stocks.fitting.sampling import sample

MADE_UP = Path(__file__).with_name("made_up")
GRAY = gray_whale("logistic")


def logistic(n, k, r_max, msyl):
    return r_max * n * (1 - (n / k) ** logistic_exponent(msyl))


def schaefer(n, k, r):
    return r * n * (1 - n / k)


def made_up(name):
    folder = MADE_UP / name
    given = runpy.run_path(folder / "model.py")
    stock = assess.Stock(
        model=SurplusProduction(given["growth"], given.get("capacity")),
        abundance=pd.read_csv(folder / "abundance.csv"),
        catch=pd.read_csv(folder / "catch.csv"),
        first_year=1960,
        status_year=2020,
        priors={name: Uniform(*bounds) for name, bounds in given["priors"].items()},
    )
    return stock, given


def own(growth, capacity=None, start="equilibrium", **priors):
    stock, _ = made_up("allee")
    priors = {"k": Uniform(8000, 20_000), **priors}
    model = SurplusProduction(growth, capacity)
    return stock.replace(model=model, priors=priors, start=start)


@pytest.mark.parametrize("name", ["allee", "drifting-k"])
def test_a_made_up_stock_meets_its_values_by_brute_force(name):
    stock, given = made_up(name)
    posterior = sample(stock, seed=1, ess=20_000)
    expected = pd.read_csv(MADE_UP / name / "expected.csv", index_col="quantity")
    found = posterior.summary(expected.index)[expected.columns]
    allowed = np.outer(expected.q975 - expected.q025, [0.05, 0.1, 0.1])
    assert ((found - expected).abs() <= allowed).all(axis=None)
    advice = pd.read_csv(MADE_UP / name / "expected_advice.csv", index_col="quantity").value
    assert posterior.log_evidence.value == pytest.approx(advice.log_marginal_likelihood, abs=0.1)
    risks = assess.scenarios(
        stock, posterior, [given["future_catch"], advice.catch_at_risk], seed=1
    )
    chances = [advice.p_above_msyl, given["risk"]]
    assert list(risks["P(above MSYL)"]) == pytest.approx(chances, abs=0.03)
    found = assess.catch_at_risk(stock, posterior, given["risk"], seed=1)
    assert found.value == pytest.approx(advice.catch_at_risk, rel=0.05)


@pytest.mark.parametrize("sigma", [0, Uniform(0, 0.1)], ids=["deterministic", "process error"])
@pytest.mark.parametrize("seed", range(8))
def test_the_logistic_as_a_function_is_the_built_in_one(seed, sigma):
    """Random stocks cover both starts, the backwards method, indices and multipliers."""
    built_in = random_stock(seed, "logistic").with_priors(sigma=sigma)
    priors = {**built_in.priors, "famine": Uniform(0, 0.2)}
    built_in = built_in.replace(die_offs={"famine": (1990, 1991)}, priors=priors)
    by_hand = built_in.replace(model=SurplusProduction(logistic))
    draws = built_in.prior.sample(300, np.random.default_rng(seed))
    expected = built_in.log_likelihood(draws)
    np.testing.assert_allclose(by_hand.log_likelihood(draws), expected, rtol=1e-5)
    possible = {name: values[np.isfinite(expected)] for name, values in draws.items()}
    ours, theirs = by_hand.outputs(possible), built_in.outputs(possible)
    for name in theirs.keys() - {"z"}:
        np.testing.assert_allclose(ours[name], theirs[name], rtol=1e-4, atol=1e-3, err_msg=name)


@pytest.mark.slow
@pytest.mark.parametrize("sigma", [0, Uniform(0, 0.1)], ids=["deterministic", "process error"])
def test_the_logistic_as_a_function_has_the_same_posterior_and_risks(sigma):
    stocks = [GRAY.with_priors(sigma=sigma)]
    stocks.append(stocks[0].replace(model=SurplusProduction(logistic)))
    first, second = fits = [sample(stock, seed=1, ess=3000) for stock in stocks]
    for name in ("k", "r_max", "n_status", "msy", "ry", "cv_add"):
        a, b = first.estimate(name), second.estimate(name)
        assert abs(a.value - b.value) < 5 * math.hypot(a.mcse, b.mcse), name
    a, b = (assess.scenarios(*run, [700], seed=1) for run in zip(stocks, fits, strict=True))
    np.testing.assert_allclose(a.iloc[:, 1:], b.iloc[:, 1:], atol=0.07)
    if not sigma:
        assert assess.bayes_factor(first, second).value == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize(
    ("growth", "msyl", "msy"),
    [
        (schaefer, 1 / 2, 1 / 4),
        (lambda n, k, r: r * n * np.log(k / n), 1 / math.e, 1 / math.e),
        (lambda n, k, r: r * n * (1 - n / k) * n / k, 2 / 3, 4 / 27),
        (lambda n, k, r: r * np.minimum(n, (k - n) / 9), 0.1, 0.1),
        (lambda n, k, r: r * n * (1 - (n / k) ** 200), 201**-0.005, 201**-0.005 * 200 / 201),
    ],
    ids=["Schaefer", "Fox", "Allee", "a corner", "a late peak"],
)
def test_msy_is_the_peak_of_the_users_curve(growth, msyl, msy):
    found = own(growth, r=0.005).outputs({"k": np.array([50_000.0]), "r": np.array([0.005])})
    assert found["msyl"] == pytest.approx(msyl, rel=1e-4)
    assert found["msy"] == pytest.approx(msy * 250, rel=1e-4)


def halved(year, k):
    return k * 0.5 ** ((year - 1950) / 20)


@pytest.mark.parametrize(
    ("start", "priors", "n_year", "first"),
    [
        ("equilibrium", {"k": 1e5}, None, 1e5 * 0.5**0.5),
        ("equilibrium", {"n": 1e5}, None, 1e5),
        ("equilibrium", {"n": 9000}, 2020, None),
        ("depleted", {"k": 1e5, "start_depletion": 0.5}, None, 5e4 * 0.5**0.5),
        ("depleted", {"k": 1e5, "n": 30_000}, 1965, None),
    ],
)
def test_each_start_uses_its_own_years_capacity(start, priors, n_year, first):
    stock = own(schaefer, halved, r=0.3).replace(
        start=start, priors={"r": 0.3, **priors}, n_year=n_year
    )
    draws = stock.fixed_parameters(1)
    path, found = stock.trajectories(draws)[0], stock.outputs(draws)
    assert path[n_year or 1960] == pytest.approx(first or priors["n"], rel=1e-5)
    (k,), n = found["k"], path[1960]
    assert found["n_start"] == pytest.approx(n)
    for year, taken in zip(stock.catch.year, stock.catch.male + stock.catch.female, strict=True):
        n += schaefer(n, halved(year, k), 0.3) - taken
    assert found["depletion"] == pytest.approx(n / halved(2020, k))
    assert found["ry"] == pytest.approx(schaefer(n, halved(2020, k), 0.3))
    assert found["msy"] == pytest.approx(0.3 * halved(2020, k) / 4)


def test_projections_and_the_kobe_plot_use_each_years_curve():
    stock = own(schaefer, halved, r=0.3, k=Uniform(99_999, 100_001))
    posterior = assess.sample_prior(stock, 50, seed=1)
    path = assess.project(stock, posterior, 0, seed=1).median(axis=1)
    depletion = assess.scenarios(stock, posterior, [0], seed=1).at[0, "median depletion"]
    assert depletion == pytest.approx(path[2040] / halved(2040, 1e5), rel=1e-3)
    abundance, _ = assess.kobe(stock, posterior, seed=1)
    for year in (1960, 2000):
        expected = 2 * path[year] / halved(year, 1e5)
        assert abundance.loc[year].median() == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    "name", ["z", "msyl", "s", "asm", "r_max", "sigma", "msy", "q1", "n_min", "weight", "life"]
)
def test_a_parameter_may_have_any_name_and_sign(name):
    names = {}
    exec(f"def growth(n, k, {name}): return -{name} / 100 * n * (1 - n / k)", names)
    stock = own(names["growth"], **{name: Uniform(-9.5, -3.5)})
    plain = own(lambda n, k, x: -x / 100 * n * (1 - n / k), x=Uniform(-9.5, -3.5))
    fits = [assess.sir(case, 20_000, seed=1) for case in (stock, plain)]
    assert (fits[0][stock.parameters.stored_as(name)] == fits[1]["x"]).all()
    for quantity in ("msy", "msyl", "q1", "n_over_msyl"):
        assert (fits[0][quantity] == fits[1][quantity]).all()
    pd.testing.assert_frame_equal(
        *(assess.scenarios(*run, [200], seed=1) for run in zip((stock, plain), fits, strict=True))
    )


def test_an_argument_with_a_default_needs_no_prior_and_takes_one():
    def growth(n, k, r, msyl=1.0):
        return r * n * (1 - (n / k) ** msyl)

    for priors, peak in [({}, 0.5), ({"msyl": 2.0}, 3**-0.5)]:
        stock = own(growth, r=0.1, **priors)
        posterior = assess.sample_prior(stock, 20, seed=1)
        again = stock.outputs(posterior.draws)
        assert again["depletion"] / again["n_over_msyl"] == pytest.approx(peak, rel=1e-4)


@pytest.mark.parametrize(
    ("growth", "message"),
    [
        (lambda n, k, r, a: schaefer(n, k, r * a), r"priors\.a is missing"),
        (lambda n, k: schaefer(n, k, 0.1), "'r' is not known, so nothing would use it"),
        (lambda n, k, r: r * n * np.log(2 - n / k) * np.sqrt(n / k - 0.2), "returned nan at n="),
        (lambda n, k, r: schaefer(n, k, r)[:, None], "shape"),
        (lambda n, k, r: schaefer(n, k, r).sum(), "shape"),
        (lambda n, k, r: None, "returned nothing"),
        (lambda n, k, r: schaefer(n, k, r) if n > 10 else 0, r"np\.where"),
        (lambda n, k, r: n * (math.exp(r * (1 - n / k)) - 1), r"np\.exp"),
        (lambda n, k, r: schaefer(n, k, r.mean()), "depends on the other draws"),
        (lambda n, k, r: schaefer(n, k, r) * np.random.default_rng().random(), "or on chance"),
        (lambda n, k, r, catch: schaefer(n, k, r) - catch, "subtracted for you"),
        (lambda n, k, r, cv_add: schaefer(n, k, r), "Rename it"),
        (lambda n, k, r: schaefer(n, k, r) - 0.01 * n, "zero at K"),
        (lambda n, k, r: n + schaefer(n, k, r), "zero at K"),
        (lambda n, k, r: r * (k - n), "no peak .* highest at n = 0"),
        (lambda n, k, r: -schaefer(n, k, r), "no peak above zero"),
        (lambda size, k, r: schaefer(size, k, r), "no argument n"),
        (lambda n, k, **others: n, "name"),
        (lambda n, k, r: unknown, r"at line \d+ of test_own_models.py. NameError"),  # noqa: F821
        (0.1, "must be a function"),
    ],
)
def test_a_mistake_in_the_function_is_an_error(growth, message):
    with pytest.raises(InputError, match=message):
        own(growth, r=Uniform(0.02, 0.1))


def test_other_mistakes():
    with pytest.raises(InputError, match="highest at n = K"):
        own(lambda n, k, r: r * n, start="depleted", r=0.05, n=5000)
    with pytest.raises(InputError, match="capacity returned nan"):
        own(schaefer, lambda year, k: k * np.sqrt(2000 - year), r=0.05)
    with pytest.raises(InputError, match=r"SurplusProduction\(growth\)"):
        GRAY.replace(model=schaefer)
    problem = assess.Problem(GRAY.prior, GRAY.log_likelihood)
    with pytest.raises(InputError, match="needs a Stock, and not a Problem"):
        assess.fit(problem, seed=1)
    with pytest.raises(InputError, match="needs a Stock, and not a Problem"):
        assess.project(problem, assess.sample_prior(problem, 9, seed=1), 0, seed=1)
    with pytest.raises(InputError, match="njit"):
        assess.Differentiable(lambda x, data, gradient: 0.0, np.eye(1), np.zeros(1), dict, {})


def test_draws_that_cannot_grow_are_reported():
    stock = own(schaefer, r=Uniform(-0.001, 0.001), k=Uniform(15_000, 22_000))
    with pytest.warns(FitWarning) as caught:
        posterior = assess.fit(stock, seed=1, ess=500)
    assert any("cannot grow at any size" in str(warning.message) for warning in caught)
    assert (posterior["msy"][posterior["r"] < 0] == 0).all()


def test_a_depleted_stock_that_would_not_stay_at_k_is_reported():
    stock = own(lambda n, k, r: schaefer(n, k, r) - 0.02 * n, None, "depleted", r=0.1, n=8000)
    with pytest.warns(FitWarning) as caught:
        assess.fit(stock, seed=1, ess=500)
    assert any("does not stay at K" in str(warning.message) for warning in caught)


def test_a_function_may_change_its_arguments():
    def in_place(n, k, r):
        r *= n
        n /= k
        k *= 0
        return r * (1 - n)

    fits = [assess.smc(own(f, r=Uniform(0, 0.1)), 200, seed=1) for f in (in_place, schaefer)]
    pd.testing.assert_frame_equal(*(fit.to_frame() for fit in fits))


THRESHOLD = 0.1


def allee(n, k, r):
    return schaefer(n, k, r) * (n / k - THRESHOLD)


def test_a_posterior_knows_its_function_by_what_it_computes(tmp_path, monkeypatch):
    stock = own(allee, r=Uniform(0.1, 0.4))
    assess.smc(stock, 200, seed=1).save(tmp_path / "p.nc")
    posterior = assess.Posterior.load(tmp_path / "p.nc")

    def advice(growth, capacity=None):
        other = stock.replace(model=SurplusProduction(growth, capacity))
        return assess.scenarios(other, posterior, [200], seed=1)

    rewritten = advice(lambda r, k, n: (n / k - 0.1) * (k - n) * r * n / k)
    pd.testing.assert_frame_equal(rewritten, assess.scenarios(stock, posterior, [200], seed=1))
    for other in [
        (schaefer,),
        (lambda n, k, r: schaefer(n, k, r) * (n / k - 0.10001),),
        (lambda n, k, r: np.where(n < 0.005 * k, 0, allee(n, k, r)),),  # no fitted run goes there
        (lambda n, k, r, year: allee(n, k, r) * (1 + 0.1 * (year == 2007)),),
        (allee, lambda k, year: k * (1 - 0.01 * (year > 2015))),
    ]:
        with pytest.raises(InputError, match="other equations"):
            advice(*other)
    monkeypatch.setitem(globals(), "THRESHOLD", 0.2)
    with pytest.raises(InputError, match="other equations"):
        assess.scenarios(stock, posterior, [200], seed=1)
    assess.scenarios(stock, assess.smc(stock, 200, seed=1), [200], seed=1)


def test_draws_from_a_problem_or_a_function_are_refused_by_a_built_in_stock(tmp_path):
    problem = assess.Problem(GRAY.prior, GRAY.log_likelihood, GRAY.outputs)
    fit = assess.smc(problem, 200, seed=1)
    fit.save(tmp_path / "p.nc")
    for posterior in (fit, assess.Posterior.load(tmp_path / "p.nc"), assess.average({"a": fit})):
        with pytest.raises(InputError, match="not fitted to a Stock"):
            assess.scenarios(GRAY, posterior, [600], seed=1)
    assess.scenarios(GRAY, assess.Posterior(fit.draws, fit.weights, "by hand", 0), [600], seed=1)
    by_function = assess.smc(GRAY.replace(model=SurplusProduction(logistic)), 200, seed=1)
    with pytest.raises(InputError, match="with the model SurplusProduction"):
        assess.scenarios(GRAY, by_function, [600], seed=1)


class Slower(assess.Logistic):
    def _kernel(self, life):
        return super()._kernel({**life, "r_max": life["r_max"] / 2})


def test_a_subclass_is_sampled_by_its_own_equation_and_its_msy_is_doubted():
    stock = GRAY.replace(model=Slower()).with_priors(sigma=0.01)
    with pytest.warns(FitWarning, match=r"about [45]\d% of the MSY that it states"):
        posterior = assess.fit(stock, seed=1, ess=500)
    assert posterior.sampler == "smc"
    assert posterior.value("r_max") > 0.07


@pytest.mark.slow
def test_a_study_carries_a_local_function_to_other_processes():
    cases = {r: own(lambda n, k, r: r * n * (1 - n / k), r=r) for r in (0.04, 0.06)}
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        elsewhere = assess.study(cases, assess.smc, seed=1, executor=pool)
    for r, fit in assess.study(cases, assess.smc, seed=1).items():
        pd.testing.assert_frame_equal(fit.to_frame(), elsewhere[r].to_frame())
        assess.project(cases[r], elsewhere[r], 0, seed=1)


@pytest.mark.slow
def test_an_average_of_a_function_and_a_built_in_model_has_a_report(tmp_path):
    drifting, _ = made_up("drifting-k")
    priors = {"r_max": Uniform(0.02, 0.12), "msyl": 0.5, "k": Uniform(6000, 25_000)}
    stocks = {"drift": drifting, "steady": drifting.replace(model=assess.Logistic(), priors=priors)}
    averaged = assess.average(assess.study(stocks, assess.smc, seed=1))
    assess.write_report(stocks, averaged, tmp_path / "r.html", peels=1)
    page = (tmp_path / "r.html").read_text("utf-8")
    assert "k * np.exp(trend * (year - 1960))" in page
    assert "Mohn" in page
