"""Rules from plain Python functions and galois's polynomials, and to and from cellpylib."""

import contextlib
import copy
import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Any, Literal, SupportsIndex, cast

import attrs
import numpy as np

from carev._base.errors import CarevError, InputError
from carev._base.integers import Array, is_whole
from carev._base.text import quote
from carev._input.names import StatesLike, as_states
from carev._input.rules import RuleLike, as_rule, parse
from carev._model.galois_fields import galois_field
from carev._model.neighbourhood import (
    Offsets,
    OffsetsLike,
    RadiusLike,
    choose_offsets,
    describe_offsets,
    span,
)
from carev._model.rule import LinearRule, Rule, TableRule
from carev._model.scheme import uniform
from carev._model.states import Integers, Ring, StateSet
from carev._plugin_api.registry import registry

# These are the digits of numpy.base_repr, which makes cellpylib's keys.
_DIGITS = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ"
# Where a cellpylib function is asked again, to see whether it is one rule. Steps count from 1.
# More places catch more functions that are not, at 96 calls each.
_SAMPLED_CELLS_AND_STEPS = (*range(1, 17), 50, 99, 100, 255, 1000, 10**6 + 3)


@attrs.frozen(eq=False, repr=False)
class _FunctionRule(Rule):
    states: StateSet
    offsets: Offsets
    function: Callable[..., Any]
    name: str
    takes_cells: bool = False

    def apply(self, window: tuple[Any, ...]) -> Any:
        return self.function(*window) if self.takes_cells else self.function(window)

    def __reduce_ex__(self, protocol: SupportsIndex) -> str | tuple[Any, ...]:
        # A lambda or an inner function has no name by which pickle could find it again, so its
        # rule is stored as the table or the expression that it comes to.
        if "<" in getattr(self.function, "__qualname__", ""):
            with contextlib.suppress(CarevError):
                core = self.reduced()
                if not isinstance(core, TableRule | LinearRule):
                    core.as_expression()  # This raises if the rule has no form but its function.
                return _restored, (core, self.offsets)
        return super().__reduce_ex__(protocol)


def _restored(core: Rule, offsets: Offsets) -> Rule:
    return core.over(offsets)


def _takes_cells(function: Callable[..., Any], offsets: Offsets) -> bool:
    """Whether a function takes one argument for each cell, and not the window as one."""
    try:
        signature = inspect.signature(function)
    except ValueError:  # Some builtins, such as max, have no signature.
        return False

    def takes(count: int) -> bool:
        try:
            signature.bind(*range(count))
        except TypeError:
            return False
        return True

    if tuple(signature.parameters)[1:] in (("c", "t"), ("cell", "step")):
        raise InputError("the function's arguments are cellpylib's; use carev.from_cellpylib")
    if takes(1) and len(offsets) > 1:
        # Further parameters with defaults are options, as in f(window, k=2).
        return any(p.kind is p.VAR_POSITIONAL for p in signature.parameters.values())
    if not takes(len(offsets)):
        raise InputError(
            f"a function on {describe_offsets(offsets)} takes {len(offsets)} arguments or one"
            f" tuple, not {quote(str(signature))}; give its radius or offsets"
        )
    return True


def from_function(
    function: Callable[..., Any],
    *,
    states: StatesLike = 2,
    radius: RadiusLike | None = None,
    offsets: OffsetsLike | None = None,
) -> Rule:
    """Make a rule of a Python function.

    Args:
        function: It takes one argument for each cell, or the window as one tuple, and returns the
            new state. Its result must depend on the window alone.
        states: As for `parse`. The function sees their labels.
        radius: As for `parse`; 1 unless given.
        offsets: A neighbourhood with gaps, in place of `radius`.

    Returns:
        A rule whose `apply` calls the function.

    Raises:
        InputError: The function's arguments do not fit the neighbourhood.

    Examples:
        >>> from_function(lambda left, centre, right: left ^ (centre | right)).wolfram_number()
        30
    """
    if not callable(function):
        raise InputError(f"from_function takes a function, not {quote(function)}")
    cells = choose_offsets(radius, offsets) or span(1, 1)
    name = f"function {getattr(function, '__name__', type(function).__name__)}"
    return _FunctionRule(as_states(states), cells, function, name, _takes_cells(function, cells))


def from_galois(
    poly: Any,
    kind: Literal["linear", "cell"],
    *,
    radius: RadiusLike | None = None,
    offsets: OffsetsLike | None = None,
) -> Rule:
    """Make a rule of a `galois.Poly`, over the polynomial's own field.

    Args:
        poly: The polynomial p.
        kind: "linear" if p lists the coefficients of a linear rule: that of x^k multiplies cell k
            of the window, counted from 0 at the left. "cell" if p is a map of one cell, which
            takes the state s to p(s).
        radius: The window of a linear rule, as for `parse`. Without it, a polynomial of even
            degree is centred on the cell, and one of odd degree is refused.
        offsets: A neighbourhood with gaps, in place of `radius`.

    Returns:
        The rule. It holds no table, so the degree and the field may be large.

    Raises:
        InputError: `poly` is not a `galois.Poly`, or does not fit the window.

    Examples:
        >>> import galois
        >>> p = galois.Poly.Str("x^2 + 3", field=galois.GF(7))
        >>> from_galois(p, "linear") == parse("3*x[-1] + x[1]", states=7)
        True
        >>> from_galois(p, "cell").tabulate().tolist()
        [3, 4, 0, 5, 5, 0, 4]
    """
    if not (field := galois_field(getattr(poly, "field", None))):
        raise InputError(f"from_galois takes a galois.Poly, not {quote(poly)}")
    states, cells = cast(Ring, as_states(field)), choose_offsets(radius, offsets)
    terms = dict(zip(poly.nonzero_degrees.tolist(), poly.nonzero_coeffs.tolist(), strict=True))
    if kind == "cell":
        if cells:
            raise InputError("a map of one cell has no radius or offsets; leave them out")
        formula = " + ".join(f"{c}*x0**{k}" if k else f"{c}" for k, c in terms.items())
        rule: Rule = parse(registry().prefixed("formulas", formula or "0"), states=states, radius=0)
        return rule
    if kind != "linear":
        raise InputError(
            "the kind is 'linear' for the coefficients of a linear rule, or 'cell' for a map of one"
            f" cell, not {quote(kind)}"
        )
    degree = max(terms, default=0)
    if not cells and degree % 2:
        raise InputError(
            f"{degree + 1} coefficients have no centre; say where they lie, as in"
            f" radius=({degree // 2}, {degree // 2 + 1})"
        )
    cells = cells or span(degree // 2, degree // 2)
    if degree >= len(cells):
        raise InputError(f"{degree + 1} coefficients do not fit on {describe_offsets(cells)}")
    return LinearRule(states, cells, [terms.get(k, 0) for k in range(len(cells))])


def _from_table(table: Mapping[str, Any], states: int | None, radius: int | None) -> Rule:
    widths = {len(key) if isinstance(key, str) and not key.strip(_DIGITS) else 0 for key in table}
    if len(widths) != 1 or not (width := widths.pop()) % 2:
        raise InputError("a cellpylib table has digit strings of one odd length as its keys")
    if radius not in (None, width // 2):
        raise InputError(f"the table's windows have {width} cells, so its radius is {width // 2}")
    least = max(2, 1 + _DIGITS.index(max(map(max, table))))
    state_set = Integers(least if states is None else states)
    if not least <= state_set.size <= len(_DIGITS):
        raise InputError(f"the table's keys are for {least} states, not {state_set}")

    def look_up(window: tuple[int, ...]) -> Any:
        key = "".join([_DIGITS[cell] for cell in window])
        if key not in table:
            raise InputError(f"the table has no key '{key}'")
        return table[key]

    rule = _FunctionRule(state_set, span(width // 2, width // 2), look_up, "cellpylib table")
    return TableRule(rule.states, rule.offsets, rule.tabulate(), rule.name)


def _from_callable(function: Callable[..., Any], states: StateSet, offsets: Offsets) -> Rule:
    # Some of cellpylib's rule objects remember every call, and the caller's must stay as it was.
    with contextlib.suppress(Exception):
        function = copy.deepcopy(function)

    def at(cell: int, step: int) -> Rule:
        return _FunctionRule(
            states, offsets, lambda window: function(np.array(window), cell, step), "from cellpylib"
        )

    rule = TableRule(states, offsets, at(0, 1).tabulate(), "cellpylib function")
    random = np.random.default_rng(0)
    for cell, step in [pair for n in _SAMPLED_CELLS_AND_STEPS for pair in ((n, 1), (0, n), (n, n))]:
        windows = list(random.integers(states.size, size=(len(offsets), 32)))
        with contextlib.suppress(InputError):  # A list of rules may raise an IndexError.
            if np.array_equal(at(cell, step).apply_many(windows), rule.apply_many(windows)):
                continue
        raise InputError(
            "the cellpylib function depends on the cell, the step or earlier calls, so it is not"
            " one local rule; for a rule that varies by cell, build a carev.RuleVector"
        )
    return rule


def from_cellpylib(
    rule: Callable[[Array, int, int], Any] | Mapping[str, Any],
    *,
    states: int | None = None,
    radius: int | None = None,
) -> Rule:
    """Make a rule of one written for cellpylib.

    cellpylib's lattices are rings, so ask about the rule with `boundary="ring"`.

    Args:
        rule: A function `rule(neighbourhood, cell, step)`, or a dict from windows to outputs.
        states: Their number. A dict fixes it, and for a function it is 2 unless given.
        radius: cellpylib's `r`. A dict fixes it, and for a function it is 1 unless given.

    Returns:
        The rule as a table.

    Raises:
        InputError: The function's output is seen to depend on the cell, the step or chance. That
            check is a sample, so it can miss a function that differs in one far cell.

    Examples:
        >>> from_cellpylib(lambda cells, cell, step: cells.sum() % 2).wolfram_number()
        150
    """
    if isinstance(rule, Mapping):
        return _from_table(rule, states, radius)
    if not callable(rule):
        raise InputError(f"a cellpylib rule is a function or a dict, not {quote(rule)}")
    radius = 1 if radius is None else radius
    if not is_whole(radius) or radius < 0:
        raise InputError(f"cellpylib's radius is one whole number from 0 up, not {quote(radius)}")
    return _from_callable(rule, Integers(2 if states is None else states), span(radius, radius))


def to_cellpylib(
    rule: RuleLike,
    *,
    states: StatesLike | None = None,
    radius: RadiusLike | None = None,
    offsets: OffsetsLike | None = None,
) -> Callable[[Array, int, int], int]:
    """Make a function for `cellpylib.evolve` of a rule.

    Args:
        rule: A `Rule`, or text for `parse`.
        states: For the rule's text, as for `parse`.
        radius: For the rule's text, as for `parse`.
        offsets: For the rule's text, as for `parse`.

    Returns:
        A function `apply_rule(neighbourhood, cell, step)` on state numbers. It raises `InputError`
        if cellpylib's `r` is less than either radius of the rule.

    Raises:
        InputError: The rule is a vector.

    Examples:
        >>> to_cellpylib("30")(np.array([1, 0, 0]), 0, 1)
        1
    """
    core = uniform(as_rule(rule, states, radius, offsets), "to_cellpylib").reduced()
    reach, labels, numbers = max(core.radii()), core.states.labels, Integers(core.states.size)

    @functools.lru_cache(maxsize=1 << 16)
    def output(window: tuple[Any, ...]) -> int:
        return core.states.index(core.apply(tuple(labels[numbers.index(n)] for n in window)))

    def apply(neighbourhood: Array, cell: int, step: int) -> int:
        cells = np.asarray(neighbourhood).tolist()
        centre = len(cells) // 2
        if centre < reach:
            raise InputError(f"the rule needs r={reach} in cellpylib.evolve, not r={centre}")
        return output(tuple([cells[centre + offset] for offset in core.offsets]))

    return apply
