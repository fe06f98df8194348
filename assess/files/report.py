"""One self-contained HTML report on a fitted stock."""

import base64
import contextlib
import html
import platform
from collections.abc import Iterable
from importlib import metadata

import numpy as np
import pandas as pd

from assess import plots
from assess.files import inventory
from assess.files.stockfile import Plan
from assess.inference.distributions import Distribution
from assess.inference.posterior import Posterior
from assess.inference.samplers.sir import sample_prior
from assess.models import Logistic
from assess.plots.labels import label, number
from assess.plots.priors import prior_table
from assess.plots.style import Chart
from assess.plots.tables import Table
from assess.stocks import projections
from assess.stocks.checks import check_surveys
from assess.stocks.pairing import DRAWS, Stocks, gather, gather_quantity, pair, stocks_by_name
from assess.stocks.retrospective import retrospective
from assess.stocks.specification import Stock
from assess.version import __version__

HEADLINE = ["k", "r_max", "n_status", "depletion", "n_over_msyl", "msy", "ry", "q1"]
_STYLE = """
:root { color-scheme: light dark }
body { font: 16px/1.5 system-ui, sans-serif; max-width: 50rem; margin: 2rem auto; padding: 0 1rem;
  overflow-wrap: break-word }
img { max-width: 100%; border-radius: 4px } figure { margin: 1.5rem 0 }
figcaption, .assess-download { font-size: .9rem } .assess-caption, summary { font-weight: 600 }
table { border-collapse: collapse; width: 100%; font-size: .9rem }
th, td { text-align: left; padding: .2rem .6rem; border-bottom: 1px solid #8886 }
.warning { border-left: 4px solid #D55E00; padding: .5rem 1rem; background: #D55E0022;
  white-space: pre-wrap }
"""


def _figure(chart: Chart, caption: str) -> str:
    image, text = base64.b64encode(chart._repr_png_()).decode(), html.escape(caption)
    tag = f'<img alt="{text}" src="data:image/png;base64,{image}">'
    return f"<figure>{tag}<figcaption>{text}</figcaption></figure>"


def _table(frame: pd.DataFrame, caption: str, folded: bool = False) -> str:
    return Table(frame, caption, folded)._repr_html_()


def _text(text: str, tag: str = "p") -> str:
    return f"<{tag}>{html.escape(text)}</{tag}>"


def sections(plan: Plan, stocks: Stocks, posterior: Posterior) -> list[str]:
    """The body of the report. This runs the projections and the retrospective fits."""
    return [
        part
        for write in (_status, _outlook, _checks, _data, _record)
        for part in write(plan, stocks, posterior)
    ]


def page(plan: Plan, body: list[str], warnings: list[str]) -> str:
    alerts = [f'<p class="warning"><b>Warning.</b> {html.escape(text)}</p>' for text in warnings]
    head = (
        '<!doctype html><html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"{_text(plan.stock.name, 'title')}<style>{_STYLE}</style></head><body>"
    )
    return "\n".join([head, _text(plan.stock.name, "h1"), *alerts, *body, "</body></html>\n"])


def _status(plan: Plan, stocks: Stocks, posterior: Posterior) -> list[str]:
    stock, seed = plan.stock, posterior.seed
    summary = posterior.summary(HEADLINE)[["median", "q025", "q975", "median_mcse"]]
    n, low, high = map(number, summary.loc["n_status"][:3])
    pairs = pair(stocks, posterior, seed=seed)
    paths = gather(pairs, lambda one: one.stock.trajectories(one.draws))
    q = {
        name: np.median(gather_quantity(pairs, name))
        for name in stock.likelihood.catchabilities
        if name in posterior.draws
    }
    scale = [q.get(name, 1) for name in stock.likelihood.catchability_of]
    surveys = stock.abundance.assign(abundance=stock.likelihood.observed / scale)
    above = posterior.probability(posterior["n_over_msyl"] > 1).value
    last = stock.status_year - 1
    return [
        _text(
            f"In {stock.status_year} the stock numbered about {n} (95% interval {low} to {high}), "
            f"or {posterior.value('depletion'):.0%} of carrying capacity. The chance that it was "
            f"above MSYL, its most productive level, is {above:.0%}."
        ),
        _table(summary.rename(index=label), "Status and yield"),
        _text(
            "RY is the catch that leaves the stock unchanged for a year. Q1 is 90% of MSY, reduced "
            "for a stock below MSYL and zero below a tenth of K. MCSE is Monte Carlo error."
        ),
        _figure(
            plots.trajectories({"Model": paths}, surveys),
            "Median abundance and its 95% band. Surveys have their stated errors; an index is "
            "divided by its median catchability.",
        ),
        _figure(
            plots.kobe(*projections.kobe(stocks, posterior, seed=seed)),
            f"Kobe plot: the median path, and the uncertainty in {last}, the last year of catch.",
        ),
    ]


def _outlook(plan: Plan, stocks: Stocks, posterior: Posterior) -> list[str]:
    stock, years, seed = plan.stock, plan.projection_years, posterior.seed
    last = gather(pair(stocks, posterior, seed=seed), projections.removals).iloc[-1].median()
    usual = {0.0, float(f"{last:.4g}"), float(f"{posterior.value('q1'):.2g}")}
    catches = plan.projection_catches or sorted(usual)
    paths = {
        f"Catch {number(catch)}": projections.project(
            stocks, posterior, catch, years, seed=seed
        ).loc[stock.status_year - 10 :]
        for catch in catches
    }
    table = projections.scenarios(stocks, posterior, catches, years, seed=seed)
    return [
        _text("Projections", "h2"),
        _text("Each catch is all the animals removed: no multiplier is applied to it."),
        *_sex_ratio_note(stocks_by_name(stocks, posterior).values()),
        _figure(
            plots.trajectories(paths),
            f"Medians and 95% bands under constant catches from {stock.status_year}.",
        ),
        _table(
            table.round(2),
            f"The stock in {stock.status_year + years}, from {DRAWS:,} draws",
        ),
    ]


def _sex_ratio_note(stocks: Iterable[Stock]) -> list[str]:
    """Only females bear calves, so a catch that favours them cannot be as large."""
    with_sexes = [stock for stock in stocks if not isinstance(stock.model, Logistic)]
    female = projections.recent_female_share(with_sexes[0]) if with_sexes else 0.5
    if abs(female - 0.5) < 0.03:
        return []
    text = (
        f"These catches are {female:.0%} female, as in the last ten years. MSY and Q1 are for a "
        "catch that is half female"
    )
    if female < 0.5:
        return [_text(f"{text}.")]
    return [f'<p class="warning">{text}, so <b>they overstate what this catch can sustain</b>.</p>']


def _checks(plan: Plan, stocks: Stocks, posterior: Posterior) -> list[str]:
    stock, seed = plan.stock, posterior.seed
    free = [name for name, prior in stock.priors.items() if isinstance(prior, Distribution)]
    shown = [
        name for name in dict.fromkeys([*free, "k", "depletion", "msy"]) if name in posterior.draws
    ]
    prior = {}
    for name, model in stocks_by_name(stocks, posterior).items():
        with contextlib.suppress(ValueError):  # survivors may be too rare to find this way
            prior[f"Prior, among {name} runs that survive".replace("  ", " ")] = sample_prior(
                model, seed=seed
            )
    checks = check_surveys(stocks, posterior, seed=seed)
    inside = checks["abundance"].between(checks["q025"], checks["q975"]).sum()
    parts = [
        _text("Checks", "h2"),
        _figure(
            plots.densities({"Posterior": posterior}, shown, prior),
            "Prior against posterior. Where they coincide, or the posterior piles up at a bound, "
            "the prior is deciding the answer.",
        ),
        _figure(
            plots.residuals(checks),
            f"Posterior predictive intervals, which hold {inside} of {len(checks)} surveys, and "
            "residuals. A run of residuals of one sign is a trend that the model misses.",
        ),
        _table(checks, "Each survey", folded=True),
    ]
    paths, hindcast = retrospective(stocks, posterior, plan.retrospective, seed=seed)
    if len(hindcast):
        rho = hindcast.groupby("surveys_to")["revision"].first().mean()
        start = stock.abundance["year"].min()
        recent = {name: path.loc[start:] for name, path in paths.items()}
        parts += [
            _figure(
                plots.trajectories(recent),
                f"Retrospective runs. Mohn's rho for abundance is {rho:.3f}.",
            ),
            _table(hindcast, "Hindcasts: each run's 95% prediction of the next survey"),
        ]
    return parts


def _data(plan: Plan, stocks: Stocks, posterior: Posterior) -> list[str]:
    parts = [_text("What was read", "h2")]
    for caption, frame, remarks in inventory.of_data(plan.stock, plan.tables):
        parts += [_table(frame, caption), *map(_text, remarks)]
    by_year = inventory.catch_used(plan.stock).groupby("year")["total"].sum()
    return [
        *parts,
        _figure(plots.catches(by_year), "The catch as read, before any multiplier."),
        _table(plan.stock.catch, "The catch in each year", folded=True),
    ]


def _record(plan: Plan, stocks: Stocks, posterior: Posterior) -> list[str]:
    parts = [_text("How this was made", "h2")]
    for name, stock in stocks_by_name(stocks, posterior).items():
        parts += [
            *[_text(name, "h3")] * bool(name),
            _table(inventory.settings(stock), "The model"),
            _table(prior_table(stock), "The priors used"),
        ]
    run = {"sampler": posterior.sampler, "seed": posterior.seed, **posterior.diagnostics}
    if evidence := posterior.log_evidence:
        run["log marginal likelihood"] = f"{evidence.value:.2f} (MCSE {evidence.mcse:.2f})"
    run |= {"assess": __version__, "python": platform.python_version()}
    run |= {name: metadata.version(name) for name in ("numpy", "numba", "scipy", "pandas")}
    return [
        *parts,
        _table(
            pd.DataFrame({"item": map(label, run), "value": run.values()}),
            "The run, and software versions",
        ),
    ]
