import shutil

import numpy as np
import pytest

from benchmarks import whole
from benchmarks.kernels import CONTESTS


@pytest.mark.parametrize("work", CONTESTS)
def test_the_numpy_peer_computes_the_same_thing(work):
    contest = CONTESTS[work]()
    # Not every draw: an unstable stock magnifies rounding.
    assert np.isclose(contest["ours"](), contest["NumPy"](), rtol=1e-6).mean() > 0.95


@pytest.mark.parametrize("cell_type", ["markdown", "code"])
def test_a_chapter_edited_for_timing_is_restored_after_a_failure(tmp_path, cell_type):
    chapter = tmp_path / "chapter.ipynb"
    shutil.copy(whole.EDITED, chapter)
    with pytest.raises(RuntimeError), whole.edited(chapter, cell_type):
        assert "Edited by the benchmark" in chapter.read_text("utf-8")
        raise RuntimeError
    assert chapter.read_bytes() == whole.EDITED.read_bytes()
