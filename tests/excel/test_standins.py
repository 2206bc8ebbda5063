"""The stand-ins offer nothing that Excel lacks, and xlwings' own faults show through them."""

import pytest
import xlwings
from xlwings import base_classes

from excel_addin import _buttons

from .standins import com

Failed = pytest.fail.Exception


@pytest.mark.parametrize(
    "members",
    [
        dict(FreezePanes=property(lambda _: True)),
        dict(UsedRange=property(lambda _: 1, lambda _, value: None)),
        dict(Copy=lambda self, After, Before: None),
    ],
)
def test_a_com_object_cannot_be_given_what_excels_object_model_lacks(members):
    with pytest.raises(AssertionError):
        type("Worksheet", (com.Dispatch,), members)
    assert type("Worksheet", (com.Dispatch,), dict(Copy=lambda self, Before, After: None))


def test_a_name_that_excel_lacks_fails_the_test(desk, system):
    desk()
    sheet = xlwings.Book.caller().sheets[0].api
    mistakes = {
        "Windows": [lambda: sheet.FreezePanes, lambda: setattr(sheet, "Colour", 1)],
        "macOS": [
            lambda: sheet.FreezePanes,
            lambda: sheet.copy_worksheet(after=sheet),
            lambda: sheet.count(each=type(xlwings._xlmac.kw.row)("rowe")),
        ],
    }
    for mistake in mistakes[system]:
        with pytest.raises(Failed, match="is not in Excel"):
            mistake()


def test_libreoffice_is_reached_only_through_xlwings_own_back_ends(desk, office):
    """So it can offer nothing that they do not define, and every test runs on both."""
    live = desk(office=office)
    book = xlwings.Book.caller()
    assert type(book.impl) is live.back_end.Book
    assert live.back_end.__file__.startswith(xlwings.__path__[0])
    with pytest.raises(NotImplementedError):
        book.sheets[0].freeze_panes.freeze_at("1:1")
    assert "The samples share" in live.press(_buttons.maximize)
    for kind in (base_classes.App, base_classes.Book, base_classes.Sheet, base_classes.Range):
        assert all(own.__module__.startswith("xlwings.") for own in kind.__subclasses__())


def test_the_faults_that_the_add_in_works_round_are_real(desk, system):
    live = desk()
    book = xlwings.Book.caller()
    if system == "Windows":
        live.select("Data", "A1:XFD1048576")
        with pytest.raises(com.ComError, match="Overflow"):
            assert book.selection
    else:
        with pytest.raises(TypeError):
            assert book.sheets[0].range("B3:C4").options(err_to_str=True).value
        with pytest.raises(Failed, match="System Events"):
            book.sheets[0].activate()
        live.app.seconds_to_answer = 600
        with pytest.raises(Exception, match="timed out"):
            book.app.alert("Hello")
