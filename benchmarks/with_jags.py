"""Run a model in JAGS, through its command line."""

import subprocess
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

from assess._numerics.arrays import Array
from benchmarks.timing import timed

CHAINS = 3


def _dump(values: Mapping[str, Any]) -> str:
    lines = (
        f'"{name}" <- c({", ".join(map(str, np.ravel(value).astype(float)))})'
        for name, value in values.items()
    )
    return "\n".join(lines).replace("nan", "NA") + "\n"


def run(
    model: str,
    data: Mapping[str, Any],
    start: Mapping[str, Any],
    names: Sequence[str],
    thin: int,
    **blanks: str,
) -> tuple[dict[str, Array], float]:
    """Draws as (chains, draws), and seconds. As in Okamura et al.: 3 chains of 3,000 + 10,000.

    ``blanks`` are written into the model's file wherever it says ``$name``.
    """
    text = Template(Path(__file__).with_name(f"{model}.jags").read_text()).substitute(blanks)
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        (folder / "model_file").write_text(text)
        (folder / "data_file").write_text(_dump(data))
        script = ["model in model_file", "data in data_file", f"compile, nchains({CHAINS})"]
        for chain in range(1, CHAINS + 1):
            seeds = f'".RNG.name" <- "base::Mersenne-Twister"\n".RNG.seed" <- {chain}\n'
            (folder / f"start{chain}").write_text(_dump(start) + seeds)
            script.append(f"parameters in start{chain}, chain({chain})")
        script += [
            "initialize",
            "update 3000",
            *(f"monitor {name}, thin({thin})" for name in names),
        ]
        (folder / "script").write_text("\n".join([*script, "update 10000", "coda *", "exit", ""]))
        done, seconds = timed(
            subprocess.run, ["jags", "script"], cwd=folder, capture_output=True, text=True
        )
        if not (folder / "CODAindex.txt").exists():
            raise RuntimeError(f"JAGS failed:\n{done.stdout}{done.stderr}")
        chains = np.array(
            [np.loadtxt(folder / f"CODAchain{i + 1}.txt")[:, 1] for i in range(CHAINS)]
        )
        index = map(str.split, (folder / "CODAindex.txt").read_text().splitlines())
        return {name: chains[:, int(first) - 1 : int(last)] for name, first, last in index}, seconds
