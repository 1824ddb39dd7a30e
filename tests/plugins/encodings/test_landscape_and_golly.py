import itertools
import random

import pytest

import carev
from carev_plugins.encodings.landscape import Landscape


@pytest.mark.parametrize(
    ("text", "formula", "radii"),
    [
        ("*01", "x0 ^ ~x1 & x2", (0, 2)),
        ("0*10", "x0 ^ ~x[-1] & x1 & ~x2", (1, 2)),
        ("0*-10", "x0 ^ ~x[-1] & x2 & ~x3", (1, 3)),
        ("0 ∗ − 1 0", "x0 ^ ~x[-1] & x2 & ~x3", (1, 3)),
        ("1*, *1", "x0 ^ (x[-1] | x1)", (1, 1)),
        ("*1,*1", "x0 ^ x1", (0, 1)),
        ("-*-", "~x0", (1, 1)),
        ("*" + "-" * 99 + "1", "x0 ^ x100", (0, 100)),
    ],
)
def test_landscapes(text, formula, radii):
    rule = carev.parse("landscape:" + text)
    assert (rule, rule.radii()) == (carev.parse(formula), radii)


def test_chi_is_rule_210():
    assert carev.parse("landscape:*01").wolfram_number() == 210
    assert carev.parse("landscape:*01", radius=2).offsets == (-2, -1, 0, 1, 2)
    assert Landscape().write(carev.parse("210", radius=(0, 2))) == "*01"


@pytest.mark.parametrize("text", ["0*10", "0*-10", "*", "*1,1*"])
def test_written_landscapes_are_short(text):
    assert Landscape().write(carev.parse("landscape:" + text)) == text


def test_a_rule_of_thousands_of_landscapes_is_written():
    rule = carev.parse("x0 + " + " + ".join(f"x{o}" for o in range(1, 13)))
    assert carev.parse("landscape:" + Landscape().write(rule)) == rule


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("010", {}, r"needs one \*"),
        ("*01 *10", {}, "commas between"),
        ("*01,", {}, r"needs one \*"),
        ("*0—1", {}, "not '—'"),
        ("*01", {"radius": 1}, "offset 2, outside"),
        ("*01", {"states": 3}, "2 states"),
    ],
)
def test_bad_landscapes(text, options, cause):
    with pytest.raises(carev.InputError, match=cause):
        carev.parse("landscape:" + text, **options)


def golly(body, q=3, symmetries="none"):
    return f"n_states:{q}\nneighborhood:oneDimensional\nsymmetries:{symmetries}\n{body}"


def changes(text):
    """The output for each (west, centre, east) whose centre changes."""
    rule = carev.parse("golly:" + text)
    windows = itertools.product(range(rule.states.size), repeat=3)
    return {window: rule.apply(window) for window in windows if rule.apply(window) != window[1]}


def test_columns_are_centre_west_east_and_other_cells_keep_their_state():
    assert changes(golly("0,1,2,1")) == changes(golly("0121")) == {(1, 0, 2): 1}


def test_the_first_match_wins():
    assert changes(golly("var a={1,2}\n0,1,0,0\n0,a,0,2\n0,2,0,1")) == {(2, 0, 0): 2}


def test_a_variable_used_twice_has_one_value():
    assert changes(golly("var a={1,2}\n0,a,a,a")) == {(1, 0, 1): 1, (2, 0, 2): 2}
    assert len(changes(golly("var a={1,2}\nvar b={a}\n0,a,b,1"))) == 4


@pytest.mark.parametrize("symmetries", ["reflect", "permute"])
def test_symmetries_exchange_the_neighbours_only(symmetries):
    assert changes(golly("0,1,2,1", 3, symmetries)) == {(1, 0, 2): 1, (2, 0, 1): 1}


def test_a_whole_rule_file(tmp_path):
    path = tmp_path / "W30.rule"
    body = golly("var a={0, 1}  # any\n0,0,1,1\n0,1,0,1\n1,1,a,0", 2).replace(":", ": ")
    path.write_text(f"@RULE W30\nNote: 0,0,0,1\n\n@TABLE\n{body}\n@COLORS\n0 0 0 1\n", "utf-8-sig")
    assert carev.parse(f"golly:@{path}").wolfram_number() == 30


def first_match(lines, variables, symmetric, west, centre, east):
    """Golly's search in plain terms: line, then values of repeated variables, then side."""
    for line in lines:
        repeated = sorted((name for name in variables if line.count(name) > 1), reverse=True)
        for values in itertools.product(*(variables[name] for name in repeated)):
            bound = variables | {name: [v] for name, v in zip(repeated, values, strict=True)}
            *inputs, output = (bound.get(entry, [entry]) for entry in line)
            for cells in [(centre, west, east), (centre, east, west)][: 1 + symmetric]:
                if all(cell in allowed for cell, allowed in zip(cells, inputs, strict=True)):
                    return output[0]
    return centre


def test_random_tables_agree_with_a_search_for_the_first_match():
    rng = random.Random(6)
    for _ in range(300):
        variables = {name: rng.sample(range(3), rng.randint(1, 3)) for name in "ba"}
        lines = [rng.choices([0, 1, 2, *"aabb"], k=3) for _ in range(rng.randint(1, 4))]
        lines = [[*line, rng.choice([*line, 1])] for line in lines]
        symmetric = rng.random() < 0.6
        body = [f"var {name}={{{str(values)[1:-1]}}}" for name, values in variables.items()]
        body += [",".join(map(str, line)) for line in lines]
        text = golly("\n".join(body), 3, "reflect" if symmetric else "none")
        windows = itertools.product(range(3), repeat=3)
        expected = [first_match(lines, variables, symmetric, *window) for window in windows]
        assert carev.parse("golly:" + text).tabulate().tolist() == expected, text


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (golly("0,1,3,1"), "line 4 .*'3' is neither a state"),
        (golly("0,1,a,1"), "'a' is neither"),
        (golly("0,1,1"), "centre, west, east and new state"),
        (golly("0,1,1,1,1"), "centre, west, east and new state"),
        (golly("var a={0,1}\n0,1,1,a"), "line 5 .*no input fixes"),
        (golly("var 1={0,1}"), "write a variable"),
        (golly("var a={,}"), "neither a state"),
        (golly("", 3, "rotate4"), "none or reflect or permute"),
        (golly("symmetries:reflect"), "set twice"),
        (golly("", 257), "from 2 to 256"),
        (golly("").replace("oneDimensional", "Moore"), "must be oneDimensional"),
        (golly("0000").replace("symmetries:none", ""), "'symmetries:'"),
        ("# x\n@RULE x\n@TREE\nnum_states=2", "@TABLE"),
        ("", "'n_states:'"),
    ],
)
def test_bad_golly_tables(text, cause):
    with pytest.raises(carev.InputError, match=cause):
        carev.parse("golly:" + text)


def test_golly_fixes_the_states():
    with pytest.raises(carev.InputError, match="n_states:3"):
        carev.parse("golly:" + golly(""), states=2)
