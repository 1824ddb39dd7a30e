"""A cache of compiled kernels that is damaged or unwritable costs a compilation and no more."""

import errno
import os

import numba
import pytest

from carev._base.kernels import jit


def triple(number):
    return 3 * number


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    return tmp_path


def compilations():
    compiled = jit(triple)
    assert compiled(5) == 15
    return compiled.stats.cache_misses.total()


@pytest.mark.parametrize(
    ("ending", "damage"),
    [
        ("nbi", lambda data: b""),
        ("nbi", lambda data: data[:-9]),
        ("nbc", lambda data: b"not a pickle"),
        ("nbc", lambda data: data.replace(b"\x7fELF", b"\0\0\0\0") + b"\0"),  # it still unpickles
        ("seal", lambda data: b"\xff"),
    ],
)
def test_a_damaged_file_costs_one_compilation(cache, ending, damage):
    assert [compilations(), compilations()] == [1, 0]
    (path,) = cache.rglob(f"*.{ending}")
    path.write_bytes(damage(path.read_bytes()))
    assert [compilations(), compilations()] == [1, 0]


def test_a_file_that_cannot_be_read_or_removed(cache):
    compilations()
    (path,) = cache.rglob("*.nbi")
    path.unlink()
    path.mkdir()
    assert compilations() == 1


def test_a_full_disk(cache, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "replace", refuse)
    assert compilations() == 1
    assert not list(cache.rglob("*.nbc"))
