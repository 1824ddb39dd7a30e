"""Reading a rule in any encoding from inside the text of another."""

from contextvars import ContextVar

import carev

_outer: ContextVar[frozenset[str]] = ContextVar("outer encodings", default=frozenset())


def read_inner(
    outer: str, text: str, states: carev.StateSet | None, offsets: tuple[int, ...] | None
) -> carev.Rule:
    """The one rule that a text stands for, as a part of a text in the encoding named `outer`.

    No encoding may come round again, as it would in a file that names itself.
    """
    if outer in _outer.get():
        raise carev.InputError(f"{outer}: cannot stand inside itself")
    mark = _outer.set(_outer.get() | {outer})
    try:
        rule = carev.parse(text, states=states, offsets=offsets)
    finally:
        _outer.reset(mark)
    if not isinstance(rule, carev.Rule):
        raise carev.InputError(f"{outer}: needs a rule for one cell here, not a whole lattice")
    return rule
