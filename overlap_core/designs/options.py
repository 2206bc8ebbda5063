"""The one table of a design's options.

The flags, the rows of the settings, the record, the words in messages and what crosses to R all
follow from it. It imports no heavy library, since `overlap --help` reads it.
"""

from enum import Enum, StrEnum, auto
from typing import NamedTuple

from ..messages.wording import words_for

DESIGN_NUMBERS = (1, 2)  # of the plain case
MOST_DESIGNS = 16


class Kind(StrEnum):
    COLUMN = "column"
    COLUMNS = "columns"  # one or several
    SIZES = "sizes"  # one number, a table by stratum, or a column
    COUNT = "count"
    NUMBER = "number"
    COLUMN_OR_NUMBER = "column or number"
    TARGETS = "targets"  # one number, or one for each variable
    SWITCH = "switch"  # true or false, which a sheet spells yes and no
    CHOICE = "choice"
    TEXT = "text"
    STAY = "stay"  # a count, or a pattern such as 2-2-2
    TABLE = "table"  # or the name of a file or a sheet that has it


AMOUNT_KINDS = (Kind.SIZES, Kind.NUMBER, Kind.COLUMN_OR_NUMBER)  # these can be fractions


class Trait(Enum):
    """What an option says of a sample that is already drawn. A result of ours records them all."""

    STRATA = auto()
    SAMPLE_SIZES = auto()
    PROBABILITIES = auto()
    METHOD = auto()
    ORDER = auto()


class Option(NamedTuple):
    """A row of the table. Code that treats some options alike asks the rows, and lists no names."""

    name: str  # in Design, in R's design(), and with dashes on the command line
    kind: Kind
    label: str  # in the settings
    help: str
    choices: tuple[str, ...] = ()  # the first is the default
    standard: bool = False  # if it is not given, a column named like size1 is taken
    since: int = 2  # the first version of the template that has its row
    topic: str = ""  # the heading under which a rarer option stands
    sheet_topic: str = ""  # the heading in the settings, if that is another
    describes: Trait | None = None
    gives_sizes: bool = False  # a design needs one such option
    counts_units: bool = False  # so it may be typed as 1,000
    needs: tuple[str, ...] = ()  # it has no effect without one of these
    excludes: tuple[str, ...] = ()  # it cannot be given with any of these
    only_new: bool = False  # a sample that is already drawn cannot have it
    repeatable: bool = False  # a second flag adds to the first, and does not replace it

    @property
    def flag(self) -> str:
        return self.name.replace("_", "-")

    @property
    def names_columns(self) -> bool:
        return self.kind in (Kind.COLUMN, Kind.COLUMNS, Kind.COLUMN_OR_NUMBER)


EARLIER, ORDER, RULES = "After an earlier sample", "Sorting and reserves", "Sample sizes by rule"
SERIES, SMALL = "In a series", "Small strata and missing values"
WITHIN, MOVING_IN = "Within clusters", "Earlier samples that were coordinated"
_TABLE = (
    Option(
        "name",
        Kind.TEXT,
        "Name",
        "A name for the design. In a series it names the survey.",
        since=1,
    ),
    Option(
        "stratum",
        Kind.COLUMNS,
        "Stratum column",
        "The column of strata. To cross columns, list them with commas, as in: region, type.",
        standard=True,
        since=1,
        describes=Trait.STRATA,
    ),
    Option(
        "size",
        Kind.COLUMN,
        "Size column",
        "The column of size measures. Without one, all units of a stratum have the same chance.",
        standard=True,
        since=1,
        describes=Trait.PROBABILITIES,
    ),
    Option(
        "prob",
        Kind.COLUMN,
        "Probability column",
        "The column of inclusion probabilities, in place of a size.",
        standard=True,
        since=1,
        describes=Trait.PROBABILITIES,
        gives_sizes=True,
        excludes=("size", "total", "rate", "cv", "certain"),
    ),
    Option(
        "n",
        Kind.SIZES,
        "Sample size per stratum",
        "The sample size in each stratum: one number for all, or a column.",
        standard=True,
        since=1,
        describes=Trait.SAMPLE_SIZES,
        gives_sizes=True,
        counts_units=True,
        excludes=("total", "rate", "cv"),
    ),
    Option(
        "total",
        Kind.COUNT,
        "Total sample size",
        "One sample size for the whole design. Unless an allocation is chosen, the strata share it "
        "by their sums of the size column, or else by their numbers of units.",
        since=1,
        describes=Trait.PROBABILITIES,
        gives_sizes=True,
        counts_units=True,
        excludes=("rate", "cv"),
    ),
    Option(
        "take_all",
        Kind.SWITCH,
        "Take all",
        "Take the whole of a stratum that has fewer units than its sample size.",
        ("no", "yes"),
        since=1,
        sheet_topic=SMALL,
        describes=Trait.PROBABILITIES,
    ),
    Option(
        "missing",
        Kind.CHOICE,
        "Missing values",
        "A unit without a size is an error, or with exclude it has no chance of selection.",
        ("error", "exclude"),
        since=1,
        sheet_topic=SMALL,
    ),
    Option(
        "selected",
        Kind.COLUMN,
        "Selected column",
        "For a sample that is already drawn: the column that marks its units, with 1, yes or x.",
        topic=EARLIER,
    ),
    Option(
        "drawn_by",
        Kind.CHOICE,
        "Drawn by",
        "How that sample was drawn; srs is simple random sampling. With unknown, the new "
        "probabilities are approximate.",
        ("unknown", "srs", "poisson", "systematic", "pivotal", "pareto", "sequential_poisson"),
        topic=EARLIER,
        describes=Trait.METHOD,
        needs=("selected",),
    ),
    Option(
        "fixed_sizes",
        Kind.SWITCH,
        "Fixed sizes",
        "For the new design. Without fixed sizes it follows Keyfitz's rule: the probabilities are "
        "exact however the old sample was drawn, but the sample sizes vary.",
        ("yes", "no"),
        topic=EARLIER,
        only_new=True,
    ),
    Option(
        "sort",
        Kind.COLUMNS,
        "Sort columns",
        "The columns to sort each stratum by, which spreads the sample over them. For a sample "
        "that is already drawn, the order of its list.",
        topic=ORDER,
        describes=Trait.ORDER,
        repeatable=True,
    ),
    Option(
        "serpentine",
        Kind.SWITCH,
        "Serpentine",
        "The later sort columns run up and down in turn, and not always up.",
        ("yes", "no"),
        topic=ORDER,
        describes=Trait.ORDER,
        needs=("sort",),
    ),
    Option(
        "reserves",
        Kind.COUNT,
        "Reserves",
        "So many substitutes for each selected unit: its nearest neighbours on the sorted list.",
        topic=ORDER,
        only_new=True,
    ),
    Option(
        "rate",
        Kind.SIZES,
        "Sampling rate",
        "In place of a sample size: the share of each stratum to select, such as 0.05, rounded "
        "up. One number for all, or a column.",
        topic=RULES,
        describes=Trait.PROBABILITIES,
        gives_sizes=True,
        excludes=("cv",),
    ),
    Option(
        "allocation",
        Kind.CHOICE,
        "Allocation",
        "How the strata share the total: by their sums of the size column, by their numbers of "
        "units, equally, or by Neyman's rule.",
        ("size", "units", "equal", "neyman"),
        topic=RULES,
        needs=("total",),
    ),
    Option(
        "variable",
        Kind.COLUMNS,
        "Variable column",
        "For Neyman's rule or a target CV: the column whose total is to be estimated. A target CV "
        "can have several, with commas between them.",
        topic=RULES,
        repeatable=True,
    ),
    Option(
        "cv",
        Kind.TARGETS,
        "Target CV",
        "In place of a sample size: the coefficient of variation that the variable's total is to "
        "reach, such as 0.05, or one for each variable, as in: wages=0.05, turnover=0.1.",
        since=3,
        topic=RULES,
        gives_sizes=True,
        only_new=True,
        repeatable=True,
    ),
    Option(
        "domain",
        Kind.COLUMNS,
        "Domain column",
        "The target CV holds for each value of this column. To cross columns, list them with "
        "commas.",
        since=3,
        topic=RULES,
        needs=("cv",),
        repeatable=True,
    ),
    Option(
        "sd",
        Kind.SIZES,
        "Standard deviation",
        "For Neyman's rule, in place of a variable: a column of the strata's standard deviations.",
        since=3,
        topic=RULES,
        excludes=("variable",),
    ),
    Option(
        "cost",
        Kind.SIZES,
        "Cost per unit",
        "For Neyman's rule or a target CV: what one selected unit costs in each stratum, as a "
        "column. Dearer strata get fewer.",
        since=3,
        topic=RULES,
    ),
    Option(
        "response_rate",
        Kind.SIZES,
        "Response rate",
        "For Neyman's rule or a target CV: the share of the selected units that is expected to "
        "answer, such as 0.8. One number for all, or a column.",
        since=3,
        topic=RULES,
    ),
    Option(
        "power",
        Kind.NUMBER,
        "Power",
        "The shares are raised to this power. With 0.5, small strata get more.",
        topic=RULES,
        needs=("total",),
    ),
    Option(
        "n_min",
        Kind.SIZES,
        "Fewest per stratum",
        "The lower limit under a total, a rate or a target CV: one number for all, or a column.",
        topic=RULES,
        counts_units=True,
        needs=("total", "rate", "cv"),
    ),
    Option(
        "n_max",
        Kind.SIZES,
        "Most per stratum",
        "The upper limit under a total, a rate or a target CV: one number for all, or a column.",
        topic=RULES,
        counts_units=True,
        needs=("total", "rate", "cv"),
    ),
    Option(
        "certain",
        Kind.COLUMN_OR_NUMBER,
        "Certain units",
        "A column that marks the units that are always selected, or the size from which they "
        "are. They count towards the sample size.",
        topic=RULES,
        describes=Trait.PROBABILITIES,
    ),
    Option(
        "stay",
        Kind.STAY,
        "Stay",
        "A unit stays for so many draws of this survey in a row, and then leaves. With a pattern "
        "such as 2-2-2 it is in for two draws, out for two, and in for two more. Without a stay, "
        "units stay as long as they can.",
        since=3,
        topic=SERIES,
    ),
    Option(
        "burden",
        Kind.NUMBER,
        "Burden",
        "What one selection costs a respondent; 1 by default. With 0, other surveys do not avoid "
        "this one.",
        since=3,
        topic=SERIES,
    ),
    Option(
        "keep",
        Kind.TEXT,
        "Keep",
        "The name of another survey, whose last sample this one should share.",
        since=3,
        topic=SERIES,
        only_new=True,
    ),
    Option(
        "parent",
        Kind.COUNT,
        "Parent design",
        "The number of the earlier stage's design whose clusters this one lies in. By default it "
        "is the only one, or the designs of both stages go together in their order.",
        since=4,
        topic=WITHIN,
    ),
    Option(
        "rest",
        Kind.COLUMN_OR_NUMBER,
        "Rest",
        "The years after a unit has left this survey in which no survey takes it anew, if the "
        "probabilities allow. One number for all, or a column.",
        since=4,
        topic=SERIES,
    ),
    Option(
        "rotate",
        Kind.SWITCH,
        "Rotate",
        "Without rotation this draw is a top-up: nobody rotates out, and it does not count towards "
        "a stay.",
        ("yes", "no"),
        since=4,
        topic=SERIES,
    ),
    Option(
        "prn",
        Kind.COLUMN,
        "Random number column",
        "For a sample that was drawn by permanent random numbers: their column, with values from 0 "
        "to 1. The rule is srs, poisson, sequential_poisson or pareto.",
        since=4,
        topic=MOVING_IN,
        needs=("selected",),
        excludes=("reruns",),
    ),
    Option(
        "start",
        Kind.SIZES,
        "Starting point",
        "The number from which that sample was taken; 0 by default. One number for all strata, or "
        "a column.",
        since=4,
        topic=MOVING_IN,
        needs=("prn",),
    ),
    Option(
        "descending",
        Kind.SWITCH,
        "Descending",
        "That sample was taken downwards from its starting point.",
        ("no", "yes"),
        since=4,
        topic=MOVING_IN,
        needs=("prn",),
    ),
    Option(
        "reruns",
        Kind.TABLE,
        "Reruns",
        "For a sample that was drawn in any other way: the sheet or file with other samples that "
        "the same program gave, in a column run and the columns of the id.",
        since=4,
        topic=MOVING_IN,
        needs=("selected",),
    ),
)
OPTIONS = {option.name: option for option in _TABLE}


def is_given(name: str, value: object) -> bool:
    """Whether an option's value is another than its default."""
    kind, choices = OPTIONS[name].kind, OPTIONS[name].choices
    if kind is Kind.SWITCH:
        return str(value) != str(choices[0] == "yes")
    if kind is Kind.CHOICE:
        return str(value) != choices[0]
    return value is not None and not (kind is Kind.COLUMNS and str(value) in ("[]", "()"))


def option_name(name: str, design: int) -> str:
    """What the running front end calls an option, such as --n1."""
    return _spelt("option", OPTIONS[name], design)


def how_to_set(name: str, design: int, value: str = "yes") -> str:
    """A remedy in the running front end's words: set a switch to yes or no, or make a choice."""
    form = "choice"
    if OPTIONS[name].kind is Kind.SWITCH:
        form = "switch off" if value == "no" else "switch"
    return _spelt(form, OPTIONS[name], design, value)


def _spelt(form: str, option: Option, design: int, value: str = "") -> str:
    """Fill in one of the running front end's forms of words."""
    return words_for(form).format(
        name=option.name, flag=option.flag, label=option.label, design=design, value=value
    )
