"""A result workbook, read back as its draw."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

from overlap_core import Design, InputError, SurveySeries, coordinate, join_frames, read_result
from overlap_core.frame.labels import with_value_labels

from ..support import FIRM_DESIGNS, FIRMS, FIXTURES, firm_plan


def redesign(frame, _):
    joined = join_frames(
        coordinate(frame, FIRM_DESIGNS[0], id="firm").draw(1), frame[20:], id="firm"
    )
    return coordinate(joined, Design(selected="in1"), FIRM_DESIGNS[1], id="firm").draw(2)


def in_series(frame, folder):
    series = SurveySeries.create(folder / "s.series", rows=20)
    design = Design(name="jobs", stratum="region", n=8, stay=3)
    coordinate(frame, design, id="firm", series=series, date=2027).draw(1)
    draw = coordinate(frame[30:], design, id="firm", series=series, date=2028).draw(2)
    series.path.unlink()
    return draw


DRAWS = {
    "pair": lambda frame, _: firm_plan(frame).draw(1),
    "catalogue": lambda frame, _: firm_plan(frame).catalogue(1).draw(2),
    "sorted, with reserves": lambda frame, _: coordinate(
        frame, Design(stratum="region", n=9, sort="employees", reserves=1), id="firm"
    ).draw(1),
    "two columns of ids": lambda frame, _: coordinate(
        frame, Design(n=30), id=["region", "firm"]
    ).draw(1),
    "no id": lambda frame, _: coordinate(frame, Design(n=30)).draw(1),
    "three": lambda frame, _: coordinate(frame, *FIRM_DESIGNS, Design(n=20), id="firm").draw(1),
    "redesign": redesign,
    "series": in_series,
}


@pytest.mark.parametrize("kind", DRAWS)
def test_it_gives_the_samples_and_the_errors_of_the_draw_itself(tmp_path, kind):
    draw = DRAWS[kind](pd.read_csv(FIRMS), tmp_path)
    draw.save(tmp_path / "r.xlsx")
    again = read_result(tmp_path / "r.xlsx")
    number = len(draw.overlaps)
    assert again.seed == draw.seed and bool(again.catalogue) == bool(draw.catalogue)
    for column in ("firm", "wages", "industry", "weight"):
        assert again.sample(number)[column].tolist() == draw.sample(number)[column].tolist()
    sample = draw.sample(number).assign(id=lambda units: units.index + 1)
    ids = {"no id": ["id"], "two columns of ids": ["region", "firm"]}.get(kind, ["firm"])
    options = dict(data=sample[[*ids, "wages"]][4:], nonresponse="all", replicates=50)
    pd.testing.assert_frame_equal(
        again.estimates(number, **options), draw.estimates(number, **options)
    )
    if "reserves" in kind:
        assert again.reserves(1).values.tolist() == draw.reserves(1).values.tolist()
    if kind in ("series", "redesign"):
        there, here = (
            one.changes(number).set_index("id")["sample_status"] for one in (again, draw)
        )
        assert there.to_dict() == here.to_dict()
    if kind == "series":
        with pytest.raises(InputError, match="cannot be drawn without it"):
            again.plan.draw(1)


@pytest.mark.parametrize("name", ["result-v1", "result-v2", "redesign-v2", "result-v3"])
def test_the_stored_workbooks_of_every_format_open(name):
    draw = read_result(FIXTURES / f"{name}.xlsx")
    for number in range(1, len(draw.overlaps) + 1):
        sheet = pd.read_excel(FIXTURES / f"{name}.xlsx", f"Sample {number}")
        sample = draw.sample(number)
        assert sample.iloc[:, 0].astype(str).tolist() == sheet.iloc[:, 0].astype(str).tolist()
        assert np.allclose(sample["weight"], sheet["weight"])


def test_labels_of_strata_come_back_from_a_workbook_and_a_series(tmp_path):
    frame = pd.DataFrame({"id": range(40), "h": [1, 2] * 20})
    frame = with_value_labels(frame, {"h": {1: "North", 2: "South"}})
    series = SurveySeries.create(tmp_path / "s.series", rows=20)
    draw = coordinate(
        frame, Design(name="a", stratum="h", n=5), id="id", series=series, date=2027
    ).draw(1)
    draw.save(tmp_path / "r.xlsx")
    answers = draw.sample(1)[["id"]].assign(y=1)
    for table in (
        read_result(tmp_path / "r.xlsx").estimates(1, answers, domain="stratum"),
        series.estimates("a", answers, domain="stratum"),
    ):
        assert list(table["domain"].unique()) == ["all", "North", "South"]


@pytest.mark.parametrize("side", ["right", "left"])
def test_a_column_beside_a_table_does_no_harm_but_a_changed_cell_does(overlap, side):
    firm_plan().draw(1).save("r.xlsx")
    book = openpyxl.load_workbook("r.xlsx")
    for sheet in (book["To visit"], book["Sample 1"]):
        column = sheet.max_column + 2 if side == "right" else 1
        sheet.insert_cols(column)
        sheet.cell(1, column, "answered"), sheet.cell(5, column, "yes")
    book.save("r.xlsx")
    assert overlap("verify", "r.xlsx").status == overlap("next", "r.xlsx").status == 0
    assert len(read_result("r.xlsx").sample(1)) == 60
    book["To visit"]["F3"] = "changed"
    book.save("r.xlsx")
    with pytest.raises(InputError, match='"To visit" was changed'):
        read_result("r.xlsx")
