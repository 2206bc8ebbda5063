"""The groups that every standard error uses."""

import numpy as np
import pandas as pd
import pytest

from overlap_core import Design, Draw, coordinate
from overlap_core.estimation.variance_strata import neighbours

from ..support import FIRMS, FIXTURES


def groups(frame, selected, **options):
    """Of a given sample, as sets of ids."""
    plan = coordinate(frame, Design(**options), id="id")
    table = Draw(plan, frame["id"].isin(list(selected)).to_numpy()[None], 1).variance_strata(1)
    assert set(table["variance_stratum"]) == set(range(1, table["variance_stratum"].max() + 1))
    return sorted(table.sort_values("id").groupby("variance_stratum")["id"].agg("".join))


UNITS = pd.DataFrame({"id": list("abcdefghijklmn"), "x": 1, "s": list("pppppqqqrrsstt")})


def test_each_certainty_unit_is_a_group_of_its_own():
    assert groups(UNITS.assign(x=[99, 99] + [1] * 12), "abcn", size="x", n=4) == ["a", "b", "cn"]


@pytest.mark.parametrize(
    ("n", "selected", "expected"),
    [
        ([2, 1, 1, 1, 1], "abfikm", ["ab", "fi", "km"]),
        ([1, 2, 1, 1, 2], "afgikmn", ["aik", "fg", "m", "n"]),
        ([2, 2, 2, 1, 0], "abfgijk", ["ab", "fgk", "i", "j"]),
        ([1, 0, 2, 0, 0], "aij", ["a", "i", "j"]),
        ([1, 2, 0, 0, 0], "afg", ["afg"]),
    ],
)
def test_strata_with_one_unit_are_paired_and_a_single_one_joins_its_neighbour(
    n, selected, expected
):
    assert groups(UNITS, selected, stratum="s", n=dict(zip("pqrst", n, strict=True))) == expected


def test_neighbours_on_a_list_form_pairs_and_units_that_tie_stay_together():
    assert groups(UNITS[::-1], "acegikm", n=7, sort="id") == ["ac", "eg", "ikm"]
    assert groups(UNITS, "abcfikm", n=7, sort="s") == ["ab", "cf", "ikm"]
    assert neighbours(np.zeros(8, int), np.repeat([1, 2], [5, 3])).tolist() == [0] * 4 + [
        1,
        1,
        2,
        2,
    ]


def test_a_minimized_pair_is_split_by_the_other_sample_and_a_maximized_one_is_not():
    frame = pd.DataFrame({"s": np.arange(200) % 2})
    for goal, parts in (("minimize", ["stratum1", "in2"]), ("maximize", ["stratum1"])):
        draw = coordinate(frame, Design(stratum="s", n=70), Design(n=100), goal=goal).draw(1)
        found = draw.variance_strata(1)["variance_stratum"]
        expected = draw.units.loc[found.index].groupby(parts).ngroup()
        assert pd.crosstab(found, expected).gt(0).sum().eq(1).all()
        assert found.nunique() == expected.nunique() == 2 * len(parts)


def test_the_workbook_r_and_a_sorted_file_have_the_same_groups(overlap, rscript):
    designs = [
        Design(stratum="region", size="employees", n=9, sort="wages"),
        Design(stratum="industry", n=1),
    ]
    draw, backwards = (
        coordinate(own, *designs, id="firm").draw(1)
        for own in (pd.read_csv(FIRMS), pd.read_csv(FIRMS)[::-1])
    )
    draw.save("r.xlsx")
    code = """
    library(sampleoverlap)
    if (file.exists("d.rds")) {
      d <- readRDS("d.rds")
      for (k in 1:2) cat(format(as_svydesign(d, k, collapse = TRUE)$strata[[1]]), "\\n")
      cat(reticulate::py_available())
    } else {
      first <- design(stratum = ~region, size = ~employees, n = 9, sort = ~wages)
      plan <- coordinate(read.csv(commandArgs(TRUE)), first, design(~industry, n = 1), id = ~firm)
      saveRDS(draw(plan, 1), "d.rds")
    }
    """
    rscript(code, FIRMS)
    *in_r, python_started = rscript(code).splitlines()
    for k, line in enumerate(in_r, 1):
        expected = draw.variance_strata(k)
        pd.testing.assert_frame_equal(backwards.variance_strata(k)[::-1], expected)
        on_sheet = pd.read_excel("r.xlsx", f"Sample {k}")["variance_stratum"]
        assert (
            on_sheet.tolist()
            == expected["variance_stratum"].tolist()
            == list(map(int, line.split()))
        )
    assert len(in_r) == 2 and python_started == "FALSE" and overlap("verify", "r.xlsx").status == 0


@pytest.mark.parametrize("name", ["draw-v1.rds", "draw-v2.rds"])
def test_draws_of_earlier_releases_reach_survey_without_python(name, rscript):
    code = """
    library(sampleoverlap)
    d <- readRDS(commandArgs(TRUE))
    designs <- suppressWarnings(lapply(seq_along(d$plan$designs), as_svydesign, x = d))
    errors <- vapply(designs, function(x) survey::SE(survey::svytotal(seq_len(nrow(x)), x)), 0)
    cat(all(errors > 0), reticulate::py_available())
    """
    assert rscript(code, FIXTURES / name) == "TRUE FALSE"


def test_sorting_by_a_category_leaves_its_count_an_error():
    frame = pd.DataFrame({"kind": np.repeat([1, 2, 3], [124, 310, 566])})
    plan, counts, variances = coordinate(frame, Design(n=100, sort="kind")), [], []
    for draw in map(plan.draw, range(60)):
        table = draw.replicate_weights(1, replicates=50)
        totals = table.drop(columns="id")[frame["kind"][table.index] == 1].sum()
        counts.append(totals["weight"])
        variances.append(4 * ((totals[1:] - totals["weight"]) ** 2).mean())
    assert min(variances) > np.var(counts) > 0
