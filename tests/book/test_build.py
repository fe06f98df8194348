"""The real build tools, on a book of two tiny chapters and a made-up package."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import nbformat
import pytest
import yaml
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from sphinx_external_toc.parsing import parse_toc_yaml

from book._tools.running import cache

ROOT = Path(__file__).parents[2]
KERNEL = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
GLUE = (  # what myst_nb.glue sends, without the seconds that importing it takes
    "display({{'application/papermill.record/text/plain': str({})}}, raw=True, metadata="
    "{{'scrapbook': {{'name': 'size', 'mime_prefix': 'application/papermill.record/'}}}})"
)
FILES = {
    "assess/__init__.py": 'def grow(n):\n    """Doubles a stock."""\n    return 2 * n\n',
    "book/papers/assess_papers/__init__.py": "",
    "book/papers/assess_papers/notebook.py": "CHECKS = 'checks'\n",
    "data/counts.csv": "21",
    "data/README.md": "Counted at sea.",
    "data/benchmark_results.csv": "seconds",
    "requirements.txt": "numpy==2.4.6\n",
    "pyproject.toml": (
        "[project]\nname = 'tiny'\nversion = '1'\n[tool.hatch.build]\npackages = ['assess']\n"
    ),
    "book/part/plain.py": "",
    "book/index.md": (
        "# Front\n\nThere are {glue:text}`part/whales.ipynb::size:` whales.\n\n"
        "```{include} ../data/README.md\n```\n\n```{eval-rst}\n.. autofunction:: assess.grow\n```\n"
        "\n```{install}\n```\n"
    ),
    "_toc.yml": (
        "format: jb-book\nroot: book/index\n"
        "chapters:\n- file: book/part/whales\n- file: book/part/birds\n"
    ),
}


class Book:
    def __init__(self, root):
        self.root = root
        self.env = os.environ | {
            "PYTHONPATH": os.pathsep.join([str(root), str(root / "book/papers")]),
            "PYTHONDONTWRITEBYTECODE": "1",
        }

    def write(self, name, text):
        (self.root / name).parent.mkdir(parents=True, exist_ok=True)
        (self.root / name).write_text(text)

    def chapter(self, name, *code, prose="", tags=()):
        stored = [new_output("stream", name="stdout", text="STORED")]
        metadata = {"tags": list(tags)}
        cells = [new_code_cell(source, outputs=stored, metadata=metadata) for source in code]
        cells.insert(0, new_markdown_cell(f"# {name}\n\n{prose}"))
        notebook = new_notebook(cells=cells, metadata=KERNEL)
        self.write(f"book/part/{name}.ipynb", nbformat.writes(notebook))

    def run(self, *arguments, passes=True, **env):
        """The chapters that were executed. What was printed is kept in ``said``."""
        command = [sys.executable, *arguments]
        done = subprocess.run(
            command, cwd=self.root, env=self.env | env, capture_output=True, text=True
        )
        self.said = done.stdout + done.stderr
        assert (done.returncode == 0) == passes, self.said
        return set(re.findall(r"  started  (\w+)", self.said))

    def execute(self, *names, **options):
        return self.run("-m", "book._tools.scripts.execute", *names, **options)

    def build(self, *flags, **options):
        main = "from jupyter_book.cli.main import main; main()"
        return self.run("-c", main, "build", ".", "-W", "-n", "--keep-going", *flags, **options)

    def page(self, name):
        return (self.root / "_build/html" / name).read_text("utf-8")


@pytest.fixture
def book(tmp_path):
    book = Book(tmp_path)
    shutil.copytree(ROOT / "book/_tools", tmp_path / "book/_tools")
    for name, text in FILES.items():
        book.write(name, text)
    config = yaml.safe_load((ROOT / "_config.yml").read_text("utf-8"))
    del config["bibtex_bibfiles"]
    for needs_papers in ("scorecard_tables", "audit_check"):
        del config["sphinx"]["local_extensions"][f"book._tools.extensions.{needs_papers}"]
    config["sphinx"]["config"] = {"redirects": {"book/birds": "part/birds.html"}}
    book.write("_config.yml", yaml.safe_dump(config))
    size = "assess.grow(int(open('../../data/counts.csv').read()))"
    book.chapter("whales", "import assess, plain", GLUE.format(size))
    book.chapter("birds", "print('benchmark_results', 6 * 111)")
    return book


@pytest.mark.slow
def test_an_audit_gets_the_fits_of_its_chapters_present_code(book):
    kept = (
        "__import__('pathlib').Path(__import__('os').environ['ASSESS_KEPT_FITS'], 'whales.pickle')"
    )
    audit = f'reuse = lambda name: {kept}.read_text()\nassert reuse("whales") == "first"'
    book.chapter("whales", f"{kept}.write_text('first')")
    book.chapter("birds", audit)
    assert book.execute("birds") == {"whales", "birds"}
    book.chapter("birds", f"{audit}\n# an edit")
    assert book.execute() == {"birds"}
    book.chapter("whales", f"{kept}.write_text('second')")
    assert book.execute(passes=False) == {"whales", "birds"}
    book.chapter(
        "whales", f"{kept}.write_text('first')"
    )  # its outputs are cached, but not its fits
    book.chapter("birds", f"{audit}\n# another")
    assert book.execute() == {"whales", "birds"}


@pytest.mark.slow
def test_a_rebuild_executes_what_changed_and_shows_nothing_stale(book):
    assert book.build() == {"whales", "birds"}
    assert ">42<" in book.page("book/index.html")
    assert "benchmark_results 666" in book.page("book/part/birds.html")
    assert "STORED" not in book.page("book/part/birds.html")
    assert "benchmark_results 666" in book.page("_sources/book/part/birds.ipynb")
    assert '"part/birds.html"' in book.page("book/birds.html")
    assert "location.hash" in book.page("book/birds.html")

    code = "print('benchmark_results', 6 * 111)"
    book.chapter("birds", code, prose="They glide.", tags=["hide-input"])
    book.write("data/README.md", "Counted from shore.")
    book.write("pyproject.toml", FILES["pyproject.toml"].replace("'1'", "'2'"))
    assert book.build() == set()
    (wheel,) = (book.root / "_build/html").glob("*.whl")
    assert wheel.name.startswith("tiny-2-")
    assert f'href="../{wheel.name}"' in book.page("book/index.html")
    assert f"pip install ./{wheel.name}" in book.page("_sources/book/part/birds.ipynb")
    assert "They glide." in book.page("book/part/birds.html")
    assert "tag_hide-input" in book.page("book/part/birds.html")
    assert "Counted from shore." in book.page("book/index.html")

    book.chapter("whales", GLUE.format("7 * 11"))
    assert book.build() == {"whales"}
    assert ">77<" in book.page("book/index.html")

    book.chapter("whales", "glued = None")
    book.build(passes=False)
    assert "'size' not found" in book.said


@pytest.mark.slow
def test_a_change_in_the_package_reaches_a_cached_build(book):
    book.build()
    book.write("assess/__init__.py", 'def grow(n):\n    """Triples it."""\n    return 3 * n\n')
    assert book.build() == {"whales", "birds"}
    assert ">63<" in book.page("book/index.html")
    assert "Triples it." in book.page("book/index.html")

    book.write("assess/__init__.py", "def grow(n):\n    return n / 0\n")
    book.build(passes=False)
    assert "FAILED   book/part/whales.ipynb" in book.said
    assert "ZeroDivisionError" in book.said


@pytest.mark.slow
def test_a_warning_fails_the_next_build_too(book):
    book.chapter("birds", "pass", prose="{nonsense}`role`")
    for _ in range(2):
        book.build(passes=False)
        assert "nonsense" in book.said


@pytest.mark.slow
def test_a_draft_executes_only_what_it_names_and_leaves_the_book_alone(book):
    assert book.build("--path-output", "_build/draft", ASSESS_DRAFT="birds") == {"birds"}
    pages = book.root / "_build/draft/_build/html/book/part"
    assert "benchmark_results 666" in (pages / "birds.html").read_text("utf-8")
    assert "STORED" not in (pages / "whales.html").read_text("utf-8")
    assert not (book.root / "_build/html").exists()
    book.build(passes=False, ASSESS_DRAFT="birds")
    assert "A draft may not replace the book" in book.said


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("1 / 0", "ZeroDivisionError"),
        ("import warnings; warnings.warn('too ' + 'few')", "too few"),
        ("import numpy; numpy.ones(1) / 0", "divide by zero"),
        ("import os; os._exit(1)", "Kernel died"),
    ],
)
def test_a_failure_is_explained_and_never_cached(book, code, message):
    book.chapter("birds", code)
    assert book.execute(passes=False) == {"whales", "birds"}
    assert message in book.said
    assert book.execute(passes=False) == {"birds"}


@pytest.mark.slow
def test_chapters_that_share_a_process_share_no_variable_and_no_folder(book):
    book.write("book/other/seal.txt", "")
    code = ["assert 'left' not in dir(); left = 1", "import os; os.listdir()"]
    book.chapter("whales", *code, "os.chdir('../other')")
    book.chapter("birds", *code, "os.chdir('../other')")
    book.execute(NUMBA_NUM_THREADS="1")
    assert "1 at a time" in book.said
    first, second = (json.loads(path.read_text()) for path in book.root.glob("_build/**/*.json"))
    assert first == second
    assert "plain.py" in str(first)


@pytest.mark.slow
def test_an_interrupted_chapter_is_stopped_and_not_cached(book):
    pid = book.root / "pid"
    book.chapter("birds", f"import os, time; os.symlink(str(os.getpid()), '{pid}'); time.sleep(99)")
    command = [sys.executable, "-m", "book._tools.scripts.execute", "birds"]
    with subprocess.Popen(
        command,
        cwd=book.root,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a shell may ignore it
    ) as process:
        while process.poll() is None and not pid.is_symlink():
            time.sleep(0.05)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 1
    with pytest.raises(ProcessLookupError):
        os.kill(int(os.readlink(pid)), 0)
    assert not list(book.root.glob("_build/**/*.json"))


@pytest.mark.slow
def test_a_chapter_whose_inputs_change_as_it_runs_is_not_cached(book):
    book.chapter("birds", "open('../../data/counts.csv', 'a').write('0')")
    book.execute("birds")
    assert "birds is not cached" in book.said
    assert not list(book.root.glob("_build/**/*.json"))


@pytest.mark.slow
def test_refresh_shares_the_cache_and_new_data_or_pins_empty_it(book):
    assert book.run("-m", "book._tools.scripts.refresh", "book/part/birds.ipynb") == {"birds"}
    stored = json.loads((book.root / "book/part/birds.ipynb").read_text())
    assert stored["cells"][1]["outputs"][0]["text"] == ["benchmark_results 666\n"]
    assert book.execute() == {"whales"}
    book.write("data/counts.csv", "22")
    assert book.execute("birds") == {"birds"}
    book.write("requirements.txt", "numpy==2.4.5\n")
    assert book.execute("birds") == {"birds"}
    book.execute("fish", passes=False)
    assert "no notebook fish" in book.said


@pytest.mark.slow
def test_refresh_copies_the_plain_code_before_it_runs_a_chapter(book):
    book.write("assess/models/plain/tiny.py", "def double(n: int) -> int:\n    return 2 * n\n")
    book.chapter("birds", "def double(n):\n    return n", "print(double(4))")
    path = book.root / "book/part/birds.ipynb"
    notebook = cache.read(path)
    notebook.cells[1].metadata.copy_of = ["tiny.double"]
    nbformat.write(notebook, path)
    book.run("-m", "book._tools.scripts.refresh", "birds")
    _, copy, call = cache.read(path).cells
    assert copy.source == "def double(n):\n    return 2 * n"
    assert call.outputs[0].text == "8\n"


NOTICES = (
    "import logging, warnings; logging.getLogger('fonts').warning('Scanning ' + 'fonts'); "
    "warnings.warn('Soon ' + 'gone', FutureWarning)"
)


@pytest.mark.slow
def test_personal_settings_and_notices_reach_no_page(book, tmp_path_factory):
    home = tmp_path_factory.mktemp("home") / ("long" * 20)
    (home / "profile_default").mkdir(parents=True)
    setting = "c.InteractiveShell.ast_node_interactivity = 'all'"
    (home / "profile_default/ipython_config.py").write_text(setting)
    (home / "start.py").write_text("import sys; sys.personal = True")
    book.chapter("birds", "111 * 7; assert 'personal' not in dir(__import__('sys'))", NOTICES)
    book.build(IPYTHONDIR=str(home), TMPDIR=str(home), PYTHONSTARTUP=str(home / "start.py"))
    assert "Scanning fonts" in book.said
    assert not re.search("777|Scanning fonts|Soon gone", book.page("book/part/birds.html"))
    assert (book.root / "_build/html/.nojekyll").exists()

    book.chapter("birds", "import warnings; warnings.warn('too few')")
    book.execute("birds", passes=False, PYTHONWARNINGS="ignore")


@pytest.mark.slow
def test_a_path_with_brackets_builds_and_one_page_is_refused(book, tmp_path_factory):
    book.write("README.md", "[A link](nowhere.md)")
    moved = Book(Path(shutil.move(book.root, tmp_path_factory.mktemp("x") / "course [2026]")))
    main = "from jupyter_book.cli.main import main; main()"
    assert moved.run("-c", main, "build", "book/part/birds.ipynb", passes=False) == set()
    assert "make draft" in moved.said
    assert moved.build() == {"whales", "birds"}


@pytest.mark.slow
def test_the_tools_of_another_copy_of_the_project_are_refused(book):
    main = "import sys; sys.path.remove(''); from jupyter_book.cli.main import main; main()"
    assert book.run("-c", main, "build", ".", passes=False, PYTHONPATH=str(ROOT)) == set()
    assert "not this copy" in book.said


@pytest.fixture
def keys(book, monkeypatch):
    """The chapters' keys, worked out in this process."""
    monkeypatch.setattr(cache, "ROOT", book.root)
    monkeypatch.setattr(cache, "TOOLS", book.root / "book/_tools")
    monkeypatch.setattr(cache, "TIMINGS", book.root / "data/benchmark_results.csv")

    def keys():
        shared = cache.shared_key()
        notebooks = {path.stem: cache.read(path) for path in book.root.rglob("*.ipynb")}
        return {(name, cache.key(own, shared)) for name, own in notebooks.items()}

    return keys


@pytest.mark.parametrize(
    ("file", "outdated"),
    [
        ("assess/models/new.py", {"whales", "birds"}),
        ("assess/files/template.md", {"whales", "birds"}),
        ("data/counts.csv", {"whales", "birds"}),
        ("requirements.txt", {"whales", "birds"}),
        ("book/part/plain.py", {"whales", "birds"}),
        ("book/_tools/running/runner.py", {"whales", "birds"}),
        ("book/_tools/running/jupyter_kernels.py", {"whales", "birds"}),
        ("book/_tools/running/environment.py", {"whales", "birds"}),
        ("book/_tools/running/phone_charts.py", {"whales", "birds"}),
        ("book/_tools/extensions/downloads.py", set()),
        ("data/benchmark_results.csv", {"birds"}),
        ("data/README.md", set()),
        ("book/index.md", set()),
        ("book/_static/assess.css", set()),
        ("assess/__pycache__/new.pyc", set()),
    ],
)
def test_the_key_covers_what_a_chapter_rests_on(book, keys, file, outdated):
    before = keys()
    book.write(file, "changed")
    assert {name for name, _ in keys() - before} == outdated


def test_the_key_covers_python_and_tags_that_alter_execution(book, keys, monkeypatch):
    book.chapter("birds", "pass")
    before = keys()
    book.chapter("birds", "pass", tags=["skip-execution"])
    assert {name for name, _ in keys() - before} == {"birds"}
    monkeypatch.setattr(sys, "version", "3.99")
    assert not keys() & before


def test_timings_count_for_every_chapter_once_a_module_names_them(book, keys):
    book.write("book/part/plain.py", "table = 'benchmark_results'")
    before = keys()
    book.write("data/benchmark_results.csv", "changed")
    assert not keys() & before


RELEASED_PAGES = [
    *("index", "sir", "wade2002", "punt_base", "punt_years", "punt_1600", "raftery1995", "melding"),
    *("okamura2007", "albatross_forecast", "own_stock", "stock_file", "gray_whale_since", "trust"),
    *("scorecard", "errata", "data", "notation", "api", "rebuilding", "references"),
]


def test_every_page_of_the_release_is_there_or_redirects_to_one_that_is():
    pages = set(parse_toc_yaml(ROOT / "_toc.yml"))
    config = yaml.safe_load((ROOT / "_config.yml").read_text("utf-8"))
    redirects = config["sphinx"]["config"]["redirects"]
    assert not pages & set(redirects)  # a redirect would overwrite the page
    for name in RELEASED_PAGES:
        target = redirects.get(f"book/{name}", f"{name}.html")
        assert f"book/{target.removesuffix('.html')}" in pages
