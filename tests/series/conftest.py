import numpy as np
import pandas as pd
import pytest

from overlap_core import SurveySeries


@pytest.fixture
def series(tmp_path):
    return SurveySeries.create(tmp_path / "office.series", rows=50)


@pytest.fixture
def frame():
    firm = np.arange(1, 401)
    size = np.random.default_rng(1).integers(10, 40, len(firm))
    return pd.DataFrame({"firm": firm, "region": firm % 4, "trade": firm % 5, "size": size})
