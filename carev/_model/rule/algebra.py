"""What lies behind the operators of `Rule`. Linear maps stay linear, and nothing needs a table."""

import contextlib
from collections.abc import Sequence

import numpy as np

from carev._base.errors import InputError, LimitError
from carev._model import tables
from carev._model.expression import Expression
from carev._model.neighbourhood import Offsets
from carev._model.rule import decisions
from carev._model.rule.forms import Composite, Form, Formula, Linear, Table, same_arithmetic, sums
from carev._model.states import Ring, StateSet, same_labels


def identity(states: StateSet) -> Form:
    """The map that changes nothing."""
    if isinstance(states, Ring):
        return Linear(states, (0,), (1,))
    return Table(states, (0,), np.arange(states.size).astype(states.dtype))


def _linear_sum(
    ring: Ring, offsets: Offsets, parts: Sequence[tuple[int, int, Linear]], constant: int
) -> Linear:
    """A constant plus, for each (weight, shift, map), the weighted and shifted map."""
    total, places = np.zeros(len(offsets), ring.dtype), np.array(offsets)
    for weight, shift, part in parts:
        at = np.searchsorted(places, np.array(part.offsets) + shift)
        total[at] = ring.add(total[at], ring.multiply(weight, part.coefficients))
        constant = int(ring.add(constant, ring.multiply(weight, part.constant)))
    return Linear(ring, offsets, total.tolist(), constant)


def _require_same_states(f: Form, g: Form) -> None:
    if not same_labels(f.states, g.states):
        raise InputError(f"one rule has {f.states} and the other {g.states}")


def _steps(form: Form) -> Sequence[Form]:
    return form.steps if isinstance(form, Composite) else (form,)


def compose(outer: Form, inner: Form) -> Form:
    """One map after another."""
    _require_same_states(outer, inner)
    with contextlib.suppress(LimitError):
        if (
            (a := decisions.linear(outer))
            and (b := decisions.linear(inner))
            and a.states == b.states
        ):
            parts = [(c, shift, b) for c, shift in zip(a.coefficients, a.offsets, strict=True)]
            return _linear_sum(a.states, sums(a.offsets, b.offsets), parts, a.constant)
    whole = chain([outer, inner])
    return Composite(whole.steps, whole.cut, sums(outer.offsets, inner.offsets))


def chain(forms: Sequence[Form]) -> Composite:
    """Two maps or more as one composite, of which the last acts first."""
    for form in forms[1:]:
        _require_same_states(forms[0], form)
    steps = [step for form in reversed(forms) for step in _steps(form)]
    return Composite(steps, len(steps) - len(_steps(forms[0])))


def power(form: Form, steps: int) -> Form:
    """So many steps of a map, by squaring."""
    result = form if steps else identity(form.states)
    for bit in bin(steps)[3:]:
        result = decisions.reduced(compose(result, result))
        if bit == "1":
            result = decisions.reduced(compose(form, result))
    return result


def combine(f: Form, g: Form, ring: Ring, *, multiply: bool) -> Form:
    """The sum or the product of two maps' outputs."""
    _require_same_states(f, g)
    if not same_arithmetic(ring, g.states):
        raise InputError(f"{ring!r} and {g.states!r} add and multiply differently")
    offsets = tuple(sorted({*f.offsets, *g.offsets}))
    if isinstance(f, Linear) and isinstance(g, Linear):
        if not multiply:
            return _linear_sum(ring, offsets, [(1, 0, f), (1, 0, g)], 0)
        for factor, part in ((f, g), (g, f)):
            if not any(factor.coefficients):
                return _linear_sum(ring, offsets, [(factor.constant, 0, part)], 0)
    if isinstance(f, Table) or isinstance(g, Table):
        with contextlib.suppress(LimitError):  # A table's expression is as long as the table.
            a, b = (tables.widen(h.table(), ring.size, h.offsets, offsets) for h in (f, g))
            return Table(ring, offsets, ring.multiply(a, b) if multiply else ring.add(a, b))
    join = Expression.product if multiply else Expression.sum
    return Formula(ring, join([f.expression(), g.expression()]), f.is_traced or g.is_traced)


def relabel(form: Form, becomes: Sequence[int]) -> Form:
    """The map after state s is renamed `becomes[s]`, in windows and outputs alike."""
    states = form.states
    if isinstance(form, Table) or form.is_small:
        names = np.array(becomes, states.dtype)
        table = tables.relabel(form.table(), states.size, len(form.offsets), names)
        return Table(states, form.offsets, table)
    was = np.argsort(becomes).tolist()
    read = form.expression().substituted(lambda offset: Expression.cell(offset).select(was))
    return Formula(states, read.select(becomes), form.is_traced)
