"""One row in the table of options reaches every front end."""

import dataclasses
import shutil
import sys

import openpyxl
import pytest

from overlap_core import Design
from overlap_core.designs.options import OPTIONS, Kind
from r_bridge._generate import TARGET, options_in_r

from ..support import FIXTURES, PAPER, ROOT, run


def test_design_has_the_tables_options_and_defaults():
    defaults = {field.name: field.default for field in dataclasses.fields(Design)}
    first_choice = {
        Kind.CHOICE: lambda o: o.choices[0],
        Kind.SWITCH: lambda o: o.choices[0] == "yes",
    }
    assert defaults == {
        name: first_choice.get(option.kind, lambda _: None)(option)
        for name, option in OPTIONS.items()
    }


def test_r_has_the_same_options_and_defaults(rscript):
    code = """
    given <- formals(sampleoverlap::design)
    given[["..."]] <- NULL
    writeLines(paste(names(given), vapply(given, deparse, "")))
    """
    spelt = {None: "NULL", True: "TRUE", False: "FALSE"}
    assert sorted(rscript(code).splitlines()) == sorted(
        f"{field.name} " + spelt.get(field.default, f'"{field.default}"')
        for field in dataclasses.fields(Design)
    )


def test_rs_list_of_kinds_is_the_tables():
    assert TARGET.read_text("utf-8") == options_in_r(), "run `make generated`"


@pytest.mark.medium
def test_a_new_row_and_field_are_enough_for_flag_setting_message_and_record(tmp_path):
    core = shutil.copytree(ROOT / "overlap_core", tmp_path / "overlap_core")
    for file, anchor, addition in (
        ("options.py", ")\nOPTIONS =", 'Option("wave_count", Kind.COUNT, "Waves", "How many."),'),
        ("design.py", "    name: str | None", "    wave_count: int | None = None\n"),
    ):
        path = core / "designs" / file
        path.write_text(path.read_text("utf-8").replace(anchor, addition + anchor), "utf-8")

    def overlap(*arguments):
        code = "import sys, overlap_core.cli.arguments as a; sys.stderr = sys.stdout; a.main()"
        return run(sys.executable, "-c", code, *arguments, cwd=tmp_path)

    def recorded(name):
        return dict(openpyxl.load_workbook(tmp_path / name)["Record"].values)

    assert "--wave-count2 is x. Give a whole" in overlap("draw", PAPER, "--wave-count2", "x")
    overlap("draw", PAPER, "--wave-count2", "3", "-o", "flag.xlsx")
    assert recorded("flag.xlsx")["Design 2: wave_count"] == "3"

    overlap("template", "t.xlsx", "--example")
    book = openpyxl.load_workbook(tmp_path / "t.xlsx")
    rows = {row[0].value: row for row in reversed(list(book["Settings"].rows))}
    rows["Waves"][1].value, rows["Result"][1].value = 4, "draw only"
    book.save(tmp_path / "t.xlsx")
    overlap("fill", "t.xlsx")
    assert recorded("t-result.xlsx")["Design 1: wave_count"] == "4"
    assert "Wrote old.xlsx" in overlap("fill", FIXTURES / "template-v1.xlsx", "-o", "old.xlsx")
