"""The one-sex Leslie model of Raftery, Givens and Zeh (1995).

Classes 1 to w count females by age next birthday. The first ``a`` survive at ``s0``, the rest at
``s``, and class w dies. Classes m + 1 to w - 1 breed, at f0 + (f_max - f0)(1 - (P/P0)**z). The
catch comes first, shared between immature (1 to m) and mature classes and spread evenly in each;
what one group cannot supply comes from the other. Arguments and results count both sexes.

``life`` holds an array of shape (draws,) for each of those symbols, with P0, the unexploited size,
as ``p0``. ``plain/bowhead.py`` has the same model with every age written out: read that first.
"""

import numpy as np

from assess._numerics.arrays import Array, Draws, floats
from assess._numerics.compiling import LANES, kernel
from assess._numerics.threads import over_draws
from assess._numerics.vectormath import power, use_wide_vectors
from assess.models.base import output_rows
from assess.models.shared_loops import crowding

OLDEST = 120
"""The highest that w may be."""
_RING = 128  # the rows of a ring buffer of cohorts: a power of 2 above OLDEST
_TRACE = 1e-9  # what is left of a group that the catch empties
SERIES = ("total", "calves", "mature", "ry")
_INPUTS = ("p0", "s0", "s", "a", "m", "w", "f0", "f_max", "z")


def _geometric(ratio: Array, terms: Array) -> Array:
    """1 + ratio + ... + ratio**(terms - 1)."""
    return np.expm1(terms * np.log(ratio)) / (ratio - 1)


def fertility_for(growth: Array | float, life: Draws) -> Array:
    """The fertility at which the stock multiplies by ``growth`` a year (equation 16)."""
    s0, s, a, m, w = (life[name] for name in ("s0", "s", "a", "m", "w"))
    reach = np.exp(a * np.log(s0 / s) + m * np.log(s / growth))
    with np.errstate(divide="ignore"):
        return growth / (reach * _geometric(s / growth, np.maximum(w - m - 1, 0)))


def mature_share(life: Draws) -> Array:
    """The share of an unexploited stock that is mature."""
    s0, s, a, m, w = (life[name] for name in ("s0", "s", "a", "m", "w"))
    older = np.exp(a * np.log(s0))
    total = _geometric(s0, a) + older * _geometric(s, w - a)
    return 1 - (_geometric(s0, a) + older * _geometric(s, m - a)) / total


def project(life: Draws, catch: Array, mature_part: Array, steps: Array) -> tuple[Array, Array]:
    """Run the model from its unexploited state, for every draw.

    Parameters
    ----------
    life
        The inputs, each of shape (draws,).
    catch, mature_part
        Shape (years,): each year's catch, and the share of it that is mature.
    steps
        The numbers of years after which to record, in increasing order.

    Returns
    -------
    series : Array
        ``SERIES``, shape (4, steps, draws), all zero once the stock has died out. The replacement
        yield, ry, is the catch, shared as in that year, that leaves next year's total the same.
    minimum : Array
        Each run's lowest total, shape (draws,).
    """
    a, m, w = life["a"], life["m"], life["w"]
    if not ((a >= 1) & (a < m) & (m + 1 < w) & (w <= OLDEST)).all():
        raise ValueError(f"Ages must satisfy 1 <= a < m < w - 1 and w <= {OLDEST}.")
    row = output_rows(steps, min(len(catch), len(mature_part)) - 1)
    out, minimum = np.empty((len(SERIES), len(steps), len(a))), np.empty(len(a))
    inputs = floats([life[name] for name in _INPUTS])
    over_draws(_project, len(a), inputs, floats(catch), floats(mature_part), row, out, minimum)
    return out, minimum


@kernel
def _project(
    start: int, stop: int, inputs: Array, catch: Array, mature_part: Array,
    row: Array, out: Array, minimum: Array,
) -> None:  # fmt: skip
    """Run the draws from ``start`` to ``stop``, and fill in ``out`` and ``minimum``.

    ``inputs`` has a row for each of ``_INPUTS``. The plain twin is ``plain.bowhead.project``. In
    place of its loop over ages this keeps three running totals: ``young`` (classes 1 to a),
    ``older`` (to m) and ``mature``. Each year one cohort leaves each: ``ageing``, ``maturing`` and
    ``dying``.

    To know their sizes, the ring buffers ``born`` and ``matured`` hold each year's class 1 and
    class m + 1. Each is divided by the product of the yearly factors that its group has shared
    since the start: ``uncaught`` for the immature, and ``decay`` for the mature.
    """
    use_wide_vectors()
    wrap = _RING - 1
    born, matured = np.empty((_RING, LANES)), np.empty((_RING, LANES))
    lags, leaving = np.empty((3, LANES), np.int64), np.empty((3, LANES))
    ageing, maturing, dying = leaving[0], leaving[1], leaving[2]
    young, older, mature, total = np.empty(LANES), np.empty(LANES), np.empty(LANES), np.empty(LANES)
    uncaught, decay, per_p0 = np.empty(LANES), np.empty(LANES), np.empty(LANES)
    to_a, to_m, f = np.empty(LANES), np.empty(LANES), np.empty(LANES)
    keep_immature, keep_mature = np.empty(LANES), np.empty(LANES)
    for lo in range(start, stop, LANES):
        hi = min(lo + LANES, stop)
        width, lowest = hi - lo, minimum[lo:hi]
        p0, s0, s = inputs[0, lo:hi], inputs[1, lo:hi], inputs[2, lo:hi]
        a, m, w = inputs[3, lo:hi], inputs[4, lo:hi], inputs[5, lo:hi]
        f0, f_max, z = inputs[6, lo:hi], inputs[7, lo:hi], inputs[8, lo:hi]

        # The unexploited age structure. Here f is the number in class 1.
        for j in range(width):
            lags[0, j], lags[1, j], lags[2, j] = a[j] - 1, m[j] - 1, w[j] - m[j] - 1
            to_a[j] = power(s0[j], a[j] - 1.0)
            to_m[j] = to_a[j] * s0[j] * power(s[j], m[j] - a[j] - 1.0)
            young[j] = (1.0 - to_a[j] * s0[j]) / (1.0 - s0[j])
            older[j] = (to_a[j] * s0[j] - to_m[j] * s[j]) / (1.0 - s[j])
            mature[j] = to_m[j] * s[j] * (1.0 - power(s[j], w[j] - m[j])) / (1.0 - s[j])
            f[j] = p0[j] / (young[j] + older[j] + mature[j])
            young[j], older[j], mature[j] = f[j] * young[j], f[j] * older[j], f[j] * mature[j]
            total[j] = lowest[j] = p0[j]
            uncaught[j], decay[j], per_p0[j] = 1.0, 1.0, 1.0 / p0[j]
            maturing[j] = f[j] * to_m[j] * s[j]
        for lag in range(OLDEST):
            for j in range(width):
                born[-lag & wrap, j], matured[-lag & wrap, j] = f[j], maturing[j]
                maturing[j] *= s[j]

        for year in range(len(row)):
            # The cohorts in the last class of each group, and this year's fertility.
            for j in range(width):
                ageing[j] = born[np.uint64((year - lags[0, j]) & wrap), j]
                maturing[j] = born[np.uint64((year - lags[1, j]) & wrap), j]
                dying[j] = matured[np.uint64((year - lags[2, j]) & wrap), j]
            crowding(total, per_p0, z, f)
            for j in range(width):
                f[j] = max(f0[j] + (f_max[j] - f0[j]) * (1.0 - f[j]), 0.0)
            taken, part = catch[year], mature_part[year]
            if row[year] >= 0:
                for j in range(width):
                    from_immature = s0[j] * young[j] + s[j] * older[j]
                    from_mature = (s[j] + f[j]) * (mature[j] - dying[j] * decay[j])
                    loss = (1 - part) * from_immature / (young[j] + older[j])
                    loss += part * from_mature / mature[j]
                    surplus = (from_immature + from_mature - total[j]) / loss
                    values = (total[j], born[year & wrap, j] * uncaught[j], mature[j], surplus)
                    for i in range(4):
                        out[i, row[year], lo + j] = values[i] if total[j] > 0.0 else 0.0
            if year == len(row) - 1:
                break

            # The shares that the catch leaves.
            for j in range(width):
                immature = young[j] + older[j]
                of_mature = min(max(part * taken, taken - immature), mature[j])
                of_immature, alive = taken - of_mature, total[j] > taken
                keep_mature[j] = max(1.0 - of_mature / mature[j], _TRACE) if alive else 1.0
                keep_immature[j] = max(1.0 - of_immature / immature, _TRACE) if alive else 1.0

            # Births, survival and ageing. From here f is the number of calves.
            for j in range(width):
                breeders = (mature[j] - dying[j] * decay[j]) * keep_mature[j]
                mature[j], f[j] = s[j] * breeders, f[j] * breeders
                decay[j] *= s[j] * keep_mature[j]
            for j in range(width):
                uncaught[j] *= keep_immature[j]
                ageing[j] *= s0[j] * to_a[j] * uncaught[j]
                maturing[j] *= s[j] * to_m[j] * uncaught[j]
            for j in range(width):
                young[j] = s0[j] * young[j] * keep_immature[j] - ageing[j] + f[j]
                older[j] = s[j] * older[j] * keep_immature[j] + ageing[j] - maturing[j]
            newest = (year + 1) & wrap
            for j in range(width):
                born[newest, j], matured[newest, j] = f[j] / uncaught[j], maturing[j] / decay[j]
            for j in range(width):
                mature[j] += maturing[j]
                # A group emptied year after year would underflow its factor; such a stock is lost.
                alive = (total[j] > taken) & (uncaught[j] * decay[j] > 1e-250)
                total[j] = max(young[j] + older[j] + mature[j], 0.0) if alive else 0.0
                lowest[j] = min(lowest[j], total[j])


def project_with_noise(
    life: Draws, catch: Array, mature_part: Array, steps: Array, rng: np.random.Generator | None
) -> tuple[Array, Array]:
    """:func:`project`, with demographic noise: females' births and deaths are binomial.

    Every age is followed, since running totals no longer serve. With ``rng`` None there is no
    noise.
    """

    def events(number: Array, chance: Array) -> Array:
        """How many give birth or die. A fraction of a whale contributes its expected value."""
        if rng is None:
            return number * chance
        whole = number.astype(np.int64)
        return rng.binomial(whole, chance) + (number - whole) * chance

    age = np.arange(1, int(life["w"].max()) + 1)[:, None]
    survival = np.where(age <= life["a"], life["s0"], life["s"]) * (age < life["w"])
    is_mature, breeds = age > life["m"], (age > life["m"]) & (age < life["w"])
    females = np.cumprod(np.vstack([np.ones_like(life["s"]), survival[:-1]]), 0)
    females *= life["p0"] / 2 / females.sum(0)
    rows, minimum = [], life["p0"]
    for year in range(steps[-1] + 1):
        total, mature = females.sum(0), (females * is_mature).sum(0)
        groups = np.maximum(np.where(is_mature, mature, total - mature), 1e-300)
        crowded = (2 * total / life["p0"]) ** life["z"]
        f = np.maximum(life["f0"] + (life["f_max"] - life["f0"]) * (1 - crowded), 0)
        taken, part, minimum = catch[year] / 2, mature_part[year], np.minimum(minimum, 2 * total)
        if year in steps:
            heirs = females * (survival + f * breeds)
            loss = (heirs * np.where(is_mature, part, 1 - part) / groups).sum(0)
            rows.append([total, females[0], mature, (heirs.sum(0) - total) / (loss + 1e-300)])
        of_mature = np.clip(part * taken, taken - (total - mature), mature)
        kept = 1 - np.where(is_mature, of_mature, taken - of_mature) / groups
        females = females * np.maximum(kept, 0) * (total > taken)
        calves = events((females * breeds).sum(0), f)
        females = np.vstack([calves, (females - events(females, 1 - survival))[:-1]])
    return 2 * np.array(rows).transpose(1, 0, 2), minimum
