"""The rules that schemes are made of."""

import warnings

import carev


def keep(states: carev.StateSet) -> carev.Rule:
    """The rule of a cell that a layer leaves as it is."""
    return carev.ExpressionRule(states, carev.Expression.cell(0))


def local_rule(scheme: str, text: str, reading: carev.Reading) -> carev.Rule:
    """The rule for one cell that follows a scheme's name, in any encoding."""
    if not text.strip():
        raise carev.InputError(f"a rule must follow the colon, as in {scheme}:54")
    rule = carev.parse(text, states=reading.given_states, offsets=reading.given_offsets)
    if not isinstance(rule, carev.Rule):
        raise carev.InputError(
            f"{scheme}: takes a rule for one cell, not a whole step; for one step after another,"
            f" write ({scheme}:54) then (90)"
        )
    return rule


def leave_neighbourhood(why: str) -> None:
    """Warn of a neighbourhood that is not used. It is no error, as another step may need it."""
    warnings.warn(f"{why}, so radius and offsets do not apply to it", stacklevel=3)
