"""Each selected unit's class for nonresponse, and its domain."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from ..frame.columns import find_column, names_in
from ..frame.labels import JOINER, Column, as_text, composed, folded, value_labels
from ..messages.errors import InputError, listing, quoted
from .answers import Answers, match_answers, notice_blank_answers
from .class_checks import ALL
from .nonresponse import Response
from .responses import notice_refused_clusters, response_of
from .sample import Sample


def _labels(table: pd.DataFrame, name: Hashable) -> Column:
    """A column as text, with what its codes stand for."""
    text = pd.Series(composed(as_text(table[name])).to_numpy(zero_copy_only=False), dtype=object)
    meanings = value_labels(table, name)
    return text.map(lambda code: meanings.get(code, code)) if meanings else text


def _of_frame(known: pd.DataFrame, name: Hashable) -> "Column | None":
    found = find_column(known.columns, name)
    return _labels(known, found[0]) if len(found) == 1 else None


def _of_answers(answers: Answers | None, name: Hashable) -> "Column | None":
    """Blank for a unit that has no row."""
    found = find_column(answers.columns.frame.columns, name) if answers else []
    if not answers or len(found) != 1:
        return None
    answers.columns.text(found[0])  # which reports cells with an error
    answers.columns.problems.raise_any()
    labels = _labels(answers.columns.frame, found[0]).to_numpy()
    return pd.Series(np.where(answers.row >= 0, labels[answers.row], ""), dtype=object)


def named_by_word(sample: Sample, word: object, by_title: bool = False) -> "Column | None":
    """Each unit's "stratum", which is that of the first stage, or its "cluster" if it has one."""
    if folded(word) == "stratum":
        first = sample.stages[0]
        titles = first.stratum_titles if by_title else None
        names = np.array(titles or first.stratum_labels, object)
        return pd.Series(names[sample.first_stratum], dtype=object)
    if folded(word) == "cluster" and sample.clusters:
        names = np.array(as_text(sample.clusters.sample.ids).tolist(), object)
        return pd.Series(names[sample.clusters.place], dtype=object)
    return None


def _first(*columns: "Column | None") -> "Column | None":
    return next((column for column in columns if column is not None), None)


def _crossed(parts: Sequence[Column]) -> Column:
    """The labels joined, and missing where any of them is blank."""
    crossed = parts[0]
    for part in parts[1:]:
        crossed = crossed + JOINER + part
    return crossed.where(np.all([part != "" for part in parts], axis=0), None)


def response_classes(
    sample: Sample, known: pd.DataFrame, nonresponse: object, answers: Answers | None
) -> "Column | None":
    """Each selected unit's class: its stratum, one for all, or its values in the named columns.

    Those are looked for among the ``known`` ones, and then among the answers.
    """
    if nonresponse is None:
        return None
    if answers is None:
        raise InputError("`nonresponse` needs `data`, with a row for each unit that has answered.")
    words = ("stratum", "cluster") if sample.clusters else ("stratum",)
    if isinstance(nonresponse, str) and nonresponse in words:
        return named_by_word(sample, nonresponse)
    parts = []
    for name in names_in(nonresponse) or [ALL]:
        part = _first(_of_frame(known, name), _of_answers(answers, name))
        if part is None and folded(name) == ALL:
            part = pd.Series([ALL] * len(sample), dtype=object)
        part = _first(part, named_by_word(sample, name))
        if part is None:
            raise InputError(
                f"nonresponse: the frame has no column {quoted(name)}. Give {listing(words)}, "
                '"all", or columns of the frame or the answers that are known for all selected '
                "units."
            )
        parts.append(part)
    return _crossed(parts)


def domains_of(sample: Sample, known: pd.DataFrame, domain: object, answers: Answers) -> Column:
    """Each selected unit's domain. A column of the answers goes before one of the frame."""
    parts = []
    for name in names_in(domain):
        by_word = named_by_word(sample, name, by_title=True)
        part = _first(_of_answers(answers, name), _of_frame(known, name), by_word)
        if part is None:
            others = dict.fromkeys([*answers.columns.frame.columns, *known.columns, "stratum"])
            raise InputError(
                f"The domain is {quoted(name)}, but neither the answers nor the sample have one "
                f"column of that name. They have {listing(others, 30)}."
            )
        parts.append(part)
    return _crossed(parts) if parts else pd.Series([None] * len(sample), dtype=object)


def response_in(
    sample: Sample, known: pd.DataFrame, data: object, nonresponse: object, answered: object
) -> Response | None:
    """Who has answered, by ``data``. ``known`` has the frame's columns for the selected units."""
    if data is None and answered is not None:
        raise InputError("`answered` names a column of `data`. Give `data` too.")
    answers = None if data is None else match_answers(sample, data, answered)
    classes = response_classes(sample, known, nonresponse, answers)
    if answers is None:
        notice_refused_clusters(sample)
        return None
    notice_blank_answers(sample, answers)
    return response_of(sample, answers.answered, classes)
