import numba
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from simulated import YEARS, simulated

import assess
from assess import LogUniform, Uniform
from assess._numerics.packing import pack
from assess.stocks.fitting import process_error_nuts
from assess.stocks.fitting.process_error_nuts.stock_data import StockData, unpack
from assess.stocks.fitting.sampling import sample

FLAT_K = {"k": Uniform(5000, 500_000)}
BASE = simulated(np.where((YEARS > 1920) & (YEARS < 1965), 700.0, 20), 12_000, FLAT_K)
MATRIX = pd.DataFrame(0.01 + 0.0125 * np.eye(9), BASE.abundance.year, BASE.abundance.year)


def with_index(stock):
    table = stock.abundance.assign(series=["index"] * 7 + ["census"] * 2)
    table.loc[table.series == "index", "abundance"] *= 0.003
    return stock.replace(abundance=table, indices=["index"])


NOISY = BASE.with_priors(sigma=Uniform(0, 0.03), msyl=Uniform(0.5, 0.7), cv_add=Uniform(0, 0.3))
NO_K = {name: prior for name, prior in NOISY.priors.items() if name != "k"}
SIZE = LogUniform(3000, 30_000)
INDEXED = with_index(NOISY).replace(covariance=MATRIX)
ONLY_INDICES = with_index(NOISY).replace(indices=["index", "census"])
SHARES = {"early": Uniform(0, 0.1), "fixed": 0.05, "late": assess.Beta(2, 20)}
VARIANTS = {
    "plain": NOISY,
    "lognormal_cv errors": NOISY.replace(errors="lognormal_cv"),
    "fixed sigma and msyl": NOISY.with_priors(sigma=0.05, msyl=0.6),
    "a flat index and a census": with_index(NOISY),
    "only indices": ONLY_INDICES,
    "only indices, one with a prior": ONLY_INDICES.with_priors(q_index=LogUniform(1e-4, 0.1)),
    "only indices, backwards": ONLY_INDICES.replace(priors=NO_K | {"n": SIZE}, n_year=2000),
    "normal errors": NOISY.replace(errors="normal"),
    "correlated, with an index": INDEXED.with_priors(q_index=assess.LogNormal(0.003, 1)),
    "backwards": NOISY.replace(priors=NO_K | {"n": SIZE}, n_year=1990),
    "n in the first year": NOISY.replace(priors=NO_K | {"n": LogUniform(2e4, 9e4)}),
    "depleted": NOISY.replace(
        start="depleted", first_year=1970, priors=NO_K | FLAT_K | {"n": SIZE}
    ),
    "depleted, backwards, scaled catch": NOISY.replace(
        start="depleted",
        first_year=1950,
        n_year=1990,
        catch=BASE.catch.assign(multiplier="more"),
        priors={**NOISY.priors, "n": SIZE, "more": Uniform(1, 2)},
    ),
    "a product of multipliers": NOISY.replace(
        catch=BASE.catch.assign(multiplier=np.where(YEARS < 1940, "more * share * twice", "more")),
        priors={**NOISY.priors, "more": Uniform(1, 2), "share": assess.Beta(2, 3), "twice": 2},
    ),
    "a prior on depletion, only indices": ONLY_INDICES.replace(
        start="depleted",
        first_year=1970,
        priors={**NOISY.priors, "start_depletion": assess.Beta(2, 5)},
    ),
    "an added CV for one correlated series": with_index(NOISY)
    .replace(covariance={"index": MATRIX.iloc[:7, :7]})
    .with_priors(cv_add_index=Uniform(0, 0.5)),
}
VARIANTS |= {
    f"{name}, with die-offs": VARIANTS[name].replace(
        die_offs={"early": (1975, 1977), "fixed": (1983, 1983), "late": (1995, 1996)},
        priors={**VARIANTS[name].priors, **SHARES},
    )
    for name in ("plain", "backwards", "depleted, backwards, scaled catch")
}


def evaluate(target, point):
    gradient = np.empty_like(point)
    return target.log_density(point, target.data, gradient), gradient


@pytest.fixture(scope="module", params=VARIANTS)
def case(request):
    """A stock, its target, and some points at which it does not die out."""
    stock, rng = VARIANTS[request.param], np.random.default_rng(0)
    target = process_error_nuts.target(stock, rng)
    points = target.start + rng.normal(0, 0.02, (50, len(target.start)))
    return stock, target, [x for x in points if np.isfinite(evaluate(target, x)[0])][:3]


def test_the_gradient_agrees_with_differences(case):
    _, target, points = case
    point = points[0]
    numeric = [
        (evaluate(target, point + step)[0] - evaluate(target, point - step)[0]) / 2e-5
        for step in 1e-5 * np.eye(len(point))
    ]
    np.testing.assert_allclose(evaluate(target, point)[1], numeric, rtol=1e-3, atol=1e-3)


def test_the_density_is_the_stocks_own(case):
    """The stock's likelihood and priors, times a Jacobian found by differences."""
    stock, target, points = case
    with_priors = sum(name in stock.priors for name in stock.prior.free)
    years = len(stock.shock_names)
    gaps = []
    for point in points:
        nudges = 1e-6 * np.eye(len(point))[-years:]
        draws = target.outputs(np.vstack([point, point + nudges]))
        shocks = np.array([draws[name] for name in stock.shock_names])
        jacobian = (shocks[:, 1:] - shocks[:, :1]) / 1e-6
        exact = stock.log_likelihood(draws)[0] + np.linalg.slogdet(jacobian).logabsdet
        exact += stats.norm.logpdf(np.r_[point[:with_priors], shocks[:, 0]]).sum()
        gaps.append(evaluate(target, point)[0] - exact)
    assert np.ptp(gaps) < 1e-4


def test_scores_are_those_of_the_priors():
    target = process_error_nuts.target(NOISY, np.random.default_rng(0))
    points = target.start + np.random.default_rng(1).normal(0, 0.02, (5, len(target.start)))
    draws = target.outputs(points)
    for scores, name in zip(points.T, NOISY.prior.free[: len(NOISY.priors)], strict=False):
        exact = NOISY.priors[name].quantile(stats.norm.cdf(scores), {})
        np.testing.assert_allclose(draws[name], exact, rtol=1e-4, err_msg=name)


def test_every_field_is_unpacked_under_its_own_name():
    data = StockData(*(np.array([100.0 + i]) for i in range(len(StockData._fields))))
    data = data._replace(depleted=True)
    packed = pack(data)  # the unpacked arrays are views of this
    for name, value in numba.njit(lambda x: unpack(x))(packed)._asdict().items():
        assert value == getattr(data, name), name


@pytest.mark.parametrize("cv_add", [0.001, 0.5])
@pytest.mark.parametrize("sigma", [0.001, 0.1])
def test_the_yearly_coordinates_are_nearly_standard_normal(sigma, cv_add):
    """Whether the surveys see the shocks clearly or not at all: that is what removes the funnel."""
    stock = VARIANTS["depleted"].with_priors(sigma=sigma, cv_add=cv_add)
    stock = stock.replace(abundance=stock.abundance.assign(cv=0.01))
    target = process_error_nuts.target(stock, np.random.default_rng(0))
    years = len(stock.shock_names)
    assert target.dense == len(target.start) - years  # so a step costs time in proportion to them
    curvature = [
        (evaluate(target, target.start - step)[1] - evaluate(target, target.start + step)[1]) / 2e-4
        for step in 1e-4 * np.eye(len(target.start))[-years:]
    ]
    np.testing.assert_allclose(np.linalg.eigvalsh(np.array(curvature)[:, -years:]), 1, atol=0.5)


def test_an_index_alone_leaves_a_large_stocks_size_to_its_prior():
    """With no catch, K and q cannot be told apart, however wide the prior on K."""
    stock = ONLY_INDICES.replace(catch=BASE.catch.assign(male=0.0, female=0.0), first_year=1970)
    stock = stock.with_priors(k=LogUniform(1e2, 1e8))
    posterior = assess.nuts(
        process_error_nuts.target(stock, np.random.default_rng(0)), 500, seed=0, target_accept=0.98
    )
    for statistic, exact in (("q05", 2.3), ("median", 5), ("q95", 7.7)):
        found = posterior.estimate(np.log10(posterior["k"]), statistic)
        assert abs(found.value - exact) < 4 * found.mcse


@pytest.mark.slow
def test_nuts_and_smc_agree_about_process_error():
    stock = with_index(VARIANTS["depleted"])
    runs = sample(stock, seed=0), assess.smc(stock, seed=0)
    assert runs[0].sampler == "nuts"
    n, k, r, z = (runs[0][name] for name in ("n_status", "k", "r_max", "z"))
    np.testing.assert_allclose(runs[0]["ry"], r * n * (1 - (n / k) ** z))
    for name in ("k", "r_max", "sigma", "n_status", "q_index"):
        first, second = (posterior.estimate(name) for posterior in runs)
        assert abs(first.value - second.value) < 4 * np.hypot(first.mcse, second.mcse)
