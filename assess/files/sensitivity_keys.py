"""Work out the keys of a sensitivity run, by laying its changes over those of the base case."""

from collections.abc import Mapping
from typing import Any

from assess.errors import AssessWarning, InputError, require_known, warn
from assess.files.stock_keys import TYPES, check_keys, model_from
from assess.models.base import Dynamics
from assess.stocks.modifying import merged_priors, parameters_of, without_unused

_SHARED = (
    "name",
    "projection_catches",
    "projection_years",
    "projection_probability",
    "retrospective",
)
"""Every run has the base case's value of these keys."""


def keys_of_run(
    base: Mapping[str, Any], run: Any, base_model: Dynamics, own_model: Dynamics | None
) -> tuple[dict[str, Any], Dynamics | None]:
    """The run as the keys of a stock file of its own; and the user's model, if it keeps that.

    Priors are merged, and any other key is replaced. ``false`` removes a key or a prior. Whatever
    only the base case would use is dropped.

    Parameters
    ----------
    base, run
        The stock file's keys, and the table ``[sensitivity.<name>]``.
    base_model, own_model
        The base case's model, and the model that the user gave apart from the file, if any.
    """
    if not isinstance(run, dict) or "sensitivity" in run:
        raise InputError("a run is a table of the keys that it changes, as [sensitivity.slow].")
    require_known(run, TYPES, "key")
    if shared := [key for key in _SHARED if key in run]:
        warn(AssessWarning(f"Not used, as every run has the base case's: {', '.join(shared)}."))
    if len(run) == len(shared):
        warn(AssessWarning("This run changes nothing."))
    if not isinstance(stated := run.get("priors", {}), dict):
        raise InputError("priors must be a table, as in priors.r_max = 0.04.")

    removed = _removed(run, base, "key")
    keys = {key: value for key, value in {**base, **run}.items() if key not in removed}
    if not keys.get("die_offs") and "projection_die_off_rate" not in run:
        keys.pop("projection_die_off_rate", None)
    if keys.get("model") != base.get("model") and "model_options" not in run:
        keys.pop("model_options", None)
    check_keys(keys)
    keys.pop("projection_catches", None)

    own_model = own_model if run.get("model", "own") == "own" else None
    model = own_model or model_from(keys)
    unused = _priors_named(base, base_model) - _priors_named(keys, model) - stated.keys()
    changes = stated | dict.fromkeys(_removed(stated, base["priors"], "priors"))
    keys["priors"] = without_unused(merged_priors(model, base["priors"], changes), unused)
    return keys, own_model


def _removed(run: Mapping[str, Any], base: Mapping[str, Any], what: str) -> list[str]:
    """The keys that a run sets to ``false``, each of which the base case must have."""
    removed = [key for key, value in run.items() if value is False]
    require_known(removed, base, what, "is not in the base case, so it cannot be removed")
    return removed


def _priors_named(keys: Mapping[str, Any], model: Dynamics) -> set[str]:
    """The priors that the model, the die-offs and the multipliers of a stock file call for."""
    return {*parameters_of(model), *keys.get("die_offs", {}), *keys.get("multipliers", {})}
