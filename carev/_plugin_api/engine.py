"""What an engine is, and what it is asked."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from typing import Any, ClassVar, Literal, TypeAlias, TypeVar, cast

import attrs

from carev._base.errors import UnsupportedError
from carev._base.integers import Array
from carev._model.boundary import Boundary
from carev._model.pattern import Pattern
from carev._model.rule import Rule
from carev._model.scheme import Step
from carev._model.vector import RuleVector

Question: TypeAlias = Literal[
    "reversibility",
    "collision",
    "orphan",
    "classify",
    "count",
    "preimages",
    "count_orphans",
    "shortest_orphan",
    "local_inverse",
    "dimacs",
    "cycle_counts",
    "orbit",
    "jump",
    "lattice_inverse",
]
ON_THE_LINE: tuple[Question, ...] = ("classify", "shortest_orphan", "local_inverse")
_T = TypeVar("_T")


@attrs.frozen(eq=False)
class Problem:
    """One question about one rule.

    Attributes:
        rule: The rule, already reduced to the cells that matter, or a `RuleVector`. It may be
            too wide for a table, so ask it for the form that the engine works on.
        boundary: The boundary. A question about the line reaches an engine with the ring.
        question: The name of the `Engine` method that would answer.
        sizes: For `reversibility`, the sizes that the user asked for, if any. For `classify`,
            `shortest_orphan` and `local_inverse`, which are about the line, none. For
            every other question, the one size that it is about.

    Examples:
        >>> import carev
        >>> problem = Problem(carev.parse("30"), carev.as_boundary("ring"))
        >>> problem.asking("collision", 8).sizes
        (8,)
    """

    rule: Rule | RuleVector
    boundary: Boundary
    question: Question = "reversibility"
    sizes: tuple[int, ...] = ()
    _memory: dict[Hashable, Any] = attrs.field(factory=dict, repr=False)

    def remember(self, key: Hashable, compute: Callable[[], _T]) -> _T:
        """Compute something once for this rule and boundary, across all questions about them."""
        if key not in self._memory:
            self._memory[key] = compute()
        value: _T = self._memory[key]
        return value

    def __reduce__(self) -> tuple[Any, ...]:
        return Problem, (self.rule, self.boundary, self.question, self.sizes)

    def asking(self, question: Question, *sizes: int) -> "Problem":
        """Another question about the same rule and boundary."""
        return Problem(self.rule, self.boundary, question, sizes, self._memory)


def problem_of(step: Step, boundary: Boundary, *sizes: int) -> Problem:
    """A problem about any step. One about a scheme stays in the core, and reaches no plugin."""
    return Problem(cast(Rule, step), boundary, sizes=sizes)


@attrs.frozen
class Cost:
    """An engine's bid for a problem. `auto` tries short bids first, the cheapest first.

    Attributes:
        seconds: A rough time on one core, with imports. `Cost.ONLY_WHEN_NAMED`, which is infinity,
            keeps the engine out of `auto`. `Cost.LAST_RESORT` puts it behind every likelier one,
            for a search whose worst case is hopeless but which its own limits will end.
        complete: False when `reversibility` would answer single sizes, not the whole of R.
        open_ended: True when the time cannot be foreseen, so that `seconds` is only a guess.
            `auto` then runs the engine on a thread, in turns with others, and takes the first
            answer. It must call `carev.report_progress` several times a second, since turns
            change there, and stop at `Limits.time`.

    Examples:
        >>> Cost(0.1, complete=False)
        Cost(seconds=0.1, complete=False, open_ended=False)
    """

    ONLY_WHEN_NAMED: ClassVar[float] = math.inf
    LAST_RESORT: ClassVar[float] = 1e5

    seconds: float
    complete: bool = True
    open_ended: bool = False


@attrs.frozen(eq=False)
class LineVerdict:
    """An engine's answer about the infinite line. carev checks the evidence before showing it.

    Attributes:
        surjective: Whether every configuration has a preimage.
        injective: Whether no two configurations have one image.
        words: When not surjective, two words with one image, whose first and last cells agree
            over the rule's span less one.
        cycles: When not injective, one period each of two configurations with one image.

    Examples:
        >>> LineVerdict(surjective=True, injective=True).cycles is None
        True
    """

    surjective: bool
    injective: bool
    words: tuple[Array, Array] | None = None
    cycles: tuple[Array, Array] | None = None


@attrs.frozen
class CycleCounts:
    """An engine's answer about the graph of all configurations of one lattice.

    Attributes:
        cycles: The number of cycles of each length.
        longest_transient: The most steps that a configuration takes to reach a cycle.
        orphans: How many configurations have no preimage.
        most_preimages: The most preimages that one configuration has.

    Examples:
        >>> identity = CycleCounts({1: 8}, longest_transient=0, orphans=0, most_preimages=1)
        >>> identity.cycles[1]
        8
    """

    cycles: Mapping[int, int]
    longest_transient: int
    orphans: int
    most_preimages: int


class Engine(ABC):
    """A method of answering. A subclass gives a `name`, `cost`, and the questions it answers.

    Configurations are arrays of state numbers. An engine that runs out of room raises
    `LimitError`, and `auto` goes on to the next.

    Examples:
        >>> import carev
        >>> class Identity(Engine):
        ...     name = "identity"
        ...     def cost(self, problem):
        ...         if problem.rule != problem.rule**0:
        ...             raise carev.UnsupportedError("the rule changes something")
        ...         return Cost(0)
        ...     def reversibility(self, problem):
        ...         return carev.Cycle("", "1")
        >>> print(carev.reversibility("204", engine=Identity()))
        Reversible for every n.
    """

    name: str
    same_method_as: str | None = None
    """The name of an engine with the same method, which a cross-check then passes over."""
    takes_repeating_vectors: bool = False
    """Whether `reversibility` may be asked about a `RepeatingVector`, with no sizes."""

    @abstractmethod
    def cost(self, problem: Problem) -> Cost:
        """Bid for a problem, quickly, or raise `UnsupportedError` with the reason not to."""

    def sizes_decided(self, problem: Problem) -> Mapping[int, bool]:
        """R at the sizes that it has decided on the way, for when a limit has ended its search."""
        return {}

    def other_methods_used(self, problem: Problem) -> Iterable[str]:
        """Engines whose methods it has turned to for this rule. A cross-check passes them over."""
        return ()

    def reversibility(self, problem: Problem) -> Pattern:
        """The sizes at which the rule is reversible."""
        raise self._unsupported(problem)

    def collision(self, problem: Problem) -> tuple[Array, Array]:
        """Two configurations with one image, at a size where the rule is not reversible."""
        raise self._unsupported(problem)

    def orphan(self, problem: Problem, image: Array) -> Array:
        """A configuration with no preimage, given an `image` that has several."""
        raise self._unsupported(problem)

    def classify(self, problem: Problem) -> LineVerdict:
        """Surjectivity and injectivity on the line."""
        raise self._unsupported(problem)

    def count(self, problem: Problem, image: Array) -> int:
        """The number of preimages."""
        raise self._unsupported(problem)

    def preimages(self, problem: Problem, image: Array) -> Iterator[Array]:
        """The preimages, lazily and in lexicographic order."""
        raise self._unsupported(problem)

    def count_orphans(self, problem: Problem) -> int:
        """How many configurations of the size have no preimage."""
        raise self._unsupported(problem)

    def shortest_orphan(self, problem: Problem) -> Array:
        """A shortest word with no preimage on the line, for a rule that is not surjective."""
        raise self._unsupported(problem)

    def local_inverse(self, problem: Problem) -> Rule:
        """The rule that undoes an injective one on the line."""
        raise self._unsupported(problem)

    def dimacs(self, problem: Problem) -> str:
        """A formula in DIMACS CNF whose solutions are collisions at the size."""
        raise self._unsupported(problem)

    def cycle_counts(self, problem: Problem) -> CycleCounts:
        """The cycles of the map at the size, and the trees that lead into them."""
        raise self._unsupported(problem)

    def orbit(self, problem: Problem, cells: Array) -> tuple[int, int]:
        """The steps that a configuration takes to reach a cycle, and that cycle's length."""
        raise self._unsupported(problem)

    def jump(self, problem: Problem, cells: Array, steps: int) -> Array:
        """The configuration many steps on, or back if the map at this size is a bijection."""
        raise self._unsupported(problem)

    def lattice_inverse(self, problem: Problem) -> Rule | RuleVector:
        """The map that undoes the rule, under the same boundary, at a size where one does."""
        raise self._unsupported(problem)

    def _unsupported(self, problem: Problem) -> UnsupportedError:
        return UnsupportedError(f"it does not answer the question '{problem.question}'")
