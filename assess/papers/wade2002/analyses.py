"""The paper's four analyses: two models, with and without added variance."""

import numpy as np
import pandas as pd

from assess import datasets
from assess._numerics.arrays import Array, Draws
from assess.inference.distributions import Integers, Uniform
from assess.inference.posterior import Posterior
from assess.inference.samplers.sir import sir
from assess.models import Leslie, Logistic
from assess.stocks.specification import Stock
from assess.stocks.surveys import SurveyPrior

PAPER_DRAWS = {
    "logistic": 4_000_000,
    "logistic_cv": 1_000_000,
    "leslie": 2_000_000,
    "leslie_cv": 500_000,
}
OUR_DRAWS = {
    "logistic": 12_000_000,
    "logistic_cv": 2_000_000,
    "leslie": 6_000_000,
    "leslie_cv": 1_500_000,
}


class WadeStock(Stock):
    """A stock with the paper's names and definitions: RY looks one year back, and the Leslie
    model's MSY is its surplus, which is more than its own catch could sustain."""

    def _reference_points(self, life: Draws) -> dict[str, Array]:
        if isinstance(self.model, Leslie):
            return self.model.surplus_reference_points(life)
        return super()._reference_points(life)

    def outputs(self, draws: Draws) -> dict[str, Array]:
        setup = self.set_up(draws)
        outputs = self.status(setup)
        before, now = self.project(setup, self.status_year + np.arange(-1, 1)).total
        return outputs | {"n_1996": outputs["n_status"], "ry": now - before}


def surveys() -> pd.DataFrame:
    """Table 1, with each estimate's CV."""
    table = datasets.load("gray_abundance_1968_1996")
    return table.assign(cv=table["se"] / table["abundance"])


def cases() -> dict[str, Stock]:
    """The four analyses.

    Two readings are inferred: ``status_year`` is 1997 where the text implies 1996, and the Leslie
    model has ``solve_z``.

    Returns
    -------
    dict
        A :class:`assess.Stock` for each name.

    Examples
    --------
    >>> list(cases())
    ['logistic', 'logistic_cv', 'leslie', 'leslie_cv']
    """
    table = surveys()
    # The paper does not subtract the 1995 catch, and knew of none later.
    catch = datasets.load("gray_catch_1846_1995").set_index("year").loc[1968:1994]
    logistic = WadeStock(
        name="Logistic",
        model=Logistic(),
        abundance=table[1:],
        catch=catch.reindex(range(1968, 1997), fill_value=0).reset_index(),
        first_year=1968,
        status_year=1997,
        start="depleted",
        errors="normal",
        priors={
            "r_max": Uniform(0.01, 0.13),
            "msyl": Uniform(0.5, 0.7),
            "k": Uniform(17_000, 70_000),
            "n": SurveyPrior(float(table["abundance"][0]), float(table["cv"][0]), "normal"),
        },
    )
    life = {"f_max": Uniform(0.15, 0.30), "asm": Integers(5, 9), "s": Uniform(0.95, 0.999)}
    leslie = logistic.replace(name="Leslie", model=Leslie(), priors={**logistic.priors, **life})
    added = Uniform(0, 0.35)
    return {
        "logistic": logistic,
        "logistic_cv": logistic.with_priors(cv_add=added).replace(name="Logistic + CV_add"),
        "leslie": leslie,
        "leslie_cv": leslie.with_priors(cv_add=added).replace(name="Leslie + CV_add"),
    }


def fit(*, seed: int) -> dict[str, Posterior]:
    """All four analyses, by SIR with more draws than the paper took."""
    return {
        name: sir(case, OUR_DRAWS[name], seed=4 * seed + i)
        for i, (name, case) in enumerate(cases().items())
    }
