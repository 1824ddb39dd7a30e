"""Inverses by search: apply the rule to everything, and read the result from right to left.

**On the line.** An injective rule has a local inverse, so some cell of a word
is decided by the word's image once that image is long enough. The search lengthens the image a
cell at a time, keeps one word for each image, and stops when some cell is the same in all the
words that share an image. An image of w cells costs q^(w + k - 1) words.

**On one lattice.** The images of all q^n configurations, turned round, are the table of each cell
of the inverse, on the whole lattice. It is then cut down to the cells that matter. On a ring a
uniform rule has a uniform inverse, and one cell's table is enough. Where a vector falls into parts
that never read one another, as the blocks of a block rule do, each part is turned round alone.
"""

import itertools
from collections.abc import Sequence

import numpy as np

from carev._base import progress
from carev._base.errors import UnsupportedError
from carev._base.integers import Array
from carev._base.limits import require
from carev._engines.brute.cycles import images_at
from carev._model import tables
from carev._model.lattice import image_of_word
from carev._model.rule import Rule, TableRule, outputs_of
from carev._model.vector import RuleVector
from carev._model.wiring import Wiring
from carev._plugin_api.engine import Problem

_LONGEST_PART = 62  # No table has more cells, so a longer part is not worth knowing.


def local_inverse(rule: Rule) -> Rule:
    """The narrowest rule that undoes an injective one on the line."""
    q, first = rule.states.size, rule.offsets[0]
    for width in itertools.count(1):
        length = width + rule.offsets[-1] - first
        tables.entries(q, length)
        a_word = np.full(q**width, -1)
        decided = np.ones(length, bool)
        for words in tables.all_words(q, length, f"looking for an inverse on {width} cells"):
            images = tables.values(image_of_word(rule, words), q)
            earlier = a_word[images]
            a_word[images] = np.where(earlier < 0, tables.values(words, q), earlier)
            decided &= (tables.words(a_word[images], q, length) == words).all(axis=1)
            if not decided.any():
                break
        else:
            cell = int(decided.argmax())
            table: Array = a_word // q ** (length - 1 - cell) % q
            return TableRule(rule.states, range(-first - cell, width - first - cell), table)
    raise AssertionError("the limit on entries ends the loop")


def has_uniform_inverse(problem: Problem) -> bool:
    """Whether the rule is uniform, and the lattice a ring as far as an inverse may read."""
    rule, size = problem.rule, problem.sizes[0]
    return isinstance(rule, Rule) and problem.boundary.wraps(*(max(size, r) for r in rule.radii()))


def _parts(problem: Problem) -> list[Sequence[int]]:
    """The cells in groups, of which none reads a cell of another."""
    rule, size = problem.rule, problem.sizes[0]
    if not isinstance(rule, RuleVector):
        return [range(size)]
    wiring = Wiring(problem.boundary, rule.states.size, size)
    part_of: list[tuple[int, ...]] = [(cell,) for cell in range(size)]
    for cell, own in enumerate(rule.rules):
        for source in (wiring.source(cell + offset) for offset in own.offsets):
            if source >= 0 and source not in part_of[cell]:
                joined = tuple(sorted(part_of[source] + part_of[cell]))
                if len(joined) > _LONGEST_PART:
                    return [range(size)]
                for member in joined:
                    part_of[member] = joined
    return list(dict.fromkeys(part_of))


def _table_length(problem: Problem, part: Sequence[int]) -> int:
    """The entries of a table on some cells. Raises `LimitError` if there is no room."""
    entries = tables.entries(problem.rule.states.size, len(part))
    require("memory", entries * (24 + len(part)), "the tables of the inverse")
    return entries


def seconds_on_lattice(problem: Problem) -> float:
    """About how long `lattice_inverse` takes. Raises `LimitError` if there is no room."""
    lengths = [(_table_length(problem, part), len(part)) for part in _parts(problem)]
    return sum(1e-3 + 2e-8 * entries * cells for entries, cells in lengths)


def _images(problem: Problem, part: Sequence[int], values: Array) -> Array:
    """The value of the image of each word on the cells of a part."""
    rule, size, q = problem.rule, problem.sizes[0], problem.rule.states.size
    if len(part) == size:
        return images_at(problem, values, len(values) // 8)
    assert isinstance(rule, RuleVector)
    wiring = Wiring(problem.boundary, q, size)
    cells = dict(zip(part, tables.words(values, q, len(part)), strict=True))
    images = np.zeros(len(values), np.int64)
    for cell in part:
        progress.report("cells of the inverse", cell, size)
        window = wiring.window(cells, cell, rule.rules[cell].offsets)
        rows = [np.broadcast_to(row, len(values)).astype(rule.states.dtype) for row in window]
        images = images * q + outputs_of(rule.rules[cell], rows)
    return images


def lattice_inverse(problem: Problem) -> Rule | RuleVector:
    """The inverse on one lattice. Its cells read none outside, unless the lattice is a ring."""
    states, size = problem.rule.states, problem.sizes[0]

    def preimages_on(part: Sequence[int]) -> Array:
        values = np.arange(_table_length(problem, part), dtype=np.uint32)
        preimages = np.full(len(values), -1)
        preimages[_images(problem, part, values)] = values
        if preimages.min() < 0:
            raise UnsupportedError("the map is not a bijection at this size")
        return preimages

    def of_cell(cell: int, part: Sequence[int], preimages: Array) -> Rule:
        progress.report("cells of the inverse", cell, size)
        table = preimages // states.size ** (len(part) - 1 - part.index(cell)) % states.size
        return TableRule(states, [other - cell for other in part], table).reduced()

    if has_uniform_inverse(problem):
        # Offsets count modulo n here. A rule that reads only to the right gets such an inverse.
        middle = (size - 1) // 2 if problem.rule.offsets[0] < 0 else 0
        return of_cell(middle, range(size), preimages_on(range(size)))
    rules: dict[int, Rule] = {}
    for part in _parts(problem):
        preimages = preimages_on(part)
        rules |= {cell: of_cell(cell, part, preimages) for cell in part}
    return RuleVector([rules[cell] for cell in range(size)])
