"""Kernel density estimates with the maximal smoothing span, and their modes."""

import numpy as np

from assess._numerics.arrays import Array
from assess.inference.posterior import Estimate, Posterior
from assess.inference.samplers.sir import RESAMPLE


def smooth_density(values: Array, weights: Array) -> tuple[Array, Array]:
    """A grid and the density on it. The Gaussian kernel's SD is 1.144 s n**-0.2, for n = 5,000."""
    spread = np.sqrt(np.cov(values, aweights=weights, ddof=0))
    span = 1.144 * spread * RESAMPLE**-0.2
    middle = np.average(values, weights=weights)
    edges = middle + spread * np.linspace(-8, 8, 2002)
    mass, _ = np.histogram(values, len(edges) - 1, (edges[0], edges[-1]), weights=weights)
    kernel = np.exp(-0.5 * (np.arange(-150, 151) * (edges[1] - edges[0]) / span) ** 2)
    density = np.convolve(mass / weights.sum(), kernel / (span * np.sqrt(2 * np.pi)), "same")
    return (edges[1:] + edges[:-1]) / 2, density


def mode(posterior: Posterior, name: str, replicates: int = 20) -> Estimate:
    """The peak of the smoothed density, with a bootstrap error."""

    def peak(weights: Array) -> float:
        grid, density = smooth_density(posterior[name], weights)
        return float(grid[density.argmax()])

    rng, weights = np.random.default_rng(posterior.seed), posterior.weights
    again = [peak(weights * rng.standard_exponential(len(weights))) for _ in range(replicates)]
    return Estimate(peak(weights), float(np.std(again, ddof=1)) if again else np.nan)
