"""A second opinion on R, from an engine with another method."""

import contextlib
from collections.abc import Callable

import attrs

from carev._base.errors import LimitError, UnsupportedError, WrongAnswerError
from carev._base.integers import brief
from carev._dispatch.asking import needs_layers
from carev._dispatch.bids import methods_of, name_of
from carev._dispatch.verdicts import Verdicts, decide
from carev._engines.brute import BruteEngine
from carev._model.pattern import Cycle, Multiples, as_cycle
from carev._plugin_api.engine import Engine, Problem
from carev._plugin_api.registry import registry


@attrs.frozen
class Confirmation:
    """A second engine's name, and the sizes that it answered, or None if it found all of R."""

    engine: str
    sizes: tuple[int, ...] | None


def _by_layers(problem: Problem, is_independent: Callable[[Engine], bool]) -> Verdicts:
    """The sizes again, from the layers and one engine. A scheme's own pattern is not asked."""
    from carev._dispatch.layers import ByLayers

    engines = filter(is_independent, registry().things["engine"].values())
    for engine in sorted(engines, key=lambda engine: not isinstance(engine, BruteEngine)):
        with contextlib.suppress(LimitError, UnsupportedError):
            return decide(
                problem, engine, wants_whole=False, admits=lambda own: isinstance(own, ByLayers)
            )
    raise UnsupportedError("no other engine takes the layers")


def confirm(
    problem: Problem,
    first: Verdicts,
    form: Cycle | Multiples | None,
    also: dict[int, bool],
) -> Confirmation | None:
    """Answer again by an engine with another method, if there is one that can.

    Args:
        problem: The question.
        first: The first answer.
        form: The whole of R, as far as that answer has it.
        also: Its verdicts at further sizes that are worth a second look.

    Raises:
        EngineError: The two disagree.
    """
    known = {size: holds for size, holds in (first.sizes | also).items() if holds is not None}
    engines = first.engines[:1] if form else first.engines
    used = {method for engine in engines for method in methods_of(engine, problem)}

    def is_independent(engine: Engine) -> bool:
        return used.isdisjoint(methods_of(engine, problem))

    again = problem.asking("reversibility", *sorted(known))
    try:
        if needs_layers(problem):
            second = _by_layers(again, is_independent)
        else:
            second = decide(again, "auto", wants_whole=form is not None, admits=is_independent)
        if not (needs_layers(problem) or all(map(is_independent, second.engines))):
            # An engine turned to the first one's method on the way, and is not admitted again.
            second = decide(again, "auto", wants_whole=form is not None, admits=is_independent)
    except (LimitError, UnsupportedError):
        return None
    name, other = name_of(second.engines[0]), second.pattern.closed_form() if form else None
    both = f"the engines '{name_of(first.engines[0])}' and '{name}' disagree"
    for size, holds in second.sizes.items():
        if holds is not None and holds != known[size]:
            raise WrongAnswerError(f"{both} at n = {brief(size)}, so there is no verdict")
    if form is None or other is None:
        sizes = tuple(size for size, holds in second.sizes.items() if holds is not None)
        return Confirmation(name, sizes)
    if (as_cycle(form) or form) != (as_cycle(other) or other):
        raise WrongAnswerError(f"{both} on the pattern for all n, so there is no verdict")
    return Confirmation(name, None)
