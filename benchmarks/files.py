"""Files against the libraries that read and write them, as ratios within one run."""

import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path

import pandas as pd
import xlsxwriter

from overlap_core import read_frame
from overlap_core.api.public import data_of
from overlap_core.workbooks.result.result_sheets import result_sheets

from .frames import register, register_plan, wide_register
from .speed import HEADING, MILLION, peak_gigabytes, python, row, timed

_BY_PANDAS = "import sys, pandas; pandas.read_csv(sys.argv[1]).to_csv(sys.argv[2], index=False)"
_COMMAND = "from overlap_core.cli.arguments import main\nif main(): raise SystemExit(1)"


def _write(path: Path, sheets: Mapping[str, Iterable[Sequence[object]]]) -> None:
    with xlsxwriter.Workbook(path) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, cells in enumerate(rows):
                sheet.write_row(number, 0, cells)


def _write_frame(path: Path, frame: pd.DataFrame, *, formula: bool = False) -> None:
    with pd.ExcelWriter(path, engine="xlsxwriter") as book:
        frame.to_excel(book, sheet_name="Units", index=False)
        if formula:
            book.sheets["Units"].write_formula("T5", "=1+1", None, 2)


def csv_to_csv() -> Iterator[str]:
    numbers = register(MILLION)
    named = numbers.assign(id=numbers["id"].map("CHE-{:09}".format), y=numbers["size2"] / 7)
    frames = {"1,000,000 rows of 7 short numbers": numbers, "with text ids and a fraction": named}
    with tempfile.TemporaryDirectory() as folder:
        source, other, result = (str(Path(folder, f"{name}.csv")) for name in "abc")
        for name, frame in frames.items():
            frame.to_csv(source, index=False)
            ours, theirs = timed(
                partial(python, "-m", "overlap_core", "draw", source, "-o", result),
                partial(python, "-c", _BY_PANDAS, source, other),
            )
            yield row(f"`overlap draw`, CSV to CSV, {name}", ours, theirs, "pandas", 1)


def run() -> Iterator[str]:
    yield HEADING
    yield from csv_to_csv()
    with tempfile.TemporaryDirectory() as folder:
        source, other, result = (Path(folder, f"{name}.xlsx") for name in "abc")
        frame = wide_register(20_000)
        _write_frame(source, frame)
        _write_frame(other, frame, formula=True)
        ours, formula, theirs = timed(
            partial(read_frame, source),
            partial(read_frame, other),
            partial(pd.read_excel, source, engine="calamine"),
        )
        yield row(
            "`read_frame`, 20,000 × 20 cells of xlsx", ours, theirs, "pandas with calamine", 3
        )
        yield row("The same with one formula", formula, ours, "without", 1.3)

        draw = register_plan(frame).draw(1)
        cells = {sheet.name: sheet.rows for sheet in result_sheets(data_of(draw))}
        ours, theirs = timed(partial(draw.save, result), partial(_write, other, cells))
        yield row("Writing its result", ours, theirs, "XlsxWriter", 1.3)


def memory() -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder:
        source, result = Path(folder, "frame.xlsx"), str(Path(folder, "result.xlsx"))
        _write_frame(source, wide_register(200_000))
        peak = peak_gigabytes(_COMMAND, "draw", str(source), "-o", result)
        yield f"| Workbook of 200,000 × 20 cells to a result workbook | {peak:.2f} GB | 1 GB |"
        peak = peak_gigabytes(_COMMAND, "verify", result)
        yield f"| `overlap verify` of that | {peak:.2f} GB | 1 GB |"
