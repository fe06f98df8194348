import numpy as np
import pandas as pd
import pytest
from scipy import stats

from assess.models import albatross
from assess.papers import okamura2007
from assess.papers.okamura2007.density import run_model
from assess.papers.okamura2007.layout import PARAMETERS, SDS

COUNTS = okamura2007.public_counts()
CASES = {
    "public": okamura2007.Albatross(),
    "with moved chicks": okamura2007.Albatross(last_year=2018),
    "a count of zero": okamura2007.Albatross(COUNTS.assign(eggs=COUNTS.eggs.replace(108, 0))),
    "from 1954": okamura2007.simulate(seed=1),
}


def jacobian(function, x):
    return np.array([(function(x + e) - function(x - e)) / 2e-6 for e in 1e-6 * np.eye(len(x))])


def near_start(target, seed):
    return target.start + np.random.default_rng(seed).normal(0, 0.2, len(target.start))


@pytest.mark.parametrize("name", CASES)
def test_gradient_agrees_with_finite_differences(name):
    target = CASES[name].target
    x = near_start(target, 0)
    gradient = np.empty_like(x)
    target.log_density(x, target.data, gradient)
    numeric = jacobian(lambda x: target.log_density(x, target.data, np.empty_like(x)), x)
    np.testing.assert_allclose(gradient, numeric, rtol=1e-5, atol=1e-5)


def natural(case, x):
    """The unknowns as the paper writes them: parameters, then logs of start, M, eggs and eta."""
    (p,), (states,) = run_model(x[None], case.target.data, len(case.observed))
    if case.observed.index[0] == 1954:
        start = states["adults"][:7]
    else:
        start = np.r_[states["adults"][0], states["juveniles"][0]]
    eta = np.log(states["eggs"] / states["fledglings"])
    return np.r_[p.tolist(), np.log(np.r_[start, states["mortality"], states["eggs"], eta])]


def plain_log_density(case, values):
    """Section 2, written out directly."""
    table, p = case.observed, dict(zip(PARAMETERS, values, strict=False))
    start, yearly = np.split(values[len(p) :], [-3 * len(table)])
    full = table.index[0] == 1954
    total = stats.norm.logpdf(p["log_m"], -3.2, 2.44**-0.5)
    for name in SDS:
        total += stats.gamma.logpdf(p[name] ** -2, 0.001, scale=1000) - 3 * np.log(p[name])
    if full:
        total += stats.norm.logpdf(
            start, np.log(table.birds_spring[:7] / p["b"]), np.log(1.04) ** 0.5
        ).sum()
    else:
        total += stats.norm.logpdf(start, np.log([100] + [10] * 5)).sum()
    adults, young = np.exp(start[0]), np.zeros(5) if full else np.exp(start[1:])
    reports = case.bycatch.set_index("year").reindex(table.index, fill_value=0)
    for t, (year, (log_m, log_eggs, log_eta)) in enumerate(
        zip(table.index, yearly.reshape(3, -1).T, strict=True)
    ):
        seeded, period, seen = full and t < 7, "84" if year > 1983 else "83", table.loc[year]
        adults = np.exp(start[t]) if seeded else adults
        eggs, s, moved = np.exp(log_eggs), np.exp(-np.exp(log_m)), np.nan_to_num(seen.chicks_moved)
        fledged, d = eggs * np.exp(-np.exp(log_eta)), p["d"] if year > 2000 else 1
        total += stats.norm.logpdf(
            [log_m, log_eggs, log_eta],
            [p["log_m"], np.log(p["f"] * adults / 2), p[f"log_eta_{period}"]],
            [p["tau_m"], p["tau_e"], p[f"tau_eta_{period}"]],
        ).sum()
        total += np.nansum(
            stats.norm.logpdf(
                [
                    seen.eggs,
                    seen.fledglings + moved,
                    np.nan if seeded else seen.birds_spring,
                    seen.birds_autumn,
                ],
                [eggs, fledged, p["b"] * adults, p["b_autumn"] * adults],
                [p["sigma_e"] * eggs, p["sigma_f"] * fledged, *[p["sigma_a"] * adults] * 2],
            )
        )
        if year >= 1960:
            means = p["q"] * d * np.array([p["f_j"] * young.sum(), p["f_a"] * adults])
            total += stats.poisson.logpmf(reports.loc[year, ["juveniles", "adults"]], means).sum()
        keep = (1 - d * p["f_j"]) * s
        adults = (1 - d * p["f_a"]) * s * adults + keep * young[4]
        young = np.r_[(fledged - moved) * keep**0.5, keep * young[:4]]
    return total


@pytest.mark.parametrize("name", CASES)
def test_density_is_the_papers_after_the_change_of_variables(name):
    case, gaps = CASES[name], []
    for seed in range(3):
        x = near_start(case.target, seed)
        volume = np.linalg.slogdet(jacobian(lambda x: natural(case, x), x))[1]
        ours = case.target.log_density(x, case.target.data, np.empty_like(x))
        gaps.append(ours - plain_log_density(case, natural(case, x)) - volume)
    assert np.ptp(gaps) < 1e-3


def test_impossible_points_have_no_density():
    def density_at(case, **changes):
        x = case.target.start.copy()
        for name, value in changes.items():
            x[PARAMETERS.index(name)] = value
        return case.target.log_density(x, case.target.data, np.empty_like(x))

    assert np.isfinite(density_at(CASES["public"]))
    assert density_at(CASES["public"], f_j=5, log_m=20) == -np.inf  # f_j would be 0.65
    too_many_moved = COUNTS.assign(fledglings=np.nan, chicks_moved=1e6)
    assert density_at(okamura2007.Albatross(too_many_moved)) == -np.inf


def test_the_forward_model_grows_at_its_matrix_eigenvalue():
    values = {
        "f": 0.8,
        "s": 0.97,
        "theta": 0.6,
        "f_j": 0.03,
        "f_a": 0.01,
        "tau_m": 0,
        "tau_e": 0,
        "tau_eta": 0,
    }
    rates = {year: {name: np.array([x]) for name, x in values.items()} for year in range(200)}
    adults = albatross.run(rates, np.ones(1), np.ones((5, 1)), np.random.default_rng(0))["adult"]
    matrix = np.diag([0.97 * 0.97] * 5, -1)
    matrix[0, 5], matrix[5, 5] = 0.4 * 0.6 * 0.97, 0.97 * 0.99
    assert adults[-1, 0] / adults[-2, 0] == pytest.approx(np.linalg.eigvals(matrix).real.max())


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*diverged")
def test_a_full_series_in_a_csv_starts_in_1954_and_recovers_the_truth(tmp_path):
    CASES["from 1954"].counts.to_csv(tmp_path / "counts.csv", index=False)
    case = okamura2007.Albatross(pd.read_csv(tmp_path / "counts.csv"), CASES["from 1954"].bycatch)
    posterior = okamura2007.fit(case, 200, seed=0, target_accept=0.9)
    assert "adult[1954]" in posterior.draws
    for name in ("theta_83", "theta_84", "sigma_a", "tau_e"):
        truth = okamura2007.published_medians()[name]
        assert posterior.value(name, "q001") < truth < posterior.value(name, "q999")


def test_bad_counts_are_refused():
    counts = okamura2007.public_counts()
    with pytest.raises(ValueError, match="Counts for 1990"):
        okamura2007.Albatross(counts.assign(eggs=counts.eggs.replace(108, -108)))
    with pytest.raises(ValueError, match="need the columns"):
        okamura2007.Albatross(counts.rename(columns={"eggs": "egs"}))
