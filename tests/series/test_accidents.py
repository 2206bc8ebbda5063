"""The accidents of an office: an old backup, a mistyped year, a flipped bit, a stray journal."""

import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from overlap_core import InputError, Notice, SurveySeries, coordinate
from overlap_core.series.header import format_of

from ..support import FIXTURES
from .support import JOBS, SALES, draw, ids

DRAW = "draw frame.csv --id firm --name1 jobs --stratum1 region --n1 8 --stay1 4 --series s"


@pytest.fixture
def run(overlap, frame):
    """The series s has 2027 and 2028, its backup only 2027, and t.xlsx is the template for 2029."""

    def command(line):
        return overlap(*line.split())

    frame.to_csv("frame.csv", index=False)
    command("series new s --rows 50")
    command(f"{DRAW} --date 2027 --seed 1")
    shutil.copy("s", "backup")
    command(f"{DRAW} --date 2028 --seed 2 -o 2028.xlsx")
    command("next 2028.xlsx -o t.xlsx")
    book = openpyxl.load_workbook("t.xlsx")
    for row in [list(frame), *frame.values.tolist()]:
        book["Units"].append(row)
    book.save("t.xlsx")
    return command


def test_a_template_refuses_a_series_without_the_draw_that_it_follows(run):
    assert run("fill t.xlsx --check").status == 0
    shutil.copy("backup", "s")
    for line in ("fill t.xlsx", "fill t.xlsx --check"):
        done = run(line)
        assert done.status == 2 and 'follows the draw "jobs, 2028' in done.err
    run(f"{DRAW} --date 2028 --seed 3")
    assert "Follows the draw" in run("fill t.xlsx").err
    shutil.copy("backup", "s")
    assert run(f"{DRAW} --date 2028 --seed 2 -o 2028.xlsx --strict").status == 0
    assert run("fill t.xlsx --strict").status == 0
    Path("s").unlink()
    assert "restore your backup" in run("fill t.xlsx").err and not Path("s").exists()


def test_the_summary_names_the_date_that_it_compares_with(run):
    for start, date in (("s", "2028"), ("backup", "2027")):
        shutil.copy(start, "copy")
        lines = run(f"{DRAW.removesuffix('s')}copy --date 2029").out.splitlines()
        assert [line.split()[-1] for line in lines if "Compared with" in line] == [date]


def test_a_result_whose_draw_the_series_lacks_is_not_written_over(run, frame):
    before = Path("2028.xlsx").read_bytes()
    shutil.copy("backup", "s")
    for more in ("--date 2028 --seed 7", "--date 2028", "--date 2029 --seed 2"):
        done = run(f"{DRAW} {more} -o 2028.xlsx")
        assert done.status == 2 and "lacks, so it was not written over" in done.err
    assert len(SurveySeries("s").draws) == 1
    same_seed = draw("s", frame[1:], 2028, replace(JOBS, stay=4), seed=2)
    for result in (same_seed, coordinate(frame, JOBS).draw(1)):
        with pytest.raises(InputError, match="had the seed 2"):
            result.save("2028.xlsx")
    assert Path("2028.xlsx").read_bytes() == before


def test_a_repeat_that_gives_another_sample_is_not_recorded_nor_excused_by_an_undo(run):
    run(f"{DRAW} --date 2029 --seed 3 -o 2029.xlsx")
    before = Path("2029.xlsx").read_bytes()
    shutil.copy("backup", "s")
    assert "was not recorded" in run(f"{DRAW} --date 2029 --seed 3 -o 2029.xlsx").err
    assert run(f"{DRAW} --date 2029 --seed 3").status == run("series undo s").status == 0
    assert run(f"{DRAW} --date 2029 --seed 3 -o 2029.xlsx").status == 2
    Path("s").rename("renamed")
    assert run(f"{DRAW.removesuffix('s')}renamed --date 2030 -o 2029.xlsx").status == 2
    assert Path("2029.xlsx").read_bytes() == before and len(SurveySeries("renamed").draws) == 1


def test_every_survey_of_a_result_has_to_be_in_the_series(run):
    both = f"{DRAW} --date 2029 --seed 3 --name2 b --n2 20 --minimize -o both.xlsx"
    both = both.replace("--stay1 4", "")  # so that the first survey's sample is the same each time
    shutil.copy("s", "backup")
    assert run(both).status == 0
    shutil.copy("backup", "s")
    assert 'holds a draw of "b"' in run(f"{both} --size2 size").err
    assert run(both).status == 0


def test_a_result_can_be_written_over_if_its_draw_stands_or_was_undone(run):
    assert run(f"{DRAW} --date 2028 -o 2028.xlsx").status == 0
    run("series undo s")
    assert run(f"{DRAW} --date 2028 --seed 7 -o 2028.xlsx").status == 0
    assert run("fill t.xlsx -o 2028.xlsx").status == 2  # it follows the draw that was undone
    Path("no.xlsx").write_text("no workbook")
    assert run(f"{DRAW} --date 2029 -o no.xlsx").status == 0


def test_a_leap_in_the_date_gets_a_notice_and_can_be_undone(series, frame):
    draw(series, frame, 2027, JOBS)
    with pytest.warns(Notice, match="The date 2207 is at least .* undo"):
        draw(series, frame, 2207, JOBS)
    draw(series, frame, 2207, SALES)
    with pytest.raises(InputError, match=r"take back the last 2 calls.*undo"):
        draw(series, frame, 2028, JOBS)
    series.undo()
    series.undo()
    assert len(ids(draw(series, frame, 2028, JOBS))) == 32


def test_a_first_date_is_compared_with_today_and_an_old_sample_is_no_leap(series, frame):
    with pytest.warns(Notice, match="years after today. Check"):
        coordinate(frame, JOBS, id="firm", series=series, date=2702)
    for year in (1995, 2025):
        draw(series, frame, year, JOBS)


@pytest.mark.medium
def test_no_flipped_bit_reaches_the_next_draw(series, frame, tmp_path):
    """A bit that nothing uses may flip, and the series then has to be as good as new."""
    for year in (2027, 2028):
        draw(series, frame, year, JOBS)
    whole, rng = series.path.read_bytes(), np.random.default_rng(1)
    expected = ids(draw(series, frame, 2029, JOBS))
    used, refused = np.flatnonzero(np.frombuffer(whole, np.uint8)), 0
    for place in rng.choice(used, 150):
        harmed = bytearray(whole)
        harmed[place] ^= 1 << rng.integers(8)
        (path := tmp_path / "harmed").write_bytes(harmed)
        try:
            assert ids(draw(path, frame, 2029, JOBS)) == expected
        except InputError:
            refused += 1
            assert path.read_bytes() == harmed
        else:
            assert len(SurveySeries(path).verify()) == 3
    assert refused > 100


def crashed(series, folder):
    """The file and its journal, as a crash leaves them half-way through a change."""
    with closing(sqlite3.connect(series.path, isolation_level=None)) as connection:
        connection.executescript(
            "PRAGMA cache_size = 1; BEGIN; UPDATE arrays SET data = zeroblob(9000); DELETE FROM log"
        )
        shutil.copy(f"{series.path}-journal", folder / "crashed-journal")
        return Path(shutil.copy(series.path, folder / "crashed"))


@pytest.mark.parametrize("restored", ["earlier", "later"])
def test_a_file_that_is_restored_beside_a_journal_is_refused_untouched(
    series, frame, tmp_path, restored
):
    draw(series, frame, 2027, JOBS)
    shutil.copy(series.path, tmp_path / "earlier")
    draw(series, frame, 2028, JOBS)
    path, journal = crashed(series, tmp_path), tmp_path / "crashed-journal"
    draw(shutil.copy(series.path, tmp_path / "later"), frame, 2029, JOBS)
    shutil.copy(tmp_path / restored, path)
    before = path.read_bytes(), journal.read_bytes()
    with pytest.raises(InputError, match=r"is whole, but crashed-journal.*Move the journal"):
        SurveySeries(path)
    assert (path.read_bytes(), journal.read_bytes()) == before
    journal.unlink()
    assert len(SurveySeries(path).verify()) == 3


def test_its_own_journal_mends_a_series_and_none_is_created_beside_one(series, frame, tmp_path):
    draw(series, frame, 2027, JOBS)
    path = crashed(series, tmp_path)
    assert path.read_bytes() != series.path.read_bytes()
    moved = path.rename(tmp_path / "moved")
    with pytest.raises(InputError, match="crashed-journal lies there"):
        SurveySeries.create(path, exist_ok=True)
    assert not path.exists()
    assert len(SurveySeries.create(moved.rename(path), exist_ok=True).verify()) == 3
    assert path.read_bytes() == series.path.read_bytes()


def test_a_series_of_format_1_gets_the_new_number_with_its_next_draw(tmp_path, frame):
    path = Path(shutil.copy(FIXTURES / "series-v1-pair.series", tmp_path))
    plan = coordinate(
        frame[["firm"]][:240],
        replace(JOBS, name="new", stratum=None),
        id="firm",
        series=path,
        date=2028,
    )
    assert format_of(path) == 1
    plan.draw(1)
    assert format_of(path) == 2 and len(SurveySeries(path).verify()) == 3
