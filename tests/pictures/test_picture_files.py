"""Saving pictures, the command, and what drawing must leave alone."""

import errno
import os
import pickle
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from xml.etree import ElementTree

import attrs
import matplotlib
import psutil
import pytest
from matplotlib.image import imread
from picture_reading import SVG, prose, svg

import carev
from carev._pictures import chart, graphviz

KINDS = {
    "amoroso": {},
    "strict": {},
    "buckets": {},
    "pairs": {},
    "sizes": {"sizes": "1-3", "boundary": "null"},
    "evolution": {"configuration": "010", "steps": 2},
    "step": {"configuration": "010"},
    "basins": {"sizes": 3},
}
LABELS = ['$\\x$<b>&lt;"', "_\\N\x1b]]>"]


@pytest.mark.parametrize("kind", KINDS)
def test_users_text_stays_text(kind, tmp_path):
    class Ends(type(carev.as_boundary("null"))):
        name = "<u>$^$"

    table = carev.parse(46).tabulate()
    rule = carev.TableRule(carev.Labels(LABELS), (-1, 0, 1), table, "</text><script>")
    root = svg(carev.draw(rule, kind, **{**KINDS[kind], "boundary": Ends()}), tmp_path)
    said = prose(root)
    assert '</text><script>, 2 states ($\\x$<b>&lt;", _\\N\\x1b]]>)' in said
    assert ("<u>$^$" in said) == (kind != "amoroso")
    assert ('0 = $\\x$<b>&lt;"' in said) == (kind != "sizes")
    assert not list(root.iter(f"{SVG}script"))


@pytest.mark.parametrize("kind", KINDS)
def test_a_png_has_ink_and_a_clear_margin(kind, tmp_path):
    carev.draw(150, kind, **KINDS[kind]).save(tmp_path / "picture.PNG")
    light = imread(tmp_path / "picture.PNG")[:, :, :3].min(axis=2)
    assert 0.01 < (light < 0.5).mean() < 0.5
    assert min(light[[2, -3], 2:-2].min(), light[2:-2, [2, -3]].min()) > 0.99


def test_graphs_have_letters_on_a_machine_without_fonts(tmp_path, monkeypatch):
    (tmp_path / "none.conf").write_text("<fontconfig/>")
    monkeypatch.setenv("FONTCONFIG_FILE", str(tmp_path / "none.conf"))
    # With no font at all, every letter is the same box.
    i, m = (graphviz.lay_out(f"digraph {{ {letter * 9} }}", ".png") for letter in "im")
    assert i != m


@pytest.mark.parametrize("kind", ["strict", "evolution"])
def test_a_picture_is_a_frozen_value_that_always_saves_the_same(kind):
    picture = carev.draw(150, kind, **KINDS[kind])
    with pytest.raises(attrs.exceptions.FrozenInstanceError):
        picture.kind = "pairs"
    assert pickle.loads(pickle.dumps(picture))._repr_svg_() == picture._repr_svg_()


def test_the_users_style_is_neither_used_nor_changed():
    picture = carev.draw(150, "sizes", **KINDS["sizes"])
    plain = picture._repr_svg_()
    with matplotlib.rc_context({"text.usetex": True, "font.size": 30}):
        before = dict(dict.items(matplotlib.rcParams))
        assert picture._repr_svg_() == plain
        assert dict(dict.items(matplotlib.rcParams)) == before


def test_threads_draw_at_once_and_no_setting_of_matplotlib_is_ever_written(monkeypatch):
    pictures = [carev.draw(150, kind, **KINDS[kind]) for kind in ("sizes", "step")]
    alone = [picture._repr_svg_() for picture in pictures]
    written = []
    monkeypatch.setattr(matplotlib.RcParams, "_set", lambda _, key, value: written.append(key))
    with ThreadPoolExecutor(2) as threads:
        assert list(threads.map(carev.Picture._repr_svg_, pictures)) == alone
    assert written == []


def test_a_chart_is_drawn_after_its_child_has_died():
    picture = carev.draw(150, "step", **KINDS["step"])
    before = picture._repr_svg_()
    (waiting,) = chart._idle[os.getpid()]
    waiting.kill()
    assert picture._repr_svg_() == before


def test_a_glyph_that_a_png_lacks_is_warned_of(tmp_path):
    rule = carev.TableRule(carev.Labels(["生", "死"]), (0,), [0, 1])
    with pytest.warns(UserWarning, match="Glyph"):
        carev.draw(rule, "step", configuration="01").save(tmp_path / "step.png")


def test_libraries_that_draw_are_not_loaded_into_the_users_process(tmp_path):
    program = """
import sys, carev
carev.draw(46, "amoroso").save("a.svg")
assert not {"matplotlib", "pygraphviz"} & set(sys.modules)
carev.draw(150, "sizes", sizes=1, boundary="null", engine="sets").save("a.png")
assert "matplotlib" not in sys.modules
"""
    done = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("kind", ["basins", "step"])
def test_a_pdf_holds_its_fonts(kind, tmp_path):
    carev.draw(150, kind, **KINDS[kind]).save(tmp_path / "picture.pdf")
    data = (tmp_path / "picture.pdf").read_bytes()
    assert data.startswith(b"%PDF-")
    assert data.rstrip().endswith(b"%%EOF")
    assert b"/FontFile2" in data
    assert b"/Type3" not in data


@pytest.mark.parametrize(("kind", "key"), [("basins", "On a cycle"), ("step", "one window")])
def test_without_its_title_a_picture_keeps_its_legend(kind, key, run, tmp_path):
    options = ["--sizes", "3", "--config", "010", "--no-title", "--output", "picture.svg"]
    done = run("draw", 150, "--kind", kind, *options)
    said = prose(ElementTree.parse(tmp_path / "picture.svg").getroot())
    assert key in said
    assert "Wolfram" not in said
    assert done.stdout.partition("\n")[0] not in said


def test_drawing_writes_nothing_beside_the_fonts(tmp_path, monkeypatch):
    own, system = tmp_path / "matplotlib/mpl-data/fonts/ttf", tmp_path / "system"
    for folder in (own, system):
        folder.mkdir(parents=True)
        shutil.copy(Path(matplotlib.get_data_path(), "fonts/ttf/DejaVuSans.ttf"), folder)
    (tmp_path / "fonts.conf").write_text(f"<fontconfig><dir>{system}</dir></fontconfig>")
    monkeypatch.setenv("FONTCONFIG_FILE", str(tmp_path / "fonts.conf"))
    monkeypatch.setattr(matplotlib.__spec__, "submodule_search_locations", [str(own.parents[2])])
    before = set(tmp_path.rglob("*"))
    assert carev.draw(46, "amoroso")._repr_svg_()
    assert set(tmp_path.rglob("*")) == before


def test_graphviz_under_the_rules_of_windows(tmp_path, monkeypatch):
    start = subprocess.Popen

    def start_with_no_file_open(*arguments, **options):
        assert not [file for file in psutil.Process().open_files() if str(tmp_path) in file.path]
        return start(*arguments, **options)

    def in_use(*_, **__):
        raise OSError(errno.EBUSY, "The file is in use by another process")

    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setattr(subprocess, "Popen", start_with_no_file_open)
    monkeypatch.setattr(os, "unlink", in_use)
    assert "<svg" in carev.draw(46, "amoroso")._repr_svg_()


@pytest.mark.parametrize("executable", [None, "", "no-such-python"])
def test_a_python_that_cannot_be_started_is_named_as_the_cause(executable, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "executable", executable)
    with pytest.raises(carev.CarevError, match="Graphviz could not draw"):
        carev.draw(46, "amoroso").save(tmp_path / "a.svg")


def test_a_failed_save_keeps_the_old_file(tmp_path, monkeypatch):
    (tmp_path / "old.svg").write_text("old")
    monkeypatch.setattr(graphviz, "_DRAW", "pygraphviz:no layout")
    with pytest.raises(carev.CarevError, match="no layout"):
        carev.draw(46, "amoroso").save(tmp_path / "old.svg")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("old.svg", "old")]


@pytest.mark.parametrize(
    ("kind", "name", "message"),
    [
        ("sizes", "a.dot", "not a graph, so save it as .svg, .pdf or .png"),
        ("sizes", "a", "end its name with .svg, .pdf or .png"),
        ("strict", "a.eps", "end its name with .svg, .pdf, .png or .dot"),
        ("strict", "missing/a.svg", "cannot write the file"),
    ],
)
def test_a_bad_name_is_refused(kind, name, message, tmp_path):
    with pytest.raises(carev.InputError, match=message):
        carev.draw(150, kind, **KINDS[kind]).save(tmp_path / name)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("rule", "kind", "options", "message"),
    [
        (150, "bucket", {}, "did you mean 'buckets'"),
        (150, "evolution", {}, "needs a configuration"),
        (150, "evolution", {"configuration": "012"}, "cell 2 of the configuration"),
        (150, "evolution", {"configuration": "1", "steps": 1.5}, "must be a whole number"),
        (150, "evolution", {"configuration": "1", "steps": -1, "back": 1}, "not both"),
        (150, "evolution", {"configuration": "1", "back": -1}, "from 0 up"),
        (150, "step", {}, "needs a configuration"),
        (150, "basins", {}, "needs one size"),
        (150, "basins", {"sizes": "3-4"}, "needs one size"),
        ("vector:90,150", "basins", {"sizes": 3}, "2 cells only"),
        (150, "strict", {"cut": 0}, "from 1 up"),
        (150, "strict", {"boundary": ["null", "ring"]}, "takes one boundary"),
        (150, "amoroso", {"algorithm": 3}, "Algorithm 1 or 2"),
        ("vector:90,150", "pairs", {}, "a vector or a scheme can be drawn as sizes"),
        ("vector:90,150", "sizes", {"sizes": 3}, "2 cells only"),
    ],
)
def test_bad_input_names_its_cause(rule, kind, options, message):
    with pytest.raises(carev.InputError, match=message):
        carev.draw(rule, kind, **options)


@pytest.mark.parametrize("kind", ["amoroso", "strict", "buckets", "pairs"])
@pytest.mark.parametrize("formula", ["x0 + x22", "x0 + x3 + x41"])
def test_a_graph_too_wide_to_build_is_a_limit(kind, formula):
    with pytest.raises(carev.LimitError, match="--max-"):
        carev.draw(formula, kind)


def test_the_command_saves_what_the_call_draws(run, tmp_path):
    done = run("draw", 3885, "--radius", "1,2", "--kind", "strict", "--output", "a.svg", "--cut", 3)
    picture = carev.draw(carev.parse(3885, radius=(1, 2)), "strict", cut=3)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.startswith("Strictly reversible: no node fails.\n")
    assert f"{picture.left_out} (see --cut)" in done.stdout
    assert (tmp_path / "a.svg").read_bytes().decode() == picture._repr_svg_()


def test_the_command_prints_json_and_names_what_it_did_not_use(run, tmp_path):
    (tmp_path / "start.txt").write_text("01101\n")
    options = "--boundary ring --config @start.txt --steps -2 --sizes 3 --output a.svg --json"
    assert run("draw", 45, "--kind", "evolution", *options.split()).json == {
        "kind": "evolution",
        "summary": "0 steps forwards and 2 back.",
        "read_as": "Wolfram number 45, 2 states, cells -1 to 1",
        "boundary": "periodic",
        "left_out": None,
        "notes": [],
        "unused": ["sizes"],
        "output": "a.svg",
    }


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        ("--kind sizes --output a.dot", 2, "not a graph"),
        ("--kind strict", 2, "--output"),
        ("--kind strict --output a.svg --max-nodes 2", 3, "--max-nodes"),
    ],
)
def test_the_command_fails_with_one_line_and_no_file(options, status, message, run, tmp_path):
    done = run("draw", 150, *options.split())
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (status, "", 1)
    assert message in done.stderr
    assert not list(tmp_path.iterdir())
