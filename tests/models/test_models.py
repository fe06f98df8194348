import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import assess
from assess.models.base import Forcing
from assess.models.equilibrium import logistic_exponent
from assess.models.plain import leslie, logistic
from assess_papers import wade2002

RNG = np.random.default_rng(0)
CATCH = RNG.uniform(0, 330, (1, 90, 2))
STEPS = np.arange(91)


def leslie_draws(model, size=25):
    case = wade2002.cases()["leslie"].replace(model=model)
    draws = case.with_priors(msyl=assess.Uniform(0.4, 0.85)).prior.sample(
        size, np.random.default_rng(1)
    )
    return draws, model.life_history(draws)


def one(draws, i):
    return {name: values[i] for name, values in draws.items()}


def matrix_at(life, depletion):
    f = life["f0"] + (life["f_max"] - life["f0"]) * (1 - depletion ** life["z"])
    return leslie.matrix(f, life["asm"], life["s"], life["s_j"])


def test_exponent_puts_the_peak_at_msyl():
    msyl = np.linspace(0.37, 0.99, 60)
    z = logistic_exponent(msyl)
    np.testing.assert_allclose((1 + z) ** (-1 / z), msyl, rtol=1e-9)
    np.testing.assert_allclose(z, logistic.exponent(msyl), rtol=1e-8)


def test_logistic_agrees_with_a_plain_loop():
    draws = wade2002.cases()["logistic"].prior.sample(40, np.random.default_rng(2))
    model = assess.Logistic()
    run = model.project(model.life_history(draws), draws["k"], draws["n"], Forcing(CATCH), STEPS)
    z = logistic.exponent(draws["msyl"])
    plain = logistic.project(draws["r_max"], z, draws["k"], draws["n"], CATCH[0].sum(1))
    np.testing.assert_allclose(run.total, plain, rtol=1e-8)
    np.testing.assert_allclose(run.minimum, plain.min(0), rtol=1e-8)
    assert 0 < (run.minimum == 0).sum() < 40


@pytest.mark.parametrize(("recruit", "classes"), [(5, 60), (1, 40), (3, 80)])
def test_leslie_agrees_with_a_plain_loop(recruit, classes):
    model = assess.Leslie(recruit, classes)
    draws, life = leslie_draws(model)
    run = model.project(life, draws["k"], draws["n"], Forcing(CATCH), STEPS)
    ages = leslie.starting_ages(life, draws["k"], draws["n"], recruit, classes)
    plain = leslie.project(life, draws["k"], ages, CATCH[0], recruit)
    np.testing.assert_allclose(run.total, plain, rtol=1e-7)
    assert 0 < (run.minimum == 0).sum() < 25


def test_leslie_agrees_with_a_plain_loop_from_far_above_k():
    model = assess.Leslie()
    draws, life = leslie_draws(model)
    k, n = draws["k"], 1.5 * draws["k"]
    assert (leslie.fecundity(life, n / k) == 0).any()
    plain = leslie.project(life, k, leslie.starting_ages(life, k, n), CATCH[0, :29])
    run = model.project(life, k, n, Forcing(CATCH), STEPS[:30])
    np.testing.assert_allclose(run.total, plain, rtol=1e-6)


def test_leslie_life_history_agrees_with_bisection():
    model = assess.Leslie()
    draws, life = leslie_draws(model)
    life |= model.surplus_reference_points(life)
    plain = leslie.life_history(draws)
    for name in ("s_j", "f0", "z", "msyr"):
        np.testing.assert_allclose(life[name], plain[name], rtol=1e-6)


def test_the_plain_leslie_loop_is_the_matrix_product():
    draws, lives = leslie_draws(assess.Leslie(), 3)
    k, n = draws["k"], draws["n"]
    plain = leslie.project(lives, k, leslie.starting_ages(lives, k, n), CATCH[0, :10])
    for i in range(3):
        life = one(lives, i)
        sexes = np.tile(leslie.dominant(matrix_at(life, n[i] / k[i]))[1] * n[i] / 2, (2, 1))
        for taken in CATCH[0, :10]:
            sexes = sexes @ matrix_at(life, sexes.sum() / k[i]).T
            sexes[1, 0] = sexes[0, 0]
            sexes[:, 4:] *= (1 - taken / sexes[:, 4:].sum(1))[:, None]
        assert plain[-1, i] == pytest.approx(sexes.sum())


def test_leslie_rates_are_the_matrix_eigenvalues():
    model = assess.Leslie()
    _, lives = leslie_draws(model, 8)
    for i, msyr in enumerate(model.surplus_reference_points(lives)["msyr"]):
        life = one(lives, i)

        def growth(depletion, life=life):
            return leslie.dominant(matrix_at(life, depletion))[0] - 1

        assert [growth(0), growth(life["msyl"]), growth(1)] == pytest.approx(
            [life["r_max"], msyr, 0], abs=1e-9
        )
        peak = minimize_scalar(lambda x: -x * growth(x), bounds=(0.2, 1), options={"xatol": 1e-6})
        assert peak.x == pytest.approx(life["msyl"], abs=1e-4)


@pytest.mark.parametrize("model", [assess.Logistic(), assess.Leslie()])
def test_an_unharvested_stock_stays_at_k(model):
    draws, _ = leslie_draws(assess.Leslie())
    run = model.project(model.life_history(draws), draws["k"], None, Forcing(0 * CATCH), STEPS[:12])
    # Only so long, because an unstable draw's rounding error doubles every year or so.
    np.testing.assert_allclose(run.total / draws["k"], 1, rtol=1e-7)


def test_kernels_refuse_what_would_read_out_of_bounds():
    draws, life = leslie_draws(assess.Leslie())
    with pytest.raises(ValueError, match="within the catch series"):
        assess.Leslie().project(life, draws["k"], None, Forcing(CATCH), np.array([91]))
    with pytest.raises(ValueError, match="recruitment_age"):
        assess.Leslie(recruitment_age=7).life_history(draws)
