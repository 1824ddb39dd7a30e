"""Brute force: the image of every configuration of one size.

A configuration is known by its *value*, its cells read as digits in base q, and so is its image.
A map is a bijection exactly when no value is an image twice. That is the definition, and it costs
n q^n steps on n cells, whatever the rule's width.

Which table entry a cell looks up depends on the lattice and not on the rule. So `lookups` is
worked out once, and `images` then serves one table or thousands; `trials` builds on that. It is the
step of `Lattice`, kept apart for that speed. A rule whose table would be larger than the lattice
is applied through `Lattice` itself, with no table.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from carev._base import progress
from carev._base.integers import Array, brief
from carev._base.limits import Limits
from carev._engines.de_bruijn import frame_of
from carev._model import tables
from carev._model.lattice import Lattice
from carev._model.pattern import Cycle
from carev._model.rule import Rule
from carev._model.wiring import Wiring
from carev._plugin_api.engine import Problem

# A configuration takes memory for its image, a second copy while blocks are joined, and the tally.
_BYTES_EACH = 24
# The images of a lattice with up to this many configurations are remembered.
_KEPT = 1 << 12
# A block of this many configurations is large enough for numpy, and still fits the cache.
_BLOCK = 1 << 14
# A table is quicker than its rule up to this many entries, where it outgrows the cache.
_TABULATED = 1 << 20


def lookups(windows: Sequence[Sequence[int]], cells: Array, q: int) -> Array:
    """The entry that each window (row) looks up in each configuration, a column of `cells`.

    A window lists its sources as `Wiring` gives them.
    """
    count = cells.shape[1]
    rows = [[cells[s] if s >= 0 else np.full(count, ~s) for s in window] for window in windows]
    return np.array([tables.values(row, q) for row in rows], np.intp)


def images(outputs: Array, entries: Array, q: int) -> Array:
    """The image of each configuration (row) under a table, or under each column of tables."""
    total = np.zeros((entries.shape[1], *outputs.shape[1:]), _dtype_for(q ** len(entries)))
    for looked_up in entries:
        total *= q
        total += outputs.take(looked_up, axis=0).astype(total.dtype, copy=False)
    return total


def _dtype_for(count: int) -> type:
    return np.int16 if count < 2**15 else np.int32 if count < 2**31 else np.int64


def configurations(problem: Problem, size: int) -> float:
    """q^n, or infinity when that is beyond any machine."""
    q = problem.rule.states.size
    return q**size if size * (q.bit_length() - 1) <= 62 else math.inf


def has_room(problem: Problem, size: int) -> bool:
    """Whether every configuration of this size can be listed within the limit on memory."""
    return configurations(problem, size) * _BYTES_EACH <= Limits.current().memory


def require_room(problem: Problem, size: int) -> None:
    """Raise `LimitError` unless `has_room`."""
    if not has_room(problem, size):
        power = f"{brief(problem.rule.states.size)}^{brief(size)}"
        raise Limits.current().error("memory", f"brute force would list {power} configurations")


def _blocks(problem: Problem, size: int) -> Iterator[Array]:
    """The images of all configurations in ascending order, a block at a time."""
    require_room(problem, size)
    rule, q, task = problem.rule, problem.rule.states.size, f"brute force at n = {size}"
    most = min(_TABULATED, q**size, Limits.current().entries)
    if not (isinstance(rule, Rule) and q < _BLOCK < q**size and q ** len(rule.offsets) <= most):
        lattice = Lattice(rule, problem.boundary, size)
        yield from (tables.values(lattice.step(b), q) for b in tables.all_words(q, size, task))
        return
    # An entry's number is linear in the cells. The cells that a whole block has in common
    # therefore shift all of its lookups by the same amount.
    table, windows = rule.tabulate(), Wiring(problem.boundary, q, size).windows(rule.offsets)
    block = q ** int(math.log(_BLOCK + 0.5, q))
    inner = lookups(windows, tables.words(np.arange(block), q, size), q)
    outer = lookups(windows, tables.words(np.arange(0, q**size, block), q, size), q) - inner[:, :1]
    for done, shifts in enumerate(outer.T):
        progress.report(task, done * block, q**size)
        yield images(table, inner + shifts[:, None], q)


def images_of(problem: Problem, size: int) -> tuple[Array, Array]:
    """The value of the image of each configuration, and how often each value is an image."""

    def compute() -> tuple[Array, Array]:
        require_room(problem, size)
        found, tally = [], np.zeros(problem.rule.states.size**size, np.int64)
        for block in _blocks(problem, size):
            found.append(block)
            np.add.at(tally, block, 1)
        return np.concatenate(found), tally

    if configurations(problem, size) > _KEPT:
        return compute()
    return problem.remember(("images", size), compute)


def _reached(problem: Problem, size: int, until_a_repeat: bool) -> Array:
    """Whether each value is an image."""
    if configurations(problem, size) <= _KEPT:
        return images_of(problem, size)[1] > 0
    require_room(problem, size)
    reached = np.zeros(problem.rule.states.size**size, bool)
    for block in _blocks(problem, size):
        if until_a_repeat and reached[block].any():
            break
        reached[block] = True
    return reached


def reversible(problem: Problem, size: int) -> bool:
    """R at one size, by the definition."""
    return problem.remember(("reversible", size), lambda: bool(_reached(problem, size, True).all()))


def count_orphans(problem: Problem, size: int) -> int:
    """How many configurations of this size have no preimage."""
    reached = _reached(problem, size, False)
    return len(reached) - int(np.count_nonzero(reached))


def on_short_lattices(problem: Problem, paths: Cycle) -> Cycle:
    """Correct what the de Bruijn graph says at the sizes where the boundary is only padding."""
    short = frame_of(problem).least_size - 1
    if not short:
        return paths

    def holds(size: int) -> bool:
        return reversible(problem, size) if size <= short else paths(size)

    return Cycle.of(holds, max(short, paths.preperiod()), paths.period())
