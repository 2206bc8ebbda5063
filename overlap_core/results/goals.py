"""The goal for each pair of designs, and which designs can be drawn together."""

import re
from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any, Literal

import numpy as np

from ..designs.design import Design
from ..designs.options import MOST_DESIGNS, OPTIONS, SERIES, is_given, option_name
from ..engine.arrays import Ints
from ..frame.typed_numbers import whole_number
from ..messages.errors import InputError, quoted
from ..messages.wording import words_for

GOALS = ("maximize", "minimize")
MOST_EARLIER = 8  # the figures of a plan go through every combination of them
MOST_MATCHED = 10_000_000  # units × new designs, where several new ones share a batch
Word = Literal["maximize", "minimize"]
Goal = str | Mapping[tuple[int, int], str]  # for all pairs, or for those that it names


def settle_goal(goal: Any, designs: Sequence[Design]) -> Goal:
    """From a word, a mapping, or text such as "1:3=maximize, 2:3=minimize"."""
    if isinstance(goal, str) and re.search("[=:]", goal):
        entries = []
        for part in filter(str.strip, re.split("[,;\n]", goal)):
            key, _, word = part.partition("=")
            entries.append((key, word.strip().lower().replace("mise", "mize")))
    elif isinstance(goal, Mapping) and goal:
        entries = list(goal.items())
    else:
        return _word(goal, "The goal")
    pairs: dict[tuple[int, int], str] = {}
    for key, word in entries:
        pair = _pair(key, designs)
        name = f"The goal for designs {pair[0]} and {pair[1]}"
        if pairs.setdefault(pair, _word(word, name)) != word:
            raise InputError(f"{name} is given twice. Keep one.")
    words = set(pairs.values())
    for_all = len(words) == 1 and len(pairs) == len(_open_pairs(designs))
    return words.pop() if for_all else dict(sorted(pairs.items()))


def _word(goal: object, name: str) -> str:
    if not isinstance(goal, str) or goal not in GOALS:
        raise InputError(f'{name} is {quoted(goal)}. Give "maximize" or "minimize".')
    return goal


def _pair(key: object, designs: Sequence[Design]) -> tuple[int, int]:
    """The numbers of two designs, from "1:3" or (1, 3)."""
    parts: Sequence[object] = key if isinstance(key, tuple) else ()
    if isinstance(key, str):
        parts = key.split(":")
    numbers = sorted(whole_number(part) or 0 for part in parts)
    if len(numbers) != 2 or not 1 <= numbers[0] < numbers[1] <= len(designs):
        raise InputError(
            f"The goal names the pair {quoted(key)}. Name two different designs from 1 to "
            f"{len(designs)}, as in 1:2=maximize."
        )
    pair = numbers[0], numbers[1]
    if pair not in _open_pairs(designs):
        raise InputError(
            f"The goal names designs {pair[0]} and {pair[1]}, which are both drawn already. Name "
            "pairs with a new design in them."
        )
    return pair


def _open_pairs(designs: Sequence[Design]) -> list[tuple[int, int]]:
    """The numbers of those that have a new design in them."""
    new = {number for number, design in enumerate(designs, 1) if design.selected is None}
    pairs = combinations(range(1, len(designs) + 1), 2)
    return [(i, j) for i, j in pairs if i in new or j in new]


def goal_matrix(goal: Goal, designs: Sequence[Design]) -> Ints:
    """Designs × designs: 1 to maximize, -1 to minimize, and 0 for a pair that is not steered."""
    matrix = np.zeros((len(designs), len(designs)), np.int64)
    pairs = dict.fromkeys(_open_pairs(designs), goal) if isinstance(goal, str) else goal
    for (i, j), word in pairs.items():
        matrix[i - 1, j - 1] = matrix[j - 1, i - 1] = 1 if word == "maximize" else -1
    return matrix


def goal_text(goal: Goal) -> str:
    if isinstance(goal, str):
        return goal
    return ", ".join(f"{i}:{j}={word}" for (i, j), word in goal.items())


def check_kinds(designs: Sequence[Design]) -> None:
    for number, design in enumerate(designs, 1):
        if not isinstance(design, Design):
            raise InputError(f"Design {number} is a {type(design).__name__}. Give a Design(...).")


def check_designs(designs: Sequence[Design], units: int, in_series: bool) -> None:
    """Refuse a combination that no method here can draw."""
    check_kinds(designs)
    new = {k: design for k, design in enumerate(designs, 1) if design.selected is None}
    earlier = len(designs) - len(new)
    if len(designs) > MOST_DESIGNS or earlier > MOST_EARLIER:
        raise InputError(
            f"There are {len(designs)} designs, of which {earlier} are drawn. The limits are "
            f"{MOST_DESIGNS} and {MOST_EARLIER}. Leave out those that matter least."
        )
    if in_series:
        if len(new) > 1 and not all(design.fixed_sizes for design in new.values()):
            raise InputError("Keyfitz's rule draws one design at a time. Draw that one by itself.")
        return
    for number, design in enumerate(designs, 1):
        for name, option in OPTIONS.items():
            if option.topic == SERIES and is_given(name, getattr(design, name)):
                raise InputError(
                    f"Design {number}: {option_name(name, number)} needs a series, which remembers "
                    f"the earlier draws. Name one with {words_for('series')}, or leave it out."
                )
    if not new:
        raise InputError("Every design is already drawn. Add the new design that is to be drawn.")
    if len(new) > 1 and len(designs) > 2 and units * len(new) > MOST_MATCHED:
        raise InputError(
            f"Drawing {len(new)} new designs among {len(designs)} is limited to "
            f"{MOST_MATCHED // len(new):,} units, and the frame has {units:,}. Split the frame by "
            "a column that all designs stratify by, or draw one new design at a time after the "
            "others."
        )
    for number, design in new.items():
        if not design.fixed_sizes and (len(new) > 1 or not earlier):
            raise InputError(
                f"Design {number}: Keyfitz's rule draws one new design after earlier samples. "
                f"Leave {option_name('fixed_sizes', number)} as it was, and the sizes stay fixed."
            )
