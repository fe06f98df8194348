"""Fit a stock file and write its results, leaving earlier ones whole if anything goes wrong."""

import signal
import tempfile
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from assess.files import report
from assess.files.stockfile import read_plan
from assess.plots.tables import to_csv
from assess.stocks.fitting import fit
from assess.stocks.validation import InputError

FILES = ("summary.csv", "posterior.nc", "report.html")


def fit_file(path: Path, folder: Path, seed: int) -> tuple[pd.DataFrame, list[str]]:
    """Write ``FILES`` into the folder. Returns the summary, and any warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        plan = read_plan(path)
        blocked = [folder / name for name in FILES if (folder / name).is_dir()]
        blocked += [p for p in (folder, *folder.parents) if p.exists() and not p.is_dir()]
        if blocked:
            raise InputError(f"--out: {blocked[0]} is in the way.")
        try:
            posterior = fit(plan.stock, seed=seed, ess=plan.ess)
        except ValueError as error:  # priors that allow nothing
            raise InputError(f"{path}: {error}") from error
        body = report.sections(plan, posterior)
    messages = list(
        dict.fromkeys(str(w.message) for w in caught if issubclass(w.category, UserWarning))
    )

    names = list(dict.fromkeys([*report.HEADLINE, *posterior.names]))
    summary = posterior.summary(names).rename(columns={"median_mcse": "mcse"})
    summary = summary[["median", "mean", "q025", "q975", "mcse"]]
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".partial-", dir=folder) as staging:
        table, draws, page = (Path(staging, name) for name in FILES)
        table.write_text(to_csv(summary.reset_index()), encoding="utf-8")
        posterior.save(draws)
        page.write_text(report.page(plan, body, messages), encoding="utf-8")
        with _uninterrupted():
            for file in (page, draws, table):
                file.replace(folder / file.name)
    return summary, messages


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """So that the folder does not end up with files from two runs."""
    main = threading.current_thread() is threading.main_thread()
    before = {s: signal.signal(s, signal.SIG_IGN) for s in (signal.SIGINT, signal.SIGTERM) if main}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
