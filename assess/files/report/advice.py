"""What catch the stock can bear."""

import math
from typing import Any

import pandas as pd

from assess import plots
from assess.files.report import markup
from assess.files.report.assessment import Outcome, Subject, catch_in_words, quoted_checks
from assess.files.report.markup import text
from assess.files.report.status import yield_note
from assess.plots.labels import chance, number, rounded, rounded_down
from assess.plots.style import COLOURS
from assess.stocks.advice import projections
from assess.stocks.fitting.fitted_stock import gather

BELOW, DECLINE = "Chance below MSYL", "Chance of decline"
_LIKELY_ENOUGH = 0.2
"""The chance of exceeding MSY above which the advice warns of it."""


def opening(subject: Subject) -> list[str]:
    """The advised catch, or why there is none, and what to read it against."""
    headline = largest_catch(subject)
    sentences = [_what_it_counts(subject), _past_catch(subject), _future_capacity(subject)]
    if other := _other_future(subject):
        words, rate = other
        sentences.insert(0, f"{words}, {_in_the_other_future(subject, rate)}")
    return [
        markup.heading("Advice"),
        markup.alert(headline) if subject.why_no_advice else text(headline),
        *(text(words) for words in sentences if words),
    ]


def risks_and_yields(subject: Subject) -> list[str]:
    """The rest of the advice: each catch's risks, and the standard measures of yield."""
    end, condition = subject.last_year, on_die_offs(subject)
    runs = subject.projected(subject.plan.projection_die_off_rate)
    paths = {
        f"Catch {catch_in_words(name)}": run.loc[subject.stock.status_year - 10 :]
        for name, run in runs.items()
        if name in subject.catches or len(runs) <= len(COLOURS)
    }
    second_table = []
    if other := _other_future(subject):
        words, rate = other
        others = risks(subject, subject.projected(rate))
        second_table = _risk_table(others, f"{words}: the stock in {end}")
    note = max(map(yield_note, subject.models.values()), key=len)
    return [
        text(
            f"For each catch, three risks follow: that the stock is below MSYL in {end}; a "
            f"decline, which means fewer animals then than in {subject.stock.status_year}; and "
            "dying out. A stock near K must decline to give any yield. Abundance is the median at "
            "the end. The lowest depletion is the median low point on the way, as a share of K. It "
            "includes the present level, and says nothing of the worst cases."
        ),
        *_risk_table(
            risks(subject, runs), f"The stock in {end} under each yearly catch{condition}"
        ),
        markup.figure(
            plots.trajectories(paths), f"Medians and 95% bands for each catch{condition}."
        ),
        *second_table,
        text(
            "Three standard measures of yield follow. MSY, the maximum sustainable yield, is the "
            "largest catch that can be taken for ever. RY, the replacement yield, is the catch "
            "that would leave the stock unchanged for a year. Q1, a catch limit, is 90% of MSY, "
            "reduced for a stock below MSYL, and zero below a tenth of K. A median makes no "
            f"allowance for risk, so none of these is a safe catch. {note}".strip()
        ),
        *markup.estimates(subject.posterior, subject.labels(["msy", "ry", "q1"]), "Yields"),
        text(_lower_ry(subject)),
    ]


def largest_catch(subject: Subject) -> str:
    """The catch at risk in words, with any caution; or why the fit gives none."""
    found, end = subject.advised, subject.last_year
    if subject.why_no_advice:
        return (
            f"No catch is advised, because {subject.why_no_advice}. Read the warnings, mend the "
            "model or the data, and fit again. Until then, do not rely on the risks or the yields."
        )
    if found is None:
        return f"The catch table already gives every catch to {end - 1}, so none is advised."
    probability = subject.plan.projection_probability
    goal = f"a {100 * probability:g}% chance of being above MSYL in {end}{on_die_offs(subject)}"
    if math.isnan(found.value):
        return f"There cannot be {goal}. {_unhunted(subject, subject.plan.projection_die_off_rate)}"
    words = f"The largest constant catch that gives {goal} is {number(found.value)} animals a year."
    if too_high := above_msy(subject):
        words += (
            f" Do not read it as sustainable: {too_high}, the largest catch that can be taken for "
            f"ever. Such a catch meets the goal only because the projection stops in {end}."
        )
    if borderline := subject.checks_that_were(Outcome.BORDERLINE):
        words += f" Treat it with caution: {quoted_checks(borderline)} gave a borderline result."
    return words


def above_msy(subject: Subject) -> str:
    """The chance that the advised catch exceeds MSY, in words; empty if that is unlikely."""
    catch, posterior = subject.advised.value if subject.advised else 0, subject.posterior
    too_high = posterior.probability(posterior["msy"] < catch).value
    if too_high <= _LIKELY_ENOUGH:
        return ""
    return f"the chance is {chance(too_high)} that it exceeds MSY"


def _lower_ry(subject: Subject) -> str:
    """The rule by which the bowhead's catch limit was set."""
    lower = number(rounded_down(*subject.posterior.estimate("ry", "q5")))
    return (
        f"The 5% point of RY is {lower}: there is a 95% chance that RY is at least that. For a "
        "depleted stock it has served as a cautious catch limit, as for the bowhead whale. Near K "
        "it is small or negative, because such a stock hardly grows."
    )


def _future_capacity(subject: Subject) -> str:
    if subject.capacities is None:
        return ""
    future = subject.capacities.loc[subject.stock.status_year :]
    years = sorted({*future.index[::5], future.index[-1], future.idxmin(), future.idxmax()})
    levels = ", ".join(f"{rounded(future[year], 0)} in {year}" for year in years)
    return (
        "The projections take each year's carrying capacity, and with it that year's MSYL, from "
        f"your capacity function. The median capacity is {levels}."
    )


def on_die_offs(subject: Subject) -> str:
    """The condition on which the projections rest, as the end of a sentence."""
    if not _other_future(subject):
        return ""
    recur = subject.plan.projection_die_off_rate
    return " if die-offs recur" if recur else " if there is no further die-off"


def _other_future(subject: Subject) -> tuple[str, float] | None:
    """The assumption about die-offs that the user did not make, in words and as a rate."""
    stock = max(subject.models.values(), key=lambda one: len(one.die_offs))
    if not stock.die_offs:
        return None
    if subject.plan.projection_die_off_rate:
        return "If there is no further die-off", 0
    events, span = len(stock.die_offs), stock.status_year - stock.first_year
    return f"If die-offs recur as often as they have ({events} in {span} years)", events / span


def _in_the_other_future(subject: Subject, rate: float) -> str:
    found = subject.catch_at_risk(rate)
    if found is None:
        return "the risks are those of the second table."
    if math.isnan(found.value):
        words = f"that goal cannot be met. {_unhunted(subject, rate)}"
    else:
        words = f"the largest catch that meets that goal is {number(found.value)} animals a year."
    above = 1 - risks(subject, subject.projected(rate))[BELOW]
    levels = [
        f"{chance(value)} at {catch_in_words(catch)} a year"
        for catch, value in above.items()
        if not isinstance(catch, str) and catch
    ]
    return words + f" The chance of being above MSYL is {', '.join(levels)}." * bool(levels)


def _unhunted(subject: Subject, rate: float) -> str:
    runs = subject.project({0: 0}, rate)
    best = chance(projections.risks(subject.pairs, runs).at[0, "P(above MSYL)"])
    is_near = best == chance(subject.plan.projection_probability)
    return f"Even if no animal is caught, that chance is {'just under ' * is_near}{best}."


def _what_it_counts(subject: Subject) -> str:
    found = subject.advised
    if found is None or math.isnan(found.value):
        return ""
    error = number(float(f"{found.mcse:.1g}"))
    return (
        f"The {number(found.value)} is a limit on all animals that people kill, and not a quota "
        "for hunting alone. It is rounded down. It allows for the uncertainty within the model, "
        "but not for the model being wrong. The computing uses random draws, and a repeat would "
        f"typically move it by {error}, its Monte Carlo error."
    )


def _past_catch(subject: Subject) -> str:
    taken = gather(subject.pairs, projections.removals).median(axis=1)
    return (
        f"For comparison, the catch in {taken.index[-1]} was {number(taken.iloc[-1])}, and the "
        f"largest since {taken.index[0]} was {number(taken.max())}. Deaths that the catch table "
        "leaves out are not in those figures."
    )


def risks(subject: Subject, runs: dict[Any, pd.DataFrame]) -> pd.DataFrame:
    found = projections.risks(subject.pairs, runs)
    columns = {
        BELOW: 1 - found["P(above MSYL)"],
        DECLINE: found["P(decline)"],
        "Chance of dying out": found["P(dies out)"],
        "Abundance": found["median abundance"],
        "Lowest depletion": found["median lowest depletion"],
    }
    return pd.DataFrame(columns).rename_axis("Catch")


def _risk_table(table: pd.DataFrame, caption: str) -> list[str]:
    cells = table.rename(index=catch_in_words).assign(
        Abundance=[rounded(value, 0) for value in table["Abundance"]],
        **{"Lowest depletion": [f"{value:.0%}" for value in table["Lowest depletion"]]},
    )
    return [markup.table(table, caption, cells)]
