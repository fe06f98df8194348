"""The report's pieces of HTML, and its style on a screen, on a phone and on paper."""

import base64
import html
import re
from collections.abc import Iterable, Mapping

import pandas as pd

from assess.inference.posterior import Posterior
from assess.plots import narrow, tables
from assess.plots.labels import rounded
from assess.plots.style import Chart

_HEADING = re.compile(r'<h2 id="(.*?)">(.*?)</h2>')
_PHONE = "screen and (max-width: 600px)"
STYLE = f"""
:root {{ color-scheme: light dark }}
body {{ font: 16px/1.5 system-ui, sans-serif; max-width: 50rem; margin: 2rem auto; padding: 0 1rem;
  overflow-wrap: break-word }}
h1 {{ line-height: 1.2 }} ul {{ padding-left: 1.2rem }} li {{ margin: .3rem 0 }}
nav {{ display: flex; flex-wrap: wrap; gap: .2rem 1rem; font-size: .9rem }}
pre {{ font-size: .85rem; white-space: pre-wrap }}
img {{ max-width: 100%; border-radius: 4px }} figure {{ margin: 1.5rem 0 }}
img + img {{ display: none }}
figcaption, .assess-download {{ font-size: .9rem }} .assess-caption {{ font-weight: 600 }}
table {{ border-collapse: collapse; width: 100%; font-size: .9rem }}
th, td {{ text-align: left; vertical-align: top; padding: .2rem .5rem; white-space: pre-line;
  border-bottom: 1px solid #8886 }}
.warning {{ border-left: 4px solid #D55E00; padding: .5rem 1rem; background: #D55E0022;
  white-space: pre-wrap }}
.failed {{ background: #D55E0033; font-weight: 700 }} .borderline {{ background: #E69F0033 }}
@media {_PHONE} {{
  img {{ display: none }} img + img {{ display: inline }}
  body {{ margin: 1rem auto }} table {{ font-size: .8rem }} th, td {{ padding: .2rem .25rem }}
  .assess-wide thead {{ display: none }}
  .assess-wide, .assess-wide tbody, .assess-wide tr {{ display: block }}
  .assess-wide tr {{ padding: .4rem 0; border-bottom: 1px solid #8886 }}
  .assess-wide td {{ display: grid; grid-template-columns: 45% 1fr; gap: .5rem; border: 0;
    padding: 0; overflow-wrap: anywhere }}
  .assess-wide td:empty {{ display: none }} .assess-wide td:first-child {{ font-weight: 600 }}
  .assess-wide td.assess-long {{ grid-template-columns: 1fr; gap: 0 }}
  .assess-wide td::before {{ content: attr(data-heading); font-weight: normal; opacity: .75 }}
}}
@media print {{
  body {{ font-size: 10.5pt; max-width: none; margin: 0 }} nav, .assess-download {{ display: none }}
  div {{ overflow: visible !important }} figure, tr {{ break-inside: avoid }}
  h2, h3, .assess-caption {{ break-after: avoid }} table {{ font-size: 8.5pt }}
}}
"""
NOISY = "\N{DAGGER}"
_NOISY_SHARE = 0.02
_NOISY_NOTE = (
    f"{NOISY} This end is noisy: its Monte Carlo error, which comes from using a finite number of "
    "random draws, is over 2% of the interval's width."
)


def figure(chart: Chart, caption: str) -> str:
    wide, tall = (
        f"data:image/png;base64,{base64.b64encode(png).decode()}"
        for png in (chart._repr_png_(), narrow.rearranged(chart))
    )
    words = html.escape(caption)
    # Not a <picture>, which would keep the phone's tall figure when a phone prints it.
    images = f'<img alt="{words}" src="{wide}"><img alt="{words}" src="{tall}">'
    return f"<figure>{images}<figcaption>{words}</figcaption></figure>"


def table(frame: pd.DataFrame, caption: str, cells: pd.DataFrame | None = None) -> str:
    """Numbers, to download too. ``cells`` is how they are shown, if not in the usual way."""
    shown = tables.as_cells(frame if cells is None else cells)
    return _captioned(caption, tables.as_html(shown) + tables.download(frame, caption))


def word_table(frame: pd.DataFrame, caption: str) -> str:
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
    return f'<p class="warning">{html.escape(words)}</p>'


def _captioned(caption: str, body: str) -> str:
    return f'<p class="assess-caption">{html.escape(caption)}</p>{body}'


def text(words: str, tag: str = "p") -> str:
    return f"<{tag}>{html.escape(words)}</{tag}>"


def heading(words: str) -> str:
    return f'<h2 id="{words.lower().replace(" ", "-")}">{words}</h2>'


def with_contents(body: list[str]) -> list[str]:
    """The body, with links to its sections above the first of them."""
    headings = {place: found for place, part in enumerate(body) if (found := _HEADING.match(part))}
    first = min(headings, default=0)
    links = "".join(f'<a href="#{found[1]}">{found[2]}</a> ' for found in headings.values())
    return [*body[:first], f'<nav aria-label="Contents">{links}</nav>', *body[first:]]


def items(sentences: Iterable[str]) -> str:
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
            cells[name].append(words + NOISY * bool(is_noisy))
    return pd.DataFrame(cells, ["median", "q025", "q975"]).T.rename_axis("quantity")


def noisy_note(cells: pd.DataFrame) -> list[str]:
    return [_NOISY_NOTE] if any(NOISY in str(cell) for cell in cells.to_numpy().flat) else []


def estimates(posterior: Posterior, labels: Mapping[str, str], caption: str) -> list[str]:
    """A table of the quantities that ``labels`` names."""
    summary = posterior.summary(labels)
    cells = interval_cells(summary).rename(index=labels)
    plain = summary[["median", "q025", "q975", "median_mcse", "q025_mcse", "q975_mcse"]]
    return [table(plain.rename(index=labels), caption, cells), *map(text, noisy_note(cells))]
