import io
import os
import select
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from benchmarks.frames import register

from ..support import (
    AS_A_TERMINAL,
    FIRM_OPTIONS,
    FIRMS,
    ON_WINDOWS,
    PAPER,
    chosen,
    firm_plan,
    overlap_after,
    run,
    script,
)


def test_a_draw_is_pythons_with_a_summary_beside_it(overlap):
    done = overlap("draw", FIRMS, *FIRM_OPTIONS, "--minimize", "--seed", 9, "-o", "-")
    expected = firm_plan(goal="minimize").draw(9).units.astype({"in1": int, "in2": int})
    assert done.out == expected.to_csv(index=False, lineterminator="\n")
    assert done.err.startswith("Two samples from 500 units, overlap minimized")


def test_a_catalogue_and_its_draw_go_to_two_files(overlap):
    assert (
        overlap("catalogue", PAPER, "--seed", 4, "-o", "c.csv", "--draw", "d.parquet").status == 0
    )
    rows = pd.read_csv("c.csv")
    assert list(rows) == ["sample", "probability", "id", "in1", "in2"]
    assert chosen(pd.read_parquet("d.parquet")) in [
        chosen(pair) for _, pair in rows.groupby("sample")
    ]
    overlap("catalogue", PAPER, "--seed", 4, "-o", "c.parquet")
    assert pd.read_parquet("c.parquet").astype({"in1": int, "in2": int}).equals(rows)


@pytest.mark.parametrize("n", ["a, x=2,b=1", "N", "sizes.csv", "bare.csv", None])
def test_sample_sizes_in_every_form(overlap, n):
    Path("f.csv").write_text('Stratum 1,N1,N,n2\n"a, x",2,2,1\n"a, x",2,2,1\nb,1,1,1\nb,1,1,1\n')
    Path("sizes.csv").write_text("stratum;n\nb;1\na, x;2\n")
    Path("bare.csv").write_text('b,1\n"a, x",2\n')
    done = overlap("draw", "f.csv", *(["--n1", n] if n else []), "-o", "-")
    assert pd.read_csv(io.StringIO(done.out))["prob1"].tolist() == [1, 1, 0.5, 0.5]


def test_an_option_overrules_a_standard_column(overlap):
    done = overlap("draw", PAPER, "--size1", "prob2", "--stratum1", "", "--n1", 2, "-o", "-")
    units = pd.read_csv(io.StringIO(done.out))
    assert units["prob1"].tolist() == pytest.approx(units["prob2"] / 2)


def test_a_misspelt_standard_column_is_pointed_out(overlap):
    Path("f.csv").write_text("sise1\n1\n5\n")
    assert (
        'The column "sise1" was not taken as size1'
        in overlap("draw", "f.csv", "--n1", 1, "--n2", 1).err
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (
            ["--size1", "x", "--n1", 1],
            'line 4: "x" is missing. Fill it in or, to give such units no chance of selection, '
            "add --missing1 exclude",
        ),
        (["--n1", 4], "Lower --n1, or add --take-all1"),
        (["--n1", "1.5"], "--n1 is 1.5"),
        (["--n1", "1.000"], 'no column "1.000"'),
        (["--n1", "none.csv"], "Cannot open none.csv"),
        ([], "Give --n1, --total1, --rate1, --cv1 or --prob1"),
        (["--n1", 1, "--seed", "x"], "seed"),
        (["--n1", 1, "-o", "out.docx"], "End the name in"),
        (["--n1", 1, "-o", "nowhere/out.csv"], "folder that exists"),
        (["--n1", 1, "-o", "./f.csv"], "also an input"),
    ],
)
def test_bad_input_exits_with_2_in_the_command_lines_terms(overlap, arguments, message):
    Path("f.csv").write_text(text := "id,x\na,1\n\nb,\nc,3\n")
    done = overlap("draw", "f.csv", "--n2", 1, *arguments)
    assert (done.status, done.out) == (2, "")
    assert message in done.err
    assert [path.read_text() for path in Path().iterdir()] == [text]


def test_formulas_in_csv_get_an_apostrophe_unless_raw(overlap):
    Path("f.csv").write_text("id,stratum1\n=1+1,@x\n1-2,@x\n-5,@x\n")
    command = ("draw", "f.csv", "--n1", 1, "--n2", 1, "-o", "-")
    guarded, raw = overlap(*command), overlap(*command, "--raw")
    assert [line.split(",")[:2] for line in guarded.out.splitlines()[1:]] == [
        ["'=1+1", "'@x"],
        ["1-2", "'@x"],
        ["-5", "'@x"],
    ]
    assert "--raw" in guarded.err
    assert "'" not in raw.out and "Notice" not in raw.err


@pytest.mark.parametrize(
    "module", ["overlap_core.cli.arguments", "r_bridge._cli", "excel_addin._cli"]
)
def test_help_imports_no_heavy_library(module):
    code = f"""
import contextlib, sys
from {module} import main
with contextlib.suppress(SystemExit):
    main(["--help"])
print({{"numpy", "pandas", "numba", "ortools", "openpyxl", "pyarrow"}} & set(sys.modules))
"""
    out = run(sys.executable, "-c", code)
    assert out.startswith("usage: overlap") and out.endswith("set()\n")


def stopped_on_a_terminal(arguments, folder):
    """The exit status, and all that was shown, after Ctrl-C at the first progress bar."""
    import termios

    terminal, child = os.openpty()
    termios.tcsetwinsize(child, (24, 100))
    process = subprocess.Popen(
        [script("overlap"), *arguments],
        cwd=folder,
        stderr=child,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    shown = b""
    while b"%|" not in shown and select.select([terminal], [], [], 120)[0]:
        shown += os.read(terminal, 4096)
    process.send_signal(signal.SIGINT)
    status = process.wait(60)
    while select.select([terminal], [], [], 0.2)[0]:
        shown += os.read(terminal, 4096)
    return status, shown


def stopped_on_windows(arguments, folder):
    """The same. A console's Ctrl-C would reach the tests too, so the command sends it itself."""
    ctrl_c = """
import signal
signal.signal(signal.SIGINT, signal.default_int_handler)
def write(self, text, sent=[]):
    if "%|" in text and not sent:
        sent.append(signal.raise_signal(signal.SIGINT))
    return io.TextIOWrapper.write(self, text)
Terminal.write = write
"""
    command = [*overlap_after(AS_A_TERMINAL + ctrl_c), *arguments]
    done = subprocess.run(command, cwd=folder, input=b"", capture_output=True)
    return done.returncode, done.stderr


@pytest.mark.medium
def test_a_terminal_shows_progress_and_ctrl_c_stops_cleanly(tmp_path):
    register(20_000).to_csv(tmp_path / "f.csv", index=False)
    (tmp_path / "out.csv").write_text("earlier")
    stopped = stopped_on_windows if ON_WINDOWS else stopped_on_a_terminal
    status, shown = stopped(["catalogue", "f.csv", "-o", "out.csv"], tmp_path)
    assert status == 130
    assert b"Catalogue:" in shown and b"stopped" in shown and b"Traceback" not in shown
    assert {path.name for path in tmp_path.iterdir()} == {"f.csv", "out.csv"}
    assert (tmp_path / "out.csv").read_text() == "earlier"
