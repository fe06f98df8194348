"""How kernels are compiled, and cached on disk."""

import hashlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import IndexDataCacheFile
from numba.extending import is_jitted

LANES = 128
"""Draws advanced together. They are the inner loop, so they vectorise and stay in cache."""

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}


def _source_files(function: Any) -> set[str]:
    files = {function.__code__.co_filename, __file__}
    for value in function.__globals__.values():
        if is_jitted(value) and value.py_func.__module__ != function.__module__:
            files |= _source_files(value.py_func)
    return files


class _CheckedFiles(IndexDataCacheFile):
    """Stores each signature's key with its machine code, and checks it on loading.

    numba numbers the files through a shared index. Two processes that save different signatures
    at once can take the same number, and one signature would then run the other's code.
    """

    def save(self, key: Any, data: Any) -> None:
        super().save(key, (key, data))

    def load(self, key: Any) -> Any:
        saved_key, data = super().load(key) or (None, None)
        return data if saved_key == key else None


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first use and cache on disk.

    numba's own cache misses a change to a callee in another file. So the cache folder is named
    after the contents of every file from which the function's module imports compiled code.
    """
    contents = sorted(Path(file).read_bytes() for file in _source_files(function))
    digest = hashlib.sha256(b"".join(contents)).hexdigest()[:16]
    config: Any = numba.config
    chosen = config.CACHE_DIR
    root = Path(chosen or os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    folder = root / "assess" / digest
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return numba.njit(**_OPTIONS)(function)
    config.CACHE_DIR = str(folder)
    try:
        compiled: Any = numba.njit(cache=os.access(folder, os.W_OK), **_OPTIONS)(function)
    finally:
        config.CACHE_DIR = chosen
    cache: Any = getattr(compiled, "_cache", None)  # there is none when compiling is switched off
    if hasattr(cache, "_cache_file"):
        # The folder's name already vouches for the source, so its path and age need not count.
        # A fresh clone or a new branch then compiles only what differs.
        name = f"{function.__module__}.{cache._impl.filename_base}"
        cache._cache_file = _CheckedFiles(str(folder), name, source_stamp=digest)
    return compiled


def helper(function: Callable[..., Any]) -> Any:
    """A loop that kernels share. It allocates nothing, so it can skip reference counting."""
    options: dict[str, Any] = {"_nrt": False, **_OPTIONS}
    return numba.njit(forceinline=True, **options)(function)


def inline(function: Callable[..., Any]) -> Any:
    """A scalar helper, inlined so that the loop around it can still vectorise."""
    return numba.njit(forceinline=True, **_OPTIONS)(function)
