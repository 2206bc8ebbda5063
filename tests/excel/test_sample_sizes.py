"""The sheet of sample sizes lists the strata."""

import pandas as pd

from excel_addin import _buttons

from ..support import FIRMS
from .desk import rows_of

HEADER = ["Design", "Stratum", "Sample size", "Units"]
CODED = [["zone", "kind", "staff"], *([f"0{k % 2}", "=xy"[k % 3], k**3] for k in range(1, 13))]
ZONES = [[1, "00", None, 6], [1, "01", None, 6]]


def listed(live):
    return [row for row in live.rows("Sample sizes") if any(row)]


def test_new_settings_list_the_guessed_strata_with_their_units(desk):
    frame = pd.read_csv(FIRMS)
    live = desk(rows_of(frame))
    live.press(_buttons.maximize)
    assert listed(live) == [HEADER] + [
        [design, stratum, None, units]
        for design, column in ((1, "region"), (2, "industry"))
        for stratum, units in frame[column].value_counts().sort_index().items()
    ]
    live.type("Sample sizes", "C2:C6", *[[n] for n in (1, 2, 3, 4, 5)])
    live.set("Total sample size", None, 20)
    assert "will have 15 and 20" in live.press(_buttons.check)
    live.type("Sample sizes", "C3", [None])
    assert 'stratum "East": "Sample size per stratum" is missing' in live.press(_buttons.check)


def test_another_stratum_column_gets_a_new_list_and_entered_sizes_stay(desk):
    live = desk(CODED)
    live.press(_buttons.show_settings)
    live.set("Stratum column", "zone", "kind")
    assert "design 1 and design 2" in live.press(_buttons.check)
    assert listed(live)[1:3] == ZONES and live.book.active == "Sample sizes"
    live.type("Sample sizes", "C2:C3", [2], [3])
    live.set("Stratum column", "zone", "zone, kind")
    assert "yet for design 2." in live.press(_buttons.check)
    crossed = [[2, f"0{zone} / {kind}", None, 2] for zone in "01" for kind in "=xy"]
    assert listed(live) == [HEADER, [1, "00", 2, 6], [1, "01", 3, 6], *crossed]


def test_the_analysts_own_notes_on_the_sheet_stay(desk):
    live = desk(CODED)
    live.press(_buttons.show_settings)
    live.type("Sample sizes", "A1:D6", [*HEADER[:3], "Why"], *[[None] * 4] * 5)
    live.type("Sample sizes", "A2:D2", [1, "00", None, "ask first"])
    live.set("Stratum column", "zone")
    live.set("Total sample size", None, 4)
    live.press(_buttons.check)
    assert listed(live)[1:] == [[1, "00", None, "ask first"], [1, "01", None, None]]


def test_a_sheet_from_release_1_0_0_gets_the_new_column(desk):
    live = desk(CODED)
    live.press(_buttons.show_settings)
    live.type("Sample sizes", "A1:D6", [*HEADER[:3], None], *[[None] * 4] * 5)
    live.set("Stratum column", "zone")
    live.set("Total sample size", None, 4)
    live.press(_buttons.check)
    assert listed(live) == [HEADER, *ZONES]


def test_sizes_that_were_entered_for_another_columns_strata_get_a_notice(desk, overlap):
    live = desk([["zone", "kind"], *([1 + k % 2, 1 + (k > 2)] for k in range(12))])
    live.press(_buttons.show_settings)
    live.type("Sample sizes", "C2:C5", *[[2]] * 4)
    assert live.press(_buttons.check).endswith("4 and 4.")
    live.set("Stratum column", "kind", "zone")
    complaint = 'lists 6 units for the stratum "1", but it has 3.'
    assert complaint in live.press(_buttons.check)
    assert complaint in overlap("fill", live.save("t.xlsx")).err
