import numba
import numpy as np

from assess._numerics.compiling import kernel


def double_first(values):
    return 2 * values[0]


def test_a_signature_never_runs_code_that_another_process_saved_over_it(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    compiled = kernel(double_first)
    compiled(np.array([3]))
    compiled(np.array([1.5]))
    for_integers, for_floats = sorted(tmp_path.rglob("*.nbc"))
    for_floats.write_bytes(for_integers.read_bytes())  # what a lost race leaves

    again = kernel(double_first)
    assert again(np.array([1.5])) == 3.0
    assert again(np.array([3])) == 6
    assert again.stats.cache_hits.total() == 1
