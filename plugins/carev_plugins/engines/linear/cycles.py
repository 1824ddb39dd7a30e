"""The cycles of an affine map over a field, from polynomials alone.

The map is x -> a x + b modulo f, on several such parts side by side. On a ring there is one, with
f = t^n - 1; otherwise `cyclic_parts` finds them, with a = t. The factors that f shares with a make
the trees. Where a has order e modulo a factor, the periods are e p^j, and the points whose period
divides one are the kernel of a^(e p^j) - 1, which a greatest common divisor measures. The constant
b only rules out the periods that some power of p does not divide. Parts side by side have the least
common multiple of their periods, and so do the fields of a square-free modulus.

The cost is that of the orders, which need the factors of q^k - 1, so it is bounded by the budget.

Sources: Elspas, 1959; Martin, Odlyzko and Wolfram, 1984.
"""

import bisect
import collections
import math
from collections.abc import Iterator, Mapping

import carev
from carev.toolkit import Budget
from carev_plugins._algebra.arithmetic import Arithmetic, Array, Residues, arithmetic_of, residues
from carev_plugins._algebra.integers import prime_factors
from carev_plugins._algebra.orders import Orders
from carev_plugins._algebra.polynomials import Polynomial, polynomial
from carev_plugins.engines.linear.affine_map import affine_map
from carev_plugins.engines.linear.jump import on_ring, require_steps
from carev_plugins.engines.linear.krylov import annihilator, cyclic_parts
from carev_plugins.engines.linear.recognition import LinearCA, Uniform

_Part = tuple[Polynomial, Polynomial, Polynomial]  # These are f, a and b.
_ORDERS = "factoring for the cycles' lengths needs more time"


def _fields(states: carev.Ring) -> list[Arithmetic]:
    """The fields of which the states are the product."""
    if not isinstance(ring := arithmetic_of(states), Residues):
        return [ring]
    with Budget("seconds", "factoring the number of states needs more time").spend():
        primes = prime_factors(ring.size)
    if math.prod(primes) != ring.size:
        raise carev.UnsupportedError("it finds cycles only modulo a number with no square factor")
    return [residues(prime) for prime in primes]


def _parts(ca: LinearCA, size: int, field: Arithmetic) -> list[_Part]:
    if isinstance(ca, Uniform) and ca.kind == "ring":
        require_steps(size)
        terms, turn = on_ring(ca.rule, size)
        terms = terms if field.size == ca.states.size else terms % field.size
        f = polynomial(field, [1]).monomial(size).minus_one()
        a = f.monomial(turn) * polynomial(field, terms) % f
        return [(f, a, polynomial(field, [ca.rule.constant % field.size] * size))]
    step = affine_map(ca, size).modulo(field.size)
    return [(f, f.monomial(1), b) for f, b in cyclic_parts(step)]


def _trees(f: Polynomial, a: Polynomial) -> tuple[Polynomial, int]:
    """The part of f on which a is a unit, and the least power of a that is 0 on the other part."""
    dying = f.primary_part(a)
    steps = range(dying.degree + 1)
    return f // dying, bisect.bisect(steps, False, key=lambda k: dying.power(a, k).degree < 0)


def _periods(f: Polynomial, a: Polynomial, q: int) -> Iterator[tuple[int, int, int]]:
    """For a unit a: each order e and period e p^j, with the dimensions that this period adds."""
    orders = Orders(f, q, a).completed()
    for piece in orders.pieces:
        part = f.primary_part(piece.factors) if orders.has_repeats else piece.factors
        period, fixed = piece.multiple, 0
        difference = part.power(a, period).minus_one()
        while fixed < part.degree:
            more = part.gcd(difference).degree
            yield piece.multiple, period, more - fixed
            period, fixed = period * orders.p, more
            difference = part.power(difference, orders.p)


def _least_period(f: Polynomial, a: Polynomial, b: Polynomial, p: int) -> int:
    """The least N, a power of p, for which (a^N - 1) x + (1 + ... + a^(N - 1)) b = 0 has a root."""
    period, u = 1, a.minus_one()
    while b.degree >= 0 and (f.power(u, period - 1) * b % f.gcd(f.power(u, period))).degree >= 0:
        period *= p
    return period


def _side_by_side(first: Mapping[int, int], second: Mapping[int, int]) -> dict[int, int]:
    """How many points have each period in the product of two maps."""
    points: dict[int, int] = collections.defaultdict(int)
    for period, count in first.items():
        carev.report_progress("cycle lengths", len(points))
        for other, more in second.items():
            points[math.lcm(period, other)] += count * more
    return points


def cycle_counts(ca: LinearCA, size: int) -> carev.CycleCounts:
    """The cycles and trees of the map on so many cells."""
    every = [(field.size, _parts(ca, size, field)) for field in _fields(ca.states)]
    points, transient, kernel = {1: 1}, 0, 1
    with Budget("seconds", _ORDERS).spend():
        for q, parts in every:
            (p,) = prime_factors(q)
            added: dict[int, collections.Counter[int]] = {}
            for f, a, b in parts:
                unit, steps = _trees(f, a)
                transient, kernel = max(transient, steps), kernel * q ** f.gcd(a).degree
                points = _side_by_side(points, {_least_period(f, a, b, p): 1})
                for order, period, dimensions in _periods(unit, a, q):
                    added.setdefault(order, collections.Counter())[period] += dimensions
            for by_period in added.values():
                own, fixed = collections.Counter({1: 1}), 1
                for period, dimensions in sorted(by_period.items()):
                    own[period] += fixed * (q**dimensions - 1)
                    fixed *= q**dimensions
                points = _side_by_side(points, own)
    cycles = {period: count // period for period, count in sorted(points.items())}
    total = ca.states.size**size
    return carev.CycleCounts(cycles, transient, total - total // kernel, kernel)


def orbit(ca: LinearCA, cells: Array) -> tuple[int, int]:
    """The transient and the period: s and the order of t modulo g, for an annihilator t^s g."""
    require_steps(3 * len(cells))
    whole, transient, period = affine_map(ca, len(cells)), 0, 1
    for field in _fields(ca.states):
        step = whole.modulo(field.size)
        own = cells if step is whole else whole.ring.array(cells) % field.size
        f = annihilator(step, step.lifted(own))
        steps = int(f.coefficients().nonzero()[0][0])
        with Budget("seconds", _ORDERS).spend():
            order = Orders(f // f.monomial(steps), field.size).completed().order()
        transient, period = max(transient, steps), math.lcm(period, order)
    return transient, period
