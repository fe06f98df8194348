"""exp, log and power in plain arithmetic, so that loops over draws vectorise.

The C library's versions are calls, which stop vectorisation. Relative error is below 1e-13 for
exp and log, and below 1e-13 * (1 + abs(y ln x)) for power.
"""

import math
from typing import Any

import numpy as np
from numba import types

from assess._numerics.compiling import inline, untyped_intrinsic

_LN2 = math.log(2.0)
_ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest integer in the low bits
_ROUNDER_BITS = int(np.float64(_ROUNDER).view(np.int64))
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
_EXP = tuple(_LN2**i / math.factorial(i) for i in range(12))
_LOG = tuple(2.0 / (2 * i + 1) for i in range(8))


@untyped_intrinsic
def use_wide_vectors(_: Any) -> Any:
    """Let the calling kernel use the whole of AVX-512 registers, where LLVM would use half.

    Call it on the kernel's first line. It sets a compiler option, and does nothing at run time.
    """

    def generate(context: Any, builder: Any, *unused: Any) -> Any:
        """Emit no code, but set the attribute on the function that is being compiled."""
        # llvmlite's own add() refuses attributes that carry a value.
        set.add(builder.function.attributes, '"prefer-vector-width"="512"')
        return context.get_dummy_value()

    return types.none(), generate


@inline
def exp(x: float) -> float:
    """e**x, saturating beyond abs(x) = 700.

    Write x / ln 2 = n + f, with n whole and abs(f) <= 1/2. Then 2**f is a Taylor polynomial, and
    2**n is made by writing n into a float's exponent bits. The polynomial is summed in pairs
    (Estrin's scheme), so that the processor can work on several terms at once.
    """
    t = min(max(x, -700.0), 700.0) * (1.0 / _LN2)
    shifted = t + _ROUNDER
    f = t - (shifted - _ROUNDER)
    f2 = f * f
    f4 = f2 * f2
    low = (_EXP[0] + _EXP[1] * f) + (_EXP[2] + _EXP[3] * f) * f2
    middle = (_EXP[4] + _EXP[5] * f) + (_EXP[6] + _EXP[7] * f) * f2
    high = (_EXP[8] + _EXP[9] * f) + (_EXP[10] + _EXP[11] * f) * f2
    two_to_the_n = np.int64((np.float64(shifted).view(np.int64) + 1023) << 52).view(np.float64)
    return (low + (middle + high * f4) * f4) * two_to_the_n


@inline
def log(x: float) -> float:
    """ln x for x >= 0. Zero gives about -709, not -inf.

    A float's bits give x = m 2**n, with the mantissa m between sqrt(1/2) and sqrt(2). Then
    ln m = 2 (s + s**3 / 3 + s**5 / 5 + ...), where s = (m - 1) / (m + 1).
    """
    bits = np.float64(x).view(np.int64)
    exponent = (bits - _ROOT_HALF_BITS) >> 52
    mantissa = np.int64(bits - (exponent << 52)).view(np.float64)
    s = (mantissa - 1.0) / (mantissa + 1.0)
    s2 = s * s
    s4 = s2 * s2
    low = (_LOG[0] + _LOG[1] * s2) + (_LOG[2] + _LOG[3] * s2) * s4
    high = (_LOG[4] + _LOG[5] * s2) + (_LOG[6] + _LOG[7] * s2) * s4
    n = np.int64(exponent + _ROUNDER_BITS).view(np.float64) - _ROUNDER  # the exponent, as a float
    return n * _LN2 + s * (low + high * (s4 * s4))


@inline
def power(x: float, y: float) -> float:
    """x**y for x >= 0."""
    return exp(y * log(x))
