"""Rule vectors: a different rule in each cell."""

from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

import attrs
import numpy as np

from carev._base.display import Report
from carev._base.errors import InputError
from carev._base.integers import Array
from carev._base.limits import require
from carev._base.text import quote
from carev._model import tables
from carev._model.neighbourhood import Offsets, describe_offsets
from carev._model.rule import ExpressionRule, LinearRule, Rule, TableRule, offsets_of
from carev._model.rule.forms import is_small
from carev._model.states import StateSet, same_labels

_Step = TypeVar("_Step")
_OWN = (ExpressionRule, LinearRule, TableRule)


@attrs.frozen(init=False, eq=False, repr=False)
class RuleVector:
    """One rule for each cell, which fixes the lattice's size. The rules share their states.

    Args:
        rules: The rule of each cell, from left to right. They may be of any width.
        written_in: An `Encoding` whose default boundary and way to show configurations apply
            to answers about this vector.
        factors: Vectors that do the same when they act in turn, the first one first. Where each
            is far simpler than the whole, it is decided, stepped and undone through them.

    Attributes:
        rules: The rule of each cell, from left to right.
        states: Their states.
        offsets: The cells that any of them reads.

    Raises:
        InputError: Something in the list is no rule, or the rules differ in their states.

    Examples:
        >>> import carev
        >>> RuleVector([carev.parse(number) for number in (90, 150, 150, 90)])
        <RuleVector: vector of 4 rules, 2 states, cells -1 to 1>
    """

    rules: tuple[Rule, ...]
    states: StateSet
    offsets: Offsets
    written_in: Any
    factors: tuple["RuleVector", ...]
    _kinds: tuple[Rule, ...]
    _which: Array
    _known: dict[str, Any]

    def __init__(
        self, rules: Sequence[Rule], *, written_in: Any = None, factors: Iterable["RuleVector"] = ()
    ) -> None:
        rules = tuple(rules)
        # Long vectors repeat a few rule objects, so each is looked at once.
        kinds = {id(rule): rule for rule in rules}
        if not rules or not all(isinstance(rule, Rule) for rule in kinds.values()):
            stray = next((rule for rule in rules if not isinstance(rule, Rule)), rules)
            raise InputError(
                f"a vector needs a Rule for each cell, not {quote(stray)}; carev.parse makes one"
            )
        offsets = tuple(sorted({o for rule in kinds.values() for o in offsets_of(rule)}))
        states = rules[0].states
        if not all(same_labels(rule.states, states) for rule in kinds.values()):
            raise InputError("the rules of a vector must have the same states")
        place = {kind: index for index, kind in enumerate(kinds)}
        which = np.array([place[id(rule)] for rule in rules])
        self.__attrs_init__(
            rules, states, offsets, written_in, tuple(factors), tuple(kinds.values()), which, {}
        )

    def __len__(self) -> int:
        return len(self.rules)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, RuleVector):
            return NotImplemented
        pairs = {(id(a), id(b)): (a, b) for a, b in zip(self.rules, other.rules, strict=False)}
        return len(self) == len(other) and all(a == b for a, b in pairs.values())

    def __hash__(self) -> int:
        return hash((len(self), self.rules[0], self.rules[-1]))

    def __str__(self) -> str:
        return f"vector of {len(self):,} rules, {self.states}, {describe_offsets(self.offsets)}"

    def __repr__(self) -> str:
        return f"<RuleVector: {self}>"

    def _repr_html_(self) -> str:
        return Report(str(self)).html()


def vector_of(rules: Sequence[Rule], places: Array) -> RuleVector:
    """The vector whose cell i has `rules[places[i]]`. It takes no step in Python for each cell."""
    used, places = np.unique(places, return_inverse=True)
    few = RuleVector([rules[place] for place in used.tolist()])
    cells = np.empty(len(few), object)
    cells[:] = few.rules
    vector = object.__new__(RuleVector)
    shared = few.states, few.offsets, None, (), few._kinds
    vector.__attrs_init__(tuple(cells[places].tolist()), *shared, few._which[places], {})
    return vector


def tables_of(vector: RuleVector) -> tuple[Array, Array]:
    """The vector's tables, one to a row, and the row that each cell uses."""
    if "tables" not in vector._known:
        length = tables.entries(vector.states.size, len(vector.offsets))
        require("memory", 2 * len(vector._kinds) * length, "the vector")
        # Most rules have these cells already, and `over` would check them anew.
        cells = vector.offsets
        rows = [
            (rule if tuple(rule.offsets) == cells else rule.over(cells)).tabulate()
            for rule in vector._kinds
        ]
        vector._known["tables"] = np.stack(rows).astype(vector.states.dtype, copy=False)
    return vector._known["tables"], vector._which


def kinds_of(vector: RuleVector) -> tuple[tuple[Rule, ...], Array]:
    """The vector's different rule objects, and the place among them of each cell's."""
    return vector._kinds, vector._which


def with_wide_classes_reduced(vector: RuleVector) -> RuleVector:
    """The vector with each wide rule of a user's class traced once, and not by every engine."""
    q, kinds = vector.states.size, vector._kinds
    if (
        vector.factors
        or is_small(q, len(vector.offsets))
        or all(isinstance(rule, _OWN) for rule in kinds)
    ):
        return vector
    cores = [rule.reduced() for rule in kinds]
    return RuleVector([cores[kind] for kind in vector._which], written_in=vector.written_in)


def one_rule(rule: _Step) -> _Step | Rule:
    """The rule of a vector whose cells all have the same one. Anything else stays as it is."""
    if isinstance(rule, RuleVector) and len(rule._kinds) == 1 and not rule.factors:
        return rule.rules[0]
    return rule


def distinct_rules(rule: Rule | RuleVector) -> list[Rule]:
    """The rule, or each rule object of a vector once."""
    return [rule] if isinstance(rule, Rule) else list(kinds_of(rule)[0])
