"""What a series remembers of each draw of a survey."""

from typing import Any, NamedTuple

from numpy.typing import NDArray

from ..engine.rotation.patterns import Schedule

Arrays = dict[str, NDArray[Any]]
"""A record's arrays. Units have the numbers in which the series met them, from 0.

by unit                      stratum (-1 outside the design), chance, position if it is sorted,
                             on_frame, bits (units × rows, packed), fresh (as in rotation/drift.py),
                             given_guide (as in guides.py), rest (in years), wave (in the real row)
by unit, in a pattern        waiting (as bits, for the units in their gap)
by unit, with prn            family, number and shift (as in number_book.py)
by stratum, with prn         start
by run, with reruns          runs (a number for the label of each that is used)
by selection in any row      marks, and waiting_marks
by unit of the real sample   sample, group (its variance stratum), size (its size measure)
by change                    changed (the unit), change
in a call's first record     id_bytes and id_lengths of the new ids; link_old, link_new and
                             link_share of the new links
by stratum, within clusters  cluster (its place in the stage before)
in the first with its seal   stages (their table, as a Parquet file)
in the series' first         real_row
"""


class Record(NamedTuple):
    number: int  # from 1
    call: int  # the number of the first of the surveys that were drawn together
    survey: str
    day: int
    date: str
    seed: int
    release: str
    inputs: list[int]  # the key of all that the call was given
    key: list[int]  # the same without any real sample, for its random numbers
    how: str  # drawn, keyfitz, pair or entered
    scheme: int  # how its samples vary, for the totals that follow them
    goals: list[int]  # with each survey of its call
    stay: int | None
    burden: float
    keep: str | None
    units: int  # in the series by then
    rows: int
    scale: int
    labels: list[str | int | float]  # of its strata
    ids_are_numbers: bool
    id_columns: list[str]
    doubt: str  # why its probabilities are approximate, if they are
    figures: dict[str, int | float]  # for the summary
    titles: list[str] | None = None  # what the labels stand for, if the frame had value labels
    stage: int = 1
    clusters: str = ""  # at a later stage, the seal of the stages before it
    parent: int = -1  # and the position of the design there that it lies in
    gap: int = 0  # of a pattern, whose stay is both spells together
    rotates: bool = True  # False for a top-up
    rest: float = 0  # the longest of any unit, in years
    source: str = ""  # for a sample that has entered: prn, reruns or pair, if it has one
    rule: int = 0  # with prn, as in order_sampling.py
    descending: bool = False

    @property
    def schedule(self) -> Schedule:
        return Schedule(self.stay, self.gap, self.rotates)


class LogEntry(NamedTuple):
    entry: int
    time: str
    action: str  # draw, enter or undo
    number: int
    survey: str
    date: str
    seed: int
    release: str
