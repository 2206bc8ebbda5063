"""Bring a series' samples to the replicate weights, with each unit followed through its links."""

from collections.abc import Iterator, Mapping, Sequence
from typing import cast

import numpy as np
import pandas as pd

from ..engine.arrays import Floats, Ints
from ..engine.batch.earlier_samples import Scheme
from ..estimation.nonresponse import Response, response_in
from ..estimation.over_time import DatedSample, matched_replicates
from ..estimation.replicates import (
    adjusted_weights,
    of_answers,
    random_signs,
    replicate_columns,
    settle_replicates,
)
from ..estimation.variance_strata import notice_lonely
from ..frame.labels import label
from ..frame.succession import Links, Successions
from ..messages.errors import InputError, quoted
from ..results.seeds import Purpose, generator, key_of, settle_seed
from ..series.dates import settle_date
from ..series.history import History
from ..series.links import all_links
from ..series.recorded import recorded_draw
from ..series.records import Record
from ..series.tables import id_column, sample_table


def series_weights(
    history: History,
    records: Sequence[Record],
    replicates: object,
    seed: object,
    responses: Sequence[Response | None] = (),
) -> list[Floats]:
    """For each of these records, which are in the series' order, its units × replicates. Without a
    seed they follow from the first draw's. Units are taken to answer at each date independently."""
    count = settle_replicates(replicates, sum(len(history.array(own, "sample")) for own in records))
    by_number = dict(_lines(history, records))
    lines = [by_number[own.number] for own in records]
    size = max(int(own.max(initial=0)) for own in lines) + 2  # the last is for those with -1
    samples = [_sample(history, own, line, size) for own, line in zip(records, lines, strict=True)]
    key = tuple(word for own in records for word in (*key_of([own.number]), *own.inputs))
    rng = generator(records[0].seed if seed is None else settle_seed(seed), Purpose.REPLICATES, key)
    weights = matched_replicates(samples, count, rng)
    for k, (own, response) in enumerate(zip(samples, responses, strict=False)):
        if response:
            signs = random_signs(rng, len(own.units), count)
            weights[k] = of_answers(weights[k], own.prob[own.units], response, signs)
    return weights


def series_replicates(
    history: History,
    records: Sequence[Record],
    replicates: object,
    seed: object,
    data: object = None,
    nonresponse: object = None,
) -> pd.DataFrame:
    """``survey, date, id, weight, rep1, ...``, for the units that have answered."""
    records, tables, responses = sorted(records, key=lambda own: own.number), [], []
    for record in records:
        units, response = history.array(record, "sample"), None
        weight = 1 / (history.array(record, "chance")[units] / record.scale)
        if data is not None or nonresponse is not None:
            draw, sample = recorded_draw(history, record), sample_table(history, record)
            response = response_in(
                draw, 0, sample, _answers_for(record, data, records), nonresponse
            )
            weight = adjusted_weights(draw, 0, response)
        responses.append(response)
        columns = {"survey": record.survey, "date": record.date, "id": units, "weight": weight}
        table = pd.DataFrame(columns)
        tables.append(table[response.answered] if response else table)
    first = pd.concat(tables, ignore_index=True)
    first["id"] = id_column(history.ids().take(first["id"].to_numpy()), records)
    weights = np.concatenate(series_weights(history, records, replicates, seed, responses))
    return pd.concat([first, replicate_columns(weights)], axis=1)


def _answers_for(record: Record, data: object, records: Sequence[Record]) -> pd.DataFrame:
    """A date alone will do where it has only one of the samples."""
    is_alone = [own.day for own in records].count(record.day) == 1
    for key, answers in data.items() if isinstance(data, Mapping) else ():
        survey, date = key if isinstance(key, tuple) else (record.survey if is_alone else None, key)
        if label(survey) == record.survey and settle_date(date).day == record.day:
            return cast(pd.DataFrame, answers)
    key = repr(record.date if is_alone else (record.survey, record.date))
    raise InputError(
        f"`data` has no answers for {quoted(record.survey)} in {record.date}. Give a mapping such "
        f"as {{{key}: answers}}, or leave that sample out with `dates`."
    )


def _lines(history: History, records: Sequence[Record]) -> Iterator[tuple[int, Ints]]:
    """For each draw's units, a number that goes with the unit that each continues, or else -1."""
    latest, units = history.records[-1], history.records[-1].units
    links = all_links(history, Links.joined([]), latest, history.on_frame(latest, units))
    line, lines, day = np.full(units, -1), 0, 0
    for place, record in enumerate(records):
        given = links.take(~links.is_renumbering | (links.day <= record.day))
        if (is_due := given.is_renumbering & (given.day > day)).any():
            # It holds for the units of every survey, and not only for those of this one.
            firsts = {later.survey: later for later in reversed(records[place:])}
            on_any = np.any([history.on_frame(first, units) for first in firsts.values()], axis=0)
            source = Successions(given, on_any).of(line >= 0, day).source
            line = _handed_on(line, source, given.old[is_due])
        on_frame, day = history.on_frame(record, units), record.day
        source = Successions(given, on_frame).of(line >= 0, day).source
        line = _handed_on(line, source, np.flatnonzero(on_frame))
        is_new = on_frame & (line < 0)
        line[is_new] = lines + np.arange(np.count_nonzero(is_new))
        lines += int(np.count_nonzero(is_new))
        yield record.number, np.where(on_frame, line, -1)[: record.units]


def _handed_on(line: Ints, source: Ints, replaced: Ints) -> Ints:
    """A unit that is neither continued nor ``replaced`` keeps its number, in case it returns."""
    continues, after = source >= 0, line.copy()
    after[replaced] = after[source[continues]] = -1
    after[continues] = line[source[continues]]
    return after


def _sample(history: History, record: Record, line: Ints, size: int) -> DatedSample:
    units, stratum = history.array(record, "sample"), history.array(record, "stratum")
    p, prob = history.array(record, "chance") / record.scale, np.zeros(size)
    prob[line], name = p, f"{quoted(record.survey)} for {record.date}"
    counts = np.bincount(stratum[units[p[units] < 1]])
    notice_lonely(
        f"The survey {name}", [str(record.labels[k]) for k in np.flatnonzero(counts == 1)]
    )
    varying = None
    if record.scheme == Scheme.POISSON:
        varying = stratum[units], np.bincount(stratum + 1, p % 1)[stratum[units] + 1]
    position = None
    if history.has(record, "position"):
        position = np.zeros(size, np.int32)
        position[line] = history.array(record, "position")
    codes, group = np.full(size, -1, np.int32), history.array(record, "group")
    codes[line] = stratum
    return DatedSample(name, prob, codes, record.labels, position, line[units], group, varying)
