"""Raftery, Givens and Zeh (1995): bowhead whales since 1848, on stand-ins for unprinted inputs."""

import dataclasses
import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special, stats

from assess import datasets
from assess._numerics.arrays import Array, Draws, join, take
from assess._numerics.streams import Stream, stream
from assess._numerics.threads import thread_map
from assess.inference.cases import Case
from assess.inference.comparison import reweight
from assess.inference.distributions import (
    Distribution,
    Gamma,
    Integers,
    Normal,
    Uniform,
    cut_normal_quantile,
)
from assess.inference.posterior import Estimate, Posterior
from assess.inference.priors import Prior, Redraw
from assess.inference.samplers.smc import smc
from assess.inference.samplers.weights import from_log
from assess.inference.smoothing import mode
from assess.inference.synthesis import Synthesis
from assess.models import Logistic, bowhead
from assess.models.dynamics import Forcing, logistic_exponent
from assess.papers import repeats, scorecard

PAPER = "raftery1995"
PAPER_DRAWS = 200_000
FIRST_YEAR, LAST_COMMERCIAL_YEAR = 1848, 1914
_OUTPUT_YEARS = np.array([1978, 1988, 1990])
_BELOW_ONE = 1 - 1e-7
_LOG_INCREASE = stats.t(7, 0.03053, 0.01240)
_AGE_PERCENTAGES = stats.multivariate_normal(
    [5.8, 43.6], [[3.6**2, 0.23 * 3.6 * 3.9], [0.23 * 3.6 * 3.9, 3.9**2]]
)
STAND_IN_P0 = Gamma(2.8085, 1 / 0.0002886, shift=6400)
STAND_IN_MSYR = Gamma(2.5, 0.013)
ALTERNATIVE_MSYR = Gamma(8.2, 1 / 372.7)


@dataclass(frozen=True)
class AdultSurvival(Distribution):
    """N(0.98, 0.03**2), cut at juvenile survival and at 1."""

    def quantile(self, u: Array, given: Draws) -> Array:
        return cut_normal_quantile(u, 0.98, 0.03, given["s0"], _BELOW_ONE)


@dataclass(frozen=True)
class Lifespan(Distribution):
    """N(60, 10**2), rounded."""

    def quantile(self, u: Array, given: Draws) -> Array:
        return np.clip(np.round(60 + 10 * special.ndtri(u)), 12, bowhead.OLDEST)


@dataclass(frozen=True)
class CalfSurvival(Distribution):
    """Uniform between 0.75 and juvenile survival."""

    def quantile(self, u: Array, given: Draws) -> Array:
        return 0.75 + (given["s0"] - 0.75) * u


@dataclass(frozen=True)
class FowlerMsyl(Distribution):
    """Stand-in: normal about 0.633 - 0.187 ln(ln(f_max / f0)), cut to 0.4-0.9."""

    sd: float = 0.1

    def quantile(self, u: Array, given: Draws) -> Array:
        ratio = _f_max(given) / bowhead.fertility_for(1.0, given)
        mean = 0.633 - 0.187 * np.log(np.log(np.maximum(ratio, 1.0001)))
        return cut_normal_quantile(u, mean, self.sd, 0.4, 0.9)


def _f_max(draws: Draws) -> Array:
    return draws["calf_survival"] / (2 * draws["interval"])


def kills() -> pd.Series:
    """A second-hand copy of the IWC's series, to 1997."""
    return datasets.load("bowhead_kills_1848_1997").set_index("year")["whales_killed"]


def increase_evidence(roi: Array) -> Array:
    return _LOG_INCREASE.logpdf(np.log1p(roi)) - np.log1p(roi)


@dataclass(frozen=True, eq=False, repr=False)
class Bowhead:
    """The premodel distribution and the model. Every field's default is a stand-in of ours.

    Parameters
    ----------
    p0, msyr, msyl
        The priors on the 1848 abundance, on MSYR and on MSYL.
    kills
        Whales killed, indexed by year from 1848.

    Examples
    --------
    >>> premodel = Bowhead().premodel(2000, seed=1)
    >>> round(premodel.value("p1988"), -2)
    7500.0
    """

    p0: Distribution = STAND_IN_P0
    p1988: tuple[float, float] = (7500, 0.093)
    """The median and log SD of a lognormal."""
    msyr: Distribution = STAND_IN_MSYR
    msyr_is_mature: bool = True
    """If so, it is multiplied by the mature share of an unexploited stock."""
    msyl: Distribution = FowlerMsyl()
    kills: pd.Series = field(default_factory=kills)

    def replace(self, **changes: Any) -> "Bowhead":
        return dataclasses.replace(self, **changes)

    @cached_property
    def prior(self) -> Prior:
        """Rejecting inconsistent draws whole gives the same density as equations 17 to 19."""
        linked = {
            "s0": Normal(0.94, 0.03, 0, _BELOW_ONE),
            "s": AdultSurvival(),
            "a": Integers(1, 9),
            "m": Integers(10, 30),
            "w": Lifespan(),
            "stated_msyr": self.msyr,
            "interval": Gamma(3.25, 1 / 1.5, shift=2),
            "calf_survival": CalfSurvival(),
        }
        rule = Redraw(None, tuple(linked), self.is_consistent)
        return Prior({**linked, "msyl": self.msyl, "p0": self.p0}, rule)

    def fertilities(self, draws: Draws) -> dict[str, Array]:
        msyr = draws["stated_msyr"] * (bowhead.mature_share(draws) if self.msyr_is_mature else 1)
        f0, f_msyl = (bowhead.fertility_for(growth, draws) for growth in (1.0, 1 + msyr))
        return {"msyr": msyr, "f0": f0, "f_msyl": f_msyl, "f_max": _f_max(draws)}

    def is_consistent(self, draws: Draws) -> Array:
        rates = self.fertilities(draws)
        return rates["f_max"] > np.maximum(rates["f0"], rates["f_msyl"])

    def life(self, draws: Draws) -> dict[str, Array]:
        rates = self.fertilities(draws)
        spare = (rates["f_max"] - rates["f_msyl"]) / (rates["f_max"] - rates["f0"])
        return {**draws, **rates, "z": np.log(spare) / np.log(draws["msyl"])}

    @cached_property
    def hunt(self) -> tuple[Array, Array]:
        """Each year's kill, and its mature share."""
        return self.kills.to_numpy(float), np.where(
            self.kills.index <= LAST_COMMERCIAL_YEAR, 0.8, 0.2
        )

    def outputs(self, draws: Draws, noise: np.random.Generator | None = None) -> dict[str, Array]:
        life, steps = self.life(draws), _OUTPUT_YEARS - FIRST_YEAR
        (total, calves, mature, ry), minimum = (
            bowhead.project_with_noise(life, *self.hunt, steps, noise)
            if noise
            else bowhead.project(life, *self.hunt, steps)
        )
        safe = np.maximum(total[1], 1e-9)
        percentages = {"pct_calves": 100 * calves[1] / safe, "pct_mature": 100 * mature[1] / safe}
        return life | percentages | _summaries(life["p0"], total, minimum, ry[2])

    def census_evidence(self, values: Draws) -> Array:
        """On abundance and its increase, which any model predicts."""
        alive, (median, log_sd) = values["min_population"] > 0, self.p1988
        abundance = stats.lognorm.logpdf(np.where(alive, values["p1988"], 1), log_sd, scale=median)
        return np.where(alive, abundance + increase_evidence(values["roi"]), -np.inf)

    def evidence(self, values: Draws) -> Array:
        ages = _AGE_PERCENTAGES.logpdf(np.c_[values["pct_calves"], values["pct_mature"]])
        return self.census_evidence(values) + ages

    def log_likelihood(self, draws: Draws) -> Array:
        return self.evidence(self.outputs(draws))

    def trajectories(self, draws: Draws) -> pd.DataFrame:
        """Abundance in each year of the kill series (rows) for each draw (columns)."""
        run = bowhead.project(self.life(draws), *self.hunt, np.arange(len(self.kills)))
        return pd.DataFrame(run[0][0], self.kills.index)

    def logistic_outputs(self, draws: Draws) -> dict[str, Array]:
        """A rival with no ages, and the same P0, MSYR and MSYL."""
        msyr, z = self.fertilities(draws)["msyr"], logistic_exponent(draws["msyl"])
        life = {"r_max": msyr * (1 + z) / z, "z": z}
        total, minimum = _logistic(life, draws["p0"], self.hunt[0], np.r_[_OUTPUT_YEARS, 1991])
        ry = total[3] - total[2] + self.kills[1990]
        return {"msyr": msyr, **_summaries(draws["p0"], total, minimum, ry)}

    def premodel(self, size: int, *, seed: int, consistent: bool = True) -> Posterior:
        """Inputs, and outputs as the evidence alone has them. The model is not run."""
        rng = stream(seed, Stream.BOWHEAD_PREMODEL)
        draws = (self.prior if consistent else Prior(self.prior.parts)).sample(size, rng)
        draws = self.life(draws) if consistent else draws | self.fertilities(draws)
        if not consistent:
            del draws["msyl"]  # undefined where f_max is below f0
        draws["p1988"] = rng.lognormal(math.log(self.p1988[0]), self.p1988[1], size)
        draws["roi"] = np.expm1(_LOG_INCREASE.rvs(size, rng))
        draws["pct_calves"], draws["pct_mature"] = _AGE_PERCENTAGES.rvs(size, rng).T
        # Ours: with no model, RY is the observed growth plus the kills that it withstood.
        draws["ry_1990"] = draws["roi"] * draws["p1988"] + self.kills.loc[1978:1987].mean()
        return Posterior(draws, np.ones(size), "premodel", seed, self.prior.describe())


def _logistic(life: Draws, p0: Array, catch: Array, years: Array) -> tuple[Array, Array]:
    forcing = Forcing(np.c_[catch, np.zeros(len(catch))][None])
    return Logistic().project(life, p0, None, forcing, years - FIRST_YEAR)[:2]


def _summaries(p0: Array, total: Array, minimum: Array, ry: Array) -> dict[str, Array]:
    ratio = np.divide(total[1], total[0], out=np.ones(len(p0)), where=minimum > 0)
    return {
        "p1988": total[1],
        "roi": ratio**0.1 - 1,
        "ry_1990": ry,
        "depletion_1988": total[1] / p0,
        "min_population": minimum,
        "min_depletion": minimum / p0,
    }


def stand_in_variants() -> dict[str, Bowhead]:
    """One stand-in changed at a time. None is chosen to approach the published answer."""
    base = Bowhead()
    commercial = base.kills.index <= LAST_COMMERCIAL_YEAR
    return {
        "our stand-ins": base,
        "P0: flat, 10,000 to 30,000": base.replace(p0=Uniform(10_000, 30_000)),
        "P1988: the IWC's 6,928, CV 0.12": base.replace(p1988=(6928, math.log1p(0.12**2) ** 0.5)),
        "MSYR: Poole and Raftery's": base.replace(msyr=ALTERNATIVE_MSYR, msyr_is_mature=False),
        "MSYL: SD doubled": base.replace(msyl=FowlerMsyl(0.2)),
        "MSYL: flat, 0.4 to 0.9": base.replace(msyl=Uniform(0.4, 0.9)),
        "kills: 62 in 1902": base.replace(kills=base.kills.mask(base.kills.index == 1902, 62)),
        "kills: 10% more to 1914": base.replace(kills=base.kills * np.where(commercial, 1.1, 1)),
    }


def with_demographic_noise(case: Bowhead, trajectories: int, *, seed: int) -> Posterior:
    """Section 6.2: integrate over random births and deaths as well as over the inputs.

    Inputs are proposed from a postmodel distribution with vaguer evidence on the 1988 abundance,
    wide enough to cover the noise.
    """
    flattened = case.replace(p1988=(case.p1988[0], 0.3))
    inputs = fit(flattened, trajectories, seed=seed).resample(trajectories, seed=seed)
    inputs = take(inputs, np.argsort(inputs["w"], kind="stable"))  # chunks then hold few dead ages
    parts = thread_map(
        lambda i: case.outputs(
            take(inputs, slice(i, i + 500)), stream(seed, Stream.BOWHEAD_DEMOGRAPHY, i)
        ),
        range(0, trajectories, 500),
    )
    noisy = join(list(parts))
    log_weight = case.evidence(noisy) - flattened.evidence(inputs)
    equal = Posterior(
        noisy, np.ones(trajectories), "importance sampling", seed, case.prior.describe()
    )
    return reweight(equal, from_log(log_weight))


def melding_example() -> tuple[Synthesis, Any]:
    """Poole and Raftery's (2000) bowhead model, second-hand; and its stated log prior on P1993."""
    catch = kills().to_numpy(float)

    def model(draws: Draws) -> Draws:
        life = {"r_max": 1.5 * draws["msyr"], "z": np.full(len(draws["p0"]), 2.0)}
        (then, now), lowest = _logistic(life, draws["p0"], catch, np.array([1978, 1993]))
        ratio = np.divide(now, then, out=np.ones(len(now)), where=lowest > 0)
        return {"p1993": now, "roi": ratio ** (1 / 15) - 1}

    def likelihood(values: Draws) -> Array:
        increase = stats.t.logpdf(np.log1p(values["roi"]), 8, 0.0302, 0.0069)
        census = stats.norm.logpdf(8293, values["p1993"], 626)
        return np.where(values["p1993"] > 0, census + increase, -np.inf)

    prior = Prior({"p0": STAND_IN_P0, "msyr": ALTERNATIVE_MSYR})
    return Synthesis(prior, model, likelihood), stats.norm(7800, 1300).logpdf


def fit(case: Case, ess: int = 5000, *, seed: int) -> Posterior:
    return smc(case, ess, seed=seed, particles=600)


def _with_survivors(runs: list[Posterior], share: float, seed: int) -> list[Posterior]:
    """An emulated run cannot say how many draws die out, but that count is binomial."""
    rng = stream(seed, Stream.BOWHEAD_SURVIVING_RUNS)
    return [
        dataclasses.replace(
            run, diagnostics={"possible": rng.binomial(PAPER_DRAWS, share), **run.diagnostics}
        )
        for run in runs
    ]


def score(postmodel: Posterior, *, seed: int, real_repeats: bool = False) -> pd.DataFrame:
    """Section 5's numbers. ``paper_size`` is their value in one run of the paper's own size."""
    rows = scorecard.published(PAPER, datasets.load("raftery1995_results", as_printed=True))
    paper_size = repeats.as_published(Bowhead(), PAPER_DRAWS, seed=seed)
    runs = repeats.of_the_papers_run(
        Bowhead(), postmodel, PAPER_DRAWS, seed=seed, for_real=real_repeats
    )
    runs = _with_survivors(runs, paper_size.diagnostics["possible"] / PAPER_DRAWS, seed)
    counts = {
        "nonzero_draws": "possible",
        "unique_resamples": "unique",
        "max_repeats": "max_repeats",
    }

    def read_off(row: Any, run: Posterior, replicates: int = 0) -> Estimate:
        if row.quantity in counts:
            return Estimate(run.diagnostics[counts[row.quantity]], math.nan)
        if row.statistic == "mode":
            return mode(run, row.quantity, replicates)
        # The paper's "probable range" is read as a 95% interval.
        statistic = {"low": "q025", "high": "q975"}.get(row.statistic, row.statistic)
        return run.estimate(row.quantity, statistic)

    values = np.array([[read_off(row, run).value for row in rows.itertuples()] for run in runs])
    once = [read_off(row, paper_size).value for row in rows.itertuples()]
    ours = [
        Estimate(value, spread) if row.quantity in counts else read_off(row, postmodel, 20)
        for row, value, spread in zip(rows.itertuples(), once, values.std(0, ddof=1), strict=True)
    ]
    judged = scorecard.judge(rows, ours, lambda misses: values[:, misses.index].tolist())
    return judged.assign(table="Section 5", paper_size=once)


def reproduce(*, seed: int, real_repeats: bool = False) -> pd.DataFrame:
    """The paper's rows of the scorecard."""
    return score(fit(Bowhead(), seed=seed), seed=seed, real_repeats=real_repeats)
