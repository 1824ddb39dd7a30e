"""The paper's graphs and buckets, as values to inspect."""

import functools
from typing import Any, TypeAlias

import attrs
import numpy as np

from carev._base import clock
from carev._base.display import Report, Result, true_with_warning
from carev._base.errors import InputError
from carev._base.text import quote
from carev._engines import brute
from carev._engines.de_bruijn import graph_of
from carev._engines.sets import paper
from carev._engines.sets.nodes import Node, Sets, members
from carev._input.configuration import to_text
from carev._input.names import BoundaryLike, StatesLike
from carev._input.rules import RuleLike, as_rule, boundary_for
from carev._model import tables
from carev._model.boundaries import NULL
from carev._model.boundary import Boundary
from carev._model.neighbourhood import OffsetsLike, RadiusLike
from carev._model.rule import Rule
from carev._model.scheme import uniform
from carev._model.states import Integers, StateSet
from carev._plugin_api.engine import Problem

Overlaps: TypeAlias = tuple[str, ...]


def _sets(rule: Rule, boundary: Boundary) -> Sets:
    # The rule is not reduced: the paper's node counts include the cells that it ignores.
    return Sets(graph_of(Problem(rule, boundary)))


def word_text(value: int, length: int, states: StateSet) -> str:
    """An overlap or a window as text."""
    return _word_text(value, length, states.size)


@functools.lru_cache(maxsize=1 << 14)
def _word_text(value: int, length: int, q: int) -> str:
    return to_text(tables.words(np.array([value]), q, length)[:, 0], Integers(q))


def _overlaps(node: Node, sets: Sets, states: StateSet, extra_cells: int = 0) -> Overlaps:
    frame = sets.graph.frame
    return tuple(
        (f"{word_text(key, len(frame.shared), states)}:" if len(node) > 1 else "")
        + word_text(overlap, frame.span + extra_cells, states)
        for key, overlaps in enumerate(node)
        for overlap in members(overlaps)
    )


@attrs.frozen(repr=False)
class PaperGraph(Result):
    """The graph of Algorithm 1, 2 or 3, built breadth first with outputs in ascending order.

    Where one end copies cells from the other, as on a ring, a member of a node is those cells,
    a colon, and the current overlap.

    Attributes:
        algorithm: Its number in the paper.
        nodes: Each node's overlaps, in the order found. The first is the initial node.
        edges: (from, to, output), with nodes by their place in `nodes`.
        failing: The nodes that are empty or, in Algorithm 3, fail its test after a step. Depths
            at which the lattice is too short for the boundary are not tested.
        path: The edges of a shortest path to a failing node.
        fitting: In Algorithm 3, the overlaps that fit the right boundary.
        complete: False when the search broke off at `most` nodes, which is no verdict.

    Examples:
        >>> graph = paper_graph("46", 2)
        >>> graph.nodes, graph.failing
        ((('00', '10', '11'), ('01',), ()), (2,))
    """

    algorithm: int
    nodes: tuple[Overlaps, ...]
    edges: tuple[tuple[int, int, int], ...]
    failing: tuple[int, ...]
    path: tuple[tuple[int, int, int], ...]
    fitting: Overlaps
    complete: bool

    def __bool__(self) -> bool:
        return true_with_warning(self, ".failing and .complete")

    def to_json(self) -> dict[str, Any]:
        """The attributes as a dict."""
        return attrs.asdict(self)

    def _report(self) -> Report:
        return Report(
            f"Algorithm {self.algorithm}: {len(self.nodes):,} nodes, {len(self.failing):,} failing"
            + ("." if self.complete else " so far."),
            [
                (
                    f"{place} fails" if place in self.failing else str(place),
                    " ".join(node) or "empty",
                )
                for place, node in enumerate(self.nodes[:64])
            ],
        )


@clock.timed()
def paper_graph(
    rule: RuleLike,
    algorithm: int,
    *,
    states: StatesLike | None = None,
    radius: RadiusLike | None = None,
    offsets: OffsetsLike | None = None,
    boundary: BoundaryLike | None = None,
    first_output: int = 0,
    stop: bool = True,
    most: int | None = None,
) -> PaperGraph:
    """Run one of the paper's first three algorithms, and keep its graph.

    A node is the set of overlaps, or in Algorithm 1 of windows, in which a preimage of the outputs
    so far can end. The paper is Ma, Chen, Wang, Lin and Wang, arXiv 2405.03609.

    Args:
        rule: A `Rule`, or text for `parse`.
        algorithm: 1 or 2 for surjectivity on the line, and 3 for strict reversibility.
        states: The states of a rule given as text, as for `parse`.
        radius: Its radius, likewise.
        offsets: Its cells, likewise.
        boundary: The boundary of Algorithm 3; unless told, null, or the ring for a machine word.
        first_output: The paper's b, with which Algorithms 1 and 2 start.
        stop: Whether to stop at the first failing node, as the paper does. Algorithm 3 goes on
            where the boundary has to pad short lattices.
        most: Break off once there are more nodes than this.

    Returns:
        The nodes and edges, with a shortest path to a failing node if there is one.

    Raises:
        InputError: The rule is a vector, or the algorithm or the first output does not exist.
        LimitError: The graph outgrows the limit on nodes or on memory.

    Examples:
        >>> len(paper_graph("22", 1).nodes), len(paper_graph("22", 2).nodes)
        (23, 16)
    """
    given = uniform(as_rule(rule, states, radius, offsets), "the paper's graph")
    if algorithm not in (1, 2, 3):
        raise InputError(f"the algorithm is 1, 2 or 3, not {quote(algorithm)}; for 4 see buckets")
    if first_output not in range(given.states.size):
        raise InputError(f"the first output is a state number, not {quote(first_output)}")
    fitting: Overlaps = ()
    if algorithm == 3:
        sets = _sets(given, boundary_for(given, boundary))
        search = paper.algorithm_3(sets, stop=stop and sets.graph.frame.least_size == 1, most=most)
        fitting = _overlaps(sets.ends(), sets, given.states)
    else:
        sets = _sets(given, NULL)
        run = paper.algorithm_1 if algorithm == 1 else paper.algorithm_2
        search = run(sets, first_output, stop=stop, most=most)
    least = sets.graph.frame.least_size
    failing = [
        place
        for place in (place for place, depth in search.arrivals(least) if depth == least)
        if (sets.fitting(search.nodes[place]) != 1 if fitting else not any(search.nodes[place]))
    ]
    return PaperGraph(
        algorithm,
        tuple(_overlaps(node, sets, given.states, algorithm == 1) for node in search.nodes),
        tuple(search.edges),
        tuple(sorted(failing)),
        tuple(search.path(failing[0], least)) if failing else (),
        fitting,
        search.complete,
    )


@attrs.frozen(repr=False)
class Buckets(Result):
    """The chain of Algorithm 4. Nodes are written as in `PaperGraph`.

    Attributes:
        buckets: T_0, T_1, ...: the nodes at each depth of Algorithm 3's graph.
        reversible: R(1), R(2), ...: one value for each bucket after T_0.
        repeats: The earlier bucket that the last one equals; None if it has the empty node.
        fitting: The overlaps that fit the right boundary.
        complete: False when the search broke off at `most` nodes, which is no verdict.

    Examples:
        >>> chain = buckets("150")
        >>> chain.reversible, chain.repeats
        ((True, False, True, True), 1)
    """

    buckets: tuple[tuple[Overlaps, ...], ...]
    reversible: tuple[bool, ...]
    repeats: int | None
    fitting: Overlaps
    complete: bool

    def __bool__(self) -> bool:
        return true_with_warning(self, ".reversible")

    def to_json(self) -> dict[str, Any]:
        """The attributes as a dict."""
        return attrs.asdict(self)

    def _report(self) -> Report:
        end = "has the empty node" if self.repeats is None else f"repeats T_{self.repeats}"
        end = end if self.complete else "is as far as it was followed"
        return Report(
            f"Algorithm 4: T_{len(self.reversible)} {end}.",
            [
                (f"T_{i}", " ".join(f"{{{' '.join(node)}}}" for node in bucket[:16]))
                for i, bucket in enumerate(self.buckets[:64])
            ],
        )


@clock.timed()
def buckets(
    rule: RuleLike,
    *,
    states: StatesLike | None = None,
    radius: RadiusLike | None = None,
    offsets: OffsetsLike | None = None,
    boundary: BoundaryLike | None = None,
    most: int | None = None,
) -> Buckets:
    """Run Algorithm 4 of arXiv 2405.03609, and keep its buckets.

    Bucket n holds the nodes at depth n of Algorithm 3's graph. The rule is reversible on n cells
    when none of them fails, and once a bucket repeats, so does R.

    Args:
        rule: A `Rule`, or text for `parse`.
        states: The states of a rule given as text, as for `parse`.
        radius: Its radius, likewise.
        offsets: Its cells, likewise.
        boundary: A name or a `Boundary`; unless told, null, or the ring for a machine word.
        most: Break off once the buckets hold more nodes than this.

    Returns:
        The buckets, up to the first that repeats or has the empty node.

    Raises:
        InputError: The rule is a vector.
        LimitError: The chain outgrows the limit on nodes, steps or memory.

    Examples:
        >>> print(buckets("19"))
        Algorithm 4: T_3 has the empty node.
    """
    given = uniform(as_rule(rule, states, radius, offsets), "the paper's chain of buckets")
    ends = boundary_for(given, boundary)
    sets = _sets(given, ends)
    chain = paper.algorithm_4(sets, [], most)
    texts = {node: _overlaps(node, sets, given.states) for node in set().union(*chain.buckets)}
    # On lattices too short for the boundary, the definition decides and the bucket does not.
    problem = Problem(given, ends)
    short = sets.graph.frame.least_size
    return Buckets(
        tuple(tuple(sorted(texts[node] for node in bucket)) for bucket in chain.buckets),
        tuple(
            brute.reversible(problem, size) if size < short else digit == "1"
            for size, digit in enumerate(chain.digits, 1)
        ),
        chain.repeats,
        _overlaps(sets.ends(), sets, given.states),
        chain.complete,
    )
