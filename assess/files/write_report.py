"""Write the command's report for a fit that was made in Python."""

import os
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from pathlib import Path

from assess.errors import InputError, collecting_warnings
from assess.files.safe_writing import require_writable, staged
from assess.files.stock_file import BASE, Plan
from assess.inference.posterior import Posterior
from assess.stocks.advice.catch_plans import Catch
from assess.stocks.diagnostics.fit_warnings import fit_warnings
from assess.stocks.fitting.fitted_stock import Stocks, stocks_by_name
from assess.stocks.stock import Stock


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
    from assess.files import results  # it needs matplotlib, which is slow to import

    path, sensitivity = Path(path), dict(sensitivity or {})
    if BASE in sensitivity or not all(isinstance(run, Stock) for run in sensitivity.values()):
        raise InputError(f"sensitivity must be a dict of stocks, with none named {BASE!r}.")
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
    names = results.file_names(plan, path.name)
    require_writable(path.parent, names)
    findings = results.Findings(plan, stock, posterior)
    doubts, warnings = collecting_warnings(lambda: [*fit_warnings(findings.checks)], from_all=True)
    texts, messages = results.report_files(findings, path.name, [*warnings, *doubts], executor)
    with staged(path.parent, names) as paths:
        for target in paths:
            target.write_text(texts[target.name], encoding="utf-8")
    return messages
