"""Choose and read an abundance table's columns: the estimates, their errors, and the series."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from assess.files.tables import column_checks, survey_errors
from assess.files.tables.column_checks import ERROR_MEANINGS, best_for
from assess.files.tables.heading_words import parse_heading
from assess.files.tables.input_table import Column, InputTable, listed, quoted, squeezed
from assess.files.tables.layout import toml
from assess.files.tables.subtotals import MOST_PARTS, subtotals_in
from assess.files.tables.survey_errors import ErrorKinds
from assess.stocks.validation.tables import MOST_SERIES

_NOT_ESTIMATES = (*ERROR_MEANINGS, "year", "other", "part", "rival", "percent", "share", "sex")


def surveys_in(table: InputTable, indices: Sequence[str], log_sd_is_cv: bool) -> pd.DataFrame:
    """Read the surveys from a table, and record the use of each column.

    Parameters
    ----------
    table
        From ``read_table``.
    indices
        The names of the series that are relative indices.
    log_sd_is_cv
        Whether a log SD is taken as the CV itself: see ``survey_errors.cv_of``.

    Returns
    -------
    DataFrame
        A row for each survey, with abundance and year; and cv and series, if the table has them.
        The index is the row's number in the file.
    """
    named = table.named_by("abundance")
    errors = {c: kind for kind in survey_errors.KINDS for c in table.named_by(kind)}
    series = _series_column(table, indices)
    candidates = [c for c in table.unused() if c is not series and _could_be_estimates(c, indices)]
    if not named and not best_for(candidates, "abundance"):
        # "Abundance (minimum)" looks like a confidence limit, but may be all there is.
        alone = best_for(table.unused(), "abundance")
        if len(alone) == 1 and not any(c.means("abundance", "index") for c in candidates):
            candidates += alone
    kinds = {c: survey_errors.kind_of(c) for c in table.unused() if c not in candidates}
    errors |= {column: kind for column, kind in kinds.items() if kind}
    estimates = named or _estimates(table, candidates, errors, indices)
    table.counted = estimates
    if len(estimates) > MOST_SERIES:
        raise table.error(f"it has more than {MOST_SERIES} series.")
    owners = _owners(table, estimates, [*named, *candidates], errors)
    table.settle_decimal([*estimates, *(c for c in errors if owners[c] in estimates)])
    scale = column_checks.scale_of(table, estimates)

    parts = []
    for estimate in estimates:
        own = {column: kind for column, kind in errors.items() if owners[column] is estimate}
        own = {column: kind for column, kind in own.items() if column.is_named} or own
        parts.append(_read_series(table, estimate, own, scale, log_sd_is_cv))
    series = series or _series_from_labels(table, parts[0], indices)
    _name_series(table, estimates, parts, series, indices)
    frame = pd.concat(parts)
    if count := frame["abundance"].isna().sum():
        table.remarks.append(f"Cells with no estimate, taken for years with no survey: {count}.")
    if table.layout.given.get("add_series"):
        if not (series or named):
            _check_no_area_is_left(table, candidates)
        frame = _added_up(table, frame, indices)
    frame = frame[frame["abundance"].notna()]
    _check_for_a_total(table, frame, indices)
    return frame if frame["cv"].notna().any() else frame.drop(columns="cv")


# Which columns


def _index_called(column: Column, indices: Sequence[str]) -> str | None:
    """The name in ``indices`` that refers to this column, as "ship" does to "N (ship)"; or None."""
    names = {squeezed(column.text), squeezed(" ".join(column.heading.unknown)), column.heading.key}
    return next((name for name in indices if name and squeezed(name) in names), None)


def _could_be_estimates(column: Column, indices: Sequence[str]) -> bool:
    """Whether a column is headed as abundance, or holds numbers that are not something else."""
    heading = column.heading
    if heading.means(*ERROR_MEANINGS) or not column.text:
        return False
    if heading.is_usual("abundance"):
        return True
    is_catch = heading.means("catch", "male", "female") and not heading.means("index")
    is_something_else = is_catch or heading.means(*_NOT_ESTIMATES)
    is_wanted = heading.means("index") or _index_called(column, indices) is not None
    return column.is_numeric and (is_wanted or not is_something_else)


def _series_column(table: InputTable, indices: Sequence[str]) -> Column | None:
    """The column that names each row's series, if the stock file or a heading gives one."""
    if named := table.named_by("series"):
        return named[0]
    has_estimate = bool(best_for(table.unused(), "abundance"))
    for column in best_for(table.unused(), "series"):
        are_codes = has_estimate and all(str(cell).isdecimal() for cell in column.filled)
        if column.could_be_names or (are_codes and not _index_called(column, indices)):
            return column
    return None


def _estimates(
    table: InputTable, candidates: list[Column], errors: ErrorKinds, indices: Sequence[str]
) -> list[Column]:
    """Choose the columns of estimates: the best-headed one, or else one for each series.

    A choice that neither an error column nor ``indices`` bears out draws a warning.
    """
    chosen = best_for(_without_sample_size(candidates, errors), "abundance")
    if not chosen:
        subjects = {column.heading.subject for column in errors}
        has_error = [c for c in candidates if c.heading.subject in subjects - {frozenset()}]
        worded = [c for c in candidates if c.means("abundance", "index")]
        chosen = [c for c in _without_sample_size(candidates, errors) if c in has_error + worded]
    as_indices = [c for c in candidates if _index_called(c, indices)]
    is_a_guess = not chosen
    chosen = [c for c in candidates if c in (chosen or candidates) or c in as_indices]
    if not chosen:
        remedy = table.suggest("name it", abundance=table.columns[-1])
        raise table.error("no column holds the abundance.", remedy)
    column_checks.require_distinct(table, chosen, "abundance")
    owners = _owners(table, chosen, candidates, errors)
    is_vouched_for = all(c in as_indices or c in owners.values() for c in chosen)
    if (is_a_guess or len(chosen) > 1) and not is_vouched_for:
        guess = f"{listed(chosen)}: each was taken for a series of surveys."
        table.warn_of_guess(guess, abundance=chosen)
    return chosen


def _without_sample_size(candidates: list[Column], errors: ErrorKinds) -> list[Column]:
    """Drop a column "n" that is a sample size, because another has a better claim to be N."""
    worded = [c for c in candidates if c.means("abundance", "index")]
    rivals = [c for c in worded if c.heading.key not in ("n", "mean", "median", "value", "size")]
    first_error = min((column.place for column in errors), default=0)

    def is_sample_size(column: Column) -> bool:
        if column.text == "n" and any(other.text == "N" for other in candidates):
            return True
        if column.heading.key != "n" or not rivals:
            return False
        if any(rival.heading.key in ("nhat", "est") for rival in rivals):
            return True
        has_the_error = column.place < first_error and all(r.place > first_error for r in rivals)
        is_after_the_error = any(r.place < first_error < column.place for r in rivals)
        return is_after_the_error or (column.text.startswith("n") and not has_the_error)

    return [column for column in candidates if not is_sample_size(column)]


def _owners(
    table: InputTable, estimates: list[Column], candidates: list[Column], errors: ErrorKinds
) -> dict[Column, Column | None]:
    """Match each column of errors to the column of estimates that it belongs to.

    Errors that the stock file names go with the estimates in order. Others go by a shared word, as
    "ship_cv" with "ship", or else with the nearest estimate to their left. An error may belong to
    one of the ``candidates`` that was not chosen; that of a catch belongs to None.
    """
    owners: dict[Column, Column | None] = {}
    for column, kind in errors.items():
        subject, same_kind = column.heading.subject, table.named_by(kind)
        alike = [c for c in candidates if subject and subject <= c.heading.subject]
        alike = [c for c in alike if c.heading.subject == subject] or alike
        is_usual = column.heading.is_usual("cv", "se")
        if column.is_named and len(same_kind) == len(estimates):
            owners[column] = estimates[same_kind.index(column)]
        elif column.means("catch") and not alike:
            owners[column] = None
        else:
            among = estimates if not alike or (is_usual and len(estimates) == 1) else alike
            before = [c for c in among if c.place <= column.place]
            owners[column] = before[-1] if before else among[0]
    return owners


# Their values


def _read_series(
    table: InputTable, estimate: Column, errors: ErrorKinds, scale: float, log_sd_is_cv: bool
) -> pd.DataFrame:
    """Read one column of estimates with its errors, as a frame of abundance, cv and year."""
    estimate.use = "abundance" if scale == 1 else f"abundance, times {scale:g}"
    n = table.numbers(estimate)
    table.refuse_impossible(n <= 0, n, "abundance must be above 0")
    cv = survey_errors.cv_of(table, estimate, n, errors, log_sd_is_cv)
    return pd.DataFrame({"abundance": n * scale, "cv": cv, "year": table.years}, table.rows)


def _series_from_labels(
    table: InputTable, rows: pd.DataFrame, indices: Sequence[str]
) -> Column | None:
    """Find a column of names, such as "fleet", that serves as the series; or give None.

    It does so if it tells apart the ``rows`` of a repeated year, or if ``indices`` has its names.
    """
    is_survey = rows["abundance"].notna().to_numpy()
    years = rows["year"][is_survey]
    labels = [c for c in table.unused() if c.means("part", "series") or not c.is_numeric]
    labels.sort(key=lambda column: not column.means("part", "series"))
    for column in labels:
        names = np.array([str(cell) for cell in column.cells], object)[is_survey]
        is_unique = len(set(zip(years, names, strict=True))) == len(years)
        if set(names) & set(indices) or (is_unique and not years.is_unique):
            if not set(names) & set(indices) and not column.means("part", "series"):
                table.warn_of_guess(f"{column} was taken for the series.", series=column)
            return column
        if column.means("part", "series") and len(set(names)) > 1 and years.is_unique:
            table.warn(
                f"{column} was not used, so its rows are all one series.",
                table.suggest("make it the series", series=column),
                table.suggest("accept that", ignore=[column]),
            )
            column.use = "not used"
    areas = [column for column in labels if column.means("part")]
    is_wanted = table.layout.given.get("add_series") and not years.is_unique
    return areas[0] if areas and is_wanted else None  # so that a repeated area is named


def _name_series(
    table: InputTable,
    estimates: list[Column],
    parts: list[pd.DataFrame],
    series: Column | None,
    indices: Sequence[str],
) -> None:
    """Add the column series to each of ``parts``, the frames read from the ``estimates``.

    The name comes from the table's ``series`` column, from the estimate's heading, or from both. A
    lone series needs none.
    """
    labels = column_checks.labels_in(table, series) if series else None
    if series:
        series.use = "the series"
    for estimate, part in zip(estimates, parts, strict=True):
        own = " ".join(estimate.heading.unknown)
        name = _index_called(estimate, indices)
        if len(estimates) > 1:
            name = name or (own if any(map(str.isalpha, own)) else estimate.text)
        elif labels or not name:
            name = None
            column_checks.check_heading(table, estimate, {"abundance": estimate})
        if labels:
            part["series"] = [f"{label} {name}" if name else label for label in labels]
        elif name:
            part["series"] = name
        if name:
            estimate.use += f", as the series {quoted(name)}"
        _check_absolute(table, estimate, part, indices)


def _check_no_area_is_left(table: InputTable, candidates: list[Column]) -> None:
    """Refuse to add up areas if a column that could be one of them would be left out."""
    for column in table.columns:
        is_empty = column.text and not column.filled and not column.means(*_NOT_ESTIMATES)
        if not column.use and (is_empty or column in candidates):
            raise table.error(
                f"{column} may be a series to add, but it has no estimates, or no stated error as "
                "the others have. Fill it in, or name it under the key abundance or ignore."
            )


def _added_up(table: InputTable, frame: pd.DataFrame, indices: Sequence[str]) -> pd.DataFrame:
    """Add up the absolute series year by year, for surveys of separate areas (``add_series``).

    The estimates N_i are taken to be independent, so the CV of their sum is sqrt(sum((N_i CV_i)^2))
    / sum(N_i). Every area needs one estimate in each year. Indices are left as they are.
    """
    areas = [name for name in dict.fromkeys(frame.get("series", [])) if name not in indices]
    if not 2 <= len(areas) <= MOST_PARTS:
        raise table.error(
            f"add_series needs two series or more that are not indices, and {MOST_PARTS} at most, "
            f"but there are {len(areas) if 'series' in frame else 1}."
        )
    if "total" in indices:
        raise table.error("add_series calls its sum 'total', so no index may have that name.")
    parts = frame[frame["series"].isin(areas) & frame["abundance"].notna()].reset_index(names="row")

    def refuse(bad: pd.Series, problem: str) -> None:
        """Raise an error for the first bad row, whose values fill the braces in ``problem``."""
        if bad.any():
            first = parts[bad].iloc[0]
            raise table.error(problem.format(**first), row=first["row"])

    refuse(parts.duplicated(["year", "series"]), "{year} has two estimates for {series!r}.")
    n = parts.pivot(index="year", columns="series", values="abundance").reindex(columns=areas)
    totals = [name for name in areas if parse_heading(name).meanings - {"part"} == {"total"}]
    sums = [found.name for found in subtotals_in(n) if found.is_proved]
    sums += totals if len(totals) < len(areas) else []
    refuse(parts["series"].isin(sums), "{series!r} is a total, so add_series would count it twice.")
    for year, missing in n.isna().iterrows():
        if missing.any():
            raise table.error(
                f"{year} has no estimate for {listed(map(quoted, n.columns[missing]))}, so its sum "
                "would be too small. Give every area's estimate, or take the year out."
            )
    is_stated = parts["cv"] > 0
    refuse(
        ~is_stated & is_stated.any(),
        "{series!r} has no stated error in {year}. For add_series, give every error or none.",
    )
    years = parts.assign(variance=(parts["abundance"] * parts["cv"]) ** 2).groupby("year")
    total = years[["abundance", "variance"]].sum(min_count=1).join(years["row"].first())
    total["cv"] = np.sqrt(total.pop("variance")) / total["abundance"]
    total = total.reset_index().set_index("row").rename_axis(None)
    table.remarks.insert(0, f"The series {listed(map(quoted, areas))} were added up, year by year.")
    if not indices:
        return total
    return pd.concat([total.assign(series="total"), frame[~frame["series"].isin(areas)]])


def _check_for_a_total(table: InputTable, frame: pd.DataFrame, indices: Sequence[str]) -> None:
    """Warn if one absolute series is called a total, because the others may be its parts."""
    names = frame["series"].unique()[:MOST_SERIES] if "series" in frame else []
    absolute = [name for name in names if name not in indices]
    is_total = [parse_heading(name).means("total") for name in absolute]
    if any(is_total) and not all(is_total) and not table.layout.given.get("absolute"):
        table.warn(
            f"{listed(map(quoted, absolute))} were each read as the whole stock, but one is called "
            "a total. Leave out its parts.",
            table.suggest("keep them all", absolute=True),
        )


def _check_absolute(
    table: InputTable, estimate: Column, part: pd.DataFrame, indices: Sequence[str]
) -> None:
    """Warn if a series is called an index or CPUE, but ``indices`` does not make it relative."""
    rows = part[part["abundance"].notna()]
    names = rows["series"].unique()[:MOST_SERIES] if "series" in rows else [estimate.text]
    doubtful = [name for name in names if name not in indices]
    if not estimate.means("index"):
        doubtful = [name for name in doubtful if parse_heading(name).means("index")]
    if doubtful and not table.layout.given.get("absolute"):
        table.warn(
            f"what looks like an index is used as absolute abundance: "
            f"{listed(map(quoted, doubtful))}.",
            f"  To make it relative, write:  indices = {toml([*indices, *doubtful])}",
            table.suggest("keep it absolute", absolute=True),
        )
