"""Which design of the earlier stage each design lies in, and what a later stage cannot do."""

from collections.abc import Sequence
from dataclasses import replace

from ...designs.design import Design
from ...designs.options import option_name
from ...frame.labels import folded
from ...frame.typed_numbers import whole_number
from ...messages.errors import InputError, counted, quoted
from ...messages.wording import words_for
from .stage import Stage


def with_parents(designs: Sequence[Design], stage: Stage | None) -> list[Design]:
    """The designs, each with its ``parent`` filled in if there is an earlier stage."""
    for number, design in enumerate(designs, 1):
        _check(design, number, stage)
    if not stage:
        return list(designs)
    return [
        replace(design, parent=whole_number(design.parent) or _usual_parent(designs, number, stage))
        for number, design in enumerate(designs, 1)
    ]


def _check(design: Design, number: int, stage: Stage | None) -> None:
    parent = f"Design {number}: {option_name('parent', number)}"
    if not stage:
        if design.parent is not None:
            raise InputError(
                f"{parent} is a design of an earlier stage. Give the draw of that stage with "
                f"{words_for('within')}, or leave it out."
            )
        return
    count = len(stage.designs)
    if design.parent is not None and not 1 <= (whole_number(design.parent) or 0) <= count:
        raise InputError(
            f"{parent} is {quoted(design.parent)}, but the earlier stage has "
            f"{counted(count, 'design')}. Give the number of one of them."
        )
    if design.cv is not None:
        raise InputError(
            f"Design {number}: {option_name('cv', number)} cannot be used within clusters, since "
            "much of the variance comes from the clusters that were not selected. Give "
            f"{option_name('n', number)} or {option_name('total', number)}."
        )


def _usual_parent(designs: Sequence[Design], number: int, stage: Stage) -> int:
    """The earlier stage's only new design, or that of the same name, or its new ones in order.

    A sample that is already drawn lies in the stage's earlier samples likewise, if it has any.
    """
    is_drawn = designs[number - 1].selected is not None
    alike = [k for k, other in enumerate(designs, 1) if (other.selected is not None) == is_drawn]
    numbered = list(enumerate(stage.designs, 1))
    candidates = [k for k, other in numbered if other.is_drawn == is_drawn]
    candidates = candidates or [k for k, _ in numbered]
    if len(candidates) == 1:
        return candidates[0]
    name_of = {k: folded(stage.designs[k - 1].name) for k in candidates}
    names = [folded(designs[k - 1].name) for k in alike]
    name = names[alike.index(number)]
    namesakes = [k for k in candidates if name and name_of[k] == name]
    if len(namesakes) == 1:
        return namesakes[0]
    if len(candidates) == len(alike):
        in_order = candidates[alike.index(number)]
        is_anothers = name_of[in_order] and name_of[in_order] != name and name_of[in_order] in names
        if not is_anothers:
            return in_order
    raise InputError(
        f"Design {number}: the earlier stage has {len(candidates)} samples of clusters. Say which "
        f"one this design lies in: {option_name('parent', number)} is "
        f"{' or '.join(number_and_name(stage, k - 1) for k in candidates)}."
    )


def number_and_name(stage: Stage, index: int) -> str:
    name = stage.designs[index].name
    return f"{index + 1} ({name})" if name else str(index + 1)


def parent_of(design: Design) -> int:
    """The position of a design's parent, once that has been filled in."""
    assert design.parent
    return design.parent - 1
