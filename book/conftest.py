"""Teach nbval to compare Monte Carlo estimates within their errors. Other text must be equal."""

import os
import shutil
import tempfile
from pathlib import Path
from unittest import mock

from nbval.plugin import IPyNbCell, IPyNbFile

from assess_papers._chapters import KEPT
from assess_papers.notebook import CHECKS, SCORECARD, moved
from book._tools.running.environment import (
    has_own_warning,
    without_personal_settings,
)

UNCOMPARED = (
    *(CHECKS, SCORECARD, "text/html", "text/markdown", "image/png"),
    "application/papermill.record/text/plain",
)
compare_text = IPyNbCell.compare_outputs
start_kernel = IPyNbFile.setup


def estimates(outputs):
    """The estimates that a cell's outputs record, each as the text "value error"."""
    return {
        name: text
        for output in outputs
        for name, text in output.get("data", {}).get(CHECKS, {}).items()
    }


def without_stderr(outputs):
    """The outputs, less what was written to stderr."""
    return [output for output in outputs if output.get("name") != "stderr"]


def compare_outputs(cell, fresh, stored, skip_compare=None):
    """Whether a cell passes: no warning of ours, the same text, and like estimates."""
    stderr = "".join(
        out["text"] for out in fresh if out.get("name") == "stderr"
    )
    if has_own_warning(stderr):
        cell.comparison_traceback = [stderr]
        return False
    fresh, stored = without_stderr(fresh), without_stderr(stored)
    if not compare_text(
        cell, fresh, stored, (*cell.parent.skip_compare, *UNCOMPARED)
    ):
        return False
    now, before = estimates(fresh), estimates(stored)
    faults = [f"{name} is new" for name in now.keys() - before.keys()]
    faults += moved(before, now).values()
    cell.comparison_traceback.extend(faults)
    return not faults


def pytest_configure(config):
    """Give the audits this run's own fits. Workers inherit the folder."""
    if "PYTEST_XDIST_WORKER" not in os.environ:
        folder = os.environ[KEPT] = tempfile.mkdtemp(prefix="assess-fits-")
        config.add_cleanup(lambda: shutil.rmtree(folder))


def start_quiet_kernel(chapter):
    """Start a chapter's Jupyter kernel without the user's personal settings."""
    folder = tempfile.TemporaryDirectory()
    chapter.config.add_cleanup(folder.cleanup)
    settings = without_personal_settings(Path(folder.name))
    if "PYTEST_XDIST_WORKER" in os.environ:
        settings["NUMBA_NUM_THREADS"] = "1"
    # Only for the moment: numba refuses a change to this process's own limit.
    with mock.patch.dict(os.environ, settings):
        start_kernel(chapter)


IPyNbCell.compare_outputs = compare_outputs
IPyNbFile.setup = start_quiet_kernel
