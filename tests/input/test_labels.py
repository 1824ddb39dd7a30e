"""Labels in text, drawn configurations, headers, and a class's `states` as `parse` takes them."""

import json
import warnings

import numpy as np
import pytest

import carev

DNA = carev.from_function(lambda a, b, c: c, states="A,C,G,T")
ROAD = carev.parse(184, states="empty,car")


@pytest.mark.parametrize("text", ["car,empty", " car , empty ", "car，empty"])
def test_a_list_of_words_is_labels(text):
    assert carev.as_states(text) == carev.Labels(["car", "empty"])


@pytest.mark.parametrize("text", ["0,1", "-1,1", "0.5,1.5", "a,a", "a,,b", "GF(8, x^3+x+1"])
def test_a_list_of_numbers_is_never_labels(text):
    assert carev.as_states("1,024").size == 1024
    with pytest.raises(carev.InputError):
        carev.as_states(text)


@pytest.mark.parametrize(
    "text", ["ACGT", "A,C,G,T", "A C G T", "A\nC\nG\nT\n", "ACG\nT", "['A','C','G','T']"]
)
def test_labels_come_back_as_labels(text):
    assert carev.evolve(DNA, text, boundary="ring") == "CGTA"
    assert carev.evolve(DNA, "0123", boundary="ring") == "1230"


def test_labels_serve_as_constants_and_backgrounds():
    assert carev.evolve(ROAD, "empty,empty", boundary="fixed:car,empty") == "car,empty"
    assert carev.evolve(DNA, "AC", boundary="fixed:G") == "CG"
    assert carev.evolve(DNA, "TACT", background="T") == ("AC", 0)
    assert list(carev.preimages(DNA, "CGTA", "ring")) == ["ACGT"]
    with pytest.raises(carev.InputError, match=r"empty, car.*'car,bus'"):
        carev.reversibility(ROAD, "fixed:car,bus")


def test_many_labels_and_signs():
    letters = carev.parse("170", states="#,.")
    assert carev.evolve(letters, "# . .", boundary="ring") == "..#"
    letters = carev.from_function(lambda a: a, states=",".join("abcdefghijkl"), radius=0)
    assert carev.evolve(letters, "lack") == "lack"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("ACXT", "cell 2 .* 'X'"),
        ("A,,C", "cell 1"),
        ("AC1", "all as labels"),
        ("AC\nGT", "2 rows"),
        ("ACGX\nA", "'X'"),
    ],
)
def test_bad_labels_are_named(text, cause):
    with pytest.raises(carev.InputError, match=cause):
        carev.evolve(DNA, text)


def test_text_uses_labels_and_json_keeps_numbers(command):
    def printed(line):
        done = command(*line.split())
        assert done.status == 0, done.stderr
        return done.stdout

    road = "184 --states empty,car --boundary fixed:car,empty"
    assert "fixed:car,empty" in printed(f"check {road}")
    assert "aa and bb both map to aa" in printed("check 150 --states a,b")
    answer = json.loads(printed(f"evolve {road} empty,empty --json"))
    assert (answer["configuration"], answer["boundary"]) == ("car,empty", "fixed:1,0")
    assert json.loads(printed(f"evolve {road} 00 --json"))["configuration"] == "10"
    assert printed(f"evolve {road} 00").startswith("car,empty\n")
    assert printed("evolve 90 b --states a,b --background a").startswith("bab\n")
    assert json.loads(printed("preimages 170 ab --states a,b --boundary ring --json"))[
        "preimages"
    ] == ["10"]
    assert "nothing maps to aba" in printed("classify 46 --states a,b")
    assert "baa on cells -1 to 1 gives b and a" in printed("compare 30 110 --states a,b")


def test_a_table_in_labels():
    assert carev.parse("table:babbbaaa", states="a,b").wolfram_number() == 184
    rows = "left,right,output\ncar,car,empty\ncar,empty,car\nempty,car,car\nempty,empty,empty"
    assert carev.parse(f"table:{rows}", states="empty,car", radius=(0, 1)).wolfram_number() == 6
    rows = "bb -> a\nba -> b\nab -> a\naa -> a"
    assert carev.parse(f"table:{rows}", states="a,b", radius=(0, 1)).wolfram_number() == 4


def test_numbers_that_are_labels_too_get_a_warning():
    rule = carev.from_function(lambda a, b, c: c, states=[1, 2, 3])
    for given in ("12", np.array([1, 2])):
        with pytest.warns(UserWarning, match="numbered 1, whose label is 2"):
            assert list(map(int, carev.evolve(rule, given))) == [2, 0]
    with pytest.warns(UserWarning, match="fixed boundary"):
        assert carev.evolve(rule, [3], boundary="fixed:1,1") == [2]
    with pytest.warns(UserWarning, match="0 in the table is read as the state numbered 0"):
        assert carev.parse("table:10010110", states=[1, 0]).wolfram_number() == 150
    with warnings.catch_warnings(action="error"):
        assert carev.parse("table:10010110", states=[0, 1]) == carev.parse("150", states=[0, 1])
        assert carev.parse("150", states=[1, 0]).wolfram_number() == 150
        assert carev.evolve(rule, [1, 2]) == [2, 1]
        assert carev.evolve(rule, "012") == "120"
        assert carev.evolve(carev.parse(170, states=[0, 1]), "01", boundary="fixed:1,1") == "11"


@pytest.mark.parametrize(
    "text",
    [
        "#..#.",
        "■□□■□",
        "# . . # .",
        "#..\n#.\n",
        "# a glider\n#..#.",
        "#\n.\n.\n#\n.",
        "１００１０",
    ],
)
def test_a_drawn_configuration(text):
    assert carev.evolve(204, text) == "10010"


@pytest.mark.parametrize(
    "text", ["state\n0\n1\n1", '"状态"\n011\n', "a,b,c\n0,1,1", "# Mine\ncells\n.##"]
)
def test_a_header_is_skipped_and_named(text):
    with pytest.warns(UserWarning, match="skipped .* as the header"):
        assert carev.evolve(204, text) == "011"


@pytest.mark.parametrize(
    ("text", "cause"), [("3O\n1\n0", "3|O"), ("state", "'s'"), ("..x#", "cell 2 .* 'x'")]
)
def test_a_slip_is_no_header(text, cause):
    with pytest.raises(carev.InputError, match=cause):
        carev.evolve(204, text)


@pytest.mark.parametrize("given", [3, "3", "GF(4)", ["a", "b"], "galois"])
def test_a_class_gives_its_states_as_parse_takes_them(given):
    if given == "galois":
        given = pytest.importorskip("galois").GF(7)

    class Shift(carev.Rule):
        states = given
        offsets = (0, 1)

        def apply(self, window):
            return window[1]

    assert carev.classify(Shift()).rule.states == carev.as_states(given)
    assert Shift().tabulate().tolist()[:2] == [0, 1]
    assert Shift() == Shift()
    assert carev.reversibility(Shift(), "ring").strict


@pytest.mark.parametrize("text", ["########\n# title\n########\n..#.", "# A run\n####\n..#."])
def test_a_ruling_above_a_drawing_has_two_readings(text):
    with pytest.raises(carev.InputError, match="a ruling or live cells"):
        carev.evolve(204, text)


def test_full_width_characters_in_the_other_options(command):
    assert carev.evolve(170, "AA", states="A,B", boundary="fixed：Ａ，Ｂ") == "AB"
    assert carev.census(template="ｗｏｌｆｒａｍ：｛ａ｝", vary="ａ＝５０－５５").count == 1
    assert [row["rule"] for row in carev.check_batch(["＃ 注", "90"])] == ["90"]
    assert command("preimages", 0, "00000", "--limit", "ａｌｌ").stdout.count("\n") > 32
