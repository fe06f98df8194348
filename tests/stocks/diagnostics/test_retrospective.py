"""A peel is the assessment as it would have been made then."""

import numpy as np
import pandas as pd
import pytest
from simulated import gray_whale

import assess
from assess.errors import DivergenceWarning, warn
from assess.stocks.diagnostics import retrospective as module
from assess.stocks.fitting.sampling import sample

YEARS = np.arange(1990, 2020)
STOCK = assess.Stock(
    model=assess.Logistic(),
    abundance=pd.DataFrame({"year": [2000, 2005, 2019], "abundance": [900, 950, 900], "cv": 0.5}),
    # Only a large stock survives the late catches, which the assessor of 2005 had not seen.
    catch=pd.DataFrame({"year": YEARS, "catch": np.where(YEARS > 2008, 150, 5)}),
    first_year=1990,
    status_year=2020,
    priors={"r_max": assess.Uniform(0.02, 0.08), "msyl": 0.6, "k": assess.LogUniform(200, 9000)},
)


def test_a_peel_knows_no_later_catch():
    paths, hindcast = assess.retrospective(STOCK, sample(STOCK, seed=1, ess=1000), 1, seed=1)
    then = STOCK.replace(abundance=STOCK.abundance[:2], catch=STOCK.catch[:15], status_year=2005)
    truth = sample(then, seed=5, ess=4000).value("n_status")
    assert paths["Surveys to 2005"].loc[2005].median() == pytest.approx(truth, rel=0.06)
    assert hindcast.revision[0] < -0.4
    assert hindcast.q025[0] == 0  # most of the stocks that it allowed do not survive


def test_a_prior_from_a_peeled_year_leaves_the_peel_undefined():
    stock = gray_whale("logistic").replace(n_year=1994)
    with pytest.warns(assess.FitWarning, match="run to 1993 is left out.*n is for 1994"):
        paths, hindcast = assess.retrospective(stock, sample(stock, seed=1, ess=500), 2, seed=1)
    assert list(paths) == ["All surveys", "Surveys to 1994"]
    assert hindcast.surveys_to.tolist() == [1994]


@pytest.mark.parametrize("unmet", ["q_new", "lost", "d"])
def test_what_a_peel_never_met_comes_from_its_prior(unmet):
    """With no growth and next to no error, the prediction is the unmet parameter's own range."""
    ranges = {"q_new": (0.5, 0.9), "lost": (1, 5), "d": (0.1, 0.5)}
    priors = {"q_new": 1, "lost": 0, "d": 0, unmet: assess.Uniform(*ranges[unmet])}
    surveys = {"year": [2000, 2005, 2019], "abundance": 1000, "series": ["all", "all", "new"]}
    stock = STOCK.replace(
        abundance=pd.DataFrame(surveys).assign(cv=0.001),
        indices=["new"],
        catch=pd.DataFrame({"year": YEARS, "catch": 100 * (YEARS == 2010)}).assign(
            multiplier=np.where(YEARS == 2010, "lost", "")
        ),
        die_offs={"d": (2012, 2012)},
        priors={"r_max": 1e-9, "msyl": 0.6, "k": assess.Uniform(990, 1010), **priors},
    )
    _, hindcast = assess.retrospective(stock, assess.sample_prior(stock, 500, seed=1), 1, seed=1)
    found = hindcast.loc[0, ["q025", "predicted", "q975"]].tolist()
    assert found == pytest.approx([510, 700, 890], abs=15)


def test_a_peels_warning_names_the_peel(monkeypatch):
    def troubled(*arguments, **options):
        warn(DivergenceWarning("It diverged."))
        return sample(*arguments, **options)

    monkeypatch.setattr(module, "sample", troubled)
    with pytest.warns(DivergenceWarning, match="^The retrospective run to 2005: It diverged"):
        assess.retrospective(STOCK, sample(STOCK, seed=1, ess=500), 1, seed=1)
