import subprocess

import pytest

from excel_addin._cli import main

from ..support import ON_WINDOWS, script
from .standins.application import Book, Refusal
from .standins.memory import MemoryStore


@pytest.mark.medium
def test_it_passes_and_leaves_the_users_workbook_alone(desk, capsys):
    live = desk()
    before = live.cells()
    live.press(lambda: main(["selftest"]))
    report = capsys.readouterr().out
    assert "0 of 10 steps failed" in report and "Excel 16" in report, report
    assert live.cells() == before and not live.app.dialogs


@pytest.mark.parametrize("system", ["Windows"])
def test_it_reports_what_an_excel_does_wrong_and_goes_on(desk, monkeypatch, capsys):
    def refuse(*_):
        raise Refusal("Copy method of Worksheet class failed")

    desk()
    monkeypatch.setattr(Book, "copy", refuse)
    monkeypatch.setattr(MemoryStore, "hidden_rows", lambda *_: [])
    assert main(["selftest"]) == 1
    report = capsys.readouterr().out
    assert "6 of 10 steps failed" in report and "Copy method of Worksheet class" in report
    assert "FAILED  Hidden rows" in report and "ok      Error cells" in report


def test_without_excel_it_says_what_to_use():
    """In a process of its own, which on Windows has xlwings' real back end."""
    done = subprocess.run([script("overlap-excel"), "selftest"], capture_output=True, text=True)
    assert done.returncode == 2
    assert ("Start Excel" if ON_WINDOWS else "overlap fill") in done.stderr
