"""The layout of the sheets of settings and sample sizes, in a template or from the add-in."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from ..api.standard_names import NONE
from ..designs.options import DESIGN_NUMBERS, EARLIER, MOST_DESIGNS, OPTIONS, Kind, Option
from ..messages.errors import quoted
from ..results.goals import GOALS
from .sheets import ENTRY, HEADER, TEXT, TITLE, Area, Cell, ColumnStyle, Sheet, cell

TEMPLATE_VERSION = 3
SETTINGS, SIZES = "Settings", "Sample sizes"
SIZES_HEADER = ("Design", "Stratum", "Sample size", "Units")
WITH_CATALOGUE, DRAW_ONLY = "catalogue and draw", "draw only"
VERSION_LABEL, HELP_TITLE = "Template version", "What it means"
_MORE_DESIGNS, _FURTHER = "One design, or more than two", "Further designs, as above"
COLUMNS = ("the frame's columns",)


class Setting(NamedTuple):
    label: str
    help: str
    choices: Sequence[str] = ()
    since: int = 1  # the first version of the template that has this row
    topic: str = ""  # the heading under which a rarer setting stands


GENERAL = {
    "goal": Setting(
        "Goal",
        "Maximize makes the samples share as many units as possible, and minimize as few. The "
        "add-in's buttons Maximize and Minimize change this setting.",
        GOALS,
    ),
    "result": Setting(
        "Result",
        "What the command overlap fill writes. A catalogue lists all pairs of samples, for two new "
        "designs and up to 25,000 units. Any other plan is drawn directly.",
        (WITH_CATALOGUE, DRAW_ONLY),
    ),
    "seed": Setting(
        "Seed", "A whole number that repeats the draw. If blank, a new one is made each time."
    ),
    "id": Setting(
        "Id column",
        "The column of unique ids, or several with commas between them. If blank, a column named "
        "id is used, or the units are numbered.",
        COLUMNS,
    ),
    "decimal": Setting(
        "Decimal mark",
        "Needed only for numbers that are stored as text, such as 1,234.",
        ("point", "comma"),
    ),
    "units": Setting("Units", "The sheet, or the range, with the header row and the units."),
    "sizes": Setting("Sample sizes sheet", "The sheet with a sample size for each stratum."),
    "header": Setting(
        "Header rows",
        "The number of the header's row, or 3-4 for two. If blank, it is found.",
        since=2,
    ),
    "skip": Setting(
        "Rows to leave out", "The numbers of rows that are no units: 2, 40-45.", since=2
    ),
    "keep_rows": Setting(
        "Rows to keep",
        "Units that were taken for totals or headings, by the values that the notice names, with "
        "commas between them. With all, no row is left out.",
        since=3,
    ),
    "only": Setting(
        "Only rows with",
        "For a table with several levels or years: the column and the value of the rows to use, "
        "as in: level=district; year=2026.",
        since=3,
    ),
    "strict": Setting(
        "Stop on notices",
        "With yes, any notice stops the run, and nothing is drawn.",
        ("no", "yes"),
        2,
    ),
    "old": Setting(
        "Old frame",
        "The sheet or range with the frame of an earlier sample, or an earlier result's All units. "
        "It is joined by the id, and a column name that is in both gets _old on this side.",
        since=2,
        topic=EARLIER,
    ),
    "designs": Setting(
        "Number of designs",
        "Enter 1 to draw design 1 alone. If blank, there are two, and any more that you fill in "
        "below. For more than four, copy the rows below, and change the numbers in their header.",
        since=2,
        topic=_MORE_DESIGNS,
    ),
    "pairs": Setting(
        "Goals by pair",
        "In place of one goal for all, as in: 1:3=maximize, 2:3=minimize. Other pairs are not "
        "steered.",
        since=2,
        topic=_MORE_DESIGNS,
    ),
}


def setting_of(option: Option) -> Setting:
    note = ""
    if option.name == "n":
        note = " If blank, the sample sizes sheet is used."
    elif option.standard:
        names = " or ".join(f"{option.name}{number}" for number in DESIGN_NUMBERS)
        note = f" If blank, a column named {names} is used."
    names_columns = option.kind in (Kind.COLUMN, Kind.COLUMNS, Kind.COLUMN_OR_NUMBER)
    choices = COLUMNS if names_columns else option.choices
    return Setting(option.label, option.help + note, choices, option.since, option.topic)


SETTINGS_WORDS = {
    "option": '"{label}"',
    **dict.fromkeys(
        ("switch", "switch off", "choice"),
        'set "{label}" to {value} for design {design} in the settings',
    ),
    **{
        key: f"the setting {quoted(GENERAL[key].label)}"
        for key in ("header", "skip", "keep_rows", "only")
    },
    "keep all": 'all in the setting "Rows to keep"',
    "only example": '{column}=... in the setting "Only rows with"',
    "one design": '. To draw design 1 alone, set "Number of designs" to 1',
    "decimal": 'choose a "Decimal mark" in the settings',
    "direct": f'the "Result" {quoted(DRAW_ONLY)}',
}


def settings_sheet(
    name: str, values: Mapping[str, Cell], headers: Sequence[str] | tuple[str, Area]
) -> Sheet:
    """``values`` has keys such as goal and size1. ``headers`` are, or point to, the columns."""
    columns = [ColumnStyle(28), *[ColumnStyle(22)] * 2, ColumnStyle(60, wrap=True)]
    rows: list[list[Cell]] = [
        [SETTINGS],
        ["Fill in the yellow cells. Two new designs need only the first two blocks."],
    ]
    sheet = Sheet(name, rows, columns, is_table=False)
    sheet.mark_row(1, TITLE)
    listed, beside = not isinstance(headers[-1], Area), len(columns) + 2
    source: Any = (name, Area(5, beside, len(headers) + 5, beside)) if listed else headers
    defaults = {f"{o.name}{k}": o.choices[0] for o in OPTIONS.values() if o.choices for k in "12"}
    values = {"result": WITH_CATALOGUE, "strict": "no", **defaults, **values}
    for heading, numbers, settings in _blocks():
        titles: list[Cell] = [f"Design {number}" for number in numbers] or ["Value", None]
        rows += [[], [heading or "Setting", *titles, HELP_TITLE]]
        sheet.mark_row(len(rows), HEADER)
        for key, setting in settings.items():
            entered = [cell(values.get(k)) for k in [f"{key}{n}" for n in numbers] or [key]]
            meaning = None if heading == _FURTHER else setting.help
            rows.append([setting.label, *[*entered, None][:2], meaning])
            area = Area(len(rows), 2, len(rows), 1 + len(entered))
            sheet.looks.append((area, ENTRY))
            # Or Excel would make a date of 3-4, and a number of 3,4.
            if key in ("header", "skip", "keep_rows", "pairs"):
                sheet.formats.append((area, TEXT))
            if setting.choices:
                sheet.choices.append(
                    (area, source if setting.choices is COLUMNS else setting.choices)
                )
    rows += [[], [VERSION_LABEL, TEMPLATE_VERSION]]
    if listed:
        columns += [ColumnStyle(3), ColumnStyle(24)]
        sheet.looks.append((Area(4, beside, 4, beside), HEADER))
        rows += [[] for _ in range(len(headers) + 5 - len(rows))]
        for row, title in zip(rows[3:], ["Columns to choose from", NONE, *headers], strict=False):
            row += [None] * (beside - 1 - len(row)) + [cell(title)]
    return sheet


def _blocks() -> Iterator[tuple[str, Sequence[int], dict[str, Setting]]]:
    """Each block's heading, its designs and its rows. The plain case comes first."""
    by_design = {
        key: setting_of(option)
        for key, option in OPTIONS.items()
        if option.since <= TEMPLATE_VERSION
    }
    for topic in dict.fromkeys(own.topic for own in (*by_design.values(), *GENERAL.values())):
        for numbers, settings in (((), GENERAL), (DESIGN_NUMBERS, by_design)):
            if own := {key: setting for key, setting in settings.items() if setting.topic == topic}:
                yield topic, numbers, own
    yield _FURTHER, (3, 4), by_design


def sizes_sheet(name: str, entries: Sequence[Sequence[Cell]] = ()) -> Sheet:
    """Each entry is a design, a stratum, its sample size and, if known, its number of units."""
    number = ColumnStyle(14, align="right")
    columns = [ColumnStyle(10), ColumnStyle(30, TEXT), number, number]
    sheet = Sheet(name, [SIZES_HEADER, *entries], columns)
    sheet.mark_row(1, HEADER)
    sheet.choices.append((Area(2, 1, 5000, 1), [str(k + 1) for k in range(MOST_DESIGNS)]))
    return sheet
