"""The package's error for bad input, its warnings for doubtful results, and their collector.

Every warning is issued through :func:`warn`. Code that runs a task for the user, such as one fit
of a study, gathers that task's warnings with :func:`collecting_warnings`, so that it can say which
task each came from.
"""

import contextlib
import difflib
import sys
import warnings
from collections.abc import Callable, Collection
from contextvars import ContextVar
from typing import Any, Self, TypeVar

import numpy as np

FEW_EFFECTIVE_DRAWS = 400
"""With fewer effective draws than this, a posterior's summaries are unreliable."""
T = TypeVar("T")


class InputError(ValueError):
    """Something for the user to put right in a table, a prior, a model or a setting."""


class AssessWarning(UserWarning):
    """The base of all our warnings. It keeps what was found apart from what to do about it.

    A doubt about an input file is of this class itself.
    """

    def __init__(self, finding: str = "", remedy: str = "") -> None:
        super().__init__(finding, remedy)  # pickling rebuilds a warning from these arguments
        self.finding = finding
        self.remedy = remedy

    def __str__(self) -> str:
        return f"{self.finding} {self.remedy}".strip()

    def about(self, name: object) -> Self:
        """The same warning, headed by the name of the run that it came from."""
        return type(self)(f"{name}: {self.finding}", self.remedy)

    def with_remedy(self, remedy: str) -> Self:
        """The same finding, for a caller whose user has other means of mending it."""
        return type(self)(self.finding, remedy)


class SamplerWarning(AssessWarning):
    """A result that should not be trusted as it stands.

    Its subclasses, in ``assess.errors``, name the kinds of trouble:
    ``DivergenceWarning``, ``ConvergenceWarning`` and ``FewDrawsWarning``.

    Parameters
    ----------
    finding : str
        What is wrong, as a sentence.
    remedy : str, optional
        What to do about it.

    Examples
    --------
    >>> from assess import SamplerWarning
    >>> warning = SamplerWarning("The draws are worth 12.", "Take more.")
    >>> print(warning.about("low K"))
    low K: The draws are worth 12. Take more.
    >>> warning.remedy
    'Take more.'
    """


class DivergenceWarning(SamplerWarning):
    """Some NUTS trajectories diverged, so a sharp corner of the posterior may be missed."""


class RareDivergenceWarning(DivergenceWarning):
    """At most one trajectory in a thousand diverged. Whether any does depends on the processor."""


class ConvergenceWarning(SamplerWarning):
    """The chains or repeats disagree, or stopped short of the precision that was asked for."""


class FewDrawsWarning(SamplerWarning):
    """The weighted draws are worth too few independent ones."""


class FitWarning(AssessWarning):
    """The sampling may be sound, but the model, the priors or the data cast doubt on the advice.

    It is not a :class:`SamplerWarning`, so each can be filtered without the other.

    Examples
    --------
    >>> from assess import FitWarning, SamplerWarning
    >>> issubclass(FitWarning, SamplerWarning)
    False
    """


class BorderlineWarning(FitWarning):
    """A statistical test was passed, but so narrowly that another seed could fail it."""


_OURS = ("assess", "contextlib")
_collected: ContextVar[list[AssessWarning] | None] = ContextVar("collected", default=None)


def impossible_prior(draws: int) -> ValueError:
    """The error for a sampler to raise when all its draws from the prior have zero likelihood."""
    return ValueError(
        f"None of {draws:,} draws from the prior is possible: all have zero likelihood. Widen the "
        "priors, or check them against the data."
    )


def require_known(
    names: Collection[Any], known: Collection[str], what: str, fault: str = "is not known"
) -> None:
    """Refuse the first of ``names`` that is not ``known``, and suggest what was meant.

    The message begins with ``what``, the key or table in which the name was found.
    """
    for name in names:
        if name not in known:
            hint = f"Known: {', '.join(known) or 'none'}."
            for close in difflib.get_close_matches(str(name).lower(), list(known), 1):
                hint = f"Did you mean {close!r}?"
            raise InputError(f"{what}: {name!r} {fault}. {hint}")


def require_counts(**counts: int) -> None:
    """Refuse any of the named settings that is not a whole number from 1 up; or 0, for a seed."""
    for name, value in counts.items():
        least = 0 if name == "seed" else 1
        if not isinstance(value, int | np.integer) or value < least:
            raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}.")


def warn(warning: AssessWarning) -> None:
    """Issue a warning, or hand it to :func:`collecting_warnings` if that is listening."""
    if (collected := _collected.get()) is None:
        warnings.warn(warning, stacklevel=_level_of_the_caller())
    else:
        collected.append(warning)


def _level_of_the_caller() -> int:
    """The stack level of the user's own line, beyond this package and its decorators."""
    frame, level = sys._getframe(1), 1
    while frame.f_back and frame.f_globals.get("__name__", "").split(".")[0] in _OURS:
        frame, level = frame.f_back, level + 1
    return level


def collecting_warnings(
    task: Callable[[], T], from_all: bool = False
) -> tuple[T, list[AssessWarning]]:
    """Run a task, and return its result with the warnings that it would have issued.

    Parameters
    ----------
    task
        Called with no arguments. If it raises an ``InputError``, the warnings so far become that
        error's notes, because one of them may be its cause.
    from_all
        Also collect each ``UserWarning`` of other libraries and of the user's own functions.
        That changes Python's filters for the whole process, so it is not for worker threads.
    """
    collected: list[AssessWarning] = []

    def keep(message: Any, category: type, *_: Any) -> None:
        if issubclass(category, UserWarning):
            collected.append(AssessWarning(str(message)))

    with contextlib.ExitStack() as stack:
        stack.callback(_collected.reset, _collected.set(collected))
        if from_all:
            stack.enter_context(warnings.catch_warnings(action="always", category=UserWarning))
            warnings.showwarning = keep  # type: ignore[assignment]
        try:
            return task(), collected
        except InputError as error:
            for warning in collected:
                error.add_note(str(warning))
            raise
