"""The layout of the sheets of settings and sample sizes, in a template or from the add-in."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from ...api.standard_names import NONE
from ...designs.options import (
    DESIGN_NUMBERS,
    EARLIER,
    MOST_DESIGNS,
    MOVING_IN,
    OPTIONS,
    ORDER,
    RULES,
    SERIES,
    SMALL,
    WITHIN,
    Kind,
    Option,
)
from ...frame.typed_numbers import whole_number
from ...messages.errors import quoted
from ...reading.grid import put
from ...results.goals import GOALS
from ..writing.sheets import (
    ENTRY,
    HEADER,
    HEADING,
    TEXT,
    TITLE,
    Area,
    Cell,
    ColumnStyle,
    Group,
    Sheet,
    cell,
)

TEMPLATE_VERSION = 4
SETTINGS, SIZES = "Settings", "Sample sizes"
SIZES_HEADER = ("Design", "Stratum", "Sample size", "Units")
WITH_CATALOGUE, DRAW_ONLY = "catalogue and draw", "draw only"
VERSION_LABEL, HELP_TITLE = "Template version", "What it means"
_READING, _RUN = "Reading the units", "The result, and goals by pair"
_MORE_DESIGNS = "Designs {} and {}"
_TOPICS = ("", SERIES, WITHIN, EARLIER, MOVING_IN, RULES, SMALL, ORDER, _READING, _RUN)
COLUMNS = ("the frame's columns",)


class Setting(NamedTuple):
    """A row of the sheet of settings."""

    label: str
    help: str
    choices: Sequence[str] = ()
    since: int = 1  # the first version of the template that has this row
    topic: str = ""  # the heading under which a rarer setting stands
    has_default: bool = True  # the first of the choices is filled in
    as_text: bool = False  # or Excel would make a date of 3-4, and a number of 3,4
    opens_group: bool = True  # if it has a value. Not so for those that every template fills in
    carried_over: bool = False  # a result's record lacks it, but next year's template keeps it


GENERAL = {
    "goal": Setting(
        "Goal",
        "Maximize makes the samples share as many units as possible, and minimize as few. The "
        "add-in's buttons Maximize and Minimize change this setting.",
        GOALS,
        has_default=False,
    ),
    "result": Setting(
        "Result",
        "What the command overlap fill writes. A catalogue lists the possible pairs of samples, "
        "for two new designs and up to 25,000 units. Any other plan is drawn directly.",
        (WITH_CATALOGUE, DRAW_ONLY),
        topic=_RUN,
        opens_group=False,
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
        topic=_READING,
        has_default=False,
        carried_over=True,
    ),
    "units": Setting(
        "Units",
        "The sheet, or the range, with the header row and the units.",
        topic=_READING,
        opens_group=False,
    ),
    "sizes": Setting(
        "Sample sizes sheet",
        "The sheet with a sample size for each stratum.",
        topic=_READING,
        opens_group=False,
    ),
    "header": Setting(
        "Header rows",
        "The number of the header's row, or 3-4 for two. If blank, it is found.",
        since=2,
        topic=_READING,
        as_text=True,
    ),
    "skip": Setting(
        "Rows to leave out",
        "The numbers of rows that are no units: 2, 40-45.",
        since=2,
        topic=_READING,
        as_text=True,
    ),
    "keep_rows": Setting(
        "Rows to keep",
        "Units that were taken for totals or headings, by the values that the notice names, with "
        "commas between them. With all, no row is left out.",
        since=3,
        topic=_READING,
        as_text=True,
        carried_over=True,
    ),
    "only": Setting(
        "Only rows with",
        "For a table with several levels or years: the column and the value of the rows to use, "
        "as in: level=district; year=2026.",
        since=3,
        topic=_READING,
    ),
    "strict": Setting(
        "Stop on notices",
        "With yes, any notice stops the run, and nothing is drawn.",
        ("no", "yes"),
        since=2,
        topic=_RUN,
        carried_over=True,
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
        "If blank, the designs that are filled in, or that the units have standard columns for. "
        "For more than four, copy the rows under Designs 3 and 4, and change the numbers in their "
        "header.",
        since=2,
    ),
    "pairs": Setting(
        "Goals by pair",
        "In place of one goal for all, as in: 1:3=maximize, 2:3=minimize. The overlap of other "
        "pairs is left to chance.",
        since=2,
        topic=_RUN,
        as_text=True,
    ),
    "series": Setting(
        "Series file",
        "The file that remembers all draws of your surveys, such as office.series. A path without "
        "a drive starts at this workbook's folder. Each design then needs a Name.",
        since=3,
        topic=SERIES,
    ),
    "date": Setting(
        "Date",
        "The date of this draw in the series: a year such as 2027, a quarter such as 2027-Q1, a "
        "month such as 2027-03, or a day such as 2027-03-15.",
        since=3,
        topic=SERIES,
        as_text=True,
    ),
    "follows": Setting(
        "Follows the draw",
        "Filled in by Next year. A series that lacks this draw, such as an old backup, is refused.",
        since=4,
        topic=SERIES,
    ),
    "links": Setting(
        "Links sheet",
        "The sheet with the mergers, splits and new codes, with a row for each pair of ids. It "
        "also serves an Old frame.",
        since=3,
        topic=SERIES,
    ),
    "link_columns": Setting(
        "Link columns",
        "That sheet's columns for the old id, the new id and, if it has one, the share of the old "
        "unit that went to the new one, with commas between them. If blank, they are old and new.",
        since=4,
        topic=SERIES,
        carried_over=True,
    ),
    "new_units": Setting(
        "Accept new ids",
        "A list in which most ids are new to the series is refused as a likely mistake, unless "
        "this is yes.",
        ("no", "yes"),
        since=3,
        topic=SERIES,
    ),
    "within": Setting(
        "Within",
        "The draw of the clusters that these units lie in: the sheet that Next stage has added, or "
        "the file of that draw's result workbook.",
        since=4,
        topic=WITHIN,
    ),
    "cluster": Setting(
        "Cluster column",
        "The column with each unit's cluster, or several with commas between them. If blank, it is "
        "the one that the clusters had as their id.",
        COLUMNS,
        since=4,
        topic=WITHIN,
    ),
    "unlisted": Setting(
        "Unlisted clusters",
        "What selected clusters without rows are: empty if they have no units, or refused if they "
        "could not be listed. If they differ, name each, as in: 7=empty, 12=refused.",
        since=4,
        topic=WITHIN,
        as_text=True,
    ),
}


def setting_of(option: Option) -> Setting:
    """The row of the settings for one of a design's options."""
    note = ""
    if option.name == "n":
        note = " If blank, the sample sizes sheet is used."
    elif option.standard:
        names = " or ".join(f"{option.name}{number}" for number in DESIGN_NUMBERS)
        note = f" If blank, a column named {names} is used."
    return Setting(
        label=option.label,
        help=option.help + note,
        choices=COLUMNS if option.names_columns else option.choices,
        since=option.since,
        topic=option.sheet_topic or option.topic,
        as_text=option.kind is Kind.STAY,
    )


_OF_STAGES = ("within", "cluster", "unlisted")
SETTINGS_WORDS = {
    "option": '"{label}"',
    **dict.fromkeys(
        ("switch", "switch off", "choice"),
        'set "{label}" to {value} for design {design} in the settings',
    ),
    **{
        key: f"the setting {quoted(GENERAL[key].label)}"
        for key in ("header", "skip", "keep_rows", "only", "link_columns", *_OF_STAGES)
    },
    "keep all": 'all in the setting "Rows to keep"',
    "only example": '{column}=... in the setting "Only rows with"',
    "one design": '. To draw design 1 alone, set "Number of designs" to 1',
    "decimal": 'choose a "Decimal mark" in the settings',
    "series": 'the setting "Series file"',
    "links of a join": 'name an "Old frame" beside the "Links sheet"',
    "goals": 'choose a "Goal" in the settings',
    "new units": 'set "Accept new ids" to yes in the settings',
    "sheet": 'the setting "Units"',
    "direct": f'the "Result" {quoted(DRAW_ONLY)}',
}


class _Block(NamedTuple):
    """Rows under one header."""

    designs: Sequence[int]  # none for general settings
    settings: dict[str, Setting]
    explains: bool = True  # with the help and the defaults


Source = Sequence[str] | tuple[str, Area]  # of a drop-down list: words, or a sheet's cells
_LIST_COLUMN, _LIST_HEADER_ROW = 6, 4  # where the frame's columns are listed, if they have to be


def settings_sheet(name: str, values: Mapping[str, Cell], headers: Source) -> Sheet:
    """``values`` has keys such as goal and size1. ``headers`` are, or point to, the columns.

    The rows that a first draw needs come first. The others are in groups, which are closed unless
    one of ``values`` stands in them.
    """
    columns = [ColumnStyle(32), ColumnStyle(20), ColumnStyle(20), ColumnStyle(60, wrap=True)]
    rows: list[list[Cell]] = [
        [SETTINGS],
        ["Fill in the yellow cells. For the rarer settings, press + to the left of their heading."],
    ]
    sheet = Sheet(name, rows, columns, is_table=False)
    sheet.mark_row(1, TITLE)
    source, needs_list = headers, not isinstance(headers[-1], Area)
    if needs_list:
        top = _LIST_HEADER_ROW + 1
        source = name, Area(top, _LIST_COLUMN, top + len(headers), _LIST_COLUMN)

    for topic, blocks in _topics(whole_number(values.get("designs")) or 0):
        if not topic:
            for block in blocks:
                rows.append([])
                _add_block(sheet, rows, block, values, source)
            continue
        rows += [[], [topic]]
        sheet.mark_row(len(rows), HEADING)
        first = len(rows) + 1
        for block in blocks:
            _add_block(sheet, rows, block, values, source)
        is_open = any(_opens_group(block, values) for block in blocks)
        sheet.groups.append(Group(range(first, len(rows) + 1), is_open))

    rows += [[], [VERSION_LABEL, TEMPLATE_VERSION]]
    if needs_list:
        _add_list_of_columns(sheet, rows, headers)
    return sheet


def _keys(key: str, block: _Block) -> list[str]:
    """A setting's keys among the values, such as size1 and size2."""
    return [f"{key}{number}" for number in block.designs] or [key]


def _opens_group(block: _Block, values: Mapping[str, Cell]) -> bool:
    for key, setting in block.settings.items():
        has_value = any(values.get(name) not in (None, NONE) for name in _keys(key, block))
        if has_value and setting.opens_group:
            return True
    return False


def _add_block(
    sheet: Sheet, rows: list[list[Cell]], block: _Block, values: Mapping[str, Cell], columns: Source
) -> None:
    """A header, and a row for each setting: its label, one or two cells to fill in, and help."""
    titles: list[Cell] = [f"Design {number}" for number in block.designs] or ["Value", None]
    rows.append(["Setting", *titles, HELP_TITLE])
    sheet.mark_row(len(rows), HEADER)
    for key, setting in block.settings.items():
        default = None
        has_words = setting.choices and setting.choices is not COLUMNS
        if has_words and setting.has_default and block.explains:
            default = setting.choices[0]
        entered = [cell(values.get(name, default)) for name in _keys(key, block)]
        second = entered[1] if block.designs else None
        rows.append([setting.label, entered[0], second, setting.help if block.explains else None])

        area = Area(len(rows), 2, len(rows), 1 + len(entered))
        sheet.looks.append((area, ENTRY))
        if setting.as_text:
            sheet.formats.append((area, TEXT))
        if setting.choices:
            sheet.choices.append((area, setting.choices if has_words else columns))


def _add_list_of_columns(sheet: Sheet, rows: list[list[Cell]], headers: Source) -> None:
    """List the frame's columns to the right of the settings, for their drop-down lists."""
    sheet.columns += [ColumnStyle(3), ColumnStyle(24)]
    header = Area(_LIST_HEADER_ROW, _LIST_COLUMN, _LIST_HEADER_ROW, _LIST_COLUMN)
    sheet.looks.append((header, HEADER))
    for row, title in enumerate(["Columns to choose from", NONE, *headers], _LIST_HEADER_ROW - 1):
        put(rows, row, _LIST_COLUMN - 1, cell(title))


def _topics(designs: int) -> Iterator[tuple[str, list[_Block]]]:
    """Each heading with its blocks, for a sheet that has room for so many designs."""
    by_design = {name: setting_of(option) for name, option in OPTIONS.items()}
    for topic in dict.fromkeys([*_TOPICS, *(setting.topic for setting in by_design.values())]):
        blocks = []
        for numbers, settings in (((), GENERAL), (DESIGN_NUMBERS, by_design)):
            of_topic = {key: setting for key, setting in settings.items() if setting.topic == topic}
            if of_topic:
                blocks.append(_Block(numbers, of_topic))
        yield topic, blocks
    for number in range(3, max(designs, 4) + 1, 2):
        pair = number, number + 1
        yield _MORE_DESIGNS.format(*pair), [_Block(pair, by_design, explains=False)]


def sizes_sheet(name: str, entries: Sequence[Sequence[Cell]] = ()) -> Sheet:
    """Each entry is a design, a stratum, its sample size and, if known, its number of units."""
    number = ColumnStyle(14, align="right")
    columns = [ColumnStyle(10), ColumnStyle(30, TEXT), number, number]
    sheet = Sheet(name, [SIZES_HEADER, *entries], columns)
    sheet.mark_row(1, HEADER)
    sheet.choices.append((Area(2, 1, 5000, 1), [str(k + 1) for k in range(MOST_DESIGNS)]))
    return sheet
