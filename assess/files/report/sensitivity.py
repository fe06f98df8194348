"""The report's section "Sensitivity runs": each beside the base case, and the decision table."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from assess.errors import InputError
from assess.files import input_summary
from assess.files.report import advice, markup
from assess.files.report.findings import Findings
from assess.files.report.markup import text
from assess.files.sensitivity_fits import Run
from assess.files.stock_file import BASE, Plan
from assess.plots import assessment
from assess.plots.labels import chance, number
from assess.plots.prior_table import die_off_labels
from assess.stocks.advice.catch_plans import describe_catch
from assess.stocks.stock import Stock

_SHOWN = {"n_status": "Abundance", "depletion": "Depletion", "k": "K", "msy": "MSY", "ry": "RY"}


def compared(base: Findings, runs: Mapping[str, Run]) -> tuple[list[str], list[str]]:
    """What the runs mean for the advice; and the section that sets them side by side."""
    if not runs:
        return [], []
    fitted, notes = {BASE: base}, {}
    goal = {key: getattr(base.plan, key) for key in ("projection_years", "projection_probability")}
    for name, run in runs.items():
        notes[name] = [*_differences(base.plan, run.plan), *(f"Warning: {w}" for w in run.warnings)]
        if run.posterior:
            fitted[name] = Findings(replace(run.plan, **goal), run.plan.stock, run.posterior)
        else:
            notes[name].append(f"Failed: {run.failure}")
    summaries = {name: run.posterior.summary(_SHOWN) for name, run in fitted.items()}
    decisions = _decisions(fitted, notes)
    cells = pd.DataFrame({name: _row(summary) for name, summary in summaries.items()}).T
    cells = cells.reindex([BASE, *runs]).fillna("failed")
    cells["What changed, and any warnings"] = [
        "\n".join(notes.get(name, [])) for name in cells.index
    ]
    plain = pd.concat(summaries, names=["run"])[["median", "q025", "q975"]]
    return [*_bearing_on_the_advice(fitted, decisions)], [
        markup.heading("Sensitivity runs"),
        text(
            "Each run is the base case above, fitted again with some assumptions changed. It shows "
            "what would follow from them, and not how believable they are."
        ),
        markup.table(
            plain.rename(index=_SHOWN, level="quantity"),
            "Each run's medians and 95% intervals",
            cells.rename_axis("Run"),
        ),
        *map(text, markup.noisy_note(cells)),
        markup.figure(
            assessment.runs_forest(summaries, _SHOWN),
            "Medians and 95% intervals in each run. The dotted line is the base case's median.",
        ),
        *_decision_tables(fitted, decisions.reindex([BASE, *runs])),
    ]


def _row(summary: pd.DataFrame) -> dict[str, str]:
    """A run's cells in the table: each median, with its interval in brackets."""
    cells = markup.interval_cells(summary)
    return {words: "{} ({} to {})".format(*cells.loc[name]) for name, words in _SHOWN.items()}


def _decisions(fitted: Mapping[str, Findings], notes: dict[str, list[str]]) -> pd.DataFrame:
    """The risks of the base case's catches in each run. A run that cannot say gets a note."""
    rows, catches = {}, fitted[BASE].catches_with_advised
    for name, run in fitted.items():
        try:
            risks = advice.risk_table(run, run.future().run_each(catches)).rename(
                index=describe_catch
            )
        except InputError as error:
            notes[name].append(f"It cannot be projected: {error}")
            continue
        rows[name] = risks[[advice.BELOW, advice.DECLINE]].T.stack()
    return pd.DataFrame(rows).T.rename_axis("Run")


def _bearing_on_the_advice(
    fitted: Mapping[str, Findings], decisions: pd.DataFrame
) -> Iterator[str]:
    """Paragraphs on the run that moves the advised catch most, those that advise none, and any
    that overturns the advice.

    A run's ``advised`` is None if its fit cannot support advice, and NaN if no catch meets the
    goal. The second counts here as a catch of zero.
    """
    base = fitted[BASE]
    others = {name: fitted[name] for name in decisions.index if name != BASE}
    if base.advised is None or not others:
        return
    advised = np.nan_to_num(base.advised.value)
    catches = {
        name: np.nan_to_num(one.advised.value) for name, one in others.items() if one.advised
    }
    if catches:
        most = max(catches, key=lambda name: abs(catches[name] - advised))
        words = f'The sensitivity run that matters most is "{most}". Its catch for the same goal:'
        if catches[most] == advised:
            yield text("No sensitivity run that passed its checks changes this advice.")
        else:
            yield text(f"{words} {_catch_of(others[most])}.")
    if unsound := ", ".join(name for name in others if name not in catches):
        yield text(f"These runs advise no catch, for reasons given with the runs: {unsound}.")
    if advised:
        accepted = 1 - base.plan.projection_probability
        risks = decisions[advice.BELOW][describe_catch(base.advised.value)].drop(BASE)
        # Twice the accepted risk overturns; or for a lax goal, halfway from it to certainty.
        overturning = min(2 * accepted, (1 + accepted) / 2)
        for name, risk in risks[risks > overturning].items():
            yield markup.alert(
                f'The run "{name}" overturns this advice. If its assumptions are right, a catch of '
                f"{number(advised)} leaves a chance of {chance(risk)} of being below MSYL, where "
                f"the goal accepts {100 * accepted:.3g}%."
            )


def _catch_of(run: Findings) -> str:
    """A run's catch at risk, with the cautions that the base case's would get."""
    if run.advised is None:
        return f"none is advised, because {run.why_no_advice or 'every catch is already given'}"
    if math.isnan(run.advised.value):
        return "no catch meets the goal"
    words = number(run.advised.value)
    if too_high := advice.above_msy(run):
        words += f", but do not read it as sustainable: {too_high}"
    return words


def _decision_tables(fitted: Mapping[str, Findings], decisions: pd.DataFrame) -> Iterator[str]:
    """The risks of each catch in each run, and then each run's own catch at risk."""
    base = fitted[BASE]
    yield text("Decision table", "h3")
    condition = advice.on_die_offs(base)
    caution = "A stock near K must decline to give any yield, so a decline need not mean harm."
    if condition:
        caution = f"These are the risks{condition}, unless a run changes that. {caution}"
    yield text(caution)
    years = f"after {base.plan.projection_years} years"
    for risk, words in {advice.BELOW: "being below MSYL", advice.DECLINE: "a decline"}.items():
        table = decisions[risk].add_prefix("Catch ")
        cells = table.map(lambda p: "failed" if np.isnan(p) else chance(p))
        yield markup.table(table, f"The chance of {words} {years}, in each run", cells)
    if not base.has_open_years:
        return
    projected = {name: fitted[name] for name in decisions.dropna(how="all").index}
    found = {name: one.advised or (math.nan, math.nan) for name, one in projected.items()}
    plain = pd.DataFrame(found, ["catch", "Monte Carlo error"]).T.reindex(decisions.index)
    catches = {name: _catch_of(one) for name, one in projected.items()}
    goal = f"a {100 * base.plan.projection_probability:g}% chance of being above MSYL {years}"
    caption = f"The largest constant catch that gives {goal}{condition}"
    yield markup.table(
        plain, caption, pd.DataFrame({"Catch": catches}, plain.index).fillna("failed")
    )


def _differences(base: Plan, run: Plan) -> Iterator[str]:
    """Each way in which a run differs from the base case, as a sentence."""
    old, new = (input_summary.assumptions(stock) for stock in (base.stock, run.stock))
    yield from (f"{key}: {words}." for key, words in new.items() if words != old.get(key))
    die_off_priors = die_off_labels(base.stock).values()  # they go with their die-offs
    if gone := [key for key in old if key not in new and key not in die_off_priors]:
        yield f"Without: {'; '.join(gone)}."
    yield from _other_surveys(base.stock, run.stock)
    yield from _other_catches(base.stock, run.stock)
    if run.stock.model.source() != base.stock.model.source():
        yield "Other equations."
    if (rate := run.projection_die_off_rate) != base.projection_die_off_rate:
        yield f"Die-offs recur with a chance of {100 * rate:g}% a year."
    if run.ess != base.ess:
        yield "Another number of effective draws."


def _other_surveys(before: Stock, after: Stock) -> Iterator[str]:
    """Sentences on how a run's surveys differ from the base case's."""
    old, new = before.abundance, after.abundance
    if dropped := sorted(set(old["year"]) - set(new["year"])):
        yield f"Without the surveys of {', '.join(map(str, dropped))}."
    kept = ~old["year"].isin(dropped).to_numpy()
    old_errors = before.likelihood.covariance_matrix[np.ix_(kept, kept)]
    if old["abundance"][kept].tolist() != new["abundance"].tolist():
        yield "Other surveys."
    elif not np.allclose(old_errors, after.likelihood.covariance_matrix):
        yield f"Other survey errors, with CVs of {input_summary.span(after.likelihood.cv)}."
    if set(before.indices) != set(after.indices):
        yield f"Relative series: {', '.join(after.indices) or 'none'}."


def _other_catches(before: Stock, after: Stock) -> Iterator[str]:
    """Sentences on how a run's catches and multipliers differ from the base case's."""
    was, now = (input_summary.catch_used(stock) for stock in (before, after))
    old, new = (number(catch["total"].sum()) for catch in (was, now))
    old_rows, new_rows = (
        s.catch.groupby("year")[["female", "male"]].sum() for s in (before, after)
    )
    if old != new:
        yield f"It supposes a past catch of {new} in all; the base case has {old}."
    elif not old_rows.equals(new_rows):
        yield "Its catch table differs in some years, or between the sexes."
    for name, years in now.groupby("multiplier")["year"]:
        if name and set(years) != set(was["year"][was["multiplier"] == name]):
            yield f"The multiplier {name} scales catches of {input_summary.span(years, str)}."
