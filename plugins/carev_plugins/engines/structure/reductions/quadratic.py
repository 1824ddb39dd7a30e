"""Rules of degree 2 over a field of odd order, one size at a time.

The lattice's map F has F(x + d) - F(x - d) = 2 J(x) d, and any two configurations are some x + d
and x - d. So F is injective exactly when its Jacobian J is nowhere singular. A cell occurs in k
rows of J, so along that cell det J is a polynomial of degree at most k; a root of it gives a
collision, for k + 2 eliminations. A "yes" is only ever given for a determinant that expands to a
constant other than 0, which can cost as much as that expansion has terms.

A matrix is a list of rows, and a row maps columns to entries. Elimination keeps a band's rows
short, so n rows of k entries cost about n k^2 operations on entries.
"""

import collections
import random
from collections.abc import Sequence
from typing import Any, Self, TypeAlias

import numpy as np

import carev
from carev.toolkit import Budget, Wiring
from carev_plugins._algebra.flint_fields import Field, field_of, is_known_field
from carev_plugins.engines.structure.reduction import Pair, Reduction, divisors, not_shown
from carev_plugins.engines.structure.rules import Array, Monomial, is_ring, terms_of
from carev_plugins.engines.structure.sampling import differences_vanish, verdict_from

Row: TypeAlias = dict[int, Any]
# An entry of J: the weight of each cell, and the constant under None.
Affine: TypeAlias = dict[int | None, Any]

_LINES = 48  # Most determinants have a root on every other line. More lines would find rarer roots.
_LINES_BEFORE_PROOF = 3  # If det J has one value on so many lines, an expansion is worth its cost.
_MOST_SEARCHED = 256  # Up to this many states, another engine's limit is the more useful message.
_RINGS_FOR_THE_LINE = 8  # More sizes would disprove more rules, and delay giving up.


def _subtract(row: Row, factor: Any, other: Row) -> None:
    """Take a multiple of another row from a row, and keep no zero."""
    for column, entry in other.items():
        value = row[column] - factor * entry if column in row else -factor * entry
        if value.is_zero():
            row.pop(column, None)
        else:
            row[column] = value


def eliminated(field: Field, rows: Sequence[Row]) -> tuple[Any, dict[int, Row]]:
    """The determinant, and an echelon form with each row under its first column."""
    determinant, echelon = field.one, dict[int, Row]()
    for given in rows:
        carev.report_progress("the Jacobian")
        row = {column: entry for column, entry in given.items() if not entry.is_zero()}
        while row and (first := min(row)) in echelon:
            carev.report_progress("the Jacobian")
            _subtract(row, row[first] / echelon[first][first], echelon[first])
        determinant *= row[first] if row else field.zero
        if row:
            echelon[first] = row
    if len(echelon) == len(rows):
        columns = [*echelon]
        for place in range(len(columns)):
            while (column := columns[place]) != place:
                columns[place], columns[column] = columns[column], column
                determinant = -determinant
    return determinant, echelon


def kernel_vector(field: Field, echelon: dict[int, Row], size: int) -> list[Any]:
    """A vector other than 0 that a singular matrix takes to 0."""
    vector = [field.zero] * size
    free = next(column for column in range(size) if column not in echelon)
    vector[free] = field.one
    for first in reversed(range(free)):
        row = echelon[first]
        rest = sum((entry * vector[column] for column, entry in row.items()), field.zero)
        vector[first] = -rest / row[first]
    return vector


def polynomial_determinant(rows: list[Row], one: Any) -> Any:
    """The determinant of a matrix of polynomials, up to a constant factor other than 0.

    Constant pivots go first. The rest is Bareiss's elimination, whose divisions are exact.
    """
    limits, previous = carev.Limits.current(), one
    while rows:
        if not all(rows):
            return one - one
        _, place, column = min(
            ((not entry.is_constant(), len(entry), len(row)), place, column)
            for place, row in enumerate(rows)
            for column, entry in row.items()
        )
        pivots = rows.pop(place)
        pivot = pivots.pop(column)
        is_plain = pivot.is_constant() and previous.is_constant()
        longest = max(map(len, [pivot, *pivots.values()]))
        for row in rows:
            if is_plain and column not in row:
                continue
            carev.report_progress("the Jacobian")
            limits.require("terms", longest * sum(map(len, row.values())), "the determinant")
            factor = row.pop(column, one - one)
            row |= {other: entry * pivot for other, entry in row.items()}
            _subtract(row, factor, pivots)
            row |= {other: entry / previous for other, entry in row.items()}
        previous = pivot
    return previous


def _quadratic_terms(rule: carev.Rule) -> dict[Monomial, int] | None:
    terms = terms_of(rule) if differences_vanish(rule, [rule.offsets] * 3) else None
    if terms is None or any(sum(e for _, e in monomial) > 2 for monomial in terms):
        return None
    return terms


class _Jacobian:
    """The Jacobian of one lattice, whose entries are affine in the cells."""

    def __init__(
        self,
        states: carev.StateSet,
        boundary: carev.Boundary,
        polynomials: Sequence[dict[Monomial, int]],
    ) -> None:
        self._states, self._field = states, field_of(states)
        self._rows: list[dict[int, Affine]] = []
        field, wiring = self._field, Wiring(boundary, states.size, len(polynomials))
        for output, terms in enumerate(polynomials):
            row: dict[int, Affine] = collections.defaultdict(dict)
            for monomial, coefficient in terms.items():
                carev.report_progress("the Jacobian")
                weight, cells = field.element(coefficient), []
                for offset in [offset for offset, exponent in monomial for _ in range(exponent)]:
                    if (source := wiring.source(output + offset)) < 0:
                        weight *= field.element(~source)
                    else:
                        cells.append(source)
                for cell, other in zip(cells, cells[::-1] if cells[1:] else [None], strict=False):
                    row[cell][other] = row[cell].get(other, field.zero) + weight
            self._rows.append(row)

    def _at(self, cells: Sequence[Any]) -> tuple[Any, dict[int, Row]]:
        """The determinant and an echelon form at one configuration."""
        rows = []
        for row in self._rows:
            carev.report_progress("the Jacobian")
            rows.append(
                {
                    column: sum(w if cell is None else w * cells[cell] for cell, w in entry.items())
                    for column, entry in row.items()
                }
            )
        return eliminated(self._field, rows)

    def collision(self) -> Pair | None:
        """A collision, or None if there is proved to be none."""
        field, size, draw = self._field, len(self._rows), random.Random(0)
        degrees = collections.Counter(
            cell for row in self._rows for cell in {c for entry in row.values() for c in entry}
        )
        seen: set[int] = set()
        for line in range(1, _LINES + 1):
            cells = [field.element(draw.randrange(field.size)) for _ in range(size)]
            moving = draw.choice([cell for cell in degrees if cell is not None] or [0])
            points = []
            for state in range(min(degrees[moving] + 1, field.size)):
                cells[moving] = field.element(state)
                points.append((cells[moving], self._at(cells)[0]))
            along = field.through(points)
            if roots := [field.zero] if along.is_zero() else field.roots(along):
                cells[moving] = roots[0]
                return self._twins(cells)
            seen.update(field.number(value) for _, value in points)
            if line == _LINES_BEFORE_PROOF and len(seen) == 1 and self._is_constant():
                return None
        raise carev.LimitError(
            f"the Jacobian's determinant at n = {size:,} is not constant, and has no root on"
            f" {_LINES} random lines"
        )

    def _twins(self, middle: list[Any]) -> Pair:
        field, dtype = self._field, self._states.dtype
        half = kernel_vector(field, self._at(middle)[1], len(middle))
        first, second = (
            np.array([field.number(x + d * sign) for x, d in zip(middle, half, strict=True)], dtype)
            for sign in (1, -1)
        )
        return first, second

    def _is_constant(self) -> bool:
        """Whether the determinant expands to a constant other than 0."""
        import flint

        field, size = self._field, len(self._rows)
        carev.Limits.current().require("terms", size * size, "the determinant")
        # flint has no such polynomials over GF(p^m), so the field's generator is one more variable.
        ring = flint.fmpz_mod_mpoly_ctx.get(("x", size + 1), modulus=field.characteristic)
        (generator, *cells), one = ring.gens(), ring.constant(1)

        def lifted(coefficients: Sequence[Any]) -> Any:
            return sum(int(c) * generator**place for place, c in enumerate(coefficients))

        rows = []
        for row in self._rows:
            entries: Row = {
                column: sum(
                    lifted(w.to_list()) * (one if cell is None else cells[cell])
                    for cell, w in entry.items()
                )
                for column, entry in row.items()
            }
            rows.append({column: entry for column, entry in entries.items() if not entry.is_zero()})
        determinant = polynomial_determinant(rows, one) % lifted(field.modulus)
        return not determinant.is_zero() and not any(determinant.degrees()[1:])


class Quadratic(Reduction):
    """A rule or vector of degree at most 2 over a field of odd order, under any boundary."""

    why = "it has degree 2, so it is reversible exactly when its Jacobian is nowhere singular"

    def __init__(
        self,
        rule: carev.Rule | carev.RuleVector,
        boundary: carev.Boundary,
        polynomials: list[dict[Monomial, int]],
    ) -> None:
        self._rule, self._boundary, self._polynomials = rule, boundary, polynomials
        self._on_ring = isinstance(rule, carev.Rule) and is_ring(rule, boundary)
        self._found: dict[int, Pair | carev.LimitError | None] = {}

    @classmethod
    def recognise(
        cls, rule: carev.Rule | carev.RuleVector, boundary: carev.Boundary
    ) -> Self | None:
        if rule.states.size % 2 == 0 or not is_known_field(rule.states):
            return None
        rules = [rule] if isinstance(rule, carev.Rule) else rule.rules
        known: dict[int, dict[Monomial, int]] = {}
        for kind, own in {id(own): own for own in rules}.items():
            carev.report_progress("rules of the vector", len(known))
            if (terms := _quadratic_terms(own.reduced())) is None:
                return None
            known[kind] = terms
        return cls(rule, boundary, [known[id(own)] for own in rules])

    def _search(self, size: int) -> Pair | None:
        carev.Limits.current().require("witness", size, "the Jacobian")
        polynomials = (
            self._polynomials * size if isinstance(self._rule, carev.Rule) else self._polynomials
        )
        with Budget("time", f"the Jacobian of {size:,} cells was not decided").spend():
            return _Jacobian(self._rule.states, self._boundary, polynomials).collision()

    def _shortest(self, size: int) -> Pair | None:
        """A collision at this size, or on a ring at a divisor; None if there is none."""
        for length in divisors(size) if self._on_ring else [size]:
            if length not in self._found:
                try:
                    self._found[length] = self._search(length)
                except carev.LimitError as error:
                    self._found[length] = error.with_traceback(None)
            if isinstance(found := self._found[length], tuple):
                return found
        if isinstance(found, carev.LimitError):
            raise found
        return None

    def __call__(self, size: int) -> bool:
        return self._shortest(size) is None

    def reversibility(self, *sizes: int) -> carev.Pattern:
        if sizes:
            return self
        cause = f"{self.why_incomplete()}; name some with --sizes (in Python, sizes=...)"
        is_alone = self._rule.states.size > _MOST_SEARCHED
        raise carev.LimitError(cause) if is_alone else carev.UnsupportedError(cause)

    def why_incomplete(self) -> str:
        return "the Jacobian of a rule of degree 2 decides one size at a time"

    def collision(self, size: int) -> Pair:
        if (pair := self._shortest(size)) is None:
            raise not_shown()
        return np.resize(pair[0], size), np.resize(pair[1], size)

    def count(self, image: Array) -> int:
        if not self(len(image)):
            raise not_shown()
        return 1

    def count_orphans(self, size: int) -> int:
        if not self(size):
            raise not_shown()
        return 0

    def classify(self) -> carev.LineVerdict:
        assert isinstance(self._rule, carev.Rule)
        for size in range(1, _RINGS_FOR_THE_LINE + 1):
            if (cycles := self._shortest(size)) is not None:
                return verdict_from(self._rule, cycles)
        raise not_shown()
