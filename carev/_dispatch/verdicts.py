"""Getting R from the engines, so that a size that one cannot answer costs no other size."""

from collections.abc import Callable

import attrs

from carev._base.errors import EngineError, LimitError, UnsupportedError
from carev._base.integers import brief
from carev._base.limits import Limits
from carev._base.text import quote
from carev._dispatch.asking import EngineLike, ask, bids_for, explained, name_of, named_engine
from carev._model.pattern import Cycle, Multiples, Pattern, as_cycle
from carev._plugin_api.engine import Engine, Problem

_FIRST_FEW = range(1, 10)
_UNASKED_SECONDS = 2  # for one of those, from an engine that goes size by size


def verdict(pattern: Pattern, size: int) -> bool:
    """R at one size. A pattern's None is "not found", and so a `LimitError`."""
    if (holds := pattern(size)) is None:
        why = pattern.why_incomplete()
        raise LimitError(f"the engine did not decide n = {brief(size)}{f': {why}' if why else ''}")
    return bool(holds)


@attrs.define
class Verdicts:
    """What the engines found.

    Attributes:
        engines: Those that answered. The first gave `pattern`.
        pattern: The most that one engine knows of R.
        sizes: R at the sizes asked for, or at the first few; None where it was not found.
        limits: What stopped engines on the way, with the causes of each None first.
    """

    engines: list[Engine]
    pattern: Pattern
    sizes: dict[int, bool | None]
    limits: list[LimitError]


def _answer(problem: Problem, engine: Engine) -> Verdicts:
    pattern = engine.reversibility(problem)
    if not isinstance(pattern, Pattern):
        raise TypeError(f"R must be a Cycle, Multiples or other Pattern, not {quote(pattern)}")
    found = Verdicts([engine], pattern, dict.fromkeys(problem.sizes), [])
    by_size = not isinstance(pattern, Cycle | Multiples) and not engine.cost(problem).complete
    for size in sorted(problem.sizes) or _FIRST_FEW:
        try:
            if by_size and size > 1 and not problem.sizes:
                alone = engine.cost(problem.asking("reversibility", size))
                if alone.seconds > _UNASKED_SECONDS:
                    break
            found.sizes[size] = verdict(pattern, size)
        except LimitError as error:
            found.limits = found.limits or [error.with_traceback(None)]
            if by_size and not problem.sizes:
                break  # nobody asked for the sizes that are left out
    if all(holds is None for holds in found.sizes.values()):
        raise found.limits[0]
    return found


def _asker(problem: Problem, tried: list[Engine]) -> Callable[[Engine], Verdicts]:
    def call(engine: Engine) -> Verdicts:
        try:
            return _answer(problem, engine)
        except LimitError:
            tried.append(engine)
            raise

    return call


def decide(problem: Problem, engine: EngineLike) -> Verdicts:
    """Ask for all the sizes, and then for those that are left, until no engine is left to ask.

    An engine refuses a list for its largest size, so a list that is refused is halved.
    """
    is_named, parts, stopped = (
        named_engine(engine) is not None,
        list[Verdicts](),
        list[LimitError](),
    )
    waiting, hopeless_from = [(problem.sizes, list[Engine]())], None
    while waiting:
        sizes, tried = waiting.pop()
        if hopeless_from is not None and min(sizes) > hopeless_from:
            continue
        part, before = problem.asking("reversibility", *sizes), len(tried)
        is_first = not (parts or stopped)
        bids = None if is_named or is_first else bids_for(part, without=tried)
        try:
            found = ask(part, engine, _asker(part, tried), stopped, bids=bids)[1]
        except (LimitError, UnsupportedError) as error:
            if is_first and isinstance(error, UnsupportedError):
                raise
            stopped += [error] if isinstance(error, LimitError) else []
            if sizes[1:] and not (is_named and tried):
                ordered, half = tuple(sorted(sizes)), len(sizes) // 2
                waiting += [(ordered[half:], list(tried)), (ordered[:half], list(tried))]
            elif sizes and len(tried) == before:
                hopeless_from = max(sizes)
            continue
        parts.append(found)
        if (rest := tuple(n for n in sizes if found.sizes[n] is None)) and not is_named:
            waiting.append((rest, tried + found.engines))
    if not parts:
        raise stopped[0]
    # A later engine is asked only for what is left, so the last one knows most if it knows all.
    if len(parts) > 1 and isinstance(parts[-1].pattern, Cycle | Multiples):
        parts.insert(0, parts.pop())
    known = {n: holds for part in parts for n, holds in part.sizes.items() if holds is not None}
    limits = [explained(problem, error) for part in parts for error in part.limits] + stopped
    engines = [part.engines[0] for part in parts]
    return Verdicts(engines, parts[0].pattern, {**dict.fromkeys(problem.sizes), **known}, limits)


def _method(engine: Engine) -> str:
    return str(getattr(engine, "same_method_as", None) or name_of(engine))


@attrs.frozen
class Confirmation:
    """A second engine's name, and the sizes that it answered, or None if it found all of R."""

    engine: str
    sizes: tuple[int, ...] | None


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
    methods, second = {_method(engine) for engine in first.engines}, None
    sizes = tuple(sorted(known))
    while sizes and second is None:
        part = problem.asking("reversibility", *sizes)
        bids = [
            bid
            for bid in bids_for(part)
            if _method(bid.engine) not in methods and bid.cost.seconds <= Limits.current().time
        ]
        tried: list[Engine] = []
        try:
            second = ask(part, "auto", _asker(part, tried), bids=bids)[1]
        except (LimitError, UnsupportedError):
            methods |= set(map(_method, tried))
            sizes = sizes[: -1 - len(sizes) // 16]
    if second is None:
        return None
    name, other = name_of(second.engines[0]), second.pattern.closed_form() if form else None
    both = f"the engines '{name_of(first.engines[0])}' and '{name}' disagree"
    for size, holds in second.sizes.items():
        if holds is not None and holds != known[size]:
            raise EngineError(f"{both} at n = {brief(size)}, so there is no verdict")
    if form is None or other is None:
        return Confirmation(
            name, tuple(n for n, holds in second.sizes.items() if holds is not None)
        )
    if (as_cycle(form) or form) != (as_cycle(other) or other):
        raise EngineError(f"{both} on the pattern for all n, so there is no verdict")
    return Confirmation(name, None)
