"""Our fit against the paper's published numbers."""

import pandas as pd

from assess import datasets
from assess.inference.posterior import Posterior
from assess.papers import scorecard
from assess.papers.okamura2007.case import Albatross
from assess.papers.okamura2007.fitting import fit
from assess.papers.okamura2007.prediction import SCENARIOS

PAPER = "okamura2007"
_SCENARIOS_END = 2040


def _published(name: str) -> pd.DataFrame:
    return scorecard.published(PAPER, datasets.load(name, as_printed=True))


def score(case: Albatross, posterior: Posterior, *, seed: int) -> pd.DataFrame:
    """Table 2 and the medians for 2040. The paper's run cannot be repeated without its data,
    so no number is put down to its Monte Carlo error."""
    table2 = _published("okamura2007_table2").assign(table="Table 2")
    scenarios = _published("okamura2007_scenarios").assign(table="Scenarios")
    ours = scorecard.read_off(table2, posterior)
    for scenario in SCENARIOS:
        total = case.forecast(posterior.draws, _SCENARIOS_END, scenario, seed=seed)["total"]
        ours.append(posterior.estimate(total.loc[_SCENARIOS_END].to_numpy()))
    return scorecard.judge(pd.concat([table2, scenarios], ignore_index=True), ours)


def reproduce(*, seed: int, real_repeats: bool = False) -> pd.DataFrame:
    """The paper's rows of the scorecard. There are no repeats, real or emulated."""
    case = Albatross()
    return score(case, fit(case, seed=seed), seed=seed)
