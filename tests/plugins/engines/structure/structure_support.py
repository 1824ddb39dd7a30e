"""Holding every reduction against the definition, and boundaries that are made to mislead."""

import collections
import contextlib
import functools
import itertools

import numpy as np

import carev
from carev import Expression
from carev_plugins.engines.structure import catalogue
from support import BOUNDARIES, configurations

x = Expression.cell


class Striped(carev.Boundary):
    """Constants that change with the distance."""

    def left(self, distance):
        return carev.Constant(distance % 2)

    def right(self, distance):
        return carev.Constant(distance // 2 % 2)


class NullWhenLong(carev.Boundary):
    """Null, but a ring on up to three cells."""

    def left(self, distance):
        return carev.Constant(0)

    right = left

    def holds_from(self, distance):
        return 4

    def pad(self, position, size):
        return carev.FromLeft(position % size)


class RingWhenLong(carev.Boundary):
    """Declared as a ring, but short lattices pad in the default way."""

    def left(self, distance):
        return carev.FromRight(distance - 1)

    def right(self, distance):
        return carev.FromLeft(distance - 1)


class HalfOpen(carev.Boundary):
    """Wraps on the left, and has ones on the right."""

    def left(self, distance):
        return carev.FromRight(distance - 1)

    def right(self, distance):
        return carev.Constant(1)

    def pad(self, position, size):
        return carev.FromLeft(position % size)


RING = carev.as_boundary("periodic")
EVERY_BOUNDARY = [
    *map(carev.as_boundary, BOUNDARIES),
    *(kind() for kind in (Striped, NullWhenLong, RingWhenLong, HalfOpen)),
]


def formula(states, expression):
    return carev.ExpressionRule(carev.as_states(states), expression)


def chi(m):
    return formula(2, x(0) + x(m) * Expression.product(x(i) + 1 for i in range(1, m)))


def images(rule, boundary, rows):
    """The image of each row, cell by cell from the boundary's own account of itself."""
    rows = np.atleast_2d(rows).astype(rule.states.dtype)
    size = rows.shape[1]

    def column(position):
        source = boundary.source(position, size)
        if isinstance(source, carev.Constant):
            return np.full(len(rows), source.state, rows.dtype)
        return rows[:, source.distance]

    if isinstance(rule, carev.RuleVector):
        own = enumerate(rule.rules)
        return np.stack([f.apply_many([column(i + o) for o in f.offsets]) for i, f in own], 1)
    left, right = rule.radii()
    before, after = ([*map(column, at)] for at in (range(-left, 0), range(size, size + right)))
    padded = np.column_stack([*before, rows, *after])
    cells = [padded[:, left + offset :][:, :size].ravel() for offset in rule.offsets]
    return rule.apply_many(cells).reshape(rows.shape)


def assert_collides(rule, boundary, pair, size=None):
    first, second = pair
    assert len(first) == len(second) == (size or len(first))
    assert not np.array_equal(first, second)
    assert np.array_equal(*images(rule, boundary, np.stack(pair)))


def assert_diamond(rule, words):
    span, differing = rule.offsets[-1] - rule.offsets[0], np.flatnonzero(words[0] != words[1])
    assert span <= differing[0] <= differing[-1] < len(words[0]) - span
    assert_collides(rule, RING, words)


class _Declining:
    """A reduction that declines the questions for which it has no method, as the engine does."""

    def __init__(self, reduction):
        self._reduction = reduction

    def __getattr__(self, question):
        if not hasattr(self._reduction, question):
            raise carev.UnsupportedError(question)
        return getattr(self._reduction, question)


def reductions(rule, boundary):
    """Every reduction that recognises a rule, by name, and not the first alone."""
    is_rule = isinstance(rule, carev.Rule)
    for kind, recognise in catalogue._OF_RULES if is_rule else catalogue._OF_VECTORS:
        split = getattr(recognise, "keywords", {}).get("split", kind)
        with contextlib.suppress(carev.UnsupportedError):
            if (found := recognise(rule.reduced() if is_rule else rule, boundary)) is not None:
                yield split.__name__, _Declining(found)


def names(rule, boundary):
    return {name for name, _ in reductions(rule, carev.as_boundary(boundary))}


_configurations = functools.cache(configurations)


class Audit:
    """Puts every question to every reduction, and counts the answers that it could check."""

    def __init__(self, seed, most=256):
        self.rng, self.most = np.random.default_rng(seed), most
        self.checked = collections.Counter()

    def missing(self, name, questions):
        return [question for question in questions.split() if not self.checked[name, question]]

    @contextlib.contextmanager
    def _asking(self, name, question):
        with contextlib.suppress(carev.UnsupportedError, carev.LimitError):
            yield
            self.checked[name, question] += 1

    def __call__(self, rule, boundary):
        q = rule.states.size
        sizes = [size for size in range(1, 13) if q**size <= self.most]
        if isinstance(rule, carev.RuleVector):
            sizes = [len(rule)]
        if not (found := [*reductions(rule, boundary)]):
            return
        before = {}
        for size in sizes:
            rows = _configurations(q, size)
            before[size] = collections.defaultdict(list)
            for row, image in zip(
                rows.tolist(), images(rule, boundary, rows).tolist(), strict=True
            ):
                before[size][tuple(image)].append(row)
        holds = {size: len(before[size]) == q**size for size in sizes}
        for name, reduction in found:
            with self._asking(name, "reversibility"):
                self._pattern(reduction, holds)
            for size in {sizes[-1], int(self.rng.choice(sizes))}:
                self._lattice(name, reduction, rule, boundary, size, before[size])
            if boundary is RING and isinstance(rule, carev.Rule):
                self._line(name, reduction, rule, holds)

    def _pattern(self, reduction, holds):
        R = reduction.reversibility(*holds)
        assert R.reason()
        assert {size: R(size) for size in holds} == holds
        if form := R.closed_form():
            assert {size: form(size) for size in holds} == holds
            assert all(form(size) == R(size) for size in range(1, 60))
            assert (R.strict(), R.first_failure()) == (form.strict(), form.first_failure())

    def _lattice(self, name, reduction, rule, boundary, size, before):
        q, dtype = rule.states.size, rule.states.dtype
        rows = _configurations(q, size)
        crowded = max(before, key=lambda image: len(before[image]))
        with self._asking(name, "count_orphans"):
            assert reduction.count_orphans(size) == q**size - len(before)
        if len(before) < q**size:
            with self._asking(name, "collision"):
                assert_collides(rule, boundary, reduction.collision(size), size)
            with self._asking(name, "orphan"):
                orphan = reduction.orphan(np.array(crowded, dtype))
                assert len(orphan) == size
                assert tuple(orphan.tolist()) not in before
        else:
            with self._asking(name, "lattice_inverse"):
                inverse = reduction.lattice_inverse(size)
                ends = RING if isinstance(inverse, carev.Rule) else boundary
                assert np.array_equal(images(inverse, ends, images(rule, boundary, rows)), rows)
        for image in (crowded, tuple(self.rng.choice(rows).tolist())):
            with self._asking(name, "count"):
                assert reduction.count(np.array(image, dtype)) == len(before.get(image, []))
            with self._asking(name, "preimages"):
                listed = itertools.islice(reduction.preimages(np.array(image, dtype)), 40)
                assert [cells.tolist() for cells in listed] == before.get(image, [])[:40]

    def _line(self, name, reduction, rule, holds):
        core = rule.reduced()
        left, right = core.radii()
        is_small = rule.states.size ** (left + right) <= 64
        expected = carev.classify(core, engine="pairs") if is_small else None
        with self._asking(name, "classify"):
            line = reduction.classify()
            if expected is not None:
                assert (line.surjective, line.injective) == (
                    expected.surjective,
                    expected.injective,
                )
            assert all(holds.values()) or not line.injective
            if line.words:
                assert_diamond(core, line.words)
                self.checked[name, "words"] += 1
            if line.cycles:
                assert_collides(core, RING, line.cycles)
                self.checked[name, "cycles"] += 1
            if line.injective:
                with self._asking(name, "local_inverse"):
                    rows = self.rng.integers(rule.states.size, size=(8, 61))
                    undone = images(reduction.local_inverse(), RING, images(core, RING, rows))
                    assert np.array_equal(undone, rows)
        if expected is not None and not expected.surjective and left + right <= 4:
            with self._asking(name, "shortest_orphan"):
                word = reduction.shortest_orphan()
                assert len(word) == len(expected.orphan)
                around = np.array(
                    [*itertools.product(range(rule.states.size), repeat=left + right)]
                )
                padded = (np.concatenate([word, more]).astype(word.dtype) for more in around)
                assert not any(
                    carev.preimages(core, cells, RING, engine="pairs") for cells in padded
                )
