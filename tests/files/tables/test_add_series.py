"""Surveys of separate areas, added up."""

import pytest

from assess.files import input_summary
from assess.files.stock_file import read_plan

ADD = 'abundance = { file = "abundance.csv", add_series = true }'
ROWS = "year,area,N,se|1990,North,6e3,300|1990,South,4e3,400|1992,South,3e3,500|1992,North,7e3,1200"
COLUMNS = "year,North,North_se,South,South_se|1990,6000,300,4000,400|1992,7000,1200,3000,500"


def lines(text):
    return text.replace("|", "\n")


@pytest.mark.parametrize("text", [ROWS, COLUMNS, f"{ROWS}|1991,North,,", f"{COLUMNS}|1991,,,,"])
def test_areas_are_added_with_the_error_of_their_sum(read, text, tmp_path):
    outcome = read(ADD, abundance=lines(text))
    assert outcome.messages == []
    assert outcome.surveys["series"].tolist() == ["", ""]
    assert outcome.surveys["abundance"].tolist() == [10_000, 10_000]
    assert outcome.surveys["cv"].tolist() == pytest.approx([0.05, 0.13])
    plan = read_plan(tmp_path / "stock.toml")
    assert "'North', 'South' were added" in input_summary.as_text(plan.stock, plan.tables)


def test_indices_stay_apart_from_the_total(read):
    outcome = read(ADD, 'indices = ["shore"]', abundance=lines(f"{ROWS}|1991,shore,50,5"))
    assert outcome.messages == []
    assert outcome.surveys["series"].tolist() == ["shore", "total", "total"]
    assert outcome.surveys["abundance"].tolist() == [50, 10_000, 10_000]


def test_areas_with_no_errors_give_a_sum_with_none(read):
    text = lines("year,area,N|1990,North,6000|1990,South,4000")
    outcome = read(ADD, abundance=text, priors="cv_add = 0.2")
    assert outcome.surveys[["abundance", "cv"]].to_numpy().tolist() == [[10_000, 0]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"{ROWS}|1991,North,6000,300", "1991 has no estimate for 'South'"),
        (f"{COLUMNS}|1991,#N/A,,4000,400", "1991 has no estimate for 'North'"),
        (f"{ROWS}|1990,West,,", "1990 has no estimate for 'West'"),
        (COLUMNS.replace("|", ",West|", 1), "'West' may be"),
        (COLUMNS.replace("|", ",West|", 1) + ",900", "'West' may be"),
        (f"{ROWS}|1990,North,6000,300", "two estimates for 'North'"),
        (f"{ROWS}|1990,West,900,|1992,West,900,", "'West' has no stated error in 1990"),
        (f"{ROWS}|1990,West,900,0|1992,West,900,9", "'West' has no stated error in 1990"),
        (f"{ROWS}|1990,Total,10000,500|1992,Total,10000,1300", "'Total' is a total"),
        (f"{ROWS}|1990,Sea,10000,500|1992,Sea,10000,1300", "'Sea' is a total"),
        ("year,N,cv|1990,6000,0.1", "two series or more"),
        ("year,series,N,cv|1990,North,6000,0.1", "two series or more"),
    ],
)
def test_what_would_give_a_wrong_sum_is_refused(read, text, cause):
    outcome = read(ADD, abundance=lines(text))
    assert outcome.stock is None
    assert cause in outcome.messages[-1]


def test_the_key_is_true_or_false(read):
    assert len(read(ADD.replace("true", "false"), abundance=lines(ROWS)).surveys) == 4
    assert "true or false" in read(ADD.replace("true", "1")).messages[0]
