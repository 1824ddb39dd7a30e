"""A linear rule on the infinite line: its class, a shortest orphan, and the rule that undoes it.

Modulo each prime that divides the number of states, a rule is surjective when some term is left,
and injective when just one is. The reciprocals of those single terms make a rule g with
f g = 1 - e, where e is nilpotent. Newton's step g + g (1 - f g) squares e, so log log q steps, each
of two products of rules, leave none.
"""

import math

import numpy as np

import carev
from carev_plugins._algebra.arithmetic import Array, arithmetic_of
from carev_plugins.engines.linear.band import dense_terms
from carev_plugins.engines.linear.patterns import OnRings
from carev_plugins.engines.linear.segment import content
from carev_plugins.engines.linear.solver import Solver


def classify(rule: carev.LinearRule, solver: Solver) -> carev.LineVerdict:
    """The verdict, with evidence if it is short enough. The solver is the rule's on rings."""
    ring, most = arithmetic_of(rule.states), carev.Limits.current().witness
    terms = dense_terms(rule, ring)
    if (common := content(ring, terms)) > 1:
        if (length := 2 * len(terms) - 1) > most:
            return carev.LineVerdict(surjective=False, injective=False)
        zeros, other = np.zeros((2, length), rule.states.dtype)
        other[len(terms) - 1] = ring.size // common
        return carev.LineVerdict(surjective=False, injective=False, words=(zeros, other))
    rings = OnRings(rule)
    if rings.strict():
        return carev.LineVerdict(surjective=True, injective=True)
    size = rings.first_failure()
    try:
        cycles = solver.collision(size) if size and size <= most else None
    except carev.LimitError:
        cycles = None  # A limit costs the evidence, and not the verdict.
    return carev.LineVerdict(surjective=True, injective=False, cycles=cycles)


def shortest_orphan(rule: carev.LinearRule) -> Array:
    """One cell: the outputs of a rule that is not surjective are its constant plus an ideal."""
    ring = arithmetic_of(rule.states)
    if content(ring, ring.array(rule.coefficients)) == 1:
        raise carev.UnsupportedError("the rule is surjective, so it has no orphan")
    return rule.states.add([rule.constant], 1)


def _partial_reciprocal(states: carev.Ring, element: int) -> int:
    """The reciprocal in the part of the ring where the element has one, and 0 in the rest."""
    if not isinstance(states, carev.Integers):
        return arithmetic_of(states).inverse(element)
    rest = math.gcd(states.size, pow(element, states.size.bit_length(), states.size))
    return rest * pow(element * rest, -1, states.size // rest)


def local_inverse(rule: carev.LinearRule) -> carev.Rule:
    """The inverse of an injective rule that has no zero terms."""
    if not OnRings(rule).strict():
        raise carev.UnsupportedError("the rule is not injective, so no local rule undoes it")
    states, identity = rule.states, rule**0
    linear = carev.LinearRule(states, rule.offsets, rule.coefficients)
    reciprocals = [_partial_reciprocal(states, c) for c in rule.coefficients[::-1]]
    found: carev.Rule = carev.LinearRule(states, [-o for o in rule.offsets[::-1]], reciprocals)
    for _ in range(states.size.bit_length().bit_length()):
        carev.report_progress("the inverse rule")
        found = (found + found @ (identity - linear @ found)).reduced()
    return (found @ (identity - rule.constant)).reduced()
