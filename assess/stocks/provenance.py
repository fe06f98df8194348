"""The description of a stock that its posteriors carry."""

import hashlib
from typing import TYPE_CHECKING, Any

import numpy as np

from assess.inference.provenance import Origin
from assess.stocks.likelihood import covariance_blocks

if TYPE_CHECKING:
    from assess.stocks.stock import Stock

EQUATIONS = "equations"
"""The key, for a user's model alone, of some draws and what the model made of them."""
DERIVED = "derived quantities"


def describe(stock: "Stock") -> Origin:
    """Keys are words, because messages quote them."""
    surveys = stock.abundance
    likelihood = stock.likelihood
    years = surveys["year"].to_numpy()
    flat = likelihood.flat_catchabilities(stock.priors)
    catch = stock.catch[stock.catch["year"].between(stock.first_year, stock.status_year - 1)]
    totals = catch.groupby("year")[["female", "male"]].sum()
    scaled = catch[catch["multiplier"] != ""]
    matrices = [matrix for matrix, _ in covariance_blocks(surveys, stock.covariance)]
    return Origin(
        observed=sorted(map(list, zip(years.tolist(), _rounded(likelihood.observed), strict=True))),
        inputs={
            f"the catch for {year}": _rounded(by_sex)
            for year, by_sex in zip(totals.index, totals.to_numpy(), strict=True)
        },
        improper=sorted(years[likelihood.catchability_of == name].tolist() for name in flat),
        subject=f"the status in {stock.status_year}",
        structure={
            "the model": type(stock.model).__name__,
            **stock.model.options(),
            "start": stock.start,
            "first_year": int(stock.first_year),
            "priors on": sorted({"k", "n", "start_depletion"} & set(stock.priors)),
            "n in": int(stock.n_year or stock.first_year) if "n" in stock.priors else None,
            "the exponent set by": "z" if stock._is_given_z else "msyl",
            "process error": "on" if stock.shock_names else "off",
            **_die_offs(stock),
        },
        assumptions={
            "status year": int(stock.status_year),
            "survey errors": _digest(stock.errors, *map(_rounded, [likelihood.cv, *matrices])),
            "indices": sorted(stock.indices),
            "catch multipliers": _digest(scaled.to_numpy().tolist()),
            "floor": float(stock.floor),
            "priors": stock.describe_priors(),
            "definition of MSY": stock._msy_in_force,
            DERIVED: stock._derived.name if stock._derived else "none",
        },
    )


def _die_offs(stock: "Stock") -> dict[str, str]:
    """Left out if there are none, as in the records that earlier releases saved."""
    spans = [f"{name} {first}-{last}" for name, (first, last) in stock.die_offs.items()]
    return {"die-offs": ", ".join(spans)} if spans else {}


def _rounded(values: Any) -> list[float]:
    """To ten digits, so that a trip through a file changes nothing."""
    return [float(f"{value:.10g}") for value in np.ravel(values)]


def _digest(*values: Any) -> str:
    return hashlib.sha256(repr(values).encode()).hexdigest()[:16]
