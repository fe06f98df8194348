"""Choose the sampler for a stock, run it to a stated precision, and try harder if it falls short.

NUTS samples the built-in logistic model with process error, where it can. Everything else goes to
SMC, with help for yearly process errors and for a stock that was once nearly wiped out.
"""

import dataclasses
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from assess._numerics.arrays import Array
from assess._numerics.interrupts import plain_interrupts
from assess._numerics.streams import Stream, stream
from assess.errors import (
    AssessWarning,
    ConvergenceWarning,
    DivergenceWarning,
    InputError,
    collecting_warnings,
    require_counts,
    warn,
)
from assess.inference.posterior import Posterior
from assess.inference.priors import is_depended_on
from assess.inference.problem import Case
from assess.inference.samplers.nuts import RARE_DIVERGENCE, nuts
from assess.inference.samplers.smc import smc
from assess.inference.samplers.smc_ridge import may_have_ridge
from assess.stocks.fitting import process_error_nuts
from assess.stocks.fitting.process_error_smc import Guided, informed_errors, without_offsets
from assess.stocks.stock import Stock, require_stock

DEFAULT_ESS, DEFAULT_MARKOV_ESS = 8000, 1000
_REMEDY = "To be sure of the result, narrow the priors or fix some parameters."
_TARGET_ACCEPTS = (0.9, 0.998)
_PARTICLES = (1000, 4000)
_FEW_ERRORS = 2
"""So many informative process errors SMC finds well enough, unguided."""
_PILOT_DRAWS, _PILOT_ROUNDS = 5000, 8


class _Run(NamedTuple):
    """One attempt's posterior, with the sampler's warnings about it."""

    posterior: Posterior
    trouble: list[AssessWarning]

    @property
    def converged(self) -> bool:
        """Whether the sampler reached its precision, with no trouble but divergences."""
        return all(isinstance(warning, DivergenceWarning) for warning in self.trouble)

    @property
    def divergent_share(self) -> float:
        """The share of NUTS trajectories that diverged; 0 for another sampler."""
        return self.posterior.diagnostics.get("divergences", 0) / len(self.posterior.weights)


@plain_interrupts()
def sample(stock: Stock, *, seed: int, ess: int | None = None) -> Posterior:
    """Sample a stock's posterior. This is :func:`assess.fit` without its checks of the result."""
    require_stock(stock)
    require_counts(seed=seed, ess=DEFAULT_ESS if ess is None else ess)
    best = _best_run(_attempts(stock, seed, ess))
    for warning in best.trouble:
        warn(warning.with_remedy(_REMEDY))  # the sampler's own names settings that fit lacks
    for warning in _unguided_errors(stock, best.posterior):
        warn(warning)
    return dataclasses.replace(best.posterior, priors=stock.describe_priors(), origin=stock.origin)


def _best_run(attempts: Iterator[Callable[[], Posterior]]) -> _Run:
    """The first run that more effort is unlikely to better, or else the most precise."""
    runs: list[_Run] = []
    for attempt in attempts:
        run = _Run(*collecting_warnings(attempt))
        # Finer steps may remove divergences, so they get one try. Another sampler would not help.
        retried = len(runs) > 0
        if run.converged and (retried or run.divergent_share <= RARE_DIVERGENCE):
            return run
        runs.append(run)
    return max(runs, key=lambda run: run.posterior.diagnostics["ess"])


def _attempts(stock: Stock, seed: int, ess: int | None) -> Iterator[Callable[[], Posterior]]:
    """The runs to try, each with more effort than the last. Each is made only if it is reached."""
    if not stock.prior.free:
        raise InputError("priors: every parameter is fixed, so there is nothing to fit.")
    pilot = _pilot(stock, seed)
    if stock.shock_names and process_error_nuts.can_sample(stock):
        target = process_error_nuts.target(stock, stream(seed, Stream.STARTING_POINT))
        goal = ess or DEFAULT_MARKOV_ESS
        max_draws = 10 * max(goal, 500)
        for accept in _TARGET_ACCEPTS:
            yield partial(nuts, target, goal, seed=seed, target_accept=accept, max_draws=max_draws)

    case: Case = stock
    goal = ess or DEFAULT_ESS
    if stock.shock_names and not stock.model.has_ages:
        guided = Guided(stock)
        if guided.steps:  # there are none if the start is solved through every survey
            case = guided
        goal = ess or (DEFAULT_ESS if stock.model.is_built_in else DEFAULT_MARKOV_ESS)
    # A solved start is already measured from the surveys, so it has no thin ridge.
    size = "n" if "n" in stock.priors else "k"
    is_free = size in stock.prior.free and not is_depended_on(stock.priors, size)
    edge = size if is_free and not stock.is_solved and np.isneginf(pilot).any() else None

    def run(particles: int, edge: str | None) -> Posterior:
        max_runs = max(500 * goal, 3000 * particles)
        found = smc(case, goal, seed=seed, particles=particles, edge=edge, max_runs=max_runs)
        return found if case is stock else without_offsets(found)

    # The ridge takes far longer than all the rest, so it is left out where it is plainly hopeless.
    if edge and not may_have_ridge(stock, edge, pilot, stream(seed, Stream.PILOT, 1)):
        yield partial(run, _PARTICLES[0], None)
        yield partial(run, _PARTICLES[1], edge)
        return
    for particles in _PARTICLES:
        yield partial(run, particles, edge)


def _unguided_errors(stock: Stock, posterior: Posterior) -> list[AssessWarning]:
    """A warning if SMC had to find many informative process errors unaided."""
    if posterior.sampler != "smc" or not (stock.is_solved and stock.shock_names):
        return []
    if stock.model.has_ages or "sigma" not in stock.prior.free:
        return []
    draws = posterior.resample(_PILOT_DRAWS, seed=posterior.seed)
    if informed_errors(stock, draws, stock.year_of_n) <= _FEW_ERRORS:
        return []
    finding = (
        f"The surveys before {stock.n_year}, the year of the prior on n, say much about the "
        "process errors. SMC seldom finds such errors when they are large, so the upper end of "
        "sigma is probably too low, and the other intervals too narrow."
    )
    remedy = "Put the prior on the first year's abundance, or on k or start_depletion."
    return [ConvergenceWarning(finding, remedy)]


def _pilot(stock: Stock, seed: int) -> Array:
    """The log-likelihoods of some draws from the prior. It is an error if all are impossible."""
    rng = stream(seed, Stream.PILOT)
    for _ in range(_PILOT_ROUNDS):
        try:
            values = stock.log_likelihood(stock.prior.sample(_PILOT_DRAWS, rng))
        except InputError:
            raise
        except ValueError as error:
            raise InputError(f"priors: {error}") from error
        if np.isfinite(values).any():
            return values
    keys = " and ".join(
        f"priors.{name}" for name in ("k", "n", "start_depletion") if name in stock.priors
    )
    fate = f"stay above the floor of {stock.floor:g}" if stock.floor else "survive its catches"
    raise InputError(
        f"{keys}: the stock cannot {fate} in any of {_PILOT_DRAWS * _PILOT_ROUNDS:,} draws from "
        "the priors. Allow a larger stock or faster growth, keep n below k, and check the units."
    )
