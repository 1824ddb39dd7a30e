"""An orphan from an image that has several preimages, by the pigeonhole principle.

The images that start with some cells always outnumber, or at least equal, the configurations that
map to them, provided each next cell is one with the fewest. Following the crowded image while the
counts tie keeps a collision among those configurations. Either way some ending is left over.
The configurations followed never grow in number, so the cost is at most n q^k.
"""

import numpy as np

from carev._base import progress
from carev._base.errors import EngineError
from carev._base.integers import Array
from carev._base.kernels import DONE, STOP, Kernel
from carev._engines.de_bruijn import DeBruijnGraph
from carev._model.tables import words


@Kernel
def _thin_out(
    pulse: Array, tables: Array, which: Array, q: int, outputs: Array, paths: Array
) -> int:
    """Rewrite the outputs, and return how many `paths` are left: key * overlaps + last overlap."""
    overlaps = tables.shape[1] // q
    held, tally, grown = len(paths), np.zeros(q, np.int64), paths.copy()
    for time in range(len(outputs)):
        if pulse[STOP] or not held:
            break
        pulse[DONE] += 1
        table = which[time % len(which)]
        tally[:] = 0
        for path in paths[:held]:
            for cell in range(q):
                tally[tables[table, path % overlaps * q + cell]] += 1
        if tally.min() < held:
            outputs[time] = tally.argmin()
        before, held = held, 0
        for path in paths[:before]:
            overlap = path % overlaps
            for window in range(overlap * q, overlap * q + q):
                if tables[table, window] == outputs[time]:
                    grown[held] = path - overlap + window % overlaps
                    held += 1
        for place in range(held):
            paths[place] = grown[place]
    return held


def orphan(graph: DeBruijnGraph, image: Array) -> Array:
    """A configuration with no preimage. The lattice is at least as long as an overlap."""
    frame, outputs = graph.frame, graph.outputs(image).astype(graph.tables.dtype)
    q, overlaps, head = frame.q, frame.overlaps, len(image) - frame.span
    starts = np.flatnonzero(graph.starts >= 0)
    paths = graph.starts[starts] * overlaps + starts
    given = (graph.tables, graph.which, q, outputs[:head], paths)
    held = _thin_out(*given, work=2 * head * len(paths) * q, task="cells", total=head)
    # Until here, every path had equally many ways to end. Now each last overlap is one way.
    last = graph.by_key(graph.ends)[paths[:held] // overlaps]
    overlap, endings = paths[:held, None] % overlaps, np.zeros_like(last)
    for place in range(frame.span):
        progress.report("cells", head + place, len(image))
        window = overlap * q + last // q ** (frame.span - 1 - place) % q
        endings = endings * q + graph.tables[graph.which[(head + place) % len(graph.which)], window]
        overlap = window % overlaps
    unused = np.flatnonzero(np.bincount(endings.ravel(), minlength=overlaps) == 0)
    if not len(unused):
        raise EngineError("the image that an orphan was sought from has only one preimage")
    outputs[head:] = words(unused[:1], q, frame.span)[:, 0]
    return graph.image(outputs)
