"""What was read from a stock file, as the tables that ``assess check`` and the report show."""

from collections.abc import Callable, Sequence

import pandas as pd

from assess.files.tables.input_table import InputTable, listed
from assess.models.base import Dynamics
from assess.plots.labels import number
from assess.plots.prior_table import prior_table
from assess.stocks.likelihood import covariance_blocks
from assess.stocks.stock import Stock

_ERRORS = {
    "lognormal": "Lognormal, with log variance ln(1 + CV²)",
    "lognormal_cv": "Lognormal, with log SD equal to the CV",
    "normal": "Normal",
}
_MODELS = {
    "Baleen2": "BALEEN II",
    "SurplusProduction": "Surplus production, with your own growth curve",
    "Model": "Your own",
}
_OPTIONS = {
    "recruitment_age": "Youngest age caught",
    "max_age": "Greatest age",
    "plus_age": "Age from which animals are pooled",
    "solve_z": "The yield peaks exactly at MSYL",
    "gamma_in_juveniles": "Past growth shapes the starting numbers of juveniles too",
    "calf_survival_floor": "Least calf survival",
    "ry_on_recruited": "RY holds steady only the ages that are caught",
}
_MSY = {
    "sustainable": "The largest catch that can be taken for ever",
    "surplus": "The surplus of all ages at MSYL, as Wade defined it",
}


def columns(table: InputTable, by_sex: bool) -> pd.DataFrame:
    """Each heading of a user's table, and what its column was read as."""
    rows = []
    for column in table.columns:
        use = "catch" if column.catch_role == "one sex" and not by_sex else column.use
        rows.append((column.text or f"Column {column.place}", use or "not used"))
    return pd.DataFrame(rows, columns=["Heading", "Read as"])


def span(values: pd.Series, write: Callable[[float], str] = number) -> str:
    """The range of some values, as "1990 to 2005"; or the one value, if all are the same."""
    low, high = write(values.min()), write(values.max())
    return low if low == high else f"{low} to {high}"


def series(stock: Stock) -> pd.DataFrame:
    """A row that sums up each series of surveys."""
    surveys = stock.abundance.assign(cv=stock.likelihood.cv.round(5))
    rows = [
        {
            "Series": name or "Surveys",
            "Kind": "relative" if name in stock.indices else "absolute",
            "Surveys": len(own),
            "Years": span(own["year"], str),
            "Values": span(own["abundance"]),
            "CV": span(own["cv"]) if own["cv"].any() else "not stated",
        }
        for name, own in surveys.groupby("series", sort=False)
    ]
    return pd.DataFrame(rows)


def catch_used(stock: Stock) -> pd.DataFrame:
    """The rows of the catch that the model steps through, with a column for their total."""
    catch = stock.catch[stock.catch["year"].between(stock.first_year, stock.status_year - 1)]
    return catch.assign(total=catch["male"] + catch["female"])


def catch_totals(stock: Stock) -> pd.DataFrame:
    """A row that sums up the catch under each multiplier."""
    rows = [
        {
            "Multiplied by": name or "nothing",
            "Years": span(own["year"], str),
            "Total": number(own["total"].sum()),
            "Female": number(own["female"].sum()),
            "Largest": number(own["total"].max()),
        }
        for name, own in catch_used(stock).groupby("multiplier", sort=False)
    ]
    return pd.DataFrame(rows)


def is_by_sex(stock: Stock) -> bool:
    """Whether the catch was given by sex. One that was not is stored as equal halves."""
    return bool((stock.catch["male"] != stock.catch["female"]).any())


def model_title(model: Dynamics) -> str:
    """A model's name, for a reader."""
    return _MODELS.get(type(model).__name__, type(model).__name__)


def assumptions(stock: Stock) -> dict[str, str]:
    """Every setting and prior in words, by which two stocks can be compared."""
    return dict([*settings(stock, for_report=True).to_numpy(), *prior_table(stock).to_numpy()])


def settings(stock: Stock, for_report: bool = False) -> pd.DataFrame:
    """The model and its settings. ``for_report`` leaves out names that only a stock file uses."""
    options = (f"{name.replace('_', ' ')} {value}" for name, value in stock.model.options().items())
    start = "At carrying capacity" if stock.start == "equilibrium" else "Depleted"
    errors = _ERRORS[stock.errors]
    items = {
        "Model": ", ".join([model_title(stock.model), *options]),
        "Start": f"{start} in {stock.first_year}",
        "Status year": str(stock.status_year),
        "Survey errors": errors if stock.covariance is None else f"{errors}; correlated",
        "Floor": number(stock.floor),
        "MSY": _MSY[stock.msy_in_force],
    }
    if for_report:
        items["Model"] = model_title(stock.model)
        floor = items.pop("Floor")
        items |= {"Abundance was always above": floor} if stock.floor else {}
        for name, value in stock.model.options().items():
            words = _OPTIONS.get(name, name.replace("_", " ").capitalize())
            items[words] = ("No", "Yes")[value] if isinstance(value, bool) else str(value)
    if stock.derived_function:
        items["Derived quantities"] = f"From the function {stock.derived_function.name}"
    for name, (first, last) in stock.die_offs.items():
        words = f"Die-off of {first}-{last}" if for_report else f"Die-off: {name}"
        items[words] = f"In each year from {first} to {last}"
    return pd.DataFrame(items.items(), columns=["Item", "Value"])


def uncovered(stock: Stock) -> list[str]:
    """Remarks on surveys that a covariance table leaves out, as happens when a year is added."""
    remarks = []
    for matrix, allowed in covariance_blocks(stock.abundance, stock.covariance):
        years = stock.abundance["year"][allowed]
        if left_out := sorted(set(years) - set(matrix.index)):
            remarks.append(
                f"Not in the covariance table, and so taken as independent: {listed(left_out)}."
            )
    return remarks


def of_data(
    stock: Stock, tables: Sequence[InputTable], by_sex: bool
) -> list[tuple[str, pd.DataFrame, list[str]]]:
    """What was read of the surveys and the catch: for each table, its caption and any remarks."""
    unused = len(stock.catch) - len(catch_used(stock))
    later = int((stock.catch["year"] >= stock.status_year).sum())
    counts = {
        "Rows before the model's first year, and so not used": unused - later,
        "Rows from the status year on, which only the projections use": later,
    }
    outside = [f"{words}: {count}." for words, count in counts.items() if count]
    if stock.model.has_sexes:
        outside.append("A catch that is given without its sexes is taken to be half female.")
    return [
        *(
            (
                f"Columns of the {t.layout.table} table, {t.layout.given['file']}",
                columns(t, by_sex),
                t.remarks[:20],
            )
            for t in tables
        ),
        ("The surveys", series(stock), uncovered(stock)),
        ("The catch", catch_totals(stock).drop(columns=[] if by_sex else "Female"), outside),
    ]


def as_text(stock: Stock, tables: Sequence[InputTable], runs: Sequence[str] = ()) -> str:
    """All that ``assess check`` prints. ``runs`` names the sensitivity runs."""
    parts = [
        *of_data(stock, tables, stock.model.has_sexes or is_by_sex(stock)),
        ("The model", settings(stock), []),
        ("The priors", prior_table(stock), []),
    ]
    blocks = ["\n".join([caption, *_aligned(frame), *notes]) for caption, frame, notes in parts]
    if runs:
        blocks.append(f"Sensitivity runs: {', '.join(runs)}")
    return "\n\n".join([stock.name, *blocks])


def _aligned(frame: pd.DataFrame) -> list[str]:
    """A table as lines of text, aligned to the left. pandas would align them to the right."""
    rows = [list(frame), *frame.astype(str).to_numpy().tolist()]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
