import os

import pytest

from overlap_core.cli.arguments import main

from .libreoffice import Office
from .support import ON_WINDOWS, Outcome, run, script

os.environ["MPLBACKEND"] = "Agg"


def pytest_addoption(parser):
    reason = (
        "skip the tests that need R or LibreOffice. Otherwise they fail where those are missing"
    )
    parser.addoption("--python-only", action="store_true", help=reason)


def pytest_ignore_collect(collection_path, config):
    if config.getoption("python_only") and collection_path.name == "r":
        return True
    return None


@pytest.fixture(autouse=True, scope="session")
def python_only(request):
    """Any test that would start R is skipped. The real frames come from there too."""
    is_wanted = request.config.getoption("python_only")
    with pytest.MonkeyPatch.context() as patch:
        if is_wanted:
            patch.setattr("r_bridge._setup.find_rscript", lambda: pytest.skip("needs R"))
        yield is_wanted


@pytest.fixture(scope="session")
def needs_r(python_only):
    if python_only:
        pytest.skip("needs R")


def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.parent.name in ("r", "excel") or {"office", "r_user"} & set(item.fixturenames):
            item.add_marker(pytest.mark.medium)


@pytest.fixture
def overlap(capsys, tmp_path, monkeypatch):
    """The command line, run in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def command(*arguments):
        status = main([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return command


@pytest.fixture(scope="session")
def office(tmp_path_factory, python_only):
    if python_only:
        pytest.skip("needs LibreOffice")
    with Office(tmp_path_factory.mktemp("office")) as running:
        yield running


@pytest.fixture(scope="session")
def r_user(tmp_path_factory, needs_r):
    """The environment of a new user who has run `overlap-r install` and set nothing."""
    home = tmp_path_factory.mktemp("home with space")
    environment = {"HOME": str(home), "PATH": os.defpath + ":/usr/local/bin", "LANG": "C.UTF-8"}
    if ON_WINDOWS:
        environment = os.environ | {"HOME": str(home), "R_LIBS_USER": str(home / "R")}
    run(script("overlap-r"), "install", env=environment, cwd=home)
    return environment


@pytest.fixture
def rscript(r_user, tmp_path):
    def evaluate(code, *arguments, **variables):
        (tmp_path / "script.R").write_text(code, encoding="utf-8")
        return run("Rscript", "script.R", *arguments, env=r_user | variables, cwd=tmp_path)

    return evaluate
