import numpy as np
import oracles
import pytest
from scipy.optimize import minimize_scalar

import assess
from assess.models.dynamics import Forcing
from assess.papers import punt_butterworth2002 as punt

CASES = punt.cases()
MODEL = assess.Baleen2()
RNG = np.random.default_rng(0)
DRAWS = CASES["base"].with_priors(k=assess.Uniform(9000, 70_000)).prior.sample(60, RNG)
DRAWS["n"] = DRAWS["k"] * RNG.uniform(0.05, 1, 60)
LIFE = MODEL.life_history(DRAWS)
PLAIN = [oracles.baleen_life(*(DRAWS[name][i] for name in MODEL.parameters)) for i in range(60)]


@pytest.mark.parametrize("start", ["equilibrium", "gamma+ = 0", "gamma+ = gamma"])
@pytest.mark.parametrize("sigma", [0, 0.2])
def test_kernel_agrees_with_explicit_ages(start, sigma):
    rng = np.random.default_rng(1)
    model = assess.Baleen2(gamma_in_juveniles=start == "gamma+ = gamma")
    catch, scale = rng.uniform(0, 130, (2, 70, 2)), rng.uniform(1, 3, (1, 60))
    shocks, period = np.exp(sigma * rng.normal(size=(9, 60))), np.arange(86) // 10
    n = None if start == "equilibrium" else DRAWS["n"]
    forcing = Forcing(catch, scale, shocks, period) if sigma else Forcing(catch, scale)
    run = model.project(LIFE, DRAWS["k"], n, forcing, np.arange(71), detail=True)
    for i, life in enumerate(PLAIN):
        taken, first = catch[0] + scale[0, i] * catch[1], None if n is None else n[i]
        plain = oracles.baleen(
            life, DRAWS["k"][i], first, taken, model.gamma_in_juveniles, shocks[period, i]
        )
        np.testing.assert_allclose([run.total[:, i], *run.detail[:, :, i]], plain, rtol=1e-5)
    assert 0 < (run.minimum == 0).sum() < 60


def test_an_unharvested_stock_stays_at_k():
    # For sixty years: at high z and MSYR the equilibrium is unstable, and rounding grows.
    run = MODEL.project(LIFE, DRAWS["k"], None, Forcing(np.zeros((1, 60, 2))), np.arange(61))
    np.testing.assert_allclose(run.total / DRAWS["k"], 1, rtol=1e-7)


def peak_of_yield_curve(life, first_age):
    """Harvest a stock of K = 1 at a constant rate until it settles; search for the best rate."""
    ages, mature_k = oracles.baleen_start(life, 1.0, None)

    def settle(rate):
        sexes = np.tile(ages, (2, 1))
        for _ in range(700):
            sexes = oracles.baleen_step(life, sexes, mature_k, rate, first_age)
        return sexes

    best = minimize_scalar(lambda f: -f * settle(f)[:, first_age:].sum(), bounds=(0.01, 0.06))
    return best.x, -best.fun, settle(best.x), mature_k


@pytest.mark.parametrize("values", [(0.05, 0.6, 0.45, 7, 0.97), (0.04, 0.72, 0.5, 5, 0.96)])
def test_brute_force_yield_curves_peak_where_stated(values):
    life = oracles.baleen_life(*values)
    rate, _, sexes, mature_k = peak_of_yield_curve(life, life["asm"] + 1)
    assert (rate, sexes[0, life["asm"] + 1 :].sum() / mature_k) == pytest.approx(
        values[:2], rel=2e-3
    )

    points = MODEL.reference_points(
        MODEL.life_history(dict(zip(MODEL.parameters, np.c_[list(values)], strict=True)))
    )
    rate, msy, sexes, _ = peak_of_yield_curve(life, 5)
    ours = [points[name][0] for name in ("msyr_exp", "msy", "n_msy")]
    assert ours == pytest.approx([rate, msy, sexes[:, 1:].sum()], rel=2e-3)


def test_r_max_is_the_growth_of_a_tiny_stock():
    run = MODEL.project(
        LIFE, DRAWS["k"], DRAWS["k"] * 1e-200, Forcing(np.zeros((1, 300, 2))), np.array([299, 300])
    )
    np.testing.assert_allclose(
        run.total[1] / run.total[0] - 1, MODEL.reference_points(LIFE)["r_max"], atol=1e-6
    )


@pytest.mark.parametrize("name", ["y_prior_1996", "y1_1880"])
def test_the_solved_start_hits_the_drawn_abundance(name):
    case = CASES[name]
    draws = assess.sample_prior(case, 2000, seed=0).draws
    np.testing.assert_allclose(case.trajectories(draws).loc[case.n_year], draws["n"], rtol=1e-3)
    assert len(draws["n"]) > 1000


def test_taking_ry_leaves_the_recruited_stock_unchanged():
    life, ry = PLAIN[0], CASES["base"].status(CASES["base"].set_up(DRAWS))["ry"][0]
    catch = CASES["base"].catch.query("year >= 1968")[["female", "male"]].to_numpy(float)
    recruited = oracles.baleen(
        life, DRAWS["k"][0], DRAWS["n"][0], np.vstack([catch, [ry / 2] * 2])
    )[2]
    assert recruited[-1] == pytest.approx(recruited[-2], rel=1e-7)
    assert recruited[-1] > 0


def test_every_published_cell_has_a_case():
    assert len(punt.tables()) == 2080
    assert len(CASES) == 41
    assert set(punt.tables().case) == set(CASES)
