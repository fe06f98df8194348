import re
from pathlib import Path

import pandas as pd
import pytest

import assess
from assess.cli import main
from assess.files import readers, report, results

CLEAN = pd.DataFrame({"abundance": [13012.0, 9841], "cv": [0.069, 0.045], "year": [1968, 2000]})
PLAIN = "year,abundance,cv\n1968,13012,0.069\n2000,9841,0.045\n"


@pytest.mark.parametrize(
    "content",
    [
        PLAIN.encode("utf-8-sig"),
        PLAIN.replace(",", "\t").encode("utf-16"),
        PLAIN.encode("utf-16-be"),
        PLAIN.replace("\n", "\r").encode(),
        ("Données, île\n\n" + PLAIN + "\nSource: a report\n").encode("cp1252"),
        b"sep=;\r\nYEAR;Estimate;CV\r\n1968;13.012;0,069\r\n;;\r\n2000;9 841;0,045\r\n",
        b'Season,N,CV (%)\n1967/68,"13,012",6.9\n1999/00,"9,841",4.5\n',
        b"year abundance cv\n1967-1968  1.3012e4 6.9%\n2000 9841 4.5%\nTotal 22853 1\n",
    ],
)
def test_files_as_people_save_them(content, tmp_path):
    (tmp_path / "a.csv").write_bytes(content)
    pd.testing.assert_frame_equal(
        readers.read_surveys(tmp_path / "a.csv").reset_index(drop=True), CLEAN
    )


def test_a_workbook_with_a_title_and_a_second_sheet(tmp_path):
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        pd.DataFrame({"notes": ["none"]}).to_excel(book, sheet_name="About")
        CLEAN.to_excel(book, sheet_name="Surveys", startrow=2, startcol=1, index=False)
    pd.testing.assert_frame_equal(
        readers.read_surveys(tmp_path / "a.xlsx").reset_index(drop=True), CLEAN
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"year;n;se\n1968;13,012;893\n", "row 2: '13,012' is ambiguous"),
        (b"year,n,se\n1968,13,012,893\n", "row 2: 4 cells under 3"),
        (b"year;n;cv\n1968;1,5;0.1\n", "different decimal marks"),
        (b"year,n,cv\n1967/69,5,0.1\n", "row 2: '1967/69' is not a year"),
        (b"year,n,cv\n1968,ca. 5,0.1\n", "row 2: 'ca. 5' is not a number"),
        (b"year,n,cv,cv\n1968,5,0.1,0.2\n", "two columns for cv"),
        (b"year,n (thousands),cv\n1968,5,0.1\n", "single animals"),
        (b"year,n,cv,series\n1968,5,0.1,\xeele\n", "unknown code page"),
        (b"PK\x03\x04broken", "not a readable xlsx"),
        (b"", "no header row"),
        pytest.param(b"year,n,cv\n" + b"1968,5,0.1\n" * 30_000, "too long", id="long"),
    ],
)
def test_unclear_files_name_the_cause(content, message, tmp_path):
    (tmp_path / "a.csv").write_bytes(content)
    with pytest.raises(assess.InputError, match=re.escape(message)):
        readers.read_surveys(tmp_path / "a.csv")


@pytest.fixture
def example(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["init", "."]) == 0
    edit("stock.toml", "retrospective = 3", "retrospective = 1\ness = 500")


def edit(name, old, new):
    text = Path(name).read_text("utf-8")
    assert old in text
    Path(name).write_text(text.replace(old, new), "utf-8")


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("abundance.csv", "12244", "-12244", "abundance.csv, row 3: abundance must be"),
        ("abundance.csv", "1970,", "1969,", "abundance.csv, row 4: a duplicate survey for 1969"),
        (
            "abundance.csv",
            "1996,",
            "2001,",
            "abundance.csv, row 20: the survey in 2001 lies outside",
        ),
        ("abundance.csv", ",484", ",", "abundance.csv, row 3: cv or se must be given"),
        ("catch.csv", "1970,26,125\n", "", "catch.csv has a gap: no catch for 1970"),
        ("catch.csv", "1970,26,", "1970,,", "catch.csv, row 4: the catch for 1970 is blank"),
        (
            "catch.csv",
            "1970,26,",
            "1970,2600000,",
            "priors.k and priors.n: the stock cannot survive",
        ),
        ("stock.toml", "status_year", "status_yaer", "Did you mean 'status_year'"),
        ("stock.toml", "r_max =", "rmax =", "Did you mean 'r_max'"),
        ("stock.toml", "[0.5, 0.7]", "[0.7, 0.5]", "priors.msyl: Uniform"),
        ("stock.toml", "[0.5, 0.7]", "[50, 70]", "priors.msyl must lie from"),
        ("stock.toml", "= 1996", "= 9996", "1,000 years"),
        ("stock.toml", "= 1996", '= "1996"', "status_year must be a whole number"),
        ("stock.toml", '"depleted"  ', '"equilibrium"', "either k or n"),
        ("stock.toml", "indices = []", 'indices = ["cpue"]', "indices: 'cpue'"),
        ("stock.toml", '"catch.csv"', '"lost.csv"', "lost.csv: no such file"),
        ("stock.toml", "format_version = 1", "format_version = 2", "newer release"),
        ("stock.toml", "[priors]", "[priors", "line 24"),
    ],
)
def test_bad_input_exits_with_2_and_names_the_place(example, capsys, name, old, new, message):
    edit(name, old, new)
    assert main(["fit", "stock.toml", "--out", "out"]) == 2
    assert message in capsys.readouterr().err
    assert not Path("out").exists()


def test_fit_writes_results_that_a_failed_run_leaves_alone(example, monkeypatch):
    edit("stock.toml", "Eastern Pacific gray whale", "<script>$x^$")
    assert main(["fit", "stock.toml", "--out", "out", "--seed", "7"]) == 0
    summary, posterior = (
        pd.read_csv("out/summary.csv", index_col=0),
        assess.Posterior.load("out/posterior.nc"),
    )
    assert list(summary) == ["median", "mean", "q025", "q975", "mcse"]
    assert {"k", "r_max", "n_status", "depletion", "msy"} <= set(summary.index)
    assert summary.at["k", "median"] == pytest.approx(posterior.value("k"))
    assert posterior.seed == 7
    page = Path("out/report.html").read_text("utf-8")
    assert "<script>" not in page
    assert "&lt;script&gt;$x^$" in page
    assert "LogUniform(low=5000, high=30000), in 1968" in page
    assert set(re.findall(r'(?:src|href)="(\w+)', page)) == {"data"}

    def interrupt(*_):
        raise KeyboardInterrupt

    before = {path: path.read_bytes() for path in Path("out").iterdir()}
    monkeypatch.setattr(report, "sections", lambda *_: [])
    monkeypatch.setattr(report, "page", interrupt)
    assert main(["fit", "stock.toml", "--out", "out"]) == 130
    assert {path: path.read_bytes() for path in Path("out").iterdir()} == before


@pytest.mark.parametrize(("model", "growth"), [("leslie", "r_max"), ("baleen2", "msyr")])
def test_age_structured_models_and_every_option(example, capsys, model, growth):
    surveys = pd.read_csv("abundance.csv").assign(series=["=$\\bad{/[1]"] * 17 + ["census"] * 2)
    surveys.to_csv("abundance.csv", index=False)
    Path("covariance.csv").write_text("year,1994,1996\n1994,0.003,0.001\n1996,0.001,0.003\n")
    edit("stock.toml", '"logistic"', f'"{model}"')
    edit(
        "stock.toml",
        "r_max = { uniform = [0.01, 0.13] }",
        f"{growth} = {{ normal = [0.05, 0.01] }}",
    )
    edit("stock.toml", "indices = []", "indices = ['=$\\bad{/[1]']")
    for line in ("covariance", "floor", "early", "[multipliers]"):
        edit("stock.toml", f"# {line}", line)
    assert main(["fit", "stock.toml", "--out", "out"]) == 0
    assert "gray whale's is used" in capsys.readouterr().err
    summary = pd.read_csv("out/summary.csv", index_col=0)["median"]
    assert 0.03 < summary["r_max"] < 0.15
    assert 0.6 < summary["q_=$\\bad{/(1)"] < 1.4


def test_init_overwrites_nothing(example):
    Path("catch.csv").write_text("mine")
    assert main(["init", "."]) == 2
    assert Path("catch.csv").read_text() == "mine"


@pytest.mark.slow
def test_the_report_leads_with_a_misfit_and_projects_the_whole_last_catch(example, capsys):
    edit("stock.toml", "cv_add = { uniform = [0.0, 0.35] }", "lost = 2")
    edit("stock.toml", "# [multipliers]", "[multipliers]\nlost = [1990, 1995]")
    edit("stock.toml", "projection_catches = [0, 200, 600]", "")
    assert main(["fit", "stock.toml", "--out", "out"]) == 0
    assert "The model does not fit" in capsys.readouterr().err
    page = Path("out/report.html").read_text("utf-8")
    assert page.index("The model does not fit") < page.index("the stock numbered")
    landed = pd.read_csv("catch.csv").set_index("year").loc[1995].sum()
    assert f"<td>{2 * landed}</td>" in page[page.index("The stock in 2016") :][:2000]


def test_an_unusable_out_folder_is_refused_before_the_fit(example, capsys, monkeypatch):
    monkeypatch.setattr(results, "fit", None)
    assert main(["fit", "stock.toml", "--out", "catch.csv/out"]) == 2
    assert "in the way" in capsys.readouterr().err
