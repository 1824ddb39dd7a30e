"""What one reader takes, its siblings take too: rows, numbers and full-width characters."""

import random
import sys
import warnings

import pytest

import carev
from carev._input.sizes import as_sizes
from carev.toolkit import plain, whole_number

pytestmark = pytest.mark.filterwarnings("error")


def wide(text):
    return "".join(chr(ord(c) + 0xFEE0) if "!" <= c <= "~" else c for c in text)


@pytest.fixture
def saved(tmp_path):
    def save(text, name="rules.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return save


def batch(source, **options):
    return [row.get("error") or row["rule"] for row in carev.check_batch(source, **options)]


@pytest.mark.parametrize(
    "text",
    [
        "id,formula\n0,90\n1,150",
        "| id | rule |\n|---|---|\n| 0 | 90 |\n| 1 | 150 |",
        "sep=;\nrow;CA rule no.\n0;90\n1;150",
        "id formula\n0 90\n1 150",
        'id,local rule,note\n0,90,"two\nlines"\n1,150,',
        "编号，规则\n0，90\n1，150",
        "# Mine\n90  # the first\n150",
    ],
)
def test_a_batch_and_a_vector_read_the_same_file(saved, text):
    assert batch(saved(text)) == ["90", "150"]
    assert carev.parse(f"vector:@{saved(text)}") == carev.parse("vector:90,150")


@pytest.mark.parametrize("name", ["wolfram", "poly"])
def test_one_rule_below_a_header(saved, name):
    text = "id,formula\n1," + ("90" if name == "wolfram" else "p + r")
    assert carev.parse(f"{name}:@{saved(text)}") == carev.parse("90")


@pytest.mark.parametrize("text", ["9.0E+01", "90.0", "9.000000e+01", "0x5a", "0b1011010", "９０"])
def test_a_saved_number_in_every_encoding(text):
    assert whole_number(text, saved=True) == 90
    assert carev.parse(f"wolfram:{text}").wolfram_number() == 90
    assert carev.parse(f"linear:{text}", states=101).apply((1,)) == 90
    assert carev.parse(f"table:{text}" + ",0" * 100, states=101).apply((100,)) == 90


@pytest.mark.parametrize("name", ["wolfram", "linear", "totalistic"])
def test_a_rounded_number_is_refused(name):
    with pytest.raises(carev.InputError, match="may have been rounded"):
        carev.parse(f"{name}:1.5E+02", states=151 if name == "linear" else 3)


@pytest.mark.parametrize("text", ["1.000", "2^3", "1.5", "12345678901234567.0", "", "9O"])
def test_a_field_that_is_not_surely_a_whole_number(text):
    assert whole_number(text, saved=True) is None


@pytest.mark.parametrize("length", [599, 601, 4301, 20_001, 170_000])
def test_long_integers_agree_with_python(length):
    digits = "7" + "".join(random.Random(length).choices("0123456789", k=length - 1))
    number = carev.parse_integer(digits)
    assert type(number) is int
    assert carev.format_integer(-number) == f"-{digits}"
    usual = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(0)
    try:
        assert number == int(digits)
    finally:
        sys.set_int_max_str_digits(usual)


@pytest.mark.parametrize("width", [3, 9, 12])
def test_a_long_number_in_base_three_is_its_table(width):
    number = random.Random(width).randrange(3**3**width)
    rule = carev.TableRule.from_number(number, carev.Integers(3), range(width))
    assert rule.tabulate()[:20].tolist() == [number // 3**i % 3 for i in range(20)]
    assert rule.wolfram_number() == number


@pytest.mark.parametrize(
    "text",
    [
        *("150", "poly:x[-1]+x0*x1", "linear:1,0,1", "vector:90,150", "vector:x0;x1"),
        *("table:10010110", "{1599,3,1}", "word:8:x^rotl(x,1)", "37R", "landscape:*01"),
    ],
)
def test_a_rule_in_full_width(text):
    signs_only = "".join(c if c.isalnum() else wide(c) for c in text)
    assert carev.parse(wide(text)) == carev.parse(signs_only) == carev.parse(text)


def test_options_in_full_width():
    assert carev.parse("3885", radius="1，2").offsets == (-1, 0, 1, 2)
    assert carev.parse("6", offsets="－2，１").offsets == (-2, 1)
    assert carev.parse("（30）∘（90）") == carev.parse("(30)∘(90)")
    for text in ("GF（4）", wide("GF(4)"), "GF（2²）", "GF（4，x²＋x＋1）"):
        assert carev.as_states(text) == carev.as_states("GF(4)")
    assert carev.as_states("２³").size == 8
    for text in ("fixed：1，0", "fixed:1，0", wide("fixed:1,0")):
        assert carev.as_boundary(text) == carev.as_boundary("fixed:1,0")
    assert batch("０－２") == ["0", "1", "2"]
    assert plain("x₁²") == "x₁²"


@pytest.mark.parametrize(
    "words",
    [
        ("check", "150", "--sizes", "1-3,5", "--max-seconds", "10.5", "--json"),
        ("evolve", "90", "0100", "--steps", "2^2"),
        ("census", "--where", "size=4 and not(strict)"),
        ("census", "--template", "wolfram:{a}", "--vary", "a=50-60,150"),
    ],
)
def test_a_command_in_full_width(command, words):
    typed = [
        wide(word).replace("ａ＝", "a＝") if before.startswith("--") and "{" not in word else word
        for before, word in zip(("", *words), words, strict=False)
    ]
    expected = command(*words).stdout
    assert expected
    assert plain(command(*typed).stdout) == plain(expected)


def test_a_files_name_and_a_title_keep_their_characters(saved):
    saved("90", "a(1).txt")
    path = saved("规则：30\n半径＝1\n30", "a（1）.txt")
    for prefix in ("wolfram:@", "wolfram：＠"):
        assert carev.parse(f"{prefix}{path}").wolfram_number() == 30


@pytest.mark.parametrize("heading", ["规则", "state", "My best ones", "Règle;"])
def test_an_unknown_header_is_said_to_be_skipped(saved, heading):
    with pytest.warns(UserWarning, match="skipped line 1, .* as a header"):
        assert batch(saved(f"{heading}\n90\n150")) == ["90", "150"]


@pytest.mark.parametrize("first", ["3O", "NaN", "foo +", "foo(", "foo:", "#N/A"])
def test_a_slip_in_the_first_row_stays_an_error(saved, first):
    rows = list(carev.check_batch(saved(f"{first}\n90")))
    assert ["error" in row for row in rows] == [True, False]


def test_a_first_row_of_letters_that_is_a_rule(saved):
    assert batch(saved("left xor right\n90")) == ["left xor right", "90"]


@pytest.mark.parametrize(
    ("text", "options", "count"),
    [
        ("0-10^12", {}, "256"),
        ("250-256", {}, "256"),
        (range(10**30, 0, -1), {}, "256"),
        ("0-2^32", {"radius": 2}, "4,294,967,296"),
        ("0-27", {"radius": 0, "states": 3}, "27"),
    ],
)
def test_a_range_past_the_last_rule_is_refused_at_once(text, options, count):
    with pytest.raises(carev.InputError, match=f"there are {count} rules"):
        carev.check_batch(text, **options)


@pytest.mark.parametrize(("text", "radius"), [("1+1+2", 4), ("1 + 2", 3)])
def test_a_radius_that_looks_like_two_sides(text, radius):
    with pytest.warns(UserWarning, match="write 1,2"):
        assert carev.parse("x0", radius=text).radii() == (radius, radius)
    assert carev.parse("x0", radius="2^2+1").radii() == (5, 5)


@pytest.mark.parametrize(("text", "one"), [("10,000", "10000"), ("1-1,000,000", "1000000")])
def test_sizes_with_two_readings(text, one):
    with pytest.raises(carev.InputError, match=f"one size or .* 000 is no size.* {one}"):
        carev.check_batch([], sizes=text)


def test_sizes_that_may_be_one_stay_a_list():
    with pytest.warns(UserWarning, match="read as a list; for one, write 1024"):
        assert as_sizes("1,024") == (1, 24)


def test_a_batch_in_a_json_array(saved):
    assert batch(saved('[\n {\n  "rule": 90\n },\n {"rule": "x0"}\n]')) == ["90", "x0"]


@pytest.mark.parametrize("note", ["已核对", "Vérifié", '"47, 5"'])
def test_a_note_in_any_script_beside_one_rule(saved, note):
    path = saved(f"rule,note\n150,{note}")
    assert carev.parse(f"wolfram:@{path}").wolfram_number() == 150


def test_a_decimal_comma_parts_no_columns(saved):
    path = saved("rule,id\n9,0E+01")
    assert carev.parse(f"wolfram:@{path}").wolfram_number() == 90


@pytest.mark.parametrize("top", ["\nstate", 'My run\n""\nstate'])
def test_a_configuration_below_a_blank_row_or_a_title(top):
    with pytest.warns(UserWarning, match="skipped.*state"):
        assert carev.evolve(204, f"{top}\n0\n1\n1\n") == "011"


@pytest.mark.parametrize(
    "text",
    ["My taps,,\n,,\n1,0,1\n,,\n", "taps,\n1,\n0,\n1,\n", 'Note;Weight\nleft;1\n;0\n"a, b";1'],
)
def test_coefficients_below_a_title(saved, text):
    path = saved(text)
    assert carev.parse(f"linear:@{path}") == carev.parse("90")


@pytest.mark.parametrize("blank", ["", " ", ","])
@pytest.mark.parametrize(
    ("name", "rows"), [("linear", "1 0 1"), ("vector", "90 150 30"), ("vector", "x0 x1 x0+x1")]
)
def test_a_blank_row_inside_a_column_gets_a_warning(saved, name, rows, blank):
    first, second, third = (row + blank.strip() for row in rows.split())
    with warnings.catch_warnings(action="error"):
        whole = carev.parse(f"{name}:@" + str(saved(f"{first}\n# A note\n{second}\n{third}\n\n")))
        spaced = saved(f"{first}\n\n{second}\n\n{third}")
        assert carev.parse(f"{name}:@{spaced}") == whole
    path = saved(f"{first}\n{second}\n{blank}\n{third}")
    with pytest.warns(UserWarning, match="read 3 rows.*blank one after the first 2"):
        assert carev.parse(f"{name}:@{path}") == whole


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("linear", "taps\nabout 1\n1\n0\n1", "'about'"),
        ("linear", ",1,0,1", "missing"),
        ("linear", "coefficient,note\n1,a\n,b\n1,c", "coefficient 2 is missing"),
        ("linear", "coefficient;note\n1,0;a\n1;b", "one coefficient"),
        ("linear", "offset,coefficient\n-1,1\n0,\n1,1", "keep only the coefficients"),
        ("linear", 'Taps\n"Weight";"Cell"\n1;0\n1;1', "keep only the coefficients"),
        ("table", "window,output\n", "no rows"),
        ("vector", "cell,rule\n", "no rows"),
    ],
)
def test_a_damaged_file_is_refused_with_its_cause(saved, name, text, cause):
    with pytest.raises(carev.InputError, match=cause):
        carev.parse(f"{name}:@{saved(text)}")


@pytest.mark.usefixtures("own_registry")
def test_a_plugins_full_width_text_keeps_its_meaning(command, tmp_path):
    (plugin := tmp_path / "wide.py").write_text(
        "import carev\n"
        "class Wide(carev.Encoding):\n"
        "    name = 'wide'\n"
        "    def read(self, text, reading):\n"
        "        return carev.parse(90 if text.isascii() else 150)\n"
        "@carev.hookimpl\n"
        "def register_encodings():\n"
        "    return [Wide()]\n"
    )
    assert command("evolve", "wide:1，2", "010", "--plugin", plugin).stdout.startswith("111")
