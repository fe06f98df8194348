"""Comparing and combining the posteriors of rival models."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from assess.arrays import join
from assess.posterior import Estimate, Posterior


def _evidence(posterior: Posterior) -> Estimate:
    if posterior.log_evidence is None:
        raise ValueError(f"A posterior made by {posterior.sampler} has no marginal likelihood.")
    return posterior.log_evidence


def bayes_factor(first: Posterior, second: Posterior) -> Estimate:
    """The evidence for the first model over the second. Both must be fitted to the same data."""
    top, bottom = _evidence(first), _evidence(second)
    with np.errstate(over="ignore"):
        factor = float(np.exp(top.value - bottom.value))
    return Estimate(factor, factor * math.hypot(top.mcse, bottom.mcse))


def compare(posteriors: Mapping[str, Posterior]) -> pd.DataFrame:
    """Each model's log marginal likelihood, and its probability from even prior odds."""
    table = pd.DataFrame(
        [_evidence(posterior) for posterior in posteriors.values()],
        pd.Index(list(posteriors), name="model"),
    ).rename(columns={"value": "log_evidence"})
    odds = np.exp(table["log_evidence"] - table["log_evidence"].max())
    return table.assign(probability=odds / odds.sum())


def average(posteriors: Mapping[str, Posterior]) -> Posterior:
    """The models' shared quantities, each model weighted by its probability.

    Monte Carlo errors of the result take those probabilities as exact.
    """
    return mix(posteriors, compare(posteriors)["probability"].to_dict())


def mix(posteriors: Mapping[str, Posterior], shares: Mapping[str, float]) -> Posterior:
    first, *rest = posteriors.values()
    shared = [name for name in first.draws if all(name in other.draws for other in rest)]
    return Posterior(
        join([{name: posterior[name] for name in shared} for posterior in posteriors.values()]),
        np.concatenate([shares[label] * part.weights for label, part in posteriors.items()]),
        "mixture",
        first.seed,
        {
            f"{label}: {name}": prior
            for label, posterior in posteriors.items()
            for name, prior in posterior.priors.items()
        },
        {f"share of {label}": share for label, share in shares.items()},
    )
