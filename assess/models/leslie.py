"""A two-sex Leslie model whose fecundity falls as the stock nears K."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from assess._numerics.arrays import Array, Draws, floats
from assess._numerics.compiling import LANES, inline, kernel
from assess._numerics.vectormath import exp, log, power, use_wide_vectors
from assess.models.base import (
    RESCALE_YEARS,
    Dynamics,
    copy,
    crowding,
    harvest_search,
    load_catch,
    logistic_exponent,
    multiply,
    require_whole_ages,
    rescale,
    secant,
)

# Far above K fecundity is zero and no stable age structure exists; start from this share of f0.
_LEAST_STARTING_FECUNDITY = 0.01


@dataclass(frozen=True)
class Leslie(Dynamics):
    """An age-structured model: n' = A(N) n - catch, on classes 1 to ``max_age`` of each sex.

    Females of class ``asm`` + 1 and over bear f = f0 + (f_max - f0)(1 - (N/K)**z) calves of each
    sex. The first ``recruitment_age`` classes survive at s_j and the rest at s; s_j is solved so
    that f_max gives a growth rate of 1 + ``r_max``. A run starts from the stable age structure.
    A stock needs priors on ``r_max``, ``msyl``, ``f_max``, ``asm`` and ``s``.

    Parameters
    ----------
    recruitment_age
        The catch falls evenly on this class and over, after reproduction.
    max_age
        The last class. No animal outlives it.
    solve_z
        If so, z puts the peak of the surplus (lambda - 1) N at MSYL. If not, z is the logistic's.

    Examples
    --------
    >>> import numpy as np
    >>> from assess import Leslie
    >>> values = {"r_max": 0.06, "msyl": 0.6, "f_max": 0.25, "asm": 6, "s": 0.985}
    >>> life = Leslie().life_history({name: np.array([x]) for name, x in values.items()})
    >>> life["s_j"].round(2).tolist()
    [0.85]
    """

    recruitment_age: int = 5
    max_age: int = 60
    solve_z: bool = True

    parameters = ("r_max", "msyl", "f_max", "asm", "s")
    whole_numbers = ("asm",)
    redrawn = ("f_max", "asm", "s")
    kept = "r_max"
    own_outputs = ("s_j", "f0", "msyr")
    has_sexes = True
    is_built_in = True

    def __post_init__(self) -> None:
        if not 1 <= self.recruitment_age < self.max_age <= 500:
            raise ValueError("Need 1 <= recruitment_age < max_age <= 500.")

    def _juvenile_discount(self, draws: Draws) -> Array:
        rates = (floats(draws[name]) for name in ("r_max", "f_max", "asm", "s"))
        return _juvenile_discount(*rates, self.max_age)

    def feasible(self, draws: Draws) -> Array:
        """Juveniles must survive less well than adults."""
        return self._juvenile_discount(draws) < 1

    def life_history(self, draws: Draws) -> dict[str, Array]:
        life = {name: floats(draws[name]) for name in self.parameters}
        r_max, msyl, f_max, asm, s = life.values()
        require_whole_ages(asm, self.recruitment_age, self.max_age, "max_age")
        discount = self._juvenile_discount(life)
        f0 = _juvenile_discount(np.zeros_like(s), discount, asm, s, self.max_age)
        z = logistic_exponent(msyl)
        if self.solve_z:
            z = _peak_exponent(r_max, msyl, f_max, asm, s, discount, f0, z, self.max_age)
        return life | {"s_j": s * discount ** (1 / self.recruitment_age), "f0": f0, "z": z}

    def reference_points(self, life: Draws) -> dict[str, Array]:
        """MSY is the most that a catch of the recruited classes, equal in sex, can take for ever.

        It is below the surplus, because the catch spares the calves, which are worth least to the
        stock's growth. It is taken near ``msyl``, but not exactly there.
        """
        rates = (life[name] for name in ("f0", "f_max", "z", "asm", "s", "s_j"))
        _, msy, n_msy = _best_harvest(*rates, self.recruitment_age, self.max_age)
        n_msy = np.where(msy > 0, n_msy, life["msyl"])  # a stock that cannot grow has no peak
        return {"msyr": msy / n_msy, "msy": msy, "n_msy": n_msy}

    def surplus_reference_points(self, life: Draws) -> dict[str, Array]:
        """Wade's: MSY is (lambda - 1) N at MSYL, which needs a catch of all ages alike."""
        f = life["f0"] + (life["f_max"] - life["f0"]) * (1 - life["msyl"] ** life["z"])
        discount = self._juvenile_discount(life)
        msyr = np.expm1(_log_growth(f * discount, life["asm"], life["s"], self.max_age))
        return {"msyr": msyr, "msy": msyr * life["msyl"], "n_msy": life["msyl"]}

    def given_z(self) -> Self:
        return replace(self, solve_z=False)

    def _kernel(self, life: Draws) -> tuple[Any, ...]:
        rates = (life[name] for name in ("f0", "f_max", "z", "asm", "s", "s_j"))
        return _project, *rates, self.recruitment_age, self.max_age


@inline
def _lotka(growth: float, asm: float, s: float, max_age: int) -> tuple[float, float]:
    """The Euler-Lotka sum at ln(lambda) = growth, were all ages to survive at s; and its mean age.

    Juveniles survive less well, by the discount (s_j / s)**recruitment_age. The Euler-Lotka
    equation says that fecundity times the discount times this sum is 1.
    """
    log_q = log(s) - growth
    log_q = log_q if abs(log_q) > 1e-7 else 1e-7
    q, span = exp(log_q), max_age - asm
    tail = exp(span * log_q)
    total = exp((asm + 1.0) * log_q) * (1.0 - tail) / ((1.0 - q) * s)
    return total, asm + 1.0 + q / (1.0 - q) - span * tail / (1.0 - tail)


@kernel
def _juvenile_discount(r: Array, f: Array, asm: Array, s: Array, max_age: int) -> Array:
    """The discount at which fecundity f gives growth r.

    The two enter the Euler-Lotka equation as a product. So with a discount in place of f, this
    gives the fecundity.
    """
    use_wide_vectors()
    discount = np.empty_like(r)
    for j in range(len(r)):
        discount[j] = 1.0 / (f[j] * _lotka(log(1.0 + r[j]), asm[j], s[j], max_age)[0])
    return discount


@kernel
def _log_growth(net_fecundity: Array, asm: Array, s: Array, max_age: int) -> Array:
    """ln(lambda), by Newton's method on the log of the Euler-Lotka sum, which is convex."""
    use_wide_vectors()
    growth = np.full(len(s), 0.02)
    for _ in range(6):
        for j in range(len(s)):
            total, mean_age = _lotka(growth[j], asm[j], s[j], max_age)
            growth[j] += log(net_fecundity[j] * total) / mean_age
    return growth


@kernel
def _peak_exponent(
    r_max: Array, msyl: Array, f_max: Array, asm: Array, s: Array,
    discount: Array, f0: Array, logistic_z: Array, max_age: int,
) -> Array:  # fmt: skip
    """The z at which (lambda(N) - 1) N has zero slope at MSYL.

    The unknown is t, with MSYR = r_max (1 - exp(-t)): the condition is nearly linear in it.
    """
    use_wide_vectors()
    n = len(s)
    z, t, last_t, last_miss = np.empty(n), np.log1p(logistic_z), np.zeros(n), np.zeros(n)
    for step in range(7):
        for j in range(n):
            msyr = r_max[j] * (1.0 - exp(-t[j]))
            total, mean_age = _lotka(log(1.0 + msyr), asm[j], s[j], max_age)
            f = 1.0 / (discount[j] * total)
            z[j] = log((f_max[j] - f) / (f_max[j] - f0[j])) / log(msyl[j])
            miss = log((f_max[j] - f) * z[j] * (1.0 + msyr) / (msyr * f * mean_age))
            better = secant(last_t[j], last_miss[j], t[j], miss) if step else t[j] + 1.5 * miss
            last_t[j], last_miss[j], t[j] = t[j], miss, max(better, 0.2 * t[j])
    # With next to no growth the condition is all rounding error, and the logistic's z is its limit.
    return np.where(r_max > 1e-5, z, logistic_z)


@inline
def _equilibrium(
    rate: float, f0: float, f_max: float, z: float, asm: float, s: float, s_j: float,
    recruit_age: int, max_age: int,
) -> tuple[float, float]:  # fmt: skip
    """Yield and abundance, as shares of K, when this share of the recruited is taken each year.

    The numbers by class are for each newborn, after the catch. They fix the fecundity that just
    replaces the stock, and the fecundity curve then gives the abundance.
    """
    spared = 1.0 - rate
    young = _geometric(s_j, recruit_age - 1.0)
    recruits = power(s_j, recruit_age - 1.0) * spared
    first_adults = recruits * s_j * spared
    q = s * spared
    recruited = recruits + first_adults * _geometric(q, float(max_age - recruit_age))
    mature = first_adults * power(q, asm - recruit_age) * _geometric(q, max_age - asm)
    crowded = (f_max - 1.0 / mature) / (f_max - f0)
    n = power(crowded, 1.0 / z) if crowded > 0.0 else 0.0
    return rate / spared * n * recruited / (young + recruited), n


@kernel
def _equilibria(
    rate: Array, yields: Array, sizes: Array,
    f0: Array, f_max: Array, z: Array, asm: Array, s: Array, s_j: Array,
    recruit_age: int, max_age: int,
) -> None:  # fmt: skip
    use_wide_vectors()
    for j in range(len(rate)):
        yields[j], sizes[j] = _equilibrium(
            rate[j], f0[j], f_max[j], z[j], asm[j], s[j], s_j[j], recruit_age, max_age
        )


_search = harvest_search(_equilibria)


@kernel
def _best_harvest(
    f0: Array, f_max: Array, z: Array, asm: Array, s: Array, s_j: Array,
    recruit_age: int, max_age: int,
) -> tuple[Array, Array, Array]:  # fmt: skip
    # Every breeder has met the catch twice, so no higher rate can be replaced.
    highest = 1.0 - np.sqrt(f0 / f_max)
    return _search(highest, (f0, f_max, z, asm, s, s_j, recruit_age, max_age))


@kernel
def _project(
    start: int, stop: int, f0s: Array, f_maxs: Array, zs: Array, asms: Array, ss: Array,
    s_js: Array, recruit_age: int, max_age: int, ks: Array, n_start: Array,
    catch: Array, multipliers: Array, shocks: Array, period: Array, spared: Array, die_off: Array,
    row: Array, out: Array, minimum: Array,
) -> None:  # fmt: skip
    """Running sums stand in for a loop over ages.

    All adults of a sex shrink by the same factor each year. So a cohort is stored once, divided by
    the product of those factors (``decay``), and is read back when it matures and when it dies.
    Row max_age + t - c of ``born`` and ``cohort`` is the cohort that is in class c in year t.
    """
    use_wide_vectors()
    born = np.empty((max_age + len(row), LANES))
    cohort = np.empty((2, max_age + len(row), LANES))
    recruits, adults, decay = np.empty((2, LANES)), np.empty((2, LANES)), np.empty((2, LANES))
    taken, kept = np.empty((2, LANES)), np.empty((2, LANES))
    n, young, mature = np.empty(LANES), np.empty(LANES), np.empty(LANES)
    to_recruit, size, work = np.empty(LANES), np.empty(LANES), np.empty(LANES)
    per_k = np.empty(LANES)
    for a in range(start, stop, LANES):
        b = min(a + LANES, stop)
        width, lowest, k = b - a, minimum[a:b], ks[a:b]
        f0, f_max, z, asm, s, s_j = f0s[a:b], f_maxs[a:b], zs[a:b], asms[a:b], ss[a:b], s_js[a:b]
        first = n_start[a:b] if len(n_start) else k
        for j in range(width):
            n[j] = lowest[j] = first[j] if first[j] > 0.0 and k[j] > 0.0 else 0.0
        for j in range(width):
            per_k[j] = 1.0 / k[j]
            to_recruit[j] = power(s_j[j], recruit_age - 1.0)
            f = f0[j] + (f_max[j] - f0[j]) * (1.0 - power(n[j] / k[j], z[j]))
            discount = power(s_j[j] / s[j], float(recruit_age))
            work[j] = max(f, _LEAST_STARTING_FECUNDITY * f0[j]) * discount
        shrink = _log_growth(work[:width], asm, s, max_age)

        # The stable age structure: size is the number in each class in turn.
        for j in range(width):
            shrink[j] = exp(-shrink[j])
        for j in range(width):
            q_j, q = s_j[j] * shrink[j], s[j] * shrink[j]
            edge = power(q_j, float(recruit_age))
            adult_sum = edge * _geometric(q, float(max_age - recruit_age))
            size[j] = work[j] = 0.5 * n[j] / (_geometric(q_j, float(recruit_age)) + adult_sum)
        young[:], mature[:], adults[:], decay[:] = 0.0, 0.0, 0.0, 1.0
        for c in range(1, recruit_age + 1):
            copy(work, born[max_age - c, :width])
            copy(size, recruits[0, :width])
            for j in range(width):
                young[j] += size[j] if c < recruit_age else 0.0
                size[j] *= s_j[j] * shrink[j]
                work[j] *= shrink[j]
        for c in range(recruit_age + 1, max_age + 1):
            copy(size, cohort[0, max_age - c, :width])
            copy(size, cohort[1, max_age - c, :width])
            for j in range(width):
                adults[0, j] += size[j]
                mature[j] += size[j] if c > asm[j] else 0.0
                size[j] *= s[j] * shrink[j]
        copy(recruits[0], recruits[1])
        copy(adults[0], adults[1])

        for year in range(len(row)):
            if row[year] >= 0:
                copy(n, out[0, row[year], a:b])
            if year == len(row) - 1:
                break
            load_catch(catch, multipliers, year, a, b, taken)
            newborn = max_age + year
            recruiting = newborn + 1 - recruit_age
            if year % RESCALE_YEARS == 0:
                for sex in range(2):
                    rescale(decay[sex, :width], cohort[sex, year:recruiting])
            crowding(n, per_k, z, work)
            for j in range(width):
                f = f0[j] + (f_max[j] - f0[j]) * (1.0 - work[j])
                born[newborn, j] = max(f, 0.0) * mature[j]
            for j in range(width):
                size[j] = born[recruiting, j] * to_recruit[j]
                young[j] = s_j[j] * young[j] - size[j] + born[newborn, j]
                mature[j] = s[j] * (mature[j] - cohort[0, year, j] * decay[0, j])
            for sex in range(2):
                oldest, newest = cohort[sex, year], cohort[sex, recruiting - 1]
                old, new, scale, share = adults[sex], recruits[sex], decay[sex], kept[sex]
                for j in range(width):
                    old[j] = s[j] * (old[j] - oldest[j] * scale[j]) + s_j[j] * new[j]
                    newest[j] = s_j[j] * new[j] / (s[j] * scale[j])
                for j in range(width):
                    share[j] = 1.0 - taken[sex, j] / (old[j] + size[j])
                    n[j] = n[j] if share[j] > 0.0 else 0.0
                    share[j] = share[j] if n[j] > 0.0 else 1.0
                for j in range(width):
                    old[j] *= share[j]
                    new[j] = size[j] * share[j]
                    scale[j] *= s[j] * share[j]
            for j in range(width):
                work[j] = cohort[0, np.uint64(newborn - int(asm[j])), j]
            for j in range(width):
                mature[j] = mature[j] * kept[0, j] + work[j] * decay[0, j]
            if len(spared) and die_off[year] >= 0:
                survival = spared[die_off[year], a:b]
                for row_born in range(recruiting + 1, newborn + 1):
                    multiply(born[row_born], survival)
                for sex in range(2):
                    for by_sex in (recruits, adults, decay):
                        multiply(by_sex[sex], survival)
                for numbers in (young, mature, n):
                    multiply(numbers, survival)
            for j in range(width):
                alive = 2.0 * young[j] + recruits[0, j] + recruits[1, j] + adults[0, j]
                n[j] = alive + adults[1, j] if n[j] > 0.0 else 0.0
                lowest[j] = min(lowest[j], n[j])


@inline
def _geometric(q: float, terms: float) -> float:
    """1 + q + ... + q**(terms - 1)."""
    return (1.0 - power(q, terms)) / (1.0 - q) if abs(1.0 - q) > 1e-8 else terms
