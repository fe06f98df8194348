import numpy as np
import oracles
import pytest
from scipy.optimize import minimize_scalar

import assess
from assess.models.dynamics import Forcing, logistic_exponent
from assess.papers import wade2002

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


def test_exponent_puts_the_peak_at_msyl():
    msyl = np.linspace(0.37, 0.99, 60)
    np.testing.assert_allclose(
        logistic_exponent(msyl), [oracles.exponent(x) for x in msyl], rtol=1e-8
    )


def test_logistic_agrees_with_a_plain_loop():
    draws = wade2002.cases()["logistic"].prior.sample(40, np.random.default_rng(2))
    model = assess.Logistic()
    run = model.project(model.life_history(draws), draws["k"], draws["n"], Forcing(CATCH), STEPS)
    plain = [
        oracles.logistic(*(draws[key][i] for key in ("r_max", "msyl", "k", "n")), CATCH[0].sum(1))
        for i in range(40)
    ]
    np.testing.assert_allclose(run.total.T, plain, rtol=1e-9)
    np.testing.assert_allclose(run.minimum, np.min(plain, 1), rtol=1e-9)
    assert 0 < (run.minimum == 0).sum() < 40


@pytest.mark.parametrize(("recruit", "classes"), [(5, 60), (1, 40), (3, 80)])
def test_leslie_agrees_with_an_explicit_matrix(recruit, classes):
    model = assess.Leslie(recruit, classes)
    draws, life = leslie_draws(model)
    run = model.project(life, draws["k"], draws["n"], Forcing(CATCH), STEPS)
    for i in range(25):
        plain = oracles.leslie(
            one(life, i), draws["k"][i], draws["n"][i], CATCH[0], recruit, classes
        )
        np.testing.assert_allclose(run.total[:, i], plain, rtol=1e-7)
    assert 0 < (run.minimum == 0).sum() < 25


def test_leslie_rates_are_the_matrix_eigenvalues():
    model = assess.Leslie()
    _, lives = leslie_draws(model, 8)
    for i, msyr in enumerate(model.surplus_reference_points(lives)["msyr"]):
        life = one(lives, i)

        def growth(depletion, life=life):
            f = life["f0"] + (life["f_max"] - life["f0"]) * (1 - depletion ** life["z"])
            return (
                oracles.dominant(oracles.leslie_matrix(f, life["asm"], life["s"], life["s_j"]))[0]
                - 1
            )

        assert [growth(0), growth(life["msyl"]), growth(1)] == pytest.approx(
            [life["r_max"], msyr, 0], abs=1e-9
        )
        peak = minimize_scalar(lambda x: -x * growth(x), bounds=(0.2, 1), options={"xatol": 1e-6})
        assert peak.x == pytest.approx(life["msyl"], abs=1e-4)


@pytest.mark.parametrize("model", [assess.Logistic(), assess.Leslie()])
def test_an_unharvested_stock_stays_at_k(model):
    draws, _ = leslie_draws(assess.Leslie())
    run = model.project(model.life_history(draws), draws["k"], None, Forcing(0 * CATCH), STEPS[:50])
    np.testing.assert_allclose(run.total / draws["k"], 1, rtol=1e-7)


def test_kernels_refuse_what_would_read_out_of_bounds():
    draws, life = leslie_draws(assess.Leslie())
    with pytest.raises(ValueError, match="within the catch series"):
        assess.Leslie().project(life, draws["k"], None, Forcing(CATCH), np.array([91]))
    with pytest.raises(ValueError, match="recruitment_age"):
        assess.Leslie(recruitment_age=7).life_history(draws)
