"""A real Dask scheduler and workers, each a process of its own on the loopback address."""

import json
import logging
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest
from census_support import listening

import carev
from carev._census.running import cluster

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]

# Run on each worker: cut the work small, and let the first to start its fifth unit be killed.
DOOM = """
import itertools, os, signal
from carev._census.spaces import search

search.BUDGET, run, started = 20_000, search.PrunedSearch.run, itertools.count(1)

def doomed(job, unit):
    if next(started) == 5:
        try:
            os.write(os.open("victim", os.O_CREAT | os.O_EXCL | os.O_WRONLY), b"%d" % os.getpid())
            os.kill(os.getpid(), signal.SIGKILL)
        except FileExistsError:
            pass
    return run(job, unit)

search.PrunedSearch.run = doomed
"""


@pytest.fixture
def dask(tmp_path):
    """The scheduler's address, and each process by its name."""
    with ExitStack() as stack:

        def start(*arguments):
            command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
            process = stack.enter_context(subprocess.Popen(command, cwd=tmp_path))
            stack.callback(process.kill)
            return process

        found = tmp_path / "scheduler.json"
        processes = {"scheduler": start("scheduler", "--port", "0", "--scheduler-file", found)}
        while not (found.exists() and found.read_text().rstrip().endswith("}")):
            assert processes["scheduler"].poll() is None
            time.sleep(0.05)
        address = json.loads(found.read_text())["address"]
        for name in ("first", "second"):
            options = ["--name", name, "--nthreads", "1", "--no-nanny", "--local-directory", "."]
            processes[name] = start("worker", address, *options)
        yield address, processes


def test_a_worker_dies_and_then_the_scheduler(dask, tmp_path, caplog, monkeypatch):
    address, processes = dask
    options = {"radius": (1, 3), "keep_rules": True}
    expected = carev.census(**options)
    with distributed.Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)
        client.run(exec, DOOM, {})
        assert carev.census(scheduler=client, **options) == expected
        victim = int((tmp_path / "victim").read_text())
        assert next(p for p in processes.values() if p.pid == victim).wait() == -signal.SIGKILL
        assert client.submit(abs, -1).result() == 1  # the caller's client stays open

    assert carev.census(scheduler=address, by_function=True) == carev.census(by_function=True)
    with carev.Limits(steps=3), pytest.raises(carev.LimitError, match="--max-steps"):
        carev.census(scheduler=address, by_function=True)

    def kill_the_scheduler(task, done, total):
        if task == "census" and done:
            processes["scheduler"].kill()
            processes["scheduler"].wait()

    saved = tmp_path / "saved.json"
    monkeypatch.setattr(logging.getLogger("distributed"), "handlers", [caplog.handler])
    with pytest.raises(carev.EngineError, match="the cluster failed"):
        listening(kill_the_scheduler, scheduler=address, checkpoint=saved, **options)
    assert not [record for record in caplog.records if record.exc_info]
    assert json.loads(saved.read_text())["pending"]
    assert carev.census(checkpoint=saved, **options) == expected


def test_an_address_without_a_scheduler(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECTING", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(carev.InputError, match="cannot reach a scheduler"):
            carev.census(scheduler=f"tcp://127.0.0.1:{deaf.getsockname()[1]}")
    with pytest.raises(carev.InputError, match="like tcp://HOST:8786"):
        carev.census(scheduler="")


def test_without_dask_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(carev.InputError, match=r"carev\[cluster\]"):
        carev.census(scheduler="")


def test_a_worker_with_another_release_refuses():
    with pytest.raises(carev.InputError, match=r"install carev 0\.1 on every one"):
        cluster.census_unit("0.1", cluster._python(), None, carev.Limits(), ())


def test_a_worker_that_joins_late_with_another_python_opens_no_parcel():
    with pytest.raises(carev.InputError, match=r"start every worker with Python 2\.7"):
        cluster.census_unit(carev.__version__, "2.7", None, carev.Limits(), ())


def test_a_worker_with_another_python_is_named_before_any_work(tmp_path):
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": tmp_path}
    with (
        distributed.LocalCluster(n_workers=1, processes=False, protocol="tcp", **local) as workers,
        distributed.Client(workers, set_as_default=False) as client,
    ):
        (worker,) = workers.workers.values()
        answer = distributed.versions.get_versions()
        answer["host"]["python"] = "3.8.10.final.0"
        worker.handlers["versions"] = lambda packages=None: answer
        with pytest.raises(carev.InputError, match=rf"{worker.address} runs Python 3\.8, and"):
            carev.census("totalistic", scheduler=client)
        assert not worker.state.executed_count
