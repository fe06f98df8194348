"""A sensitivity run's keys, laid over those of its base case."""

import copy
from collections.abc import Mapping
from typing import Any

from assess.errors import InputError
from assess.stocks.validation.priors_and_years import require_known

NO_EFFECT = (
    "name",
    "projection_catches",
    "projection_years",
    "projection_probability",
    "retrospective",
)
"""Every run shares the base case's."""


def merged(base: Mapping[str, Any], run: Mapping[str, Any]) -> dict[str, Any]:
    """Priors are merged, and other keys replaced. ``false`` removes a key or a prior.

    What only the base case would use goes too.
    """
    base, run = copy.deepcopy(dict(base)), copy.deepcopy(dict(run))
    stated = run.pop("priors", {})
    if not isinstance(stated, dict):
        raise InputError("priors must be a table, as in priors.r_max = 0.04.")
    keys = _laid_over(base, run, "key")
    unused = {name for key in ("die_offs", "multipliers") for name in _gone(base, keys, key)}
    if not keys.get("die_offs"):
        unused.add("projection_die_off_rate")
    if keys.get("model") != base.get("model"):
        unused.add("model_options")
    keys = {key: value for key, value in keys.items() if key in run or key not in unused}
    priors = _laid_over(base["priors"], stated, "priors")
    kept = {name: spec for name, spec in priors.items() if name in stated or name not in unused}
    return keys | {"priors": kept}


def _laid_over(base: dict[str, Any], run: dict[str, Any], what: str) -> dict[str, Any]:
    removed = [key for key, value in run.items() if value is False]
    require_known(removed, base, what, "is not in the base case, so it cannot be removed")
    return {key: value for key, value in (base | run).items() if key not in removed}


def _gone(base: dict[str, Any], keys: dict[str, Any], key: str) -> set[str]:
    now = keys.get(key, {})
    return set(base.get(key, {})) - set(now) if isinstance(now, dict) else set()
