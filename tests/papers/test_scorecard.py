import pandas as pd
import pytest

from assess import Estimate
from assess.papers import scorecard, wade2002
from assess.plots.tables import Table, to_csv

ROWS = scorecard.published(
    "paper", pd.DataFrame({"quantity": ["x"], "median": ["2.0"], "q025": ["1.00"], "q975": ["3"]})
)


def test_tolerance_follows_the_rule():
    assert ROWS.tolerance.tolist() == pytest.approx([0.1 + 0.05, 0.2 + 0.005, 0.2 + 0.5])
    alone = pd.DataFrame({"quantity": ["x"], "statistic": ["mode"], "value": ["0.50e3"]})
    assert scorecard.published("paper", alone).tolerance[0] == pytest.approx(50 + 5)


def test_each_verdict_can_be_reached():
    ours = [Estimate(2.14, 0), Estimate(1.3, 0), Estimate(4, 0)]

    def repeats(_, times=20):
        return [[0.9 + i / 50, 3.5 + i / 50] for i in range(times)]

    assert scorecard.judge(ROWS, ours, repeats).verdict.tolist() == scorecard.VERDICTS
    with pytest.raises(ValueError, match="at least 20"):
        scorecard.judge(ROWS, ours, lambda rows: repeats(rows, 19))


def test_wade_has_all_its_cells():
    assert len(wade2002.table5().drop_duplicates(scorecard.KEY)) == 138


def test_text_stays_text():
    frame = pd.DataFrame({"name": ["=1+1", "<b>"], "value": [-1.5, 2]})
    assert to_csv(frame) == "name,value\n'=1+1,-1.5\n<b>,2.0\n"
    assert "<b>" not in Table(frame, "<b>")._repr_html_()


def test_a_tally_keeps_each_count_with_its_own_paper():
    verdicts = ["differs", "matches", "matches", "within_original_error", "matches", "differs"]
    rows = pd.DataFrame({"paper": list("zzzaam"), "verdict": verdicts})
    table = scorecard.tally(rows, "paper")
    assert list(table.index) == ["z", "a", "m"]
    assert table.to_numpy().tolist() == [[2, 0, 1], [1, 1, 0], [0, 0, 1]]


def test_a_reason_goes_only_to_a_miss_that_its_run_accounts_for():
    rows = scorecard.judge(ROWS, [Estimate(2, 0), Estimate(9, 0), Estimate(9, 0)])
    assert set(scorecard.COLUMNS) <= set(rows)
    rows = scorecard.explain(rows, scorecard.is_close(rows, [2, 1, 8]), "a cause")
    rows = scorecard.explain(rows, [True, True, False], "a later guess")
    assert rows.reason.tolist() == ["", "a cause", "unexplained"]
    assert rows.verdict.tolist() == ["matches", "differs", "differs"]
    assert scorecard.outcomes(rows).loc["base"].tolist() == [1, 0, 1, 1]
