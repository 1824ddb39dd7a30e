"""The built-in properties, which filter a census. Those that need no lattice show in `convert`."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

import carev
from carev_plugins.properties.flows import Flows

_Step = carev.Rule | carev.RuleVector | carev.Scheme

# Most rules fail a property on a random ring, which is far cheaper to try than a proof. So many
# rings of so many cells are tried first, unless the table is small enough to be quicker.
_RINGS, _CELLS = 16, 61
_SMALL = 1 << 10


def affine(rule: carev.Rule) -> bool:
    """The rule is a constant plus a weighted sum of its cells."""
    return rule.is_affine()


def balanced(rule: carev.Rule) -> bool:
    """Every state is the output equally often."""
    return rule.is_balanced()


@functools.lru_cache(maxsize=8)
def _some_rings(q: int, size: int) -> NDArray[Any]:
    """Seeded configurations, as columns."""
    rings = np.random.default_rng(0).integers(min(q, 2**31), size=(size, _RINGS))
    return rings.astype(object if q > 2**31 else np.int64)


def _step(rule: carev.Rule, rings: NDArray[Any]) -> NDArray[Any]:
    """One step of many rings (columns) in one call, where `carev.evolve` would take one each."""
    turned = {by: np.roll(rings, -by, 0).ravel() for by in {o % len(rings) for o in rule.offsets}}
    images = rule.apply_many([turned[offset % len(rings)] for offset in rule.offsets])
    return np.asarray(images, rings.dtype).reshape(rings.shape)


def _require_uniform(rule: _Step, name: str) -> None:
    if not isinstance(rule, carev.Rule):
        raise carev.InputError(
            f"'{name}' is about one rule on every ring, and not a vector, a scheme or a word of"
            " a fixed size"
        )


def conserving(rule: carev.Rule) -> bool:
    """The sum of the state numbers is the same after a step, on every ring.

    A window is an edge of the de Bruijn graph, and a ring is a closed path. Give each edge the
    weight f(window) minus its first cell. Every closed path has weight 0 exactly when the weight
    of an edge is the difference of a potential at its two ends. The potential of a vertex is then
    the weight of the path that leads to it from the vertex of zeros, so one pass over the table
    decides. Boccara and Fukś call such rules number-conserving.
    """
    _require_uniform(rule, "conserving")
    q, width = rule.states.size, rule.offsets[-1] - rule.offsets[0] + 1
    if width > len(rule.offsets) or q ** min(width, 99) > _SMALL:
        for rings in (_some_rings(q, 1), _some_rings(q, _CELLS)):
            if (_step(rule, rings).sum(axis=0) != rings.sum(axis=0)).any():
                return False
        rule = rule.reduced()
        if (linear := rule.as_linear()) and (linear.coefficients, linear.constant) == ((1,), 0):
            return True
        # With cells g apart, a ring falls into rings that never meet.
        first, gap = rule.offsets[0], math.gcd(*(o - rule.offsets[0] for o in rule.offsets)) or 1
        cells = [(offset - first) // gap for offset in rule.offsets]
        rule = carev.TableRule(rule.states, cells, rule.tabulate()).over(range(cells[-1] + 1))
    table = rule.tabulate()
    if table[0] != 0 or table[-1] != q - 1:
        return False
    overlaps = len(table) // q
    weights = table.astype(np.int64) - np.arange(q).repeat(overlaps)
    potential = weights[:1]
    while len(potential) < overlaps:
        potential = potential.repeat(q) + weights[: q * len(potential)]
    return bool((potential.repeat(q) + weights == np.tile(potential, q)).all())


conserving.generator = Flows  # type: ignore[attr-defined]


def involution(rule: carev.Rule) -> bool:
    """The rule after itself is the identity."""
    _require_uniform(rule, "involution")
    rings = _some_rings(rule.states.size, _CELLS)
    if (_step(rule, _step(rule, rings)) != rings).any():
        return False
    return rule @ rule == rule**0


def period(rule: _Step, size: int, boundary: carev.Boundary) -> int:
    """The least common multiple of the lengths of the cycles."""
    return int(carev.cycles(rule, size, boundary).period)


def longest_cycle(rule: _Step, size: int, boundary: carev.Boundary) -> int:
    """The length of the longest cycle."""
    return int(max(carev.cycles(rule, size, boundary).cycles))


def orphans(rule: _Step, size: int, boundary: carev.Boundary) -> int:
    """How many configurations have no preimage."""
    return carev.count_orphans(rule, size, boundary)


def _found(figure: int | None, name: str) -> int:
    if figure is None:
        raise carev.Limits.current().error("time", f"the {name} needs longer")
    return figure


def nonlinearity(rule: _Step, size: int, boundary: carev.Boundary) -> int:
    """The fewest inputs on which a sum of output bits differs from an affine function."""
    return _found(carev.sbox(rule, size, boundary).nonlinearity, "nonlinearity")


def differential_uniformity(rule: _Step, size: int, boundary: carev.Boundary) -> int:
    """The most inputs that one difference takes to one difference of the images."""
    return _found(carev.sbox(rule, size, boundary).differential_uniformity, "uniformity")


def maximal(rule: _Step, size: int, boundary: carev.Boundary) -> bool:
    """One cycle holds all configurations, or all but one."""
    return bool(carev.cycles(rule, size, boundary).is_maximal)


def _maximal_in_bulk(
    tables: NDArray[Any], reading: carev.Reading, size: int, boundary: carev.Boundary
) -> list[bool | None]:
    from carev_plugins.properties.maximal_length import in_bulk

    return in_bulk(tables, reading, size, boundary)


maximal.in_bulk = _maximal_in_bulk  # type: ignore[attr-defined]


@carev.hookimpl
def register_properties() -> dict[str, Callable[..., int]]:
    of_a_rule = affine, balanced, conserving, involution
    on_a_lattice = period, longest_cycle, orphans, nonlinearity, differential_uniformity, maximal
    return {each.__name__: each for each in (*of_a_rule, *on_a_lattice)}
