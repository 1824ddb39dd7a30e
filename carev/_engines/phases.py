"""R of a repeating vector, by a search that goes along the lattice one cell at a time.

A search carries a *frontier* from the left end, which says what the cells so far allow. A body of
p rules gives it p phases. The head makes the first frontier and the tail tests each later one, as
a boundary does. There are finitely many frontiers, so one comes again at the same phase, and R
repeats from there. Brent's method finds that with one earlier frontier in memory.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import TypeVar

from carev._base import progress
from carev._base.limits import require
from carev._engines.de_bruijn import DeBruijnGraph
from carev._model.pattern import Cycle

_Frontier = TypeVar("_Frontier")


def sizes_by_phase(
    graph: DeBruijnGraph,
    first: _Frontier,
    through: Callable[[_Frontier, Sequence[int]], _Frontier],
    holds: Callable[[_Frontier], bool],
    until: float = math.inf,
) -> Cycle:
    """The sizes at which the last frontier passes a test.

    Args:
        graph: The graph of a repeating vector.
        first: The frontier before any cell. Frontiers are compared with `==`.
        through: The frontier after further cells, given the rows of their tables.
        holds: Whether a lattice that ends with this frontier is reversible.
        until: Sizes past this one are given as failing, and are not looked at.
    """
    head, body, tail = graph.parts
    digits = [holds(through(first, tail[-size:])) for size in range(1, len(tail) + 1)]
    frontier, saved, saved_at = first, None, 0
    for cells, row in enumerate(itertools.chain(head, itertools.cycle(body))):
        if len(digits) >= until:
            break
        if cells >= len(head) and (cells - len(head)) % len(body) == 0:
            if saved is not None and frontier == saved:
                start = saved_at + len(tail)
                return Cycle.of(lambda size: digits[size - 1], start, cells - saved_at)
            if saved is None or cells >= 2 * saved_at:
                saved, saved_at = frontier, cells
        require("steps", cells, "the search along the repeating vector")
        progress.report("sizes stepped through", cells)
        frontier = through(frontier, [row])
        digits.append(holds(through(frontier, tail)))
    return Cycle.of(lambda size: size <= len(digits) and digits[size - 1], len(digits), 1)
