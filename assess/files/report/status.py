"""The report's sections on status: how the stock stands now, and how it got there."""

from collections.abc import Iterator

import pandas as pd

from assess import plots
from assess.files.report import markup
from assess.files.report.findings import Findings
from assess.files.report.markup import figure, text
from assess.inference.comparison import PRIOR_WEIGHT
from assess.inference.posterior import PART, Posterior
from assess.plots.labels import chance, label, rounded
from assess.stocks.advice.projections import kobe_ratios
from assess.stocks.stock import Stock

HEADLINE = ["k", "r_max", "n_status", "depletion", "n_over_msyl", "msy", "ry", "q1"]


def headline(stock: Stock, posterior: Posterior) -> list[str]:
    """The quantities to show first.

    They are status, yields, the low point, a user's own parameters and the die-offs.
    """
    own = (
        []
        if stock.model.is_built_in
        else map(stock.parameters.stored_as, stock.parameters.of_model)
    )
    names = dict.fromkeys([*HEADLINE, "n_min", "year_min", *own, *stock.die_offs])
    return [name for name in names if name in posterior.draws]


def yield_note(stock: Stock) -> str:
    """What MSY, RY and Q1 take for granted, where it may not be so."""
    assumed = []
    if stock.die_offs:
        assumed.append("no further die-off")
    if stock.trial_runs.change_by(stock.status_year):
        assumed.append(f"the growth curve of {stock.status_year}")
    if stock.model.has_sexes:
        assumed.append("a catch that is half female")
    return f"MSY, RY and Q1 assume {' and '.join(assumed)}." if assumed else ""


def for_terminal(findings: Findings) -> str:
    """The headline figures, the added CVs and the catchabilities, in words."""
    stock, posterior = findings.stock, findings.posterior
    errors = [name for name in stock.prior.free if name.startswith("cv_add")]
    names = [*headline(stock, posterior), *errors, *stock.likelihood.catchabilities]
    cells = markup.interval_cells(posterior.summary(dict.fromkeys(names)))
    shown = cells.rename(index=findings.labels(names), columns=label).rename_axis(None)
    lines = [shown.to_string(), *markup.noisy_note(cells), yield_note(stock)]
    return "\n".join(filter(None, lines)).replace(markup.NOISY, "*")


def opening(findings: Findings) -> list[str]:
    """The section "Status": present abundance, against K and against MSYL."""
    posterior = findings.posterior
    cells = markup.interval_cells(posterior.summary(["n_status", "depletion"]))
    n, low, high = cells.loc["n_status"]
    share, least, most = (
        f"{posterior.value('depletion', point):.0%}{markup.NOISY if markup.NOISY in cell else ''}"
        for point, cell in cells.loc["depletion"].items()
    )
    earlier = findings.paths.iloc[-11:]
    msyl = posterior.estimate(posterior["n_status"] / posterior["n_over_msyl"].clip(1e-300))
    below = posterior.probability(posterior["n_over_msyl"] <= 1).value
    return [
        *map(text, _average(findings)),
        markup.heading("Status"),
        text(
            f"In {findings.stock.status_year} the stock numbered about {n} (95% interval {low} to "
            f"{high}). That is {share} ({least} to {most}) of its carrying capacity, K, the size "
            "at which it would settle with no catch. This share is called its depletion, "
            f"though a higher one means more animals. In {earlier.index[0]} it numbered about "
            f"{rounded(earlier.iloc[0].median(), 0)}. {_latest_survey(findings)}"
        ),
        *markup.paragraphs(on_capacity(findings)),
        text(
            "The maximum sustainable yield level, MSYL, is the size at which a stock can yield "
            f"most, year after year: here about {rounded(*msyl)}. To be below it is the usual sign "
            "that a stock needs to rebuild. The chance that the stock was below MSYL in "
            f"{findings.stock.status_year} is {chance(below)}."
        ),
        text(
            "Each estimate is a median, as likely to be too high as too low. If the assumptions "
            "below are right, the chance is 95% that the true value lies in its interval."
        ),
        *map(text, markup.noisy_note(cells)),
        *_trajectory_figures(findings),
    ]


def on_capacity(findings: Findings) -> str:
    """The carrying capacity that depletion is measured against, if it is not the parameter k."""
    if findings.capacities is None:
        return ""
    year, first = findings.stock.status_year, findings.capacities.iloc[0].median()
    quantiles = findings.capacities.loc[year].quantile([0.5, 0.025, 0.975])
    median, low, high = (rounded(value, 0) for value in quantiles)
    return (
        f"In this model K can change with the year, and depletion is measured against that year's. "
        f"The carrying capacity in {year} was about {median} ({low} to {high}); in "
        f"{findings.stock.first_year} it was about {rounded(first, 0)}."
    )


def _latest_survey(findings: Findings) -> str:
    """What the last survey says by itself, which a reader will compare with the estimate."""
    surveys = _in_animals(findings)
    year = surveys["year"].max()
    alone = surveys["abundance"][surveys["year"] == year].mean()
    is_scaled = surveys["series"][surveys["year"] == year].isin(findings.stock.indices).any()
    scaled = ", once scaled to the whole stock" if is_scaled else ""
    return (
        f"The latest survey year, {year}, would by itself suggest about {rounded(alone, 0)}"
        f"{scaled}. The estimate weighs it against "
        "the earlier surveys and the assumptions below."
    )


def _in_animals(findings: Findings) -> pd.DataFrame:
    """The surveys, with each relative one divided by its median catchability."""
    likelihood = findings.stock.likelihood
    names = findings.labels(likelihood.catchabilities)
    q = {name: findings.posterior.value(name) for name in names}
    scale = [q.get(name, 1) for name in likelihood.catchability_of]
    return findings.stock.abundance.assign(abundance=likelihood.observed / scale)


def _average(findings: Findings) -> Iterator[str]:
    """For a model average, a sentence that gives each model's share in it."""
    if not findings.posterior.parts:
        return
    record, shares = findings.posterior.diagnostics, []
    for place, name in enumerate(findings.by_name):
        share = findings.posterior.weights[findings.posterior[PART] == place].sum()
        prior = record.get(PRIOR_WEIGHT + name)
        stated = "" if prior is None else f", from a prior weight of {prior:.0%}"
        shares.append(f"{name} ({chance(share)}{stated})")
    is_weighted = any(PRIOR_WEIGHT + name in record for name in findings.by_name)
    yield (
        f"This report is an average of {len(shares)} models. Their shares in it, which depend on "
        f"how well each predicts the surveys, are: {'; '.join(shares)}."
        f"{'' if is_weighted else ' They had equal prior weights.'}"
    )


def _trajectory_figures(findings: Findings) -> list[str]:
    """Abundance over time. A stock once far larger than its surveys needs a second figure."""
    stock, paths = findings.stock, findings.paths
    surveys = _in_animals(findings)
    caption = "Median abundance and its 95% band, and the surveys with their stated errors."
    caption += " Relative surveys are scaled to the whole stock." if stock.indices else ""
    if paths.median(axis=1).max() < 4 * surveys["abundance"].max():
        return [figure(plots.trajectories({"Model": paths}, surveys), caption)]
    whole = plots.trajectories({"Model": paths}, surveys, None, "Abundance (log scale)", log=True)
    recent = plots.trajectories({"Model": paths.loc[surveys["year"].min() - 5 :]}, surveys)
    return [
        figure(whole, f"{caption} The scale is logarithmic, to show the low point."),
        figure(recent, "The same, for the survey years."),
    ]


def detail(findings: Findings) -> list[str]:
    """The section "Status in detail": the table of estimates, and the Kobe plot."""
    stock = findings.stock
    names = [
        name for name in headline(stock, findings.posterior) if name not in ("msy", "ry", "q1")
    ]
    abundance, harvest = kobe_ratios(findings.models)
    is_low, is_overhunted = abundance.iloc[-1] < 1, harvest.iloc[-1] > 1
    quarters = {
        "Lower right: above MSYL, and hunted below the MSY rate": ~is_low & ~is_overhunted,
        "Upper right: above MSYL, but hunted above that rate": ~is_low & is_overhunted,
        "Lower left: below MSYL, but hunted below that rate": is_low & ~is_overhunted,
        "Upper left: below MSYL, and hunted above that rate": is_low & is_overhunted,
    }
    shares = pd.DataFrame({"probability": {name: is_in.mean() for name, is_in in quarters.items()}})
    last = abundance.index[-1]
    return [
        markup.heading("Status in detail"),
        *markup.estimates(findings.posterior, findings.labels(names), "Medians and 95% intervals"),
        text(
            "The lowest past abundance is the model's low point. It is not the minimum population "
            "estimate of the United States' catch rule, potential biological removal."
        ),
        figure(
            plots.kobe(abundance, harvest),
            "A Kobe plot. Across is abundance, over that at MSYL. Up is the share of the stock "
            "caught each year, over the share that would take MSY. The line is the median path, "
            f"and the dots show the uncertainty in {last}, the last year with a catch. That is "
            "before the status year, so the chance of being below MSYL differs from that above.",
        ),
        markup.table(shares.rename_axis("Quarter"), f"The Kobe plot's quarters in {last}"),
    ]
