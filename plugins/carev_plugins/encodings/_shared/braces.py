"""Rule numbers that bring their states and cells: Wolfram Language's braces, and Golly's names.

The forms are those of the reference page of Wolfram Language's `CellularAutomaton`: {n, k, r},
{n, {k, 1}, r} for a totalistic code, and {n, {k, {w, ...}}, r} for a weighted one. In place of r
there may be a list of offsets, {{-1}, {0}, {1}}.
"""

import re
from typing import NamedTuple

import attrs

import carev
from carev.toolkit import quote
from carev_plugins.encodings._shared.tables import offsets_for, span_of
from carev_plugins.encodings._shared.text import squeezed

GOLLY_CODE = r"[cC]([0-9]++)[kK]([0-9]{1,9})[rR]([0-9]{1,9})"

_SMALL = r"\s*+[0-9]{1,99}+\s*+"
_OFFSET = r"\s*+\{\s*+-?[0-9]{1,99}+\s*+\}\s*+"
_BRACES = (
    r"\{\s*+(?P<number>[^,{}]++)"
    rf"(?:,(?:(?P<k>{_SMALL})|\s*+\{{(?P<summed>{_SMALL}),\s*+"
    rf"(?:1|\{{(?P<weights>{_SMALL}(?:,{_SMALL})*+)\}})\s*+\}}\s*+)"
    r"(?:,(?:\s*+(?P<listed>\{)(?=[0-9 ]))?(?P<r>[0-9/. ]{1,99}+)(?(listed)\})\s*+"
    rf"|,\s*+\{{(?P<offsets>{_OFFSET}(?:,{_OFFSET})*+)\}}\s*+)?)?\}}"
)


class Unbraced(NamedTuple):
    """The text of a number, the reading that its braces fix, and a weight for each cell."""

    number: str
    reading: carev.Reading
    weights: tuple[int, ...] | None = None


def _in_braces(text: str) -> str:
    code = re.fullmatch(GOLLY_CODE, text) if text[:1] in ("c", "C") else None
    return code.expand(r"{\1, {\2, 1}, \3}") if code else text


def is_totalistic(text: str) -> bool:
    """Whether this is a code for the window's sum, weighted or not."""
    text = _in_braces(text)
    return text.startswith("{") and bool((match := re.fullmatch(_BRACES, text)) and match["summed"])


def _of_radius(radius: str) -> tuple[int, ...]:
    match = re.fullmatch(r"([0-9]+)(/2|\.5|\.0|)", radius)
    if not match:
        raise carev.InputError(f"the radius in braces is whole or a half, not {quote(radius)}")
    others = int(match[1]) if match[2] == "/2" else 2 * int(match[1]) + (match[2] == ".5")
    return span_of([-others // 2, others // 2])  # An odd one out goes to the left.


def _listed(text: str) -> tuple[int, ...]:
    offsets = tuple(map(int, re.findall("-?[0-9]+", text)))
    carev.Limits.current().require("radius", max(map(abs, offsets)), "the rule")
    if offsets != tuple(sorted({*offsets})):
        raise carev.InputError(
            f"with the offsets {quote(squeezed(text))}, a window could be read in that order or"
            " from left to right; list each offset once, in ascending order"
        )
    return offsets


def unbrace(text: str, reading: carev.Reading) -> Unbraced:
    """Take a number out of its braces. Any other text is left as it is."""
    text = _in_braces(text)
    if not text.startswith("{"):
        return Unbraced(text, reading)
    match = re.fullmatch(_BRACES, text)
    if not match:
        raise carev.InputError(
            f"cannot read {quote(text)}; write {{number, states, radius}} as in {{1599, 3, 1}},"
            " or put vector: before one rule for each cell"
        )
    if k := (match["k"] or match["summed"] or "").strip():
        if reading.given_states and reading.states.size != int(k):
            raise carev.InputError(
                f"the braces say {int(k)} states, not the given {reading.states};"
                " leave out --states"
            )
        states = reading.given_states or carev.Integers(int(k))
        reading = attrs.evolve(reading, given_states=states)
    if match["r"] or match["offsets"]:
        radius = (match["r"] or "").strip().replace(" / ", "/")
        offsets = _of_radius(radius) if match["r"] else _listed(match["offsets"])
        if reading.given_offsets not in (None, offsets):
            said = f"radius {radius}" if radius else "a list of offsets"
            raise carev.InputError(
                f"the braces say {said}, which is not the given neighbourhood;"
                " leave out --radius and --offsets"
            )
        reading = attrs.evolve(reading, given_offsets=offsets)
    weights = tuple(map(int, re.findall("[0-9]+", match["weights"] or ""))) or None
    if weights:
        offsets = offsets_for(len(weights), reading, "the list of weights")
        reading = attrs.evolve(reading, given_offsets=offsets)
    return Unbraced(match["number"].strip(), reading, weights)
