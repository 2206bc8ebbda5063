"""Read the sheets of settings and sample sizes."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import takewhile
from pathlib import Path
from typing import Any, NamedTuple, Self

from openpyxl.utils import get_column_letter

from ...api.request import Request, number_or_name, sizes_by_label
from ...api.series_request import SeriesRequest
from ...api.standard_names import NONE, split, standard_column
from ...designs.design import BY_STRATUM, Design, given_options
from ...designs.options import AMOUNT_KINDS, DESIGN_NUMBERS, MOST_DESIGNS, OPTIONS, Kind, Option
from ...frame.labels import folded, label
from ...frame.links import LINK_COLUMNS, LinkTable, read_links
from ...frame.typed_numbers import whole_number
from ...messages.errors import InputError, Problems, collected_notices, listing, notify, quoted
from ...reading.files import find_sheet
from ...reading.grid import HIDDEN_ROWS, Book, Rows
from ...reading.header import Layout, layout_of
from ...reading.link_tables import links_on_sheet
from ...reading.table import Table
from ...results.data import PlanData
from ...results.seeds import settle_seed
from ...results.stages.within import within_request
from ...screening.keeping import typed_rows
from .named_sources import NamedSources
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
_LABELS = {
    folded(setting.label) for setting in (*GENERAL.values(), *map(setting_of, OPTIONS.values()))
}
_USUAL_COLUMNS = {1: 1, 2: 2}  # B and C, for designs 1 and 2
_NO_DESIGN = 0  # in place of a design's number, for a general setting


@dataclass(frozen=True)
class Settings:
    """What a sheet of settings says, with the sheets that it points to."""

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
    counts_designs: bool = True  # "Number of designs" is filled in
    other_sheets: Sequence[str] = ()  # with the draw of the clusters, or reruns
    other_files: Sequence[Path] = ()

    def for_units(self, table: Table) -> Self:
        """Without a design 2 that is blank, unless the units have standard columns for it."""
        first, *others = self.request.designs
        if self.counts_designs or len(others) != 1 or _is_filled_in(others[0]) or first.selected:
            return self
        standard = [name for name, option in OPTIONS.items() if option.standard]
        if any(standard_column(table, f"{name}2") for name in standard):
            return self
        return replace(self, request=replace(self.request, designs=[first]))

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
        """The request, for a draw in this series."""
        return replace(self.request, in_series=self.request.in_series._replace(series=series))

    def notice_outdated_sizes(self, plan: PlanData) -> None:
        """Sizes that were entered for one column's strata may fit the labels of another's."""
        # Within clusters, the sheet counts the units of all clusters together.
        for design in () if plan.within else plan.designs:
            for stratum, units in zip(design.strata.labels, design.strata.count(), strict=True):
                listed = self.listed_units.get((design.number, stratum), units)
                if listed != units:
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


def read_settings(book: Book, name: str, rows: Rows, folder: Path | None = None) -> Settings:
    """The settings, with the sample sizes and links that they point to.

    All faults are reported together. ``folder`` is the workbook's, if it is a file.
    """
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
    links_of_join, links_of_series = (links, None) if general["old"] else (None, links)
    sources = NamedSources(book, folder)
    stage = sources.stage(general["within"], form.place(GENERAL["within"]))
    for index, design in enumerate(designs):
        if isinstance(design.reruns, str):
            place = form.place(setting_of(OPTIONS["reruns"]), index + 1)
            designs[index] = replace(design, reruns=sources.reruns(design.reruns, place))
    request = Request(
        designs,
        id=general["id"],
        goal=general["pairs"] or general["goal"],
        seed=seed,
        catalogue=general["result"] != DRAW_ONLY,
        strict=general["strict"] == "yes",
        links=links_of_join,
        in_series=SeriesRequest(
            date=general["date"],
            links=links_of_series,
            new_units=general["new_units"] == "yes",
            follows=general["follows"],
        ),
        within=within_request(stage, general["cluster"], general["unlisted"]),
    )
    keep_rows = general["keep_rows"] and typed_rows([general["keep_rows"]])
    return Settings(
        sheet=name,
        request=request,
        decimal=_DECIMALS.get(general["decimal"]),
        layout=layout_of(general["header"], general["skip"], keep_rows, general["only"]),
        units=general["units"] or "",
        old=general["old"],
        sizes=general["sizes"] and find_sheet(book, general["sizes"]),
        row_of=form.general_rows(),
        listed_units=listed_units,
        series=general["series"],
        counts_designs=bool(general["designs"]),
        links=general["links"] and find_sheet(book, general["links"]),
        other_sheets=sources.sheets,
        other_files=sources.files,
    )


def _read_links(book: Book, general: Mapping[str, Any], form: "_Form") -> LinkTable | None:
    """The table of links, or None if the settings name no sheet or one with only its header."""
    name, typed_columns = general["links"], general["link_columns"]
    if not name:
        return read_links(None, typed_columns)  # refuses columns without a table
    sheet = find_sheet(book, name)
    if not sheet:
        form.problems.add(
            f"{form.place(GENERAL['links'])}: the workbook has no sheet {quoted(name)}. Correct or "
            f"clear {quoted(GENERAL['links'].label)}."
        )
        return None
    rows = book.rows(sheet)
    filled = [set(map(folded, row)) for row in rows if any(map(folded, row))]
    has_usual_header = any(cells >= set(LINK_COLUMNS) for cells in filled)
    if filled and not typed_columns and not has_usual_header:
        form.problems.add(
            f"The sheet {quoted(sheet)} has no header for the links. Write old and new in its row "
            "1, and the ids below them. If your table has other names, give them in the setting "
            f"{quoted(GENERAL['link_columns'].label)}."
        )
        return None
    if len(filled) < 2:
        return None
    names = partial(split, typed_columns) if typed_columns else None
    return links_on_sheet(rows, sheet, names, _DECIMALS.get(general["decimal"]))


class _Spot(NamedTuple):
    """A cell, counted from 0."""

    row: int
    column: int


def _design_columns(row: Sequence[object]) -> dict[int, int] | None:
    """If the row is a header, the column of each design in the rows below it."""
    if not row or folded(row[0]) in _LABELS:
        return None
    columns = {}
    for column, title in enumerate(takewhile(lambda title: title != HELP_TITLE, row)):
        if found := re.fullmatch(r"design (\d+)", folded(title)):
            columns[int(found[1])] = column
    if columns:
        return columns
    return _USUAL_COLUMNS if "Value" in row[1:2] else None


class _Form:
    """Finds settings by their labels, so that rows can be added or moved. A design's column is the
    one that the nearest header above names, and B or C for designs 1 and 2 without one."""

    def __init__(self, name: str, rows: Rows) -> None:
        self.name, self.rows, self.problems = name, rows, Problems()
        # By label and design.
        self._spots: dict[tuple[str, int], list[_Spot]] = defaultdict(list)
        columns = _USUAL_COLUMNS
        for number, row in enumerate(rows):
            if header := _design_columns(row):
                columns = header
            elif row:
                for design, column in ({_NO_DESIGN: 1} | columns).items():
                    self._spots[folded(row[0]), design].append(_Spot(number, column))
        self.version = 1  # by whose rules the version itself is read
        self.version = whole_number(self.value(Setting(VERSION_LABEL, ""))) or 1
        if self.version > TEMPLATE_VERSION:
            raise InputError(f"Sheet {quoted(name)} is of a later release. Upgrade sample-overlap.")

    def general(self) -> dict[str, Any]:
        return {key: self.value(setting) for key, setting in GENERAL.items()}

    def general_rows(self) -> dict[str, int]:
        """The number of each general setting's row, from 1."""
        spots = {key: self._spot_of(setting) for key, setting in GENERAL.items()}
        return {key: spot.row + 1 for key, spot in spots.items() if spot}

    def _stored(self, spot: _Spot) -> object:
        row = self.rows[spot.row]
        return row[spot.column] if spot.column < len(row) else None

    def _spot_of(self, setting: Setting, design: int = _NO_DESIGN) -> _Spot | None:
        """Of several cells for one setting, the one that is filled, or else the last."""
        spots = self._spots[folded(setting.label), design]
        filled = [spot for spot in spots if label(self._stored(spot))]
        if self.version == 1 or not filled:
            return spots[-1] if spots else None
        if len(filled) > 1:
            raise InputError(
                f"Sheet {quoted(self.name)} gives {quoted(setting.label)} twice, in rows "
                f"{filled[0].row + 1} and {filled[1].row + 1}. If they are for different designs, "
                "correct the numbers in the headers above them."
            )
        return filled[0]

    def place(self, setting: Setting, design: int = _NO_DESIGN) -> str:
        """The words that name a setting's cell in a message."""
        row, column = self._spot_of(setting, design) or (0, 0)
        return f"Cell {get_column_letter(column + 1)}{row + 1} of {quoted(self.name)}"

    def value(self, setting: Setting, design: int = _NO_DESIGN) -> Any:
        """A setting's text, or None for a blank and for a row that this template need not have."""
        spot = self._spot_of(setting, design)
        if not spot:
            if setting.since > self.version or design > len(DESIGN_NUMBERS):
                return None
            raise InputError(
                f"Sheet {quoted(self.name)} has no row {quoted(setting.label)}. Put it back in "
                "column A, or start from a new template."
            )
        typed = label(self._stored(spot))
        if not typed or not setting.choices or setting.choices is COLUMNS:
            return typed or None
        word = folded(typed).replace("mise", "mize")
        word = {"true": "yes", "false": "no"}.get(word, word)
        if word not in setting.choices:
            self.problems.add(
                f"{self.place(setting, design)}: {quoted(setting.label)} is "
                f"{quoted(typed)}. Choose from {listing(setting.choices)}."
            )
        return word or None

    def designs(
        self, wanted: str | None, sizes: Mapping[int, Sizes], in_series: bool
    ) -> list[Design]:
        """The designs: as many as are ``wanted`` or, without that, up to the last that is filled
        in.

        Two may be given by standard columns alone, but in a series each has at least its name.
        """
        designs = [self._design(number, by_stratum) for number, by_stratum in sizes.items()]
        filled = [number for number, design in enumerate(designs, 1) if _is_filled_in(design)]
        fewest = 1 if in_series else len(DESIGN_NUMBERS)
        count = whole_number(wanted or max([fewest, *filled]))
        if count is None or count not in sizes:
            self.problems.add(
                f"{self.place(GENERAL['designs'])}: the number of designs is {quoted(wanted)}. "
                f"Give a number from 1 to {MOST_DESIGNS}."
            )
        elif strays := [k for k in sizes if sizes[k] and not self._spot_of(_N, k)]:
            self.problems.add(
                f"The sample sizes sheet has rows for design {strays[0]}, but {quoted(self.name)} "
                "has no such design. Correct the number, or add the design."
            )
        elif beyond := [number for number in filled if number > count]:
            notify(
                f"Design {beyond[0]} is filled in, but was not drawn, since "
                f"{quoted(GENERAL['designs'].label)} is {count}. Clear one of the two."
            )
        return designs[:count]

    def _design(self, number: int, sizes: Sizes) -> Design:
        """One design from its column of the settings. Its sizes may not also be on their sheet."""
        values = {name: self._option(option, number) for name, option in OPTIONS.items()}
        given = {name: value for name, value in values.items() if value is not None}
        if not sizes:
            return Design(**given)
        for name in ("n", "rate"):
            if name in given:
                self.problems.add(
                    f"{self.place(setting_of(OPTIONS[name]), number)}: design {number} also "
                    "has rows on the sample sizes sheet. Clear the cell, or those rows."
                )
        given["n"] = sizes_by_label(sizes)
        return Design(**given)

    def _option(self, option: Option, number: int) -> Any:
        """An option's value as ``Design`` takes it, or None."""
        setting = setting_of(option)
        text, spot = self.value(setting, number), self._spot_of(setting, number)
        if not (text and spot):
            return None
        stored = self._stored(spot)
        if option.kind in AMOUNT_KINDS and isinstance(stored, float) and not stored.is_integer():
            return stored  # as text, 1.125 could be over a thousand
        if option.kind is Kind.SWITCH:
            return text == "yes"
        if option.kind is not Kind.SIZES:
            return text
        if text == BY_STRATUM:
            self.problems.add(
                f"{self.place(setting, number)}: the last result does not keep "
                "this table. Put its values in a column of the units, and name that here."
            )
        return number_or_name(text)


def _is_filled_in(design: Design) -> bool:
    return any(str(getattr(design, option.name)) != NONE for option in given_options(design))


def _read_sizes(
    book: Book, name: str | None, problems: Problems
) -> tuple[dict[int, Sizes], dict[tuple[int, str], int]]:
    """Each design's strata with their sample sizes, and the numbers of units beside those."""
    sizes: dict[int, Sizes] = {number: [] for number in range(1, MOST_DESIGNS + 1)}
    listed_units: dict[tuple[int, str], int] = {}
    if not name:
        return sizes, listed_units
    sheet = find_sheet(book, name)
    if not sheet:
        problems.add(
            f"The workbook has no sheet {quoted(name)}. Correct or clear the setting "
            f"{quoted(GENERAL['sizes'].label)}."
        )
        return sizes, listed_units

    rows = book.rows(sheet)
    has_units = bool(rows) and tuple(rows[0][: len(SIZES_HEADER)]) == SIZES_HEADER
    for row_number, row in enumerate(rows, 1):
        design, stratum, n, units = [*row, None, None, None, None][:4]
        if folded(design) == "design" or not any(map(label, (design, stratum, n))):
            continue
        number, count = whole_number(design), whole_number(units)
        if number not in sizes:
            problems.add(
                f"Cell A{row_number} of {quoted(sheet)}: give the design's number, such as 1."
            )
            continue
        sizes[number].append((stratum, n))
        if has_units and label(n) and count is not None:
            listed_units[number, label(stratum)] = count
    for entries in sizes.values():
        if not any(label(n) for _, n in entries):
            entries.clear()  # strata that are only listed ask for nothing
    return sizes, listed_units
