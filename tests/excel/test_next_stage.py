"""From a result to the units within its clusters and their estimates, with the buttons."""

import numpy as np

from excel_addin import _buttons

from ..stages.areas import areas, homes, listing
from .desk import Desk
from .test_next_year import paste


def test_the_button_makes_a_template_that_gives_pythons_sample(system, tmp_path):
    first = areas()
    first.save(tmp_path / "areas.xlsx")
    with Desk(system, tmp_path, tmp_path / "areas.xlsx") as desk:
        assert "Enter the listing" in desk.press(_buttons.next_stage, opens=True)
        frame = listing(first).rename(columns={"hh": "number"})
        paste(desk, "Units", frame)
        desk.set("Seed", 2.0)
        desk.set("Sample size per stratum", 3.0)
        desk.select("Clusters", "A2")
        assert "The sample has 30 units" in desk.press(_buttons.draw_only)
        expected, found = homes(first).visits(), desk.table("To visit")
        assert found["ea"].tolist() == expected["ea"].tolist()
        assert found["number"].tolist() == expected["hh"].tolist()
        assert np.allclose(found["weight1"].astype(float), expected["weight1"])
        assert "passes" in desk.press(_buttons.verify)
        assert "lists the 30 units" in desk.press(_buttons.estimate)
        assert "Enter the listing" in desk.press(_buttons.next_stage, opens=True)
        assert set(desk.table("Clusters")["stage"]) == {1, 2}
