"""The no-U-turn sampler, for models with many latent states and a gradient."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numba import float64
from numba.core.types.function_type import CompileResultWAP

from assess._numerics.arrays import Array, Draws, floats
from assess._numerics.streams import Stream, stream
from assess._numerics.threads import thread_map
from assess.inference.posterior import CHAIN, DIVERGENT, Posterior
from assess.inference.progress import progress_bar
from assess.inference.samplers.trajectory import run_chain
from assess.inference.trouble import ConvergenceWarning, DivergenceWarning, require_counts, warn

R_HAT_LIMIT = 1.01
_WARM_UP_WINDOWS = (40, 40, 60, 100, 200, 300)
_SIGNATURE = (float64[::1], float64[:, ::1], float64[::1])


@dataclass(frozen=True, eq=False)
class Differentiable:
    """A log density on unconstrained coordinates.

    ``log_density(x, data, gradient)`` is a numba function that returns the value and fills in the
    gradient; ``data`` is any 2-D array. Chains begin near ``start``. ``outputs`` turns points,
    shape (draws, coordinates), into named quantities.
    """

    log_density: Any
    data: Array
    start: Array
    outputs: Callable[[Array], Draws]
    priors: Mapping[str, str]


def nuts(
    target: Differentiable,
    ess: int = 1000,
    *,
    seed: int,
    chains: int = 4,
    target_accept: float = 0.9,
    max_draws: int = 20_000,
) -> Posterior:
    """Run until every named quantity has ``ess`` bulk effective draws and R-hat of at most 1.01.

    Warns if ``max_draws`` a chain come first, and about divergent trajectories.
    """
    require_counts(ess=ess, seed=seed, chains=chains, max_draws=max_draws)
    if chains < 2 or max_draws < 10 or not 0 < target_accept < 1:
        raise ValueError("Need at least 2 chains, 10 draws, and 0 < target_accept < 1.")
    runs = [
        _Chain(target, stream(seed, Stream.NUTS_CHAIN, i), target_accept) for i in range(chains)
    ]
    with progress_bar(ess, "NUTS", " effective draws") as bar:
        list(thread_map(_Chain.warm_up, runs))
        more = min(max(ess // 2, 250), max_draws)
        while more:
            list(thread_map(partial(_Chain.extend, draws=more), runs))
            length = len(runs[0].points)
            statistics = np.concatenate([run.statistics for run in runs])
            draws = dict(target.outputs(np.concatenate([run.points for run in runs])))
            draws[CHAIN], draws[DIVERGENT] = (
                np.arange(1.0 * chains).repeat(length),
                statistics[:, 0],
            )
            posterior = Posterior(draws, np.ones(chains * length), "nuts", seed, target.priors)
            table = posterior.convergence()
            reached, r_hat = table["ess_bulk"].min(), table["r_hat"].max()
            bar.update(min(int(reached), ess) - bar.n)
            done = reached >= ess and r_hat <= R_HAT_LIMIT
            wanted = int(length * np.clip(1.1 * ess / reached - 1, 0.3, 1.5))
            more = 0 if done else min(wanted, max_draws - length)

    divergences = int(statistics[:, 0].sum())
    if not done:
        finding = (
            f"NUTS has not converged after {length:,} draws a chain: the least effective size is "
            f"{reached:,.0f} and the largest R-hat {r_hat:.3f}."
        )
        warn(ConvergenceWarning(finding, "Raise max_draws, or narrow the priors."))
    if divergences:
        finding = (
            f"{divergences:,} of {len(statistics):,} NUTS trajectories diverged, so a sharp corner "
            "of the posterior may be missed."
        )
        warn(DivergenceWarning(finding, "Raise target_accept and see if the results move."))
    diagnostics = {
        "ess": float(reached),
        "ess_tail": float(table["ess_tail"].min()),
        "r_hat": float(r_hat),
        "divergences": divergences,
        "model_runs": int(statistics[:, 1].sum()),
    }
    return Posterior(draws, posterior.weights, "nuts", seed, target.priors, diagnostics)


class _Chain:
    def __init__(self, target: Differentiable, rng: np.random.Generator, accept: float) -> None:
        self.data, self.rng, self.accept = floats(target.data), rng, accept
        target.log_density.compile(_SIGNATURE)
        self.model = CompileResultWAP(target.log_density.overloads[_SIGNATURE])
        size = len(target.start)
        for spread in 0.5 * 0.7 ** np.arange(40):
            self.point, gradient = target.start + spread * rng.uniform(-1, 1, size), np.empty(size)
            if np.isfinite(target.log_density(self.point, self.data, gradient) + gradient.sum()):
                break
        else:
            raise ValueError("The density is not finite near the start. Check the data and priors.")
        self.factor, self.step = np.diag(np.maximum(np.abs(gradient), 1) ** -0.5), 0.05
        self.points, self.statistics = np.empty((0, size)), np.empty((0, 2))

    def _run(self, draws: int, accept: float, adapt: bool) -> tuple[Array, Array, Array]:
        both = floats([self.factor, self.factor.T])
        points, gradients, statistics, self.step = run_chain(
            self.model, self.data, self.point, both, self.step, draws, accept, adapt, self.rng
        )
        self.point = points[-1]
        return points, gradients, statistics

    def warm_up(self) -> None:
        for window in _WARM_UP_WINDOWS:
            points, gradients, _ = self._run(window, 0.8, adapt=True)
            if np.ptp(points, 0).all() and np.ptp(gradients, 0).all():
                self.factor = _whitening(points, gradients)
        self._run(200, self.accept, adapt=True)

    def extend(self, draws: int) -> None:
        points, _, statistics = self._run(draws, self.accept, adapt=False)
        self.points = np.concatenate([self.points, points])
        self.statistics = np.concatenate([self.statistics, statistics])


def _whitening(points: Array, gradients: Array) -> Array:
    """A root of the geometric mean of the points' covariance and the gradients' inverse one.

    For a normal target the two are equal, and their sampling errors cancel: few draws suffice.
    """

    def power(matrix: Array, exponent: float) -> Array:
        values, vectors = np.linalg.eigh(matrix)
        return (vectors * np.maximum(values, 1e-14) ** exponent) @ vectors.T

    scale = np.sqrt(points.std(0) / gradients.std(0))
    ridge = np.eye(len(scale)) * 0.1 * len(scale) / len(points)
    spread, curvature = np.cov((points / scale).T) + ridge, np.cov((gradients * scale).T) + ridge
    root, inverse_root = power(curvature, 0.5), power(curvature, -0.5)
    return scale[:, None] * power(
        inverse_root @ power(root @ spread @ root, 0.5) @ inverse_root, 0.5
    )
