"""What users ask for by name, such as state sets and boundaries, found in the registry."""

import re
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias, TypeVar, cast

from carev._base.errors import InputError, guarded
from carev._base.integers import format_integer, has_items
from carev._base.limits import require
from carev._base.numerals import whole_number
from carev._base.text import plain, quote
from carev._input.labels import label_numbers, labels_in, warn_of_two_readings
from carev._model.boundaries import Fixed, TwistedRing
from carev._model.boundary import Boundary, check_overrides
from carev._model.galois_fields import field_name, galois_field
from carev._model.rule import checks
from carev._model.states import Integers, Labels, StateSet
from carev._model.wiring import Wiring
from carev._plugin_api.encoding import Ability
from carev._plugin_api.registry import registry

_NAMED = r"([^\W\d][\w-]*)\s*(?:\((.*)\))?"  # This matches a name such as GF(4).

T = TypeVar("T")
StatesLike: TypeAlias = StateSet | int | str | Iterable[Any] | type
BoundaryLike: TypeAlias = Boundary | str

# Other programs' words, which are too far from carev's for a match by spelling.
_OTHER_WORDS = {
    **dict.fromkeys(["wrap", "circular", "toroidal", "torus"], "periodic"),
    **dict.fromkeys(["constant", "dirichlet"], "fixed"),
    **dict.fromkeys(["binary", "bits", "csv", "tsv", "json"], "table"),
}
# These words point to whichever encoding has the ability.
_OTHER_WORDS_FOR_ABILITIES: dict[str, Ability] = {
    **dict.fromkeys(["polynomial", "formula", "anf", "boolean"], "formulas"),
    **dict.fromkeys(["rule", "number", "decimal", "dec", "eca"], "numbers"),
    "hybrid": "vectors",
}


def find(kind: str, name: str) -> Any:
    """What is registered under a name. Another program's word for it gets a hint."""
    things, meant = registry().things[kind], _OTHER_WORDS.get(name.lower())
    if ability := _OTHER_WORDS_FOR_ABILITIES.get(name.lower()):
        meant = getattr(registry().encoding_for(ability), "name", None)
    if name.lower() not in things and meant in things:
        raise InputError(f"there is no {kind} {quote(name)}; did you mean '{meant}'?")
    return registry().find(kind, name)


def _named(kind: str, base: type, name: str, argument: str) -> Any:
    thing = find(kind, name)
    if isinstance(thing, base):
        if argument:
            raise InputError(f"the {kind} '{name}' takes no argument, so drop {quote(argument)}")
        return thing
    with guarded(f"the {kind} '{name}'", InputError):
        made = thing(argument)
    if not isinstance(made, base):
        raise InputError(f"the {kind} '{name}' gave {quote(made)}, not a {base.__name__}")
    return made


def as_written_or_plain(read: Callable[[str], T], text: str) -> T:
    """Read a text as it stands, and if that is refused, in plain characters.

    So a plugin whose notation has full-width characters keeps them, and any other gains them.
    What follows an @ is the name of a file, and stays as it is.
    """
    try:
        return read(text)
    except InputError:
        start, *file = re.split("[@＠]", text, maxsplit=1)
        if text.isascii() or (folded := "@".join([plain(start, strip=False), *file])) == text:
            raise
    return read(folded.strip())


def as_states(states: StatesLike) -> StateSet:
    """The state set that a number, a name, a field or a list of labels stands for.

    Args:
        states: A number q for the integers mod q; text such as "6", "2^31-1", "GF(4)" or
            "car,empty"; a field class of galois, which keeps its irreducible polynomial; a list
            of labels; or a `StateSet`, which is returned as it is.

    Returns:
        The state set. A prime field is the integers mod p.

    Raises:
        InputError: There are fewer than two states, or no plugin knows the name.

    Examples:
        >>> as_states("6")
        Integers(modulus=6)
    """
    if isinstance(states, StateSet):
        return states
    if field := galois_field(states):
        if not isinstance(states, type):
            raise InputError(f"states are the field's class, not its elements {quote(states)}")
        states = field_name(field)
    if isinstance(states, type):
        raise InputError(f"states are a StateSet instance or a name, not the class {quote(states)}")
    if not isinstance(states, str):
        return Labels(states) if has_items(states) else Integers(cast(int, states))
    return as_written_or_plain(_read_states, states.strip())


def _read_states(text: str) -> StateSet:
    require("digits", len(text), "the number of states")
    if (modulus := whole_number(text)) is not None:
        return Integers(modulus)
    near = re.fullmatch(r"(?i)(?:(G?F)|Z)[ _/\[{]*([0-9^]{1,20})[\]}Z]?", text)
    if near and text.lower() not in registry().things["state set"]:
        meant = f"GF({near[2]})" if near[1] else near[2]
        raise InputError(f"there is no state set {quote(text)}; did you mean '{meant}'?")
    if match := re.fullmatch(_NAMED, text):
        argument = (match[2] or "").strip()
        is_arithmetic = match[1].lower() == "gf" and re.fullmatch("[^,]*[-+−_e][^,]*", argument)
        if is_arithmetic and (order := whole_number(argument)):
            argument = format_integer(order)
        found: StateSet = _named("state set", StateSet, match[1], argument)
        return found
    # A name in full-width characters may have a comma too, and is read on the second try.
    if not re.fullmatch(_NAMED, plain(text)) and (labels := labels_in(text)):
        return labels
    raise InputError(
        "states are a number from 2 up, a name such as GF(4), or labels such as car,empty that are"
        f" not all numbers; not {quote(text)}"
    )


def as_boundary(boundary: BoundaryLike) -> Boundary:
    """The boundary that a name such as "ring" or "fixed:1,0" stands for.

    Args:
        boundary: What `--boundary` takes, or a `Boundary`, which is returned as it is.

    Returns:
        The boundary. Its `str` is its main name.

    Raises:
        InputError: No plugin knows the name, or authors use it for two boundaries.

    Examples:
        >>> print(as_boundary("ring"))
        periodic
    """
    if isinstance(boundary, Boundary):
        check_overrides(boundary)
        return boundary
    if not isinstance(boundary, str):
        raise InputError(f"a boundary is a name or a Boundary instance, not {quote(boundary)}")
    return as_written_or_plain(_read_boundary, boundary)


def _read_boundary(text: str) -> Boundary:
    name, _, argument = (part.strip() for part in text.partition(":"))
    is_known = name.lower() in registry().things["boundary"]
    if not is_known and re.match("(?i)reflect.|reflex|mirror", name):
        raise InputError(
            f"'{name}' has two meanings in the literature; say 'symmetric' for b a [a b c d] d c,"
            " or 'reflect' for c b [a b c d] c b"
        )
    found: Boundary = _named("boundary", Boundary, name, argument)
    check_overrides(found)
    return found


def boundary_over(states: StateSet, boundary: BoundaryLike) -> Boundary:
    """`as_boundary`, where the constants of `fixed:` may be labels of these states."""
    fixed = isinstance(boundary, str) and re.fullmatch(r"(?is)\s*fixed\s*[:：](.*)", boundary)
    if not fixed:
        if isinstance(found := as_boundary(boundary), TwistedRing):
            Wiring(found, states.size, 1).held(1)  # This refuses a twist of other states.
        return found
    argument, numbers = fixed[1], label_numbers(states)
    sides = [side.strip() for side in re.split("[,，、]", argument)]
    sides = [side if side in numbers else plain(side) for side in sides]
    if numbers and not all(whole_number(side) is not None for side in sides):
        if len(sides) > 2 or not all(side in numbers for side in sides):
            raise InputError(
                f"the fixed boundary takes a left and a right one of the {states},"
                f" not {quote(argument)}"
            )
        return Fixed(numbers[sides[0]], numbers[sides[-1]])
    if isinstance(found := as_boundary(boundary), Fixed):
        warn_of_two_readings([found.on_left, found.on_right], states, "the fixed boundary")
    return found


def boundary_text(boundary: Boundary, states: StateSet) -> str:
    """A boundary's name for people to read, with its constants as labels where text uses those."""
    labels = list(label_numbers(states))
    if type(boundary) is Fixed and 0 < max(boundary.on_left, boundary.on_right) < len(labels):
        return f"fixed:{labels[boundary.on_left]},{labels[boundary.on_right]}"
    return str(boundary)


# A subclass of `Rule` may give its states as `parse` takes them. Names need the registry, which
# the model does not know, so it is handed this reader.
checks.state_readers.append(as_states)
