"""The public face of a series. Each use opens the file anew, so it is never held open."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import pandas as pd

from ..estimation.estimates import Question
from ..frame.labels import label, labels_of
from ..frame.typed_numbers import whole_number
from ..messages.errors import InputError, VerificationError, counted, quoted
from ..messages.file_faults import cause_and_remedy
from ..messages.terminal import showing_progress
from ..messages.wording import words_for
from ..series import file, tables
from ..series.dates import DateLike
from ..series.history import History
from ..series.records import LogEntry
from ..series.references import code_of_sample
from ..series.verification import verify_series
from .dated_answers import answers_of_dates
from .estimating import series_estimates
from .weighing import series_replicates

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_ROWS = 10_000


class SurveySeries:
    """Many surveys over many years, with exact probabilities and fixed sizes at every date.

    A series is one file. It holds many simulated histories beside the real one, which are called
    its rows. Give it to ``coordinate`` as ``series``, with a ``date``. A missing file is an error,
    so that a typo starts no new history.

    Examples
    --------
    >>> from tempfile import mkdtemp
    >>> from overlap_core import Design, coordinate
    >>> series = SurveySeries.create(Path(mkdtemp(), "business.series"))
    >>> frame, jobs = pd.DataFrame({"firm": range(100)}), Design(name="jobs", n=8, stay=4)
    >>> for year in (2027, 2028):
    ...     draw = coordinate(frame, jobs, id="firm", series=series, date=year).draw(seed=year)
    >>> series.draws[["date", "kept", "new"]].values.tolist()
    [['2027', 0, 8], ['2028', 6, 2]]
    """

    def __init__(self, path: str | PathLike[str]) -> None:
        self.path = _path(path)
        with file.opened(self.path):
            pass

    @classmethod
    def create(
        cls, path: str | PathLike[str], *, rows: int | None = None, exist_ok: bool = False
    ) -> Self:
        """Start a series in a new file or, with ``exist_ok``, open the one that is there.

        ``rows`` is the number of histories. The probabilities are exact for any number, and more
        bring the overlap nearer its bound. By default it is 10⁸ / units, within 100 and 1,000,
        and up to 500 for a large frame if the first draw samples less than 1% of it.
        """
        count = None
        if rows is not None:
            count = whole_number(rows) or 0
        if count is not None and not 2 <= count <= _MOST_ROWS:
            raise InputError(
                f"The number of rows is {quoted(rows)}. Give one from 2 to {_MOST_ROWS:,}, or none."
            )
        try:
            file.create(_path(path), count)
        except FileExistsError:
            if not exist_ok:
                raise InputError(
                    f"{path} exists, and was not changed. Choose another name or, to go on with "
                    f"that series, {words_for('exist ok')}."
                ) from None
        except OSError as error:
            fault = cause_and_remedy(error, _path(path), "Check its folder.")
            raise InputError(f"Cannot create {path}: {fault}") from error
        return cls(path)

    @contextmanager
    def _history(self) -> Iterator[History]:
        with file.opened(self.path) as series_file:
            yield History(series_file)

    def __repr__(self) -> str:
        draws = self.draws
        title = f"The series {self.path.name}, with {counted(len(draws), 'draw')}"
        return f"{title}\n\n{draws.to_string(index=False)}" if len(draws) else title

    @property
    def draws(self) -> pd.DataFrame:
        """``number, survey, date, n, kept, new, dropped, seed, exact``, for each draw."""
        with self._history() as history:
            return tables.draw_table(history)

    @property
    def units(self) -> pd.DataFrame:
        """``id, times, last_survey, last_date, load``, for each id that was ever selected.

        The load is the sum of the burdens of its selections, each halved with every year that had
        passed by the latest draw.
        """
        with self._history() as history:
            return tables.unit_table(history)

    @property
    def log(self) -> pd.DataFrame:
        """``entry, time, action, number, survey, date, seed, release``: all draws and undos."""
        with file.opened(self.path) as series_file:
            return pd.DataFrame(series_file.log, columns=list(LogEntry._fields))

    def sample(self, survey: str, date: DateLike | None = None) -> pd.DataFrame:
        """``id, stratum, prob, weight, sample_status`` of a sample, by default the last.

        Within clusters, ``cluster, cluster_prob, within_prob`` follow.
        """
        with self._history() as history:
            records = tables.find_records(history, [label(survey)], date)
            return tables.sample_table(history, records[-1])

    def replicate_weights(
        self,
        survey: str | Sequence[str],
        *,
        dates: DateLike | Iterable[DateLike] | None = None,
        replicates: int = 500,
        seed: int | None = None,
        data: Mapping[Any, pd.DataFrame] | pd.DataFrame | None = None,
        nonresponse: str | Sequence[str] | None = None,
        answered: str | None = None,
    ) -> pd.DataFrame:
        """``date, id, weight, rep1, ...``, as in ``Draw.replicate_weights``.

        Those of one table are matched, so they give a mean over years its error. It has all dates
        by default; for a change, ask for its two dates alone. A list of surveys adds the column
        ``survey``. ``data`` maps each date, or each (survey, date), to its answers, or has them as
        columns. The classes for ``nonresponse`` are columns of ``sample`` or of the answers.
        """
        with self._history() as history:
            records = tables.find_records(history, labels_of(survey), dates)
            if isinstance(data, pd.DataFrame):
                data = answers_of_dates(history, labels_of(survey), data, dates)
                records = [record for record in records if (record.survey, record.date) in data]
            table = series_replicates(
                history, records, replicates, seed, data, nonresponse, answered
            )
        return table.drop(columns="survey") if isinstance(survey, str) else table

    def estimates(
        self,
        survey: str,
        data: Mapping[Any, pd.DataFrame] | pd.DataFrame,
        variables: str | Sequence[str] | None = None,
        *,
        domain: str | Sequence[str] | None = None,
        nonresponse: str | Sequence[str] | None = None,
        answered: str | None = None,
        replicates: int = 500,
        seed: int | None = None,
    ) -> pd.DataFrame:
        """As ``Draw.estimates``, for each date of ``data``, and the change from each to the next.

        ``data`` maps each date to its answers, or is one table with a column ``date``. Of its
        frames a series knows only the strata, so any other domain must be a column of the answers.
        """
        question = Question(variables, domain, nonresponse, answered)
        with self._history() as history:
            return series_estimates(history, survey, data, question, replicates, seed).table

    def plot(self) -> "Figure":
        """Chart each survey's kept and new units over time, and how the load is spread."""
        from ..summary.series_plot import plot_series

        return plot_series(self.draws, self.units)

    def undo(self) -> pd.DataFrame:
        """Take the last draw back, with all surveys that were drawn in it. Gives their ``draws``.

        It is for a wrong input. To draw again because a sample does not please would make the
        probabilities wrong. Each further use goes back one more call, and the log keeps them all.
        """
        with file.opened(self.path, write=True) as series_file:
            if not series_file.records:
                raise InputError(f"There is no draw in {self.path} to take back.")
            series_file.check_pages()
            history = History(series_file)
            first = series_file.records[-1].call - 1
            undone = tables.draw_table(history)[first:]
            records = series_file.records[first:]
            series_file.remove(records, [code_of_sample(history, record) for record in records])
        return undone

    def verify(self) -> list[str]:
        """Check the file, the log, every sample and every row's sizes, and replay the last draw.

        Returns what was found to hold, and raises ``VerificationError`` if something does not.
        """
        try:
            with showing_progress(), file.opened(self.path) as series_file:
                return list(verify_series(series_file))
        except file.DamagedError as error:
            raise VerificationError(str(error)) from error


def _path(given: object) -> Path:
    if not isinstance(given, str | PathLike):
        raise InputError(f"The series is a {type(given).__name__}. Give the path of its file.")
    return Path(given).absolute()


def history_of(series: SurveySeries) -> AbstractContextManager[History]:
    """Open the series' file for reading."""
    return series._history()


def path_of(series: object) -> Path:
    return series.path if isinstance(series, SurveySeries) else _path(series)
