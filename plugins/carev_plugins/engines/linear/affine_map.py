"""The map of one lattice as a sparse matrix, for a linear rule or vector under any boundary.

An affine map x -> A x + b on n cells is a linear one on n + 1, whose last coordinate stays 1. The
rules' constants and the boundary's then all become terms that read that coordinate. A step costs
the number of terms. The core steps a lattice through the rule; this form also gives the
matrix, and is quicker over the thousands of steps of a Krylov sequence.
"""

from collections.abc import Iterable

import attrs
import numpy as np

import carev
from carev.toolkit import Wiring, lazy
from carev_plugins._algebra.arithmetic import Arithmetic, Array, arithmetic_of, residues
from carev_plugins._algebra.echelon import require_matrix
from carev_plugins.engines.linear.recognition import LinearCA, Uniform


@attrs.frozen(eq=False, slots=False)
class AffineMap:
    """Coordinate i of an image is the sum over k of weights[k, i] * x[reads[k, i]]."""

    ring: Arithmetic
    reads: Array
    weights: Array

    @property
    def size(self) -> int:
        """The number of cells, n."""
        return int(self.reads.shape[1]) - 1

    def lifted(self, cells: Array, last: int = 1) -> Array:
        """A configuration with its last coordinate: 1 for the map, and 0 for its linear part."""
        return np.append(self.ring.array(cells), self.ring.array([last]))

    def step(self, vector: Array) -> Array:
        """The image of n + 1 coordinates."""
        return self.ring.dot(self.weights, vector[self.reads])

    @lazy
    def image_of_zero(self) -> Array:
        """The constant term b."""
        return self.step(self.lifted(self.ring.zeros(self.size)))[:-1]

    def matrix(self) -> Array:
        """The whole square of order n + 1, with a row for each coordinate of the image."""
        order = self.size + 1
        require_matrix(self.ring, order**2, f"the map on {self.size:,} cells")
        rows, matrix = np.arange(order), self.ring.zeros(order, order)
        for reads, weights in zip(self.reads, self.weights, strict=True):
            matrix[rows, reads] = self.ring.add(matrix[rows, reads], weights)
        return matrix

    def modulo(self, modulus: int) -> "AffineMap":
        """The same map, modulo a divisor of the number of states."""
        if modulus == self.ring.size:
            return self
        ring = residues(modulus)
        return AffineMap(ring, self.reads, ring.array(self.weights % modulus))


def _places(ca: LinearCA, size: int) -> Iterable[tuple[carev.LinearRule, Array]]:
    """Each rule, with the cells that follow it."""
    if isinstance(ca, Uniform):
        return [(ca.rule, np.arange(size))]
    cells: dict[int, list[int]] = {}
    for cell, rule in enumerate(ca.rules):
        cells.setdefault(id(rule), []).append(cell)
    return [(ca.rules[own[0]], np.array(own)) for own in cells.values()]


def affine_map(ca: LinearCA, size: int) -> AffineMap:
    """The map of a rule or a vector on so many cells."""
    ring = arithmetic_of(ca.states)
    rules = [ca.rule] if isinstance(ca, Uniform) else ca.rules
    terms = 1 + max(len(rule.offsets) for rule in rules)
    require_matrix(ring, terms * (size + 1), "the map on this lattice")
    reads, weights = np.zeros((terms, size + 1), np.intp), ring.zeros(terms, size + 1)
    weights[-1, size] = 1
    for rule, cells in _places(ca, size):
        reads[: len(rule.offsets), cells] = np.add.outer(rule.offsets, cells)
        weights[: len(rule.offsets), cells] = ring.array(rule.coefficients)[:, None]
        weights[-1, cells] = rule.constant
    outside = (reads < 0) | (reads >= size)
    positions, which = np.unique(reads[outside], return_inverse=True)
    sources = [*map(Wiring(ca.boundary, ring.size, size).source, positions.tolist())]
    copied = [size if source < 0 else source for source in sources]
    factors = [~source if source < 0 else 1 for source in sources]
    if sources:
        reads[outside] = np.array(copied)[which]
        weights[outside] = ring.multiply(ring.array(factors)[which], weights[outside])
    reads[-1] = size
    return AffineMap(ring, reads, weights)
