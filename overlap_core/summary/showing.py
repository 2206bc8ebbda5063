"""A summary as a terminal and a notebook show it."""

import textwrap
from html import escape

from .figures import Summary, Value

Rows = list[list[str]]


def _shown(value: Value) -> str:
    if isinstance(value, str):
        return value
    return f"{value:,.2f}" if isinstance(value, float) else f"{value:,.0f}"


def _tables(summary: Summary) -> list[Rows]:
    """The summary's tables as text: by design, overall, of changes, by pair and of targets."""
    by_design = [[name, *map(_shown, row)] for name, row in summary.by_design.items()]
    overall = [[name, _shown(value)] for name, value in summary.overall.items()]
    by_pair = [[name, *map(_shown, row)] for name, row in summary.by_pair.items()]
    changes = [list(map(_shown, row)) for row in summary.changes]
    targets = [list(map(_shown, row)) for row in summary.targets]
    return [[["", *summary.names], *by_design], overall, changes, by_pair, targets]


def _aligned(*tables: Rows) -> list[str]:
    """Each table as lines of text, with the same widths of columns in all."""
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
    rows = ""
    for table in _tables(summary):
        for name, *cells in table:
            tag = "td" if name else "th"
            values = "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells)
            rows += f'<tr><th style="text-align:left">{escape(name)}</th>{values}</tr>'
    remarks = "".join(f"<p>{escape(remark)}</p>" for remark in summary.remarks)
    return f"<table><caption>{escape(summary.title)}</caption>{rows}</table>{remarks}"
