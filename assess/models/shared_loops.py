"""The inner loops that the projection kernels share.

Every projection kernel has the same plan. It takes the draws in blocks of ``LANES``, from draw
``a`` up to draw ``b``. For each block it loops over the years, and within a year over the block's
draws, ``j``. Those innermost loops have no calls and no jumps, so each becomes vector instructions
that advance several draws at once. A stock that has died out is therefore carried on as zeros.
"""

from assess._numerics.arrays import Array
from assess._numerics.compiling import helper
from assess._numerics.vectormath import exp, log, use_wide_vectors

RESCALE_YEARS = 64
"""How often to call :func:`rescale`. Even at the lowest survival that is allowed, this many years
cannot take 1e-100 to zero."""


@helper
def load_catch(catch: Array, multipliers: Array, year: int, a: int, b: int, out: Array) -> None:
    """Set ``out``, shape (2, lanes), to this year's catch of females and males in draws a to b.

    ``catch`` and ``multipliers`` are those of a ``Forcing``. A catch that is the same as last
    year's is not written again. So call this for every year in turn, from year 0, and leave ``out``
    alone in between.
    """
    use_wide_vectors()
    for sex in range(2):
        is_new = year == 0
        for part in range(len(catch)):
            is_new |= catch[part, year, sex] != catch[part, year - 1, sex]
        if not is_new:
            continue
        fixed = catch[0, year, sex]
        for j in range(b - a):
            out[sex, j] = fixed
        for part in range(1, len(catch)):
            amount, scale = catch[part, year, sex], multipliers[part - 1, a:b]
            if amount > 0.0:
                for j in range(b - a):
                    out[sex, j] += amount * scale[j]


@helper
def rescale(decay: Array, cohorts: Array) -> None:
    """Keep the running product of survivals from underflowing in a long run.

    The age-structured kernels store each cohort divided by ``decay``, shape (lanes,). Where that
    has become tiny, it is multiplied into ``cohorts``, shape (cohorts, lanes), and starts again
    from 1.
    """
    for j in range(len(decay)):
        if decay[j] < 1e-100:
            for row in range(len(cohorts)):
                cohorts[row, j] *= decay[j]
            decay[j] = 1.0


@helper
def copy(source: Array, target: Array) -> None:
    """``target[:] = source[: len(target)]``, as a loop: numba's assignment does not vectorise."""
    use_wide_vectors()
    for j in range(len(target)):
        target[j] = source[j]


@helper
def multiply(values: Array, factor: Array) -> None:
    """``values[: len(factor)] *= factor``, as a loop that vectorises."""
    for j in range(len(factor)):
        values[j] *= factor[j]


@helper
def crowding(n: Array, per_k: Array, z: Array, out: Array) -> None:
    """Set ``out`` to the density-dependent term (N / K)**z, for the ``len(z)`` draws of a block.

    ``per_k`` is 1 / K. The power is most of a model's cost. Taking its log and its exp in two short
    loops lets the processor work on more draws at once than one long loop would.
    """
    use_wide_vectors()
    for j in range(len(z)):
        out[j] = z[j] * log(n[j] * per_k[j])
    for j in range(len(z)):
        out[j] = exp(out[j])
