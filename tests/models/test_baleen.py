import numpy as np
import pytest

import assess
from assess.models.base import Forcing
from assess.models.plain import baleen as plain
from assess_papers import punt_butterworth2002 as punt

CASES = punt.cases()
MODEL = assess.Baleen2()
RNG = np.random.default_rng(0)
DRAWS = CASES["base"].with_priors(k=assess.Uniform(9000, 70_000)).prior.sample(60, RNG)
DRAWS["n"] = DRAWS["k"] * RNG.uniform(0.05, 1, 60)
LIFE = MODEL.life_history(DRAWS)
PLAIN = plain.life_history(*(DRAWS[name] for name in MODEL.parameters))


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

    k, in_juveniles = DRAWS["k"], model.gamma_in_juveniles
    gamma = np.zeros(60) if n is None else plain.find_gamma(PLAIN, k, n, in_juveniles)
    luck = shocks[period]  # by year of birth, from the plus group's
    whales = plain.start(PLAIN, k if n is None else n, gamma, in_juveniles) * luck[15::-1]
    if n is not None:
        whales *= n / whales[:, 1:].sum((0, 1))
    taken = catch[0, :, :, None] + scale[0] * catch[1, :, :, None]
    expected = plain.project(PLAIN, k, whales, taken, luck[16:])
    np.testing.assert_allclose([run.total, *run.detail], expected, rtol=1e-5)
    assert 0 < (run.minimum == 0).sum() < 60


def test_an_unharvested_stock_stays_at_k():
    # For sixty years: at high z and MSYR the equilibrium is unstable, and rounding grows.
    run = MODEL.project(LIFE, DRAWS["k"], None, Forcing(np.zeros((1, 60, 2))), np.arange(61))
    np.testing.assert_allclose(run.total / DRAWS["k"], 1, rtol=1e-7)


def peak_of_yield_curve(values, first_age):
    """Harvest stocks of K = 1 at many constant rates until they settle; return the best."""
    rates, k = np.linspace(0.02, 0.06, 801), np.ones(801)
    life = plain.life_history(*np.outer(values, k))
    whales = plain.start(life, k, 0 * k)
    for _ in range(700):
        whales[:, first_age:] *= 1 - rates
        whales = plain.step(life, k, whales, np.zeros((2, 1)))
    yields = rates * whales[:, first_age:].sum((0, 1))
    best = yields.argmax()
    females = plain.mature(life, whales[0]) / plain.mature_at_k(life, k)
    return rates[best], yields[best], whales[:, 1:, best].sum(), females[best]


@pytest.mark.parametrize("values", [(0.05, 0.6, 0.45, 7, 0.97), (0.04, 0.72, 0.5, 5, 0.96)])
def test_brute_force_yield_curves_peak_where_stated(values):
    rate, _, _, females = peak_of_yield_curve(values, first_age=values[3] + 1)
    assert (rate, females) == pytest.approx(values[:2], rel=2e-3)

    points = MODEL.reference_points(
        MODEL.life_history(dict(zip(MODEL.parameters, np.c_[list(values)], strict=True)))
    )
    ours = [points[name][0] for name in ("msyr_exp", "msy", "n_msy")]
    assert ours == pytest.approx(peak_of_yield_curve(values, first_age=5)[:3], rel=2e-3)


def test_reference_points_agree_with_the_plain_search():
    points = MODEL.reference_points(LIFE)
    ours = [points[name] for name in ("msyr_exp", "msy", "n_msy")]
    expected = np.array(plain.best_harvest(PLAIN, np.ones(60)))
    # The plain search takes a step of 1e-7 in the rate, which tells when the rate is small.
    assert (abs(ours / expected - 1) < 1e-4 + 2e-7 / expected[0]).all()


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
    k, n = DRAWS["k"], np.full(60, 9000.0)  # large enough to bear the catches
    ry = CASES["base"].status(CASES["base"].set_up(DRAWS | {"n": n}))["ry"][0]
    catch = CASES["base"].catch.query("year >= 1968")[["female", "male"]].to_numpy(float)
    whales = plain.start(PLAIN, n, plain.find_gamma(PLAIN, k, n))
    recruited = plain.project(PLAIN, k, whales, np.vstack([catch, [ry / 2] * 2]))[2, :, 0]
    assert recruited[-1] == pytest.approx(recruited[-2], rel=1e-7)
    assert recruited[-1] > 0


def test_every_published_cell_has_a_case():
    assert len(punt.tables()) == 2080
    assert len(CASES) == 41
    assert set(punt.tables().case) == set(CASES)


@pytest.mark.parametrize("age", [4, 6])
def test_other_ages_at_recruitment_agree_with_explicit_ages(age, monkeypatch):
    monkeypatch.setattr(plain, "RECRUITED", age)
    model, k, n = assess.Baleen2(recruitment_age=age), DRAWS["k"], DRAWS["n"]
    life = model.life_history(DRAWS | {"asm": np.resize([5.0, 6, 9], 60)})
    by_age = plain.life_history(*(life[name] for name in model.parameters))
    catch = np.full((40, 2), 20.0)
    whales = plain.start(by_age, n, plain.find_gamma(by_age, k, n))
    run = model.project(life, k, n, Forcing(catch[None]), np.arange(41))
    np.testing.assert_allclose(run.total, plain.project(by_age, k, whales, catch)[0], rtol=1e-5)
    msy = model.reference_points(life)["msy"] * k
    np.testing.assert_allclose(msy, plain.best_harvest(by_age, k)[1], rtol=1e-4)
    with pytest.raises(ValueError, match="asm must be a whole number from 6"):
        assess.Baleen2(recruitment_age=7).life_history(life)
