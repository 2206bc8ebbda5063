"""Seeded damage to generated inputs. Each gives a result or one of our errors, and no traceback.

OVERLAP_FUZZ=20 runs twenty times as many cases.
"""

import io
import os
import random
import re
import zipfile
from collections import Counter

import openpyxl
import pandas as pd
import pyreadstat
import pytest

from overlap_core import Design, InputError, VerificationError, coordinate, read_frame
from overlap_core.messages.errors import collected_notices
from overlap_core.workbooks.result.verification import verify_workbook

from ..support import PAPER, paper_plan
from ..workbooks.test_results import reseal

pytestmark = pytest.mark.slow

SCALE = int(os.environ.get("OVERLAP_FUZZ", "1"))
TOKENS = [
    *(
        "",
        " ",
        "NA",
        "#N/A",
        "Total",
        "1,234",
        "1.234,5",
        "40%",
        "-1",
        "0",
        "1e400",
        "1e-320",
        "inf",
    ),
    *(
        "007",
        "9" * 30,
        "٣",
        "²",
        "=1+1",
        '"',
        '""',
        "\n",
        "\r",
        "\t",
        ";",
        ",",
        "é",
        "\x00",
        "sep=;",
    ),
    *("0.5", "1", "2", "id", "prob1", "$", "{}", "a / b", "\ufeff"),
]
VALUES = [
    *TOKENS[:18],
    None,
    0,
    1,
    -1,
    0.5,
    1e300,
    2**62,
    True,
    pd.Timestamp("2027-01-01"),
    "111, 111",
]


def damaged_bytes(data, rng):
    data = bytearray(data)
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(len(data) + 1)
        new = rng.choice([rng.choice(TOKENS).encode(), rng.randbytes(rng.randint(1, 4))])
        data[at : at + rng.choice([0, 1, len(new), len(new), 50])] = new
    return bytes(data)


def damaged_archive(data, rng):
    """Change the XML inside, which a checksum would otherwise shield from the parser."""
    with (
        zipfile.ZipFile(io.BytesIO(data)) as source,
        zipfile.ZipFile(out := io.BytesIO(), "w") as target,
    ):
        victim = rng.choice(
            [n for n in source.namelist() if re.search("sheet|content|workbook", n)]
        )
        for name in source.namelist():
            part = source.read(name)
            if name == victim:
                spot = rng.choice(list(re.finditer(rb'(?<==")[^"]*|(?<=>)[^<]+', part)))
                new = rng.choice([*TOKENS, "XFD1048576", "999999999"]).encode()
                part = part[: spot.start()] + new + part[spot.end() :]
            target.writestr(name, part)
    return out.getvalue()


def outcomes(path, inputs, job):
    found = Counter()
    for data in inputs:
        path.write_bytes(data)  # which stays behind if the test fails
        try:
            with collected_notices():
                job(path)
            found["result"] += 1
        except (InputError, VerificationError):
            found["error"] += 1
    return found


def read_and_draw(path):
    second = Design(stratum="stratum2", size="prob2", total=3, take_all=True, missing="exclude")
    coordinate(read_frame(path), Design(stratum="stratum1", prob="prob1"), second, id="id").draw(1)


def test_generated_text(tmp_path):
    rng = random.Random(1)

    def table():
        rows = [line.split(",") for line in PAPER.read_text().split()]
        for _ in range(rng.randint(0, 3)):
            rng.choice(rows)[rng.randrange(5)] = rng.choice(TOKENS)
        text = "\n".join(map(rng.choice(",;\t").join, rows))
        noise = "".join(rng.choices(TOKENS, k=rng.randint(0, 12)))
        data = rng.choice([text, text, text + noise, noise + text, noise]).encode(
            rng.choice(["utf-8", "utf-16"])
        )
        return damaged_bytes(data, rng) if rng.random() < 0.2 else data

    found = outcomes(tmp_path / "f.csv", (table() for _ in range(500 * SCALE)), read_and_draw)
    assert min(found["result"], found["error"]) > 30


@pytest.mark.parametrize("kind", ["xlsx", "ods", "xls", "parquet", "dta", "sav", "xpt"])
def test_damaged_files(tmp_path, office, kind):
    frame, path, rng = pd.read_csv(PAPER), tmp_path / f"f.{kind}", random.Random(kind)
    frame.to_excel(source := tmp_path / "source.xlsx", index=False)
    writers = {
        "parquet": frame.to_parquet,
        "dta": frame.to_stata,
        "sav": lambda p: pyreadstat.write_sav(frame, str(p)),
        "xpt": lambda p: pyreadstat.write_xport(frame, str(p)),
    }
    writers.get(kind, lambda p: office.convert(source, p))(path)
    data = path.read_bytes()
    damage = [damaged_bytes, *[damaged_archive] * 3 * (kind in ("xlsx", "ods"))]
    found = outcomes(
        path, (rng.choice(damage)(data, rng) for _ in range(60 * SCALE)), read_and_draw
    )
    assert found["result"] and found["error"]


def test_verify(tmp_path):
    rng, path = random.Random(1), tmp_path / "r.xlsx"
    paper_plan().catalogue(1).draw(1).save(path)
    data = path.read_bytes()

    def forged():
        book = openpyxl.load_workbook(io.BytesIO(data))
        sheet = rng.choice(book.worksheets)
        row, column = rng.randint(1, sheet.max_row), rng.randint(1, sheet.max_column)
        if rng.random() < 0.8 or sheet.title == "Record":
            sheet.cell(row, column).value = rng.choice(VALUES)
        else:
            rng.choice([sheet.delete_rows, sheet.delete_cols])(column, rng.choice([1, 99]))
        reseal(book)
        book.save(out := io.BytesIO())
        return out.getvalue()

    makers = [forged, forged, lambda: damaged_archive(data, rng), lambda: damaged_bytes(data, rng)]
    found = outcomes(path, (rng.choice(makers)() for _ in range(120 * SCALE)), verify_workbook)
    assert min(found["result"], found["error"]) > 10
