"""The part of an engine that `sat` and `symbolic` share. Bidding imports nothing more."""

import contextlib
import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

import carev

if TYPE_CHECKING:
    from carev_plugins.engines.solvers.session import Session

_MOST_STATES = 256  # A ring's tables are turned into gates up to so many states.
_SMALL_ALPHABET = 32  # With more states a search seldom ends, so it takes no turns in a race.
_SMALL_TABLE = 1 << 10  # A table of so many entries is quick for the other engines to walk.


def _table_exceeds(rule: carev.Rule | carev.RuleVector, count: float) -> bool:
    """Whether a table with no gaps would have more entries than this."""
    cells = rule.offsets[-1] - rule.offsets[0] + 1
    return cells * math.log2(rule.states.size) > math.log2(max(1, count))


def _suits_tables(problem: carev.Problem) -> bool:
    """Whether table engines are sure to do better, so that a race would only slow them."""
    rule = problem.rule
    about_an_image = problem.question in ("orphan", "count", "preimages")
    if about_an_image and not _table_exceeds(rule, _SMALL_TABLE):
        return True
    most = carev.Limits.current().entries
    if not isinstance(rule, carev.TableRule) or _table_exceeds(rule, most):
        return False
    q, offsets = rule.states.size, rule.offsets
    if len(table := rule.tabulate()) <= _SMALL_TABLE:
        return False
    # Rows that differ are different nodes of a decision diagram: no circuit shortens noise.
    rows = table.reshape(-1, q ** (len(offsets) // 2))
    sample = rows[np.linspace(0, len(rows) - 1, min(len(rows), 128), dtype=int)]
    return 2 * len({row.tobytes() for row in sample}) > len(sample)


class SolverEngine(carev.Engine):
    """An engine that searches a rule's circuit, in a child process."""

    def likely_seconds(self, problem: carev.Problem, start: float, per_cell: float) -> float:
        """The seconds of a search that goes well, or infinity for one not worth a turn."""
        rule = problem.rule
        if rule.states.size > _MOST_STATES and not isinstance(rule.states, carev.Integers):
            raise carev.UnsupportedError(
                f"it takes up to {_MOST_STATES} states, or the integers mod any number"
            )
        unsuited = rule.states.size > _SMALL_ALPHABET or _suits_tables(problem)
        if unsuited and problem.question != "dimacs":
            return carev.Cost.ONLY_WHEN_NAMED
        return start + per_cell * min(max(problem.sizes, default=0), 10**7)

    @contextlib.contextmanager
    def working_on(self, problem: carev.Problem) -> Iterator["Session"]:
        """A block for one question, within the time limit. It gets the work so far on the rule."""
        from carev_plugins.engines.solvers.session import budget_of, session_of

        with budget_of(self.name).spend():
            yield session_of(problem, self.name)

    def session_so_far(self, problem: carev.Problem) -> "Session | None":
        """The session of a problem's rule, if this engine has worked on it."""
        return problem.remember("solvers", dict[str, "Session"]).get(self.name)

    def sizes_decided(self, problem: carev.Problem) -> dict[int, bool]:
        session = self.session_so_far(problem)
        return session.decided() if session else {}

    def collision(self, problem: carev.Problem) -> tuple[NDArray[Any], NDArray[Any]]:
        with self.working_on(problem) as session:
            return session.collision(problem.sizes[0])

    def orphan(self, problem: carev.Problem, image: NDArray[Any]) -> NDArray[Any]:
        with self.working_on(problem) as session:
            return session.array(session.about("orphan", image))

    def count(self, problem: carev.Problem, image: NDArray[Any]) -> int:
        with self.working_on(problem) as session:
            return int(session.about("count", image))

    def preimages(self, problem: carev.Problem, image: NDArray[Any]) -> Iterator[NDArray[Any]]:
        with self.working_on(problem) as session:
            return session.preimages(image)
