"""The contracts of what takes text: encodings, families, and makers of boundaries and states.

Nothing says which texts such a thing takes. So it is given the examples in its docstring and in its
own refusals, and some common texts. It may refuse a guess in any way, since the core turns that
into one message.
"""

import functools
import inspect
import itertools
import math
import random
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from carev._base import clock
from carev._base.errors import CarevError, InputError, UnsupportedError
from carev._base.integers import Array, is_whole
from carev._base.text import quote
from carev._checking import stock
from carev._checking.stock import Specimen, with_options
from carev._checking.trial import MismatchError, Trial, cause_of, expect
from carev._checking.truth import same_map
from carev._input.rules import as_rule, read_rule
from carev._model.rule import Rule, TableRule
from carev._model.scheme import Step, check_step
from carev._model.states import Integers, Ring
from carev._model.vector import RuleVector
from carev._plugin_api.encoding import Encoding, Reading
from carev._plugin_api.family import Family

# A family may list all its members at once, so only small numbers are guessed for it.
_SMALL_GUESSES = ("", "2", "3", "4", "1", "1,0", "90,150")
_GUESSES = (
    *("54", "150", *_SMALL_GUESSES, "5", "30", "0,2,1,3", "1,2,0", "-1,0,1", "1,1,1"),
    *("10010110", "x0+x1*x2", "2:3"),
)
_READINGS = (
    *(Reading(), Reading(None, (0, 1, 2)), Reading(Integers(3), (0, 1))),
    *(Reading(Integers(3)), Reading(None, (-1, 0, 1, 2))),
)
_ALL_MEMBERS = 256  # Up to this many members of one list are all compared.
_SOME_MEMBERS = 32  # Of a longer list, this many are compared.
_MOST_GENERATED = 1 << 16  # At most this many members are taken from a generator.


def _examples_in(text: str, name: str) -> list[str]:
    """What follows NAME: or stands in NAME(...) somewhere in a text."""
    found = re.findall(rf"(?i)\b{re.escape(name)}(?::([^\s`'\"]+)|\(([^()]*)\))", text)
    return [after.rstrip(".,;") or inside for after, inside in found]


def accepted(
    trial: Trial,
    thing: object,
    name: str,
    take: Callable[[str], Any],
    examples: Sequence[str] = (),
    guesses: Sequence[str] = _SMALL_GUESSES,
) -> dict[str, Any]:
    """What `take` makes of each text that it accepts. It must accept the `examples`."""
    docstring = inspect.cleandoc(thing.__doc__ or "")
    shown = _examples_in(docstring, name)
    phrases = re.split(r",? or |[,;:] |as in |\.$", docstring.partition("\n")[0])
    texts = [*examples, *shown, *(each for each in phrases if re.search("[0-9]", each)), *guesses]
    made: dict[str, Any] = {}
    crashes: dict[str, Exception] = {}

    def attempt(text: str) -> None:
        try:
            made[text] = take(text)
        except Exception as error:
            clock.check()
            if text in examples:
                trial.fault("an example", quote(f"{name}:{text}"), cause_of(error))
            elif isinstance(error, CarevError):
                texts.extend(_examples_in(str(error), name)[:1] if text in guesses else [])
            elif not isinstance(error, ValueError):
                crashes[text] = error

    for place, text in enumerate(texts):
        if text not in texts[:place]:
            trial.within_time(quote(f"{name}:{text}"), attempt, text)
    # A crash on a guess may be a careless refusal, but not if the thing takes nothing at all.
    suspects = texts if set(texts) == set(crashes) else shown
    if not made and (crashed := [text for text in suspects if text in crashes]):
        trial.fault("its text", quote(f"{name}:{crashed[0]}"), cause_of(crashes[crashed[0]]))
    return made


def _under_readings(take: Callable[[Reading], Any]) -> list[tuple[Reading, Any]]:
    """What comes of one text under each reading that it is accepted with, if there is one."""
    made, errors = [], []
    for reading in _READINGS:
        try:
            made.append((reading, take(reading)))
        except Exception as error:
            clock.check()
            errors.append(error)
    if not made:
        raise errors[0]
    return made


def _reads_back(encoding: Encoding, step: Any) -> None:
    """As in `convert`, the text may need the rule's states and offsets, or refuse them."""
    try:
        text = encoding.write(step)
    except Exception as error:
        # The core asks only for rules to be written, so other steps may be refused in any way.
        if isinstance(error, InputError) or not isinstance(step, Rule):
            raise UnsupportedError(str(error)) from error
        raise
    if not isinstance(text, str):
        raise MismatchError(f"it writes {quote(text)}, which is not text")
    offsets, causes = tuple(getattr(step, "offsets", ())) or None, []
    for states, cells in itertools.product((step.states, None), (offsets, None)):
        try:
            back = encoding.read(text, Reading(states, cells))
            if isinstance(back, Step) and same_map(back, step):
                return
            causes.append("which reads back as another rule")
        except UnsupportedError:
            raise  # The encoding only writes.
        except (InputError, ValueError, TypeError, LookupError, AttributeError) as error:
            causes.append(f"which it cannot read back: {cause_of(error)}")
    raise MismatchError(f"it writes {quote(text)}, {causes[0]}")


def read_by(trial: Trial, encoding: Encoding, examples: Sequence[str] = ()) -> list[Specimen]:
    """The steps that an encoding gives for the texts that it accepts, each time the same."""
    found: list[Specimen] = []

    def take(text: str) -> list[tuple[Reading, Any]]:
        return _under_readings(functools.partial(encoding.read, text))[:2]

    def compare(text: str, reading: Reading, step: Any, subject: str) -> None:
        with trial.case("read", subject):
            if not isinstance(step, Step):
                raise MismatchError(f"it gives {quote(step)}, which is no rule, vector or scheme")
            check_step(step)
            found.append(Specimen(subject, step))
            if not _is_same(step, encoding.read(text, reading)):
                raise MismatchError("a second reading gives another rule")

    for text, made in accepted(trial, encoding, encoding.name, take, examples, _GUESSES).items():
        for reading, step in made:
            subject = with_options(f"{encoding.name}:{text}", reading)
            trial.within_time(subject, compare, text, reading, step, subject)
    return found


def _is_same(a: Any, b: Any) -> bool:
    """Whether two members are alike. A step that cannot be run is left to its own check."""
    if not (isinstance(a, Step) and isinstance(b, Step)):
        return bool(a == b)
    try:
        return a is b or same_map(a, b)
    except InputError:
        return True


def check_writing(trial: Trial, encoding: Encoding, own: Iterable[Specimen]) -> None:
    """An encoding reads back what it writes, and can be asked about any bare text."""

    def write(specimens: Iterable[Specimen]) -> None:
        for specimen in specimens:
            with trial.case("write", specimen.text):
                _reads_back(encoding, specimen.step)

    if type(encoding).write is not Encoding.write:
        rules = [each for each in stock.varied() if isinstance(each.step, Rule)]
        specimens = [*own, *stock.elementary(), *rules]
        for start in range(0, len(specimens), 32):
            trial.within_time(specimens[start].text, write, specimens[start : start + 32])
    if type(encoding).recognises is not Encoding.recognises:
        for text in (*_GUESSES[:2], *_GUESSES[3:], "x", "(30) then (90)", "é ²"):
            with trial.case("recognises", quote(text), lambda error: False):
                encoding.recognises(text)


def _listed(members: Any) -> Any:
    if isinstance(members, set | frozenset):
        raise MismatchError("a set has no order that another process would share")
    if hasattr(members, "__len__") and hasattr(members, "__getitem__"):
        return members
    return list(itertools.islice(members, _MOST_GENERATED))


def _step_of(member: Any, reading: Reading) -> Step:
    if is_whole(member):
        return TableRule.from_number(member, reading.states, reading.offsets)
    return read_rule(member, reading) if isinstance(member, str) else as_rule(member)


def _check_parts(parts: Sequence[Any], place: int, step: Step, model: Any) -> None:
    """A member has the tables that its place chooses. `model` has their states and cells."""
    rows: list[Array] = []
    for part in reversed(parts):
        place, row = divmod(place, part.__len__())
        rows.insert(0, np.asarray(part[np.array([row])])[0].astype(np.int64))
    if not isinstance(step, Rule | RuleVector):
        raise MismatchError("a scheme has no table")
    if isinstance(step, Rule) and rows[1:]:
        if not isinstance(model.states, Ring):
            raise MismatchError(f"{model.states} cannot be added, so there must be one part")
        rows = [functools.reduce(model.states.add, rows)]
    rules = step.rules if isinstance(step, RuleVector) else [step]
    own = [rule.over(model.offsets).tabulate().tolist() for rule in rules]
    if len(own[0]) != len(rows[0]):
        raise InputError(f"a row of `parts` has {len(rows[0])} entries, not {len(own[0])}")
    expect([row.tolist() for row in rows], own, "the table from `parts`", "the member")


def _check_members(
    trial: Trial, subject: str, reading: Reading, lists: Sequence[Any], is_first: bool
) -> Iterator[Specimen]:
    """Hold two lists of one family's members against each other, and the first against `parts`."""

    def excused(error: Exception) -> bool:
        # A family may ignore the options, and its members then need not fit them.
        is_guess = not is_first or reading.given_states is not None
        return isinstance(error, InputError if is_guess else UnsupportedError)

    count, parts = 0, None
    with trial.case("members", subject):
        first, second = map(_listed, lists)
        expect(second.__len__(), first.__len__(), "the second count", "the first call")
        count, offered = first.__len__(), getattr(first, "parts", None)
        if offered is not None:
            parts = list(offered)
            choices = math.prod(part.__len__() for part in parts)
            expect(choices, count, "the number of choices from `parts`", "len")
    places: Iterable[int] = range(count)
    if count > _ALL_MEMBERS:
        chance = random.Random(0)
        places = sorted({0, count - 1, *(chance.randrange(count) for _ in range(_SOME_MEMBERS))})
    text_reading = reading if parts is None else Reading(reading.states, reading.offsets)
    for place in places:
        step, which = None, f"{subject}, member {place + 1}"
        with trial.case("members", which, excused):
            member, again = first[place], second[place]
            if not _is_same(member, again):
                both = f"{quote(str(member))} and {quote(str(again))}"
                raise MismatchError(f"two calls give different rules, {both}")
            step = _step_of(member, text_reading)
        if step is not None and parts is not None:
            with trial.case("parts", which, excused):
                _check_parts(parts, place, step, first[0] if member is step else reading)
        if step is not None:
            yield Specimen(which, step)


def members_by(trial: Trial, family: Family, examples: Sequence[str] = ()) -> list[Specimen]:
    """The members that a family gives for the texts that it accepts, after checking them."""
    found: list[Specimen] = []
    ways: dict[str, Callable[[str, Reading], Any]] = {"": family.members}
    if type(family).members_of_size is not Family.members_of_size:
        ways[" --size 4"] = lambda text, reading: family.members_of_size(text, reading, 4)

    def take(text: str) -> list[tuple[str, int, Reading, Any]]:
        made, errors = [], []
        for option, members in ways.items():
            try:
                lists = _under_readings(lambda r, of=members: (of(text, r), of(text, r)))  # type: ignore[misc]
                made += [(option, rank, *each) for rank, each in enumerate(lists)]
            except Exception as error:
                clock.check()
                errors.append(error)
        if not made:
            raise errors[-1]
        return made

    for text, made in accepted(trial, family, family.name, take, examples).items():
        for option, rank, reading, lists in made:
            subject = with_options(f"{family.name}:{text}".rstrip(":"), reading) + option
            members = _check_members(trial, subject, reading, lists, rank == 0)
            trial.within_time(subject, found.extend, members)
    return found
