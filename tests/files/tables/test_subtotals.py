"""No animal is counted twice, by the reader or by a line that it suggests."""

import random
import re

import numpy as np
import pytest

YEARS = range(1983, 1993)
NAN = np.nan


def fleets(seed=0, names=("Nets", "Lines", "Traps", "Offshore")):
    rng = np.random.default_rng(seed)
    return {name: rng.integers(10, 90, len(YEARS)).astype(float) for name in names}


def cell(value):
    return "" if np.isnan(value) else f"{value:g}"


def in_columns(amounts):
    rows = zip(YEARS, *amounts.values(), strict=True)
    return "\n".join([",".join(["Year", *amounts]), *(",".join(map(cell, row)) for row in rows)])


def in_rows(amounts, heading="Fleet"):
    rows = [
        f"{year},{name},{cell(own[at])}"
        for at, year in enumerate(YEARS)
        for name, own in amounts.items()
        if not np.isnan(own[at])
    ]
    return "\n".join([f"Year,{heading},Catch", *rows])


def by_type(amounts):
    return in_rows(amounts, "Type")


def suggested(outcome):
    return re.findall("write:  (.*)", "\n".join(outcome.messages))


def assert_right(read, text, total, slack=0):
    """As the table stands, and with each suggested line."""
    outcome = read(catch=text)
    for result in (outcome, *(read(line, catch=text) for line in suggested(outcome))):
        assert result.stock, result.messages
        assert result.catch[-3:] == pytest.approx(total[-3:], abs=slack), outcome.messages
    return outcome


FORMS = pytest.mark.parametrize("form", [in_columns, in_rows, by_type])
NAMES = pytest.mark.parametrize(
    "name", ["Coastal", "Coastal subtotal", "Coastal total", "Subtotal"]
)


@FORMS
@NAMES
@pytest.mark.parametrize("grand", [None, "Total", "Everything"])
@pytest.mark.parametrize("is_nested", [False, True])
def test_subtotals_in_any_order_are_counted_once(read, form, name, grand, is_nested, request):
    rng = random.Random(request.node.name)  # each case has catches and an order of its own
    amounts = fleets(rng.getrandbits(32))
    total = sum(amounts.values())
    amounts[name] = amounts["Nets"] + amounts["Lines"]
    if is_nested:
        amounts["Inshore"] = amounts[name] + amounts["Traps"]
    if grand:
        amounts[grand] = total
    order = rng.sample(list(amounts), len(amounts))
    assert_right(read, form({key: amounts[key] for key in order}), total)


@FORMS
@NAMES
@pytest.mark.parametrize("has_total", [False, True])
def test_subtotals_may_be_rounded(read, form, name, has_total):
    exact = {key: own + fleets(1)[key] / 90 for key, own in fleets().items()}
    total = sum(exact.values())
    exact[name] = exact["Nets"] + exact["Lines"] + exact["Traps"]
    exact |= {"Total": total} if has_total else {}
    assert_right(read, form({key: own.round() for key, own in exact.items()}), total, slack=2)


@FORMS
@NAMES
@pytest.mark.parametrize("blanks", [["Nets"], ["Nets", "Lines"], ["subtotal"]])
def test_subtotals_and_their_parts_may_be_blank(read, form, name, blanks):
    amounts = fleets()
    amounts["Nets"][-1] = 0
    total = sum(amounts.values())
    amounts[name] = amounts["Nets"] + amounts["Lines"]
    for blank in blanks:
        amounts[name if blank == "subtotal" else blank][-1] = NAN
    assert_right(read, form(amounts), total)


@FORMS
def test_a_subtotal_is_found_among_many_fleets(read, form):
    amounts = fleets(names=[f"Cove {a}{b}" for a in "vwxyz" for b in "cdgjkpq"])
    total = sum(amounts.values())
    amounts["Coastal"] = sum(list(amounts.values())[3:9])
    assert_right(read, form(amounts), total)


@pytest.mark.parametrize("name", ["Coastal", "Subtotal"])
def test_subtotals_within_another_column_of_names(read, name):
    rows, total = ["Year,Area,Gear,Catch"], 0
    for seed, area in enumerate(["North", "South"]):
        amounts = fleets(seed)
        total += sum(amounts.values())
        amounts[name] = amounts["Nets"] + amounts["Lines"]
        rows += in_rows({f"{area},{key}": own for key, own in amounts.items()}).split("\n")[1:]
    assert_right(read, "\n".join(rows), total)


def test_a_subtotal_of_one_sex(read):
    amounts = {f"{key} male": own for key, own in fleets().items()} | fleets(1, ["Female"])
    total = sum(amounts.values())
    amounts["Coastal subtotal male"] = amounts["Nets male"] + amounts["Lines male"]
    assert_right(read, in_columns(amounts), total)


def test_a_subtotal_with_decimal_commas(read):
    amounts = {key: own / 10 for key, own in fleets().items()}
    total = sum(amounts.values())
    amounts["Coastal"] = amounts["Nets"] + amounts["Lines"]
    assert_right(read, in_columns(amounts).replace(",", ";").replace(".", ","), total, 1e-9)


@FORMS
def test_a_subtotal_that_is_not_called_one_is_named_until_it_is_confirmed(read, form):
    amounts = fleets()
    text = form(amounts | {"Coastal": amounts["Nets"] + amounts["Lines"]})
    outcome = read(catch=text)
    assert "'Coastal' is the sum of 'Nets', 'Lines'" in outcome.messages[0]
    assert read(suggested(outcome)[-1], catch=text).messages == []


@FORMS
@NAMES
def test_a_subtotal_that_fails_in_one_year_is_refused(read, form, name):
    amounts = fleets()
    amounts[name] = amounts["Nets"] + amounts["Lines"]
    amounts[name][4] += 20
    outcome = read(catch=form(amounts))
    assert (outcome.stock, suggested(outcome)) == (None, [])
    assert repr(name) in outcome.messages[-1]
    assert "1987" in outcome.messages[-1]


@FORMS
def test_a_subtotal_of_nothing_in_the_table_is_refused(read, form):
    outcome = read(catch=form(fleets(names=["Nets", "Lines", "Subtotal", "Offshore"])))
    assert (outcome.stock, suggested(outcome)) == (None, [])


@FORMS
def test_a_sum_that_may_be_chance_is_named_and_added(read, form):
    quotas = {"Nets": 10, "Lines": 20, "Traps": 30, "Offshore": 45}
    outcome = read(catch=form({key: np.full(len(YEARS), quota) for key, quota in quotas.items()}))
    assert outcome.catch[-1] == 105
    assert "'Traps' is the sum" in outcome.messages[0]


@pytest.mark.parametrize(
    ("form", "key"), [(in_rows, "add_rows = true"), (in_columns, "add = [2, 3, 4, 5, 6]")]
)
def test_the_stock_file_can_say_that_a_sum_is_chance(read, form, key):
    amounts = fleets()
    amounts["Coastal"] = amounts["Nets"] + amounts["Lines"]
    outcome = read(f'catch = {{ file = "catch.csv", {key} }}', catch=form(amounts))
    assert (outcome.messages, outcome.catch[-1]) == ([], sum(amounts.values())[-1])


@pytest.mark.parametrize("name", ["All,Total catch", "Everything,", "Everything,Everything"])
def test_a_whole_total_under_two_columns_of_names(read, name):
    amounts = fleets(names=["North,Nets", "North,Lines", "South,Nets", "South,Lines"])
    total = sum(amounts.values())
    assert_right(read, in_rows(amounts | {name: total}, "Area,Gear"), total)


@FORMS
def test_a_total_in_other_words(read, form):
    total = sum(fleets().values())
    assert_right(read, form(fleets() | {"Total catch": total}), total)


def test_a_faulty_subtotal_is_harmless_if_the_catch_is_known_without_it(read):
    amounts = fleets()
    total = sum(amounts.values())
    amounts["Coastal"] = amounts["Nets"] + amounts["Lines"]
    amounts["Coastal"][4] += 20
    assert_right(read, in_columns(amounts | {"Total": total}), total)
    line = 'catch = { file = "catch.csv", add = [2, 3, 4, 5] }'
    assert read(line, catch=in_columns(amounts)).catch[-1] == total[-1]


@FORMS
def test_no_line_is_offered_while_a_subtotal_is_in_doubt(read, form):
    amounts = {"Nets": [20, 23], "Lines": [30, 31], "Coastal": [51, 54], "Offshore": [70, 90]}
    outcome = read(catch=form({key: np.resize(own, len(YEARS)) for key, own in amounts.items()}))
    assert "'Coastal' is the sum" in outcome.messages[0]
    assert suggested(outcome) == []
