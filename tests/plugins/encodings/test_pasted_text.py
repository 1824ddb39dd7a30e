"""Text as it comes from papers, programs and spreadsheets: read rightly, or refused with a mend."""

import pytest

import carev

THIRTY = {f"{value:03b}": 30 >> value & 1 for value in range(8)}


def joined(template, between, order=1):
    return between.join(template.format(*w, w=w, o=o) for w, o in [*THIRTY.items()][::order])


@pytest.mark.parametrize(
    "text",
    [
        f"table:{THIRTY}",
        "table:{" + joined("'{w}': np.int64({o})", ",\n ") + "}",
        "table:{" + joined("({0}, {1}, {2}): {o}", ", ") + "}",
        "table:{" + joined("{{{0},{1},{2}}} -> {o}", ", ", -1) + "}",
        "table:" + joined("{w} → {o}", "  "),
        "table:array([0, 0, 0, 1, 1, 1, 1, 0], dtype=uint8)",
        "table:[0. 0. 0. 1. 1. 1. 1. 0.]",
        'table:"00011110"',
        r"\(x_{i-1} \oplus x_i \oplus x_{i+1} \oplus x_i\,x_{i+1}\)",
        "x_{i−1} + x_i + x_{i+1} + x_i x_{i+1} (mod 2).",
        "p + q\n+ r + q *\n r,",
    ],
)
def test_rule_30_as_pasted(text):
    rule = carev.parse(text)
    assert (rule.wolfram_number(), rule.offsets) == (30, (-1, 0, 1))


@pytest.mark.parametrize(
    ("text", "options", "both"),
    [
        ("table:" + joined("{w} {o}", " "), {}, "every window with its output"),
        ("table:" + joined("{w}{o}", "\n", -1), {}, "every window with its output"),
        ("table:" + joined("{w}", " ", -1) + " 0 0 0 1 1 1 1 0", {}, "every window"),
        ("00011110", {"radius": 2}, "decimal number or digits in base 2"),
        ("code 20", {"radius": 2}, "totalistic code or a Wolfram number"),
        ("wolfram:Code 10", {}, "totalistic code or a Wolfram number"),
        ("vector:0,1,1,0", {}, "0 for rule 90 and 1 for rule 150"),
        ("vector:0110", {}, "0 for rule 90 and 1 for rule 150"),
        ("x0 + x1\nx1 + x2", {}, "product or another rule"),
        ("x_{i-1} + x_i+1", {}, "part of the index"),
        ("x_i - 1 + x_i + 1", {}, "part of the index"),
    ],
)
def test_text_with_two_readings_is_refused(text, options, both):
    with pytest.raises(carev.InputError, match=both):
        carev.parse(text, **options)


def test_each_reading_can_still_be_had():
    assert carev.parse("table:" + joined("{w}{o}", "")).radii() == (2, 2)
    assert carev.parse("totalistic:code 10") == carev.parse("150")
    assert [r.wolfram_number() for r in carev.parse("vector:0,1", radius=1).rules] == [0, 1]
    assert carev.parse("x_{i-1} + x_i + 1") == carev.parse("p + q + 1")


@pytest.mark.parametrize(
    ("call", "text", "suggestion"),
    [
        (carev.parse, "10010110", "table:10010110"),
        (carev.parse, "11110", "put 0b"),
        (carev.parse, "1001 0110", "put table:"),
        (carev.parse, "0*-10", r"did you mean 'landscape:0\*-10'"),
        (carev.parse, "totalstic:7", "did you mean 'totalistic'"),
        (carev.parse, "table_ascending:01", "did you mean 'table-ascending'"),
        (carev.parse, "polynomial:x0", "did you mean 'poly'"),
        (carev.parse, "binary:10010110", "did you mean 'table'"),
        (carev.parse, "1 + x + x^2", "linear:"),
        (carev.parse, "x_{i-1} + t", "time step"),
        (carev.parse, "x_0 x_1'", "~x0"),
        (carev.parse, "table:@", "name of the file"),
        (carev.as_boundary, "periodc", "did you mean 'periodic'"),
        (carev.as_boundary, "wrap", "did you mean 'periodic'"),
        (carev.as_boundary, "reflectve", "'symmetric'.*'reflect'"),
        (carev.as_boundary, "Mirror", "'symmetric'.*'reflect'"),
        (carev.as_states, "F_4", r"did you mean 'GF\(4\)'"),
        (carev.as_states, "Z/6Z", "did you mean '6'"),
    ],
)
def test_near_misses(call, text, suggestion):
    with pytest.raises(carev.InputError, match=suggestion):
        call(text)


@pytest.fixture
def saved(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda text, codec="utf-8": (tmp_path / "r.csv").write_bytes(text.encode(codec))


@pytest.mark.parametrize(("text", "mend"), [("table:r.csv", "table"), ("r.csv", "ENCODING")])
def test_a_file_without_its_at_sign(saved, text, mend):
    saved("00011110")
    with pytest.raises(carev.InputError, match=f"say '{mend}:@r.csv'"):
        carev.parse(text)


@pytest.mark.parametrize("codec", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("wolfram", "Règle\r\n30\r\n\r\n"),
        ("wolfram", 'rule,\r\n"30",\r\n,\r\n'),
        ("poly", "# règle 30\rp + q + r\r + q*r\x1a"),
        ("mitchell", "```\n78\n```\n"),
        ("table", '```json\n{"rows": ' + str(THIRTY).replace("'", '"') + "}\n```"),
    ],
)
def test_any_encoding_from_a_file(saved, name, text, codec):
    saved(text, codec)
    assert carev.parse(f"{name}:@r.csv").wolfram_number() == 30


@pytest.mark.parametrize(
    "text",
    [
        *(f"rule\n{cell}\n150\n30" for cell in ("NaN", "about 90", '""', "#N/A")),
        *("NA\n150\n30", "90\n#DIV/0!\n30", "90\n150\n#REF!"),
    ],
)
def test_a_damaged_cell_never_shortens_a_vector(saved, text):
    saved(text)
    with pytest.raises(carev.InputError, match=r"of the vector|one row or one column"):
        carev.parse("vector:@r.csv")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (" \n", "is empty"),
        ("window,output\n0,NaN\n1,0", "line 2 .*'NaN' for the window '0'"),
        ("window,output\n0,1\n#N/A,1\n1,0", "line 3 .*'#N/A'"),
        ("{'0': 1,\n '1': 0,\n '0': 0}", "line 3 .* but line 1"),
    ],
)
def test_a_damaged_table_names_its_line(saved, text, cause):
    saved(text)
    with pytest.raises(carev.InputError, match=cause):
        carev.parse("table:@r.csv")


def test_a_failed_cell_of_a_batch_is_no_comment():
    assert [row.get("status") for row in carev.check_batch(["sep=;", "#N/A", "# N/A", "0"])] == [
        2,
        None,
    ]
