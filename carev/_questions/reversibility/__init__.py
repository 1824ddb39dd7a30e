"""For which sizes is a rule reversible?"""

from carev._base import clock
from carev._base.limits import Limits
from carev._dispatch.asking import pose
from carev._dispatch.bids import EngineLike, named_engine
from carev._dispatch.verdicts import decide
from carev._input.names import BoundaryLike, StatesLike
from carev._input.rules import RuleLike, as_rule, boundary_for, notation_of
from carev._input.sizes import SizesLike, as_sizes
from carev._model.boundary import Boundary
from carev._model.neighbourhood import OffsetsLike, RadiusLike
from carev._model.pattern import (
    OwnSize,
    reason_of,
)
from carev._model.scheme import Step, check_size, own_size
from carev._model.vector import one_rule
from carev._questions.reversibility.result import Reversibility

__all__ = ["Reversibility", "at_size", "bijection_at", "reversibility"]

# So few configurations are listed sooner than an engine finds the whole of R.
_FEW_CONFIGURATIONS = 1 << 16


@clock.timed()
def reversibility(
    rule: RuleLike,
    boundary: BoundaryLike | None = None,
    *,
    engine: EngineLike = "auto",
    sizes: SizesLike | None = None,
    cross_check: bool = False,
    states: StatesLike | None = None,
    radius: RadiusLike | None = None,
    offsets: OffsetsLike | None = None,
) -> Reversibility:
    """Decide for which lattice sizes n the map on n cells is a bijection.

    This is the reversibility function R of Ma et al., arXiv 2405.03609, for any boundary.

    Args:
        rule: A `Rule`, a `RuleVector`, or text for `parse`.
        boundary: A name such as "periodic" or "fixed:1,0", or a `Boundary`. It is null unless
            the rule's notation has its own, as a machine word has the ring.
        engine: A name, an `Engine`, or "auto" for the cheapest that can answer.
        sizes: The sizes to list, such as "1-40,10^100". They are answered even when the whole
            of R is out of reach, if an engine can do so.
        cross_check: Answer again by an engine that uses another method.
        states: For a rule's text, as in `parse`.
        radius: Likewise.
        offsets: Likewise.

    Returns:
        R, with checked evidence for its first failure.

    Raises:
        InputError: The rule or an option cannot be read.
        LimitError: A limit ended the search. Its `result` has the sizes that were decided. But
            if some of the `sizes` asked for are known, only the timeout raises it.
        EngineError: An engine failed, or the cross-check disagrees.

    Examples:
        >>> R = reversibility("150")
        >>> print(R)
        Reversible exactly when n mod 3 is 0 or 1.
        >>> R(10**100), R.period, R.witness.collision
        (True, 3, ('00', '11'))
        >>> reversibility(3885, radius=(1, 2), cross_check=True).confirmed_by
        'pairs'
    """
    given = as_rule(rule, states, radius, offsets)
    named, ends = as_sizes(sizes), boundary_for(given, boundary)
    R = _decided(given, ends, engine, named, is_cross_checked=cross_check)
    if cross_check:
        _ = R.confirmed_by  # A disagreement is raised here, before anyone sees a verdict.
    return R


def at_size(
    rule: Step, boundary: Boundary, size: int, engine: EngineLike = "auto"
) -> Reversibility:
    """R for the sake of one size, with no wait for the others."""
    return _decided(rule, boundary, engine, (size,), wants_whole=False)


def bijection_at(rule: Step, boundary: Boundary, size: int, engine: EngineLike) -> Reversibility:
    """`at_size`, by brute force where the lattice is small and no engine was named."""
    if not named_engine(engine) and size <= 16 and rule.states.size**size <= _FEW_CONFIGURATIONS:
        engine = "brute"
    return at_size(rule, boundary, size, engine)


def _decided(
    given: Step,
    ends: Boundary,
    engine: EngineLike,
    named: tuple[int, ...],
    *,
    is_cross_checked: bool = False,
    wants_whole: bool = True,
) -> Reversibility:
    for size in named:
        check_size(given, size)
    seen, asked = given, named
    if fixed := own_size(given):
        asked = (fixed,)
        if notation_of(given):
            seen = one_rule(given)  # More engines take a word of rotations as a plain rule.
    problem = pose(seen, ends, "reversibility", *asked)
    found = decide(problem, engine, wants_whole=wants_whole and not fixed)
    if fixed:  # What an engine says of other sizes means nothing.
        found.pattern = OwnSize(bool(found.sizes[asked[0]]), reason_of(found.pattern))
    R = Reversibility(
        given, ends, found.sizes, problem, found, Limits.current(), named, is_cross_checked
    )
    if found.stopped_by:
        found.stopped_by.result = R
        raise found.stopped_by
    return R
