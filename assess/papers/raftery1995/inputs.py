"""The kills and the premodel distributions: the paper's own, and our stand-ins for the rest."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special, stats

from assess import datasets
from assess._numerics.arrays import Array, Draws
from assess.inference.distributions import Distribution, Gamma, cut_normal_quantile
from assess.models import bowhead

PAPER = "raftery1995"
FIRST_YEAR, LAST_COMMERCIAL_YEAR = 1848, 1914
BELOW_ONE = 1 - 1e-7
_T_DEGREES, _T_CENTRE, _T_SCALE = 7, 0.03053, 0.01240
LOG_INCREASE = stats.t(_T_DEGREES, _T_CENTRE, _T_SCALE)
_T_LOG_PEAK = LOG_INCREASE.logpdf(_T_CENTRE)
AGE_PERCENTAGES = stats.multivariate_normal(
    [5.8, 43.6], [[3.6**2, 0.23 * 3.6 * 3.9], [0.23 * 3.6 * 3.9, 3.9**2]]
)
CALVING_INTERVAL = Gamma(3.25, 1 / 1.5, shift=2)
STAND_IN_P1988 = (7500, math.log(9200 / 6400) / (2 * 1.96))
"""A lognormal's median and log SD, from the IWC's 7,500 with a 95% interval of 6,400 to 9,200.

The estimate is the median, and the interval's width on the log scale gives the SD. The figures are
second-hand, from section 10.2.2 of the IWC Chairman's Report for 1994.
"""
STAND_IN_P0 = Gamma(2.8085, 1 / 0.0002886, shift=6400)
STAND_IN_MSYR = Gamma(2.5, 0.013)
ALTERNATIVE_MSYR = Gamma(8.2, 1 / 372.7)


@dataclass(frozen=True)
class AdultSurvival(Distribution):
    """N(0.98, 0.03**2), cut at juvenile survival and at 1."""

    def quantile(self, u: Array, given: Draws) -> Array:
        return cut_normal_quantile(u, 0.98, 0.03, given["s0"], BELOW_ONE)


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
        ratio = maximum_fertility(given) / bowhead.fertility_for(1.0, given)
        mean = 0.633 - 0.187 * np.log(np.log(np.maximum(ratio, 1.0001)))
        return cut_normal_quantile(u, mean, self.sd, 0.4, 0.9)


STAND_IN_MSYL = FowlerMsyl()


def maximum_fertility(draws: Draws) -> Array:
    """Equation 18."""
    return draws["calf_survival"] / (2 * draws["interval"])


def kills() -> pd.Series:
    """A second-hand copy of the IWC's series, to 1997."""
    return datasets.load("bowhead_kills_1848_1997").set_index("year")["whales_killed"]


def removals() -> pd.Series:
    """The kills, and then the IWC's strikes to 2018, which count whales that were lost as well."""
    strikes = datasets.load("bowhead_strikes_1998_2018").set_index("year")["strikes"]
    return pd.concat([kills(), strikes])


# The two log densities are written out, because SciPy's took a seventh of each fit's time.
def increase_evidence(roi: Array) -> Array:
    """The log premodel density of the 1978-88 rate of increase."""
    log_growth = np.log1p(roi)
    t = (log_growth - _T_CENTRE) / _T_SCALE
    return _T_LOG_PEAK - (_T_DEGREES + 1) / 2 * np.log1p(t**2 / _T_DEGREES) - log_growth


def abundance_evidence(p1988: Array, median: float, log_sd: float) -> Array:
    """The log density of a lognormal."""
    z = np.log(p1988 / median) / log_sd
    return -(z**2) / 2 - np.log(p1988 * log_sd * math.sqrt(2 * math.pi))
