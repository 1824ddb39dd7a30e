"""The map of one lattice as a sparse matrix, for a linear rule or vector under any boundary.

An affine map x -> A x + b on n cells is a linear one on n + 1, whose last coordinate stays 1. The
rules' constants and the boundary's then all become terms that read that coordinate. A step costs
the number of terms.
"""

from collections.abc import Iterable

import attrs
import numpy as np

import carev
from carev_plugins._algebra.arithmetic import Arithmetic, Array, arithmetic_of, residues
from carev_plugins._algebra.echelon import require_matrix
from carev_plugins._algebra.lazy import lazy
from carev_plugins.engines.linear.recognition import Setting, Vector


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


def _places(setting: Setting | Vector, size: int) -> Iterable[tuple[carev.LinearRule, Array]]:
    """Each rule, with the cells that follow it."""
    if isinstance(setting, Setting):
        return [(setting.rule, np.arange(size))]
    cells: dict[int, list[int]] = {}
    for cell, rule in enumerate(setting.rules):
        cells.setdefault(id(rule), []).append(cell)
    return [(setting.rules[own[0]], np.array(own)) for own in cells.values()]


def affine_map(setting: Setting | Vector, size: int) -> AffineMap:
    """The map of a rule or a vector on so many cells."""
    ring = arithmetic_of(setting.states)
    rules = [setting.rule] if isinstance(setting, Setting) else setting.rules
    terms = 1 + max(len(rule.offsets) for rule in rules)
    require_matrix(ring, terms * (size + 1), "the map on this lattice")
    reads, weights = np.zeros((terms, size + 1), np.intp), ring.zeros(terms, size + 1)
    weights[-1, size] = 1
    for rule, cells in _places(setting, size):
        reads[: len(rule.offsets), cells] = np.add.outer(rule.offsets, cells)
        weights[: len(rule.offsets), cells] = ring.array(rule.coefficients)[:, None]
        weights[-1, cells] = rule.constant
    outside = (reads < 0) | (reads >= size)
    positions, which = np.unique(reads[outside], return_inverse=True)
    sources = [setting.boundary.source(position, size) for position in positions.tolist()]
    copied = [size if isinstance(s, carev.Constant) else s.distance for s in sources]
    factors = [setting.state(s) if isinstance(s, carev.Constant) else 1 for s in sources]
    if sources:
        reads[outside] = np.array(copied)[which]
        weights[outside] = ring.multiply(ring.array(factors)[which], weights[outside])
    reads[-1] = size
    return AffineMap(ring, reads, weights)
