"""From the text of a table file to numbered rows of fields, whatever its format."""

import json
import re
from collections.abc import Iterator
from typing import Any

import carev
from carev.toolkit import Row, plain, quote, read_rows

_ARROW = r" *+(?:-+>|=>|→|↦|⟶) *+"
_CELLS = "[.#□■]++"
_PICTURED_ROW = rf'(?m)^[|" {{]*+{_CELLS}(?:[-=>→↦⟶,;:|\t "]++{_CELLS})++[|" }},;]*+$'
_DEAD_AND_LIVE = str.maketrans(".#□■", "0101")
_ELSE = r"(?im)(?:^|(?<=[,;]))[| ]*+(?:else|otherwise)[-=>→↦⟶,;:|\t ]++([0-9]{1,9}|[.#□■])[|,; ]*+$"
# A pair is one entry of a Python dict, or one of Mathematica's replacement rules.
_PAIR = re.compile(
    r"""\s*+('[0-9]++'|[0-9]++|[({\[][0-9, ]++[)}\]])\s*+(?::|-+>|=>|[→↦⟶])\s*+"""
    r"""(?:np\.\w++\(([0-9]++)\)|('?[0-9]++'?|True|False))\s*+(?:[,;]|\Z|(?<=\s))"""
)


def without_labels(text: str, states: carev.StateSet) -> str:
    """A table with state numbers for its labels. A line that has other words is left as it is."""
    if isinstance(states, carev.Ring):
        return text
    numbers = {plain(s): str(n) for n, s in enumerate(states.labels) if isinstance(s, str) and s}
    if len(numbers) < states.size or all(re.fullmatch("[-+.]?[0-9.]*[0-9]", s) for s in numbers):
        return text
    # The longest label is tried first, and the shaft of an arrow is none.
    label = rf"(?:{'|'.join(map(re.escape, sorted(numbers, key=len, reverse=True)))})(?!>)"
    run = re.compile(rf"(?<!\w)(?:{label})++(?!\w)")
    joint = "" if states.size <= 10 else " "

    def in_numbers(labels: re.Match[str]) -> str:
        return joint.join(numbers[each] for each in re.findall(label, labels[0]))

    lines = []
    for line in text.split("\n"):
        has_words = re.search(r"\w", re.sub("(?i)else|otherwise", "", run.sub("", line)))
        lines.append(line if has_words else run.sub(in_numbers, line))
    return "\n".join(lines)


def in_digits(text: str) -> str:
    """A table with rows such as ..#.# => # in zeros and ones. Any other text is left as it is."""
    has_pictures = any(sign in text for sign in "#□■") or "..." in text
    # In a table of numbers, a line such as "## #" is a comment.
    if not has_pictures or re.search(r"(?m)^[^#\w\n]*+[0-9]", text):
        return text
    if not re.search(_PICTURED_ROW, text):
        return text
    lines = []
    for line in text.split("\n"):
        # A line of words is a title or a comment, and so is a ruling of # alone.
        is_prose = re.search(r"[^\W\d]{2}", line) or not line.strip("# ")
        is_row = not is_prose or re.match(rf"\W*?[.#□■]{{2}}\S*+{_ARROW}", line)
        lines.append(line.translate(_DEAD_AND_LIVE) if is_row else line)
    return "\n".join(lines)


def split_rest(text: str) -> tuple[str, int | None]:
    """The text without its row "else => 0", and that row's output for the windows not listed."""
    has_the_letter = "e" in text or "E" in text  # This spares most long tables a slow search.
    if not has_the_letter or not (found := re.findall(_ELSE, text)):
        return text, None
    if len(found) > 1:
        raise carev.InputError("the table has several rows 'else'; keep one")
    return re.sub(_ELSE, "", text), int(found[0].translate(_DEAD_AND_LIVE))


def _delimited(text: str) -> Iterator[Row]:
    if ">" in text or not text.isascii():
        text = re.sub(f"(?<! ){_ARROW}", "\t", text)
    return read_rows(text, comments=True)


class _Members(list[tuple[str, Any]]):
    """A JSON object with its repeated keys kept, since those can contradict each other."""


_DECODER = json.JSONDecoder(
    parse_int=str, parse_float=str, parse_constant=str, object_pairs_hook=_Members
)
_BLANK = re.compile(r"\s*+")


def _members(text: str, start: int) -> Iterator[tuple[int, str | None, Any]]:
    """The position, key and value of each member of the valid JSON array or object at `start`."""
    gap, keyed = re.compile(r"[\s,:]*+"), text[start] == "{"

    def after(position: int) -> int:
        return gap.match(text, position).end()  # type: ignore[union-attr]

    position = after(start + 1)
    while text[position] not in "]}":
        key = None
        if keyed:
            key, position = _DECODER.raw_decode(text, position)
            position = after(position)
        value, end = _DECODER.raw_decode(text, position)
        yield position, key, value
        position = after(end)


def _field(value: Any) -> str:
    if isinstance(value, list) and all(isinstance(part, str) for part in value):
        return f"[{','.join(value)}]"
    return value if isinstance(value, str) else json.dumps(value)


def _records(text: str) -> Iterator[tuple[int, str | None, Any]]:
    """The records of a JSON table, which may be JSON Lines or the one value of an outer object."""
    start = len(text) - len(text.lstrip())
    whole, end = _DECODER.raw_decode(text, start)
    if text[end:].strip():
        while start < len(text):
            value, end = _DECODER.raw_decode(text, start)
            yield start, None, value
            start = _BLANK.match(text, end).end()  # type: ignore[union-attr]
    elif not isinstance(whole, _Members) or not any(isinstance(v, list) for _, v in whole):
        yield from _members(text, start)
    elif len(whole) == 1:
        yield from _members(text, next(_members(text, start))[0])
    elif all(type(v) is list and len(v) == len(whole[0][1]) for _, v in whole):
        keys, columns = zip(*whole, strict=True)
        places = _members(text, next(_members(text, start))[0])
        for (position, _, _), *values in zip(places, *columns, strict=True):
            yield position, None, _Members(zip(keys, values, strict=True))
    else:
        names = ", ".join(quote(key) for key, _ in whole[:4])
        raise carev.InputError(
            f"the JSON holds more than a table ({names}); keep only the rows, and give the rest"
            " as --states and --radius"
        )


def _json(text: str) -> Iterator[Row]:
    line, counted = 1, 0
    header: list[str] = []
    for position, key, value in _records(text):
        line, counted = line + text.count("\n", counted, position), position
        if key is not None:
            yield Row(line, [key, _field(value)])
        elif isinstance(value, _Members):
            if not header:
                header = [name for name, _ in value]
                yield Row(line, header)
            by_name = dict(value)
            if len(value) != len(header) or sorted(by_name) != sorted(header):
                raise carev.InputError(
                    f"line {line:,} of the table: each record needs the first one's keys, once"
                )
            yield Row(line, [_field(by_name[name]) for name in header])
        else:
            yield Row(line, list(map(_field, value if isinstance(value, list) else [value])))


def _pairs(text: str) -> list[Row]:
    """The rows of a text such as {'00': 1, '01': 0} or 00 -> 1, 01 -> 0, if it is all pairs."""
    position, end = len(text) - len(text.lstrip()), len(text.rstrip())
    if text[position : position + 1] + text[end - 1 : end] == "{}":
        position, end = position + 1, end - 1
    rows: list[Row] = []
    line, counted = 1, 0
    while match := _PAIR.match(text, position, end):
        line, counted = line + text.count("\n", counted, match.start(1)), match.start(1)
        rows.append(Row(line, [match[1], match[2] or match[3]]))
        position = match.end()
    return [] if text[position:end].strip() else rows


def split_rows(text: str) -> list[Row]:
    """The rows that are not empty, with the comments among them."""
    if pairs := _pairs(text):
        return pairs
    starts_with_a_window = re.match(r"\s*+\[[^\[\]{}\n]*+\] *+[^\s\[]", text)
    if starts_with_a_window or not re.match(r"\s*+[\[{]", text):
        return list(_delimited(text))
    try:
        return [row for row in _json(text) if any(map(str.strip, row.fields))]
    except json.JSONDecodeError as error:
        raise carev.InputError(f"the table is not valid JSON: {error}") from None
    except RecursionError:
        raise carev.InputError("the JSON is nested far deeper than a table can be") from None
