"""The numbers behind the paper's conclusions, as functions of the draws."""

from collections.abc import Callable

import numpy as np

from assess._numerics.arrays import Array, Draws
from assess.inference.posterior import Estimate
from assess.papers.okamura2007.case import Albatross
from assess.papers.okamura2007.inputs import MITIGATION_BEGAN
from assess.papers.okamura2007.prediction import BYCATCH_RATES, SCENARIOS, fitted_stages, rates_in

SCENARIOS_END = 2040
_BATCHES = 20


def final_totals(case: Albatross, draws: Draws, *, seed: int) -> dict[str, Array]:
    """Each draw's birds in 2040, by the scorecard's name for the scenario."""
    totals = {i: case.forecast(draws, SCENARIOS_END, i, seed=seed)["total"] for i in SCENARIOS}
    return {f"scenario_{i}": total.loc[SCENARIOS_END].to_numpy() for i, total in totals.items()}


def compare_medians(first: Array, second: Array, how: Callable[[Array, Array], Array]) -> Estimate:
    """A ratio or difference of two medians. Its error comes from batches of successive draws."""
    medians = [
        np.array([np.median(batch) for batch in np.array_split(draws, _BATCHES)])
        for draws in (first, second)
    ]
    error = how(*medians).std(ddof=1) / np.sqrt(_BATCHES)
    return Estimate(float(how(np.median(first), np.median(second))), float(error))


def contrasts(draws: Draws, totals: Draws) -> dict[tuple[str, str], Estimate]:
    """Section 3's scenario ratios and its gain in fledging success, by case and quantity."""
    found = {
        (name, "share_of_scenario_0"): compare_medians(total, totals["scenario_0"], np.divide)
        for name, total in totals.items()
        if name != "scenario_0"
    }
    gain = compare_medians(draws["theta_84"], draws["theta_83"], np.subtract)
    return found | {("base", "habitat_gain"): gain}


def expected_reports(draws: Draws) -> dict[str, Array]:
    """The Poisson means of Table 1's totals, for each draw."""
    stages = fitted_stages(draws)
    means = {}
    for stage, rate in BYCATCH_RATES.items():
        rates = np.array([rates_in(draws, year)[rate] for year in stages[stage].index])
        means[stage] = stages[stage] * (draws["q"] * rates)
    recent = (means["juvenile"] + means["adult"]).loc[MITIGATION_BEGAN:]
    return {
        "juvenile_reports": means["juvenile"].sum().to_numpy(),
        "adult_reports": means["adult"].sum().to_numpy(),
        "reports_since_2001": recent.sum().to_numpy(),
    }
