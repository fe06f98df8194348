"""A change of variable for posteriors that hug the edge of the possible.

When a stock was once nearly wiped out, K must lie a hair above the least value that survives the
catches, and that value depends on the other parameters. The result is a curved ridge, too thin for
any proposal to hit. So the posterior is split in two. Near the edge, K is measured from it on a
scale that magnifies the ridge; elsewhere it is left alone. The map is one-to-one and its Jacobian
is included, so only the speed depends on finding the edge well.
"""

import numpy as np

from assess._numerics.arrays import Array, Draws, copied, count, take
from assess._numerics.roots import bisect
from assess.inference.distributions import Distribution, Uniform
from assess.inference.priors import Prior, is_depended_on
from assess.inference.problem import LOG_LIKELIHOOD, Case

BISECTIONS = 20
POSITION = "[position]"
_MARGIN = 0.05
_PILOT_EDGES, _PILOT_OFFSETS = 300, 10
_HOPELESS = 15
"""In log-likelihood, below the best."""


def _is_possible(case: Case, draws: Draws) -> Array:
    """Whether the likelihood is above zero. A case may have a quicker way to tell."""
    if quicker := getattr(case, "_is_possible", None):
        return quicker(draws)
    return np.isfinite(case.log_likelihood(copied(draws)))


def _near_edge(case: Case, name: str, draws: Draws) -> Array:
    return ~_is_possible(case, {**draws, name: draws[name] * (1 - _MARGIN)})


def _on_side(case: Case, name: str, draws: Draws, near: bool) -> Array:
    values = np.array(case.log_likelihood(copied(draws)))
    possible = np.flatnonzero(np.isfinite(values))
    if len(possible):
        values[possible[_near_edge(case, name, take(draws, possible)) != near]] = -np.inf
    return values


class Interior:
    """The part of a case that stays possible when ``name`` is made a little smaller."""

    runs_per_draw = 2

    def __init__(self, case: Case, name: str) -> None:
        self.case = case
        self.name = name
        self.prior = case.prior
        self.outputs = case.outputs

    def log_likelihood(self, draws: Draws) -> Array:
        return _on_side(self.case, self.name, draws, near=False)


class Ridge:
    """The rest, with the prior probability of ``name`` written as edge + width * sinh(position)."""

    runs_per_draw = BISECTIONS + 2

    def __init__(self, case: Case, name: str) -> None:
        distribution = case.prior.parts.get(name)
        if not isinstance(distribution, Distribution):
            raise ValueError(f"edge must name a free parameter, not {name!r}.")
        if is_depended_on(case.prior.parts, name):
            raise ValueError(f"edge cannot be {name}, because another prior depends on it.")
        self.case = case
        self.name = name
        self.distribution = distribution
        others = {key: part for key, part in case.prior.parts.items() if key != name}
        self.prior = Prior({**others, POSITION: Uniform(0, 1)}, case.prior.redraw)

    def log_likelihood(self, draws: Draws) -> Array:
        restored, log_jacobian = self._restore(draws)
        return _on_side(self.case, self.name, restored, near=True) + log_jacobian

    def outputs(self, draws: Draws) -> Draws:
        restored, log_jacobian = self._restore(draws)
        likelihood = draws[LOG_LIKELIHOOD] - log_jacobian
        return {**restored, LOG_LIKELIHOOD: likelihood, **self.case.outputs(copied(restored))}

    def _at(self, draws: Draws, unit: Array) -> Draws:
        value = self.distribution.quantile(np.clip(unit, 1e-15, 1 - 1e-15), draws)
        return {**draws, self.name: value}

    def _find_edge(self, draws: Draws) -> Array:
        """The prior probability below the least possible value of ``name``, by bisection."""

        def is_possible(unit: Array) -> Array:
            return _is_possible(self.case, self._at(draws, unit))

        return bisect(is_possible, start=np.ones(count(draws)), span=-1.0, halvings=BISECTIONS)

    def _restore(self, draws: Draws) -> tuple[Draws, Array]:
        """The draws with ``name`` in place of the position, and the log Jacobian of that map."""
        edge = self._find_edge(draws)
        width = 0.5**BISECTIONS
        low = np.arcsinh(-edge / width)
        high = np.arcsinh((1 - edge) / width)
        position = low + (high - low) * draws[POSITION]
        log_jacobian = np.log(width * np.cosh(position) * (high - low))
        return self._at(draws, edge + width * np.sinh(position)), log_jacobian


def may_have_ridge(case: Case, name: str, pilot: Array, rng: np.random.Generator) -> bool:
    """Whether draws at the edge come anywhere near the best of those from the prior.

    ``pilot`` holds the log-likelihoods of the draws from the prior.
    """
    ridge = Ridge(case, name)
    draws = ridge.prior.sample(_PILOT_EDGES, rng)
    edge = ridge._find_edge(draws).repeat(_PILOT_OFFSETS)
    repeated = take(draws, np.arange(_PILOT_EDGES).repeat(_PILOT_OFFSETS))
    above = edge + 0.5 ** rng.uniform(3, BISECTIONS, len(edge))
    at_the_edge = _on_side(case, name, ridge._at(repeated, above), near=True)
    # A sharp likelihood spreads the pilot's best draws far apart, and then their rank is the test.
    ranked = np.sort(pilot)
    hopeless = min(ranked[-1] - _HOPELESS, ranked[-len(ranked) // 100])
    return bool(at_the_edge.max() > hopeless)
