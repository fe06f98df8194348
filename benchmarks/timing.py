"""What every benchmark shares."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numba

Rows = Iterator[tuple[str, str, str, float]]
"""Work, method, measure and value."""


def timed(function: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[Any, float]:
    start = time.perf_counter()
    return function(*arguments, **options), time.perf_counter() - start


@contextmanager
def one_core() -> Iterator[None]:
    """Hold this process, and those that it starts, to one core where the system allows."""
    threads, cores = numba.get_num_threads(), getattr(os, "sched_getaffinity", lambda _: None)(0)
    numba.set_num_threads(1)
    if cores:
        os.sched_setaffinity(0, {min(cores)})
    try:
        yield
    finally:
        numba.set_num_threads(threads)
        if cores:
            os.sched_setaffinity(0, cores)
