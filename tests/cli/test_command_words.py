"""The words of a command as people type them, its help, and its pipes."""

import os
import re
import shlex
import subprocess
import sys

import attrs
import pytest

import carev
from carev._cli.app import _amount


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("check rule 30", "check 30"),
        ("evolve Rule 30 00100", "evolve 30 00100"),
        ("compare rule 30 rule 86", "compare 30 86"),
        ("check 150 --size 5", "check 150 --sizes 5"),
        ("orphans 110 --size 1e1", "orphans 110 10"),
        ("orphans --sizes=2^3 110", "orphans 110 8"),
        ("preimages 0 0000 --limit 2^3-1", "preimages 0 0000 --limit 7"),
        ("check --states 2^2-1 -- -x0", "check -x0 --states 3"),
        ("check -x0 --max-memory 2^30-1", "check x0 --json"),
    ],
)
def test_spellings_of_one_command(command, typed, meant):
    first, second = (command(*text.replace(" ", " --json ", 1).split()) for text in (typed, meant))
    assert (first.status, first.stderr) == (0, "")
    assert first.stdout == second.stdout


@pytest.mark.parametrize(
    ("typed", "mend"),
    [
        ("check 150 --n 5", "did you mean --sizes?"),
        ("check 150 -n 5", "did you mean --sizes?"),
        ("check 150 --N=5", "did you mean --sizes?"),
        ("evolve 30 010 --n 5", "did you mean --size or --steps?"),
        ("check 150 --k 3", "did you mean --states?"),
        ("compare 30 90 -r 2", "did you mean --radius?"),
        ("check 150 --ring", "did you mean --boundary?"),
        ("check 150 --boundry ring", "did you mean --boundary?"),
        ("check 150 --memory 1G", "did you mean --max-memory?"),
        ("check 150 --max_nodes 9", "did you mean --max-nodes?"),
        ("check 150 -json", "did you mean --json?"),
        ("check --rule 150", "give RULE with no option"),
        ("orphans 110 --n 5", "give SIZE with no option"),
        ("check x0 + x1", "put quotes"),
        ("check code 10", "totalistic"),
        ("check 150 --states", "--states needs a value"),
        ("preimages 0 00 --limit many", "--limit takes a whole number"),
    ],
)
def test_a_near_miss_gets_what_was_meant(command, typed, mend):
    done = command(*typed.split())
    assert (done.status, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert mend in done.stderr


@pytest.mark.parametrize(
    ("typed", "dropped"),
    [
        ("check x0 --states 3 --states=5", "--states 3"),
        ("check 150 --sizes 4 --size 5", "--sizes 4"),
        ("check 150 --boundary ring --boundary edge", "--boundary ring"),
        ("check 150 --max-nodes 1 --max-nodes 99", "--max-nodes 1"),
        ("census --radius 0 --where injective --where strict", "--where injective"),
    ],
)
def test_a_repeated_option_keeps_the_last_and_warns(command, typed, dropped):
    done, alone = command(*typed.split()), command(*typed.replace(dropped, "").split())
    assert (done.status, done.stdout) == (0, alone.stdout)
    assert re.fullmatch(f"carev: warning: .*'{dropped.split()[1]}' is dropped\n", done.stderr)


def test_an_option_that_is_meant_to_repeat_does_not(command):
    assert command("compare", 170, 10, "--radius", 1, "--radius", "0,1").stderr == ""


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("nodes", "2^31-1", 2**31 - 1),
        ("nodes", "1,000_000", 10**6),
        ("seconds", "0.5", 0.5),
        ("memory", "1.5 GiB", 3 << 29),
        ("memory", "2^10k", 1 << 20),
        ("memory", "1e3B", 1000),
    ],
)
def test_amounts(name, text, value):
    assert _amount(name, text) == value


def test_help_leads_with_common_options_and_ends_with_reachable_limits(command):
    text = command("check", "--help").stdout
    common, rest = text.partition("\nOptions:\n")[2].split("\nMore options:\n")
    assert common.startswith("  --boundary")
    assert "--max-" not in common + rest.partition("\nLimits:\n")[0]
    assert ("--max-seconds" in text, "--max-orphan" in text) == (True, False)
    assert "--max-orphan" in command("classify", "--help").stdout
    assert "--max-" not in command("plugins", "-h").stdout


def test_every_command_takes_every_limit(command):
    limits = [f"--max-{name}=1e6" for name in attrs.fields_dict(carev.Limits)]
    assert command("plugins", *limits).status == command("convert", 30, *limits).status == 0


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pipe with no reader")
@pytest.mark.parametrize(
    "words", [["evolve", "30", "0" * 100_000], ["check", "--help"]], ids=["rows", "help"]
)
def test_a_closed_pipe_is_status_141(words):
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "carev", *words]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, check=False)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.parametrize(
    ("rule", "needed"),
    [
        (["150"], ""),
        (["x0 + x1"], "--radius 0,1"),
        (["x[-2]*x2 + x0", "--offsets=-2,0,2"], "--offsets=-2,0,2"),
        (["p*q + r", "--states", "GF(4)"], "--states 'GF(4)'"),
        (["p*q + r mod 3"], "--states 3"),
        (["37R"], "--states 4"),
    ],
)
def test_convert_names_the_options_that_its_text_needs(command, rule, needed):
    written = command("convert", *rule, "--to", "wolfram")
    assert written.stderr.partition("only with ")[2].strip() == needed
    again = command("convert", written.stdout.strip(), *shlex.split(needed), "--to", "table")
    assert again.stdout == command("convert", *rule, "--to", "table").stdout != ""
