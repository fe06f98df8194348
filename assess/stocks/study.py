"""Run many independent fits, in turn or in parallel on any ``concurrent.futures`` executor."""

import contextlib
from collections.abc import Callable, Hashable, Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import cloudpickle
import numpy as np

from assess._numerics.arrays import Array, copied
from assess._numerics.threads import on_one_thread
from assess.errors import FitWarning, collecting_warnings, warn
from assess.inference.progress import progress_bar
from assess.stocks.fit import fit

Key = TypeVar("Key", bound=Hashable)
_PROBES = 64


def study(
    cases: Mapping[Key, Any],
    run: Callable[..., Any] = fit,
    *,
    seed: int,
    executor: Executor | None = None,
    keep_going: bool = False,
) -> dict[Key, Any]:
    """Run every case of a sensitivity grid or a simulation study.

    Samplers' warnings come back from the workers with their types, headed by their case's name.
    A long study shows its progress on a terminal or in a notebook.

    Parameters
    ----------
    cases : mapping
        The cases, by name.
    run : callable, default :func:`fit`
        Called as ``run(case, seed=seed + i)`` for the i-th case.
    seed : int
        The first case's seed.
    executor : concurrent.futures.Executor, optional
        Such as a ``ProcessPoolExecutor``, or a Dask client's ``get_executor()``. The results are
        the same on any executor. With none, the cases run in turn.
    keep_going : bool, default False
        If a case fails, warn, give its error as its result, and run the others.

    Returns
    -------
    dict
        What ``run`` returned for each case, under the case's name.

    Examples
    --------
    >>> import assess
    >>> from assess_papers import wade2002
    >>> base = wade2002.cases()["logistic_cv"]
    >>> cases = {"base": base, "low K": base.with_priors(k=assess.Uniform(17_000, 25_000))}
    >>> fits = assess.study(cases, seed=0)
    >>> fits["low K"].value("k") < fits["base"].value("k")
    True
    """
    tasks = [partial(run, case, seed=seed + i) for i, case in enumerate(cases.values())]
    if keep_going:
        tasks = [partial(_or_its_error, task) for task in tasks]
    results = {}
    outcomes: Iterator[Any] = map(collecting_warnings, tasks)
    if executor:
        jobs = [
            (task, case, _behaviour(case)) for task, case in zip(tasks, cases.values(), strict=True)
        ]
        sent = executor.map(_run_elsewhere, [*map(_Parcel, jobs)])
        outcomes = map(_or_here, map(_opened, sent), tasks)
    with progress_bar(len(tasks), "Study", "run") as bar:
        for name, (result, trouble) in zip(cases, outcomes, strict=True):
            results[name] = result
            for warning in trouble:
                warn(warning.about(name))
            bar.update()
    return results


def _or_its_error(task: Callable[[], Any]) -> Any:
    """Run a task; if it fails, warn and return the error, so that the study can go on."""
    try:
        return task()
    except Exception as error:
        warn(FitWarning(f"This run failed. {error}"))
        return error


@dataclass(frozen=True)
class _Parcel:
    """Crosses to another process by cloudpickle, which can carry a notebook's own functions."""

    content: Any

    def __reduce__(self) -> tuple[Any, ...]:
        return cloudpickle.loads, (cloudpickle.dumps(self.content),)


def _opened(given: Any) -> Any:
    """A parcel's content. One from another process arrives open."""
    return given.content if isinstance(given, _Parcel) else given


def _behaviour(case: Any) -> Array:
    """What a case computes for a few draws from its prior; nothing, if it is of another kind."""
    with contextlib.suppress(Exception), np.errstate(all="ignore"):  # the run reports any error
        draws = case.prior.sample(_PROBES, np.random.default_rng(0))
        outputs = case.outputs(copied(draws))
        return np.array([*draws.values(), *outputs.values(), case.log_likelihood(copied(draws))])
    return np.zeros((1, _PROBES))


def _run_elsewhere(job: Any) -> _Parcel:
    """A task's result and warnings; or None, if the case does not behave here as where it was made.

    A function from a module is sent by its name, and the worker may hold an older copy of it.
    """
    task, case, expected = _opened(job)
    found = _behaviour(case)
    is_same = found.shape == expected.shape
    if not (is_same and np.isclose(found, expected, 1e-6, 0, True).all(0).mean() > 0.9):
        return _Parcel(None)
    return _Parcel(on_one_thread(partial(collecting_warnings, task)))


def _or_here(outcome: Any, task: Callable[[], Any]) -> Any:
    """A worker's result and warnings; or if the worker declined the task, those of a run here."""
    if outcome is not None:
        return outcome
    result, trouble = collecting_warnings(task)
    finding = "The worker holds another version of your functions, so this case was run without it."
    return result, [*trouble, FitWarning(finding, "Start new workers after editing a module.")]
