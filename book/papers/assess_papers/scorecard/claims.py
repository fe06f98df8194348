"""A paper's claims in words, and the criteria by which our numbers bear them out or do not.

Each criterion serves every paper. The scorecard's page states them for the reader.
"""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from assess import Estimate, Posterior
from assess._numerics import arrays
from assess.plots.labels import chance, label, number, rounded
from assess_papers.scorecard.judging import CLOSE_ERRORS

HOLDS, IN_PART, FAILS = "Holds", "Holds in part", "Does not hold"
UNTESTABLE = "Cannot be tested here"
SMALL_CHANGE = 0.1
SMALL_GAP = 0.1
_SURELY_NOT_CLOSE = 3 * CLOSE_ERRORS


class Check(NamedTuple):
    """What was found, and by how many Monte Carlo errors it meets its criterion.

    If that depends on an input of ours, ``margin`` is the least and ``best`` the greatest.
    """

    finding: str
    margin: float
    best: float = -math.inf

    def outcome(self, shift: float = 0) -> str:
        """``shift`` moves our numbers by so many Monte Carlo errors in the claim's favour."""
        if self.margin + shift > CLOSE_ERRORS:
            return HOLDS
        return FAILS if max(self.margin, self.best) + shift < -CLOSE_ERRORS else UNTESTABLE


class Claim(NamedTuple):
    """``stated`` is the verdict that the page's prose relies on."""

    section: str
    words: str
    stated: str
    evidence: Sequence[Check] | str
    """A check for each part of the statement; or why none can be made."""


def verdict(outcomes: Iterable[str]) -> str:
    """The verdict on a statement, from the outcomes of its parts."""
    found = set(outcomes)
    if HOLDS in found:
        return HOLDS if len(found) == 1 else IN_PART
    return FAILS if FAILS in found else UNTESTABLE


def judge(*claims: Claim) -> pd.DataFrame:
    """A table of the claims. It is an error if more than chance overturns a stated verdict."""
    marks = {HOLDS: "", FAILS: " (not met)", UNTESTABLE: " (undecided)"}
    lines = []
    for row, (section, words, stated, evidence) in enumerate(claims, 1):
        checks = [] if isinstance(evidence, str) else evidence
        found = verdict(check.outcome() for check in checks)
        findings = [f"{check.finding}{marks[check.outcome()]}." for check in checks]
        by_chance = ({check.outcome(shift) for shift in (-4, 0, 4)} for check in checks)
        if stated not in map(verdict, itertools.product(*by_chance)):
            raise ValueError(
                f'The verdict on "{words}" is stated as "{stated}", but the numbers say "{found}". '
                f"{' '.join(findings)} Rewrite the verdict, and the prose that relies on it."
            )
        if found == IN_PART and all(check.outcome() != FAILS for check in checks):
            found += "; the rest is undecided"
        place = f" ({section})" if section else ""
        lines.append((f"{row}. {words}{place}", found, "\n".join(findings) or evidence))
    return pd.DataFrame(lines, columns=["Claim", "Verdict", "Our evidence"])


def _check(finding: str, room: float, error: float) -> Check:
    """A check whose number lies ``room`` inside its limit, with this Monte Carlo ``error``.

    ``room`` is negative for a number outside its limit.
    """
    if math.isnan(room + error):
        raise ValueError(f"{finding}: a claim cannot be judged on a missing number.")
    return Check(finding, room / error if error else math.copysign(math.inf, room))


def _name(row: Any) -> str:
    """The words for a scorecard row's quantity, and for its statistic unless that is central."""
    is_central = row.statistic in ("value", "median", "mean")
    return label(row.quantity) + ("" if is_central else f", {label(row.statistic)}")


def _text(x: Estimate) -> str:
    """An estimate, written to the digits that its error supports."""
    return rounded(*x) if x.mcse else number(x.value)


def _estimate(x: Estimate | float) -> Estimate:
    """An estimate as it is, or an exact number as an estimate with no error."""
    return x if isinstance(x, Estimate) else Estimate(x, 0)


def matches(rows: pd.DataFrame) -> list[Check]:
    """The stated numbers: each of these scorecard rows is within its tolerance."""
    if rows.empty:
        raise ValueError("A claim about published numbers needs at least one row.")
    several = rows["case"].nunique() > 1
    return [
        _check(
            f"{_name(row)}{f' ({label(row.case)})' if several else ''}: "
            f"ours {_text(Estimate(row.reproduced, row.mcse))}, theirs {number(row.published)}",
            row.tolerance - abs(row.reproduced - row.published),
            row.mcse,
        )
        for row in rows.itertuples()
    ]


def unchanged(what: str, before: Estimate, after: Estimate | Mapping[str, Estimate]) -> Check:
    """Little or no effect: a change of at most a tenth. Of several, the largest is shown."""
    others = {"": after} if isinstance(after, Estimate) else after
    of_several = "the largest change: " if len(others) > 1 else ""

    def change(name: str, new: Estimate) -> str:
        error = max(before.mcse, new.mcse)  # unequal rounding could turn a rise into a fall
        first, second = (_text(Estimate(x.value, error)) for x in (before, new))
        if first == second and of_several:
            return f"stays at {first} in every run"
        words = f"stays at {first}" if first == second else f"goes from {first} to {second}"
        return words + (f" ({of_several}{label(name)})" if name else "")

    checks = {
        name: _check(
            f"{what} {change(name, new)}",
            SMALL_CHANGE * abs(before.value) - abs(new.value - before.value),
            math.hypot(before.mcse, new.mcse),
        )
        for name, new in others.items()
    }
    furthest = max(others, key=lambda name: abs(others[name].value - before.value))
    return all_of(checks.values())._replace(finding=checks[furthest].finding)


def exceeds(what: str, larger: Estimate | float, smaller: Estimate | float) -> Check:
    """An order, or a bound that the claim itself gives. ``what`` may place the two, as {0}, {1}."""
    first, second = _estimate(larger), _estimate(smaller)
    words = what if "{0}" in what else f"{what}: {{0}} against {{1}}"
    finding = words.format(_text(first), _text(second))
    return _check(finding, first.value - second.value, math.hypot(first.mcse, second.mcse))


def within(what: str, ours: Estimate, low: float, high: float) -> Check:
    """An estimate lies in the authors' interval, or rounds to their figure."""
    return _check(f"{what}: {_text(ours)}", min(ours.value - low, high - ours.value), ours.mcse)


def width(fit: Posterior, name: str) -> Estimate:
    """The width of a quantity's 95% interval."""
    low, high = (fit.estimate(name, end) for end in ("q025", "q975"))
    return Estimate(high.value - low.value, math.hypot(low.mcse, high.mcse))


def ratio(top: Estimate, bottom: Estimate) -> Estimate:
    """The ratio of two independent estimates, with its error by the delta method."""
    value = top.value / bottom.value
    return Estimate(
        value, abs(value) * math.hypot(top.mcse / top.value, bottom.mcse / bottom.value)
    )


def likely(what: str, probability: Estimate, least: float = 0.5) -> Check:
    """Probably, or most: a chance above a half."""
    finding = f"{what}: {chance(probability.value)}"
    return _check(finding, probability.value - least, probability.mcse)


def sure(what: str, probability: Estimate) -> Check:
    """A statement with no hedge: a chance above 95%."""
    return likely(what, probability, 0.95)


def very_likely(what: str, probability: Estimate) -> Check:
    """With high probability: it holds above 80%, and fails below a half."""
    return likely(what, probability, 0.8)._replace(best=likely(what, probability).margin)


def decided(what: str, probability: Estimate) -> Check:
    """On other data than the authors', a direction holds above 95% and fails below 5%."""
    return sure(what, probability)._replace(best=likely(what, probability, 0.05).margin)


def decisive(what: str, factor: Estimate) -> Check:
    """A Bayes factor above 150."""
    return _check(f"{what}: {_text(factor)}", factor.value - 150, factor.mcse)


def even(what: str, factor: Estimate) -> Check:
    """Models that fit about equally: a Bayes factor within 3 of 1."""
    room = math.log(3) - abs(math.log(factor.value))
    return _check(f"{what}: {_text(factor)}", room, factor.mcse / factor.value)


def largest_gap(fit: Posterior, prior: Posterior, name: str) -> float:
    """The Kolmogorov-Smirnov distance between a parameter's posterior and its prior."""
    return arrays.largest_gap(fit[name], prior[name], (fit.weights, prior.weights))


def like_its_prior(fit: Posterior, prior: Posterior, name: str, case: str = "") -> Check:
    """It holds at a distance under 0.1. As that is a judgement by eye, it fails only above 0.2."""
    gap = largest_gap(fit, prior, name)
    error = 0.5 * math.sqrt(1 / fit.ess + 1 / prior.ess)  # that of a share near a half
    where = f" ({label(case)})" if case else ""
    finding = f"{label(name)}{where}: distance from the prior {gap:.2f}"
    return Check(finding, (SMALL_GAP - gap) / error, (2 * SMALL_GAP - gap) / error)


def opposite(check: Check) -> Check:
    """The check that holds just where the given one fails."""
    return Check(check.finding, -check.margin)


def all_of(checks: Iterable[Check]) -> Check:
    """One part with several conditions. The one nearest to failing is shown."""
    return min(checks, key=lambda check: check.margin)


def under_each(checks: Mapping[str, Check]) -> Check:
    """One part under each of our plausible inputs, the main one first. They must all agree."""
    (_, main), *others = checks.items()
    name, other = max(others, key=lambda item: abs(item[1].margin - main.margin))
    if other.outcome() == main.outcome():
        name, other = min(others, key=lambda item: item[1].margin)
    value = other.finding.rpartition(": ")[2]
    finding = f'{main.finding}; with "{name}", {value[0].lower()}{value[1:]}'
    best = max(max(check.margin, check.best) for check in checks.values())
    return Check(finding, all_of(checks.values()).margin, best)


def on_fewer_data(check: Check) -> Check:
    """A failure on part of the authors' data is not theirs."""
    return check._replace(best=math.inf)


# The chapters of release 0.3.0 use the rest.

CLOSE, JUDGEMENT = "Too close to call", "Judgement"
_CORRECTED = {"At their lowest they numbered about 3,000.": HOLDS}  # within its rounding


def verdicts(*claims: tuple[str, str, Sequence[Check] | str]) -> pd.DataFrame:
    """As :func:`judge`, but a claim has no section, and stands or falls by its worst check."""
    lines = []
    for words, stated, evidence in claims:
        if isinstance(evidence, str):
            lines.append((words, JUDGEMENT, evidence))
            continue
        worst, stated = all_of(evidence), _CORRECTED.get(words, stated)
        found = Check("", worst.margin).outcome().replace(UNTESTABLE, CLOSE)
        is_chance = abs(worst.margin) < (_SURELY_NOT_CLOSE if stated == CLOSE else CLOSE_ERRORS)
        if found != stated and not is_chance:
            raise ValueError(f'"{words}" is stated as "{stated}", but the numbers say "{found}".')
        lines.append((words, found, "; ".join(check.finding for check in evidence)))
    return pd.DataFrame(lines, columns=["Their claim", "Our verdict", "Evidence"])
