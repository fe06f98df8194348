"""Root finding for many draws at once, when each evaluation is a model run.

:func:`find_roots` is Chandrupatla's method. It keeps a bracket around the root, and steps by
inverse quadratic interpolation through the last three points where that is safe, or else by halves.
All unfinished draws take each step together, so that one vectorised model run serves them all.
"""

from collections.abc import Callable

import numpy as np

from assess._numerics.arrays import Array
from assess._numerics.compiling import inline, kernel

Function = Callable[[Array, Array], Array]
"""``f(x, index)``: the function of each of the draws in ``index``, at its own ``x``."""

TOLERANCE = 1e-7
_STEEP_TOLERANCE = 1e-3  # for a root too steep to resolve in floating point
_MOST_STEPS = 70
_F_AT_ZERO = -1.0
_SCAN = np.array([0, 0.02, 0.05, 0.1, 0.15, 0.22, 0.3, 0.4, 0.5, 0.6, 0.7, 0.85, 1])
_FINE_SCAN = np.r_[0, np.geomspace(0.005, 0.3, 30), np.linspace(0.33, 0.96, 22), 0.98, 0.995, 1]
"""Both are shares of the upper limit. The second is for a near miss by the first."""
_CLEAR_OF_ZERO = 0.25  # a function that ends above this is not scanned
_NEAR_MISS = -0.04  # one whose best point is between this and zero gets the fine scan
_CLIMBS = 12


def bisect(
    holds: Callable[[Array], Array], start: Array, span: Array | float, halvings: int
) -> Array:
    """Bisection for many draws at once, on a true-or-false condition such as that a stock survives.

    Parameters
    ----------
    holds
        Given a point for each draw, says in which draws the condition holds. It is taken to hold at
        ``start``, and to change only once.
    start, span
        The search runs from ``start``, of shape (draws,), to ``start + span``. A span may be
        negative.
    halvings
        The result is within ``span / 2**halvings`` of where the condition changes.

    Returns
    -------
    Array
        Shape (draws,): the furthest point from ``start`` that was found to hold.
    """
    reached = start
    for share in 0.5 ** np.arange(1, halvings + 1):
        trial = reached + share * span
        reached = np.where(holds(trial), trial, reached)
    return reached


def find_roots(f: Function, upper: Array, guess: Array, may_turn: Array | bool = False) -> Array:
    """For each draw, an x in (0, upper] at which f is zero, by Chandrupatla's method.

    Parameters
    ----------
    f
        A relative error, such as abundance / target - 1, so it is taken to be -1 at x = 0.
    upper, guess
        Shape (draws,): the top of the search, and the first point to try.
    may_turn
        Shape (draws,): marks the draws in which f may fall as x rises. Unless f ends well above
        zero, those are first scanned from below, so that the lowest root is the one found.

    Returns
    -------
    Array
        Shape (draws,). It is NaN where there is no root.
    """
    draws, size = np.arange(len(upper)), len(upper)
    at_upper = f(upper, draws)
    # Four rows: the bracket's lower end, f there, its upper end, and f there.
    ends = np.array([np.zeros(size), np.full(size, _F_AT_ZERO), upper, at_upper])
    share = np.clip(guess / upper, 0.01, 0.95)  # how far along the bracket to try first
    turning = draws[may_turn & (at_upper < _CLEAR_OF_ZERO)]
    share[turning] = 0.5
    for scan in (_SCAN, _FINE_SCAN):
        if len(turning):
            ends[:, turning] = _scan(f, turning, upper[turning, None] * scan, at_upper[turning])
            turning = turning[(ends[3, turning] > _NEAR_MISS) & (ends[3, turning] < 0)]
    has_root = ends[3] >= 0
    draws, ends = draws[has_root], ends.compress(has_root, axis=1)
    x = ends[0] + (ends[2] - ends[0]) * share[has_root]

    roots = np.full(size, np.nan)
    for _ in range(_MOST_STEPS):
        if not len(x):
            break
        unfinished = _step(draws, ends, x, f(x, draws), roots)
        draws, x = draws[:unfinished], x[:unfinished]
    return roots


def _scan(f: Function, draws: Array, x: Array, at_upper: Array) -> Array:
    """Bracket the lowest root of a function that may turn, by trying it on a grid.

    ``x`` has shape (draws, points), and runs from 0 to the upper limit, where f is ``at_upper``.
    Returns four rows: x and f below the root, then x and f above it. Where there is no root, the
    second pair is the grid's highest point, so its f is negative.
    """
    y = np.c_[np.full(len(draws), _F_AT_ZERO), _on_grid(f, draws, x[:, 1:-1]), at_upper]
    rows, crossing = np.arange(len(draws)), y.clip(max=0).argmax(1)
    ends = np.array([values[rows, crossing + side] for side in (-1, 0) for values in (x, y)])

    # A peak may reach zero between two of these points.
    x, y = np.c_[x, x[:, -1]], np.c_[y, at_upper]
    is_peak = (y[:, 1:-1] > y[:, :-2]) & (y[:, 1:-1] >= y[:, 2:])
    row, place = np.nonzero(is_peak & (np.maximum.accumulate(y, 1)[:, 1:-1] < 0))
    around = row[:, None], place[:, None] + np.arange(3)
    peaks = _climb(f, draws[row], x[around], y[around])
    reached = np.flatnonzero(peaks[3] >= 0)
    found, first = np.unique(row[reached], return_index=True)
    ends[:, found] = peaks[:, reached[first]]
    return ends


def _climb(f: Function, draws: Array, x: Array, y: Array) -> Array:
    """Close in on peaks of f, to see whether any reaches zero between the points of a scan.

    ``x`` and ``y`` = f(x) have shape (peaks, 3), with the highest point in the middle. Each round
    halves the spacing, until the peak reaches zero or is clearly short of it. Returns four rows, as
    :func:`_scan` does.
    """
    for _ in range(_CLIMBS):
        # Near a smooth peak, f has less left to rise than it falls to one side.
        rows = np.flatnonzero((y[:, 1] < 0) & (y[:, 1] + 2 * np.ptp(y, axis=1) >= 0))
        if not len(rows):
            break
        between = (x[rows, 1:] + x[rows, :-1]) / 2
        five_x = np.insert(x[rows], [1, 2], between, axis=1)
        five_y = np.insert(y[rows], [1, 2], _on_grid(f, draws[rows], between), axis=1)
        best = five_y[:, 1:-1].clip(max=0).argmax(1)[:, None] + np.arange(3)
        x[rows], y[rows] = (np.take_along_axis(five, best, 1) for five in (five_x, five_y))
    return np.array([x[:, 0], y[:, 0], x[:, 1], y[:, 1]])


def _on_grid(f: Function, draws: Array, x: Array) -> Array:
    """f at the points ``x``, shape (draws, points), in one model run. Nearly 0 counts as 0."""
    y = f(x.ravel(), draws.repeat(x.shape[1])).reshape(x.shape)
    return np.where(np.abs(y) < TOLERANCE, 0.0, y)


@inline
def _share_of_bracket(a: float, fa: float, b: float, fb: float, c: float, fc: float) -> float:
    """Chandrupatla's rule: the share of the way from a to b at which to try next.

    a is the newest point, b the bracket's other end, and c the point just dropped. The inverse
    quadratic through the three is used if it is monotonic between a and b, and otherwise a half.
    """
    xi = (a - b) / (c - b)
    phi = (fa - fb) / (fc - fb)
    if not (phi**2 < xi and (1.0 - phi) ** 2 < 1.0 - xi):
        return 0.5
    from_b = fa / (fb - fa) * fc / (fb - fc)
    from_c = (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)
    return min(max(from_b + from_c, 1e-9), 1.0 - 1e-9)


@kernel
def _step(index: Array, ends: Array, x: Array, f_x: Array, roots: Array) -> int:
    """One step of :func:`find_roots`: narrow each bracket by ``x``, and choose the next ``x``.

    ``index`` lists the unfinished draws. ``ends`` has four rows: each bracket's newest end and f
    there, then its other end and f there. Draws that finish go into ``roots``. The rest move to the
    front of every array, and their number is returned. This is one compiled pass in place of a few
    dozen of NumPy's.
    """
    newest, f_newest, other, f_other = ends[0], ends[1], ends[2], ends[3]
    unfinished = 0
    for i in range(len(x)):
        a, fa = x[i], f_x[i]
        if (fa < 0.0) == (f_newest[i] < 0.0):
            b, fb = other[i], f_other[i]
            c, fc = newest[i], f_newest[i]
        else:
            b, fb = newest[i], f_newest[i]
            c, fc = other[i], f_other[i]

        if abs(fa) < TOLERANCE or abs(a - b) < 1e-13 * a:
            # A bracket that has closed holds a very steep root, or a jump over zero.
            roots[index[i]] = a if abs(fa) < _STEEP_TOLERANCE else np.nan
            continue

        index[unfinished] = index[i]
        newest[unfinished], f_newest[unfinished] = a, fa
        other[unfinished], f_other[unfinished] = b, fb
        x[unfinished] = a + _share_of_bracket(a, fa, b, fb, c, fc) * (b - a)
        unfinished += 1
    return unfinished
