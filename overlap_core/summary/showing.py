"""A summary as a terminal and a notebook show it."""

import textwrap
from html import escape

from .figures import Summary, Value

Rows = list[list[str]]


def _shown(value: Value) -> str:
    return value if isinstance(value, str) else f"{value:,.{2 if isinstance(value, float) else 0}f}"


def _tables(summary: Summary) -> tuple[Rows, Rows, Rows, Rows]:
    by_design = [[name, *map(_shown, row)] for name, row in summary.by_design.items()]
    overall = [[name, _shown(value)] for name, value in summary.overall.items()]
    by_pair = [[name, *map(_shown, row)] for name, row in summary.by_pair.items()]
    targets = [list(map(_shown, row)) for row in summary.targets]
    return [["", *summary.names], *by_design], overall, by_pair, targets


def _aligned(*tables: Rows) -> list[str]:
    rows = [row for table in tables for row in table]
    width = [max(len(row[k]) for row in rows if k < len(row)) for k in range(len(rows[0]))]

    def line(row: list[str]) -> str:
        cells = (cell.rjust(width[k]) if k else cell.ljust(width[0]) for k, cell in enumerate(row))
        return "  ".join(cells).rstrip()

    return ["\n".join(map(line, table)) for table in tables]


def as_plain_text(summary: Summary) -> str:
    by_design, overall, *others = _tables(summary)
    parts = _aligned(by_design, overall) + [_aligned(table)[0] for table in others if table]
    parts = list(filter(None, parts))
    return "\n\n".join([summary.title, *parts, *(textwrap.fill(r, 90) for r in summary.remarks)])


def as_html(summary: Summary) -> str:
    rows = "".join(
        f'<tr><th style="text-align:left">{escape(name)}</th>'
        + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells)
        + "</tr>"
        for table in _tables(summary)
        for name, *cells in table
        for tag in ["td" if name else "th"]
    )
    remarks = "".join(f"<p>{escape(remark)}</p>" for remark in summary.remarks)
    return f"<table><caption>{escape(summary.title)}</caption>{rows}</table>{remarks}"
