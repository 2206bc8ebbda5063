from contextlib import ExitStack

import pandas as pd
import pytest

from ..support import PAPER
from .desk import SYSTEMS, Desk, rows_of, write_book


@pytest.fixture(params=SYSTEMS)
def system(request):
    return request.param


@pytest.fixture
def desk(system, tmp_path):
    """Opens the paper's table, or other rows, at B3 of the sheet Data, with C4 selected."""
    with ExitStack() as stack:

        def opened(rows=None, prepare=None, office=None, name="book.xlsx"):
            path = write_book(tmp_path / name, rows or rows_of(pd.read_csv(PAPER)), prepare)
            made = stack.enter_context(Desk(system, tmp_path, path, office))
            made.select("Data", "C4")
            return made

        yield opened
