"""Choose a sampler for a stock and run it to a stated precision."""

import dataclasses
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from assess._numerics.streams import Stream, stream
from assess.inference.distributions import Distribution
from assess.inference.posterior import Posterior
from assess.inference.samplers.nuts import Differentiable, nuts
from assess.inference.samplers.smc import smc
from assess.inference.trouble import DivergenceWarning, collecting_warnings, require_counts, warn
from assess.models import Logistic
from assess.stocks import statespace
from assess.stocks.specification import Stock
from assess.stocks.validation import InputError

DEFAULT_ESS, DEFAULT_MARKOV_ESS = 8000, 1000
_REMEDY = "To be sure of the result, narrow the priors or fix some parameters."
_RARE_DIVERGENCES = 0.005
_PILOT_DRAWS, _PILOT_ROUNDS = 5000, 8


def fit(stock: Stock, *, seed: int, ess: int | None = None) -> Posterior:
    """Sample a stock's posterior to ``ess`` effective draws, with nothing to tune.

    The sampler is SMC, to 8,000 effective draws by default; or for a logistic model with process
    error, NUTS, to 1,000. A run that falls short is tried again with more effort. Trouble that
    remains is passed on as a warning.
    """
    require_counts(seed=seed, ess=DEFAULT_ESS if ess is None else ess)
    tried = []
    for attempt in _attempts(stock, seed, ess):
        posterior, trouble = collecting_warnings(attempt)
        posterior = dataclasses.replace(posterior, priors=stock.describe_priors())
        if not trouble:
            return posterior
        tried.append((posterior, trouble))
        if all(isinstance(warning, DivergenceWarning) for warning in trouble):
            # Converged. Finer steps may remove the divergences; another sampler would do no better.
            rare = posterior.diagnostics["divergences"] <= _RARE_DIVERGENCES * len(
                posterior.weights
            )
            if rare or len(tried) > 1:
                tried = tried[-1:]
                break
    posterior, trouble = max(tried, key=lambda run: run[0].diagnostics["ess"])
    for warning in trouble:
        warn(warning.with_remedy(_REMEDY))
    return posterior


def _attempts(stock: Stock, seed: int, ess: int | None) -> Iterator[Callable[[], Posterior]]:
    if not stock.prior.free:
        raise InputError("priors: every parameter is fixed, so there is nothing to fit.")
    some_die_out = _pilot(stock, seed)
    if isinstance(stock.model, Logistic) and stock.shock_names and statespace.is_smooth(stock):
        target, goal = _better_form(stock, seed), ess or DEFAULT_MARKOV_ESS
        for accept in (0.98, 0.998):
            yield partial(
                nuts, target, goal, seed=seed, target_accept=accept, max_draws=10 * max(goal, 500)
            )
    # A solved start is already measured from the surveys, so it has no thin ridge.
    edge = "n" if "n" in stock.priors else "k"
    ridge = some_die_out and not stock.is_solved and isinstance(stock.priors[edge], Distribution)
    goal = ess or DEFAULT_ESS
    for particles in (1000, 4000):
        runs = max(500 * goal, 3000 * particles)
        name = edge if ridge else None
        yield partial(smc, stock, goal, seed=seed, particles=particles, edge=name, max_runs=runs)


def _better_form(stock: Stock, seed: int) -> Differentiable:
    """Whichever form of the process error mixes better in a short trial."""
    forms = [
        statespace.target(stock, stream(seed, Stream.STARTING_POINT), c)
        for c in {False, not stock.is_solved}
    ]

    def merit(form: Differentiable) -> float:
        trial, _ = collecting_warnings(partial(nuts, form, seed=seed, max_draws=400))
        found = trial.diagnostics
        return found["ess"] / found["model_runs"] / (1 + found["divergences"] / 10)

    return max(forms, key=merit) if len(forms) > 1 else forms[0]


def _pilot(stock: Stock, seed: int) -> bool:
    """Whether some draws from the prior are impossible. It is an error if all are."""
    rng = stream(seed, Stream.PILOT)
    for _ in range(_PILOT_ROUNDS):
        try:
            possible = np.isfinite(stock.log_likelihood(stock.prior.sample(_PILOT_DRAWS, rng)))
        except ValueError as error:
            raise InputError(f"priors: {error}") from error
        if possible.any():
            return not possible.all()
    keys = " and ".join(f"priors.{name}" for name in ("k", "n") if name in stock.priors)
    fate = f"stay above the floor of {stock.floor:g}" if stock.floor else "survive its catches"
    raise InputError(
        f"{keys}: the stock cannot {fate} in any of {_PILOT_DRAWS * _PILOT_ROUNDS:,} draws from "
        "the priors. Allow a larger stock or faster growth, keep n below k, and check the units."
    )
