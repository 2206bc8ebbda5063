import pytest

from overlap_core import SurveySeries


@pytest.fixture
def series(tmp_path):
    return SurveySeries.create(tmp_path / "office.series", rows=60)
