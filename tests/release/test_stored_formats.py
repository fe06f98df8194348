"""Files that a release saved must open, whole, in every later one. Never regenerate them."""

import json
import math
from pathlib import Path

import pandas as pd
import pytest
from freeze_saved import INPUTS, digests, own_stocks

import assess
from assess import cli

FOLDER = Path(__file__).parents[1] / "format_1"
FORMAT_2 = FOLDER.with_name("format_2")
EXPECTED = json.loads((FORMAT_2 / "expected.json").read_text("utf-8"))
STOCKS = {
    "weighted": "stock",
    "nuts": "process_error",
    "average": {"logistic": "stock", "leslie": "leslie"},
}


def test_a_format_1_posterior_opens():
    posterior = assess.Posterior.load(FOLDER / "posterior.nc")
    assert posterior.to_frame().to_dict("list") == {
        "k": [1, 2, 4],
        "shock[2000]": [0, -1, 1],
        "[chain]": [0, 0, 1],
        "weight": [0.25, 0.25, 0.5],
    }
    assert (posterior.sampler, posterior.seed, posterior.log_evidence) == ("smc", 7, (-1.5, 0.1))
    assert (posterior.priors, posterior.diagnostics) == (
        {"k": "Uniform(low=0, high=5)"},
        {"model_runs": 3},
    )


def test_a_format_1_stock_file_opens():
    stock = assess.read_stock(FOLDER / "stock.toml")
    assert (stock.start, stock.n_year, stock.status_year, len(stock.abundance)) == (
        "depleted",
        1968,
        1996,
        19,
    )
    assert stock.priors["n"] == assess.LogUniform(5000, 30_000)


def stocks(files):
    if isinstance(files, dict):
        return {name: stocks(file) for name, file in files.items()}
    return assess.read_stock(FORMAT_2 / f"{files}.toml")


@pytest.mark.parametrize("name", STOCKS)
def test_a_format_2_posterior_opens_whole_and_survives_saving_again(name, tmp_path):
    expected = EXPECTED[name]
    assess.Posterior.load(FORMAT_2 / f"{name}.nc").save(tmp_path / "again.nc")
    for path in (FORMAT_2 / f"{name}.nc", tmp_path / "again.nc"):
        posterior = assess.Posterior.load(path)
        assert expected["sha256"] == digests(posterior)
        assert json.loads(json.dumps(posterior._record())) == expected["record"]
        assert posterior.estimate("k") == pytest.approx(expected["median_k"])
        assert posterior.ess == pytest.approx(expected["ess"])


@pytest.mark.parametrize("name", STOCKS)
def test_a_format_2_posterior_projects_as_it_did_with_no_warning(name):
    posterior = assess.Posterior.load(FORMAT_2 / f"{name}.nc")
    end = assess.project(stocks(STOCKS[name]), posterior, 300, 10, seed=1).iloc[-1]
    mean, error = EXPECTED[name]["mean_after_10_years_of_300"]
    assert abs(end.mean() - mean) < 5 * math.hypot(error, end.sem())


SAVED_BY = sorted(path.parent for path in INPUTS.glob("*/expected.json"))


@pytest.mark.parametrize("name", ["curve", "unused_year", "capacity", "stages", "average"])
@pytest.mark.parametrize("folder", SAVED_BY, ids=lambda folder: folder.name)
def test_a_posterior_of_a_users_model_opens_whole_and_projects_as_it_did(folder, name):
    expected = json.loads((folder / "expected.json").read_text("utf-8"))[name]
    posterior = assess.Posterior.load(folder / f"{name}.nc")
    assert digests(posterior) == expected["sha256"]
    stock = own_stocks() if name == "average" else own_stocks()[name]
    end = assess.project(stock, posterior, 300, 10, seed=1).iloc[-1]
    mean, error = expected["mean_after_10_years_of_300"]
    assert abs(end.mean() - mean) < 5 * math.hypot(error, end.sem())


@pytest.mark.parametrize("folder", SAVED_BY, ids=lambda folder: folder.name)
def test_a_saved_fingerprint_still_refuses_other_equations(folder):
    other = assess.SurplusProduction(lambda n, k, r: r * n * (1 - (n / k) ** 0.9))
    stock = own_stocks()["curve"].replace(model=other)
    with pytest.raises(assess.InputError, match="other equations"):
        assess.project(stock, assess.Posterior.load(folder / "curve.nc"), 300, seed=1)


@pytest.mark.slow
def test_a_stock_file_with_sensitivity_runs_gives_what_each_release_gave(tmp_path):
    assert cli.main(["fit", str(INPUTS / "sensitivity.toml"), "--out", str(tmp_path)]) == 0
    now = pd.read_csv(tmp_path / "sensitivity.csv", index_col=["run", "quantity"])
    for folder in SAVED_BY:
        before = pd.read_csv(folder / "sensitivity.csv", index_col=["run", "quantity"])
        assert set(now.index) == set(before.index)
        gap = (now["median"] - before["median"]).abs()
        allowed = 6 * (now["mcse"] + before["mcse"]) + 1e-6 * before["median"].abs()
        assert list(gap.index[gap > allowed]) == []
