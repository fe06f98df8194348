"""Tables as HTML and CSV, with text kept as text."""

import base64
import html
import re
from dataclasses import dataclass
from typing import Any

import pandas as pd

from assess.plots.labels import number


def to_csv(frame: pd.DataFrame) -> str:
    """CSV in which a spreadsheet will take no text for a formula."""

    def inert(cell: Any) -> Any:
        risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
        return f"'{cell}" if risky else cell

    return frame.map(inert).rename(columns=inert).to_csv(index=False, lineterminator="\n")


@dataclass(frozen=True, repr=False)
class Table:
    """A captioned, downloadable table. ``folded`` hides it behind its caption."""

    frame: pd.DataFrame
    caption: str
    folded: bool = False

    def __repr__(self) -> str:
        return f"<Table: {self.caption}>"

    def _repr_html_(self) -> str:
        frame = self.frame.reset_index(drop=not any(self.frame.index.names)).rename_axis(
            columns=None
        )
        cells = frame.map(lambda x: number(x) if isinstance(x, float) else str(x))
        if "log_evidence" in frame:  # its differences matter, not its leading digits
            cells["log_evidence"] = frame["log_evidence"].map("{:.2f}".format)
        body = cells.to_html(index=False, border=0, classes="assess-table", justify="left")
        content = base64.b64encode(to_csv(frame).encode()).decode()
        name = re.sub(r"[^a-z0-9]+", "-", self.caption.lower())[:50].strip("-")
        body = (
            f'<div style="overflow-x:auto">{body}</div><a class="assess-download" '
            f'download="{name}.csv" href="data:text/csv;base64,{content}">Download as CSV</a>'
        )
        caption = html.escape(self.caption)
        if self.folded:
            return f'<details class="assess-folded"><summary>{caption}</summary>{body}</details>'
        return f'<p class="assess-caption">{caption}</p>{body}'
