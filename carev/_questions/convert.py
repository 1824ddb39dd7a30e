"""A rule in other encodings, with the properties that people ask about."""

import contextlib
import functools
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import attrs

from carev._base import clock
from carev._base.display import Report, Result
from carev._base.errors import (
    CarevError,
    InputError,
    LimitError,
    PluginWarning,
    UnsupportedError,
    guarded,
)
from carev._base.integers import counted, format_integer
from carev._base.limits import Limits
from carev._base.text import listing, plain, quote, shorten
from carev._dispatch.header import Header
from carev._input.names import StatesLike, find
from carev._input.rules import RuleLike, as_rule
from carev._model.neighbourhood import OffsetsLike, RadiusLike, describe_offsets
from carev._model.rule import Rule, essential_offsets
from carev._model.scheme import uniform
from carev._model.states import Ring
from carev._model.symmetry import class_of
from carev._plugin_api.encoding import Reading
from carev._plugin_api.properties import lattice_parameters
from carev._plugin_api.registry import registry

_UNASKED_ENTRIES = 1 << 18  # Nobody wants a longer table in every encoding at once.


def _encoding_meant(to: str) -> str:
    """The name of the encoding to write. Unless a plugin has it, "polynomial" means formulas."""
    name = to.lower() if to.lower() in registry().things["encoding"] else plain(to).lower()
    if name in ("polynomial", "formula") and name not in registry().things["encoding"]:
        name = getattr(registry().encoding_for("formulas"), "name", name)
    find("encoding", name)
    return name


def _reads_back(text: str, name: str, rule: Rule, reading: Reading) -> bool:
    with guarded(f"reading back the encoding '{name}'", InputError), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return bool(registry().find("encoding", name).read(text, reading) == rule)


def _write(rule: Rule, core: Rule, name: str) -> str:
    """A rule's text, after reading it back. `core` is the same map, and quicker to compare."""
    with guarded(f"the encoding '{name}'", InputError):
        text = registry().find("encoding", name).write(rule)
    if not isinstance(text, str):
        raise InputError(f"the encoding '{name}' wrote {quote(text)}, which is not text")
    causes = []
    # An encoding whose text fixes its own states or cells may refuse to be given any.
    for reading in _readings(core)[::-1]:
        try:
            if _reads_back(text, name, core, reading):
                return text
            causes.append("which reads back as another rule")
        except (LimitError, UnsupportedError):
            return text  # It is too large to check, or the encoding only writes.
        except InputError as error:
            causes.append(f"which it cannot read back: {error}")
    raise InputError(f"the encoding '{name}' wrote {quote(text)}, {causes[0]}")


def _readings(rule: Rule) -> list[Reading]:
    """A rule's states and offsets beside a text: neither, each alone, and both."""
    states, offsets = rule.states, tuple(rule.offsets)
    return [Reading(), Reading(states), Reading(None, offsets), Reading(states, offsets)]


def _options(text: str, name: str, core: Rule) -> dict[str, Any]:
    """The fewest of the rule's states and offsets that its text needs beside it."""
    *fewer, both = _readings(core)
    for reading in fewer:
        with contextlib.suppress(CarevError):
            if _reads_back(text, name, core, reading):
                break
    else:
        reading = both
    needed = {"states": reading.given_states, "offsets": reading.given_offsets}
    return {option: value for option, value in needed.items() if value is not None}


def _of_plugin(name: str, rule: Rule) -> bool | None:
    try:
        with guarded(f"the property '{name}'", InputError):
            holds = registry().things["property"][name](rule)
            return None if holds is None else bool(holds)
    except InputError as error:
        warnings.warn(str(error), PluginWarning, stacklevel=2)
        return None


def _least(rule: Rule) -> dict[str, Any]:
    members = class_of(rule)
    return {
        "size": len(members),
        "least": format_integer(members[0].wolfram_number()),
        "offsets": list(members[0].offsets),
    }


def _properties(given: Rule, rule: Rule) -> dict[str, Any]:
    core = rule.reduced()
    tests: dict[str, Callable[[], Any]] = {
        "depends_on": lambda: list(essential_offsets(core)),
        "balanced": core.is_balanced,
        "permutive": lambda: [offset for offset in core.offsets if core.is_permutive(offset)],
    }
    if isinstance(rule.states, Ring):
        tests["affine"] = core.is_affine
        if rule.states.is_field:
            tests["degree"] = core.algebraic_degree
    tests["symmetry_class"] = lambda: _least(rule)
    for name, function in registry().things["property"].items():
        if name not in (*tests, "affine", "degree") and not lattice_parameters(function):
            tests[name] = functools.partial(_of_plugin, name, given)
    found: dict[str, Any] = dict.fromkeys(tests)
    for name, test in tests.items():
        try:
            with clock.timed():
                clock.check()
                found[name] = test()
        except LimitError:
            continue  # It stays None, which `incomplete` reports.
    return found


def _in_words(value: Any) -> str:
    if value is None:
        return "not found within the limits"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return describe_offsets(value) if value else "no cell"
    if isinstance(value, dict):
        least = f"{shorten(value['least'])} on {describe_offsets(value['offsets'])}"
        return f"{counted(value['size'], 'rule')}; the least is {least}"
    return str(value)


@attrs.frozen(eq=False, repr=False)
class Conversion(Result):
    """A rule in some encodings. Each text reads back given the rule's states and offsets.

    Attributes:
        rule: The rule as it was given.
        encodings: The text, by the encoding's name.
        left_out: For each other encoding that was tried, why it does not hold the rule.
        properties: `depends_on`, `balanced`, `permutive` and `symmetry_class`; over a ring
            also `affine`, over a field `degree`, and every plugin's. None where one was
            not found.
        needs: With `to`, the arguments of `parse` without which the text is another rule:
            `states`, `offsets`, both or neither.

    Examples:
        >>> convert("30").properties["permutive"]
        [-1]
    """

    rule: Rule
    encodings: Mapping[str, str]
    left_out: Mapping[str, str]
    properties: Mapping[str, Any]
    needs: Mapping[str, Any]
    _untried: Sequence[str] = ()  # The timeout came before these encodings were written.

    def to_json(self) -> dict[str, Any]:
        left, right = self.rule.radii()
        unknown = [name for name, value in self.properties.items() if value is None]
        return {
            **Header(self.rule).json(str(self)),
            "radius": [left, right] if len(self.rule.offsets) == left + right + 1 else None,
            "offsets": list(self.rule.offsets),
            "encodings": dict(self.encodings),
            "left_out": dict(self.left_out),
            "properties": dict(self.properties),
            "incomplete": ["encodings"] * bool(self._untried) + unknown,
        }

    def __str__(self) -> str:
        count = len(self.encodings)
        rest = f", and the timeout left {len(self._untried)} untried" if self._untried else ""
        return f"{count} encoding{'s hold' if count != 1 else ' holds'} the rule{rest}."

    def _report(self) -> Report:
        facts = Header(self.rule).facts()
        for name, text in self.encodings.items():
            whole = "\n" not in text and len(text) <= 2000
            facts.append((name, text if whole else f"{len(text):,} characters; use --to {name}"))
        if unfit := [name for name in self.left_out if name not in self._untried]:
            facts.append(("not in", f"{listing(unfit, 'or')}; --to says why"))
        notes = [(name.replace("_", " "), _in_words(v)) for name, v in self.properties.items()]
        return Report(str(self), facts, notes=notes)


@clock.timed()
def convert(
    rule: RuleLike,
    to: str | None = None,
    *,
    states: StatesLike | None = None,
    radius: RadiusLike | None = None,
    offsets: OffsetsLike | None = None,
) -> Conversion:
    """Write a rule in one encoding, or in all that can hold it. Each text is read back first.

    Args:
        rule: A `Rule`, or text for `parse`.
        to: The encoding's name. Without it, tables of over 2^18 entries are left out unless
            `Limits.entries` was raised.
        states: For a rule's text, as in `parse`.
        radius: Likewise.
        offsets: Likewise.

    Returns:
        The texts, and the rule's properties.

    Raises:
        UnsupportedError: The encoding `to` cannot hold the rule.
        InputError: What it wrote does not read back as the rule.

    Examples:
        >>> convert("150", "table").encodings["table"]
        '10010110'
        >>> convert("x0 + x1", "wolfram").needs
        {'offsets': (0, 1)}
    """
    given = uniform(as_rule(rule, states, radius, offsets), "convert")
    core = given.reduced().over(given.offsets)  # A Python rule is read once, and checked.
    limits = Limits.current()
    if limits.entries <= Limits().entries:
        limits = attrs.evolve(limits, entries=min(limits.entries, _UNASKED_ENTRIES))
    encodings, left_out, needs, untried = {}, {}, {}, []
    if to is not None:
        to = _encoding_meant(to)
        try:
            encodings[to] = _write(given, core, to)
            needs = _options(encodings[to], to, core)
        except UnsupportedError as error:
            raise UnsupportedError(f"'{to}' cannot hold this rule: {error}") from None
    known = registry().things["encoding"]
    for name in [] if to else sorted(known, key=lambda name: known[name].ability != "numbers"):
        try:
            with limits, clock.timed():
                clock.check()
                encodings[name] = _write(given, core, name)
        except CarevError as error:
            left_out[name] = str(error)
            if isinstance(error, LimitError) and error.limit == "timeout":
                untried.append(name)
    with limits:
        return Conversion(given, encodings, left_out, _properties(given, core), needs, untried)
