"""Evidence for a "no" on a finite lattice. Nothing leaves this module unchecked."""

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from carev._base import clock
from carev._base.errors import LimitError, UnsupportedError, WrongAnswerError
from carev._base.integers import Array, brief
from carev._base.limits import Limits
from carev._base.text import shorten
from carev._dispatch.asking import ask_any, briefly
from carev._input.configuration import to_text
from carev._model.lattice import Lattice
from carev._model.rule import Rule
from carev._model.states import StateSet
from carev._plugin_api.engine import Engine, Problem

# A longer collision than this is not remembered, since it would hold memory for little use.
_KEPT_CELLS = 1000


@attrs.frozen
class Witness:
    """Why a rule is not reversible at one size. Past `Limits.witness` it has the size alone.

    Attributes:
        size: The number of cells.
        collision: Two configurations with one image.
        image: That image.
        orphan: A configuration with no preimage.

    Examples:
        >>> import carev
        >>> carev.reversibility("150").witness
        Witness(size=2, collision=('00', '11'), image='00', orphan='01')
    """

    size: int
    collision: tuple[str, str] | None = None
    image: str | None = None
    orphan: str | None = None
    _cut_short: str | None = attrs.field(default=None, repr=False, eq=False)

    def __str__(self) -> str:
        return self._sentence(shorten)

    def _sentence(self, show: Callable[[str], str]) -> str:
        parts = []
        if self.collision and self.image:
            a, b, image = map(show, (*self.collision, self.image))
            parts.append(f"{a} and {b} both map to {image}")
        if self.orphan:
            parts.append(f"nothing maps to {show(self.orphan)}")
        if self._cut_short:
            parts.append(f"no {'orphan' if parts else 'collision'} was found: {self._cut_short}")
        return "; ".join(parts) or "the first failure, too long to write out (see --max-witness)"


def witness_json(witness: Witness) -> dict[str, Any]:
    if not (witness.collision or witness._cut_short):
        return {"size": witness.size}
    return {
        "size": witness.size,
        "collision": witness.collision and list(witness.collision),
        "image": witness.image,
        "orphan": witness.orphan,
    }


def checked_cells(cells: object, states: StateSet, size: int | None = None) -> Array:
    """What an engine gave as a configuration, if it is one."""
    array = np.asarray(cells)
    shaped = array.ndim == 1 and len(array) == (size or len(array)) > 0
    if not (
        shaped and array.dtype.kind in "biuO" and 0 <= array.min() <= array.max() < states.size
    ):
        raise WrongAnswerError(
            "an engine gave something that is not a configuration of the right size"
        )
    return array.astype(states.dtype, copy=False)


def checked_collision(lattice: Lattice, pair: tuple[Array, Array]) -> tuple[Array, Array, Array]:
    """Two configurations in lexicographic order and their image, after applying the rule."""
    a, b = (checked_cells(cells, lattice.rule.states, lattice.size) for cells in pair)
    image, differs = lattice.step(a), a != b
    if not differs.any() or (image != lattice.step(b)).any():
        raise WrongAnswerError(
            f"the collision given for n = {lattice.size:,} does not pass the check"
        )
    first = differs.argmax()
    return (a, b, image) if a[first] < b[first] else (b, a, image)


def find_collision(problem: Problem, engine: Engine, size: int) -> tuple[Array, Array, Array]:
    """Two configurations of a failing size, and their image."""
    Limits.current().require("memory", 64 * size, f"a collision on {brief(size)} cells")
    problem, lattice = (
        problem.asking("collision", size),
        Lattice(problem.rule, problem.boundary, size),
    )
    # On a ring, a collision repeats to fill every multiple of its size.
    known = problem.remember("collisions", dict[int, tuple[Array, Array]])
    repeats = isinstance(problem.rule, Rule) and problem.boundary.wraps(*problem.rule.radii())
    if divisor := next((d for d in known if d == size or (repeats and size % d == 0)), None):
        a, b = known[divisor]
        return checked_collision(
            lattice, (np.tile(a, size // divisor), np.tile(b, size // divisor))
        )
    if pump := next((p for p in problem.remember("pumps", list[Any]) if p.reaches(size)), None):
        return checked_collision(lattice, pump.at(size))
    a, b, image = checked_collision(
        lattice, ask_any(problem, engine, lambda e: e.collision(problem))
    )
    if size <= _KEPT_CELLS:
        known[size] = a, b
    return a, b, image


def _find_orphan(problem: Problem, engine: Engine, image: Array) -> Array:
    finding, counting = (problem.asking(q, len(image)) for q in ("orphan", "count"))
    found = ask_any(finding, engine, lambda e: e.orphan(finding, image))
    orphan = checked_cells(found, problem.rule.states, len(image))
    if ask_any(counting, engine, lambda e: e.count(counting, orphan)):
        raise WrongAnswerError(f"the orphan given for n = {len(image):,} has a preimage")
    return orphan


def find_witness(problem: Problem, engine: Engine, size: int) -> Witness:
    """The witness at a failing size. A limit costs the evidence, and not the verdict."""
    witness, states = Witness(size), problem.rule.states
    if size > Limits.current().witness:
        return witness
    try:
        a, b, image = find_collision(problem, engine, size)
        witness = Witness(size, (to_text(a, states), to_text(b, states)), to_text(image, states))
        with briefly(), clock.timed():
            orphan = _find_orphan(problem, engine, image)
        return attrs.evolve(witness, orphan=to_text(orphan, states))
    except (LimitError, UnsupportedError) as error:
        return attrs.evolve(witness, cut_short=str(error))
