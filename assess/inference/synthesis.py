"""Bayesian synthesis and melding: inference from a deterministic model's inputs and outputs."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from assess._numerics.arrays import Array, Draws, copied
from assess.errors import FewDrawsWarning, warn
from assess.inference.comparison import mix
from assess.inference.posterior import Posterior
from assess.inference.priors import Prior
from assess.inference.problem import as_log_density
from assess.inference.samplers.sir import sample_prior

# The implied density's knots, as normal scores. They reach at least 3.6 either side, and further
# if that still leaves 30 pilot runs beyond.
_KNOT_SPACING, _LEAST_REACH, _RUNS_BEYOND = 0.2, 3.6, 30
_UNREACHED = 0.025
"""With more than this beyond the pilot's reach, an end of the 95% interval lies there."""


@dataclass(frozen=True)
class Synthesis:
    """A case whose posterior is the postmodel distribution of Raftery, Givens and Zeh (1995).

    Its marginal likelihood is the paper's p(E), so :func:`bayes_factor` gives its generalised Bayes
    factor. The result depends on the scale on which the evidence is written: see :func:`meld`.

    Parameters
    ----------
    prior
        The premodel distribution of the inputs.
    model
        Maps inputs to outputs.
    evidence
        Sees both, and gives the log premodel density of the outputs; -inf for a run that failed.

    Examples
    --------
    >>> import numpy as np
    >>> import assess
    >>> case = assess.Synthesis(
    ...     assess.Prior({"rate": assess.Uniform(0, 0.1)}),
    ...     model=lambda draws: {"size": 100 * np.exp(20 * draws["rate"])},
    ...     evidence=lambda values: -0.5 * ((values["size"] - 270) / 20) ** 2,
    ... )
    >>> round(assess.smc(case, seed=1).value("rate"), 2)
    0.05
    """

    prior: Prior
    model: Callable[[Draws], Draws]
    evidence: Callable[[Draws], Array]

    def outputs(self, draws: Draws) -> Draws:
        """What the model makes of these inputs."""
        return self.model(copied(draws))

    def log_likelihood(self, draws: Draws) -> Array:
        """The log density of the evidence, at the outputs that these inputs give."""
        return self.evidence(copied({**draws, **self.outputs(draws)}))


def hyper_postmodel(postmodel: Posterior, premodel: Posterior, doubt: float) -> Posterior:
    """Allow that the model may be wrong, by falling back on the premodel distribution.

    Parameters
    ----------
    postmodel, premodel
        The distributions with and without the model.
    doubt
        The probability that the model is wrong.

    Returns
    -------
    Posterior
        Their mixture, for the quantities that both have.

    Examples
    --------
    >>> import numpy as np
    >>> from assess import Posterior, hyper_postmodel
    >>> with_model = Posterior({"ry": np.array([100.0])}, np.ones(1), "by hand", 0)
    >>> without = Posterior({"ry": np.array([200.0])}, np.ones(1), "by hand", 0)
    >>> hyper_postmodel(with_model, without, doubt=0.25).value("ry", "mean")
    125.0
    """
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
    """Bayesian melding: pool a stated prior on an output with the one that the inputs imply.

    The pool is implied**weight * stated**(1 - weight), which is the same on any scale.

    Parameters
    ----------
    case
        Its own evidence should be a true likelihood.
    output
        The name of a continuous output.
    stated
        The log density of the stated prior on that output.
    seed
        For the pilot runs.
    weight
        The implied prior's share, from 0 to 1.
    pilot
        The number of runs from which the implied density is estimated.

    Returns
    -------
    Synthesis
        A case to sample. The pool is not normalised, so do not use its marginal likelihood.

    Warns
    -----
    SamplerWarning
        If the result lies further into the implied prior's tail than the pilot runs reach.

    Examples
    --------
    >>> import numpy as np
    >>> import assess
    >>> case = assess.Synthesis(
    ...     assess.Prior({"rate": assess.Uniform(0, 0.1)}),
    ...     model=lambda draws: {"size": 100 * np.exp(20 * draws["rate"])},
    ...     evidence=lambda values: -0.5 * ((values["size"] - 270) / 20) ** 2,
    ... )
    >>> melded = assess.meld(case, "size", lambda size: -0.5 * ((size - 200) / 20) ** 2, seed=1)
    >>> round(assess.smc(melded, seed=1).value("size"), -1)
    250.0
    """
    if not 0 <= weight <= 1:
        raise ValueError(f"weight must lie between 0 and 1, not {weight}.")
    runs = sample_prior(case, pilot, seed=seed)
    implied, reach = _log_density_of(runs[output], output)

    def evidence(values: Draws) -> Array:
        """The case's own evidence, plus the log of (stated / implied)**(1 - weight)."""
        total = as_log_density(case.evidence(copied(values)), "evidence").copy()
        possible = np.isfinite(total)
        value = values[output][possible]
        if weight < 1:
            log_ratio = as_log_density(stated(value.copy()), "stated") - implied(value)
            total[possible] += (1 - weight) * log_ratio
        return total

    if weight < 1:
        _warn_if_unreached(output, runs[output], evidence(runs.draws), *reach)
    return Synthesis(case.prior, case.model, evidence)


def _warn_if_unreached(name: str, runs: Array, evidence: Array, low: float, high: float) -> None:
    """Warn if much of the melded result lies where the implied density could not be estimated.

    ``runs`` holds the output in each pilot run, and ``evidence`` that run's log weight. The
    estimate holds from ``low`` to ``high``.
    """
    is_beyond = (runs < low) | (runs > high)
    share = special.softmax(evidence)[is_beyond].sum() if np.isfinite(evidence).any() else 1.0
    if share > _UNREACHED:
        finding = (
            f"The pilot runs give the implied density of {name} only from {low:.4g} to {high:.4g}. "
            f"About {share:.0%} of the melded result lies beyond, so it is biased."
        )
        remedy = "Raise pilot; or widen the priors on the inputs, which conflict with the evidence."
        warn(FewDrawsWarning(finding, remedy))


def _log_density_of(sample: Array, name: str) -> tuple[Callable[[Array], Array], Array]:
    """Estimate a sample's log density. Returns it as a function, and the range in which it holds.

    A monotone spline through the quantiles maps each value to a normal score, and the density is
    the normal one times that map's slope. Unlike a kernel estimate, this adapts to any scale.
    """
    from scipy.interpolate import PchipInterpolator  # slow to import

    reach = max(_LEAST_REACH, -special.ndtri(min(_RUNS_BEYOND / len(sample), 0.5)))
    steps = round(reach / _KNOT_SPACING)
    scores = _KNOT_SPACING * np.arange(-steps, steps + 1)
    knots = np.quantile(sample, special.ndtr(scores))
    if (np.diff(knots) <= 0).any():
        raise ValueError(f"{name} repeats values under the prior, so it has no density to pool.")
    score = PchipInterpolator(knots, scores)

    def log_density(values: Array) -> Array:
        """The log of the spline's slope, plus the normal log density of its score."""
        inside = np.clip(values, knots[1], knots[-2])  # held level beyond the pilot's reach
        return np.log(score(inside, 1)) - 0.5 * (score(inside) ** 2 + np.log(2 * np.pi))

    return log_density, knots[[1, -2]]
