"""How many configurations of a size have nothing before them?"""

from carev._base import clock
from carev._base.clock import promptly
from carev._base.errors import LimitError, UnsupportedError
from carev._base.integers import format_integer
from carev._base.limits import Limits
from carev._dispatch.asking import ask, is_quick, pose
from carev._dispatch.bids import EngineLike, named_engine
from carev._input.names import BoundaryLike, StatesLike
from carev._input.rules import RuleLike, as_rule, boundary_for
from carev._input.sizes import as_size
from carev._model.neighbourhood import OffsetsLike, RadiusLike
from carev._model.scheme import Step, check_size
from carev._questions.reversibility import at_size

_GLANCE = 0.5  # So many seconds go to showing that there are no orphans, before counting them.


@clock.timed()
def count_orphans(
    rule: RuleLike,
    size: int,
    boundary: BoundaryLike | None = None,
    *,
    engine: EngineLike = "auto",
    states: StatesLike | None = None,
    radius: RadiusLike | None = None,
    offsets: OffsetsLike | None = None,
) -> int:
    """How many configurations of a size have no preimage.

    Args:
        rule: A `Rule`, a `RuleVector`, or text for `parse`.
        size: The number of cells.
        boundary: A name or a `Boundary`; null unless the rule's notation has its own.
        engine: A name, an `Engine`, or "auto" for the cheapest that can answer.
        states: For a rule's text, as in `parse`.
        radius: Likewise.
        offsets: Likewise.

    Returns:
        The exact count, which is 0 just when the rule is reversible at that size.

    Raises:
        LimitError: No engine counted them within the limits.

    Examples:
        >>> count_orphans("150", 2), count_orphans("110", 20)
        (2, 713005)
    """
    given, size = as_rule(rule, states, radius, offsets), as_size(size)
    check_size(given, size)
    problem = pose(given, boundary_for(given, boundary), "count_orphans", size)

    def is_reversible() -> bool:
        return at_size(problem.rule, problem.boundary, size)(size)

    # A verdict is often far cheaper than a count, so it is tried unless the count is quick.
    is_auto = named_engine(engine) is None
    if is_auto and not is_quick(problem, _GLANCE) and promptly(_GLANCE, is_reversible):
        return 0
    try:
        return ask(problem, engine, lambda candidate: int(candidate.count_orphans(problem)))[1]
    except (LimitError, UnsupportedError):
        if is_auto and promptly(Limits.current().time, is_reversible):
            return 0
        raise


def orphans_json(
    rule: Step, size: int, boundary: BoundaryLike | None, engine: EngineLike
) -> dict[str, str]:
    """The count with how the question was read, as the command and a sweep give it."""
    ends = boundary_for(rule, boundary)
    count = format_integer(count_orphans(rule, size, ends, engine=engine))
    return {"count": count, "read_as": str(rule), "boundary": str(ends)}
