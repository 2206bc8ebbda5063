"""The public faces of a result. They describe and delegate: the work is done on plain data."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property, partial
from os import PathLike
from typing import TYPE_CHECKING, Any, Generic, TypeVar, cast

import pandas as pd

from ..designs.design import Design
from ..engine.arrays import Bits, Flags, Floats, Ints
from ..estimation.estimates import Question
from ..frame.links import read_links
from ..messages.errors import InputError, notify
from ..messages.terminal import showing_progress
from ..results import checks, drawing, overlaps, planning
from ..results.changes import changes_since
from ..results.data import (
    CatalogueData,
    DrawData,
    PlanData,
    Reserves,
    ResultData,
    Samples,
    SinceLast,
)
from ..results.exactness import doubts
from ..results.goals import Goal, Word
from ..results.precision import precision_table
from ..results.reserves import find_reserves
from ..results.seeds import settle_seed
from ..results.stages.stage import Stage
from ..results.stages.within import within_request
from ..screening.keeping import KeepRows
from ..series.call import Call
from ..series.dates import DateLike
from ..series.drawing import draw_call, record_call
from ..summary import tables
from ..summary.figures import summarize
from ..summary.showing import as_html, as_plain_text
from .draw_samples import sample_of_draw, variance_columns, variance_strata_of
from .draw_stages import stage_of_draw
from .estimating import draw_estimates
from .old_frames import as_old_frame, judge_and_join
from .rerun_files import with_rerun_tables
from .series import SurveySeries
from .series_request import SeriesRequest, planned
from .weighing import draw_replicates

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Data = TypeVar("Data", bound=ResultData, covariant=True)


def coordinate(
    frame: pd.DataFrame,
    design1: Design,
    design2: Design | None = None,
    *more: Design,
    goal: Word | Mapping[tuple[int, int], Word] | None = None,
    id: str | Sequence[str] | None = None,
    keep_rows: KeepRows = None,
    series: SurveySeries | str | PathLike[str] | None = None,
    date: DateLike | None = None,
    links: pd.DataFrame | None = None,
    link_columns: Sequence[str] | None = None,
    new_units: bool = False,
    within: "Draw | Stage | str | PathLike[str] | None" = None,
    cluster: str | Sequence[str] | None = None,
    unlisted: str | Mapping[Any, str] | None = None,
) -> "Plan":
    """Plan samples that share as many, or as few, units as their designs allow.

    With two new designs, a unit is in both samples with probability min(π1, π2) when maximizing,
    and max(0, π1 + π2 − 1) when minimizing. No procedure can do better for any unit. After an
    earlier sample, or with three or more designs, the overlap comes near that bound.

    Parameters
    ----------
    frame
        One row for each unit. It is copied and never changed.
    design1, design2, *more
        The designs, which may cover different parts of the frame. One with ``selected`` is
        already drawn. One alone is an ordinary draw.
    goal
        ``"maximize"`` (the default) or ``"minimize"``, or one of these for each pair of designs
        that is to be steered, as in ``{(1, 3): "maximize", (2, 3): "minimize"}``. Several new
        designs in a series must name it.
    id
        A column of unique ids, or a list of columns that are unique together. With it, the order
        of the rows does not affect a draw. Without it, units are numbered from 1.
    keep_rows
        Rows that are units although they look like totals or headings: the values by which the
        message names them, or True for all.
    series, date
        The ``SurveySeries`` to draw in, or its path, and the year, quarter (``"2027-Q1"``), month
        (``"2027-03"``) or day of the draw. It needs ``id``, and a ``name`` for each design. Only
        ``draw`` records anything.
    links, link_columns
        In a series, a table of mergers, splits and new codes, as in ``join_frames``. The series
        keeps it, so a table for all years can be given once, or every time.
    new_units
        Accept a frame in which most ids are new to the series, which is otherwise refused.
    within
        The draw of the clusters that these samples lie in, or its result workbook. The frame lists
        the units of the selected clusters, or of all.
    cluster
        The frame's column or columns with each unit's cluster. By default they are those of the
        earlier stage's id.
    unlisted
        What a selected cluster without rows is: ``"empty"``, which counts as 0, or ``"refused"``,
        which ``nonresponse`` makes up for. One word for all, or a mapping by id.

    Raises
    ------
    InputError
        With every problem found, and its place.

    Examples
    --------
    >>> frame = pd.DataFrame({"staff": [10, 20, 100], "sales": [3, 1, 4]})
    >>> plan = coordinate(frame, Design(size="staff", n=2), Design(size="sales", n=1))
    >>> plan.units["prob_both"].round(3).tolist()
    [0.333, 0.125, 0.5]
    """
    designs = [design1]
    if design2 is not None or more:
        designs += [cast(Design, design2), *more]
    designs = with_rerun_tables(designs)
    settled_goal = "maximize" if goal is None else goal
    stages = within_request(stage_of(within), cluster, unlisted)
    data, call = planned(
        partial(
            planning.judge_and_plan, frame, designs, settled_goal, id, keep_rows, within=stages
        ),
        SeriesRequest(series, date, read_links(links, link_columns), new_units),
        designs,
        has_id=id is not None and id != [],
        has_goal=goal is not None,
        units=len(frame) if isinstance(frame, pd.DataFrame) else 0,
    )
    return Plan(data, call)


def stage_of(within: object) -> Stage | None:
    """The earlier stage, from its draw or from the path of its result workbook."""
    if within is None or isinstance(within, Stage):
        return within
    if isinstance(within, str | PathLike):
        from ..workbooks.result.opening import read_result  # an import that runs upwards

        within = read_result(within)
    if not isinstance(within, Draw):
        raise InputError(
            f"within is a {type(within).__name__}. Give the draw of the clusters, from their "
            "plan's draw(), or the path of its result workbook."
        )
    return stage_of_draw(within._data)


def join_frames(
    old: "pd.DataFrame | Draw",
    new: pd.DataFrame,
    *,
    id: str | Sequence[str],
    keep_rows: KeepRows = None,
    links: pd.DataFrame | None = None,
    link_columns: Sequence[str] | None = None,
) -> pd.DataFrame:
    """All units of two frames, for a design that is already drawn and a new one.

    The new frame's rows come first, and then those that only the old one has. A column name that
    is in both gets ``_old`` on the old side. The added column ``presence`` stands between the two
    frames' columns, and says ``both``, ``birth`` or ``death``. No new design selects a death.

    Parameters
    ----------
    old
        The whole frame that the earlier sample was drawn from, or a result of ours: a ``Draw``,
        its ``units``, or its file as ``read_frame`` gives it. A result brings its designs, so that
        ``Design(selected="in1")`` is enough.
    new
        Today's frame.
    id
        The column of ids, or a list of columns that are unique together.
    keep_rows
        As in ``coordinate``, for both frames.
    links
        Mergers, splits and new codes, with a row for each pair of ids in the columns ``old`` and
        ``new``. An id that is on both frames continues itself. Any other old unit goes on as its
        successor with the largest share, or else as the first that is listed.
    link_columns
        The names of the table's columns for the old id, the new id and, if it has one, the fraction
        of the old unit that went to the new one.

    Examples
    --------
    >>> old = pd.DataFrame({"id": [1, 2], "staff": [10, 20], "drawn": [0, 1]})
    >>> join_frames(old, pd.DataFrame({"id": ["2", "1"], "staff": [25, 9]}), id="id")
      id  staff presence  staff_old  drawn
    0  2     25     both         20      1
    1  1      9     both         10      0
    """
    frame = as_old_frame(old._data) if isinstance(old, Draw) else old
    id_names = id if isinstance(id, list | tuple) else [id]
    return judge_and_join(frame, new, id_names, keep_rows, read_links(links, link_columns))


class _Face(Generic[Data]):
    """What a plan, a catalogue and a draw share: plain data, which they show as a summary."""

    _data: Data

    def __repr__(self) -> str:
        return as_plain_text(summarize(self._data))

    def _repr_html_(self) -> str:
        return as_html(summarize(self._data))


def data_of(result: _Face[Data]) -> Data:
    """The plain data behind a plan, a catalogue or a draw."""
    return result._data


def call_of(plan: "Plan") -> Call | None:
    """What a plan will ask of its series, if it is in one."""
    return plan._call


def checked_draw(plan: "Plan", seed: int | None, check: Callable[[DrawData], None]) -> "Draw":
    """As ``Plan.draw``. In a series, the draw is recorded only if ``check`` does not raise."""
    if plan._call:
        return plan._draw_in_series(plan._call, seed, check)
    return plan.draw(seed)


def _save(result: Samples, path: str | PathLike[str], raw: bool, selected_only: bool) -> None:
    from ..workbooks.result.saving import save_result  # an import that runs upwards

    save_result(result, path, raw=raw, selected_only=selected_only)


class Plan(_Face[PlanData]):
    """Every unit's probabilities under coordinated designs. ``coordinate`` makes one."""

    def __init__(self, data: PlanData, call: Call | None = None) -> None:
        self._data, self._call = data, call

    @property
    def goal(self) -> Goal:
        """``"maximize"`` or ``"minimize"``, or a mapping if the pairs of designs differ in it."""
        goal = self._data.goal
        return goal if isinstance(goal, str) else dict(goal)

    @cached_property
    def units(self) -> pd.DataFrame:
        """``id, stratum1, stratum2, prob1, prob2, prob_both``, in frame order with its index.

        ``prob_both`` is missing where it is not known exactly.
        """
        return tables.unit_table(self._data)

    @cached_property
    def expected_overlap(self) -> float:
        """The expected number of units in more than one sample.

        With two new designs, every draw has its floor or ceiling. With fixed sizes after an earlier
        sample, or with three or more designs, it is an estimate from simulated draws.
        """
        return overlaps.expected_overlap(self._data)

    @cached_property
    def best_overlap(self) -> float:
        """The bound: Σ min(π1, π2) when maximizing, and Σ max(0, π1 + π2 − 1) when minimizing.

        For more designs, it is the overlap if each unit's samples were as nested, or as far apart,
        as they can be. That is NaN for several new designs with earlier ones or with mixed goals.
        """
        return overlaps.best_overlap(self._data)

    @cached_property
    def independent_overlap(self) -> float:
        """The expected overlap if the samples were drawn independently: Σ π1·π2 for two."""
        return float(overlaps.independent_chances(self._data).sum())

    def summary(self) -> pd.DataFrame:
        """One row for each stratum of each design.

        The columns are ``design, stratum, units, eligible`` (with a positive probability),
        ``excluded`` (for a missing value), ``n, certainty, expected_overlap`` and
        ``independent_overlap``. Where the expected overlap is not known exactly it is missing, and
        for two designs ``best_overlap`` stands beside it.
        """
        return tables.strata_table(self._data)

    def precision(
        self, variables: str | Sequence[str], *, domain: str | Sequence[str] | None = None
    ) -> pd.DataFrame:
        """``design, domain, variable, total, standard_error, cv``: what the new samples can expect.

        The variables are columns of the frame, and the figures are only as good as those are like
        the survey's. The variance is Hájek's for these probabilities, with what the design's
        ``response_rate`` adds. It leaves out what sorting gains.

        Examples
        --------
        >>> plan = coordinate(pd.DataFrame({"staff": range(1, 101)}), Design(n=20))
        >>> plan.precision("staff")[["total", "standard_error"]].round().values.tolist()
        [[5050.0, 580.0]]
        """
        return precision_table(self._data, variables, domain)

    def draw(self, seed: int | None = None) -> "Draw":
        """Draw the samples directly, from a frame of any size.

        In a series, this records the draw. If it is recorded already, with this seed or any if none
        is given, that draw is returned.
        """
        if self._call:
            return self._draw_in_series(self._call, seed)
        if self._data.series:
            raise InputError(
                "This plan was read from the result of a series, and cannot be drawn without it. "
                "Call coordinate with the frame and the series."
            )
        seed = settle_seed(seed)
        return Draw(self, drawing.draw_directly(self._data, seed), seed)

    def _draw_in_series(
        self, call: Call, seed: int | None, check: Callable[[DrawData], None] | None = None
    ) -> "Draw":
        """The draw is checked, and gives its notices, before it is recorded."""
        with showing_progress():
            outcome = draw_call(self._data, call, seed)
            plan = self
            if outcome.plan.series != self._data.series:
                plan = Plan(outcome.plan, call)
                for doubt in doubts(outcome.plan):
                    notify(doubt)
            draw = Draw(plan, outcome.selected, outcome.seed, since_last=outcome.since_last)
            if check:
                check(draw._data)
            groups = [variance_strata_of(draw._data, index).group for index in outcome.since_last]
            record_call(call, outcome, groups)
        return draw

    def catalogue(
        self, seed: int | None = None, *, progress: drawing.Progress | None = None
    ) -> "Catalogue":
        """List pairs of samples, with probabilities that give every unit exactly its own.

        It is for two new designs. Time and memory grow with the square of the frame, which
        may have 25,000 units.
        ``progress`` is called after each pair, with the number so far and the most there can be.
        """
        seed = settle_seed(seed)
        return Catalogue(self, seed, *drawing.list_pairs(self._data, seed, progress))

    def plot(self) -> "Figure":
        """Chart the units' two probabilities, and the overlap against independent draws."""
        from ..summary.plot import plot_plan

        return plot_plan(self._data)


class Catalogue(_Face[CatalogueData]):
    """Pairs of samples with their probabilities. ``Plan.catalogue`` makes one.

    ``len()`` gives the number of pairs, and ``plan`` and ``seed`` are what repeats the catalogue.
    """

    def __init__(self, plan: Plan, seed: int, steps: Ints, bits: Bits) -> None:
        self._data = CatalogueData(plan._data, seed, steps, bits)
        self.plan, self.seed = plan, seed

    def __len__(self) -> int:
        return len(self._data)

    @property
    def probabilities(self) -> Floats:
        """Each pair's probability."""
        return self._data.probabilities()

    def membership(self, design: int) -> Flags:
        """Who is in design 1 or 2's sample: pairs × units, in frame order."""
        return self._data.unpack(self._data.bits[:, self._data.plan.index_of(design)])

    def draw(self, seed: int | None = None) -> "Draw":
        """Draw the first pair whose cumulative probability exceeds a uniform random number.

        That number is independent of those that built the catalogue, also for the same seed.
        """
        seed = settle_seed(seed)
        selected, number, random_number = drawing.choose_pair(self._data, seed)
        return Draw(self.plan, selected, seed, self, number, random_number)

    def joint_probabilities(self, design: int, ids: Iterable[object] | None = None) -> pd.DataFrame:
        """The chance that two units are both in design 1 or 2's sample, ids × ids.

        The values are exact for this catalogue, and the diagonal holds the units' own
        probabilities. A notice says how many pairs are never drawn together.
        """
        return tables.joint_table(self._data, self._data.plan.index_of(design), ids)

    def verify(self) -> dict[str, float]:
        """Check every guarantee from the listed pairs alone, by code that is not the engine's.

        Returns each check's largest error, and raises ``VerificationError`` if one fails.
        """
        return checks.check_catalogue(self._data)

    def save(self, path: str | PathLike[str], *, raw: bool = False) -> None:
        """Write a workbook (.xlsx), or a row for each unit of each pair (.csv, .tsv or .parquet).

        No pair is marked as drawn: save a draw from the catalogue to get both in one workbook.
        ``raw`` is as in ``Draw.save``.
        """
        _save(self._data, path, raw, selected_only=False)


class Draw(_Face[DrawData]):
    """A sample of each design, from ``Plan.draw`` or ``Catalogue.draw``, checked as it is made.

    Attributes
    ----------
    plan, seed
        What repeats the draw.
    overlap
        The number of units in more than one sample.
    catalogue, sample_number, random_number
        For a draw from a catalogue: which one, the pair's number in it (from 1), and the uniform
        number that chose the pair. Otherwise None.
    """

    def __init__(
        self,
        plan: Plan,
        selected: Flags,
        seed: int,
        catalogue: Catalogue | None = None,
        sample_number: int | None = None,
        random_number: float | None = None,
        stored_reserves: Mapping[int, Reserves] | None = None,
        since_last: Mapping[int, SinceLast] | None = None,
    ) -> None:
        passed = checks.check_draw(plan._data, selected)
        reserves = stored_reserves or find_reserves(plan._data, selected, seed)
        passed |= checks.check_reserves(plan._data, selected, reserves)
        self._data = DrawData(
            plan=plan._data,
            selected=selected,
            seed=seed,
            checks=passed,
            catalogue=catalogue._data if catalogue else None,
            sample_number=sample_number,
            random_number=random_number,
            reserves=reserves,
            since_last=since_last or {},
        )
        self.plan, self.seed, self.overlap = plan, seed, self._data.overlap
        self.catalogue = catalogue
        self.sample_number, self.random_number = sample_number, random_number

    @cached_property
    def units(self) -> pd.DataFrame:
        """``Plan.units`` and ``in1, in2, weight1, weight2``. A unit not selected has weight 0."""
        return tables.unit_table(self._data)

    @property
    def overlaps(self) -> pd.DataFrame:
        """The units that each pair of samples shares, with the sample sizes on the diagonal."""
        return tables.overlap_table(self._data)

    @property
    def distinct(self) -> int:
        """The number of different units in all samples, earlier ones included."""
        return self._data.distinct

    def sample(self, design: int) -> pd.DataFrame:
        """The frame's rows that a design selected, with ``prob, weight, certainty``.

        A column of the frame with one of those three names is kept, as ``frame_weight`` and so on.
        Within clusters, ``cluster, cluster_prob, within_prob`` come before them. A survey with a
        ``stay`` has ``sample_wave`` after them.
        """
        return tables.sample_table(self._data, self._data.plan.index_of(design))

    def changes(self, design: int, *, since: int | None = None) -> pd.DataFrame:
        """``id, sample_status, reason``: the units that a new sample has kept, taken in or dropped.

        The status is ``kept``, ``new`` or ``dropped``, and the reason ``birth``, ``death``,
        ``rotated out``, ``redesign`` or blank; a stay, a rest or clusters in a series add others.
        The sample is compared with its survey's last one in a series, and otherwise with the
        earlier design. Among several, ``since`` names one.
        """
        return changes_since(self._data, self._data.plan.index_of(design), since)

    def reserves(self, design: int) -> pd.DataFrame:
        """``id, replaces, rank``: the substitutes for a design's selected units.

        Each is the nearest free unit of the stratum on the sorted list, or by size without a
        ``sort``. They are no probability sample, and have no weights of their own.
        """
        return tables.reserve_table(self._data, self._data.plan.index_of(design))

    def variance_strata(self, design: int) -> pd.DataFrame:
        """``id, variance_stratum``: the groups of a design's sample that every standard error uses.

        They are the strata, except that each certainty unit is a group of its own, neighbours on
        a sorted list form pairs, strata with one unit are joined to others, and two designs that
        minimize their overlap have each stratum split by whether a unit is in both samples.

        Within clusters it adds ``variance_unit``: the cluster or, in a certain cluster, the unit of
        the next stage. The groups are then those of these units.
        """
        sample = sample_of_draw(self._data, self._data.plan.index_of(design))
        columns = {"id": sample.ids.array, **variance_columns(sample)}
        return pd.DataFrame(columns, self._data.plan.frame.index[sample.rows])

    def replicate_weights(
        self,
        design: int,
        *,
        replicates: int = 500,
        seed: int | None = None,
        data: pd.DataFrame | None = None,
        nonresponse: str | Sequence[str] | None = None,
        answered: str | None = None,
    ) -> pd.DataFrame:
        """``id, weight, rep1, rep2, ...`` for a design's sample, in Fay's convention with ρ = 0.5.

        An estimate's variance is 4 times the mean squared deviation of the replicates' estimates
        from it, which for a total reproduces Brewer's. Without a seed they follow from the draw's.
        With one seed and number, the replicates of this draw's designs match, and give a
        difference its error. Those of another draw are independent of them.

        ``data`` has the ids and a row for each unit that has answered. The table then has only
        those, and ``nonresponse`` names the classes in which they make up for the others:
        ``"stratum"``, or columns of the frame. Within clusters, ``"stratum"`` is that of the first
        stage, and ``"cluster"`` adjusts within each cluster, and then for whole clusters.
        If ``data`` also has rows for those that have not answered, ``answered`` names its column of
        yes and no, and its columns can form the classes.
        """
        return draw_replicates(self._data, design, replicates, seed, data, nonresponse, answered)

    def estimates(
        self,
        design: int | Sequence[int],
        data: pd.DataFrame | Sequence[pd.DataFrame],
        variables: str | Sequence[str] | None = None,
        *,
        domain: str | Sequence[str] | None = None,
        nonresponse: str | Sequence[str] | None = None,
        answered: str | None = None,
        replicates: int = 500,
        seed: int | None = None,
    ) -> pd.DataFrame:
        """Totals and means from a sample's answers, with their errors from replicate weights.

        The columns are ``sample, domain, variable, statistic, estimate, standard_error, cv, lower,
        upper, answers``. The interval from ``lower`` to ``upper`` is one of 95%, by Student's t.

        Parameters
        ----------
        design, data
            A design's number, and a table with the ids and the answers. A pair of each adds the
            second sample's figures less the first's, as the sample ``change``.
        variables
            Columns of ``data``, by default all. A column of categories gives a total and a share
            for each of its values. A blank counts as nonresponse for that variable.
        domain
            Columns of the answers or the frame, or ``"stratum"``. The whole is the domain ``all``.
        nonresponse, answered, replicates, seed
            As in ``replicate_weights``.

        Examples
        --------
        >>> frame = pd.DataFrame({"id": range(100)})
        >>> draw = coordinate(frame, Design(n=20), id="id").draw(seed=1)
        >>> answers = draw.sample(1)[["id"]].head(16).assign(staff=3)
        >>> table = draw.estimates(1, answers, "staff", nonresponse="stratum")
        >>> table[["statistic", "estimate", "answers"]].round(6).values.tolist()
        [['total', 300.0, 16], ['mean', 3.0, 16]]
        """
        question = Question(variables, domain, nonresponse, answered)
        return draw_estimates(self._data, design, data, question, replicates, seed).table

    def visits(self) -> pd.DataFrame:
        """The frame's rows that a new sample selected, with ``in1, in2, weight1, weight2``.

        Each unit is there once. They are sorted by their stratum in each new design in turn,
        and then by id. After an earlier sample, ``sample_status`` says ``kept`` or ``new``.
        A column of the frame with one of the added names is kept as in ``sample``.
        """
        return tables.visit_table(self._data)

    def save(
        self, path: str | PathLike[str], *, raw: bool = False, selected_only: bool = False
    ) -> None:
        """Write the result workbook (.xlsx), or ``units`` (.csv, .tsv or .parquet).

        ``selected_only`` writes ``visits()`` in place of ``units``, with the id first. In CSV, text
        that a spreadsheet would run as a formula gets a leading apostrophe, unless ``raw`` is set.
        """
        _save(self._data, path, raw, selected_only)
