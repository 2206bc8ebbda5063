"""Estimates, against calculations by hand. tests/r compares them with survey's."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.refusal_study import Survey, error_ratios
from overlap_core import (
    Design,
    InputError,
    Notice,
    SurveySeries,
    coordinate,
    join_frames,
    read_frame,
    read_result,
)
from overlap_core.frame.labels import with_value_labels

from ..support import FIRMS, ROOT, firm_plan

COLUMNS = "sample domain variable statistic estimate standard_error cv lower upper answers"


@pytest.fixture(scope="module")
def draw():
    """20 of 100 units in each of two regions."""
    frame = pd.DataFrame({"id": [f"{k:03}" for k in range(200)], "region": ["a", "b"] * 100})
    return coordinate(frame, Design(stratum="region", n=20), id="id").draw(1)


@pytest.fixture
def answers(draw):
    sample = draw.sample(1).reset_index(drop=True)
    return sample[["id"]].assign(y=np.arange(40.0) ** 1.5, q=["yes", "no", "no", "no"] * 10)


def figure(table, variable, statistic, domain="all", sample=None):
    rows = table[(table["variable"] == variable) & (table["statistic"] == statistic)]
    rows = rows[(rows["domain"] == domain) & ((rows["sample"] == sample) | (sample is None))]
    (row,) = rows.itertuples()
    return row


def test_totals_means_and_shares_are_the_textbooks(draw, answers):
    table = draw.estimates(1, answers, ["y", "q"], domain="region", replicates=20_000)
    assert list(table.columns) == COLUMNS.split() and set(table["sample"]) == {1}
    by_region = answers.groupby(draw.sample(1)["region"].to_numpy())["y"]
    variances = 100**2 * (1 - 0.2) * by_region.var() / 20
    total = figure(table, "y", "total")
    assert total.estimate == pytest.approx(100 * by_region.mean().sum())
    assert total.standard_error == pytest.approx(variances.sum() ** 0.5, rel=0.02)
    assert total.cv == pytest.approx(total.standard_error / total.estimate)
    # R gives qt(0.975, 38) and qt(0.975, 19).
    assert (total.upper - total.estimate) / total.standard_error == pytest.approx(2.024394164)
    mean = figure(table, "y", "mean", "b")
    assert (mean.estimate, mean.answers) == (pytest.approx(by_region.mean()["b"]), 20)
    assert (mean.estimate - mean.lower) / mean.standard_error == pytest.approx(2.093024054)
    assert figure(table, "q=yes", "mean").estimate == pytest.approx(0.25)
    assert figure(table, "q=no", "total").estimate == pytest.approx(150)


@pytest.mark.parametrize("blank", [None, "", " ", "NA"])
def test_a_blank_is_nonresponse_for_its_variable_alone(draw, answers, blank):
    gone = answers.index % 5 == 0
    with_blanks = answers.astype(object)
    with_blanks.loc[gone, ["y", "q"]] = blank
    table = draw.estimates(1, with_blanks.assign(z=1), nonresponse="stratum")
    without_rows = draw.estimates(1, answers[~gone], nonresponse="stratum")
    pd.testing.assert_frame_equal(table[table["variable"] != "z"], without_rows)
    assert figure(table, "z", "total").answers == 40
    with pytest.raises(InputError, match=r'no answer for 8 of the 40.*This is for "y"'):
        draw.estimates(1, with_blanks.assign(z=1))


def test_rows_that_say_no_are_nonrespondents_and_their_columns_form_classes(draw, answers):
    said = np.where(answers.index % 8 == 1, "no", "yes")
    listed = answers.assign(done=said, mode=["web"] * 10 + ["post"] * 30)
    options = dict(data=listed, nonresponse="mode", answered="done")
    weights = draw.replicate_weights(1, replicates=2, **options)["weight"]
    assert weights.tolist() == pytest.approx([5 * 10 / 8] * 8 + [5 * 30 / 27] * 27)
    table = draw.estimates(1, **options)
    assert set(table["variable"]) == {"y", "q=no", "q=yes"}
    expected = weights.to_numpy() @ answers["y"][said == "yes"]
    assert figure(table, "y", "total").estimate == pytest.approx(expected)
    with pytest.raises(InputError, match=r'Row 1 of the answers: "done" is blank'):
        draw.estimates(1, **options | {"data": listed.assign(done=["", *said[1:]])})


def test_empty_text_is_no_answer_and_a_status_gets_the_notice_of_blanks(draw, answers):
    emptied = answers[["id"]].assign(q=np.where(answers.index % 4 == 0, "", "yes"))
    weights = draw.replicate_weights(1, replicates=2, data=emptied, nonresponse="stratum")
    assert len(weights) == 30 and weights["weight"].sum() == pytest.approx(200)
    with pytest.warns(Notice, match=r'10 rows of the answers are blank in "q".*answered='):
        draw.replicate_weights(1, replicates=2, data=emptied.assign(status="sent"))


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("id", "999", r'Cell A4 of "Sheet1": "id" is "999", an id that the frame lacks'),
        ("id", "7", r'Cell A4 of "Sheet1".*The frame has "007"'),
        ("id", None, r'is repeated: cell A2 of "Sheet1", cell A4 of "Sheet1"'),
        ("y", "refused", r'Cell B4 of "Sheet1": "y" is "refused", not a number'),
        ("y", "#DIV/0!", r'Cell B4 of "Sheet1": "y" is "#DIV/0!"'),
    ],
)
def test_a_wrong_cell_is_named(draw, answers, tmp_path, column, value, message):
    answers = answers.astype(object)
    answers.loc[2, column] = value or answers["id"][0]
    answers.to_excel(tmp_path / "a.xlsx", index=False)
    with pytest.raises(InputError, match=message):
        draw.estimates(1, read_frame(tmp_path / "a.xlsx", keep_rows=True))


def test_numbers_among_many_words_are_not_taken_for_categories(draw, answers):
    mostly_words = answers[["id"]].assign(y=[*map(str, range(100, 115)), *["don't know"] * 25])
    with pytest.raises(InputError, match='"y" is "don\'t know", not a number'):
        draw.estimates(1, mostly_words, "y")


def test_categories_from_labels_codes_truth_values_and_careless_spelling(draw, answers):
    data = answers[["id"]].assign(
        sex=[1, 2] * 20,
        code=["01", "02"] * 20,
        big=[True, False] * 20,
        q=["Yes ", "yes"] + ["yes"] * 38,
    )
    table = draw.estimates(1, with_value_labels(data, {"sex": {1: "man", 2: "woman"}}))
    shares = table[table["statistic"] == "mean"].set_index("variable")["estimate"].round(9)
    halves = ["sex=man", "sex=woman", "code=01", "code=02", "big=FALSE", "big=TRUE"]
    assert shares.to_dict() == dict.fromkeys(halves, 0.5) | {"q=yes": 1}


def test_free_text_and_dates_are_left_out_by_default_with_a_notice(draw, answers):
    data = answers.assign(remark=[f"call {k} again" for k in range(40)], day=pd.Timestamp("2027"))
    with pytest.warns(Notice, match='no estimates for "remark", "day"'):
        assert set(draw.estimates(1, data)["variable"]) == {"y", "q=no", "q=yes"}


def test_a_mean_of_one_answer_has_no_error_and_a_word_why():
    frame = pd.DataFrame({"id": range(61), "h": ["a"] * 30 + ["b"] * 30 + ["c"]})
    draw = coordinate(frame, Design(stratum="h", n={"a": 9, "b": 1, "c": 1}), id="id").draw(1)
    with pytest.warns(Notice) as notices:
        table = draw.estimates(1, draw.sample(1)[["id"]].assign(y=range(11)), domain="stratum")
    assert any('in "b", a mean rests on one answer' in str(one.message) for one in notices)
    assert np.isnan(figure(table, "y", "mean", "b")[6:10]).all()
    assert figure(table, "y", "mean", "c").standard_error == 0  # a census of it


def test_a_census_has_no_error_until_some_do_not_answer():
    draw = coordinate(pd.DataFrame({"id": range(50)}), Design(n=50), id="id").draw(1)
    answers = pd.DataFrame({"id": range(50), "y": np.arange(50.0)})
    assert draw.estimates(1, answers)["standard_error"].max() < 1e-9
    table = draw.estimates(1, answers[:40], nonresponse="all", replicates=20_000)
    total = figure(table, "y", "total")
    by_hand = 50 * (0.2 * answers["y"][:40].var() / 40) ** 0.5
    assert total.standard_error == pytest.approx(by_hand, rel=0.04)
    assert (total.upper - total.estimate) / total.standard_error == pytest.approx(2.022690920)


def test_a_pair_adds_its_change_and_may_come_in_one_table():
    draw = firm_plan().draw(3)
    pair = [draw.sample(number)[["firm", "wages"]] for number in (1, 2)]
    table = draw.estimates((1, 2), pair, "wages")
    first, second, change = (figure(table, "wages", "total", sample=k) for k in (1, 2, "change"))
    assert change.estimate == pytest.approx(second.estimate - first.estimate)
    one, other = (
        pair[k]["wages"].to_numpy() @ draw.replicate_weights(k + 1).iloc[:, 1:].to_numpy()
        for k in (0, 1)
    )
    by_hand = 2 * np.sqrt(np.mean(((other - one)[1:] - change.estimate) ** 2))
    assert change.standard_error == pytest.approx(by_hand)
    stacked = pd.concat([pair[1].assign(design=2), pair[0].assign(design=1)])
    pd.testing.assert_frame_equal(draw.estimates((1, 2), stacked), table)


@pytest.fixture(scope="module")
def series(tmp_path_factory):
    series = SurveySeries.create(tmp_path_factory.mktemp("series") / "s.series", rows=50)
    design = Design(name="jobs", stratum="region", n=12, stay=6)
    for date in ("2027-01", "2027-02", "2027-03"):
        coordinate(pd.read_csv(FIRMS), design, id="firm", series=series, date=date).draw(1)
    return series


def test_a_series_takes_each_change_from_its_two_dates_alone(series):
    wages = pd.read_csv(FIRMS).set_index("firm")["wages"]
    data = {
        date: wages[series.sample("jobs", date)["id"]]
        .reset_index(name="y")
        .set_axis(["firm", "y"], axis=1)[3:]
        for date in series.draws["date"]
    }
    table = series.estimates("jobs", data, nonresponse="all")
    assert list(table["sample"].unique()) == [
        *data,
        "change from 2027-01 to 2027-02",
        "change from 2027-02 to 2027-03",
    ]
    two = series.estimates("jobs", dict(list(data.items())[1:]), nonresponse="all")
    assert two.iloc[-2:, 1:].values.tolist() == table.iloc[-2:, 1:].values.tolist()
    # A spreadsheet has turned the months into days.
    as_one = pd.concat(rows.assign(date=pd.Timestamp(date)) for date, rows in data.items())
    pd.testing.assert_frame_equal(series.estimates("jobs", as_one, nonresponse="all"), table)
    with pytest.raises(InputError, match="has 3 dates, and the answers do not say which"):
        series.estimates("jobs", data["2027-01"])


def test_the_tutorials_register_with_a_fifth_missing_gives_no_notice(tmp_path):
    series = SurveySeries.create(tmp_path / "s.series", rows=50)
    design = Design(name="jobs", stratum="region", size="employees", n=28, stay=3)
    data = {}
    for year in (2027, 2028):
        frame = read_frame(ROOT / "templates/made_up_register.csv", only={"year": year})
        draw = coordinate(frame, design, id="firm", series=series, date=year).draw(year)
        sample = draw.sample(1)
        large = sample["certainty"]  # which an office follows up
        answering = np.random.default_rng(year).random(len(sample)) < 0.8
        data[year] = sample.loc[large | answering, ["firm", "tax_wages"]]
    table = series.estimates("jobs", data, domain="stratum", nonresponse="stratum")
    assert len(table) == 3 * 6 * 2 and (table["standard_error"] > 0).all()


@pytest.mark.slow
@pytest.mark.parametrize("n", [40, 20])
def test_errors_hold_whether_the_same_units_refuse_or_others(n):
    """Without the correlation of the signs for answering, the change has over twice its error."""
    rng = np.random.default_rng(1)
    frame = pd.DataFrame({"id": range(120), "stratum": np.arange(120) % 3})
    lasting = rng.normal(100, 30, 120)
    years = {year: frame.assign(y=lasting + rng.normal(0, 4, 120)) for year in (2027, 2028, 2029)}
    design = Design(name="a", stratum="stratum", n=n, stay=8)
    ratios = error_ratios(Survey(years, design), draws=200)
    found = np.concatenate([ratios["the same"], ratios["others"]])
    assert found.min() > 0.87 and found.max() < 1.25, ratios  # each has about 5% of noise


def test_ticks_dashes_and_the_word_none_are_not_misread_in_silence(draw, answers):
    with pytest.raises(InputError, match="has ticks and blanks"):
        draw.estimates(1, answers.assign(z=["x", ""] * 20), nonresponse="all")
    with pytest.warns(Notice, match='"z" has one value, and blanks'):
        draw.estimates(1, answers.assign(z=[1, None] * 20), nonresponse="all")
    with pytest.warns(Notice, match='Row 2 of the answers: "z" is "-".*in 10 cells'):
        draw.estimates(1, answers.assign(z=["5", "-", "7", "9"] * 10), nonresponse="all")
    table = draw.estimates(1, answers.assign(z=["None", "Van"] * 20), "z")
    assert figure(table, "z=None", "mean").estimate == pytest.approx(0.5)


def test_samples_that_spell_their_codes_differently_get_notices():
    draw = firm_plan().draw(3)
    first = draw.sample(1)[["firm"]].assign(q="yes", part="01")
    second = draw.sample(2)[["firm"]].assign(q=True, part=1)
    with pytest.warns(Notice) as notices:
        draw.estimates((1, 2), (first, second), domain="part")
    said = " ".join(str(one.message) for one in notices)
    assert "only one has answers in" in said and 'no category of "q" in common' in said


def test_an_earlier_sample_has_the_domains_of_its_own_frame(tmp_path):
    old = pd.DataFrame({"id": range(200), "region": ["N"] * 100 + ["S"] * 100})
    new = old.assign(region=["N"] * 50 + ["S"] * 150)
    design = Design(stratum="region", n=20)
    frame = join_frames(coordinate(old, design, id="id").draw(1), new, id="id")
    draw = coordinate(frame, Design(selected="in1"), design, id="id").draw(2)
    draw.save(tmp_path / "r.xlsx")
    pair = [draw.sample(number)[["id"]].assign(y=1) for number in (1, 2)]
    for source in (draw, read_result(tmp_path / "r.xlsx")):
        table = source.estimates((1, 2), pair, domain="region")
        assert figure(table, "y", "total", "N", "change").estimate == pytest.approx(-50)


def test_two_classes_with_one_respondent_get_the_variance_of_joined_strata():
    frame = pd.DataFrame({"id": range(200), "h": ["a"] * 100 + ["b"] * 100})
    draw = coordinate(frame, Design(stratum="h", n=2), id="id").draw(1)
    answers = draw.sample(1)[["id"]][::2].assign(y=[10, 25])
    with pytest.warns(Notice, match="one unit alone has answered"):
        total = figure(draw.estimates(1, answers, nonresponse="stratum"), "y", "total")
    assert total.standard_error == pytest.approx((2500 - 1000) * (1 - 1 / 100) ** 0.5)
