"""A scheduled job stops on a notice if asked to, and on a lack of disk or memory in one line."""

import os
import subprocess
import sys
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from overlap_core.workbooks.template.template_sheets import template_sheets
from overlap_core.workbooks.writing.new_workbook import write_workbook

from ..support import FIRM_OPTIONS, FIRMS, ON_WINDOWS, overlap_after

END, KILLED = (21, 3) if ON_WINDOWS else (15, -15)  # the signal, and the status that it leaves
TABLE = "A title\n\nid,size1,n1,n2\na1,12,1,2\na2,31,1,2\na3,44,1,2\nTotal,87,,\n"


def test_strict_stops_on_any_notice_and_writes_nothing(overlap, tmp_path):
    (tmp_path / "f.csv").write_text(TABLE)
    done = overlap("draw", "f.csv", "--strict", "-o", "r.csv")
    assert done.status == 2 and "2 notices" in done.err and done.err.count("line 7") == 1
    (tmp_path / "g.csv").write_text("id,n1,n2\n=a,1,1\n")
    assert "apostrophe" in overlap("draw", "g.csv", "--strict", "-o", "r.csv").err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["f.csv", "g.csv"]
    done = overlap("draw", "f.csv", "--strict", "--header", 3, "--skip", 7, "-o", "r.csv")
    assert (done.status, done.err, len(pd.read_csv("r.csv"))) == (0, "", 3)


@pytest.mark.parametrize(
    ("values", "flag", "status"),
    [
        (dict(), [], 0),
        (dict(), ["--strict"], 2),
        (dict(strict="yes"), [], 2),
        (dict(strict="yes", header=1, skip="5"), [], 0),
    ],
)
def test_a_template_can_be_strict_and_leave_rows_out(overlap, values, flag, status):
    units = pd.DataFrame({"id": ["a1", "a2", "a3", "Total"], "size1": [12, 31, 44, 87]})
    write_workbook(Path("t.xlsx"), template_sheets(units, values=dict(n1=1, n2=2, **values)))
    assert overlap("fill", "t.xlsx", *flag).status == status
    assert Path("t-result.xlsx").exists() == (status == 0)
    assert status or openpyxl.load_workbook("t-result.xlsx")["All units"].max_row == 4


FULL_DISK = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000))"
LITTLE_MEMORY = "import resource; resource.setrlimit(resource.RLIMIT_AS, (5 * 2**30,) * 2)"
if ON_WINDOWS:  # which has no such limits, so the calls that would meet them fail
    FULL_DISK = """if True:
        import io, os, sys
        def full(*_): raise OSError(28, "No space left on device")
        class Full(io.FileIO):
            write = lambda self, data: len(data) if os.isatty(1) else full()  # NUL is a terminal
        os.fsync, sys.stdout = full, io.TextIOWrapper(Full(1, "w", closefd=False))
    """
    LITTLE_MEMORY = "import pathlib; pathlib.Path.read_bytes = lambda _: bytes(2**60)"


def limited(tmp_path, limit, *arguments, frame=FIRMS, stdout=subprocess.PIPE):
    done = subprocess.run(
        [*overlap_after(limit), "draw", frame, *arguments],
        cwd=tmp_path,
        stdout=stdout,
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | {"PYTHONUNBUFFERED": "1", "PYTHONDONTWRITEBYTECODE": "1"},
    )
    assert done.returncode == 2 and len(done.stderr.splitlines()) == 1, done.stderr
    return done.stderr


@pytest.mark.parametrize("output", ["-", "r.csv", "r.xlsx", "r.parquet"])
@pytest.mark.medium
def test_a_full_disk_gives_one_line_and_status_2(tmp_path, overlap, output):
    overlap("draw", FIRMS, *FIRM_OPTIONS)  # so that nothing is left to compile
    with (tmp_path / "printed").open("wb") as printed:
        options = [*FIRM_OPTIONS, "-o", output]
        assert "is full" in limited(tmp_path, FULL_DISK, *options, stdout=printed)
    assert [path.name for path in tmp_path.iterdir()] == ["printed"]


def test_too_little_memory_gives_one_line_and_status_2(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(100 if ON_WINDOWS else 7 * 2**30)  # which takes no room on the disk
    assert "memory" in limited(tmp_path, LITTLE_MEMORY, frame="huge.csv")


@pytest.mark.parametrize(
    ("call", "status"),
    [
        (f"sys.exit(main(['draw', {str(FIRMS)!r}, '--n1', '5', '-o', 'r.xlsx']))", 128 + END),
        ("coordinate(pd.DataFrame({'x': [1, 2]}), Design(n=1)).draw().save('r.xlsx')", KILLED),
    ],
)
@pytest.mark.medium
def test_sigterm_or_ctrl_break_during_a_write_leaves_no_file(call, status, tmp_path):
    code = f"""if True:
        import os, signal, sys, pandas as pd
        from overlap_core import Design, coordinate
        from overlap_core.cli.arguments import main
        from overlap_core.messages.progress import listening
        with listening(lambda stage, *_: "Packing" in stage and signal.raise_signal({END})):
            {call}
    """
    variables = os.environ | {"TMPDIR": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, env=variables)
    assert done.returncode == status and not list(tmp_path.iterdir())
