import numba
import numpy as np
import pytest
from scipy import integrate, stats
from targets import PROBABILITIES, agrees, check_against_quadrature, normal_problem

import assess
from assess import Prior, Problem, Uniform
from assess.inference.samplers.smc_proposal import Mixture
from assess_papers import punt_butterworth2002 as punt
from assess_papers import wade2002

SQUARE = Prior({"x": Uniform(0, 1), "y": Uniform(0, 1)})


def test_quantiles_and_evidence_agree_with_quadrature():
    check_against_quadrature(lambda case: assess.smc(case, 30_000, seed=0))


def test_mixture_draws_follow_its_density():
    rng = np.random.default_rng(0)
    fitted = Mixture.fit(rng.normal(size=(3, 600)) ** 3 / 4, 600, rng)
    points = fitted.sample(50_000, rng)
    parts = zip(fitted.shares, fitted.means, fitted.factors, strict=True)
    peer = sum(
        w * stats.multivariate_t(m, f @ f.T, fitted.freedom).pdf(points.T) for w, m, f in parts
    )
    np.testing.assert_allclose(np.exp(fitted.log_density(points)), peer, rtol=1e-9)
    ratio = stats.multivariate_normal(np.zeros(3), 0.09).pdf(points.T) / peer
    assert abs(ratio.mean() - 1) < 4 * stats.sem(ratio)


def test_two_modes_of_unequal_weight_and_width():
    def log_likelihood(d):
        left, right = (
            stats.norm.logpdf([d["x"], d["y"]], m, s).sum(0) for m, s in ((0.2, 0.01), (0.8, 0.03))
        )
        return np.logaddexp(np.log(0.3) + left, np.log(0.7) + right)

    posterior = assess.smc(Problem(SQUARE, log_likelihood), seed=0)
    assert agrees(posterior.probability(posterior["x"] < 0.5), 0.3)
    assert agrees(posterior.log_evidence, 0)


@pytest.mark.parametrize(("width", "edge"), [(1e-3, None), (1e-5, "y")])
def test_a_thin_curved_ridge(width, edge):
    def log_likelihood(d):
        above = d["y"] - (0.2 + 0.6 * d["x"] ** 2)
        return np.where(above > 0, stats.norm.logpdf(above, 6 * width, width), -np.inf)

    posterior = assess.smc(Problem(SQUARE, log_likelihood), seed=0, edge=edge)
    assert agrees(posterior.log_evidence, 0)
    assert all(agrees(posterior.estimate("x", name), p) for name, p in PROBABILITIES.items())
    np.testing.assert_allclose(
        posterior["[log_likelihood]"], log_likelihood(posterior.draws), atol=1e-6
    )


def test_the_edge_split_shares_mass_between_ridge_and_interior():
    def log_likelihood(d):
        above = d["y"] - (0.2 + 0.2 * d["x"] ** 2)
        both = 0.4 * stats.norm.pdf(above, 6e-5, 1e-5) + 0.6 * stats.norm.pdf(d["y"], 0.7, 0.04)
        return np.where(above > 0, np.log(both + 1e-300), -np.inf)

    posterior = assess.smc(Problem(SQUARE, log_likelihood), seed=0, edge="y")
    assert agrees(posterior.probability(posterior["y"] < 0.45), 0.4)
    assert agrees(posterior.log_evidence, 0)


def test_a_discrete_parameter():
    prior = Prior({"n": assess.Integers(1, 9), "x": assess.Normal(0, 1)})
    problem = Problem(prior, lambda d: stats.norm.logpdf(4.2, d["n"] + d["x"], 0.1))
    posterior, exact = assess.smc(problem, seed=0), stats.norm.pdf(4.2, np.arange(1, 10), 1.01**0.5)
    assert agrees(posterior.log_evidence, np.log(exact.mean()))
    for n in range(2, 7):
        assert agrees(posterior.probability(posterior["n"] == n), exact[n - 1] / exact.sum())


def test_the_redraw_rule_carries_its_normalising_factor():
    rule = assess.Redraw("x", ("y",), lambda d: d["y"] > d["x"])
    prior = Prior({"x": Uniform(0, 0.9), "y": Uniform(0, 1)}, rule)
    posterior = assess.smc(Problem(prior, lambda d: 3 * np.log(d["y"])), 20_000, seed=0)
    z, moment = (
        integrate.dblquad(lambda y, x, p=p: x**p * y**3 / (0.9 * (1 - x)), 0, 0.9, lambda x: x, 1)[
            0
        ]
        for p in (0, 1)
    )
    assert agrees(posterior.log_evidence, np.log(z), 1e-3)
    assert agrees(posterior.estimate("x", "mean"), moment / z)


@pytest.mark.parametrize(
    "case",
    [wade2002.cases()["leslie_cv"], punt.cases()["base"], punt.cases()["base_sigma_0.2"]],
    ids=lambda c: c.name,
)
def test_agrees_with_a_large_sir_run(case):
    runs = assess.sir(case, 1_000_000, seed=0), assess.smc(case, 8000, seed=0)
    pairs = [[run.log_evidence for run in runs]] + [
        [run.estimate(name, statistic) for run in runs]
        for name in ("k", "r_max", "s", "ry", "cv_add")
        for statistic in PROBABILITIES
    ]
    for first, second in pairs:  # five, as under nbval: a quantile's error is itself noisy
        assert abs(first.value - second.value) < 5 * np.hypot(first.mcse, second.mcse)


def test_the_thread_count_changes_nothing():
    before, runs = numba.get_num_threads(), []
    for threads in (1, before):
        numba.set_num_threads(threads)
        runs.append(assess.smc(punt.cases()["y_prior_1980"], 500, seed=3, particles=200))
    assert runs[0].to_frame().equals(runs[1].to_frame())


def test_failures_are_loud():
    with pytest.warns(assess.SamplerWarning, match="Raise particles or max_runs"):
        assess.smc(normal_problem()[0], 10**6, seed=0, max_runs=10)
    with pytest.raises(ValueError, match="zero likelihood"):
        assess.smc(Problem(SQUARE, lambda d: d["x"] - np.inf), seed=0, particles=100)
    with pytest.raises(ValueError, match="free parameter"):
        assess.smc(Problem(SQUARE, lambda d: d["x"]), seed=0, edge="z")
