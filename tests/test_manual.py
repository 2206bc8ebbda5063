"""The manual's examples, run in an empty folder as a reader would, and its links."""

import doctest
import re
import shlex
from importlib import import_module

import pytest

import overlap_core
import r_bridge

from .support import ROOT, run, script

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"))


def pages_with(*languages):
    pages = [page for page in PAGES if any(blocks(page, language) for language in languages)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@pages_with("console", "pycon")
@pytest.mark.medium
def test_commands_and_then_python_give_what_is_shown(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for step in re.split(r"(?m)^\$ ", "".join(blocks(page, "console")))[1:]:
        command, shown = re.split(r"(?<!\\)\n", step, maxsplit=1)
        program, *arguments = shlex.split(command.replace("\\\n", ""))
        printed = run(script(program), *arguments)
        assert doctest.OutputChecker().check_output(shown, printed, FLAGS), printed
    code = "".join(blocks(page, "pycon"))
    session = doctest.DocTestParser().get_doctest(code, {}, page.name, None, 0)
    assert doctest.DocTestRunner(optionflags=FLAGS).run(session) == (0, code.count(">>> "))


@pages_with("r")
def test_r_code_prints_what_its_comments_show(page, rscript):
    code = "".join(blocks(page, "r"))
    shown = " ".join(re.findall(r"(?m)^#> (.*)", code))
    assert shown and rscript(code).split() == shown.split()


def test_the_docstrings_examples_hold():
    modules = {getattr(overlap_core, name).__module__ for name in overlap_core._HOMES}
    results = [doctest.testmod(import_module(name)) for name in modules]
    assert sum(r.attempted for r in results) and not any(r.failed for r in results)


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text(encoding="utf-8"))
    return [re.sub(r"[^\w -]", "", own.lower()).replace(" ", "-") for own in headings]


def test_links_lead_somewhere_and_every_public_name_is_described():
    text = ""
    for page in PAGES:
        text += (own := page.read_text(encoding="utf-8"))
        for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", own):
            assert (path := page.parent / (target or page.name)).exists(), target
            assert not anchor or anchor in anchors(path), (page.name, anchor)
    namespace = (ROOT / "r_bridge/sampleoverlap/NAMESPACE").read_text()
    for name in [
        *overlap_core.__all__,
        *r_bridge.__all__,
        *re.findall(r"export\((\w+)", namespace),
    ]:
        assert re.search(rf"`(\w+\.)?{name}\b", text), name


def test_the_files_and_functions_that_the_architecture_names_exist():
    page = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
    paths = set(re.findall(r"[\w/]+\.(?:py|R|xml|bas)\b", page))
    found = {
        path: folder / path
        for folder in (ROOT, ROOT / "overlap_core")
        for path in paths
        if (folder / path).exists()
    }
    assert len(paths) > 50 and set(found) == paths
    placed = re.findall(r"`(\w+)` in `([\w/]+\.py)`", page)
    assert len(placed) > 5
    for name, path in placed:
        assert re.search(rf"(?m)^(def|class) {name}\b", found[path].read_text("utf-8")), name
