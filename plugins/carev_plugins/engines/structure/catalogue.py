"""The reductions, and the one loop that tries them."""

import functools
import time
from collections.abc import Callable
from typing import Any, TypeAlias

import carev
from carev_plugins.engines.structure.reduction import Reduction
from carev_plugins.engines.structure.reductions import factors
from carev_plugins.engines.structure.reductions.composition import Composition
from carev_plugins.engines.structure.reductions.involution import FiniteOrder
from carev_plugins.engines.structure.reductions.one_cell import LoneCell, OneCell
from carev_plugins.engines.structure.reductions.quadratic import Quadratic
from carev_plugins.engines.structure.reductions.spread import Spread
from carev_plugins.engines.structure.reductions.triangular import OneSided, Triangular
from carev_plugins.engines.structure.rules import is_ring

Recogniser: TypeAlias = Callable[[Any, carev.Boundary], Reduction | None]


def _composition(split: factors.Split) -> tuple[type[Reduction], Recogniser]:
    return Composition, functools.partial(Composition.recognise, split=split)


# Forms that show at a glance come first, then those that need a proof or an expansion.
_OF_RULES: tuple[tuple[type[Reduction], Recogniser], ...] = (
    (OneCell, OneCell.recognise),
    (Triangular, Triangular.recognise),
    _composition(factors.remembered),
    (Spread, Spread.recognise),
    _composition(factors.shift),
    (OneSided, OneSided.recognise),
    (LoneCell, LoneCell.recognise),
    (FiniteOrder, FiniteOrder.recognise),
    _composition(factors.relabelled_outputs),
    _composition(factors.outer_map),
    _composition(factors.shifted_copies),
    (Quadratic, Quadratic.recognise),
)
_OF_VECTORS: tuple[tuple[type[Reduction], Recogniser], ...] = (
    (Triangular, Triangular.recognise_vector),
    (Quadratic, Quadratic.recognise),
)


def _usable(problem: carev.Problem, question: str, found: Any) -> Any:
    """A reduction's answer, in the form that an engine owes."""
    # A plugin's boundary may be a ring as far as the rule sees, and not as far as its inverse.
    is_uniform = question == "lattice_inverse" and isinstance(found, carev.Rule)
    if is_uniform and not is_ring(found, problem.boundary):
        raise carev.UnsupportedError("the boundary is no ring for the inverse rule")
    return iter(found) if question == "preimages" else found


def first_answer(problem: carev.Problem, question: str, *arguments: object) -> Any:
    """Put a question to each reduction that recognises the rule, until one answers in full.

    Args:
        problem: The rule and the boundary. It remembers what was recognised.
        question: The name of a method of `carev.Engine`.
        *arguments: The image that it is about, or else the problem's sizes.

    Raises:
        LimitError: A reduction might have answered, but for a limit.
        UnsupportedError: None applies.
    """
    rule, reached, partial = problem.rule, list[carev.LimitError](), None
    deadline = time.monotonic() + carev.Limits.current().time
    catalogue = _OF_RULES if isinstance(rule, carev.Rule) else _OF_VECTORS
    for place, (kind, recognise) in enumerate(catalogue):
        # After a partial answer, only a reduction that decides all sizes by itself is worth a try.
        if not hasattr(kind, question) or (partial and kind in (Composition, Quadratic)):
            continue
        if reached and time.monotonic() > deadline:
            break
        carev.report_progress("reductions", place, len(catalogue))
        try:
            key, look = ("structure", place), functools.partial(recognise, rule, problem.boundary)
            if (reduction := problem.remember(key, look)) is None:
                continue
            found = getattr(reduction, question)(*arguments)
            if question != "reversibility" or found.closed_form() is not None:
                return _usable(problem, question, found)
            partial = partial or found
        except carev.UnsupportedError:
            continue
        except carev.LimitError as error:
            if error.limit == "timeout":
                raise
            reached.append(error.with_traceback(None))
    if partial:
        return partial
    if reached:
        raise reached[0]
    raise carev.UnsupportedError("no reduction by structure applies to this rule and question")
