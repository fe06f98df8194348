"""Check a stock's priors: that none is missing, that each is used, and that each is in range."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from assess._numerics.arrays import Array, take
from assess.errors import InputError, require_known
from assess.inference.distributions import Distribution
from assess.inference.priors import Prior, is_depended_on
from assess.models.base import RANGES, Dynamics
from assess.stocks.likelihood import (
    LEAST_CV,
    Likelihood,
    SurveyPrior,
    added_cv_name,
    covariance_blocks,
)
from assess.stocks.modifying import parameters_of
from assess.stocks.msyl_exponent import MSYL_RANGE, msyl_for
from assess.stocks.parameters import RESERVED, Parameters
from assess.stocks.reference_points import QUANTITIES
from assess.stocks.validation.tables import TableError

LARGEST = 1e15
USUAL_RANGES = {**RANGES, "start_depletion": (0, 2), "cv_add": (0, 10), "sigma": (0, 2)}
"""Where the built-in models' parameters, and a stock's own, are defined. Others lie from 0 up."""
SIZES = ("k", "n", "start_depletion")
"""The priors that set the size of the stock."""


class UnusedPriorError(InputError):
    """A prior was given that nothing in the stock would use."""


def check_priors(
    parameters: Parameters,
    likelihood: Likelihood,
    start: str,
    multipliers: Collection[str],
    die_offs: Collection[str],
) -> None:
    """Raise an ``InputError``, which names the prior, for the first fault that is found.

    Parameters
    ----------
    parameters, likelihood
        The model with its priors, and the surveys.
    start
        "equilibrium" or "depleted".
    multipliers, die_offs
        The names of the catch multipliers and of the die-offs, each of which needs a prior.
    """
    model, priors = parameters.model, parameters.priors
    _check_chosen_names(parameters, multipliers, die_offs)
    if parameters.is_given_z and "msyl" in priors:
        raise InputError("priors: give either msyl or z, and not both. Each fixes the other.")
    required = [*parameters.of_model, *multipliers, *die_offs]
    if parameters.is_given_z:
        required[required.index("msyl")] = "z"
    series = [name for name in likelihood.table["series"].unique() if name]
    of_surveys = ["cv_add", *map(added_cv_name, series), *likelihood.catchabilities]
    if taken := set(parameters.of_model) & {*of_surveys, "start_depletion"}:
        raise InputError(f"The model takes {taken.pop()}, which the stock uses too. Rename it.")

    used = [*required, *SIZES, *of_surveys, *sorted(parameters_of(model))]
    if model.has_process_error:
        used.append("sigma")
    parents = [name for name in priors if is_depended_on(priors, name)]
    try:
        known = dict.fromkeys([*used, *parents])
        require_known(priors, known, "priors", "is not known, so nothing would use it")
    except InputError as error:
        raise UnusedPriorError(error) from None
    for name in required:
        if name not in priors:
            raise InputError(f"priors.{name} is missing: this model needs {', '.join(required)}.")
    _check_sizes([name for name in SIZES if name in priors], start)
    _check_ranges(priors, model, die_offs, used)
    _check_added_cvs(likelihood, priors)


def prior_range(name: str, model: Dynamics, die_offs: Collection[str]) -> tuple[float, float]:
    """The lowest and highest value of a parameter. A normal prior in a stock file is cut to it."""
    if name in die_offs:
        return 0, 1
    if name in (*model.parameters, *model.optional_parameters):
        return model.ranges.get(name, (-LARGEST, LARGEST))
    return USUAL_RANGES.get("cv_add" if name.startswith("cv_add_") else name, (0, LARGEST))


def _check_chosen_names(
    parameters: Parameters, multipliers: Collection[str], die_offs: Collection[Any]
) -> None:
    """Refuse a name of the user's own choosing that already has a meaning."""
    reserved = {*USUAL_RANGES, *QUANTITIES, *SIZES, *parameters.of_model}
    if taken := set(multipliers) & reserved:
        raise InputError(f"multipliers: the name {taken.pop()!r} already means something else.")
    reserved |= {*multipliers, *RESERVED, *parameters.model.own_outputs}
    for name in die_offs:
        if not isinstance(name, str) or not name.strip() or "[" in name:
            raise InputError(f"die_offs: {name!r} must be a name, without square brackets.")
        if name in reserved or name.startswith(("q_", "cv_add_")):
            raise InputError(f"die_offs: the name {name!r} already means something else.")
        if name not in parameters.priors:
            raise InputError(
                f"die_offs.{name} has no prior: add priors.{name}, the share that dies each year."
            )
    if taken := parameters.priors.keys() & parameters.renamed.values():
        raise InputError(f"priors: the results need the name {taken.pop()!r}. Choose another.")


def _check_sizes(sizes: list[str], start: str) -> None:
    """A start at equilibrium has one unknown size, K. A depleted start has two."""
    if start == "equilibrium" and "start_depletion" in sizes:
        raise InputError('priors.start_depletion needs start = "depleted".')
    if start == "equilibrium" and len(sizes) != 1:
        raise InputError('priors: start = "equilibrium" needs either k or n, and not both.')
    if start == "depleted" and sizes not in (["k", "n"], ["k", "start_depletion"]):
        raise InputError(
            'priors: start = "depleted" needs both k and n; or k and start_depletion, without n.'
        )


def _check_ranges(
    priors: Mapping[str, Any], model: Dynamics, die_offs: Collection[str], used: Collection[str]
) -> None:
    """Refuse a prior whose far tails reach values at which the model is not defined."""
    for name, prior in priors.items():
        if isinstance(prior, bool) or not isinstance(prior, int | float | np.number | Distribution):
            raise InputError(
                f"priors.{name} must be a number or a distribution, such as "
                f"assess.Uniform(low, high), not {prior!r}."
            )
    medians, extremes = _medians_and_extremes(Prior(priors))
    if model.takes_z and "z" in priors:
        medians["msyl"] = msyl_for(medians["z"].clip(*RANGES["z"]))
    for name, ends in extremes.items():
        low, high = prior_range(name, model, die_offs)
        if isinstance(priors[name], SurveyPrior):  # a draw below zero is only an impossible start
            low = -LARGEST
        if name not in used:  # only other priors depend on it
            low, high = -LARGEST, LARGEST
        if name == "msyl" and model.takes_z:
            low, high = MSYL_RANGE
        if ends.max() > high and model.may_exceed_range(name, medians):
            high = LARGEST
        if not low <= ends.min() <= ends.max() <= high:
            raise InputError(
                f"priors.{name} must lie from {low:g} to {high:g}, but is {priors[name]!r}."
            )
        if name in model.whole_numbers and (ends % 1).any():
            raise InputError(f"priors.{name} must be whole years: use a whole number, or integers.")


def _medians_and_extremes(prior: Prior) -> tuple[dict[str, Array], dict[str, Array]]:
    """Each parameter's median; and its far tails, at 64 random corners of the joint prior."""
    is_high = np.random.default_rng(0).random((len(prior.free), 64)) < 0.5
    unit = np.c_[np.full(len(prior.free), 0.5), np.where(is_high, 1 - 1e-4, 1e-4)]
    values = prior.transform(unit)
    return take(values, slice(1)), take(values, slice(1, None))


def _check_added_cvs(likelihood: Likelihood, priors: Mapping[str, Any]) -> None:
    """Check that every survey has some error, and that every added CV applies to some survey."""
    surveys = likelihood.table
    unstated = (surveys["cv"].to_numpy() == 0) & (likelihood.cv < 2 * LEAST_CV)
    for name in dict.fromkeys(likelihood.added_cv_of[unstated].tolist()):
        if priors.get(name, 0) == 0:
            raise TableError(
                surveys.attrs.get("source", "abundance"),
                ": cv or se must be given, and above 0. Or have the error estimated, "
                f"with a prior such as {name} = {{ uniform = [0.05, 0.5] }}.",
            )
    for matrix, allowed in covariance_blocks(surveys, likelihood.covariance):
        covered = allowed & surveys["year"].isin(matrix.index)
        if len(set(likelihood.added_cv_of[covered])) > 1:
            raise InputError(
                "covariance spans series with different added CVs. Give a matrix for each."
            )
    if priors.get("cv_add", 0) != 0 and "cv_add" not in likelihood.added_cv_of:
        raise InputError("priors.cv_add is not used, because every series has its own.")
