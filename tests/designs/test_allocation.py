"""Sample sizes by rule, against a search of all allocations and against sums done by hand."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

from overlap_core import Design, InputError, Notice, coordinate

FRAME = pd.DataFrame(
    {"s": list("a" * 100 + "b" * 25 + "c" * 4), "x": [1] * 100 + [8] * 25 + [25] * 4}
)
FRAME["big"] = FRAME.index.isin([0, 1, 125])


def sizes(frame=FRAME, **options):
    return coordinate(frame, Design(stratum="s", **options)).summary()["n"].tolist()


def random_case(seed):
    rng = np.random.default_rng(seed)
    units = rng.integers(2, 9, 4)
    frame = pd.DataFrame({"s": np.repeat(range(4), units)})
    frame["y"] = rng.normal(0, rng.lognormal(0, 1.5, 4) * (rng.random(4) > 0.15))[frame["s"]]
    frame["y"] *= rng.normal(size=len(frame))
    frame["sure"] = (rng.random(len(frame)) < 0.1) & frame["s"].duplicated()
    n_min, n_max = int(rng.integers(1, 3)), int(rng.integers(4, 9))
    least = np.maximum(frame.groupby("s")["sure"].sum() + 1, n_min)
    choices = list(product(*map(range, least, np.minimum(units, n_max) + 1)))
    total = int(rng.choice(sorted(set(map(sum, choices)))))
    options = dict(total=total, n_min=n_min, n_max=n_max, certain="sure")
    return frame, options, np.array([one for one in choices if sum(one) == total])


@pytest.mark.filterwarnings("ignore:.*one unit is selected")
@pytest.mark.parametrize("seed", range(40))
def test_no_allocation_within_the_limits_beats_ours(seed):
    frame, options, choices = random_case(seed)
    rest, sure = (
        frame[~frame["sure"]].groupby("s")["y"],
        frame.groupby("s")["sure"].sum().to_numpy(),
    )
    units, spread = rest.count().to_numpy(), rest.var().fillna(0).to_numpy()

    def variance(n):
        return (units**2 * spread * (1 / (np.array(n) - sure) - 1 / units)).sum(axis=-1)

    neyman = sizes(frame, allocation="neyman", variable="y", **options)
    assert (
        neyman in choices.tolist()
        and variance(neyman) <= variance(choices).min() * (1 + 1e-9) + 1e-12
    )

    def unevenness(n):
        return (np.array(n) ** 2).sum(axis=-1)

    equal = sizes(frame, allocation="equal", **options)
    assert equal in choices.tolist() and unevenness(equal) == unevenness(choices).min()


@pytest.mark.parametrize("seed", range(20))
def test_proportional_shares_are_the_nearest_whole_numbers(seed):
    rng = np.random.default_rng(seed)
    units, power = rng.integers(20, 40, 3), rng.choice([0.5, 1])
    frame = pd.DataFrame({"s": np.repeat(range(3), units), "x": rng.uniform(1, 2, units.sum())})
    choices = np.array([n for n in product(range(1, 19), repeat=3) if sum(n) == 19])
    for rule, weight in (("units", units), ("size", frame.groupby("s")["x"].sum().to_numpy())):
        quota = 19 * weight**power / (weight**power).sum()
        found = sizes(frame, size="x", total=19, allocation=rule, power=power)
        assert ((found - quota) ** 2).sum() <= ((choices - quota) ** 2).sum(axis=1).min() + 1e-9


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (dict(rate=0.07, n_min=1), [7, 2, 1]),  # 0.07 * 100 is a little over 7
        (dict(rate="7%", n_min=5, n_max=6), [6, 5, 4]),
        (dict(rate={"a": 0.025, "b": 0, "c": 1}), [3, 0, 4]),
        (dict(rate=pd.DataFrame({"s": list("cba"), "rate": [0.5, 0.1, 0.125]})), [13, 3, 2]),
        (dict(rate=0.5, n_max=pd.DataFrame({"s": list("abc"), "n": 2, "max": 9})), [9, 9, 2]),
        (dict(rate="share"), [4, 8, 4]),
        (dict(rate=0.01, certain="big", n_min=1), [3, 1, 2]),
        (dict(total=12, size="x"), [3, 6, 3]),
        (dict(total=12, size="x", n_max={"a": 9, "b": 4, "c": 3}), [5, 4, 3]),
        (dict(total=17, allocation="units", power=0.5), [10, 5, 2]),
        (dict(total=20, allocation="equal"), [8, 8, 4]),
    ],
)
def test_rules_give_the_sizes_worked_out_by_hand(options, expected):
    assert sizes(FRAME.assign(share=FRAME["x"] / 25), **options) == expected


def test_certain_units_count_towards_n_and_the_rest_share_what_is_left():
    frame = pd.DataFrame({"x": [1, 3, 4, 50, None], "mark": ["", "", "", "", "x"]})
    by_size = coordinate(frame[:4], Design(size="x", n=3, certain=4)).units["prob1"]
    by_mark = coordinate(frame, Design(size="x", n=3, certain="mark")).units["prob1"]
    assert by_size.tolist() == [0.25, 0.75, 1, 1] and by_mark.tolist() == [0.125, 0.375, 0.5, 1, 1]
    with pytest.warns(Notice, match="certain units take the whole sample, so the others have no"):
        coordinate(frame[:4], Design(size="x", n=2, certain="4"))


def test_a_stratum_that_ends_with_one_unit_gets_a_notice_that_names_the_remedy():
    with pytest.warns(Notice, match=r'one unit is selected in 1 stratum \("c"\).*raise n_min'):
        assert sizes(total=20) == [15, 4, 1]
    assert sizes(total=20, n_min=2) == [14, 4, 2]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (dict(rate=5), "rate is 5. Give a share from 0 to 1"),
        (dict(rate="x"), 'row 101: "x" is 8. Give a share'),
        (dict(rate=pd.DataFrame({"s": list("abc"), "n": 1})), 'one column "rate"'),
        (dict(rate=0.1, n_min=pd.DataFrame({"k": list("abc"), "n_max": 1})), 'one column "n_min"'),
        (dict(n=2, size="x", certain="20,000"), "without marks between its thousands"),
        (dict(rate=0.1, n=2), "give n or rate, not both"),
        (dict(n=2, n_min=1), "n_min has no effect without total or rate"),
        (dict(rate=0.1, allocation="equal"), "allocation has no effect without total"),
        (dict(total=9, allocation="neyman"), "Neyman allocation goes with variable"),
        (dict(total=9, variable="x"), 'set allocation="neyman"'),
        (dict(total=9, allocation="neyman", variable="gap"), 'row 1: "gap" is missing'),
        (dict(total=9, power=-1), "power is -1. Give a number"),
        (dict(total=9, n_min=4), "with n_min the strata need 12"),
        (dict(total=9, n_max=2), "total is 9, but n_max allows 6"),
        (dict(total=9, n_min=3, n_max=2), 'stratum "a": n_max is 2, but n_min is 3'),
        (dict(total=9, n_max=2, certain="big"), "it takes 3 to give every unit a chance"),
        (dict(n={"a": 1, "b": 1, "c": 2}, certain="big"), "n is 1, but certain takes 2 units"),
        (dict(n=2, certain=10), "certain is a size, but the design has none"),
        (dict(n=2, size="x", certain=True), "Give a column's name, or a number"),
        (dict(prob="x", certain="big"), "give prob or certain, not both"),
    ],
)
def test_what_cannot_be_met_is_refused_with_a_remedy(options, message):
    with pytest.raises(InputError, match=message):
        sizes(FRAME.assign(gap=FRAME["x"].shift()), **options)
