"""What must hold for any stock, tried over models, starts, indices and multipliers."""

import numpy as np
import pandas as pd
import pytest
from simulated import MODELS, random_stock

import assess

SEEDS = range(12)  # every model with every start
RISKS = ["P(above MSYL)", "P(decline)", "P(dies out)"]
# The priors of the random BALEEN II stocks allow that.
pytestmark = pytest.mark.filterwarnings("ignore:.*abundance at MSY lies above K")


def quick_fit(stock):
    return assess.smc(stock, 300, seed=1, particles=150, repeats=2)


@pytest.mark.parametrize("seed", range(4))
def test_a_mixtures_probability_lies_between_its_parts(seed):
    first = random_stock(seed, "logistic")
    dynamics, priors = MODELS["baleen2" if seed % 2 else "leslie"]
    shared = {name: prior for name, prior in first.priors.items() if name != "r_max"}
    stocks = {"a": first, "b": first.replace(model=dynamics, priors=priors | shared)}
    fits = {name: quick_fit(stock) for name, stock in stocks.items()}
    catches = [fits["a"].value("msy") * share for share in (0.5, 1, 2)]
    parts = [assess.scenarios(stocks[name], fits[name], catches, seed=1)[RISKS] for name in fits]
    mixed = assess.scenarios(stocks, assess.average(fits), catches, seed=1)[RISKS]
    noise = 0.035  # three standard errors of a difference between two resamples
    assert (mixed >= np.minimum(*parts) - noise).all(axis=None)
    assert (mixed <= np.maximum(*parts) + noise).all(axis=None)


@pytest.mark.parametrize("seed", range(4))
def test_more_catch_never_leaves_more_animals_under_the_logistic(seed):
    stock = random_stock(seed, "logistic")
    stock = stock.with_priors(sigma=0.05) if seed % 2 else stock
    posterior = assess.sample_prior(stock, 1000, seed=seed)
    paths = [assess.project(stock, posterior, catch, seed=1) for catch in (0, 100, 400, 3000)]
    # Far enough above K, crowding is so strong that fewer animals leave more the next year.
    r, z, k = (posterior.resample(4000, seed=1)[name] for name in ("r_max", "z", "k"))
    is_rising = r * (1 + z) * (paths[0].max() / k) ** z < 1 + r
    assert is_rising.mean() > 0.5
    assert (np.diff(paths, axis=0)[..., is_rising] <= 0).all()
    assert paths[-1].loc[2030].median() == 0 < paths[0].loc[2030].min()


@pytest.mark.parametrize("seed", SEEDS)
def test_the_unit_of_abundance_changes_no_ratio(seed):
    found = []
    for unit in (1, 1 / 1024):  # a power of two, so that rounding cannot part the runs
        stock = random_stock(seed, unit=unit)
        with pytest.warns(assess.SamplerWarning):  # so few draws are quick, and enough here
            posterior = assess.sir(stock, 400, seed=1)
        status = posterior.summary(["depletion", "n_over_msyl", "msy", "ry", "q1"])["mean"]
        status[["msy", "ry", "q1"]] /= unit
        risks = assess.scenarios(stock, posterior, [300 * unit], seed=1)[RISKS].iloc[0]
        harvest = assess.kobe(stock, posterior, seed=1)[1].median(axis=1)
        residuals = assess.check_surveys(stock, posterior, seed=1)["residual"]
        found.append(np.r_[status, risks, harvest, residuals])
    np.testing.assert_allclose(*found, rtol=1e-4, atol=1e-6)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_saved_posterior_gives_the_same_advice(seed, tmp_path):
    stock = random_stock(seed)
    posterior = assess.sample_prior(stock, 500, seed=1)
    posterior.save(tmp_path / "p.nc")
    loaded = assess.Posterior.load(tmp_path / "p.nc")
    assert loaded.origin == stock.origin
    before, after = (assess.scenarios(stock, fit, [200], seed=1) for fit in (posterior, loaded))
    pd.testing.assert_frame_equal(before, after)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_projection_begins_where_the_fit_ended(seed):
    stock = random_stock(seed)
    posterior = assess.sample_prior(stock, 500, seed=1)
    paths = assess.project(stock, posterior, 50, 5, seed=1)
    np.testing.assert_allclose(paths.loc[2010], posterior.resample(4000, seed=1)["n_status"])


@pytest.mark.parametrize("model", MODELS)
def test_msy_is_what_a_long_projection_can_just_sustain(model):
    stock = random_stock(0, model).with_priors(msyl=assess.Uniform(0.45, 0.65))
    draws = assess.sample_prior(stock, 200, seed=1).draws
    life, k = stock.model.life_history(draws), draws["k"]

    ramp = np.minimum(np.arange(8000) / 1000, 1)  # a sudden start can overshoot

    def path(share_of_msy):
        catch = np.stack([np.zeros((8000, 2)), np.c_[ramp, ramp] / 2])
        forcing = assess.models.base.Forcing(catch, share_of_msy * draws["msy"][None])
        return stock.model.project(life, k, None, forcing, np.arange(8001)).total

    relative = path(0.995) / (draws["n_status"] / draws["n_over_msyl"])
    # Births answer to abundance only after a delay, so a constant catch can set off cycles that
    # grow. A catch that is simply too large gives a decline with no upturn.
    cycles = (np.diff(relative, axis=0) > 1e-3).any(axis=0)
    assert cycles.mean() < 0.25  # an eighth do under BALEEN II, with a binomial SD of 0.023
    assert relative[-1, ~cycles].min() > 1
    assert relative[-1, ~cycles].max() < 1.1
    assert (path(1.02)[-1] == 0).all()


@pytest.mark.parametrize("model", MODELS)
def test_the_replacement_yield_holds_the_stock_for_a_year(model):
    stock = random_stock(2, model)
    if model == "baleen2":
        stock = stock.replace(model=assess.Baleen2(ry_on_recruited=False))
    prior = assess.sample_prior(stock, 200, seed=1)
    draws = {name: values[[prior["ry"].argmax()]] for name, values in prior.draws.items()}
    one = assess.Posterior(draws, np.ones(1), "by hand", 0)
    paths = assess.project(stock, one, draws["ry"][0], 1, seed=1)
    assert paths.at[2011, 0] == pytest.approx(paths.at[2010, 0])


def test_the_longest_stock_can_be_projected():
    catch = pd.DataFrame({"year": range(1010, 2010), "catch": 10})
    stock = random_stock(0, "logistic")
    priors = {name: prior for name, prior in stock.priors.items() if name != "lost"}
    stock = stock.replace(first_year=1010, catch=catch, priors=priors)
    posterior = assess.sample_prior(stock, 100, seed=1)
    assert assess.project(stock, posterior, 10, 200, seed=1).index[-1] == 2210
