"""Tables as a list of outputs and as files of rows. Rule 30 shows any mix-up of order or side."""

import itertools
import json

import pytest

import carev

ROWS = [(f"{value:03b}", 30 >> value & 1) for value in (5, 0, 7, 2, 1, 6, 3, 4)]


def lines(template, header=None):
    rows = [template.format(*w, w=w, n=int(w), o=o, i=i) for i, (w, o) in enumerate(ROWS)]
    return "\n".join([header] * bool(header) + rows) + "\n"


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "rule.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return carev.parse(f"table:@{path}", **options)

    return read


def test_the_two_orders():
    assert carev.parse("table:10010110").wolfram_number() == 150
    assert carev.parse("table-ascending:01101001").wolfram_number() == 150
    assert str(carev.parse("table:00011110")).startswith("table, highest window first")
    ascending = carev.parse("table-ascending:01111000")
    assert (ascending.wolfram_number(), ascending.name) == (30, "table, lowest window first")


@pytest.mark.parametrize(
    "text", ["0001 1110", "0001\n1110", "0,0,0,1,1,1,1,0", "[0, 0, 0, 1,\n 1, 1, 1.0, 0]"]
)
def test_lists_of_outputs(text):
    assert carev.parse("table:" + text).wolfram_number() == 30


def test_the_length_fixes_the_width():
    assert carev.parse("table:" + "01" * 16).offsets == (-2, -1, 0, 1, 2)
    assert carev.parse("table:012", states=3).offsets == (0,)
    assert carev.parse("table:0000111100101101", radius=(1, 2)).wolfram_number() == 3885
    assert carev.parse("table:00011110", offsets=(-4, 0, 1)).offsets == (-4, 0, 1)
    assert carev.parse("table:10,9,8,7,6,5,4,3,2,1,0", states=11).apply((10,)) == 10


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("0000111100101101", {}, "4 cells.*--radius 1,2 or --radius 2,1"),
        ("10010110", {"radius": 2}, "fits --radius 1"),
        ("11110", {}, "leading zeros included; this one has 5"),
        ("012" * 9, {}, "entry 3 of the table is '2'.*--states"),
        ("1001O110", {}, "entry 5 of the table is 'O'"),
        ("1,0,,1", {"radius": "1/2"}, "entry 3"),
        ("000,1", {}, "entry 1"),
        ("", {}, "has 0"),
    ],
)
def test_bad_lists(text, options, cause):
    with pytest.raises(carev.InputError, match=cause):
        carev.parse("table:" + text, **options)


FILES = {
    "plain": lines("{w},{o}"),
    "header": lines("{w},{o}", "Window,OUTPUT"),
    "foreign header": lines("{o};{w}", "Ausgabe;Fenster"),
    "output first": lines("{o},{w}"),
    "lost zeros": lines("{n},{o}", "window,output"),
    "floats": lines("{n}.0\t{o}.0"),
    "decimal commas": lines("{n};{o},0"),
    "kept as text": lines('="{w}",{o}') + lines("'{w},{o}"),
    "quoted": lines('"{w}","{o}"', '"window","output"'),
    "spaces": lines("  {w}   {o}", "window new state"),
    "arrows": lines("{w} -> {o}"),
    "colons": lines("{w}: {o}"),
    "markdown": lines("| {w} | {o} |", "| window | output |\n|---|---|"),
    "tuples": lines('"({0}, {1}, {2})",{o}'),
    "spaced window": lines("{0} {1} {2},{o}"),
    "title": "sep=;\nRule 30, by Wolfram;\n;\n"
    + lines("{w};{o}\n;", "window;output")
    + "Source: NKS",
    "comments": "# rule 30\n" + lines("{w},{o}\n# 000,1"),
    "margins": lines(",{w},{o},,"),
    "notes": lines("{w},{o},seen {i} times", "window,output,why"),
    "row numbers": lines("{i},{n},{o}", ",window,output"),
    "cells": lines("{0},{1},{2},{o}"),
    "cells under a title": lines("{0},{1},{2},{o}", "Rule 30,,,"),
    "cells after the output": lines("{o},{0},{1},{2}", "out,a,b,c"),
    "cells by letter": lines("{0},{1},{2},{o}", "a,b,c,d"),
    "cells as x y z": lines("{0},{1},{2},{o}", "x,y,z,f"),
    "cells by number": lines("{0},{1},{2},{o}", "x1,x2,x3,y"),
    "cells from pandas": lines("{0},{1},{2},{o}", "0,1,2,3"),
    "cells with row numbers": lines("{i},{0},{1},{2},{o}", ",left,centre,right,new"),
    "cells reversed": lines("{2},{1},{0},{o}", "Right,Center,Left,Output"),
    "cells as in Golly": lines("{1},{0},{2},{o}", "C,W,E,C'"),
    "cells by offset": lines("{o},{2},{0},{1}", "out,x[1],x[-1],x[0]"),
    "cells by index": lines("{2};{1};{0};{o}", "x_{i+1};x_i;x_{i−1};new state"),
    "cells by bare offset": lines("{2},{1},{0},{o}", "1,0,-1,output"),
    "cells by j": lines("{2},{1},{0},{o}", "a_{j+1},a_j,a_{j-1},out"),
    "cells by time": lines("{o},{2},{1},{0}", "x_i^{t+1},x_{i+1}^t,x_i^t,x_{i-1}^t"),
    "cells of t": lines("{2},{1},{0},{o}", "x_{n+1}(t),x_n(t),x_{n-1}(t),x_n(t+1)"),
    "cells round x": lines("{2},{1},{0},{o}", "x+1,x,x-1,out"),
    "cells by side": lines("{2},{1},{0},{o}", "x_R,x_C,x_L,out"),
    "cells in French": lines("{2},{1},{0},{o}", "droite,centre,gauche,sortie"),
    "cells in Chinese": lines("{o},{2},{1},{0}", "输出,右,中,左"),
    "LaTeX": lines(r"{0} & {1} & {2} & {o} \\ \hline", r"$p$ & $q$ & $r$ & $f$ \\ \midrule"),
    "header in a comment": lines("{2} {1} {0} {o}", "# right centre left output"),
    "merged header": lines("{0},{1},{2},{o}", "window,,,output"),
    "both forms": lines("{w},{0},{1},{2},{o}", "window,l,c,r,output"),
    "across": "pattern,111,110,101,100,11,10,1,0\nnew state,0,0,0,1,1,1,1,0",
    "across, bare": "111 110 101 100 011 010 001 000\n0 0 0 1 1 1 1 0",
    "digits": "Rule thirty\n00011110\n",
    "JSON object": json.dumps(dict(ROWS), indent=1),
    "JSON pairs": json.dumps(ROWS),
    "JSON booleans": json.dumps({w: bool(o) for w, o in ROWS}),
    "JSON lists": json.dumps([[list(map(int, w)), o] for w, o in ROWS]),
    "JSON cells": json.dumps([[*map(int, w), o] for w, o in ROWS]),
    "JSON records": json.dumps([{"output": o, "window": w} for w, o in ROWS]),
    "JSON sorted keys": json.dumps(
        [{"centre": w[1], "left": w[0], "out": o, "right": w[2]} for w, o in ROWS]
    ),
    "JSON wrapped": json.dumps({"rows": ROWS}),
    "JSON wrapped object": json.dumps({"table": dict(ROWS)}),
    "JSON columns": json.dumps({"window": [w for w, _ in ROWS], "output": [o for _, o in ROWS]}),
    "JSON Lines": lines('{{"window": {n}, "output": {o}.0}}'),
}


@pytest.mark.parametrize("name", FILES)
def test_layouts(read, name):
    rule = read(FILES[name])
    assert (rule.wolfram_number(), rule.offsets) == (30, (-1, 0, 1))


@pytest.mark.parametrize("codec", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252", "cp850"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("separator", ",;\t")
def test_ways_of_saving(read, codec, end, separator):
    text = "Règle n° 30\n\n" + lines("{n},{o}", "fenêtre,sortie")
    assert (
        read(text.replace(",", separator).replace("\n", end).encode(codec)).wolfram_number() == 30
    )


def test_the_name_says_which_columns_were_read(read):
    assert read(FILES["cells as in Golly"]).name.endswith("columns 2 1 3 and output in column 4")


def test_a_header_of_offsets_fixes_the_neighbourhood(read):
    rule = read(lines("{0},{1},{2},{o}", "x[-3],x[0],x[1],out"))
    assert rule == carev.parse("30", offsets=(-3, 0, 1))
    assert read("self,right,new\n0,0,0\n0,1,1\n1,0,0\n1,1,1") == carev.parse("x1")


@pytest.mark.parametrize("template", ["{0},{1},{2}", "{0} {1};{2}", '"{0},{1}",{2}', "{0},{1};{2}"])
def test_more_than_ten_states(read, template):
    windows = itertools.product(range(12), repeat=2)
    text = "\n".join(template.format(a, b, (a + 5 * b) % 12) for a, b in windows)
    assert read(text, states=12, radius=(0, 1)) == carev.parse("x0 + 5x1", states=12)


GOOD = lines("{w},{o}", "window,output")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (GOOD.replace("010,1\n", ""), "line 2 to line 8, has no row for the window '010'"),
        (GOOD + "\n10,0\n", "line 11 .* window '010' the output 0, but line 5 gave it 1"),
        (GOOD.replace("010,1", "010,"), "line 5 .* output '' for the window '010'"),
        (GOOD.replace("010,1", "010"), "line 5 .* output '' for the window '010'"),
        (GOOD.replace("010,1", "010,2"), "line 5 .* output '2' for the window '010'"),
        (GOOD.replace("010,1", "010,0.5"), "line 5 .* output '0.5'"),
        (GOOD.replace("010,1", "O10,1"), "line 5 .* window 'O10'"),
        (GOOD.replace("010,1", "012,1"), "line 5 .* window '012'.*--states"),
        (GOOD.replace("010,1", "01,1"), "'01' on line 5 .* shorter"),
        (GOOD + "right,left\n000,0", "line 10"),
        (lines("{i},{o}"), "line 3 .* window '2'"),
        (lines("{w},{o},{o}", "window,output,new"), "could each be the output"),
        (lines("{w},{o},{o}"), "line 1 "),
        (lines("{0},{1},{2},{o}", "x0,x1,x2,f"), "could be the cell itself.*--radius"),
        (lines("{0},{1},{2},{o}", "x2,x1,x0,f"), "numbered from either end"),
        (lines("{0},{1},{2},{o}", "right,ici,left,out"), "cannot tell the order"),
        (lines("{0},{1},{2},{o}", "c,b,a,f"), "cannot tell the order"),
        (lines("{0},{1},{2},{o}", "u[m+1],u[m],u[m-1],f"), "cannot tell the order"),
        (
            lines("{o},{0},{1},{2}", "Ergebnis,left,centre,right"),
            "no column is named as the output",
        ),
        (lines("{0},{1},{2},{o}", "right,left,out"), "has 3 columns, but the rows have 4"),
        ("Title\nwindow,output\n", "no row"),
        (lines("{0} {1} {2} {o}", "the rule's output table"), "whether 'output' heads"),
        (lines("{0},{1},{2},{o}", "Output,,,"), "whether 'output' heads"),
        ("window,output\n0,1", "no row for the window '1'"),
        ('{"0": 1,\n"1": 0,\n"0": 0}', "line 3 .* but line 1"),
        ('{"0": 1, "1": null}', "output 'null'"),
        ('{"0": 1, "1": 0', "not valid JSON.*line 1"),
        (json.dumps({"states": 3, "rows": ROWS}), "more than a table"),
        ('[{"window": 0, "output": 1},\n{"window": 1}]', "line 2 "),
        ("[" * 20_000, "nested"),
        (b"PK\x03\x04\x14\x00\x06\x00\x08\x01\x01\x01", "not text"),
    ],
    ids=lambda value: repr(value)[-24:],
)
def test_bad_files(read, content, cause):
    with pytest.raises(carev.InputError, match=cause):
        read(content)


def pictured(text, cells=".#"):
    return text.translate(str.maketrans("01", cells))


LIVE = "".join(f"{window} => 1\n" for window, output in ROWS if output)


@pytest.mark.parametrize(
    "text",
    [
        pictured(lines("{w} => {o}")),
        pictured(lines("{w},{o}", "window,output")),
        pictured(lines("{w} {o}"), "□■"),
        pictured(lines("{w} -> {o}")).replace("\n", ", "),
        "# Rule 30\n####\ninitial state: #..#\n\n" + pictured(lines("{w} => {o}")),
        pictured(LIVE + "else => 0"),
        pictured(LIVE).replace("\n", "; ") + "otherwise => 0",
        LIVE.replace(" => ", ",") + "else,0",
        "## #\n" + lines("{w},{o}"),
    ],
)
def test_dead_and_live_cells_and_a_row_for_the_rest(read, text):
    assert read(text) == carev.parse("table:" + text) == carev.parse("30")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (pictured(LIVE), "only live ones; add the row 'else => 0' to make the rest dead"),
        (pictured(LIVE).replace("#..", "#x.") + "else => .", "window '1x0'"),
        (LIVE + "else => 2", "'else' gives 2"),
        (LIVE + "else => 0\nelse => 1", "several rows 'else'"),
        ("1,1\n11,1\nelse,0", "shorter"),
    ],
)
def test_bad_partial_tables(read, text, cause):
    with pytest.raises(carev.InputError, match=cause):
        read(text)
