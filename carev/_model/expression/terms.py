"""The expression: a rule's output as a graph of operations on its cells."""

import weakref
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Literal, TypeAlias, TypeVar

import numpy as np

from carev._base.errors import InputError
from carev._base.integers import Array, is_whole
from carev._base.text import quote
from carev._model.expression.evaluation import Evaluation
from carev._model.states import StateSet

Operator: TypeAlias = Literal["cell", "constant", "sum", "product", "power", "select"]
_Row: TypeAlias = tuple[Operator, int, tuple[int, ...]]
_T = TypeVar("_T")

_SHOWN = 40  # The repr of an expression with more subterms gives only their number.
_LONGEST_TEXT = 200  # So does that of one whose text has more characters.


class Expression:
    """A rule's output in terms of its cells. It is immutable, and shares its subterms.

    Every value is a state number, and the rule that holds the expression gives the states. Two
    expressions that were built alike are one object, so `==` and `hash` cost nothing; to compare
    them as maps, compare their rules. Build one with the methods below, and `+`, `*` and `**`.

    Attributes:
        operator: "cell", "constant", "select", or over a `Ring` also "sum", "product" or "power".
        operands: The expressions that it acts on. For "select", the index and then the options.
        number: The offset of a cell, the state of a constant, or the exponent of a power.

    Examples:
        >>> x = Expression.cell
        >>> chi = x(0) + (x(1) + 1) * x(2)
        >>> chi
        <Expression: x[0] + (x[1] + 1)*x[2]>
        >>> chi.operator, chi.cells
        ('sum', (0, 1, 2))
    """

    __slots__ = ("__weakref__", "number", "operands", "operator")
    operator: Operator
    operands: tuple["Expression", ...]
    number: int

    def __init__(self) -> None:
        raise InputError("build an expression from Expression.cell and Expression.constant")

    @staticmethod
    def cell(offset: int) -> "Expression":
        """The state of the cell at this offset."""
        if not is_whole(offset):
            raise InputError(f"a cell's offset is a whole number, not {quote(offset)}")
        return _make("cell", int(offset))

    @staticmethod
    def constant(state: int) -> "Expression":
        """The state with this number."""
        if not is_whole(state) or state < 0:
            raise InputError(f"a constant is a state's number, from 0 up, not {quote(state)}")
        return _make("constant", int(state))

    @staticmethod
    def sum(terms: Iterable["Expression | int"]) -> "Expression":
        """The sum in the rule's ring. A number stands for that constant."""
        kept = tuple([term for term in map(_operand, terms) if term is not ZERO])
        return _make("sum", 0, kept) if len(kept) > 1 else kept[0] if kept else ZERO

    @staticmethod
    def product(factors: Iterable["Expression | int"]) -> "Expression":
        """The product in the rule's ring. A number stands for that constant."""
        kept = tuple([factor for factor in map(_operand, factors) if factor is not ONE])
        if ZERO in kept:
            return ZERO
        return _make("product", 0, kept) if len(kept) > 1 else kept[0] if kept else ONE

    def select(self, options: Iterable["Expression | int"]) -> "Expression":
        """`options[s]`, where s is this expression's value. There is one for each state.

        Examples:
            >>> Expression.cell(0).select([Expression.cell(-1), 1])
            <Expression: select(x[0], x[-1], 1)>
        """
        listed = tuple(map(_operand, options))
        if len(listed) < 2:
            raise InputError("a select needs one option for each state")
        if self.operator == "constant" and self.number < len(listed):
            return listed[self.number]
        if listed.count(listed[0]) == len(listed):
            return listed[0]
        if all(o.operator == "constant" and o.number == state for state, o in enumerate(listed)):
            return self
        return _make("select", 0, (self, *listed))

    def __add__(self, other: "Expression | int") -> "Expression":
        return Expression.sum((self, other))

    def __radd__(self, other: int) -> "Expression":
        return Expression.sum((other, self))

    def __mul__(self, other: "Expression | int") -> "Expression":
        return Expression.product((self, other))

    def __rmul__(self, other: int) -> "Expression":
        return Expression.product((other, self))

    def __pow__(self, exponent: int) -> "Expression":
        if not is_whole(exponent) or exponent < 0:
            raise InputError(f"an exponent is a whole number from 0 up, not {quote(exponent)}")
        if exponent == 0:
            return ONE
        if exponent == 1 or self in (ZERO, ONE):
            return self
        return _make("power", int(exponent), (self,))

    def subterms(self) -> list["Expression"]:
        """Every subterm once, each after its operands. The last is the expression itself."""
        ordered, seen, stack = [], {self}, [(self, iter(self.operands))]
        while stack:
            for operand in stack[-1][1]:
                if operand not in seen:
                    seen.add(operand)
                    stack.append((operand, iter(operand.operands)))
                    break
            else:
                ordered.append(stack.pop()[0])
        return ordered

    def fold(self, value_of: "Callable[[Expression, list[_T]], _T]") -> _T:
        """Work out a value of any kind from the bottom up, once for each subterm and at any depth.

        Args:
            value_of: Gives the value of a subterm, from it and the values of its operands. A value
                is let go after its last use.

        Examples:
            >>> x = Expression.cell
            >>> (x(0) + x(1) * x(2)).fold(lambda term, depths: 1 + max(depths, default=0))
            3
        """
        subterms = self.subterms()
        last_use = {operand: term for term in subterms for operand in term.operands}
        values: dict[Expression, _T] = {}
        for term in subterms:
            values[term] = value_of(term, [values[operand] for operand in term.operands])
            for operand in term.operands:
                if last_use[operand] is term:
                    values.pop(operand, None)
        return values[self]

    def with_operands(self, operands: Sequence["Expression"]) -> "Expression":
        """The same operation on other operands, with which `fold` rewrites an expression.

        Examples:
            >>> x = Expression.cell
            >>> (x(0) ** 3).with_operands([x(1) + 1])
            <Expression: (x[1] + 1)^3>
        """
        match self.operator:
            case "sum":
                return Expression.sum(operands)
            case "product":
                return Expression.product(operands)
            case "power":
                return operands[0] ** self.number
            case "select":
                return operands[0].select(operands[1:])
        return self

    @property
    def cells(self) -> tuple[int, ...]:
        """The offsets that it names, in ascending order. Its value need not depend on them all."""
        return tuple(sorted(term.number for term in self.subterms() if term.operator == "cell"))

    def substituted(
        self, replace: "Callable[[int], Expression] | Mapping[int, Expression]"
    ) -> "Expression":
        """The expression with each cell replaced by what a function or a dict gives its offset.

        A cell that a dict lacks stays as it is.

        Examples:
            >>> x = Expression.cell
            >>> (x(0) + x(1) * x(2)).substituted({1: Expression.constant(1), 2: x(5)})
            <Expression: x[0] + x[5]>
        """

        def rewritten(term: Expression, operands: list[Expression]) -> Expression:
            if term.operator != "cell":
                return term.with_operands(operands)
            if callable(replace):
                return _operand(replace(term.number))
            return _operand(replace.get(term.number, term))

        return self.fold(rewritten)

    def evaluate(self, states: StateSet, cells: Mapping[int, Array]) -> Array:
        """The value on many windows at once.

        Args:
            states: The states, whose arithmetic is used.
            cells: An array of state numbers for each offset. The arrays must broadcast together.

        Raises:
            InputError: The expression does not fit the states, or a cell is missing.

        Examples:
            >>> import carev
            >>> (Expression.cell(0) ** 2).evaluate(carev.Integers(5), {0: np.arange(5)}).tolist()
            [0, 1, 4, 4, 1]
        """
        read = self.cells
        if missing := set(read).difference(cells):
            raise InputError(f"the expression reads cell {min(missing)}, which was not given")
        shape = np.broadcast_shapes(*{np.shape(cell) for cell in cells.values()})
        arrays = [np.broadcast_to(cells[offset], shape) for offset in read]
        return Evaluation(self.subterms(), states).outputs(arrays, shape)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("an Expression cannot be changed")

    def __delattr__(self, name: str) -> None:
        raise AttributeError("an Expression cannot be changed")

    def __reduce__(self) -> tuple[Any, ...]:
        # The list is flat, since pickle would recurse as deep as the expression is.
        place = {term: index for index, term in enumerate(self.subterms())}
        rows = [(t.operator, t.number, tuple(place[o] for o in t.operands)) for t in place]
        return _from_rows, (rows,)

    def __repr__(self) -> str:
        subterms = self.subterms()
        if len(subterms) <= _SHOWN and len(text := self.fold(_text)) <= _LONGEST_TEXT:
            return f"<Expression: {text}>"
        return f"<Expression: {len(subterms):,} subterms on {len(self.cells):,} cells>"


_interned: weakref.WeakValueDictionary[tuple[Any, ...], Expression] = weakref.WeakValueDictionary()


def _make(operator: Operator, number: int, operands: tuple[Expression, ...] = ()) -> Expression:
    key = (operator, number, *map(id, operands))  # An expression keeps its operands alive.
    if (found := _interned.get(key)) is None:
        found = object.__new__(Expression)
        object.__setattr__(found, "operator", operator)
        object.__setattr__(found, "number", number)
        object.__setattr__(found, "operands", operands)
        _interned[key] = found
    return found


def _operand(value: Expression | int) -> Expression:
    return value if isinstance(value, Expression) else Expression.constant(value)


def _from_rows(rows: Sequence[_Row]) -> Expression:
    made: list[Expression] = []
    for operator, number, places in rows:
        made.append(_make(operator, number, tuple(made[place] for place in places)))
    return made[-1]


def _text(term: Expression, texts: list[str]) -> str:
    """A subterm written out. It is cut short, since shared subterms can double it at each level."""
    loose = {"product": ("sum",), "power": ("sum", "product", "power")}.get(term.operator, ())
    parts = [
        f"({text})" if operand.operator in loose else text
        for operand, text in zip(term.operands, texts, strict=True)
    ]
    number = quote(term.number)
    return {
        "cell": f"x[{number}]",
        "constant": number,
        "sum": " + ".join(parts),
        "product": "*".join(parts),
        "power": f"{''.join(parts)}^{number}",
        "select": f"select({', '.join(parts)})",
    }[term.operator][: _LONGEST_TEXT + 1]


ZERO, ONE = Expression.constant(0), Expression.constant(1)
