"""Samples that come with other runs of the program that drew them."""

import numpy as np
import pandas as pd
import pytest

from overlap_core import Design, InputError, Notice, SurveySeries, coordinate, read_result

from .office import flat, register, reruns_of

FRAME = register(240, n=6).drop(columns="prn")
JOBS, TRADE = Design(stratum="region", prob="p"), Design(n=25)
PLAN = coordinate(FRAME, JOBS, TRADE, id="firm")
DRAWS = [PLAN.draw(seed) for seed in range(131)]
FRAME["a"], FRAME["b"] = DRAWS[0].units["in1"], DRAWS[0].units["in2"]
A, B = (reruns_of(lambda run, k=k: DRAWS[run].sample(k)["firm"], 130) for k in (1, 2))
NEW = Design(name="jobs", stratum="region", prob="p", stay=2)


def jobs(reruns=A, **options):
    return Design(name="jobs", stratum="region", prob="p", selected="a", reruns=reruns, **options)


def trade(reruns=B):
    return Design(name="trade", n=25, selected="b", reruns=reruns)


def enter(series, *designs, frame=FRAME, date=2026):
    return coordinate(frame, *designs, id="firm", series=series, date=date).draw(1)


def test_the_runs_settle_the_rows_of_a_new_series(tmp_path):
    series = SurveySeries.create(tmp_path / "s")
    A.sample(frac=1, random_state=1).to_csv(tmp_path / "a.csv", index=False)
    assert "Reruns 130" in flat(enter(series, jobs(tmp_path / "a.csv")))
    assert "Later draws exact Seed" in flat(enter(series, trade()))
    assert "New probabilities exact Seed" in flat(enter(series, NEW, date=2027))
    assert enter(series, jobs()).seed == 1 and len(series.draws) == 3


def test_too_few_are_refused_with_the_number_that_is_needed(tmp_path):
    with pytest.raises(InputError, match="has 110 runs, and this series needs 124"):
        enter(SurveySeries.create(tmp_path / "s"), jobs(A[A["run"] <= 110]))
    with pytest.raises(InputError, match=r"needs 224.*fewer histories"):
        enter(SurveySeries.create(tmp_path / "t", rows=200), jobs())
    with pytest.raises(InputError, match="has 5 runs, and a redesign needs 100"):
        coordinate(FRAME, jobs(A[A["run"] <= 5]), TRADE, id="firm")


def unequal_runs():
    plan = coordinate(FRAME, Design(stratum="region", n=6), id="firm")
    return reruns_of(lambda run: plan.draw(run).sample(1)["firm"], 130)


@pytest.mark.parametrize(
    ("reruns", "message"),
    [
        (lambda: A.iloc[1:], r"has 5 units of the stratum .* in run 1, but the sample size is 6"),
        (lambda: A.replace({"firm": {A["firm"][0]: 999}}), 'of the reruns: "firm" is "999", an id'),
        (lambda: pd.concat([A, A[:1]]), "which this run has already"),
        (lambda: A.rename(columns={"run": "Replicate"}), 'has no column "run"'),
        (lambda: reruns_of(lambda _: A["firm"][:18], 130), "in 130 of its 130 runs"),
        (unequal_runs, "on average .* units with a probability from"),
        (
            lambda: reruns_of(lambda k: DRAWS[k - 1].sample(1)["firm"], 130),
            "real sample as its run 1",
        ),
        (lambda: [1, 2], "must be a table"),
    ],
)
def test_runs_that_the_design_cannot_have_given_are_refused(series, reruns, message):
    with pytest.raises(InputError, match=message):
        enter(series, jobs(reruns()))


def test_all_samples_need_the_same_runs(series):
    with pytest.raises(InputError, match="Designs 1 and 2 have different runs"):
        enter(series, jobs(), trade(B[B["run"] != 7]))
    enter(series, jobs())
    with pytest.raises(InputError, match='not those with which "jobs" entered for 2026'):
        enter(series, trade(B[B["run"] != 7]))
    with pytest.raises(InputError, match="number their runs alike"):
        enter(series, trade(B.assign(run=B["run"] + 1000)))


def test_runs_that_do_not_repeat_the_coordination_are_approximate(series, tmp_path):
    apart = B.assign(run=B["run"] % 130 + 1)
    enter(series, jobs())
    with pytest.warns(Notice, match='approximate, since .* overlap with "jobs" for 2026 is unlike'):
        enter(series, trade(apart))
    assert series.draws["exact"].tolist() == [True, False]
    with pytest.warns(Notice, match="approximate.*overlap with design 1 is unlike the runs"):
        draw = coordinate(FRAME, jobs(), trade(apart), Design(n=9), id="firm").draw(1)
    draw.save(tmp_path / "r.xlsx")
    assert "New probabilities approximate" in flat(read_result(tmp_path / "r.xlsx"))


def test_a_redesign_is_exact_and_its_workbook_verifies_without_them(overlap):
    draw = coordinate(FRAME, jobs(), trade(), Design(size="staff", n=20), id="firm").draw(1)
    assert "New probabilities exact Seed" in flat(draw) and draw.overlaps[3][1] >= 12
    draw.save("r.xlsx")
    status, report, _ = overlap("verify", "r.xlsx")
    assert status == 0 and "does not keep the reruns" in report
    stored = read_result("r.xlsx")
    assert np.allclose(
        stored.replicate_weights(3).iloc[:, 1:], draw.replicate_weights(3).iloc[:, 1:]
    )
    with pytest.raises(InputError, match="does not keep its reruns"):
        stored.plan.draw(1)
