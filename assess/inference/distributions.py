"""Prior distributions for one parameter.

A distribution's repr is saved with each posterior, so its name and fields are part of that format.
"""

import inspect
import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cache, cached_property, reduce
from typing import Any

import numpy as np
from scipy import special

from assess._numerics.arrays import Array, Draws
from assess.errors import InputError


class Distribution(ABC):
    """A distribution, defined by its quantile function so that samplers can work on a unit cube."""

    @abstractmethod
    def quantile(self, u: Array, given: Draws) -> Array:
        """The inverse cumulative distribution function, at the probabilities ``u``, shape (draws,).

        ``given`` holds the draws of the parameters that come earlier in the prior.
        """

    def parents(self, available: Collection[str]) -> tuple[str, ...]:
        """The parameters that this prior depends on, when those named have priors."""
        return ()

    def _require(self, valid: Any, rule: str) -> None:
        """Raise a ValueError that quotes ``rule``, unless the settings are ``valid``.

        In a dependent prior the settings are arrays, and those of the first bad draw are quoted.
        """
        if np.all(valid):
            return
        settings = (
            f"{name}={np.broadcast_to(value, np.shape(valid)).flat[np.argmin(valid)]}"
            for name, value in vars(self).items()
        )
        shown = f"{type(self).__name__}({', '.join(settings)})"
        raise ValueError(f"{shown} is not a distribution: {rule}.")


def _rising(*values: Any) -> Any:
    """Whether a < b < c and so on, draw by draw if they are arrays. It is false for NaN."""
    return reduce(np.logical_and, (a < b for a, b in itertools.pairwise(values)))


def _is_shape(value: Any) -> Any:
    """Whether a gamma or beta shape is usable: finite, and at least 0.1."""
    return (value >= 0.1) & (value < math.inf)


@dataclass(frozen=True)
class Uniform(Distribution):
    """Flat between two bounds.

    Parameters
    ----------
    low, high
        The bounds.

    Examples
    --------
    >>> import numpy as np
    >>> from assess import Uniform
    >>> Uniform(0.5, 0.7).quantile(np.array([0.0, 0.5]), {}).round(2).tolist()
    [0.5, 0.6]
    """

    low: float
    high: float

    def __post_init__(self) -> None:
        self._require(_rising(-math.inf, self.low, self.high, math.inf), "need finite low < high")

    def quantile(self, u: Array, given: Draws) -> Array:
        """The values at the probabilities ``u``: that share of the way from low to high."""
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
    >>> import numpy as np
    >>> from assess import LogUniform
    >>> LogUniform(100, 10_000).quantile(np.array([0.5]), {}).round(2).tolist()
    [1000.0]
    """

    low: float
    high: float

    def __post_init__(self) -> None:
        self._require(_rising(0, self.low, self.high, math.inf), "need finite 0 < low < high")

    def quantile(self, u: Array, given: Draws) -> Array:
        """The values at the probabilities ``u``: low * (high / low)**u."""
        return self.low * np.exp(np.log(self.high / self.low) * u)


@dataclass(frozen=True)
class Integers(Distribution):
    """Each whole number from low to high, inclusive, equally likely.

    Parameters
    ----------
    low, high
        The bounds.

    Examples
    --------
    >>> import numpy as np
    >>> from assess import Integers
    >>> Integers(5, 9).quantile(np.array([0.1, 0.5, 0.9]), {}).round(2).tolist()
    [5.0, 7.0, 9.0]
    """

    low: int
    high: int

    def __post_init__(self) -> None:
        whole = (self.low % 1 == 0) & (self.high % 1 == 0)
        self._require(whole & (self.low <= self.high), "need whole numbers low <= high")

    def quantile(self, u: Array, given: Draws) -> Array:
        """The values at the probabilities ``u``. Each whole number has an equal slice of them."""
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
    >>> import numpy as np
    >>> from assess import Normal
    >>> Normal(0, 1, low=0).quantile(np.array([0.5]), {}).round(2).tolist()
    [0.67]
    """

    mean: float
    sd: float
    low: float = -math.inf
    high: float = math.inf

    def __post_init__(self) -> None:
        valid = np.isfinite(self.mean) & _rising(0, self.sd, math.inf) & (self.low < self.high)
        self._require(valid, "need a finite mean, sd > 0 and low < high")

    def quantile(self, u: Array, given: Draws) -> Array:
        """The values at the probabilities ``u``, within any bounds."""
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
    >>> import numpy as np
    >>> from assess import LogNormal
    >>> LogNormal(100, 0.1).quantile(np.array([0.5, 0.975]), {}).round(2).tolist()
    [100.0, 121.65]
    """

    median: float
    log_sd: float

    def __post_init__(self) -> None:
        valid = _rising(0, self.median, math.inf) & _rising(0, self.log_sd, math.inf)
        self._require(valid, "need a positive median and log_sd")

    def quantile(self, u: Array, given: Draws) -> Array:
        """The values at the probabilities ``u``: median * exp(log_sd * the normal score of u)."""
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
    >>> import numpy as np
    >>> from assess import Gamma
    >>> Gamma(1, 10, shift=5).quantile(np.array([0.5]), {}).round(2).tolist()
    [11.93]
    """

    shape: float
    scale: float
    shift: float = 0.0

    def __post_init__(self) -> None:
        valid = _is_shape(self.shape) & _rising(0, self.scale, math.inf)
        self._require(valid & np.isfinite(self.shift), "need shape >= 0.1 and scale > 0")

    def quantile(self, u: Array, given: Draws) -> Array:
        """The values at the probabilities ``u``. They come from a table, if all share one shape."""
        if np.ndim(self.shape):
            return self.shift + self.scale * special.gammaincinv(self.shape, u)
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
    >>> import numpy as np
    >>> from assess import Beta
    >>> Beta(2, 1).quantile(np.array([0.25]), {}).round(2).tolist()
    [0.5]
    """

    a: float
    b: float
    low: float = 0.0
    high: float = 1.0

    def __post_init__(self) -> None:
        valid = _is_shape(self.a) & _is_shape(self.b)
        bounded = _rising(-math.inf, self.low, self.high, math.inf)
        self._require(valid & bounded, "need a and b from 0.1 up, and finite low < high")

    def quantile(self, u: Array, given: Draws) -> Array:
        """The values at the probabilities ``u``, by the inverse of the incomplete beta function."""
        return self.low + (self.high - self.low) * special.betaincinv(self.a, self.b, u)


@dataclass(frozen=True, repr=False)
class Dependent(Distribution):
    """A prior that is given as a function of other parameters, which its arguments name."""

    function: Callable[..., Any]

    @cached_property
    def _arguments(self) -> list[inspect.Parameter]:
        """The function's arguments, which are slow to look up."""
        return list(inspect.signature(self.function).parameters.values())

    def parents(self, available: Collection[str]) -> tuple[str, ...]:
        """An argument that has a default is a parent only if it has a prior too."""
        return tuple(a.name for a in self._arguments if a.default is a.empty or a.name in available)

    def given(self, draws: Draws) -> Any:
        """The distribution at these values; or the parameter itself, if they determine it."""
        try:
            return self.function(**{name: draws[name].copy() for name in self.parents(draws)})
        except Exception as error:
            raise InputError(
                f"The prior that is {self!r} failed: {error} "
                "It is given arrays, with a value for each draw."
            ) from error

    def quantile(self, u: Array, given: Draws) -> Array:
        """The values at the probabilities ``u``, of the prior that each draw's parents give."""
        found = self.given(given)
        values = found.quantile(u, given) if isinstance(found, Distribution) else found
        if type(values) in (int, float):  # a NumPy scalar may be a sum over the draws, by mistake
            values = np.full(u.shape, values)
        is_array = isinstance(values, np.ndarray) and values.shape == u.shape
        if not (is_array and np.isfinite(values).all()):
            raise InputError(
                f"The prior that is {self!r} must return a "
                "distribution, such as assess.Uniform(0, k), or a finite value for each draw."
            )
        return np.asarray(values, float)

    def __repr__(self) -> str:
        return f"a function of {', '.join(argument.name for argument in self._arguments)}"


def as_distribution(prior: Any) -> Any:
    """A function as a :class:`Dependent` prior, and anything else as it is."""
    is_function = callable(prior) and not isinstance(prior, Distribution | type)
    return Dependent(prior) if is_function else prior


@cache
def _log_gamma_quantiles(shape: float) -> Array:
    """A table of the log quantiles of Gamma(shape, 1), at normal scores from -8 to 8 by 1/512."""
    tail = special.ndtr(np.arange(-8 * 512, 1) / 512)
    upper = special.gammainccinv(shape, tail[-2::-1])
    return np.log(np.r_[special.gammaincinv(shape, tail), upper])


def cut_normal_quantile(u: Array, mean: Any, sd: Any, low: Any, high: Any) -> Array:
    """The quantiles of a normal distribution that is truncated to lie from ``low`` to ``high``.

    ``u`` holds the probabilities. The other arguments are numbers, or arrays of the same shape.
    """
    # Work in whichever tail holds the range, where the CDF keeps its precision.
    side = np.where(low > mean, -1.0, 1.0)
    below, above = special.ndtr(side * (low - mean) / sd), special.ndtr(side * (high - mean) / sd)
    return np.clip(mean + side * sd * special.ndtri(below + (above - below) * u), low, high)
