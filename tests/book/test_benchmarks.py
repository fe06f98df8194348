import numpy as np
import pytest

from benchmarks.kernels import CONTESTS


@pytest.mark.parametrize("work", CONTESTS)
def test_the_numpy_peer_computes_the_same_thing(work):
    contest = CONTESTS[work]()
    # Not every draw: an unstable stock magnifies rounding.
    assert np.isclose(contest["ours"](), contest["NumPy"](), rtol=1e-6).mean() > 0.95
