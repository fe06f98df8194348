"""An absurd fit draws a warning, and a sound one does not."""

import re

import numpy as np
import pytest
from simulated import MODELS, gray_whale, random_stock

import assess
from assess import Uniform
from assess.stocks.diagnostics.fit_warnings import check_fit, fit_warnings
from assess.stocks.fitting.sampling import sample

WHALE = gray_whale("logistic")
SURVEYS = WHALE.abundance
ONE_TYPO = SURVEYS.abundance * np.where(SURVEYS.year == 1980, 10, 1)


@pytest.mark.parametrize(
    ("stock", "message"),
    [
        (
            WHALE.replace(abundance=SURVEYS.assign(cv=0.003)).with_priors(cv_add=0),
            "intervals hold [0-3] of 19",
        ),
        (
            WHALE.replace(abundance=SURVEYS.assign(abundance=ONE_TYPO)).with_priors(cv_add=0.15),
            "survey of 1980 lies",
        ),
        (WHALE.with_priors(k=Uniform(12_000, 18_000)), "k piles up .* upper bound, 18,000"),
        (WHALE.with_priors(n=Uniform(15_000, 30_000)), "n piles up .* lower bound, 15,000"),
        (
            WHALE.replace(abundance=SURVEYS[-1:].assign(cv=3)),
            "hardly changed K, abundance, depletion, MSY",
        ),
    ],
    ids=["misfit", "typo", "upper bound", "lower bound", "no information"],
)
def test_fit_warns(stock, message):
    with pytest.warns(assess.FitWarning) as caught:
        assess.fit(stock, seed=1, ess=1000)
    assert any(re.search(message, str(warning.message)) for warning in caught)
    assert not any(isinstance(warning.message, assess.SamplerWarning) for warning in caught)


@pytest.mark.parametrize("model", MODELS)
def test_the_example_is_quiet_under_every_model(model):
    """But for its catch, which is two-thirds female."""
    stock = gray_whale(model)
    found = list(fit_warnings(check_fit(stock, sample(stock, seed=1, ess=1000))))
    assert ["cannot sustain" in str(doubt) for doubt in found] == [True] * (model != "logistic")


def test_a_narrow_posterior_near_a_bound_is_no_pile():
    stock = WHALE.with_priors(n=Uniform(5000, 200_000))
    assert list(fit_warnings(check_fit(stock, sample(stock, seed=1, ess=1000)))) == []


@pytest.mark.slow
def test_stocks_simulated_from_their_own_model_are_never_called_misfits():
    stocks = [random_stock(seed, "logistic") for seed in range(24)]
    found = [
        [*fit_warnings(check_fit(stock, assess.smc(stock, 400, seed=1, particles=200)))]
        for stock in stocks
    ]
    assert not [doubt for some in found for doubt in some if "CV" in doubt.remedy]
