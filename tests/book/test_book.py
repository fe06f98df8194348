import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
import readme

from assess import datasets
from assess_papers.notebook import CHECKS, MATCHES

ROOT = Path(__file__).parents[2]
CHAPTERS = sorted(ROOT.glob("book/*/*.ipynb"))
NBVAL = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env"]
NBVAL += ["-o", f"pythonpath='{ROOT}'"]


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_chapters_store_what_nbval_needs_and_no_images(path):
    cells = [c for c in json.loads(path.read_text("utf-8"))["cells"] if c["cell_type"] == "code"]
    kinds = {kind for cell in cells for out in cell["outputs"] for kind in out.get("data", {})}
    assert all(cell["execution_count"] for cell in cells)
    assert kinds == {"text/plain", CHECKS}
    assert f"book/{path.parent.name}/{path.stem}\n" in (ROOT / "_toc.yml").read_text()
    for cell in cells:
        if any("<Chart>" in out.get("data", {}).get("text/plain", "") for out in cell["outputs"]):
            assert cell["metadata"]["mystnb"]["figure"]["caption"]
            assert cell["metadata"]["mystnb"]["image"]["alt"]


@pytest.mark.slow
def test_nbval_allows_noise_and_catches_a_shift(tmp_path):
    shutil.copy(ROOT / "book/conftest.py", tmp_path)
    for name, value in (("noise", 1.02), ("shift", 1.2)):
        source = f"import assess_papers.notebook as n; n.quote(x=n.Estimate({value}, 0.01))"
        data = {"text/plain": "1 estimates recorded", CHECKS: {"x": "1.0 0.01"}}
        stored = [nbformat.v4.new_output("display_data", data)]
        cell = nbformat.v4.new_code_cell(source, outputs=stored, execution_count=1)
        nbformat.write(nbformat.v4.new_notebook(cells=[cell]), tmp_path / f"{name}.ipynb")
    output = subprocess.run(NBVAL, cwd=tmp_path, capture_output=True, text=True).stdout
    assert "1 failed, 1 passed" in output
    assert "x moved from 1.0 to 1.2" in output


def test_the_readme_agrees_with_the_counts_that_nbval_holds_the_chapters_to():
    for paper, (numbers, percentage) in readme.counts().items():
        (audit,) = ROOT.glob(f"book/audits/{paper[:4]}*.ipynb")
        pattern = f'"{MATCHES}": "(\\d+) '
        stored = map(int, re.findall(pattern, audit.read_text("utf-8")))
        assert round(100 * sum(stored) / numbers, -1) == percentage


def test_every_table_is_credited():
    credits = (ROOT / "data/README.md").read_text("utf-8")
    tables = [path.stem for path in datasets.FOLDER.glob("*.csv")]
    assert tables
    assert [name for name in tables if f"`{name}`" not in credits] == []


@pytest.mark.slow
def test_the_wheel_carries_its_data(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    shutil.unpack_archive(next(tmp_path.glob("*.whl")), tmp_path / "site", "zip")
    code = "from assess import datasets as d; print(d.FOLDER, len(d.load('wade2002_table5')))"
    env = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    output = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, env=env, text=True)
    assert output.strip() == f"{tmp_path / 'site/assess/data'} 46"


def test_a_notebook_needs_no_myst_nb():
    code = "import sys; sys.modules['myst_nb'] = None\n"
    code += "from assess_papers.notebook import quote; quote(x=1)"
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.slow
def test_nbval_ignores_a_profile_a_notice_and_a_saved_progress_bar(tmp_path):
    shutil.copy(ROOT / "book/conftest.py", tmp_path)
    (tmp_path / "profile_default").mkdir()
    setting = "c.InteractiveShell.ast_node_interactivity = 'all'"
    (tmp_path / "profile_default/ipython_config.py").write_text(setting)
    stored = [nbformat.v4.new_output("stream", name="stderr", text="   \r")]
    source = "7\nimport logging\nlogging.getLogger('fonts').warning('Scanning')"
    cell = nbformat.v4.new_code_cell(source, outputs=stored, execution_count=1)
    nbformat.write(nbformat.v4.new_notebook(cells=[cell]), tmp_path / "saved.ipynb")
    env = os.environ | {"IPYTHONDIR": str(tmp_path)}
    subprocess.run(NBVAL, cwd=tmp_path, env=env, check=True)


@pytest.mark.slow
def test_a_rare_divergence_is_printed_on_the_page_and_any_other_fails_nbval(tmp_path):
    shutil.copy(ROOT / "book/conftest.py", tmp_path)
    for kind in ("RareDivergenceWarning", "DivergenceWarning"):
        source = "import assess_papers.notebook, assess.errors as t\n"
        source += f"t.warn(t.{kind}('Some.'))"
        cell = nbformat.v4.new_code_cell(source, execution_count=1)
        nbformat.write(nbformat.v4.new_notebook(cells=[cell]), tmp_path / f"{kind}.ipynb")
    output = subprocess.run(NBVAL, cwd=tmp_path, capture_output=True, text=True).stdout
    assert "1 failed, 1 passed" in output
    assert "FAILED DivergenceWarning" in output


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "right", "wrong", "chapter"),
    [
        ("logistic", "n[j] + r[j] * n[j]", "n[j] + 1.03 * r[j] * n[j]", "your_stock/own_stock"),
        (
            "albatross/__init__",
            "adults + older[-1]",
            "adults + 1.03 * older[-1]",
            "albatross/albatross_forecast",
        ),
    ],
    ids=["logistic growth", "albatross recruitment"],
)
def test_nbval_catches_a_change_of_three_per_cent_in_a_model(
    model, right, wrong, chapter, tmp_path
):
    for folder in ("assess", "data"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    for file in ("conftest.py", f"{chapter}.ipynb"):
        shutil.copy(ROOT / "book" / file, tmp_path)
    source = tmp_path / f"assess/models/{model}.py"
    assert source.read_text().count(right) == 1
    source.write_text(source.read_text().replace(right, wrong))
    env = os.environ | {"PYTHONPATH": os.pathsep.join([str(tmp_path), str(ROOT / "book/papers")])}
    output = subprocess.run(NBVAL, cwd=tmp_path, env=env, capture_output=True, text=True).stdout
    assert "moved from" in output
