"""The calls that release 1.2.0 recorded in three series of tests/fixtures, each with 40 rows.

series-v1-samples.csv has the ids that it returned for them.
"""

import numpy as np
import pandas as pd

from overlap_core import Design, coordinate

JOBS = Design(name="jobs", stratum="region", size="size", n=12)
SALES = Design(name="sales", stratum="trade", n=10)
PANEL = Design(name="panel", stratum="region", n=12, stay=3)

_NUMBERS = np.arange(1, 241)
FIRST = pd.DataFrame(
    {
        "firm": _NUMBERS,
        "region": _NUMBERS % 3,
        "trade": _NUMBERS % 4,
        "size": 10 + _NUMBERS * 37 % 23,
        "place": _NUMBERS,
        "sampled": (_NUMBERS - 1) // 4 % 6 == 2,
    }
)
# 1 to 60 get new ids, 61 to 120 each take the id of the next, 201 splits, and 203 joins 204.
NEW_ID = {k: k + 1000 for k in range(1, 61)} | {k: 61 + (k - 60) % 60 for k in range(61, 121)}
LINKS = pd.DataFrame(
    [*NEW_ID.items(), (201, 2011), (201, 2012), (203, 204), (204, 204)], columns=["old", "new"]
)
_SPLIT = pd.concat([FIRST.iloc[[200]].assign(firm=firm) for firm in (2011, 2012)])
SECOND = pd.concat([FIRST.query("firm not in (201, 203)"), _SPLIT], ignore_index=True)
SECOND["firm"] = [NEW_ID.get(firm, firm) for firm in SECOND["firm"]]

_IN_THE_FIELD = Design(
    name="sales", stratum="trade", n=10, selected="sampled", drawn_by="systematic", sort="place"
)
CALLS = {
    "links": [
        (FIRST, [SALES], dict(date=2027)),
        (FIRST, [JOBS], dict(date="2027-06")),
        (SECOND, [JOBS], dict(date=2028, links=LINKS)),
    ],
    "entered": [
        (FIRST, [_IN_THE_FIELD], dict(date=2026)),
        (FIRST, [PANEL], dict(date=2027)),
    ],
    "pair": [(FIRST, [JOBS, SALES], dict(date=2027, goal="maximize"))],
}


def samples_of(kind, series):
    """Make or repeat these calls, and list what they return."""
    rows = []
    for seed, (frame, designs, options) in enumerate(CALLS[kind], 1):
        draw = coordinate(frame, *designs, id="firm", series=series, **options).draw(seed)
        for number, design in enumerate(designs, 1):
            firms = draw.sample(number)["firm"]
            rows += [(kind, design.name, str(options["date"]), firm) for firm in firms]
    return pd.DataFrame(rows, columns=["series", "survey", "date", "firm"])
