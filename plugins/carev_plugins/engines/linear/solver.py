"""The questions about one lattice that come down to solving its equations.

The images of an affine map are a coset of a subgroup, and each has as many preimages as the kernel
has members. So a collision is a member of the kernel, and one count gives the number of orphans.
"""

import contextlib
import itertools
import math
from collections.abc import Iterator

import numpy as np

import carev
from carev_plugins._algebra.arithmetic import Array, ZeroDivisorError, arithmetic_of
from carev_plugins._algebra.integers import power
from carev_plugins.engines.linear.affine_map import affine_map
from carev_plugins.engines.linear.band import Bands
from carev_plugins.engines.linear.division import Division, division
from carev_plugins.engines.linear.recognition import Hybrid, LinearCA, Uniform
from carev_plugins.engines.linear.system import System, UniformSystem, VectorSystem

_DRAWS = 200  # If there are orphans, each draw is one at least half of the time.


def _system(ca: LinearCA, size: int) -> System:
    if isinstance(ca, Hybrid):
        return VectorSystem(ca.states, affine_map(ca, size))
    return UniformSystem(ca.rule, ca.boundary, size)


class _Equations:
    """One size, solved by Euclid's algorithm where that works and by elimination where not."""

    def __init__(self, ca: LinearCA, size: int) -> None:
        self.size, self._states = size, ca.states
        self._system = _system(ca, size)
        self.image_of_zero = self._system.image_of_zero
        self._division: Division | None = None
        if isinstance(ca, Uniform) and ca.kind != "copies":
            with contextlib.suppress(ZeroDivisorError):
                self._division = division(ca.rule, size, wraps=ca.kind == "ring")

    def _linear_part(self, image: Array) -> Array:
        ring = arithmetic_of(self._states)
        return ring.subtract(ring.array(image), self.image_of_zero)

    def count(self, image: Array) -> int:
        if self._division is None:
            return self._system.count(image)
        return self._division.count(self._linear_part(image))

    def preimages(self, image: Array) -> Iterator[Array]:
        if self._division is None:
            return self._system.preimages(image)
        found = self._division.solutions(self._linear_part(image))
        return (cells.astype(self._states.dtype) for cells in found)


class Solver:
    """The questions about single sizes. It keeps the work on the latest size."""

    def __init__(self, ca: LinearCA) -> None:
        self._setting = ca
        self._kept: _Equations | None = None

    def _equations(self, size: int) -> _Equations:
        if (kept := self._kept) is None or kept.size != size:
            kept = self._kept = _Equations(self._setting, size)
        return kept

    def is_bijective(self, size: int) -> bool:
        ca = self._setting
        if isinstance(ca, Hybrid) or ca.kind == "copies":
            return _system(ca, size).is_bijective()
        if ca.kind == "ring":
            return Bands(ca.rule).all(lambda band: band.on_ring(size))
        return Bands(ca.rule).all(lambda band: band.between_constants(size))

    def count(self, image: Array) -> int:
        return self._equations(len(image)).count(image)

    def preimages(self, image: Array) -> Iterator[Array]:
        return self._equations(len(image)).preimages(image)

    def collision(self, size: int) -> tuple[Array, Array]:
        """The zero configuration, and the least other member of the kernel."""
        equations = self._equations(size)
        found = list(itertools.islice(equations.preimages(equations.image_of_zero), 2))
        if len(found) < 2:
            raise carev.EngineError(f"the linear engine finds no collision at n = {size:,}")
        return found[0], found[1]

    def count_orphans(self, size: int) -> int:
        ca, q = self._setting, self._setting.states.size
        if self.is_bijective(size):
            return 0
        digits = size * round(1000 * math.log10(q)) // 1000
        carev.Limits.current().require("characters", digits, "the number of orphans")
        total = power(q, size)
        # On a long lattice, elimination at its ends costs less than a solution along it.
        if isinstance(ca, Hybrid) or sum(ca.rule.radii()) ** 2 <= size:
            return total - _system(ca, size).count_images()
        return total - total // self.count(self._equations(size).image_of_zero)

    def orphan(self, image: Array) -> Array:
        """The images are a coset of a proper subgroup, so half of all configurations will do."""
        for candidate in _candidates(self._setting.states, image):
            if not self.count(candidate):
                return candidate
        raise carev.EngineError(f"the linear engine finds no orphan at n = {len(image):,}")


def _candidates(states: carev.Ring, image: Array) -> Iterator[Array]:
    for cell in (-1, 0):  # A change at one end is easy to read, and nearly always enough.
        candidate = image.copy()
        candidate[cell] = int(states.add(image[cell], 1))
        yield candidate
    # Configurations of zeros and ones generate all others, so these leave the coset as often.
    draws = np.random.default_rng(0)
    for _ in range(_DRAWS):
        yield states.add(image, draws.integers(2, size=len(image)).astype(states.dtype))
