"""A sample of ours that was drawn within clusters needs those clusters when it is used again."""

import numpy as np

from ...designs.design import Design
from ...designs.earlier.result_columns import ResultColumns
from ...designs.options import option_name
from ...frame.columns import Columns
from ...frame.numbers import read_numbers
from ...messages.errors import InputError, quoted
from ...messages.wording import words_for
from .within import Within

_TOLERANCE = 1e-6  # a result may have been through a format of 32 bits


def check_same_clusters(
    result: ResultColumns | None,
    design: Design,
    number: int,
    within: Within | None,
    columns: Columns,
) -> None:
    """Without them, or in others, the sample's weights would be wrong."""
    if not result or not (within or result.cluster_prob):
        return
    start = f"Design {number}: {quoted(design.selected)} comes from a result"
    if not result.cluster_prob:
        raise InputError(
            f"{start} that was not drawn within clusters, so it cannot lie in them. Leave it out."
        )
    if not within:
        raise InputError(
            f"{start} that was drawn within clusters. Give their draw with {words_for('within')}."
        )
    then = np.nan_to_num(read_numbers(columns[result.cluster_prob], columns.origin).values)
    differs = (then > 0) & ~np.isclose(then, within.cluster_prob(design), rtol=_TOLERANCE, atol=0)
    if differs.any():
        place = columns.origin.place(int(differs.argmax()), result.cluster_prob)
        raise InputError(
            f"{start} whose clusters are not those of design {design.parent} of the earlier "
            f"stage: {place} had another cluster, or another probability for it. Check "
            f"{option_name('parent', number)}. If the clusters were drawn anew, or units have "
            "moved between them, go on in a series."
        )
