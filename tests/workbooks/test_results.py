"""The result workbook, and `overlap verify`."""

import re
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from benchmarks.frames import REAL, real_frame, real_plan
from overlap_core import Design, InputError, coordinate, read_frame
from overlap_core.reading import limits
from overlap_core.workbooks.result import catalogue_sheet, saving
from overlap_core.workbooks.result.result_sheets import sheet_digest
from overlap_core.workbooks.result.seal import digest

from ..support import FIRMS, FIXTURES, PAPER, chosen, design_options, firm_plan, paper_plan

AWKWARD = [
    "=1+1",
    "@x",
    "1-2",
    "007",
    "123456789012345678",
    'a, "b"',
    "'q",
    "<r>#_x0041_</r>",
    "_x0041_",
    "é\n😀",
    "TRUE",
    "a\x01",
]


@pytest.mark.parametrize("name", REAL)
@pytest.mark.slow
def test_real_frames_verify_also_after_libreoffice_saves_them(overlap, office, name):
    real_frame(name).to_excel("frame.xlsx", index=False)
    options = design_options(REAL[name])
    assert overlap("catalogue", "frame.xlsx", *options, "--seed", 3, "-o", "r.xlsx").status == 0
    done = overlap("verify", office.convert(Path("r.xlsx"), Path("again.xlsx")))
    assert (done.status, done.err) == (0, "")
    assert "same result again" in done.out
    units = pd.read_excel("r.xlsx", "All units", dtype={"id": str})
    assert chosen(units) == chosen(real_plan(name, "maximize").catalogue(3).draw(3).units)


def test_the_sheets_hold_the_draw_and_are_set_up_to_read_and_print(tmp_path):
    draw = firm_plan().catalogue(1).draw(2)
    draw.save(tmp_path / "r.xlsx")
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    assert book.sheetnames == [
        "Summary",
        "To visit",
        "Sample 1",
        "Sample 2",
        "Strata",
        "All units",
        "Catalogue",
        "Legend",
        "Record",
    ]
    assert len(book["Summary"]._charts) == 1
    for sheet in book.worksheets[1:]:
        assert (sheet.freeze_panes, sheet.print_title_rows) == ("A2", "$1:$1")
        assert sheet.oddFooter.center.text.startswith("&F: &A")  # the file's and the sheet's name
    assert book["All units"]["D2"].number_format == "0.000000"
    tables = pd.read_excel(tmp_path / "r.xlsx", None)
    expected = draw.sample(2).reset_index(drop=True).astype({"certainty": int})
    expected["variance_stratum"] = draw.variance_strata(2)["variance_stratum"].to_numpy()
    found = tables["Sample 2"].drop(columns=["in1", "in2"])
    pd.testing.assert_frame_equal(found, expected, check_like=True)
    both = tables["Sample 2"].query("in1 == 1 and in2 == 1")["firm"]
    assert set(both) == set.intersection(*chosen(draw.units))
    visits = draw.visits().reset_index(drop=True).astype({"in1": int, "in2": int})
    pd.testing.assert_frame_equal(tables["To visit"], visits, check_like=True)
    ((_, marked),) = tables["Catalogue"].dropna(subset="Drawn").iterrows()
    assert marked["Sample"] == draw.sample_number
    assert set(f"{marked['Both']}, {marked['First only']}".split(", ")) == chosen(draw.units)[0]
    record = dict(tables["Record"].to_numpy())
    assert (record["Seed of the catalogue"], record["Seed of the draw"]) == (1, 2)
    assert record["Random number"] == pytest.approx(draw.random_number, abs=1e-14)


def test_awkward_text_stays_text_and_verifies(overlap, office):
    frame = pd.DataFrame(
        {
            "=id": AWKWARD,
            "s": ["=A1", "1/2", None] * 4,
            "when": pd.Timestamp("2027-01-02"),
            "x": 1e-7,
        }
    )
    plan = coordinate(frame, Design(stratum="s", n=2, name="=2+2"), Design(size="x", n=9), id="=id")
    plan.catalogue(1).draw(1).save("r.xlsx")
    again = office.convert(Path("r.xlsx"), Path("again.xlsx"))
    assert [overlap("verify", name).err for name in ("r.xlsx", again)] == ["", ""]
    book = openpyxl.load_workbook(again)
    assert [cell.value for cell in book["All units"]["A"]][1:-1] == AWKWARD[:-1]
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)


def test_text_that_looks_like_two_escapes_in_one_is_kept(tmp_path):
    frame = pd.DataFrame({"id": ["SKU_x1234_x5678_", "b"]})
    coordinate(frame, Design(n=2), Design(n=1), id="id").draw(1).save(tmp_path / "r.xlsx")
    assert read_frame(tmp_path / "r.xlsx", sheet="Sample 1")["id"].equals(frame["id"])


def test_a_catalogue_alone_marks_no_draw(overlap):
    paper_plan("minimize").catalogue(1).save("c.xlsx")
    assert overlap("verify", "c.xlsx").status == 0
    tables = pd.read_excel("c.xlsx", None)
    assert "Sample 1" not in tables and tables["Catalogue"]["Drawn"].isna().all()


def test_long_lists_of_units_are_split_over_columns(overlap, monkeypatch):
    monkeypatch.setattr(limits, "CELL_CHARACTERS", 120)
    firm_plan().catalogue(1).draw(1).save("r.xlsx")
    assert "Both (3)" in pd.read_excel("r.xlsx", "Catalogue", nrows=1)
    assert overlap("verify", "r.xlsx").status == 0


@pytest.mark.parametrize(
    ("module", "limit", "value"),
    [
        (limits, "SHEET_ROWS", 8),
        (limits, "SHEET_COLUMNS", 8),
        (catalogue_sheet, "MOST_CHARACTERS", 50),
    ],
)
def test_what_cannot_fit_is_refused_before_any_work(overlap, monkeypatch, module, limit, value):
    monkeypatch.setattr(module, limit, value)
    monkeypatch.setattr("overlap_core.Plan.catalogue", lambda *_, **__: pytest.fail("work began"))
    done = overlap("catalogue", PAPER, "-o", "r.xlsx")
    assert done.status == 2 and "CSV or Parquet" in done.err


def test_text_too_long_for_a_cell_is_never_cut(tmp_path):
    plan = coordinate(pd.DataFrame({"note": ["a", "b" * 32_768]}), Design(n=2), Design(n=1))
    with pytest.raises(InputError, match='Row 2: "note"'):
        plan.draw(1).save(tmp_path / "r.xlsx")


@pytest.mark.parametrize("trouble", [KeyboardInterrupt, OSError(28, "No space left on device")])
def test_a_failed_write_leaves_the_earlier_file(tmp_path, monkeypatch, trouble):
    def write_half(_, write, **__):
        write(b"half")
        raise trouble

    (path := tmp_path / "r.csv").write_text("earlier")
    monkeypatch.setattr(saving, "write_csv", write_half)
    with pytest.raises((KeyboardInterrupt, InputError)):
        paper_plan().draw(1).save(path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


def test_a_file_that_is_open_in_excel_is_left_alone(tmp_path):
    for name in ("r.xlsx", "~$r.xlsx"):
        (tmp_path / name).write_text("open")
    with pytest.raises(InputError, match="Close it"):
        paper_plan().draw(1).save(tmp_path / "r.xlsx")


def reseal(book):
    """What a forger who knows the format would do."""
    record = book["Record"]
    for item, value in record.iter_rows(max_col=2):
        if str(item.value).startswith("Digest: "):
            value.value = sheet_digest(item.value[8:], book[item.value[8:]].values, 2)
    record.cell(record.max_row, 2).value = digest(list(record.values)[:-1])


def entry(sheet, item):
    return next(row[1] for row in sheet.iter_rows() if row[0].value == item)


def add(cell, amount):
    cell.value += amount


def swap_listed_units(book):
    cells = [row[4] for row in book["Catalogue"].iter_rows(min_row=2)]
    cells[0].value, cells[1].value = cells[1].value, cells[0].value


FORGERIES = {
    "a selection": (
        lambda b: setattr(b["All units"]["G2"], "value", 1 - b["All units"]["G2"].value),
        "not the pair drawn",
    ),
    "a probability": (lambda b: add(b["All units"]["D3"], 0.01), '"prob1" is'),
    "a measure": (lambda b: add(b["All units"]["K3"], 1), "recorded frame"),
    "a weight": (lambda b: add(b["All units"]["I2"], 1), '"weight1" is'),
    "a sample's row": (lambda b: b["Sample 1"].delete_rows(3), "does not list"),
    "a sample's weight": (lambda b: add(b["Sample 2"]["J2"], 1), '"weight" is'),
    "a sample's mark": (lambda b: add(b["Sample 2"]["B2"], 1), '"in1" is'),
    "a visit": (lambda b: b["To visit"].delete_rows(3), "does not list"),
    "a visit's weight": (lambda b: add(b["To visit"]["I2"], 1), '"weight1" is'),
    "a stratum's overlap": (lambda b: add(b["Strata"]["H2"], 1), '"overlap" is'),
    "a total": (lambda b: add(b["Strata"]["F9"], 1), 'row 9: "n" is'),
    "a sample size": (lambda b: add(b["Strata"]["F2"], 1), '"prob1" is'),
    "a stratum's count": (lambda b: add(b["Strata"]["C2"], 1), '"units" is'),
    "the catalogue": (swap_listed_units, "Sample size|valid result|Overlap"),
    "the summary": (lambda b: add(entry(b["Summary"], "Overlap in this draw"), 1), "summary"),
    "the draw's seed": (lambda b: add(entry(b["Record"], "Seed of the draw"), 1), "another draw"),
    "the catalogue's seed": (
        lambda b: add(entry(b["Record"], "Seed of the catalogue"), 1),
        "another catalogue",
    ),
    "the random number": (lambda b: add(entry(b["Record"], "Random number"), 0.3), "random number"),
}


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    path = tmp_path_factory.mktemp("result") / "r.xlsx"
    frame = pd.read_csv(FIRMS).head(120)
    designs = Design(stratum="region", size="employees", n=3), Design(size="turnover", n=20)
    coordinate(frame, *designs, id="firm").catalogue(1).draw(1).save(path)
    return path


@pytest.mark.parametrize("what", FORGERIES)
@pytest.mark.medium
def test_a_change_fails_even_if_the_digests_are_renewed(overlap, result, what):
    change, complaint = FORGERIES[what]
    book = openpyxl.load_workbook(result)
    change(book)
    book.save("changed.xlsx")
    reseal(book)
    book.save("forged.xlsx")
    changed, forged = overlap("verify", "changed.xlsx"), overlap("verify", "forged.xlsx")
    assert (changed.status, forged.status) == (1, 1)
    assert "was changed" in changed.err
    assert re.search(complaint, forged.err), forged.err


def test_other_releases_and_formats(overlap, result):
    book = openpyxl.load_workbook(result)
    book.create_sheet("My notes")["A1"] = "free to add"
    entry(book["Record"], "Release").value = "0.9"
    reseal(book)
    book.save("older.xlsx")
    entry(book["Record"], "Format version").value = 5
    book.save("newer.xlsx")
    del book["Record"]
    book.save("bare.xlsx")
    older, newer, bare = (overlap("verify", f"{name}.xlsx") for name in ("older", "newer", "bare"))
    assert (older.status, newer.status, bare.status) == (0, 2, 2)
    assert "Not replayed" in older.out and "Upgrade" in newer.err and "no sheet" in bare.err


def test_the_stored_version_1_result_still_verifies(overlap):
    done = overlap("verify", FIXTURES / "result-v1.xlsx")
    assert done.status == 0 and "give every unit its probabilities" in done.out
