"""Identify a user's model by what it computes, from a few short trial runs.

A function's name or text says little about it: it can be renamed, or read a constant that has since
changed. So a posterior records a *fingerprint*: eight draws from the prior, and for each a single
number that sums up some trial runs. A stock may use that posterior only if its model gives the same
numbers.

The fingerprint is part of the saved format. If any constant or formula here changes, the posteriors
that users have saved will be refused.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from assess._numerics.arrays import Array, Draws, count, take
from assess.inference.priors import Prior
from assess.models.base import Dynamics
from assess.stocks.forcing import run_under_constant_catch

RECORDED_DRAWS = 8
HARVEST = np.array([0.006, 0.004])
"""The share of a run's first abundance that is caught each year, as females and as males."""
_DEPLETIONS = np.geomspace(1e-3, 1.5, 16)
_YEARS_A_RUN = 25
_ROUNDING = 1e-9


@dataclass(frozen=True)
class TrialRuns:
    """Short runs of a model, at draws from its prior.

    Parameters
    ----------
    model, prior
        The stock's.
    names
        The parameters that the model takes.
    first_year
        The year in which the stock's model starts.
    """

    model: Dynamics
    prior: Prior
    names: list[str]
    first_year: int

    def draws(self, size: int = RECORDED_DRAWS) -> dict[str, Array]:
        """Draws of the model's parameters and of K. They reach no result, so the seed is fixed."""
        draws = self.prior.sample(size, np.random.default_rng(0))
        k = draws["k"] if "k" in draws else draws["n"]
        return {name: draws[name] for name in self.names} | {"k": k}

    def spans(self, last_year: int) -> list[Array]:
        """The calendar years of each run. One run serves, unless a function is told the year."""
        return yearly_spans(self.first_year, last_year) if self.model.takes_year else self._one_span

    @property
    def _one_span(self) -> list[Array]:
        """The years of a single run, in which the calendar stays at the first year."""
        return [np.full(_YEARS_A_RUN, self.first_year)]

    def summary(self, draws: Draws, spans: list[Array], nudge: float = 0.0) -> Array:
        """For each draw, the mean log abundance of runs that start at many depletions.

        There is a set of runs for each of the ``spans``. ``nudge`` is a relative change in their
        first abundance.
        """
        size = count(draws)
        repeated = take(draws, np.arange(size).repeat(len(_DEPLETIONS)))
        life, k = self.model.life_history(repeated), repeated["k"]
        depletion = np.tile(_DEPLETIONS, size) * (1 + nudge)
        logs = []
        for span in spans:
            n = depletion * self.model.capacity(life, k, int(span[0]))
            path = run_under_constant_catch(self.model, life, k, n, n, HARVEST, span)
            logs.append(np.log(_DEPLETIONS[0] + path / k))
        return np.vstack(logs).mean(0).reshape(size, -1).mean(1)

    def give(self, draws: Draws, spans: list[Array], expected: Array) -> bool:
        """Whether the runs have the expected :meth:`summary`, but for rounding.

        An unstable draw magnifies rounding, so its tolerance is set by how much a nudge moves it.
        """
        found = self.summary(draws, spans)
        magnified = np.abs(self.summary(draws, spans, nudge=1e-12) - found)
        return bool((np.abs(found - expected) <= _ROUNDING + 100 * magnified).all())

    def change_by(self, last_year: int) -> bool:
        """Whether the model's equations differ from the first year's, in any year to this one."""
        if not self.model.takes_year:
            return False
        draws, spans = self.draws(), self.spans(last_year)
        held = [np.full(len(span), self.first_year) for span in spans]
        return not self.give(draws, spans, self.summary(draws, held))

    def fingerprint(self, status_year: int) -> dict[str, Any]:
        """Some draws and what the model makes of them, in the form that a posterior saves."""
        draws = self.draws()
        return {
            "draws": {name: values.tolist() for name, values in draws.items()},
            "status_year": int(status_year),
            "results": self.summary(draws, self.spans(status_year)).tolist(),
        }

    def match(self, fingerprint: Mapping[str, Any]) -> bool:
        """Whether this model computes what the recorded one did, in the years that were fitted.

        The record does not say whether that model was told the year, so both forms are tried.
        """
        if not fingerprint["draws"].keys() >= set(self.names):
            return False
        draws = {name: np.array(fingerprint["draws"][name]) for name in (*self.names, "k")}
        last_year, expected = fingerprint["status_year"], np.array(fingerprint["results"])
        if self.give(draws, self._one_span, expected) and not self.change_by(last_year):
            return True
        return self.give(draws, yearly_spans(self.first_year, last_year), expected)


def yearly_spans(first_year: int, last_year: int) -> list[Array]:
    """These years, cut into runs that are too short for an unstable model to lose its way."""
    years = np.arange(first_year, last_year + 1)
    return np.split(years, range(_YEARS_A_RUN, len(years), _YEARS_A_RUN))
