"""Change part of a stock, and drop whatever only the old part used.

A sensitivity run that removes a die-off should not also have to remove that die-off's prior, yet a
prior that nothing uses is an error. Both :meth:`assess.Stock.replace` and the runs of a stock file
settle that here.
"""

from collections.abc import Collection, Mapping
from typing import Any

import pandas as pd

from assess.inference.distributions import Distribution, as_distribution
from assess.models.base import Dynamics
from assess.stocks.forcing import multiplier_names
from assess.stocks.likelihood import Covariance, added_cv_name, catchability_name


def with_consequences(old: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Extend some changes to a stock's fields with the further changes that they require.

    ``old`` holds the present fields. Whatever the user has stated anew is kept. A value of the
    wrong type is passed on as it is, for the new stock's own checks to refuse.
    """
    further: dict[str, Any] = {}
    unused = set()
    if isinstance(die_offs := changes.get("die_offs"), Mapping):
        unused |= old["die_offs"].keys() - die_offs.keys()
    if isinstance(model := changes.get("model"), Dynamics):
        unused |= parameters_of(old["model"]) - parameters_of(model)
    if isinstance(catch := changes.get("catch"), pd.DataFrame) and "multiplier" in catch:
        named = multiplier_names(catch[["multiplier"]].fillna("").astype(str))
        unused |= set(multiplier_names(old["catch"])) - set(named)
    if _is_subset(kept := changes.get("abundance", old["abundance"]), old["abundance"]):
        gone = set(old["abundance"]["series"]) - set(kept["series"])
        unused |= {*map(catchability_name, gone), *map(added_cv_name, gone)}
        if all(added_cv_name(series) in old["priors"] for series in kept["series"]):
            unused.add("cv_add")
        further["indices"] = [series for series in old["indices"] if series not in gone]
        further["covariance"] = _covariance_for(kept, old["covariance"])
    if not isinstance(priors := changes.get("priors", old["priors"]), Mapping):
        return further | dict(changes)
    if "n" in old["priors"] and "n" not in priors:
        further["n_year"] = None
    unchanged = {name for name in priors if priors[name] is old["priors"].get(name)}
    return {**further, **changes, "priors": without_unused(priors, unused & unchanged)}


def without_unused(priors: Mapping[str, Any], unused: Collection[str]) -> dict[str, Any]:
    """The priors less the unused ones, but with any of those that a remaining one depends on."""
    kept = [name for name in priors if name not in unused]
    for name in kept:  # the list grows as it is read, so parents of parents are reached too
        if isinstance(prior := as_distribution(priors.get(name)), Distribution):
            kept += [parent for parent in prior.parents(priors) if parent not in kept]
    return {name: prior for name, prior in priors.items() if name in kept}


def parameters_of(model: Dynamics) -> set[str]:
    """The names of all the priors that a model can use."""
    names = {*model.parameters, *model.optional_parameters}
    return names | {"z"} if model.takes_z else names


def merged_priors(
    model: Dynamics, old: Mapping[str, Any], new: Mapping[str, Any]
) -> dict[str, Any]:
    """The old priors, with the new ones added or in their place. A new one of None removes it.

    ``z`` and ``msyl`` each fix the other, so a new prior on one removes the old prior on the other.
    """
    merged = {**old, **new}
    for name, other in (("z", "msyl"), ("msyl", "z")):
        if model.takes_z and new.get(name) is not None and other not in new:
            merged.pop(other, None)
    return {name: prior for name, prior in merged.items() if prior is not None or name not in old}


def _is_subset(given: Any, surveys: pd.DataFrame) -> bool:
    """Whether a table is these surveys with some left out.

    Only then is it safe to drop an index. Another table might have renamed that index, which would
    then pass for an absolute series.
    """
    if not (isinstance(given, pd.DataFrame) and {"series", "year"} <= set(given)):
        return False
    new, old = (set(zip(t["series"], t["year"], strict=True)) for t in (given, surveys))
    return new < old


def _covariance_for(surveys: pd.DataFrame, covariance: Covariance) -> Covariance:
    """The covariance of these surveys' years alone, without any matrix that is left empty."""
    if covariance is None:
        return None
    if isinstance(covariance, pd.DataFrame):
        years = surveys["year"]
        kept = covariance.loc[covariance.index.isin(years), covariance.columns.isin(years)]
        return None if kept.empty else kept
    parts = {
        series: _covariance_for(surveys[surveys["series"] == series], matrix)
        for series, matrix in covariance.items()
    }
    return {series: matrix for series, matrix in parts.items() if matrix is not None}
