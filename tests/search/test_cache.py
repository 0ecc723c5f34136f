from pathlib import Path

import pytest
from numba.core import config

from seedreach.search import jit

pytestmark = pytest.mark.skipif(not jit.LEAN, reason="this Numba is newer than jit.NEWEST_TESTED")


@pytest.fixture(autouse=True)
def folders(tmp_path, monkeypatch):
    monkeypatch.setattr(config, "CACHE_DIR", str(tmp_path / "first"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "second"))


def compiles(value=1):
    """Whether a new process would have to compile."""

    def twice(number):
        return 2 * number

    twice.__qualname__ = "twice"
    function = jit.compiled(twice)
    assert function(value) == 2 * value
    return not function.stats.cache_hits


@pytest.mark.parametrize(
    "damage", [lambda _: b"", lambda old: old[:500], lambda old: old[:900] + b"?" * 9 + old[909:]]
)
def test_a_damaged_file_costs_one_compilation(damage, tmp_path):
    assert [compiles(), compiles()] == [True, False]
    (file,) = tmp_path.rglob("*.nbc")
    file.write_bytes(damage(file.read_bytes()))
    assert [compiles(), compiles()] == [True, False]


def test_code_for_other_types_is_never_run(tmp_path):
    assert [compiles(1), compiles(0.25), compiles(1), compiles(0.25)] == [True, True, False, False]
    one, other = tmp_path.rglob("*.nbc")
    other.write_bytes(one.read_bytes())
    assert compiles(1) != compiles(0.25)


def test_a_cache_that_cannot_be_written_is_still_read(tmp_path, monkeypatch):
    def read_only(*_):
        raise PermissionError

    assert compiles(1)
    monkeypatch.setattr(Path, "replace", read_only)
    assert [compiles(1), compiles(0.25), compiles(0.25)] == [False, True, True]
    assert sum(path.is_file() for path in tmp_path.rglob("*")) == 1
