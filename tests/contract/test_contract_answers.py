"""Every encoding, engine and kind of picture, from Python, against plain loops."""

import itertools
from collections import Counter

import pytest
from contract_support import images

import carev

ELEMENTARY = {
    30: lambda a, b, c: a ^ (b | c),
    45: lambda a, b, c: a ^ (b | 1 - c),
    60: lambda a, b, c: a ^ b,
    110: lambda a, b, c: (b | c) & (1 - (a & b & c)),
    150: lambda a, b, c: a ^ b ^ c,
}
SIZES = range(1, 8)
BOUNDARIES = ["null", "ring", "edge", "fixed:1,0"]
WRITTEN = "wolfram table table-ascending poly word linear totalistic landscape mitchell ddlab golly"


@pytest.mark.parametrize(
    ("text", "options", "offsets", "function"),
    [
        *(
            (text, {}, (-1, 0, 1), ELEMENTARY[30])
            for text in [
                "30",
                "W30",
                "0x1e",
                "wolfram:30",
                "table:00011110",
                "table-ascending:01111000",
                "mitchell:78",
                "ddlab:1e",
                "x[-1] + x0 + x1 + x0*x1",
                "poly:Xor[p, Or[q, r]]",
                "word:rotr(x, 1) ^ (x | rotl(x, 1))",
            ]
        ),
        ("6", {"offsets": (-2, 0)}, (-2, 0), lambda a, b: a ^ b),
        ("2", {"radius": (0, 1)}, (0, 1), lambda a, b: (1 - a) * b),
        ("linear:1,2,0", {"states": 3}, (-1, 0, 1), lambda a, b, c: (a + 2 * b) % 3),
        ("totalistic:777", {"states": 3}, (-1, 0, 1), lambda *w: 777 // 3 ** sum(w) % 3),
        ("landscape:*01", {}, (0, 1, 2), lambda a, b, c: a ^ (1 - b) * c),
        ("x0 + x1", {"states": 4}, (0, 1), lambda a, b: (a + b) % 4),
        ("x0 + x1", {"states": "GF(4)"}, (0, 1), lambda a, b: a ^ b),
        ("(60) ∘ (60)", {}, (-2, 0), lambda a, b: a ^ b),
    ],
)
def test_a_text_keeps_its_meaning(text, options, offsets, function):
    rule = carev.parse(text, **options).reduced().over(offsets)
    windows = list(itertools.product(range(rule.states.size), repeat=len(offsets)))
    assert list(rule.tabulate()) == [function(*window) for window in windows]


@pytest.mark.parametrize("encoding", WRITTEN.split())
def test_an_encoding_reads_what_it_writes(encoding, tmp_path):
    path = tmp_path / "rule.txt"
    path.write_text(carev.convert(150, encoding).to_json()["encodings"][encoding], "utf-8")
    assert carev.parse(f"{encoding}:@{path}") == carev.parse(150)


def test_a_second_order_rule_and_a_vector():
    assert carev.evolve("37R", "210") == carev.evolve("second:37", "210") == "130"
    assert carev.evolve("vector:90,150,150,90", "0110") == "1001"


@pytest.mark.parametrize(
    ("engine", "number", "boundary"),
    [
        *itertools.product(["auto", "sets", "pairs", "brute"], [45, 110, 150], BOUNDARIES),
        *itertools.product(["linear"], [60, 150], BOUNDARIES),
        *itertools.product(["symbolic", "sat"], [45], ["null", "ring"]),
        ("structure", 60, "null"),
    ],
)
def test_an_engine_decides_each_size(engine, number, boundary):
    maps = {size: images(ELEMENTARY[number], size, boundary) for size in SIZES}
    expected = {size: len(set(maps[size].values())) == 2**size for size in SIZES}
    R = carev.reversibility(number, boundary, engine=engine, sizes=SIZES)
    assert {size: R(size) for size in SIZES} == expected

    answer = R.to_json()
    assert answer["sizes"] == {str(size): verdict for size, verdict in expected.items()}
    assert engine in ("auto", answer["engine"])
    if all(expected.values()):
        assert answer["witness"] is None
        return
    witness = answer["witness"]
    assert witness["size"] == min(size for size in SIZES if not expected[size])
    step, (first, second) = maps[witness["size"]], witness["collision"]
    assert first != second
    assert step[first] == step[second] == witness["image"]
    assert witness["orphan"] not in step.values()


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("number", [30, 110, 150])
def test_questions_about_one_lattice(number, boundary):
    step = images(ELEMENTARY[number], 5, boundary)
    for cells, image in step.items():
        assert carev.evolve(number, cells, boundary=boundary) == image
        before = [each for each in step if step[each] == cells]
        found = carev.preimages(number, cells, boundary)
        assert (found.count, list(found)) == (len(before), before)
    assert carev.count_orphans(number, 5, boundary) == len(step) - len(set(step.values()))

    lengths = Counter()
    for start in step:
        path = [step[start]]
        while path[-1] != start and len(path) < len(step):
            path.append(step[path[-1]])
        if path[-1] == start:
            lengths[len(path)] += 1
    cycles = {length: count // length for length, count in lengths.items()}
    assert dict(carev.cycles(number, 5, boundary).cycles) == cycles


@pytest.mark.parametrize("engine", ["auto", "sets", "pairs"])
def test_the_line(engine):
    verdicts = [carev.classify(number, engine=engine) for number in (110, 30, 170)]
    assert [each.surjective for each in verdicts] == [False, True, True]
    assert [each.injective for each in verdicts] == [False, False, True]


def test_a_formula_of_an_inverse_undoes_the_rule():
    assert carev.parse(carev.inverse(170).to_json()["poly"]) == carev.parse(240)


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("amoroso", {}),
        ("strict", {}),
        ("buckets", {}),
        ("pairs", {}),
        ("sizes", {}),
        ("evolution", {"configuration": "00100", "steps": 3}),
        ("step", {"configuration": "01001"}),
        ("basins", {"sizes": "3"}),
    ],
)
def test_every_kind_of_picture(kind, options, tmp_path):
    picture = carev.draw(110, kind, **options)
    picture.save(tmp_path / "picture.svg")
    assert picture.to_json()["kind"] == kind
    assert "<svg" in (tmp_path / "picture.svg").read_text("utf-8")
