"""Bayes factors, model probabilities and model averaging; and reweighting to another prior."""

import dataclasses
import itertools
import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from assess._numerics.arrays import Array, join
from assess.errors import FEW_EFFECTIVE_DRAWS, FewDrawsWarning, FitWarning, InputError, warn
from assess.inference.posterior import OWN, PART, Estimate, Posterior
from assess.inference.problem import LOG_LIKELIHOOD
from assess.inference.provenance import UNRECORDED, differences
from assess.inference.samplers.weights import pareto_k

PRIOR_WEIGHT = "prior weight of "
"""In an average's diagnostics, this begins the name of each weight that the user gave."""


def _evidence(name: str, posterior: Posterior) -> Estimate:
    """A fit's log marginal likelihood. If it has none, the error calls the fit ``name``."""
    if posterior.log_evidence is None:
        raise ValueError(
            f"{name} has no marginal likelihood, because its posterior was made by "
            f"{posterior.sampler}. Sample that model with assess.smc(stock, seed=...), which gives "
            "one; or compare the models by their hindcasts, from assess.retrospective."
        )
    return posterior.log_evidence


def _require_same_data(posteriors: Mapping[str, Posterior]) -> None:
    """Refuse to compare fits whose marginal likelihoods have no meaningful ratio.

    Those are densities of the data, so the data must be the same, and so must any improper priors.
    A difference in other inputs, such as the catch, gets a warning.
    """
    origins = {name: fit.origin for name, fit in posteriors.items()}
    known = {name: origin for name, origin in origins.items() if origin and origin != UNRECORDED}
    if len(known) < len(origins) and any(origins.values()):
        unknown = ", ".join(str(name) for name in origins if name not in known)
        finding = f"There is no record of the data behind {unknown}, so they may not be the same."
        remedy = (
            "Fit each model as a Stock. A likelihood of your own must keep every constant that a "
            "stock's does: for lognormal errors, one is -ln(estimate)."
        )
        warn(FitWarning(finding, remedy))
    for (first, one), (second, other) in itertools.combinations(known.items(), 2):
        if one.observed != other.observed:
            raise ValueError(
                f"{first} and {second} were fitted to different data ({len(one.observed)} and "
                f"{len(other.observed)} observations), so they cannot be compared. Fit both to "
                "the same surveys."
            )
        if one.improper != other.improper:
            raise ValueError(
                f"{first} and {second} do not have the same unbounded priors, so the ratio of "
                "their marginal likelihoods is arbitrary. Give each catchability a prior."
            )
        if changed := differences(one.inputs, other.inputs):
            finding = f"{first} and {second} differ in {changed[0]}, as well as in the model."
            warn(FitWarning(finding, "The comparison holds only if that is meant."))


def bayes_factor(first: Posterior, second: Posterior) -> Estimate:
    """The evidence for the first model over the second.

    Parameters
    ----------
    first, second
        Fits to the same data, each with a marginal likelihood.

    Returns
    -------
    Estimate
        The ratio of their marginal likelihoods.

    Examples
    --------
    >>> import assess
    >>> def fit(upper):  # a prior three times as wide has a third of the density
    ...     prior = assess.Prior({"x": assess.Uniform(0, upper)})
    ...     problem = assess.Problem(prior, lambda draws: -0.5 * (draws["x"] - 5) ** 2)
    ...     return assess.sir(problem, 100_000, seed=1)
    >>> fits = {"narrow": fit(10), "wide": fit(30)}
    >>> round(assess.bayes_factor(fits["narrow"], fits["wide"]).value)
    3
    """
    top, bottom = _evidence("The first model", first), _evidence("The second model", second)
    _require_same_data({"the first": first, "the second": second})
    with np.errstate(over="ignore"):
        factor = float(np.exp(top.value - bottom.value))
    return Estimate(factor, factor * math.hypot(top.mcse, bottom.mcse))


def _prior_weights(names: list[str], weights: Mapping[str, float] | None) -> pd.Series:
    """The models' prior probabilities, in the order of ``names``, from a user's weights."""
    if weights is None:
        weights = dict.fromkeys(names, 1)
    if not isinstance(weights, Mapping) or set(weights) != set(names):
        raise InputError(f"weights must be a dict with a number for each of {names}, and no other.")
    given = pd.to_numeric(pd.Series([weights[name] for name in names]), errors="coerce")
    if not (((given >= 0) & (given < np.inf)).all() and given.any()):
        raise InputError(f"weights must be numbers from 0 up, and not all 0. They are {weights}.")
    return given / given.sum()


def compare(
    posteriors: Mapping[str, Posterior], weights: Mapping[str, float] | None = None
) -> pd.DataFrame:
    """Each model's log marginal likelihood, and its posterior probability.

    Parameters
    ----------
    posteriors
        Named fits to the same data, each with a marginal likelihood.
    weights
        Each model's prior weight, by name; equal by default. They are scaled to add up to 1.

    Returns
    -------
    pandas.DataFrame
        A row for each model, with ``log_evidence``, its ``mcse`` and ``probability``.

    Examples
    --------
    >>> import assess
    >>> def fit(upper):  # a prior three times as wide has a third of the density
    ...     prior = assess.Prior({"x": assess.Uniform(0, upper)})
    ...     problem = assess.Problem(prior, lambda draws: -0.5 * (draws["x"] - 5) ** 2)
    ...     return assess.sir(problem, 100_000, seed=1)
    >>> fits = {"narrow": fit(10), "wide": fit(30)}
    >>> assess.compare(fits)["probability"].round(2).tolist()
    [0.75, 0.25]
    """
    prior = _prior_weights(list(posteriors), weights).to_numpy()
    table = pd.DataFrame(
        [_evidence(f"The model {name!r}", fit) for name, fit in posteriors.items()],
        pd.Index(list(posteriors), name="model"),
    ).rename(columns={"value": "log_evidence"})
    _require_same_data(posteriors)
    with np.errstate(divide="ignore"):
        log_odds = table["log_evidence"] + np.log(prior)
    odds = np.exp(log_odds - log_odds.max())
    return table.assign(probability=odds / odds.sum())


def average(
    posteriors: Mapping[str, Posterior], weights: Mapping[str, float] | None = None
) -> Posterior:
    """The models' shared quantities, each model weighted by its probability.

    Parameters
    ----------
    posteriors
        Named fits to the same data, each with a marginal likelihood.
    weights
        Each model's prior weight, by name; equal by default. Each is multiplied by the model's
        marginal likelihood.

    Returns
    -------
    Posterior
        Its Monte Carlo errors take the models' probabilities as exact. Each draw remembers its
        model: to project or check the average, pass a dict of the stocks, under the same names.

    Examples
    --------
    >>> import assess
    >>> def fit(upper):  # a prior three times as wide has a third of the density
    ...     prior = assess.Prior({"x": assess.Uniform(0, upper)})
    ...     problem = assess.Problem(prior, lambda draws: -0.5 * (draws["x"] - 5) ** 2)
    ...     return assess.sir(problem, 100_000, seed=1)
    >>> fits = {"narrow": fit(10), "wide": fit(30)}
    >>> round(assess.average(fits).value("x", "mean"), 1)
    5.0
    """
    probabilities = compare(posteriors, weights)["probability"].to_dict()
    subjects = {fit.origin.subject for fit in posteriors.values() if fit.origin} - {""}
    if len(subjects) > 1:
        raise ValueError(f"These fits describe {' and '.join(sorted(subjects))}. Give them one.")
    mixture = mix(posteriors, probabilities)
    if weights is None:
        return mixture
    prior = _prior_weights(list(posteriors), weights)
    stated = {f"{PRIOR_WEIGHT}{name}": x for name, x in zip(posteriors, prior, strict=True)}
    return dataclasses.replace(mixture, diagnostics={**mixture.diagnostics, **stated})


def reweight(posterior: Posterior, factor: Array) -> Posterior:
    """Change the draws' weights, to see the effect of another prior without running the model.

    Warns when the draws do not cover the new distribution. No check can see mass that the new
    distribution puts where the old one had none.

    Parameters
    ----------
    posterior
        Any posterior.
    factor
        One for each draw, such as the new prior density over the old.

    Returns
    -------
    Posterior

    Examples
    --------
    >>> import assess
    >>> from assess_papers import wade2002
    >>> stock = wade2002.cases()["logistic_cv"]
    >>> posterior = assess.fit(stock, seed=1, ess=1000)
    >>> narrower = assess.reweight(posterior, posterior["k"] < 40_000)
    >>> narrower.value("k", "q975") < 40_000
    True
    """
    factor = np.asarray(factor, float)
    if factor.shape != posterior.weights.shape or not ((factor >= 0) & (factor < np.inf)).all():
        raise ValueError("Give one finite, non-negative factor for each draw.")
    if not (posterior.weights * factor).any():
        raise ValueError("No draw keeps any weight: run the sampler again with the new prior.")
    evidence = posterior.log_evidence
    if evidence:
        gain = posterior.estimate(factor, "mean")
        error = math.hypot(evidence.mcse, gain.mcse / gain.value)
        evidence = Estimate(evidence.value + math.log(gain.value), error)
    result = Posterior(
        {name: values for name, values in posterior.draws.items() if name != LOG_LIKELIHOOD},
        posterior.weights * factor,
        f"reweighted {posterior.sampler}",
        posterior.seed,
        {f"before reweighting: {name}": prior for name, prior in posterior.priors.items()},
        log_evidence=evidence,
        origin=posterior.origin and posterior.origin.reweighted(),
        parts={name: part and part.reweighted() for name, part in posterior.parts.items()},
    )
    shape = pareto_k(result.weights)
    if result.ess < FEW_EFFECTIVE_DRAWS or (shape > 0.7 and result.ess < posterior.ess / 4):
        finding = (
            f"The draws do not cover the new distribution: their effective size is "
            f"{result.ess:,.0f} (Pareto k = {shape:.2f})."
        )
        warn(FewDrawsWarning(finding, "Run the sampler again with the new prior."))
    return dataclasses.replace(result, diagnostics={"ess": result.ess, "pareto_k": shape})


def mix(posteriors: Mapping[str, Posterior], shares: Mapping[str, float]) -> Posterior:
    """The mixture of several posteriors, with the probabilities ``shares`` under the same names.

    Its quantities are those that every part has. The other columns are kept under the prefix
    ``OWN``, so that each draw can still be run through its own model.
    """
    first, *rest = posteriors.values()
    shared = [name for name in first.draws if all(name in other.draws for other in rest)]
    shared = [name for name in shared if not name.startswith("[")]  # one run's bookkeeping
    everything = dict.fromkeys(name for part in posteriors.values() for name in part.draws)
    unshared = [name for name in everything if name not in shared]

    def columns(number: int, part: Posterior) -> dict[str, Array]:
        """One part's draws, with NaN in the columns that it lacks."""
        missing = np.full(len(part.weights), np.nan)
        return {
            **{name: part[name] for name in shared},
            **{OWN + name: part.draws.get(name, missing) for name in unshared},
            PART: np.full(len(part.weights), float(number)),
        }

    draws = join([columns(number, part) for number, part in enumerate(posteriors.values())])
    weights = np.concatenate([shares[label] * part.weights for label, part in posteriors.items()])
    priors: dict[str, str] = {}
    for label, part in posteriors.items():
        priors |= {f"{label}: {name}": prior for name, prior in part.priors.items()}
    diagnostics = {f"share of {label}": share for label, share in shares.items()}
    origins = {str(label): part.origin for label, part in posteriors.items()}
    return Posterior(draws, weights, "mixture", first.seed, priors, diagnostics, parts=origins)
