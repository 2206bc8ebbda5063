"""The selected clusters that have no rows in the listing: each is empty, or has refused."""

import json
import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...engine.arrays import Codes, Flags, with_outside
from ...frame.columns import find_column
from ...frame.ids import to_match
from ...frame.labels import JOINER, Text, flags, folded, label, labels_of
from ...frame.our_results import REFUSED_CLUSTERS
from ...messages.errors import InputError, counted, listing, quoted
from ...messages.wording import words_for
from .stage import EMPTY, REFUSED, Stage

_R_NUMBER = r"\d(\.\d+)?e\+\d\d"
_LITTLE_MORE = 1.25  # a listing of up to so many times the selected clusters is no whole frame


def unlisted_clusters(
    stage: Stage, parents: Sequence[int], cluster: Codes, lacks_rows: Flags, given: object
) -> Text:
    """For each unit of the stage, its word if it ``lacks_rows``, and otherwise a blank.

    A stage that was stored with its listing has the words already.
    """
    words = np.array(stage.unlisted.to_pylist(), object)
    if isinstance(given, str) and "=" in given:
        given = _typed_mapping(given)
    if isinstance(given, Mapping | pd.Series):
        words = _by_id(stage, given, cluster, lacks_rows)
    is_open = lacks_rows & (words == "")
    if is_open.any():
        _refuse_another_draw(stage, parents, cluster, is_open)
    if given is not None and not isinstance(given, Mapping | pd.Series):
        words[:] = _word(given, words_for("unlisted"))
    elif is_open.any():
        raise InputError(
            f"The frame has no rows for {counted(int(is_open.sum()), 'selected cluster')}: "
            f"{listing(stage.ids.filter(is_open))}. Add their units, or say with "
            f'{words_for("unlisted")} what they are: "{EMPTY}" if there are no units there, or '
            f'"{REFUSED}" if they could not be listed.'
        )
    unlisted = pa.array(np.where(lacks_rows, words, ""), pa.large_string())
    _refuse_nothing_listed(stage, parents, cluster)
    return unlisted


def unlisted_in_old_result(stage: Stage, frame: pd.DataFrame, lacks_rows: Flags) -> Text | None:
    """The words of the earlier listing, if the old frame is a result that knows them."""
    found = find_column(frame.columns, REFUSED_CLUSTERS)
    cells = frame[found[0]].dropna() if found else ()
    try:
        refused = pa.array(json.loads(next(iter(cells))), pa.large_string())
    except (StopIteration, TypeError, ValueError):
        return None
    words = np.where(flags(pc.is_in(stage.ids, refused)), REFUSED, EMPTY)
    return pa.array(np.where(lacks_rows, words, ""), pa.large_string())


def _word(given: object, what: str) -> str:
    if not isinstance(given, str) or folded(given) not in (EMPTY, REFUSED):
        raise InputError(f'{what} is {quoted(given)}. Give "{EMPTY}" or "{REFUSED}".')
    return folded(given)


def _typed_mapping(text: str) -> "pd.Series[str]":
    """From text such as "12=empty, 15=refused". An id may itself have a comma."""
    pairs = re.findall(r"\s*(.+?)\s*=\s*(\w*)\s*(?:[,;\n]|$)", text)
    return pd.Series([word for _, word in pairs], [name for name, _ in pairs], dtype=object)


def _by_id(
    stage: Stage, given: "Mapping[object, object] | pd.Series[str]", cluster: Codes, lacks: Flags
) -> NDArray[np.object_]:
    """Each of the stage's units with its word in the mapping, or a blank."""
    entries = list(given.items())
    names = [JOINER.join(labels_of(key)) for key, _ in entries]
    if stage.facts.ids_are_numbers:  # R names the id 200000 "2e+05"
        names = [label(float(name)) if re.fullmatch(_R_NUMBER, name) else name for name in names]
    places = stage.places_of(to_match(pd.Series(names, dtype=object)))
    has_rows = np.isin(places, cluster) & ~lacks[places]
    words = np.full(len(stage), "", object)
    for name, place, is_listed, (_, word) in zip(names, places, has_rows, entries, strict=True):
        start = f"{words_for('unlisted')} names the cluster {quoted(name)}"
        if place < 0:
            raise InputError(f"{start}, but the earlier stage has no such unit. Correct its id.")
        if is_listed:
            raise InputError(f"{start}, but the frame has rows for it. Remove one or the other.")
        if words[place]:
            raise InputError(f"{start} twice. Keep one.")
        words[place] = _word(word, f"{words_for('unlisted')} for {quoted(name)}")
    return words


def _refuse_another_draw(
    stage: Stage, parents: Sequence[int], cluster: Codes, lacks_rows: Flags
) -> None:
    """Such a listing has other clusters in place of the missing ones, and few besides.

    One word for all would then make a wrong sample of it in silence.
    """
    has_rows = np.bincount(cluster + 1, minlength=len(stage) + 1)[1:] > 0
    selected = np.any([stage.designs[parent].selected for parent in parents], axis=0)
    others = has_rows & ~selected
    is_whole_frame = has_rows.sum() > _LITTLE_MORE * selected.sum() and has_rows.mean() > 0.5
    in_any_sample = np.any([design.selected for design in stage.designs], axis=0)
    has_all_samples = has_rows.sum() > _LITTLE_MORE * selected.sum() and (
        not (others & ~in_any_sample).any()
    )
    if is_whole_frame or has_all_samples or others.sum() < lacks_rows.sum() / 2:
        return
    raise InputError(
        f"The frame seems to be the listing of another draw. It lacks {lacks_rows.sum():,} of the "
        f"{selected.sum():,} selected clusters, such as {listing(stage.ids.filter(lacks_rows), 3)}"
        f", and has {others.sum():,} that were not selected, such as "
        f"{listing(stage.ids.filter(others), 3)}. Check that {words_for('within')} is the draw "
        f"that was listed; this one has the seed {stage.facts.seed}. If it is, remove the rows of "
        f"the other clusters, or name each missing one in {words_for('unlisted')}."
    )


def _refuse_nothing_listed(stage: Stage, parents: Sequence[int], cluster: Codes) -> None:
    for parent in parents:
        if not with_outside(stage.designs[parent].selected, False)[cluster].any():
            raise InputError(
                f"No row of the frame is in a cluster that design {parent + 1} of the earlier "
                "stage has selected. Give the listing of those clusters."
            )
