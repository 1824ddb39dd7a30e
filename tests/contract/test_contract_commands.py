"""The commands, as a script sees them: answers, JSON keys, flags, files and exit statuses."""

import csv
import json
import re
import shutil
from importlib import metadata
from xml.etree import ElementTree

import pytest
from contract_support import HERE, assert_holds, command, recorded

ANSWERS, FLAGS = recorded("answers.json"), recorded("flags.json")

EVERYWHERE = (
    "--json --plugin inflow.py --max-memory 4G --max-nodes 300000 --max-orphan 256M"
    " --max-steps 200000 --max-entries 1000000 --max-seconds 3 --max-time 60 --max-witness 1000"
    " --max-characters 100000 --max-nesting 200 --max-terms 10000 --max-radius 1000"
    " --max-sizes 1000 --max-digits 1000"
)
RULE = "150 --states 2 --radius 1"
WITH_FLAGS = [
    f"check {RULE}",
    f"classify {RULE} --engine sets",
    f"evolve {RULE} 0x1 --sizes 4 --engine auto",
    f"preimages {RULE} 0100 --boundary ring --engine brute",
    f"orphans {RULE} 4 --boundary ring --engine brute",
    f"inverse {RULE} --size 4 --engine auto",
    f"cycles {RULE} --size 4 --engine brute",
    f"sbox {RULE} --size 4",
    f"sbox {RULE} --sizes 4",
    f"convert {RULE}",
    f"compare {RULE} 105",
    "census --states 2 --radius 1 --up-to-symmetry --workers 1 --force --output rules.csv",
    "census --family vectors:90,150 --sizes 4 --checkpoint run.json",
    f"draw {RULE} --kind amoroso --algorithm 1 --cut 8 --no-title --output graph.dot",
    f"draw {RULE} --kind pairs --sizes 2 --boundary null --engine pairs --output graph.dot",
    f"draw {RULE} --kind evolution --config 0100 --steps 2 --back 1 --output steps.svg",
    "plugins",
]


@pytest.mark.parametrize("line", ANSWERS)
def test_an_answer_keeps_its_keys_and_values(line, tmp_path):
    shutil.copytree(HERE / "released", tmp_path / "released")
    done = command(tmp_path, f"{line} --json")
    assert done.returncode == 0, done.stderr
    assert_holds([json.loads(row) for row in done.stdout.splitlines()], ANSWERS[line])


@pytest.mark.parametrize("line", WITH_FLAGS)
def test_flags_are_accepted(line, tmp_path):
    shutil.copy(HERE / "released" / "1.0.0" / "inflow.py", tmp_path)
    done = command(tmp_path, f"{line} {EVERYWHERE}")
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)


def test_every_released_flag_is_tried_here(tmp_path):
    # Two flags have tests of their own below. One needs a cluster, so the help answers for it.
    assert "--scheduler" in command(tmp_path, "census --help").stdout
    lines = [*ANSWERS, *(f"{line} {EVERYWHERE}" for line in WITH_FLAGS)]
    lines += ["check --batch --dimacs", "census --scheduler"]
    tried = {(line.split()[0], flag) for line in lines for flag in re.findall("--[a-z-]+", line)}
    assert {(name, flag) for name in FLAGS for flag in FLAGS[name].split()} - tried == set()


@pytest.mark.parametrize(
    ("line", "status"),
    [
        ("check 150 --no-such-option", 2),
        ("check 150 --engine no-such-engine", 2),
        ("evolve 150 01 --steps -1", 2),
        ("check 30 --engine sets --max-nodes 2", 3),
    ],
)
def test_no_answer_has_its_status_and_a_message(line, status, tmp_path):
    done = command(tmp_path, line)
    assert done.returncode == status
    assert done.stderr
    assert "Traceback" not in done.stderr


def test_a_verdict_that_fails_the_check_has_status_1(tmp_path):
    honest = (HERE / "released" / "1.0.0" / "triangular.py").read_text()
    (tmp_path / "wrong.py").write_text(honest.replace('cycle="1"', 'cycle="0"'))
    done = command(tmp_path, "check 204 --engine triangular --plugin wrong.py --json")
    assert (done.returncode, done.stdout) == (1, "")


def test_the_version(tmp_path):
    done = command(tmp_path, "--version")
    assert done.returncode == 0
    assert metadata.version("carev") in done.stdout


def test_plugins_keep_their_names_and_what_they_provide(tmp_path):
    rows = json.loads(command(tmp_path, "plugins --json").stdout)["plugins"]
    found = {row["name"]: row for row in rows}
    for name, provided in recorded("plugins.json").items():
        assert found[name]["error"] is None
        assert found[name]["origin"]
        provides = [[each["kind"], each["name"]] for each in found[name]["provides"]]
        assert [each for each in provided if each not in provides] == []


def test_a_batch_is_csv_in_a_pipe(tmp_path):
    (tmp_path / "rules.txt").write_text("150\n204\n")
    done = command(tmp_path, "check --batch rules.txt")
    assert done.returncode == 0, done.stderr
    assert_holds(list(csv.DictReader(done.stdout.splitlines())), recorded("batch.json"))


def test_a_census_lists_its_rules(tmp_path):
    assert command(tmp_path, "census --output strict.csv").returncode == 0
    rows = csv.DictReader((tmp_path / "strict.csv").read_text().splitlines())
    assert [int(row["rule"]) for row in rows] == [51, 60, 102, 153, 195, 204]


def test_convert_prints_the_text_alone(tmp_path):
    assert command(tmp_path, "convert table:00011110 --to wolfram").stdout == "30\n"


def test_a_formula_for_a_solver_is_written(tmp_path):
    assert command(tmp_path, "check 45 --sizes 4 --dimacs 4.cnf").returncode == 0
    lines = (tmp_path / "4.cnf").read_text().splitlines()
    header, *clauses = [line.split() for line in lines if not line.startswith("c")]
    assert header[:2] == ["p", "cnf"]
    assert int(header[3]) == len(clauses) > 0


def test_a_picture_is_written(tmp_path):
    assert command(tmp_path, "draw 46 --kind amoroso --output graph.svg").returncode == 0
    assert ElementTree.parse(tmp_path / "graph.svg").getroot().tag.endswith("svg")
