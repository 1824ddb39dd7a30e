"""Writing a file whole or not at all."""

import os
import stat
import subprocess
import sys
from pathlib import Path

import pytest

import carev
from carev._base import files

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs modes")


def write(path, text="new"):
    with files.replacing(path) as scratch:
        scratch.write_text(text)


@pytest.fixture
def old(tmp_path):
    path = tmp_path / "list.csv"
    path.write_text("old")
    return path


def test_a_read_only_file_stays(old):
    old.chmod(0o444)
    for attempt in (write, files.writable, lambda path: carev.census(radius=0, output=path)):
        with pytest.raises(carev.InputError, match="read-only"):
            attempt(old)
    assert [path.read_text() for path in old.parent.iterdir()] == ["old"]


@posix
@pytest.mark.parametrize("mode", [0o600, 0o664, 0o755])
def test_the_mode_is_kept_from_the_first_byte(old, mode):
    old.chmod(mode)
    with files.replacing(old) as scratch:
        assert stat.S_IMODE(scratch.stat().st_mode) == mode
        scratch.write_text("new")
    assert (old.read_text(), stat.S_IMODE(old.stat().st_mode)) == ("new", mode)


def test_a_tilde_is_the_home_folder(tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    write("~/x.csv")
    assert files.read_text("~/x.csv") == (tmp_path / "x.csv").read_text() == "new"
    with pytest.raises(carev.InputError, match="cannot read"):
        files.read_text("~nobody-of-this-name/x.csv")


def test_what_killed_runs_left_is_removed_and_nothing_else(old):
    with files.replacing(old) as scratch:
        own = scratch.name
    with subprocess.Popen([sys.executable, "-c", ""]) as ended:
        ended.wait()
    dead = [own.replace(str(os.getpid()), str(ended.pid), 1), f".list.csv.{ended.pid}.part"]
    forgotten = ".list.csv.1-00000000.part"
    kept = [
        own.replace(str(os.getpid()), str(os.getppid()), 1),
        f".list.csv.{ended.pid}-00000000.part",  # another machine's
        f".other.csv.{ended.pid}.part",
    ]
    for name in [*dead, forgotten, *kept]:
        old.with_name(name).touch()
    os.utime(old.with_name(forgotten), (0, 0))
    write(old)
    assert {path.name for path in old.parent.iterdir()} == {old.name, *kept}


def test_a_failure_leaves_the_old_file_alone(old):
    with pytest.raises(ZeroDivisionError), files.replacing(old) as scratch:
        scratch.write_text(str(1 / 0))
    assert [path.read_text() for path in old.parent.iterdir()] == ["old"]


def test_the_longest_name(tmp_path):
    write(tmp_path / ("x" * 250))
    assert [path.read_text() for path in tmp_path.iterdir()] == ["new"]


@pytest.mark.parametrize("is_closed_again", [True, False])
def test_a_file_that_windows_holds_open(old, monkeypatch, is_closed_again):
    replace, pauses = Path.replace, []

    def as_windows(source, target):
        if target == old and not (is_closed_again and pauses):
            raise PermissionError(13, "Access is denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", as_windows)
    monkeypatch.setattr(files.time, "sleep", pauses.append)
    if is_closed_again:
        write(old)
        assert old.read_text() == "new"
    else:
        with pytest.raises(carev.InputError, match=r"has it open.*result is in 'list-\d+\.csv'"):
            write(old)
        assert sorted(path.read_text() for path in old.parent.iterdir()) == ["new", "old"]
