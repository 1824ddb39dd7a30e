"""Many rules through brute force together, before any goes to an engine.

`check --batch` and the census of a family both start here. Rules that share their states, cells
and boundary share their trials, and most of them get no further.
"""

import functools
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from carev._base.errors import CarevError
from carev._base.integers import Array
from carev._engines.brute.trials import Trials
from carev._model.boundary import Boundary
from carev._model.neighbourhood import Offsets
from carev._model.rule import Rule

# This many rules share each numpy call. More would delay the first answer.
AT_ONCE = 1024
# Building a table with more entries costs more than asking an engine that needs none.
_ENTRIES = 1 << 12


class Screen:
    """The trials for any states, cells and boundary, kept for the rules that follow."""

    def __init__(self) -> None:
        self._boundaries: list[Boundary] = []
        self._trials = functools.lru_cache(maxsize=16)(self._make)

    def _make(self, q: int, offsets: Offsets, place: int) -> Trials:
        return Trials(q, offsets, self._boundaries[place])

    def trials(self, q: int, offsets: Offsets, boundary: Boundary) -> Trials:
        """The trials for these tables. A user's boundary need not be hashable."""
        if boundary not in self._boundaries:
            self._boundaries.append(boundary)
        return self._trials(q, offsets, self._boundaries.index(boundary))


def tabulated(rules: Sequence[object], fewest: int = 1) -> Iterator[tuple[list[int], Rule, Array]]:
    """The small rules that share their states and cells, where there are at least `fewest`.

    Each group comes as its places, its first rule, and its tables as columns. Anything else is
    left out, and so is a rule that raises, since it will do so again when it is asked alone.
    """
    groups: defaultdict[object, list[tuple[int, Rule]]] = defaultdict(list)
    for place, rule in enumerate(rules):
        if isinstance(rule, Rule) and rule.states.size ** min(len(rule.offsets), 99) <= _ENTRIES:
            groups[rule.states.size, tuple(rule.offsets)].append((place, rule))
    for group in groups.values():
        if len(group) < fewest:
            continue
        found = {}
        for place, rule in group:
            try:
                found[place] = rule.tabulate()
            except CarevError:
                continue
        if found:
            yield list(found), group[0][1], np.array(list(found.values())).T
