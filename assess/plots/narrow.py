"""Redraw a chart with its panels in one column, so that it can be read on a phone."""

import copy
import textwrap
from typing import Any

from matplotlib.ticker import MaxNLocator

from assess.plots.style import LEGEND_PLACE, legend_entries, theme

_PHONE_WIDTH = 4.0  # inches, at which 9-point text is legible on a screen of 390 pixels
_CHARACTERS = 44


def one_column(chart: Any) -> bytes:
    """Draw a copy of a chart for a phone, as a PNG. The chart itself is left alone."""
    return rearranged(copy.deepcopy(chart))


@theme()
def rearranged(narrow: Any) -> bytes:
    """Rearrange the chart ``narrow`` for a phone, in place, and draw it as a PNG.

    This spares the copy that :func:`one_column` makes. A grid of pairs keeps its shape.
    """
    axes = [ax for ax in narrow.axes if ax.get_subplotspec() and ax.get_visible() and ax.axison]
    rows, columns = axes[0].get_subplotspec().get_geometry()[:2]
    height = narrow.get_figheight()
    if rows == columns > 2 and len(axes) < rows * columns - columns + 1:
        narrow.set_size_inches(1.4 * _PHONE_WIDTH, 1.4 * _PHONE_WIDTH)
        return narrow._repr_png_()
    if columns > 1:
        height = height / rows * len(axes)
        _stack(narrow, axes)
    for ax in axes:
        ax.title.set_text(textwrap.fill(ax.get_title(), _CHARACTERS))
        beside = max((len(text.get_text()) for text in ax.get_yticklabels()), default=0)
        ax.xaxis.label.set_text(textwrap.fill(ax.get_xlabel(), max(_CHARACTERS - beside, 20)))
        if isinstance(locator := ax.xaxis.get_major_locator(), MaxNLocator):
            locator.set_params(nbins=4)
    height += _list_legend(narrow)
    narrow.set_size_inches(_PHONE_WIDTH, height)
    return narrow._repr_png_()


def _stack(chart: Any, axes: list[Any]) -> None:
    """Move the panels ``axes`` of a chart into one column."""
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
    handles = list(map(legend_entries(chart).get, texts, legend.legend_handles))
    names = [textwrap.fill(text, _CHARACTERS) for text in texts]
    columns = 2 if max(map(len, names)) < 18 else 1
    chart.legend(handles, names, ncols=columns, **LEGEND_PLACE)
    return 0.18 * len(names) / columns
