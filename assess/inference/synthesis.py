"""Inference from any deterministic model, given evidence on its inputs and on its outputs."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from assess._numerics.arrays import Array, Draws
from assess.inference.comparison import mix
from assess.inference.posterior import Posterior
from assess.inference.priors import Prior
from assess.inference.samplers.sir import sample_prior

_KNOTS = np.linspace(-3.6, 3.6, 37)


@dataclass(frozen=True)
class Synthesis:
    """A case whose posterior is the postmodel distribution of Raftery, Givens and Zeh (1995).

    ``model`` maps inputs to outputs. ``evidence`` sees both, and gives the log premodel density of
    the outputs, or -inf for a run that failed. The marginal likelihood is then the paper's p(E), so
    ``bayes_factor`` gives its generalised Bayes factor. The result depends on the scale on which
    the evidence is written: see :func:`meld`.
    """

    prior: Prior
    model: Callable[[Draws], Draws]
    evidence: Callable[[Draws], Array]

    def outputs(self, draws: Draws) -> Draws:
        return self.model(draws)

    def log_likelihood(self, draws: Draws) -> Array:
        return self.evidence({**draws, **self.model(draws)})


def hyper_postmodel(postmodel: Posterior, premodel: Posterior, doubt: float) -> Posterior:
    """Fall back on the premodel distribution with probability ``doubt``: the model may be wrong."""
    if not 0 <= doubt <= 1:
        raise ValueError(f"doubt is a probability, not {doubt}.")
    parts = {"postmodel": postmodel, "premodel": premodel}
    return mix(parts, {"postmodel": 1 - doubt, "premodel": doubt})


def meld(
    case: Synthesis,
    output: str,
    stated: Callable[[Array], Array],
    *,
    seed: int,
    weight: float = 0.5,
    pilot: int = 200_000,
) -> Synthesis:
    """Bayesian melding: pool a ``stated`` log prior on an output with the one the inputs imply.

    The pool is implied**weight * stated**(1 - weight), which is the same on any scale. The case's
    own evidence should be a true likelihood. The implied density comes from ``pilot`` runs, so the
    output must be continuous. The pool is not normalised: do not use the result's evidence.
    """
    if not 0 <= weight <= 1:
        raise ValueError(f"weight must lie between 0 and 1, not {weight}.")
    implied = _log_density_of(sample_prior(case, pilot, seed=seed)[output], output)

    def evidence(values: Draws) -> Array:
        total = np.array(case.evidence(values))
        possible = np.isfinite(total)
        value = values[output][possible]
        if weight < 1:
            total[possible] += (1 - weight) * (stated(value) - implied(value))
        return total

    return Synthesis(case.prior, case.model, evidence)


def _log_density_of(sample: Array, name: str) -> Callable[[Array], Array]:
    """A density through smoothed quantiles. Unlike a kernel estimate, it adapts to any scale."""
    from scipy.interpolate import PchipInterpolator  # slow to import

    knots = np.quantile(sample, special.ndtr(_KNOTS))
    if (np.diff(knots) <= 0).any():
        raise ValueError(f"{name} repeats values under the prior, so it has no density to pool.")
    score = PchipInterpolator(knots, _KNOTS)

    def log_density(values: Array) -> Array:
        inside = np.clip(values, knots[1], knots[-2])  # held level beyond the pilot's reach
        return np.log(score(inside, 1)) - 0.5 * (score(inside) ** 2 + np.log(2 * np.pi))

    return log_density
