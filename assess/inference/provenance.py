"""What a posterior was fitted to, so that it is never paired with something else unnoticed."""

import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from assess._numerics.arrays import Draws


@dataclass(frozen=True)
class Origin:
    """A case's description of itself. All but ``pointwise`` is saved as JSON, so holds no tuple."""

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
        saved = [entry.name for entry in dataclasses.fields(self) if entry.compare]
        return {name: getattr(self, name) for name in saved}

    def reweighted(self) -> "Origin":
        """The same, but under priors that are no longer known."""
        assumptions = {name: value for name, value in self.assumptions.items() if name != "priors"}
        return dataclasses.replace(self, assumptions=assumptions, pointwise=None)


UNRECORDED = Origin()
"""For a posterior saved in format 1, which had no such record."""


def origin_of(case: Any) -> Origin | None:
    """None for a case that does not describe itself, such as one made of plain functions."""
    return getattr(case, "origin", None)


def differences(first: Mapping[str, Any], second: Mapping[str, Any]) -> list[str]:
    """The keys that both have, with different values."""
    return [key for key in first if key in second and first[key] != second[key]]
