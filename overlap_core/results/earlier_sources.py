"""The earlier samples of a plan as the engine simulates them, each alone or from a source."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..designs.applied import AppliedDesign
from ..designs.earlier.number_book import NumberBook
from ..designs.numbered import RULES
from ..engine.arrays import Ints
from ..engine.batch.earlier_samples import Earlier, Scheme, Source
from ..engine.batch.order_sampling import Ranking
from ..engine.batch.sources import DrawnPair, RandomNumbers, Reruns
from ..engine.pair.pairs import Pair
from ..engine.pivotal import Sampling


def places_in(order: Ints) -> Ints:
    """For each row of the frame, its place in this order of all rows."""
    places = np.empty(len(order), np.int64)
    places[order] = np.arange(len(order))
    return places


def number_books(designs: Sequence[AppliedDesign], order: Ints) -> dict[int, NumberBook]:
    """After each design with permanent random numbers, by its position, for units in id order."""
    books, book = {}, NumberBook.empty(len(order))
    for index, design in enumerate(designs):
        if design.numbering:
            books[index] = book = book.with_numbers(design.numbering.numbers[order])
    return books


def earlier_samples(
    designs: Sequence[AppliedDesign],
    samplings: Sequence[Sampling],
    order: Ints,
    pairs: Mapping[tuple[str, ...], Pair],
) -> dict[int, Earlier]:
    """By their positions, with the units in id order."""
    books = number_books(designs, order)
    numbers = RandomNumbers(ties_strata=any(book.has_ties for book in books.values()))
    reruns = Reruns(min((len(design.runs.rows) for design in designs if design.runs), default=0))
    drawn_pairs = {key: DrawnPair(pair) for key, pair in pairs.items()}
    samples = {}
    for index, (design, sampling) in enumerate(zip(designs, samplings, strict=True)):
        if design.selected is None:
            continue
        source: Source | None = None
        part: object = None
        if design.runs:
            place = places_in(order)
            source, part = reruns, [place[rows] for rows in design.runs.rows]
        elif index in books:
            source, part = numbers, ranking_of(design, sampling, order, books[index])
        elif pair := design.past.pair:
            source, part = drawn_pairs[pair.probs], pair.side
        elif design.nominal is not None:  # by numbers that served this sample alone
            source, part = RandomNumbers(), ranking_of(design, sampling, order, None)
        samples[index] = Earlier(sampling, _scheme(design), design.selected[order], source, part)
    return samples


def ranking_of(
    design: AppliedDesign, sampling: Sampling, order: Ints, book: NumberBook | None
) -> Ranking:
    """The book has an entry for each unit in id order."""
    assert design.nominal is not None
    family, offset, descending = np.arange(len(order)), np.zeros(len(order)), False
    if design.numbering and book:
        start = design.numbering.start[design.strata.codes[order]]
        family, offset, descending = book.family, book.shift - start, design.numbering.descending
    rule = RULES[design.options.drawn_by]
    return Ranking(sampling, rule, design.nominal[order], family, offset, descending)


def _scheme(design: AppliedDesign) -> Scheme:
    if design.sizes_vary:
        return Scheme.POISSON
    return Scheme.SYSTEMATIC if design.options.drawn_by == "systematic" else Scheme.PIVOTAL
