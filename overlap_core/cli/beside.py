"""The tables that go in files of their own, beside a draw's: replicate weights and reserves."""

from pathlib import Path

import pandas as pd

from ..api.public import Draw, data_of
from ..messages.errors import notify


def tables_beside(
    draw: Draw, output: str | None, draw_output: str | None, replicates: int | None
) -> dict[Path, pd.DataFrame]:
    """Each further table, by the name of its file.

    They have the output's format, or are CSV beside a workbook, which has the reserves itself.
    """
    data = data_of(draw)
    named = [Path(name) for name in (draw_output, output) if name and name != "-"]
    if not named:
        if data.reserves and "-" in (output, draw_output):
            notify("The reserves were not written. Give the name of a file in place of -.")
        return {}
    tables = {}
    if all(path.suffix.lower() != ".xlsx" for path in named):
        tables = {f"reserves{index + 1}": draw.reserves(index + 1) for index in data.reserves}
    if replicates:
        for number in range(1, len(data.selected) + 1):
            tables[f"replicates{number}"] = draw.replicate_weights(number, replicates=replicates)
    first = named[0]
    suffix = ".csv" if first.suffix.lower() == ".xlsx" else first.suffix
    return {first.with_name(f"{first.stem}-{what}{suffix}"): tables[what] for what in tables}
