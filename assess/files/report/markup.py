"""The report's pieces of HTML. Each escapes its text, so a user's words stay words."""

import base64
import html
import re
from collections.abc import Iterable, Mapping
from pathlib import Path

import pandas as pd

from assess.inference.posterior import Posterior
from assess.plots import narrow, tables
from assess.plots.labels import rounded
from assess.plots.style import Chart

_HEADING = re.compile(r'<h2 id="(.*?)">(.*?)</h2>')
STYLE = Path(__file__).with_name("style.css").read_text(encoding="utf-8")
NOISY = "\N{DAGGER}"
_NOISY_SHARE = 0.02
_NOISY_NOTE = (
    f"{NOISY} This end is noisy: its Monte Carlo error, which comes from using a finite number of "
    "random draws, is over 2% of the interval's width."
)


def figure(chart: Chart, caption: str) -> str:
    """A chart as two embedded pictures, one for a wide screen and one for a phone."""
    wide, tall = (
        f"data:image/png;base64,{base64.b64encode(png).decode()}"
        for png in (chart._repr_png_(), narrow.rearranged(chart))
    )
    words = html.escape(caption)
    # Not a <picture>, which would keep the phone's tall figure when a phone prints it.
    images = f'<img alt="{words}" src="{wide}"><img alt="{words}" src="{tall}">'
    return f"<figure>{images}<figcaption>{words}</figcaption></figure>"


def table(frame: pd.DataFrame, caption: str, cells: pd.DataFrame | None = None) -> str:
    """A table of numbers, with a download.

    ``cells`` is how they are shown, if not in the usual way.
    """
    shown = tables.as_cells(frame if cells is None else cells)
    return _captioned(caption, tables.as_html(shown) + tables.download(frame, caption))


def word_table(frame: pd.DataFrame, caption: str) -> str:
    """A table of text, with no download."""
    return _captioned(caption, tables.as_html(tables.as_cells(frame)))


def outcome_table(rows: Iterable[tuple[str, str, str]], caption: str) -> str:
    """A table of checks, from each one's name, its result, and the CSS class of its row."""
    body = "".join(
        f'<tr class="{style}">{text(name, "td")}{text(result, "td")}</tr>'
        for name, result, style in rows
    )
    head = "<thead><tr><th>Check</th><th>Result</th></tr></thead>"
    return _captioned(caption, f"<table>{head}<tbody>{body}</tbody></table>")


def alert(words: str) -> str:
    """A paragraph that stands out as a warning does."""
    return f'<p class="warning">{html.escape(words)}</p>'


def _captioned(caption: str, body: str) -> str:
    """A table's HTML, under its caption."""
    return f'<p class="assess-caption">{html.escape(caption)}</p>{body}'


def text(words: str, tag: str = "p") -> str:
    """A paragraph, or another element that holds only text."""
    return f"<{tag}>{html.escape(words)}</{tag}>"


def paragraphs(*sentences: str) -> list[str]:
    """A paragraph for each text that is not empty."""
    return [text(words) for words in sentences if words]


def heading(words: str) -> str:
    """A section's heading, which the line of contents will link to."""
    return f'<h2 id="{words.lower().replace(" ", "-")}">{words}</h2>'


def with_contents(body: list[str]) -> list[str]:
    """The body, with links to its sections above the first of them."""
    headings = {place: found for place, part in enumerate(body) if (found := _HEADING.match(part))}
    first = min(headings, default=0)
    links = "".join(f'<a href="#{found[1]}">{found[2]}</a> ' for found in headings.values())
    return [*body[:first], f'<nav aria-label="Contents">{links}</nav>', *body[first:]]


def items(sentences: Iterable[str]) -> str:
    """A bulleted list."""
    return f"<ul>{''.join(text(words, 'li') for words in sentences)}</ul>"


def interval_cells(summary: pd.DataFrame) -> pd.DataFrame:
    """Medians and 95% limits as text, to the digits that their Monte Carlo errors support."""
    cells: dict[str, list[str]] = {}
    for name, row in summary.iterrows():
        cells[name] = []
        for point in ("median", "q025", "q975"):
            value, error = row[point], row[f"{point}_mcse"]
            is_noisy = point != "median" and error > _NOISY_SHARE * (row["q975"] - row["q025"]) > 0
            words = f"{value:.0f}" if name == "year_min" else rounded(value, error)
            cells[name].append(words + NOISY if is_noisy else words)
    return pd.DataFrame(cells, ["median", "q025", "q975"]).T.rename_axis("quantity")


def noisy_note(cells: pd.DataFrame) -> list[str]:
    """The footnote on noisy ends, if any of these cells is marked as one."""
    return [_NOISY_NOTE] if any(NOISY in str(cell) for cell in cells.to_numpy().flat) else []


def estimates(posterior: Posterior, labels: Mapping[str, str], caption: str) -> list[str]:
    """A table of the quantities that ``labels`` names."""
    summary = posterior.summary(labels)
    cells = interval_cells(summary).rename(index=labels)
    plain = summary[["median", "q025", "q975", "median_mcse", "q025_mcse", "q975_mcse"]]
    return [table(plain.rename(index=labels), caption, cells), *map(text, noisy_note(cells))]
