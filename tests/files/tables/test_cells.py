"""Cells as the xlsx standard defines them, and cells in which a spreadsheet has no value."""

import io
import re
import zipfile

import openpyxl
import pytest

ROWS = [["Year", "Catch"], [1990, 1234], [1991, 150], [1992, 160]]
CATCH = [1234, 150, 160]


def workbook(rows, edits=(), rename=str, formats=()):
    """``edits`` are patterns in the XML, each with its replacement."""
    book, plain, edited = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for cell, code in formats:
        book.active[cell].number_format = code
    book.save(plain)
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(edited, "w") as new:
        for name in old.namelist():
            xml = old.read(name).decode()
            for pattern, replacement in edits:
                xml = re.sub(pattern, replacement, xml)
            new.writestr(rename(name), xml)
    return edited.getvalue()


@pytest.mark.parametrize(
    ("code", "stored"),
    [
        *((code, 12) for code in ["0.0_%", "0.0*%", r"0.0\%", '0.0"%"', "0.0*d", '0_"_%"%"']),
        *((code, 0.12) for code in ["0.0%", "0.0%_)", "0.0__%", r"0.0\_%", '0.0"_"%']),
    ],
)
def test_padding_and_literals_do_not_make_a_percentage(read, code, stored):
    content = workbook([["Year", "N", "CV (%)"], [1990, 12000, stored]], formats=[("C2", code)])
    outcome = read(abundance=content)
    assert (outcome.messages, outcome.surveys["cv"].tolist()) == ([], [0.12])


@pytest.mark.parametrize(
    ("stored", "name"),
    [
        ("air_x000D_", "air"),
        ("_x0061_ir_x000d_", "air"),
        ("a_x005F_x000D_", "a_x000D_"),
        ("a_xD83D__xDC0B_", "a\N{WHALE}"),
    ],
)
def test_escapes_in_strings_are_decoded_once(read, stored, name):
    rows = [["Year", "Series", "N_x000D_\n(animals)", "CV"], [1990, "NAME", 12000, 0.12]]
    outcome = read(abundance=workbook(rows, [("NAME", stored)]))
    assert (outcome.messages, outcome.surveys["series"].tolist()) == ([], [name])


@pytest.mark.parametrize("rename", [str.upper, str.lower, str.title])
def test_the_parts_of_a_workbook_are_found_in_any_case(read, rename):
    content = workbook(ROWS, [("/sheet1.xml", "/Sheet1.XML")], rename)
    assert read(catch=content).catch == CATCH


def cells(text):
    rows = [line.split(",") for line in text.split("|")]
    return [[float(c) if re.fullmatch(r"[\d.]+", c) else c or None for c in row] for row in rows]


BROKEN = [
    ("abundance", "year,N,cv|1990,9000,0.1|?,6400,0.1|1992,9000,0.1", 3),
    ("abundance", "year,N,cv|1990,9000,0.1|?,6400,0.1", 3),
    ("abundance", "year,N,cv|?,?,?|1992,9000,0.1", 2),
    ("abundance", "year,N,cv|1990,9000,0.1|?,?,?", 3),
    ("abundance", "series,year,N,cv|a,1990,9000,0.1|?,1991,6400,0.1", 3),
    ("abundance", "year,area,N,cv|1990,a,9000,0.1|1990,?,6400,0.1", 3),
    ("catch", "year,catch|1990,1|1991,1|1992,1|?,1", 5),
    ("catch", "catch,year|1,1990|?,1991|1,1992", 3),
    ("catch", "year,net,line|1990,1,2|1991,1,?|1992,1,2", 3),
    ("catch", "year,net,line|1990,1,?|1991,1,?|1992,1,?", 2),
    ("catch", "year,male,female|1990,1,?|1991,1,?|1992,1,?", 2),
    ("catch", "fleet,year,catch|a,1990,1|?,1990,5|a,1991,1|a,1992,1", 3),
    ("catch", "year,fleet,catch|1990,a,1|1990,b,?|1991,a,1|1992,a,1", 3),
    ("catch", "year,fleet,catch|1990,a,1|1991,a,1|1992,a,1|,b,?", 5),
    ("catch", "year,sex,catch|1990,F,1|1990,?,5|1991,F,1|1992,F,1", 3),
    ("catch", "year,catch,multiplier|1990,1,early|1990,5,?|1991,1,|1992,1,", 3),
    ("covariance", "year,1990,1992|1990,0.02,0.01|?,0.01,0.03", 3),
    ("covariance", "year,1990,1992|1990,0.02,?|1992,0.01,0.03", 2),
]
BROKEN_UNLESS_BLANK = [
    ("abundance", "N,year,cv|9000,1990,0.1|?,1991,0.1", 3),
    ("abundance", "year,air,ship|1990,9000,?|1991,9000,?", 2),
    ("abundance", "year,N (CV)|1990,9000 (0.1)|1991,?", 3),
    ("abundance", "year,N,cv,se|1990,9000,0.1,900|1991,9000,,?", 3),
    ("catch", "year,catch,% female|1990,1,40|1991,1,?|1992,1,40", 3),
]


@pytest.mark.parametrize(
    ("error", "table", "text", "row"),
    [
        *((error, *case) for error in ["#REF!", "#N/A"] for case in BROKEN),
        *(("#DIV/0!", *case) for case in BROKEN_UNLESS_BLANK),
        *((error, *BROKEN[1]) for error in ["#NAME?", "#¡VALOR!", "#NV", "Err:502"]),
    ],
)
def test_a_spreadsheets_error_is_refused_by_its_row(read, error, table, text, row):
    text = text.replace("?", error)
    for content in (text.replace("|", "\n"), workbook(cells(text))):
        outcome = read(**{table: content})
        assert outcome.stock is None
        assert re.search(f"row {row}: .* holds .*{re.escape(error)}", outcome.messages[-1])
        assert "write:" not in outcome.messages[-1]


def test_an_error_that_costs_nothing_is_passed_over(read):
    text = "N,year,cv,se\n12000,1990,0.12,#REF!\n#N/A,1991,#N/A,#N/A\n#1991,9,9\n13500,1992,0.15,"
    assert read(abundance=text).surveys["abundance"].tolist() == [12000, 13500]
    text = "note,year,fleet,catch\n#REF!,1990,a,1224\n,1990,b,10\n,1991,a,150\n,1992,a,160"
    assert read(catch=text).catch == CATCH


def test_the_stock_file_can_say_that_an_error_is_a_blank(read):
    text = "year,net,line\n1990,1224,10\n1991,150,#N/A\n1992,150,10"
    assert read('catch = { file = "catch.csv", missing = "#N/A" }', catch=text).catch == CATCH


def saved_as(value):
    return (r"</f><v\s*(/>|></v>)", f"</f><v>{value}</v>")


@pytest.mark.parametrize(("table", "text", "row"), BROKEN + BROKEN_UNLESS_BLANK)
def test_a_formula_with_a_stand_in_for_its_value_is_refused(read, table, text, row):
    rows = cells(text.replace("?", "=60+40"))
    as_text = (r'(<c r="\w+")(><f>[^<]*</f>)<v\s*(/>|></v>)', r'\1 t="str"\2')
    for edit in (saved_as(0), saved_as(""), as_text):
        outcome = read(**{table: workbook(rows, [edit])})
        assert outcome.stock is None
        assert re.search(f"row {row}: .*Open the workbook.*save", outcome.messages[-1])


def test_a_formula_that_was_calculated_keeps_its_value(read):
    rows = [*ROWS[:3], [1992, "=A1"]]
    assert read(catch=workbook(rows, [saved_as(160)])).catch == CATCH
    by_a_spreadsheet = workbook(rows, [saved_as(0), (' fullCalcOnLoad="1"', "")])
    assert read(catch=by_a_spreadsheet).catch == [1234, 150, 0]
