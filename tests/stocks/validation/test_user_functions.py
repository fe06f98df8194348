"""What a stock takes as functions: a model with ages, derived quantities and dependent priors."""

import dataclasses
import math

import numpy as np
import pandas as pd
import pytest
from scipy import integrate
from simulated import gray_whale

import assess
from assess import FitWarning, InputError, Uniform
from assess.models.plain import baleen, leslie
from assess.stocks.fitting.sampling import sample
from assess_papers import wade2002

GRAY = gray_whale("logistic")


def plain_leslie():
    def life_history(r_max, msyl, f_max, asm, s):
        return leslie.life_history(locals())

    def msy(life, k, msy_definition):
        return {"msy": life["msyr"] * life["msyl"] * k, "n_msy": life["msyl"] * k}

    redraw = assess.Redraw(
        "r_max",
        ("f_max", "asm", "s"),
        lambda d: leslie.juvenile_survival(d["r_max"], d["f_max"], d["asm"], d["s"]) < d["s"],
    )
    return assess.Model(
        leslie.starting_ages,
        leslie.step,
        msy,
        life_history=life_history,
        redraw=redraw,
        has_sexes=True,
    )


def plain_baleen():
    def start(life, k, n, year, errors):
        whales = baleen.start(life, n, baleen.find_gamma(life, k, n))
        whales *= np.array([errors[(year - age) // 10 * 10] for age in range(16)])
        return whales * (n <= k) * n / whales[:, 1:].sum((0, 1))

    def step(life, k, state, catch, year, errors):
        rate = catch / state[:, 5:].sum(1)
        whales = baleen.step(life, k, state, rate.clip(0, 1)) * (rate < 1).all(0)
        whales[:, 0] *= errors[(year + 1) // 10 * 10]
        return whales

    def msy(life, k):
        _, most, n = baleen.best_harvest(life, k)
        return {"msy": most, "n_msy": n}

    return assess.Model(
        start,
        step,
        msy,
        abundance=lambda state: state[:, 1:].sum((0, 1)),
        life_history=baleen.life_history,
        redraw=assess.Redraw("msyr", ("msyl", "rho_max", "asm", "s"), assess.Baleen2().feasible),
        has_sexes=True,
        error_years=lambda first, last: np.arange(first - 15, last + 1) // 10 * 10,
    )


@pytest.mark.parametrize("n_year", [None, 1975])
@pytest.mark.parametrize("name", ["leslie", "baleen2"])
def test_a_plain_model_with_ages_gives_what_its_kernel_does(name, n_year):
    built_in = gray_whale(name)
    changes = {"msy_definition": "surplus"} if name == "leslie" else {}
    priors = {**built_in.priors, "famine": Uniform(0, 0.2), "lost": Uniform(1, 2)}
    built_in = built_in.replace(
        die_offs={"famine": (1990, 1991)},
        catch=built_in.catch.assign(multiplier="lost"),
        priors=priors | ({} if name == "leslie" else {"sigma": 0.2}),
        n_year=n_year,
        **changes,
    )
    plain = built_in.replace(model=plain_leslie() if name == "leslie" else plain_baleen())
    posterior = assess.sample_prior(plain, 60, seed=1)
    draws = posterior.draws
    np.testing.assert_allclose(plain.log_likelihood(draws), built_in.log_likelihood(draws), 1e-4)
    expected = built_in.outputs(draws)
    for quantity in ("n_start", "depletion", "n_over_msyl", "msy", "q1"):
        np.testing.assert_allclose(draws[quantity], expected[quantity], 1e-3, err_msg=quantity)


def stages(msy_share=0.25, **changes):
    def start(n, s):
        return np.array([(1 - s) * n, n])

    def step(state, catch, k, r, s):
        calves, adults = state
        return np.array([adults * (1 - s + r * (1 - adults / k)), s * adults + calves - catch])

    functions = {
        "start": start,
        "step": step,
        "msy": lambda k, r: {"msy": msy_share * r * k, "n_msy": k / 2},
        "abundance": lambda state: state[1],
    }
    priors = {name: GRAY.priors[name] for name in ("k", "n", "cv_add")}
    model = assess.Model(**functions | changes)
    return GRAY.replace(model=model, priors={**priors, "r": Uniform(0.02, 0.3), "s": 0.95})


def test_a_model_with_stages_fits_and_a_wrong_msy_is_noticed():
    stock = stages()
    posterior = assess.fit(stock, seed=1, ess=500)
    assert assess.scenarios(stock, posterior, [0, 5000], seed=1)["P(dies out)"].tolist() == [0, 1]
    with pytest.warns(FitWarning, match="other values of msy"):
        assess.scenarios(stages(0.35), posterior, [0], seed=1)
    for share, percent in [(0.35, r"[67]\d"), (0.18, r"1[34]\d")]:
        with pytest.warns(FitWarning, match=f"about {percent}% of the MSY that it states"):
            assess.fit(stages(share), seed=1, ess=500)
    with pytest.warns(FitWarning, match="of the n_msy that it states"):
        assess.fit(stages(msy=lambda k, r: {"msy": r * k / 4, "n_msy": 0.9 * k}), seed=1, ess=500)


def test_a_life_history_may_have_ages_and_a_prior_may_serve_only_another():
    stock = stages(
        life_history=lambda s: {"shape": np.array([1 - s, np.ones_like(s)])},
        start=lambda life, n: life["shape"] * n,
    )
    stock = stock.with_priors(log_r=assess.Normal(-2, 0.2), r=lambda log_r: np.exp(log_r))
    posterior = assess.sample_prior(stock.replace(n_year=1980), 200, seed=1)
    np.testing.assert_allclose(posterior["msy"], np.exp(posterior["log_r"]) * posterior["k"] / 4)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"start": lambda n, s: np.array([n, 2 * n])}, "Scale it to n"),
        ({"start": lambda n, s: np.array([n, n]).T}, "last axis is the draws"),
        ({"step": lambda state, catch: state[0]}, "shape"),
        ({"step": lambda state: state}, "no argument catch"),
        ({"msy": lambda k: (k, k)}, "must return a dict"),
        ({"msy": lambda k: {"msy": k}}, "msy and n_msy"),
        ({"msy": lambda k, state: {}}, "cannot take state"),
        ({"msy": lambda k: {"msy": k / 50, "n_msy": 0.5}}, "n_msy must be a number of animals"),
        ({"step": lambda state, catch, r: state}, "must subtract it"),
        ({"ranges": {"r": (0, 0.1)}}, "must lie from 0 to 0.1"),
        ({"ranges": {"q": (0, 0.1)}}, "takes q"),
    ],
)
def test_a_mistake_in_a_model_is_an_error(changes, message):
    with pytest.raises(InputError, match=message):
        stages(**changes)


def test_the_same_fields_give_the_same_results_in_any_class():
    wade = wade2002.cases()["leslie_cv"]
    fields = {field.name: getattr(wade, field.name) for field in dataclasses.fields(wade)}
    draws = assess.sample_prior(wade, 50, seed=1).draws
    for kind in (assess.Stock, wade2002.WadeStock):
        assert (kind(**fields).outputs(draws)["q1"] == draws["q1"]).all()
    del fields["msy_definition"], fields["derived"]
    assert wade2002.WadeStock(**fields).origin == wade.origin != assess.Stock(**fields).origin


def test_wades_msy_is_recorded_and_a_change_of_it_is_named():
    wade = wade2002.cases()["leslie_cv"]
    posterior = assess.sample_prior(wade, 200, seed=1)
    assert posterior.origin.assumptions["definition of MSY"] == "surplus"
    usual = wade.replace(msy_definition="sustainable")
    is_lower = usual.outputs(posterior.draws)["msy"] < posterior["msy"]
    assert is_lower.mean() > 0.9  # a few draws, with MSYL near a half, are the other way round
    with pytest.warns(FitWarning, match="the definition of MSY"):
        assess.scenarios(usual, posterior, [0], seed=1)
    with pytest.warns(FitWarning, match='no "surplus" definition'):
        gray_whale("baleen2").replace(msy_definition="surplus")


def test_derived_quantities_are_outputs_and_are_known_by_their_values():
    def since(year):
        return lambda draws, paths: {"rise": draws["n_status"] / paths["abundance"].loc[year]}

    stock = GRAY.replace(derived=since(1995))
    posterior = sample(stock, seed=1, ess=200)
    paths = stock.trajectories(posterior.draws)
    np.testing.assert_allclose(posterior["rise"], paths.loc[1996] / paths.loc[1995])
    assert len(assess.retrospective(stock, posterior, 2, seed=1)[1]) == 2
    with pytest.warns(FitWarning, match="other values of rise"):
        assess.kobe(GRAY.replace(derived=since(1970)), posterior, seed=1)
    with pytest.raises(InputError, match="a parameter"):
        GRAY.replace(derived=lambda draws: {"r_max": draws["k"]}).outputs(posterior.draws)
    with pytest.raises(InputError, match="draws, paths and stock"):
        GRAY.replace(derived=lambda k: {"half": k / 2})


@pytest.mark.parametrize("sampler", [assess.sir, assess.smc])
def test_a_dependent_prior_gives_the_posterior_of_quadrature(sampler):
    prior = assess.Prior({"x": lambda top: Uniform(0, top), "top": Uniform(1, 4)})
    problem = assess.Problem(prior, lambda draws: -2 * (draws["x"] - 2) ** 2)

    def total(power):
        def density(x, top):
            return top**power * math.exp(-2 * (x - 2) ** 2) / (3 * top)

        return integrate.dblquad(density, 1, 4, 0, lambda top: top)[0]

    posterior = sampler(problem, 10_000, seed=1)
    mean, error = posterior.estimate("top", "mean")
    assert abs(mean - total(1) / total(0)) < 5 * error
    assert abs(posterior.log_evidence.value - math.log(total(0))) < 5 * posterior.log_evidence.mcse


@pytest.mark.parametrize(
    "family",
    [
        lambda x: assess.LogUniform(1, 1 + x),
        lambda x: assess.Integers(0, np.ceil(x)),
        lambda x: assess.Normal(x, x, low=0),
        lambda x: assess.LogNormal(x, x),
        lambda x: assess.Gamma(x, x),
        lambda x: assess.Beta(x, 2, high=x),
        lambda x: assess.SurveyPrior(x, x / 10),
    ],
)
def test_every_distribution_takes_arrays(family):
    prior = assess.Prior({"x": Uniform(1, 5), "y": family})
    found = prior.transform(np.array([[0.25, 0.75], [0.3, 0.9]]))["y"]
    expected = [family(x).quantile(np.array([u]), {})[0] for x, u in [(2, 0.3), (4, 0.9)]]
    assert found == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("sigma", [0, 0.02])
def test_a_stock_takes_a_dependent_prior(sigma):
    stock = GRAY.with_priors(n=lambda k: Uniform(0.2 * k, 0.4 * k), sigma=sigma)
    posterior = sample(stock, seed=1, ess=300)
    share = posterior["n"] / posterior["k"]
    assert 0.2 < share.min() < share.max() < 0.4
    assert "its quartiles are 1.088e+04" in posterior.priors["n"]
    assert len(assess.retrospective(stock, posterior, 1, seed=1)[1]) == 1


@pytest.mark.parametrize(
    ("priors", "message"),
    [
        ({"n": lambda size: Uniform(0, size)}, "depends on size, which has no prior"),
        ({"n": lambda k: k, "k": lambda n: n}, "in a circle"),
        ({"n": lambda k: Uniform(20_000, k)}, "low < high"),
        ({"n": lambda k: (0, k)}, "function of k"),
        ({"n": lambda k: Uniform(-k, k)}, r"priors\.n must lie from 0"),
    ],
)
def test_a_mistake_in_a_dependent_prior_is_an_error(priors, message):
    with pytest.raises(InputError, match=message):
        GRAY.with_priors(**priors)


@pytest.mark.parametrize(
    "sampler",
    [
        lambda case: assess.sir(case, 20_000, seed=1),
        lambda case: assess.sample_prior(case, 500, seed=1),
        lambda case: assess.smc(case, 500, seed=1),
        lambda case: assess.smc(case, 500, seed=1, edge="n0"),
    ],
    ids=["SIR", "prior", "SMC", "SMC with an edge"],
)
@pytest.mark.parametrize("kind", ["Synthesis", "Problem"])
def test_a_function_that_works_in_place_does_not_touch_the_draws(kind, sampler):
    def case(in_place):
        def model(draws):
            n = draws["n0"] if in_place else draws["n0"].copy()
            n *= (1 + draws["r"]) ** 10
            return {"n10": n}

        def evidence(values):
            miss = values["n10"] if in_place else values["n10"].copy()
            miss -= 160
            return np.where(miss > -20, -0.5 * (miss / 10) ** 2, -np.inf)

        prior = assess.Prior({"n0": Uniform(50, 150), "r": Uniform(0, 0.1)})
        if kind == "Synthesis":
            return assess.Synthesis(prior, model, evidence)
        return assess.Problem(prior, lambda draws: evidence(model(draws)), model)

    pd.testing.assert_frame_equal(sampler(case(True)).to_frame(), sampler(case(False)).to_frame())


def test_nuts_refuses_a_density_that_works_in_place():
    import numba

    @numba.njit
    def log_density(x, data, gradient):
        x -= 3
        gradient[0] = -x[0]
        return -0.5 * x[0] ** 2

    target = assess.Differentiable(
        log_density, np.eye(1), np.zeros(1), lambda x: {"x": x[:, 0]}, {}
    )
    with pytest.raises(InputError, match="in place"):
        assess.nuts(target, seed=1)
