import numpy as np
import pytest
from scipy import stats
from targets import agrees

import assess
from assess import Normal, Prior, Synthesis
from assess.inference.kde import mode, smooth_density


def exponential(rate, prior_sd=200):
    """Section 2.3's example, with a normal prior; its postmodel distribution and ln p(E)."""
    a = (1 + rate) ** 10
    case = Synthesis(
        Prior({"p0": Normal(1000, prior_sd)}),
        lambda d: {"pt": a * d["p0"]},
        lambda v: stats.norm.logpdf(v["pt"], 1500, 100),
    )
    variance = 1 / (prior_sd**-2 + (a / 100) ** 2)
    exact = stats.norm(variance * (1000 / prior_sd**2 + a * 1500 / 100**2), variance**0.5)
    return case, exact, stats.norm.logpdf(1500, 1000 * a, np.hypot(a * prior_sd, 100))


CASE, EXACT, LOG_Z = exponential(0.03)


@pytest.fixture(scope="module")
def postmodel():
    return assess.sir(CASE, 100_000, seed=0)


def test_postmodel_and_generalised_bayes_factor(postmodel):
    assert agrees(postmodel.estimate("p0", "q05"), EXACT.ppf(0.05))
    rival, _, log_z = exponential(0.0)
    factor = assess.bayes_factor(postmodel, assess.sir(rival, 100_000, seed=1))
    assert agrees(factor, np.exp(LOG_Z - log_z))


def test_reweighting_gives_the_other_premodels_answer(postmodel):
    _, exact, log_z = exponential(0.03, prior_sd=80)
    ratio = stats.norm.pdf(postmodel["p0"], 1000, 80) / stats.norm.pdf(postmodel["p0"], 1000, 200)
    changed = assess.reweight(postmodel, ratio)
    assert agrees(changed.estimate("p0", "mean"), exact.mean())
    assert agrees(changed.log_evidence, log_z)


def test_reweighting_warns_when_the_draws_do_not_cover(postmodel):
    with pytest.warns(assess.SamplerWarning, match="do not cover"):
        assess.reweight(postmodel, stats.norm.pdf(postmodel["p0"], 1600, 30))
    with pytest.raises(ValueError, match="No draw keeps any weight"):
        assess.reweight(postmodel, postmodel["p0"] > 5000)


def test_hyper_postmodel_is_the_stated_mixture(postmodel):
    mixed = assess.hyper_postmodel(postmodel, assess.sample_prior(CASE, seed=1), 0.2)
    exact = 0.8 * EXACT.cdf(950) + 0.2 * stats.norm.cdf(950, 1000, 200)
    assert agrees(mixed.probability(mixed["p0"] < 950), exact)


def test_the_postmodel_depends_on_scale_and_melding_does_not():
    prior, stated = Prior({"x": Normal(0, 1)}), stats.norm(1, 1)
    densities = {"same": stated.logpdf, "exp": stats.lognorm(1, scale=np.e).logpdf}
    free = Synthesis(prior, lambda d: {"same": d["x"], "exp": np.exp(d["x"])}, lambda v: 0 * v["x"])
    for (name, density), mean in zip(densities.items(), (0.5, 0.0), strict=True):
        case = Synthesis(prior, free.model, lambda v, n=name, f=density: f(v[n]))
        assert agrees(assess.sir(case, 40_000, seed=0).estimate("x", "mean"), mean)
        # Pooling N(0, 1) and N(1, 1) with weights 0.7 and 0.3 gives N(0.3, 1).
        melded = assess.sir(assess.meld(free, name, density, seed=0, weight=0.7), 40_000, seed=0)
        assert agrees(melded.estimate("x", "mean"), 0.3)
        assert agrees(melded.estimate("x", "q975"), 0.3 + 1.96)


def test_smoothing_agrees_with_scipy(postmodel):
    grid, density = smooth_density(postmodel["p0"], postmodel.weights)
    peer = stats.gaussian_kde(postmodel["p0"], 1.144 * 5000**-0.2, postmodel.weights)
    np.testing.assert_allclose(density[700:1300:50], peer(grid[700:1300:50]), rtol=2e-3)
    assert agrees(mode(postmodel, "p0"), EXACT.mean())


STANDARD = Synthesis(Prior({"x": Normal(0, 1)}), lambda d: {"y": d["x"]}, lambda v: 0 * v["y"])


@pytest.mark.parametrize("mean", [8, -8])
def test_a_pool_beyond_the_pilots_reach_is_warned_of(mean):
    with pytest.warns(assess.SamplerWarning, match="implied density of y only from"):
        assess.meld(STANDARD, "y", stats.norm(mean, 1).logpdf, seed=1)


def test_a_likelihood_beyond_the_pilots_reach_is_warned_of():
    far = Synthesis(STANDARD.prior, STANDARD.model, lambda v: stats.norm(5, 0.3).logpdf(v["y"]))
    with pytest.warns(assess.SamplerWarning, match="Raise pilot"):
        assess.meld(far, "y", stats.norm(0, 2).logpdf, seed=1)


def test_a_stated_prior_of_booleans_is_refused():
    with pytest.raises(ValueError, match="stated gave booleans"):
        assess.meld(STANDARD, "y", lambda y: y > 0, seed=1)
