"""The same table, however it was saved."""

import re

import pandas as pd
import pytest

import assess
from assess.files.tables import column_checks, reading
from assess.files.tables.layout import Layout

CLEAN = pd.DataFrame({"abundance": [13012.0, 9841], "cv": [0.069, 0.045], "year": [1968, 2000]})
PLAIN = "year,abundance,cv\n1968,13012,0.069\n2000,9841,0.045\n"


def read_surveys(path):
    found = reading.survey_reading(path, Layout("abundance", {"file": path.name}), [], "lognormal")
    column_checks.warn_of_unused(found.table, [])
    return found.frame


@pytest.mark.parametrize(
    "content",
    [
        PLAIN.encode("utf-8-sig"),
        PLAIN.replace(",", "\t").encode("utf-16"),
        PLAIN.encode("utf-16-be"),
        PLAIN.replace("\n", "\r").encode(),
        ("Données, île\n\n" + PLAIN + "\nSource: a report\n").encode("cp1252"),
        b"sep=;\r\nYEAR;Estimate;CV\r\n1968;13.012;0,069\r\n;;\r\n2000;9 841;0,045\r\n",
        b'Season,N,CV (%)\n1967/68,"13,012",6.9\n1999/00,"9,841",4.5\n',
        b"year abundance cv\n1967-1968  1.3012e4 6.9%\n2000 9841 4.5%\nTotal 22853 1\n",
    ],
)
def test_files_as_people_save_them(content, tmp_path):
    (tmp_path / "a.csv").write_bytes(content)
    pd.testing.assert_frame_equal(read_surveys(tmp_path / "a.csv").reset_index(drop=True), CLEAN)


def test_a_workbook_with_a_title_and_a_second_sheet(tmp_path):
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        pd.DataFrame({"notes": ["none"]}).to_excel(book, sheet_name="About")
        CLEAN.to_excel(book, sheet_name="Surveys", startrow=2, startcol=1, index=False)
    pd.testing.assert_frame_equal(read_surveys(tmp_path / "a.xlsx").reset_index(drop=True), CLEAN)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"year;n;se\n1968;13,012;893\n", "row 2: '13,012' is ambiguous"),
        (b"year,n,se\n1968,13,012,893\n", "row 2: 4 cells under 3"),
        (b"year;n;cv\n1968;1,5;0.1\n", "different decimal marks"),
        (b"year,n,cv\n1967/69,5,0.1\n", "row 2: '1967/69' is not a year"),
        (b"year,n,cv\n1968,ca. 5,0.1\n", "row 2: 'ca. 5' is not a number"),
        (b"year,n,cv,cv\n1968,5,0.1,0.2\n", "two columns for cv"),
        (b"year,n (thousands),cv\n1968,5,0.1\n", "single animals"),
        (b"year,n,cv,series\n1968,5,0.1,\xeele\n", "unknown code page"),
        (b"PK\x03\x04broken", "not a readable xlsx"),
        (b"", "no header row"),
        pytest.param(b"year,n,cv\n" + b"1968,5,0.1\n" * 30_000, "too long", id="long"),
    ],
)
def test_unclear_files_name_the_cause(content, message, tmp_path):
    (tmp_path / "a.csv").write_bytes(content)
    with pytest.raises(assess.InputError, match=re.escape(message)):
        read_surveys(tmp_path / "a.csv")


def surveys_of(series):
    return f"year,n,cv,series\n1990,5000,0.1,{series}\n"


@pytest.mark.parametrize("key", [[], ['encoding = "cp1250"']])
@pytest.mark.parametrize("name", ["île", "Ålesund", "Süd", "Peña", "€", "cafÉine", "Кит"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_one_accent_in_a_short_unicode_file_is_kept_whatever_the_key(read, encoding, name, key):
    outcome = read(*key, abundance=surveys_of(name).encode(encoding))
    assert outcome.surveys["series"].tolist() == [name]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("île", "cp1252"), ("Łódź", "cp1250"), ("Süd", "cp850"), ("ミンク", "shift_jis")],
)
def test_a_name_in_a_legacy_code_page_needs_the_key(read, name, encoding):
    content = surveys_of(name).encode(encoding)
    assert "encoding" in read(abundance=content).messages[-1]
    outcome = read(f'encoding = "{encoding}"', abundance=content)
    assert outcome.surveys["series"].tolist() == [name]


@pytest.mark.parametrize("encoding", ["cp850", "cp1250", "mac_roman"])
def test_any_legacy_code_page_in_an_unused_note_needs_no_key(read, encoding):
    content = "# Süd, ÜÅ ü\n".encode(encoding, "ignore") + b"# \x81\x9d\n" + PLAIN.encode()
    outcome = read(abundance=content.replace(b"1968", b"1990").replace(b"2000", b"1992"))
    assert outcome.surveys["abundance"].tolist() == [13012, 9841]
