import os
import subprocess
import sys

import numba
import numpy as np
import pytest

from assess._numerics import vectormath
from assess._numerics.threads import thread_map


@numba.njit
def evaluate(x, y):
    return [
        (vectormath.log(a), vectormath.exp(b), vectormath.power(a, b / 700))
        for a, b in np.column_stack((x, y))
    ]


def test_vector_functions_keep_their_error_bound():
    rng = np.random.default_rng(0)
    x = np.exp(
        np.r_[rng.uniform(-690, 690, 50_000), rng.normal(0, 1, 50_000), rng.normal(0, 1e-6, 999)]
    )
    y = rng.uniform(-700, 700, len(x))
    log, exp, power = np.array(evaluate(x, y)).T
    assert np.abs(log / np.log(x) - 1).max() < 1e-13
    assert np.abs(exp / np.exp(y) - 1).max() < 1e-13
    assert (np.abs(power / x ** (y / 700) - 1) < 1e-13 * (1 + np.abs(y / 700 * np.log(x)))).all()
    assert 0 <= vectormath.power(0.0, 2.4) < 1e-300


def test_thread_map_keeps_order_when_nested():
    rows = thread_map(lambda i: list(thread_map(lambda j: 10 * i + j, range(10))), range(10))
    assert np.ravel(list(rows)).tolist() == list(range(100))


@pytest.mark.slow
def test_cache_notices_a_change_to_a_callee_in_another_file(tmp_path):
    header = "from assess._numerics.compiling import kernel\n"
    (tmp_path / "caller.py").write_text(
        f"{header}from callee import value\n@kernel\ndef outer():\n    return value()\n"
        "print(outer(), sum(outer.stats.cache_hits.values()))\n"
    )
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONDONTWRITEBYTECODE": "1"}

    def run(constant):
        (tmp_path / "callee.py").write_text(
            f"{header}@kernel\ndef value():\n    return {constant}\n"
        )
        return subprocess.check_output([sys.executable, "caller.py"], cwd=tmp_path, env=env).split()

    assert [run(1), run(1), run(2)] == [[b"1", b"0"], [b"1", b"1"], [b"2", b"0"]]
