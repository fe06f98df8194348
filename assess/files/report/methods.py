"""The report's last two sections: how it was made, and what was read from the user's files."""

import platform
from importlib import metadata

import pandas as pd

from assess import plots
from assess.files import input_summary
from assess.files.report import markup
from assess.files.report.findings import Findings
from assess.files.report.markup import figure, table, text, word_table
from assess.inference.distributions import LogNormal
from assess.plots.labels import number
from assess.plots.prior_table import prior_table
from assess.stocks.likelihood import SurveyPrior
from assess.stocks.stock import Stock
from assess.version import __version__

_SAMPLERS = {
    "smc": "Sequential Monte Carlo",
    "sir": "Sampling-importance-resampling",
    "nuts": "The no-U-turn sampler",
    "mixture": "An average of models",
}
_DIAGNOSTICS = {
    "ess": "Effective draws",
    "model_runs": "Model runs",
    "r_hat": "Agreement of the chains, R-hat (best near 1)",
    "divergences": "Divergent trajectories (best 0)",
    "pareto_k": "How far a few draws dominate, Pareto k (above 0.7, check with another seed)",
}
_LOGNORMAL = (
    "Lognormal means that the logarithm has a normal distribution, so half the median is as "
    "probable as twice it. SD is the standard deviation, and CV the SD as a share of the estimate."
)
_EVIDENCE = (
    "The log marginal likelihood measures how well the model and its priors predicted the surveys. "
    "It only serves to compare models of the same surveys: higher is better."
)


def section(findings: Findings) -> list[str]:
    """Both sections, which together let a reader repeat the assessment."""
    return [*_method(findings), *_data(findings)]


def _method(findings: Findings) -> list[str]:
    """Each model's settings, priors and code; then the sampler and the software."""
    parts, posterior = [markup.heading("How this was made")], findings.posterior
    if any(map(_uses_lognormal, findings.by_name.values())):
        parts.append(text(_LOGNORMAL))
    for name, stock in findings.by_name.items():
        if name:
            parts.append(text(name, "h3"))
        parts += [
            word_table(input_summary.settings(stock, for_report=True), "The model"),
            word_table(prior_table(stock), "The priors used"),
        ]
        if code := stock.model.source() + (
            stock.derived_function.source() if stock.derived_function else ""
        ):
            parts.append(text(code, "pre"))
    run = {"Sampler": _SAMPLERS.get(posterior.sampler, posterior.sampler), "Seed": posterior.seed}
    known = posterior.diagnostics
    run |= {words: number(known[name]) for name, words in _DIAGNOSTICS.items() if name in known}
    if evidence := posterior.log_evidence:
        error = f"Monte Carlo error {evidence.mcse:.2f}"
        run["Log marginal likelihood"] = f"{evidence.value:.2f} ({error})"
    versions = {"assess": __version__, "Python": platform.python_version()}
    versions |= {name: metadata.version(name) for name in ("numpy", "numba", "scipy", "pandas")}
    run["Software"] = ", ".join(f"{name} {version}" for name, version in versions.items())
    parts.append(word_table(pd.DataFrame(run.items(), columns=["Item", "Value"]), "The run"))
    return [*parts, text(_EVIDENCE)] if evidence else parts


def _uses_lognormal(stock: Stock) -> bool:
    """Whether the tables of a stock's errors and priors will need that term defined."""
    has_prior = any(isinstance(prior, LogNormal | SurveyPrior) for prior in stock.priors.values())
    return has_prior or stock.errors != "normal"


def _data(findings: Findings) -> list[str]:
    """The surveys and the catch, as they were read."""
    stock, parts = findings.stock, [markup.heading("What was read")]
    has_sexes = any(one.model.has_sexes for one in findings.by_name.values())
    by_sex = has_sexes and input_summary.is_by_sex(stock)
    catch, is_multiplied = stock.catch, (stock.catch["multiplier"] != "").any()
    if not by_sex:
        catch = catch.assign(catch=catch["male"] + catch["female"])[["year", "catch", "multiplier"]]
    unused = [] if is_multiplied else ["multiplier", "Multiplied by"]
    for caption, frame, remarks in input_summary.of_data(stock, findings.plan.tables, by_sex):
        parts += [word_table(frame.drop(columns=unused, errors="ignore"), caption)]
        parts += map(text, remarks)
    by_year = input_summary.catch_used(stock).groupby("year")["total"].sum()
    caption = "The catch as read, before any multiplier." if is_multiplied else "The catch as read."
    return [
        *parts,
        figure(plots.catches(by_year), caption),
        table(catch.drop(columns=unused, errors="ignore"), "The catch in each year"),
    ]
