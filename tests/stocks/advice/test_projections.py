"""Stocks on which a fit could give a sure and wrong answer."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import assess
from assess.cli import main
from assess.errors import collecting_warnings
from assess.plots.labels import chance
from assess.stocks.diagnostics.residual_tests import clearest_pattern
from assess.stocks.diagnostics.yield_checks import sex_ratio_factor
from assess.stocks.fitting.fitted_stock import fitted_stocks
from benchmarks import declines

FOLDER = Path(__file__).parents[1] / "made_up"


def fit(name):
    stock = assess.read_stock(FOLDER / name / "stock.toml")
    posterior, warned = collecting_warnings(lambda: assess.fit(stock, seed=1, ess=1000))
    return stock, posterior, [str(warning) for warning in warned]


def changed(name, folder, old, new):
    for file in (FOLDER / name).iterdir():
        text = file.read_text()
        (folder / file.name).write_text(text.replace(old, new) if file.suffix == ".toml" else text)
    return folder / "stock.toml"


@pytest.mark.parametrize("name", ["slow-halving", "sudden-halving"])
def test_a_decline_that_cv_add_absorbs_heads_the_report(name, tmp_path, capsys):
    assert main(["fit", str(FOLDER / name / "stock.toml"), "--out", str(tmp_path)]) == 0
    printed = capsys.readouterr().err
    for words in ("does not follow", "below the model", "too high", "die-off", "process error"):
        assert words in printed
    report = (tmp_path / "report.html").read_text()
    assert report.index("does not follow") < report.index("the stock numbered")
    assert "is 100%" not in report


def test_the_chance_of_a_pattern_is_uniform_for_noise():
    rng, years = np.random.default_rng(0), np.arange(20)
    sound = rng.normal(size=(500, 20))
    chances = [clearest_pattern(noise, years, sound)[1] for noise in rng.normal(size=(400, 20))]
    assert np.mean(np.array(chances) < 0.2) == pytest.approx(0.2, abs=0.1)
    assert clearest_pattern(sound[0] + years, years, sound)[1] < 0.01


@pytest.mark.slow
def test_halvings_are_caught_and_sound_stocks_are_left_alone():
    def warnings_among(shapes):
        return sum(declines.warns(shape, seed) for seed, shape in enumerate(shapes))

    assert warnings_among(declines.HALVINGS) >= 7
    assert warnings_among(2 * declines.SOUND) <= 3


def test_separate_areas_draw_a_warning_and_can_be_added(tmp_path):
    _, _, warned = fit("areas")
    assert any("series disagree" in each and "add_series = true" in each for each in warned)
    line = '{ file = "abundance.csv", add_series = true }'
    added = assess.read_stock(changed("areas", tmp_path, '"abundance.csv"', line))
    assert assess.fit(added, seed=1, ess=1000).value("n_status") == pytest.approx(9500, rel=0.05)


def test_the_q1_that_the_warning_offers_for_a_female_catch_is_sustained():
    stock, posterior, warned = fit("mostly-female")
    assert any("cannot sustain MSY or Q1" in each and "90% female" in each for each in warned)
    factor = sex_ratio_factor(fitted_stocks(stock, posterior, seed=1)[0])
    low = posterior.value("q1", "q025")
    risk = assess.scenarios(stock, posterior, [factor * low, posterior.value("q1")], 100, seed=1)
    assert risk["P(dies out)"].iloc[0] < 0.01
    assert risk["P(dies out)"].iloc[1] > 0.5


def test_a_known_catch_comes_before_the_planned_one():
    stock, posterior, _ = fit("status-year-catch")
    paths = assess.project(stock, posterior, 40, 5, seed=1)
    assert paths.loc[2025].median() == pytest.approx(7870, rel=0.02)
    overridden = assess.project(stock, posterior, pd.Series(40, range(2020, 2025)), 5, seed=1)
    np.testing.assert_allclose(overridden.loc[2021] - paths.loc[2021], 2500 - 40, rtol=1e-6)


def test_a_schedule_holds_each_catch_until_the_next(tmp_path):
    stock, posterior, _ = fit("status-year-catch")
    yearly = pd.Series([300, 300, 100, 100], range(2021, 2025))
    schedule = {2021: 300, 2023: 100}
    ours, exact = (assess.project(stock, posterior, c, 5, seed=1) for c in (schedule, yearly))
    pd.testing.assert_frame_equal(ours, exact)
    path = changed("status-year-catch", tmp_path, "[40]", "[{ 2021 = 300, 2023 = 100 }]")
    assert main(["fit", str(path), "--out", str(tmp_path / "out")]) == 0
    assert "300 from 2021, 100 from 2023" in (tmp_path / "out" / "report.html").read_text()


@pytest.mark.parametrize(
    ("schedule", "message"),
    [("{ 2023 = 100 }", "none for 2021"), ("{ 2020 = 100 }", "2020 must be a year")],
)
def test_a_schedule_with_a_gap_or_a_known_year_is_refused(schedule, message, tmp_path):
    with pytest.raises(assess.InputError, match=message):
        assess.read_stock(changed("status-year-catch", tmp_path, "[40]", f"[{schedule}]"))


def test_a_share_of_draws_is_never_certain():
    assert [chance(p) for p in (0, 0.001, 0.5, 0.999, 1)] == [
        "under 1%", "under 1%", "50%", "over 99%", "over 99%",
    ]  # fmt: skip


def test_a_warning_points_at_the_users_line():
    stock = assess.read_stock(FOLDER / "sudden-halving" / "stock.toml")
    with pytest.warns(assess.FitWarning) as warned:
        assess.fit(stock, seed=1, ess=500)
    assert {each.filename for each in warned} == {__file__}


def test_a_halving_seen_only_by_a_later_index_is_warned_of():
    assert "a fall in the latest years" in fit("halved-index")[2][0]


@pytest.mark.slow
@pytest.mark.parametrize("shape", declines.HANDOVERS)
def test_a_halving_is_caught_whichever_series_sees_it(shape):
    assert sum(declines.warns(shape, seed) for seed in range(10)) >= 7


def test_a_test_that_is_skipped_says_so(tmp_path, capsys):
    assert (
        main(["fit", str(FOLDER / "halved-four-surveys/stock.toml"), "--out", str(tmp_path)]) == 0
    )
    assert "was skipped: it needs surveys in 5 different years" in capsys.readouterr().err
    assert "Skipped: it needs surveys in 5" in (tmp_path / "report.html").read_text()


def test_rounding_is_no_decline(tmp_path):
    stock, posterior, _ = fit("at-k")
    assert assess.scenarios(stock, posterior, [0], seed=1)["P(decline)"].item() == 0
    assert set(posterior["year_min"]) == {2000}
    assert not posterior["ry"].any()
    assess.write_report(stock, posterior, tmp_path / "report.html", peels=0)


def test_a_chance_and_its_opposite_add_up_when_both_lie_half_way():
    for draws in range(60, 3960, 40):
        shown = [chance(p) for p in (draws / 4000, 1 - draws / 4000)]
        assert sum(int(words.strip("%")) for words in shown) == 100
