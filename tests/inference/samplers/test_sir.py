import tracemalloc

import numba
import numpy as np
import pytest
from targets import agrees, check_against_quadrature, normal_problem

import assess
from assess.inference.samplers.emulation import expected_ess
from assess.inference.samplers.weights import pareto_k
from assess_papers import repeats, wade2002

FLAT = assess.Prior({"x": assess.Uniform(0, 1)})


def test_quantiles_and_evidence_agree_with_quadrature():
    check_against_quadrature(lambda case: assess.sir(case, 1_000_000, seed=0))


def test_thinning_is_unbiased_and_errors_match_the_spread_over_seeds():
    problem, exact, log_z = normal_problem()
    runs = [assess.sir(problem, 20_000, seed=seed, keep=1500) for seed in range(100)]
    assert {len(run.weights) for run in runs} == {1500}
    for truth, estimates in (
        (exact.mean(), [run.estimate("x", "mean") for run in runs]),
        (exact.ppf(0.975), [run.estimate("x", "q975") for run in runs]),
        (log_z, [run.log_evidence for run in runs]),
    ):
        values, errors = np.transpose(estimates)
        assert abs(values.mean() - truth) < 4 * values.std() / 10
        assert 0.7 < values.std() / errors.mean() < 1.3


def test_the_thread_count_changes_nothing():
    case, before, runs = wade2002.cases()["leslie_cv"], numba.get_num_threads(), []
    for threads in (1, before):
        numba.set_num_threads(threads)
        runs.append(assess.sir(case, 100_001, seed=3))
    assert runs[0].to_frame().equals(runs[1].to_frame())


def test_memory_does_not_grow_with_the_draws():
    problem, peaks = normal_problem()[0], []
    for draws in (500_000, 500_000, 5_000_000):
        tracemalloc.start()
        assess.sir(problem, draws, seed=0)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.5 * peaks[1]


def test_failures_are_loud():
    with pytest.warns(assess.SamplerWarning, match="more draws"):
        assess.sir(normal_problem(1e-4)[0], 10_000, seed=0)
    with pytest.raises(ValueError, match="zero likelihood"):
        assess.sir(assess.Problem(FLAT, lambda draws: draws["x"] - np.inf), 100, seed=0)
    with pytest.raises(ValueError, match="is nan at x="):
        assess.sir(assess.Problem(FLAT, lambda draws: draws["x"] * np.nan), 100, seed=0)
    with pytest.raises(ValueError, match="draws must be a whole number"):
        assess.sir(normal_problem()[0], 0, seed=0)


def test_pareto_k_recovers_a_known_tail():
    weights = np.random.default_rng(0).random(200_000) ** -0.8
    assert pareto_k(weights) == pytest.approx(0.8, abs=0.15)


def test_the_implied_prior_leaves_out_impossible_draws():
    problem = assess.Problem(
        FLAT, lambda d: np.where(d["x"] < 0.5, -50 * d["x"], -np.inf), lambda d: {"y": d["x"] ** 2}
    )
    assert agrees(assess.sample_prior(problem, seed=0).estimate("y", "mean"), 1 / 12)


def test_emulated_repeats_scatter_like_real_ones():
    problem = normal_problem(0.01)[0]
    converged = assess.sir(problem, 2_000_000, seed=0)
    real = [repeats.as_published(problem, 10_000, seed=seed) for seed in range(100)]
    emulated = repeats.emulated(converged, 10_000, seed=0)
    assert expected_ess(converged, 10_000) == pytest.approx(
        np.mean([r.diagnostics["ess"] for r in real]), rel=0.05
    )
    for read in (
        lambda r: r.estimate("x").value,
        lambda r: r.diagnostics["unique"],
        lambda r: r.log_evidence.value,
    ):
        a, b = np.array([read(r) for r in real]), np.array([read(r) for r in emulated])
        assert abs(a.mean() - b.mean()) < 0.6 * a.std()
        assert 0.7 < b.std() / a.std() < 1.4


def test_a_heavy_tail_is_warned_of_even_when_the_draws_are_worth_many():
    def log_weight(draws):  # Pareto's with k = 1, cut off so that the effective size stays large
        return -np.log(np.maximum(draws["x"], 2e-4))

    with pytest.warns(assess.SamplerWarning, match="Pareto k"):
        posterior = assess.sir(assess.Problem(FLAT, log_weight), 100_000, seed=0)
    assert posterior.ess > 400


@pytest.mark.parametrize("sampler", [assess.sir, assess.smc, assess.sample_prior])
def test_a_likelihood_of_booleans_is_refused(sampler):
    with pytest.raises(ValueError, match="gave booleans"):
        sampler(assess.Problem(FLAT, lambda draws: draws["x"] < 0.5), 1000, seed=0)
