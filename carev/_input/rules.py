"""From what users write to rules, through the registry's encodings."""

import operator
import os
import re
from contextlib import suppress
from contextvars import ContextVar
from typing import Any, TypeAlias

import numpy as np

from carev._base.errors import InputError, guarded
from carev._base.files import read_text
from carev._base.integers import is_whole
from carev._base.limits import require
from carev._base.numerals import whole_range
from carev._base.text import listing, plain, quote, shorten
from carev._input.chains import chained, has_then, steps_of
from carev._input.composition import composed, factors_of, has_composition_sign, warn_if_unlike_then
from carev._input.labels import in_labels, warn_of_two_readings
from carev._input.names import (
    BoundaryLike,
    StatesLike,
    as_boundary,
    as_states,
    as_written_or_plain,
    boundary_over,
    find,
)
from carev._model.boundary import Boundary
from carev._model.galois_fields import galois_field
from carev._model.neighbourhood import OffsetsLike, RadiusLike, choose_offsets
from carev._model.rule import Rule, TableRule
from carev._model.scheme import Chain, Scheme, Step, check_step
from carev._model.states import Labels
from carev._model.vector import RuleVector
from carev._plugin_api.encoding import Encoding, Reading
from carev._plugin_api.registry import registry

RuleLike: TypeAlias = Step | str | int

_PLAIN_NUMBER = re.compile(r"(?i)(?:rule|code)?\s*+-?[0-9a-fx,;._+\s\\{}/]++")
# An encoding may read a rule inside its own text, and a file may name itself.
_being_read: ContextVar[tuple[tuple[str, Reading], ...]] = ContextVar("being read", default=())
_DEEPEST = 60  # Texts may stand this deep inside one another, which must fit Python's stack.


def _near(text: str) -> list[str]:
    """The ways to put an encoding's name before a short text so that it can be read."""
    readable = []
    for name, encoding in registry().things["encoding"].items() if len(text) <= 40 else ():
        with suppress(Exception):
            # Any arithmetic reads as a formula, so that would be no hint.
            if encoding.ability != "formulas" and encoding.read(text, Reading()):
                readable.append(quote(f"{name}:{text}"))
    return readable


def _takers(text: str) -> list[Encoding]:
    """The encodings that recognise a text, without those that give way to another.

    A built-in encoding gives way to a plugin, whose notation may be older than the built-in
    reading. But no plugin takes a plain number without a word. Any arithmetic is a formula, so
    the encoding of formulas gives way to all.
    """
    known, ranks = registry(), {}
    for name, encoding in known.things["encoding"].items():
        try:
            if not encoding.recognises(text):
                continue
        except Exception:
            with guarded(
                f"the encoding '{name}'", InputError
            ):  # It is too slow to enter every time.
                raise
        if not known.is_built_in("encoding", name):
            ranks[name] = 2
        else:
            ranks[name] = 0 if encoding.ability == "formulas" else 1
    if len(ranks) > 1 and _PLAIN_NUMBER.fullmatch(text):
        ranks |= {name: 2 for name, rank in ranks.items() if rank == 1}
    best = max(ranks.values(), default=0)
    return [known.things["encoding"][name] for name, rank in ranks.items() if rank == best]


def is_a_plugins(text: str) -> bool:
    """Whether an outside plugin takes a bare text, which is then no range or composition."""
    return any(not registry().is_built_in("encoding", e.name.lower()) for e in _takers(text))


def formula_in(text: str) -> str | None:
    """The formula that a text holds, if it would be read as one whatever numbers stood in it.

    Without a prefix that needs a cell, since digits and signs alone may be a Wolfram number or a
    landscape. It also needs that no plugin takes bare texts, as one might take only some.
    """
    known = registry()
    if (formulas := known.encoding_for("formulas")) is None:
        return None
    if prefix := re.match(rf"(?i){re.escape(formulas.name)}\s*:", text):
        return text[prefix.end() :]
    for name, encoding in known.things["encoding"].items():
        takes_bare_texts = type(encoding).recognises is not Encoding.recognises
        if takes_bare_texts and not known.is_built_in("encoding", name):
            return None
    return text if re.search(r"[^\W\d]", text) and _takers(text) == [formulas] else None


def rule_range(text: str) -> range | None:
    """The Wolfram numbers that a text such as 0-255 stands for, or None if it is no range.

    Examples:
        >>> rule_range("0-255"), rule_range("0..2^4-1"), rule_range("150"), rule_range("1-x0")
        (range(0, 256), range(0, 16), None, None)
    """
    if not (match := re.fullmatch(r"(?i)(?:rules?)?([-0-9a-fx_^*+.\s⁰¹²³⁴-⁹]++)", plain(text))):
        return None
    numbers = whole_range(match[1])
    return numbers if numbers and not is_a_plugins(text.strip()) else None


def _recognise(text: str) -> Encoding:
    takers = _takers(text)
    if len(takers) > 1:
        choices = listing([f"{encoding.name}:" for encoding in takers], "or")
        raise InputError(f"the rule {quote(text)} has several readings; put {choices} before it")
    if not takers:
        meant = f" did you mean {listing(near, 'or')}? If not," if (near := _near(text)) else ""
        mend = "give a Wolfram number, a formula, or"
        if not near and re.fullmatch(r"[^\W\d_]{3,}(?:[ _-][^\W\d_]{3,})*", text):
            mend = "it is no formula, and no rule goes by a name, so give its Wolfram number or"
        raise InputError(
            f"cannot read the rule {quote(text)};{meant} {mend}"
            f" ENCODING:TEXT with one of {listing(sorted(registry().things['encoding']), 'or')}"
        )
    return takers[0]


def _warn_of_numbered_outputs(rule: Step, encoding: Encoding) -> None:
    """A built-in encoding reads a table's digits as state numbers, even where they are labels."""
    core = getattr(rule, "core", rule)
    if isinstance(core, TableRule) and registry().is_built_in("encoding", encoding.name):
        warn_of_two_readings(np.unique(core.tabulate()).tolist(), core.states, "the table")


def _read_rule(text: str, reading: Reading) -> Step:
    prefix = re.match(r"([^\W\d][\w-]*)\s*:(?=(=)?)\s*", text)
    if prefix and (not prefix[2] or prefix[1].lower() in registry().things["encoding"]):
        encoding: Encoding = find("encoding", prefix[1])
        text = text[prefix.end() :]
        if text.startswith("@") and "\n" not in text:  # A Golly rule starts with @RULE.
            reading = Reading(reading.given_states, reading.given_offsets, text[1:])
            text = read_text(text[1:])
            if not text.strip():
                raise InputError(f"the file {quote(reading.file)} is empty")
    elif text.startswith("@"):
        raise InputError(f"say how the file is written, as in {quote('table:' + text)}")
    elif has_then(text) and not is_a_plugins(text):
        return chained([read_rule(step, reading) for step in steps_of(text)])
    elif has_composition_sign(text) and not is_a_plugins(text):
        return composed([read_rule(factor, reading) for factor in factors_of(text)])
    else:
        encoding = _recognise(text)
    with guarded(f"the encoding '{encoding.name}'", InputError):
        rule = encoding.read(text, reading)
    if not isinstance(rule, Step):
        raise InputError(f"the encoding '{encoding.name}' gave {quote(rule)}, not a Rule")
    check_step(rule)
    if isinstance(reading.given_states, Labels) and encoding.ability != "numbers":
        _warn_of_numbered_outputs(rule, encoding)
    return rule


def read_rule(text: str, reading: Reading) -> Step:
    """`parse`, with the states and neighbourhood already read."""
    require("characters", len(text), "the rule's text")
    text, outer = text.strip(), _being_read.get()
    if (text, reading) in outer or len(outer) > _DEEPEST:
        raise InputError(f"{quote(text)} cannot stand inside itself, or so deep inside others")
    token = _being_read.set((*outer, (text, reading)))
    try:
        return _read_or_hint(text, reading)
    finally:
        _being_read.reset(token)


def _read_or_hint(text: str, reading: Reading) -> Step:
    try:
        return as_written_or_plain(lambda each: _read_rule(each, reading), text)
    except InputError:
        name, colon, rest = text.partition(":")
        if text.lower().endswith(".py") and not (colon and len(name) > 1):
            raise InputError(
                f"a Python file is a plugin; load it with --plugin {quote(text.lstrip('@'))} (in"
                " Python, carev.register), and give a rule that it reads as ENCODING:TEXT"
            ) from None
        if not (colon and name.lower() in registry().things["encoding"]):
            name, rest = "ENCODING", text
        elif re.fullmatch(r"(?i)(?!\s*@).*\sthen\s.*", rest) and not re.search(r"(?i)\bif\b", rest):
            steps_of(text)  # This says that each step needs brackets, if one lacks them.
        if "." in rest and len(rest) < 1000 and os.path.isfile(rest):  # noqa: PTH113 - it never raises
            batch = "" if colon else ", or --batch FILE for a list of rules"
            raise InputError(f"to read that file, say {quote(f'{name}:@{rest}')}{batch}") from None
        raise


def rule_number(value: object) -> int:
    """A Wolfram number given as an integer. Anything else is refused, even if it converts."""
    if is_whole(value) and not isinstance(value, bool):
        return operator.index(value)
    mend = ""
    if galois_field(getattr(value, "field", None)):
        mend = "; say what the polynomial stands for, with carev.from_galois(poly, kind)"
    elif isinstance(value, type) and issubclass(value, Rule | Scheme):
        mend = f"; make one, as in {value.__name__}()"
    elif callable(value) and not isinstance(value, type):
        mend = "; carev.from_function makes a rule of a function"
    raise InputError(f"a rule is text, a number or a Rule instance, not {quote(value)}{mend}")


def reading_for(
    states: StatesLike | None, radius: RadiusLike | None, offsets: OffsetsLike | None
) -> Reading:
    """What an encoding is told about these options."""
    return Reading(None if states is None else as_states(states), choose_offsets(radius, offsets))


def parse(
    text: str | int,
    *,
    states: StatesLike | None = None,
    radius: RadiusLike | None = None,
    offsets: OffsetsLike | None = None,
) -> Any:
    """Read a rule as the command line does.

    Args:
        text: `ENCODING:TEXT` or `ENCODING:@FILE`. A bare integer is a Wolfram number, and a
            bare formula is a polynomial. `(f) ∘ (g)` is f after g on the line, and `(g) then (f)`
            is a step of each on one lattice.
        states: What `as_states` takes, such as 3 or "GF(4)". 2 unless the text fixes it.
        radius: 2, (1, 2) or "3/2". 1 unless the text fixes it.
        offsets: A neighbourhood with gaps, in place of `radius`.

    Returns:
        A `Rule`, a `RuleVector` where the text fixes the lattice's size, or a `Scheme`.

    Raises:
        InputError: The text has no reading, or more than one.
        LimitError: The text is too long, or stands for too large a table.

    Examples:
        >>> print(parse("3885", radius=(1, 2)))
        Wolfram number 3885, 2 states, cells -1 to 2
    """
    reading = reading_for(states, radius, offsets)
    if isinstance(text, str):
        return read_rule(text, reading)
    return TableRule.from_number(rule_number(text), reading.states, reading.offsets)


def as_rule(
    rule: RuleLike,
    states: StatesLike | None = None,
    radius: RadiusLike | None = None,
    offsets: OffsetsLike | None = None,
) -> Step:
    """A checked rule. Text and numbers are read as by `parse`; an object has its own cells."""
    if not isinstance(rule, Step):
        read: Step = parse(rule, states=states, radius=radius, offsets=offsets)
        return read
    if any(option is not None for option in (states, radius, offsets)):
        raise InputError(
            "states, radius and offsets say how to read a rule's text, and a Rule has its own;"
            " leave them out"
        )
    check_step(rule)
    return rule


def notation_of(rule: Step) -> Encoding | None:
    """The encoding in whose terms answers about this rule are given, if it asks for that."""
    encoding = getattr(rule, "written_in", None)
    return encoding if isinstance(encoding, Encoding) else None


def boundary_for(rule: Step, boundary: BoundaryLike | None) -> Boundary:
    """The given boundary, or else that of the rule's notation, or else the null boundary."""
    notation = notation_of(rule)
    if boundary is None:
        ends = as_boundary(notation.default_boundary if notation else "null")
    else:
        _refuse_other_ends(rule, ends := boundary_over(rule.states, boundary))
    warn_if_unlike_then(rule, ends)
    return ends


def _reads_outside(vector: RuleVector) -> bool:
    reach = [cell + offset for cell, own in enumerate(vector.rules) for offset in own.offsets]
    return min(reach) < 0 or max(reach) >= len(vector) or any(map(_reads_outside, vector.factors))


def _refuse_other_ends(rule: Step, ends: Boundary) -> None:
    """A word of a fixed size rotates by reading past its ends, which only its own boundary does."""
    for step in rule.steps if isinstance(rule, Chain) else ():
        _refuse_other_ends(step, ends)
    notation = notation_of(rule)
    if notation is None or not isinstance(rule, RuleVector):
        return
    if ends != as_boundary(notation.default_boundary) and _reads_outside(rule):
        raise InputError(
            f"a {notation.name} of a fixed size says itself what happens at its ends;"
            " leave out the boundary"
        )


def spelt(rule: Step, digits: str) -> str:
    """A configuration as text about this rule gives it: in its notation, or in its labels."""
    notation = notation_of(rule)
    written = notation.show_configuration(digits) if notation else digits
    return in_labels(digits, rule.states) if written == digits else written


def shown(rule: Step, digits: str) -> str:
    """`spelt`, and short enough for a sentence."""
    return shorten(spelt(rule, digits))
