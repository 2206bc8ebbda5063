"""The first sheet of a result: its figures, its notices and a chart."""

import textwrap
from collections.abc import Iterable, Sequence

from ...summary.figures import INDEPENDENT, Summary
from ..writing.sheets import COUNT, DECIMAL, HEADER, TITLE, Area, Chart, ColumnStyle, Sheet, cell


def summary_sheet(name: str, summary: Summary, notices: Sequence[str]) -> Sheet:
    """The summary's tables one below the other, then the notices, and then the chart."""
    rows: list[Sequence[object]] = [[summary.title]]
    headers: list[int] = []  # the numbers of their rows

    def add_table(table: Iterable[Sequence[object]]) -> None:
        """Add a table below a blank row. Its first row is its header."""
        rows.append([])
        headers.append(len(rows) + 1)
        rows.extend(table)

    by_design = [[figure, *values] for figure, values in summary.by_design.items()]
    add_table([["Designs", *summary.names], *by_design])
    first_change = len(rows) + 3
    if summary.changes:
        add_table(summary.changes)
    has_overlap = INDEPENDENT in summary.overall
    add_table([["Overlap and draw" if has_overlap else "Draw"], *summary.overall.items()])
    first_overall = headers[-1] + 1
    if summary.by_pair:
        add_table([figure, *values] for figure, values in summary.by_pair.items())
    if summary.targets:
        add_table(summary.targets)

    sheet = Sheet(name, [], _columns(summary, max(map(len, rows))), is_table=False)
    sheet.formats = [
        (Area(number, column, number, column), DECIMAL)
        for number, row in enumerate(rows, 1)
        for column, value in enumerate(row, 1)
        if isinstance(value, float)
    ]
    if remarks := list(dict.fromkeys([*notices, *summary.remarks])):
        lines = [[line] for remark in remarks for line in textwrap.wrap(remark, 90)]
        add_table([["Notices"], *lines])
    sheet.mark_row(1, TITLE)
    for number in headers:
        sheet.mark_row(number, HEADER)
    if summary.changes and summary.changes[1][1] != "":
        bars = Area(first_change, 1, first_change + len(summary.changes) - 2, 2)
        sheet.chart = Chart(f"{summary.names[0]}, against earlier samples", bars, len(rows) + 2)
    elif has_overlap:
        last_bar = first_overall + list(summary.overall).index(INDEPENDENT)
        title = "Different units" if summary.by_pair else "Units in both samples"
        sheet.chart = Chart(title, Area(first_overall, 1, last_bar, 2), len(rows) + 2)
    sheet.rows = [[cell(value) for value in row] for row in rows]
    return sheet


def _columns(summary: Summary, count: int) -> list[ColumnStyle]:
    changes = [str(row[0]) for row in summary.changes]
    names = ColumnStyle(max(40, *map(len, summary.by_design), *map(len, changes)))
    figures = ColumnStyle(26 if count < 4 else 18, COUNT, "right", wrap=True)
    return [names] + [figures] * (count - 1)
