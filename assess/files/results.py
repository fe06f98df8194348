"""Write a fit's results, leaving earlier ones whole if anything goes wrong."""

import os
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from functools import cache, partial
from pathlib import Path

import pandas as pd

from assess.errors import AssessWarning, FitWarning, InputError, collecting_warnings, warn
from assess.files.model_file import read_model
from assess.files.safe_writing import require_writable, staged
from assess.files.sensitivity_fits import Run, fit_runs
from assess.files.stock_file import BASE, Plan, read_plan
from assess.inference.posterior import Posterior
from assess.stocks.advice.catch_plans import Catch
from assess.stocks.diagnostics.fit_warnings import doubts
from assess.stocks.fit import fit
from assess.stocks.fitting.fitted_stock import Stocks, stocks_by_name
from assess.stocks.stock import Stock
from assess.stocks.validation.user_model import check_future

FILES = ("summary.csv", "posterior.nc", "report.html")
SENSITIVITY = "sensitivity.csv"
_MISSING_GLYPHS = (
    "The figures' font lacks some characters of your names. The tables show them in full."
)


def read_for_command(path: Path, model_file: Path | None) -> Plan:
    """Read a stock file, and try its model in the years that the report will project."""
    plan = read_plan(path, read_model(model_file) if model_file else None)
    check_future(plan.stock, plan.projection_years)
    return plan


def fit_file(
    path: Path, folder: Path, seed: int, model_file: Path | None = None
) -> tuple[str, list[str], list[str]]:
    """Write the results. Returns the headline figures as text, any warnings, and the files."""
    from assess.files import report  # matplotlib is slow to import

    def analyse() -> tuple[report.Subject, list[str], dict[str, Run], str]:
        plan = read_for_command(path, model_file)
        require_writable(folder, _file_names(plan, FILES))
        if not plan.sensitivity and (folder / SENSITIVITY).exists():
            finding = f"{folder / SENSITIVITY} is not from this run, which has no sensitivity runs."
            warn(FitWarning(finding, "Move it or delete it."))
        try:
            posterior = fit(plan.stock, seed=seed, ess=plan.ess)
        except ValueError as error:  # priors that allow nothing
            raise InputError(f"{path}: {error}") from error
        runs = cache(partial(fit_runs, plan, seed))
        subject = report.Subject(plan, plan.stock, posterior)
        return subject, report.sections_on(subject, runs), runs(), report.for_terminal(subject)

    (subject, body, runs, summary), warnings = collecting_warnings(analyse, from_all=True)
    plan, posterior, messages = subject.plan, subject.fitted, as_messages(warnings)
    names = _file_names(plan, FILES)
    with staged(folder, names) as (table, draws, page, *others):
        _write_csv(_summary(plan.stock, posterior), table)
        posterior.save(draws)
        page.write_text(report.page(plan, body, messages), encoding="utf-8")
        for other in others:
            _write_csv(_by_run(plan.stock, posterior, runs), other)
    return summary, messages, names


def _file_names(plan: Plan, always: Sequence[str]) -> list[str]:
    return [*always, SENSITIVITY] if plan.sensitivity else [*always]


def as_messages(warnings: list[AssessWarning]) -> list[str]:
    """The text of each different warning."""
    messages = []
    for words in map(str, warnings):
        # matplotlib warns of each character that its font lacks, and only its words say so.
        is_about_fonts = words.startswith(("Glyph ", "Matplotlib currently does not support"))
        messages.append(_MISSING_GLYPHS if is_about_fonts else words)
    return list(dict.fromkeys(messages))


def _summary(stock: Stock, posterior: Posterior) -> pd.DataFrame:
    from assess.files.report import headline

    names = list(dict.fromkeys([*headline(stock, posterior), *posterior.names]))
    summary = posterior.summary(names).rename(columns={"median_mcse": "mcse"})
    return summary[["median", "mean", "q025", "q975", "mcse"]]


def _by_run(stock: Stock, posterior: Posterior, runs: Mapping[str, Run]) -> pd.DataFrame:
    failed = pd.DataFrame(index=pd.Index(["failed"], name="quantity"))
    tables = {
        name: _summary(run.plan.stock, run.posterior) if run.posterior else failed
        for name, run in runs.items()
    }
    return pd.concat({BASE: _summary(stock, posterior)} | tables, names=["run"])


def _write_csv(table: pd.DataFrame, path: Path) -> None:
    from assess.plots.tables import to_csv

    path.write_text(to_csv(table.reset_index()), encoding="utf-8")


def write_report(
    stock: Stocks,
    posterior: Posterior,
    path: str | os.PathLike[str],
    *,
    catches: Sequence[Catch] | Mapping[str, Catch] | None = None,
    years: int = 20,
    peels: int = 3,
    die_off_rate: float = 0.0,
    probability: float = 0.9,
    sensitivity: Mapping[str, Stock] | None = None,
    executor: Executor | None = None,
) -> list[str]:
    """Write the HTML report that ``assess fit`` writes, for a fit or for a model average.

    Parameters
    ----------
    stock, posterior
        A stock and its fit; or a dict of stocks, and their :func:`average`.
    path
        The file to write. One already there is replaced only on success.
    catches, years
        The catches to project, and for how long. By default: zero, the last, and Q1.
    peels
        The number of retrospective runs.
    die_off_rate
        As for :func:`project`.
    probability
        As for :func:`catch_at_risk`.
    sensitivity
        Other stocks, by name. Each is fitted with the posterior's seed, and set beside it in the
        report and in ``sensitivity.csv``, which is written in the same folder.
    executor
        For those fits, as for :func:`study`.

    Returns
    -------
    list
        The warnings that head the report.

    Examples
    --------
    >>> import pathlib, tempfile, assess
    >>> folder = pathlib.Path(tempfile.mkdtemp())
    >>> stock = assess.read_stock(assess.write_example(folder))
    >>> runs = {"more caught": stock.with_catch_scaled(1.5)}
    >>> posterior = assess.fit(stock, seed=1)
    >>> assess.write_report(stock, posterior, folder / "report.html", sensitivity=runs)
    []
    """
    from assess.files import report

    path, sensitivity = Path(path), dict(sensitivity or {})
    if BASE in sensitivity or not all(isinstance(run, Stock) for run in sensitivity.values()):
        raise InputError(f"sensitivity must be a dict of stocks, with none named {BASE!r}.")
    names = [path.name, SENSITIVITY] if sensitivity else [path.name]
    require_writable(path.parent, names)
    first, *_ = stocks_by_name(stock, posterior).values()
    plan = Plan(
        first,
        projection_years=years,
        projection_catches=catches,
        retrospective=peels,
        projection_die_off_rate=die_off_rate,
        projection_probability=probability,
        sensitivity={
            str(name): Plan(run, projection_die_off_rate=die_off_rate if run.die_offs else 0)
            for name, run in sensitivity.items()
        },
    )
    runs = cache(partial(fit_runs, plan, posterior.seed, executor))

    def analyse() -> list[str]:
        for doubt in doubts(stock, posterior):
            warn(doubt)
        return report.sections(plan, stock, posterior, runs)

    body, warnings = collecting_warnings(analyse, from_all=True)
    messages = as_messages(warnings)
    with staged(path.parent, names) as (page, *others):
        page.write_text(report.page(plan, body, messages), encoding="utf-8")
        for other in others:
            _write_csv(_by_run(first, posterior, runs()), other)
    return messages
