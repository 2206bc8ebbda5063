"""The cache of compiled code, in a copy of the engine with two small functions of its own."""

import shutil
import sys

import pytest

from ..support import ROOT, run

MODULE = """
from .compiled import compiled
{imports}

@compiled
def {name}():
    return {value}
"""
CALL = (
    "from overlap_core.engine.outer import outer; print(outer(), len(outer.stats.cache_hits) > 0)"
)


@pytest.fixture
def engine(tmp_path):
    engine = tmp_path / "overlap_core" / "engine"
    engine.mkdir(parents=True)
    for folder in (engine, engine.parent):
        (folder / "__init__.py").touch()
    shutil.copy(ROOT / "overlap_core" / "engine" / "compiled.py", engine)
    (engine.parent / "_version.py").write_text('__version__ = "1"')
    write_inner(engine, 1)
    outer = MODULE.format(imports="from .inner import inner", name="outer", value="inner()")
    (engine / "outer.py").write_text(outer)
    return engine


def write_inner(engine, value):
    (engine / "inner.py").write_text(MODULE.format(imports="", name="inner", value=value))


def value_and_hit(engine):
    return run(sys.executable, "-B", "-c", CALL, cwd=engine.parents[1]).split()


@pytest.mark.medium
def test_a_function_is_compiled_again_if_one_that_it_calls_or_the_release_has_changed(engine):
    assert value_and_hit(engine) == ["1", "False"]
    assert value_and_hit(engine) == ["1", "True"]
    write_inner(engine, 2)
    assert value_and_hit(engine) == ["2", "False"]
    (engine.parent / "_version.py").write_text('__version__ = "2"')
    assert value_and_hit(engine) == ["2", "False"]


@pytest.mark.parametrize(
    ("pattern", "harm"),
    [
        ("*.nbi", lambda data: b""),
        ("*.nbc", lambda data: data[:60]),
        ("*.nbc", lambda data: data[:300] + bytes(512) + data[812:]),
    ],
)
@pytest.mark.medium
def test_a_broken_cache_is_made_anew(engine, pattern, harm):
    value_and_hit(engine)
    for path in engine.rglob(pattern):
        path.write_bytes(harm(path.read_bytes()))
    assert value_and_hit(engine) == ["1", "False"]
    assert value_and_hit(engine) == ["1", "True"]
