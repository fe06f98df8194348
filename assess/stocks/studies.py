"""Many independent fits, in turn or on any ``concurrent.futures`` executor."""

from collections.abc import Callable, Hashable, Mapping
from concurrent.futures import Executor
from functools import partial
from typing import Any, TypeVar

from assess.inference.trouble import collecting_warnings, warn
from assess.stocks.fitting import fit

Key = TypeVar("Key", bound=Hashable)


def study(
    cases: Mapping[Key, Any],
    run: Callable[..., Any] = fit,
    *,
    seed: int,
    executor: Executor | None = None,
) -> dict[Key, Any]:
    """``run(case, seed=seed + i)`` for the i-th case: a sensitivity grid or a simulation study.

    The results are the same on any executor, such as a ``ProcessPoolExecutor`` or a Dask client's
    ``get_executor()``. Samplers' warnings come back from the workers, with their case's name.
    """
    tasks = [partial(run, case, seed=seed + i) for i, case in enumerate(cases.values())]
    results = {}
    outcomes = (executor.map if executor else map)(collecting_warnings, tasks)
    for name, (result, trouble) in zip(cases, outcomes, strict=True):
        results[name] = result
        for message in trouble:
            warn(f"{name}: {message}")
    return results
