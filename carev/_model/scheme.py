"""Update schemes: steps in which the cells are not all updated at once, by one rule."""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeAlias

import attrs
import numpy as np

from carev._base.display import Report
from carev._base.errors import CarevError, InputError
from carev._base.integers import Array, brief
from carev._base.limits import require
from carev._base.text import quote, shorten
from carev._model.boundary import Boundary
from carev._model.neighbourhood import Offsets, describe_offsets
from carev._model.pattern import Pattern
from carev._model.rule import Rule, name_of, offsets_of
from carev._model.rule.checks import check_states
from carev._model.states import StateSet, same_labels
from carev._model.vector import RuleVector, kinds_of, vector_of

Layer: TypeAlias = Rule | RuleVector
_DEEPEST = 200  # Schemes may stand this deep inside one another, which must fit Python's stack.


class Scheme(ABC):
    """What one step is on each lattice. A subclass gives `states` and `layers`.

    Maps of a finite set compose to a bijection exactly when each is one, so every question about
    a scheme comes down to its layers. An attribute `name` is what results call it.

    Examples:
        >>> import carev
        >>> class FromTheRight(Scheme):
        ...     states = carev.Integers(2)
        ...
        ...     def layers(self, size, boundary):
        ...         rule, keep = carev.parse("150"), carev.parse("x0")
        ...         return [
        ...             RuleVector([rule if i == j else keep for i in range(size)])
        ...             for j in reversed(range(size))
        ...         ]
        >>> carev.evolve(FromTheRight(), "0010")
        '0001'
    """

    states: StateSet

    @abstractmethod
    def layers(self, size: int, boundary: Boundary) -> "Iterable[Rule | RuleVector | Scheme]":
        """The layers of one step, in the order in which they act.

        Each updates all cells at once, and sees the boundary afresh. A long list may be a lazy
        `Sequence`. With no layers, the step changes nothing.
        """

    def pattern(self, boundary: Boundary) -> Pattern | None:
        """R for all n, if it is known. It may ask `carev.reversibility` about repeating vectors."""
        return None

    def step(self, cells: Array, boundary: Boundary) -> Array:
        """The image of one array of state numbers. Override it where the layers are many."""
        from carev._model.lattice import Lattice

        for layer in layers_of(self, len(cells), boundary):
            cells = Lattice(layer, boundary, len(cells)).step(cells)
        return cells

    def step_back(self, cells: Array, boundary: Boundary) -> Array:
        """The one preimage. If a subclass gives this, it is called only at reversible sizes."""
        raise NotImplementedError

    def __str__(self) -> str:
        name = _name(self)
        return name if str(self.states) in name else f"{name}, {self.states}"

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self}>"

    def _repr_html_(self) -> str:
        return Report(str(self)).html()


Step: TypeAlias = Rule | RuleVector | Scheme


def _name(step: Step) -> str:
    if isinstance(step, Rule):
        return name_of(step)
    if isinstance(step, RuleVector):
        return f"vector of {len(step):,} rules"
    return str(getattr(step, "name", None) or f"scheme {type(step).__name__}")


@attrs.frozen(init=False, repr=False)
class RepeatingVector(Scheme):
    """A rule for each cell of any lattice: a head, a body that repeats, and a tail.

    The tail takes the last cells. The others take the head and then the body again and again,
    cut off where the tail begins. A lattice shorter than the tail takes the tail's end.

    Args:
        head: The rules of the first cells.
        body: The rules that repeat; one at least.
        tail: The rules of the last cells.

    Attributes:
        states: The states, which all the rules share.
        offsets: The cells that any of them reads.

    Raises:
        InputError: The body is empty, or the rules differ in their states.

    Examples:
        >>> import carev
        >>> hybrid = RepeatingVector([], [carev.parse(90), carev.parse(150)])
        >>> [rule.wolfram_number() for rule in hybrid.at(3).rules]
        [90, 150, 90]
    """

    head: tuple[Rule, ...]
    body: tuple[Rule, ...]
    tail: tuple[Rule, ...]
    _all: RuleVector = attrs.field(eq=False)

    def __init__(self, head: Iterable[Rule], body: Iterable[Rule], tail: Iterable[Rule] = ()):
        head, body, tail = tuple(head), tuple(body), tuple(tail)
        if not body:
            raise InputError("a repeating vector needs at least one rule in its body")
        self.__attrs_init__(head, body, tail, RuleVector(head + body + tail))

    @property
    def states(self) -> StateSet:  # type: ignore[override]
        return self._all.states

    @property
    def offsets(self) -> Offsets:
        return self._all.offsets

    @property
    def name(self) -> str:
        counts = f"{len(self.head):,}, {len(self.body):,} and {len(self.tail):,}"
        return f"repeating vector with a head, body and tail of {counts} rules"

    def at(self, size: int) -> RuleVector:
        """The vector on a lattice of this size."""
        require("memory", 32 * size, f"a vector on {brief(size)} cells")
        head, body, tail = len(self.head), len(self.body), min(len(self.tail), size)
        places = np.arange(size)
        places[head:] = head + (places[head:] - head) % body
        places[size - tail :] = np.arange(len(self._all) - tail, len(self._all))
        return vector_of(self._all.rules, places)

    def layers(self, size: int, boundary: Boundary) -> list[RuleVector]:
        return [self.at(size)]

    def __str__(self) -> str:
        return f"{self.name}, {self.states}, {describe_offsets(self.offsets)}"


class Chain(Scheme):
    """One step after another on the same lattice, as `then` joins them.

    Its R is the product of theirs, so it is known for all n wherever theirs are.

    Args:
        steps: Rules, vectors or schemes, of which the first acts first.
        name: What results call it.
        written_in: As for `RuleVector`.

    Raises:
        InputError: The steps differ in their states, or fix different sizes.

    Examples:
        >>> import carev
        >>> print(carev.reversibility(Chain([carev.parse(170), carev.parse(240)])))
        Not reversible for any n.
    """

    def __init__(self, steps: Iterable[Step], name: str = "", *, written_in: Any = None) -> None:
        self.steps, self.written_in = tuple(steps), written_in
        for step in self.steps or [None]:
            if not isinstance(step, Step):
                raise InputError(f"a chain joins rules, vectors and schemes, not {quote(step)}")
            check_step(step)
        self.states = self.steps[0].states
        if not all(same_labels(step.states, self.states) for step in self.steps):
            raise InputError("the steps that `then` joins must have the same states")
        if len(sizes := set(map(own_size, self.steps)) - {None}) > 1:
            raise InputError("the vectors that `then` joins must have the same size")
        self._size = sizes.pop() if sizes else None
        self.name = name or shorten(" then ".join(f"({_name(step)})" for step in self.steps), 200)

    def layers(self, size: int, boundary: Boundary) -> Sequence[Step]:
        return self.steps


def check_step(step: Step) -> None:
    """Refuse a user's class that lacks its states or its cells."""
    if isinstance(step, Rule):
        offsets_of(step)
    elif isinstance(step, Scheme):
        check_states(step)


def own_size(step: Step) -> int | None:
    """The number of cells that a step fixes, if it does."""
    if isinstance(step, RuleVector):
        return len(step)
    return step._size if isinstance(step, Chain) else None


def is_layered(step: Step) -> bool:
    """Whether a step is taken, and answered for, through its layers."""
    return isinstance(step, Scheme) or (isinstance(step, RuleVector) and bool(step.factors))


def gives(scheme: Scheme, method: str) -> bool:
    """Whether a scheme has a method of its own by this name."""
    return inspect.getattr_static(scheme, method) is not vars(Scheme)[method]


def call(scheme: Scheme, method: str, *arguments: object) -> Any:
    """A method of a user's scheme, with a stray exception as one message."""
    try:
        found = getattr(scheme, method)(*arguments)
        return list(found) if isinstance(found, Iterator) else found
    except (CarevError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"the {_name(scheme)} fails in {method}: {quote(error)}") from error


def own_step(scheme: Scheme, method: str, cells: Array, boundary: Boundary) -> Array:
    """What a scheme's `step` or `step_back` gives, checked to be a configuration."""
    found = np.asarray(call(scheme, method, cells.copy(), boundary))
    is_numbers = found.shape == cells.shape and found.dtype.kind in "biuO"
    if not (is_numbers and 0 <= found.min() <= found.max() < scheme.states.size):
        raise InputError(
            f"{method} of the {_name(scheme)} must give {len(cells):,} state numbers,"
            f" not {quote(found)}"
        )
    return found.astype(scheme.states.dtype, copy=False)


def stages_of(
    step: Step,
    size: int,
    boundary: Boundary,
    keep_whole: Callable[[Scheme], bool],
    *,
    backwards: bool = False,
    depth: int = 0,
) -> Iterator[Step]:
    """The layers of a step, each checked, apart from the schemes inside it that are kept whole."""
    if isinstance(step, Scheme) and not keep_whole(step):
        if depth > _DEEPEST:
            raise InputError(f"the {_name(step)} is among its own layers, or too deep in others")
        require("memory", 32 * size, f"a layer of {brief(size)} cells")
        parts = call(step, "layers", size, boundary)
        if not isinstance(parts, Sequence):
            raise InputError(f"the layers of the {_name(step)} must be a list, not {quote(parts)}")
    elif isinstance(step, RuleVector) and step.factors:
        parts = step.factors
    else:
        yield step
        return
    for place in reversed(range(len(parts))) if backwards else range(len(parts)):
        part, which = parts[place], f"layer {place} of the {_name(step)}"
        if not isinstance(part, Step) or part is step:
            raise InputError(f"{which} must be a Rule or a RuleVector, not {quote(part)}")
        check_step(part)
        if not same_labels(part.states, step.states):
            raise InputError(f"{which} has {part.states}, and the scheme has {step.states}")
        if (length := own_size(part)) not in (None, size):
            raise InputError(f"{which} has {length:,} cells, on a lattice of {size:,}")
        yield from stages_of(part, size, boundary, keep_whole, backwards=backwards, depth=depth + 1)


def layers_of(step: Step, size: int, boundary: Boundary) -> Iterator[Layer]:
    """The rules and vectors of a step, in the order in which they act."""
    for layer in stages_of(step, size, boundary, lambda scheme: False):
        assert not isinstance(layer, Scheme)
        yield layer


def _notation_name(step: Step) -> str | None:
    """What the user wrote, if that was not a vector as such."""
    notation = step.written_in if isinstance(step, RuleVector) else None
    return notation and f"a {notation.name} of a fixed size"


def check_size(step: Step, size: int) -> None:
    """Refuse a size other than the one that a step fixes."""
    if (own := own_size(step)) not in (None, size):
        what = _notation_name(step) or f"a vector of {own:,} rules"
        raise InputError(f"{what} works on {own:,} cells only, not {quote(size)}")


def uniform(step: Step, task: str) -> Rule:
    """The rule itself. Anything else is refused, for a task that needs one rule in every cell."""
    if isinstance(step, Rule):
        return step
    takers = "check, evolve, preimages, orphans, cycles, sbox and inverse --size take"
    if isinstance(step, Scheme):
        raise InputError(
            f"{task} makes no sense for a scheme, which says what a step is on finite lattices"
            f" only; {takers} schemes"
        )
    if what := _notation_name(step):
        mend = "leave out the size; " if len(kinds_of(step)[0]) == 1 else ""
        raise InputError(f"{task} needs a rule for every size, not {what}; {mend}{takers} it")
    raise InputError(
        f"{task} makes no sense for a vector, which has a rule for each cell of one lattice;"
        f" {takers} vectors"
    )
