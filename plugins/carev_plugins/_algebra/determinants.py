"""Determinants of sparse matrices, over a field and over its polynomials.

A matrix is a list of rows, and a row maps columns to entries. Elimination keeps a band's rows
short, so n rows of k entries cost about n k^2 operations on entries.
"""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import carev
from carev_plugins._algebra.flint_fields import Field

Row: TypeAlias = dict[int, Any]


def _subtract(row: Row, factor: Any, other: Row) -> None:
    """Take a multiple of another row from a row, and keep no zero."""
    for column, entry in other.items():
        value = row[column] - factor * entry if column in row else -factor * entry
        if value.is_zero():
            row.pop(column, None)
        else:
            row[column] = value


def eliminated(
    field: Field, rows: Sequence[Row], tick: Callable[[], None]
) -> tuple[Any, dict[int, Row]]:
    """The determinant, and an echelon form with each row under its first column."""
    determinant, echelon = field.one, dict[int, Row]()
    for given in rows:
        tick()
        row = {column: entry for column, entry in given.items() if not entry.is_zero()}
        while row and (first := min(row)) in echelon:
            tick()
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


def polynomial_determinant(rows: list[Row], one: Any, tick: Callable[[], None]) -> Any:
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
            tick()
            limits.require("terms", longest * sum(map(len, row.values())), "the determinant")
            factor = row.pop(column, one - one)
            row |= {other: entry * pivot for other, entry in row.items()}
            _subtract(row, factor, pivots)
            row |= {other: entry / previous for other, entry in row.items()}
        previous = pivot
    return previous
