"""Columns are guessed from their contents, whatever they are called."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.frames import real_frame
from overlap_core.reading.files import sheet_table
from overlap_core.reading.header import Layout
from overlap_core.workbooks.live.guesses import guess_settings

from ..support import FIRMS, PAPER
from .desk import rows_of


def guessed(frame, anonymous=True):
    """The guesses under the frame's own names, made without seeing them."""
    names = {f"列{chr(0x4E00 + k)}" if anonymous else n: n for k, n in enumerate(frame)}
    table = sheet_table(rows_of(frame.set_axis(list(names), axis=1)), "Data", None, Layout(), {})
    return {key: names[name] for key, name in guess_settings(table).items() if name in names}


@pytest.mark.parametrize("seed", range(5))
def test_a_register_is_understood_in_any_order_of_columns(seed):
    rng = np.random.default_rng(seed)
    frame = pd.read_csv(FIRMS).drop(columns="wages")
    frame["postcode"] = rng.integers(10_000, 99_999, 500)
    frame["latitude"] = rng.uniform(45, 48, 500)
    frame["founded"] = rng.integers(1850, 2025, 500)
    frame["name"] = [f"Firm number {k}" for k in range(500)]
    frame["share"] = rng.random(500)
    found = guessed(frame[rng.permutation(frame.columns)])
    assert found.pop("id") == "firm"
    assert {found.pop("stratum1"), found.pop("stratum2")} == {"region", "industry"}
    assert {found.pop("size1"), found.pop("size2")} == {"employees", "turnover"} and not found


def test_coded_strata_are_told_from_sizes_on_swiss():
    found = guessed(real_frame("swiss"))
    assert list(found.values()) == ["id", "region", "area_class", "population", "built_ha"]


def test_probabilities_are_paired_with_the_strata_in_which_they_sum_to_whole_numbers():
    found = guessed(pd.read_csv(PAPER)[["id", "stratum2", "stratum1", "prob1", "prob2"]])
    assert found == {name: name for name in ("id", "stratum1", "stratum2", "prob1", "prob2")}


def test_distinct_sizes_are_no_id_and_names_in_other_languages_break_ties():
    sizes = np.arange(1, 41) ** 3
    frame = pd.DataFrame({"Miete": sizes[::-1] + 1, "Beschäftigte": sizes})
    frame["Rechtsform"], frame["Région"] = list("abcd") * 10, list("vwxyz") * 8
    assert guessed(frame, anonymous=False) == dict(
        stratum1="Région", stratum2="Rechtsform", size1="Beschäftigte", size2="Miete"
    )


def test_contents_count_for_more_than_a_name():
    staff = np.random.default_rng(1).integers(5, 200, 60)
    found = guessed(pd.DataFrame({"size_band": staff // 50 + 1, "staff": staff}), anonymous=False)
    assert found == dict(stratum1="size_band", size1="staff")
