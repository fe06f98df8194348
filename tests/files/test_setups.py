"""The command on other people's machines."""

import os
import re
import subprocess
import sys

import matplotlib
import pytest

import assess
from assess.stocks.fitting.sampling import sample

pytestmark = pytest.mark.slow


def command(*arguments, before="", **env):
    code = f"import sys, assess.cli; {before or 'pass'}; sys.exit(assess.cli.main())"
    run = [sys.executable, "-c", code, *arguments]
    return subprocess.run(run, env=os.environ | env, capture_output=True, errors="replace")


@pytest.fixture
def stock_file(tmp_path):
    path = assess.write_example(tmp_path)
    text = path.read_text("utf-8").replace("retrospective = 3", "retrospective = 0")
    path.write_text(f"ess = 500\n{text}", "utf-8")
    return path


def test_output_need_not_be_utf8(stock_file):
    done = command("check", stock_file, PYTHONIOENCODING="ascii")
    assert (done.returncode, done.stderr) == (0, "")


def test_numbas_debugging_switch_is_refused_in_a_line(stock_file, tmp_path):
    done = command("fit", stock_file, "--out", tmp_path / "out", NUMBA_DISABLE_JIT="1")
    assert re.fullmatch(r"assess: .*Unset NUMBA_DISABLE_JIT.*\n", done.stderr)


def test_a_write_that_runs_out_of_room_keeps_earlier_results(stock_file, tmp_path):
    out = tmp_path / "out"
    out.mkdir()
    (out / "summary.csv").write_text("earlier")
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))"
    done = command("fit", stock_file, "--out", out, before=limit, PYTHONDONTWRITEBYTECODE="1")
    assert done.returncode == 1
    assert re.fullmatch(r"assess: .*earlier results are kept.*\n", done.stderr)
    assert {path.name: path.read_text() for path in out.iterdir()} == {"summary.csv": "earlier"}


def test_personal_plot_settings_do_not_reach_the_report(stock_file, tmp_path):
    stock = assess.read_stock(stock_file)
    posterior = sample(stock, seed=1, ess=500)
    white = ("xtick.labelcolor", "ytick.labelcolor", "legend.labelcolor", "axes.titlecolor")
    personal = dict.fromkeys(white, "white") | {"text.usetex": True, "font.weight": "bold"}
    pictures = []
    for settings in ({}, personal):
        with matplotlib.rc_context(settings):
            assess.write_report(stock, posterior, tmp_path / "report.html", peels=1)
        pictures.append(re.findall(r'png;base64,[^"]+', (tmp_path / "report.html").read_text()))
    assert len(pictures[0]) > 8
    assert [a == b for a, b in zip(*pictures, strict=True)] == [True] * len(pictures[0])
