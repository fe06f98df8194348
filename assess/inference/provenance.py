"""The record of what a posterior was fitted to, which guards against its use with other data."""

import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from assess._numerics.arrays import Draws


@dataclass(frozen=True)
class Origin:
    """A case's description of its own data, model and settings.

    All but ``pointwise`` is saved as JSON, so it holds no tuple. The fields' names, and the keys
    and values within them, are part of the saved format: they are compared with those of older
    files. Do not reword them, although some messages quote them.
    """

    observed: list[Any] = field(default_factory=list)
    """The data that the likelihood is a density of, in a fixed order."""
    inputs: Mapping[str, Any] = field(default_factory=dict)
    """The data that drive the model, such as each year's catch."""
    improper: list[Any] = field(default_factory=list)
    """The priors that have no total, which leave the marginal likelihood an arbitrary factor."""
    subject: str = ""
    """What the outputs describe, such as "the status in 1996"."""
    structure: Mapping[str, Any] = field(default_factory=dict)
    """The settings that give the parameters their meaning."""
    assumptions: Mapping[str, Any] = field(default_factory=dict)
    """The other settings."""
    pointwise: Callable[[Draws], pd.DataFrame | None] | None = field(default=None, compare=False)
    """The log-likelihood of each observation (rows) in each draw, if they are independent."""

    def record(self) -> dict[str, Any]:
        """The fields that are saved, by name."""
        saved = [entry.name for entry in dataclasses.fields(self) if entry.compare]
        return {name: getattr(self, name) for name in saved}

    def reweighted(self) -> "Origin":
        """The record for reweighted draws, whose priors and likelihoods are no longer known."""
        assumptions = {name: value for name, value in self.assumptions.items() if name != "priors"}
        return dataclasses.replace(self, assumptions=assumptions, pointwise=None)


UNRECORDED = Origin()
"""For a posterior saved in format 1, which had no such record."""


def origin_of(case: Any) -> Origin | None:
    """A case's record of itself; or None if it has none, as one made of plain functions has not."""
    return getattr(case, "origin", None)


def differences(first: Mapping[str, Any], second: Mapping[str, Any]) -> list[str]:
    """The keys that both records have, with different values.

    A key that one lacks is no difference, because an older release may not have recorded it.
    """
    return [key for key in first if key in second and first[key] != second[key]]
