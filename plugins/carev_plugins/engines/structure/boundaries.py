"""What a boundary puts outside the lattice at every size, which is all that reductions rely on.

A plugin's boundary may pad short lattices in its own way, so its declaration is not enough.
"""

from collections.abc import Iterator

import carev
from carev_plugins.engines._outside import checked_state

RING = carev.as_boundary("periodic")


def is_ring(rule: carev.Rule, boundary: carev.Boundary) -> bool:
    """Whether the rule sees a ring at every size. One that reads its own cell alone always does."""
    return boundary.wraps(*rule.radii())


def constants_beyond(boundary: carev.Boundary, reach: int) -> Iterator[int | None]:
    """The state of each outside cell at each size that treats it apart; None for a copy.

    Args:
        boundary: The boundary.
        reach: How many cells past the right end to look at, or past the left end if negative.
    """
    for distance in range(1, abs(reach) + 1):
        source = boundary.left(distance) if reach < 0 else boundary.right(distance)
        settled = boundary.holds_from(distance)
        if not isinstance(source, carev.Constant):
            settled = max(settled, source.distance + 1)
        carev.Limits.current().require("steps", settled, "going through the boundary's short sizes")
        if settled > 1:
            carev.report_progress("cells of the boundary", distance, abs(reach))
        for size in range(max(settled, 1), 0, -1):
            found = boundary.source(-distance if reach < 0 else size + distance - 1, size)
            yield found.state if isinstance(found, carev.Constant) else None


def state_beyond(boundary: carev.Boundary, reach: int, states: carev.StateSet) -> int | None:
    """The one state that all those cells hold at every size, or None. With no such cells, 0."""
    outside = constants_beyond(boundary, reach)
    first = next(outside, 0)
    if first is None or any(state != first for state in outside):
        return None
    return checked_state(first, boundary, states)


def one_sided_reach(*rules: carev.Rule) -> int | None:
    """How far rules that all read to one side see together: negative to the left. Else None."""
    left, right = (sum(radii) for radii in zip(*(rule.radii() for rule in rules), strict=True))
    return None if left and right else right - left
