"""The draw of an earlier stage, as far as later stages need it."""

import json
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...engine.arrays import Codes, Flags, Floats, Ints, with_outside
from ...engine.digests import text_numbers
from ...frame.conversion import plain_integers
from ...frame.labels import Column, Text, as_column, text_bytes
from ..seeds import Key, key_of

EMPTY, REFUSED = "empty", "refused"  # what a selected cluster without rows can be


def no_words(units: int) -> Text:
    return pa.repeat(pa.scalar("", pa.large_string()), units)


class StageDesign(NamedTuple):
    """One design of a stage. The arrays have an entry for each of the stage's units."""

    name: str
    parent: int  # the position of its design in the stage before, if there is one
    is_drawn: bool  # it was an earlier sample
    sizes_vary: bool
    labels: list[str]  # of its strata
    stratum: Codes  # -1 outside the design
    chances: Ints  # within this stage, out of its scale
    selected: Flags
    size: Floats  # NaN unless the unit is selected
    variance_stratum: Ints  # 0 unless the unit is selected
    position: Codes | None  # on the sorted list


class StageFacts(NamedTuple):
    """All of a stage that is no array."""

    id_columns: list[str]
    ids_are_numbers: bool
    seed: int
    date: str  # of its draw in a series, or else blank
    scale: int
    goals: list[list[int]]  # designs × designs
    at_bound: bool  # its two samples share each unit as often, or as seldom, as they can
    holds_lists: bool
    is_exact: bool
    has_premise: bool  # it is exact only if earlier samples were independent
    listed_by: list[str]  # the columns with its ids in the next stage's frame, once there is one


@dataclass(frozen=True, eq=False)
class Stage:
    """The units of a stage are the clusters of the next. They are in id order.

    All of them are kept, and not only the selected ones, since the error of a change needs each
    cluster's probability in the other sample too.
    """

    facts: StageFacts
    ids: Text
    designs: tuple[StageDesign, ...]
    unlisted: Text  # EMPTY or REFUSED for a selected unit without rows in the next stage's frame
    unlisted_before: Text  # the same for the old frame of a redesign
    before: "Stage | None"
    cluster: Codes  # each unit's place in the stage before, or -1

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def chain(self) -> list["Stage"]:
        """All stages from the first to this one."""
        return [*self.before.chain, self] if self.before else [self]

    @property
    def number(self) -> int:
        return len(self.chain)

    @cached_property
    def shown_ids(self) -> Column:
        """Whole numbers, if the stage's frame had them so."""
        whole = plain_integers(self.ids) if self.facts.ids_are_numbers else None
        return as_column(self.ids) if whole is None else pd.Series(whole)

    def before_listing(self) -> "Stage":
        """Without what a listing has said of its units, so that another has to say it anew."""
        return replace(self, unlisted=no_words(len(self)), unlisted_before=no_words(len(self)))

    def unlisted_at(self, is_earlier: bool) -> Text:
        """For a new sample of the next stage, or for one that was already drawn."""
        return self.unlisted_before if is_earlier else self.unlisted

    @property
    def refused_as_text(self) -> str:
        """The ids of the units that could not be listed, as a result tells a later redesign."""
        return json.dumps(self.ids.filter(pc.equal(self.unlisted, REFUSED)).tolist())

    def places_of(self, ids: Text) -> Codes:
        """-1 for an id that the stage lacks."""
        places: Codes = pc.index_in(ids, self.ids).fill_null(-1).to_numpy().astype(np.int32)
        return places

    def prob(self, index: int) -> Floats:
        """Each unit's probability in the design at this position, given the stages before."""
        prob: Floats = self.designs[index].chances / self.facts.scale
        return prob

    def overall_prob(self, index: int) -> Floats:
        """The product of that and the probabilities of all stages before."""
        if not self.before:
            return self.prob(index)
        of_clusters = self.before.overall_prob(self.designs[index].parent)
        overall: Floats = self.prob(index) * with_outside(of_clusters, 0)[self.cluster]
        return overall

    def chance_of_both(self, first: int, second: int) -> Floats:
        """Each unit's overall chance of both these designs. NaN where it is not known exactly."""
        p, q = self.prob(first), self.prob(second)
        goal = self.facts.goals[first][second]
        if first == second or (self.facts.at_bound and goal > 0):
            both = np.minimum(p, q)
        elif self.facts.at_bound and goal < 0:
            both = np.maximum(p + q - 1, 0)
        else:
            both = np.where((p > 0) & (p < 1) & (q > 0) & (q < 1), np.nan, p * q)
        if self.before:
            parents = self.designs[first].parent, self.designs[second].parent
            both = both * with_outside(self.before.chance_of_both(*parents), 0)[self.cluster]
        return np.asarray(both, float)

    def first_strata(self, index: int) -> Codes:
        """Each unit's stratum in the first stage, along the parents of this design."""
        if not self.before:
            return self.designs[index].stratum
        of_clusters = self.before.first_strata(self.designs[index].parent)
        return with_outside(of_clusters, -1).astype(np.int32)[self.cluster]

    @cached_property
    def key(self) -> Key:
        """Digests of the draw of this stage and those before, in which no name counts."""
        ids = text_numbers(*text_bytes(self.ids))
        parts: list[NDArray[Any] | int] = [ids, self.cluster, self.facts.scale]
        for design in self.designs:
            strata = pd.factorize(design.stratum)[0]
            parts += [design.parent, strata, design.chances, design.selected]
        of_stages_before = self.before.key if self.before else ()
        return key_of([np.array(of_stages_before + key_of(parts), np.uint64).view(np.int64)])
