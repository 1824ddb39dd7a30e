"""Are rules the same map? If not, where do they differ, and does anything relate them?

Programs and papers number and tabulate a rule by different conventions. A *rereading* takes a rule
to the one that its table or number stands for under another convention.
"""

import itertools
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import attrs
import numpy as np

from carev._base import clock, progress
from carev._base.display import Report, Result
from carev._base.errors import EngineError, LimitError
from carev._base.integers import counted, to_digits
from carev._base.text import listing, shorten
from carev._input.configuration import to_text
from carev._input.labels import in_labels, state_text
from carev._input.names import StatesLike
from carev._input.rules import RuleLike, as_rule
from carev._model import tables
from carev._model.neighbourhood import Offsets, OffsetsLike, RadiusLike, describe_offsets
from carev._model.rule import Rule, TableRule, core_of, is_traced, outputs_of
from carev._model.rule.decisions import differing_window
from carev._model.scheme import uniform
from carev._model.states import same_labels
from carev._model.symmetry import Symmetry, symmetry_between

Groups: TypeAlias = tuple[tuple[int, ...], ...]

_PAIRED = 16  # Among so many different maps, every pair is tried for conventions.


def _digits_reversed(rule: Rule) -> Rule:
    return TableRule(rule.states, rule.offsets, rule.tabulate()[::-1])


def _cells_reversed(rule: Rule) -> Rule:
    offsets, ends = list(rule.offsets), rule.offsets[0] + rule.offsets[-1]
    if offsets == [ends - offset for offset in reversed(offsets)]:
        return rule.mirrored().shifted(ends)  # This needs no table.
    table = tables.mirror(rule.tabulate(), rule.states.size, len(offsets))
    return TableRule(rule.states, offsets, table)


def _centre_first(rule: Rule) -> Rule | None:
    if 0 not in rule.offsets:
        return None
    cube = rule.tabulate().reshape((rule.states.size,) * len(rule.offsets))
    return TableRule(rule.states, rule.offsets, np.moveaxis(cube, 0, rule.offsets.index(0)).ravel())


def _ddlab_packing(rule: Rule) -> Rule | None:
    q, number = rule.states.size, rule.wolfram_number()
    digits = to_digits(number, 1 << (q - 1).bit_length(), q ** len(rule.offsets))
    return TableRule(rule.states, rule.offsets, digits) if digits.max() < q else None


_REREADINGS: dict[str, Callable[[Rule], Rule | None]] = {
    "digits-reversed": _digits_reversed,
    "cells-reversed": _cells_reversed,
    "centre-first": _centre_first,
    "ddlab-packing": _ddlab_packing,
}
_IN_WORDS = {
    "digits-reversed": "the table's digits in reverse",
    "cells-reversed": "the cells in reverse",
    "centre-first": "the centre cell first",
    "ddlab-packing": "each entry packed into whole bits, as DDLab does",
    "shifted": "the neighbourhood shifted",
}


def _conventions_between(a: Rule, b: Rule) -> tuple[tuple[str, ...], bool]:
    """The conventions under which one of two unequal rules is the other, and if all were tried."""
    found, is_complete = [], True
    for name, reread in _REREADINGS.items():
        try:
            with clock.timed():
                if reread(a) == b or reread(b) == a:
                    found.append(name)
        except LimitError:
            # A convention for tables says nothing of a rule that was never written as one.
            is_complete &= not any(isinstance(rule, TableRule) for rule in (a, b))
    try:
        with clock.timed():
            if a.shifted(b.reduced().offsets[0] - a.reduced().offsets[0]) == b:
                found.append("shifted")
    except LimitError:
        is_complete = False
    return tuple(found), is_complete


@attrs.frozen(repr=False)
class Comparison(Result):
    """How two or more rules relate. It is true when they are all equal.

    Attributes:
        rules: The rules as they were given.
        equal: Whether they are all the same map.
        offsets: The cells that any of them reads.
        groups: The positions of the rules, from 0, in groups of equal maps.
        classes: Likewise, in groups that a mirror, a relabelling and a shift relate.
        conventions: The names of the conventions under which one rule is another:
            "digits-reversed", "cells-reversed", "centre-first", "ddlab-packing" and "shifted".
        symmetry: What takes the first of two unequal rules to the second, if something does.
        window: States of the cells on which two rules differ.
        outputs: The state number that each of the two gives there.
        traced: Whether some rule was read by tracing its code.
        incomplete: The names of the values that a limit kept from being found.

    Examples:
        >>> found = compare("30", "110")
        >>> found.equal, found.window, found.outputs
        (False, '100', (1, 0))
    """

    rules: tuple[Rule, ...]
    equal: bool
    offsets: Offsets
    groups: Groups
    classes: Groups | None
    traced: bool
    symmetry: Symmetry | None = None
    window: str | None = None
    outputs: tuple[int, int] | None = None
    incomplete: tuple[str, ...] = ()
    _rereadings: tuple[tuple[int, int, tuple[str, ...]], ...] = ()

    @property
    def conventions(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for _, _, names in self._rereadings for name in names))

    def __bool__(self) -> bool:
        return self.equal

    def to_json(self) -> dict[str, Any]:
        symmetry = self.symmetry and {
            "name": str(self.symmetry),
            "mirror": self.symmetry.mirror,
            "relabel": list(self.symmetry.relabel),
            "shift": self.symmetry.shift,
        }
        return {
            "summary": str(self),
            "read_as": [str(rule) for rule in self.rules],
            "traced": self.traced,
            "equal": self.equal,
            "groups": [list(group) for group in self.groups],
            "classes": self.classes and [list(group) for group in self.classes],
            "conventions": list(self.conventions),
            "symmetry": symmetry,
            "offsets": list(self.offsets),
            "window": self.window,
            "outputs": self.outputs and list(self.outputs),
            "incomplete": list(self.incomplete),
        }

    def __str__(self) -> str:
        if self.equal:
            return "The same map."
        if self.rules[2:]:
            classes = ""
            if self.classes:
                classes = f", in {counted(len(self.classes), 'symmetry class', 'symmetry classes')}"
            return f"{len(self.rules)} rules are {len(self.groups)} different maps{classes}."
        if self.symmetry:
            return f"Different maps, related by {self.symmetry}."
        if not same_labels(self.rules[0].states, self.rules[1].states):
            return "Different maps, on different states."
        if self.conventions:
            return "Different maps, but one is the other read by another convention."
        return "Different maps." if self.incomplete else "Different maps, related by no symmetry."

    def _report(self) -> Report:
        many = len(self.rules) > 2
        labels = (
            [f"rule {place}" for place in range(len(self.rules))] if many else ["first", "second"]
        )
        facts = list(zip(labels, map(str, self.rules), strict=True))
        if self.traced:
            facts.append(("traced", "a rule was read by tracing its code, with no table"))
        for label, groups in (("equal", self.groups), ("symmetric", self.classes)) if many else ():
            if shared := [f"rules {listing(group)}" for group in groups or () if group[1:]]:
                facts.append((label, "; ".join(shared)))
        if self.window and self.outputs:
            states = self.rules[0].states
            window = shorten(in_labels(self.window, states))
            outputs = listing([state_text(output, states) for output in self.outputs])
            facts.append(
                ("window", f"{window} on {describe_offsets(self.offsets)} gives {outputs}")
            )
        for one, other, names in self._rereadings:
            ways = ", or with ".join(_IN_WORDS[name] for name in names)
            which = f"rule {other} is rule {one}" if many else "one is the other"
            facts.append(("convention", f"{which} with {ways}"))
        if self.incomplete:
            facts.append(("not found", f"{listing(self.incomplete)}, within --max-entries"))
        return Report(str(self), facts)


def _merged(groups: Groups, related: Callable[[int, int], object]) -> Groups:
    """Join the groups whose first members an equivalence relates."""
    joined: list[list[int]] = []
    for done, group in enumerate(groups):
        progress.report("rules compared", done, len(groups))
        if home := next((found for found in joined if related(found[0], group[0])), None):
            home += group
        else:
            joined.append(list(group))
    return tuple(tuple(sorted(group)) for group in joined)


def _with_window(result: Comparison, cores: Sequence[Rule]) -> Comparison:
    """Add a window on which two unequal rules differ, checked against the rules as given."""
    states = differing_window(*map(core_of, cores)) or {}
    window = np.array([states.get(offset, 0) for offset in result.offsets], cores[0].states.dtype)
    cells = dict(zip(result.offsets, window[:, None], strict=True))
    one, other = (int(outputs_of(r, [cells[o] for o in r.offsets])[0]) for r in result.rules)
    if one == other:
        raise EngineError("the window on which the rules should differ does not pass the check")
    return attrs.evolve(result, window=to_text(window, cores[0].states), outputs=(one, other))


@clock.timed()
def compare(
    first: RuleLike,
    second: RuleLike,
    *more: RuleLike,
    states: StatesLike | None = None,
    radius: RadiusLike | None = None,
    offsets: OffsetsLike | None = None,
) -> Comparison:
    """Compare rules as maps, whatever their encodings and padding.

    Args:
        first: A `Rule`, or text for `parse`.
        second: Another.
        *more: Any number of others.
        states: For the rules that are given as text, as in `parse`.
        radius: Likewise.
        offsets: Likewise.

    Returns:
        Which are equal, which a symmetry relates, and under which conventions one is another.

    Raises:
        LimitError: It could not be decided whether two wide rules are equal.

    Examples:
        >>> print(compare("110", "124"))
        Different maps, related by the mirror.
        >>> compare("table:01101110", "table-ascending:01101110").conventions
        ('digits-reversed',)
        >>> compare("150", "30", "p+q+r").groups
        ((0, 2), (1,))
    """
    given = (first, second, *more)
    all_objects = all(isinstance(rule, Rule) for rule in given)
    rules = tuple(
        uniform(
            as_rule(rule)
            if isinstance(rule, Rule) and not all_objects
            else as_rule(rule, states, radius, offsets),
            "compare",
        )
        for rule in given
    )
    cores = [rule.reduced() for rule in rules]
    groups = _merged(
        tuple((place,) for place in range(len(rules))), lambda i, j: cores[i] == cores[j]
    )
    incomplete, symmetries, rereadings = [], dict[tuple[int, int], Symmetry | None](), []

    def alike(i: int, j: int) -> bool:
        return same_labels(cores[i].states, cores[j].states)

    def symmetric(i: int, j: int) -> Symmetry | None:
        return symmetries.setdefault(
            (i, j), symmetry_between(cores[i], cores[j]) if alike(i, j) else None
        )

    try:
        with clock.timed():
            classes: Groups | None = _merged(groups, symmetric)
    except LimitError:
        classes, incomplete = None, ["classes"] if more else ["symmetry", "classes"]
    for (i, *_), (j, *_) in itertools.combinations(groups[:_PAIRED], 2):
        if alike(i, j):
            names, is_complete = _conventions_between(rules[i], rules[j])
            if names:
                rereadings.append((i, j, names))
            if not is_complete:
                incomplete.append("conventions")
    if len(groups) > _PAIRED:
        incomplete.append("conventions")
    result = Comparison(
        rules,
        len(groups) == 1,
        tuple(sorted({offset for rule in rules for offset in rule.offsets})),
        groups,
        classes,
        any(map(is_traced, cores)),
        None if more else symmetries.get((0, 1)),
        incomplete=tuple(dict.fromkeys(incomplete)),
        rereadings=tuple(rereadings),
    )
    return result if more or result.equal or not alike(0, 1) else _with_window(result, cores)
