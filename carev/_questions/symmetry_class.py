"""Which rules do the mirror and the relabellings make of a rule?"""

from carev._base import clock
from carev._input.names import StatesLike
from carev._input.rules import RuleLike, as_rule
from carev._model.neighbourhood import OffsetsLike, RadiusLike
from carev._model.rule import Rule
from carev._model.scheme import uniform
from carev._model.symmetry import class_of


@clock.timed()
def symmetry_class(
    rule: RuleLike,
    *,
    states: StatesLike | None = None,
    radius: RadiusLike | None = None,
    offsets: OffsetsLike | None = None,
) -> tuple[Rule, ...]:
    """The rules that the mirror and relabellings make of this one, least Wolfram number first.

    Args:
        rule: A `Rule` whose table fits, or text for `parse`.
        states: For a rule's text, as in `parse`.
        radius: Likewise.
        offsets: Likewise.

    Returns:
        The different maps, each on the rule's own cells or their mirror image.

    Raises:
        LimitError: The tables of all q! relabellings are too long in all.

    Examples:
        >>> [member.wolfram_number() for member in symmetry_class(110)]
        [110, 124, 137, 193]
    """
    return class_of(uniform(as_rule(rule, states, radius, offsets), "a symmetry class"))
