"""What a lattice's map does over a field, from the sequences v, A v, A^2 v, ... (Krylov's).

Let t act on configurations as the map does. The polynomials that send a vector to 0 are then the
multiples of one, its annihilator, and the whole space is a direct sum of cyclic parts F[t] / (f).

`annihilator` is Wiedemann's method: the shortest recurrence of a projection of the sequence divides
the annihilator. It costs about 3 n steps of the map, and keeps no matrix. `cyclic_parts` eliminates
on the sequences, in n^3, and diagonalises their few relations. Both draw vectors at random, which
bears on their time and never on their answer.
"""

import collections
import functools
import itertools
import operator
from collections.abc import Iterator

import numpy as np

import carev
from carev_plugins._algebra.arithmetic import Array
from carev_plugins._algebra.echelon import require_matrix
from carev_plugins._algebra.polynomials import Polynomial, polynomial
from carev_plugins.engines.linear.affine_map import AffineMap

# A sum of polynomials times generators, by the generator's number, with no term that is 0.
_Sum = dict[int, Polynomial]


def _draws(step: AffineMap) -> Iterator[Array]:
    generator = np.random.default_rng(0)
    while True:
        yield step.ring.array(generator.integers(min(step.ring.size, 1 << 31), size=step.size + 1))


def evaluate(step: AffineMap, f: Polynomial, vector: Array) -> Array:
    """f(A) times a vector, by Horner's rule."""
    ring, total = step.ring, np.zeros_like(vector)
    for done, coefficient in enumerate(f.coefficients()[::-1].tolist()):
        carev.report_progress("steps", done, f.degree + 1)
        total = step.step(total)
        if coefficient:
            total = ring.add(total, ring.multiply(coefficient, vector))
    return total


def annihilator(step: AffineMap, vector: Array) -> Polynomial:
    """The least f with f(A) v = 0, up to a constant, for a vector of n + 1 coordinates."""
    ring, draws = step.ring, _draws(step)
    found = polynomial(ring, [1])
    while vector.any():
        most, projection = len(vector) - found.degree, next(draws)
        terms, image = [], vector
        for done in range(2 * most):
            carev.report_progress("steps", done, 2 * most)
            terms.append(int(ring.dot(projection, image)))
            image = step.step(image)
        # Halfway through Euclid's algorithm, the cofactor is the terms' shortest recurrence.
        halfway = found.monomial(2 * most).remainders(polynomial(ring, terms[::-1]), most)
        ((_, factor),) = collections.deque(halfway, maxlen=1)
        found, vector = factor * found, evaluate(step, factor, vector)
    return found


def _relations(step: AffineMap) -> tuple[list[_Sum], _Sum]:
    """Generators of the space, each followed until it depends on the vectors before it.

    Returns:
        Those dependencies, of which the i-th ends with generator i; and the constant term.
    """
    ring, n, draws = step.ring, step.size, _draws(step)
    require_matrix(ring, 2 * n * n, f"the map on {n:,} cells")
    # In reduced echelon form, a vector and then its combination of the sequences' vectors.
    basis, pivots, starts = ring.zeros(n, 2 * n + 1), np.zeros(n, np.intp), [0]

    def reduced(cells: Array, rank: int) -> Array:
        row = ring.padded(cells, n + rank + 1)
        if (used := np.flatnonzero(times := cells[pivots[:rank]])).size:
            row = ring.subtract(row, ring.dot(times[used, None], basis[used, : len(row)]))
        return row

    def by_generator(terms: Array) -> _Sum:
        parts = enumerate(terms[a:b] for a, b in itertools.pairwise([*starts, len(terms)]))
        return {generator: polynomial(ring, part) for generator, part in parts if part.any()}

    relations, rank = [], 0
    while rank < n:
        vector = step.lifted(next(draws)[:n], 0)
        vector[pivots[:rank]] = 0
        while True:
            carev.report_progress("dimensions", rank, n)
            row = reduced(vector[:n], rank)
            row[-1] = 1
            if not row[:n].any():
                break
            pivots[rank] = column = np.flatnonzero(row)[0]
            row = ring.multiply(ring.inverse(int(row[column])), row)
            used = np.flatnonzero(basis[:rank, column])
            block = basis[used, : len(row)]
            basis[used, : len(row)] = ring.subtract_product(block, block[:, column, None], row)
            basis[rank, : len(row)], vector, rank = row, step.step(vector), rank + 1
        if rank > starts[-1]:
            relations.append(by_generator(row[n:]))
            starts.append(rank)
    return relations, by_generator(ring.subtract(ring.zeros(1), reduced(step.image_of_zero, n)[n:]))


def cyclic_parts(step: AffineMap) -> list[tuple[Polynomial, Polynomial]]:
    """Pairs (f, b) such that the map is, in some basis, x -> t x + b modulo each f side by side.

    This is Smith's elimination on the relations, without the chain of divisors at its end. The
    characteristic polynomial sends everything to 0, so entries are kept modulo it.
    """
    rows, constant = _relations(step)
    whole = functools.reduce(operator.mul, (row[i] for i, row in enumerate(rows)))
    moduli, zero = [whole] * len(rows), whole - whole

    def put(row: _Sum, column: int, entry: Polynomial) -> None:
        row[column] = entry
        if entry.degree < 0:
            del row[column]

    while rows:
        row = rows.pop()
        while row:
            carev.report_progress("cyclic parts")
            column = min(row, key=lambda j: (row[j].degree, -j))
            pivot, sharing = row[column], [other for other in rows if column in other]
            if len(row) > 1:  # Change the generators, so that the row has only remainders.
                changed = [row, *sharing, *([constant] if column in constant else [])]
                for j in row.keys() - {column}:
                    carev.report_progress("cyclic parts")
                    quotient = row[j] // pivot
                    for other in changed:
                        put(other, j, (other.get(j, zero) - quotient * other[column]) % whole)
                continue
            for other in sharing:
                put(other, column, other[column] % pivot)
            if (at := next((i for i, other in enumerate(rows) if column in other), None)) is None:
                moduli[column] = pivot.gcd(whole)
                break
            row, rows[at] = rows[at], row
    return [(f, constant.get(j, zero) % f) for j, f in enumerate(moduli) if f.degree]
