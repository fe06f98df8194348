"""What published whale assessments need, each against brute force on a made-up stock."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from simulated import gray_whale
from targets import PROBABILITIES

import assess
from assess import Beta, InputError, Uniform
from assess.stocks.fitting.sampling import sample

YEARS = np.arange(1990, 2020)
SEEN = YEARS[3::3]
SURVEYS = pd.DataFrame(
    {
        "year": np.r_[SEEN, SEEN],
        "abundance": [
            *[8300, 7100, 6900, 5600, 6100, 6400, 7700, 7600, 8800],
            *[9900, 5900, 8100, 4700, 7300, 5200, 9400, 6600, 9900],
        ],
        "cv": 0.1,
        "series": ["ship"] * 9 + ["air"] * 9,
    }
)
LANDED = np.where(YEARS < 2003, 400.0, 50)
BASE = assess.Stock(
    model=assess.Logistic(),
    abundance=SURVEYS,
    catch=pd.DataFrame({"year": YEARS, "catch": LANDED}),
    first_year=1990,
    status_year=2020,
    priors={"r_max": 0.06, "msyl": 0.5, "k": Uniform(6000, 14_000), "cv_add": 0.1},
)
NO_MSYL = {name: prior for name, prior in BASE.priors.items() if name != "msyl"}
TWO_STREAMS = pd.concat(
    [BASE.catch.assign(multiplier="lost"), BASE.catch.assign(multiplier="lost * theta")]
)
UNSTATED = SURVEYS.assign(cv=SURVEYS.cv.mask(SURVEYS.series == "air"))


def likelihood(k, z=1, start=1, scale=1, air_cv=0.1, air_added=0.1):
    n, path = k * start, {}
    for year, landed in zip(YEARS, LANDED, strict=True):
        path[year] = n
        n = np.maximum(n + 0.06 * n * (1 - (n / k) ** z) - scale * landed, 1e-9)
    total = n > 1e-9
    for year, seen, cv, series in SURVEYS.itertuples(index=False):
        variance = air_cv**2 + air_added**2 if series == "air" else cv**2 + 0.1**2
        total = total * stats.norm.pdf(np.log(seen), np.log(path[year]), np.log1p(variance) ** 0.5)
    return total


# The stock; the parameter that it adds, with its prior in SciPy; and the likelihood of k and that.
OPTIONS = {
    "a product of multipliers": (
        BASE.replace(
            catch=TWO_STREAMS, priors={**BASE.priors, "lost": 0.7, "theta": Uniform(0, 1)}
        ),
        ("theta", stats.uniform(0, 1)),
        lambda k, x: likelihood(k, scale=0.7 * (1 + x)),
    ),
    "z": (
        BASE.replace(priors=NO_MSYL | {"z": Uniform(0.5, 6)}),
        ("z", stats.uniform(0.5, 5.5)),
        lambda k, x: likelihood(k, z=x),
    ),
    "a beta prior on depletion": (
        BASE.replace(start="depleted", priors={**BASE.priors, "start_depletion": Beta(4, 2)}),
        ("start_depletion", stats.beta(4, 2)),
        lambda k, x: likelihood(k, start=x),
    ),
    "an added CV for one series": (
        BASE.with_priors(cv_add_air=Uniform(0, 0.5)),
        ("cv_add_air", stats.uniform(0, 0.5)),
        lambda k, x: likelihood(k, air_added=x),
    ),
    "no stated error": (
        BASE.with_priors(cv_add_air=Uniform(0, 0.5)).replace(abundance=UNSTATED),
        ("cv_add_air", stats.uniform(0, 0.5)),
        lambda k, x: likelihood(k, air_cv=0, air_added=x),
    ),
}
SAMPLERS = {
    "sir": lambda stock: assess.sir(stock, 100_000, seed=1),
    "smc": lambda stock: assess.smc(stock, seed=1, particles=300),
    # So little process error that the posterior is the same.
    "nuts": lambda stock: sample(stock.with_priors(sigma=1e-4), seed=1, ess=2000),
}


@pytest.mark.parametrize("sampler", ["sir", "smc", pytest.param("nuts", marks=pytest.mark.slow)])
@pytest.mark.parametrize("option", OPTIONS)
def test_each_option_agrees_with_a_grid(option, sampler):
    stock, (name, prior), density = OPTIONS[option]
    middles = (np.arange(400) + 0.5) / 400
    k, x = np.meshgrid(6000 + 8000 * middles, prior.ppf(middles))
    weights = density(k, x)
    posterior = SAMPLERS[sampler](stock)
    assert posterior.sampler == sampler
    for quantity, grid in (("k", k), (name, x)):
        exact = np.quantile(grid, [*PROBABILITIES.values()], weights=weights, method="inverted_cdf")
        for statistic, value in zip(PROBABILITIES, exact, strict=True):
            ours = posterior.estimate(quantity, statistic)
            assert abs(ours.value - value) < 4 * ours.mcse + 0.01 * np.ptp(exact)


@pytest.mark.parametrize("model", ["logistic", "leslie", "baleen2"])
@pytest.mark.parametrize("z", [0.001, 2.39, Uniform(1, 5)])
def test_z_is_the_models_own_exponent(model, z):
    stock = gray_whale(model)
    priors = {name: prior for name, prior in stock.priors.items() if name != "msyl"} | {"z": z}
    if z == 0.001 and model == "baleen2":
        priors["msyr"] = Uniform(1e-5, 1e-4)  # any more would need impossible calves
    stock = stock.replace(priors=priors)
    prior = assess.sample_prior(stock, 300, seed=1)
    if isinstance(z, float):
        np.testing.assert_allclose(prior["z"], z, rtol=1e-5)
    else:
        assert 1 < prior["z"].min() < 1.2 < 4.5 < prior["z"].max() < 5
    assert stock.describe_priors()["z"].startswith(repr(z))
    assert assess.project(stock, prior, 0, seed=1).loc[1996].min() > 0


def test_each_series_adds_its_own_cv_to_a_covariance():
    matrix = pd.DataFrame(0.004 + 0.006 * np.eye(9), SEEN, SEEN)
    stock = BASE.with_priors(cv_add_air=0.3).replace(covariance={"air": matrix, "ship": 2 * matrix})
    draws = stock.prior.sample(1, np.random.default_rng(0))
    errors = np.log(stock.abundance.abundance / stock.expected(draws)[:, 0])
    exact = -np.log(SURVEYS.abundance).sum()
    for series, own, added in (("air", matrix, 0.3), ("ship", 2 * matrix, 0.1)):
        total = own + np.log1p(added**2) * np.eye(9)
        exact += stats.multivariate_normal.logpdf(
            errors[stock.abundance.series == series], cov=total
        )
    assert stock.log_likelihood(draws)[0] == pytest.approx(exact)


def test_the_limit_on_growth_depends_on_z():
    fast = assess.LogNormal(2.234, 0.37)
    assert BASE.with_priors(r_max=fast, msyl=0.4).prior.free == ["r_max", "k"]
    with pytest.raises(InputError, match=r"r_max \* z is 2.23"):
        BASE.with_priors(r_max=fast)


def test_a_peel_drops_the_added_cv_of_a_series_that_it_never_saw():
    late = SURVEYS[(SURVEYS.series == "ship") | (SURVEYS.year == 2017)]
    stock = BASE.replace(abundance=late).with_priors(cv_add_air=Uniform(0, 0.5))
    _, hindcast = assess.retrospective(stock, sample(stock, seed=1, ess=500), 1, seed=1)
    assert hindcast.predicted.gt(0).tolist() == [True, True]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"priors": {**BASE.priors, "z": 1}}, "either msyl or z"),
        ({"priors": {**BASE.priors, "start_depletion": 0.5}}, 'needs start = "depleted"'),
        (
            {"start": "depleted", "priors": {**BASE.priors, "start_depletion": 0.5, "n": 100}},
            "without n",
        ),
        ({"priors": {**BASE.priors, "cv_add_boat": 0.1}}, "'cv_add_boat' is not known"),
        ({"priors": {**BASE.priors, "cv_add_air": 0.1, "cv_add_ship": 0}}, "cv_add is not used"),
        ({"abundance": UNSTATED, "priors": {**BASE.priors, "cv_add": 0}}, "error estimated"),
        ({"abundance": SURVEYS.assign(cv=[0] + [0.1] * 17)}, "row 0: cv or se must be given"),
        ({"abundance": SURVEYS.rename(columns={"cv": "CV"})}, "no column cv or se, but has CV"),
        ({"catch": BASE.catch.assign(multiplier="lost*")}, "a name, or a product"),
        ({"catch": TWO_STREAMS, "priors": {**BASE.priors, "lost": 1}}, "priors.theta is missing"),
    ],
)
def test_a_misused_option_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        BASE.replace(**changes)
