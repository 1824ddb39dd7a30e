"""Which engine runs next under `auto`. This module decides, and `turns` carries it out.

1. Each engine bids, or declines with a reason.
2. Short bids run first, the cheapest first. Each runs alone for a little longer than it bid.
3. Then the rest take equal turns, and the first whole answer wins. Engines that can foresee
   their time share one place in the turns, since the cheapest of them is simply the best.
4. What engines learn about single sizes is kept, and is the result if none has the whole. Once
   the sizes that were asked for are known, the whole is waited for only briefly.
5. An engine that reaches a limit or crashes drops out. Bids of days may be lucky, so they run
   until `Limits.time` has passed, and when only they are left after that, the search stops.

Nothing here reads a clock or starts a thread, so every choice follows from its arguments.
"""

from collections.abc import Sequence

import attrs

from carev._dispatch.bids import Bid
from carev._plugin_api.engine import Cost, Engine

# A bid of up to this many seconds is trusted.
SHORT = 5
# A bid of up to this many seconds for the whole of R is waited for, even if nobody asked.
PATIENT = 100
DAYS = 2 * Cost.LAST_RESORT
# Most questions are answered within this many seconds.
_HEAD_START = 0.3
# A trusted bid may be late by this many seconds, since loading numba can take that long.
_LOADING = 1.0


@attrs.define(eq=False)
class Entrant:
    """An engine in a race.

    Attributes:
        alone: The seconds that it may run before it has to take turns.
        spent: The seconds of its turns so far.
    """

    bid: Bid
    alone: float
    spent: float = 0.0


def _rank(cost: Cost) -> float:
    """Single sizes go before the whole of R only where they cost next to nothing beside it."""
    return cost.seconds if cost.complete or cost.open_ended else 0.02 + 10 * cost.seconds


def _alone(cost: Cost, best: Bid | None) -> float:
    if cost.open_ended:
        # A dearer guess must not hold up a trusted bid that is merely late.
        most = _HEAD_START if best and best.cost.seconds < min(cost.seconds, SHORT) else SHORT
        return min(max(cost.seconds, _HEAD_START), most) if cost.complete else 0
    grace = _LOADING if cost.complete else _HEAD_START
    return grace + 2 * cost.seconds if cost.seconds < SHORT else 0


def line_up(bids: Sequence[Bid], favourite: Engine | None = None) -> list[Entrant]:
    """The entrants in their order. A favourite has searched this rule, and may have the answer."""

    def place(bid: Bid) -> float:
        return -1 if bid.engine is favourite and bid.cost.open_ended else _rank(bid.cost)

    ordered = sorted(bids, key=place)
    # A bid of days is no way on from a cheaper one that has reached a limit.
    best = next((bid for bid in ordered if bid.cost.complete and not bid.cost.open_ended), None)
    kept = [bid for bid in ordered if bid.cost.seconds < DAYS or bid is best]
    return [Entrant(bid, _alone(bid.cost, best)) for bid in kept]


def next_turn(
    running: Sequence[Entrant], *, is_late: bool = False, has_waited: bool = False
) -> Entrant | None:
    """The entrant that runs next, or None to stop.

    Args:
        running: Those that have not dropped out, in the order of `line_up`.
        is_late: Whether `Limits.time` has passed.
        has_waited: Whether the sizes asked for are known, and the brief wait for the whole is over.
    """
    foreseeable = [each for each in running if not each.bid.cost.open_ended]
    whole = [each for each in foreseeable if each.bid.cost.complete]
    if has_waited:
        return whole[0] if whole and whole[0].bid.cost.seconds <= PATIENT else None
    if is_late and all(each.bid.cost.seconds >= DAYS for each in running):
        return None
    for each in running:
        if each.spent < each.alone:
            return each
    seated = [e for e in running if e.bid.cost.open_ended or e in foreseeable[:1] + whole[:1]]
    return min(seated, key=lambda each: each.spent - each.alone, default=None)
