"""What must go with a change to a stock: priors and settings that only the old one used."""

from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING, Any

import pandas as pd

from assess.inference.distributions import Distribution, as_distribution
from assess.models.base import Dynamics
from assess.stocks.forcing import multiplier_names
from assess.stocks.likelihood import Covariance, added_cv_name, catchability_name

if TYPE_CHECKING:
    from assess.stocks.stock import Stock


def completed(stock: "Stock", changes: Mapping[str, Any]) -> dict[str, Any]:
    """The changes, with those that they entail. Whatever the user has stated anew is kept."""
    entailed: dict[str, Any] = {}
    unused = set()
    if isinstance(die_offs := changes.get("die_offs"), Mapping):
        unused |= stock.die_offs.keys() - die_offs.keys()
    if isinstance(model := changes.get("model"), Dynamics):
        unused |= parameters_of(stock.model) - parameters_of(model)
    if isinstance(catch := changes.get("catch"), pd.DataFrame) and "multiplier" in catch:
        named = multiplier_names(catch[["multiplier"]].fillna("").astype(str))
        unused |= set(multiplier_names(stock.catch)) - set(named)
    if _is_part_of(kept := changes.get("abundance"), stock.abundance):
        entailed, priors = _for_fewer_surveys(stock, kept)
        unused |= priors
    if isinstance(given := changes.get("priors", stock.priors), Mapping):
        stale = {name for name in unused & given.keys() if given[name] is stock.priors.get(name)}
        changes = {**changes, "priors": without_unused(given, stale)}
        if "n" in stock.priors and "n" not in given:
            entailed["n_year"] = None
    return entailed | dict(changes)


def without_unused(priors: Mapping[str, Any], unused: Collection[str]) -> dict[str, Any]:
    """The priors less the unused ones, but with any of those that a remaining one depends on."""
    kept = {name: prior for name, prior in priors.items() if name not in unused}
    waiting = list(kept.values())
    while waiting:
        prior = as_distribution(waiting.pop())
        for name in prior.parents(priors) if isinstance(prior, Distribution) else ():
            if name in priors and name not in kept:
                kept[name] = priors[name]
                waiting.append(priors[name])
    return {name: prior for name, prior in priors.items() if name in kept}


def parameters_of(model: Dynamics) -> set[str]:
    return {*model.parameters, *model.optional_parameters, *["z"] * model.takes_z}


def displaced(model: Dynamics, stated: Collection[str]) -> set[str]:
    """The priors that give way to these: ``z`` and ``msyl`` each replace the other."""
    other = {"z": "msyl", "msyl": "z"} if model.takes_z else {}
    return {other[name] for name in stated if name in other}


def merged_priors(
    model: Dynamics, old: Mapping[str, Any], new: Mapping[str, Any]
) -> dict[str, Any]:
    """The old priors with the new, less any that these displace. None removes a prior."""
    gone = displaced(model, [name for name in new if new[name] is not None]) - new.keys()
    merged = {name: prior for name, prior in {**old, **new}.items() if name not in gone}
    return {name: prior for name, prior in merged.items() if prior is not None or name not in old}


def _keys(surveys: pd.DataFrame) -> set[tuple[Any, Any]]:
    return set(zip(surveys["series"], surveys["year"], strict=True))


def _is_part_of(given: Any, surveys: pd.DataFrame) -> bool:
    """Another table might rename an index, which must not then pass for absolute."""
    has_keys = isinstance(given, pd.DataFrame) and {"series", "year"} <= set(given)
    return has_keys and _keys(given) < _keys(surveys)


def _for_fewer_surveys(stock: "Stock", kept: pd.DataFrame) -> tuple[dict[str, Any], set[str]]:
    gone = set(stock.abundance["series"]) - set(kept["series"])
    unused = {name(series) for series in gone for name in (catchability_name, added_cv_name)}
    if all(added_cv_name(name) in stock.priors for name in kept["series"]):
        unused.add("cv_add")
    indices = [name for name in stock.indices if name not in gone]
    return {"covariance": _covering(kept, stock.covariance), "indices": indices}, unused


def _covering(surveys: pd.DataFrame, covariance: Covariance) -> Covariance:
    """Only these surveys' years, and no matrix that this leaves empty."""
    if covariance is None:
        return None
    if isinstance(covariance, pd.DataFrame):
        years = surveys["year"]
        kept = covariance.loc[covariance.index.isin(years), covariance.columns.isin(years)]
        return None if kept.empty else kept
    parts = {
        series: _covering(surveys[surveys["series"] == series], matrix)
        for series, matrix in covariance.items()
    }
    return {series: matrix for series, matrix in parts.items() if matrix is not None}
