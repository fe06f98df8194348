"""The names of a stock's parameters: which ones the model takes, and how a posterior stores them.

A posterior holds the parameters and the outputs side by side, in one set of columns. A user may
give a prior the name of an output, such as ``msy``. The output then keeps the name, and the prior
is stored as ``msy_parameter``. This module is the one place that knows that rule.
"""

from collections.abc import Mapping

from assess._numerics.arrays import Array, Draws
from assess.inference.distributions import Distribution
from assess.models.base import Dynamics
from assess.stocks.msyl_exponent import msyl_for
from assess.stocks.reference_points import QUANTITIES

LOW_POINT = ("n_min", "year_min")
"""The outputs that :func:`assess.fit` adds: the lowest past abundance, and its year."""
RESERVED = {*QUANTITIES, *LOW_POINT, "weight"} - {"k"}
"""The columns that every fit has. The output ``k`` is the parameter itself."""


class Parameters:
    """A model together with its priors.

    Attributes
    ----------
    of_model
        The names that the model takes: those that it needs, and the optional ones with a prior.
    is_given_z
        Whether the prior is on the exponent z, in place of one on MSYL.
    renamed
        A posterior's name for each prior that shares its own name with an output.
    """

    def __init__(self, model: Dynamics, priors: Mapping[str, Distribution | float]) -> None:
        self.model = model
        self.priors = priors
        optional = [name for name in model.optional_parameters if name in priors]
        self.of_model = [*model.parameters, *optional]
        self.is_given_z = model.takes_z and "z" in priors
        taken = {*RESERVED, *model.own_outputs}
        self.renamed = {name: f"{name}_parameter" for name in priors if name in taken}

    def stored_as(self, name: str) -> str:
        """The column of a posterior that holds the draws of this prior."""
        return self.renamed.get(name, name)

    def restored(self, draws: Draws) -> Draws:
        """The draws with each prior under its own name, in place of any output of that name."""
        stored = {name: draws[column] for name, column in self.renamed.items() if column in draws}
        return {**draws, **stored}

    def life_history(self, draws: Draws) -> dict[str, Array]:
        """The model's parameters in each draw, and the constants that follow from them."""
        draws = self.restored(draws)
        if not self.is_given_z:
            return self.model.life_history({name: draws[name] for name in self.of_model})
        if "z" in draws:
            draws = {**draws, "msyl": msyl_for(draws["z"])}
        return self.model.given_z().life_history(draws)
