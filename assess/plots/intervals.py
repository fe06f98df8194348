"""Figures that set a paper's published medians and 95% intervals beside ours."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from assess.plots.labels import label
from assess.plots.style import COLOURS, INK, Chart, legend, panels, theme


@theme()
def overlap(rows: pd.DataFrame) -> Chart:
    """Our intervals for several quantities, each scaled so that the published one is 0 to 1.

    Parameters
    ----------
    rows
        The scorecard's rows for one case, with the columns quantity, statistic (median, q025 and
        q975), published and reproduced.
    """
    published, ours = (
        rows.pivot_table(column, "quantity", "statistic", sort=False)
        for column in ("published", "reproduced")
    )
    chart, (ax,) = panels(height=0.5 + 0.22 * len(ours))
    ax.axvspan(0, 1, color="#e5e5e5", label="Published 95% interval")
    low = published["q025"]
    width = published["q975"] - low
    y = np.arange(len(ours))
    scaled = ours.sub(low, axis=0).div(width, axis=0)
    medians = (published["median"] - low) / width
    ax.plot(medians, y, "s", color=INK, ms=3.5, label="Published median")
    ax.hlines(y, scaled["q025"], scaled["q975"], color=COLOURS[0], linewidth=1.2)
    ax.plot(scaled["median"], y, "o", color=COLOURS[0], markersize=3.5, label="Ours")
    ax.set_yticks(y, [label(name) for name in ours.index])
    ax.set(xlabel="Position in the published interval", ylim=(len(y) - 0.4, -0.6))
    return legend(chart)


@theme()
def forest(rows: pd.DataFrame, names: Sequence[str], columns: int = 3) -> Chart:
    """A forest plot of published and reproduced medians and 95% intervals, case by case.

    Parameters
    ----------
    rows
        The scorecard's rows, with the columns case, quantity, statistic (median, q025 and q975),
        published and reproduced.
    names
        The quantities, a panel for each.
    columns
        The number of panels in a row.
    """
    cases = list(rows["case"].unique())
    chart, axes = panels(len(names), columns, height=0.65 + 0.25 * len(cases), sharey=True)
    sources = (
        ("published", "Published", INK, "s", -0.17),
        ("reproduced", "Ours", COLOURS[0], "o", 0.17),
    )
    for ax, name in zip(axes, names, strict=True):
        of_quantity = rows[rows["quantity"] == name]
        for column, source, colour, marker, offset in sources:
            own = of_quantity.pivot(index="case", columns="statistic", values=column)
            y = np.array([cases.index(case) for case in own.index]) + offset
            ax.hlines(y, own["q025"], own["q975"], color=colour, linewidth=1.2)
            ax.plot(own["median"], y, marker, color=colour, markersize=3.5, label=source)
        ax.set_xlabel(label(name).replace(" (", "\n("))
        ax.xaxis.get_major_locator().set_params(nbins=3)
    axes[0].set_yticks(range(len(cases)), [label(case) for case in cases])
    axes[0].set_ylim(len(cases) - 0.4, -0.6)
    return legend(chart)
