"""The members of a family, whichever way it was given. Each is known by its place, from 0."""

import functools
import random
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

import attrs
import numpy as np

from carev._base import clock
from carev._base.errors import CarevError, EngineError, InputError, LimitError, guarded
from carev._base.integers import Array, brief, format_integer, is_whole
from carev._base.limits import require
from carev._base.text import printable, quote, shorten
from carev._census.families.bulk_tables import Offer, template_offer
from carev._census.families.templates import Template, length_of
from carev._input.rules import as_rule, boundary_for, notation_of, read_rule
from carev._model import tables
from carev._model.boundary import Boundary
from carev._model.rule import Rule, TableRule
from carev._model.scheme import Scheme, Step, uniform
from carev._model.states import Integers
from carev._model.vector import RuleVector
from carev._plugin_api.encoding import Encoding, Reading
from carev._plugin_api.family import Family
from carev._plugin_api.registry import registry

# So many members are held against the offered tables. More catch rarer slips, but delay the start.
_CHECKED = 12
_IN_BULK = 64  # A template with fewer members is read member by member just as soon.
_NUMBERED = 1 << 10  # The Wolfram number of a table with more entries is too long to read.


@attrs.frozen(eq=False, slots=False)
class Members:
    """A sequence of rules, texts or Wolfram numbers, with what is needed to read and name them.

    Attributes:
        title: The family in a few words.
        family: The `Family` that gave the sequence, if one did.
        default_boundary: The first member's, which all must share when no boundary was given.
        filled: The tables of a template, if it has them in bulk.
    """

    sequence: Any
    reading: Reading
    title: str
    family: Family | None = None
    default_boundary: Boundary | None = None
    filled: Offer | None = None

    @functools.cached_property
    def count(self) -> int:
        with guarded(f"counting the members of {self.title}", InputError):
            return length_of(self.sequence)

    @property
    def names(self) -> tuple[str, ...]:
        """The placeholders of a template."""
        return tuple(self.sequence.values) if isinstance(self.sequence, Template) else ()

    def parameters(self, place: int) -> dict[str, str]:
        """Their values in one member."""
        return self.sequence.parameters(place) if self.names else {}

    def spread(self, most: int) -> list[int]:
        """The places of all members, or of so many, always the same and with both ends."""
        if self.count <= most:
            return list(range(self.count))
        chance = random.Random(0)
        inner = ((self.count * int(chance.random() * 2**53)) >> 53 for _ in range(most - 2))
        return sorted({0, self.count - 1, *inner})

    def rule(self, place: int) -> Step:
        """One member. Errors are raised bare, for `naming` to word."""
        rule: Step = self._read(self.sequence[place])
        if self.default_boundary and self.default_boundary != (own := boundary_for(rule, None)):
            raise InputError(
                f"its notation means the {own} boundary, and the first member's"
                f" {self.default_boundary}; give one --boundary for all"
            )
        return rule

    def _read(self, member: Any) -> Any:
        if is_whole(member):
            return TableRule.from_number(member, self.reading.states, self.reading.offsets)
        if not isinstance(member, str):
            return as_rule(member)
        if hasattr(self.sequence, "parts"):
            return read_rule(member, Reading(self.reading.states, self.reading.offsets))
        return read_rule(member, self.reading)

    def rule_with(self, place: int, table: Array) -> Step:
        """One member whose table is at hand, which spares reading its text."""
        if self.offer is None or not self._are_texts:
            return self.rule(place)
        return TableRule(self.offer.states, self.offer.offsets, table)

    def text(self, place: int) -> str:
        """One member as a RULE."""
        with self.naming(place):
            member = self.sequence[place]
            if is_whole(member):
                return format_integer(int(member))
            if isinstance(member, str):
                return member
            with suppress(LimitError), clock.timed():
                return _text_of(member, self.reading)
            return str(member)  # Writing the rule runs its code, which may be what timed out.

    def _name(self, place: int) -> str:
        name, given = f"member {brief(place + 1)} of {self.title}", self.parameters(place)
        with suppress(Exception):  # Making the member may be just what fails.
            member = self.sequence[place]
            if isinstance(member, Rule) and not type(member).__module__.startswith("carev."):
                own = getattr(member, "__dict__", {}).items()
                given = {k: repr(v) for k, v in own if isinstance(v, int | float) and k[0] != "_"}
            name = f"{'the member' if self.names else name + ','} {quote(str(member))}"
        values = ", ".join(f"{key}={shorten(value)}" for key, value in given.items())
        return printable(f"{name} with {values}" if values else name)

    @contextmanager
    def naming(self, place: int) -> Iterator[None]:
        """Put a member's name before whatever goes wrong with it."""
        try:
            yield
        except Exception as error:
            raise self.blamed(place, error) from error

    def blamed(self, place: int, error: Exception) -> Exception:
        """The same kind of error, with the member's name."""
        if isinstance(error, MemoryError):
            return error
        kind = next((k for k in (LimitError, EngineError) if isinstance(error, k)), InputError)
        return kind(
            f"{self._name(place)}: {error if isinstance(error, CarevError) else quote(error)}"
        )

    @functools.cached_property
    def first(self) -> Step | None:
        """The first member, unless there is none or it is past a limit."""
        with suppress(LimitError), self.naming(0), clock.timed():
            return self.rule(0) if self.count else None
        return None

    @functools.cached_property
    def _are_texts(self) -> bool:
        return not isinstance(self.sequence[0], Step)

    @functools.cached_property
    def offer(self) -> Offer | None:
        """The tables in bulk, if the family has them."""
        parts = getattr(self.sequence, "parts", None)
        if parts is None or self.first is None or isinstance(self.first, Scheme):
            return self.filled
        model = self.reading if self._are_texts else self.first
        with guarded(f"reading the `parts` of {self.title}", InputError):
            offer = Offer(model.states, tuple(model.offsets), list(parts))
            if offer.count != self.count or not offer.parts:
                raise InputError(
                    f"{self.title} has {brief(self.count)} members, but its `parts`, a list of"
                    f" arrays, make {brief(offer.count)}"
                )
        return offer

    def check_offer(self) -> None:
        """Hold some members against their offered tables, on which the verdicts will rest."""
        if (offer := self.offer) is None:
            return
        for place in self.spread(_CHECKED if len(offer.parts) < 2000 else 2):
            with self.naming(place):
                rule = self.rule(place)
                if isinstance(rule, RuleVector):
                    cells, offered = list(rule.rules), list(offer.cells([place])[0])
                else:
                    cells, offered = (
                        [uniform(rule, "a table in bulk")],
                        list(offer.tables([place]).T),
                    )
                own = {id(cell): cell for cell in cells}
                made = {key: cell.over(offer.offsets).tabulate() for key, cell in own.items()}
                if not np.array_equal([made[id(cell)] for cell in cells], offered):
                    raise InputError("its table is not the one that the family's `parts` give")


@attrs.frozen
class _Numbers:
    """The Wolfram numbers of a whole space, each at its own place."""

    q: int
    entries: int

    def __len__(self) -> int:
        return int(self.q**self.entries)

    def __getitem__(self, place: int) -> int:
        return place

    @functools.cached_property
    def parts(self) -> list[Array]:
        require("memory", 8 * self.q * self.entries**2, "a part for each entry of the table")
        outputs = np.arange(self.q, dtype=np.min_scalar_type(self.q - 1))[:, None]
        return [outputs * unit for unit in np.eye(self.entries, dtype=bool)[::-1]]


def whole_space(reading: Reading) -> Members:
    """Every table on the reading's states and cells."""
    q = reading.states.size
    return Members(_Numbers(q, tables.entries(q, len(reading.offsets))), reading, "the space")


def members_of(family: Any, reading: Reading, size: int | None, *, needs_size: bool) -> Members:
    """The members of NAME:TEXT, of a `Family`, of a `Template`, or of any collection of rules.

    Args:
        size: What `--size` gave. A family whose members have no size of their own ignores it.
        needs_size: Whether nothing else uses that size, so that such a family must refuse it.
    """
    if isinstance(family, Template):
        return _with_tables(Members(family, reading, str(family)))
    if not isinstance(family, str | Family):
        return Members(_as_sequence(family), reading, "the given rules")
    name, _, text = family.partition(":") if isinstance(family, str) else ("", "", "")
    found: Family = registry().find("family", name.strip()) if isinstance(family, str) else family
    text, name = text.strip(), str(getattr(found, "name", type(found).__name__))
    title = f"family {name}:{text}" if text else f"family {name}"
    takes_size = type(found).members_of_size is not Family.members_of_size
    try:
        with guarded("it", InputError):
            if size is not None and (takes_size or needs_size):
                members = found.members_of_size(text, reading, size)
                title += f" of {brief(size)} cells"
            else:
                members = found.members(text, reading)
            return Members(_as_sequence(members), reading, title, found)
    except InputError as error:
        raise InputError(f"the {printable(shorten(title))}: {error}") from error


def _with_tables(members: Members) -> Members:
    """A template's members with their tables in bulk, where those can be had and are right."""
    if _IN_BULK <= members.count < 2**62 and isinstance(first := members.first, Rule):
        with suppress(CarevError):
            offer = template_offer(members.sequence, first, members.reading)
            filled = attrs.evolve(members, filled=offer)
            filled.check_offer()
            return filled
    return members


def _as_sequence(members: Any) -> Any:
    if not isinstance(members, str | bytes | type | Mapping | RuleVector):
        if hasattr(members, "__len__") and hasattr(members, "__getitem__"):
            return members
        if isinstance(members, Iterable):
            return list(members)
    raise InputError(f"the members of a family are a sequence of rules, not {quote(members)}")


def _is_same(a: Step, b: Step) -> bool:
    """Whether two are one map of state numbers, since no text holds a user's labels."""
    if a == b:
        return True
    if not (isinstance(a, Rule) and isinstance(b, Rule)):
        return False
    a, b = a.reduced(), b.reduced()
    return tuple(a.offsets) == tuple(b.offsets) and np.array_equal(a.tabulate(), b.tabulate())


def _writers(rule: Step, reading: Reading) -> Iterator[Callable[[], str]]:
    """Ways to write a rule, the most readable first. Each may fail, or lose states or cells."""
    encodings, q = registry().things["encoding"], rule.states.size

    def by(encoding: Encoding, ending: str = "") -> Callable[[], str]:
        return lambda: f"{encoding.name}:{encoding.write(rule)}{ending}"  # type: ignore[arg-type]

    def in_braces(rule: Rule) -> str:
        radius = max(rule.radii())
        number = rule.over(range(-radius, radius + 1)).wolfram_number()
        return f"{{{format_integer(number)}, {q}, {radius}}}"

    if notation := notation_of(rule):
        yield by(notation)
    if isinstance(rule, Rule):
        if formulas := registry().encoding_for("formulas"):
            yield by(formulas, f" mod {q}" if q > 2 and isinstance(rule.states, Integers) else "")
        yield lambda: in_braces(rule)
        yield lambda: format_integer(rule.over(reading.offsets).wolfram_number())
    yield from map(by, encodings.values())


def _text_of(rule: Step, reading: Reading) -> str:
    """The first text that reads back as this rule under the census's own options."""
    q, offsets = reading.states.size, reading.offsets
    if isinstance(rule, Rule) and not notation_of(rule):
        has_cells = (rule.states.size, tuple(rule.offsets)) == (q, offsets)
        if has_cells and q ** len(offsets) <= _NUMBERED:
            return format_integer(rule.wolfram_number())
    written = []
    for write in _writers(rule, reading):
        with suppress(CarevError), guarded("an encoding"):
            written.append(write())
            read = read_rule(written[-1], reading)
            if _is_same(read, rule):
                return written[-1]
    message = "some members are listed as text that does not read back under this census's options"
    warnings.warn(f"{message}; give it their states and cells", stacklevel=2)
    return written[0] if written else str(rule)
