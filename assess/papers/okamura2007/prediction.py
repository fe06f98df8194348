"""What the draws predict: the stages in past and future years, and what observers would see."""

import numpy as np
import pandas as pd

from assess._numerics.arrays import Array, Draws, by_year
from assess._numerics.streams import Stream, stream
from assess.models import albatross
from assess.papers.okamura2007.inputs import HABITAT_IMPROVED, MITIGATION_BEGAN

SCENARIOS = {0: "no bycatch", 1: "as now", 2: "mitigation ends", 3: "fledging as before 1984"}
NO_BYCATCH, AS_NOW, MITIGATION_ENDS, OLD_HABITAT = SCENARIOS
SCENARIOS_BEGIN = 2011
BYCATCH_RATES = {"juvenile": "f_j", "adult": "f_a"}

Stages = dict[str, pd.DataFrame]
"""A table of years by draws for each of adult, juvenile, egg, fledgling and total."""


def rates_in(draws: Draws, year: int, scenario: int = AS_NOW) -> dict[str, Array]:
    """The rates in force in a year, as :mod:`assess.models.albatross` takes them."""
    if year < SCENARIOS_BEGIN:
        scenario = AS_NOW
    bycatch_left: Array | float = 1.0
    if scenario == NO_BYCATCH:
        bycatch_left = 0.0
    elif year >= MITIGATION_BEGAN and scenario != MITIGATION_ENDS:
        bycatch_left = draws["d"]
    improved = year >= HABITAT_IMPROVED and scenario != OLD_HABITAT
    period = "84" if improved else "83"
    return {
        "f": draws["f"],
        "s": draws["s"],
        "tau_m": draws["tau_m"],
        "tau_e": draws["tau_e"],
        "f_j": bycatch_left * draws["f_j"],
        "f_a": bycatch_left * draws["f_a"],
        "theta": draws[f"theta_{period}"],
        "tau_eta": draws[f"tau_eta_{period}"],
    }


def run_stages(
    draws: Draws,
    years: range,
    scenario: int,
    adults: Array,
    juveniles: Array,
    rng: np.random.Generator,
) -> Stages:
    """Run on from the first year's adults, shape (draws,), and juveniles, shape (ages, draws)."""
    rates = {year: rates_in(draws, year, scenario) for year in years}
    index = pd.Index(list(years), name="year")
    stages = albatross.run(rates, adults, juveniles, rng)
    return _with_total({name: pd.DataFrame(values, index) for name, values in stages.items()})


def fitted_stages(draws: Draws) -> Stages:
    """Each stage in the fitted years, as years by draws."""
    return _with_total({name: by_year(draws, name) for name in albatross.STAGES})


def _with_total(stages: Stages) -> Stages:
    return stages | {"total": stages["adult"] + stages["juvenile"]}


def predict_counts(draws: Draws, stages: Stages, *, seed: int) -> dict[str, pd.DataFrame]:
    """What observers would count and report, given the stages, as years by draws."""
    rng = stream(seed, Stream.ALBATROSS_COUNTS)

    def count(stage: str, bias: Array | float, sigma: Array) -> pd.DataFrame:
        return stages[stage] * (bias + sigma * rng.standard_normal(stages[stage].shape))

    def report(stage: str) -> pd.DataFrame:
        birds = stages[stage]
        rates = np.array([rates_in(draws, year)[BYCATCH_RATES[stage]] for year in birds.index])
        return pd.DataFrame(rng.poisson(birds * (draws["q"] * rates)), birds.index)

    return {
        "eggs": count("egg", 1, draws["sigma_e"]),
        "fledglings": count("fledgling", 1, draws["sigma_f"]),
        "birds_spring": count("adult", draws["b"], draws["sigma_a"]),
        "birds_autumn": count("adult", draws["b_autumn"], draws["sigma_a"]),
        "juveniles": report("juvenile"),
        "adults": report("adult"),
    }
