"""From samples and their answers to the table of estimates, and of the changes between them."""

import operator
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..engine.arrays import Ints
from ..frame.columns import names_in
from ..frame.labels import Column, folded, reading_order
from ..messages.errors import InputError, collected_notices, counted, listing, notify, quoted
from ..messages.progress import announce
from .answers import match_answers
from .class_checks import ALL
from .classes import domains_of, response_classes
from .intervals import t_quantile
from .nonresponse import Response, adjusted_weights
from .replicate_weights import ReplicateWeights
from .replicates import Replicates
from .responses import response_of
from .sample import Sample
from .totals_and_means import STATISTICS, Cells, Figures, figures_of
from .variables import Variable, default_variables, read_variable

CHANGE = "change"
_MOST_FIGURES = 50_000  # domains × categories, for one variable


class Question(NamedTuple):
    """What is to be estimated, in the words of ``Draw.estimates``."""

    variables: str | Sequence[str] | None = None
    domain: str | Sequence[str] | None = None
    nonresponse: str | Sequence[str] | None = None
    answered: str | None = None


class Fieldwork(NamedTuple):
    """A sample with its answers."""

    title: int | str  # the design's number, or the date
    sample: Sample
    known: pd.DataFrame  # the frame's columns, for the selected units
    data: object


class Estimates(NamedTuple):
    table: pd.DataFrame
    weights: pd.DataFrame  # each respondent's, with a further column for each variable with blanks
    columns: dict[str, str]  # for each variable of the table, its column in the answers
    responses: list[Response | None]  # of each sample's units, to any of the variables


class _Responses(NamedTuple):
    """Who has answered in one sample."""

    of_units: Response | None  # any of the variables
    of_variables: list[Response | None]
    classes: "Column | None"


def estimate(
    fieldwork: Sequence[Fieldwork],
    question: Question,
    replicates_of: Callable[[Sequence[int]], Replicates],
) -> Estimates:
    """``replicates_of`` gives the replicates of the samples at some positions.

    A level comes from the replicates of its sample alone, and a change from those of its two.
    """
    with collected_notices() as notices:  # which gives each only once
        estimates = _Estimator(fieldwork, question).run(replicates_of)
    for notice in notices:
        notify(notice)
    return estimates


class _Estimator:
    """Its lists have an entry for each sample."""

    def __init__(self, fieldwork: Sequence[Fieldwork], question: Question) -> None:
        self.fieldwork = fieldwork
        all_answers = [match_answers(one.sample, one.data, question.answered) for one in fieldwork]
        names = list(dict.fromkeys(names_in(question.variables)))
        if not names:
            used = names_in(question.domain) + names_in(question.nonresponse)
            names = default_variables(all_answers, used)

        self.variables, self.responses, domains = [], [], []
        for (_, sample, known, _), answers in zip(fieldwork, all_answers, strict=True):
            variables = [read_variable(answers, name) for name in names]
            classes = response_classes(sample, known, question.nonresponse, answers)
            self.variables.append(variables)
            self.responses.append(_responses(sample, variables, classes))
            has_answered = np.any([variable.answered for variable in variables], axis=0)
            domains.append(domains_of(sample, known, question.domain, answers).where(has_answered))
            if names_in(question.domain):
                _notice_no_domain(sample, sample.ids[has_answered & domains[-1].isna().to_numpy()])
        labels, codes = _numbered(domains)
        self.domain_labels = [ALL, *(quoted(text) if text == ALL else text for text in labels)]
        self.domains = [code + 1 for code in codes]
        for before, after in pairwise(codes):
            _notice_unmatched_domains([labels[k] for k in np.setxor1d(before, after) if k >= 0])

    def run(self, replicates_of: Callable[[Sequence[int]], Replicates]) -> Estimates:
        positions = range(len(self.fieldwork))
        wanted = [[k] for k in positions] + [list(pair) for pair in pairwise(positions)]
        cells = [self._cells(k) for k in range(len(self.variables[0]))]
        parts = []
        for done, chosen in enumerate(wanted):
            announce("Estimating", done, len(wanted))
            parts.append(self._table(chosen, replicates_of(chosen), cells))
        columns = {
            title: variable.name
            for variable, (titles, _) in zip(self.variables[0], cells, strict=True)
            for title in titles
        }
        weights = pd.concat([self._weights(k) for k in positions], ignore_index=True)
        responses = [of_sample.of_units for of_sample in self.responses]
        return Estimates(pd.concat(parts, ignore_index=True), weights, columns, responses)

    def _cells(self, number: int) -> tuple[list[str], list[Cells]]:
        """One variable's titles in the table, and its cells in each sample."""
        variables = [of_sample[number] for of_sample in self.variables]
        name = variables[0].name
        texts = [variable.categories for variable in variables if variable.categories is not None]
        if 0 < len(texts) < len(variables):
            raise InputError(
                f"The answers have {quoted(name)} as categories for one sample, and as numbers for "
                "another. Make them alike."
            )
        titles, codes = [name], [np.where(variable.answered, 0, -1) for variable in variables]
        if texts:
            labels, codes = _numbered(texts)
            titles = [f"{name}={text}" for text in labels]
            categories = [set(of_sample[of_sample >= 0].tolist()) for of_sample in codes]
            if any(before.isdisjoint(after) for before, after in pairwise(categories)):
                notify(
                    f"Two samples have no category of {quoted(name)} in common: {listing(labels)}. "
                    "Spell them alike, or their changes mean nothing."
                )
        domains = len(self.domain_labels)
        if domains * len(titles) > _MOST_FIGURES:
            raise InputError(
                f"{quoted(name)} would have {domains * len(titles):,} totals in {domains - 1:,} "
                f"domains, and the limit is {_MOST_FIGURES:,}. Choose wider domains."
            )
        return titles, [
            Cells(domain, domains, category, len(titles), variable.values)
            for domain, category, variable in zip(self.domains, codes, variables, strict=True)
        ]

    def _table(
        self,
        chosen: Sequence[int],
        replicates: Replicates,
        cells: Sequence[tuple[list[str], list[Cells]]],
    ) -> pd.DataFrame:
        """The rows for the level of one sample, or for the change between two."""
        tables, without_error = [], np.zeros(len(self.domain_labels), np.bool_)
        for number, responses, weights in self._weights_by_variable(chosen, replicates):
            titles, cells_by_sample = cells[number]
            levels = [
                figures_of(self.fieldwork[k].sample, response, adjusted, cells_by_sample[k])
                for k, response, adjusted in zip(chosen, responses, weights, strict=True)
            ]
            figures = levels[0] if len(levels) == 1 else levels[1].since(levels[0])
            without_error |= figures.rests_on_one
            tables.append(_rows(figures, titles))
        if len(chosen) == 1 and without_error.any():
            lone = [self.domain_labels[code] for code in np.flatnonzero(without_error)]
            sample = self.fieldwork[chosen[0]].sample
            one = "cluster or answer" if sample.clusters else "answer"
            notify(
                f"{sample.name}: in {listing(lone)}, a mean rests on one {one}, which shows no "
                "spread, so it has no standard error. Choose wider domains."
            )
        table = pd.concat(tables).sort_values("domain", kind="stable")
        table["domain"] = np.array(self.domain_labels, object)[table["domain"]]
        table.insert(0, "sample", self._title(chosen))
        return table

    def _weights_by_variable(
        self, chosen: Sequence[int], replicates: Replicates
    ) -> Iterator[tuple[int, list[Response | None], list[ReplicateWeights]]]:
        """Variables without blanks of their own share their weights."""
        last_responses, weights = None, []
        for number in range(len(self.variables[0])):
            responses = [self.responses[k].of_variables[number] for k in chosen]
            if last_responses is None or not all(map(operator.is_, responses, last_responses)):
                last_responses, weights = responses, list(replicates.adjusted(responses))
            yield number, responses, weights

    def _title(self, chosen: Sequence[int]) -> int | str:
        titles = [self.fieldwork[k].title for k in chosen]
        if len(titles) == 1:
            return titles[0]
        return CHANGE if len(self.fieldwork) == 2 else f"{CHANGE} from {titles[0]} to {titles[1]}"

    def _weights(self, position: int) -> pd.DataFrame:
        title, sample, _, _ = self.fieldwork[position]
        of_units, _, classes = self.responses[position]
        final = adjusted_weights(sample, of_units)
        table = pd.DataFrame({"sample": title, "id": sample.ids.to_numpy(object)})
        table["stratum"] = np.array(sample.stages[0].stratum_labels, object)[sample.first_stratum]
        if sample.clusters:
            table["cluster"] = sample.clusters.sample.ids.to_numpy(object)[sample.clusters.place]
        if classes is not None:
            table["class"] = classes.to_numpy()
        table["design_weight"] = 1 / sample.overall_prob
        table["adjustment"] = final * sample.overall_prob
        table["final_weight"] = final
        for number, variable in enumerate(self.variables[position]):
            if any(one.of_variables[number] is not one.of_units for one in self.responses):
                response = self.responses[position].of_variables[number]
                table[f"weight for {variable.name}"] = adjusted_weights(sample, response)
        return table[final > 0]


def _responses(
    sample: Sample, variables: Sequence[Variable], classes: "Column | None"
) -> _Responses:
    """A blank counts as nonresponse for its variable. What only that causes names the variable."""
    has_answered = np.any([variable.answered for variable in variables], axis=0)
    with collected_notices() as of_all:
        of_units = response_of(sample, has_answered, classes)
    notices: dict[str, list[str]] = {text: [] for text in of_all}
    of_variables = []
    for variable in variables:
        if np.array_equal(variable.answered, has_answered):
            of_variables.append(of_units)
            continue
        _notice_single_value(variable)
        try:
            with collected_notices() as of_this:
                of_variables.append(response_of(sample, variable.answered, classes))
        except InputError as error:
            raise InputError(f"{error} {_because_of([variable.name])}") from None
        for text in of_this:
            if text not in of_all:
                notices.setdefault(text, []).append(variable.name)
    for text, names in notices.items():
        notify(f"{text} {_because_of(names)}" if names else text)
    return _Responses(of_units, of_variables, classes)


def _notice_single_value(variable: Variable) -> None:
    """A column that has only yes, or only 1, probably means no by its blanks."""
    is_one = (variable.values[variable.answered] == 1).all()
    if is_one and (variable.categories is None or variable.categories.nunique() == 1):
        notify(
            f"{quoted(variable.name)} has one value, and blanks. A blank counts as no answer, so "
            "its share comes out as 100%. If a blank means no, write that."
        )


def _because_of(names: Sequence[str]) -> str:
    return f"This is for {listing(names)}, in which a blank counts as no answer."


def _notice_unmatched_domains(labels: Sequence[str]) -> None:
    if labels:
        notify(
            f"Of two samples, only one has answers in {listing(labels)}, so there is no change for "
            "such a domain. Check that both spell their domains alike."
        )


def _notice_no_domain(sample: Sample, ids: Column) -> None:
    if len(ids):
        notify(
            f"{sample.name}: the domain is blank for {counted(len(ids), 'unit')} with answers: "
            f"{listing(ids)}. Those count only in {quoted(ALL)}, so the domains' totals may be too "
            "low. Fill it in."
        )


def _numbered(columns: Sequence[Column]) -> tuple[list[str], list[Ints]]:
    """The labels that occur in any of the columns, and each column as places among them, or -1.

    Labels that differ only in case or spacing are one, under their commonest spelling.
    """
    spellings = pd.concat(columns).value_counts().sort_index().sort_values(kind="stable").index
    commonest = {folded(text): text for text in spellings}
    labels = list(commonest.values())
    labels = [labels[k] for k in reading_order(labels)]
    place = {folded(text): k for k, text in enumerate(labels)}
    code_of = {text: place[folded(text)] for text in spellings}
    codes = [column.map(code_of).astype(float).fillna(-1) for column in columns]
    return labels, [np.asarray(column, np.int64) for column in codes]


def _rows(figures: Figures, titles: Sequence[str]) -> pd.DataFrame:
    """A row for each domain with answers, each title and each statistic. Domains are numbers."""
    estimate, error = figures.values[..., 0].ravel(), figures.standard_errors().ravel()
    domain, title, statistic = np.indices(figures.values.shape[:3]).reshape(3, -1)
    margin = np.array([t_quantile(int(degrees)) for degrees in figures.degrees])[domain] * error
    cv = np.divide(error, np.abs(estimate), out=np.full(len(error), np.nan), where=estimate != 0)
    table = pd.DataFrame(
        {
            "domain": domain,
            "variable": np.array(titles, object)[title],
            "statistic": np.array(STATISTICS, object)[statistic],
            "estimate": estimate,
            "standard_error": error,
            "cv": cv,
            "lower": estimate - margin,
            "upper": estimate + margin,
            "answers": figures.answers[domain],
        }
    )
    return table[table["answers"] > 0]


def has_no_error(table: pd.DataFrame) -> "pd.Series[bool]":
    """The rows of a table of estimates whose standard error is 0 but for rounding."""
    return table["standard_error"] <= 1e-12 * table["estimate"].abs()
