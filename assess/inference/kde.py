"""Kernel density estimates of weighted draws, and their modes."""

from typing import Any

import numpy as np
from scipy.special import ndtr

from assess._numerics.arrays import Array
from assess.inference.posterior import Estimate, Posterior
from assess.inference.samplers.sir import RESAMPLE

_NODES_PER_BANDWIDTH = 4
_REACH = 6  # bandwidths, beyond which a draw adds nothing to the density


def _binned_kde(values: Array, weights: Array, bandwidth: float, grid: Array) -> Any:
    """A Gaussian kernel density estimate with SD ``bandwidth``, for use within ``grid``'s range.

    The cost of SciPy's estimate grows with the draws. So each draw's weight is first shared between
    the two nearest of some evenly spaced nodes (linear binning).
    """
    from scipy.stats import gaussian_kde  # slow to import

    first = grid[0] - _REACH * bandwidth
    last = grid[-1] + _REACH * bandwidth
    step = bandwidth / _NODES_PER_BANDWIDTH
    position = (np.clip(values, first, last) - first) / step
    below = position.astype(int)
    upper_weights = weights * (position - below)
    size = below.max() + 2
    mass = np.bincount(below, weights - upper_weights, size)
    mass += np.bincount(below + 1, upper_weights, size)
    occupied = np.flatnonzero(mass > 0)
    nodes = first + step * occupied

    # The sharing has already smoothed, with a variance of step**2 / 6.
    kernel_variance = bandwidth**2 - step**2 / 6
    # SciPy takes the kernel's SD as a multiple of the data's.
    factor = np.sqrt(kernel_variance / np.cov(nodes, aweights=mass[occupied]))
    return gaussian_kde(nodes, float(factor), mass[occupied])


def _maximal_smoothing(values: Array, weights: Array) -> tuple[Array, Any]:
    """A grid of 8 SDs either side of the mean, and a kernel estimate to evaluate on it.

    The bandwidth is that of the maximal smoothing principle, 1.144 SD n**-0.2. Here n is fixed at
    the papers' 5,000 resampled draws, so that taking more draws does not change the smoothing.
    """
    mean = np.average(values, weights=weights)
    sd = np.sqrt(np.average((values - mean) ** 2, weights=weights))
    if not sd > 1e-12 * abs(mean):
        raise ValueError("Only a quantity that is finite and that varies can be smoothed.")
    edges = mean + sd * np.linspace(-8, 8, 2002)
    grid = (edges[1:] + edges[:-1]) / 2
    return grid, _binned_kde(values, weights, 1.144 * sd * RESAMPLE**-0.2, grid)


def smooth_density(values: Array, weights: Array) -> tuple[Array, Array]:
    """A grid, and a kernel density estimate on it. Both arguments have shape (draws,).

    The Gaussian kernel's SD is 1.144 s n**-0.2, where s is the draws' SD and n is 5,000.
    """
    grid, kde = _maximal_smoothing(values, weights)
    return grid, kde(grid)


def _peak(values: Array, weights: Array) -> float:
    """Where ``smooth_density`` is highest, found without working all of it out."""
    grid, kde = _maximal_smoothing(values, weights)
    stride = 10  # 0.4 bandwidths: no peak is 2% above the nearest of these points
    coarse = kde(grid[::stride])
    contenders = stride * np.flatnonzero(coarse > 0.97 * coarse.max())
    near = grid[max(contenders[0] - stride, 0) : contenders[-1] + stride]
    return float(near[kde(near).argmax()])


def mode(posterior: Posterior, name: str, replicates: int = 20) -> Estimate:
    """The mode of a quantity's smoothed density, with an error from so many Bayesian bootstraps."""
    values, weights = posterior[name], posterior.weights
    rng = np.random.default_rng(posterior.seed)
    peaks = [
        _peak(values, weights * rng.standard_exponential(len(weights))) for _ in range(replicates)
    ]
    error = float(np.std(peaks, ddof=1)) if peaks else np.nan
    return Estimate(_peak(values, weights), error)


def bounded_density(values: Array, weights: Array, bandwidth: float, grid: Array) -> Array:
    """A kernel density estimate with a local linear correction at the bounds.

    The least and greatest draws are taken as bounds. A kernel that overhangs a bound sees only part
    of the draws that it should, so a plain estimate sags there. This one fits a straight line under
    the part of the kernel that is inside. Where the draws tail off, that changes next to nothing.

    Parameters
    ----------
    values, weights
        Shape (draws,).
    bandwidth
        The kernel's SD.
    grid
        Where the density is wanted: fine, evenly spaced, and within the range of the draws.
    """
    plain = _binned_kde(values, weights, bandwidth, grid)(grid)
    plain = np.maximum(plain, 1e-300)

    # The moments of the standard normal kernel, between the bounds.
    low = (values.min() - grid) / bandwidth
    high = (values.max() - grid) / bandwidth
    at_low, at_high = np.exp(-0.5 * np.square([low, high])) / np.sqrt(2 * np.pi)
    m0 = ndtr(high) - ndtr(low)
    m1 = at_low - at_high
    m2 = m0 + low * at_low - high * at_high

    # For a density f with a slope of g a bandwidth, plain = m0 f + m1 g, and plain's own slope is
    # m1 f + m2 g. Solve those for f, as a multiple of the estimate that takes g to be 0.
    level = plain / m0
    relative_slope = bandwidth * np.gradient(np.log(plain), grid, edge_order=2)
    multiple = m0 * (m2 - m1 * relative_slope) / (m0 * m2 - m1**2)
    # No line fits a heap of draws on a bound. The level estimate shows log(2) of such a heap's
    # mass, so this limit lets the heap have its due and no more.
    density = level * np.clip(multiple, 0, 1 / np.log(2))

    on_grid = (values >= grid[0]) & (values <= grid[-1])
    return density * np.average(on_grid, weights=weights) / np.trapezoid(density, grid)
