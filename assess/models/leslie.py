"""Wade's (2002) two-sex Leslie model, whose fecundity falls as the stock nears K.

``plain/leslie.py`` has the same model with every age written out: read that first. Here all adults
survive at one rate, so each sum over ages is a geometric series or a running total, and a year
costs the same however many ages there are. Lambda is the factor by which the stock grows in a year.
"""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from assess._numerics.arrays import Array, Draws, floats
from assess._numerics.compiling import LANES, inline, kernel
from assess._numerics.vectormath import exp, log, power, use_wide_vectors
from assess.models.base import Dynamics, Run, require_whole_ages
from assess.models.equilibrium import harvest_search, logistic_exponent, secant
from assess.models.shared_loops import RESCALE_YEARS, copy, crowding, load_catch, multiply, rescale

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

    def _discount(self, draws: Draws) -> Array:
        """(s_j / s)**recruitment_age: how much less often juveniles reach recruitment than at s."""
        rates = (floats(draws[name]) for name in ("r_max", "f_max", "asm", "s"))
        return _juvenile_discount(*rates, self.max_age)

    def feasible(self, draws: Draws) -> Array:
        """Juveniles must survive less well than adults."""
        return self._discount(draws) < 1

    def life_history(self, draws: Draws) -> dict[str, Array]:
        """The parameters, with juvenile survival ``s_j``, the fecundity at K, ``f0``, and ``z``."""
        life = {name: floats(draws[name]) for name in self.parameters}
        r_max, msyl, f_max, asm, s = life.values()
        require_whole_ages(asm, self.recruitment_age, self.max_age, "max_age")
        discount = self._discount(life)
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
        # Every breeder has met the catch twice, so no higher rate can be replaced.
        highest = 1.0 - np.sqrt(life["f0"] / life["f_max"])
        _, msy, n_msy = _best_harvest(highest, self._constants(life))
        n_msy = np.where(msy > 0, n_msy, life["msyl"])  # a stock that cannot grow has no peak
        return {"msyr": msy / n_msy, "msy": msy, "n_msy": n_msy}

    def surplus_reference_points(self, life: Draws) -> dict[str, Array]:
        """Wade's MSY: the surplus (lambda - 1) N at MSYL, which needs a catch of all ages alike."""
        f = life["f0"] + (life["f_max"] - life["f0"]) * (1 - life["msyl"] ** life["z"])
        discount = self._discount(life)
        msyr = np.expm1(_log_growth(f * discount, life["asm"], life["s"], self.max_age))
        return {"msyr": msyr, "msy": msyr * life["msyl"], "n_msy": life["msyl"]}

    def given_z(self) -> Self:
        """A copy that takes z from MSYL as the logistic does, so that the prior on z is kept."""
        return replace(self, solve_z=False)

    def _kernel(self, life: Draws) -> tuple[Any, ...]:
        """The compiled projection, and this model's own arguments to it."""
        return _project, *self._constants(life)

    def _constants(self, life: Draws) -> tuple[Any, ...]:
        """The life history and the ages, in the order in which the kernels take them."""
        rates = (life[name] for name in ("f0", "f_max", "z", "asm", "s", "s_j"))
        return *rates, self.recruitment_age, self.max_age


@inline
def _lotka(growth: float, asm: float, s: float, max_age: int) -> tuple[float, float]:
    """The Euler-Lotka sum at ln(lambda) = ``growth``, and the mean age of mothers.

    The sum is that of s**(c - 1) / lambda**c over the breeding classes c, as if all ages survived
    at s. Juveniles survive less well, by the *discount* (s_j / s)**recruitment_age. So the
    Euler-Lotka equation is: fecundity * discount * sum = 1. The plain twin is
    ``plain.leslie.lotka``.
    """
    log_q = log(s) - growth
    log_q = log_q if abs(log_q) > 1e-7 else 1e-7
    q, span = exp(log_q), max_age - asm
    tail = exp(span * log_q)
    total = exp((asm + 1.0) * log_q) * (1.0 - tail) / ((1.0 - q) * s)
    return total, asm + 1.0 + q / (1.0 - q) - span * tail / (1.0 - tail)


@kernel
def _juvenile_discount(r: Array, f: Array, asm: Array, s: Array, max_age: int) -> Array:
    """Solve the Euler-Lotka equation for the discount at which fecundity f gives lambda = 1 + r.

    The two enter the equation as a product. So with a discount in place of f, this gives the
    fecundity. The plain twin is ``plain.leslie.juvenile_survival``.
    """
    use_wide_vectors()
    discount = np.empty_like(r)
    for j in range(len(r)):
        discount[j] = 1.0 / (f[j] * _lotka(log(1.0 + r[j]), asm[j], s[j], max_age)[0])
    return discount


@kernel
def _log_growth(net_fecundity: Array, asm: Array, s: Array, max_age: int) -> Array:
    """Solve the Euler-Lotka equation for ln(lambda), given the fecundity times the discount.

    The log of the sum is convex in ln(lambda), with minus the mean age as its slope, so six steps
    of Newton's method suffice. ``plain.leslie.starting_ages`` finds the same root by bisection.
    """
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
    """The exponent z that puts the peak of the surplus, (lambda(N) - 1) N, at MSYL.

    Any trial MSYR gives the fecundity at MSYL, and so a z. The secant method adjusts it until the
    surplus has zero slope there. Its unknown is t, with MSYR = r_max (1 - exp(-t)), because the
    condition is nearly linear in t. The plain twin is ``plain.leslie.constants``.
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


@kernel
def _equilibria(
    rate: Array, yields: Array, sizes: Array,
    f0: Array, f_max: Array, z: Array, asm: Array, s: Array, s_j: Array,
    recruit_age: int, max_age: int,
) -> None:  # fmt: skip
    """Fill in the steady yield / K and N / K, when ``rate`` of the recruited is taken each year.

    The numbers by class are for each newborn, after the catch. They fix the fecundity that just
    replaces the stock, and the fecundity curve then gives the abundance. The plain twin is
    ``plain.leslie.steady_state``, whose sums over ages are geometric series here.
    """
    use_wide_vectors()
    for j in range(len(rate)):
        escapes = 1.0 - rate[j]
        young = _geometric(s_j[j], recruit_age - 1.0)
        recruits = power(s_j[j], recruit_age - 1.0) * escapes
        first_adults = recruits * s_j[j] * escapes
        q = s[j] * escapes
        recruited = recruits + first_adults * _geometric(q, float(max_age - recruit_age))
        mature = first_adults * power(q, asm[j] - recruit_age) * _geometric(q, max_age - asm[j])
        crowded = (f_max[j] - 1.0 / mature) / (f_max[j] - f0[j])
        n = power(crowded, 1.0 / z[j]) if crowded > 0.0 else 0.0
        yields[j], sizes[j] = rate[j] / escapes * n * recruited / (young + recruited), n


_best_harvest = harvest_search(_equilibria)


@kernel
def _project(
    start: int, stop: int, run: Run, f0s: Array, f_maxs: Array, zs: Array, asms: Array, ss: Array,
    s_js: Array, recruit_age: int, max_age: int,
) -> None:  # fmt: skip
    """Run the Leslie model for the draws from ``start`` to ``stop``, and fill in ``run``.

    The plain twins are ``plain.leslie.starting_ages`` and ``project``. In place of their loop over
    ages this keeps running totals: ``young``, the number of each sex below recruitment;
    ``recruits`` and ``adults`` by sex, in the class of recruitment and above it; and ``mature``
    females. Each year a total gains one cohort and loses another.

    All adults of a sex shrink by the same factor each year. So a cohort is stored once, divided by
    the product of those factors (``decay``), and is read back when it matures and when it dies.
    Row max_age + t - c of ``born`` and ``cohort`` is the cohort that is in class c in year t.
    """
    use_wide_vectors()
    born = np.empty((max_age + len(run.row), LANES))
    cohort = np.empty((2, max_age + len(run.row), LANES))
    recruits, adults, decay = np.empty((2, LANES)), np.empty((2, LANES)), np.empty((2, LANES))
    taken, kept = np.empty((2, LANES)), np.empty((2, LANES))
    n, young, mature = np.empty(LANES), np.empty(LANES), np.empty(LANES)
    to_recruit, size, work = np.empty(LANES), np.empty(LANES), np.empty(LANES)
    per_k = np.empty(LANES)
    for a in range(start, stop, LANES):
        b = min(a + LANES, stop)
        width, lowest, k = b - a, run.minimum[a:b], run.k[a:b]
        f0, f_max, z, asm, s, s_j = f0s[a:b], f_maxs[a:b], zs[a:b], asms[a:b], ss[a:b], s_js[a:b]
        first = run.n_start[a:b] if len(run.n_start) else k
        for j in range(width):
            n[j] = lowest[j] = first[j] if first[j] > 0.0 and k[j] > 0.0 else 0.0
        for j in range(width):
            per_k[j] = 1.0 / k[j]
            to_recruit[j] = power(s_j[j], recruit_age - 1.0)
            f = f0[j] + (f_max[j] - f0[j]) * (1.0 - power(n[j] / k[j], z[j]))
            discount = power(s_j[j] / s[j], float(recruit_age))
            work[j] = max(f, _LEAST_STARTING_FECUNDITY * f0[j]) * discount

        # The stable age structure, at the growth factor lambda that the first fecundity gives.
        # shrink becomes 1 / lambda, and size is the number in each class in turn.
        shrink = _log_growth(work[:width], asm, s, max_age)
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

        for year, row in enumerate(run.row):
            if row >= 0:
                copy(n, run.out[0, row, a:b])
            if year == len(run.row) - 1:
                break
            load_catch(run.catch, run.multipliers, year, a, b, taken)
            newborn = max_age + year
            recruiting = newborn + 1 - recruit_age
            if year % RESCALE_YEARS == 0:
                for sex in range(2):
                    rescale(decay[sex, :width], cohort[sex, year:recruiting])

            # Births, from the mature females at the start of the year.
            crowding(n, per_k, z, work)
            for j in range(width):
                f = f0[j] + (f_max[j] - f0[j]) * (1.0 - work[j])
                born[newborn, j] = max(f, 0.0) * mature[j]

            # Survival and ageing. Here size is the number of each sex that reaches recruitment.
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
                # The catch leaves this share of the recruited. To take a whole sex is the end.
                for j in range(width):
                    share[j] = 1.0 - taken[sex, j] / (old[j] + size[j])
                    n[j] = n[j] if share[j] > 0.0 else 0.0
                    share[j] = share[j] if n[j] > 0.0 else 1.0
                for j in range(width):
                    old[j] *= share[j]
                    new[j] = size[j] * share[j]
                    scale[j] *= s[j] * share[j]

            # The cohort that passes asm matures. An unsigned index skips numba's test for < 0.
            for j in range(width):
                work[j] = cohort[0, np.uint64(newborn - int(asm[j])), j]
            for j in range(width):
                mature[j] = mature[j] * kept[0, j] + work[j] * decay[0, j]

            # A die-off takes the same share of every age and sex.
            if len(run.spared) and run.die_off[year] >= 0:
                survival = run.spared[run.die_off[year], a:b]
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
