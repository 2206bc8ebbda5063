"""What can be done with a plan, a catalogue or a draw that R has kept."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..api.public import Catalogue, Draw, Plan, call_of, data_of
from ..results.data import Reserves, SinceLast
from ..summary.tables import column_names
from .plans import in_its_series, restore_plan
from .values import Values


@dataclass(frozen=True)
class KeptResult:
    """R's values for a plan and, if there are any, for its catalogue and its draw."""

    plan: Values
    catalogue: Values | None = None
    draw: Values | None = None

    def restored_plan(self) -> Plan:
        return restore_plan(self.plan)

    def restored_catalogue(self) -> Catalogue:
        return self._catalogue_of(self.restored_plan())

    def _catalogue_of(self, plan: Plan) -> Catalogue:
        assert self.catalogue
        data = data_of(plan)
        probabilities = self.catalogue["pairs"]["probability"].to_numpy()
        chances = np.rint(probabilities * data.scale).astype(np.int64)
        bits = np.frombuffer(self.catalogue["bits"], np.uint8)
        bits = bits.reshape(len(chances), len(data.designs), -1)
        return Catalogue(plan, self.catalogue["seed"], chances, bits)

    def restored_draw(self) -> Draw:
        """The draw that R has kept. It is checked again, like every draw."""
        assert self.draw
        plan = self.restored_plan()
        catalogue = self._catalogue_of(plan) if self.catalogue else None
        selected = self.draw["selection"][column_names(data_of(plan), "in")].to_numpy(bool).T
        reserves = {}
        for design, table in (self.draw["reserves"] or {}).items():
            row, replaces, rank = (table[name].to_numpy(np.int64) for name in Reserves._fields)
            reserves[int(design) - 1] = Reserves(row - 1, replaces - 1, rank)  # R counts from 1
        since_last = {
            index: SinceLast(
                values["number"],
                values["changes"],
                json.loads(values["figures"]),
                values.get("waves"),
            )
            for index, values in enumerate(self.draw["since_last"] or ())
        }
        return Draw(
            plan,
            selected,
            self.draw["seed"],
            catalogue,
            self.draw["sample_number"],
            self.draw["random_number"],
            reserves,
            since_last,
        )

    def new_draw(self, seed: int, series: Values | None, is_users_seed: bool) -> Draw:
        """Unless the user has given the seed, a draw that a series has recorded is given again."""
        plan = self.restored_plan()
        if series:
            plan = in_its_series(plan, self.plan, series)
        if self.catalogue:
            return self._catalogue_of(plan).draw(seed)
        call = call_of(plan)
        is_repeat = call and call.recorded and not is_users_seed
        return plan.draw(None if is_repeat else seed)

    def passed_checks(self) -> dict[str, float]:
        """Each check's largest error."""
        if not self.draw:
            return self.restored_catalogue().verify()
        draw = self.restored_draw()
        of_catalogue = draw.catalogue.verify() if draw.catalogue else {}
        return {**data_of(draw).checks, **of_catalogue}

    def save(self, path: Path, *, raw: bool, selected_only: bool, release: str) -> None:
        """``release`` is the one that drew."""
        from ..workbooks.result.saving import save_result

        result = data_of(self.restored_draw()) if self.draw else data_of(self.restored_catalogue())
        save_result(result, path, raw=raw, selected_only=selected_only, release=release)
