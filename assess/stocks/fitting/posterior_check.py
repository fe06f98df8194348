"""Check a posterior against a stock, before its draws are run in that stock's model.

Draws mean something only in the model that they came from. So another model, or another stock's
data, is an error. A change that could be meant, such as a revised catch, gives a warning, and
status and yields are then computed afresh.
"""

import numpy as np

from assess._numerics.arrays import Array, Draws, count
from assess.errors import FitWarning, InputError, warn
from assess.inference.distributions import Distribution
from assess.inference.provenance import UNRECORDED, Origin, differences
from assess.models import BUILT_IN
from assess.stocks.forcing import with_future_shocks
from assess.stocks.provenance import DERIVED, DIE_OFFS, EQUATIONS, SURVEY_ERRORS, WORDS
from assess.stocks.stock import Stock

NOT_FITTED_TO_A_STOCK = (
    "These draws were not fitted to a Stock, but to a Problem or the like, so this stock's "
    "equations may not be theirs. Write the model as assess.SurplusProduction(growth) or "
    "assess.Model, give it to a Stock, and fit that."
)
_REFIT = "Fit this stock itself, unless the change is meant."
_DOES_NOT_APPLY = (
    "so the draws do not apply to it. Fit this stock, or pass the one that was fitted."
)


def checked_draws(
    stock: Stock, draws: dict[str, Array], origin: Origin | None, seed: int, is_mixture: bool
) -> dict[str, Array]:
    """The draws, with the status and yields that the model gives them in this stock.

    Parameters
    ----------
    stock, draws
        The stock to be advised on, and draws from a posterior.
    origin
        That posterior's record of what it was fitted to. The first saved format had none, and nor
        have draws that were put in by hand.
    seed
        For the process errors of any years that the fit did not reach.
    is_mixture
        Whether the draws come from a model average that was saved without its models' records.
    """
    if stock.model.is_built_in and not stock.derived and origin == stock.origin:
        return draws
    is_recorded = origin not in (None, UNRECORDED)
    changes = ""
    if origin and is_recorded:
        _require_same_model(stock, origin)
        if changes := " and ".join(_changed_inputs(stock.record, origin)):
            warn(
                FitWarning(
                    f"This stock differs from the one that was fitted, in {changes}.", _REFIT
                )
            )
    else:
        _refuse_other_parameters(stock, draws)
    _require_parameters(stock, draws)
    if origin == UNRECORDED and "n_status" not in draws:
        raise InputError(NOT_FITTED_TO_A_STOCK)

    stored = draws
    draws = stock.fixed_parameters(count(draws)) | with_future_shocks(
        draws, stock.shock_names, seed
    )
    if is_recorded:  # a value that the stock fixes holds, whatever it was in the fit
        determined = stock.prior.determined(stock.parameters.restored(draws))
        draws |= {stock.parameters.stored_as(name): x for name, x in determined.items()}
    setup = stock.set_up(draws)
    draws |= stock.model_outputs(draws, setup)
    reported = draws | stock.derived_outputs(draws, setup)
    if not is_recorded and "n_status" in stored:
        _compare_abundance(reported["n_status"], stored["n_status"], is_mixture)
    elif is_recorded and not changes:
        _compare_outputs(reported, stored)
    return draws


def _require_same_model(stock: Stock, fitted: Origin) -> None:
    """Refuse any difference in the settings or the equations that give the draws their meaning."""
    now, then = ({DIE_OFFS: "none", **origin.structure} for origin in (stock.record, fitted))
    for key in sorted(differences(now, then), key=lambda key: key == DIE_OFFS):
        raise InputError(
            f"The posterior was fitted with {WORDS.get(key, key)} {then[key]}, but this stock has "
            f"{now[key]}, {_DOES_NOT_APPLY}"
        )
    if EQUATIONS in then and not stock.trial_runs.match(then[EQUATIONS]):
        raise InputError(
            "The posterior was fitted with other equations or constants than this stock's model "
            f"has, {_DOES_NOT_APPLY}"
        )


def _changed_inputs(stock: Origin, fitted: Origin) -> list[str]:
    """The data and assumptions that differ, in words. Wholly different data are an error."""
    changes = differences(stock.inputs, fitted.inputs)[:1]
    if changes and not any(survey in fitted.observed for survey in stock.observed):
        raise InputError(
            "The posterior was fitted to other surveys and other catches than this stock has."
        )
    ignored = {DERIVED}  # a function is judged by its results, and not by its name
    if stock.observed != fitted.observed:
        changes.append("the surveys")
        ignored.add(SURVEY_ERRORS)
    keys = differences(stock.assumptions, fitted.assumptions)
    return changes + [f"the {WORDS.get(key, key)}" for key in keys if key not in ignored]


def _compare_outputs(recomputed: Draws, stored: Draws) -> None:
    """Warn if the stock defines an output otherwise than the one that was fitted."""
    changed = [
        name
        for name, values in recomputed.items()
        if name in stored and np.isclose(values, stored[name], 1e-3, equal_nan=True).mean() < 0.95
    ]
    if changed:
        finding = f"This stock gives other values of {', '.join(changed)} than the posterior holds."
        warn(FitWarning(finding, _REFIT))


def _require_parameters(stock: Stock, draws: Draws) -> None:
    """Refuse draws that lack one of the stock's unknowns."""
    free = [name for name, prior in stock.priors.items() if isinstance(prior, Distribution)]
    needed = [*stock.model.parameters, *free, *stock.likelihood.flat_catchabilities(stock.priors)]
    given = stock.parameters.restored(draws)
    if missing := [name for name in dict.fromkeys(needed) if name not in given]:
        raise InputError(f"The posterior has no {', '.join(missing)}, which this stock needs.")


def _refuse_other_parameters(stock: Stock, draws: Draws) -> None:
    """Refuse a posterior with no record, if it holds another built-in model's parameters."""
    of_any_model = {name for model in BUILT_IN.values() for name in model.parameters}
    always_reported = {"r_max", "msyr", "msyl"}
    if foreign := (of_any_model - always_reported - set(stock.parameters.of_model)) & set(draws):
        raise InputError(
            f"The posterior has {', '.join(sorted(foreign))}, so it was not fitted with the "
            f"{type(stock.model).__name__} model."
        )


def _compare_abundance(recomputed: Array, stored: Array, is_mixture: bool) -> None:
    """Check a posterior with no record by whether this stock gives the abundance that it stored."""
    gap = np.abs(recomputed / stored - 1)
    if np.mean(gap > 1e-3) < 0.01:  # an unstable draw magnifies rounding
        return
    finding = "This stock does not reproduce the abundance that the posterior stored."
    if is_mixture:
        raise InputError(f"{finding} Average the models again, and pass a dict of their stocks.")
    if np.median(gap) > 0.5:
        raise InputError(f"{finding} It was fitted to another stock.")
    warn(FitWarning(finding, _REFIT))
