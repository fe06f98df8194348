"""What the build takes out of a chapter, and what it makes of it for a reader who downloads it."""

import json

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from book._tools.extensions import bookkeeping, downloads
from book._tools.running.phone_charts import NARROW

IMPORT = "from assess_papers.notebook import quote, source, submit"
NAMES = {"equation-e": "(75)", "own-fig": "Fig. 38", "q": "Exercise 4", "here": "The model"}
BOOK = downloads.Book("tiny-1-py3-none-any.whl", {"w": "Wade (2002)"}, NAMES)
RECORD = new_output("display_data", {"text/plain": "1 recorded", "application/checks+json": {}})
CHART = new_output("display_data", {"image/png": "AAAA"})


def code(source, *tags, outputs=(), **metadata):
    return new_code_cell(source, outputs=list(outputs), metadata={"tags": list(tags), **metadata})


def page(*cells):
    notebook = new_notebook(cells=[code(IMPORT), *cells])
    bookkeeping.remove(notebook)
    nbformat.validate(notebook)
    return notebook


@pytest.fixture
def download(tmp_path):
    def download(*cells):
        glued = {"k": {"data": {"text/plain": "'24,600'"}}}
        (tmp_path / "a.glue.json").write_text(json.dumps(glued))
        nbformat.write(page(*cells), tmp_path / "a.ipynb")
        notebook = downloads.for_reader(tmp_path / "a.ipynb", BOOK)
        nbformat.validate(notebook)
        return notebook

    return download


@pytest.mark.parametrize(
    ("written", "shown"),
    [
        ("a = 1  # kept\n# For the prose\nquote(\n    a=a,\n)\nb = 2", "a = 1  # kept\nb = 2"),
        ("a = 1\nfor b in c:\n    quote(**b)\nsubmit(a)", "a = 1"),
        ("for b in c:\n    quote(**b)\n    d = b", "for b in c:\n    d = b"),
        ("if a:\n    submit(a)\nelse:\n    b = 1", "if a:\n    pass\nelse:\n    b = 1"),
        ("%time a = 1\nquote(a=a)", "%time a = 1"),
        ("from assess_papers.notebook import (\n    quote as say,\n)\nsay(a=1)\nb = 2", "b = 2"),
        ("urllib.parse.quote('quote(a)')", "urllib.parse.quote('quote(a)')"),
    ],
)
def test_the_bookkeeping_goes_and_the_rest_stays_as_written(written, shown):
    assert page(code(written, "hide-input")).cells[1].source == shown


@pytest.mark.parametrize("written", ["display(source(f))", "from assess_papers import notebook"])
def test_bookkeeping_that_cannot_be_hidden_is_refused(written):
    with pytest.raises(ValueError, match="a statement of its own"):
        page(code(written))


def test_a_cell_that_only_quoted_its_results_prints_them(capsys):
    solution = code("a = 2\nquote('.1f', twice=2 * a)", outputs=[RECORD])
    drawn = code("quote(a=a)\nchart", outputs=[RECORD, CHART])
    *_, records = page(solution, drawn).cells
    exec(solution.source, {})
    assert capsys.readouterr().out == "twice: 4\n"
    assert (drawn.source, drawn.outputs) == ("chart", [CHART])
    assert records.outputs == [RECORD, RECORD]  # the prose and the scorecard still need them


def test_a_download_starts_with_the_install_line(download):
    (header,) = download().cells
    assert f"\npip install ./{BOOK.wheel} jupyterlab\n" in header.source


def test_a_download_has_plain_markdown_and_the_numbers_of_the_page(download):
    prose = (
        "(here)=\n{cite:t}`w` gets {glue:text}`k` {term}`whales <stock>` by {eq}`e`, [above](here)."
        " See {numref}`own_fig`, {ref}`q` and [](here).\n\n$$x = 1$$ (e)"
    )
    chart = new_output("display_data", {"image/png": "AAAA"}, metadata={NARROW: "BBBB"})
    figure = {"figure": {"name": "own_fig", "caption": "From {eq}`e`."}}
    notebook = download(
        new_markdown_cell(prose), code("chart", outputs=[RECORD, chart], mystnb=figure)
    )
    _, text, drawn, caption = notebook.cells
    assert text.source == (
        "Wade (2002) gets 24,600 whales by (75), above. See Fig. 38, Exercise 4 and The model."
        "\n\n$$x = 1\\tag{75}$$"
    )
    assert drawn.outputs == [CHART]
    assert caption.source == "**Fig. 38** From (75)."
    assert downloads.myst_left(notebook) == []


def test_markup_with_no_plain_form_is_reported(download):
    notebook = download(new_markdown_cell("{kbd}`Tab`, $\\hat{x}$\n\n:::{margin}\nAside\n:::"))
    assert downloads.myst_left(notebook) == ["{kbd}`Tab`", ":::{margin}"]


def test_a_solution_is_folded_and_what_follows_is_not(download):
    start = "```{exercise}\n:label: q\nWhy?\n```\n```{solution-start} q\n:class: dropdown\n```\nSo:"
    end = "Hence.\n```{solution-end}\n```\n## Next"
    cells = [new_markdown_cell(start), code("a = 1"), new_markdown_cell(end), code("b = 2")]
    _, question, answer, last, after = download(*cells).cells
    fold = "<details><summary>Solution to Exercise 4</summary>\n\n{}\n\n</details>"
    assert question.source == "**Exercise 4.** \nWhy?\n\n\n" + fold.format("So:")
    assert answer.metadata.jupyter == {"source_hidden": True, "outputs_hidden": True}
    assert last.source == fold.format("Hence.") + "\n\n## Next"
    assert "jupyter" not in after.metadata


def test_a_listing_stays_and_its_call_goes(download):
    listing = {"text/plain": "<Source>", "text/markdown": "```python\ndef f(): ...\n```"}
    cell = code("source(f)", "hide-input", outputs=[new_output("display_data", listing)])
    _, shown = download(cell).cells
    assert (shown.cell_type, shown.source) == ("markdown", listing["text/markdown"])
    assert "remove-input" in cell.metadata.tags  # or the page would have an empty fold


def test_a_removed_cell_is_left_out_unless_a_later_cell_needs_it(download):
    cells = download(
        code("a = 1\nquote(a=a)", "remove-cell"),
        code("b = 2\nassert b", "remove-cell"),
        code("def f(b):\n    return a + b"),
    ).cells
    assert [cell.source for cell in cells[1:]] == ["a = 1", "def f(b):\n    return a + b"]
