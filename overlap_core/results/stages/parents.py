"""Which design of the earlier stage each design lies in, and what a later stage cannot do."""

from collections.abc import Sequence
from dataclasses import replace

from ...designs.design import Design
from ...designs.options import option_name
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
    """The only new design of the earlier stage, or its new ones in order if there are as many.

    A sample that is already drawn lies in the stage's earlier samples likewise, if it has any.
    """
    is_drawn = designs[number - 1].selected is not None
    alike = [k for k, other in enumerate(designs, 1) if (other.selected is not None) == is_drawn]
    numbered = list(enumerate(stage.designs, 1))
    candidates = [k for k, other in numbered if other.is_drawn == is_drawn]
    candidates = candidates or [k for k, _ in numbered]
    if len(candidates) == 1:
        return candidates[0]
    if len(candidates) == len(alike):
        return candidates[alike.index(number)]
    raise InputError(
        f"Design {number}: the earlier stage has {len(candidates)} samples of clusters. Say which "
        f"one this design lies in: {option_name('parent', number)} is "
        f"{' or '.join(map(str, candidates))}."
    )


def parent_of(design: Design) -> int:
    """The position of a design's parent, once that has been filled in."""
    assert design.parent
    return design.parent - 1
