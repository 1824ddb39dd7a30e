"""Questions about one lattice, with a variable for each of its cells.

Each cell gives one equation. They are joined from right to left, and a cell is quantified away as
soon as no later equation reads it (early quantification). So a diagram holds only the cells that
equations on both sides of the present one read: an overlap, or two on a ring. That serves vectors
and short lattices as it does any other. The cost is the size times that of such a diagram.
"""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from carev_plugins.engines.solvers.search.circuit import (
    Automaton,
    Circuit,
    Collision,
    Layout,
    Word,
    decode,
    equal,
)
from carev_plugins.engines.solvers.search.diagrams import (
    Assignment,
    Diagram,
    Diagrams,
    exists,
    least_solution,
)
from carev_plugins.engines.solvers.search.serving import report


class _Equation(NamedTuple):
    cell: int
    circuit: Circuit
    sources: list[int]
    finished: list[int]  # No later equation reads these cells.


def _equations(dd: Diagrams, automaton: Automaton, lattice: Layout) -> Iterator[_Equation]:
    def sources(cell: int) -> list[int]:
        return lattice.sources(cell, automaton.at(cell).offsets)

    cells = range(lattice.size)
    order = sorted(cells, key=lambda c: (min((s for s in sources(c) if s >= 0), default=c), c))
    unfinished, finished = set(cells), []
    for cell in order:
        finished.append(sorted(unfinished.intersection(sources(cell))))
        unfinished.difference_update(finished[-1])
    finished[0] += unfinished  # No equation reads these cells.
    for done, cell in enumerate(reversed(order)):
        report("cells", done, lattice.size)
        dd.tidy()
        yield _Equation(cell, automaton.at(cell), sources(cell), finished.pop())


def collision(dd: Diagrams, automaton: Automaton, lattice: Layout) -> Collision | Literal[False]:
    """Two configurations with one image, or False if there are none."""
    # Both sets satisfy the equations so far. `apart` also differs in a cell that is finished.
    reached, apart, trail = dd.true, dd.false, []
    for _, circuit, sources, finished in _equations(dd, automaton, lattice):
        equation = dd.same_output(circuit, sources) & dd.valid(finished)
        apart = dd.agree(finished).ite(apart, reached)
        trail.append((equation, reached, apart, finished))
        variables = dd.variables(finished)
        reached, apart = exists(reached, equation, variables), exists(apart, equation, variables)
    if not apart.satisfiable():
        return False
    known: Assignment = {}
    a, b, differ = [0] * lattice.size, [0] * lattice.size, False
    for equation, reached, apart, finished in reversed(trail):
        values = least_solution([equation, reached if differ else apart], known)
        for cell in finished:
            for copy, word in enumerate((a, b)):
                word[cell] = dd.state(values, cell, copy)
                known |= dd.assigned(cell, copy, word[cell])
            differ |= a[cell] != b[cell]
    return a, b


def orphans(dd: Diagrams, automaton: Automaton, lattice: Layout) -> Diagram:
    """The configurations with no preimage, in copy 1."""
    images = dd.true
    for cell, circuit, sources, finished in _equations(dd, automaton, lattice):
        equation = equal(dd, dd.cell(cell, 1), dd.output(circuit, sources, 0))
        images = exists(images, equation & dd.valid(finished, [0]), dd.variables(finished, [0]))
    return dd.valid(range(lattice.size), [1]) & ~images


def preimages(dd: Diagrams, automaton: Automaton, lattice: Layout, image: Word) -> Diagram:
    """The configurations with an image, in copy 0."""
    found = dd.true
    for cell, circuit, sources, finished in _equations(dd, automaton, lattice):
        found &= dd.holds(dd.output(circuit, sources, 0), image[cell]) & dd.valid(finished, [0])
        if not found.satisfiable():
            break
    return found


def members(dd: Diagrams, words: Diagram, size: int, copy: int) -> Iterator[Word]:
    """The words of a set on one copy, in lexicographic order."""
    values: list[bool] = []
    stack = [(words, 0, False)] if words.satisfiable() else []
    while stack:
        node, depth, value = stack.pop()
        values[max(0, depth - 1) :] = [value] if depth else []
        if depth == size * dd.bits:
            yield decode(values, dd.bits)
            continue
        children = node.cofactors() if node.node_var() == 2 * depth + copy else (node, node)
        for child, bit in zip(children, (True, False), strict=True):
            if child.satisfiable():
                stack.append((child, depth + 1, bit))
