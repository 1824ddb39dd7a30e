"""The map on a binary lattice as an S-box, with the figures that cipher designers ask for.

The degree is read off the Möbius transform of the table. The nonlinearity is 2^(n-1) less half the
largest magnitude in the Walsh transform of any sum of output bits. The differential uniformity is
the largest entry of the difference table outside its first row. The last two take a pass over the
table for each of 2^n masks, so n 4^n and 4^n operations. A uniform rule commutes with turning a
ring, and there one mask of each necklace is enough.
"""

from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from carev._base import clock, progress
from carev._base.display import Report, Result, true_with_warning
from carev._base.errors import InputError
from carev._base.integers import Array, counted
from carev._base.lazy import lazy
from carev._base.limits import Limits
from carev._dispatch.header import Header
from carev._engines.brute import necklaces
from carev._engines.brute.cycles import images_at, is_turnable
from carev._input.configuration import size_for
from carev._input.names import BoundaryLike, StatesLike
from carev._input.rules import RuleLike, as_rule, boundary_for
from carev._model import tables
from carev._model.boundary import Boundary
from carev._model.lattice import for_stepping
from carev._model.neighbourhood import OffsetsLike, RadiusLike
from carev._model.rule import Rule
from carev._model.scheme import Step
from carev._model.vector import one_rule
from carev._plugin_api.engine import problem_of

_AT_ONCE = 1 << 18  # More entries of the transforms than this would fall out of the cache.
_SECONDS_EACH = 1.5e-8  # Both figures together take this long for one entry under one mask.


def _degree(table: Array, size: int) -> int:
    return int(np.bitwise_count(np.flatnonzero(tables.moebius(table, size))).max(initial=0))


def _masks(size: int, is_ring: bool) -> Array:
    """Every mask but 0, or on a ring the least of each necklace."""
    if is_ring:
        return necklaces.listing(2, size).values[1:]
    return np.arange(1, 1 << size, dtype=np.uint32)


def _batches(masks: Array, entries: int, task: str) -> Iterator[Array]:
    count = max(1, _AT_ONCE // entries)
    for start in range(0, len(masks), count):
        progress.report(task, start, len(masks))
        yield masks[start : start + count]


def _nonlinearity(table: Array, size: int, masks: Array) -> int:
    largest = 0
    for batch in _batches(masks, len(table), "nonlinearity"):
        parities = np.bitwise_count(table[:, None] & batch) & 1
        spectra = 1 - 2 * parities.astype(np.int16 if size < 15 else np.int32)
        other = np.empty_like(spectra)
        # Each round transforms the first cell and moves it to the end, so that reads are long runs.
        for _ in range(size):
            (low, high), mixed = np.split(spectra, 2), other.reshape(-1, 2, len(batch))
            np.add(low, high, out=mixed[:, 0])
            np.subtract(low, high, out=mixed[:, 1])
            spectra, other = other, spectra
        largest = max(largest, int(spectra.max()), -int(spectra.min()))
        if largest == len(table):
            break
    return (len(table) - largest) // 2


def _uniformity(table: Array, masks: Array) -> int:
    inputs, largest = np.arange(len(table)), 0
    for batch in _batches(masks, len(table), "differential uniformity"):
        for mask in batch:
            largest = max(largest, int(np.bincount(table ^ table[inputs ^ mask]).max()))
        if largest == len(table):
            break
    return largest


@attrs.frozen(eq=False, repr=False, slots=False)
class SBox(Result):
    """The map on a binary lattice as a table of numbers, with cell 0 as the most significant bit.

    Attributes:
        rule: The rule as it was given.
        boundary: The boundary.
        size: The number of cells, which is the number of bits in and out.
        table: The image of each number from 0 to 2^size - 1, as an array.
        degree: The highest algebraic degree of an output bit.
        nonlinearity: The fewest inputs on which a sum of output bits differs from an affine
            function. None if finding it would take longer than `Limits.time`.
        differential_uniformity: The most inputs x with S(x + a) + S(x) = b, for any b and any
            a but 0. None in the same case.

    Examples:
        >>> sbox("x0 + (1 + x1)*x2", 3, "ring").table.tolist()
        [0, 5, 3, 2, 6, 1, 4, 7]
    """

    rule: Step
    boundary: Boundary
    size: int
    table: Array
    degree: int
    nonlinearity: int | None
    differential_uniformity: int | None
    _cut_short: str

    @lazy
    def is_bijective(self) -> bool:
        """Whether every number is an image."""
        return bool(np.bincount(self.table).max() == 1)

    def __bool__(self) -> bool:
        return true_with_warning(self, ".is_bijective")

    @property
    def _header(self) -> Header:
        return Header(self.rule, self.boundary, self.size)

    def to_json(self) -> dict[str, Any]:
        figures = {
            name: getattr(self, name)
            for name in ("degree", "nonlinearity", "differential_uniformity")
        }
        return {
            **self._header.json(str(self)),
            "table": self.table.tolist(),
            "bijective": self.is_bijective,
            **figures,
            "incomplete": [name for name, value in figures.items() if value is None],
        }

    def __str__(self) -> str:
        kind = "A bijection" if self.is_bijective else "Not a bijection: a map"
        figures = f"{kind} on {counted(self.size, 'bit')} of degree {self.degree}"
        if self.nonlinearity is None:
            return f"{figures}."
        return (
            f"{figures}, with nonlinearity {self.nonlinearity:,}"
            f" and differential uniformity {self.differential_uniformity:,}."
        )

    def _report(self) -> Report:
        numbers = ", ".join(map(str, self.table.tolist()))
        bits = next(bits for bits in (8, 16, 32) if bits >= self.size)
        facts = self._header.facts()
        facts.append(("bits", "cell 0 is the most significant"))
        if self._cut_short:
            facts.append(("not found", self._cut_short))
        facts.append(("SageMath", f"SBox([{numbers}])"))
        facts.append(("C", f"const uint{bits}_t sbox[{len(self.table)}] = {{{numbers}}};"))
        return Report(str(self), facts)


@clock.timed()
def sbox(
    rule: RuleLike,
    size: int | None = None,
    boundary: BoundaryLike | None = None,
    *,
    states: StatesLike | None = None,
    radius: RadiusLike | None = None,
    offsets: OffsetsLike | None = None,
) -> SBox:
    """The map on a binary lattice as an S-box, with its degree, nonlinearity and uniformity.

    Args:
        rule: A `Rule` or a `RuleVector` with two states, or text for `parse`.
        size: The number of cells. A vector fixes it.
        boundary: A name or a `Boundary`. By default null, and a ring for a machine word.
        states: For a rule's text, as in `parse`.
        radius: For a rule's text, as in `parse`.
        offsets: For a rule's text, as in `parse`.

    Returns:
        The table and its figures.

    Raises:
        InputError: The rule has more than two states.
        LimitError: The table would have more than `Limits.entries` entries.

    Examples:
        >>> print(sbox("x0 + (1 + x1)*x2", 5, "ring"))
        A bijection on 5 bits of degree 2, with nonlinearity 8 and differential uniformity 8.
    """
    given = as_rule(rule, states, radius, offsets)
    ends, size, limits = boundary_for(given, boundary), size_for(given, size), Limits.current()
    if given.states.size != 2:
        raise InputError(f"an S-box maps bits, so its rule has 2 states, not {given.states}")
    entries = tables.entries(2, size)
    limits.require("memory", 120 * entries, "the S-box, written out,")
    if size > 32:
        raise InputError(f"an S-box has at most 32 bits, not {size}")
    core = one_rule(given)
    core = for_stepping(core, size * entries) if isinstance(core, Rule) else core
    problem = problem_of(core, ends, size)
    table = images_at(problem, np.arange(entries, dtype=np.uint32), entries // 8)
    table.flags.writeable = False
    degree = _degree(table, size)
    if degree <= 1:
        return SBox(given, ends, size, table, degree, 0, entries, "")
    masks = _masks(size, is_turnable(problem))
    if (seconds := _SECONDS_EACH * len(masks) * entries) > limits.time:
        cause = f"the nonlinearity and the uniformity would take about {seconds:,.0f} seconds"
        return SBox(given, ends, size, table, degree, None, None, str(limits.error("time", cause)))
    figures = _nonlinearity(table, size, masks), _uniformity(table, masks)
    return SBox(given, ends, size, table, degree, *figures, "")
