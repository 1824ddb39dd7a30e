"""`draw`: which kinds of picture there are, and what each of them takes."""

import operator
from collections.abc import Iterable

import attrs

from carev._base import clock
from carev._base.errors import InputError
from carev._base.integers import is_whole
from carev._base.text import quote, unknown
from carev._dispatch.bids import EngineLike, named_engine
from carev._input.configuration import Configuration
from carev._input.names import BoundaryLike, StatesLike, boundary_over
from carev._input.rules import RuleLike, as_rule, boundary_for
from carev._input.sizes import SizesLike, as_sizes
from carev._model.boundary import Boundary
from carev._model.neighbourhood import OffsetsLike, RadiusLike
from carev._model.rule import Rule
from carev._model.states import StateSet
from carev._pictures.picture import Caption, Drawing, Picture

# Each kind has the size at which it is cut by default, and the arguments that it reads.
_KINDS = {
    "amoroso": (24, {"algorithm"}),
    "strict": (24, {"boundary"}),
    "buckets": (10, {"boundary"}),
    "pairs": (16, {"boundary", "sizes", "engine"}),
    "sizes": (128, {"boundary", "sizes", "engine"}),
    "evolution": (500, {"boundary", "configuration", "steps", "back", "engine"}),
    "step": (64, {"boundary", "configuration"}),
    "basins": (4096, {"boundary", "sizes"}),
}
# An evolution takes this many steps each way, unless it is told.
_STEPS = 16


def as_kind(kind: str) -> str:
    """Check the name of a kind."""
    if not isinstance(kind, str) or kind.strip().lower() not in _KINDS:
        raise InputError(unknown("kind of picture", str(kind), _KINDS))
    return kind.strip().lower()


def _whole(value: int, what: str, least: int | None = None) -> int:
    if not is_whole(value) or (least is not None and value < least):
        start = "" if least is None else f" from {least} up"
        raise InputError(f"{what} must be a whole number{start}, not {quote(value)}")
    return operator.index(value)


def _steps(steps: int | None, back: int | None) -> tuple[int, int]:
    """How many steps to take back, and how many forwards."""
    steps = _STEPS if steps is None else _whole(steps, "the steps")
    if back is None:
        return abs(steps), max(steps, 0)
    if steps < 0:
        raise InputError("negative steps go back already; give them or --back, not both")
    return _whole(back, "the steps back", 0), steps


def _boundaries(
    given: BoundaryLike | Iterable[BoundaryLike] | None, kind: str, states: StateSet
) -> list[Boundary]:
    if given is None:
        return []
    listed = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    boundaries = [boundary_over(states, each) for each in listed]
    if len(boundaries) > 1 and kind != "sizes":
        raise InputError(f"the {kind} picture takes one boundary; only sizes takes several")
    return boundaries


def _needed(configuration: Configuration | None, kind: str) -> Configuration:
    if configuration is None:
        raise InputError(
            f"the {kind} picture needs a configuration, as in --config 0001000"
            ' (in Python, configuration="0001000")'
        )
    return configuration


@clock.timed()
def draw(
    rule: RuleLike,
    kind: str,
    *,
    states: StatesLike | None = None,
    radius: RadiusLike | None = None,
    offsets: OffsetsLike | None = None,
    boundary: BoundaryLike | Iterable[BoundaryLike] | None = None,
    sizes: SizesLike | None = None,
    algorithm: int | None = None,
    configuration: Configuration | None = None,
    steps: int | None = None,
    back: int | None = None,
    cut: int | None = None,
    title: bool = True,
    engine: EngineLike = "auto",
) -> Picture:
    """Draw a rule. A `Picture` shows itself in Jupyter, and `save` writes it to a file.

    Args:
        rule: A `Rule` or text for `parse`. The first four kinds take a `RuleVector` too.
        kind: "step", "evolution", "basins" or "sizes"; or "amoroso", "strict" and "buckets" for
            the algorithms of arXiv 2405.03609, and "pairs" for the graph of pairs.
        states: The states of a rule given as text, as for `parse`.
        radius: Its radius, likewise.
        offsets: Its cells, likewise.
        boundary: A name or a `Boundary`; unless told, null, or the ring for a machine word.
            "sizes" takes a list, with a row for each, and shows the standard ones unless told.
        sizes: For "sizes", the columns: 1 to 32 unless told. "pairs" marks a collision at the
            least of these that fails, or at the least of all. "basins" needs one size.
        algorithm: For "amoroso", the paper's Algorithm 1 or 2; 2 unless told.
        configuration: For "step" and "evolution", the row at step 0.
        steps: For "evolution", how far to go each way: 16 unless told. A negative number goes
            back only. The way back ends early where there is not exactly one preimage.
        back: For "evolution", how far to go back, if not as far as forwards.
        cut: The most nodes, buckets, sizes, or cells and steps that the picture holds.
        title: False leaves out the title, the rule and the summary, for a paper with its own
            caption. The legend stays.
        engine: The engine behind "pairs", "sizes" and "evolution".

    Returns:
        The picture. Its `left_out` says what was cut.

    Raises:
        InputError: The kind is unknown, or lacks an argument that it needs.
        LimitError: A limit was reached, or "step" or "basins" would pass its cut.

    Examples:
        >>> print(draw("46", "amoroso"))
        Not surjective: nothing maps to 010.
        >>> print(draw("90", "step", configuration="01001", boundary="ring"))
        01001 maps to 00110.
    """
    kind, given = as_kind(kind), as_rule(rule, states, radius, offsets)
    usual_cut, reads = _KINDS[kind]
    cut = usual_cut if cut is None else _whole(cut, "the cut", 1)
    boundaries, asked = _boundaries(boundary, kind, given.states), as_sizes(sizes)
    ends = boundary_for(given, boundaries[0] if boundaries else None)
    if algorithm not in (None, 1, 2):
        raise InputError(
            f"the amoroso picture shows Algorithm 1 or 2, not {quote(algorithm)};"
            " the kinds strict and buckets show 3 and 4"
        )
    arguments = {
        "boundary": boundary,
        "sizes": sizes,
        "algorithm": algorithm,
        "configuration": configuration,
        "steps": steps,
        "back": back,
        "engine": named_engine(engine),
    }
    unused = [name for name, value in arguments.items() if value is not None and name not in reads]
    made: tuple[Caption, Drawing]
    # Each kind is imported when it is drawn, so that a command loads only what it needs.
    if kind == "sizes":
        from carev._pictures import strips

        made = strips.picture(given, boundaries, asked, engine, cut)
    elif kind == "evolution":
        from carev._pictures import evolution

        start = _needed(configuration, kind)
        made = evolution.picture(given, ends, start, _steps(steps, back), engine, cut)
    elif kind == "step":
        from carev._pictures import step

        made = step.picture(given, ends, _needed(configuration, kind), cut)
    elif kind == "basins":
        from carev._pictures import basins

        made = basins.picture(given, ends, asked, cut)
    elif not isinstance(given, Rule):
        raise InputError(
            f"the {kind} picture needs the same rule in every cell;"
            " a vector or a scheme can be drawn as sizes, evolution, step or basins"
        )
    else:
        from carev._pictures import algorithms, pairs

        if kind == "amoroso":
            made = algorithms.amoroso(given, algorithm or 2, cut)
        elif kind == "strict":
            made = algorithms.strict(given, ends, cut)
        elif kind == "buckets":
            made = algorithms.bucket_chain(given, ends, cut)
        else:
            made = pairs.picture(given, ends, asked, engine, cut)
    caption, drawing = made
    return Picture(kind, attrs.evolve(caption, titled=bool(title)), drawing, tuple(unused))
