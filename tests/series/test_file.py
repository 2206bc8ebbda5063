"""The file is whole after anything that can happen to a draw."""

import os
import shutil
import signal
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing, contextmanager
from pathlib import Path, PureWindowsPath
from unittest.mock import patch

import pytest

from overlap_core import InputError, SurveySeries, VerificationError, coordinate
from overlap_core.series import file
from tests.stored_calls import FIRST
from tests.support import ON_WINDOWS

from .support import JOBS, SALES, draw, ids

FIXTURES = Path(__file__).parents[1] / "fixtures"
# SQLite calls back every few steps of its machine, also in the middle of a statement. Its cache is
# so small that pages reach the file before the commit, as they do in a large draw.
KILLED = """
import os, signal, sqlite3, shutil, sys
import pandas as pd
from overlap_core import SurveySeries
from tests.series.support import JOBS, SALES, draw

frame, start, connect = pd.read_csv(sys.argv[1]), sys.argv[2], sqlite3.connect
steps, last, copied = 0, None, ()

def step(*_):
    global steps
    steps += 1
    if steps == last:
        os.kill(os.getpid(), signal.SIGKILL)
    if steps in copied:
        for suffix in ("", "-journal"):
            if os.path.exists(f"{start} again{suffix}"):
                shutil.copy(f"{start} again{suffix}", f"{start} killed {steps}{suffix}")

def watched(*arguments, **options):
    connection = connect(*arguments, **options)
    connection.execute("PRAGMA cache_size = 1")
    connection.set_progress_handler(step, 5)
    return connection

def run(name):
    draw(shutil.copy(start, name), frame, 2028, JOBS, SALES, goal="minimize")

sqlite3.connect = watched
run(start + " whole")
points = range(1, steps + 1, steps // 60)
if not hasattr(os, "fork"):  # on Windows, the files are copied as each kill would leave them
    steps, copied = 0, points
    run(start + " again")
    sys.exit()
for point in points:
    if not (child := os.fork()):
        steps, last = 0, point
        run(f"{start} killed {point}")
        os._exit(0)
    assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == -signal.SIGKILL
"""


def sql(path, statement):
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        return connection.execute(statement).fetchall()


@pytest.fixture
def started(series, frame):
    draw(series, frame, 2027, JOBS)
    return series


@pytest.mark.medium
@pytest.mark.parametrize("is_migrated", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_a_kill_at_any_point_leaves_it_as_before_or_as_after(started, frame, tmp_path, is_migrated):
    if is_migrated:  # a file that release 1.2 wrote, which gets today's format with this draw
        shutil.copy(FIXTURES / "series-v1-entered.series", started.path)
        frame = FIRST
    before = len(started.draws)
    frame.to_csv(tmp_path / "frame.csv", index=False)
    command = [sys.executable, "-c", KILLED, tmp_path / "frame.csv", started.path]
    subprocess.run(command, check=True, timeout=300)
    whole = SurveySeries(f"{started.path} whole")
    killed = list(tmp_path.glob("* killed *[0-9]"))
    half_written = [path for path in killed if path.read_bytes() != started.path.read_bytes()]
    assert len(killed) >= 60
    assert len(half_written) >= 5
    for path in killed:
        series = SurveySeries(path)
        assert len(series.verify()) == 3
        assert len(series.draws) in (before, before + 2)
        draw(series, frame, 2028, JOBS, SALES, goal="minimize")
        assert series.sample("sales").equals(whole.sample("sales"))


@contextmanager
def files_limited(size):
    import resource

    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)


def pages_limited(connect=sqlite3.connect):
    """Windows cannot limit a file's size, but SQLite can, and then reports a full disk."""

    def limited(*arguments, **options):
        connection = connect(*arguments, **options)
        connection.execute("PRAGMA max_page_count = 1")
        return connection

    return patch.object(sqlite3, "connect", limited)


def test_a_full_disk_records_nothing(started, frame):
    before = started.path.read_bytes()
    plan = coordinate(frame, JOBS, SALES, goal="maximize", id="firm", series=started, date=2028)
    draw(shutil.copy(started.path, f"{started.path} warm"), frame, 2028, JOBS)
    full = pages_limited() if ON_WINDOWS else files_limited(len(before))
    with full, pytest.raises(InputError, match=r"disk is full.*Nothing was recorded"):
        plan.draw(1)
    assert len(started.draws) == 1
    assert started.path.read_bytes() == before
    plan.draw(1)
    assert len(started.draws) == 3


def test_ctrl_c_between_two_surveys_records_neither(started, frame, monkeypatch):
    add = file.SeriesFile.add

    def interrupted(self, record, arrays):
        add(self, record, arrays)
        raise KeyboardInterrupt

    before = started.path.read_bytes()
    monkeypatch.setattr(file.SeriesFile, "add", interrupted)
    with pytest.raises(KeyboardInterrupt):
        draw(started, frame, 2028, JOBS, SALES, goal="minimize")
    assert started.path.read_bytes() == before


def test_it_is_one_file_that_can_be_copied(started, frame, tmp_path):
    assert list(tmp_path.iterdir()) == [started.path]
    assert sql(started.path, "PRAGMA journal_mode") == [("delete",)]
    copy = shutil.copy(started.path, tmp_path / ("a copy#%20 é" if ON_WINDOWS else "a copy?#%20 é"))
    assert ids(draw(copy, frame, 2028, SALES)) == ids(draw(started, frame, 2028, SALES))


def test_a_plan_from_before_a_change_is_refused(started, frame):
    plan = coordinate(frame, JOBS, id="firm", series=started, date=2028)
    draw(started, frame, 2028, SALES)
    with pytest.raises(InputError, match="changed since this plan was made"):
        plan.draw(1)
    assert list(started.draws["survey"]) == ["jobs", "sales"]


def test_an_old_plan_is_refused_if_the_units_have_got_other_numbers(series, frame):
    plan = coordinate(frame, JOBS, id="firm", series=series, date=2027)
    draw(series, frame[100:], 2027, SALES)
    draw(series, frame, 2027, JOBS)
    with pytest.raises(InputError, match="changed since this plan was made"):
        plan.draw(1)


def test_another_thread_does_not_undo_the_lock_of_a_draw(started):
    code = "import sqlite3 as s, sys; s.connect(sys.argv[1], timeout=0).execute('BEGIN IMMEDIATE')"
    with ThreadPoolExecutor(1) as pool:
        with file.opened(started.path, write=True):
            wait([reading := pool.submit(lambda: started.draws)], 0.5)
            other = subprocess.run([sys.executable, "-c", code, started.path], capture_output=True)
        assert b"database is locked" in other.stderr
        assert len(reading.result()) == 1


def test_sqlite_takes_the_address_of_a_network_drive(started):
    """On Linux, a path that starts with two slashes is an ordinary one."""
    assert file.uri_of(PureWindowsPath(r"\\server\share\s")) == "file:////server/share/s?mode=rw"
    uri = file.uri_of(started.path if ON_WINDOWS else PureWindowsPath(f"/{started.path}"))
    with closing(sqlite3.connect(uri, uri=True)) as connection:
        assert connection.execute("SELECT count(*) FROM draws").fetchall() == [(1,)]


def test_a_draw_is_refused_while_another_program_writes(started, frame, monkeypatch):
    monkeypatch.setattr(file, "PATIENCE", 0.05)
    with closing(sqlite3.connect(started.path, isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        with pytest.raises(InputError, match="Another program is using"):
            draw(started, frame, 2028, JOBS)
    assert len(started.draws) == 1


@pytest.mark.parametrize(
    ("harm", "said"),
    [
        (lambda path: path.write_text("firm,size\n1,2\n"), "is no series"),
        (lambda path: path.write_bytes(b""), "is no series"),
        (lambda path: sql(path, "PRAGMA application_id = 7"), "is no series"),
        (lambda path: sql(path, "PRAGMA user_version = 99"), "format 99. Upgrade"),
        (lambda path: os.truncate(path, path.stat().st_size // 2), "is damaged"),
        (lambda path: sql(path, "DELETE FROM draws"), "is damaged"),
        (lambda path: sql(path, "DROP TABLE log"), "is damaged"),
        (lambda path: sql(path, "UPDATE draws SET record = record || ' '"), "is damaged"),
        (lambda path: sql(path, "UPDATE arrays SET data = x'00' WHERE name = 'bits'"), "damaged"),
    ],
)  # fmt: skip
def test_a_harmed_file_gets_one_error_and_is_not_touched(started, frame, harm, said):
    harm(started.path)
    before = started.path.read_bytes()
    with pytest.raises(InputError, match=said):
        draw(started.path, frame, 2028, JOBS)
    with pytest.raises((InputError, VerificationError), match=said):
        started.verify()
    assert started.path.read_bytes() == before


def test_a_typo_starts_no_history_and_nothing_writes_over_one(started, frame, tmp_path):
    before = started.path.read_bytes()
    with pytest.raises(InputError, match="There is no series"):
        draw(tmp_path / "typo", frame, 2028, JOBS)
    with pytest.raises(InputError, match="exists, and was not changed"):
        SurveySeries.create(started.path)
    assert len(SurveySeries.create(started.path, exist_ok=True).draws) == 1
    with pytest.raises(InputError, match="is a series"):
        draw(started, frame, 2027, JOBS).save(shutil.copy(started.path, tmp_path / "series.csv"))
    assert started.path.read_bytes() == before == (tmp_path / "series.csv").read_bytes()


def test_undo_takes_back_one_call_at_a_time_and_the_log_keeps_them(started, frame):
    first = draw(started, frame, 2028, JOBS, SALES, goal="minimize")
    assert list(started.undo()["survey"]) == ["jobs", "sales"]
    assert len(started.verify()) == 3
    assert list(started.undo()["date"]) == ["2027"]
    with pytest.raises(InputError, match="no draw in"):
        started.undo()
    assert list(started.log["action"]) == ["draw"] * 3 + ["undo"] * 3
    draw(started, frame, 2027, JOBS)
    assert ids(draw(started, frame, 2028, JOBS, SALES, goal="minimize"), 2) == ids(first, 2)
