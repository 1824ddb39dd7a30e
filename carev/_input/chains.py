"""Steps joined by `then`, such as (30) then (sequential:60), of which the first acts first."""

import re
from collections.abc import Sequence

from carev._base.errors import InputError
from carev._base.text import quote
from carev._input.composition import operands
from carev._model.scheme import Chain, Step, own_size

_THEN = r"(?i:\bthen\b)"


def has_then(text: str) -> bool:
    """Whether a text joins steps by `then`."""
    return "then" in text.lower() and bool(re.search(_THEN, text))


def steps_of(text: str) -> list[str]:
    """The texts that `then` joins.

    Examples:
        >>> steps_of("(x0 + x1) then 30 then ((90) then (60))")
        ['x0 + x1', '30', '(90) then (60)']
    """
    if any(text.count(opening) != text.count(closing) for opening, closing in ("()", "[]", "{}")):
        raise InputError(f"the brackets in {quote(text)} do not match")
    return operands(text, _THEN, "step that `then` joins, as in (30) then (x0 + x1)")


def chained(steps: Sequence[Step]) -> Step:
    """One step after another. It takes the notation of a step, so words still make a ring."""
    sized_first = sorted(steps, key=lambda step: own_size(step) is None)
    notations = (getattr(step, "written_in", None) for step in sized_first)
    return Chain(steps, written_in=next(filter(None, notations), None)) if steps[1:] else steps[0]
