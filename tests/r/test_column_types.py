"""Every type of column crosses in both directions, and survey totals it as Python does."""

import datetime as dt
import sys
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from dateutil import tz

import r_bridge
from overlap_core import Design, Notice, coordinate

UNITS = 30
NUMBERS_IN_R = """
function(seed, path) {
  set.seed(seed)
  x <- sample(1:120, 30, replace = TRUE)
  gap <- function(x) replace(x, sample(30, 3), NA)
  coded <- replace(x, sample(30, 4), c(997, 998, 999, -1))
  frame <- data.frame(
    integer = gap(x), double = gap(x / 7), small64 = bit64::as.integer64(gap(x)),
    large64 = bit64::as.integer64(gap(x * 1e12)), asis = I(gap(x)),
    labelled = haven::labelled(gap(x), c(one = 1L)),
    spss = haven::labelled_spss(coded, c(refused = 999), -1, c(997, 999)),
    tagged = haven::labelled(replace(x + 0, 2, haven::tagged_na("a")), c(one = 1)),
    logical = gap(x > 60), factor = factor(gap(x %% 3)), ordered = ordered(gap(x %% 2)),
    text = gap(letters[x %% 3 + 1]), size = x + 1
  )
  saveRDS(frame, path)
  d <- draw(coordinate(frame, design(size = ~size, n = 12), design(n = 3)), seed = seed)
  as_svydesign(d, 1)
}
"""


@pytest.fixture(scope="module")
def r():
    r_bridge.expose()
    return sys.modules["rpy2.robjects"].r


def total(r, design, name):
    code = "function(d, y) coef(survey::svytotal(reformulate(y), d, na.rm = TRUE))"
    return list(r(code)(design, name))


def draw_from(frame, seed):
    return coordinate(frame, Design(size="size", n=12), Design(n=3)).draw(seed)


def pandas_columns(rng):
    """By name, a column and its values as floats."""
    whole = rng.integers(1, 120, UNITS)
    gone = rng.permutation(UNITS) < 3

    def column(values, dtype, make=lambda value: value, blank=None):
        cells = [blank if g else make(v) for v, g in zip(values.tolist(), gone, strict=True)]
        return pd.Series(cells, dtype=dtype), np.where(gone, np.nan, values)

    made = {}
    for bits in (8, 16, 32, 64):
        for kind in ("int", "uint"):
            made[f"{kind}{bits}"] = pd.Series(whole.astype(f"{kind}{bits}")), whole
            made[f"masked_{kind}{bits}"] = column(
                whole, f"{kind}{bits}".title().replace("Ui", "UI")
            )
            made[f"arrow_{kind}{bits}"] = column(whole, f"{kind}{bits}[pyarrow]")
    for k, dtype in enumerate(
        ("float16", "float32", "float64", "Float32", "double[pyarrow]", object)
    ):
        made[f"float{k}"] = column(whole / 4, dtype)
    for k, dtype in enumerate(("Int64", "int64[pyarrow]", object)):
        made[f"large{k}"] = column(whole * 10**12, dtype)
    made["decimal"] = column(whole / 4, object, Decimal)
    made["arrow_decimal"] = column(whole / 4, pd.ArrowDtype(pa.decimal128(9, 2)), Decimal)
    made["sparse"] = column(whole / 4, "Sparse[float]", blank=np.nan)
    made["ints_and_floats"] = column(whole / 2, object, lambda v: int(v) if v % 1 == 0 else v)
    for k, dtype in enumerate((object, "string", "string[pyarrow]")):
        made[f"text_with_na{k}"] = column(whole, dtype, str, blank="NA")
    made["numbers_with_na"] = column(whole, object, blank="NA")
    made["duration"] = column(whole, "m8[s]", lambda v: dt.timedelta(seconds=v))
    return made, whole, gone


@pytest.mark.parametrize("seed", range(3))
def test_pandas_numbers_have_pythons_total_in_survey(r, seed):
    made, whole, gone = pandas_columns(np.random.default_rng(seed))
    kinds = pd.Series(np.where(gone, None, np.array(list("ab"))[whole % 2]))
    others = {f"text{k}": kinds.astype(t) for k, t in enumerate(["category", "string", object])}
    flags = pd.Series(np.where(gone, None, whole % 2 == 1))
    others |= {
        f"flag{k}": flags.astype(t) for k, t in enumerate(["boolean", "bool[pyarrow]", object])
    }
    draw = draw_from(
        pd.DataFrame({n: c for n, (c, _) in made.items()} | others | {"size": whole}), seed
    )
    design, weight = r_bridge.to_svydesign(draw, 1), draw.units["weight1"].to_numpy()
    for name, (_, values) in made.items():
        assert total(r, design, name) == pytest.approx([np.nansum(weight * values)]), name
    for name in others:
        counts = [weight[~gone & (whole % 2 == k)].sum() for k in (0, 1)]
        assert total(r, design, name) == pytest.approx(counts), name


@pytest.mark.parametrize("seed", range(1, 4))
def test_rs_columns_have_one_total_in_r_in_python_and_back_in_r(r, tmp_path, seed):
    in_r = r(NUMBERS_IN_R)(seed, str(tmp_path / "f.rds"))
    frame = r_bridge.read_r(tmp_path / "f.rds")
    draw = draw_from(frame, seed)
    sample, back = draw.sample(1), r_bridge.to_svydesign(draw, 1)
    assert frame["spss"].isna().sum() == 4 and frame["large64"].min() >= 10**12
    for name, column in sample[frame.columns].items():
        if name in ("logical", "factor", "ordered", "text"):
            expected = sample["weight"].groupby(column, observed=False).sum().tolist()
        else:
            expected = [(column.astype(float) * sample["weight"]).sum()]
        assert total(r, in_r, name) == total(r, back, name) == pytest.approx(expected), name


def test_dates_and_times_arrive_in_r_as_the_user_sees_them(r):
    clock = pd.Series(pd.to_datetime(["2027-03-04 00:30", "2027-07-04 23:45"]))
    days = [dt.date(2027, 3, 4), dt.date(2, 7, 4)]
    offsets = [dt.timezone(dt.timedelta(minutes=minutes)) for minutes in (120, 330, -210, 0)]
    zones = [None, "Asia/Tokyo", "America/Denver", tz.gettz("Europe/Oslo"), *offsets]
    frame = pd.DataFrame({f"time{k}": clock.dt.tz_localize(zone) for k, zone in enumerate(zones)})
    frame["arrow"] = frame["time1"].astype(pd.ArrowDtype(pa.timestamp("s", "Asia/Tokyo")))
    frame["objects"] = pd.Series(clock.dt.to_pydatetime(), dtype=object)
    frame["day"], frame["day32"] = days, pd.Series(days, dtype="date32[pyarrow]")
    design = r_bridge.to_svydesign(coordinate(frame, Design(n=2), Design(n=1)).draw(1), 1)
    shown = r("function(d) sapply(d$variables, function(x) toString(c(class(x)[1], format(x))))")
    *times, day, day32 = shown(design)
    assert times == ["POSIXct, 2027-03-04 00:30:00, 2027-07-04 23:45:00"] * 10
    assert day == day32 and day.startswith("Date, 2027-03-04, ") and day.endswith("2-07-04")


@pytest.mark.parametrize("zone", ["", "Asia/Tokyo", "UTC-5"])
def test_midnight_in_r_is_the_same_day_in_a_result(rscript, tmp_path, zone):
    code = """
    library(sampleoverlap)
    frame <- data.frame(day = as.POSIXct(c("2027-03-04", "2027-07-04"), commandArgs(TRUE)[2]))
    frame$time <- frame$day + 1800
    d <- draw(coordinate(frame, design(stratum = ~day, n = 1), design(n = 2)))
    cat(levels(d$plan$units$stratum1))
    save_result(d, "r.xlsx")
    """
    assert rscript(code, "zone", zone, TZ="Europe/Zurich") == "2027-03-04 2027-07-04"
    times = pd.read_excel(tmp_path / "r.xlsx", "Sample 2")["time"].astype(str)
    assert times.str[:16].tolist() == ["2027-03-04 00:30", "2027-07-04 00:30"]


def test_a_saved_draw_needs_neither_haven_nor_bit64_to_be_loaded(rscript):
    rscript("""
    library(sampleoverlap)
    frame <- data.frame(id = bit64::as.integer64(3e9) + 1:6, y = bit64::as.integer64(1:6 * 1e9),
                        kind = haven::labelled(rep(1:2, 3), c(a = 1L, b = 2L)))
    saveRDS(draw(coordinate(frame, design(n = 6), design(n = 1), id = ~id)), "d.rds")
    """)
    code = """
    library(sampleoverlap)
    d <- readRDS("d.rds")
    totals <- survey::svyby(~y, ~kind, as_svydesign(d, 1), survey::svytotal)
    cat(format(c(as.data.frame(d)$id[1], get_sample(d, 1)$id[6], totals$y), scientific = FALSE))
    cat("", isNamespaceLoaded("haven"))
    """
    assert rscript(code).split() == [
        "3000000001",
        "3000000006",
        "9000000000",
        "12000000000",
        "FALSE",
    ]


def test_numbers_that_can_be_read_in_two_ways_go_as_text_with_a_notice():
    frame = pd.DataFrame({"id": list("abcd"), "sales": ["1,200", "NA", "3,250", "4"]})
    draw = coordinate(frame, Design(n=4), Design(n=2)).draw(1)
    with pytest.warns(Notice, match='"sales" goes to R as text'):
        r_bridge.to_svydesign(draw, 1)
