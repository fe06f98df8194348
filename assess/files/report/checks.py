"""The report's section "Checks": which checks ran on the fit, and what they showed."""

from collections.abc import Iterator

import pandas as pd

from assess import plots
from assess.files.report import markup
from assess.files.report.findings import Findings
from assess.files.report.markup import figure, text
from assess.inference.distributions import Distribution
from assess.stocks.diagnostics.fit_warnings import Outcome, Topic
from assess.stocks.diagnostics.predictive import predict_surveys
from assess.stocks.diagnostics.retrospective import retrospective

_HEADINGS = {
    "year": "Year",
    "abundance": "Survey",
    "predicted": "Predicted",
    "q025": "2.5%",
    "q975": "97.5%",
    "residual": "Residual",
    "surveys_to": "Fitted to",
    "revision": "Revision",
}


def section(findings: Findings) -> list[str]:
    """The outcomes, the priors beside the posteriors, the residuals and the retrospective."""
    surveys = predict_surveys(findings.models, findings.fit.seed)
    inside = surveys["abundance"].between(surveys["q025"], surveys["q975"]).sum()
    outcome, earlier = _retrospective(findings)
    return [
        markup.heading("Checks"),
        _outcomes(findings, outcome),
        *_parameters(findings),
        figure(
            plots.residuals(surveys),
            f"The 95% intervals that the fitted model predicts for the surveys, which hold {inside}"
            f" of {len(surveys)}. A residual is a survey's distance from the model, in standard "
            "deviations. A run of residuals of one sign is a trend that the model misses.",
        ),
        *_by_series(surveys, "Each survey, and its prediction"),
        *earlier,
    ]


def _by_series(surveys: pd.DataFrame, caption: str) -> Iterator[str]:
    """A table of the surveys and their predictions, for each series."""
    for series, rows in surveys.groupby("series", sort=False):
        shown = rows[[name for name in rows if name in _HEADINGS]].rename(columns=_HEADINGS)
        cells = shown.round({"Residual": 1, "Revision": 2})
        yield markup.table(shown, f"{caption}: the series {series}" if series else caption, cells)


def _outcomes(findings: Findings, retrospective: str) -> str:
    """The table of the checks, in which one that was not passed stands out."""
    rows = []
    for check in findings.checks:
        words = check.outcome.value
        if check.topic is Topic.ENOUGH_DRAWS:
            words += f": as good as {findings.fit.ess:,.0f} independent ones"
        elif check.outcome is not Outcome.PASSED:
            words += f": {check.why_skipped or 'see the warnings at the top'}"
        rows.append((check.name, words, check.outcome.name.lower()))
    rows.append(("Earlier assessments would have agreed", retrospective, "unmarked"))
    return markup.outcome_table(rows, "Each check, and its result")


def _parameters(findings: Findings) -> list[str]:
    """Each estimated parameter's prior and posterior, as a figure and a table."""
    stock, posterior = findings.stock, findings.posterior
    free = [
        stock.parameters.stored_as(name)
        for name, prior in stock.priors.items()
        if isinstance(prior, Distribution)
    ]
    prior = {f"Prior ({name})" if name else "Prior": one for name, one in findings.priors.items()}
    shown = findings.labels([*free, "k", "depletion", "msy"])
    estimated = findings.labels([*free, *stock.likelihood.catchabilities])
    meanings = []
    if any(name.startswith("cv_add") for name in estimated):
        meanings.append(
            "A CV is a survey's typical error, as a share of its estimate. The added CV is error "
            "beyond what the surveys state."
        )
    if stock.indices:
        meanings.append(
            "A catchability is a relative survey's result over the true abundance: 0.5 if it sees "
            "half."
        )
    return [
        *map(text, meanings),
        figure(
            plots.densities({"Posterior": posterior}, list(shown), prior, labels=shown),
            "Each quantity before the surveys are used (the prior) and after (the posterior). "
            "The prior leaves out values at which the past catch would have wiped out the stock. "
            "Where they coincide, or the posterior piles up at a bound, the prior is deciding the "
            "answer.",
        ),
        *markup.estimates(posterior, estimated, "The estimated parameters"),
    ]


def _retrospective(findings: Findings) -> tuple[str, list[str]]:
    """Run the retrospective analysis. Returns its outcome in words, and its figure and tables."""
    peels = findings.plan.retrospective
    if not peels:
        return "Skipped: not asked for", []
    paths, hindcast = retrospective(findings.stocks, findings.fit, peels, seed=findings.fit.seed)
    if not len(hindcast):
        return "Skipped: no earlier run could be made", []
    revisions = hindcast.groupby("surveys_to")["revision"].first()
    rho, largest = revisions.mean(), revisions.abs().max()
    start = findings.stock.abundance["year"].min()
    return f"Run, with no pass mark: they differ by up to {largest:.0%}", [
        figure(
            plots.trajectories({name: path.loc[start:] for name, path in paths.items()}),
            "Retrospective runs: the assessment as it would have been made a few surveys ago.",
        ),
        text(
            "A run's revision is its last abundance over today's estimate for that year, less 1. "
            f"Their mean, known as Mohn's rho, is {rho:.2f}. Near 0 is good; well above it, "
            "earlier assessments overestimated the stock."
        ),
        *_by_series(hindcast, "Each earlier run's prediction of the next survey"),
    ]
