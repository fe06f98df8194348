"""Catch the usual mistakes in a user's own model by running it briefly, before any fit."""

import numpy as np

from assess._numerics.arrays import Array, Draws, take
from assess.errors import FitWarning, InputError, warn
from assess.models.base import Dynamics
from assess.stocks.fingerprint import HARVEST, RECORDED_DRAWS, TrialRuns, yearly_spans
from assess.stocks.forcing import run_under_constant_catch
from assess.stocks.parameters import Parameters

_CHECKED_DRAWS = 61


def check_model(
    trials: TrialRuns, parameters: Parameters, start: str, status_year: int, msy_definition: str
) -> None:
    """Raise an ``InputError`` that explains the first mistake found.

    ``trials`` runs the model of ``parameters``. The other arguments are the stock's.
    """
    model, draws = trials.model, trials.draws(_CHECKED_DRAWS)
    few, spans = take(draws, slice(RECORDED_DRAWS)), trials.spans(status_year)
    together = trials.summary(few, spans)
    is_repeatable = np.allclose(together, trials.summary(few, spans), rtol=0, atol=1e-9)
    if not (is_repeatable and trials.give(take(few, slice(3)), spans, together[:3])):
        raise InputError(
            "The model's result for a draw depends on the other draws, or on chance. Use "
            "np.maximum and not np.max, sum over no draws, and give process error as sigma."
        )
    life, k = model.life_history(draws), draws["k"]
    _check_first_steps(model, life, k, trials.first_year, start)

    capacity = model.capacity(life, k, status_year)
    if not (capacity > 0).any():
        raise InputError(f"capacity has fallen to zero or below by {status_year}.")
    yields = model.yields(life, k, status_year, msy_definition)
    for name in (yields.keys() & parameters.priors.keys()) - {*parameters.renamed, "n_msy"}:
        if not np.allclose(yields[name], draws.get(name, np.nan)):
            finding = f"msy returns {name}, but the results will hold the prior of that name."
            warn(FitWarning(finding, "To see both, rename one."))
    grows = yields["msy"] > 0
    if not grows.any():
        raise InputError(
            "The growth curve has no peak above zero between 0 and K, so there is no MSY. Check "
            "its sign, and the priors."
        )
    if not 0.001 < (msyl := np.median((yields["n_msy"] / capacity)[grows])) < 1.2:
        raise InputError(f"n_msy must be a number of animals below K, but is {msyl:.2g} times K.")


def _check_first_steps(model: Dynamics, life: Draws, k: Array, year: int, start: str) -> None:
    """Check that a run starts where it is asked to, stays at K unhunted, and falls when hunted."""
    capacity = model.capacity(life, k, year)

    def three_years(n_start: Array | None, catch: Array) -> Array:
        return run_under_constant_catch(model, life, k, n_start, catch, HARVEST, np.full(3, year))

    unhunted = three_years(capacity / 2, np.zeros(len(k)))
    counted = unhunted[0]
    if (wrong := (counted > 0) & (np.abs(2 * counted / capacity - 1) > 1e-4)).any():
        draw = wrong.argmax()
        raise InputError(
            f"start was asked for n = {capacity[draw] / 2:.6g} animals, but its state has an "
            f"abundance of {counted[draw]:.6g}. Scale it to n."
        )
    later = three_years(None, np.zeros(len(k)))[-1] if start == "equilibrium" else capacity
    if (wrong := (capacity > 0) & (np.abs(later - capacity) > 1e-5 * capacity)).any():
        draw = wrong.argmax()
        raise InputError(
            f'start = "equilibrium" needs growth to be zero at K. But with no catch, a stock at '
            f"K = {capacity[draw]:.6g} numbers {later[draw]:.6g} three years later. Mend the "
            "model, so that K is the level at which an unhunted stock stays. A growth function "
            "returns the animals added in a year: if yours gives next year's abundance, subtract n."
        )
    hunted = three_years(capacity / 2, capacity / 2)
    if (unhunted[2] > 0).any() and not (hunted[2] < unhunted[2]).any():
        raise InputError("The catch does not reduce the stock. The model's step must subtract it.")


def check_future(trials: TrialRuns, status_year: int, years: int, msy_definition: str) -> None:
    """Run the model in the ``years`` of a projection, so that it fails now if at all."""
    if trials.model.takes_year:
        draws, last_year = trials.draws(), status_year + years
        trials.summary(draws, yearly_spans(status_year, last_year))
        trials.model.yields(trials.model.life_history(draws), draws["k"], last_year, msy_definition)
