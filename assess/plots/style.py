"""One look for every figure. Nothing here touches pyplot or global settings."""

import io
import math
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

# Okabe and Ito's colour-blind-safe palette; line styles repeat the distinction.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"]
LINES = ["-", "-", "-.", "-.", "--", "--"]
INK, GREY = "#222222", "#777777"
WIDTH = 7.6


class Chart(Figure):
    """A figure that shows itself in a notebook. It is opaque, so it reads in both themes."""

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=130, facecolor="white")
        return buffer.getvalue()

    def __repr__(self) -> str:
        return "<Chart>"


def series(index: int) -> dict[str, Any]:
    return {"color": COLOURS[index % len(COLOURS)], "linestyle": LINES[index % len(LINES)]}


def panels(
    count: int = 1, columns: int = 2, height: float = 2.4, **shared: Any
) -> tuple[Chart, list[Any]]:
    """A chart of ``count`` panels, each ``height`` inches tall."""
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    chart = Chart((WIDTH, height * rows + 0.4), layout="constrained")
    axes = list(chart.subplots(rows, columns, squeeze=False, **shared).flat)
    for ax in axes[count:]:
        ax.remove()
    for ax in axes[:count]:
        ax.spines[["top", "right"]].set_visible(False)
        ax.tick_params(labelsize=9)
        ax.xaxis.set_major_locator(MaxNLocator(4 if columns > 1 else 7, steps=[1, 2, 2.5, 5, 10]))
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_formatter(FuncFormatter(_tick))
            axis.label.set_size(9.5)
    return chart, axes[:count]


def _tick(value: float, _: Any) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.6g}"


def year_axis(ax: Any) -> None:
    ax.set_xlabel("Year")
    ax.xaxis.set_major_formatter("{x:.0f}")
    ax.xaxis.get_major_locator().set_params(integer=True, steps=[1, 2, 5, 10])


def plain(text: str) -> str:
    """Keep matplotlib from reading a user's text as mathematics, or hiding it from a legend."""
    return (" " if text.startswith("_") else "") + text.replace("$", r"\$")


def legend(chart: Chart) -> Chart:
    """One legend above all the panels, if there is more than one thing to name."""
    entries: dict[str, Any] = {}
    for ax in chart.axes:
        handles, names = ax.get_legend_handles_labels()
        entries |= dict(zip(names, handles, strict=True))
    if len(entries) > 1:
        columns = max(1, min(len(entries), 96 // (max(map(len, entries)) + 7)))
        chart.legend(
            entries.values(), map(plain, entries), loc="outside upper center",
            ncols=columns, frameon=False, fontsize=9,
        )  # fmt: skip
    return chart
