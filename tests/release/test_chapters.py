"""Readers have downloaded release 0.1.0's notebooks. Their code must still run."""

import ast
import os
import subprocess
import sys
from pathlib import Path

import pytest

CHAPTERS = sorted(Path(__file__).with_name("chapters").glob("*.txt"))


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_a_released_chapter_finds_what_it_imports(path):
    tree, names = ast.parse(path.read_text("utf-8")), {}
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            exec(ast.unparse(node), names)
    modules = {
        name: value
        for name, value in names.items()
        if getattr(value, "__name__", "").split(".")[0] == "assess"
    }
    used = [
        (node.value.id, node.attr)
        for node in ast.walk(tree)
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", None) in modules
    ]
    assert used
    assert [pair for pair in used if not hasattr(modules[pair[0]], pair[1])] == []


@pytest.mark.released
@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_a_released_chapter_runs(path, tmp_path):
    env = os.environ | {"TQDM_DISABLE": "1"}
    command = [sys.executable, path]
    done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
