"""How kernels are compiled, cached and spread over threads."""

import hashlib
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.extending import is_jitted

T = TypeVar("T")

LANES = 128
"""Draws advanced together. They are the inner loop, so they vectorise and stay in cache."""

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
_worker = threading.local()


def _source_files(function: Any) -> set[str]:
    files = {function.__code__.co_filename, __file__}
    for value in function.__globals__.values():
        if is_jitted(value) and value.py_func.__module__ != function.__module__:
            files |= _source_files(value.py_func)
    return files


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
        return numba.njit(cache=os.access(folder, os.W_OK), **_OPTIONS)(function)
    finally:
        config.CACHE_DIR = chosen


def helper(function: Callable[..., Any]) -> Any:
    """A loop that kernels share. It allocates nothing, so it can skip reference counting."""
    options: dict[str, Any] = {"_nrt": False, **_OPTIONS}
    return numba.njit(forceinline=True, **options)(function)


def inline(function: Callable[..., Any]) -> Any:
    """A scalar helper, inlined so that the loop around it can still vectorise."""
    return numba.njit(forceinline=True, **_OPTIONS)(function)


def _threads() -> int:
    return 1 if getattr(_worker, "busy", False) else numba.get_num_threads()


def _mark_worker() -> None:
    _worker.busy = True


def thread_map(function: Callable[[Any], T], items: Iterable[Any]) -> Iterator[T]:
    """Map in order on numba's thread count, holding few results. Nested maps run serially."""
    threads = _threads()
    if threads == 1:
        yield from map(function, items)
        return
    with ThreadPoolExecutor(threads, initializer=_mark_worker) as pool:
        pending: deque[Future[T]] = deque()
        try:
            for item in items:
                pending.append(pool.submit(function, item))
                if len(pending) > 2 * threads:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            for future in pending:
                future.cancel()


def over_draws(function: Callable[..., None], draws: int, *arguments: Any) -> None:
    """Call ``function(start, stop, *arguments)`` on shares of the draws, one share a thread."""
    # Shares are whole blocks, so a draw meets the same instructions on any thread count.
    share = LANES * max(32, -(-draws // (LANES * _threads())))
    if share >= draws:
        function(0, draws, *arguments)
        return
    starts = range(0, draws, share)
    list(thread_map(lambda start: function(start, min(start + share, draws), *arguments), starts))
