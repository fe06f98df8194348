"""What the build does to a chapter for a phone, and for a reader who downloads it."""

import io
import json

import nbformat
import pandas as pd
from IPython.core.formatters import DisplayFormatter
from matplotlib.image import imread
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

import downloads
import narrow
from assess import plots
from assess.notebook import CHECKS


def test_a_phone_gets_the_panels_in_one_column_and_the_chart_is_left_alone():
    table = pd.DataFrame({"a": [1, 2], "b": [2, 1]})
    chart = plots.lines({"one": table, "two": table}, "x")
    before = chart._repr_png_()
    height, width, _ = imread(io.BytesIO(narrow.one_column(chart))).shape
    wide_height, wide_width, _ = imread(io.BytesIO(before)).shape
    assert width < 0.6 * wide_width
    assert height >= 2 * wide_height
    assert chart.axes[1].get_subplotspec().get_geometry()[:2] == (1, 2)

    shell = type("Shell", (), {"display_formatter": DisplayFormatter()})
    narrow.register(shell)
    data, metadata = shell.display_formatter.format(chart)
    assert set(data) == {"text/plain", "image/png"}
    assert narrow.NARROW in metadata


def test_a_download_has_numbers_and_plain_markdown(tmp_path):
    prose = (
        "(here)=\n{cite:t}`w` gets {glue:text}`k` {term}`whales <stock>` by {eq}`e`, [above](here)."
        "\n\n$$x = 1$$ (e)\n\n```{exercise}\n:label: q\nWhy?\n```"
    )
    (tmp_path / "a.glue.json").write_text(json.dumps({"k": {"data": {"text/plain": "'24,600'"}}}))
    checks = new_output("display_data", {"text/plain": "1 estimates recorded", CHECKS: {}})
    chart = new_output("display_data", {"image/png": "AAAA"}, metadata={narrow.NARROW: "BBBB"})
    cells = [new_markdown_cell(prose), new_code_cell(outputs=[checks, chart])]
    nbformat.write(new_notebook(cells=cells), tmp_path / "a.ipynb")
    text, code = downloads.for_reader(tmp_path / "a.ipynb", {"w": "Wade (2002)"}).cells
    assert text.source == (
        "Wade (2002) gets 24,600 whales by (1), above.\n\n$$x = 1\\tag{1}$$\n\n**Exercise.** Why?\n"
    )
    assert code.outputs == [new_output("display_data", {"image/png": "AAAA"})]
