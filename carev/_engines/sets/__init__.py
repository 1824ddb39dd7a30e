"""The `sets` engine: the paper's algorithms, which are in `paper`."""

import contextlib
import math
from collections.abc import Sequence

import numpy as np

from carev._base.errors import EngineError, LimitError, UnsupportedError
from carev._base.integers import Array
from carev._base.limits import Limits
from carev._engines import brute
from carev._engines.de_bruijn import DeBruijnGraph, frame_of, graph_of
from carev._engines.phases import sizes_by_phase
from carev._engines.sets import paper
from carev._engines.sets.nodes import Node, Sets, node_bytes
from carev._model.pattern import Cycle, OwnSize, Pattern
from carev._model.scheme import RepeatingVector
from carev._model.vector import RuleVector
from carev._plugin_api.engine import Cost, Engine, LineVerdict, Problem


def reversibility_from(chain: paper.Chain) -> Cycle:
    """Line 24 of Algorithm 4. `Cycle` then finds the least period, which may be shorter."""
    if chain.repeats is None:
        return Cycle(chain.digits, "0")
    return Cycle(chain.digits[: chain.repeats], chain.digits[chain.repeats :])


class _Buckets:
    """Algorithm 4 for a vector: each step of a bucket takes the table of its cell."""

    def __init__(self, graph: DeBruijnGraph) -> None:
        self._steps = [Sets(graph, row=row) for row in range(len(graph.tables))]
        self.first = frozenset([self._steps[0].first_node()])

    def through(self, bucket: frozenset[Node], rows: Sequence[int]) -> frozenset[Node]:
        for row in rows:
            bucket = frozenset([x for node in bucket for x in self._steps[row].successors(node)])
            # The empty node stays for ever and fails every size, so the others no longer matter.
            bucket = frozenset(filter(paper.is_empty, bucket)) or bucket
        return bucket

    def holds(self, bucket: frozenset[Node]) -> bool:
        return all(self._steps[0].fitting(node) == 1 for node in bucket)


def _digits(problem: Problem) -> list[str]:
    """The values of R that Algorithm 4 has reached."""
    return problem.remember("digits of Algorithm 4", list)


def _seconds(problem: Problem, limit: str, size: int | None = None) -> float:
    """At most how long it takes to build the graph, or to reach a limit, and to count on it."""
    frame, limits = frame_of(problem), Limits.current()
    keys = 1 if size is None else frame.keys
    bits = min(frame.overlaps * keys, math.inf if size is None else size * math.log2(frame.q))
    room = getattr(limits, limit) / node_bytes(frame, keys)
    edges = frame.q * min(2.0 ** min(bits, 64), limits.nodes, room)
    building, counting = keys * (2e-6 + 1e-9 * frame.overlaps), 4e-7 + 1e-8 * keys
    # Most graphs of sets are far smaller than this worst case.
    return min(2e-4 + edges * (building + (size or 0) * counting), Cost.LAST_RESORT)


class SetsEngine(Engine):
    """The paper's method: sets of overlaps, exponential in the size of the table."""

    name = "sets"
    takes_repeating_vectors = True

    def cost(self, problem: Problem) -> Cost:
        if isinstance(problem.rule, RuleVector) and problem.question != "reversibility":
            raise UnsupportedError("it needs the same rule in every cell")
        if problem.question == "shortest_orphan":
            return Cost(_seconds(problem, "orphan"))
        if problem.question == "count_orphans":
            Limits.current().require("steps", problem.sizes[0], "counting orphans")
            return Cost(_seconds(problem, "memory", problem.sizes[0]))
        if problem.question not in ("reversibility", "classify"):
            raise self._unsupported(problem)
        frame = frame_of(problem)
        cells = len(problem.rule) if isinstance(problem.rule, RuleVector) else 1
        return Cost(2e-6 * cells * 2.0 ** min(frame.overlaps * frame.keys, 200))

    def reversibility(self, problem: Problem) -> Pattern:
        if isinstance(problem.rule, RepeatingVector):
            search = _Buckets(graph := graph_of(problem))
            found = sizes_by_phase(graph, search.first, search.through, search.holds)
            return brute.on_short_lattices(problem, found)
        if isinstance(problem.rule, RuleVector):
            if len(problem.rule) < frame_of(problem).least_size:
                return OwnSize(brute.reversible(problem, len(problem.rule)))
            search = _Buckets(graph := graph_of(problem))
            return OwnSize(search.holds(search.through(search.first, graph.which.tolist())))
        (digits := _digits(problem)).clear()
        chain = paper.algorithm_4(Sets(graph_of(problem)), digits)
        return brute.on_short_lattices(problem, reversibility_from(chain))

    def sizes_decided(self, problem: Problem) -> dict[int, bool]:
        if not (digits := "".join(_digits(problem))):
            return {}
        with contextlib.suppress(LimitError):
            found = brute.on_short_lattices(problem, Cycle(digits, "0"))
            return {size: found(size) for size in range(1, len(digits) + 1)}
        return {}

    def classify(self, problem: Problem) -> LineVerdict:
        if paper.algorithm_2(Sets(graph_of(problem))).stopped_at is not None:
            return LineVerdict(surjective=False, injective=False)
        # In one dimension, a rule is injective on the line exactly when it is so on every ring.
        injective = paper.algorithm_3(Sets(graph_of(problem))).stopped_at is None
        return LineVerdict(surjective=True, injective=injective)

    def count_orphans(self, problem: Problem) -> int:
        if problem.sizes[0] < frame_of(problem).least_size:
            return brute.count_orphans(problem, problem.sizes[0])
        return paper.count_orphans(Sets(graph_of(problem)), problem.sizes[0])

    def shortest_orphan(self, problem: Problem) -> Array:
        if (word := paper.shortest_orphan(Sets(graph_of(problem), limit="orphan"))) is None:
            raise EngineError("the rule was called not surjective, but it has no orphan")
        return np.array(word, problem.rule.states.dtype)
