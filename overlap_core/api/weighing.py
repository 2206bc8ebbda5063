"""Weights and replicates for the samples of a draw or a series."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..engine.arrays import Floats
from ..estimation.classes import response_in
from ..estimation.nonresponse import Response, adjusted_weights
from ..estimation.replicates import Replicates, settle_replicates
from ..estimation.sample import Coordination, Sample
from ..results.data import DrawData
from ..results.seeds import Key, Purpose, generator, key_of, settle_seed
from ..series.history import History
from ..series.records import Record
from ..series.tables import id_column
from .dated_answers import answers_for
from .draw_samples import coordination_of_draw, sample_of_draw
from .series_samples import coordination_of_records, known_columns, sample_of_record


class Stream(NamedTuple):
    """What the random numbers of replicates follow from."""

    default_seed: int
    key: Key


class SampleSet(NamedTuple):
    """The samples that are asked for. The functions are called only if replicates are wanted."""

    samples: dict[int, Sample]  # by their positions among the sides of the coordination
    coordination: Callable[[], Coordination]
    stream: Callable[[], Stream]

    def replicates(self, replicates: object, seed: object, used_alone: bool = False) -> Replicates:
        """``used_alone`` spares the notices about a change from samples that are not in the set."""
        coordination = self.coordination()
        sizes = [len(sample) for sample in self.samples.values()]
        count = settle_replicates(replicates, sum(sizes) if coordination.of_series else max(sizes))
        default_seed, key = self.stream()
        settled = default_seed if seed is None else settle_seed(seed)
        rng = generator(settled, Purpose.REPLICATES, key)
        return Replicates(self.samples, coordination, count, rng, used_alone)

    def replicate_weights(
        self, responses: Sequence[Response | None], replicates: object, seed: object
    ) -> Iterator[Floats]:
        """Each sample's replicate weights in turn, as respondents × replicates."""
        adjusted = self.replicates(replicates, seed).adjusted(responses)
        for response, weights in zip(responses, adjusted, strict=True):
            yield weights.of(np.flatnonzero(response.answered)) if response else weights.base


def samples_of_draw(draw: DrawData, designs: Sequence[object]) -> SampleSet:
    """The samples of the designs with these numbers."""
    indices = [draw.plan.index_of(design) for design in designs]
    samples = {index: sample_of_draw(draw, index) for index in indices}
    return SampleSet(
        samples, partial(coordination_of_draw, draw), lambda: Stream(draw.seed, draw.key)
    )


def samples_of_series(history: History, records: Sequence[Record]) -> SampleSet:
    """The samples of these records, which must be in the series' order."""
    samples = {k: sample_of_record(history, record) for k, record in enumerate(records)}
    key: Key = ()
    for record in records:
        key += (*key_of([record.number]), *record.inputs)
    stream = Stream(records[0].seed, key)
    return SampleSet(samples, partial(coordination_of_records, history, records), lambda: stream)


def draw_replicates(
    draw: DrawData,
    design: object,
    replicates: object,
    seed: object,
    data: object,
    nonresponse: object,
    answered: object = None,
) -> pd.DataFrame:
    """``id, weight, rep1, ...``, for the units that have answered, with the frame's index."""
    sample = sample_of_draw(draw, draw.plan.index_of(design))
    known = draw.plan.frame.take(sample.rows)
    response = response_in(sample, known, data, nonresponse, answered)
    return draw_replicates_after(draw, design, response, replicates, seed)


def draw_replicates_after(
    draw: DrawData, design: object, response: Response | None, replicates: object, seed: object
) -> pd.DataFrame:
    """The same table, for a response that is already known."""
    chosen = samples_of_draw(draw, [design])
    (sample,) = chosen.samples.values()
    respondents = _respondents(sample, response)
    rows = respondents["row"].to_numpy()
    leading = pd.DataFrame({"id": draw.plan.ids.values.array.take(rows)})
    leading["weight"] = respondents["weight"]
    (weights,) = chosen.replicate_weights([response], replicates, seed)
    table = _with_replicates(leading, weights)
    return table.set_axis(draw.plan.frame.index[rows])


def series_replicates(
    history: History,
    records: Sequence[Record],
    replicates: object,
    seed: object,
    data: object = None,
    nonresponse: object = None,
    answered: object = None,
) -> pd.DataFrame:
    """``survey, date, id, weight, rep1, ...``, for the units that have answered."""
    records = sorted(records, key=lambda record: record.number)
    responses: list[Response | None] = [None] * len(records)
    if data is not None or nonresponse is not None or answered is not None:
        for position, record in enumerate(records):
            sample, known = sample_of_record(history, record), known_columns(history, record)
            answers = answers_for(record, data, records)
            responses[position] = response_in(sample, known, answers, nonresponse, answered)
    return series_replicates_after(history, records, responses, replicates, seed)


def series_replicates_after(
    history: History,
    records: Sequence[Record],
    responses: Sequence[Response | None],
    replicates: object,
    seed: object,
) -> pd.DataFrame:
    """The same table, for records in the series' order whose responses are already known."""
    chosen = samples_of_series(history, records)
    parts = [
        _respondents(sample, response).assign(survey=record.survey, date=record.date)
        for record, sample, response in zip(
            records, chosen.samples.values(), responses, strict=True
        )
    ]
    leading = pd.concat(parts, ignore_index=True)
    leading["id"] = id_column(history.ids().take(leading["row"].to_numpy()), records)
    weights = chosen.replicate_weights(responses, replicates, seed)
    stacked = next(weights) if len(records) == 1 else _stacked(weights, len(leading), replicates)
    return _with_replicates(leading[["survey", "date", "id", "weight"]], stacked)


def _respondents(sample: Sample, response: Response | None) -> pd.DataFrame:
    """The ``row`` in the frame and the ``weight`` of each unit that has answered."""
    table = pd.DataFrame({"row": sample.rows, "weight": adjusted_weights(sample, response)})
    return table[response.answered].reset_index(drop=True) if response else table


def _stacked(weights: Iterator[Floats], rows: int, replicates: object) -> Floats:
    """The samples' weights are stacked as they come, so that memory holds them only once.

    The system takes seconds to hand out a large table, so another thread asks for it while the
    samples are being matched, which is done before the first one's weights come.
    """
    shape = rows, settle_replicates(replicates, rows)
    with ThreadPoolExecutor(1) as thread:
        table, row = thread.submit(np.ones, shape), 0
        for of_sample in weights:
            table.result()[row : row + len(of_sample)] = of_sample
            row += len(of_sample)
    return table.result()


def _with_replicates(leading: pd.DataFrame, weights: Floats) -> pd.DataFrame:
    names = [f"rep{number}" for number in range(1, weights.shape[1] + 1)]
    return pd.concat([leading, pd.DataFrame(weights, columns=names, copy=False)], axis=1)
