"""Rule numbers as people write them: in decimal, hex or binary, grouped, or in braces.

Braces bring a number's states and cells. Their forms are those of the reference page of Wolfram
Language's `CellularAutomaton`: {n, k, r}, {n, {k, 1}, r} for a totalistic code, and
{n, {k, {w, ...}}, r} for a weighted one. In place of r there may be a list of offsets,
{{-1}, {0}, {1}}. Golly's names, such as C777K3R1, say the same.
"""

import math
import re
from typing import NamedTuple

import attrs

import carev
from carev.toolkit import quote, whole_number
from carev_plugins.encodings._shared.tables import offsets_for, span_of, width_of
from carev_plugins.encodings._shared.text import squeezed

GROUPED = r"[1-9][0-9]{0,2}+(?:(?:,[0-9]{3})++|(?: [0-9]{3})++|(?:_[0-9]{3})++)"
NAME = r"(?i:(?:(?:wolfram|eca) *+)?rule[\s_#]*+|eca[\s_#]*+|w(?=[0-9]))"
"""What people put before a Wolfram number, as in rule 30 and Golly's W30."""
_WRAPPED_FROM = 60  # Shorter lines could be a list of rules.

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


def _unwrapped(text: str) -> str:
    """Join the lines of one long number, broken by Mathematica's backslashes or at a margin."""
    lines = [line.strip() for line in re.sub(r"\\ *+\n *+", "", text).split("\n")]
    margin = max(len(lines[0]), _WRAPPED_FROM)
    if len(lines[-1]) > margin or any(len(line) != margin for line in lines[:-1]):
        raise carev.InputError(
            f"the text has {len(lines):,} lines, but a rule number is on one; for several rules"
            " use check --batch, and for one rule in each cell use vector:"
        )
    return "".join(lines)


def _not_a_number(text: str) -> carev.InputError:
    mend = "write it as in 150, 0x96, 0b10010110 or 4,161,270,000"
    if re.fullmatch(r"[01]{2,}+(?: [01]{2,}+)++", text):
        mend = "put table: before a table with the highest window first"
    elif re.fullmatch(r"[0-9]++(?:[,;\t ]++[0-9]++)++,?", text):
        mend = "put vector: before one rule for each cell, or linear: before coefficients"
    elif re.fullmatch(r"- *+[0-9]++", text):
        mend = "those start at 0"
    elif re.fullmatch("[01]++[bB₂]", text):
        mend = "put 0b before a binary number"
    elif re.fullmatch("[0-9a-fA-F]++", text):
        mend = "put 0x before hex with the highest window first, or mitchell: for the lowest"
    return carev.InputError(f"{quote(text)} is not a rule number; {mend}")


def read_number(text: str, q: int, length: int) -> int:
    """Read a number that should have at most `length` digits in base q. The caller checks that."""
    if len(text) < 20 and text.isascii() and text.isdigit() and text[0] != "0":
        return int(text)
    if not (text.isascii() and text.isdigit()):
        text = re.sub(r"(?i)\A(?:rule|code)\s*+", "", _unwrapped(text))
        if re.fullmatch(GROUPED, text) or text[:2].lower() in ("0x", "0b"):
            text = re.sub("[,_ ]" if text[0] != "0" else "[_ ]", "", text)
        if not (text.isascii() and text.isdigit()):
            # In 90,0 the comma more likely parts two rules than marks a decimal.
            is_one = text[:1].isdigit() and not re.fullmatch("[0-9]++,0++", text)
            if not is_one or (number := whole_number(text, saved=True)) is None:
                raise _not_a_number(text)
            return number
    digits = text.lstrip("0") or "0"
    is_table = len(text) == length or (width_of(len(text), q) or 0) > 2
    if text[0] == "0" and q != 10 and len(digits) > 1 and is_table:
        _refuse_if_digits_in_base(text, q)
    if len(digits) > max(10_000, length * math.log10(q) + 2):
        # Millions of digits take seconds to read, and the refusal needs only their magnitude.
        bits = (len(digits) - 15) * math.log2(10) + math.log2(int(digits[:15]))
        return int(2 ** (bits % 1 + 52)) << (int(bits) - 52)
    return carev.parse_integer(digits)


def read_wolfram_number(text: str, q: int, length: int) -> int:
    """`read_number`, which also takes the names of Wolfram numbers."""
    return read_number(text if text[:1].isdigit() else re.sub(rf"\A{NAME}", "", text), q, length)


def _highest(digits: str) -> int:
    return next(digit for digit in range(9, -1, -1) if str(digit) in digits)


def _refuse_if_digits_in_base(text: str, q: int) -> None:
    if _highest(text) < q:
        raise carev.InputError(
            f"{quote(text)} could be a decimal number or digits in base {q}; drop the leading"
            " zeros for the number, or put table: before a table with the highest window first"
        )


def table_hint(text: str, reading: carev.Reading) -> str:
    """What to add to a refusal when the number looks like the digits of a table."""
    if len(text) > 1 << 24 or not (text.isascii() and text.isdigit()):
        return ""
    least = max(2, _highest(text) + 1)
    for q in [reading.states.size] if reading.given_states else range(least, 11):
        if q >= least and (width_of(len(text), q) or 0) > 1:
            shown = text if len(text) <= 32 else "DIGITS"
            states = "" if q == reading.states.size else f" --states {q}"
            return f". If these digits are a table, highest window first, say table:{shown}{states}"
    binary = least == 2 == reading.states.size and len(text) > 3
    return ". If the number is binary, put 0b before it" if binary else ""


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
