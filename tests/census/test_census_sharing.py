"""Censuses that share a worker, and plugins that share a process, see nothing of each other."""

import os
import subprocess
import sys
import textwrap

import pytest

import carev

PLUGIN = """
import carev
{early}

class Mine(carev.Encoding):
    name = "{name}"

    def read(self, text, reading):
        {late}
        return carev.parse(NUMBER)

@carev.hookimpl
def register_encodings():
    return [Mine()]
"""

# The sleep lets a unit of the other census start while this one is in the middle of its own.
WAYS = {
    "in the file": ("NUMBER = {number}", "import time; time.sleep(0.002)"),
    "imported late": ("", "import time; time.sleep(0.002); from beside import NUMBER"),
    "imported by name": ("", "NUMBER = __import__('beside').NUMBER"),
}


def write_plugin(folder, number, early, late="pass", name="mine", file="mine.py"):
    folder.mkdir(exist_ok=True)
    (folder / "beside.py").write_text(f"NUMBER = {number}\n")
    text = PLUGIN.format(early=early.format(number=number), late=late, name=name)
    (folder / file).write_text(text)
    return folder / file


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    local["local_directory"] = tmp_path_factory.mktemp("dask")
    with (
        distributed.LocalCluster(n_workers=1, threads_per_worker=4, **local) as workers,
        distributed.Client(workers, set_as_default=False) as client,
    ):
        yield client


# Counts once both censuses are ready, so that they overlap however slowly either starts.
CENSUS = """
import sys, carev, distributed

carev.register(sys.argv[1])
with distributed.Client(sys.argv[2]) as client:
    print(flush=True)
    sys.stdin.read()
    print(carev.census(template="mine:{a}", vary="a=1-200", scheduler=client).count)
"""


@pytest.mark.parametrize("way", WAYS)
def test_two_censuses_at_once_keep_their_own_plugins(client, tmp_path, way):
    runs = []
    for number in (150, 204):
        plugin = write_plugin(tmp_path / str(number), number, *WAYS[way])
        command = [sys.executable, "-c", CENSUS, plugin, client.scheduler.address]
        runs.append(subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE))
    with runs[0], runs[1]:
        for run in runs:
            run.stdout.readline()
        for run in runs:
            run.stdin.close()
        assert [int(run.stdout.read()) for run in runs] == [0, 200]


@pytest.mark.usefixtures("own_registry")
def test_a_census_without_plugins_meets_none_of_an_earlier_ones(client, tmp_path, monkeypatch):
    def reads_mine():
        try:
            return bool(carev.parse("mine:1"))
        except carev.InputError:
            return False

    monkeypatch.setattr(sys, "path", sys.path[:])
    carev.register(write_plugin(tmp_path, 204, "", "from beside import NUMBER"))
    assert carev.census(template="mine:{a}", vary="a=1-9", scheduler=client).count == 9
    sys.modules.pop("beside")
    assert carev.census(scheduler=client).count == carev.census().count
    assert not client.submit(reads_mine).result()
    assert not client.submit(lambda: "beside" in sys.modules).result()


@pytest.mark.usefixtures("own_registry")
def test_a_worker_started_among_another_plugins_files(client, tmp_path, monkeypatch):
    def start_in(folder):
        os.chdir(folder)
        sys.path.insert(0, "")
        return __import__("beside").NUMBER

    monkeypatch.setattr(sys, "path", sys.path[:])
    carev.census(scheduler=client)  # A worker keeps one census's plugins until the next comes.
    theirs = write_plugin(tmp_path / "theirs", 150, "").parent
    assert client.submit(start_in, theirs).result() == 150
    carev.register(write_plugin(tmp_path / "ours", 204, "from beside import NUMBER"))
    sys.modules.pop("beside")
    assert carev.census(template="mine:{a}", vary="a=1-9", scheduler=client).count == 9


@pytest.mark.usefixtures("own_registry")
def test_two_plugins_each_import_the_file_beside_them(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path[:])
    for name, number in (("one", 150), ("two", 204)):
        carev.register(
            write_plugin(tmp_path / name, number, "from beside import NUMBER", name=name)
        )
    sys.modules.pop("beside")
    assert [carev.parse(f"{name}:1").wolfram_number() for name in ("one", "two")] == [150, 204]


@pytest.mark.usefixtures("own_registry")
def test_a_checkpoint_tells_apart_plugin_files_that_are_spelt_alike(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path[:])
    options = {"template": "one:{a}", "vary": "a=1-3", "checkpoint": tmp_path / "saved.json"}
    carev.register(write_plugin(tmp_path, 204, "NUMBER = {number}", name="one", file="a-b.py"))
    assert carev.census(**options).count == 3
    carev.register(write_plugin(tmp_path, 150, "NUMBER = {number}", name="two", file="a_b.py"))
    assert carev.census(**options).count == 3


def test_the_first_calls_to_register_may_come_from_several_threads():
    program = """
        import concurrent.futures, threading, carev

        together, register = threading.Barrier(4), carev.register

        def add(name):
            family = type(name, (carev.Family,), {"name": name, "members": lambda *_: []})
            together.wait()
            register(family)

        with concurrent.futures.ThreadPoolExecutor(4) as pool:
            list(pool.map(add, "abcd"))
        print(*sorted(row.name for row in carev.plugins() if row.origin == "carev.register"))
    """
    printed = subprocess.check_output([sys.executable, "-c", textwrap.dedent(program)], text=True)
    assert printed.split() == list("abcd")
