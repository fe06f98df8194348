"""A prior on the exponent z, in place of one on MSYL.

Each is a rising function of the other. So samplers and models always work with MSYL, and a prior on
z reaches them as the prior that it implies.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from assess._numerics.arrays import Array, Draws
from assess.inference.distributions import Dependent, Distribution
from assess.inference.priors import is_depended_on
from assess.models.base import Dynamics, logistic_exponent


def msyl_for(z: Any) -> Any:
    return (1 + z) ** (-1 / z)


@dataclass(frozen=True)
class ImpliedMsyl(Distribution):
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


def life_history_given_z(model: Dynamics, draws: Draws) -> dict[str, Array]:
    """The life history at the drawn z, where a model might otherwise solve for its own."""
    if "z" in draws:
        draws = {**draws, "msyl": msyl_for(draws["z"])}
    return model.given_z().life_history(draws)
