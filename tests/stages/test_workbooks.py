"""Stages through result workbooks, the command line and templates."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

from overlap_core import Design, InputError, SurveySeries, coordinate, read_result
from overlap_core.workbooks.template.template_sheets import template_sheets
from overlap_core.workbooks.writing.new_workbook import write_workbook

from ..workbooks.test_results import reseal
from .areas import AREAS, BY_FARMS, BY_HOMES, HOMES, ID, PERSONS, answers_of, areas, homes, listing

FIRST = areas(1, BY_HOMES, BY_FARMS)
ONE = FIRST.visits().query("in1 and in2")["ea"].iloc[0]
FRAME = listing(FIRST).query("ea != @ONE").reset_index(drop=True)
DESIGNS = Design(n=3, sort="income"), Design(total=60)


def second(within=FIRST):
    return homes(within, *DESIGNS, frame=FRAME, goal="minimize", unlisted="refused")


def samples(draw):
    units = draw.units
    return [
        units.loc[units[name]].set_index("id")[name.replace("in", "weight")].round(9).to_dict()
        for name in units.filter(regex=r"^in\d").columns
    ]


def fill_in(path, frame, **settings):
    """Paste the units, and type settings by their labels, with a value for each design."""
    book = openpyxl.load_workbook(path)
    for r, row in enumerate([list(frame.columns), *frame.values.tolist()], 1):
        for c, value in enumerate(row, 1):
            book["Units"].cell(r, c, value)
    for label, values in settings.items():
        row = next(row for row in book["Settings"].rows if row[0].value == label.replace("_", " "))
        for cell, value in zip(row[1:], values, strict=False):
            cell.value = value
    book.save(path)


def test_the_workbook_of_each_stage_is_enough_for_the_next(overlap, tmp_path):
    FIRST.save("areas.xlsx")
    draw = second(tmp_path / "areas.xlsx")
    assert draw.units.equals(second().units)
    draw.save("homes.xlsx")
    (tmp_path / "areas.xlsx").unlink()
    third, expected = (
        coordinate(PERSONS, Design(n=1, parent=2), id=[*ID, "person"], within=within).draw(1)
        for within in ("homes.xlsx", draw)
    )
    assert third.units.equals(expected.units)
    third.save("persons.xlsx")
    for name in ("homes.xlsx", "persons.xlsx"):
        status, report, errors = overlap("verify", name)
        assert (status, errors) == (0, "")
        assert "the product of the cluster's" in report and "same result again" in report
    answers = third.sample(1)[[*ID, "person", "age"]].iloc[3:]
    options = {"nonresponse": "stratum", "domain": "stratum"}
    pd.testing.assert_frame_equal(
        read_result("persons.xlsx").estimates(1, answers, **options),
        expected.estimates(1, answers, **options),
    )


@pytest.mark.parametrize("name", ["cluster", "area"])
@pytest.mark.parametrize("own_id", [True, False])
def test_a_result_opens_with_its_own_columns(tmp_path, name, own_id):
    first = coordinate(AREAS.astype({"ea": int}), BY_HOMES, id="ea").draw(1)
    frame = HOMES.astype({"ea": int}).rename(columns={"ea": name}).assign(number=HOMES.index)
    if name != "cluster":
        frame["cluster"] = "something else"
    ids = "number" if own_id else [name, "hh"]
    draw = coordinate(frame, Design(n=3), id=ids, within=first, cluster=name).draw(1)
    draw.save(tmp_path / "r.xlsx")
    stored, sample = read_result(tmp_path / "r.xlsx"), draw.sample(1)
    pd.testing.assert_frame_equal(stored.sample(1)[list(sample)], sample, check_dtype=False)
    assert np.allclose(
        stored.replicate_weights(1).iloc[:, 1:], draw.replicate_weights(1).iloc[:, 1:]
    )
    sheet = pd.read_excel(tmp_path / "r.xlsx", "Sample 1")
    assert list(sheet)[-7:] == [
        *("cluster_prob", "within_prob", "prob", "weight", "certainty"),
        *("variance_stratum", "variance_unit"),
    ]


@pytest.mark.parametrize(
    ("sheet", "column", "message"),
    [
        ("All units", "prob1", '"prob1" is'),
        ("All units", "cluster_prob1", '"cluster_prob1" is'),
        ("Sample 1", "within_prob", '"within_prob" is'),
        ("Earlier stages", "stage_prob1", "no longer holds the draw of the clusters"),
    ],
)
def test_verify_finds_a_wrong_factor_of_the_product(overlap, sheet, column, message):
    homes(areas()).save("r.xlsx")
    book = openpyxl.load_workbook("r.xlsx")
    header, first, *_ = book[sheet].rows
    first[[cell.value for cell in header].index(column)].value *= 0.9
    reseal(book)
    book.save("r.xlsx")
    outcome = overlap("verify", "r.xlsx")
    assert outcome.status == 1 and message in outcome.err


def test_the_command_line_draws_and_estimates_alike(overlap):
    FIRST.save("areas.xlsx")
    FRAME.rename(columns={"ea": "area"}).to_csv("listing.csv", index=False)
    command = ["draw", "listing.csv", "--id", "area,hh", "--within", "areas.xlsx", "--minimize"]
    command += ["--cluster", "area", "--n1", 3, "--sort1", "income", "--total2", 60, "--seed", 2]
    assert "say with --unlisted" in overlap(*command).err
    assert "also an input" in overlap(*command, "-o", "areas.xlsx").err
    assert overlap(*command, "--unlisted", f"{ONE}=refused", "-o", "r.xlsx").err == ""
    draw = second()
    assert samples(read_result("r.xlsx")) == samples(draw)
    answers = answers_of(draw, 2, answering=0.9)
    answers.rename(columns={"ea": "area"}).to_csv("answers.csv", index=False)
    flags = ["--answers", "answers.csv", "--design", 2, "--nonresponse", "cluster", "-o", "e.csv"]
    assert overlap("estimate", "r.xlsx", *flags).status == 0
    expected = draw.estimates(2, answers, nonresponse="cluster")
    assert np.allclose(pd.read_csv("e.csv").iloc[:, 4:], expected.iloc[:, 4:])


def test_the_next_stages_template_needs_no_other_file(overlap, tmp_path):
    FIRST.save("areas.xlsx")
    assert "overlap fill" in overlap("next-stage", "areas.xlsx", "-o", "t.xlsx").out
    (tmp_path / "areas.xlsx").unlink()
    sizes = {"Sample_size_per_stratum": [3], "Total_sample_size": [None, 60]}
    frame = FRAME.rename(columns={"hh": "number"})
    fill_in("t.xlsx", frame, Seed=[2], Sort_columns=["income"], **sizes)
    assert 'the setting "Unlisted clusters"' in overlap("fill", "t.xlsx").err
    fill_in("t.xlsx", frame, Unlisted_clusters=["refused"])
    assert overlap("fill", "t.xlsx", "-o", "r.xlsx").err == ""
    assert samples(read_result("r.xlsx")) == samples(second())
    assert overlap("verify", "r.xlsx").status == 0

    book = openpyxl.load_workbook("t.xlsx")
    book["Clusters"]["C2"] = 1 - book["Clusters"]["C2"].value
    book.save("t.xlsx")
    assert '"Clusters" no longer holds the draw' in overlap("fill", "t.xlsx").err


def test_a_template_can_name_the_workbook_of_the_clusters(overlap, tmp_path):
    first = areas()
    values = {"within": "areas.xlsx", "id": "ea, hh", "n1": 3, "seed": 2}
    (tmp_path / "in").mkdir()
    write_workbook(tmp_path / "in/t.xlsx", template_sheets(listing(first), values=values))
    assert "no such sheet or file" in overlap("fill", "in/t.xlsx").err
    first.save("in/areas.xlsx")
    assert "is an input of this template" in overlap("fill", "in/t.xlsx", "-o", "in/areas.xlsx").err
    assert overlap("fill", "in/t.xlsx", "-o", "r.xlsx").err == ""
    assert samples(read_result("r.xlsx")) == samples(homes(first))


@pytest.mark.parametrize("in_series", [False, True])
def test_next_year_stays_in_the_same_clusters(overlap, in_series):
    designs = Design(name="lfs", n=3), Design(name="budget", n=2)
    old = homes(FIRST, *designs, goal="minimize")
    old.save("r.xlsx")
    flags = ["--series", "homes.series"] if in_series else []
    assert overlap("next", "r.xlsx", "-o", "t.xlsx", *flags).status == 0
    fill_in("t.xlsx", listing(FIRST).drop(index=range(0, 200, 17)), Seed=[1])
    assert overlap("fill", "t.xlsx", "-o", "next.xlsx").err == ""
    assert overlap("verify", "next.xlsx").status == 0
    *_, lfs, budget = samples(read_result("next.xlsx"))
    assert len(lfs.keys() & samples(old)[0].keys()) >= 24 and len(lfs.keys() & budget.keys()) < 3
    assert sum(lfs.values()) == pytest.approx(len(HOMES), rel=0.08)
    if in_series:
        assert SurveySeries("homes.series").draws["exact"].all()


def test_a_workbook_that_is_no_result_is_no_stage(tmp_path):
    AREAS.to_excel(tmp_path / "frame.xlsx")
    with pytest.raises(InputError, match='no sheet "Record"'):
        homes(tmp_path / "frame.xlsx", frame=HOMES)


def test_next_year_says_that_areas_from_a_series_may_have_rotated(overlap, tmp_path):
    of_areas, of_homes = (SurveySeries.create(name, rows=40) for name in ("a.series", "h.series"))
    first = areas(1, Design(name="lfs", n=8, stay=2), series=of_areas, date=2027)
    homes(first, Design(name="lfs", n=2), series=of_homes, date=2027).save("r.xlsx")
    notice = overlap("next", "r.xlsx", "-o", "t.xlsx").err
    assert "drew for 2027" in notice and 'the setting "Within"' in notice
    fill_in("t.xlsx", listing(first).replace({"ea": {listing(first)["ea"][0]: "N1"}}), Seed=[1])
    assert "These are the clusters of 2027" in overlap("fill", "t.xlsx").err
    fill_in("t.xlsx", listing(first))
    summary = " ".join(overlap("fill", "t.xlsx", "-o", "next.xlsx").out.split())
    assert "Date of the clusters' draw 2027" in summary
