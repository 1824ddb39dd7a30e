"""carev and the example plugin, installed by pip and run outside the checkout."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def installed(requirement, folder):
    """An environment in which this is installed. Its dependencies are here already."""
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-index", "--no-deps"]
    subprocess.run([*pip, "--no-build-isolation", "--target", folder, requirement], check=True)
    return {**os.environ, "PYTHONPATH": str(folder)}


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    return installed(ROOT / "plugins" / "carev-example", tmp_path_factory.mktemp("example"))


def test_the_example_plugin_from_the_command_line(run, example):
    def ask(*arguments):
        return run(*arguments, "--json", env=example).json

    assert "carev-example 1.0.0" in run("plugins", env=example).stdout
    assert ask("check", "37R")["strict"]
    assert ask("check", "second-order:777", "--states", "pairs(3)", "--boundary", "ring")["strict"]
    assert ask("convert", "37R")["encodings"]["second-order"] == "37R"
    assert ask("inverse", "37R")["offsets"] == [-1, 0, 1]
    # Now 010 and earlier 100. Rule 37 maps 010 to 010, so the next is 110.
    assert ask("evolve", "37R", "210")["configuration"] == "130"
    assert ask("evolve", "37R", "130", "--steps", -1)["configuration"] == "210"


def test_the_example_family_and_property(run, example):
    def count(*arguments):
        return run("census", *arguments, "--json", env=example).json["count"]

    # Chi of length m is reversible on a ring unless m divides its size (arXiv 2509.20880).
    assert count("--family", "long-chi:8", "--boundary", "ring", "--where", "size=12") == "3"
    assert count("--where", "self-mirrored") == "64"
    assert run("convert", 150, "--json", env=example).json["properties"]["self-mirrored"]


def test_three_engines_decide_the_intermediate_boundary(run, example, tmp_path):
    def by_definition(number, size):
        images = set()
        for value in range(2**size):
            cells = f"{value:0{size}b}"
            row = cells[min(2, size - 1)] + cells + cells[max(-3, -size)]
            images.add(tuple(number >> int(row[i : i + 3], 2) & 1 for i in range(size)))
        return len(images) == 2**size

    (tmp_path / "rules.txt").write_text("\n".join(map(str, range(256))))
    expected = [[by_definition(number, size) for size in range(1, 8)] for number in range(256)]
    options = ["--batch", "rules.txt", "--boundary", "intermediate", "--sizes", "1-7", "--json"]
    for engine in ("sets", "pairs", "brute"):
        rows = map(
            json.loads, run("check", *options, "--engine", engine, env=example).stdout.splitlines()
        )
        assert [list(row["sizes"].values()) for row in rows] == expected


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_installing_from_a_git_url(run, tmp_path):
    source = tmp_path / "source"
    for folder in ("carev", "plugins"):
        shutil.copytree(
            ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__")
        )
    for file in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / file, source)
    git = ["git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@example.org"]
    for words in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "--message", "carev"]):
        subprocess.run([*git, *words], check=True, capture_output=True)
    environment = installed(f"git+{source.as_uri()}", tmp_path / "site")
    done = run("check", "p + q + r", "--json", env={**environment, "PYTHONVERBOSE": "1"})
    assert done.json["period"] == 3
    assert str(tmp_path / "site" / "carev_plugins" / "encodings" / "poly") in done.stderr
