"""A prior on the exponent z, in place of one on MSYL.

Each is a rising function of the other. So samplers and models always work with MSYL, and a prior on
z reaches them as the prior that it implies.
"""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from assess._numerics.arrays import Array, Draws
from assess.inference.distributions import Distribution
from assess.models import Leslie
from assess.models.dynamics import Dynamics


def msyl_for(z: Any) -> Any:
    return (1 + z) ** (-1 / z)


@dataclass(frozen=True)
class ImpliedMsyl(Distribution):
    z: Distribution

    def quantile(self, u: Array, given: Draws) -> Array:
        return msyl_for(self.z.quantile(u, given).clip(1e-4))


def on_msyl(priors: Mapping[str, Distribution | float]) -> dict[str, Distribution | float]:
    """The same priors, in the same order, with any on z turned into one on MSYL."""
    turned: dict[str, Distribution | float] = {}
    for name, prior in priors.items():
        if name != "z":
            turned[name] = prior
        elif isinstance(prior, Distribution):
            turned["msyl"] = ImpliedMsyl(prior)
        else:
            turned["msyl"] = msyl_for(prior)
    return turned


def life_history_given_z(model: Dynamics, draws: Draws) -> dict[str, Array]:
    """The Leslie model would otherwise solve for a z of its own."""
    if isinstance(model, Leslie):
        model = dataclasses.replace(model, solve_z=False)
    if "z" in draws:
        draws = {**draws, "msyl": msyl_for(draws["z"])}
    return model.life_history(draws)
