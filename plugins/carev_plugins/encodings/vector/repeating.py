"""The text of a repeating vector, such as 150,(90,150)*,60: its head, its body and its tail."""

import re

import carev
from carev.toolkit import quote

_SEPARATORS = ",; \t\n"


def require_matching_brackets(text: str) -> None:
    if text.count("(") != text.count(")"):
        raise carev.InputError(f"the brackets in {quote(text)} do not match")


def _listed(part: str, text: str) -> str:
    """A part as a list of its own.

    Its one rule may have commas or brackets, as linear:1,1,1 has. Without the semicolon that stood
    beside it, those would be read as the list's.
    """
    part = part.strip(_SEPARATORS)
    is_one_rule = re.search("[:({]", part) and not re.search("[;\n\t]", part)
    return f"{part};" if is_one_rule and (";" in text or "," not in part) else part


def head_body_tail(text: str) -> tuple[str, str, str] | None:
    """The three parts, or None if nothing repeats. A star that a factor follows is a product."""
    has_formulas = re.search(r"[^\W\d]", text)
    ends = list(re.finditer(r"\) *\*(?= *(?:[,;]|$))" if has_formulas else r"\) *\*", text))
    if not ends:
        if not has_formulas and "*" in text and re.search(r"\(.*,.*\*|,.*\*$", text):
            raise carev.InputError("put brackets round the rules that repeat, as in 150,(90,150)*")
        return None
    require_matching_brackets(text)
    if ends[1:]:
        raise carev.InputError("only one part of a vector may repeat, as in 150,(90,150)*,60")
    depth, (end,) = 0, ends
    for start in range(end.start(), -1, -1):
        depth += {")": 1, "(": -1}.get(text[start], 0)
        if not depth:
            break
    head, body, tail = text[:start], text[start + 1 : end.start()], text[end.end() :]
    if depth or (head and head[-1] not in _SEPARATORS):
        raise carev.InputError(
            f"in {quote(text)} the part that repeats must be whole rules, as in 150,(90,150)*,60"
        )
    if tail and tail[0] not in _SEPARATORS:
        raise carev.InputError(
            f"in {quote(text)} the star takes no count, since --sizes gives the length; put a"
            " comma before a tail, as in (90,150)*,60"
        )
    if not body.strip(_SEPARATORS):
        raise carev.InputError("a repeating vector needs at least one rule in its brackets")
    return _listed(head, text), _listed(body, text), _listed(tail, text)
