import contextlib
import copy
import gc
import json
import subprocess
import sys
import types

import pytest
from hypothesis import settings

from carev._cli import _run
from carev._plugin_api.loading import passing_imports
from carev._plugin_api.registry import registry

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_collection_finish():
    """Thousands of collected tests would otherwise be scanned at every full collection."""
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def _outside_the_checkout(tmp_path_factory):
    """A child Python imports the installed carev, and not a second copy from the working folder."""
    with contextlib.chdir(tmp_path_factory.mktemp("working")):
        yield


@pytest.fixture
def own_registry():
    """Let a test register plugins without the next test seeing them, or their folders."""
    shared = registry()
    saved = {name: copy.copy(value) for name, value in vars(shared).items()}
    saved["things"] = {kind: dict(things) for kind, things in shared.things.items()}
    with passing_imports([]):
        yield
    vars(shared).update(saved)


class Finished(subprocess.CompletedProcess):
    @property
    def json(self):
        assert self.returncode == 0, self.stderr
        return json.loads(self.stdout)


@pytest.fixture
def run(tmp_path):
    """Run the command in a process of its own, in an empty folder."""

    def run(*arguments, **options):
        command = [sys.executable, "-m", "carev", *map(str, arguments)]
        done = subprocess.run(
            command, capture_output=True, encoding="utf-8", cwd=tmp_path, check=False, **options
        )
        return Finished(command, done.returncode, done.stdout, done.stderr)

    return run


@pytest.fixture
def command(capsys):
    """Run the command in this process."""

    def command(*words):
        status = _run([*map(str, words)])
        stdout, stderr = capsys.readouterr()
        return types.SimpleNamespace(status=status, stdout=stdout, stderr=stderr)

    return command
