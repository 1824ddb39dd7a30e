"""The ways in which a census could be lost: two runs, an emptied file, a bad path."""

import errno
import os
import sys

import pytest
from census_support import listening

import carev
from carev._census.running.checkpoint import Checkpoint


def assert_keeps_a_second_run_out(stage, **options):
    refusals = []

    def second_run(task, done, total):
        if task == stage and not refusals:
            with pytest.raises(carev.InputError, match="in use by another run") as refusal:
                carev.census(**options)
            refusals.append(refusal)

    assert listening(second_run, **options).count == 6
    assert refusals


@pytest.mark.parametrize(
    ("stage", "output"), [("census", None), ("census", "a.csv"), ("writing the list", "a.csv")]
)
def test_a_second_run_is_kept_out(stage, output, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert_keeps_a_second_run_out(stage, checkpoint="saved", output=output)
    assert not list(tmp_path.glob("*lock*"))


def test_the_lock_is_held_before_the_file_is_read(tmp_path, monkeypatch):
    load, saved = Checkpoint.load, tmp_path / "saved"

    def overtaken(*arguments):
        monkeypatch.setattr(Checkpoint, "load", load)
        tally = load(*arguments)
        with pytest.raises(carev.InputError, match="in use by another run"):
            carev.census(checkpoint=saved, keep_rules=True)
        return tally

    monkeypatch.setattr(Checkpoint, "load", overtaken)
    assert len(carev.census(checkpoint=saved, keep_rules=True).rules) == 6


@pytest.mark.skipif(sys.platform == "win32", reason="needs flock to take away")
@pytest.mark.filterwarnings("ignore:flock not supported")
@pytest.mark.parametrize("code", [errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP])
def test_a_disk_without_locks(code, tmp_path, monkeypatch):
    def flock(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr("fcntl.flock", flock)
    assert_keeps_a_second_run_out("census", checkpoint=tmp_path / "saved")
    assert [path.name for path in tmp_path.iterdir()] == ["saved"]


def test_an_emptied_checkpoint(tmp_path):
    saved = tmp_path / "saved"
    saved.touch()
    with pytest.warns(UserWarning, match="is empty, so the census starts again"):
        carev.census(checkpoint=saved, keep_rules=True)
    saved.write_text("")
    with pytest.raises(carev.InputError, match="it is empty"):
        carev.census(checkpoint=saved, keep_rules=True)
    assert (tmp_path / "saved.carev-rules").stat().st_size == 6


def test_paths_may_start_with_a_tilde(tmp_path, monkeypatch):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    carev.census(checkpoint="~/saved", output="~/a.csv")
    assert {path.name for path in tmp_path.iterdir()} == {"saved", "saved.carev-rules", "a.csv"}
    with pytest.raises(carev.InputError, match="one file"):
        carev.census(checkpoint="~/b.csv", output=tmp_path / "b.csv")


@pytest.mark.parametrize("option", ["output", "checkpoint"])
def test_a_read_only_file_is_refused_before_any_work(option, tmp_path):
    path = tmp_path / "kept.csv"
    path.write_text("kept")
    path.chmod(0o444)
    with pytest.raises(carev.InputError, match="read-only"):
        listening(lambda *_: pytest.fail("the census started"), **{option: path})
    assert path.read_text() == "kept"
