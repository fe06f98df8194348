"""Save posteriors as a release saves them. Run it in that release's checkout, never on later code:

cd RELEASE && PYTHONPATH=. python PATH/TO/tests/release/freeze_saved.py
"""

import contextlib
import hashlib
import json
import runpy
import shutil
import tempfile
from pathlib import Path

import numpy as np

import assess
from assess import cli

INPUTS = Path(__file__).parents[1] / "format_2" / "own_models"


def own_stocks():
    return runpy.run_path(str(INPUTS / "models.py"))["stocks"](INPUTS)


def digests(posterior):
    return {
        column: hashlib.sha256(np.ascontiguousarray(values, "<f8")).hexdigest()[:16]
        for column, values in posterior.to_frame().items()
    }


def main():
    folder = INPUTS / assess.__version__
    folder.mkdir()  # what is frozen stays so
    stocks = own_stocks()
    fits = {name: assess.sir(stock, 40_000, seed=1, keep=600) for name, stock in stocks.items()}
    stocks["average"] = dict(stocks)
    fits["average"] = assess.average(fits)
    expected = {}
    for name, posterior in fits.items():
        posterior.save(folder / f"{name}.nc")
        end = assess.project(stocks[name], posterior, 300, 10, seed=1).iloc[-1]
        expected[name] = {
            "sha256": digests(posterior),
            "mean_after_10_years_of_300": [end.mean(), end.sem()],
        }
    (folder / "expected.json").write_text(json.dumps(expected, indent=1) + "\n", "utf-8")

    with tempfile.TemporaryDirectory() as out, contextlib.redirect_stdout(None):
        cli.main(["fit", str(INPUTS / "sensitivity.toml"), "--out", out])
        shutil.copy(Path(out, "sensitivity.csv"), folder)


if __name__ == "__main__":
    main()
