"""What a header says: which column is the output, and where in the window each other one lies."""

import re
import string

import attrs

import carev
from carev.toolkit import quote

_OUTPUT = (
    r"(?:out|output|outputs|result|outcome|value|new|next|image|to|target|f|y|o)"
    r"(?:state|cell|value|bit|cent(?:re|er)|c)?|newstate.+|(?:c|q|x0?|cent(?:re|er))'|f\(.*\)"
    r"|.+t\+1[)}]*|[a-z]'[\[{(]?[ijkn][\]})]?|sortie|salida|ausgabe|输出"
)
_WINDOW = r"(?:current|input)?(?:windows?|neighbou?rhoods?|patterns?|config(?:uration)?)|in|inputs?"
_IGNORED = r"#|no\.?|index|idx|id|row|line|unnamed:0|notes?|comments?|remarks?|description|label"
_SIDES = {
    **dict.fromkeys(["left", "west", "l", "w", "p"], -1),
    **dict.fromkeys(["centre", "center", "self", "middle", "mid", "cell", "c", "m", "s", "q"], 0),
    **dict.fromkeys(["right", "east", "r", "e"], 1),
    **dict.fromkeys(["links", "gauche", "izquierda", "sinistra", "esquerda", "左"], -1),
    **dict.fromkeys(["mitte", "milieu", "centro", "中"], 0),
    **dict.fromkeys(["rechts", "droite", "derecha", "destra", "direita", "右"], 1),
}
_NUMBERED = (
    r"[a-z]*?(?P<open>[\[{(])?(?P<i>[ijkn](?=[-+\]})]|$))?(?P<number>[-+]?[0-9]{1,9})?[\]})]?"
)
_MEND = "name the columns left, centre, right and output, or by offset as in x[-1]"


@attrs.frozen
class Layout:
    """Where a row holds its parts.

    Attributes:
        cells: The columns of the window, from its left end to its right.
        output: The column of the output.
        offsets: The neighbourhood, if the header fixes it.
    """

    cells: tuple[int, ...]
    output: int
    offsets: tuple[int, ...] | None = None


def _key(heading: str) -> str:
    heading = heading.lower().translate(str.maketrans("₀₁₂₃₄₅₆₇₈₉₋₊ᵢ′’", "0123456789-+i''"))
    key = re.sub(r'[\s_"$]|(?<=[a-z])-(?=[a-z])', "", heading[:200])
    return re.sub(r"\^t(?![-+])|\^?\(t\)|\^\{\(?t\)?\}", "", key)  # Every input has this time step.


def is_output(heading: str) -> bool:
    """Whether this heading names the output."""
    return bool(re.fullmatch(_OUTPUT, _key(heading)))


def _side(key: str) -> int | None:
    return _SIDES.get(re.sub(r"(?<=...)(?:neighbou?r|cell|state|bit)$|^[xs](?=[lcr]$)", "", key))


def known_headings(fields: list[str]) -> int:
    """How many of these fields are names of columns that carev knows."""
    pattern = rf"{_OUTPUT}|{_WINDOW}|[a-z]{{1,4}}[\[{{(]?[ijkn]?[-+]?[0-9]+[\]}})]?|-[0-9]+"
    pattern += r"|[xs][\[{(]?[ijkn][\]})]?"
    keys = map(_key, fields)
    return sum(_side(key) is not None or bool(re.fullmatch(pattern, key)) for key in keys)


def _numbered(keys: list[str], reading: carev.Reading) -> tuple[list[int], bool] | None:
    """The number in each heading if all have one, and whether those are offsets."""
    # Beside x-1 or x+1, a bare x is the cell itself.
    centres = {key[0] for key in keys if re.fullmatch("[a-z][-+][0-9]+", key)} - set("ijkn")
    matches = [re.fullmatch(_NUMBERED, f"{key}i" if key in centres else key) for key in keys]
    found = [match for match in matches if match and (match["i"] or match["number"])]
    numbers = [int(match["number"] or 0) for match in found]
    if len(set(numbers)) != len(keys):
        return None
    if min(numbers) < 0 or any(match["i"] for match in found):
        return numbers, True
    if numbers != sorted(numbers):
        raise carev.InputError(
            f"the columns {quote(', '.join(keys))} could be numbered from either end; {_MEND}"
        )
    if keys[0] in ("x0", "x[0]", "x{0}") and len(keys) > 1 and not reading.given_offsets:
        raise carev.InputError(
            f"the column {quote(keys[0])} could be the cell itself or its leftmost neighbour;"
            f" give --radius, which is 0,{len(keys) - 1} for the first reading"
        )
    return None


def _ordered(keys: dict[int, str], output: int, reading: carev.Reading) -> Layout:
    """Put the columns of cells in the order that their names give, or else leave them."""
    sides = [_side(key) for key in keys.values()]
    known = [side for side in sides if side is not None]
    places, exact = _numbered([*keys.values()], reading) or (known, False)
    if len(set(places)) == len(keys) > 1:
        order, cells = zip(*sorted(zip(places, keys, strict=True)), strict=True)
        exact = exact or (len(keys) == 2 and not reading.given_offsets)
        return Layout(cells, output, order if exact else None)
    words = (re.search("(left|west)|(cent|self)|(right|east)", key) for key in keys.values())
    named = [word.lastindex or 0 for word in words if word]
    names = [*keys.values()]
    has_offsets = len(keys) > 1 and any(re.search("[a-z][-+][0-9]", name) for name in names)
    backwards = len(keys) > 2 and "".join(names[::-1]) in string.ascii_lowercase and all(names)
    if named != sorted(named) or (has_offsets and not exact) or backwards:
        raise carev.InputError(
            f"cannot tell the order of the columns {quote(', '.join(keys.values()))}; {_MEND}"
        )
    return Layout(tuple(keys), output, tuple(places) if exact else None)


def layout(header: list[str], wide: dict[int, bool], reading: carev.Reading) -> Layout:
    """Decide what each column holds.

    Args:
        header: The headings, or none.
        wide: For each column that has anything in it, whether that is several cells.
    """
    keys = {column: _key(header[column]) if column < len(header) else "" for column in wide}
    if len(keys) > 2:
        keys = {column: key for column, key in keys.items() if not re.fullmatch(_IGNORED, key)}
    windows = [
        column for column, key in keys.items() if wide[column] and re.fullmatch(_WINDOW, key)
    ]
    outputs = [column for column, key in keys.items() if re.fullmatch(_OUTPUT, key)]
    if len(outputs) > 1:
        # In "x, y, z, f" only the last is the output.
        outputs = [column for column in outputs if keys[column] not in ("y", "o")] or outputs
    if len(keys) == 2 and sum(wide[column] for column in keys) == 1:
        output, window = sorted(keys, key=wide.__getitem__)
        if window not in outputs:
            return Layout((window,), output)
    if len(outputs) > 1:
        names = ", ".join(keys[column] for column in outputs)
        raise carev.InputError(f"the columns {quote(names)} could each be the output; keep one")
    if len(keys) < 2:
        raise carev.InputError("each row of a table needs a window and an output")
    output = outputs[0] if outputs else max(keys)
    if outputs and len(windows) == 1 and windows != outputs:
        return Layout((windows[0],), output)
    if not outputs and len(keys[output]) > 1 and _side(keys[output]) is not None:
        raise carev.InputError(f"no column is named as the output, and the last is a cell; {_MEND}")
    name = keys.pop(output)
    others = [key for key in keys.values() if not known_headings([key]) and len(key) != 1]
    if output < max(keys) and others and not (re.fullmatch(_WINDOW, keys[min(keys)])):
        # A title with the word "output" in it looks just like this.
        raise carev.InputError(f"cannot tell whether {quote(name)} heads the output; {_MEND}")
    return _ordered(keys, output, reading)
