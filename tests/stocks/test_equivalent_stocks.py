"""One stock, written in different ways, must get the same numbers and the same warnings.

Each rewriting changes how a stock is stated and not what it says. They are applied in pairs, since
faults lie where two features meet.
"""

import dataclasses
import functools
import itertools
import math
import os
import re
import warnings

import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from simulated import SMALL_CATCH, SMALL_SURVEYS

import assess

pytestmark = pytest.mark.slow


@dataclasses.dataclass(frozen=True)
class Form:
    """How to write the stock. The defaults are its plainest form."""

    model: str = "function"
    unit: float = 1.0
    index: str = "cpue"
    takes_year: bool = False
    has_capacity: bool = False
    priors_are_functions: bool = False
    priors_are_reversed: bool = False
    rows_are_shuffled: bool = False
    start_has_a_parent: bool = False
    rate_is_named_msy: bool = False
    reports_females: bool = False
    has_idle_settings: bool = False


REWRITINGS = [
    {"model": "built in"},
    {"model": "stages"},
    {"unit": 1000.0},
    {"index": "trawl"},
    *({field.name: True} for field in dataclasses.fields(Form) if field.default is False),
]
PAIRS = [a | b for a, b in itertools.combinations(REWRITINGS, 2) if a.keys() != b.keys()]


def model_for(form):
    rate = "msy" if form.rate_is_named_msy and form.model != "built in" else "r_max"
    if form.model == "built in":
        return assess.Logistic(), rate
    # Arguments are matched by name, so each form needs a signature of its own.
    rest = f"k, {rate}, year" if form.takes_year else f"k, {rate}"
    growth = eval(f"lambda n, {rest}: {rate} * n * (1 - n / k)")
    if form.model == "function":
        capacity = (lambda year, k: k) if form.has_capacity else None
        return assess.SurplusProduction(growth, capacity), rate
    step = eval(f"lambda state, catch, {rest}: state + {rate} * state * (1 - state / k) - catch")
    msy = eval(f"lambda {rest}: dict(msy={rate} * k / 4, n_msy=k / 2)")
    return assess.Model(lambda n: n[None], step, msy), rate


def written(form, top_rate):
    model, rate = model_for(form)
    index = SMALL_SURVEYS.iloc[-3:].assign(series=form.index, cv=0.6, abundance=[70, 55, 66])
    surveys = pd.concat([SMALL_SURVEYS.assign(series="sightings"), index], ignore_index=True)
    surveys["abundance"] /= form.unit
    catch = SMALL_CATCH.assign(catch=SMALL_CATCH["catch"] / form.unit)
    priors = {
        rate: assess.Uniform(0.02, top_rate),
        "k": assess.Uniform(5000 / form.unit, 20_000 / form.unit),
        "start_depletion": assess.Uniform(0.1, 0.6),
    }
    if form.priors_are_functions:
        priors = {name: (lambda prior=prior: prior) for name, prior in priors.items()}
    if form.start_has_a_parent:
        priors["depletion"] = priors.pop("start_depletion")
        priors["n"] = lambda k, depletion: k * depletion
    if form.model == "built in":
        priors["z"] = 1
    fields = {}
    if form.has_idle_settings:
        priors |= {"cv_add": 0, "sigma": 0, "lost": 1, "famine": 0}
        catch = catch.assign(multiplier="lost")
        fields = {"floor": 1 / form.unit, "die_offs": {"famine": (1990, 1991)}}
    if form.priors_are_reversed:
        priors = dict(reversed(priors.items()))
    if form.rows_are_shuffled:
        surveys, catch = (table.sample(frac=1, random_state=1) for table in (surveys, catch))
    if form.reports_females:
        fields["derived"] = lambda draws: {"n_status": draws["n_status"] / 2}
    return assess.Stock(
        model=model,
        abundance=surveys,
        catch=catch,
        first_year=1980,
        status_year=2010,
        start="depleted",
        indices=[form.index],
        priors=priors,
        **fields,
    )


def kind_of(warning):
    """A warning without its names and numbers, or the choice among equally clear patterns."""
    return re.sub(r"r_max|msy|[\d,.]*\d|the [a-z, ]*: their residuals.*", "_", str(warning.message))


def numbers_in_report(path, unit):
    words = BeautifulSoup(path.read_text("utf-8"), "html.parser").get_text(" ")
    patterns = {
        "abundance": (r"the stock numbered about ([\d,.]*\d)", unit),
        "depletion": (r"That is (\d+)%", 1),
        "MSYL": (r"year after year: here about ([\d,.]*\d)", unit),
        "last catch": (r"the catch in 2009 was ([\d,.]*\d)", unit),
        "advised": (r"in 2030[a-z -]* is ([\d,.]*\d) animals a year", unit),
        "lower RY": (r"5% point of RY is ([\d,.]*\d)", unit),
    }
    numbers = {
        name: float(found[1].replace(",", "")) * scale
        for name, (pattern, scale) in patterns.items()
        if (found := re.search(pattern, words))
    }
    phrases = ["never changes", "No catch is advised", "top of its range", "K can change"]
    return numbers, {phrase for phrase in phrases if phrase in words}


@functools.cache
def assessed(form, top_rate, seed, folder):
    stock, unit = written(form, top_rate), form.unit
    with warnings.catch_warnings(record=True, action="always") as said:
        fit = assess.fit(stock, seed=seed, ess=4000)
        catch = assess.catch_at_risk(stock, fit, seed=seed)

        def rule(year, survey):
            return np.where(survey > 4000 / unit, 0.09 * survey, 0)

        risks = assess.scenarios(stock, fit, {"fixed": 500 / unit, "rule": rule}, seed=seed)
        assess.write_report(stock, fit, folder / "report.html", peels=0)
    scales = {"k": unit, "msy": unit, "ry": unit, "depletion": 1, "n_over_msyl": 1}
    estimates = {name: np.array(fit.estimate(name)) * scale for name, scale in scales.items()}
    return {
        "estimates": estimates | {"catch at risk": np.array(catch) * unit},
        "warnings": sorted(map(kind_of, said)),
        "risks": risks.drop(columns="median abundance"),
        "report": numbers_in_report(folder / "report.html", unit),
    }


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("reports")


def chosen_pairs():
    """Seeded pairs in which every rewriting appears. ``ALL_PAIRS=1 pytest`` tries them all."""
    if os.environ.get("ALL_PAIRS"):
        return PAIRS
    pairs, unseen = [], {item for rewriting in REWRITINGS for item in rewriting.items()}
    for place in np.random.default_rng(1).permutation(len(PAIRS)):
        if len(unseen & PAIRS[place].items()) >= min(2, max(len(unseen), 1)):
            pairs.append(PAIRS[place])
            unseen -= PAIRS[place].items()
    return pairs


@pytest.mark.parametrize("top_rate", [0.4, 0.05], ids=["sound", "piled at a bound"])
@pytest.mark.parametrize("changes", chosen_pairs(), ids=lambda changes: " + ".join(changes))
def test_two_rewritings_change_no_result(changes, top_rate, folder):
    plain = assessed(Form(), top_rate, 1, folder)
    other = assessed(Form(**changes), top_rate, 1, folder)
    assert any("piles up" in words for words in plain["warnings"]) == (top_rate < 0.4)
    assert other["warnings"] == plain["warnings"]
    for name, (value, error) in plain["estimates"].items():
        found, found_error = other["estimates"][name]
        assert found == pytest.approx(value, abs=5 * math.hypot(error, found_error), nan_ok=True)
    pd.testing.assert_frame_equal(other["risks"], plain["risks"], atol=0.07)
    assert other["report"][0] == pytest.approx(plain["report"][0], rel=0.06)
    assert other["report"][1] == plain["report"][1]
