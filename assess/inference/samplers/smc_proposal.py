"""A mixture of Student t distributions, fitted to particles and used as a proposal.

Points are columns, in a space where the prior is close to a standard normal.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from assess._numerics.arrays import Array, floats
from assess._numerics.compiling import LANES, kernel
from assess._numerics.vectormath import exp, log, use_wide_vectors

_MOST_COMPONENTS = 10
_EM_STEPS = 8
_FEW_DIMENSIONS = 14


@dataclass(frozen=True, eq=False)
class Mixture:
    shares: Array
    means: Array
    factors: Array
    """Lower Cholesky factors of the scale matrices."""

    @property
    def freedom(self) -> float:
        """Tails heavier than the prior's bound the weights; more dimensions need lighter ones."""
        return 6.0 + self.means.shape[1]

    @classmethod
    def fit(cls, points: Array, distinct: float, rng: np.random.Generator) -> "Mixture":
        """Expectation-maximisation, with as many components as ``distinct`` points can support."""
        dimensions, size = points.shape
        components = int(np.clip(distinct // (24 * (dimensions + 2)), 1, _MOST_COMPONENTS))
        membership = _spread_out_clusters(points, components, rng)
        rows = floats(points.T)
        for step in range(_EM_STEPS if components > 1 else 1):
            counts, means, covariances = _moments(rows, membership)
            alive = counts > 0.5
            counts, means, covariances = counts[alive], means[alive], covariances[alive]
            support = (counts * distinct / size)[:, None, None]
            # Borrow a little from the other components, lest one collapse on repeated points.
            pooled = np.average(covariances, 0, counts) + 1e-12 * np.eye(dimensions)
            covariances = (support * covariances + 3 * pooled) / (support + 3)
            if step == _EM_STEPS - 1 or components == 1:
                covariances = _drop_noise(covariances, support[:, 0])
            mixture = cls(counts / counts.sum(), means, np.linalg.cholesky(covariances))
            membership = mixture._evaluate(points)[1]
        return mixture

    def widened(self, factor: float) -> "Mixture":
        return Mixture(self.shares, self.means, factor * self.factors)

    def thickened(self, factor: float) -> "Mixture":
        """Wider in each component's thinnest direction alone, where a curved ridge escapes it."""
        values, vectors = np.linalg.eigh(self.factors @ self.factors.transpose(0, 2, 1))
        values[:, 0] *= factor**2
        scales = (vectors * values[:, None]) @ vectors.transpose(0, 2, 1)
        return Mixture(self.shares, self.means, np.linalg.cholesky(scales))

    @classmethod
    def standard(cls, dimensions: int) -> "Mixture":
        return cls(np.ones(1), np.zeros((1, dimensions)), np.eye(dimensions)[None])

    @classmethod
    def blend(cls, *parts: tuple[float, "Mixture"]) -> "Mixture":
        return cls(
            np.concatenate([share * part.shares for share, part in parts]),
            np.concatenate([part.means for _, part in parts]),
            np.concatenate([part.factors for _, part in parts]),
        )

    def sample(self, size: int, rng: np.random.Generator) -> Array:
        points = rng.standard_normal((self.means.shape[1], size))
        points *= np.sqrt(self.freedom / rng.chisquare(self.freedom, size))
        _place(points, np.cumsum(rng.multinomial(size, self.shares)), self.means, self.factors)
        return points

    def log_density(self, points: Array) -> Array:
        return self._evaluate(points)[0]

    @cached_property
    def _terms(self) -> tuple[Array, Array]:
        d, nu = self.means.shape[1], self.freedom
        constant = math.lgamma((nu + d) / 2) - math.lgamma(nu / 2) - d / 2 * math.log(nu * math.pi)
        log_volume = np.log(np.diagonal(self.factors, 0, 1, 2)).sum(1)
        return np.log(self.shares) + constant - log_volume, floats(np.linalg.inv(self.factors))

    def _evaluate(self, points: Array) -> tuple[Array, Array]:
        return _log_density(floats(points), self.means, *self._terms, self.freedom)


@dataclass(frozen=True, eq=False)
class Proposal:
    """A mixture on the ``informed`` rows, and the prior's standard normal on the others."""

    informed: Array
    mixture: Mixture

    def sample(self, size: int, rng: np.random.Generator) -> Array:
        points = np.empty((len(self.informed), size))
        points[self.informed] = self.mixture.sample(size, rng)
        points[~self.informed] = rng.standard_normal(((~self.informed).sum(), size))
        return points

    def log_density(self, points: Array) -> Array:
        rest = normal_log_density(points[~self.informed])
        return self.mixture.log_density(points[self.informed]) + rest


def normal_log_density(points: Array) -> Array:
    return -0.5 * ((points**2).sum(0) + len(points) * math.log(2 * math.pi))


def informed_rows(points: Array, distinct: float) -> Array:
    """The rows that differ from the prior by more than noise. Fitting the rest would add error."""
    if len(points) <= _FEW_DIMENSIONS:
        return np.ones(len(points), bool)
    mean, sd = points.mean(1), points.std(1) + 1e-12
    scaled = (points - mean[:, None]) / sd[:, None]
    correlation = np.einsum("in,jn->ij", scaled, scaled) / points.shape[1] - np.eye(len(points))
    change = np.max([np.abs(mean), np.abs(np.log(sd)), np.abs(correlation).max(0)], 0)
    return change >= min(0.15 + 4 / math.sqrt(distinct), np.sort(change)[-_FEW_DIMENSIONS // 2])


def _spread_out_clusters(points: Array, components: int, rng: np.random.Generator) -> Array:
    """k-means++ seeds, and each point's nearest one as a (components, points) indicator."""
    scaled = points / (points.std(1, keepdims=True) + 1e-12)
    distances = np.empty((components, points.shape[1]))
    odds = np.ones(points.shape[1])
    for i in range(components):
        centre = scaled[:, [rng.choice(len(odds), p=odds / odds.sum())]]
        distances[i] = ((scaled - centre) ** 2).sum(0)
        odds = distances[: i + 1].min(0) + 1e-12
    return 1.0 * (distances.argmin(0) == np.arange(components)[:, None])


def _drop_noise(covariances: Array, support: Array) -> Array:
    """Give the prior's variance to directions that differ from it only as sampling noise would."""
    values, vectors = np.linalg.eigh(covariances)
    noise = np.sqrt(covariances.shape[1] / (support + covariances.shape[1]))
    uninformed = ((1 - noise) ** 2 < values) & (values < (1 + noise) ** 2)
    return (vectors * np.where(uninformed, 1.0, values)[:, None]) @ vectors.transpose(0, 2, 1)


@kernel
def _moments(rows: Array, membership: Array) -> tuple[Array, Array, Array]:
    components, d = len(membership), rows.shape[1]
    counts, means = np.full(components, 1e-9), np.zeros((components, d))
    covariances, offset = np.zeros((components, d, d)), np.empty(d)
    for c in range(components):
        members = np.flatnonzero(membership[c] > 1e-3)
        for p in members:
            counts[c] += membership[c, p]
            for i in range(d):
                means[c, i] += membership[c, p] * rows[p, i]
        means[c] /= counts[c]
        for p in members:
            for i in range(d):
                offset[i] = rows[p, i] - means[c, i]
            for i in range(d):
                weighted = membership[c, p] / counts[c] * offset[i]
                for j in range(d):
                    covariances[c, i, j] += weighted * offset[j]
    return counts, means, covariances


@kernel
def _place(points: Array, ends: Array, means: Array, factors: Array) -> None:
    """Move runs of standard draws onto their components, in place."""
    use_wide_vectors()
    for c in range(len(ends)):
        for i in range(len(points) - 1, -1, -1):
            a = ends[c - 1] if c else 0
            target, mean, scale = points[i, a : ends[c]], means[c, i], factors[c, i, i]
            for j in range(len(target)):
                target[j] = mean + scale * target[j]
            for earlier in range(i):
                source, scale = points[earlier, a : ends[c]], factors[c, i, earlier]
                for j in range(len(target)):
                    target[j] += scale * source[j]


@kernel
def _log_density(
    points: Array, means: Array, constants: Array, whiteners: Array, freedom: float
) -> tuple[Array, Array]:
    """The log density, and each component's share of it."""
    use_wide_vectors()
    d, size = points.shape
    total, parts = np.empty(size), np.empty((len(means), size))
    block, white = np.zeros((d, LANES)), np.empty(LANES)
    distance, top = np.empty(LANES), np.empty(LANES)
    for a in range(0, size, LANES):
        b = min(a + LANES, size)
        for i in range(d):
            for j in range(b - a):
                block[i, j] = points[i, a + j]
        top[:] = -np.inf
        for c in range(len(means)):
            distance[:] = 0.0
            for i in range(d):
                centre = 0.0
                for m in range(i + 1):
                    centre += whiteners[c, i, m] * means[c, m]
                for j in range(LANES):
                    white[j] = -centre
                for m in range(i + 1):
                    scale = whiteners[c, i, m]
                    for j in range(LANES):
                        white[j] += scale * block[m, j]
                for j in range(LANES):
                    distance[j] += white[j] ** 2
            part, constant = parts[c, a:b], constants[c]
            for j in range(b - a):
                part[j] = constant - 0.5 * (freedom + d) * log(1.0 + distance[j] / freedom)
                top[j] = max(top[j], part[j])
        distance[:] = 0.0
        for c in range(len(means)):
            part = parts[c, a:b]
            for j in range(b - a):
                part[j] = exp(max(part[j] - top[j], -200.0))
                distance[j] += part[j]
        for c in range(len(means)):
            part = parts[c, a:b]
            for j in range(b - a):
                part[j] /= distance[j]
        for j in range(b - a):
            total[a + j] = top[j] + log(distance[j])
    return total, parts
