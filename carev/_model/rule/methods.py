"""The four methods that settle a question about a local map, and the order in which to try them.

A small table settles anything. A sample of windows can only disprove. A polynomial over a field
and a decision diagram are both canonical, so they settle it whenever they can be built: the first
suits sparse rules and many states, the second long products and counters. They are tried on a
small budget before a large table is made, and on the whole of their limits after it. When none
fits, the result is a `LimitError`, and never a guess.
"""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias, TypeVar

import attrs
import numpy as np

from carev._base.errors import LimitError
from carev._base.integers import Array
from carev._base.limits import Limits
from carev._model import tables
from carev._model.expression.diagrams import Diagrams
from carev._model.expression.polynomials import Polynomial, Polynomials
from carev._model.neighbourhood import Offsets
from carev._model.rule.forms import (
    Form,
    Formula,
    Table,
)
from carev._model.states import Ring, Scalars, checked_ring

_T = TypeVar("_T")
_Method: TypeAlias = Callable[[], _T]

_FIRST_BUDGET = 4000  # The first try may make so many terms or nodes, which takes milliseconds.


class UnsettledError(Exception):
    """A method that cannot settle this question, whatever its budget."""


def share(fraction: int) -> Limits:
    """A part of the limits on normal forms, for work that is worth a try but not a wait."""
    limits = Limits.current()
    return attrs.evolve(limits, terms=limits.terms // fraction, nodes=limits.nodes // fraction)


def decide(
    forms: Sequence[Form],
    *,
    by_table: _Method[_T],
    by_sample: _Method[_T] | None = None,
    by_polynomial: _Method[_T] | None = None,
    by_diagram: _Method[_T] | None = None,
) -> _T:
    """The answer of the first method that settles a question about these forms."""
    limits, states = Limits.current(), forms[0].states
    has_tables = all(form.is_small or isinstance(form, Table) for form in forms)
    if has_tables:
        with contextlib.suppress(LimitError):
            return by_table()
    budget = _FIRST_BUDGET + sum(form.size for form in forms if isinstance(form, Formula))
    brief = attrs.evolve(limits, terms=min(limits.terms, budget), nodes=min(limits.nodes, budget))
    normal_forms = [by_polynomial if isinstance(states, Ring) else None, by_diagram]
    if states.size <= 2:
        normal_forms.reverse()
    tries = [(by_sample, limits), *((method, brief) for method in normal_forms)]
    tries += [(by_table, limits), *((method, limits) for method in normal_forms)]
    reached = []
    for method, allowed in tries:
        try:
            if method is not None:
                with allowed:
                    return method()
        except UnsettledError:
            continue
        except LimitError as error:
            if allowed is limits:
                reached.append(str(error))
    raise LimitError("; and ".join(dict.fromkeys(reached)))


def ring_of(form: Form) -> Ring:
    """The states of a form, which must be a ring."""
    assert isinstance(form.states, Ring)
    return checked_ring(form.states)


def polynomial_of(form: Form) -> Polynomial:
    """The map multiplied out, which is canonical only over a field."""
    return form.remember("polynomial", lambda: Polynomials(ring_of(form)).of(form.expression()))


def reduced_polynomial_of(form: Form) -> Polynomial:
    """The canonical polynomial, or `UnsettledError` if the states are no field."""
    if not ring_of(form).is_field:
        raise UnsettledError
    return polynomial_of(form)


def diagram_of(form: Form) -> tuple[Diagrams, int]:
    """A new store, and the root in it of the decision diagram of the map."""
    store = Diagrams(form.states.size)
    return store, store.of(form.expression(), Scalars(form.states))


def sample_of(form: Form) -> Array:
    """Some windows, with a row for each cell. They are the same in every run."""
    return tables.sample(form.states.size, form.offsets)


def changes(form: Form, offsets: Offsets) -> Iterator[Array]:
    """For each of these cells, the sampled windows in which a change of it alone shows."""
    sample, q = sample_of(form), form.states.size
    others = np.where(sample == q - 1, 0, sample + 1).astype(sample.dtype)
    before, at_once = form.outputs(list(sample)), max(1, (1 << 16) // len(sample))
    for start in range(0, len(offsets), at_once):
        rows = np.searchsorted(form.offsets, offsets[start : start + at_once])
        cells = np.repeat(sample[:, None], len(rows), axis=1)
        cells[rows, np.arange(len(rows))] = others[rows]
        yield from form.outputs(list(cells)) != before
