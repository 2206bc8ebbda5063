"""From the selected cells to what is to be drawn, and what to tell the analyst of it."""

from dataclasses import dataclass
from typing import NamedTuple

from ...api.public import Draw, Plan, data_of
from ...api.request import Request
from ...api.standard_names import NONE, standard_column
from ...designs.allocation.variables import CAVEAT
from ...designs.design import Design
from ...designs.options import DESIGN_NUMBERS
from ...messages.errors import InputError, counted, notify, quoted
from ...reading.results import with_record
from ...reading.table import Table
from ...results.drawing import MOST_CATALOGUE_UNITS, check_catalogue_possible, has_catalogue
from ..result.catalogue_sheet import check_catalogue_fits
from ..result.result_sheets import check_result_fits
from ..template.job import Job
from ..template.places import Place, check_filled, locate_old, locate_units
from ..template.settings import Settings, find_settings, read_settings
from ..template.settings_layout import SIZES
from ..template.template_sheets import INSTRUCTIONS
from .book import PROBLEMS, LiveBook
from .guesses import guess_settings
from .new_settings import NewSettings, reference_of, selected_units
from .results import record_of
from .selection import Selection, is_one_cell, selected_area
from .strata_list import CellBlock, listed_anew

_HELPER_SHEETS = (SIZES, INSTRUCTIONS, PROBLEMS)


class MissingSizes(NamedTuple):
    """The strata that still need a sample size, ready to be listed."""

    sheet: str
    blocks: list[CellBlock]
    message: str


@dataclass(frozen=True)
class LiveJob(Job):
    new_units: str | None = None  # the range that the analyst has selected anew, if any

    @classmethod
    def find(
        cls, book: LiveBook, selection: Selection, goal: str | None
    ) -> "LiveJob | NewSettings":
        """The job or, if the workbook does not say enough, the settings to add to it."""
        if found := find_settings(book, selection.sheet):
            return _from_settings(book, selection, read_settings(book, *found))
        place, table = selected_units(book, selection)
        if _names_say_all(table):
            return cls(book, Request([Design() for _ in DESIGN_NUMBERS]), table)
        return NewSettings.for_units(book, place, table, goal)

    def _plan_for(self, request: Request) -> Plan:
        try:
            return super()._plan_for(request)
        except InputError:
            if self.settings and not self.new_units and "!" in self.settings.units:
                notify(
                    f"The units were taken from {self.settings.units}, as the settings say. If "
                    "they have moved or grown, click among them and press the button again."
                )
            raise

    def missing_sizes(self) -> MissingSizes | None:
        if not (self.settings and self.settings.sizes):
            return None
        strata = self.request.strata_without_sizes(self.table, self.old)
        if not strata:
            return None
        sheet = self.settings.sizes
        lacking = " and ".join(f"design {number}" for number in strata)
        message = (
            f"There is no sample size yet for {lacking}. Enter one beside each stratum on the "
            f"sheet {quoted(sheet)}, or give one size or a total in the settings. Then press the "
            "button again."
        )
        return MissingSizes(sheet, listed_anew(self.book.rows(sheet), strata), message)

    def settings_to_change(self, goal: str | None) -> dict[int, str]:
        """The new selection and the new goal, by their rows on the sheet of settings."""
        changes = {}
        if self.settings and self.new_units and self.new_units != self.settings.units:
            changes[self.settings.row_of["units"]] = self.new_units
        if self.settings and goal and goal != self.request.goal:
            changes[self.settings.row_of["goal"]] = goal
        return changes

    @staticmethod
    def check_fits(plan: Plan) -> None:
        """Refuse what a workbook cannot hold, before anything is drawn."""
        check_result_fits(data_of(plan), catalogue=False)

    @staticmethod
    def has_catalogue(plan: Plan) -> bool:
        return has_catalogue(data_of(plan))

    @staticmethod
    def why_no_catalogue(plan: Plan) -> str | None:
        """Why a workbook cannot hold this plan's catalogue, or None if it can."""
        data = data_of(plan)
        try:
            check_catalogue_possible(data)
        except InputError:
            return (
                "This frame is too large for a catalogue of all sample pairs, which takes at most "
                f"{MOST_CATALOGUE_UNITS:,} units."
            )
        try:
            check_catalogue_fits(data)
        except InputError:
            return "The catalogue of all sample pairs would list more ids than a workbook can hold."
        return None

    @staticmethod
    def describe_plan(plan: Plan) -> str:
        data = data_of(plan)
        sizes = " and ".join(f"{design.n.sum():,}" for design in data.designs)
        text = f"From {counted(len(data.frame), 'unit')}, the samples will have {sizes}."
        if any(design.targets is not None for design in data.designs):
            text += f"\n\nEvery target CV is met. {CAVEAT}"
        return text

    @staticmethod
    def describe_draw(draw: Draw) -> str:
        plan = data_of(draw).plan
        designs = len(plan.designs)
        if plan.series and plan.earlier:
            return "The series now holds the earlier sample."
        if plan.series:
            return " ".join(_since_last(draw, number) for number in range(1, designs + 1))
        if designs == 1:
            return f"The sample has {counted(draw.distinct, 'unit')}."
        goal = f"overlap {plan.goal}d" if isinstance(plan.goal, str) else "with the goals by pair"
        if designs > 2:
            units = counted(draw.distinct, "different unit")
            return f"The {designs} samples have {units} ({goal})."
        return (
            f"The samples share {counted(draw.overlap, 'unit')} ({goal}), against "
            f"{draw.plan.independent_overlap:,.1f} if drawn independently."
        )


def _since_last(draw: Draw, number: int) -> str:
    counts = draw.changes(number)["sample_status"].value_counts()
    kept, new, dropped = (counts.get(word, 0) for word in ("kept", "new", "dropped"))
    name = quoted(data_of(draw).plan.designs[number - 1].options.name)
    return f"{name} has {kept:,} kept and {new:,} new units, and {dropped:,} were dropped."


def _names_say_all(table: Table) -> bool:
    """Whether the standard names give both designs, with no sign that other columns are meant."""

    def has_column(number: int, *names: str) -> bool:
        return any(standard_column(table, f"{name}{number}") for name in names)

    have_sizes = [has_column(number, "n", "prob") for number in DESIGN_NUMBERS]
    if not all(have_sizes):
        return False
    have_more = [has_column(number, "stratum", "size") for number in DESIGN_NUMBERS]
    if any(have_more):
        return True
    guesses = guess_settings(table)
    others = [guesses[f"{name}{k}"] for name in ("stratum", "size") for k in DESIGN_NUMBERS]
    return all(name == NONE for name in others)


def _from_settings(book: LiveBook, selection: Selection, settings: Settings) -> LiveJob:
    """The units are those selected or, on one of our own sheets, those in the settings."""
    old_place = locate_old(book, settings)
    new_units = None
    if _is_beside_the_units(book, selection.sheet, settings, old_place):
        place = locate_units(book, settings)
    elif selection.sheet == settings.units and is_one_cell(selection):
        place = Place(selection.sheet)
    else:
        place = Place(selection.sheet, selected_area(book, selection))
        new_units = reference_of(place)
    if place.area is None and book.used_area(place.sheet).bottom == 1:
        check_filled(place.sheet, book.rows(place.sheet))
    table = book.table(place, settings.decimal, settings.layout)
    old = None
    if old_place:
        old = book.table(old_place, settings.decimal, settings.layout.of_old_frame())
        old = with_record(old, book, old_place.sheet)
    settings = settings.for_units(table)
    return LiveJob(book, settings.request, table, settings, old, new_units)


def _is_beside_the_units(
    book: LiveBook, sheet: str, settings: Settings, old_place: Place | None
) -> bool:
    """Whether the sheet has another job than to hold the units, such as the settings."""
    sheet_of_range = settings.units.rpartition("!")[0].strip("'")
    if sheet in (settings.units, sheet_of_range):
        return False
    others = [settings.sheet, settings.sizes, settings.links, *settings.other_sheets]
    others.append(old_place.sheet if old_place else None)
    without_number = sheet.partition(" (")[0]
    return sheet in others or without_number in _HELPER_SHEETS or bool(record_of(sheet, book))
