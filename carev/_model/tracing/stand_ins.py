"""Stand-ins for cells, which hold a value for every window at once, as a decision diagram.

Only the operations in `_define_operators` are trusted. An operator combines diagrams leaf by leaf,
with Python's own operator on the real values. Where Python needs one answer, as for `if`, the run
takes one that is still possible and narrows its *condition* to the windows that give it. The others
wait for later runs. The conditions of all runs part the windows, so their results make up the rule.

Any other compiled code, such as `math.floor` or `%` on text, may treat a real value better than
the conversion that it asks of a stand-in. So it gets no answer. The run is dropped, and starts
again once for each value of that stand-in, with the real value in its place from the beginning.
"""

import dis
import functools
import operator
import sys
import types
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Any, NoReturn

import attrs

from carev._model.expression.diagrams import Diagrams, Node
from carev._model.tracing import leaves
from carev._model.tracing.audit import Audit, UnsureError, is_own, place

# Up to Python 3.11, `sum` is `+` from left to right. Later ones compensate for rounding.
_SUM_IS_PLAIN = sys.version_info < (3, 12)
_BINARY_OP = dis.opmap["BINARY_OP"]
_IN_PLACE_ADD = 13  # This is the argument of that instruction for `+=`.


class Restart(BaseException):
    """The run is dropped. Runs with a real value in place of a stand-in now wait instead."""


@attrs.frozen
class _Plan:
    """A run that waits.

    Attributes:
        condition: Its windows.
        settled: The one value that each of some diagrams has in those windows.
        real: Those of them for which the code gets that value, and no stand-in.
        real_steps: The same for totals, each at one step of the run alone. The same diagram may
            turn up halfway through another `sum`, which must go on with a stand-in.
    """

    condition: Node
    settled: dict[Node, Any] = attrs.field(factory=dict)
    real: frozenset[Node] = frozenset()
    real_steps: frozenset[tuple[int, Node]] = frozenset()


class Runs:
    """The runs of one function, each under a condition of its own.

    Attributes:
        condition: The windows that take the current run's branches.
        waiting: The runs to come.
        is_dropped: Whether the current run is void, in case the `Restart` was swallowed.
        last_branch: Where the function last needed one real value of several.
        doubt: What stopped the trace, in case the exception that said so was swallowed.
    """

    def __init__(self, diagrams: Diagrams, audit: Audit) -> None:
        self.diagrams, self._audit = diagrams, audit
        self.condition = diagrams.leaf(True)
        self._plan = _Plan(self.condition)
        self.waiting = [self._plan]
        self._settled: dict[Node, Any] = {}
        self._step = self._scanned = 0
        self.is_dropped = self._may_raise = self._has_floats = self._busy = False
        self.last_branch = self.doubt = ""

    def begin(self) -> None:
        """Start the next run that waits."""
        self._plan, self._step, self.is_dropped = self.waiting.pop(), 0, False
        self.condition, self._settled = self._plan.condition, dict(self._plan.settled)

    def _where(self) -> str:
        frame = sys._getframe()
        while is_own(frame) and frame.f_back:
            frame = frame.f_back
        return place(frame.f_code, frame.f_lineno)

    def give_up(self, doubt: str) -> NoReturn:
        self.doubt = self.doubt or doubt + self._where()
        raise UnsureError(self.doubt)

    def node_of(self, value: Any) -> Node:
        """The diagram of a stand-in, of a plain value, or of a tuple that holds both."""
        if isinstance(value, StandIn):
            return value._node
        if type(value) in (tuple, Window) and value:
            return self.diagrams.apply(leaves.on_leaves(leaves.pack), *map(self.node_of, value))
        if not isinstance(value, Hashable) or isinstance(value, frozenset):
            self.give_up(f"combines a cell with a {type(value).__name__}")
        return self.diagrams.leaf(value)

    def value_of(self, node: Node) -> Any:
        """What the code gets for a diagram: a stand-in, unless it is constant or must be real."""
        if node in self.diagrams.value:
            return self.diagrams.value[node]
        return self._settled[node] if node in self._plan.real else StandIn(self, node)

    def _unwatched(self, work: Callable[..., Any], *arguments: Any) -> Any:
        """Work on the diagrams, which the audit would only slow down."""
        if self.is_dropped:
            raise Restart
        if self._busy:
            self.give_up("combines a cell with an object that holds other cells")
        watcher, self._busy = sys.getprofile(), True
        sys.setprofile(None)
        try:
            return work(*arguments)
        finally:
            self._busy = False
            sys.setprofile(watcher)

    def _apply(self, function: Callable[..., Any], operands: Sequence[Any]) -> Node:
        diagrams = self.diagrams
        node = diagrams.apply(leaves.on_leaves(function), *map(self.node_of, operands))
        for new in range(self._scanned, len(diagrams.cell)):
            if new in diagrams.value:
                self._may_raise |= isinstance(diagrams.value[new], leaves.Raised)
                self._has_floats |= leaves.is_float(diagrams.value[new])
        self._scanned = len(diagrams.cell)
        if (
            self._may_raise
            and self._failure(node)
            and (cause := self._failure(self._allowed(node)))
        ):
            self.give_up(cause)
        return node

    def _values(self, node: Node) -> list[Any]:
        return [self.diagrams.value[leaf] for leaf in self.diagrams.leaves(node)]

    def _failure(self, node: Node) -> str | None:
        return next((v.cause for v in self._values(node) if isinstance(v, leaves.Raised)), None)

    def _allowed(self, node: Node) -> Node:
        """The diagram, with an ellipsis in the windows that the condition excludes."""
        return self.diagrams.select(self.condition, [self.diagrams.leaf(Ellipsis), node])

    def _options(self, node: Node) -> list[tuple[Any, Node]]:
        """Each value that the condition allows, with the condition narrowed to it."""
        if node in self._settled:
            return [(self._settled[node], self.condition)]
        diagrams, allowed = self.diagrams, self._allowed(node)
        options = [
            (value, diagrams.apply(functools.partial(operator.is_, value), allowed))
            for leaf in diagrams.leaves(allowed)
            if (value := diagrams.value[leaf]) is not Ellipsis
        ]
        if len(options) > 1:
            self.last_branch = self._where()
        return options

    def _wait(self, plan: _Plan, node: Node, options: list[tuple[Any, Node]]) -> None:
        for value, condition in options:
            settled = {**self._settled, node: value}
            self.waiting.append(_Plan(condition, settled, plan.real, plan.real_steps))

    def lift(self, function: Callable[..., Any], *operands: Any) -> Any:
        """A function of stand-ins and plain values."""
        return self.value_of(self._unwatched(self._apply, function, operands))

    def choose(self, function: Callable[..., Any], *operands: Any) -> Any:
        """One value of a function of stand-ins. The other values get runs of their own."""
        return self._unwatched(self._choose, function, operands)

    def _choose(self, function: Callable[..., Any], operands: Sequence[Any]) -> Any:
        node = self._apply(function, operands)
        if node in self.diagrams.value:
            return self.diagrams.value[node]
        first, *others = self._options(node)
        self._wait(self._plan, node, others)
        self._settled[node], self.condition = first
        return self._settled[node]

    def restart(self, stand_in: "StandIn") -> NoReturn:
        """Drop the run, for one with each real value in place of a stand-in."""
        node, step, plan = stand_in._node, stand_in._step, self._plan
        # A real value changes the steps that follow it, so what was known of those is void.
        if step is None:
            plan = attrs.evolve(plan, real=plan.real | {node}, real_steps=frozenset())
        else:
            earlier = frozenset(known for known in plan.real_steps if known[0] < step)
            plan = attrs.evolve(plan, real_steps=earlier | {(step, node)})
        self._wait(plan, node, self._unwatched(self._options, node))
        self.is_dropped = True
        raise Restart

    def _is_ever(self, test: Callable[..., bool], *operands: Any) -> bool:
        """Whether a test holds in some window."""
        return True in self._values(self._unwatched(self._apply, test, operands))

    def may_be_summing(self, frame: types.FrameType) -> bool:
        """Whether a `+` or `*` that comes from this frame may be a step of `sum` or `sumprod`."""
        if not self._audit.reaches_sum:
            return False
        instruction, argument = frame.f_code.co_code[frame.f_lasti : frame.f_lasti + 2]
        if instruction != _BINARY_OP:
            return True
        # This happens in `a += map(sum, b)`.
        return argument == _IN_PLACE_ADD and self._audit.reaches_map

    def check_count(self, left: Any, right: Any) -> None:
        """Make a sum real if it may be a step of `itertools.count` from a truth value.

        Python counts from 1 in place of True. With a stand-in it would start at the True itself.
        """
        if self._audit.reaches_count and self._is_ever(leaves.is_bool, left):
            self.restart(left if isinstance(left, StandIn) else right)

    def total(self, function: Callable[..., Any], left: Any, right: Any) -> Any:
        """A step of `sum` or `math.sumprod`, which round real floats less than `+` and `*` do.

        It is trusted if nothing was rounded. Otherwise the first stand-in that went into the total
        is made real. The result is a stand-in even if it is constant, so that later steps show.
        """
        node = self._unwatched(self._apply, function, (left, right))
        self._step += 1
        if (self._step, node) in self._plan.real_steps:
            return self._settled[node]
        result = StandIn(self, node, self._step)
        operands = [operand for operand in (left, right) if isinstance(operand, StandIn)]
        first, is_product = operands[0], function is operator.mul
        result._has_product = is_product or any(operand._has_product for operand in operands)
        result._first = first
        if not is_product and first._first is not None and (first is left or first._has_product):
            result._first = first._first
        if self._has_floats and not is_product:
            # A plain float on the left, or a product, may have been rounded out of sight.
            if result._has_product or leaves.is_float(left):
                is_unsure = self._is_ever(leaves.is_float, result)
            else:
                is_unsure = self._is_ever(leaves.is_rounded, left, right, result)
            if is_unsure:
                self.restart(result._first)
        return result


class StandIn:
    """A value that depends on the window."""

    __slots__ = ("_first", "_has_product", "_node", "_runs", "_step")
    __array_ufunc__ = None  # This makes numpy's scalars leave their operators to this class.

    def __init__(self, runs: Runs, node: Node, step: int | None = None) -> None:
        self._runs, self._node = runs, node
        # These three are for the results of `Runs.total`.
        self._step, self._has_product = step, False
        self._first: StandIn | None = None

    def __int__(self) -> Any:
        # `%d` asks for this too, and agrees with `int` on numbers alone.
        whole = self._runs.choose(leaves.whole_part, self)
        return self._runs.restart(self) if whole == "" else whole

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return self._runs.lift(getattr, self, name)

    def __call__(self, *arguments: Any) -> Any:
        return self._runs.lift(leaves.call, self, *arguments)

    def __iter__(self) -> Iterator[Any]:
        items = self._runs.lift(tuple, self)
        return iter([items[place] for place in range(len(items))])


def _operator(function: Callable[..., Any], way: str, *, reflected: bool = False) -> Any:
    may_be_total = function in (operator.add, operator.mul) and not _SUM_IS_PLAIN

    def method(self: StandIn, *others: Any) -> Any:
        operands = (others[0], self, *others[1:]) if reflected else (self, *others)
        if function is operator.add:
            self._runs.check_count(*operands)
        if may_be_total and self._runs.may_be_summing(sys._getframe(1)):
            return self._runs.total(function, *operands)
        return getattr(self._runs, way)(function, *operands)

    return method


def _restart(self: StandIn, *_: object, **__: object) -> NoReturn:
    self._runs.restart(self)


def _define_operators() -> None:
    binary = "add sub mul floordiv truediv mod lshift rshift and or xor"
    functions = {name: getattr(operator, f"__{name}__") for name in binary.split()}
    for name, function in {**functions, "pow": pow, "divmod": divmod}.items():
        setattr(StandIn, f"__{name}__", _operator(function, "lift"))
        setattr(StandIn, f"__r{name}__", _operator(function, "lift", reflected=True))
    for name in ("eq", "ne", "lt", "le", "gt", "ge", "neg", "pos", "abs", "invert", "getitem"):
        setattr(StandIn, f"__{name}__", _operator(getattr(operator, f"__{name}__"), "lift"))
    StandIn.__round__ = _operator(round, "lift")  # type: ignore[attr-defined]
    for function in (bool, len, operator.contains):
        setattr(StandIn, f"__{function.__name__}__", _operator(function, "choose"))
    conversions = "index float complex trunc array bytes hash str repr format"
    for name in conversions.split():
        setattr(StandIn, f"__{name}__", _restart)


_define_operators()


def _equals(cell: Any, value: Any) -> Any:
    """`==` as a tuple uses it, which gives a `bool` even for numpy's scalars."""
    for operand in (cell, value):
        if isinstance(operand, StandIn):
            return operand._runs.lift(leaves.is_equal, cell, value)
    return leaves.is_equal(cell, value)


class Window(tuple[Any, ...]):
    """A tuple of stand-ins whose searches do not branch on every cell, as a plain tuple's would."""

    __slots__ = ()
    __hash__ = tuple.__hash__

    def __getitem__(self, index: Any) -> Any:
        item = super().__getitem__(index)
        return Window(item) if isinstance(index, slice) else item

    def count(self, value: Any) -> Any:
        found = 0
        for cell in self:
            found = found + _equals(cell, value)
        return found

    def __contains__(self, value: object) -> bool:
        return bool(self.count(value) > 0)

    def __eq__(self, other: object) -> Any:
        if not isinstance(other, tuple) or len(other) != len(self):
            return NotImplemented if isinstance(other, StandIn) else False
        matches = [_equals(a, b) for a, b in zip(self, other, strict=True)]
        return functools.reduce(operator.and_, reversed(matches), True)

    def __ne__(self, other: object) -> Any:
        equal = self.__eq__(other)
        return equal if equal is NotImplemented else equal ^ True
