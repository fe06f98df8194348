"""Find each survey's coefficient of variation (CV), from whichever errors the table gives."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from assess._numerics.arrays import Array
from assess.files.tables.cells import is_percent
from assess.files.tables.column_checks import check_heading
from assess.files.tables.input_table import Column, InputTable, listed
from assess.files.tables.layout import KEYS

KINDS = ("cv", "se", "log_se", "variance", "margin", "lower", "upper")
"""The ways to state an error, best first. A margin is the x of "± x", half an interval."""
LEAST_PLAUSIBLE_CV = 0.01
ErrorKinds = dict[Column, str]
"""Columns of errors, and the kind of each."""


class CvSource(NamedTuple):
    """The CVs that one column of errors, or one pair of confidence limits, implies.

    ``words`` says what the columns were read as, and ``cv`` has shape (rows,).
    """

    columns: list[Column]
    kind: str
    words: str
    cv: Array


def kind_of(column: Column) -> str | None:
    """Which of ``KINDS`` of error a column holds, by its heading; or None."""
    heading = column.heading
    for kind in ("cv", "se", "lower", "upper", "variance"):
        if heading.means(kind):
            return "log_se" if kind == "se" and heading.means("log") else kind
    return "margin" if heading.means("interval") and "±" in column.text else None


def cv_of(
    table: InputTable, estimate: Column, n: Array, errors: ErrorKinds, log_sd_is_cv: bool
) -> Array:
    """Find the CV of each estimate, from the best source in its row. Other sources must agree.

    Parameters
    ----------
    table, estimate
        The table, and its column of estimates.
    n
        Those estimates, shape (rows,), with NaN for a year with no survey.
    errors
        The columns of errors that belong to them, with the kind of each.
    log_sd_is_cv
        Whether a log SD is taken as the CV itself. If not, CV = sqrt(exp(SD^2) - 1), which is what
        the lognormal likelihood needs to get that SD back.

    Returns
    -------
    Array
        Shape (rows,), with NaN where no error is stated.
    """
    cv = np.full(len(n), np.nan)
    sources: list[CvSource] = []
    for source in _sources(table, estimate, n, errors, log_sd_is_cv):
        for column in source.columns:
            table.refuse_error_cells(column, blanks_too=False, where=np.isnan(cv) & ~np.isnan(n))
        if sources and _disagrees(table, sources[0], source):
            continue
        for column in source.columns:
            column.use = f"{source.words} of {estimate}"
            kinds = {errors[own]: own for own in source.columns if errors[own] in KEYS["abundance"]}
            if not sources:  # a later source that agrees has been understood well enough
                check_heading(table, column, kinds, known=estimate.heading.unknown)
        cv = np.where(np.isnan(cv), source.cv, cv)
        sources.append(source)
    if sources:
        _check_size(table, sources[0], np.where(np.isnan(n), np.nan, cv))
    return cv


def _sources(
    table: InputTable, estimate: Column, n: Array, errors: ErrorKinds, log_sd_is_cv: bool
) -> Iterator[CvSource]:
    """Yield the CVs that each stated error implies, best first and confidence limits last."""

    def preference(column: Column) -> tuple[bool, int, int]:
        """A key for sorting: usual headings first, then by the kind of error."""
        ranks = [r for role in ("cv", "se") if (r := column.heading.rank(role)) is not None]
        return not ranks, KINDS.index(errors[column]), min(ranks, default=0)

    ends = {end: [c for c in errors if errors[c] == end] for end in ("lower", "upper")}
    columns = sorted((c for c in errors if errors[c] not in ends), key=preference)
    # Of two alike, one before the estimate belongs to something else, such as a density.
    after = [preference(c) for c in columns if c.place >= estimate.place]
    columns = [c for c in columns if c.place >= estimate.place or preference(c) not in after]
    if len(columns) > 1 and preference(columns[0]) == preference(columns[1]):
        raise table.error(
            f"there are two columns for {errors[columns[0]]}: {listed(columns[:2])}.",
            table.suggest("choose the first", ignore=[columns[1]]),
        )
    # Only the first source must be readable: the others are a check on it.
    for place, column in enumerate(columns):
        given = table.peek(column) if place else table.numbers(column)
        if not place:
            table.refuse_impossible(
                (given < 0) & ~np.isnan(n), given, f"{column} must be from 0 up"
            )
        given = np.where(given < 0, np.nan, given)
        yield _from_column(column, errors[column], given, estimate, n, log_sd_is_cv)
    if ends["lower"] and ends["upper"]:
        limits = [ends["lower"][0], ends["upper"][0]]
        yield _from_limits(table, limits, n, log_sd_is_cv, is_first=not columns)


def _from_log_sd(sd: Array, log_sd_is_cv: bool) -> Array:
    """The CV for which the likelihood's log SD is ``sd``."""
    return sd if log_sd_is_cv else np.sqrt(np.expm1(np.minimum(sd, 10) ** 2))


def _from_column(
    column: Column, kind: str, given: Array, estimate: Column, n: Array, log_sd_is_cv: bool
) -> CvSource:
    """Turn the numbers ``given`` in one column of errors into CVs of the estimates ``n``."""
    heading = column.heading
    with_sign = np.array([is_percent(cell) for cell in column.cells])
    if heading.means("percent"):
        given = np.where(with_sign, given, given / 100)
    if kind == "margin":
        level = heading.level or 95
        cv = given / special.ndtri(0.5 + level / 200) / np.where(with_sign, 1, n)
        return CvSource([column], kind, f"half the {level:g}% interval", cv)
    if kind == "variance":
        given, kind = np.sqrt(given), "log_se" if heading.means("log") else "se"
    if kind == "log_se":
        return CvSource([column], kind, "the log SD", _from_log_sd(given, log_sd_is_cv))
    if kind == "cv" or heading.means("percent"):
        return CvSource([column], "cv", "the CV", given)
    # An error with no unit of its own has its estimate's.
    relative_scale = heading.scale / estimate.heading.scale if heading.scale != 1 else 1
    cv = np.where(with_sign, given, given * relative_scale / n)
    return CvSource([column], kind, "the variance" if heading.means("variance") else "the SE", cv)


def _from_limits(
    table: InputTable, limits: list[Column], n: Array, log_sd_is_cv: bool, is_first: bool
) -> CvSource:
    """Turn a lower and an upper confidence limit into CVs of the estimates ``n``.

    Symmetric limits are taken as normal, with SE = (upper - lower) / 2z, where z is 1.96 at 95%.
    Others are lognormal, with log SD = ln(upper / lower) / 2z. Bad limits are refused only if this
    source ``is_first``, because otherwise it is just a check.
    """
    low, high = map(table.numbers if is_first else table.peek, limits)
    stated = limits[0].heading.level or limits[1].heading.level or 95
    level = table.layout.given.get("level", 100 - 2 * stated if stated < 50 else stated)
    width = 2 * special.ndtri(0.5 + level / 200)  # in SDs
    is_symmetric = not (np.abs((low + high) / 2 - n) > 0.02 * (high - low)).any()
    outside = (low > n) | (high < n) | ((low <= 0) & (not is_symmetric))
    if is_first and outside.any():
        raise table.error(
            f"{listed(limits)} must lie on either side of the estimate, and above 0.",
            table.suggest("do without them", ignore=limits),
            row=table.rows[outside.argmax()],
        )
    is_vague = limits[0].heading.key in ("min", "minimum", "low") and not limits[0].heading.level
    if is_first and is_vague and "level" not in table.layout.given:
        table.warn_of_guess(f"{listed(limits)} were taken for 95% limits.", level=95)
    if is_symmetric:
        return CvSource(limits, "limits", f"a normal {level:g}% limit", (high - low) / (width * n))
    log_sd = np.log(np.where(outside, np.nan, high) / np.where(outside, np.nan, low)) / width
    words = f"a lognormal {level:g}% limit"
    return CvSource(limits, "limits", words, _from_log_sd(log_sd, log_sd_is_cv))


def _disagrees(table: InputTable, best: CvSource, other: CvSource) -> bool:
    """Whether to pass over the ``other`` source, because it is empty or contradicts the ``best``.

    CVs that differ by more than about a tenth draw a warning, or an error if the columns are
    plainly headed "cv" and "se".
    """
    clash = np.abs(best.cv - other.cv) > 0.005 + 0.1 * other.cv
    if not clash.any():
        return bool(np.isnan(other.cv).all())
    at = int(clash.argmax())
    problem = (
        f"{listed(best.columns)} and {listed(other.columns)} disagree: they give CVs of "
        f"{best.cv[at]:.3g} and {other.cv[at]:.3g}."
    )
    remedies = (
        table.suggest("use the first", ignore=other.columns),
        table.suggest("use the second", ignore=best.columns),
    )
    if (best.columns[0].heading.key, other.columns[0].heading.key) == ("cv", "se"):
        raise table.error(problem, *remedies, row=table.rows[at])
    table.warn(f"{problem} The first was used.", *remedies, row=table.rows[at])
    for column in other.columns:
        column.use = f"not used: it disagrees with {listed(best.columns)}"
    return True


def _check_size(table: InputTable, source: CvSource, cv: Array) -> None:
    """Refuse a CV over 3, probably a percentage, and warn of one too small to be true."""
    column = source.columns[0]
    if source.kind == "cv" and (cv > 3).any():
        raise table.error(
            f"a cv of {cv[(cv > 3).argmax()]:g} is too large. Write 7% as 0.07, or add (%) to "
            "the heading.",
            row=table.rows[(cv > 3).argmax()],
        )
    tiny = (cv > 0) & (cv < LEAST_PLAUSIBLE_CV)
    if not tiny.any() or column.is_named:
        return
    remedies = []
    if source.kind == "se":
        remedies.append(table.suggest("read it as the SD of the logarithm", log_se=column))
    if source.kind in ("cv", "se", "log_se"):
        remedies.append(table.suggest("confirm it", **{source.kind: column}))
    table.warn(
        f"{column} gives a CV of {cv[tiny.argmax()]:.2g}. Under {LEAST_PLAUSIBLE_CV} is not "
        "plausible for a survey. For an error that is not known, leave it blank and give cv_add "
        "a prior.",
        *remedies,
        row=table.rows[tiny.argmax()],
    )
