"""SMC's proposal distribution: a mixture of Student t distributions, fitted to the particles.

Points are the columns of an array of shape (dimensions, size). They are normal scores, so their
prior is close to a standard normal.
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
    """A mixture of multivariate Student t distributions."""

    shares: Array
    """(components,): their probabilities."""
    means: Array
    """(components, dimensions)"""
    factors: Array
    """(components, dimensions, dimensions): lower Cholesky factors of the scale matrices."""

    @property
    def freedom(self) -> float:
        """The degrees of freedom.

        Tails heavier than the prior's keep the weights bounded. More dimensions need lighter ones.
        """
        return 6.0 + self.means.shape[1]

    @classmethod
    def fit(cls, points: Array, distinct: float, rng: np.random.Generator) -> "Mixture":
        """Fit a mixture to the points by expectation-maximisation (EM).

        Resampled particles repeat one another, so ``distinct`` says how many independent points
        they are worth. It sets the number of components, and how far each is shrunk toward the
        others.
        """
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
            membership = mixture.log_density_and_membership(points)[1]
        return mixture

    def widened(self, factor: float) -> "Mixture":
        """The same mixture, with every component ``factor`` times as wide."""
        return Mixture(self.shares, self.means, factor * self.factors)

    def thickened(self, factor: float) -> "Mixture":
        """Wider in each component's thinnest direction alone, where a curved ridge escapes it."""
        values, vectors = np.linalg.eigh(self.factors @ self.factors.transpose(0, 2, 1))
        values[:, 0] *= factor**2
        scales = (vectors * values[:, None]) @ vectors.transpose(0, 2, 1)
        return Mixture(self.shares, self.means, np.linalg.cholesky(scales))

    @classmethod
    def standard(cls, dimensions: int) -> "Mixture":
        """A single component with the prior's mean and scale."""
        return cls(np.ones(1), np.zeros((1, dimensions)), np.eye(dimensions)[None])

    @classmethod
    def blend(cls, *parts: tuple[float, "Mixture"]) -> "Mixture":
        """The mixture of several mixtures, each given as (share, mixture)."""
        return cls(
            np.concatenate([share * part.shares for share, part in parts]),
            np.concatenate([part.means for _, part in parts]),
            np.concatenate([part.factors for _, part in parts]),
        )

    def sample(self, size: int, rng: np.random.Generator) -> Array:
        """Random points, shape (dimensions, size), in the order of their components."""
        points = rng.standard_normal((self.means.shape[1], size))
        points *= np.sqrt(self.freedom / rng.chisquare(self.freedom, size))
        _place(points, np.cumsum(rng.multinomial(size, self.shares)), self.means, self.factors)
        return points

    def log_density(self, points: Array) -> Array:
        """The log density at each of the points, which have shape (dimensions, size)."""
        return self.log_density_and_membership(points)[0]

    @cached_property
    def _terms(self) -> tuple[Array, Array]:
        """Each component's log constant, with its share; and the inverse of its Cholesky factor."""
        d, nu = self.means.shape[1], self.freedom
        constant = math.lgamma((nu + d) / 2) - math.lgamma(nu / 2) - d / 2 * math.log(nu * math.pi)
        log_volume = np.log(np.diagonal(self.factors, 0, 1, 2)).sum(1)
        return np.log(self.shares) + constant - log_volume, floats(np.linalg.inv(self.factors))

    def log_density_and_membership(self, points: Array) -> tuple[Array, Array]:
        """The log density, (size,); and each component's share of it, (components, size)."""
        return _log_density(floats(points), self.means, *self._terms, self.freedom)


@dataclass(frozen=True, eq=False)
class Proposal:
    """A mixture on the ``informed`` rows, and the prior's standard normal on the others."""

    informed: Array
    """(dimensions,): whether the data have moved each coordinate away from its prior."""
    mixture: Mixture

    @classmethod
    def fit(cls, points: Array, family: Array, rng: np.random.Generator) -> "Proposal":
        """Fit to particles, of which those with the same ``family`` label count as one."""
        distinct = len(np.unique(family))
        rows = _informed_rows(points, distinct)
        return cls(rows, Mixture.fit(points[rows], distinct, rng))

    def sample(self, size: int, rng: np.random.Generator) -> Array:
        """Random points, shape (dimensions, size)."""
        points = np.empty((len(self.informed), size))
        points[self.informed] = self.mixture.sample(size, rng)
        points[~self.informed] = rng.standard_normal(((~self.informed).sum(), size))
        return points

    def log_density(self, points: Array) -> Array:
        """The log density at each of the points, which have shape (dimensions, size)."""
        rest = normal_log_density(points[~self.informed])
        return self.mixture.log_density(points[self.informed]) + rest


def normal_log_density(points: Array) -> Array:
    """The standard normal log density at each of the points, of shape (dimensions, size)."""
    return -0.5 * ((points**2).sum(0) + len(points) * math.log(2 * math.pi))


def _informed_rows(points: Array, distinct: float) -> Array:
    """Which coordinates differ from their prior by more than noise, in mean, SD or correlation.

    With many coordinates, such as a process error for each year, fitting the rest would only add
    error. With few, all are fitted.
    """
    if len(points) <= _FEW_DIMENSIONS:
        return np.ones(len(points), bool)
    mean, sd = points.mean(1), points.std(1) + 1e-12
    scaled = (points - mean[:, None]) / sd[:, None]
    correlation = np.einsum("in,jn->ij", scaled, scaled) / points.shape[1] - np.eye(len(points))
    change = np.max([np.abs(mean), np.abs(np.log(sd)), np.abs(correlation).max(0)], 0)
    return change >= min(0.15 + 4 / math.sqrt(distinct), np.sort(change)[-_FEW_DIMENSIONS // 2])


def _spread_out_clusters(points: Array, components: int, rng: np.random.Generator) -> Array:
    """The first clusters for EM: seeds chosen by k-means++, and each point given to its nearest.

    Returns a membership of 0 or 1, shape (components, size).
    """
    scaled = points / (points.std(1, keepdims=True) + 1e-12)
    distances = np.empty((components, points.shape[1]))
    odds = np.ones(points.shape[1])
    for i in range(components):
        centre = scaled[:, [rng.choice(len(odds), p=odds / odds.sum())]]
        distances[i] = ((scaled - centre) ** 2).sum(0)
        odds = distances[: i + 1].min(0) + 1e-12
    return 1.0 * (distances.argmin(0) == np.arange(components)[:, None])


def _drop_noise(covariances: Array, support: Array) -> Array:
    """The covariances, with the prior's variance of 1 wherever they differ from it only by noise.

    Eigenvalues within the Marchenko-Pastur bounds for ``support`` points are taken to be noise.
    """
    values, vectors = np.linalg.eigh(covariances)
    noise = np.sqrt(covariances.shape[1] / (support + covariances.shape[1]))
    uninformed = ((1 - noise) ** 2 < values) & (values < (1 + noise) ** 2)
    return (vectors * np.where(uninformed, 1.0, values)[:, None]) @ vectors.transpose(0, 2, 1)


@kernel
def _moments(rows: Array, membership: Array) -> tuple[Array, Array, Array]:
    """EM's M step: each component's weighted count, mean and covariance.

    ``rows`` has shape (size, dimensions), and ``membership`` (components, size). It is fast because
    it skips the points that hardly belong to a component, which are most of them.
    """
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
    """Turn standard draws into draws of the components, in place: x = mean + factor @ x.

    Component c gets the columns up to ``ends[c]``. The factor is lower triangular, so working from
    the last row up needs no second array. ``tests/inference/samplers/test_smc.py`` checks these
    draws against the density.
    """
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
    """A mixture's log density at each point, and each component's share of it (EM's E step).

    A component's is constant - (freedom + d) / 2 * ln(1 + distance / freedom), with the squared
    Mahalanobis distance. They are added by log-sum-exp. The points go in blocks as the inner loop,
    so that it all vectorises. ``tests/inference/samplers/test_smc.py`` checks it against the draws.
    """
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
