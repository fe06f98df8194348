"""A second picture of a chart, with its panels in one column, for a phone."""

import copy
import textwrap
from typing import Any

from assess.plots.style import theme

WIDTH = 4.0  # inches, at which 9-point text is legible on a screen of 390 pixels
_CHARACTERS = 44


def one_column(chart: Any) -> bytes:
    """The chart again as a PNG, for a phone. The chart itself is left alone."""
    return rearranged(copy.deepcopy(chart))


@theme()
def rearranged(narrow: Any) -> bytes:
    """Rearrange a chart for a phone, in place, and draw it. A grid of pairs keeps its shape."""
    axes = [ax for ax in narrow.axes if ax.get_subplotspec() and ax.get_visible() and ax.axison]
    rows, columns = axes[0].get_subplotspec().get_geometry()[:2]
    height = narrow.get_figheight()
    if rows == columns > 2 and len(axes) < rows * columns - columns + 1:
        narrow.set_size_inches(1.4 * WIDTH, 1.4 * WIDTH)
        return narrow._repr_png_()
    if columns > 1:
        height = height / rows * len(axes)
        _stack(narrow, axes)
    for ax in axes:
        ax.title.set_text(textwrap.fill(ax.get_title(), _CHARACTERS))
        beside = max((len(text.get_text()) for text in ax.get_yticklabels()), default=0)
        ax.xaxis.label.set_text(textwrap.fill(ax.get_xlabel(), max(_CHARACTERS - beside, 20)))
        if hasattr(locator := ax.xaxis.get_major_locator(), "_nbins"):
            locator.set_params(nbins=4)
    height += _list_legend(narrow)
    narrow.set_size_inches(WIDTH, height)
    return narrow._repr_png_()


def _stack(chart: Any, axes: list[Any]) -> None:
    grid = chart.add_gridspec(len(axes), 1)
    for place, ax in enumerate(axes):
        ax.set_subplotspec(grid[place])
        ax.tick_params(labelleft=True, labelbottom=True)  # a shared axis labels only the first


def _list_legend(chart: Any) -> float:
    """Put the legend's entries one under another. Returns the inches that this adds."""
    if not chart.legends:
        return 0
    legend = chart.legends.pop()
    texts = [text.get_text() for text in legend.get_texts()]
    # A legend's own handles have lost their markers, so take the axes' where they have one.
    drawn = {
        name: handle
        for ax in chart.axes
        for handle, name in zip(*ax.get_legend_handles_labels(), strict=True)
    }
    handles = list(map(drawn.get, texts, legend.legend_handles))
    names = [textwrap.fill(text, _CHARACTERS) for text in texts]
    columns = 2 if max(map(len, names)) < 18 else 1
    place = "outside upper center"
    chart.legend(handles, names, loc=place, ncols=columns, frameon=False)
    return 0.18 * len(names) / columns
