"""Answering for a step that engines cannot take as it is, from the answers about its layers.

That is a scheme, a vector with factors, or any rule under a boundary that is twisted or that
overrides `source`. The two engines here stand in for the others, and put plain problems to them.
So an engine never meets anything but a rule or a vector, and a boundary of constants and copies.

Maps of a finite set compose to a bijection exactly when each is one. So R is the product of the
layers', and the inverse is theirs in reverse. A collision comes from the first layer that fails,
carried back, and an orphan from the last, carried forward. For any other question the layers are
joined into one vector.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any, cast

import attrs
import numpy as np

from carev._base import progress
from carev._base.clock import Budget
from carev._base.errors import InputError, LimitError, UnsupportedError, WrongAnswerError
from carev._base.integers import Array, brief
from carev._base.limits import require
from carev._base.text import quote
from carev._dispatch.bids import EngineLike, methods_of, name_of, named_engine
from carev._dispatch.evidence import checked_cells
from carev._dispatch.forwarding import answer
from carev._dispatch.verdicts import decide, verdict
from carev._engines.brute import BruteEngine
from carev._model.boundaries import is_plain, untwisted
from carev._model.boundary import Boundary, is_declared
from carev._model.lattice import Lattice
from carev._model.neighbourhood import radii
from carev._model.pattern import Cycle, Pattern, product
from carev._model.rule import Rule
from carev._model.scheme import (
    Chain,
    Layer,
    RepeatingVector,
    Scheme,
    Step,
    call,
    gives,
    layers_of,
    own_size,
    own_step,
    stages_of,
)
from carev._model.unfolding import flattened, on_plain_boundary, untwisted_by_phase
from carev._model.vector import RuleVector, distinct_rules
from carev._plugin_api.engine import Cost, CycleCounts, Engine, Problem, Question, problem_of

# These bids, in seconds, put the first few lattices before the search for all sizes.
_PER_CELL = 1e-4
_ALL_SIZES = 0.1
# On up to this many cells, one joined vector is stepped faster than its layers.
_JOINED_FOR_STEPS = 64


@attrs.frozen(eq=False)
class _OneByOne(Pattern):
    holds: Callable[[int], bool]
    why: str

    def __call__(self, size: int) -> bool:
        return self.holds(size)

    def why_incomplete(self) -> str:
        return self.why


def _is_affine(problem: Problem) -> bool:
    """Whether every layer is, so that algebra may answer once they are joined."""
    layers = layers_of(problem.rule, problem.sizes[0], problem.boundary)
    return all(rule.is_affine() for layer in layers for rule in distinct_rules(layer))


class _StandIn(Engine):
    """An engine that asks others. It takes the name of the last that answered for it."""

    takes_repeating_vectors = True

    def __init__(self, engine: EngineLike) -> None:
        self.name, self._engine, self._methods = "scheme", engine, set[str]()

    def _credit(self, engine: Engine, problem: Problem) -> None:
        self.name = name_of(engine)
        self._methods |= methods_of(engine, problem)

    def other_methods_used(self, problem: Problem) -> set[str]:
        return self._methods


class ByLayers(_StandIn):
    """One lattice at a time."""

    def _ask(self, plain: Problem, question: Question, size: int, *arguments: Any) -> Any:
        engine, found = answer(plain.asking(question, size), self._engine, *arguments)
        self._credit(engine, plain)
        return found

    def _plain(self, problem: Problem, layer: Step, size: int) -> Problem:
        assert not isinstance(layer, Scheme)

        def make() -> Problem:
            return Problem(*on_plain_boundary(layer, problem.boundary, size))

        # The problem of a lone layer is kept, since later questions share its work.
        return problem.remember(("plain", size), make) if layer is problem.rule else make()

    def _holds(self, plain: Problem, size: int) -> bool:
        engine, pattern = answer(plain.asking("reversibility", size), self._engine, whole=False)
        self._credit(engine, plain)
        return verdict(pattern, size)

    def _stages(self, problem: Problem, size: int, *, backwards: bool = False) -> Iterator[Step]:
        """The layers, but for the schemes that are reversible here and can step back themselves."""

        def can_step_back(scheme: Scheme) -> bool:
            if not gives(scheme, "step_back"):
                return False
            own = problem.remember(
                ("part", id(scheme)), lambda: problem_of(scheme, problem.boundary)
            )
            asked = own.asking("reversibility", size)
            return own.remember(
                ("holds", size), lambda: bool(decide(asked, "auto", wants_whole=False).sizes[size])
            )

        stages = stages_of(problem.rule, size, problem.boundary, can_step_back, backwards=backwards)
        for done, stage in enumerate(stages):
            progress.report("layers", done)
            require("memory", 16 * size * done, "going through the layers")
            yield stage

    def _joined(self, problem: Problem, steps: Iterable[Step], size: int) -> Problem:
        """One plain problem for steps that act in turn."""
        boundary = problem.boundary
        layers = (layer for step in steps for layer in layers_of(step, size, boundary))
        first = list(itertools.islice(layers, 2))
        if len(first) == 1:
            return self._plain(problem, first[0], size)
        each = ((layer, boundary) for layer in itertools.chain(first, layers))
        with Budget("time", "joining the layers into one vector needs longer").spend():
            return Problem(*flattened(each, problem.rule.states, size, may_wrap=True))

    def _whole(self, problem: Problem, *arguments: Any) -> Any:
        (size,) = problem.sizes
        plain = problem.remember(
            ("joined", size), lambda: self._joined(problem, [problem.rule], size)
        )
        return self._ask(plain, problem.question, size, *arguments)

    def _back(self, problem: Problem, stage: Step, image: Array) -> list[Array]:
        """Up to two preimages under one stage."""
        if isinstance(stage, Scheme):
            return [own_step(stage, "step_back", image, problem.boundary)]
        found = self._ask(self._plain(problem, stage, len(image)), "preimages", len(image), image)
        return [
            checked_cells(cells, stage.states, len(image)) for cells in itertools.islice(found, 2)
        ]

    def _until_failure(
        self, problem: Problem, size: int, *, backwards: bool = False
    ) -> tuple[list[Step], Problem]:
        """The stages that are bijections, up to the first that is not; and that one."""
        passed: list[Step] = []
        for stage in self._stages(problem, size, backwards=backwards):
            plain = None if isinstance(stage, Scheme) else self._plain(problem, stage, size)
            if plain is not None and not self._holds(plain, size):
                return passed, plain
            passed.append(stage)
        raise WrongAnswerError(f"every layer is a bijection on {brief(size)} cells")

    def _unwound(self, problem: Problem, image: Array) -> tuple[Problem | None, list[Array]]:
        """Go back while there is one way. Returns what is left to undo, and the image by then."""
        stages = self._stages(problem, len(image), backwards=True)
        for stage in stages:
            found = self._back(problem, stage, image)
            if len(found) > 1:
                return self._joined(problem, [stage, *stages][::-1], len(image)), [image]
            if not found:
                return None, []
            (image,) = found
        return None, [image]

    def cost(self, problem: Problem) -> Cost:
        if problem.question != "reversibility":
            return Cost(min(10 * _PER_CELL * min(problem.sizes[0], 10**9), Cost.LAST_RESORT))
        if not problem.sizes:
            return Cost(Cost.ONLY_WHEN_NAMED, complete=False)
        require("memory", 64 * max(problem.sizes), f"a layer of {brief(max(problem.sizes))} cells")
        return Cost(_PER_CELL * sum(problem.sizes), complete=False)

    def holds(self, problem: Problem, size: int) -> bool:
        """R at one size."""
        for done, layer in enumerate(layers_of(problem.rule, size, problem.boundary)):
            progress.report(f"layers at n = {brief(size)}", done)
            if not self._holds(self._plain(problem, layer, size), size):
                return False
        return True

    def reversibility(self, problem: Problem) -> Pattern:
        why = "no pattern is known for this step"
        if not is_declared(problem.boundary):
            why = "the boundary overrides source"
        return _OneByOne(lambda n: self.holds(problem, n), f"{why}, so each size is decided alone")

    def collision(self, problem: Problem) -> tuple[Array, Array]:
        (size,) = problem.sizes
        before, failing = self._until_failure(problem, size)
        pair = self._ask(failing, "collision", size)
        a, b = (checked_cells(cells, problem.rule.states, size) for cells in pair)
        for stage in reversed(before):
            a, b = self._back(problem, stage, a)[0], self._back(problem, stage, b)[0]
        return a, b

    def orphan(self, problem: Problem, image: Array) -> Array:
        states, size = problem.rule.states, len(image)
        after, failing = self._until_failure(problem, size, backwards=True)
        twin = checked_cells(self._ask(failing, "collision", size)[0], states, size)
        crowded = Lattice(failing.rule, failing.boundary, size).step(twin)
        orphan = checked_cells(self._ask(failing, "orphan", size, crowded), states, size)
        for stage in reversed(after):
            orphan = Lattice(stage, problem.boundary, size).step(orphan)
        return orphan

    def count(self, problem: Problem, image: Array) -> int:
        rest, images = self._unwound(problem, image)
        return len(images) if rest is None else int(self._ask(rest, "count", len(image), *images))

    def preimages(self, problem: Problem, image: Array) -> Iterator[Array]:
        rest, images = self._unwound(problem, image)
        found: list[Array] = images
        return iter(found if rest is None else self._ask(rest, "preimages", len(image), *images))

    def lattice_inverse(self, problem: Problem) -> Rule | RuleVector:
        (size,) = problem.sizes
        inverses: list[tuple[Layer, Boundary]] = []
        for layer in layers_of(problem.rule, size, problem.boundary):
            require("memory", 64 * size * len(inverses), "the inverses of the layers")
            plain = self._plain(problem, layer, size)
            inverses.append((self._ask(plain, "lattice_inverse", size), plain.boundary))
        with Budget("time", "joining the inverses of the layers needs longer").spend():
            return flattened(reversed(inverses), problem.rule.states, size)[0]

    def count_orphans(self, problem: Problem) -> int:
        return int(self._whole(problem))

    def dimacs(self, problem: Problem) -> str:
        return str(self._whole(problem))

    def cycle_counts(self, problem: Problem) -> CycleCounts:
        return cast(CycleCounts, self._whole(problem))

    def orbit(self, problem: Problem, cells: Array) -> tuple[int, int]:
        if len(cells) <= _JOINED_FOR_STEPS or _is_affine(problem):
            return cast(tuple[int, int], self._whole(problem, cells))
        if named_engine(self._engine) and not isinstance(named_engine(self._engine), BruteEngine):
            raise UnsupportedError("only brute follows an orbit through the layers")
        self.name = BruteEngine.name
        return BruteEngine().orbit(problem, cells)

    def jump(self, problem: Problem, cells: Array, steps: int) -> Array:
        if not _is_affine(problem):
            raise UnsupportedError("a layer is not affine")
        return np.asarray(self._whole(problem, cells, steps))


class AllSizes(_StandIn):
    """The whole of R, from a scheme's own pattern or from the patterns of its repeating vectors."""

    def cost(self, problem: Problem) -> Cost:
        if own_size(problem.rule) is not None:
            raise UnsupportedError("the size is fixed")
        return Cost(_ALL_SIZES, open_ended=True)

    def reversibility(self, problem: Problem) -> Pattern:
        whole = (
            self._pattern(problem.rule, problem.boundary) if is_declared(problem.boundary) else None
        )
        return whole or ByLayers(self._engine).reversibility(problem)

    def _of_engines(self, step: Rule | RepeatingVector, boundary: Boundary) -> Pattern:
        if isinstance(step, RepeatingVector):
            parts = (
                [rule.reduced() for rule in part] for part in (step.head, step.body, step.tail)
            )
            step = RepeatingVector(*parts)
        else:
            step = step.reduced()
        found = decide(problem := problem_of(step, boundary), self._engine, directly=True)
        if found.stopped_by:
            raise found.stopped_by
        self._credit(found.engines[0], problem)
        return found.pattern

    def _pattern(self, step: Step, boundary: Boundary) -> Pattern | None:
        if isinstance(step, Scheme) and gives(step, "pattern"):
            found = call(step, "pattern", boundary)
            if not isinstance(found, Pattern | None):
                raise InputError(f"the pattern of a scheme must be a Pattern, not {quote(found)}")
            return found
        if isinstance(step, Chain):
            return self._of_chain(step, boundary)
        if not isinstance(step, Rule | RepeatingVector):
            return None
        try:
            if is_plain(boundary, *radii(step.offsets)):
                return self._of_engines(step, boundary)
            return self._twisted(step, boundary)
        except UnsupportedError:
            return None

    def _of_chain(self, chain: Chain, boundary: Boundary) -> Pattern | None:
        """The product of the steps' patterns. One that fails all large sizes spares the others'."""
        found, limits = list[Pattern](), list[LimitError]()
        for step in chain.steps:
            try:
                found += filter(None, [self._pattern(step, boundary)])
            except LimitError as error:
                limits.append(error)
        if len(found) == len(chain.steps):
            return product(found)
        forms = filter(None, (pattern.closed_form() for pattern in found))
        finite = [form for form in forms if form.period() == 1 and not form(form.preperiod() + 1)]
        if finite:
            by_size = ByLayers(self._engine).reversibility(problem_of(chain, boundary))
            return Cycle.of(lambda n: finite[0](n) and by_size(n), finite[0].preperiod(), 1)
        if limits:
            raise limits[0]
        return None

    def _twisted(self, step: Rule | RepeatingVector, boundary: Boundary) -> Pattern | None:
        """A twisted boundary is a plain one under a vector whose ends hold the twist."""
        if isinstance(step, Rule) and step.states.size == 2 and step.is_affine():
            # On two states a twist adds a constant, which only moves the image of an affine map.
            Lattice(step, boundary, 1)  # This refuses a twist of other states.
            return self._of_engines(step, untwisted(boundary))
        vector = RepeatingVector([], [step.reduced()]) if isinstance(step, Rule) else step
        least, vectors = untwisted_by_phase(vector, boundary)
        forms = {}
        for phase, each in vectors.items():
            if (form := self._of_engines(each, untwisted(boundary)).closed_form()) is None:
                return None
            forms[phase] = form
        start = max(least, *(form.preperiod() for form in forms.values()))
        period = math.lcm(len(forms), *(form.period() for form in forms.values()))
        require("steps", period, "the common period of the phases")
        problem = problem_of(step, boundary)

        def holds(size: int) -> bool:
            if size < least:
                return ByLayers(self._engine).holds(problem, size)
            return forms[size % len(forms)](size)

        return Cycle.of(holds, start, period)
