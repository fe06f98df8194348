"""Write a fit's results into a folder: the summary, the draws, the report and any further runs."""

from concurrent.futures import Executor
from pathlib import Path

import pandas as pd

from assess.errors import AssessWarning, FitWarning, InputError, collecting_warnings, warn
from assess.files import report
from assess.files.model_file import read_model
from assess.files.report.findings import Findings
from assess.files.report.status import headline
from assess.files.safe_writing import require_writable, staged
from assess.files.sensitivity_fits import Run, fit_runs
from assess.files.stock_file import BASE, Plan, read_plan
from assess.inference.posterior import Posterior
from assess.plots.tables import to_csv
from assess.stocks.fit import fit
from assess.stocks.stock import Stock
from assess.stocks.validation.user_model import check_future

SUMMARY, DRAWS, REPORT = "summary.csv", "posterior.nc", "report.html"
SENSITIVITY = "sensitivity.csv"
_MISSING_GLYPHS = (
    "The figures' font lacks some characters of your names. The tables show them in full."
)


def read_for_command(path: Path, model_file: Path | None) -> Plan:
    """Read a stock file, and try its model in the years that the report will project."""
    plan = read_plan(path, read_model(model_file) if model_file else None)
    stock = plan.stock
    check_future(stock.trial_runs, stock.status_year, plan.projection_years, stock.msy_in_force)
    return plan


def fit_file(
    path: Path, folder: Path, seed: int, model_file: Path | None = None
) -> tuple[str, list[str], list[str]]:
    """Do what ``assess fit`` does. Returns the headline figures, the warnings, and the files."""

    def read_and_fit() -> Findings:
        plan = read_for_command(path, model_file)
        require_writable(folder, file_names(plan, SUMMARY, DRAWS, REPORT))
        if not plan.sensitivity and (folder / SENSITIVITY).exists():
            finding = f"{folder / SENSITIVITY} is not from this run, which has no sensitivity runs."
            warn(FitWarning(finding, "Move it or delete it."))
        try:
            return Findings(plan, plan.stock, fit(plan.stock, seed=seed, ess=plan.ess))
        except ValueError as error:  # priors that allow nothing
            raise InputError(f"{path}: {error}") from error

    findings, warnings = collecting_warnings(read_and_fit, from_all=True)
    texts, messages = report_files(findings, REPORT, warnings)
    texts[SUMMARY] = to_csv(_summary(findings.stock, findings.fit).reset_index())
    names = file_names(findings.plan, SUMMARY, DRAWS, REPORT)
    with staged(folder, names) as paths:
        for target in paths:
            if target.name == DRAWS:
                findings.fit.save(target)
            else:
                target.write_text(texts[target.name], encoding="utf-8")
    return report.for_terminal(findings), messages, names


def file_names(plan: Plan, *always: str) -> list[str]:
    """These files, and the table of the sensitivity runs if the plan has any."""
    return [*always, SENSITIVITY] if plan.sensitivity else [*always]


def report_files(
    findings: Findings,
    name: str,
    warnings: list[AssessWarning],
    executor: Executor | None = None,
) -> tuple[dict[str, str], list[str]]:
    """Fit any sensitivity runs, and compose the report.

    Parameters
    ----------
    findings, name
        The fit, and the name of the report's file.
    warnings
        Those from before, which head the report together with its own.
    executor
        For the sensitivity runs.

    Returns
    -------
    tuple
        The text of each file, by name; and the text of each warning.
    """
    plan = findings.plan

    def compose() -> tuple[list[str], dict[str, Run]]:
        findings.projected(plan.projection_die_off_rate)  # a bad catch fails before the long fits
        runs = fit_runs(plan, findings.fit.seed, executor)
        return report.sections(findings, runs), runs

    (body, runs), own_warnings = collecting_warnings(compose, from_all=True)
    messages = as_messages([*warnings, *own_warnings])
    texts = {name: report.page(plan.stock.name, body, messages)}
    if runs:
        failed = pd.DataFrame(index=pd.Index(["failed"], name="quantity"))
        tables = {BASE: _summary(plan.stock, findings.fit)}
        for label, run in runs.items():
            tables[label] = _summary(run.plan.stock, run.posterior) if run.posterior else failed
        texts[SENSITIVITY] = to_csv(pd.concat(tables, names=["run"]).reset_index())
    return texts, messages


def as_messages(warnings: list[AssessWarning]) -> list[str]:
    """The text of each different warning."""
    messages = []
    for words in map(str, warnings):
        # matplotlib warns of each character that its font lacks, and only its words say so.
        is_about_fonts = words.startswith(("Glyph ", "Matplotlib currently does not support"))
        messages.append(_MISSING_GLYPHS if is_about_fonts else words)
    return list(dict.fromkeys(messages))


def _summary(stock: Stock, posterior: Posterior) -> pd.DataFrame:
    """The rows of ``summary.csv``, with the headline quantities first."""
    names = list(dict.fromkeys([*headline(stock, posterior), *posterior.names]))
    summary = posterior.summary(names).rename(columns={"median_mcse": "mcse"})
    return summary[["median", "mean", "q025", "q975", "mcse"]]
