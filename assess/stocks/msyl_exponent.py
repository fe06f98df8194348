"""A prior on the exponent z, in place of one on MSYL.

In the generalised logistic model, growth is r N (1 - (N/K)**z). The exponent z sets the maximum
sustainable yield level, MSYL = (1 + z)**(-1/z), and each is a rising function of the other.
So samplers and models always work with MSYL, and a prior on z reaches them as the prior that it
implies.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from assess._numerics.arrays import Array, Draws
from assess.inference.distributions import Dependent, Distribution
from assess.inference.priors import is_depended_on
from assess.models.equilibrium import logistic_exponent

MSYL_RANGE = (0.368, 0.99)
"""A stated MSYL may come as close as this to 1 / e, which is Fox's model."""


def msyl_for(z: Any) -> Any:
    """MSYL, as a share of K, for an exponent or an array of them."""
    return (1 + z) ** (-1 / z)


@dataclass(frozen=True)
class ImpliedMsyl(Distribution):
    """The distribution of MSYL that a prior on z implies."""

    z: Distribution

    def parents(self, available: Collection[str]) -> tuple[str, ...]:
        return self.z.parents(available)

    def quantile(self, u: Array, given: Draws) -> Array:
        return msyl_for(self.z.quantile(u, given).clip(1e-4))


def on_msyl(priors: Mapping[str, Distribution | float]) -> dict[str, Distribution | float]:
    """The same priors, in the same order, with any on z turned into one on MSYL.

    z stays among them if it is fixed, or if another prior depends on it.
    """
    turned: dict[str, Distribution | float] = {}
    for name, prior in priors.items():
        if name != "z":
            turned[name] = prior
        elif isinstance(prior, Distribution):
            turned["msyl"] = ImpliedMsyl(prior)
            if is_depended_on(priors, "z"):
                turned["z"] = Dependent(lambda msyl: logistic_exponent(msyl))
        else:
            turned |= {"msyl": msyl_for(prior), "z": prior}
    return turned
