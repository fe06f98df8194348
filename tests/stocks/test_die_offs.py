from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import assess
from assess import Uniform
from assess.cli import main
from assess.models.plain import baleen, leslie
from assess.stocks.diagnostics.retrospective import _as_assessed_in
from assess.stocks.fitting.sampling import sample
from assess_papers import punt_butterworth2002, wade2002

FOLDER = Path(__file__).parent / "made_up" / "die-off"
FAMINE = assess.read_stock(FOLDER / "stock.toml")
NONE = FAMINE.replace(
    die_offs={}, priors={name: prior for name, prior in FAMINE.priors.items() if name != "famine"}
)
TRUTH = {"r_max": [0.04], "msyl": [0.6], "k": [10_000.0], "famine": [0.2]}
TRUTH = {name: np.array(value) for name, value in TRUTH.items()}
SPANS = {"first": (1975, 1976), "second": (1985, 1985)}
SHARES = {"first": Uniform(0, 0.3), "second": Uniform(0.1, 0.4)}


@pytest.fixture(scope="module")
def fitted():
    return assess.fit(FAMINE, seed=1)


def by_hand(r_max, k, share, z=2.38984):
    """Abundance in each year from 1980 to 2020."""
    path = [k + 0 * r_max * share]
    for year, taken in (FAMINE.catch.set_index("year").eval("male + female").loc[:2019]).items():
        n = path[-1]
        left = np.maximum(n + r_max * n * (1 - (n / k) ** z) - taken, 1e-9)
        path.append(left * (1 - share) if 2008 <= year <= 2010 else left)
    return path


def log_evidence_on_a_grid(shares):
    r_max, k = np.linspace(0.0105, 0.0995, 90), np.arange(6025, 14_000, 50.0)
    path = by_hand(*np.meshgrid(r_max, k, shares))
    total = sum(
        stats.lognorm.logpdf(row.abundance, np.log1p(row.cv**2) ** 0.5, scale=path[row.year - 1980])
        for row in FAMINE.abundance.itertuples()
    )
    return special.logsumexp(total) - np.log(total.size) + np.log(8000 / 27_000)


def test_the_share_dies_after_the_growth_and_the_catch():
    expected = by_hand(TRUTH["r_max"], TRUTH["k"], TRUTH["famine"])
    np.testing.assert_allclose(FAMINE.trajectories(TRUTH), expected, rtol=1e-5)


def test_the_fit_matches_brute_force_by_the_scorecards_rule(fitted):
    for name, row in pd.read_csv(FOLDER / "expected.csv", index_col=0).iterrows():
        for statistic, share in (("median", 0.05), ("q025", 0.1), ("q975", 0.1)):
            gap = fitted.value(name, statistic) - row[statistic]
            assert abs(gap) < share * (row.q975 - row.q025), (name, statistic)


def test_the_bayes_factor_against_no_die_off_matches_quadrature(fitted):
    without = sample(NONE, seed=1)
    exact = log_evidence_on_a_grid(np.arange(0.0025, 0.3, 0.005)) - log_evidence_on_a_grid([0.0])
    ours = fitted.log_evidence.value - without.log_evidence.value
    assert ours == pytest.approx(exact, abs=0.25)

    mixed = assess.average({"famine": fitted, "none": without})
    assert mixed.value("n_status") == pytest.approx(fitted.value("n_status"), rel=0.01)


def with_die_offs(stock):
    stock = stock.replace(die_offs=SPANS, priors={**stock.priors, **SHARES})
    draws = assess.sample_prior(stock, 200, seed=0).draws
    catch = stock.catch.groupby("year")[["female", "male"]].sum().loc[stock.first_year :]
    spared = {year: 1 - draws[name] for name, (a, b) in SPANS.items() for year in range(a, b + 1)}
    return stock, draws, catch.loc[: stock.status_year - 1], spared


def test_the_leslie_model_agrees_with_plain_numpy():
    stock, draws, catch, spared = with_die_offs(wade2002.cases()["leslie_cv"])
    life, k = leslie.life_history(draws), draws["k"]
    ours = stock.trajectories(draws).to_numpy()
    ages = leslie.starting_ages(life, k, ours[0])
    classes = np.arange(1, 61)[:, None]
    for step, (year, taken) in enumerate(catch.iterrows(), 1):
        calves = leslie.fecundity(life, ages.sum((0, 1)) / k) * (
            ages[0] * (classes > life["asm"])
        ).sum(0)
        ages[:, 1:] = (ages * np.where(classes <= 5, life["s_j"], life["s"]))[:, :-1]
        ages[:, 0] = calves
        ages[:, 4:] *= (1 - taken.to_numpy()[:, None] / ages[:, 4:].sum(1))[:, None]
        ages *= spared.get(year, 1)
        np.testing.assert_allclose(ours[step], ages.sum((0, 1)), rtol=1e-4, err_msg=str(year))


def test_baleen_agrees_with_plain_numpy():
    stock, draws, catch, spared = with_die_offs(punt_butterworth2002.cases()["base"])
    life = baleen.life_history(*(draws[name] for name in stock.model.parameters))
    k, ours = draws["k"], stock.trajectories(draws).to_numpy()
    whales = baleen.start(life, ours[0], baleen.find_gamma(life, k, ours[0]))
    for step, (year, taken) in enumerate(catch.iterrows(), 1):
        rate = taken.to_numpy()[:, None] / whales[:, baleen.RECRUITED :].sum(1)
        whales = baleen.step(life, k, whales, rate) * spared.get(year, 1)
        np.testing.assert_allclose(ours[step], whales[:, 1:].sum((0, 1)), rtol=1e-4)


@pytest.mark.parametrize("name", ["y_prior_1996", "y1_1880"])
def test_a_solved_start_hits_the_drawn_abundance_through_die_offs(name):
    stock, draws, *_ = with_die_offs(punt_butterworth2002.cases()[name])
    np.testing.assert_allclose(stock.trajectories(draws).loc[stock.n_year], draws["n"], rtol=1e-3)
    assert len(draws["n"]) > 20


def test_a_die_off_that_kills_none_changes_nothing():
    harmless = FAMINE.trajectories(TRUTH | {"famine": np.zeros(1)})
    pd.testing.assert_frame_equal(harmless, NONE.trajectories(TRUTH), check_exact=True)


@pytest.mark.parametrize(
    ("spans", "priors", "message"),
    [
        ({"famine": (2008, 2010), "plague": (2010, 2011)}, {"plague": 0.1}, "overlap in 2010"),
        ({"famine": (2008, 2010)}, {"famine": Uniform(0, 1.5)}, "priors.famine.* 0 to 1"),
        ({"famine": (2008, 2010)}, {"famine": -0.1}, "priors.famine.* 0 to 1"),
        ({"famine": (2010, 2008)}, {}, "first and last year"),
        ({"famine": 2008}, {}, "first and last year"),
        ({"famine": (2020, 2022)}, {}, "outside the years"),
        ({"famine": (2008, 2010), "plague": (2000, 2001)}, {}, "plague has no prior"),
        ({"famine": (2008, 2010), "msy": (2000, 2001)}, {}, "already means something else"),
    ],
)
def test_bad_die_offs_are_refused(spans, priors, message):
    with pytest.raises(assess.InputError, match=message):
        FAMINE.replace(die_offs=spans, priors={**FAMINE.priors, **priors})


def test_a_saved_fit_belongs_to_its_own_dates(fitted, tmp_path):
    fitted.save(tmp_path / "fit.nc")
    loaded = assess.Posterior.load(tmp_path / "fit.nc")
    again, first = (assess.project(FAMINE, one, 40, seed=0) for one in (loaded, fitted))
    pd.testing.assert_frame_equal(again, first)
    with pytest.raises(assess.InputError, match="die"):
        assess.project(FAMINE.replace(die_offs={"famine": (2000, 2002)}), loaded, 40, seed=0)


def test_die_offs_recur_only_at_a_stated_rate(fitted):
    """With no growth and no catch, what is left is (1 - m) to the power of the years hit."""
    stock = FAMINE.with_priors(r_max=1e-9, famine=0.2)
    posterior = sample(stock, seed=0, ess=500)
    for rate in (0.0, 0.1):
        paths = assess.project(stock, posterior, 0, 20, seed=0, die_off_rate=rate)
        hits = np.log(paths.loc[2040] / paths.loc[2021]) / np.log(0.8)
        np.testing.assert_allclose(hits, hits.round(), atol=1e-4)
        assert hits.mean() == pytest.approx(rate * (2 + 18 * 3), abs=0.3)


def test_only_a_fitted_die_off_can_recur():
    with pytest.raises(assess.InputError, match="no die-off that could recur"):
        assess.project(NONE, sample(NONE, seed=0, ess=200), 0, seed=0, die_off_rate=0.1)


def test_a_retrospective_run_from_before_the_die_off_knows_nothing_of_it():
    early, plain = (_as_assessed_in(2006, stock) for stock in (FAMINE, NONE))
    np.testing.assert_allclose(early.trajectories(TRUTH), plain.trajectories(TRUTH))


def test_the_command_shows_the_die_off_and_what_the_advice_assumes(tmp_path, capsys):
    assert main(["check", str(FOLDER / "stock.toml")]) == 0
    assert "2008" in capsys.readouterr().out
    assert main(["fit", str(FOLDER / "stock.toml"), "--out", str(tmp_path)]) == 0
    summary = pd.read_csv(tmp_path / "summary.csv", index_col=0)["median"]
    assert summary["famine"] == pytest.approx(0.166, abs=0.005)
    assert summary["year_min"] == 2011
    assert summary["n_min"] < summary["n_status"]
    assert "no further die-off" in (tmp_path / "report.html").read_text()
