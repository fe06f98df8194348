"""What the build does to a chapter for a phone."""

import io

import pandas as pd
from IPython.core.formatters import DisplayFormatter
from matplotlib.image import imread

from assess import plots
from assess.plots.narrow import one_column
from book._tools.running import phone_charts


def test_a_phone_gets_the_panels_in_one_column_and_the_chart_is_left_alone():
    table = pd.DataFrame({"a": [1, 2], "b": [2, 1]})
    chart = plots.lines({"one": table, "two": table}, "x")
    before = chart._repr_png_()
    height, width, _ = imread(io.BytesIO(one_column(chart))).shape
    wide_height, wide_width, _ = imread(io.BytesIO(before)).shape
    assert width < 0.6 * wide_width
    assert height >= 2 * wide_height
    assert chart.axes[1].get_subplotspec().get_geometry()[:2] == (1, 2)

    shell = type("Shell", (), {"display_formatter": DisplayFormatter()})
    phone_charts.register(shell)
    data, metadata = shell.display_formatter.format(chart)
    assert set(data) == {"text/plain", "image/png"}
    assert phone_charts.NARROW in metadata
