"""The albatross's posterior as a target for the No-U-Turn Sampler (NUTS).

This turns the tables of counts into the records that the compiled density reads, chooses the point
at which the chains start, and turns the sampler's points back into named draws.
"""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from assess._numerics.arrays import Array
from assess.inference.samplers.nuts import HALVINGS, Differentiable
from assess.models.albatross import JUVENILE_AGES, density
from assess.models.albatross.records import PARAMETERS, SDS, YEAR, Data, pack_data
from assess_papers.okamura2007 import inputs
from assess_papers.okamura2007.prior_records import records

_START_CV = 0.2
_FIRST_LOG_SD = -2.0  # where the chains begin
_MEDIAN_SURVIVALS = {"s": "log_m", "theta_83": "log_eta_83", "theta_84": "log_eta_84"}


def make_target(
    observed: pd.DataFrame, bycatch: pd.DataFrame, precision_prior: float, priors: Mapping[str, Any]
) -> Differentiable:
    """The posterior density with its gradient, for :func:`assess.nuts`.

    Parameters
    ----------
    observed
        The counts in the model's years, as ``Albatross.observed`` gives them.
    bycatch, precision_prior, priors
        The fields of :class:`Albatross` that have these names.
    """
    years = _year_records(observed, bycatch)
    adults, juveniles = priors["first_adults"], priors["first_juveniles"]
    years["log_start"][0] = math.log(adults.median)
    start = False, 1, adults.log_sd  # not the paper's start: only the first year has a prior
    data = Data(
        years, *start, precision_prior, *records(priors), juveniles.median, juveniles.log_sd
    )
    if observed.index[0] == inputs.PAPER_START:
        data = _with_paper_start(data)
    packed = pack_data(data)
    outputs = partial(_named_draws, packed, list(observed.index))
    described = _describe_priors(data, priors)
    point = _first_point(data)
    dense = len(point) - 3 * len(years)  # the yearly scores are nearly independent
    return Differentiable(density.log_density, packed, point, outputs, described, dense, HALVINGS)


def _year_records(observed: pd.DataFrame, bycatch: pd.DataFrame) -> Array:
    """A record for each year, with its counts, its reports and which changes are in force."""
    years = np.zeros(len(observed), YEAR)
    for name in inputs.COUNTS:
        years[name] = observed[name]
    years["chicks_moved"] = observed["chicks_moved"].fillna(0)
    years["fledglings"] += years["chicks_moved"]  # counted as fledged, then taken away
    reports = bycatch.set_index("year").reindex(observed.index, fill_value=0)
    years["juveniles_reported"] = reports["juveniles"]
    years["adults_reported"] = reports["adults"]
    years["habitat_improved"] = observed.index >= inputs.HABITAT_IMPROVED
    years["mitigated"] = observed.index >= inputs.MITIGATION_BEGAN

    # These shape only the coordinates, so a count of zero may be raised to a half.
    years["log_eggs"] = np.log(years["eggs"].clip(0.5))
    years["log_fledglings"] = np.log(years["fledglings"].clip(0.5))
    counted_eta = years["log_eggs"] - years["log_fledglings"]
    years["typical_eta"] = np.nan_to_num(counted_eta, nan=0.7).clip(0.25, 2)
    years["log_typical_eta"] = np.log(years["typical_eta"])
    return years


def _with_paper_start(data: Data) -> Data:
    """The data with the paper's start, in which the spring counts of 1954-60 are priors."""
    seeded = data.years[: inputs.SEEDED_YEARS]
    seeded["log_start"] = np.log(seeded["birds_spring"])
    seeded["birds_spring"] = np.nan  # spent on the prior
    # Reports count from 1960, which the paper calls its first year of estimation.
    seeded["juveniles_reported"][:-1] = np.nan
    seeded["adults_reported"][:-1] = np.nan
    start_log_sd = math.sqrt(math.log1p(_START_CV**2))
    return data._replace(
        paper_start=True, seeded_years=inputs.SEEDED_YEARS, start_log_sd=start_log_sd
    )


def _first_point(data: Data) -> Array:
    """Where the chains start: typical values, moved to where the priors have some weight.

    The point is in the sampler's coordinates, which ``assess.models.albatross.density`` defines.
    """
    priors = dict(zip(PARAMETERS, data.priors, strict=True))
    point = {
        name: _FIRST_LOG_SD if name in SDS and prior["table"] < 0 else prior["median"]
        for name, prior in priors.items()
    }

    def near(name: str, typical: float) -> float:
        prior = priors[name]
        low, high = (prior["median"] + side for side in (-2, 2))
        lowest, highest = prior["origin"] + prior["scale"] * special.expit([low, high])
        return float(np.clip(typical, lowest, highest))

    f_j = near("f_j", density.TYPICAL_DEATHS / 2 / density.JUVENILE_SHARE)
    log_m = priors["log_m"]
    reach = log_m["origin"] + log_m["scale"] * np.array([-2, 2])
    mortality = float(np.clip(density.TYPICAL_DEATHS / 2, *np.exp(reach)))
    point["f_j"] = math.log(density.JUVENILE_SHARE * f_j / mortality)
    deaths = density.JUVENILE_SHARE * f_j + mortality
    point["log_m"] = math.log(deaths / density.TYPICAL_DEATHS) / density.DEATHS_SCALE
    if priors["q"]["table"] >= 0:
        point["q"] += math.log(f_j / density.TYPICAL_REPORTED)
    if priors["f_a"]["table"] >= 0:
        logit_q = point["q"] - math.log(f_j / density.TYPICAL_REPORTED)
        point["f_a"] += math.log(special.expit(logit_q) / density.TYPICAL_REPORTED)
    starts = data.seeded_years if data.paper_start else 1 + JUVENILE_AGES
    return np.concatenate([list(point.values()), np.zeros(starts + 3 * len(data.years))])


def _describe_priors(data: Data, priors: Mapping[str, Any]) -> dict[str, str]:
    """Each prior in words, for the posterior's record of how it was made."""
    gamma = f"1 / SD**2 ~ Gamma({data.precision_prior}, {data.precision_prior})"
    described = dict.fromkeys(SDS, gamma) | {name: repr(prior) for name, prior in priors.items()}
    adults, juveniles = described.pop("first_adults"), described.pop("first_juveniles")
    described["start"] = f"{adults} adults, and {juveniles} of each younger age"
    if data.paper_start:
        described["start"] = f"adults in 1954-60 lognormal about count / b, CV {_START_CV}"
    return described


def _named_draws(packed: Array, years: list[int], points: Array) -> dict[str, Array]:
    """Turn the sampler's ``points``, of shape (draws, coordinates), into named draws.

    They are the parameters as Table 2 gives them, each stage in each year, and the juveniles of
    each age in the last year.
    """
    parameters, states = density.run_model(points, packed, len(years))
    draws = {name: parameters[name].copy() for name in PARAMETERS}
    for survival, log_mortality in _MEDIAN_SURVIVALS.items():
        draws[survival] = np.exp(-np.exp(draws.pop(log_mortality)))
    stages = {
        "adult": states["adults"],
        "juvenile": states["juveniles"].sum(axis=2),
        "egg": states["eggs"],
        "fledgling": states["fledglings"],
    }
    for stage, values in stages.items():
        for t, year in enumerate(years):
            draws[f"{stage}[{year}]"] = values[:, t].copy()
    for age in range(JUVENILE_AGES):
        draws[f"age_{age + 1}[{years[-1]}]"] = states["juveniles"][:, -1, age].copy()
    return draws
