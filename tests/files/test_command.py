import re
from pathlib import Path

import pandas as pd
import pytest

import assess
from assess.cli import main
from assess.files import report, results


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
        ("stock.toml", "[priors]", "[priors", "line 25"),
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
    assert "Uniform in the logarithm, from 5,000 to 30,000" in page
    assert "Abundance in 1968" in page
    assert "the SE of &#x27;abundance&#x27;" in page
    assert 'alt="The catch as read' in page
    assert set(re.findall(r'(?:src|href)="(\w+)', page)) == {"data"}

    def interrupt(*_):
        raise KeyboardInterrupt

    before = {path: path.read_bytes() for path in Path("out").iterdir()}
    monkeypatch.setattr(report, "sections", lambda *_: [])
    monkeypatch.setattr(report, "page", interrupt)
    assert main(["fit", "stock.toml", "--out", "out"]) == 130
    assert {path: path.read_bytes() for path in Path("out").iterdir()} == before


@pytest.mark.slow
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
    assert f">{2 * landed}</td>" in page[page.index("The stock in 2016") :][:2000]


def test_an_unusable_out_folder_is_refused_before_the_fit(example, capsys, monkeypatch):
    monkeypatch.setattr(results, "fit", None)
    assert main(["fit", "stock.toml", "--out", "catch.csv/out"]) == 2
    assert "in the way" in capsys.readouterr().err


def test_check_prints_what_was_read_and_fits_nothing(example, capsys, monkeypatch):
    monkeypatch.setattr(results, "fit", None)
    catch = pd.read_csv("catch.csv")
    catch.assign(effort=7).to_csv("catch.csv", index=False)
    capsys.readouterr()
    assert main(["check", "stock.toml"]) == 0
    out, err = capsys.readouterr()
    assert re.search(r"effort +not used", out)
    assert re.search(r"absolute +19 +1968 to 1996", out)
    assert f"{catch[['male', 'female']].sum().sum():,}" in out
    assert "Uniform from 17,000 to 70,000" in out
    assert "'effort' was not used" in err


def test_an_error_comes_with_the_warnings_before_it(example, capsys):
    Path("abundance.csv").write_text("year,abundance,spread\n1970,12000,0.1\n")
    edit("stock.toml", "cv_add = { uniform = [0.0, 0.35] }", "")
    assert main(["check", "stock.toml"]) == 2
    message = capsys.readouterr().err
    assert "'spread' was not used" in message
    assert "cv or se must be given" in message


@pytest.mark.slow
def test_names_that_the_font_lacks_give_one_plain_warning(example, capsys):
    surveys = pd.read_csv("abundance.csv").assign(series=["北太平洋"] * 17 + ["a/b"] * 2)
    surveys.to_csv("abundance.csv", index=False)
    assert main(["fit", "stock.toml", "--out", "out"]) == 0
    message = capsys.readouterr().err
    assert message.count("font lacks") == 1
    assert "Glyph" not in message
