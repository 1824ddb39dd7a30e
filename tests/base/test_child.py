"""The child process that the solvers, the census, Graphviz and the factoring share."""

import subprocess
import sys
import time

import psutil
import pytest

import carev
from carev.toolkit import Child, at_most

WORK = """
import subprocess, sys, time

def count(stop, tell):
    for number in range(stop):
        print("noise", flush=True)
        tell(number)
    return sys.stdin.read()

def hold_in_a_grandchild(size):
    subprocess.run([sys.executable, "-c", f"import time; a = b'a' * {size}; time.sleep(60)"])

def hold_the_gil(tell):
    import os
    tell(os.getpid())
    return sum(range(10**11))
"""


@pytest.fixture
def child(tmp_path, monkeypatch):
    (tmp_path / "work.py").write_text(WORK)
    monkeypatch.syspath_prepend(tmp_path)
    with Child("testing") as started:
        yield started


def test_news_and_answers_are_not_mixed_with_what_the_child_prints_or_reads(child):
    heard = []
    assert child.call("work:count", 3, listen=heard.append) == ""
    assert heard == [0, 1, 2]


def test_it_starts_without_carev_and_numpy(child):
    assert (
        child.call("builtins:eval", "{'carev', 'numpy'} & set(__import__('sys').modules)") == set()
    )


def test_an_error_or_a_death_is_named_and_ends_the_child(child):
    with pytest.raises(ChildProcessError, match="ValueError"):
        child.call("math:factorial", -1)
    assert not child.is_alive
    with pytest.raises(ChildProcessError, match="has been ended"):
        child.call("math:factorial", 1)
    with pytest.raises(ChildProcessError, match="status 3"):
        Child("testing").call("os:_exit", 3)


def test_a_deadline_kills_it(child):
    with at_most(0.05) as deadline:
        child.call("time:sleep", 60)
    assert deadline.has_passed
    assert not child.is_alive


@pytest.mark.parametrize("said", ["print('c')", "os.write(1, b'\\x80\\x04X' * 99_999)"])
def test_what_it_prints_at_start_up_does_no_harm(said, tmp_path):
    (tmp_path / "sitecustomize.py").write_text(f"import os; {said}")
    with Child("testing", environment={"PYTHONPATH": str(tmp_path)}) as child, at_most(60):
        answer = child.call("builtins:len", bytes(1 << 20))
    assert answer == 1 << 20


@pytest.mark.parametrize("entry", ["", "absolute"])
def test_a_users_file_shadows_no_standard_module(entry, tmp_path, monkeypatch):
    for name in ("random", "queue", "math"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit(9)")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [entry and str(tmp_path), *sys.path])
    with Child("testing", environment={"PYTHONPATH": "."}) as child:
        assert child.call("random:randrange", 1) == 0


def test_the_memory_limit_counts_descendants(child):
    with (
        carev.Limits(memory=100 << 20),
        pytest.raises(carev.LimitError, match=r"the work needs more memory.*--max-memory"),
    ):
        child.call("work:hold_in_a_grandchild", 200 << 20, bounded="the work")


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere it ends when the library returns")
def test_it_ends_with_a_parent_that_is_killed(tmp_path):
    (tmp_path / "work.py").write_text(WORK)
    code = "from carev.toolkit import Child; Child('').call('work:hold_the_gil', listen=print)"
    command = [sys.executable, "-u", "-c", code]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE) as parent:
        orphan = psutil.Process(int(parent.stdout.readline()))
        parent.kill()

    def is_running():
        try:
            return orphan.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    for _ in range(1000):
        if not is_running():
            return
        time.sleep(0.02)
    orphan.kill()
    pytest.fail("the child outlived its parent")
