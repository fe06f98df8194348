"""The build on other people's machines."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from book._tools.running.environment import cores, has_own_warning

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize(
    ("stderr", "fails"),
    [
        ("Matplotlib is building the font cache; this may take a moment.\n", False),
        ("/env/site-packages/numba/parallel.py:371: NumbaWarning: TBB is too old\n", False),
        ("/env/site-packages/pandas/io.py:3: UserWarning: bottleneck is too old\n", False),
        ("/tmp/ipykernel_1/2.py:1: FutureWarning: this will change\n", False),
        ("\r     \r", False),
        ("/tmp/ipykernel_1/2.py:1: RuntimeWarning: invalid value\n", True),
        ("A notice\n/env/site-packages/tqdm/std.py:9: FitWarning: It does not fit.\n", True),
    ],
)
def test_only_our_own_warnings_are_trouble(stderr, fails):
    assert has_own_warning(stderr) == fails


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({"cpu.max": "max 100000\n"}, 16),
        ({"cpu.max": "250000 100000\n"}, 3),
        ({"cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100000\n"}, 16),
        ({"cpu/cpu.cfs_quota_us": "50000\n", "cpu/cpu.cfs_period_us": "100000\n"}, 1),
    ],
)
def test_a_containers_quota_limits_the_cores(files, expected, tmp_path, monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setenv("NUMBA_NUM_THREADS", "16")
    (tmp_path / "cpu").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    assert cores(tmp_path) == expected


@pytest.mark.slow
def test_make_keeps_a_sound_environment_and_remakes_any_other(tmp_path):
    def remakes(folder, *arguments):
        command = ["make", "-n", "lint", *arguments]
        plan = subprocess.check_output(command, cwd=folder, text=True, env={"PATH": os.defpath})
        return "venv --clear" in plan

    first = tmp_path / "my stock"
    first.mkdir()
    for name in ("Makefile", "requirements.txt", "pyproject.toml"):
        shutil.copy(ROOT / name, first)
    subprocess.run([sys.executable, "-m", "venv", first / ".venv"], check=True)
    assert not remakes(first)  # it may hold the user's own packages
    (first / ".venv/.ready").touch()
    assert not remakes(first, f"PYTHON={sys.executable}")
    assert remakes(first, "PYTHON=echo Python 3.99")
    assert remakes(first.rename(tmp_path / "renamed"))
