"""Random tables in random dress read back right; damaged ones give a result or an InputError."""

import csv
import io
import os
import random

import numpy as np
import openpyxl
import pytest

YEARS = [1990, 1991, 1992]
ROUNDS = int(os.environ.get("ASSESS_FUZZ_ROUNDS", 150))


def random_catch(rng):
    """Headings, rows and the true totals."""
    parts = [[rng.randint(1, 3000) for _ in range(3)] for _ in YEARS]
    totals = [sum(row) for row in parts]
    match rng.choice(["whole", "sexes", "fleets", "long"]):
        case "whole":
            heading = rng.choice(["Catch", "Total catch", "Kills", "catch_t", "Catch (numbers)"])
            return [heading], [[y, t] for y, t in zip(YEARS, totals, strict=True)], totals
        case "sexes":
            headings = rng.choice([["Males", "Females", "Unknown"], ["M", "F", "Unsexed"]])
        case "fleets":
            headings = rng.choice([["trawl", "line", "net"], [f"Catch ({x})" for x in "ABC"]])
        case _:
            rows = [
                [year, fleet, amount]
                for year, row in zip(YEARS, parts, strict=True)
                for fleet, amount in zip(["north", "south", "west"], row, strict=True)
            ]
            return [rng.choice(["Fleet", "Area", "Gear"]), "Catch"], rows, totals
    rows = [[year, *row] for year, row in zip(YEARS, parts, strict=True)]
    if rng.random() < 0.5:
        return [*headings, "Total"], [[*row, sum(row[1:])] for row in rows], totals
    return headings, rows, totals


def random_surveys(rng):
    """Headings, rows and the true (abundance, CV) pairs."""
    headings, rows, truth = [], [[year] for year in YEARS], []
    names, form = rng.choice([([""], "{}"), (["air", "ship"], "{} ({})"), (["a1", "b"], "{}_{}")])
    for series in names:
        n = np.array([rng.randint(2000, 90_000) for _ in YEARS])
        cv = np.array([rng.randint(10, 60) / 100 for _ in YEARS])
        log_sd = np.sqrt(np.log1p(cv**2))
        errors = rng.choice(
            [
                {"CV": cv},
                {"SE": n * cv},
                {"CV %": 100 * cv},
                {"SE log": log_sd},
                {"LCL": n / np.exp(1.96 * log_sd), "UCL": n * np.exp(1.96 * log_sd)},
            ]
        )
        name = rng.choice(["Abundance", "Estimate", "Nhat"]) if not series else "Abundance"
        for heading, column in {name: n, **errors}.items():
            headings.append(form.format(heading, series))
            for row, value in zip(rows, column.tolist(), strict=True):
                row.append(value)
        truth += zip(n, cv, strict=True)
    return headings, rows, np.array(truth)


def dressed(rng, headings, rows):
    """The table as the bytes of a file."""
    case = rng.choice([str, str.upper, str.lower])
    headings = [case(text) for text in [rng.choice(["Year", "Season", "Fishing year"]), *headings]]
    rows = rng.sample(rows, len(rows))
    if rng.random() < 0.3:
        rows = [[f"{year - 1}/{year % 100}", *rest] for year, *rest in rows]
    if rng.random() < 0.2:
        headings, rows = ["", *headings], [[i + 1, *row] for i, row in enumerate(rows)]
    above = rng.choice([[], [["Table 2. The stock, by year"], []], [["# made up"]]])
    below = rng.choice([[], [[], ["Source: a report"]], [["1 Includes struck and lost"]]])
    delimiter = rng.choice([",", ";", "\t", "|", " ", "xlsx"])
    if delimiter == "xlsx":
        book, buffer = openpyxl.Workbook(), io.BytesIO()
        for row in [*above, headings, *rows, *below]:
            book.active.append(row)
        book.save(buffer)
        return buffer.getvalue()

    decimal = rng.choice(".,") if delimiter in ";\t" else "."
    is_grouped = delimiter != " " and rng.random() < 0.3

    def write(cell, place):
        if isinstance(cell, float):
            return f"{cell:.5f}".replace(".", decimal)
        if isinstance(cell, str) or "year" in headings[place].lower() or not is_grouped:
            return cell
        return f"{cell:,}".replace(",", " ") + rng.choice(["", "", "*", "¹"]) * (cell > 2000)

    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator=rng.choice(["\n", "\r\n"]))
    cells = [[write(cell, place) for place, cell in enumerate(row)] for row in rows]
    writer.writerows([*above, headings, *cells, *below])
    return text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))


def test_random_catches_read_back(read):
    for seed in range(ROUNDS):
        rng = random.Random(seed)
        headings, rows, totals = random_catch(rng)
        outcome = read(catch=dressed(rng, headings, rows))
        assert outcome.stock, (seed, outcome.messages)
        assert outcome.catch == totals, seed


def test_random_surveys_read_back(read):
    for seed in range(ROUNDS):
        rng = random.Random(seed)
        headings, rows, truth = random_surveys(rng)
        outcome = read(abundance=dressed(rng, headings, rows))
        assert outcome.stock, (seed, outcome.messages)
        assert outcome.surveys[["abundance", "cv"]].to_numpy() == pytest.approx(truth, 1e-3), seed


SCRAPS = [
    *(bytes([byte]) for byte in b'\x00\xff\n\r\t ,;"#%()[]-.*0'),
    *map(str.encode, ["1e999", "nan", "Total", "year", "cv", "²", "±", "1990", "-1", "male"]),
]
KEYS = ["year", "ignore", "scale", "missing", "rows", "sheet", "catch", "add", "abundance", "cv"]
VALUES = ["1", "2", "0", "-1", '"Year"', '""', "[]", "[1, 2]", "[2, 3]", "true", "nan", "1e300"]


def damaged(rng, content):
    content = bytearray(content)
    for _ in range(rng.randint(1, 6)):
        at = rng.randrange(len(content) + 1)
        content[at : at + rng.choice([0, 0, 1, 5, 30])] = rng.choice([b"", *SCRAPS])
    return bytes(content)


def test_damaged_files_and_odd_keys_give_a_result_or_an_input_error(read):
    """The fixture lets no other exception through, and no warning from NumPy or pandas."""
    kinds = set()
    for seed in range(2 * ROUNDS):
        rng = random.Random(seed)
        table, make = rng.choice([("catch", random_catch), ("abundance", random_surveys)])
        content = dressed(rng, *make(rng)[:2])
        keys = [f", {key} = {rng.choice(VALUES)}" for key in rng.sample(KEYS, rng.choice([0, 1]))]
        line = f'{table} = {{ file = "{table}.csv"{"".join(keys)} }}'
        outcome = read(line, **{table: content if keys else damaged(rng, content)})
        assert outcome.stock or outcome.messages, seed
        kinds.add(outcome.stock is None)
    assert kinds == {True, False}
