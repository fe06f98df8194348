"""What was read, and how the report was made."""

import platform
from importlib import metadata

import pandas as pd

from assess import plots
from assess.files import input_summary
from assess.files.report import markup
from assess.files.report.assessment import Subject
from assess.files.report.markup import figure, table, text, word_table
from assess.plots.labels import number
from assess.plots.prior_table import prior_table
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


def section(subject: Subject) -> list[str]:
    return [*_method(subject), *_data(subject)]


def _method(subject: Subject) -> list[str]:
    parts, posterior = [markup.heading("How this was made")], subject.posterior
    for name, stock in subject.models.items():
        if name:
            parts.append(text(name, "h3"))
        parts += [
            word_table(input_summary.settings(stock, in_words=True), "The model"),
            word_table(prior_table(stock), "The priors used"),
        ]
        if code := stock.model.source() + (stock._derived.source() if stock._derived else ""):
            parts.append(text(code, "pre"))
    if any("Lognormal" in part for part in parts):
        parts.insert(1, text(_LOGNORMAL))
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
    return parts + [text(_EVIDENCE)] * bool(evidence)


def _data(subject: Subject) -> list[str]:
    stock, parts = subject.stock, [markup.heading("What was read")]
    has_sexes = any(one.model.has_sexes for one in subject.models.values())
    by_sex = has_sexes and input_summary.is_by_sex(stock)
    catch, is_multiplied = stock.catch, (stock.catch["multiplier"] != "").any()
    if not by_sex:
        catch = catch.assign(catch=catch["male"] + catch["female"])[["year", "catch", "multiplier"]]
    unused = [] if is_multiplied else ["multiplier", "Multiplied by"]
    for caption, frame, remarks in input_summary.of_data(stock, subject.plan.tables, by_sex):
        parts += [word_table(frame.drop(columns=unused, errors="ignore"), caption)]
        parts += map(text, remarks)
    by_year = input_summary.catch_used(stock).groupby("year")["total"].sum()
    caption = f"The catch as read{', before any multiplier' * bool(is_multiplied)}."
    return [
        *parts,
        figure(plots.catches(by_year), caption),
        table(catch.drop(columns=unused, errors="ignore"), "The catch in each year"),
    ]
