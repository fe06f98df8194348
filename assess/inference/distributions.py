"""Prior distributions for one parameter."""

import math
from abc import ABC, abstractmethod
from dataclasses import astuple, dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy import special

from assess._numerics.arrays import Array, Draws


class Distribution(ABC):
    """A distribution, defined by its quantile function so that samplers can work on a unit cube."""

    @abstractmethod
    def quantile(self, u: Array, given: Draws) -> Array:
        """Values at the probabilities ``u``. ``given`` holds the parameters listed earlier."""

    def _require(self: Any, valid: bool, rule: str) -> None:
        if not valid or any(math.isnan(value) for value in astuple(self)):
            raise ValueError(f"{self!r} is not a distribution: {rule}.")


@dataclass(frozen=True)
class Uniform(Distribution):
    """Flat between two bounds.

    Parameters
    ----------
    low, high
        The bounds.

    Examples
    --------
    >>> Uniform(0.5, 0.7).quantile(np.array([0.0, 0.5]), {}).round(2).tolist()
    [0.5, 0.6]
    """

    low: float
    high: float

    def __post_init__(self) -> None:
        self._require(-math.inf < self.low < self.high < math.inf, "need finite low < high")

    def quantile(self, u: Array, given: Draws) -> Array:
        return self.low + (self.high - self.low) * u


@dataclass(frozen=True)
class LogUniform(Distribution):
    """Flat in the logarithm between two positive bounds.

    Parameters
    ----------
    low, high
        The bounds.

    Examples
    --------
    >>> LogUniform(100, 10_000).quantile(np.array([0.5]), {}).round(2).tolist()
    [1000.0]
    """

    low: float
    high: float

    def __post_init__(self) -> None:
        self._require(0 < self.low < self.high < math.inf, "need finite 0 < low < high")

    def quantile(self, u: Array, given: Draws) -> Array:
        return self.low * np.exp(math.log(self.high / self.low) * u)


@dataclass(frozen=True)
class Integers(Distribution):
    """Each whole number from low to high, inclusive, equally likely.

    Parameters
    ----------
    low, high
        The bounds.

    Examples
    --------
    >>> Integers(5, 9).quantile(np.array([0.1, 0.5, 0.9]), {}).round(2).tolist()
    [5.0, 7.0, 9.0]
    """

    low: int
    high: int

    def __post_init__(self) -> None:
        whole = float(self.low).is_integer() and float(self.high).is_integer()
        self._require(whole and self.low <= self.high, "need whole numbers low <= high")

    def quantile(self, u: Array, given: Draws) -> Array:
        return np.minimum(np.floor(self.low + (self.high - self.low + 1) * u), self.high)


@dataclass(frozen=True)
class Normal(Distribution):
    """Normal, optionally cut to the range from low to high.

    Parameters
    ----------
    mean, sd
        Before any cut.
    low, high
        The bounds, if any.

    Examples
    --------
    >>> Normal(0, 1, low=0).quantile(np.array([0.5]), {}).round(2).tolist()
    [0.67]
    """

    mean: float
    sd: float
    low: float = -math.inf
    high: float = math.inf

    def __post_init__(self) -> None:
        valid = math.isfinite(self.mean) and 0 < self.sd < math.inf and self.low < self.high
        self._require(valid, "need a finite mean, sd > 0 and low < high")

    def quantile(self, u: Array, given: Draws) -> Array:
        return cut_normal_quantile(u, self.mean, self.sd, self.low, self.high)


@dataclass(frozen=True)
class LogNormal(Distribution):
    """Lognormal, by its median and the standard deviation of its logarithm.

    Parameters
    ----------
    median
        On the natural scale.
    log_sd
        For small values this is close to the CV.

    Examples
    --------
    >>> LogNormal(100, 0.1).quantile(np.array([0.5, 0.975]), {}).round(2).tolist()
    [100.0, 121.65]
    """

    median: float
    log_sd: float

    def __post_init__(self) -> None:
        valid = 0 < self.median < math.inf and 0 < self.log_sd < math.inf
        self._require(valid, "need a positive median and log_sd")

    def quantile(self, u: Array, given: Draws) -> Array:
        return self.median * np.exp(self.log_sd * special.ndtri(u))


@dataclass(frozen=True)
class Gamma(Distribution):
    """``shift`` plus a gamma variable.

    Parameters
    ----------
    shape, scale
        The mean is shift + shape * scale.
    shift
        The lower bound.

    Examples
    --------
    >>> Gamma(1, 10, shift=5).quantile(np.array([0.5]), {}).round(2).tolist()
    [11.93]
    """

    shape: float
    scale: float
    shift: float = 0.0

    def __post_init__(self) -> None:
        valid = 0.1 <= self.shape < math.inf and 0 < self.scale < math.inf
        self._require(valid and math.isfinite(self.shift), "need shape >= 0.1 and scale > 0")

    def quantile(self, u: Array, given: Draws) -> Array:
        # Interpolated, to a relative error of 1e-5: the exact function is slower than a model.
        position = (np.clip(special.ndtri(u), -8, 7.999) + 8) * 512
        node, table = position.astype(int), _log_gamma_quantiles(self.shape)
        value = table[node] + (position - node) * (table[node + 1] - table[node])
        return self.shift + self.scale * np.exp(value)


@dataclass(frozen=True)
class Beta(Distribution):
    """A beta variable, stretched to lie between two bounds.

    Parameters
    ----------
    a, b
        The mean lies a / (a + b) of the way from ``low`` to ``high``.
    low, high
        The bounds.

    Examples
    --------
    >>> Beta(2, 1).quantile(np.array([0.25]), {}).round(2).tolist()
    [0.5]
    """

    a: float
    b: float
    low: float = 0.0
    high: float = 1.0

    def __post_init__(self) -> None:
        valid = 0.1 <= self.a < math.inf and 0.1 <= self.b < math.inf
        bounded = -math.inf < self.low < self.high < math.inf
        self._require(valid and bounded, "need a and b from 0.1 up, and finite low < high")

    def quantile(self, u: Array, given: Draws) -> Array:
        return self.low + (self.high - self.low) * special.betaincinv(self.a, self.b, u)


@cache
def _log_gamma_quantiles(shape: float) -> Array:
    tail = special.ndtr(np.arange(-8 * 512, 1) / 512)
    upper = special.gammainccinv(shape, tail[-2::-1])
    return np.log(np.r_[special.gammaincinv(shape, tail), upper])


def cut_normal_quantile(u: Array, mean: Any, sd: Any, low: Any, high: Any) -> Array:
    # Work in whichever tail holds the range, where the CDF keeps its precision.
    side = np.where(low > mean, -1.0, 1.0)
    below, above = special.ndtr(side * (low - mean) / sd), special.ndtr(side * (high - mean) / sd)
    return np.clip(mean + side * sd * special.ndtri(below + (above - below) * u), low, high)
