"""How work is spread over threads, with the same result on any number of them."""

import math
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, nullcontext
from contextvars import ContextVar
from typing import Any, TypeVar

import numba

from assess._numerics.compiling import LANES

T = TypeVar("T")
_is_worker = ContextVar("is_worker", default=False)
_turn = threading.RLock()
_SHORT_ARRAY = 3000


def _threads() -> int:
    """How many threads to use: numba's setting, or 1 within a task that is one of many."""
    return 1 if _is_worker.get() else numba.get_num_threads()


def on_one_thread(task: Callable[..., T], *arguments: Any) -> T:
    """Run a task that is itself one of many side by side, so that it does not take every core."""
    token = _is_worker.set(True)
    try:
        return task(*arguments)
    finally:
        _is_worker.reset(token)


def in_turn(draws: int) -> AbstractContextManager[Any]:
    """A lock to hold around a NumPy loop over so many draws. With many draws it does nothing.

    NumPy works on short arrays so quickly that threads would spend their time passing the
    interpreter's lock to and fro. It is faster to let one finish its loop first.
    """
    return _turn if draws < _SHORT_ARRAY else nullcontext()


def thread_map(function: Callable[[Any], T], items: Iterable[Any]) -> Iterator[T]:
    """``map`` on several threads, with the results in order.

    Only a few items are started ahead of the consumer, so memory stays bounded. A map within
    another runs on its caller's thread.
    """
    threads = _threads()
    if threads == 1:
        yield from map(function, items)
        return
    pool = ThreadPoolExecutor(threads)
    pending: deque[Future[T]] = deque()
    try:
        for item in items:
            pending.append(pool.submit(on_one_thread, function, item))
            if len(pending) > 2 * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def over_draws(function: Callable[..., None], draws: int, *arguments: Any) -> None:
    """Run a kernel on several threads, each with a share of the draws.

    Parameters
    ----------
    function
        Called as ``function(start, stop, *arguments)``. It writes the results for the draws from
        ``start`` to ``stop`` into arrays that are among the arguments.
    draws
        How many there are in all.
    """
    # Shares are whole blocks, so a draw meets the same instructions on any thread count.
    share = LANES * max(32, math.ceil(draws / (LANES * _threads())))
    if share >= draws:
        function(0, draws, *arguments)
        return
    starts = range(0, draws, share)
    list(thread_map(lambda start: function(start, min(start + share, draws), *arguments), starts))
