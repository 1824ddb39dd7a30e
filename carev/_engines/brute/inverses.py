"""Inverses by search: apply the rule to everything, and read the result from right to left.

**On the line.** An injective rule has a local inverse, so some cell of a word
is decided by the word's image once that image is long enough. The search lengthens the image a
cell at a time, keeps one word for each image, and stops when some cell is the same in all the
words that share an image. An image of w cells costs q^(w + k - 1) words.

**On one lattice.** The images of all q^n configurations, turned round, are the table of each cell
of the inverse, on the whole lattice. It is then cut down to the cells that matter. On a ring a
uniform rule has a uniform inverse, and one cell's table is enough.
"""

import itertools

import numpy as np

from carev._base import progress
from carev._base.errors import UnsupportedError
from carev._base.integers import Array
from carev._base.limits import require
from carev._engines.brute.cycles import images_at
from carev._model import tables
from carev._model.lattice import image_of_word
from carev._model.rule import Rule, TableRule
from carev._model.vector import RuleVector
from carev._plugin_api.engine import Problem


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


def table_length(problem: Problem) -> int:
    """The entries of a table on the whole lattice. Raises `LimitError` if there is no room."""
    size = problem.sizes[0]
    entries = tables.entries(problem.rule.states.size, size)
    require("memory", entries * (24 + size), "the tables of the inverse")
    return entries


def lattice_inverse(problem: Problem) -> Rule | RuleVector:
    """The inverse on one lattice. Its cells read none outside, unless the lattice is a ring."""
    states, size = problem.rule.states, problem.sizes[0]
    values = np.arange(table_length(problem), dtype=np.uint32)
    preimages = np.full(len(values), -1)
    preimages[images_at(problem, values, len(values) // 8)] = values
    if preimages.min() < 0:
        raise UnsupportedError("the map is not a bijection at this size")

    def of_cell(cell: int) -> Rule:
        progress.report("cells of the inverse", cell, size)
        table = preimages // states.size ** (size - 1 - cell) % states.size
        return TableRule(states, range(-cell, size - cell), table).reduced()

    if not has_uniform_inverse(problem):
        return RuleVector([of_cell(cell) for cell in range(size)])
    # Offsets count modulo n here. A rule that reads to the right only gets an inverse that does.
    return of_cell((size - 1) // 2 if problem.rule.offsets[0] < 0 else 0)
