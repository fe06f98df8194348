"""Which runs are possible: solved starts, and the floor."""

import numpy as np
import pandas as pd
import pytest
from simulated import MODELS

import assess
from assess import Uniform
from assess.stocks.fitting.sampling import sample


def small_stock(years, **fields):
    return assess.Stock(
        first_year=2000,
        status_year=2000 + years,
        abundance=pd.DataFrame({"year": [2000 + years], "abundance": 1000, "cv": 0.1}),
        catch=pd.DataFrame({"year": range(2000, 2000 + years), "catch": 2}),
        **fields,
    )


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("years", [5, 20, 60])
@pytest.mark.parametrize("dying", [0, 0.3])
def test_an_abundance_that_some_start_reaches_is_solved_for(model, years, dying):
    dynamics, priors = MODELS[model]
    forward = small_stock(
        years,
        model=dynamics,
        start="depleted",
        die_offs={"d": (1997 + years, 1998 + years)},
        priors=priors | {"msyl": Uniform(0.5, 0.8), "k": 2000, "n": Uniform(60, 2000), "d": dying},
    )
    draws = assess.sample_prior(forward, 1500, seed=1).draws
    backward = forward.replace(n_year=2000 + years)
    reached = backward.trajectories({**draws, "n": draws["n_status"]}).iloc[-1]
    assert np.isclose(reached, draws["n_status"], 1e-3).mean() > 0.997


def test_k_is_solved_for_after_a_long_run_of_bad_years():
    priors = {"r_max": 0.001, "msyl": 0.6, "n": Uniform(900, 1100), "sigma": 0.2}
    stock = small_stock(30, model=assess.Logistic(), n_year=2030, priors=priors)
    draws = stock.prior.sample(5, np.random.default_rng(0))
    draws |= dict.fromkeys(stock.shock_names, np.full(5, -1.0))
    np.testing.assert_allclose(stock.trajectories(draws).iloc[-1], draws["n"], 1e-5)


def test_the_floor_holds_to_the_status_year_and_no_further():
    years, seen, floor, sigma = np.array([0, 5, 10]), np.array([300, 200, 110]), 100, 0.2
    stock = assess.Stock(
        model=assess.Logistic(),
        first_year=2000,
        status_year=2010,
        floor=floor,
        abundance=pd.DataFrame({"year": 2000 + years, "abundance": seen, "cv": 0.3}),
        catch=pd.DataFrame({"year": range(2000, 2010), "catch": 15}),
        priors={"r_max": 0.03, "msyl": 0.5, "k": Uniform(150, 600), "sigma": sigma},
    )
    rng = np.random.default_rng(0)
    k = rng.uniform(150, 600, 300_000)
    path = [k]
    for catch in [15] * 10 + [0]:
        grown = np.maximum(path[-1] * (1 + 0.03 * (1 - path[-1] / k)) - catch, 1e-9)
        path.append(grown * rng.lognormal(-(sigma**2) / 2, sigma, len(k)))
    n = np.array(path)
    misfit = (np.log(n[years] / seen[:, None]) ** 2).sum(0) / np.log1p(0.3**2)
    right = np.average(n[11] <= floor, weights=np.exp(-misfit / 2) * (n[:11].min(0) > floor))

    paths = assess.project(stock, sample(stock, seed=1), 0, years=1, seed=1)
    assert paths.loc[:2010].min(axis=None) > floor
    assert (paths.loc[2011] <= floor).mean() == pytest.approx(right, abs=0.035)
