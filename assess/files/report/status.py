"""How the stock stands, and what that assumes."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from assess import plots
from assess._numerics.arrays import largest_gap
from assess.files import input_summary
from assess.files.report import markup
from assess.files.report.assessment import Subject
from assess.files.report.markup import figure, text
from assess.inference.comparison import PRIOR_WEIGHT
from assess.inference.distributions import Dependent, Uniform
from assess.inference.posterior import PART, Posterior
from assess.plots.labels import chance, label, number, rounded
from assess.stocks.advice import catch_plans, projections
from assess.stocks.diagnostics.fit_warnings import UNMOVED
from assess.stocks.fitting.fitted_stock import Pair, gather, gather_quantity
from assess.stocks.stock import Stock
from assess.stocks.validation.user_model import changes_with_year

HEADLINE = ["k", "r_max", "n_status", "depletion", "n_over_msyl", "msy", "ry", "q1"]
_MODELS = {
    "Logistic": "a generalised logistic model, which follows the total number of animals",
    "Leslie": "a Leslie matrix model, which follows ages and sexes",
    "Baleen2": "the BALEEN II model, which follows ages and sexes",
}


def headline(stock: Stock, posterior: Posterior) -> list[str]:
    """Status and yields; then the lowest point, a user's own parameters and the die-offs."""
    own = [] if stock.model.is_built_in else map(stock._stored_as, stock._parameters)
    names = dict.fromkeys([*HEADLINE, "n_min", "year_min", *own, *stock.die_offs])
    return [name for name in names if name in posterior.draws]


def as_text(table: pd.DataFrame) -> pd.DataFrame:
    """A summary's numbers for a reader. A year has no comma."""
    cells = table.map(number)
    if "year_min" in table.index:
        cells.loc["year_min"] = table.loc["year_min"].map("{:.0f}".format)
    return cells


def yield_note(stock: Stock) -> str:
    """What MSY, RY and Q1 take for granted, where it may not be so."""
    assumed = []
    if stock.die_offs:
        assumed.append("no further die-off")
    if changes_with_year(stock, stock.status_year):
        assumed.append(f"the growth curve of {stock.status_year}")
    if stock.model.has_sexes:
        assumed.append("a catch that is half female")
    return f"MSY, RY and Q1 assume {' and '.join(assumed)}." if assumed else ""


def for_terminal(subject: Subject) -> str:
    """The headline figures, the added CVs and the catchabilities, in words."""
    stock, posterior = subject.stock, subject.posterior
    errors = [name for name in stock.prior.free if name.startswith("cv_add")]
    names = [*headline(stock, posterior), *errors, *stock.likelihood.catchabilities]
    cells = markup.interval_cells(posterior.summary(dict.fromkeys(names)))
    shown = cells.rename(index=subject.labels(names), columns=label).rename_axis(None)
    lines = [shown.to_string(), *markup.noisy_note(cells), yield_note(stock)]
    return "\n".join(filter(None, lines)).replace(markup.NOISY, "*")


def opening(subject: Subject) -> list[str]:
    posterior = subject.posterior
    cells = markup.interval_cells(posterior.summary(["n_status", "depletion"]))
    n, low, high = cells.loc["n_status"]
    share, least, most = (
        f"{posterior.value('depletion', point):.0%}" + markup.NOISY * (markup.NOISY in cell)
        for point, cell in cells.loc["depletion"].items()
    )
    msyl = posterior.estimate(posterior["n_status"] / posterior["n_over_msyl"].clip(1e-300))
    below = posterior.probability(posterior["n_over_msyl"] <= 1).value
    return [
        *map(text, _average(subject)),
        markup.heading("Status"),
        text(
            f"In {subject.stock.status_year} the stock numbered about {n} (95% interval {low} to "
            f"{high}). That is {share} ({least} to {most}) of its carrying capacity, K, the size "
            "at which it would settle with no catch. This share is called its depletion, "
            f"though a higher one means more animals. {_earlier(subject)} {_latest_survey(subject)}"
        ),
        *map(text, filter(None, [on_capacity(subject)])),
        text(
            "The maximum sustainable yield level, MSYL, is the size at which a stock can yield "
            f"most, year after year: here about {rounded(*msyl)}. To be below it is the usual sign "
            "that a stock needs to rebuild. The chance that the stock was below MSYL in "
            f"{subject.stock.status_year} is {chance(below)}."
        ),
        text(
            "Each estimate is a median, as likely to be too high as too low. If the assumptions "
            "below are right, the chance is 95% that the true value lies in its interval."
        ),
        *map(text, markup.noisy_note(cells)),
        *_trajectory_figures(subject),
    ]


def on_capacity(subject: Subject) -> str:
    """The carrying capacity that depletion is measured against, if it is not the parameter k."""
    if subject.capacities is None:
        return ""
    year, (first, *_) = subject.stock.status_year, subject.capacities
    by_draw = projections.capacities(subject.pairs, [year])[0]
    median, low, high = (rounded(x, 0) for x in np.nanquantile(by_draw, [0.5, 0.025, 0.975]))
    return (
        f"In this model K can change with the year, and depletion is measured against that year's. "
        f"The carrying capacity in {year} was about {median} ({low} to {high}); in "
        f"{subject.stock.first_year} it was about {rounded(first, 0)}."
    )


def _earlier(subject: Subject) -> str:
    paths = gather(subject.pairs, Pair.trajectories).iloc[-11:]
    return f"In {paths.index[0]} it numbered about {rounded(paths.iloc[0].median(), 0)}."


def _latest_survey(subject: Subject) -> str:
    surveys = _in_animals(subject)
    year = surveys["year"].max()
    alone = surveys["abundance"][surveys["year"] == year].mean()
    is_scaled = surveys["series"][surveys["year"] == year].isin(subject.stock.indices).any()
    return (
        f"The latest survey year, {year}, would by itself suggest about {rounded(alone, 0)}"
        f"{', once scaled to the whole stock' * bool(is_scaled)}. The estimate weighs it against "
        "the earlier surveys and the assumptions below."
    )


def _in_animals(subject: Subject) -> pd.DataFrame:
    """The surveys, with each relative one divided by its median catchability."""
    likelihood = subject.stock.likelihood
    names = subject.labels(likelihood.catchabilities)
    q = {name: np.median(gather_quantity(subject.pairs, name)) for name in names}
    scale = [q.get(name, 1) for name in likelihood.catchability_of]
    return subject.stock.abundance.assign(abundance=likelihood.observed / scale)


def _average(subject: Subject) -> Iterator[str]:
    if not subject.posterior.parts:
        return
    record, shares = subject.posterior.diagnostics, []
    for place, name in enumerate(subject.models):
        share = subject.posterior.weights[subject.posterior[PART] == place].sum()
        prior = record.get(PRIOR_WEIGHT + name)
        stated = "" if prior is None else f", from a prior weight of {prior:.0%}"
        shares.append(f"{name} ({chance(share)}{stated})")
    is_even = not any(name.startswith(PRIOR_WEIGHT) for name in record)
    yield (
        f"This report is an average of {len(shares)} models. Their shares in it, which depend on "
        f"how well each predicts the surveys, are: {'; '.join(shares)}."
        + " They had equal prior weights."
        * is_even
    )


def _trajectory_figures(subject: Subject) -> list[str]:
    """A second figure is needed if the stock was once far larger than its surveys."""
    stock, pairs = subject.stock, subject.pairs
    paths = gather(pairs, Pair.trajectories)
    surveys = _in_animals(subject)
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


def assumptions(subject: Subject) -> list[str]:
    sentences = [
        f"{name}: {words}" if name else words
        for name, stock in subject.models.items()
        for words in _of_the_model(stock, subject.last_year)
    ]
    fitted, own = subject.fitted, subject.posterior
    if other := [
        n for n in HEADLINE if n in own.draws and not np.allclose(fitted[n], own[n], 1e-3, 0)
    ]:
        sentences.append(
            f"The posterior holds other values of {', '.join(other)}, because a derived function "
            "redefines them or the stock has changed. This report gives the model's own."
        )
    sentences += [*_of_the_data(subject), *_of_the_future(subject)]
    return [markup.heading("What this assumes"), markup.items(sentences)]


def _of_the_model(stock: Stock, last_year: int) -> Iterator[str]:
    kind = type(stock.model).__name__
    model = _MODELS[kind] if stock.model.is_built_in else "the equations at the end of this report"
    start = "at K" if stock.start == "equilibrium" else "from an estimated abundance"
    changes = "changes with the year" if changes_with_year(stock, last_year) else "never changes"
    yield (
        f"The stock follows {model}. It starts {start} in {stock.first_year}, and its capacity to "
        f"grow {changes}."
    )
    causes = ["the catch"]
    if stock.shock_names:
        causes.append("random good and bad years")
    if stock.die_offs:
        spans = (f"{first}-{last}" for first, last in stock.die_offs.values())
        causes.append(
            f"die-offs in {', '.join(spans)}. In each of those years an extra share of the animals "
            "dies. That share is estimated, but the dates were given"
        )
    yield f"Besides natural growth and deaths, it is moved only by {', and by '.join(causes)}."


def _of_the_data(subject: Subject) -> Iterator[str]:
    stock = subject.stock
    years, is_index = stock.abundance["year"], stock.abundance["series"].isin(stock.indices)
    kinds = "Each is absolute: it is taken to measure the whole stock, without bias."
    if is_index.any():
        kinds = (
            f"Of these, {is_index.sum()} (the series named {', '.join(stock.indices)}) are "
            "relative: they show how the stock changes, but their scale has to be estimated."
        )
    if is_index.any() and not is_index.all():
        kinds += (
            " The rest are absolute: they are taken to measure the whole stock. The last of those "
            f"was in {years[~is_index].max()}."
        )
    yield f"There are {len(years)} surveys, from {years.min()} to {years.max()}. {kinds}"
    yield from input_summary.uncovered(stock)
    yield (
        "The results also rest on the priors, the ranges assumed before the surveys were used, "
        "which are listed at the end." + _bound_on_k(subject) + _assumed_msyl(subject)
    )


def _assumed_msyl(subject: Subject) -> str:
    """Status and advice are both measured against MSYL, which surveys rarely inform."""
    posterior = subject.posterior
    if "msyl" not in posterior.draws:
        return ""
    gaps = [
        largest_gap(prior["msyl"], posterior["msyl"], (prior.weights, posterior.weights))
        for prior in subject.priors.values()
        if "msyl" in prior.draws
    ]
    is_fixed = np.ptp(posterior["msyl"]) < 1e-3
    if not is_fixed and min(gaps, default=1) >= UNMOVED:
        return ""
    return (
        f" MSYL, at about {posterior.value('msyl'):.0%} of K, is an assumption too, and not a "
        "finding from the surveys."
    )


def _bound_on_k(subject: Subject) -> str:
    prior, posterior = subject.stock.priors.get("k"), subject.posterior
    if isinstance(prior, Dependent):
        prior = prior.given(subject.stock.parameters_in(posterior.draws))
    if not isinstance(prior, Uniform):
        return ""
    top = posterior.probability(posterior["k"] > 0.75 * prior.high + 0.25 * prior.low).value
    if top < 0.01:
        return ""
    return (
        f" The surveys do not rule out a K near the top of its range, {number(np.max(prior.high))},"
        " so that range affects how depleted the stock may be."
    )


def _of_the_future(subject: Subject) -> Iterator[str]:
    stock, stocks = subject.stock, subject.models.values()
    ends = [last for one in stocks for _, last in one.die_offs.values()]
    if ends and max(ends) >= stock.status_year:
        yield f"The die-off that is under way lasts to {max(ends)}."
    if rate := subject.plan.projection_die_off_rate:
        yield f"Each year a repeat of a past die-off begins with a chance of {100 * rate:g}%."
    elif ends:
        yield (
            "Die-offs are taken to have ended, so any recovery since is partly assumed. The advice "
            "also shows what happens if they recur, each like a past one in size and length."
        )
    known = stock.catch["year"][stock.catch["year"] >= stock.status_year]
    if len(known):
        span = " to ".join(map(str, sorted({known.min(), known.max()})))
        yield f"The catch table's own catch for {span} is taken first."
    future = "A future catch counts every animal that people kill, by hunting or by accident."
    if (stock.catch["multiplier"] != "").any():
        future += " No multiplier is applied to it."
    if any(one.model.has_sexes for one in stocks):
        share = f"{catch_plans.recent_female_share(stock):.0%} female, as in the last ten years"
        future += (
            f" It is {share if input_summary.is_by_sex(stock) else 'taken to be half female'}."
        )
    yield future


def detail(subject: Subject) -> list[str]:
    stock = subject.stock
    names = [name for name in headline(stock, subject.posterior) if name not in ("msy", "ry", "q1")]
    abundance, harvest = projections.kobe(subject.stocks, subject.fitted, seed=subject.seed)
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
        *markup.estimates(subject.posterior, subject.labels(names), "Medians and 95% intervals"),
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
