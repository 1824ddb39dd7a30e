"""Random rules and boundaries for the solvers, and the definition to hold them against."""

import attrs
import numpy as np

import carev
from support import BOUNDARIES, configurations, lively_rule

x = carev.Expression.cell


@attrs.frozen
class Declared(carev.Boundary):
    """A plugin's boundary: any sources, which hold only from some size on."""

    on_left: tuple
    on_right: tuple
    least: int = 1

    def left(self, distance):
        return self.on_left[(distance - 1) % len(self.on_left)]

    def right(self, distance):
        return self.on_right[(distance - 1) % len(self.on_right)]

    def holds_from(self, distance):
        return self.least

    def pad(self, position, size):
        return carev.FromLeft(position * position % size)


def random_boundary(rng, q):
    """A standard boundary, more often the ring than any other, or a declared one."""
    if rng.random() < 0.7:
        return carev.as_boundary(str(rng.choice([*BOUNDARIES, "periodic", "periodic"])))

    def source():
        kind = (carev.Constant, carev.FromLeft, carev.FromRight)[rng.integers(3)]
        return kind(int(rng.integers(q if kind is carev.Constant else 3)))

    return Declared((source(), source()), (source(), source()), int(rng.choice([1, 1, 6])))


def random_expression(rng, states, offsets, depth):
    q = states.size
    if depth == 0:
        constant = rng.random() < 0.2
        return carev.Expression.constant(rng.integers(q)) if constant else x(rng.choice(offsets))

    def part():
        return random_expression(rng, states, offsets, rng.integers(depth))

    kind = rng.integers(4) if isinstance(states, carev.Ring) else 0
    if kind == 0:
        return part().select([part() for _ in range(q)])
    if kind == 1:
        return part() ** int(rng.integers(2, 6))
    combine = carev.Expression.sum if kind == 2 else carev.Expression.product
    return combine([part() for _ in range(rng.integers(2, 4))])


class Guarded(carev.Rule):
    """A class to trace: a cell moves to its next state when the others match a pattern."""

    def __init__(self, q, offsets, cell, pattern):
        self.states, self.offsets = carev.Integers(q), tuple(offsets)
        self.cell, self.pattern = cell, pattern

    def apply(self, window):
        for place, wanted in enumerate(self.pattern):
            if place != self.cell and window[place] != wanted:
                return window[self.cell]
        return (window[self.cell] + 1) % self.states.size


def random_states(rng):
    choices = ["2", "2", "2", "3", "4", "GF(4)", carev.Labels(["a", "b", "c"])]
    return carev.as_states(choices[rng.integers(len(choices))])


def random_rule(rng, states):
    """An expression, a class or a table, with gaps, and often reversible on some sizes."""
    q = states.size
    span = int(rng.integers(5 if q == 2 else 3))
    first = int(rng.integers(-span - 1, 2))
    offsets = [o for o in range(first, first + span + 1) if o == first or rng.random() < 0.8]
    kind = rng.integers(5) if isinstance(states, carev.Integers) else rng.integers(2)
    if kind == 2:
        pattern = rng.integers(q, size=len(offsets)).tolist()
        return Guarded(q, offsets, int(rng.integers(len(offsets))), pattern)
    if kind > 2:
        left = int(rng.integers(span + 1))
        return lively_rule(rng, q, left, span - left)
    own = 0 if rng.random() < 0.6 else int(rng.choice(offsets))
    others = [offset for offset in offsets if offset != own]
    if kind == 0 or not others:
        return carev.ExpressionRule(states, random_expression(rng, states, offsets, 3))
    shift = random_expression(rng, states, others, 2)
    turned = [x(own).select(np.roll(range(q), turn).tolist()) for turn in range(q)]
    return carev.ExpressionRule(states, shift.select(turned))


def cases(seed, count):
    """Rules, each with a boundary and a generator for more."""
    for number in range(count):
        rng = np.random.default_rng([seed, number])
        states = random_states(rng)
        yield random_rule(rng, states), random_boundary(rng, states.size), rng


def images(rule, boundary, rows):
    """The image of each row, cell by cell from the tables and `Boundary.source`."""
    rows = np.atleast_2d(rows).astype(np.int64)
    size, q = rows.shape[1], rule.states.size
    rules = rule.rules if isinstance(rule, carev.RuleVector) else [rule] * size
    tables = {id(each): each for each in rules}
    tables = {key: each.tabulate() for key, each in tables.items()}
    found = np.zeros_like(rows)
    for cell, each in enumerate(rules):
        window = 0
        for offset in each.offsets:
            source = boundary.source(cell + offset, size)
            constant = isinstance(source, carev.Constant)
            window = window * q + (source.state if constant else rows[:, source.distance])
        found[:, cell] = tables[id(each)][window]
    return found


def assert_collision(rule, boundary, pair, size):
    a, b = images(rule, boundary, pair)
    assert len(pair[0]) == len(pair[1]) == size
    assert list(pair[0]) != list(pair[1])
    assert np.max(pair) < rule.states.size
    assert a.tolist() == b.tolist()


class Truth:
    """One lattice by brute force."""

    def __init__(self, rule, boundary, size):
        self.rows = configurations(rule.states.size, size)
        self.images = images(rule, boundary, self.rows)
        self.orphans = len(self.rows) - len({row.tobytes() for row in self.images})

    def preimages(self, image):
        return self.rows[(self.images == image).all(axis=1)].tolist()


def chi(m):
    """Reversible on a ring unless m divides its size (arXiv 2509.20880)."""
    product = carev.Expression.product([x(m), *(x(cell) + 1 for cell in range(1, m))])
    return carev.ExpressionRule(carev.Integers(2), x(0) + product)
