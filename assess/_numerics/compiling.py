"""The three decorators that compile our functions with numba.

==========  ===================  ==========================================================
decorator   called from          use it for
==========  ===================  ==========================================================
``kernel``  Python or a kernel   an entry point, whose machine code is cached on disk
``helper``  compiled code        a step that works in arrays that it is given
``inline``  compiled code        a formula in plain numbers, or a step that makes an array
==========  ===================  ==========================================================

All three release the interpreter's lock, so threads run them side by side. All divide by zero as
NumPy does, with no exception, and may fuse a multiplication with an addition.
"""

from collections.abc import Callable
from typing import Any

import numba
from numba.extending import intrinsic

from assess._numerics.caching import KernelCache
from assess.errors import InputError

LANES = 128
"""How many draws a kernel advances together, as one *block*.

A year depends on the year before, but draws are independent. So the draws of a block are the inner
loop, which the compiler turns into vector instructions, and a block's state stays in fast cache.
"""

untyped_intrinsic: Any = intrinsic  # its callers do not pass the typing context that it declares
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function on its first use, and cache the machine code on disk."""
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return _refuse
    compiled: Any = numba.njit(**_OPTIONS)(function)
    compiled._cache = KernelCache(compiled)
    return compiled


def _refuse(*_: Any) -> None:
    """Stands in for every kernel when numba is switched off, since they cannot run as Python."""
    raise InputError("Unset NUMBA_DISABLE_JIT: the models of assess run only when compiled.")


def helper(function: Callable[..., Any]) -> Any:
    """Compile a function into its callers, without numba's counting of references to arrays.

    That counting can cost more than a short loop does. A helper must not make an array or return
    one: with no count, the array would be freed twice.
    """
    options: dict[str, Any] = {"_nrt": False, **_OPTIONS}
    return numba.njit(forceinline=True, **options)(function)


def inline(function: Callable[..., Any]) -> Any:
    """Compile a function into its callers, so that a loop that calls it can still vectorise."""
    return numba.njit(forceinline=True, **_OPTIONS)(function)
