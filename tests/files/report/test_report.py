"""The report, for a reader who has nothing else."""

import base64
import html
import io
import re

import pandas as pd
import pytest
from bs4 import BeautifulSoup

import assess
from assess.cli import main
from assess.stocks.fitting.sampling import sample

pytestmark = pytest.mark.slow


def words_of(page):
    return html.unescape(re.sub(r"<style>.*?</style>|<[^>]*>", " ", page, flags=re.DOTALL))


@pytest.fixture(scope="module")
def stock_file(tmp_path_factory):
    folder = tmp_path_factory.mktemp("gray")
    assert main(["init", str(folder), "--example", "gray-2025"]) == 0
    with (folder / "abundance.csv").open("a") as surveys:
        surveys.write("2021,durban,19000,0.1\n")  # made up; no covariance covers it
    path = folder / "stock.toml"
    path.write_text(path.read_text().replace("ess = 30000", "retrospective = 1\ness = 1000"))
    return path


@pytest.fixture(scope="module")
def page(stock_file):
    assert main(["fit", str(stock_file), "--out", str(stock_file.parent)]) == 0
    return stock_file.with_name("report.html").read_text("utf-8")


def test_status_then_assumptions_then_advice(page):
    order = ["95% interval", "taken to have ended", "largest constant catch", "If die-offs recur"]
    places = [words_of(page).index(words) for words in order]
    assert places == sorted(places)


@pytest.mark.parametrize(
    ("term", "meaning"),
    [
        ("MSYL", "maximum sustainable yield level"),
        ("MSY", "largest catch that can be taken for ever"),
        ("Q1", "90% of MSY"),
        ("Kobe", "Across is abundance"),
        ("Mohn", "Their mean"),
        ("Lognormal", "the logarithm has a normal distribution"),
    ],
)
def test_a_term_is_defined_where_it_first_appears(page, term, meaning):
    paragraphs = map(words_of, re.split(r"</(?:p|li|figure|table)>", page))
    assert meaning in next(words for words in paragraphs if re.search(rf"\b{term}\b", words))


def test_the_contents_lead_to_every_section(page):
    report = BeautifulSoup(page, "html.parser")
    links = report.nav.find_all("a")
    assert [report.find(id=link["href"][1:]) for link in links] == report.find_all("h2")
    assert "Advice" in [link.text for link in links]
    assert report.nav.find_previous("h2") is None


@pytest.mark.parametrize(
    ("prior", "is_assumed"), [(0.6, True), (assess.Uniform(0.59, 0.61), True), (None, False)]
)
def test_it_says_if_msyl_is_only_assumed(tmp_path, prior, is_assumed):
    """The surveys are simulated, and so precise that they show the growth curve's shape."""
    n = [1000.0]
    for _ in range(39):
        n.append(n[-1] * (1 + 0.1 * (1 - (n[-1] / 10_000) ** 2.39)))
    years = range(1980, 2020)
    stock = assess.Stock(
        model=assess.Logistic(),
        abundance=pd.DataFrame({"year": years, "abundance": n, "cv": 0.02}),
        catch=pd.DataFrame({"year": years, "catch": 0.0}),
        first_year=1980,
        status_year=2020,
        start="depleted",
        priors={
            "k": assess.Uniform(5000, 20_000),
            "n": assess.Uniform(500, 2000),
            "r_max": assess.Uniform(0, 0.2),
            "msyl": prior or assess.Uniform(0.4, 0.8),
        },
    )
    assess.write_report(stock, sample(stock, seed=1, ess=4000), tmp_path / "r.html", peels=0)
    words = words_of((tmp_path / "r.html").read_text("utf-8"))
    assert ("of K, is an assumption too" in words) == is_assumed


def test_it_shows_what_the_user_gave_and_no_more(page):
    words = words_of(page)
    assert re.findall(r"\b[a-z]+_\w+|\b(?:fe)?males?\b", words, re.IGNORECASE) == []
    assert re.search(r"2021[^.]*covariance|covariance[^.]*2021", words)
    for wanted in ("Added CV", "Catchability (durban)", "Skipped: ", "Passed", "is noisy"):
        assert wanted in words
    for table in re.findall(r"<table.*?</table>", page, re.DOTALL):
        cells = re.findall(r'data-heading="([^"]*)">([^<]*)<', table)
        assert {heading for heading, cell in cells if cell} == {heading for heading, _ in cells}


def test_its_downloads_hold_plain_numbers(page):
    files = re.findall(r"data:text/csv;base64,([^\"]*)", page)
    assert len(files) > 5
    for content in files:
        table = pd.read_csv(io.BytesIO(base64.b64decode(content)))
        assert table.iloc[:, 1:].select_dtypes(exclude="number").columns.tolist() == []


def test_an_average_says_so_first_with_its_shares(tmp_path):
    stock = assess.read_stock(assess.write_example(tmp_path))
    stocks = {"low": stock.with_priors(msyl=0.5), "high": stock.with_priors(msyl=0.7)}
    fits = {name: sample(one, seed=1, ess=1000) for name, one in stocks.items()}
    weights = {"low": 9, "high": 1}
    assess.write_report(stocks, assess.average(fits, weights), tmp_path / "r.html", peels=0)
    opening = words_of((tmp_path / "r.html").read_text("utf-8")).partition("Status")[0]
    share = assess.compare(fits, weights).at["low", "probability"]
    assert f"low ({share:.0%}, from a prior weight of 90%)" in opening


def test_the_advised_catch_names_its_condition_and_has_a_row_in_each_table(page):
    report = BeautifulSoup(page, "html.parser")
    catch = re.search(r"if there is no further die-off is (\d+) animals", report.get_text())[1]
    rows = report.find_all("td", {"data-heading": "Catch"}, string=catch)
    risks = [int(row.find_next("td").text.strip("%")) for row in rows]
    assert risks[0] == pytest.approx(10, abs=2)
    assert risks[1] > risks[0]
    assert f"{100 - risks[1]}% at {catch} a year" in report.get_text()


def test_catches_are_listed_in_order(page):
    table = BeautifulSoup(page, "html.parser").find("td", {"data-heading": "Catch"})
    cells = table.find_parent("table").find_all("td", {"data-heading": "Catch"})
    catches = [int(cell.text) for cell in cells]
    assert len(catches) == 4
    assert catches == sorted(catches)


def test_the_status_gives_the_latest_survey_in_animals(page, stock_file):
    q = assess.Posterior.load(stock_file.with_name("posterior.nc")).value("q_durban")
    shown = re.search(r"2025, would by itself suggest about ([\d,]+)", words_of(page))[1]
    assert int(shown.replace(",", "")) == pytest.approx(12_950 / q, rel=0.02)


@pytest.mark.parametrize("is_above_msy", [True, False])
def test_a_catch_above_msy_is_not_passed_off_as_sustainable(tmp_path, capsys, is_above_msy):
    years, probability = (5, 0.5) if is_above_msy else (100, 0.9)
    path = assess.write_example(tmp_path)
    text = re.sub(r"(?m)^(projection_|retrospective).*", "", path.read_text())
    goal = f"projection_years = {years}\nprojection_probability = {probability}"
    path.write_text(f"{goal}\nretrospective = 0\n{text}")
    assert main(["fit", str(path), "--out", str(tmp_path)]) == 0
    printed = " ".join(capsys.readouterr().out.split())
    catch = re.search(r"MSYL in \d+ is ([\d,]+) animals a year", printed)[1]
    msy = assess.Posterior.load(tmp_path / "posterior.nc").value("msy")
    assert (int(catch.replace(",", "")) > msy) == is_above_msy
    for words in (printed, words_of((tmp_path / "report.html").read_text("utf-8"))):
        assert f"is {catch} animals a year" in words
        assert ("Do not read it as sustainable" in words) == is_above_msy
