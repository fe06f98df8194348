"""One self-contained HTML report on a fitted stock, for a reader who has nothing else.

Each module here writes one section, as a list of pieces of HTML. They share their results through
``findings``, and their HTML through ``markup``.
"""

import html
import textwrap
from collections.abc import Mapping

from assess.files.report import advice, assumptions, checks, markup, methods, sensitivity, status
from assess.files.report.findings import Findings
from assess.files.sensitivity_fits import Run


def sections(findings: Findings, runs: Mapping[str, Run]) -> list[str]:
    """The body of the report, with any fitted sensitivity runs. This runs the retrospective."""
    bearing_on_advice, comparison = sensitivity.compared(findings, runs)
    return [
        *status.opening(findings),
        *assumptions.section(findings),
        *advice.opening(findings),
        *bearing_on_advice,
        *advice.risks_and_yields(findings),
        *comparison,
        *status.detail(findings),
        *checks.section(findings),
        *methods.section(findings),
    ]


def for_terminal(findings: Findings) -> str:
    """The headline figures and the advised catch, as plain text."""
    sentences = status.on_capacity(findings), advice.largest_catch(findings)
    paragraphs = [textwrap.fill(words, 80) for words in sentences if words]
    return "\n".join([status.for_terminal(findings), *paragraphs])


def page(title: str, body: list[str], warnings: list[str]) -> str:
    """The whole HTML file, with the warnings at its top."""
    alerts = [f'<p class="warning"><b>Warning.</b> {html.escape(words)}</p>' for words in warnings]
    head = (
        '<!doctype html><html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"{markup.text(title, 'title')}<style>{markup.STYLE}</style></head><body>"
    )
    heading = markup.text(title, "h1")
    return "\n".join([head, heading, *alerts, *markup.with_contents(body), "</body></html>\n"])
