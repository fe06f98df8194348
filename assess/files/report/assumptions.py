"""The report's list of assumptions: about the model, the data, the priors and the future."""

from collections.abc import Iterator

import numpy as np

from assess._numerics.arrays import largest_gap
from assess.files import input_summary
from assess.files.report import markup
from assess.files.report.findings import Findings
from assess.files.report.status import HEADLINE
from assess.inference.distributions import Dependent, Uniform
from assess.plots.labels import number
from assess.stocks.diagnostics.prior_influence import UNMOVED
from assess.stocks.stock import Stock


def section(findings: Findings) -> list[str]:
    """The section "What this assumes"."""
    sentences = [
        f"{name}: {words}" if name else words
        for name, stock in findings.by_name.items()
        for words in _of_the_model(stock, findings.last_year)
    ]
    stored, own = findings.fit, findings.posterior
    headline = [name for name in HEADLINE if name in own.draws]
    if other := [name for name in headline if not np.allclose(stored[name], own[name], 1e-3, 0)]:
        sentences.append(
            f"The posterior holds other values of {', '.join(other)}, because a derived function "
            "redefines them or the stock has changed. This report gives the model's own."
        )
    sentences += [*_of_the_data(findings), *_of_the_future(findings)]
    return [markup.heading("What this assumes"), markup.items(sentences)]


def _of_the_model(stock: Stock, last_year: int) -> Iterator[str]:
    """Sentences on the equations, and on what can move the stock."""
    model = "the equations at the end of this report"
    if stock.model.is_built_in:
        follows = "ages and sexes" if stock.model.has_ages else "the total number of animals"
        model = f"the {input_summary.model_title(stock.model)} model, which follows {follows}"
    start = "at K" if stock.start == "equilibrium" else "from an estimated abundance"
    changes = "changes with the year" if stock.trial_runs.change_by(last_year) else "never changes"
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


def _of_the_data(findings: Findings) -> Iterator[str]:
    """Sentences on the surveys and on the priors."""
    stock = findings.stock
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
        "which are listed at the end." + _bound_on_k(findings) + _assumed_msyl(findings)
    )


def _assumed_msyl(findings: Findings) -> str:
    """A sentence if MSYL is only the prior's, since status and advice are measured against it."""
    posterior = findings.posterior
    if "msyl" not in posterior.draws:
        return ""
    gaps = [
        largest_gap(prior["msyl"], posterior["msyl"], (prior.weights, posterior.weights))
        for prior in findings.priors.values()
        if "msyl" in prior.draws
    ]
    is_fixed = np.ptp(posterior["msyl"]) < 1e-3
    if not is_fixed and min(gaps, default=1) >= UNMOVED:
        return ""
    return (
        f" MSYL, at about {posterior.value('msyl'):.0%} of K, is an assumption too, and not a "
        "finding from the surveys."
    )


def _bound_on_k(findings: Findings) -> str:
    """A sentence if the upper bound of a uniform prior on K affects the answer."""
    prior, posterior = findings.stock.priors.get("k"), findings.posterior
    if isinstance(prior, Dependent):
        prior = prior.given(findings.stock.parameters.restored(posterior.draws))
    if not isinstance(prior, Uniform):
        return ""
    top = posterior.probability(posterior["k"] > 0.75 * prior.high + 0.25 * prior.low).value
    if top < 0.01:
        return ""
    return (
        f" The surveys do not rule out a K near the top of its range, {number(np.max(prior.high))},"
        " so that range affects how depleted the stock may be."
    )


def _of_the_future(findings: Findings) -> Iterator[str]:
    """Sentences on what the projections take for granted."""
    stock, stocks = findings.stock, findings.by_name.values()
    ends = [last for one in stocks for _, last in one.die_offs.values()]
    if ends and max(ends) >= stock.status_year:
        yield f"The die-off that is under way lasts to {max(ends)}."
    if rate := findings.plan.projection_die_off_rate:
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
        share = f"{findings.models[0].female_share:.0%} female, as in the last ten years"
        future += (
            f" It is {share if input_summary.is_by_sex(stock) else 'taken to be half female'}."
        )
    yield future
