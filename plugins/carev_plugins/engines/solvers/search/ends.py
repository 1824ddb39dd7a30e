"""R for a boundary that acts at each end, on lattices of at least one vertex.

The set at time t holds the last cells of the pairs of words of `width` + t cells whose images agree
as far as they are known. A size fails when a pair that has differed somewhere also satisfies the
equations at the right end. Each set is a function of the last, so R repeats when they do.
The cost is two steps of `pairs` for each size up to that repeat.

Outside cells are substituted, and get no variables: a mirror would otherwise need a diagram of all
palindromes. Only a cell that the far end copies is kept beside the vertex: guessed at the left end
and checked at the right, or recorded at the left and used at the right.
"""

from carev_plugins.engines.solvers.search.circuit import Circuit, Collision, Ends, equal
from carev_plugins.engines.solvers.search.diagrams import BOTH, Diagram, Diagrams
from carev_plugins.engines.solvers.search.pairs import Iterates, PairGraph, Vertex


class EndToEnd:
    """The sets of pairs, up to their first repeat."""

    def __init__(self, dd: Diagrams, circuit: Circuit, ends: Ends, most_steps: float) -> None:
        width, offsets = ends.width, circuit.offsets
        left, right = max(0, -offsets[0]), max(0, offsets[-1])
        far = {source for source in ends.left.values() if source[0] == "right"}
        far |= {source for source in ends.right.values() if source[0] == "left"}
        graph = self._graph = PairGraph(dd, circuit, width, right, len(far))
        kept = dict(zip(sorted(far), graph.kept, strict=True))

        def equations(side: str, outside: dict[int, tuple[str, int]], cells: range) -> Diagram:
            def place(kind: str, number: int) -> int:
                if kind != side:
                    return ~number if kind == "constant" else kept[kind, number]
                return number if side == "left" else width - 1 - number

            found = graph.vertices
            for source in far:
                for copy in BOTH if source[0] == side else ():
                    found &= equal(dd, dd.cell(kept[source], copy), dd.cell(place(*source), copy))
            for cell in cells:
                dd.tidy()
                window = [cell + offset for offset in offsets]
                sources = [place(*outside[at]) if at in outside else at for at in window]
                found &= dd.same_output(circuit, sources)
            return found

        def step(sets: tuple[Diagram, Diagram]) -> tuple[Diagram, Diagram]:
            reached = graph.after(sets[0])
            return reached, graph.after(sets[1]) | reached & ~graph.diagonal

        assert left + right <= width
        first = equations("left", ends.left, range(width - right))
        beyond = {width + position: source for position, source in ends.right.items()}
        self._last = equations("right", beyond, range(width - right, width)[::-1])
        self._iterates = Iterates((first, first & ~graph.diagonal), step, most_steps)

    def pattern(self) -> tuple[str, str]:
        """R from the size `width` on, as a prefix and a cycle of digits."""
        fails = ((apart & self._last).satisfiable() for _, apart in self._iterates.sets)
        digits = "".join("0" if failing else "1" for failing in fails)
        return digits[: self._iterates.start], digits[self._iterates.start :]

    def collision(self, size: int) -> Collision:
        """Two configurations of a failing size."""
        steps, differ = size - self._graph.width, False

        def among(time: int, vertex: Vertex) -> Diagram:
            nonlocal differ
            differ = differ or any(a != b for a, b in vertex[: self._graph.width])
            return self._iterates[time][not differ]

        end = self._graph.pick(self._iterates[steps][1], self._last)
        return self._graph.words_to(end, steps, among)
