"""Elimination over a field or the integers mod m, to Howell's form.

In that form the rows with pivots from any column on generate every combination that is 0 before
that column, which plain echelon form does not promise when there are zero divisors. Solving,
counting and listing in order all rest on it. It costs the cube of the order, and less on a band,
since only rows with an entry in the column are touched.
"""

import math

import attrs
import numpy as np

import carev
from carev_plugins._algebra.arithmetic import Arithmetic, Array

_BYTES_AT_ONCE = 1 << 19  # Taking more rows in one step would need more memory, and delay Ctrl-C.
_COPIES_OF_MATRIX = 3  # So many copies are alive at once, and count against the limit on memory.


def require_matrix(ring: Arithmetic, entries: int, what: str) -> None:
    """Refuse a matrix before it is made. The limit on entries also bounds the cubic time."""
    limits = carev.Limits.current()
    limits.require("entries", entries, f"the matrix of {what}")
    limits.require("memory", _COPIES_OF_MATRIX * entries * ring.item_bytes, what)


@attrs.frozen(eq=False)
class Pivot:
    """A row of Howell's form.

    Attributes:
        column: Where it starts.
        lead: Its entry there: 1, or over the integers mod m any proper divisor of m.
        row: Its entries from there on.
    """

    column: int
    lead: int
    row: Array

    def reduce(self, ring: Arithmetic, vector: Array) -> None:
        """Make a vector's entry in this column least, by subtracting a multiple of the row."""
        if times := int(vector[self.column]) // self.lead:
            tail = vector[self.column :]
            tail[:] = ring.subtract_product(tail, times, self.row)


def _pivot(ring: Arithmetic, rows: Array, used: Array, column: int) -> Pivot:
    """A combination of the rows whose entry in this column divides that of each."""
    ideals = ring.ideals(rows[used, column])
    best = int(ideals.argmin())
    row, lead, m = rows[used[best], column:], int(ideals[best]), ring.size
    if lead == 1:
        return Pivot(column, 1, ring.multiply(ring.inverse(int(row[0])), row))
    row = ring.multiply(pow(int(row[0]) // lead, -1, m // lead), row)
    while (others := np.flatnonzero(ideals % lead)).size:
        other = rows[used[others[0]], column:]
        common = math.gcd(lead, entry := int(other[0]))
        # Bezout: a * lead + b * entry is their greatest common divisor.
        b = pow(entry // common, -1, lead // common)
        a = (common - b * entry) // lead % m
        row, lead = ring.add(ring.multiply(a, row), ring.multiply(b, other)), common
    return Pivot(column, lead, row)


def howell(ring: Arithmetic, rows: Array, columns: int) -> list[Pivot]:
    """The pivots in the first `columns` columns. It overwrites `rows`."""
    pivots = []
    at_once = max(1, _BYTES_AT_ONCE // ring.item_bytes // max(1, rows.shape[1]))
    for column in range(columns):
        carev.report_progress("columns eliminated", column, columns)
        if not (used := np.flatnonzero(rows[:, column])).size:
            continue
        pivots.append(pivot := _pivot(ring, rows, used, column))
        for at in range(0, len(used), at_once):
            block = rows[used[at : at + at_once], column:]
            times = block[:, :1] // pivot.lead
            rows[used[at : at + at_once], column:] = ring.subtract_product(block, times, pivot.row)
        if pivot.lead > 1:
            # This multiple is 0 in the column, and the other rows need not generate it.
            rest = ring.multiply(ring.size // pivot.lead, pivot.row)
            if rest.any():
                spare = next((i for i in used.tolist() if not rows[i].any()), len(rows))
                if spare == len(rows):
                    rows = np.concatenate([rows, ring.zeros(1, rows.shape[1])])
                rows[spare, column:] = rest
    return pivots


def inverse_matrix(ring: Arithmetic, matrix: Array) -> Array | None:
    """The inverse of a square matrix, if it has one."""
    order = len(matrix)
    require_matrix(ring, 2 * order**2, f"an inverse of order {order:,}")
    pivots = howell(ring, np.hstack([matrix, np.eye(order, dtype=ring.dtype)]), order)
    if sum(pivot.lead == 1 for pivot in pivots) < order:
        return None
    inverse = np.stack([pivot.row[-order:] for pivot in pivots])
    for row in range(order - 2, -1, -1):
        carev.report_progress("rows substituted", order - row, order)
        if (used := np.flatnonzero(later := pivots[row].row[1:-order])).size:
            known = ring.dot(later[used, None], inverse[row + 1 + used])
            inverse[row] = ring.subtract(inverse[row], known)
    return inverse
