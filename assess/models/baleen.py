"""BALEEN II, the IWC's age- and sex-structured model, in the form that Punt and Butterworth use.

``plain/baleen.py`` has the same model with every age written out: read that first. Here each sum
over ages is a geometric series or a running total. The *resilience*, A, is the share by which
births for each mother rise above their rate at K when the stock is tiny.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from assess._numerics.arrays import Array, Draws, floats
from assess._numerics.compiling import LANES, inline, kernel
from assess._numerics.vectormath import exp, log, power, use_wide_vectors
from assess.models.base import Dynamics, Projection, Run, require_whole_ages
from assess.models.equilibrium import harvest_search, logistic_exponent, secant
from assess.models.shared_loops import RESCALE_YEARS, copy, crowding, load_catch, multiply, rescale


@dataclass(frozen=True)
class Baleen2(Dynamics):
    """The IWC's model, with two sexes and a plus group. Each year: catch, survival, ageing, births.

    Calves survive at s_c and all others at ``s``. M, the females older than ``asm``, bear
    f0 M max(0, 1 + A (1 - (M / M_K)**z)) calves of each sex. ``msyr`` and ``msyl`` refer to a
    harvest of mature animals, and with ``rho_max`` they fix A, z, f0 and s_c. K and abundance count
    ages 1 and over. Process error multiplies calves by a factor drawn for each decade.

    A depleted start has a stable age structure that thins by gamma a year among recruited ages.
    It cannot lie above K.

    Parameters
    ----------
    recruitment_age
        The catch falls evenly on this age and over.
    plus_age
        The last age, which holds all older animals too.
    calf_survival_floor
        Life histories with s_c below this are drawn again.
    gamma_in_juveniles
        Whether a depleted start thins the younger ages too.
    ry_on_recruited
        Whether replacement yield holds the recruited stock steady, or else ages 1 and over.

    Examples
    --------
    >>> import numpy as np
    >>> from assess import Baleen2
    >>> values = {"msyr": 0.05, "msyl": 0.6, "rho_max": 0.45, "asm": 7, "s": 0.97}
    >>> life = Baleen2().life_history({name: np.array([x]) for name, x in values.items()})
    >>> life["s_c"].round(2).tolist()
    [0.54]
    """

    recruitment_age: int = 5
    plus_age: int = 15
    calf_survival_floor: float = 0.0
    gamma_in_juveniles: bool = False
    ry_on_recruited: bool = True

    parameters = ("msyr", "msyl", "rho_max", "asm", "s")
    whole_numbers = ("asm",)
    redrawn = ("msyl", "rho_max", "asm", "s")
    kept = "msyr"
    own_outputs = ("resilience", "f0", "s_c", "msyr_exp", "r_max")
    has_process_error = True
    has_sexes = True
    msy_definitions = ("sustainable",)
    is_built_in = True
    components = ("mature_females", "recruited")

    def __post_init__(self) -> None:
        if not 1 <= self.recruitment_age < self.plus_age <= 500:
            raise ValueError("Need 1 <= recruitment_age < plus_age <= 500.")

    def _derive(self, draws: Draws) -> dict[str, Array]:
        """The parameters, with z, the resilience, f0 and calf survival, whatever ``asm`` is."""
        life = {name: floats(draws[name]) for name in self.parameters}
        msyr, msyl, rho_max, asm, s = life.values()
        z = logistic_exponent(msyl)
        resilience = s * msyr * (1 + z) / (z * (1 - s))
        f0 = rho_max / (2 * (1 + resilience))
        s_c = (1 - s) / (f0 * np.exp(asm * np.log(s)))
        return life | {"z": z, "resilience": resilience, "f0": f0, "s_c": s_c}

    def feasible(self, draws: Draws) -> Array:
        """Calves must survive less well than adults, and better than the floor."""
        life = self._derive(draws)
        return (self.calf_survival_floor < life["s_c"]) & (life["s_c"] < life["s"])

    def life_history(self, draws: Draws) -> dict[str, Array]:
        """The parameters, with ``z``, ``resilience``, the fecundity at K, ``f0``, and ``s_c``."""
        # Females count as mature a year after ``asm``, and must by then be recruited.
        require_whole_ages(draws["asm"], self.recruitment_age - 1, self.plus_age, "plus_age")
        return self._derive(draws)

    def reference_points(self, life: Draws) -> dict[str, Array]:
        """MSY is that of a harvest on the recruited ages, taken at the rate ``msyr_exp``."""
        asm, s, resilience = life["asm"], life["s"], life["resilience"]
        constants = resilience, life["z"], asm, s, self.recruitment_age
        rate, msy, n_msy = _best_harvest(np.minimum(resilience * (1 - s) / s, 1), constants)
        # r_max solves the Euler-Lotka equation of a tiny stock. Newton's method starts above it.
        growth = 1 + resilience * (1 - s)
        for _ in range(12):
            miss = np.log((growth - s) / ((1 + resilience) * (1 - s))) + asm * np.log(growth)
            growth = np.maximum(growth - miss / (1 / (growth - s) + asm / growth), 1)
        return {"msyr_exp": rate, "msy": msy, "n_msy": n_msy, "r_max": growth - 1}

    def replacement_yield(self, life: Draws, k: Array, unharvested: Projection) -> Array:
        """The unhunted increase, divided by s because the catch comes before natural deaths."""
        before, after = unharvested.detail[1] if self.ry_on_recruited else unharvested.total
        return (after - before) / life["s"]

    def shock_years(self, first_year: int, last_year: int) -> Array:
        """The decade of each year of birth, back to that of the oldest whales at the start."""
        return np.arange(first_year - self.plus_age, last_year + 1) // 10 * 10

    def starting_gamma(self, life: Draws, depletion: Array) -> Array:
        """The rate of increase plus exploitation that a depleted start implies."""
        rates = (life[name] for name in ("resilience", "z", "asm", "s"))
        return _gamma(floats(depletion), *rates, self.recruitment_age, self.gamma_in_juveniles)

    def _kernel(self, life: Draws) -> tuple[Any, ...]:
        """The compiled projection, and this model's own arguments to it."""
        rates = (life[name] for name in ("resilience", "z", "asm", "s", "s_c", "f0"))
        return _project, *rates, self.recruitment_age, self.plus_age, self.gamma_in_juveniles


@inline
def _per_yearling(
    young_rate: float, old_rate: float, asm: float, recruit_age: int
) -> tuple[float, float, float]:
    """The mature, recruited and 1+ animals for each one of age 1, in a stable age structure.

    Each age is a fixed share of the one before: ``young_rate`` up to recruitment, and ``old_rate``
    after. So the sums are geometric series. The plain twin is ``plain.baleen.per_calf``.
    """
    recruits = power(young_rate, recruit_age - 1.0)
    recruited = recruits / (1.0 - old_rate)
    mature = recruited * power(old_rate, asm + 1.0 - recruit_age)
    return mature, recruited, recruited + (1.0 - recruits) / (1.0 - young_rate)


@kernel
def _gamma(
    depletion: Array, resilience: Array, z: Array, asm: Array, s: Array,
    recruit_age: int, in_juveniles: bool,
) -> Array:  # fmt: skip
    """The yearly thinning, gamma, of the stable age structure that has this depletion, N / K.

    A larger gamma needs more births for each mother, and density dependence must supply just that
    many. The gap between the two is convex in gamma, so the secant method converges from above.
    The plain twin is ``plain.baleen.find_gamma``, which nests two bisections.
    """
    use_wide_vectors()
    n = len(s)
    gamma = np.minimum(resilience * (1.0 - s) / s, 0.9)
    last, last_miss, needed, density = np.zeros(n), np.zeros(n), np.empty(n), np.empty(n)
    share, per_share = np.empty(n), np.empty(n)
    for j in range(n):
        per_share[j] = power(s[j], -asm[j])
    for step in range(12):
        for j in range(n):
            thin = 1.0 - gamma[j] if in_juveniles else 1.0
            young_rate, old_rate = s[j] * thin, s[j] * (1 - gamma[j])
            mature, _, total = _per_yearling(young_rate, old_rate, asm[j], recruit_age)
            needed[j] = 1.0 / ((1.0 - s[j]) * mature * thin * per_share[j])
            share[j] = depletion[j] * mature / total
        crowding(share, per_share, z, density)
        for j in range(n):
            miss = needed[j] - 1.0 - resilience[j] * (1.0 - density[j])
            better = secant(last[j], last_miss[j], gamma[j], miss) if step else 0.9 * gamma[j]
            last[j], last_miss[j], gamma[j] = gamma[j], miss, max(better, 0.0)
    return gamma


@kernel
def _equilibria(
    rate: Array, yields: Array, sizes: Array,
    resilience: Array, z: Array, asm: Array, s: Array, recruit_age: int,
) -> None:  # fmt: skip
    """Fill in the steady yield / K and N / K, when ``rate`` of the recruited is taken each year.

    The rate fixes the births needed for each mother, and the density response is inverted to give
    the number of mothers. The plain twin is ``plain.baleen.stable``.
    """
    use_wide_vectors()
    for j in range(len(rate)):
        share = power(s[j], asm[j])
        mature, recruited, total = _per_yearling(s[j], s[j] * (1 - rate[j]), asm[j], recruit_age)
        spare = 1.0 - (share / ((1.0 - s[j]) * mature) - 1.0) / resilience[j]
        yearlings = share * exp(log(spare) / z[j]) / mature if spare > 0.0 else 0.0
        yields[j], sizes[j] = rate[j] * recruited * yearlings, total * yearlings


_best_harvest = harvest_search(_equilibria)


@kernel
def _project(
    start: int, stop: int, run: Run, resiliences: Array, zs: Array, asms: Array, ss: Array,
    s_cs: Array, f0s: Array, recruit_age: int, plus_age: int, in_juveniles: bool,
) -> None:  # fmt: skip
    """Run BALEEN II for the draws from ``start`` to ``stop``, and fill in ``run``.

    The plain twins are ``plain.baleen.start`` and ``project``. In place of their loop over ages
    this keeps running totals: ``young``, the number of each sex from age 1 to recruitment; the
    recruited ``females`` and ``males``; and ``mature`` females.

    A female cohort is stored at recruitment, divided by ``decay``, the product of the yearly
    factors that all recruited females share, and is read back when it matures. ``calves`` and
    ``cohort`` are ring buffers, indexed by year of birth + plus_age, as ``run.period`` is.
    """
    use_wide_vectors()
    ring = 2
    while ring <= plus_age + 1:
        ring *= 2
    wrap = ring - 1  # for a power of 2, i & wrap is a quick i % ring
    calves, cohort = np.zeros((ring, LANES)), np.zeros((ring, LANES))
    recruited, taken = np.empty((2, LANES)), np.empty((2, LANES))
    females, males, female_catch, male_catch = recruited[0], recruited[1], taken[0], taken[1]
    n, young, mature, decay = np.empty(LANES), np.empty(LANES), np.empty(LANES), np.empty(LANES)
    to_recruit, per_mature_k = np.empty(LANES), np.empty(LANES)
    maturity = np.empty(LANES, np.int64)
    survivorship, at_age, first_calves = np.empty(LANES), np.empty(LANES), np.empty(LANES)
    maturing, crowded = np.empty(LANES), np.empty(LANES)
    for a in range(start, stop, LANES):
        b = min(a + LANES, stop)
        width, lowest, k = b - a, run.minimum[a:b], run.k[a:b]
        resilience, z, asm = resiliences[a:b], zs[a:b], asms[a:b]
        s, s_c, f0 = ss[a:b], s_cs[a:b], f0s[a:b]
        first = run.n_start[a:b] if len(run.n_start) else k
        for j in range(width):
            n[j] = first[j] if 0.0 < first[j] <= k[j] else 0.0
            to_recruit[j] = s_c[j] * power(s[j], recruit_age - 1.0)
            per_mature_k[j] = 2.0 / (k[j] * power(s[j], asm[j]))
            maturity[j] = int(asm[j])
            young[j], mature[j], females[j] = 0.0, 0.0, 0.0
            survivorship[j], decay[j] = 1.0, 1.0
        gamma = np.zeros(width)
        if len(run.n_start):
            gamma = _gamma(n[:width] / k, resilience, z, asm, s, recruit_age, in_juveniles)

        # The first age structure, for each calf. The plus group is a geometric series.
        for age in range(plus_age + 1):
            born = plus_age - age
            for j in range(width):
                reached = survivorship[j]
                at_age[j] = reached / (1.0 - s[j] * (1.0 - gamma[j])) if born == 0 else reached
                thin = 1.0 - gamma[j] if in_juveniles or age >= recruit_age else 1.0
                survivorship[j] *= (s[j] if age else s_c[j]) * thin
            if len(run.shocks):
                multiply(at_age, run.shocks[run.period[born], a:b])
            copy(at_age, cohort[born, :width])
            copy(at_age, calves[born, :width])
            if 0 < age < recruit_age:
                for j in range(width):
                    young[j] += at_age[j]
                    calves[born, j] /= s_c[j] * power(s[j], age - 1.0)
            elif age:
                for j in range(width):
                    females[j] += at_age[j]
                    mature[j] += at_age[j] if age > asm[j] else 0.0

        # Scale it so that each sex has half of the first year's abundance.
        for j in range(width):
            total = young[j] + females[j] if len(run.n_start) else s_c[j] / (1.0 - s[j])
            first_calves[j] = 0.5 * n[j] / total
        for values in (young, females, mature):
            multiply(values, first_calves[:width])
        for born in range(plus_age + 1):
            multiply(calves[born], first_calves[:width])
            multiply(cohort[born], first_calves[:width])
        for j in range(width):
            males[j] = females[j]
            n[j] = lowest[j] = 2.0 * (young[j] + females[j]) if n[j] > 0.0 else 0.0

        for year, row in enumerate(run.row):
            if row >= 0:
                copy(n, run.out[0, row, a:b])
                if len(run.out) > 1:
                    for j in range(width):
                        run.out[1, row, a + j] = mature[j] if n[j] > 0.0 else 0.0
                        run.out[2, row, a + j] = females[j] + males[j] if n[j] > 0.0 else 0.0
            if year == len(run.row) - 1:
                break
            load_catch(run.catch, run.multipliers, year, a, b, taken)
            if year % RESCALE_YEARS == 0:
                rescale(decay[:width], cohort)
            born = plus_age + year
            newest, next_born = born & wrap, (born + 1) & wrap
            recruiting = (born + 1 - recruit_age) & wrap

            for j in range(width):
                maturing[j] = cohort[np.uint64((born - maturity[j]) & wrap), j]

            for j in range(width):
                # Catch: female survival = s (1 - catch / females). To take a whole sex is the end.
                alive = (n[j] > 0.0) & (females[j] > female_catch[j]) & (males[j] > male_catch[j])
                survival = s[j] * (1.0 - female_catch[j] / females[j]) if alive else 1.0

                # Recruitment: recruits = calves of that year class * s_c * s**(recruit_age - 1).
                recruits = calves[recruiting, j] * to_recruit[j]
                juveniles = s[j] * young[j] + s_c[j] * calves[newest, j] - recruits

                # Survival: recruited' = s (recruited - catch) + recruits, for each sex.
                cows = survival * females[j] + recruits
                bulls = s[j] * (males[j] - male_catch[j]) + recruits
                total = 2.0 * juveniles + cows + bulls
                total = total if alive & (total > 0.0) else 0.0

                # Maturity: M' = female survival * M + what is left of the cohort that passes asm.
                decayed = decay[j] * survival
                stored = recruits / decayed
                passing = stored if maturity[j] < recruit_age else maturing[j]
                mature[j] = mature[j] * survival + passing * decayed if alive else 0.0

                young[j], females[j], males[j], n[j] = juveniles, cows, bulls, total
                decay[j], cohort[recruiting, j] = decayed, stored
                lowest[j] = min(lowest[j], total)

            # Births: calves of each sex = f0 M max(0, 1 + A (1 - (M / M_K)**z)).
            crowding(mature, per_mature_k, z, crowded)
            for j in range(width):
                births = f0[j] * mature[j] * (1.0 + resilience[j] * (1.0 - crowded[j]))
                calves[next_born, j] = births if births > 0.0 else 0.0
            if len(run.shocks):
                multiply(calves[next_born], run.shocks[run.period[born + 1], a:b])

            # A die-off takes the same share of every age and sex.
            if len(run.spared) and run.die_off[year] >= 0:
                left = run.spared[run.die_off[year], a:b]
                for year_class in range(ring):
                    multiply(calves[year_class], left)
                for numbers in (young, females, males, mature, decay, n):
                    multiply(numbers, left)
                for j in range(width):
                    lowest[j] = min(lowest[j], n[j])
