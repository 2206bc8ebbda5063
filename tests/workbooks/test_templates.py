import shutil
import zipfile
from itertools import pairwise
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
import xlwings
from openpyxl.styles import Font

from overlap_core import Design, coordinate
from overlap_core.workbooks.template.template_sheets import template_sheets
from overlap_core.workbooks.writing.existing_workbook import add_sheet
from overlap_core.workbooks.writing.new_workbook import write_workbook
from templates._build import build

from ..support import FIRMS, FIXTURES, PAPER, ROOT, chosen, paper_plan


def set_option(book, label, value, column=1):
    next(row for row in book["Settings"].iter_rows() if row[0].value == label)[column].value = value


@pytest.fixture
def filled(overlap):
    """A blank template into which the paper's table has been typed."""
    assert overlap("template", "t.xlsx").status == 0
    book = openpyxl.load_workbook("t.xlsx")
    for unit in pd.read_csv(PAPER).itertuples():
        book["Units"].append(
            [unit.id, unit.stratum1, None, unit.prob1, unit.stratum2, None, unit.prob2]
        )
    set_option(book, "Seed", 5)
    return book


def test_the_shipped_files_are_what_the_script_makes(tmp_path):
    build(tmp_path)
    made = list(tmp_path.iterdir())
    assert len(made) == 11
    for copy in (ROOT / "r_bridge/sampleoverlap/inst/extdata").iterdir():
        assert copy.read_bytes() == (tmp_path / copy.name).read_bytes()
    for path in made:
        shipped = ROOT / "templates" / path.name
        if path.suffix == ".csv":
            assert path.read_bytes() == shipped.read_bytes()
        else:
            one, other = (
                [list(s.values) for s in openpyxl.load_workbook(p)] for p in (path, shipped)
            )
            assert one == other


def test_the_blank_template_has_lists_and_text_columns(filled):
    lists = {str(v.sqref): v.formula1 for v in filled["Settings"].data_validations.dataValidation}
    assert lists["B5"] == '"maximize,minimize"'
    assert lists["B7"].startswith("""OFFSET(INDIRECT("'Units'!$A$1:$CV$1"),""")
    assert filled["Units"].column_dimensions["A"].number_format == "@"


def test_settings_show_ten_rows_and_open_only_the_groups_that_are_filled_in(filled, overlap):
    def shown(sheet):
        entries = (row for row in sheet.iter_rows() if row[1].fill.fgColor.rgb.endswith("FFF9E5"))
        return [row[0].value for row in entries if not sheet.row_dimensions[row[0].row].hidden]

    assert len(shown(filled["Settings"])) == 10
    overlap("template", "redesign.xlsx", "--redesign")
    labels = shown(openpyxl.load_workbook("redesign.xlsx")["Settings"])
    assert "Drawn by" in labels and "Series file" not in labels


def test_a_design_that_is_filled_in_is_not_left_out_in_silence(overlap):
    overlap("template", "t.xlsx", "--example")
    set_option(book := openpyxl.load_workbook("t.xlsx"), "Number of designs", 1)
    book.save("t.xlsx")
    assert "Design 2 is filled in, but was not drawn" in overlap("fill", "t.xlsx").err


def test_a_blank_design_2_leaves_design_1_to_be_drawn_alone(overlap, tmp_path):
    values = dict(id="firm", stratum1="region", n1=5)
    write_workbook(tmp_path / "t.xlsx", template_sheets(pd.read_csv(FIRMS), values=values))
    done = overlap("fill", "t.xlsx", "--strict")
    assert done.status == 0 and done.out.startswith("One sample from 500 units")


def test_closed_groups_are_marked_for_excel_and_for_libreoffice(overlap):
    overlap("template", "t.xlsx", "--redesign")
    sheet = openpyxl.load_workbook("t.xlsx")["Settings"]
    rows = [sheet.row_dimensions[number] for number in range(1, sheet.max_row + 1)]
    edges = [pair for pair in pairwise(rows) if pair[0].outlineLevel != pair[1].outlineLevel]
    found = {(one.hidden or other.hidden, one.collapsed or other.collapsed) for one, other in edges}
    assert found == {(True, True), (False, False)}
    assert rows[0].height > 20  # the title's


def test_an_old_sample_of_the_wrong_size_is_not_told_to_be_poisson(overlap):
    overlap("template", "t.xlsx", "--redesign")
    set_option(book := openpyxl.load_workbook("t.xlsx"), "Sample size per stratum", 14)
    book.save("t.xlsx")
    assert "sample size is 14" in (err := overlap("fill", "t.xlsx").err) and "poisson" not in err


def test_filling_keeps_the_users_work_and_writes_a_new_file(overlap, filled, office):
    own = filled.create_sheet("Summary")
    own["A1"], own["A1"].font = "=SUM(Units!D2:D9)", Font(italic=True)
    set_option(filled, "Goal", "Minimise")
    filled.save("t.xlsx")
    before = Path("t.xlsx").read_bytes()
    assert [overlap("fill", "t.xlsx").status for _ in range(2)] == [0, 0]
    assert Path("t.xlsx").read_bytes() == before and Path("t-result-2.xlsx").exists()
    result = openpyxl.load_workbook("t-result.xlsx")
    assert (result["Summary"]["A1"].value, result["Summary"]["A1"].font.i) == (
        own["A1"].value,
        True,
    )
    assert result.active.title == "Summary (2)"
    units = pd.read_excel("t-result.xlsx", "All units (2)")
    assert chosen(units) == chosen(paper_plan("minimize").catalogue(5).draw(5).units)

    office.convert(Path("t-result.xlsx"), Path("again.xlsx"))
    assert overlap("fill", "again.xlsx", "-o", "twice.xlsx").status == 0
    assert overlap("verify", "twice.xlsx").out.count("same result again") == 2


def test_what_cannot_be_kept_is_named_and_never_overwritten(overlap, filled):
    filled.save("t.xlsx")
    shutil.copy("t.xlsx", "plain.xlsx")
    with zipfile.ZipFile("t.xlsx", "a") as archive:
        archive.writestr("xl/slicers/slicer1.xml", "<slicers/>")
    assert "could not keep: slicers" in overlap("fill", "t.xlsx").err
    before = Path("t.xlsx").read_bytes()
    assert "would lose slicers" in overlap("fill", "t.xlsx", "-o", "t.xlsx").err
    assert Path("t.xlsx").read_bytes() == before
    assert overlap("fill", "plain.xlsx", "-o", "plain.xlsx").status == 0
    assert overlap("verify", "plain.xlsx").status == 0
    assert overlap("template", "t.xlsx").status == 2


@pytest.mark.parametrize(
    ("label", "value", "message"),
    [
        ("Goal", "most", 'Cell B5 of "Settings": "Goal" is "most"'),
        ("Seed", -3, 'Cell B6 of "Settings": The seed'),
        ("Units", "Elsewhere", 'of "Settings": the units are said to be in "Elsewhere"'),
        ("Size column", "prob1", 'Give "Sample size per stratum"'),
        ("Sample sizes sheet", "Gone", 'no sheet "Gone"'),
        ("Template version", 5, "Upgrade"),
    ],
)
def test_a_wrong_setting_is_named_by_its_cell(overlap, filled, label, value, message):
    set_option(filled, label, value)
    filled.save("t.xlsx")
    done = overlap("fill", "t.xlsx")
    assert done.status == 2 and message in done.err


@pytest.mark.parametrize("path", [FIXTURES / "template-v1.xlsx", None])
@pytest.mark.medium
def test_the_worked_example_and_the_stored_version_1_template_run(overlap, path):
    overlap("template", "example.xlsx", "--example")
    assert overlap("fill", path or "example.xlsx", "-o", "r.xlsx").status == 0
    n = {"construction": 10, "manufacturing": 15, "mining": 5, "retail": 18, "services": 12}
    first, second = (
        Design(stratum="region", size="employees", n=12),
        Design(stratum="industry", size="turnover", n=n),
    )
    expected = coordinate(pd.read_csv(FIRMS), first, second, id="firm").catalogue(2027).draw(2027)
    assert chosen(pd.read_excel("r.xlsx", "All units")) == chosen(expected.units)


def test_a_workbook_with_macros_keeps_them(overlap):
    book = openpyxl.load_workbook(Path(xlwings.__path__[0], "quickstart.xlsm"), keep_vba=True)
    for sheet in template_sheets(pd.read_csv(PAPER)):
        add_sheet(book, sheet)
    book.save("t.xlsm")
    assert "macros" not in overlap("fill", "t.xlsm").err
    before, after = (
        zipfile.ZipFile(n).read("xl/vbaProject.bin") for n in ("t.xlsm", "t-result.xlsm")
    )
    assert before == after
