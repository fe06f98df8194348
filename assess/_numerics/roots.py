"""Root finding for many draws at once, when each evaluation is a model run."""

from collections.abc import Callable

import numpy as np

from assess._numerics.arrays import Array
from assess._numerics.compiling import kernel

TOLERANCE = 1e-7
_MOST_STEPS = 70
_SCAN = np.array([0, 0.15, 0.3, 0.4, 0.5, 0.6, 0.7, 0.85, 1])


def hit(miss: Callable[[Array, Array], Array], high: Array, guess: Array, folds: Array) -> Array:
    """For each draw, an x in (0, high] at which ``miss`` is zero; NaN where there is none.

    ``miss(x, index)`` evaluates the draws in ``index``, and is taken to be -1 at x = 0. It must
    rise with x, except for the draws marked in ``folds``: those are scanned from below, for the
    lowest root. The method is Chandrupatla's: inverse quadratic interpolation where that is safe,
    and bisection where not.
    """
    root = np.full(len(high), np.nan)
    folded, plain = np.flatnonzero(folds), np.flatnonzero(~folds)
    probes = high[folded, None] * _SCAN
    misses = miss(
        np.r_[high[plain], probes[:, 1:].ravel()], np.r_[plain, folded.repeat(len(_SCAN) - 1)]
    )
    scanned = np.c_[np.full(len(folded), -1.0), misses[len(plain) :].reshape(-1, len(_SCAN) - 1)]
    first = (scanned >= 0).argmax(1)[:, None] + np.array([-1, 0])
    # Columns: the newest point, the other end of the bracket, and the miss at each.
    bracket = np.tile([0.0, 0.0, -1.0, -1.0], (len(high), 1))
    bracket[plain, 1], bracket[plain, 3] = high[plain], misses[: len(plain)]
    bracket[folded] = np.hstack([np.take_along_axis(a, first, 1) for a in (probes, scanned)])
    index = np.flatnonzero(bracket[:, 3] >= 0)
    bracket = bracket[index]
    low, width = bracket[:, 0], bracket[:, 1] - bracket[:, 0]
    x = low + width * np.where(folds[index], 0.5, np.clip(guess[index] / width, 0.01, 0.95))
    for _ in range(_MOST_STEPS):
        if not len(index):
            break
        left = _advance(bracket, x, miss(x, index), index, root)
        bracket, x, index = bracket[:left], x[:left], index[:left]
    return root


@kernel
def _advance(bracket: Array, x: Array, misses: Array, index: Array, root: Array) -> int:
    """Narrow each bracket, propose the next x, and move unfinished draws to the front."""
    left = 0
    for i in range(len(x)):
        a, fa = x[i], misses[i]
        c, b, fc, fb = bracket[i, 0], bracket[i, 1], bracket[i, 2], bracket[i, 3]
        if (fa < 0.0) != (fc < 0.0):
            b, c, fb, fc = c, b, fc, fb
        pinched = abs(a - b) < 1e-13 * a
        if abs(fa) < TOLERANCE or pinched:
            # A pinched bracket holds a root too steep to resolve, or a jump over the target.
            root[index[i]] = a if abs(fa) < 1e-3 else np.nan
            continue
        position, rise, t = (a - b) / (c - b), (fa - fb) / (fc - fb), 0.5
        if rise**2 < position and (1.0 - rise) ** 2 < 1.0 - position:
            t = fa / (fb - fa) * fc / (fb - fc) + (c - a) / (b - a) * fa / (fc - fa) * fb / (
                fc - fb
            )
        bracket[left, 0], bracket[left, 1], bracket[left, 2], bracket[left, 3] = a, b, fa, fb
        x[left], index[left] = a + min(max(t, 1e-9), 1.0 - 1e-9) * (b - a), index[i]
        left += 1
    return left
