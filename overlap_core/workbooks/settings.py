"""The sheets of settings and sample sizes, in a template or as the add-in writes them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from openpyxl.utils import get_column_letter

from ..designs.design import Design
from ..designs.options import DESIGN_NUMBERS, OPTIONS, Kind, Option
from ..designs.sample_sizes import whole_number
from ..frame.labels import folded, label
from ..messages.errors import InputError, Problems, listing, notify, quoted
from ..reading.files import find_sheet
from ..reading.grid import Book, Rows
from ..reading.header import Layout, layout_of
from ..results.data import PlanData
from ..results.planning import GOALS
from ..results.request import NONE, Request, number_or_name, sizes_by_label
from ..results.seeds import settle_seed
from .sheets import ENTRY, HEADER, TEXT, TITLE, Area, Cell, ColumnStyle, Sheet, cell

TEMPLATE_VERSION = 2
SETTINGS, SIZES = "Settings", "Sample sizes"
SIZES_HEADER = ("Design", "Stratum", "Sample size", "Units")
WITH_CATALOGUE, DRAW_ONLY = "catalogue and draw", "draw only"
_VERSION = "Template version"
_COLUMNS = ("the frame's columns",)


class _Setting(NamedTuple):
    label: str
    help: str
    choices: Sequence[str] = ()
    since: int = 1  # the first version of the template that has this row


_GENERAL = {
    "goal": _Setting(
        "Goal",
        "Maximize makes the samples share as many units as possible, and minimize as few. The "
        "add-in's buttons Maximize and Minimize change this setting.",
        GOALS,
    ),
    "result": _Setting(
        "Result",
        "What the command overlap fill writes. A catalogue lists all pairs of samples, for a frame "
        "of up to 25,000 units.",
        (WITH_CATALOGUE, DRAW_ONLY),
    ),
    "seed": _Setting(
        "Seed", "A whole number that repeats the draw. If blank, a new one is made each time."
    ),
    "id": _Setting(
        "Id column",
        "The column of unique ids, or several with commas between them. If blank, a column named "
        "id is used, or the units are numbered.",
        _COLUMNS,
    ),
    "decimal": _Setting(
        "Decimal mark",
        "Needed only for numbers that are stored as text, such as 1,234.",
        ("point", "comma"),
    ),
    "units": _Setting("Units", "The sheet, or the range, with the header row and the units."),
    "sizes": _Setting("Sample sizes sheet", "The sheet with a sample size for each stratum."),
    "header": _Setting(
        "Header rows",
        "The number of the header's row, or 3-4 for two. If blank, it is found.",
        since=2,
    ),
    "skip": _Setting(
        "Rows to leave out", "The numbers of rows that are no units: 2, 40-45.", since=2
    ),
    "strict": _Setting(
        "Stop on notices",
        "With yes, any notice stops the run, and nothing is drawn.",
        ("no", "yes"),
        2,
    ),
}


def _setting_of(option: Option) -> _Setting:
    note = ""
    if option.name == "n":
        note = " If blank, the sample sizes sheet is used."
    elif option.standard:
        names = " or ".join(f"{option.name}{number}" for number in DESIGN_NUMBERS)
        note = f" If blank, a column named {names} is used."
    names_columns = option.kind in (Kind.COLUMN, Kind.COLUMNS)
    choices = _COLUMNS if names_columns else option.choices
    return _Setting(option.label, option.help + note, choices, option.since)


SETTINGS_WORDS = {
    "option": '"{label}"',
    **dict.fromkeys(
        ("switch", "switch off", "choice"),
        'set "{label}" to {value} for design {design} in the settings',
    ),
    **{key: f"the setting {quoted(_GENERAL[key].label)}" for key in ("header", "skip")},
    "decimal": 'choose a "Decimal mark" in the settings',
    "direct": f'the "Result" {quoted(DRAW_ONLY)}',
}


@dataclass(frozen=True)
class Settings:
    sheet: str
    request: Request
    decimal: str | None
    layout: Layout
    units: str
    sizes: str | None  # the sheet of sample sizes
    row_of: Mapping[str, int]  # the rows of the goal and the units
    listed_units: Mapping[tuple[int, str], int]  # by design and stratum, beside the sample sizes

    def notice_outdated_sizes(self, plan: PlanData) -> None:
        """Sizes that were entered for one column's strata may fit the labels of another's."""
        for design in plan.designs:
            for stratum, units in zip(design.strata.labels, design.strata.count(), strict=True):
                if (listed := self.listed_units.get((design.number, stratum), units)) != units:
                    notify(
                        f"Design {design.number}: the sheet {quoted(self.sizes)} lists {listed:,} "
                        f"units for the stratum {quoted(stratum)}, but it has {units:,}. Check "
                        "that the sizes are meant for these strata, and clear the column Units."
                    )
                    break


def settings_sheet(
    name: str, values: Mapping[str, Cell], headers: Sequence[str] | tuple[str, Area]
) -> Sheet:
    """``values`` has keys such as goal and size1. ``headers`` are, or point to, the columns."""
    numbers = [str(number) for number in DESIGN_NUMBERS]
    columns = [ColumnStyle(27), *[ColumnStyle(26)] * len(numbers), ColumnStyle(66, wrap=True)]
    rows: list[list[Cell]] = [[SETTINGS], ["Fill in the yellow cells."]]
    sheet = Sheet(name, rows, columns, is_table=False)
    sheet.mark_row(1, TITLE)
    listed, beside = not isinstance(headers[-1], Area), len(columns) + 2
    source: Any = (name, Area(5, beside, len(headers) + 5, beside)) if listed else headers
    defaults = {
        f"{o.name}{k}": o.choices[0] for o in OPTIONS.values() if o.choices for k in numbers
    }
    values = {"result": WITH_CATALOGUE, "strict": "no", **defaults, **values}
    by_design = {key: _setting_of(option) for key, option in OPTIONS.items()}
    for titles, settings, suffixes in (
        (["Value"], _GENERAL, [""]),
        ([f"Design {number}" for number in numbers], by_design, numbers),
    ):
        unused = [None] * (len(numbers) - len(suffixes))
        rows += [[], ["Setting", *titles, *unused, "What it means"]]
        sheet.mark_row(len(rows), HEADER)
        for key, setting in settings.items():
            entered = [cell(values.get(key + suffix)) for suffix in suffixes]
            rows.append([setting.label, *entered, *unused, setting.help])
            area = Area(len(rows), 2, len(rows), 1 + len(suffixes))
            sheet.looks.append((area, ENTRY))
            if key in ("header", "skip"):  # or Excel makes a date of 3-4, and a number of 3,4
                sheet.formats.append((area, TEXT))
            if setting.choices:
                sheet.choices.append(
                    (area, source if setting.choices is _COLUMNS else setting.choices)
                )
    rows += [[], [_VERSION, TEMPLATE_VERSION]]
    if listed:
        columns += [ColumnStyle(3), ColumnStyle(24)]
        sheet.looks.append((Area(4, beside, 4, beside), HEADER))
        rows += [[] for _ in range(len(headers) + 5 - len(rows))]
        for row, title in zip(rows[3:], ["Columns to choose from", NONE, *headers], strict=False):
            row += [None] * (beside - 1 - len(row)) + [cell(title)]
    return sheet


def sizes_sheet(name: str, entries: Sequence[Sequence[Cell]] = ()) -> Sheet:
    """Each entry is a design, a stratum, its sample size and, if known, its number of units."""
    number = ColumnStyle(14, align="right")
    columns = [ColumnStyle(10), ColumnStyle(30, TEXT), number, number]
    sheet = Sheet(name, [SIZES_HEADER, *entries], columns)
    sheet.mark_row(1, HEADER)
    sheet.choices.append((Area(2, 1, 5000, 1), [str(number) for number in DESIGN_NUMBERS]))
    return sheet


def find_settings(book: Book, preferred: str | None = None) -> tuple[str, Rows] | None:
    """The last sheet of settings. A sheet of the user's own that has the name is passed over."""
    named = {n: book.rows(n) for n in book.names if folded(n).startswith(folded(SETTINGS))}
    found = [name for name, rows in named.items() if any(row[:1] == [_VERSION] for row in rows)]
    if not found:
        return None
    name = preferred if preferred in found else found[-1]
    if others := [other for other in found if other != name]:
        notify(
            f"The settings on the sheet {quoted(name)} were used, and not those on "
            f"{listing(others)}. Delete the ones that you do not need, or give them other names."
        )
    return name, named[name]


def read_settings(book: Book, name: str, rows: Rows) -> Settings:
    form = _Form(name, rows)
    form.version = whole_number(form.value(_Setting(_VERSION, ""))) or 1
    if form.version > TEMPLATE_VERSION:
        raise InputError(f"Sheet {quoted(name)} is of a later release. Upgrade sample-overlap.")
    general = {key: form.value(setting) for key, setting in _GENERAL.items()}
    sizes, listed_units = _read_sizes(book, general["sizes"], form.problems)
    designs = [form.design(number, sizes[number]) for number in DESIGN_NUMBERS]
    try:
        seed = general["seed"] and settle_seed(general["seed"])
    except InputError as error:
        form.problems.add(f"{form.place(_GENERAL['seed'])}: {error}")
    form.problems.raise_any()
    goal, catalogue = general["goal"], general["result"] != DRAW_ONLY
    return Settings(
        name,
        Request(designs, general["id"], goal, seed, catalogue, general["strict"] == "yes"),
        {"point": ".", "comma": ","}.get(general["decimal"]),
        layout_of(general["header"], general["skip"]),
        general["units"] or "",
        general["sizes"] and find_sheet(book, general["sizes"]),
        {key: form.row_of[folded(_GENERAL[key].label)] + 1 for key in ("goal", "units")},
        listed_units,
    )


class _Form:
    """Finds settings by their labels, so that rows can be added or moved."""

    def __init__(self, name: str, rows: Rows) -> None:
        self.name, self.rows, self.problems = name, rows, Problems()
        self.version = 1
        self.row_of = {folded(row[0]): number for number, row in enumerate(rows) if row}

    def place(self, setting: _Setting, column: int = 1) -> str:
        row = self.row_of[folded(setting.label)] + 1
        return f"Cell {get_column_letter(column + 1)}{row} of {quoted(self.name)}"

    def value(self, setting: _Setting, column: int = 1) -> Any:
        if folded(setting.label) not in self.row_of:
            if setting.since > self.version:
                return None
            raise InputError(
                f"Sheet {quoted(self.name)} has no row {quoted(setting.label)}. Put it back in "
                "column A, or start from a new template."
            )
        row = self.rows[self.row_of[folded(setting.label)]]
        text = label(row[column]) if column < len(row) else ""
        if text and setting.choices and setting.choices is not _COLUMNS:
            text = {"true": "yes", "false": "no"}.get(
                folded(text), folded(text).replace("mise", "mize")
            )
            if text not in setting.choices:
                self.problems.add(
                    f"{self.place(setting, column)}: {quoted(setting.label)} is "
                    f"{quoted(row[column])}. Choose from {listing(setting.choices)}."
                )
        return text or None

    def design(self, number: int, sizes: list[tuple[object, object]]) -> Design:
        given: dict[str, Any] = {}
        for name, option in OPTIONS.items():
            if text := self.value(_setting_of(option), number):
                given[name] = text == "yes" if option.kind is Kind.SWITCH else text
                if option.kind is Kind.SIZES:
                    given[name] = number_or_name(text)
        if "n" in given and sizes:
            self.problems.add(
                f"{self.place(_setting_of(OPTIONS['n']), number)}: design {number} also has rows "
                "on the sample sizes sheet. Clear the cell, or those rows."
            )
        if sizes:
            given["n"] = sizes_by_label(sizes)
        return Design(**given)


def _read_sizes(
    book: Book, name: str | None, problems: Problems
) -> tuple[dict[int, list[tuple[object, object]]], dict[tuple[int, str], int]]:
    """Each design's strata with their sample sizes, and the numbers of units beside those."""
    sizes: dict[int, list[tuple[object, object]]] = {number: [] for number in DESIGN_NUMBERS}
    listed_units: dict[tuple[int, str], int] = {}
    if not (own := name and find_sheet(book, name)):
        if name:
            problems.add(
                f"The workbook has no sheet {quoted(name)}. Correct or clear the setting "
                f"{quoted(_GENERAL['sizes'].label)}."
            )
        return sizes, listed_units
    rows = book.rows(own)
    has_units = bool(rows) and tuple(rows[0][: len(SIZES_HEADER)]) == SIZES_HEADER
    for number, row in enumerate(rows, 1):
        design, stratum, n, units = [*row, None, None, None, None][:4]
        if folded(design) == "design" or not any(map(label, (design, stratum, n))):
            continue
        if (which := whole_number(design)) in sizes:
            sizes[which].append((stratum, n))
            if has_units and label(n) and (count := whole_number(units)) is not None:
                listed_units[which, label(stratum)] = count
        else:
            numbers = " or ".join(map(str, sizes))
            problems.add(f"Cell A{number} of {quoted(own)}: the design must be {numbers}.")
    # Strata that are only listed, with no size beside any of them, ask for nothing.
    asked = {
        k: entries if any(label(n) for _, n in entries) else [] for k, entries in sizes.items()
    }
    return asked, listed_units
