"""The abstract rule, and the kinds of rule that its own methods give back.

They share a module because each needs the other. The work is done on `forms`, which know nothing
of rules: `core_of` takes a rule to its form, and `_rule_of` takes a form back.
"""

import functools
import operator
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from carev._base.display import Report
from carev._base.errors import InputError
from carev._base.integers import Array, brief, from_digits, is_whole
from carev._base.text import quote
from carev._model import tables
from carev._model.expression import Expression
from carev._model.galois_fields import check_field
from carev._model.neighbourhood import Offsets, OffsetsLike, as_offsets, describe_offsets, radii
from carev._model.rule import algebra, checks, decisions, forms, subclasses
from carev._model.rule.checks import check_states, name_of
from carev._model.rule.forms import Composite, Form, Linear, Table
from carev._model.states import Ring, StateSet, checked_ring, same_labels


class Rule(ABC):
    """A local rule: the new state of a cell, as a function of the cells near it.

    A subclass gives the attributes `states` and `offsets`, and `apply`. `states` is a `StateSet`,
    or what `as_states` takes, such as 3; on first use the instance gets the `StateSet` in its
    place. `offsets` are the cells that the rule reads, in ascending order, relative to the cell
    that it updates. An attribute `name` is what results call the rule.

    Two rules are equal when they are the same map, whatever their class or padding.
    `f @ g` is f after g, and `f ** n` is n steps of f; both hold on the line and on rings.
    Over a `Ring`, `+`, `-` and `*` act on the outputs. None of these needs a table. Like the
    tests below, `==` raises `LimitError` in the rare case that it cannot be decided.

    Examples:
        >>> import carev
        >>> class Majority(carev.Rule):
        ...     states = carev.Integers(2)
        ...     offsets = (-1, 0, 1)
        ...     def apply(self, window):
        ...         return int(sum(window) >= 2)
        >>> Majority().wolfram_number()
        232
    """

    # Not properties at run time, so that a subclass may set them in whichever way it likes.
    if TYPE_CHECKING:

        @property
        def states(self) -> StateSet: ...

        @property
        def offsets(self) -> Sequence[int]: ...

    @abstractmethod
    def apply(self, window: tuple[Any, ...]) -> Any:
        """The new state, given the state at each offset."""

    def apply_many(self, cells: Sequence[Array]) -> Array:
        """`apply` on many windows: one array of state numbers for each offset, all of one shape.

        Override it with numpy code where calling `apply` for each window is too slow. carev then
        gives it flat arrays of int64, and holds some of its outputs against `apply`.
        """
        check_states(self)
        return subclasses.one_by_one(self.apply, self.states, name_of(self), cells)

    def tabulate(self) -> Array:
        """The number of the output for each window, lowest window first.

        Raises:
            LimitError: The table is longer than `Limits.entries`.
        """
        return _code_of(self).table()

    def as_expression(self) -> Expression:
        """The rule as an `Expression` in its cells.

        A subclass gets one from its table if that is small, and otherwise by tracing `apply`. It
        may override this method where tracing gives up.

        Raises:
            LimitError: Tracing gave up, and the table is too large. The message says why.
        """
        return _code_of(self).found_form().expression()

    def as_linear(self) -> "LinearRule | None":
        """The rule as a constant plus a weighted sum of its cells, or None if it is not one."""
        core = self.reduced()
        if (found := decisions.linear(_form_of(core))) is None:
            return None
        terms = (found.offsets, found.coefficients, found.constant)
        return LinearRule(found.states, *terms, name_of(self))

    def as_composition(self) -> "tuple[Rule, Rule] | None":
        """The rules f and g, if this one was made as `f @ g`. Two linear rules just multiply."""
        return None

    def wolfram_number(self) -> int:
        """The table as a number in base q, on this rule's own offsets."""
        return from_digits(self.tabulate(), self.states.size)

    def radii(self) -> tuple[int, int]:
        """The left and right radius of the neighbourhood."""
        return radii(offsets_of(self))

    def reduced(self) -> "Rule":
        """The same map on the cells that matter. A constant rule keeps the cell itself."""
        return _rule_of(decisions.reduced(_code_of(self).form()), name_of(self))

    def over(self, offsets: OffsetsLike) -> "Rule":
        """The same map on another neighbourhood.

        Raises:
            InputError: The neighbourhood lacks a cell that matters.
        """
        wider, own = as_offsets(offsets), offsets_of(self)
        if wider == own:
            return self
        if set(own) <= set(wider):
            return Padded(self, wider)
        core = self.reduced()
        if missing := sorted(set(essential_offsets(core)) - set(wider)):
            raise InputError(
                f"the rule depends on {describe_offsets(missing)},"
                f" outside {describe_offsets(wider)}"
            )
        return Padded(core if essential_offsets(core) else core.shifted(wider[0]), wider)

    def polynomial(self) -> dict[tuple[int, ...], int]:
        """The reduced polynomial over a field: exponents, one for each offset, to coefficient.

        Raises:
            InputError: The states are not a field.
            LimitError: It has more terms than `Limits.terms`.
        """
        offsets, found = offsets_of(self), {}
        for monomial, coefficient in decisions.polynomial(core_of(self)).items():
            exponents = dict.fromkeys(offsets, 0) | dict(monomial)
            found[tuple(exponents.values())] = coefficient
        return dict(sorted(found.items()))

    def algebraic_degree(self) -> int:
        """The total degree of the reduced polynomial over a field. A constant has degree 0."""
        return decisions.degree(core_of(self))

    def is_affine(self) -> bool:
        """Whether the rule is a constant plus a weighted sum of its cells."""
        return self.as_linear() is not None

    def is_balanced(self) -> bool:
        """Whether every state is the output equally often."""
        return decisions.is_balanced(core_of(self))

    def is_permutive(self, offset: int) -> bool:
        """Whether changing the cell at this offset alone always changes the output."""
        return decisions.is_permutive(core_of(self), offset)

    def shifted(self, by: int) -> "Rule":
        """The rule that reads the cells `by` places further to the right."""
        return _rule_of(_placed(self).moved(1, by)).over([o + by for o in self.offsets])

    def mirrored(self) -> "Rule":
        """The rule with left and right exchanged."""
        return _rule_of(_placed(self).moved(-1, 0)).over(sorted(-o for o in self.offsets))

    def relabelled(self, becomes: Sequence[int] | Mapping[int, int]) -> "Rule":
        """The rule after state number s is renamed `becomes[s]`, in windows and outputs alike.

        Raises:
            InputError: `becomes` is not a permutation of the states.
        """
        core, q = _placed(self), self.states.size
        tables.entries(q, 1)
        if isinstance(becomes, Mapping):
            becomes = [becomes.get(state, state) for state in range(q)]
        if sorted(becomes) != list(range(q)):
            raise InputError(
                f"a relabelling lists each of 0 to {q - 1} once, unlike {quote(becomes)}"
            )
        return _rule_of(algebra.relabel(core, becomes)).over(self.offsets)

    def __matmul__(self, inner: "Rule") -> "Rule":
        if not isinstance(inner, Rule):
            return NotImplemented
        composed = _rule_of(algebra.compose(_placed(self), _placed(inner)))
        return composed.over(forms.sums(offsets_of(self), offsets_of(inner)))

    def __pow__(self, steps: int) -> "Rule":
        if not is_whole(steps):
            return NotImplemented
        if steps < 0:
            raise InputError("a power must be 0 or more; carev.inverse gives the inverse rule")
        result = _rule_of(algebra.power(core_of(self), operator.index(steps)))
        return result.over(range(-result.radii()[0], result.radii()[1] + 1))

    def __add__(self, other: "Rule | int") -> "Rule":
        return _combined(self, other, multiply=False)

    def __mul__(self, other: "Rule | int") -> "Rule":
        return _combined(self, other, multiply=True)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> "Rule":
        return self * int(_ring_of(self).negate(1))

    def __sub__(self, other: "Rule | int") -> "Rule":
        return -(-self + other)

    def __rsub__(self, other: int) -> "Rule":
        return -self + other

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Rule):
            return NotImplemented
        if self is other:
            return True
        f, g = _quick_form(self), _quick_form(other)
        return same_labels(f.states, g.states) and decisions.differing_window(f, g) is None

    def __hash__(self) -> int:
        return decisions.fingerprint(_quick_form(self))

    def __str__(self) -> str:
        return f"{name_of(self)}, {self.states}, {describe_offsets(self.offsets)}"

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self}>"

    def _repr_html_(self) -> str:
        width, q = len(offsets_of(self)), self.states.size
        if q > 10 or q**width > 32:
            return Report(str(self)).html()
        windows = [np.base_repr(value, q).zfill(width) for value in range(q**width)]
        grid = [("window", windows[::-1]), ("output", self.tabulate()[::-1].tolist())]
        return Report(str(self), grid=grid).html()


class _Formed(Rule):
    """A rule that holds a form."""

    _form: Form

    def apply(self, window: tuple[Any, ...]) -> Any:
        return _apply_by_arrays(self, window)

    def apply_many(self, cells: Sequence[Array]) -> Array:
        return self._form.outputs(cells)

    def tabulate(self) -> Array:
        return self._form.table()

    def as_expression(self) -> Expression:
        return self._form.expression()

    def reduced(self) -> Rule:
        core = decisions.reduced(self._form)
        return self if core is self._form else _rule_of(core, name_of(self))


@attrs.frozen(eq=False, repr=False)
class TableRule(_Formed):
    """A rule given by its table.

    Args:
        states: The states.
        offsets: The cells that it reads.
        table: The number of the output for each window, lowest window first.
        name: What results call it.

    Attributes:
        is_numbered: Whether `from_number` made it, so that it is best written as a number.

    Raises:
        InputError: The table has the wrong length, or holds something that is not a state.

    Examples:
        >>> import carev
        >>> TableRule(carev.Integers(2), (-1, 0, 1), [0, 1, 1, 0, 1, 0, 0, 1]).wolfram_number()
        150
    """

    states: StateSet
    offsets: Offsets = attrs.field(converter=as_offsets)
    _table: Any
    name: str = "table"
    is_numbered: bool = attrs.field(default=False, init=False)
    _form: Form = attrs.field(init=False)

    def __attrs_post_init__(self) -> None:
        check_states(self)
        object.__setattr__(self, "_table", checks.table(self._table, self.states, self.offsets))
        object.__setattr__(self, "_form", Table(self.states, self.offsets, self._table))

    @classmethod
    def from_number(cls, number: int, states: StateSet, offsets: OffsetsLike) -> "TableRule":
        """The rule with this Wolfram number.

        Raises:
            InputError: The number is negative, or too large for these states and cells.
        """
        table = checks.table_of_number(number, states, offsets := as_offsets(offsets))
        shown = operator.index(number) if number < 10**40 else brief(number)
        rule = cls(states, offsets, table, f"Wolfram number {shown}")
        object.__setattr__(rule, "is_numbered", True)
        return rule


@attrs.frozen(eq=False, repr=False)
class LinearRule(_Formed):
    """A constant plus a weighted sum of cells. It needs no table at any width.

    Args:
        states: A `Ring`.
        offsets: The cells that it reads.
        coefficients: The weight of each.
        constant: What is added to the sum.
        name: What results call it.

    Raises:
        InputError: The states are no ring, or the coefficients do not fit.

    Examples:
        >>> import carev
        >>> LinearRule(carev.Integers(2), (-1, 0, 1), (1, 1, 1)).wolfram_number()
        150
    """

    states: Ring
    offsets: Offsets = attrs.field(converter=as_offsets)
    coefficients: Sequence[int]
    constant: int = 0
    name: str = "linear rule"
    _form: Form = attrs.field(init=False)

    def __attrs_post_init__(self) -> None:
        ring = _ring_of(self)
        check_field(type(self.coefficients), ring, "the list of coefficients")
        if len(self.coefficients) != len(self.offsets):
            raise InputError(
                f"{describe_offsets(self.offsets)} need {len(self.offsets)} coefficients,"
                f" not {len(self.coefficients)}"
            )
        object.__setattr__(self, "coefficients", tuple(map(ring.index, self.coefficients)))
        object.__setattr__(self, "constant", ring.index(self.constant))
        form = Linear(ring, self.offsets, self.coefficients, self.constant)
        object.__setattr__(self, "_form", form)

    def reduced(self) -> "LinearRule":
        if all(self.coefficients):
            return self
        terms = {o: c for o, c in zip(self.offsets, self.coefficients, strict=True) if c} or {0: 0}
        return attrs.evolve(self, offsets=tuple(terms), coefficients=tuple(terms.values()))

    def as_linear(self) -> "LinearRule":
        return self.reduced()


@attrs.frozen(init=False, eq=False, repr=False)
class ExpressionRule(_Formed):
    """A rule given by an `Expression`, on the cells that it names. It needs no table.

    Args:
        states: The states. Sums, products and powers need a `Ring`.
        expression: The output.
        name: What results call it.
        written_in: An `Encoding` whose default boundary and way to show configurations apply
            to answers about this rule.

    Raises:
        InputError: The expression does not fit the states.

    Examples:
        >>> import carev
        >>> x = carev.Expression.cell
        >>> ExpressionRule(carev.Integers(2), x(0) + x(1) * x(30))
        <ExpressionRule: formula, 2 states, cells 0, 1 and 30>
    """

    states: StateSet
    offsets: Offsets
    name: str
    written_in: Any
    _form: Form

    def __init__(
        self,
        states: StateSet,
        expression: Expression,
        name: str = "formula",
        *,
        written_in: Any = None,
    ) -> None:
        object.__setattr__(self, "states", states)
        object.__setattr__(self, "name", name)
        check_states(self)
        form = checks.formula(expression, states)
        self.__attrs_init__(states, form.offsets, name, written_in, form)

    def as_composition(self) -> tuple[Rule, Rule] | None:
        if not isinstance(self._form, Composite):
            return None
        outer, inner = self._form.factors()
        return _rule_of(outer), _rule_of(inner)


@attrs.frozen(eq=False, repr=False)
class Padded(Rule):
    """A rule with more cells, which it ignores."""

    core: Rule
    offsets: Offsets

    @property
    def states(self) -> StateSet:
        return self.core.states

    @property
    def name(self) -> str:
        return name_of(self.core)

    @property
    def written_in(self) -> Any:
        return getattr(self.core, "written_in", None)

    def apply(self, window: tuple[Any, ...]) -> Any:
        return _apply_by_arrays(self, window)

    def apply_many(self, cells: Sequence[Array]) -> Array:
        by_offset = dict(zip(self.offsets, cells, strict=True))
        return outputs_of(self.core, [by_offset[offset] for offset in self.core.offsets])

    def tabulate(self) -> Array:
        q = self.states.size
        tables.entries(q, len(self.offsets))
        return tables.widen(self.core.tabulate(), q, tuple(self.core.offsets), self.offsets)

    def reduced(self) -> Rule:
        return self.core.reduced()

    def as_expression(self) -> Expression:
        return self.core.as_expression()

    def as_linear(self) -> LinearRule | None:
        return self.core.as_linear()

    def as_composition(self) -> tuple[Rule, Rule] | None:
        return self.core.as_composition()

    def __repr__(self) -> str:
        return f"<{type(self.core).__name__}: {self}>"


def _code_of(rule: Rule) -> subclasses.Code:
    """The code of a user's subclass, with the optional methods that it has."""
    optional = ("apply_many", "tabulate", "as_expression")
    own = {name for name in optional if getattr(type(rule), name) is not getattr(Rule, name)}
    return subclasses.Code(rule, offsets_of(rule), own)


def _form_of(rule: Rule) -> Form:
    """The form of a rule that is reduced already."""
    if isinstance(rule, Padded):
        return _form_of(rule.core)
    return rule._form if isinstance(rule, _Formed) else _code_of(rule).form()


def _quick_form(rule: Rule) -> Form:
    """Some form of a rule, without the work of reducing one that is at hand."""
    while type(rule) is Padded:
        rule = rule.core
    return rule._form if isinstance(rule, _Formed) else core_of(rule)


def core_of(rule: Rule) -> Form:
    """The form of a rule, on the cells that matter."""
    return _form_of(rule.reduced())


def _placed(rule: Rule) -> Form:
    """`core_of`, on cells that are among the rule's own even if it is constant."""
    core = core_of(rule)
    return core if core.offsets[0] in rule.offsets else core.moved(1, rule.offsets[0])


def _rule_of(form: Form, name: str | None = None) -> Rule:
    if isinstance(form, Linear):
        terms = (form.offsets, form.coefficients, form.constant)
        return LinearRule(form.states, *terms, name or "linear rule")
    # The form is sound already, and keeps what is known about it.
    rule = object.__new__(TableRule if isinstance(form, Table) else ExpressionRule)
    own: dict[str, Any]
    fields = {"states": form.states, "offsets": form.offsets, "_form": form}
    if isinstance(form, Table):
        own = {"name": name or "table", "_table": form.table(), "is_numbered": False}
    else:
        kind = "composition" if isinstance(form, Composite) else "formula"
        own = {"name": name or kind, "written_in": None}
    for field, value in (fields | own).items():
        object.__setattr__(rule, field, value)
    return rule


def _ring_of(rule: Rule) -> Ring:
    check_states(rule)
    if not isinstance(rule.states, Ring):
        raise InputError(f"sums and products need a ring of states, which {rule.states} are not")
    return checked_ring(rule.states)


def _combined(rule: Rule, other: Rule | int, *, multiply: bool) -> Rule:
    ring = _ring_of(rule)
    if not isinstance(other, Rule):
        other = LinearRule(ring, offsets_of(rule)[:1], (0,), other)
    form = algebra.combine(_placed(rule), _placed(other), ring, multiply=multiply)
    return _rule_of(form).over(sorted({*rule.offsets, *other.offsets}))


def _apply_by_arrays(rule: Rule, window: tuple[Any, ...]) -> Any:
    if len(window) != len(rule.offsets):
        raise InputError(f"the window {quote(window)} must have {len(rule.offsets)} cells")
    cells = [np.array([rule.states.index(label)], rule.states.dtype) for label in window]
    return rule.states.labels[int(rule.apply_many(cells)[0])]


def offsets_of(rule: Rule) -> Offsets:
    """A rule's offsets, after checking what a user's subclass must give."""
    if isinstance(rule, TableRule | LinearRule | ExpressionRule | Padded):
        return rule.offsets
    check_states(rule)
    if not hasattr(rule, "offsets"):
        raise InputError(f"the rule {name_of(rule)} needs `offsets`, such as (-1, 0, 1)")
    return as_offsets(rule.offsets)


def outputs_of(rule: Rule, cells: Sequence[Array]) -> Array:
    """`apply_many`, with the result checked, since a subclass may have replaced it."""
    if isinstance(rule, _Formed | Padded):
        return rule.apply_many(cells)
    return subclasses.in_blocks(rule.apply_many, rule.states, name_of(rule), cells)


def essential_offsets(rule: Rule) -> Offsets:
    """The cells that a rule depends on, which are none if it is constant."""
    return decisions.essential_offsets(core_of(rule))


def composed_at_once(rules: Sequence[Rule]) -> Rule:
    """The last of these rules, and so on to the first. Unlike `@`, it reduces nothing between."""
    whole = _rule_of(algebra.chain([_placed(rule) for rule in rules]))
    return whole.over(functools.reduce(forms.sums, map(offsets_of, rules)))


def is_traced(core: Rule) -> bool:
    """Whether a reduced rule came, in some part, from tracing a user's code."""
    return isinstance(core, _Formed) and core._form.is_traced


def why_untraced(core: Rule) -> str | None:
    """Why a reduced rule has neither an expression nor a table, if that is so."""
    form = core._form if isinstance(core, _Formed) else None
    return form.why if isinstance(form, forms.Opaque) else None
