"""Okamura et al. (2007): short-tailed albatross. A refit on the public subset of the counts."""

import dataclasses
import math
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from assess import datasets
from assess._numerics.arrays import Array, Draws, by_year
from assess._numerics.streams import Stream, stream
from assess.inference.posterior import Posterior
from assess.inference.samplers.nuts import Differentiable, nuts
from assess.models import albatross
from assess.papers import okamura_density as density
from assess.papers import scorecard

PAPER = "okamura2007"
COUNTS = ("eggs", "fledglings", "birds_spring", "birds_autumn")
PAPER_START, PUBLIC_START = 1954, 1976
HABITAT_IMPROVED, MITIGATION_BEGAN, SCENARIOS_BEGIN = 1984, 2001, 2011
SCENARIOS = {0: "no bycatch", 1: "as now", 2: "mitigation ends", 3: "fledging as before 1984"}
_SEEDED_YEARS = 7
_DIFFUSE_ADULTS = 100


def public_counts() -> pd.DataFrame:
    """The public counts. Of 70 chicks moved off the island, the sources date 25; we spread the rest
    evenly over the other three seasons."""
    counts = datasets.load("torishima_counts")
    moved = {2007: 10, 2008: 15, 2009: 15, 2010: 15, 2011: 15}
    return counts.assign(chicks_moved=counts["laying_year"].map(moved).fillna(0))


def reported_bycatch() -> pd.DataFrame:
    """Reports by year. Birds of unknown age count as juveniles; one undated report is left out."""
    early = datasets.load("albatross_reported_bycatch").assign(birds=1)
    late = datasets.load("albatross_reported_bycatch_after_2005").dropna(subset="calendar_year")
    reports = pd.concat([early, late.rename(columns={"calendar_year": "year", "age_years": "age"})])
    adults = reports["birds"] * (pd.to_numeric(reports["age"], errors="coerce") >= 6)
    table = reports.assign(juveniles=reports["birds"] - adults, adults=adults).astype({"year": int})
    return table.groupby("year", as_index=False)[["juveniles", "adults"]].sum()


@dataclass(frozen=True, eq=False, repr=False)
class Albatross:
    """The model and its data.

    ``counts`` has laying_year, eggs, fledglings and birds_spring, and optionally birds_autumn and
    chicks_moved; a blank is a year with no count. With spring counts for all of 1954-60, the model
    starts as the paper does. Otherwise it starts in 1976, from diffuse states of our choosing.
    """

    counts: pd.DataFrame = field(default_factory=public_counts)
    bycatch: pd.DataFrame = field(default_factory=reported_bycatch)
    last_year: int = 2005
    precision_prior: float = 0.001
    """Both parameters of the Gamma prior on each precision."""

    def __post_init__(self) -> None:
        required = {"laying_year", *COUNTS[:3]}
        if not required <= set(self.counts) <= required | {"birds_autumn", "chicks_moved"}:
            raise ValueError(
                f"Counts need the columns {', '.join(sorted(required))}, and may have birds_autumn "
                f"and chicks_moved. Found: {', '.join(map(str, self.counts))}."
            )
        numbers = self.counts.apply(pd.to_numeric, errors="coerce")
        bad = (self.counts.notna() & ~(numbers >= 0)).any(axis=1) | numbers[
            "laying_year"
        ].duplicated()
        if (bad := bad | (numbers["laying_year"] % 1 != 0)).any():
            year = self.counts["laying_year"][bad].iloc[0]
            raise ValueError(f"Counts for {year}: need one row a year, of numbers from 0 up.")
        if not (self.precision_prior > 0 and HABITAT_IMPROVED <= self.last_year <= 2100):
            raise ValueError("Need precision_prior > 0, and last_year from 1984 to 2100.")

    def replace(self, **changes: Any) -> "Albatross":
        return dataclasses.replace(self, **changes)

    @cached_property
    def observed(self) -> pd.DataFrame:
        """The counts in the model's years."""
        table = self.counts.set_index("laying_year").reindex(columns=[*COUNTS, "chicks_moved"])
        spring = table["birds_spring"].reindex(range(PAPER_START, PAPER_START + _SEEDED_YEARS))
        first = PAPER_START if (spring > 0).all() else PUBLIC_START
        return table.reindex(range(first, self.last_year + 1)).astype(float).rename_axis("year")

    @cached_property
    def target(self) -> Differentiable:
        table, years = self.observed, self.observed.index
        data = np.zeros((density.SETTINGS + 1, len(years)))
        data[: len(COUNTS)] = table[list(COUNTS)].to_numpy().T
        reports = self.bycatch.set_index("year").reindex(years, fill_value=0)
        data[density.YOUNG_CAUGHT], data[density.ADULTS_CAUGHT] = (
            reports["juveniles"],
            reports["adults"],
        )
        data[density.MOVED] = table["chicks_moved"].fillna(0)
        data[density.FLEDGLINGS] += data[density.MOVED]  # counted as fledged, then taken away
        data[density.LATE], data[density.MITIGATED] = (
            years >= HABITAT_IMPROVED,
            years >= MITIGATION_BEGAN,
        )
        loss = np.log(data[density.EGGS].clip(0.5) / data[density.FLEDGLINGS].clip(0.5))
        data[density.TYPICAL_ETA] = np.nan_to_num(loss, nan=0.7).clip(0.25, 2)
        if years[0] == PAPER_START:
            seeded, log_sd, starts = _SEEDED_YEARS, math.log1p(0.2**2) ** 0.5, _SEEDED_YEARS
            data[density.LOG_START, :seeded] = np.log(data[density.SPRING, :seeded])
            data[density.SPRING, :seeded] = np.nan  # spent on the prior
            data[[density.YOUNG_CAUGHT, density.ADULTS_CAUGHT], : seeded - 1] = np.nan
            start = "adults in 1954-60 lognormal about count / b, CV 0.2"
        else:
            seeded, log_sd, starts = 1, 1.0, 1 + albatross.JUVENILE_AGES
            data[density.LOG_START, 0] = math.log(_DIFFUSE_ADULTS)
            start = "in 1976, lognormal with log SD 1 about 100 adults and 10 of each younger age"
        data[density.SETTINGS, :3] = seeded, self.precision_prior, log_sd

        point = np.zeros(len(density.PARAMETERS) + starts + 3 * len(years))
        point[density.TAU_M : len(density.PARAMETERS)] = -2
        vague = f"1 / SD**2 ~ Gamma({self.precision_prior}, {self.precision_prior})"
        priors = {name: f"Uniform{ends}" for name, ends in density.BOUNDS.items()}
        priors |= {"log_m": "Normal(-3.2, precision 2.44)", **dict.fromkeys(density.SDS, vague)}
        outputs = partial(_outputs, data, list(years))
        return Differentiable(density.log_density, data, point, outputs, priors | {"start": start})

    def forecast(
        self, draws: Draws, until: int, scenario: int = 1, *, seed: int
    ) -> dict[str, pd.DataFrame]:
        """Each stage from the year after ``last_year``, as years by draws, with process error."""
        if scenario not in SCENARIOS or until <= self.last_year:
            raise ValueError(f"Choose a scenario from 0 to 3 and a year after {self.last_year}.")
        rng, last = stream(seed, Stream.ALBATROSS_FORECAST), self.last_year
        ages = np.array([draws[f"age_{age}[{last}]"] for age in range(1, 6)])
        fledglings = draws[f"fledgling[{last}]"] - np.nan_to_num(
            self.observed["chicks_moved"][last]
        )
        state = albatross.survive(
            _rates(draws, last), draws[f"adult[{last}]"], ages, fledglings, rng
        )
        rates = {year: _rates(draws, year, scenario) for year in range(last + 1, until + 1)}
        return _tables(albatross.run(rates, *state, rng), list(rates))


def _tables(stages: Draws, years: list[int]) -> dict[str, pd.DataFrame]:
    stages = {**stages, "total": stages["adult"] + stages["juvenile"]}
    return {
        name: pd.DataFrame(values, pd.Index(years, name="year")) for name, values in stages.items()
    }


def _outputs(data: Array, years: list[int], points: Array) -> dict[str, Array]:
    parameters, states = density.unpack(points, data)
    draws = dict(zip(density.PARAMETERS, parameters.T, strict=True))
    for median, name in (("s", "log_m"), ("theta_83", "log_eta_83"), ("theta_84", "log_eta_84")):
        draws[median] = np.exp(-np.exp(draws.pop(name)))
    stages = {
        "adult": states[:, density.ADULTS],
        "juvenile": states[:, 1:6].sum(1),
        "egg": states[:, density.EGG_STATE],
        "fledgling": states[:, density.FLEDGED],
    }
    for stage, values in stages.items():
        draws |= {f"{stage}[{year}]": values[:, t].copy() for t, year in enumerate(years)}
    return draws | {f"age_{age}[{years[-1]}]": states[:, age, -1].copy() for age in range(1, 6)}


def _rates(draws: Draws, year: int, scenario: int = 1) -> dict[str, Array]:
    """The rates in force in a year."""
    scenario = scenario if year >= SCENARIOS_BEGIN else 1
    effort = (scenario != 0) * (draws["d"] if year >= MITIGATION_BEGAN and scenario != 2 else 1)
    period = "84" if year >= HABITAT_IMPROVED and scenario != 3 else "83"
    return {name: draws[name] for name in ("f", "s", "tau_m", "tau_e")} | {
        "f_j": effort * draws["f_j"],
        "f_a": effort * draws["f_a"],
        "theta": draws[f"theta_{period}"],
        "tau_eta": draws[f"tau_eta_{period}"],
    }


def fitted_stages(draws: Draws) -> dict[str, pd.DataFrame]:
    """Each stage in the fitted years, as years by draws."""
    stages = {name: by_year(draws, name) for name in ("adult", "juvenile", "egg", "fledgling")}
    return stages | {"total": stages["adult"] + stages["juvenile"]}


def predict_counts(
    draws: Draws, stages: dict[str, pd.DataFrame], *, seed: int
) -> dict[str, pd.DataFrame]:
    """What observers would count and report, given the stages."""
    rng = stream(seed, Stream.ALBATROSS_COUNTS)
    series = {
        "eggs": ("egg", 1, draws["sigma_e"]),
        "fledglings": ("fledgling", 1, draws["sigma_f"]),
        "birds_spring": ("adult", draws["b"], draws["sigma_a"]),
        "birds_autumn": ("adult", draws["b_autumn"], draws["sigma_a"]),
    }
    counts = {
        name: stages[stage] * (bias + sd * rng.standard_normal(stages[stage].shape))
        for name, (stage, bias, sd) in series.items()
    }
    for stage, rate in (("juvenile", "f_j"), ("adult", "f_a")):
        mean = stages[stage] * np.array(
            [draws["q"] * _rates(draws, year)[rate] for year in stages[stage].index]
        )
        counts[f"{stage}s"] = pd.DataFrame(rng.poisson(mean), mean.index)
    return counts


def published_medians() -> pd.Series:
    return datasets.load("okamura2007_table2").set_index("quantity")["median"]


def simulate(*, seed: int) -> Albatross:
    """Simulated counts for 1954-2005, from Table 2's medians and a start of 30 adults."""
    truth = {name: np.array([value]) for name, value in published_medians().items()}
    truth["b_autumn"] = truth["b"]
    rates = {year: _rates(truth, year) for year in range(PAPER_START, 2006)}
    stages = albatross.run(
        rates, np.array([30.0]), np.full((5, 1), 4.0), stream(seed, Stream.ALBATROSS_SIMULATION)
    )
    seen = predict_counts(truth, _tables(stages, list(rates)), seed=seed)
    table = pd.DataFrame({name: values[0] for name, values in seen.items()}).round().clip(lower=0)
    counts = table[list(COUNTS[:3])].rename_axis("laying_year").reset_index()
    return Albatross(counts, table[["juveniles", "adults"]].reset_index())


def fit(case: Albatross, ess: int = 1200, *, seed: int, target_accept: float = 0.98) -> Posterior:
    """By NUTS, with Table 2's quantities for the year after the last."""
    posterior = nuts(case.target, ess, seed=seed, target_accept=target_accept)
    draws, year = dict(posterior.draws), case.last_year + 1
    for stage, values in case.forecast(draws, year, seed=seed).items():
        draws[f"n_{stage}_{year}"] = values.to_numpy()[0]
    for stage, rate in (("juvenile", "f_j"), ("adult", "f_a")):
        draws[f"bycatch_{stage}_{year}"] = _rates(draws, year)[rate] * draws[f"n_{stage}_{year}"]
        draws[f"reported_{stage}_{year}"] = draws["q"] * draws[f"bycatch_{stage}_{year}"]
    return dataclasses.replace(posterior, draws=draws)


def score(case: Albatross, posterior: Posterior, *, seed: int) -> pd.DataFrame:
    """Table 2 and the medians for 2040. The paper's run cannot be repeated without its data,
    so no number is put down to its Monte Carlo error."""
    table2, later = (
        scorecard.published(PAPER, datasets.load(name, as_printed=True))
        for name in ("okamura2007_table2", "okamura2007_scenarios")
    )
    ends = [
        case.forecast(posterior.draws, 2040, i, seed=seed)["total"].loc[2040] for i in SCENARIOS
    ]
    ours = scorecard.read_off(table2, posterior) + [
        posterior.estimate(end.to_numpy()) for end in ends
    ]
    rows = pd.concat(
        [table2.assign(table="Table 2"), later.assign(table="Scenarios")], ignore_index=True
    )
    return scorecard.judge(rows, ours)


def reproduce(*, seed: int, real_repeats: bool = False) -> pd.DataFrame:
    """The paper's rows of the scorecard. There are no repeats, real or emulated."""
    case = Albatross()
    return score(case, fit(case, seed=seed), seed=seed)
