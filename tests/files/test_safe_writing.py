import subprocess
import sys
import tempfile

import pytest

from assess import InputError
from assess.files.safe_writing import require_writable, staged


def test_the_next_run_clears_up_after_a_killed_one_and_nothing_else(tmp_path):
    code = (
        "import os, pathlib; from assess.files.safe_writing import staged\n"
        "with staged(pathlib.Path(), ['a']) as (a,): a.write_text('half'); os._exit(9)"
    )
    assert subprocess.run([sys.executable, "-c", code], cwd=tmp_path).returncode == 9
    assert len(list(tmp_path.glob(".partial-*/a"))) == 1
    (tmp_path / ".partial-mine").mkdir()
    (tmp_path / ".partial-mine/notes.txt").write_text("keep")
    with staged(tmp_path, ["a"]) as (a,):
        a.write_text("whole")
    assert sorted(path.name for path in tmp_path.iterdir()) == [".partial-mine", "a"]


def test_a_folder_that_cannot_be_written_is_known_at_once(tmp_path, monkeypatch):
    def refuse(dir):
        assert dir == tmp_path
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(tempfile, "TemporaryFile", refuse)  # file modes do not bind root
    with pytest.raises(InputError, match=r"cannot be written \(Permission denied\)"):
        require_writable(tmp_path / "new/out", ["a"])


def test_a_file_in_the_way_is_named(tmp_path):
    (tmp_path / "out").touch()
    with pytest.raises(InputError, match="out is in the way"):
        require_writable(tmp_path / "out/deeper", ["a"])
