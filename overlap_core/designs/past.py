"""What is known of how an earlier sample came about."""

from typing import NamedTuple


class PairColumns(NamedTuple):
    """Where both designs of a pair are described, and which of them is meant."""

    goal: str
    side: int
    strata: tuple[str, ...]
    probs: tuple[str, ...]
    positions: tuple[str | None, ...]
    catalogue: tuple[str, ...] = ()  # its one column, if the pair was drawn from one

    @property
    def names(self) -> tuple[str | None, ...]:
        return *self.strata, *self.probs, *self.positions, *self.catalogue


class Past(NamedTuple):
    """Stored results keep these, since the columns that told them may be gone."""

    coordinated: bool = False  # it was drawn with another sample, or after one
    sizes_vary: bool = False  # Keyfitz's rule drew it
    approximate: bool = False  # its own probabilities were
    size: str | None = None  # the column of the sizes that its given probabilities came from
    later_columns: tuple[str, ...] = ()  # which its design takes from a frame of a later date
    pair: PairColumns | None = None  # if that is how it was coordinated
    found_n: tuple[int, ...] = ()  # of a new design under a CV, which another release may not find
    had_reruns: bool = False  # which a result workbook does not keep
    doubt: str = ""  # and what they have shown
