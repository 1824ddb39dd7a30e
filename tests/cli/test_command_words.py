"""The words of a command as people type them, its help, and its pipes."""

import json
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
        ("orphans 110 --n 5", "did you mean --size?"),
        ("check x0 + x1", "put quotes"),
        ("check code 10", "totalistic"),
        ("check 150 --states", "--states needs a value"),
        ("preimages 0 00 --limit many", "--limit takes all, or a whole number"),
        ("evolve 30 01001 5", "did you mean --steps 5?"),
        ("evolve 30 01001 -2", "did you mean --steps -2?"),
        ("evolve 30 01001 steps 5", "did you mean --steps 5?"),
        ("evolve 30 ring 01001 5", "did you mean --boundary ring --steps 5?"),
        ("evolve 30 0 1 0 0 1", "many; put quotes"),
        ("check 30 5", "did you mean --sizes 5?"),
        ("check 30 1-10 json", "did you mean --sizes 1-10 --json?"),
        ("check 30 ring", "did you mean --boundary ring?"),
        ("check fixed:1,0 30", "did you mean --boundary fixed:1,0?"),
        ("check 30 pairs", "did you mean --engine pairs?"),
        ("check x0 GF(4)", "did you mean --states 'GF(4)'?"),
        ("cycles 30 ring", "did you mean --boundary ring?"),
        ("orphans 30 ring 5", "did you mean --boundary ring?"),
        ("inverse 150 4", "did you mean --size 4?"),
        ("preimages 30 0101 3", "did you mean --limit 3?"),
        ("convert 30 table", "did you mean --to table?"),
        ("draw 30 basins 6 b.png", "did you mean --kind basins --sizes 6 --output b.png?"),
        ("draw 30 sizes b.png", "did you mean --kind sizes --output b.png?"),
        ("draw 30 evolution 0010 6", "did you mean --kind evolution --config 0010 --steps 6?"),
        ("check 30 —boundary ring", "changed; type two hyphens, as in --boundary,"),
        ("cycles 30 –json", "changed; type two hyphens, as in --json,"),
        ("compare 30 90 —radius=2", "changed; type two hyphens, as in --radius,"),
        ("check “x0 + x1”", "quotes curly"),
        ("check myrules.py", "--plugin 'myrules.py'"),
        ("classify @myrules.py", "--plugin 'myrules.py'"),
        ("check 30 myrules.py", "did you mean --plugin myrules.py?"),
        (
            "check traffic",
            "no formula, and no rule goes by a name, so give its Wolfram number or E",
        ),
        ("draw 30", "sizes, evolution, step, amoroso, strict, buckets, pairs or basins"),
        ("draw 30 --kind sizes", "'--output' (A file that ends in .svg"),
        ("preimages 30 deadbeef", "cell 0 of the configuration is 'd'"),
        ("preimages 30 deadbeef", "for hex, say '0xdeadbeef'"),
        ("cycles 30 --from 1F", "for hex, say '0x1F'"),
        ("evolve 30 0b0101", "for those bits, say '0101'"),
        ("check vector:90,x9x,150", "cell 1 of the vector"),
        ("evolve 30", "(Digits, "),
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


def test_a_formula_may_start_with_a_dash(command):
    assert (
        command("check", "−x0", "--json").stdout == command("check", "-x0", "--json").stdout != ""
    )


def test_all_preimages_are_listed(command):
    listed = json.loads(command("preimages", 0, "0000", "--limit", "all", "--json").stdout)
    assert listed["preimages"] == [f"{value:04b}" for value in range(16)]
    assert "1111" in command("preimages", 0, "0000", "--limit", "ALL").stdout
    assert command("preimages", 0, "0" * 100, "--limit", "all").status == 3


def test_dimacs_says_that_it_wrote_its_file(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    done = command("check", 30, "--sizes", 4, "--dimacs", "q.cnf", "--json")
    assert done.stderr == "carev: note: wrote the question at n = 4 to 'q.cnf'\n"
    assert json.loads(done.stdout)["sizes"] == {"4": False}
    assert "p cnf" in (tmp_path / "q.cnf").read_text()


def test_help_names_the_engines_that_are_installed(command):
    assert re.search(r"--engine E +auto, brute, .*pairs", command("check", "--help").stdout)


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
    limits[limits.index("--max-timeout=1e6")] = "--timeout=1e6"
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
