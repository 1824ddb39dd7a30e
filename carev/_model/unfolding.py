"""Rewriting a step on one lattice as a plain rule or vector, which every engine can take.

A twisted cell moves into the rules that read it, and leaves a plain copy in the boundary. Several
layers become one vector when each layer's formulas are put into those of the next.
"""

import functools
from collections.abc import Iterable

import numpy as np

from carev._base import progress
from carev._base.limits import require
from carev._model.boundaries import NULL, PERIODIC, OnOneLattice, is_plain, untwisted
from carev._model.boundary import Boundary, is_declared, least_size
from carev._model.expression import Expression
from carev._model.neighbourhood import radii
from carev._model.rule import ExpressionRule, Rule
from carev._model.scheme import Layer, RepeatingVector
from carev._model.states import StateSet
from carev._model.vector import RuleVector, kinds_of, vector_of
from carev._model.wiring import Wiring, twisted


def _kinds(layer: Layer, size: int) -> tuple[list[Rule], list[int]]:
    if isinstance(layer, Rule):
        return [layer], [0] * size
    kinds, which = kinds_of(layer)
    return list(kinds), which.tolist()


def on_plain_boundary(layer: Layer, boundary: Boundary, size: int) -> tuple[Layer, Boundary]:
    """The same map on this lattice, under a boundary that is declared and has no twist."""
    left, right = radii(layer.offsets)
    if is_plain(boundary, left, right):
        return layer, boundary
    require("memory", 32 * size, "a rule for each cell")
    plain = untwisted(boundary) if is_declared(boundary) else OnOneLattice(boundary, size)
    wiring, (kinds, which) = Wiring(boundary, layer.states.size, size), _kinds(layer, size)
    before = len(kinds)
    for cell in {*range(min(left, size)), *range(max(0, size - right), size)}:
        progress.report("cells at the seam", len(kinds) - before)
        rule = kinds[which[cell]]
        if twists := {o: twist for o in rule.offsets if (twist := wiring.held(cell + o)[1])}:
            held = {
                o: twisted(twist, rule.states, Expression.cell(o)) for o, twist in twists.items()
            }
            which[cell] = len(kinds)
            kinds.append(ExpressionRule(rule.states, rule.as_expression().substituted(held)))
    return layer if len(kinds) == before else vector_of(kinds, np.array(which)), plain


def untwisted_by_phase(
    vector: RepeatingVector, boundary: Boundary
) -> tuple[int, dict[int, RepeatingVector]]:
    """A repeating vector with the twists in its head and tail, for `untwisted(boundary)`.

    Which rules come before the tail depends on n modulo the length of the body.

    Returns:
        The least size from which this holds, and the vector for each remainder.
    """
    left, right = radii(vector.offsets)
    head, body, tail = max(len(vector.head), left), len(vector.body), max(len(vector.tail), right)
    beyond = (*range(-left, 0), *range(1, right + 1))
    least = max([head + tail, 1, *(least_size(boundary, distance) for distance in beyond)])
    vectors = {}
    for size in range(least + body, least + 2 * body):
        layer, _ = on_plain_boundary(vector.at(size), boundary, size)
        assert isinstance(layer, RuleVector)
        parts = layer.rules[:head], layer.rules[head : head + body], layer.rules[size - tail :]
        vectors[size % body] = RepeatingVector(*parts)
    return least, vectors


def flattened(
    layers: Iterable[tuple[Layer, Boundary]], states: StateSet, size: int, *, may_wrap: bool = False
) -> tuple[RuleVector, Boundary]:
    """One vector that does what the layers do in turn, with the boundary to use it under.

    Its cells read none outside the lattice, so any boundary will do. With `may_wrap` they read
    round a ring instead, where that makes the vector narrower.
    """
    require("terms", size, "the formulas of a whole step")
    outputs, updates = [Expression.cell(cell) for cell in range(size)], 0
    for layer, boundary in layers:
        wiring, (kinds, which) = Wiring(boundary, states.size, size), _kinds(layer, size)
        formulas = [rule.as_expression() for rule in kinds]
        before = outputs.copy()
        for cell, kind in enumerate(which):
            if formulas[kind] is not Expression.cell(0):
                progress.report("joining the layers", cell, size)
                outputs[cell] = wiring.substituted(formulas[kind], states, cell, before.__getitem__)
        require("terms", (updates := updates + size) // 16, "the formulas of a whole step")

    def offset(cell: int, other: int, wraps: bool) -> int:
        return (other - cell + size // 2) % size - size // 2 if wraps else other - cell

    def width(wraps: bool) -> int:
        offsets = [offset(cell, other, wraps) for cell in range(size) for other in reads[cell]]
        return max(offsets, default=0) - min(offsets, default=0)

    reads = []
    for cell, output in enumerate(outputs):
        progress.report("joining the layers", cell, size)
        reads.append(output.cells)
    wraps = may_wrap and width(True) < width(False)
    rule_for = functools.cache(lambda formula: ExpressionRule(states, formula))
    rules = []
    for cell, output in enumerate(outputs):
        progress.report("joining the layers", cell, size)
        local = {other: Expression.cell(offset(cell, other, wraps)) for other in reads[cell]}
        rules.append(rule_for(output.substituted(local)))
    return RuleVector(rules), PERIODIC if wraps else NULL
