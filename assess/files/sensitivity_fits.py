"""Fit a plan's sensitivity runs. One that fails is kept as a failure."""

from concurrent.futures import Executor
from functools import partial
from typing import Any, NamedTuple

from assess.errors import FitWarning, collecting_warnings, warn
from assess.files.stock_file import Plan
from assess.inference.posterior import Posterior
from assess.stocks.fit import fit
from assess.stocks.stock import Stock
from assess.stocks.study import study


class Run(NamedTuple):
    """A sensitivity run with its fit and its warnings; or with no fit, and why it failed."""

    plan: Plan
    posterior: Posterior | None
    warnings: list[str]
    failure: str = ""


def fit_runs(plan: Plan, seed: int, executor: Executor | None = None) -> dict[str, Run]:
    """Fit each run with the base case's seed, so that it equals the same stock fitted alone."""
    cases = {name: run.stock for name, run in plan.sensitivity.items()}
    sizes = [run.ess for run in plan.sensitivity.values()]
    results = study(cases, partial(_fit, seed, sizes), seed=0, executor=executor, keep_going=True)
    runs = {}
    for name, run in plan.sensitivity.items():
        if isinstance(results[name], Exception):
            runs[name] = Run(run, None, [*run.warnings], str(results[name]))
        else:
            posterior, trouble = results[name]
            runs[name] = Run(run, posterior, [*run.warnings, *map(str, trouble)])
    if doubtful := [name for name, run in runs.items() if run.warnings]:
        finding = f"These sensitivity runs have warnings of their own: {', '.join(doubtful)}."
        warn(FitWarning(finding, "The report's table of the runs gives them."))
    return runs


def _fit(own_seed: int, sizes: list[int | None], stock: Stock, seed: int) -> tuple[Posterior, Any]:
    """Fit one run, and collect its warnings. The study passes its place in the list as ``seed``."""
    return collecting_warnings(partial(fit, stock, seed=own_seed, ess=sizes[seed]))
