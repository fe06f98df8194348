"""What the albatross's missing counts could hide: fits to simulated series, whole and cut.

Each series is fitted as the paper had it and as we have it. There are two truths:

printed   Table 2's medians.
swapped   The same, with tau_e and tau_eta_84 exchanged.
"""

import itertools
import time
import warnings
from collections.abc import Iterator

import pandas as pd

import assess
from assess import datasets
from assess_papers import okamura2007
from assess_papers.okamura2007 import missing_counts, scoring
from assess_papers.okamura2007.case import with_next_year
from benchmarks.timing import Rows

RESULTS = datasets.FOLDER / "albatross_simulated_fits.csv"
SERIES = 36
CHAINS, DRAWS = 2, 500
SIZE_TOLERANCE = 0.15
VIEWS = {"whole": missing_counts.as_the_paper_had, "cut": missing_counts.as_we_have}


def truths() -> dict[str, missing_counts.Truth]:
    printed = okamura2007.published_medians()
    return {"printed": printed.to_dict(), "swapped": printed.rename(missing_counts.SWAP).to_dict()}


def like_torishima(
    truth: missing_counts.Truth, first_seed: int
) -> Iterator[tuple[int, pd.DataFrame]]:
    """Seeds and series whose egg counts in 2001-05 are about as large as the real ones.

    A series with no fledglings in some year is passed over. The likelihood of that count grows
    without limit as the true number falls, which makes the posterior improper.
    """
    real = okamura2007.Albatross().observed.loc[2001:, "eggs"].mean()
    for seed in itertools.count(first_seed):
        series = missing_counts.simulate_series(truth, seed=seed)
        size = series.loc[2001:, "eggs"].mean() / real
        if abs(size - 1) <= SIZE_TOLERANCE and series["fledglings"].all():
            yield seed, series


def summarise(case: okamura2007.Albatross, seed: int) -> dict[str, float]:
    """A short fit's diagnostics, and its value for each result that the paper prints."""
    chains = assess.nuts(case.target, 2 * DRAWS, seed=seed, chains=CHAINS, max_draws=DRAWS)
    fit = with_next_year(case, chains, seed=seed)
    found = {name: fit.diagnostics[name] for name in ("ess", "r_hat", "divergences")}
    for name in okamura2007.published_medians().index:
        for statistic in ("median", "q025", "q975"):
            found[f"base/{name}/{statistic}"] = fit.value(name, statistic)
    totals = scoring.final_totals(case, fit.draws, seed=seed)
    for scenario, total in totals.items():
        found[f"{scenario}/n_total_2040/median"] = pd.Series(total).median()
    for (scenario, name), estimate in scoring.contrasts(fit.draws, totals).items():
        found[f"{scenario}/{name}/median"] = estimate.value
    return found


def study() -> Rows:
    start, fits = time.process_time(), []
    # The chains are short by design. Their diagnostics are stored with the results.
    with warnings.catch_warnings(action="ignore", category=assess.SamplerWarning):
        for i, (name, truth) in enumerate(truths().items()):
            for seed, series in itertools.islice(like_torishima(truth, 10_000 * i), SERIES):
                for view, make_case in VIEWS.items():
                    key = {"truth": name, "seed": seed, "counts": view}
                    fits.append(key | summarise(make_case(series), seed))
    pd.DataFrame(fits).to_csv(RESULTS, index=False, float_format="%.5g")
    yield "albatross, missing years", "ours", "fits", len(fits)
    yield "albatross, missing years", "ours", "CPU seconds", time.process_time() - start
