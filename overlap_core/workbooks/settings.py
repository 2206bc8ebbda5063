"""Read the sheets of settings and sample sizes."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import takewhile
from typing import Any

from openpyxl.utils import get_column_letter

from ..api.request import Request, number_or_name, sizes_by_label
from ..designs.design import Design
from ..designs.options import DESIGN_NUMBERS, MOST_DESIGNS, OPTIONS, Kind, is_given
from ..designs.sample_sizes import whole_number
from ..frame.labels import folded, label
from ..messages.errors import InputError, Problems, listing, notify, quoted
from ..reading.files import find_sheet
from ..reading.grid import Book, Rows
from ..reading.header import Layout, layout_of
from ..results.data import PlanData
from ..results.seeds import settle_seed
from ..screening.keeping import typed_rows
from .settings_layout import (
    COLUMNS,
    DRAW_ONLY,
    GENERAL,
    HELP_TITLE,
    SETTINGS,
    SIZES_HEADER,
    TEMPLATE_VERSION,
    VERSION_LABEL,
    Setting,
    setting_of,
)

Sizes = list[tuple[object, object]]  # a design's strata, each with its sample size
_N = setting_of(OPTIONS["n"])
_LABELS = {folded(own.label) for own in (*GENERAL.values(), *map(setting_of, OPTIONS.values()))}


@dataclass(frozen=True)
class Settings:
    sheet: str
    request: Request
    decimal: str | None
    layout: Layout
    units: str
    old: str | None  # where the old frame is
    sizes: str | None  # the sheet of sample sizes
    row_of: Mapping[str, int]  # the rows of the general settings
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


def find_settings(book: Book, preferred: str | None = None) -> tuple[str, Rows] | None:
    """The last sheet of settings. A sheet of the user's own that has the name is passed over."""
    named = {n: book.rows(n) for n in book.names if folded(n).startswith(folded(SETTINGS))}
    found = [
        name for name, rows in named.items() if any(row[:1] == [VERSION_LABEL] for row in rows)
    ]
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
    form.version = whole_number(form.value(Setting(VERSION_LABEL, ""))) or 1
    if form.version > TEMPLATE_VERSION:
        raise InputError(f"Sheet {quoted(name)} is of a later release. Upgrade sample-overlap.")
    general = {key: form.value(setting) for key, setting in GENERAL.items()}
    sizes, listed_units = _read_sizes(book, general["sizes"], form.problems)
    designs = form.designs(general["designs"], sizes)
    try:
        seed = general["seed"] and settle_seed(general["seed"])
    except InputError as error:
        form.problems.add(f"{form.place(GENERAL['seed'])}: {error}")
    form.problems.raise_any()
    goal, catalogue = general["pairs"] or general["goal"], general["result"] != DRAW_ONLY
    kept = general["keep_rows"] and typed_rows([general["keep_rows"]])
    return Settings(
        name,
        Request(designs, general["id"], goal, seed, catalogue, general["strict"] == "yes"),
        {"point": ".", "comma": ","}.get(general["decimal"]),
        layout_of(general["header"], general["skip"], kept, general["only"]),
        general["units"] or "",
        general["old"],
        general["sizes"] and find_sheet(book, general["sizes"]),
        {key: at[0] + 1 for key, setting in GENERAL.items() if (at := form.cell_of(setting))},
        listed_units,
    )


class _Form:
    """Finds settings by their labels, so that rows can be added or moved. A design's column is the
    one that the nearest header above names, and B or C for designs 1 and 2 without one."""

    def __init__(self, name: str, rows: Rows) -> None:
        self.name, self.rows, self.problems = name, rows, Problems()
        self.version = 1
        self.cells: dict[tuple[str, int], list[tuple[int, int]]] = defaultdict(list)
        columns = plain = {number: number for number in DESIGN_NUMBERS}
        for number, row in enumerate(rows):
            header = takewhile(lambda title: title != HELP_TITLE, row)
            titles = [re.fullmatch(r"design (\d+)", folded(title)) for title in header]
            if row and folded(row[0]) not in _LABELS and (any(titles) or "Value" in row[1:2]):
                columns = {int(found[1]): k for k, found in enumerate(titles) if found} or plain
            elif row:
                for design, column in ({0: 1} | columns).items():
                    self.cells[folded(row[0]), design].append((number, column))

    def _text(self, row: int, column: int) -> str:
        return label(self.rows[row][column]) if column < len(self.rows[row]) else ""

    def cell_of(self, setting: Setting, design: int = 0) -> tuple[int, int] | None:
        """Of several cells for one setting, the one that is filled."""
        found = self.cells[folded(setting.label), design]
        filled = [own for own in found if self._text(*own)] if self.version > 1 else []
        if len(filled) > 1:
            raise InputError(
                f"Sheet {quoted(self.name)} gives {quoted(setting.label)} twice, in rows "
                f"{filled[0][0] + 1} and {filled[1][0] + 1}. If they are for different designs, "
                "correct the numbers in the headers above them."
            )
        return (filled or found)[-1] if found else None

    def place(self, setting: Setting, design: int = 0) -> str:
        row, column = self.cell_of(setting, design) or (0, 0)
        return f"Cell {get_column_letter(column + 1)}{row + 1} of {quoted(self.name)}"

    def value(self, setting: Setting, design: int = 0) -> Any:
        if not (found := self.cell_of(setting, design)):
            if setting.since > self.version or design > len(DESIGN_NUMBERS):
                return None
            raise InputError(
                f"Sheet {quoted(self.name)} has no row {quoted(setting.label)}. Put it back in "
                "column A, or start from a new template."
            )
        text = typed = self._text(*found)
        if text and setting.choices and setting.choices is not COLUMNS:
            text = {"true": "yes", "false": "no"}.get(
                folded(text), folded(text).replace("mise", "mize")
            )
            if text not in setting.choices:
                self.problems.add(
                    f"{self.place(setting, design)}: {quoted(setting.label)} is "
                    f"{quoted(typed)}. Choose from {listing(setting.choices)}."
                )
        return text or None

    def designs(self, wanted: str | None, sizes: Mapping[int, Sizes]) -> list[Design]:
        """As many as are ``wanted`` or, without that, up to the last that is filled in."""
        designs = [self._design(number, own) for number, own in sizes.items()]
        filled = [
            number
            for number, design in enumerate(designs, 1)
            if any(is_given(name, getattr(design, name)) for name in OPTIONS)
        ]
        if (count := whole_number(wanted or max([*DESIGN_NUMBERS, *filled]))) not in sizes:
            self.problems.add(
                f"{self.place(GENERAL['designs'])}: the number of designs is {quoted(wanted)}. "
                f"Give a number from 1 to {MOST_DESIGNS}."
            )
        elif strays := [k for k, own in sizes.items() if own and not self.cell_of(_N, k)]:
            self.problems.add(
                f"The sample sizes sheet has rows for design {strays[0]}, but {quoted(self.name)} "
                "has no such design. Correct the number, or add the design."
            )
        elif count and (beyond := [k for k in filled if k > max(count, *DESIGN_NUMBERS)]):
            notify(
                f"Design {beyond[0]} is filled in, but was not drawn, since "
                f"{quoted(GENERAL['designs'].label)} is {count}. Clear one of the two."
            )
        return designs[:count]

    def _design(self, number: int, sizes: Sizes) -> Design:
        given: dict[str, Any] = {}
        for name, option in OPTIONS.items():
            if text := self.value(setting_of(option), number):
                given[name] = text == "yes" if option.kind is Kind.SWITCH else text
                if option.kind is Kind.SIZES:
                    given[name] = number_or_name(text)
        for name in ("n", "rate") if sizes else ():
            if name in given:
                self.problems.add(
                    f"{self.place(setting_of(OPTIONS[name]), number)}: design {number} also "
                    "has rows on the sample sizes sheet. Clear the cell, or those rows."
                )
        if sizes:
            given["n"] = sizes_by_label(sizes)
        return Design(**given)


def _read_sizes(
    book: Book, name: str | None, problems: Problems
) -> tuple[dict[int, Sizes], dict[tuple[int, str], int]]:
    """Each design's strata with their sample sizes, and the numbers of units beside those."""
    sizes: dict[int, Sizes] = {number: [] for number in range(1, MOST_DESIGNS + 1)}
    listed_units: dict[tuple[int, str], int] = {}
    if not (own := name and find_sheet(book, name)):
        if name:
            problems.add(
                f"The workbook has no sheet {quoted(name)}. Correct or clear the setting "
                f"{quoted(GENERAL['sizes'].label)}."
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
            problems.add(f"Cell A{number} of {quoted(own)}: give the design's number, such as 1.")
    # Strata that are only listed, with no size beside any of them, ask for nothing.
    asked = {
        k: entries if any(label(n) for _, n in entries) else [] for k, entries in sizes.items()
    }
    return asked, listed_units
