"""Exact answers about one local map, whose table may be out of reach.

Each question is answered in up to four ways, and `methods.decide` takes the cheapest that works.
"""

import contextlib
import math
from collections.abc import Sequence

import numpy as np

from carev._base.errors import InputError, LimitError
from carev._base.integers import Array
from carev._base.limits import require
from carev._model import tables
from carev._model.expression import Expression
from carev._model.expression.diagrams import Diagrams
from carev._model.expression.polynomials import Polynomial, Polynomials
from carev._model.neighbourhood import Offsets
from carev._model.rule.forms import (
    Composite,
    Form,
    Formula,
    Linear,
    Table,
    constant_form,
    fits,
    same_arithmetic,
)
from carev._model.rule.methods import (
    UnsettledError,
    changes,
    decide,
    diagram_of,
    polynomial_of,
    reduced_polynomial_of,
    ring_of,
    sample_of,
    share,
)
from carev._model.states import Integers, Ring, Scalars

# Past this product of cells and operations, it costs too much to change each cell in a sample.
_SAMPLED_WORK = 1 << 22
_TRIED_CELLS = 1024  # At most so many cells are tried in the search for a permutive one.
_LONG_CHAIN = 32  # A small composite of more steps than this is better off as its table.
_FEW_OVERLAPS = 64  # With no more, engines do as well with a table as with its factors.


def essential_offsets(form: Form) -> Offsets:
    """The cells that the output depends on."""
    if isinstance(form, Linear):
        return tuple(o for o, c in zip(form.offsets, form.coefficients, strict=True) if c)

    def by_sample() -> Offsets:
        is_costly = len(form.offsets) * form.size > _SAMPLED_WORK
        if is_costly or not all(map(np.any, changes(form, form.offsets))):
            raise UnsettledError
        return form.offsets

    def by_diagram() -> Offsets:
        store, root = diagram_of(form)
        return store.support(root)

    return form.remember(
        "essential offsets",
        lambda: decide(
            [form],
            by_table=lambda: tables.reduce(form.table(), form.states.size, form.offsets)[1],
            by_sample=by_sample,
            by_polynomial=lambda: tuple(
                sorted({o for m in reduced_polynomial_of(form) for o, _ in m})
            ),
            by_diagram=by_diagram,
        ),
    )


def _without(form: Form, kept: Offsets) -> Form:
    """The map with 0 in every cell but these."""
    if isinstance(form, Linear):
        return Linear(form.states, kept, [c for c in form.coefficients if c], form.constant)
    if isinstance(form, Table):
        return Table(
            form.states, kept, tables.reduce(form.table(), form.states.size, form.offsets)[0]
        )
    if isinstance(form, Composite):
        return Composite(form.steps, form.cut, kept)
    zeros = dict.fromkeys(set(form.offsets) - set(kept), Expression.constant(0))
    return Formula(form.states, form.expression().substituted(zeros), form.is_traced)


def _reduced(form: Form) -> Form:
    try:
        with contextlib.nullcontext() if form.is_small else share(8):
            kept = essential_offsets(form)
    except LimitError:
        return form  # An idle cell costs engines time, but changes no answer.
    if not kept:
        return constant_form(form.states, int(form.outputs(list(sample_of(form)[:, :1]))[0]))
    core = form if kept == form.offsets else _without(form, kept)
    is_bloated = isinstance(core, Formula) and core is not form
    if isinstance(core, Composite):
        is_near = fits(form.states.size, kept[-1] - kept[0], _FEW_OVERLAPS)
        is_bloated = bool(core.steps[_LONG_CHAIN:]) or (is_near and core is not form)
    if is_bloated and core.is_small:
        core = Table(form.states, kept, core.table())
        core.is_traced = form.is_traced
    core.remember("essential offsets", lambda: kept)
    core.remember("reduced", lambda: None)
    return core


def reduced(form: Form) -> Form:
    """The map on the cells that matter. It keeps any that could not be shown to be idle."""
    # None stands for the form itself, which would otherwise refer to itself and linger.
    core = form.remember("reduced", lambda: None if (new := _reduced(form)) is form else new)
    return core or form


def differing_window(f: Form, g: Form) -> dict[int, int] | None:
    """Cells on which two maps of the same states differ, with 0 in the rest; None if equal."""
    q, alike = f.states.size, same_arithmetic(f.states, g.states)
    if isinstance(f, Linear) and isinstance(g, Linear) and alike:
        a, b = (dict(zip(h.offsets, h.coefficients, strict=True)) for h in (f, g))
        cells = [o for o in {*a, *b} if a.get(o, 0) != b.get(o, 0)]
        return {} if f.constant != g.constant else {max(cells): 1} if cells else None

    def among(offsets: Offsets, windows: Array) -> dict[int, int] | None:
        cells = dict(zip(offsets, windows, strict=True))
        differs = f.outputs_at(cells) != g.outputs_at(cells)
        column = windows[:, differs.argmax()].tolist()
        return dict(zip(offsets, column, strict=True)) if differs.any() else None

    def by_table() -> dict[int, int] | None:
        if f.offsets == g.offsets:
            entries = np.flatnonzero(f.table() != g.table())[:1]
            return (
                among(f.offsets, tables.words(entries, q, len(f.offsets))) if len(entries) else None
            )
        # It is enough to try the windows that are 0 outside the cells of one map or the other.
        for offsets in sorted((f.offsets, g.offsets), key=len):
            tables.entries(q, len(offsets))
            for block in tables.all_words(q, len(offsets), "comparing"):
                if (found := among(offsets, block)) is not None:
                    return found
        return None

    def by_sample() -> dict[int, int] | None:
        formulas = alike and isinstance(f, Formula) and isinstance(g, Formula)
        if formulas and f.expression() is g.expression():
            return None
        offsets = tuple(sorted({*f.offsets, *g.offsets}))
        if (found := among(offsets, tables.sample(q, offsets))) is None:
            raise UnsettledError
        return found

    def by_polynomial() -> dict[int, int] | None:
        if not alike:
            raise UnsettledError
        algebra = Polynomials(ring_of(f))
        if gap := algebra.difference(polynomial_of(f), polynomial_of(g)):
            if not ring_of(f).is_field:
                raise UnsettledError
            return algebra.nonzero_window(gap)
        return None

    def by_diagram() -> dict[int, int] | None:
        store, root = diagram_of(f)
        return store.differing_window(root, store.of(g.expression(), Scalars(g.states)))

    return decide(
        [f, g],
        by_table=by_table,
        by_sample=by_sample,
        by_polynomial=by_polynomial,
        by_diagram=by_diagram,
    )


def _linear(form: Form) -> Linear | None:
    ring, q, offsets = ring_of(form), form.states.size, form.offsets

    def through(zero: Array, units: Array) -> Linear:
        """The linear map that agrees at zero and at each unit window."""
        return Linear(ring, offsets, ring.add(units, ring.negate(zero)).tolist(), int(zero))

    def by_table() -> Linear | None:
        table = form.table()
        guess, expected = through(table[0], table[q ** np.arange(len(offsets))[::-1]]), table[:1]
        for coefficient in guess.coefficients[::-1]:
            expected = ring.add(ring.multiply(coefficient, np.arange(q))[:, None], expected).ravel()
            if expected.tobytes() != table[: len(expected)].tobytes():
                return None
        return guess

    def by_sample() -> Linear | None:
        a = sample_of(form)
        b = np.roll(a, 2, axis=1)
        outputs = [form.outputs(list(cells)) for cells in (a, b, ring.add(a, b), 0 * a)]
        if np.array_equal(ring.add(*outputs[:2]), ring.add(*outputs[2:])):
            raise UnsettledError
        return None

    def by_polynomial() -> Linear | None:
        terms = polynomial_of(form)
        if all(sum(exponent for _, exponent in monomial) <= 1 for monomial in terms):
            return Linear(
                ring, offsets, [terms.get(((o, 1),), 0) for o in offsets], terms.get((), 0)
            )
        if not ring.is_field:
            raise UnsettledError
        return None

    def by_diagram() -> Linear | None:
        store, root = diagram_of(form)
        require("entries", len(offsets) ** 2, "the rule's unit windows")
        outputs = form.outputs(list(np.eye(len(offsets), len(offsets) + 1, 1, ring.dtype)))
        guess = through(outputs[0], outputs[1:])
        return guess if store.of(guess.expression(), Scalars(ring)) == root else None

    return decide(
        [form],
        by_table=by_table,
        by_sample=by_sample,
        by_polynomial=by_polynomial,
        by_diagram=by_diagram,
    )


def linear(form: Form) -> Linear | None:
    """The map as a constant plus a weighted sum of the cells that matter, if it is one."""
    if not isinstance(form.states, Ring):
        return None
    found = form if isinstance(form, Linear) else form.remember("linear", lambda: _linear(form))
    core = found and reduced(found)
    assert core is None or isinstance(core, Linear)
    return core


def _require_field(form: Form) -> Ring:
    if not (isinstance(form.states, Ring) and form.states.is_field):
        raise InputError(
            f"only rules over a field have a polynomial, and {form.states} are not one"
        )
    return ring_of(form)


def _degree_and_terms(form: Form) -> tuple[int, int]:
    store, root = diagram_of(form)
    return store.degree_and_terms(
        root, Scalars(form.states), tables.interpolation_weights(ring_of(form))
    )


def polynomial(form: Form) -> Polynomial:
    """The reduced polynomial over a field."""
    field, width = _require_field(form), len(form.offsets)

    def by_table() -> Polynomial:
        coefficients = tables.interpolate(form.table(), field, width)
        used = np.flatnonzero(coefficients)
        require("terms", len(used), "the polynomial")
        rows = tables.words(used, field.size, width).T.tolist()
        monomials = (
            tuple([p for p in zip(form.offsets, row, strict=True) if p[1]]) for row in rows
        )
        return dict(zip(monomials, coefficients[used].tolist(), strict=True))

    if isinstance(form, Table):
        return by_table()
    if field.size > 16 or not form.is_small:
        count = 0
        # Multiplying out comes first, since interpolation costs q times the table.
        with contextlib.suppress(LimitError), share(64):
            return polynomial_of(form)
        # A diagram counts the terms, so that far too long a polynomial is refused at once.
        with contextlib.suppress(LimitError), share(16):
            count = _degree_and_terms(form)[1]
        require("terms", count, "the polynomial")
    found = decide([form], by_table=by_table, by_polynomial=lambda: polynomial_of(form))
    require("terms", len(found), "the polynomial")
    return found


def degree(form: Form) -> int:
    """The total degree of the reduced polynomial over a field."""
    field = _require_field(form)
    if isinstance(form, Linear):
        return int(any(form.coefficients))

    def by_table() -> int:
        used = np.flatnonzero(tables.interpolate(form.table(), field, len(form.offsets)))
        return int(tables.words(used, field.size, len(form.offsets)).sum(axis=0).max(initial=0))

    return decide(
        [form],
        by_table=by_table,
        by_polynomial=lambda: max((sum(e for _, e in m) for m in polynomial_of(form)), default=0),
        by_diagram=lambda: _degree_and_terms(form)[0],
    )


def _generates(ring: Ring, elements: Sequence[int]) -> bool | None:
    """Whether weighted sums of these elements reach 1, where that shows without a search."""
    if isinstance(ring, Integers):
        return math.gcd(ring.size, *elements) == 1
    return any(elements) if ring.is_field else None


def _permutes_alone(form: Form, offset: int) -> bool | None:
    """Whether a cell that shares no term with another is permutive; None if it shares one."""
    ring = ring_of(form)
    terms = {m: c for m, c in polynomial_of(form).items() if any(cell == offset for cell, _ in m)}
    if any(len(monomial) > 1 for monomial in terms):
        return None
    if len(terms) == 1:
        (((_, exponent),), coefficient), *_ = terms.items()
        if ring.is_field:
            return math.gcd(exponent, ring.size - 1) == 1
        if exponent == 1:
            return _generates(ring, [coefficient])
    tables.entries(ring.size, 1)
    return len(np.unique(form.outputs_at({offset: np.arange(ring.size)}))) == ring.size


def is_permutive(form: Form, offset: int) -> bool:
    """Whether changing one cell alone always changes the output."""
    if offset not in form.offsets:
        return False
    place, q = form.offsets.index(offset), form.states.size
    if isinstance(form, Linear):
        unit = _generates(form.states, form.coefficients[place : place + 1])
        if unit is not None:
            return unit

    def by_table() -> bool:
        ordered = np.sort(tables.along(form.table(), q, place), axis=1)
        return bool((ordered == np.arange(q)[:, None]).all())

    def by_sample() -> bool:
        if not next(changes(form, (offset,))).all():
            return False
        if q > 2 and q * len(form.offsets) <= 1 << 22:
            for window in sample_of(form)[:, :3].T:
                cells = np.repeat(window[:, None], q, axis=1)
                cells[place] = np.arange(q)
                if len(np.unique(form.outputs(list(cells)))) < q:
                    return False
        raise UnsettledError

    def by_polynomial() -> bool:
        if (permutes := _permutes_alone(form, offset)) is None and q > 2:
            raise UnsettledError
        return bool(permutes)

    def by_diagram() -> bool:
        store, scalars, whole = Diagrams(q), Scalars(form.states), form.expression()
        require("nodes", q * q, "the decision diagram")
        cases = [whole.substituted({offset: Expression.constant(state)}) for state in range(q)]
        roots = [store.of(case, scalars) for case in cases]
        return store.apply(lambda *outputs: len(set(outputs)), *roots) == store.leaf(q)

    return decide(
        [form],
        by_table=by_table,
        by_sample=by_sample,
        by_polynomial=by_polynomial,
        by_diagram=by_diagram,
    )


def is_balanced(form: Form) -> bool:
    """Whether every state is the output equally often."""
    q = form.states.size
    if (
        isinstance(form, Linear)
        and (onto := _generates(form.states, form.coefficients)) is not None
    ):
        return onto

    def by_table() -> bool:
        counts = np.bincount(form.table(), minlength=q)
        return bool(counts.min() == counts.max())

    def by_polynomial() -> bool:
        if len(form.offsets) == 1:
            return is_permutive(form, form.offsets[0])
        if not any(_permutes_alone(form, offset) for offset in form.offsets[:_TRIED_CELLS]):
            raise UnsettledError
        return True

    def by_diagram() -> bool:
        store, root = diagram_of(form)
        counts = store.tally(root)
        return len(counts) == q and len(set(counts.values())) == 1

    return decide([form], by_table=by_table, by_polynomial=by_polynomial, by_diagram=by_diagram)


def fingerprint(form: Form) -> int:
    """A hash of the outputs on a sample of windows, which depends on the map alone."""
    q = form.states.size
    if isinstance(form, Table) or fits(q, len(form.offsets), 1 << 10):
        outputs = form.table().take(tables.sampled_entries(q, form.offsets))
    else:
        outputs = form.outputs(list(sample_of(form)))
    return hash(tuple(outputs.tolist()) if outputs.dtype == object else outputs.tobytes())
