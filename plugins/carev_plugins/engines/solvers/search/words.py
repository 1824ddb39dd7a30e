"""Words on the line and their images: shortest orphans, and the inverse of an injective rule.

Copy 0 holds a word, and copy 1 its image. With the word quantified away, the diagram of the images
is the subset construction on the de Bruijn graph, so its size is exponential at worst.
"""

import itertools
from typing import TypeAlias

from carev_plugins.engines.solvers.search.circuit import Circuit, Word, code, equal
from carev_plugins.engines.solvers.search.diagrams import Diagram, Diagrams, exists
from carev_plugins.engines.solvers.search.lattices import members
from carev_plugins.engines.solvers.search.pairs import PairGraph
from carev_plugins.engines.solvers.search.serving import report

# Nodes, with the root last. Each is an offset and, for each state there, a node or `~output`.
DecisionDiagram: TypeAlias = list[tuple[int, list[int]]]


def _lag(dd: Diagrams, circuit: Circuit) -> int:
    """How far from a window's end the cell lies that most often matters. Outputs go beside it."""
    cells = range(len(circuit.offsets))
    output = dd.output(circuit, cells, 0)

    def influence(cell: int) -> int:
        own = dd.variables([cell], [0])
        matters = (bit.exists(own) & ~bit.forall(own) for bit in output)
        return sum(windows.sat_count(len(cells) * dd.bits) for windows in matters)

    return circuit.offsets[-1] - circuit.offsets[max(cells[::-1], key=influence)]


def _equation(dd: Diagrams, circuit: Circuit, last: int, lag: int) -> Diagram:
    """Copy 1 holds the output of the window that ends at a cell, and starts with a state."""
    dd.tidy()
    window = [last - circuit.offsets[-1] + offset for offset in circuit.offsets]
    output = dd.output(circuit, window, 0)
    return equal(dd, dd.cell(last - lag, 1), output) & dd.valid(window[:1], [0])


def shortest_orphan(dd: Diagrams, circuit: Circuit) -> Word:
    """The least of the shortest words with no preimage. Only a limit ends it if there is none."""
    span, lag, words = circuit.offsets[-1] - circuit.offsets[0], _lag(dd, circuit), dd.true
    for last in itertools.count(span):
        report("cells of the shortest orphan", last - span)
        words = exists(words, _equation(dd, circuit, last, lag), dd.variables([last - span], [0]))
        overlap, outputs = range(last - span + 1, last + 1), range(span - lag, last - lag + 1)
        images = exists(words, dd.valid(overlap, [0]), dd.variables(overlap, [0]))
        if (orphans := dd.valid(outputs, [1]) & ~images).satisfiable():
            break
    return next(members(dd, orphans, outputs.stop, 1))[outputs.start :]


def local_inverse(dd: Diagrams, circuit: Circuit) -> DecisionDiagram:
    """A cell as a function of the outputs around it, for an injective rule."""
    first, last = circuit.offsets[0], circuit.offsets[-1]
    graph = PairGraph(dd, circuit, max(1, last - first), last)
    # Lengthen the image on both sides of a vertex until words with that image agree in one cell.
    past = future = graph.vertices
    agreeing = [dd.agree([cell]) for cell in range(graph.width)]
    reach, fixed = 0, list[int]()
    while not fixed:
        past, future, reach = graph.after(past), graph.before(future), reach + 1
        pairs = past & future
        fixed = [cell for cell, agree in enumerate(agreeing) if not (pairs & ~agree).satisfiable()]
    target, length = reach + fixed[len(fixed) // 2], 2 * reach + graph.width
    words, lag = dd.valid(range(length), [0]), _lag(dd, circuit)
    for cell in reversed(range(last - first, length)):
        finished = dd.variables({cell} - {target}, [0])
        words = exists(words, _equation(dd, circuit, cell, lag), finished)
    rest = dd.variables(range(length), [0])
    bits = tuple(exists(words, bit, rest) for bit in dd.cell(target, 0))
    return _decision_diagram(dd, bits, target + last - lag)


def _decision_diagram(dd: Diagrams, bits: tuple[Diagram, ...], origin: int) -> DecisionDiagram:
    """Functions of copy 1 as one diagram that branches on whole cells."""

    def given(function: Diagram, cell: int, state: int) -> Diagram:
        for number, value in zip(dd.numbers(cell, 1), code(state, dd.bits), strict=True):
            if function.node_var() == number:
                function = function.cofactors()[not value]
        return function

    nodes: DecisionDiagram = []
    names = {
        tuple(dd.true if bit else dd.false for bit in code(state, dd.bits)): ~state
        for state in range(dd.q)
    }
    stack = [bits]
    while stack:
        if (functions := stack.pop()) in names:
            continue
        report("nodes of the inverse", len(nodes))
        cell = min(n for f in functions if (n := f.node_var()) is not None) // (2 * dd.bits)
        children = [tuple(given(f, cell, state) for f in functions) for state in range(dd.q)]
        if unnamed := [child for child in children if child not in names]:
            stack += [functions, *unnamed]
        else:
            names[functions] = len(nodes)
            nodes.append((cell - origin, [names[child] for child in children]))
    return nodes
