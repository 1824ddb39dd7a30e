"""The commands, as a script or a terminal sees them."""

import contextlib
import os
import re
import shlex
import signal
import subprocess
import sys
import time

import pytest

COMMANDS = "check classify evolve preimages orphans inverse convert compare census draw plugins"


@pytest.mark.parametrize(
    ("command", "status", "cause"),
    [
        ("check 3885", 2, "--radius 2"),
        ("check 150 --boundary reflective", 2, "'symmetric' for b a"),
        ("check 150 --engine pars", 2, "did you mean 'pairs'"),
        ("check 150 --sizes 0", 2, "from 1 up"),
        ("check 150 --no-such-option", 2, "carev check --help"),
        ("check 150 --plugin missing.py", 2, "no plugin file"),
        ("evolve 30 0120", 2, "cell 2"),
        ("evolve 150 01 --steps -1", 2, "at step 1: 01 has no preimage"),
        ("classify vector:90,150", 2, "makes no sense for a vector"),
        ("check 30 --engine sets --max-nodes 2 --sizes 9", 3, "--max-nodes"),
        ("check 'x[-9] + x0*x1 + x9' --engine pairs --max-memory 1G --sizes 99", 3, "--max-memory"),
    ],
)
def test_a_refusal_is_one_message(run, command, status, cause):
    done = run(*shlex.split(command), "--json")
    assert (done.returncode, done.stdout) == (status, "")
    assert done.stderr.count("\n") == 1
    assert cause in done.stderr


@pytest.mark.parametrize("name", COMMANDS.split())
def test_help_has_examples(name, command):
    assert re.search(rf"Examples?:\n +carev {name}", command(name, "--help").stdout)


def test_output_suits_a_pipe_and_an_ascii_terminal(run):
    done = run("check", 150, env={**os.environ, "PYTHONIOENCODING": "ascii", "FORCE_COLOR": "1"})
    assert done.stdout.startswith("Reversible exactly when n mod 3 is 0 or 1.\n")
    assert "y  .  y  y" in done.stdout
    assert "\x1b" not in done.stdout


def test_users_text_stays_text(run):
    done = run("check", "150", "--boundary", "\x1b[2J[bold]")
    assert "\x1b" not in done.stderr
    assert "[bold]" in done.stderr


def test_a_small_rule_imports_nothing_heavy(run):
    done = run("check", 150, env={**os.environ, "PYTHONPROFILEIMPORTTIME": "1"})
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "numpy" in imported
    assert not imported & {"galois", "numba", "matplotlib", "pygraphviz", "dask", "pydantic"}


def test_a_broken_plugin_file_is_a_warning_and_a_row(run, tmp_path):
    (tmp_path / "broken.py").write_text("raise ValueError('no good')")
    checked, listed = (
        run(*words, "--plugin", "broken.py") for words in (["check", 150], ["plugins"])
    )
    assert checked.returncode == listed.returncode == 0
    assert checked.stdout.startswith("Reversible exactly")
    assert checked.stderr.count("no good") == 1
    assert "no good" in listed.stdout


def test_kernels_work_where_no_cache_can_be_written(run):
    nowhere = {**os.environ, "NUMBA_CACHE_LOCATOR_CLASSES": "IPythonCacheLocator"}
    assert (
        run(
            "preimages",
            102,
            "0" * 100_000,
            "--engine",
            "pairs",
            "--limit",
            0,
            "--json",
            env=nowhere,
        ).json["count"]
        == "1"
    )


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_long_work_shows_progress_and_ends_on_ctrl_c():
    import pty

    ours, theirs = pty.openpty()
    slow = ["check", "x[-7] + x[-6] + x[-1] + x3 + x7", "--engine", "pairs"]
    with subprocess.Popen(
        [sys.executable, "-m", "carev", *slow],
        stdout=subprocess.PIPE,
        stderr=theirs,
        env={**os.environ, "TERM": "xterm"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(theirs)
        shown = b""
        while b"sizes stepped through" not in shown:
            shown += os.read(ours, 4096)
        time.sleep(0.2)
        process.send_signal(signal.SIGINT)
        with contextlib.suppress(OSError):
            while more := os.read(ours, 4096):
                shown += more
        assert (process.stdout.read(), process.wait()) == (b"", 130)
    os.close(ours)
    assert b"interrupted" in shown
    assert b"Traceback" not in shown


def test_a_plugin_file_may_print_and_import_its_neighbour(run, tmp_path):
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine" / "beside.py").write_text("NAME = 'loop'")
    (tmp_path / "mine" / "plugin.py").write_text(
        "import carev, beside\nprint('loading')\n@carev.hookimpl\n"
        "def register_boundaries(): return {beside.NAME: carev.as_boundary('ring')}"
    )
    done = run("check", 45, "--boundary", "loop", "--plugin", "mine/plugin.py", "--json")
    assert done.json["period"] == 2


@pytest.mark.usefixtures("own_registry")
def test_a_plugin_that_exits_gives_no_success(command, tmp_path):
    (plugin := tmp_path / "leaving.py").write_text(
        "import sys, carev\n"
        "@carev.hookimpl\n"
        "def register_properties():\n"
        "    return {'leaves': lambda rule: sys.exit(0)}\n"
    )
    done = command("convert", 150, "--plugin", plugin)
    assert (done.status, done.stdout) == (1, "")
    assert "a plugin called sys.exit" in done.stderr
