import dataclasses

import numba
import numpy as np
import pytest
import xarray as xr
from scipy import stats
from targets import PROBABILITIES, agrees

import assess
from assess.errors import (
    ConvergenceWarning,
    DivergenceWarning,
    RareDivergenceWarning,
    collecting_warnings,
)
from assess.inference.samplers.nuts import HALVINGS, _divergence_warning


@numba.njit
def gaussian(x, precision, gradient):
    gradient[:] = -(precision * x).sum(1)
    return 0.5 * (x * gradient).sum()


@numba.njit
def funnel(x, data, gradient):
    """x[0] ~ N(0, data), and the rest N(0, exp(x[0] / 2))."""
    squares = (x[1:] ** 2).sum() * np.exp(-x[0])
    gradient[:] = -x * np.exp(-x[0])
    gradient[0] = -x[0] / data[0, 0] ** 2 + 0.5 * (squares - len(x) + 1)
    return -0.5 * ((x[0] / data[0, 0]) ** 2 + squares + (len(x) - 1) * x[0])


@numba.njit
def log_gamma(x, data, gradient):
    gradient[:] = data[0, 0] - np.exp(x)
    return (data[0, 0] * x - np.exp(x)).sum()


def target(function, data, size, halvings=0):
    def outputs(points):
        return {"first": points[:, 0], "last": points[:, -1]}

    data, start = np.atleast_2d(data), np.zeros(size)
    return assess.Differentiable(function, data, start, outputs, {}, halvings=halvings)


def check(posterior, name, exact):
    for statistic, p in PROBABILITIES.items():
        assert agrees(posterior.estimate(name, statistic), exact.ppf(p))


def test_a_badly_scaled_correlated_normal():
    sd = np.geomspace(0.001, 100, 15)
    covariance = np.outer(sd, sd) * 0.99 ** np.abs(np.subtract.outer(range(15), range(15)))
    posterior = assess.nuts(target(gaussian, np.linalg.inv(covariance), 15), 8000, seed=0)
    check(posterior, "first", stats.norm(0, 0.001))
    check(posterior, "last", stats.norm(0, 100))
    assert posterior.diagnostics["model_runs"] < 16 * len(posterior.weights)


@pytest.mark.parametrize("dense", [0, 1, 2])
def test_coordinates_outside_the_dense_block_are_rescaled(dense):
    sd = np.geomspace(0.01, 100, 8)
    whole = target(gaussian, np.diag(sd**-2), 8)
    posterior = assess.nuts(dataclasses.replace(whole, dense=dense), 2000, seed=0)
    check(posterior, "first", stats.norm(0, 0.01))
    check(posterior, "last", stats.norm(0, 100))
    assert posterior.diagnostics["model_runs"] < 16 * len(posterior.weights)
    with pytest.raises(ValueError, match="dense must be"):
        dataclasses.replace(whole, dense=9)


@pytest.mark.parametrize("target_accept", [0.95, 0.6], ids=["few halved", "many halved"])
def test_a_skewed_target_to_high_precision(target_accept):
    skewed = target(log_gamma, 2.0, 3, HALVINGS)
    posterior = assess.nuts(skewed, 60_000, seed=0, target_accept=target_accept, max_draws=200_000)
    check(posterior, "first", stats.loggamma(2))
    assert agrees(posterior.estimate(np.exp(posterior["last"]), "mean"), 2)


def test_halved_steps_go_down_a_funnel_where_whole_ones_diverge():
    def run(halvings):
        neck = target(funnel, 1.5, 6, halvings)
        return collecting_warnings(lambda: assess.nuts(neck, 2000, seed=0, max_draws=40_000))

    (whole, _), (halved, trouble) = run(0), run(HALVINGS)
    assert whole.diagnostics["divergences"] > 10 * (1 + halved.diagnostics["divergences"])
    assert {type(warning) for warning in trouble} <= {RareDivergenceWarning}
    check(halved, "first", stats.norm(0, 1.5))


def test_a_divergence_warning_gives_the_rate_and_its_meaning():
    rare, common = _divergence_warning(4, 4000), _divergence_warning(5, 4000)
    assert (type(rare), type(common)) == (RareDivergenceWarning, DivergenceWarning)
    assert "4 of 4,000 NUTS trajectories diverged (0.1%). So few" in str(rare)
    assert "(0.12%), so a sharp corner" in str(common)


def test_a_deep_funnel_is_reported_and_not_passed_over():
    with pytest.warns(assess.SamplerWarning) as caught:
        assess.nuts(target(funnel, 3.0, 10), seed=0, target_accept=0.7, max_draws=500)
    assert [warning.category for warning in caught] == [ConvergenceWarning, DivergenceWarning]
    assert "trajectories diverged" in str(caught[1].message)  # released chapters filter on this


def test_an_impossible_start_is_an_error():
    with pytest.raises(ValueError, match="not finite near the start"):
        assess.nuts(target(log_gamma, np.nan, 2), seed=0)


def test_chains_survive_saving_and_any_thread_count(tmp_path):
    before, runs = numba.get_num_threads(), []
    for threads in (1, before):
        numba.set_num_threads(threads)
        runs.append(assess.nuts(target(gaussian, np.eye(3), 3), seed=0))
    assert runs[0].to_frame().equals(runs[1].to_frame())
    runs[0].save(tmp_path / "p.nc")
    assert assess.Posterior.load(tmp_path / "p.nc").convergence().equals(runs[0].convergence())
    with xr.open_datatree(tmp_path / "p.nc") as tree:
        assert tree["posterior"].sizes["chain"] == tree["sample_stats"].sizes["chain"] == 4
