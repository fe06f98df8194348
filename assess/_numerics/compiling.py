"""How kernels are compiled."""

from collections.abc import Callable
from typing import Any

import numba
from numba.extending import intrinsic

from assess._numerics.caching import KernelCache
from assess.errors import InputError

LANES = 128
"""Draws advanced together. They are the inner loop, so they vectorise and stay in cache."""

untyped_intrinsic: Any = intrinsic  # its callers do not pass the typing context that it declares
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first use and cache on disk."""
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return _refuse
    compiled: Any = numba.njit(**_OPTIONS)(function)
    compiled._cache = KernelCache(compiled)
    return compiled


def _refuse(*_: Any) -> None:
    raise InputError("Unset NUMBA_DISABLE_JIT: the models of assess run only when compiled.")


def helper(function: Callable[..., Any]) -> Any:
    """A loop that kernels share. It allocates nothing, so it can skip reference counting."""
    options: dict[str, Any] = {"_nrt": False, **_OPTIONS}
    return numba.njit(forceinline=True, **options)(function)


def inline(function: Callable[..., Any]) -> Any:
    """A scalar helper, inlined so that the loop around it can still vectorise."""
    return numba.njit(forceinline=True, **_OPTIONS)(function)
