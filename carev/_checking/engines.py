"""The contract of an engine: it agrees with brute force on each question that it bids for.

An engine is offered every specimen on every boundary, since it may bid for very few. It is asked
only what the core would ask, such as a collision at a size that has one. Each round brings other
sizes, until a question has had its share of cases. So an engine that bids for little is tried on
all of that, and one that bids for everything on a spread.
"""

import itertools
import operator
import random
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import Any, get_args

import numpy as np

from carev._base import clock
from carev._base.errors import LimitError, UnsupportedError
from carev._base.integers import Array
from carev._base.lazy import lazy
from carev._base.text import listing
from carev._checking import stock
from carev._checking.stock import STANDARD_BOUNDARIES, Specimen
from carev._checking.trial import MismatchError, Trial, expect
from carev._checking.truth import (
    Graph,
    Line,
    as_cells,
    check_pattern,
    small_sizes,
    some_words,
    spelt,
    stepped,
)
from carev._checking.values import suits
from carev._dispatch.asking import needs_layers, pose
from carev._dispatch.bids import answers, bid_of
from carev._model import tables
from carev._model.boundaries import PERIODIC, is_plain
from carev._model.boundary import Boundary
from carev._model.lattice import image_of_word
from carev._model.neighbourhood import radii
from carev._model.rule import Rule
from carev._model.scheme import RepeatingVector, Scheme
from carev._model.vector import RuleVector
from carev._plugin_api.engine import ON_THE_LINE, Engine, Problem, Question, problem_of

_SHARE = 300  # Each question gets this many cases.
# R gets more, since most users ask for it. This many reach every elementary rule.
_SHARE_OF_R = 1000
_CONFIGURATIONS = 1 << 10  # For any question but R, a lattice has at most this many configurations.
_ROUNDS = 10  # There are at most so many sizes with that few.


class _Case:
    """One specimen on one boundary. Each question is a method, which raises on a wrong answer.

    Attributes:
        questions: Those that may still be asked in a later round.
    """

    def __init__(
        self, engine: Engine, specimen: Specimen, boundary: Boundary, questions: list[Question]
    ) -> None:
        self._engine, self._boundary = engine, boundary
        self.specimen, self.questions = specimen, questions
        self._sizes = small_sizes(specimen.step)

    @lazy
    def _chance(self) -> random.Random:
        return random.Random(f"{self.specimen.text} {self._boundary}")

    @lazy
    def _start(self) -> int:
        """Where the rounds begin, so that the first one already has all sizes among its cases."""
        return self._chance.randrange(1000)

    def pose(self) -> bool:
        """Make a fresh problem, and say whether the core would ever put it to an engine."""
        step, boundary = self.specimen.step, self._boundary
        if isinstance(step, RepeatingVector):
            parts = (
                [rule.reduced() for rule in part] for part in (step.head, step.body, step.tail)
            )
            self._problem = problem_of(RepeatingVector(*parts), boundary)
            return is_plain(boundary, *radii(step.offsets))
        self._problem = pose(step, boundary, "reversibility")
        return not needs_layers(self._problem)

    def _holds(self, size: int) -> bool:
        return self.specimen.is_reversible(self._boundary, size)

    def task(self, question: Question, turn: int) -> tuple[str, Callable[[], None]] | None:
        """The input of a question in one round, and the work; None if the round has no new one."""
        subject, method = (
            f"{self.specimen.text}, boundary {self._boundary}",
            getattr(self, question),
        )
        if question in ON_THE_LINE:
            return None if turn else (self.specimen.text, method)
        if question == "reversibility":
            ways = 2 if isinstance(self._problem.rule, Rule) else 1
            return (subject, lambda: method((self._start + turn) % 2)) if turn < ways else None
        small = small_sizes(self.specimen.step, _CONFIGURATIONS) or self._sizes
        start = self._start % len(small)
        sizes: Iterator[int] = iter(small[start:] + small[:start])
        if question in ("collision", "orphan", "lattice_inverse"):
            sizes = (n for n in sizes if self._holds(n) == (question == "lattice_inverse"))
        if (size := next(itertools.islice(sizes, turn, None), None)) is None:
            return None

        def work() -> None:
            problem = self._bid(question, size)
            method(problem, Graph(problem.rule, self._boundary, size))

        return f"{subject}, n = {size}", work

    def _bid(self, question: Question, *sizes: int) -> Problem:
        return bid_of(self._engine, self._problem.asking(question, *sizes)).problem

    def _cells(self, found: object, size: int | None = None) -> Array:
        return as_cells(found, self._problem.rule.states, size)

    def _value(self, found: object, graph: Graph) -> int:
        return int(tables.values(self._cells(found, graph.size)[:, None], graph.states.size)[0])

    def _some(self, graph: Graph) -> set[int]:
        """A configuration with the most preimages, one with the fewest, and any other."""
        any_other = self._chance.randrange(len(graph.images))
        return {int(graph.counts.argmax()), int(graph.counts.argmin()), any_other}

    def reversibility(self, with_sizes: bool) -> None:
        rule = self._problem.rule
        choices = [self._sizes, self._sizes[:4], []] if with_sizes else [[], self._sizes]
        if not isinstance(rule, Rule):
            choices = [self._sizes if isinstance(rule, RuleVector) else []]
        for sizes in choices:
            try:
                bid = bid_of(self._engine, self._problem.asking("reversibility", *sizes))
                break
            except (UnsupportedError, LimitError):
                if sizes is choices[-1]:
                    raise
        pattern = self._engine.reversibility(bid.problem)
        truth = {size: self._holds(size) for size in sizes or self._sizes}
        check_pattern(pattern, truth, whole=bid.cost.complete and not isinstance(rule, RuleVector))

    def collision(self, problem: Problem, graph: Graph) -> None:
        a, b = (self._value(cells, graph) for cells in self._engine.collision(problem))
        if a == b or graph.images[a] != graph.images[b]:
            raise MismatchError(f"{graph.text(a)} and {graph.text(b)} are no collision")

    def orphan(self, problem: Problem, graph: Graph) -> None:
        image = int(self._chance.choice(np.flatnonzero(graph.counts > 1).tolist()))
        found = self._value(self._engine.orphan(problem, graph.cells(image)), graph)
        if graph.counts[found]:
            given = f"given the image {graph.text(image)}"
            raise MismatchError(f"{given}, it names {graph.text(found)}, which has a preimage")

    def count(self, problem: Problem, graph: Graph) -> None:
        for image in self._some(graph):
            found = operator.index(self._engine.count(problem, graph.cells(image)))
            expect(found, graph.counts[image], f"the number of preimages of {graph.text(image)}")

    def preimages(self, problem: Problem, graph: Graph) -> None:
        for image in self._some(graph):
            found = itertools.islice(self._engine.preimages(problem, graph.cells(image)), 20)
            expect(
                [spelt(self._cells(cells, graph.size)) for cells in found],
                [graph.text(value) for value in np.flatnonzero(graph.images == image)[:20]],
                f"the list of preimages of {graph.text(image)}",
            )

    def count_orphans(self, problem: Problem, graph: Graph) -> None:
        found = operator.index(self._engine.count_orphans(problem))
        expect(found, (graph.counts == 0).sum(), "the number of orphans")

    def dimacs(self, problem: Problem, graph: Graph) -> None:
        from pysat.formula import CNF
        from pysat.solvers import Solver

        clauses = CNF(from_string=self._engine.dimacs(problem)).clauses
        with Solver(bootstrap_with=[clause for clause in clauses if clause]) as solver:
            has_solution = all(clauses) and solver.solve()
        expect(has_solution, not graph.is_bijection, "whether there is a collision")

    def cycle_counts(self, problem: Problem, graph: Graph) -> None:
        found, truth = self._engine.cycle_counts(problem), graph.cycle_counts()
        cycles = {length: count for length, count in sorted(found.cycles.items()) if count}
        expect(cycles, truth.cycles, "the number of cycles of each length")
        for figure in ("longest_transient", "orphans", "most_preimages"):
            expect(getattr(found, figure), getattr(truth, figure), figure)

    def orbit(self, problem: Problem, graph: Graph) -> None:
        for start in self._some(graph):
            path, transient = graph.path(start)
            found = tuple(map(operator.index, self._engine.orbit(problem, graph.cells(start))))
            truth = transient, len(path) - transient
            expect(found, truth, f"the transient and period of {graph.text(start)}")

    def jump(self, problem: Problem, graph: Graph) -> None:
        start = self._chance.randrange(len(graph.images))
        path, transient = graph.path(start)
        forwards = [1, self._chance.randint(2, 9), self._chance.randint(10, 1100)]
        for steps in forwards + [-each for each in forwards if graph.is_bijection]:
            on_cycle = transient + (steps - transient) % (len(path) - transient)
            end = path[steps if 0 <= steps < transient else on_cycle]
            found = self._value(self._engine.jump(problem, graph.cells(start), steps), graph)
            expect(graph.text(found), graph.text(end), f"{graph.text(start)} after {steps} steps")

    def _check_undoes(self, inverse: Any, boundary: Boundary, cells: Array) -> None:
        if not isinstance(inverse, Rule | RuleVector):
            raise MismatchError(f"an inverse is a rule or a vector, not a {type(inverse).__name__}")
        images = stepped(self._problem.rule, boundary, cells)
        back = stepped(inverse, boundary, images)
        place = (back != cells).any(axis=0).argmax()
        what = f"its inverse of {spelt(images[:, place])}"
        expect(spelt(back[:, place]), spelt(cells[:, place]), what)

    def lattice_inverse(self, problem: Problem, graph: Graph) -> None:
        self._check_undoes(self._engine.lattice_inverse(problem), self._boundary, graph.words)

    def _line(self) -> Line:
        assert isinstance(self._problem.rule, Rule)
        return Line(self._problem.rule)

    def classify(self) -> None:
        rule = self._problem.rule
        assert isinstance(rule, Rule)
        verdict = self._engine.classify(self._bid("classify"))
        try:
            line = self._line()
            is_surjective = line.orphan_length is None
        except UnsupportedError:
            # A wide rule is out of reach, but a collision on a small ring is one on the line.
            if verdict.injective and not all(map(self._holds, self._sizes)):
                raise MismatchError("it says injective, but a small ring has a collision") from None
        else:
            expect(bool(verdict.surjective), is_surjective, "surjective")
            expect(bool(verdict.injective), line.is_injective, "injective")
        if verdict.words is not None:
            a, b = (self._cells(word, len(verdict.words[0])) for word in verdict.words)
            span, differing = rule.offsets[-1] - rule.offsets[0], np.flatnonzero(a != b)
            inside = differing.size and span <= differing[0] and differing[-1] < len(a) - span
            if not (inside and np.array_equal(image_of_word(rule, a), image_of_word(rule, b))):
                raise MismatchError(f"the words {spelt(a)} and {spelt(b)} are no evidence")
        if verdict.cycles is not None:
            a, b = (self._cells(cycle, len(verdict.cycles[0])) for cycle in verdict.cycles)
            images = stepped(rule, PERIODIC, np.stack([a, b], axis=1))
            if np.array_equal(a, b) or not np.array_equal(*images.T):
                raise MismatchError(f"the cycles {spelt(a)} and {spelt(b)} are no collision")

    def shortest_orphan(self) -> None:
        if (line := self._line()).orphan_length is None:
            raise UnsupportedError("the rule is surjective")
        word = self._cells(self._engine.shortest_orphan(self._bid("shortest_orphan")))
        if line.has_preimage(word):
            raise MismatchError(f"it names {spelt(word)}, which has a preimage")
        expect(len(word), line.orphan_length, f"the length of its orphan {spelt(word)}")

    def local_inverse(self) -> None:
        if not self._line().is_injective:
            raise UnsupportedError("the rule is not injective")
        inverse = self._engine.local_inverse(self._bid("local_inverse"))
        self._check_undoes(inverse, PERIODIC, some_words(self._problem.rule.states, 41, 128))


def _cases(
    engine: Engine, questions: Sequence[Question], own: list[Specimen], more: Sequence[Boundary]
) -> Iterator[_Case]:
    """Every specimen on every boundary, in an order whose start already has some of each."""
    boundaries = [*STANDARD_BOUNDARIES, *more]
    varied = [each for each in (*own, *stock.varied()) if small_sizes(each.step)]
    on_the_line: list[Question] = [each for each in questions if each in ON_THE_LINE]
    on_lattices: list[Question] = [each for each in questions if each not in ON_THE_LINE]

    def of(specimen: Specimen, boundary: Boundary, is_first: bool) -> Iterator[_Case]:
        step, asked = specimen.step, list(on_lattices)
        if isinstance(step, Scheme):
            takes = isinstance(step, RepeatingVector) and engine.takes_repeating_vectors is True
            asked = [each for each in asked if takes and each == "reversibility"]
        if boundary in STANDARD_BOUNDARIES or suits(boundary, step.states):
            yield _Case(engine, specimen, boundary, asked)
        if is_first and isinstance(step, Rule):
            yield _Case(engine, specimen, PERIODIC, list(on_the_line))

    for shift, boundary in enumerate(boundaries):
        for place, specimen in enumerate(varied):
            yield from of(specimen, boundaries[(place + shift) % len(boundaries)], not shift)
        for specimen in stock.elementary() if shift < 2 else ():
            yield from of(specimen, boundary, not shift)


def check_engine(
    trial: Trial, engine: Engine, own: list[Specimen], more: Sequence[Boundary], seconds: float
) -> None:
    """Try an engine for at most so long, with a plugin's own steps and boundaries as well."""
    questions = [question for question in get_args(Question) if answers(engine, question)]
    tried = Counter[str]()
    rare = {id(specimen) for specimen in own}

    def is_open(question: Question) -> bool:
        share = _SHARE_OF_R if question == "reversibility" else _SHARE
        return tried[question] < share and question not in trial.faults

    def visit(case: _Case, turn: int) -> None:
        asked, case.questions = case.questions, []
        for question in asked if case.pose() else ():
            if task := case.task(question, turn):
                before = trial.cases
                with trial.case(question, task[0]):
                    task[1]()
                tried[question] += trial.cases - before
                # The stock is large enough to meet any size that an engine might wait for.
                if trial.cases > before or id(case.specimen) in rare:
                    case.questions.append(question)

    cases = list(_cases(engine, questions, own, more))
    with clock.at_most(seconds) as deadline:
        for turn, case in itertools.product(range(_ROUNDS), cases):
            case.questions = list(filter(is_open, case.questions))
            if case.questions:
                trial.within_time(case.specimen.text, visit, case, turn)
    if deadline.has_passed:
        trial.note(f"it was stopped after {seconds:g} s")
    if trial.cases and (untried := [question for question in questions if not tried[question]]):
        trial.note(f"it answered no case of {listing(untried, 'or')}")
