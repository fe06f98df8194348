"""Simulated series for 1954-2005, whose truth is known. None of this is data."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from assess._numerics.arrays import Array
from assess._numerics.streams import Stream, stream
from assess.models import albatross
from assess.papers.okamura2007.case import Albatross
from assess.papers.okamura2007.inputs import COUNTS, PAPER_END, PAPER_START, published_medians
from assess.papers.okamura2007.prediction import predict_counts, rates_in

YEARS = pd.RangeIndex(PAPER_START, PAPER_END + 1, name="year")
SWAP = {"tau_e": "tau_eta_84", "tau_eta_84": "tau_e"}
"""The two neighbouring rows of Table 2 that seem to have changed places."""

Truth = Mapping[str, float | Array]
"""Table 2's parameters. tau_e and the sigmas may have a value for each of ``YEARS``."""


def simulate(*, seed: int) -> Albatross:
    """Simulated counts for 1954-2005, from Table 2's medians and a start of 30 adults.

    A count that rounds to zero is left blank, because the model cannot fit it.
    """
    series = simulate_series(published_medians().to_dict(), seed=seed)
    series[list(COUNTS)] = series[list(COUNTS)].replace(0, np.nan)
    return as_the_paper_had(series)


def simulate_series(truth: Truth, *, seed: int) -> pd.DataFrame:
    """Every count and report in every year. Autumn counts have the spring counts' bias and SD."""
    draws = {name: np.reshape(value, (-1, 1)) for name, value in truth.items()}
    constant = {name: value[0] for name, value in draws.items()}
    tau_e = np.broadcast_to(draws["tau_e"], (len(YEARS), 1))
    rates = {year: rates_in(constant, year) | {"tau_e": tau_e[t]} for t, year in enumerate(YEARS)}
    stages = albatross.run(
        rates,
        adults=np.array([30.0]),
        juveniles=np.full((albatross.JUVENILE_AGES, 1), 4.0),
        rng=stream(seed, Stream.ALBATROSS_SIMULATION),
    )
    sigmas = {name: draws[name] for name in ("sigma_a", "sigma_e", "sigma_f")}
    seen = predict_counts(
        constant | sigmas | {"b_autumn": constant["b"]},
        {name: pd.DataFrame(values, YEARS) for name, values in stages.items()},
        seed=seed,
    )
    return pd.DataFrame({name: values[0] for name, values in seen.items()}).round().clip(lower=0)


def as_the_paper_had(series: pd.DataFrame) -> Albatross:
    """Eggs, fledglings and spring birds in every year, and no autumn counts."""
    return _case(series[["eggs", "fledglings", "birds_spring"]], series)


def as_we_have(series: pd.DataFrame) -> Albatross:
    """Only the counts whose real counterparts are public, and every report."""
    return _case(series[list(COUNTS)].where(_is_public()), series)


def _case(counts: pd.DataFrame, series: pd.DataFrame) -> Albatross:
    reports = series[["juveniles", "adults"]].reset_index()
    return Albatross(counts.rename_axis("laying_year").reset_index(), reports)


def _is_public() -> pd.DataFrame:
    return Albatross().observed[list(COUNTS)].reindex(YEARS).notna()


def uneven(truth: Truth, public_sds: Mapping[str, float]) -> Truth:
    """Move the noise of the egg and adult series into the years that we lack.

    ``public_sds`` gives tau_e, sigma_e and sigma_a for the years with a public count. The other
    years take the SD that keeps the mean variance at the truth's.
    """
    public = _is_public()
    counted = {
        "tau_e": public["eggs"],
        "sigma_e": public["eggs"],
        "sigma_a": public["birds_spring"] | public["birds_autumn"],
    }
    changed = dict(truth)
    for name, known in counted.items():
        share = known.mean()
        variance = (truth[name] ** 2 - share * public_sds[name] ** 2) / (1 - share)
        if variance < 0:
            raise ValueError(f"The public years alone exceed the whole series' {name}.")
        changed[name] = np.where(known, public_sds[name], np.sqrt(variance))
    return changed
