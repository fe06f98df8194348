"""Gives each chart in a chapter a second picture, with its panels in one column, for a phone.

The build's Jupyter kernels run :func:`register` as they start. The picture travels in the metadata
of the chart's output, where the extension ``phone_pictures`` finds it.
"""

import base64
from typing import Any

NARROW = "assess_narrow_png"


def register(shell: Any) -> None:
    """Make an IPython ``shell`` attach the one-column picture to each chart that it displays."""

    def formats(chart: Any) -> tuple[dict[str, str], dict[str, str]]:
        from assess.plots.narrow import one_column  # only in a chapter that draws

        return {}, {NARROW: base64.b64encode(one_column(chart)).decode()}

    formatter = shell.display_formatter.mimebundle_formatter
    formatter.for_type_by_name("assess.plots.style", "Chart", formats)
