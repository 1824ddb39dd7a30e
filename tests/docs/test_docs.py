"""Run every example in the README, the manual and the docstrings.

A page runs in one empty folder, block by block:

- a `console` block holds `$ command` lines, each followed by its output; `...` matches anything;
- a `pycon` block is a doctest, and the blocks of a page share one process;
- a block after the line `<!-- file: NAME -->` is saved under that name;
- a block after the line `<!-- slow -->` runs only with `-m slow`;
- an `sh` block installs, starts a cluster or measures, and is not run.
"""

import doctest
import importlib
import inspect
import os
import pkgutil
import re
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^(?:<!-- (file: \S+|slow) -->\n+)?```(\w*)\n(.*?)^```$", re.M | re.S)
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def blocks(page):
    return BLOCK.findall(page.read_text(encoding="utf-8"))


def run_commands(block):
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    for command, expected in re.findall(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", block, re.M):
        done = subprocess.run(
            command,
            shell=True,
            capture_output=True,
            encoding="utf-8",
            env={**os.environ, "PATH": path, "PYTHONUTF8": "1"},
            check=False,
        )
        printed, expected = (text.rstrip("\n") for text in (done.stdout + done.stderr, expected))
        matches = doctest.OutputChecker().check_output(expected, printed, doctest.ELLIPSIS)
        assert matches, f"$ {command}\n{printed}"
        assert bool(done.returncode) == ("carev: error" in done.stderr), command


def run_page(page, slow):
    names = {"__name__": "__main__"}
    for mark, language, block in blocks(page):
        if mark.startswith("file"):
            saved = Path(mark.removeprefix("file: "))
            saved.parent.mkdir(parents=True, exist_ok=True)
            saved.write_text(block, encoding="utf-8")
        elif mark == "slow" and not slow:
            continue
        elif language == "console":
            run_commands(block)
        elif language == "pycon":
            example = doctest.DocTestParser().get_doctest(block, names, page.name, page.name, 0)
            outcome = doctest.DocTestRunner(optionflags=FLAGS).run(example, clear_globs=False)
            assert not outcome.failed
            names = example.globs
        else:
            assert language in ("sh", "text", "bibtex"), f"this block is never run:\n{block}"


def cases():
    for page in PAGES:
        yield pytest.param(page, "", id=page.stem)
        if any(mark == "slow" for mark, _, _ in blocks(page)):
            yield pytest.param(page, "slow", id=f"{page.stem}-slow", marks=pytest.mark.slow)


@pytest.mark.parametrize(("page", "slow"), list(cases()))
def test_page(page, slow, tmp_path):
    command = [sys.executable, __file__, page, slow]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8", check=False)
    assert done.returncode == 0, done.stdout + done.stderr


def test_docstrings():
    carev, tried = importlib.import_module("carev"), 0
    public = {name: getattr(carev, name) for name in carev.__all__}
    for package in map(importlib.import_module, ["carev", "carev_plugins"]):
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            if not module.name.endswith("__main__"):
                found = importlib.import_module(module.name)
                outcome = doctest.testmod(found, extraglobs=public, optionflags=FLAGS)
                assert not outcome.failed, module.name
                tried += outcome.attempted
    assert tried > 20


@pytest.mark.parametrize("public", ["carev", "carev.toolkit", "carev.testing"])
def test_every_public_name_is_in_the_reference_and_has_an_example(public):
    module = importlib.import_module(public)
    page = (ROOT / "docs/reference/api.md").read_text("utf-8")
    assert [name for name in module.__all__ if not re.search(rf"`{name}\b", page)] == []
    own = [name for name in module.__all__ if name != "hookimpl"]  # That is pluggy's marker.
    assert [name for name in own if ">>>" not in getattr(module, name).__doc__] == []


def test_every_public_function_and_class_describes_the_arguments_that_it_takes():
    carev, wrong = importlib.import_module("carev"), []
    for name in carev.__all__:
        thing = getattr(carev, name)
        section = re.search(r"(?ms)^Args:\n(.*?)(?:\n\n|\Z)", inspect.getdoc(thing) or "")
        if section or inspect.isfunction(thing):
            described = re.findall(r"(?m)^    \**(\w+):", section[1]) if section else []
            wrong += [name] * (set(described) != set(inspect.signature(thing).parameters))
    assert wrong == []


def test_the_citation_and_the_changelog_name_this_version():
    version = importlib.import_module("carev").__version__
    assert f"\nversion: {version}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
    assert f"\n## {version}\n" in (ROOT / "CHANGELOG.md").read_text("utf-8")


def test_links_in_the_readme_lead_to_files():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    linked = {ROOT / link for link in re.findall(r"\]\((?!http)([^)#]+)", readme)}
    assert all(path.exists() for path in linked)
    assert set(PAGES[1:]) <= linked


if __name__ == "__main__":
    sys.path[0] = ""
    run_page(Path(sys.argv[1]), sys.argv[2])
