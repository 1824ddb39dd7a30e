"""From a Python function of a window to its expression, by calling it with stand-ins.

`residues` is tried first, since it keeps a formula's shape. `stand_ins` follows any operator and
every branch. Either way `audit` watches the code, and the result is then held against the real
function on every path and on a sample. The cost is one call for each path through the function.
"""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np

from carev._base import progress
from carev._base.errors import LimitError
from carev._base.integers import Array
from carev._base.limits import Limits
from carev._model import tables
from carev._model.expression import Expression
from carev._model.expression.diagrams import Diagrams
from carev._model.neighbourhood import Offsets
from carev._model.states import Integers, StateSet
from carev._model.tracing.audit import Audit, UnsureError
from carev._model.tracing.leaves import flaw_of
from carev._model.tracing.residues import Residue, expression_of
from carev._model.tracing.stand_ins import Restart, Runs, Window

__all__ = ["UnsureError", "trace"]

_Paths: TypeAlias = list[dict[int, int]]  # Each path is given by cells that lead along it.

_NODES_A_PATH = 128  # A path costs about so many nodes, so the limit on those bounds the paths.
_ENTRIES_A_PATH = 256  # It also costs as much as so many entries, past which a table is better.
_RUNS_A_PATH = 16  # This counts the runs that are dropped. Most paths take one run or two.
_WATCHED_PATHS = 64  # After so many paths, changes of state are looked for only at the end.


class _Tracer:
    def __init__(self, apply: Callable[..., Any], states: StateSet, offsets: Offsets) -> None:
        self._states, self._offsets = states, offsets
        self.audit = Audit(apply)

    def call(self, window: tuple[Any, ...]) -> Any:
        """The function's result."""
        try:
            return self.audit.call(window)
        except (UnsureError, LimitError):
            raise
        except Exception as error:
            raise UnsureError(f"raises a {type(error).__name__} on stand-ins") from error

    def by_residues(self) -> tuple[Expression, _Paths]:
        if not isinstance(self._states, Integers):
            raise UnsureError("has states that are not integers")
        cells = map(Expression.cell, self._offsets)
        window = tuple(Residue(self._states.size, cell, exact=True) for cell in cells)
        return expression_of(self.call(window)), []

    def by_diagrams(self) -> tuple[Expression, _Paths]:
        q, limits = self._states.size, Limits.current()
        if q > limits.nodes:
            raise UnsureError(f"does more than arithmetic mod {q} on its cells")
        for flaw in filter(None, map(flaw_of, self._states.labels)):
            raise UnsureError(f"has {flaw} as a state")
        most = min(
            limits.nodes // _NODES_A_PATH, q ** min(len(self._offsets), 64) // _ENTRIES_A_PATH
        )
        most = max(most, _WATCHED_PATHS)
        runs = Runs(diagrams := Diagrams(q), self.audit)
        cells = [diagrams.variable(offset, self._states.labels) for offset in self._offsets]
        whole, paths, number = diagrams.leaf(0), _Paths(), self._states.index
        begun = 0
        while runs.waiting:
            if len(paths) + len(runs.waiting) > most or begun > _RUNS_A_PATH * most:
                raise UnsureError(f"branches on its cells in too many ways{runs.last_branch}")
            progress.report("paths through the rule's code", len(paths))
            runs.begin()
            begun += 1
            try:
                output = self.call(Window(map(runs.value_of, cells)))
                result = runs.node_of(runs.lift(number, output))
            except (Restart, UnsureError):
                # Compiled code may have put an error of its own in the place of a `Restart`.
                if not runs.is_dropped:
                    raise
            if runs.doubt:
                raise UnsureError(runs.doubt)
            if runs.is_dropped:
                continue
            whole = diagrams.select(runs.condition, [whole, result])
            paths.append(diagrams.window(runs.condition) or {})
            if len(paths) <= _WATCHED_PATHS:
                self.audit.check()
        return diagrams.expression(whole), paths


def _windows(q: int, offsets: Offsets, paths: _Paths) -> Array:
    """The sample, and a window on each path."""
    sample = tables.sample(q, offsets)
    on_paths = sample[:, np.arange(len(paths)) % sample.shape[1]]
    row = {offset: place for place, offset in enumerate(offsets)}
    for column, path in enumerate(paths):
        on_paths[[row[offset] for offset in path], column] = list(path.values())
    return np.concatenate([sample, on_paths], axis=1)


def _agrees(traced: Array, real: Array) -> bool:
    """The last check. Tests take it away, to show that the trace is right without it."""
    return np.array_equal(traced, real)


def trace(
    apply: Callable[..., Any],
    states: StateSet,
    offsets: Offsets,
    outputs: Callable[[Sequence[Array]], Array],
) -> Expression:
    """The expression of a function of a window.

    Args:
        apply: The function.
        states: Its states.
        offsets: Its cells.
        outputs: The same function on arrays of real windows, which reports its own errors.

    Raises:
        UnsureError: The function does something that tracing cannot vouch for.
    """
    tracer, sample = _Tracer(apply, states, offsets), tables.sample(states.size, offsets)
    outputs(list(sample[:, :1]))  # A value that is cached on first use does not count as state.
    # A memo shows on real windows, before any stand-in can be left in it.
    for numbers in sample[:, 1:4].T.tolist():
        tracer.call(tuple(states.labels[number] for number in numbers))
        tracer.audit.check()
    try:
        expression, paths = tracer.by_residues()
    except UnsureError:
        tracer.audit.check()
        expression, paths = tracer.by_diagrams()
    tracer.audit.check()
    windows = _windows(states.size, offsets, paths)
    traced = expression.evaluate(states, dict(zip(offsets, windows, strict=True)))
    if not _agrees(traced, outputs(list(windows))):
        raise UnsureError("gives stand-ins another answer than real states")
    tracer.audit.check()
    return expression
