"""One self-contained HTML report on a fitted stock, for a reader who has nothing else."""

import html
import textwrap

from assess.files.report import advice, checks, methods, sensitivity, status
from assess.files.report.assessment import Subject
from assess.files.report.markup import STYLE, text, with_contents
from assess.files.report.status import HEADLINE, as_text, headline, yield_note
from assess.files.sensitivity_fits import Fits
from assess.files.stock_file import Plan
from assess.inference.posterior import Posterior
from assess.stocks.fitting.fitted_stock import Stocks

__all__ = ["HEADLINE", "as_text", "headline", "page", "sections", "yield_note"]


def sections(plan: Plan, stocks: Stocks, posterior: Posterior, fits: Fits = dict) -> list[str]:
    """The body of the report. This runs the projections and the retrospective fits.

    ``fits`` gives the sensitivity runs. It is called after the projections, which may be refused.
    """
    return sections_on(Subject(plan, stocks, posterior), fits)


def sections_on(subject: Subject, fits: Fits) -> list[str]:
    opening = [*status.opening(subject), *status.assumptions(subject)]
    headline, risks = advice.opening(subject), advice.risks_and_yields(subject)
    verdict, comparison = sensitivity.compared(subject, fits())
    return [
        *opening,
        *headline,
        *verdict,
        *risks,
        *comparison,
        *status.detail(subject),
        *checks.section(subject),
        *methods.section(subject),
    ]


def for_terminal(subject: Subject) -> str:
    """The headline figures, and the catch at risk."""
    sentences = status.on_capacity(subject), advice.largest_catch(subject)
    paragraphs = [textwrap.fill(words, 80) for words in sentences if words]
    return "\n".join([status.for_terminal(subject), *paragraphs])


def page(plan: Plan, body: list[str], warnings: list[str]) -> str:
    alerts = [f'<p class="warning"><b>Warning.</b> {html.escape(words)}</p>' for words in warnings]
    head = (
        '<!doctype html><html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"{text(plan.stock.name, 'title')}<style>{STYLE}</style></head><body>"
    )
    title = text(plan.stock.name, "h1")
    return "\n".join([head, title, *alerts, *with_contents(body), "</body></html>\n"])
