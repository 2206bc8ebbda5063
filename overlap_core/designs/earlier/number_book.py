"""Which units share a permanent random number, and how far each has been shifted since.

Every history needs simulated numbers that are tied as the real ones are. Nothing else of the real
numbers may reach them.
"""

from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from ...engine.arrays import Floats, Ints, with_outside

_RARE = 1e-3
SAME_NUMBER = 1e-6  # a change this small comes from storing it with other digits


class NumberBook(NamedTuple):
    """For each unit that has had a number."""

    family: Ints  # the first unit that had it, or -1. A family has one simulated number in a row
    number: Floats  # its latest real one, or NaN
    shift: Floats  # from the family's first real number to that

    @classmethod
    def empty(cls, units: int) -> Self:
        return cls(np.full(units, -1), np.full(units, np.nan), np.zeros(units))

    def carried(self, source: Ints) -> Self:
        """For a frame of at least as many units. Each has the entry of its ``source``, or else its
        own."""
        units = np.arange(len(source))
        own = np.where(units < len(self.family), units, -1)
        return self.take(np.where(source >= 0, source, own))

    def take(self, units: Ints) -> Self:
        """The number -1 stands for a unit without an entry."""
        return self._replace(
            family=with_outside(self.family, -1)[units],
            number=with_outside(self.number, np.nan)[units],
            shift=with_outside(self.shift, 0)[units],
        )

    def with_numbers(self, numbers: Floats) -> Self:
        """After a sample whose frame had these numbers, which are NaN for all other units."""
        family, number, shift = self.family.copy(), self.number.copy(), self.shift.copy()
        has_number = ~np.isnan(numbers)
        is_changed = has_number & (family >= 0) & (np.abs(numbers - number) > SAME_NUMBER)
        shift[is_changed] = (shift + numbers - number)[is_changed] % 1
        number[has_number] = numbers[has_number]

        # A new unit may have inherited a number. So may a known one, after a merger, but with few
        # digits its shifted number would as well meet another unit's by chance.
        are_distinct = len(numbers) * precision_of(numbers) < _RARE
        may_inherit = has_number & ((family < 0) | (is_changed & are_distinct))
        units = np.flatnonzero(may_inherit)
        owners = _owners(self.number, numbers[units])
        units, owners = units[owners >= 0], owners[owners >= 0]
        family[units], shift[units] = self.family[owners], self.shift[owners]

        units = np.flatnonzero(has_number & (family < 0))
        owners = _owners(np.where(family >= 0, number, np.nan), numbers[units])
        first_new = _owners(np.where(family < 0, numbers, np.nan), numbers[units])
        shift[units] = np.where(owners >= 0, shift[owners], 0)
        family[units] = np.where(owners >= 0, family[owners], first_new)
        return self._replace(family=family, number=number, shift=shift)

    @property
    def has_ties(self) -> bool:
        families = self.family[self.family >= 0]
        return bool(np.bincount(families).max(initial=0) > 1)


def _owners(numbers: Floats, wanted: Floats) -> Ints:
    """The first unit that has each wanted number, or -1."""
    units = np.flatnonzero(~np.isnan(numbers))
    units = units[~pd.Index(numbers[units]).duplicated()]
    owners: Ints = np.append(units, -1)[pd.Index(numbers[units]).get_indexer(pd.Index(wanted))]
    return owners


def precision_of(numbers: Floats) -> float:
    """The step between numbers with as many decimals as these have."""
    some = numbers[~np.isnan(numbers)][:1000]
    for decimals in range(1, 13):
        if np.abs(some - some.round(decimals)).max(initial=0) < 1e-15:
            return 10.0**-decimals
    return 1e-13
