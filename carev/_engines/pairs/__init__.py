"""The `pairs` engine: look for a collision, in the graph of pairs of overlaps.

On a finite lattice injective means bijective, so this answers what the paper's algorithms do, at
a cost polynomial in the table. `segments`, `rings`, `line` and `vectors` hold the four cases.
`preimages` and `orphans` follow single paths of the de Bruijn graph.

A search may be stopped at any report of progress. Whatever a problem remembers is therefore
stored only when it is whole, or grows by whole steps.

The graph is from K. Sutner, "De Bruijn graphs and linear cellular automata", Complex Systems 5
(1991), 19-30, which decides the line with it.
"""

from collections.abc import Iterator

from carev._base.errors import EngineError
from carev._base.integers import Array
from carev._base.limits import require
from carev._engines.brute import BruteEngine, on_short_lattices, reversible
from carev._engines.de_bruijn import frame_of, graph_of
from carev._engines.pairs import line, orphans, vectors
from carev._engines.pairs.preimages import Paths
from carev._engines.pairs.rings import Rings
from carev._engines.pairs.segments import Segments
from carev._model.pattern import OwnSize, Pattern
from carev._model.rule import LinearRule, TableRule
from carev._model.scheme import RepeatingVector
from carev._model.vector import RuleVector, kinds_of
from carev._plugin_api.engine import Cost, Engine, LineVerdict, Problem

_BRUTE = BruteEngine()
# Tabulating one rule of a vector takes this long. A bid that left it out would make this engine
# share its time with slower ones.
_SECONDS_A_RULE = 2e-5


def _is_short(problem: Problem) -> bool:
    """Whether the lattice is too short for its configurations to be paths."""
    return problem.sizes[0] < frame_of(problem).least_size


def _rings(problem: Problem) -> Rings:
    return problem.remember("rings", lambda: Rings(problem))


def _segments(problem: Problem) -> Segments:
    return problem.remember("segments", lambda: Segments(problem))


def _colliding_keys(problem: Problem) -> tuple[int, int] | None:
    return problem.remember("colliding keys", lambda: vectors.colliding_keys(graph_of(problem)))


class PairsEngine(Engine):
    """Paths of overlaps and of pairs of overlaps: polynomial in the size of the table."""

    name = "pairs"
    takes_repeating_vectors = True

    def cost(self, problem: Problem) -> Cost:
        frame, rule = frame_of(problem), problem.rule
        windows, size = frame.overlaps * frame.q, float(min(max(problem.sizes, default=1), 10**15))
        kinds = len(kinds_of(rule)[0]) if isinstance(rule, RuleVector) else 0
        start = 2e-4 + _SECONDS_A_RULE * kinds
        if problem.question in ("orphan", "count", "preimages"):
            return Cost(start + 1e-8 * windows * (size + 8))
        if isinstance(rule, RepeatingVector):
            require("memory", 64 * frame.overlaps**2, "the pairs of overlaps of the vector")
            size = 16 * frame.span * (len(rule.body) + len(rule.tail)) + len(rule.head)
            start += 1e-4 * size
        if isinstance(rule, RuleVector | RepeatingVector):
            return Cost(start + 1e-9 * size * windows**2 * (1 + frame.keys**2 / 128))
        if frame.ring:
            return Cost(2e-3 + 1e-7 * windows**2)
        # An affine rule never merges or fills up, and its period grows with the overlaps. Only
        # these two forms are asked, as another might build a table to answer.
        if frame.overlaps >= 64 and isinstance(rule, LinearRule | TableRule) and rule.is_affine():
            return Cost(2e-3 + 1e-7 * frame.q * frame.overlaps**2.5)
        return Cost(2e-3 + 2.5e-10 * windows**2 * frame.keys**2)

    def reversibility(self, problem: Problem) -> Pattern:
        if isinstance(problem.rule, RepeatingVector):
            return on_short_lattices(problem, vectors.pattern(graph_of(problem)))
        if isinstance(problem.rule, RuleVector):
            if _is_short(problem):
                return OwnSize(reversible(problem, len(problem.rule)))
            return OwnSize(_colliding_keys(problem) is None)
        if frame_of(problem).ring:
            return _rings(problem).pattern()
        return _segments(problem).pattern(problem.sizes, self.sizes_decided(problem))

    def sizes_decided(self, problem: Problem) -> dict[int, bool]:
        return problem.remember("sizes by pairs", dict)

    def collision(self, problem: Problem) -> tuple[Array, Array]:
        if _is_short(problem):
            return _BRUTE.collision(problem)
        if isinstance(problem.rule, RuleVector):
            if (keys := _colliding_keys(problem)) is None:
                raise EngineError("the graph of pairs has no collision for this vector")
            return vectors.collision(graph_of(problem), keys)
        search = _rings(problem) if frame_of(problem).ring else _segments(problem)
        cells = search.collision(problem.sizes[0])
        return cells[0], cells[1]

    def orphan(self, problem: Problem, image: Array) -> Array:
        if _is_short(problem) or len(image) < frame_of(problem).span:
            return _BRUTE.orphan(problem, image)
        return orphans.orphan(graph_of(problem), image)

    def classify(self, problem: Problem) -> LineVerdict:
        return line.classify(problem, _rings(problem))

    def count(self, problem: Problem, image: Array) -> int:
        if _is_short(problem):
            return _BRUTE.count(problem, image)
        return Paths(graph_of(problem), image).count()

    def preimages(self, problem: Problem, image: Array) -> Iterator[Array]:
        if _is_short(problem):
            return _BRUTE.preimages(problem, image)
        return iter(Paths(graph_of(problem), image))
