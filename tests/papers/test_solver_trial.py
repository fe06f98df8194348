"""The test of the guess about Punt and Butterworth's solver, on tables whose cause is known."""

import numpy as np
import pandas as pd
import pytest

from assess import Posterior
from assess_papers.punt_butterworth2002 import diagnosis, scoring, solver_trial


def run(rng, least_start):
    """Made-up draws in which a high MSYR goes with a small start."""
    msyr, k = rng.uniform(0.02, 0.1, 3000), rng.uniform(15_000, 70_000, 3000)
    start = least_start * np.exp(rng.normal(0, 0.2, 3000) + 30 * (0.1 - msyr))
    draws = {"msyr": msyr, "k": k, "n_start": start, "msyl": rng.uniform(0.4, 0.8, 3000)}
    return Posterior(draws | {"z": np.full(3000, 3.5)}, np.ones(3000), "made up", 0)


def trial(kept):
    rng = np.random.default_rng(1)
    runs = {(str(i), "posterior"): run(rng, 150 * 1.5 ** (i % 9)) for i in range(18)}
    parts = []
    for (case, distribution), fit in runs.items():
        cells = pd.MultiIndex.from_product([["msyr", "k"], ["median", "q025", "q975"]])
        rows = cells.to_frame(index=False, name=["quantity", "statistic"])
        values = diagnosis.reweighted_values(rows, fit, kept(fit.draws)[None] * 1.0)[:, 0]
        table = "Table 8" if int(case) < 9 else "Table 7"
        where = {"case": case, "distribution": distribution, "table": table}
        parts.append(rows.assign(published=values, tolerance=0.02 * values, **where))
    return solver_trial.run_trial(pd.concat(parts, ignore_index=True), runs, seed=1)


@pytest.mark.parametrize(
    ("kept", "passes"),
    [
        (diagnosis.within_limits, True),
        (lambda draws: draws["k"] < 67_000, False),
        (lambda draws: draws["msyr"] < 0.08, False),
        (lambda draws: draws["k"] > 0, False),
    ],
    ids=["lost starts", "a cap on K", "a cap on MSYR", "nothing lost"],
)
def test_the_solver_is_blamed_only_when_it_is_the_cause(kept, passes):
    result = trial(kept)
    assert result.is_passed == passes
    rows = pd.DataFrame({"reason": scoring.LOST, "table": ["Table 7", "Table 8"]})
    graded = scoring.after_trial(rows.assign(evidence="fitted"), result)
    assert graded.evidence.tolist() == ["tested" if passes else "fitted", "fitted"]
