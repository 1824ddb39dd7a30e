"""The `register` encoding: a feedback shift register, which is a vector of one fixed size."""

import re

import carev
from carev.toolkit import plain, quote, whole_number
from carev_plugins.schemes.local import leave_neighbourhood

_EQUALS = r"[=←↦≡≔]|\\(?:leftarrow|gets|mapsto|equiv)"


def _feedback(formula: str, size: int, reading: carev.Reading) -> carev.Rule:
    """The formula as a rule whose offsets are the places that it reads."""
    if (whole_number(formula) or 0) >= reading.states.size:
        raise carev.InputError(
            f"the feedback is a formula in the cells, such as x0+x{size - 1}, and not the number"
            f" {quote(formula.strip())}"
        )
    left_side = "".join(re.split(_EQUALS, formula)[:-1]).strip()
    names_all_cells = size > 1 and left_side.count(",") == size - 1
    if not names_all_cells and re.search("[,1-9₁-₉]", left_side):
        raise carev.InputError(
            f"{quote(left_side)} leaves open which cells the feedback reads; give only the"
            f" right-hand side, with places from 0 as indices, or a function of all {size:,} cells"
        )
    cells = range(size) if names_all_cells else None
    rule: carev.Rule = carev.parse(f"poly:{formula}", states=reading.given_states, offsets=cells)
    return rule


class Register(carev.Encoding):
    """Each cell takes the next, and the last takes a formula, as in register:4:x0+x3."""

    name = "register"

    def read(self, text: str, reading: carev.Reading) -> carev.RuleVector:
        length, _, formula = plain(text).partition(":")
        if (size := whole_number(length)) is None or size < 1 or not formula.strip():
            raise carev.InputError(
                f"give the size and the feedback, as in register:4:x0+x3, not {quote(text)}"
            )
        if reading.given_offsets:
            leave_neighbourhood("a register's feedback names its cells")
        carev.Limits.current().require("radius", size, "the register")
        feedback = _feedback(formula, size, reading)
        if stray := [place for place in feedback.offsets if not 0 <= place < size]:
            raise carev.InputError(
                f"the feedback reads cell {stray[0]}, but the cells are 0 to {size - 1}"
            )
        following = carev.ExpressionRule(feedback.states, carev.Expression.cell(1))
        return carev.RuleVector([following] * (size - 1) + [feedback.shifted(1 - size)])


@carev.hookimpl
def register_encodings() -> list[carev.Encoding]:
    return [Register()]
