"""What the contract tests share. Like them, it uses public names and commands only."""

import itertools
import json
import shlex
import subprocess
import sys
from pathlib import Path

import carev

HERE = Path(__file__).parent
CHI = "x0 + (1 + x1)*x2"

# In a recorded answer, this stands for a value that may change while its key stays.
ANY = "<any>"
# The keys of these objects are data, so one more key would be another answer.
MAPPINGS = ("sizes", "cycles")


def recorded(name):
    return json.loads((HERE / "recorded" / name).read_text(encoding="utf-8"))


def python(folder, *arguments):
    command = [sys.executable, "-B", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", cwd=folder, check=False)


def command(folder, line):
    """Run `carev LINE` in a process of its own."""
    return python(folder, "-m", "carev", *shlex.split(line))


def assert_holds(found, expected, path=()):
    """Assert that an answer has all that a recorded one has. Its objects may have more keys."""
    if isinstance(expected, dict):
        assert isinstance(found, dict), path
        assert found.keys() >= expected.keys(), path
        if path and path[-1] in MAPPINGS:
            assert found.keys() == expected.keys(), path
        for key, value in expected.items():
            assert_holds(found[key], value, (*path, key))
    elif isinstance(expected, list):
        assert isinstance(found, list), path
        assert len(found) == len(expected), path
        for place, value in enumerate(expected):
            assert_holds(found[place], value, (*path, place))
    elif expected != ANY:
        assert (type(found), found) == (type(expected), expected), path


def cell_at(cells, place, boundary):
    """The state at a place that is at most one lattice's length outside."""
    if 0 <= place < len(cells):
        return cells[place]
    if boundary == "ring":
        return cells[place % len(cells)]
    if boundary == "edge":
        return cells[0 if place < 0 else -1]
    return {"null": (0, 0), "fixed:1,0": (1, 0)}[boundary][place >= 0]


def images(function, size, boundary):
    """Each binary configuration with its image under a function of three cells, by a plain loop."""
    found = {}
    for cells in itertools.product(range(2), repeat=size):
        windows = ([cell_at(cells, i + d, boundary) for d in (-1, 0, 1)] for i in range(size))
        found["".join(map(str, cells))] = "".join(str(function(*window)) for window in windows)
    return found


def problem_given_to_an_engine():
    seen = []

    class Listening(carev.Engine):
        name = "listening"

        def cost(self, problem):
            seen.append(problem)
            return carev.Cost(0)

        def reversibility(self, problem):
            return carev.Cycle("", "1")

    carev.reversibility(204, engine=Listening())
    return seen[0]


def error_of(call, *arguments, **options):
    try:
        call(*arguments, **options)
    except carev.CarevError as error:
        return error
    raise AssertionError("the call raised no error")


def at_a_limit():
    with carev.Limits(nodes=2):
        carev.reversibility(30, engine="sets")


# How a user comes by an instance of each public class that is not abstract.
INSTANCES = {
    "Buckets": lambda: carev.buckets(19),
    "Census": carev.census,
    "Classification": lambda: carev.classify(110),
    "Comparison": lambda: carev.compare(110, 193),
    "Constant": lambda: carev.Constant(1),
    "Conversion": lambda: carev.convert(150),
    "Cost": lambda: carev.Cost(1.0),
    "Cycle": lambda: carev.Cycle("", "101"),
    "CycleCounts": lambda: carev.CycleCounts({1: 2}, 0, 0, 1),
    "CycleStructure": lambda: carev.cycles(30, 4),
    "Expression": lambda: carev.Expression.cell(0),
    "ExpressionRule": lambda: carev.ExpressionRule(carev.Integers(2), carev.Expression.cell(0)),
    "FromLeft": lambda: carev.FromLeft(0),
    "FromRight": lambda: carev.FromRight(0),
    "FunctionClass": lambda: carev.census(by_function=True).classes[0],
    "Integers": lambda: carev.Integers(3),
    "Inverse": lambda: carev.inverse(170),
    "Labels": lambda: carev.Labels(["dead", "alive"]),
    "LatticeInverse": lambda: carev.inverse(150, size=4),
    "LimitError": lambda: error_of(at_a_limit),
    "Limits": carev.Limits.current,
    "LineVerdict": lambda: carev.LineVerdict(True, True),
    "LinearRule": lambda: carev.parse(150).as_linear(),
    "Multiples": lambda: carev.Multiples((2,)),
    "Orbit": lambda: carev.cycles(30, start="01011"),
    "PaperGraph": lambda: carev.paper_graph(46, 2),
    "Picture": lambda: carev.draw(150, "strict"),
    "PluginInfo": lambda: carev.plugins()[0],
    "Preimages": lambda: carev.preimages(30, "01110"),
    "Problem": problem_given_to_an_engine,
    "Reading": carev.Reading,
    "Reversibility": lambda: carev.reversibility(150),
    "RuleVector": lambda: carev.parse("vector:90,150"),
    "SBox": lambda: carev.sbox(CHI, 3, "ring"),
    "StepBackError": lambda: error_of(carev.evolve, 150, "01", steps=-1),
    "Stretch": lambda: carev.evolve(30, "1", background=0),
    "Symmetry": lambda: carev.compare(110, 193).symmetry,
    "TableRule": lambda: carev.TableRule.from_number(30, carev.Integers(2), (-1, 0, 1)),
    "Witness": lambda: carev.reversibility(150).witness,
}
