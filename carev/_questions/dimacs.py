"""One size as a formula for any SAT solver or proof checker."""

from carev._base import clock
from carev._dispatch.asking import ask, pose
from carev._input.names import BoundaryLike, StatesLike
from carev._input.rules import RuleLike, as_rule, boundary_for
from carev._input.sizes import as_size
from carev._model.neighbourhood import OffsetsLike, RadiusLike
from carev._model.scheme import check_size


@clock.timed()
def to_dimacs(
    rule: RuleLike,
    size: int,
    boundary: BoundaryLike | None = None,
    *,
    states: StatesLike | None = None,
    radius: RadiusLike | None = None,
    offsets: OffsetsLike | None = None,
) -> str:
    """Write "two configurations of this size collide" in DIMACS CNF.

    The formula is unsatisfiable exactly when the rule is reversible at that size.

    Args:
        rule: A `Rule`, a `RuleVector`, or text for `parse`.
        size: The number of cells.
        boundary: A name or a `Boundary`; null unless the rule's notation has its own.
        states: For a rule's text, as in `parse`.
        radius: Likewise.
        offsets: Likewise.

    Returns:
        The text of the file. Its comments say which variables are the cells.

    Raises:
        LimitError: The formula would be too large.

    Examples:
        >>> "\\np cnf " in to_dimacs("150", 4)
        True
    """
    given, size = as_rule(rule, states, radius, offsets), as_size(size)
    check_size(given, size)
    problem = pose(given, boundary_for(given, boundary), "dimacs", size)
    return ask(problem, "auto", lambda engine: engine.dimacs(problem))[1]
