"""Small files that would take gigabytes are refused; empty rows count against no limit."""

import io
import zipfile

import openpyxl
import pytest

TABLE = "year,catch\n1990,1\n1991,1\n1992,1\n"


def sheet_ending_with(xml):
    book, plain, packed = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    for row in [["year", "catch"], [1990, 1], [1991, 1], [1992, 1]]:
        book.active.append(row)
    book.save(plain)
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"</sheetData>", xml + b"</sheetData>"))
    return packed.getvalue()


FILES = {
    "columns": ("catch", lambda: "year,catch" + "," * 100_000 + "x\n" + "1990,1\n" * 10_000),
    "characters": ("catch", lambda: TABLE + "(" * 100_000),
    "cells": ("catch", lambda: TABLE + "1993,1" + ",1" * 900 + "\n" + "1993,1\n" * 5000),
    "rows": ("catch", lambda: TABLE + "1993,1\n" * 300_000),
    "too wide": ("covariance", lambda: "".join(f",{year}" for year in range(1000, 6000))),
    "unpack": ("catch", lambda: sheet_ending_with(b"<row>" + b"<c/>" * 13_000_000 + b"</row>")),
}


@pytest.mark.parametrize("limit", FILES)
def test_a_file_over_a_limit_is_refused_by_name(read, limit):
    table, make = FILES[limit]
    outcome = read(**{table: make()})
    assert outcome.stock is None
    assert limit in outcome.messages[-1]


def test_dotted_keys_are_refused_before_parsing(read):
    assert "200 dots" in read(priors="a." * 40_000 + "a = 1").messages[0]


def test_empty_rows_and_cells_count_against_no_limit(read):
    for content in (
        TABLE + ",,\n" * 300_000,
        TABLE.replace("\n", "," * 16_000 + "\n"),
        sheet_ending_with(b'<row r="65536"><c r="XFD65536" s="0"/></row>'),
    ):
        assert read(catch=content).catch == [1, 1, 1]


def test_years_without_a_survey_are_not_counted_as_surveys(read):
    empty = "".join(f"{year},s,NA,NA\n" for year in range(1000, 2500))
    outcome = read(abundance=f"year,series,abundance,cv\n{empty}1990,t,9000,0.1\n")
    assert len(outcome.stock.abundance) == 1
