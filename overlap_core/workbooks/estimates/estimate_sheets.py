"""The sheets Estimates and Weights."""

import textwrap
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from ...estimation.class_checks import ALL
from ...estimation.estimates import CHANGE, Estimates, Question, has_no_error
from ...frame.columns import names_in
from ...frame.labels import label
from ...results.data import DrawData
from ...summary.figures import design_names
from ..writing.sheets import (
    COUNT,
    DECIMAL,
    HEADER,
    HEADING,
    MARKED,
    TITLE,
    Area,
    Chart,
    ColumnStyle,
    Intervals,
    Sheet,
    cell,
    check_fits,
    free_suffix,
    table_sheet,
)

ESTIMATES, WEIGHTS = "Estimates", "Weights"
FEW_ANSWERS = 20
_FEW = "few"
_CHART_ROWS = 16
_MOST_BARS = 25
_LABELS = ("Sample", "Variable", "Figure", "Domain")
_FIGURES = ("Estimate", "±", "From", "To", "Std. error")
_READING = (
    "From and To are the limits of a 95% confidence interval, and ± is half its width. CV is the "
    "standard error as a share of the estimate. A figure that rests on fewer than {few} answers "
    "is marked few, because both it and its interval are unsteady."
)


def estimate_sheets(
    estimates: Estimates,
    question: Question,
    source: str,
    notices: Sequence[str],
    taken: Iterable[str],
) -> list[Sheet]:
    """Under names that are not ``taken``. ``source`` says which sample and answers they are of."""
    suffix = free_suffix([ESTIMATES, WEIGHTS], taken)
    weights = estimates.weights
    formats = {name: "#,##0.0000" for name in weights.columns if "weight" in name}
    weight_sheet = table_sheet(WEIGHTS + suffix, weights, formats | {"adjustment": "0.0000"})
    weight_sheet.filtered, weight_sheet.key_columns = len(weight_sheet.rows), 2
    remarks = [source, _adjustment(estimates, question), _READING.format(few=FEW_ANSWERS)]
    sheets = [
        _figure_sheet(ESTIMATES + suffix, _for_reading(estimates), remarks, notices),
        weight_sheet,
    ]
    for sheet in sheets:
        check_fits(sheet)
    return sheets


def _adjustment(estimates: Estimates, question: Question) -> str:
    has_blanks = any(name.startswith("weight for ") for name in estimates.weights.columns)
    if not has_blanks and np.allclose(estimates.weights["adjustment"], 1):
        return "All selected units have answered."
    classes = " and ".join(map(label, names_in(question.nonresponse)))
    where = "the whole sample" if classes in ("", ALL) else f"each {classes}"
    return f"The weights make up for missing answers within {where}."


def _for_reading(estimates: Estimates) -> pd.DataFrame:
    """The figures that are read together stand together: by variable, and then by statistic."""
    table = estimates.table
    column = table["variable"].map(estimates.columns)
    is_share = (table["variable"] != column) & (table["statistic"] == "mean")
    order = np.lexsort(
        (
            pd.Categorical(table["variable"], list(estimates.columns)).codes,
            table["statistic"] == "mean",
            pd.Categorical(column, list(dict.fromkeys(estimates.columns.values()))).codes,
        )
    )
    shown = pd.DataFrame(
        {
            "column": column,
            "Sample": table["sample"].map(label),
            "Variable": table["variable"],
            "Figure": table["statistic"].mask(is_share, "share"),
            "Domain": table["domain"],
            "Estimate": table["estimate"],
            "±": table["upper"] - table["estimate"],
            "From": table["lower"],
            "To": table["upper"],
            "Std. error": table["standard_error"],
            "CV": table["cv"].mask(table["sample"].map(label).str.startswith(CHANGE)),
            "Answers": table["answers"],
        }
    )
    is_census = has_no_error(table) & bool(estimates.weights["final_weight"].min() == 1)
    shown["Note"] = np.where((table["answers"] < FEW_ANSWERS) & ~is_census, _FEW, "")
    return shown.take(order).reset_index(drop=True)


def _figure_sheet(
    name: str, table: pd.DataFrame, remarks: Sequence[str], notices: Sequence[str]
) -> Sheet:
    """A title, what the figures are, a chart, the figures, and any notices."""
    titles = list(table.columns.drop("column"))
    if table["Sample"].nunique() == 1:
        titles.remove("Sample")
    rows: list[Sequence[object]] = [[ESTIMATES]]
    rows += [[line] for remark in remarks for line in textwrap.wrap(remark, 110)]
    if notices:
        rows.append(["See the notices below the table before you use these figures."])
    chart_row = len(rows) + 2
    rows += [[]] * (_CHART_ROWS + 1)
    rows.append(titles)
    first = len(rows) + 1
    rows += table[titles].itertuples(index=False)

    sheet = Sheet(name, [], [_style(title, table) for title in titles], is_table=False)
    sheet.mark_row(1, TITLE)
    sheet.mark_row(first - 1, HEADER)
    left = titles.index(_FIGURES[0]) + 1
    for _, block in table.groupby(["Variable", "Figure"], sort=False):
        top, bottom = first + block.index[0], first + block.index[-1]
        sheet.formats.append((Area(top, left, bottom, left + len(_FIGURES) - 1), _format(block)))
    has_domains = (table["Domain"] != ALL).any()
    for row in table.index[(table["Domain"] == ALL) & bool(has_domains)]:
        sheet.mark_row(first + row, HEADING)
    for row in table.index[table["Note"] == _FEW]:
        sheet.looks.append((Area(first + row, len(titles), first + row, len(titles)), MARKED))
    sheet.chart = _chart(table, titles, first, chart_row)
    if notices:
        rows += [[], ["Notices"]]
        sheet.mark_row(len(rows), HEADER)
        rows += [[line] for notice in notices for line in textwrap.wrap(notice, 110)]
    sheet.rows = [[cell(value) for value in row] for row in rows]
    return sheet


def _format(block: pd.DataFrame) -> str:
    """Shares are percentages, and other figures have the decimals that their errors warrant."""
    if block["Figure"].iloc[0] == "share":
        return "0.0%"
    errors = block["Std. error"]
    errors = errors[errors > 1e-12 * block["Estimate"].abs()]
    if not len(errors):
        return COUNT if np.allclose(block["Estimate"], block["Estimate"].round()) else DECIMAL
    decimals = int(np.clip(1 - np.floor(np.log10(errors.median())), 0, 8))
    return f"{COUNT}.{'0' * decimals}" if decimals else COUNT


def _style(title: str, table: pd.DataFrame) -> ColumnStyle:
    if title in _LABELS or title == "Note":
        longest = max(len(title), table[title].str.len().max())
        return ColumnStyle(min(longest + 2, 40))
    if title in _FIGURES:
        digits = len(f"{np.nan_to_num(table[title].abs().max()):,.0f}")
        return ColumnStyle(max(len(title) + 2, digits + 3, 9), COUNT, "right")
    return ColumnStyle(9, "0.0%" if title == "CV" else COUNT, "right")


def _chart(table: pd.DataFrame, titles: list[str], first: int, chart_row: int) -> Chart:
    """The first variable by domain, or else by sample, or else by category."""
    of_column = table[table["column"] == table["column"].iloc[0]]
    has_shares = (of_column["Figure"] == "share").any()
    figure = "share" if has_shares else "total"
    levels = of_column[
        (of_column["Figure"] == figure) & ~of_column["Sample"].str.startswith(CHANGE)
    ]
    variable = levels["Variable"].iloc[0]
    bars, by = levels[levels["Variable"] == variable], "Sample"
    title = f"{figure.capitalize()} of {variable}"
    if (bars["Domain"] != ALL).any():
        sample = bars["Sample"].iloc[-1]
        bars, by = bars[(bars["Sample"] == sample) & (bars["Domain"] != ALL)], "Domain"
        title += f", sample {sample}" if "Sample" in titles else ""
    elif len(bars) == 1:
        bars, by = levels, "Variable"
        title = f"Shares of {levels['column'].iloc[0]}" if has_shares else title
    if not len(bars):  # the last sample has no domains
        bars, by = levels.head(1), "Variable"
    if len(bars) > _MOST_BARS:
        bars = bars.head(_MOST_BARS)
        title += f", the first {_MOST_BARS}"
    estimate = titles.index("Estimate") + 1
    data = Area(first + bars.index[0], titles.index(by) + 1, first + bars.index[-1], estimate)
    # Bars that do not start at 0 would make a small difference look large.
    lowest = 0 if (bars["Estimate"] >= 0).all() else None
    intervals = Intervals(estimate + 1, lowest, "0%" if has_shares else _format(bars))
    return Chart(f"{title}, with 95% intervals", data, chart_row, intervals)


def source_of_draw(draw: DrawData, numbers: Sequence[int], answers: str) -> str:
    """A sentence that says which samples and which answers the figures are of."""
    samples = " and ".join(design_names(draw.plan)[number - 1] for number in numbers)
    date = f" for {draw.plan.series.date}" if draw.plan.series else ""
    return f"{samples}, drawn{date} with the seed {draw.seed}. The answers are from {answers}."
