"""The `register` encoding: a feedback shift register, which is a vector of one fixed size."""

import carev
from carev.toolkit import plain, quote, whole_number
from carev_plugins.schemes.local import leave_neighbourhood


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
        feedback = carev.parse(f"poly:{formula}", states=reading.given_states)
        if stray := [place for place in feedback.offsets if not 0 <= place < size]:
            raise carev.InputError(
                f"the feedback reads cell {stray[0]}, but the cells are 0 to {size - 1}"
            )
        following = carev.ExpressionRule(feedback.states, carev.Expression.cell(1))
        return carev.RuleVector([following] * (size - 1) + [feedback.shifted(1 - size)])


@carev.hookimpl
def register_encodings() -> list[carev.Encoding]:
    return [Register()]
