"""A recorded sample as a draw of one design, so that it is weighted like any other."""

import numpy as np
import pandas as pd

from ..designs.applied import AppliedDesign
from ..designs.design import Design
from ..designs.past import Past
from ..designs.strata import Strata
from ..engine.batch.earlier_samples import Scheme
from ..frame.ids import Ids
from ..frame.labels import label
from ..frame.origin import Source
from ..results.data import DrawData, InSeries, PlanData
from .history import History
from .records import Record
from .tables import id_column


def recorded_draw(history: History, record: Record) -> DrawData:
    """Its frame has all units that the series knew by then, and no column but their ids."""
    ids, units = id_column(history.ids()[: record.units], [record]), history.array(record, "sample")
    selected, size = np.zeros(record.units, np.bool_), np.full(record.units, np.nan)
    selected[units], size[units] = True, history.array(record, "size")
    labels, chances = list(map(label, record.labels)), history.array(record, "chance")
    strata = Strata(1, [], labels, pd.Index(record.labels), history.array(record, "stratum"))
    design = AppliedDesign(
        *(1, Design(name=record.survey), strata, size),
        n=np.rint(strata.count(chances / record.scale)).astype(np.int64),
        past=Past(sizes_vary=record.scheme == Scheme.POISSON),
    )
    plan = PlanData(
        pd.DataFrame({"id": ids}),
        Ids(record.id_columns, ids, np.arange(record.units)),
        *((design,), "maximize", record.scale, chances[None], Source()),
        series=InSeries("", record.date),
    )
    return DrawData(plan, selected[None], record.seed, {}, None, None, None, {})
