"""What a census found."""

import re
from typing import Any

import attrs

from carev._base.display import Report, Result
from carev._base.integers import brief, counted, format_integer, parse_integer
from carev._base.text import shorten
from carev._model.boundary import Boundary
from carev._model.neighbourhood import describe_offsets
from carev._model.pattern import Cycle
from carev._model.states import StateSet
from carev._questions.reversibility.sentences import describe


@attrs.frozen
class FunctionClass:
    """The rules of a space that share one R.

    Attributes:
        prefix: R(1) to R(t) as digits, for the least preperiod t.
        cycle: One least period of R after that.
        count: How many rules have this R.
        examples: Six at most: their least Wolfram numbers, or in a family the first as texts.

    Examples:
        >>> census(by_function=True).classes[5]
        FunctionClass(prefix='', cycle='01', count=2, examples=(90, 165))
    """

    prefix: str
    cycle: str
    count: int
    examples: tuple[Any, ...]


def _text(rule: int | str) -> str:
    return rule if isinstance(rule, str) else format_integer(rule)


@attrs.frozen(repr=False, kw_only=True)
class Census(Result):
    """The answer of `census`.

    Attributes:
        states: The states of the space.
        offsets: Its neighbourhood, on which rule numbers are to be read.
        boundary: Its boundary, or None on the infinite line.
        size: The cells of the lattice that properties were taken on, if `size` named one.
        where: The condition, or None in a census of everything by function.
        count: How many rules pass; up to symmetry, how many classes of rules.
        classes: In a census by function, the groups, largest first. Otherwise None.
        symmetries: Up to symmetry, what makes two rules one class. Otherwise None.
        rules: With `keep_rules`, those that pass: Wolfram numbers in ascending order, or a
            family's members as rules, in its order. Otherwise None.
        family: The family in words, or None for a whole space.
        members: How many members the family has, or None for a whole space.
        undecided: How many hit a limit. They are not in `count`, and have not failed either.
        undecided_examples: The first six of those, each as its text and the limit.

    Examples:
        >>> result = census("totalistic", boundary="ring", where="size=4")
        >>> result
        <Census: 2 of 16 members are reversible at n = 4.>
        >>> result.count, result.members, result.undecided
        (2, 16, 0)
    """

    states: StateSet
    offsets: tuple[int, ...]
    boundary: Boundary | None
    where: str | None
    count: int
    classes: tuple[FunctionClass, ...] | None = None
    symmetries: tuple[str, ...] | None = None
    rules: tuple[Any, ...] | None = None
    family: str | None = None
    members: int | None = None
    size: int | None = None
    undecided: int = 0
    undecided_examples: tuple[tuple[str, str], ...] = ()
    _has_own_cells: bool = False  # The members may say themselves which cells they read.

    def _space(self) -> str:
        cells = f"{self.states}, {describe_offsets(self.offsets)}"
        if self.family is None:
            return cells
        return self.family if self._has_own_cells else f"{self.family}, {cells}"

    def to_json(self) -> dict[str, Any]:
        """What `carev census --json` prints, as a dict. Counts and rules are strings."""
        data: dict[str, Any] = {
            "summary": str(self),
            "read_as": self._space(),
            "states": self.states.size,
            "offsets": list(self.offsets),
            "boundary": None if self.boundary is None else str(self.boundary),
            "where": self.where,
            "count": format_integer(self.count),
            "symmetries": None if self.symmetries is None else list(self.symmetries),
            "family": self.family,
            "members": None if self.members is None else format_integer(self.members),
            "undecided": format_integer(self.undecided),
            "undecided_examples": [
                {"rule": rule, "reason": reason} for rule, reason in self.undecided_examples
            ],
        }
        if self.size is not None:
            data["size"] = self.size
        if self.classes is not None:
            data["classes"] = [
                {
                    "prefix": group.prefix,
                    "cycle": group.cycle,
                    "count": format_integer(group.count),
                    "examples": list(map(_text, group.examples)),
                }
                for group in self.classes
            ]
        return data

    def _claim(self) -> str:
        one, where = self.count == 1, str(self.where)
        if self.classes is not None:
            count, among = len(self.classes), "" if self.where is None else f"with {where} "
            functions = "one function" if count == 1 else f"{count} different functions"
            return f"{among}{'has' if one else 'have'} {functions} R"
        if match := re.fullmatch("size=([0-9]+)", where):
            what = f"reversible at n = {brief(parse_integer(match[1]))}"
        elif where == "strict":
            what = "strictly reversible"
        elif where in ("injective", "surjective"):
            what = f"{where} on the line"
        else:
            return f"{'meets' if one else 'meet'} the condition '{where}'"
        return f"{'is' if one else 'are'} {what}"

    def __str__(self) -> str:
        rules = counted(self.count, "rule")
        if self.members is not None:
            rules = f"{brief(self.count)} of {counted(self.members, 'member')}"
        if self.symmetries is not None:
            rules = f"Up to symmetry, {rules}"
        sentence = f"{rules[0].upper()}{rules[1:]} {self._claim()}"
        if self.undecided:
            sentence += f", and {counted(self.undecided, 'more is', 'more are')} undecided"
        return f"{sentence}."

    def _report(self) -> Report:
        if self.family is None:
            q = self.states.size
            facts = [("space", f"{self._space()}: {q}^{q ** len(self.offsets)} rules")]
        else:
            facts = [("members", self._space())]
        if self.count >= 10**21:  # The sentence has rounded it.
            facts.append(("count", format_integer(self.count)))
        if self.boundary is not None:
            facts.append(("boundary", str(self.boundary)))
        if self.size is not None:
            facts.append(("lattice", counted(self.size, "cell")))
        facts += [("" if i else "symmetry", name) for i, name in enumerate(self.symmetries or ())]
        ring = self.boundary is not None and self.boundary.wraps(1, 1)
        notes, comma = [], ", " if self.family is None else "; "
        for group in self.classes or ():
            more = f"{comma}..." if group.count > len(group.examples) else ""
            notes += [
                (f"{group.count:,}", describe(Cycle(group.prefix, group.cycle), ring)),
                ("", "  " + comma.join(map(_text, group.examples)) + more),
            ]
        notes += [("undecided", f"{shorten(rule)}: {why}") for rule, why in self.undecided_examples]
        return Report(str(self), facts, notes=notes)
