"""Counting reversible vectors by an automaton, and not one by one.

Read a vector from left to right. All that its first cells tell about its collisions is the set of
vertices of the graph of pairs that they let a path reach. So those sets are the states of a finite
automaton whose letters are rules, and it accepts the reversible vectors. Counting them is a walk
that keeps, for each state, the number of ways to reach it: one step a cell, with one addition for
each transition in use.

Two facts keep the states few, and drop no reversible vector. Each cell of a bijection takes each
state equally often, which rules out most letters. And a state is dropped once a path can be
finished along edges that are open for every rule.
"""

import bisect
import functools
import itertools
from collections import defaultdict
from collections.abc import Callable, Sequence
from operator import mul
from typing import Any, NamedTuple

import numpy as np

from carev._base import progress
from carev._base.integers import Array
from carev._base.limits import Limits
from carev._census.families.bulk_tables import Offer
from carev._census.families.templates import length_of
from carev._census.spaces import graphs
from carev._census.spaces.space import Space

_FAILED = 0  # A vector in this state has a collision, however it goes on.
_REMEMBERED = 1 << 13  # A listing remembers the choices for so many pairs of a cell and a state.
_EDGES_AT_ONCE = 1 << 22  # This bounds the edges times the letters that one numpy call takes.


class _Letters(NamedTuple):
    """One cell's rules. Those that open the same edges are a letter; the unbalanced are the last.

    Attributes:
        opens: For each letter but the last, whether it opens each edge.
        of_rules: The letter of each rule, with -1 for the last.
        rules: How many rules each letter stands for.
    """

    opens: Array
    of_rules: list[int]
    rules: list[int]


class Automaton:
    """The automaton of the vectors that take each cell's table from one part of an offer."""

    def __init__(self, offer: Offer, space: Space) -> None:
        self._offer, self._space, self._limits = offer, space, Limits.current()
        self.size = len(offer.parts)
        graph = graphs.side_by_side(graphs.between_ends(space)[1])
        self._edges = graph.edges[np.argsort(graph.edges[:, 1], kind="stable")]
        self._targets, self._firsts = np.unique(self._edges[:, 1], return_index=True)
        first = graph.starts.astype(np.int64).tobytes()
        self._sets, self._states, self._bytes = [first, first], {first: 1}, 0
        self._seen = [tuple(entries.tolist()) for entries in space.seen_by_cells(self.size)]
        self._doomed = self._finishing(graph.ends)
        self._letters = functools.cache(self._read_part)
        self._moves: dict[tuple[int, int], dict[int, list[int]]] = {}
        self._parts = {id(part): part for part in offer.parts}

    def _finishing(self, ends: Array) -> list[Array]:
        """For 0, 1, ... cells to come, the vertices from which every rule reaches an end.

        The last list serves for any greater number, so it is cut down until it leads to itself.
        """
        always = self._edges[self._edges[:, 2] == self._edges[:, 3]]

        def before(after: Array) -> Array:
            found = np.zeros_like(after)
            np.bitwise_or.at(found, always[:, 0], after[always[:, 1]])
            return found

        lists = [ends]
        for _ in range(self._space.frame.span + 1):
            lists.append(before(lists[-1]))
        while (lists[-1] & ~(kept := before(lists[-1]))).any():
            lists[-1] &= kept
        return lists

    def _read_part(self, part: int, seen: tuple[int, ...]) -> "_Letters":
        rows, q = self._parts[part], self._space.q
        needed = length_of(rows) * (self._offer.entries + 2 * len(self._edges))
        self._limits.require("memory", needed, "the rules of one cell")
        outputs = self._offer.rows(rows, np.arange(len(rows)))
        balanced = (np.sort(outputs[:, seen]) == np.arange(q).repeat(len(seen) // q)).all(axis=1)
        outputs, kinds = outputs[balanced], np.full(len(rows), -1)
        is_open = outputs[:, self._edges[:, 2]] == outputs[:, self._edges[:, 3]]
        letters, kinds[balanced] = np.unique(is_open, axis=0, return_inverse=True)
        return _Letters(
            letters,
            kinds.tolist(),
            np.bincount(kinds % (len(letters) + 1), minlength=len(letters) + 1).tolist(),
        )

    def _state(self, reached: bytes) -> int:
        if (state := self._states.setdefault(reached, len(self._sets))) == len(self._sets):
            self._limits.require("nodes", state, "the automaton of the vectors")
            self._sets.append(reached)
            self._bytes += len(reached) + 200
        return state

    def letters(self, cell: int) -> _Letters:
        """The rules of a cell. Only the cells near an end see fewer entries than the others."""
        left, from_the_end = self._space.frame.left, len(self._seen) - self.size + cell
        seen = self._seen[cell if cell <= left else max(left, from_the_end)]
        return self._letters(id(self._offer.parts[cell]), seen)

    def moves(self, cell: int) -> Callable[[int], list[int]]:
        """For one cell, the function from a state to the state after each letter."""
        letters, to_come = self.letters(cell), min(self.size - 1 - cell, len(self._doomed) - 1)
        known, doomed = self._moves.setdefault((id(letters), to_come), {}), self._doomed[to_come]

        def after(state: int) -> list[int]:
            if state not in known:
                progress.report("cells", cell, self.size)
                known[state] = self._step(state, letters.opens, doomed)
            return known[state]

        return after

    def _step(self, state: int, opens: Array, doomed: Array) -> list[int]:
        states, step = [_FAILED] * (len(opens) + 1), max(1, _EDGES_AT_ONCE // len(self._edges))
        self._bytes += 8 * len(states) + 200
        self._limits.require("memory", self._bytes, "the automaton of the vectors")
        before = np.frombuffer(self._sets[state], np.int64)
        for first in range(0, len(opens) if state != _FAILED else 0, step):
            carried = opens[first : first + step] * before[self._edges[:, 0]]
            reached = np.zeros((len(carried), len(before)), np.int64)
            reached[:, self._targets] = np.bitwise_or.reduceat(carried, self._firsts, axis=1)
            for at in np.flatnonzero(~(reached & doomed).any(axis=1)).tolist():
                states[first + at] = self._state(reached[at].tobytes())
        return states

    def count(self) -> int:
        """The number of reversible vectors."""
        ways = {1: 1}
        for cell in range(self.size):
            moves, weights = self.moves(cell), self.letters(cell).rules
            following: defaultdict[int, int] = defaultdict(int)
            for state, count in ways.items():
                progress.report("cells", cell, self.size)
                for after, rules in zip(moves(state), weights, strict=True):
                    if after != _FAILED:
                        following[after] += count * rules
            ways = following
        return sum(ways.values())


class Accepted:
    """The vectors of a sequence that meet a condition, in the same order.

    Args:
        total: The length of the sequence.
        wanted: Holds True if the reversible vectors meet it, and False if the others do.
    """

    def __init__(
        self, sequence: Any, total: int, automaton: Automaton, wanted: Sequence[bool]
    ) -> None:
        self._sequence, self._automaton, self._wanted = sequence, automaton, wanted
        reversible = automaton.count()
        self._count = sum(reversible if each else total - reversible for each in wanted)
        self._choices: dict[tuple[int, int], tuple[list[int], list[int]]] = {}

    def __len__(self) -> int:
        return self._count

    @functools.cached_property
    def _ways(self) -> list[dict[int, int]]:
        """After each number of cells, and for each state, the wanted ways to go on."""
        automaton, layers = self._automaton, [{1}]
        for cell in range(automaton.size):
            layers.append(set().union(*map(automaton.moves(cell), layers[-1])))
        ways = [{state: int((state != _FAILED) in self._wanted) for state in layers.pop()}]
        for cell, layer in reversed(list(enumerate(layers))):
            moves, weights = automaton.moves(cell), automaton.letters(cell).rules
            ways.append({s: sum(map(mul, weights, map(ways[-1].get, moves(s)))) for s in layer})
        return ways[::-1]

    def __getitem__(self, rank: int) -> Any:
        place, state = 0, 1
        if len(self._choices) > _REMEMBERED:
            self._choices.clear()
        for cell, ways in enumerate(self._ways[1:]):
            if (cell, state) not in self._choices:
                states = self._automaton.moves(cell)(state)
                after = [states[letter] for letter in self._automaton.letters(cell).of_rules]
                sums = [0, *itertools.accumulate(ways[each] for each in after)]
                self._choices[cell, state] = after, sums
            after, sums = self._choices[cell, state]
            row = bisect.bisect_right(sums, rank) - 1
            place, rank, state = place * len(after) + row, rank - sums[row], after[row]
        return self._sequence[place]
