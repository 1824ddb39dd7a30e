"""N steps at once, forwards or back, by log N squarings; and the map that undoes one step.

What is squared is the smallest thing that stands for the map. For a uniform rule on a ring, that is
its polynomial modulo t^n - 1 (Martin, Odlyzko and Wolfram, 1984). Otherwise, over a field, it is t
modulo the configuration's annihilator, which costs about 4 n steps of the map. Over any other ring
it is the matrix, at n^3 a squaring.
"""

import numpy as np

import carev
from carev.toolkit import Wiring
from carev_plugins._algebra.arithmetic import Arithmetic, Array, arithmetic_of
from carev_plugins._algebra.echelon import inverse_matrix
from carev_plugins.engines.linear.affine_map import AffineMap, affine_map
from carev_plugins.engines.linear.band import dense_terms
from carev_plugins.engines.linear.krylov import annihilator, evaluate
from carev_plugins.engines.linear.recognition import LinearCA, Uniform
from carev_plugins.engines.linear.solver import Solver


def require_steps(steps: int) -> None:
    """Refuse a lattice on which work that grows with the square of its size would take hours."""
    carev.Limits.current().require("steps", steps, "the algebra on this lattice")


def on_ring(rule: carev.LinearRule, size: int) -> tuple[Array, int]:
    """The terms a and the turn s for which a step multiplies x[0] + x[1] t + ... by t^s a."""
    ring = arithmetic_of(rule.states)
    return ring.folded(dense_terms(rule, ring)[::-1], size), -rule.offsets[-1] % size


def _not_a_bijection(size: int) -> carev.UnsupportedError:
    return carev.UnsupportedError(f"the map on {size:,} cells is not a bijection")


def _require_division(ca: LinearCA) -> None:
    if not ca.can_divide:
        raise carev.UnsupportedError("it goes back only over a field or the integers mod m")


def _ring_inverse(ca: Uniform, solver: Solver, size: int) -> carev.LinearRule:
    """The inverse commutes with turning, so the preimages of 0 and of a single 1 give all of it."""
    states, ring = ca.states, arithmetic_of(ca.states)
    _require_division(ca)
    if not solver.is_bijective(size):
        raise _not_a_bijection(size)
    zero, one = (next(solver.preimages(ring.padded(ring.array([c]), size))) for c in (0, 1))
    terms = np.roll(ring.subtract(ring.array(one), ring.array(zero))[::-1], 1)
    used = np.flatnonzero(terms)
    return carev.LinearRule(states, used.tolist(), terms[used].tolist(), int(zero[0]))


def _inverse_matrix(ca: LinearCA, step: AffineMap) -> Array:
    _require_division(ca)
    if (inverse := inverse_matrix(step.ring, step.matrix())) is None:
        raise _not_a_bijection(step.size)
    return inverse


def lattice_inverse(ca: LinearCA, solver: Solver, size: int) -> carev.LinearRule | carev.RuleVector:
    """One rule on the offsets 0 to n - 1 for a ring, or else a rule for each cell."""
    if isinstance(ca, Uniform) and ca.kind == "ring" and ca.boundary.wraps(1, 1):
        # The inverse reaches further than the rule, so the boundary must be a ring that far.
        carev.Limits.current().require("radius", size - 1, "the inverse")
        wiring = Wiring(ca.boundary, ca.states.size, size)
        if all(wiring.source(size + cell) == cell for cell in range(size)):
            return _ring_inverse(ca, solver, size)
    rules = []
    for cell, row in enumerate(_inverse_matrix(ca, affine_map(ca, size))[:-1]):
        carev.report_progress("cells of the inverse", cell, size)
        used = np.flatnonzero(row[:-1])
        offsets, constant = (used - cell).tolist(), int(row[-1])
        rules.append(carev.LinearRule(ca.states, offsets, row[used].tolist(), constant))
    return carev.RuleVector(rules)


def _around_ring(ring: Arithmetic, rule: carev.LinearRule, cells: Array, steps: int) -> Array:
    """A constant configuration stays one, so the constant term is a single state throughout."""
    size, b, bits = len(cells), ring.array([rule.constant]), f"{steps:b}"
    carev.Limits.current().require("memory", 20 * size * max(8, ring.item_bytes), "the jump")
    a, turn = on_ring(rule, size)
    power, constant = a, b
    for done, bit in enumerate(bits[1:]):
        carev.report_progress("squarings", done, len(bits))
        constant = ring.add(constant, ring.multiply(ring.folded(power, 1), constant))
        power = ring.folded(ring.convolve(power, power), size)
        if bit == "1":
            constant = ring.add(b, ring.multiply(ring.folded(a, 1), constant))
            power = ring.folded(ring.convolve(a, power), size)
    image = ring.folded(ring.convolve(power, cells), size)
    return ring.add(np.roll(image, turn * steps % size), constant)


def _by_annihilator(step: AffineMap, vector: Array, steps: int) -> Array:
    require_steps(3 * step.size)
    f = annihilator(step, vector)
    if steps >= 0:
        return evaluate(step, f.power_of_t(steps), vector)
    # f = t g + f(0), so 1 / t is g / -f(0).
    g, rest = divmod(f, f.monomial(1))
    zero = f - f
    return evaluate(step, f.power((zero - g) // rest, -steps), vector)


def _by_squaring(ring: Arithmetic, matrix: Array, vector: Array, steps: int) -> Array:
    for done in range(bits := steps.bit_length()):
        carev.report_progress("squarings", done, bits)
        matrix = ring.matrix_product(matrix, matrix) if done else matrix
        if steps >> done & 1:
            vector = ring.dot(vector[:, None], matrix.T)
    return vector


def _jump(ca: LinearCA, solver: Solver, cells: Array, steps: int) -> Array:
    size, ring = len(cells), arithmetic_of(ca.states)
    if isinstance(ca, Uniform) and ca.kind == "ring":
        rule = ca.rule if steps > 0 else _ring_inverse(ca, solver, size)
        return _around_ring(ring, rule, cells, abs(steps))
    step = affine_map(ca, size)
    vector = step.lifted(cells)
    if 0 < steps <= 4 * size:
        for done in range(steps):
            carev.report_progress("steps", done, steps)
            vector = step.step(vector)
        return vector[:-1]
    if not ca.states.is_field:
        matrix = step.matrix() if steps > 0 else _inverse_matrix(ca, step)
        return _by_squaring(ring, matrix, vector, abs(steps))[:-1]
    if steps < 0 and not solver.is_bijective(size):
        raise _not_a_bijection(size)
    return _by_annihilator(step, vector, steps)[:-1]


def jump(ca: LinearCA, solver: Solver, cells: Array, steps: int) -> Array:
    """The configuration so many steps on, or back."""
    start = arithmetic_of(ca.states).array(cells)
    return (_jump(ca, solver, start, steps) if steps else start).astype(ca.states.dtype)
