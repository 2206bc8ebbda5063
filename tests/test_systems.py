"""What differs between Linux and Windows. `make test-windows` runs this on the second."""

import os
import shlex
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import pytest

from excel_addin import _install
from overlap_core import InputError, SurveySeries
from r_bridge import _setup
from r_bridge._setup import find_rscript

from . import other_system
from .support import FIRM_OPTIONS, FIRMS, ON_WINDOWS, run, script

DRAW = "draw", "frame.csv", "--id", "firm", "--n1", 5, "--seed", 1
IN_SERIES = "--series", "s.series", "--date", 2027, "--name1", "jobs"
each_share_mode = pytest.mark.parametrize("sharing", [0, 1, 3, 7])  # none, read, write, delete


@pytest.fixture
def frame(overlap):
    Path("frame.csv").write_bytes(FIRMS.read_bytes())


@contextmanager
def held(name, sharing):
    """By another program, which on Linux keeps nobody from using the file."""
    if not ON_WINDOWS:
        with Path(name).open("rb"):
            yield
        return
    import win32file

    reads, exists = win32file.GENERIC_READ, win32file.OPEN_EXISTING
    handle = win32file.CreateFile(str(name), reads, sharing, None, exists, 0, None)
    try:
        yield
    finally:
        handle.Close()


def assert_in_use(outcome, name, is_refused):
    if ON_WINDOWS and is_refused:
        assert outcome.status == 2 and f"{name} is in use by another program" in outcome.err
    else:
        assert (outcome.status, outcome.err) == (0, "")


@pytest.mark.medium
def test_a_seed_gives_the_same_draws_and_a_series_passes_to_and_fro(tmp_path):
    if folder := os.environ.get("OVERLAP_OTHER_SYSTEM"):
        other_system.go_on(Path(folder))
        return
    for step in (other_system.write, other_system.go_on, other_system.check):
        step(tmp_path)


@each_share_mode
@pytest.mark.parametrize("name", ["r.csv", "r.xlsx"])
def test_an_output_that_is_held_is_refused_before_the_draw(overlap, frame, name, sharing):
    series = SurveySeries.create("s.series", rows=20)
    overlap(*DRAW, "-o", name)
    with held(name, sharing):
        assert_in_use(overlap(*DRAW, *IN_SERIES, "-o", name), name, True)
    assert len(series.draws) == (0 if ON_WINDOWS else 1)


@each_share_mode
@pytest.mark.parametrize("name", ["frame.csv", "frame.xlsx", "frame.parquet"])
def test_an_input_that_is_held(overlap, name, sharing):
    write = {"csv": "to_csv", "xlsx": "to_excel", "parquet": "to_parquet"}[name.split(".")[1]]
    getattr(pd.read_csv(FIRMS), write)(name, index=False)
    with held(name, sharing):
        assert_in_use(overlap("draw", name, *DRAW[2:]), name, sharing == 0)


@each_share_mode
def test_a_series_that_is_held(overlap, frame, sharing):
    SurveySeries.create("s.series", rows=20)
    with held("s.series", sharing):
        assert_in_use(overlap("series", "show", "s.series"), "s.series", sharing == 0)
        assert_in_use(overlap(*DRAW, *IN_SERIES), "s.series", sharing < 3)


@each_share_mode
def test_an_add_in_that_is_held(tmp_path, monkeypatch, sharing):
    monkeypatch.setenv("APPDATA", str(tmp_path))
    _install.install("win32")
    with held(_install.addin_path("win32"), sharing):
        remedies = " ".join(finding.remedy for finding in _install.diagnose("win32"))
        assert ("in use" in remedies) == (ON_WINDOWS and sharing == 0)
        for action in (_install.install, _install.uninstall):
            if ON_WINDOWS:
                with pytest.raises(InputError, match="in use by another program"):
                    action("win32")
            else:
                assert action("win32")


def test_a_recorded_draw_is_named_if_its_output_fails(overlap, frame, monkeypatch):
    def denied(*_):
        raise PermissionError(13, "Access is denied")

    series = SurveySeries.create("s.series", rows=20)
    monkeypatch.setattr(os, "replace", denied)
    outcome = overlap(*DRAW, *IN_SERIES, "-o", "r.csv")
    assert outcome.status == 2 and len(series.draws) == 1
    assert "The draw is recorded in s.series" in outcome.err and "Nothing was" not in outcome.err


@pytest.mark.parametrize("name", ["con.csv", "NUL.xlsx", "com1.csv", "ab:c.csv", "why?.csv"])
def test_names_that_windows_has_no_files_for(overlap, frame, name):
    outcomes = [overlap(*DRAW, "-o", name), overlap("draw", name, "--n1", 1)]
    outcomes.append(overlap("series", "new", f"{name}.series"))
    if ON_WINDOWS:
        assert all(status == 2 and "Windows" in errors for status, _, errors in outcomes)
        assert os.listdir() == ["frame.csv"]  # noqa: PTH208
    else:
        assert outcomes[0].status == outcomes[2].status == 0


def test_a_long_path_works_or_is_named_as_the_cause(overlap, frame):
    folder = Path("d" * (250 - len(str(Path.cwd()))))
    folder.mkdir()
    series = folder / f"{'s' * 30}.series"
    for command in ([*DRAW, "-o", folder / f"{'r' * 30}.xlsx"], ["series", "new", series]):
        outcome = overlap(*command)
        assert outcome.status == 0 or "shorter path" in outcome.err
    outcome = overlap(*DRAW, "-o", f"{'r' * 300}.csv")
    assert outcome.status == 2 and "shorter" in outcome.err and "Traceback" not in outcome.err


@pytest.mark.medium
def test_a_closed_pipe_ends_quietly(tmp_path):
    pd.DataFrame({"id": range(50_000), "n1": 5}).to_csv(tmp_path / "f.csv", index=False)
    command = [script("overlap"), "draw", tmp_path / "f.csv", "-o", "-"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 141)


@pytest.mark.parametrize("code_page", ["cp1252", "cp850"])
@pytest.mark.medium
def test_redirected_output_under_a_code_page(tmp_path, code_page):
    (tmp_path / "f.csv").write_text("id,région\nŁódź,Zürich\n東京,Zürich\n", encoding="utf-8")
    command = [script("overlap"), "draw", "f.csv", "--stratum1", "région", "--n1", "2", "-o", "-"]
    variables = os.environ | {"PYTHONIOENCODING": code_page}
    done = subprocess.run(
        [*command, "--name1", "Δ"], cwd=tmp_path, env=variables, capture_output=True, check=True
    )
    assert "Łódź" in done.stdout.decode("utf-8") and "東京" in done.stdout.decode("utf-8")
    assert "région" in done.stderr.decode(code_page) and b"\\u0394" in done.stderr


@pytest.mark.parametrize("name", ["my firms.xlsx", "R&D.xlsx"])
def test_a_suggested_command_can_be_typed_as_it_is(overlap, name):
    typed = overlap("template", name).out.partition("overlap fill ")[2].strip()
    assert typed == (f'"{name}"' if ON_WINDOWS else shlex.quote(name))


def test_the_newest_r_is_chosen(tmp_path, monkeypatch):
    for release in ("4.9.1", "4.10.0"):
        (folder := tmp_path / "R" / f"R-{release}" / "bin").mkdir(parents=True)
        (folder / ("Rscript.exe" if ON_WINDOWS else "Rscript")).touch(0o755)
    monkeypatch.setenv("PROGRAMFILES", str(tmp_path))
    monkeypatch.setenv("PATH", "")
    monkeypatch.delenv("R_HOME", raising=False)
    monkeypatch.setattr(_setup, "_registered_homes", list)
    assert "R-4.10.0" in find_rscript()


@pytest.mark.medium
def test_after_the_warm_up_a_first_job_compiles_nothing(tmp_path):
    code = f"""if True:
        from overlap_core.cli.arguments import main
        from overlap_core.cli.warm_up import warm_up
        from overlap_core.engine.compiled import _ReleaseCache
        warm_up()
        wanted, load = [], _ReleaseCache.load_overload
        _ReleaseCache.load_overload = lambda self, *a: wanted.append(self._name) or load(self, *a)
        main(["template", "t.xlsx", "--example"]), main(["fill", "t.xlsx"])
        main(["template", "u.xlsx", "--redesign"]), main(["fill", "u.xlsx"])
        main(["series", "new", "s"])
        for year in "2027", "2028":
            in_series = "--series s --name1 a --name2 b --stay1 3 --minimize --date".split()
            assert not main(["draw", {str(FIRMS)!r}, *{FIRM_OPTIONS}, *in_series, year])
        print(wanted)
    """
    assert run(sys.executable, "-c", code, cwd=tmp_path).splitlines()[-1] == "[]"
