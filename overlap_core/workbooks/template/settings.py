"""Read the sheets of settings and sample sizes."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import takewhile
from pathlib import Path
from typing import Any, NamedTuple

from openpyxl.utils import get_column_letter

from ...api.request import Request, number_or_name, sizes_by_label
from ...api.series_request import SeriesRequest
from ...api.standard_names import NONE, split
from ...designs.design import BY_STRATUM, Design
from ...designs.options import AMOUNT_KINDS, DESIGN_NUMBERS, MOST_DESIGNS, OPTIONS, Kind, is_given
from ...frame.labels import folded, label
from ...frame.links import LINK_COLUMNS, LinkTable, read_links
from ...frame.typed_numbers import whole_number
from ...messages.errors import InputError, Problems, collected_notices, listing, notify, quoted
from ...reading.files import find_sheet
from ...reading.grid import HIDDEN_ROWS, Book, Rows
from ...reading.header import Layout, layout_of
from ...reading.link_tables import links_on_sheet
from ...results.data import PlanData
from ...results.seeds import settle_seed
from ...screening.keeping import typed_rows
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
_DECIMALS = {"point": ".", "comma": ","}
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
    series: str | None = None  # its path, as it was typed
    links: str | None = None  # their sheet

    def series_path(self, folder: Callable[[], Path]) -> Path | None:
        """``folder`` gives the workbook's, which is asked for only if the path is relative."""
        if not self.series:
            return None
        path = Path(self.series.strip('"'))  # as Windows copies a path
        path = path if path.is_absolute() else folder() / path
        if (follows := self.request.in_series.follows) and not path.exists():
            raise InputError(
                f"There is no series {path}, though this template follows its draw "
                f'{quoted(follows)}. Correct the setting "Series file", or restore your backup. To '
                f"start a new history, clear the setting {quoted(GENERAL['follows'].label)}."
            )
        return path

    def request_in(self, series: Path | None) -> Request:
        return replace(self.request, in_series=self.request.in_series._replace(series=series))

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


class SettingsSheet(NamedTuple):
    name: str
    rows: Rows


def find_settings(book: Book, preferred: str | None = None) -> SettingsSheet | None:
    """The last sheet of settings. A sheet of the user's own that has the name is passed over."""
    names = [name for name in book.names if folded(name).startswith(folded(SETTINGS))]
    with collected_notices() as notices:
        sheets = {name: book.rows(name) for name in names}
    for notice in notices:
        if HIDDEN_ROWS not in notice:  # as those of a closed group are
            notify(notice)
    found = [name for name in names if any(row[:1] == [VERSION_LABEL] for row in sheets[name])]
    if not found:
        return None
    name = preferred if preferred in found else found[-1]
    if others := [other for other in found if other != name]:
        notify(
            f"The settings on the sheet {quoted(name)} were used, and not those on "
            f"{listing(others)}. Delete the ones that you do not need, or give them other names."
        )
    return SettingsSheet(name, sheets[name])


def general_values(name: str, rows: Rows) -> dict[str, Any]:
    """The settings that are not a design's, by their keys in ``GENERAL``."""
    return _Form(name, rows).general()


def read_settings(book: Book, name: str, rows: Rows) -> Settings:
    """With the sample sizes and the links that they point to. All faults are reported together."""
    form = _Form(name, rows)
    general = form.general()
    sizes, listed_units = _read_sizes(book, general["sizes"], form.problems)
    designs = form.designs(general["designs"], sizes, bool(general["series"]))
    try:
        seed = general["seed"] and settle_seed(general["seed"])
    except InputError as error:
        form.problems.add(f"{form.place(GENERAL['seed'])}: {error}")
    links = _read_links(book, general, form)
    if general["series"] and general["old"]:
        form.problems.add(
            f"{form.place(GENERAL['old'])}: a series remembers its earlier frames, so clear "
            f"{quoted(GENERAL['old'].label)}."
        )
    form.problems.raise_any()
    of_join, of_series = (links, None) if general["old"] else (None, links)
    in_series = SeriesRequest(
        None, general["date"], of_series, general["new_units"] == "yes", general["follows"]
    )
    goal, catalogue = general["pairs"] or general["goal"], general["result"] != DRAW_ONLY
    strict = general["strict"] == "yes"
    kept = general["keep_rows"] and typed_rows([general["keep_rows"]])
    return Settings(
        name,
        Request(designs, general["id"], goal, seed, catalogue, strict, of_join, in_series),
        _DECIMALS.get(general["decimal"]),
        layout_of(general["header"], general["skip"], kept, general["only"]),
        general["units"] or "",
        general["old"],
        general["sizes"] and find_sheet(book, general["sizes"]),
        {key: at[0] + 1 for key, setting in GENERAL.items() if (at := form.cell_of(setting))},
        listed_units,
        general["series"],
        general["links"] and find_sheet(book, general["links"]),
    )


def _read_links(book: Book, general: Mapping[str, Any], form: "_Form") -> LinkTable | None:
    name, typed = general["links"], general["link_columns"]
    if not name:
        return read_links(None, typed)
    if not (sheet := find_sheet(book, name)):
        form.problems.add(
            f"{form.place(GENERAL['links'])}: the workbook has no sheet {quoted(name)}. Correct or "
            f"clear {quoted(GENERAL['links'].label)}."
        )
        return None
    rows = book.rows(sheet)
    filled = [own for row in rows if (own := set(map(folded, row)) - {""})]
    if filled and not typed and not any(cells >= set(LINK_COLUMNS) for cells in filled):
        form.problems.add(
            f"The sheet {quoted(sheet)} has no header for the links. Write old and new in its row "
            "1, and the ids below them. If your table has other names, give them in the setting "
            f"{quoted(GENERAL['link_columns'].label)}."
        )
        return None
    if len(filled) < 2:
        return None
    names = partial(split, typed) if typed else None
    return links_on_sheet(rows, sheet, names, _DECIMALS.get(general["decimal"]))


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
        self.version = whole_number(self.value(Setting(VERSION_LABEL, ""))) or 1
        if self.version > TEMPLATE_VERSION:
            raise InputError(f"Sheet {quoted(name)} is of a later release. Upgrade sample-overlap.")

    def general(self) -> dict[str, Any]:
        return {key: self.value(setting) for key, setting in GENERAL.items()}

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

    def designs(
        self, wanted: str | None, sizes: Mapping[int, Sizes], in_series: bool
    ) -> list[Design]:
        """As many as are ``wanted`` or, without that, up to the last that is filled in. Two may be
        given by standard columns alone, but in a series each has at least its name."""
        designs = [self._design(number, own) for number, own in sizes.items()]
        filled = [
            number
            for number, design in enumerate(designs, 1)
            if any(is_given(name, own) and str(own) != NONE for name, own in vars(design).items())
        ]
        fewest = 1 if in_series else len(DESIGN_NUMBERS)
        if (count := whole_number(wanted or max([fewest, *filled]))) not in sizes:
            self.problems.add(
                f"{self.place(GENERAL['designs'])}: the number of designs is {quoted(wanted)}. "
                f"Give a number from 1 to {MOST_DESIGNS}."
            )
        elif strays := [k for k, own in sizes.items() if own and not self.cell_of(_N, k)]:
            self.problems.add(
                f"The sample sizes sheet has rows for design {strays[0]}, but {quoted(self.name)} "
                "has no such design. Correct the number, or add the design."
            )
        elif count and (beyond := [k for k in filled if k > count]):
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
                if option.kind is Kind.SIZES and text == BY_STRATUM:
                    self.problems.add(
                        f"{self.place(setting_of(option), number)}: the last result does not keep "
                        "this table. Put its values in a column of the units, and name that here."
                    )
                if option.kind is Kind.SIZES:
                    given[name] = number_or_name(text)
                row, column = self.cell_of(setting_of(option), number) or (0, 0)
                stored = self.rows[row][column]
                if option.kind in AMOUNT_KINDS and isinstance(stored, float) and stored % 1:
                    given[name] = stored  # as text, 1.125 could be over a thousand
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
