"""Teach nbval to compare Monte Carlo estimates within their errors. Other text must be equal."""

import math
import os
from unittest import mock

from nbval.plugin import IPyNbCell, IPyNbFile

from assess.notebook import CHECKS, SCORECARD

ERRORS_ALLOWED = 5
UNCOMPARED = (
    *(CHECKS, SCORECARD, "text/html", "text/markdown", "image/png"),
    "application/papermill.record/text/plain",
)
os.environ["TQDM_DISABLE"] = "1"
compare_text = IPyNbCell.compare_outputs
start_kernel = IPyNbFile.setup


def estimates(outputs):
    return {
        name: [float(part) for part in text.split()]
        for output in outputs
        for name, text in output.get("data", {}).get(CHECKS, {}).items()
    }


def compare_outputs(cell, fresh, stored, skip_compare=None):
    if not compare_text(
        cell, fresh, stored, (*cell.parent.skip_compare, *UNCOMPARED)
    ):
        return False
    now, before = estimates(fresh), estimates(stored)
    moved = [
        f"{name} was added or removed" for name in now.keys() ^ before.keys()
    ]
    for name in now.keys() & before.keys():
        (new, new_error), (old, old_error) = now[name], before[name]
        allowed = ERRORS_ALLOWED * math.hypot(
            new_error, old_error
        ) + 1e-6 * abs(old)
        if not abs(new - old) <= allowed:
            moved.append(
                f"{name} moved from {old} to {new}; chance allows {allowed:.3g}"
            )
    cell.comparison_traceback.extend(moved)
    return not moved


def start_kernel_on_one_thread(chapter):
    # Only for the moment: numba refuses a change to this process's own limit.
    with mock.patch.dict(os.environ, NUMBA_NUM_THREADS="1"):
        start_kernel(chapter)


IPyNbCell.compare_outputs = compare_outputs
if "PYTEST_XDIST_WORKER" in os.environ:
    IPyNbFile.setup = start_kernel_on_one_thread
