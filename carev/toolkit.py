"""The few helpers that plugins share with the core. Each is here because a plugin needs it."""

from typing import Any

from carev._base.child import Child
from carev._base.clock import Budget, at_most, seconds_left
from carev._base.kernels import Kernel
from carev._base.lazy import lazy
from carev._base.numerals import whole_number
from carev._base.text import plain, quote
from carev._input.rows import Header, Row, read_rows, uncommented
from carev._model.states import Scalars
from carev._model.wiring import Wiring
from carev._plugin_api.engine import Problem

__all__ = [
    "Budget",
    "Child",
    "Header",
    "Kernel",
    "Row",
    "Scalars",
    "Wiring",
    "ask",
    "at_most",
    "lazy",
    "plain",
    "quote",
    "read_rows",
    "seconds_left",
    "uncommented",
    "whole_number",
]


def ask(problem: Problem, *arguments: Any) -> Any:
    """Put a problem to the engines, as `auto` does. An engine asks so about a simpler rule.

    Args:
        problem: The question. Problems made by `asking` from one another share their work.
        *arguments: What the `Engine` method of that question takes after the problem.

    Returns:
        What that method returns. For "reversibility" it is a `Pattern`, which may know single
        sizes only. The caller's own answer is checked, so this one is not.

    Raises:
        LimitError: No engine answered within the limits.
        UnsupportedError: No engine takes this problem.

    Examples:
        >>> import carev
        >>> problem = carev.Problem(carev.parse("150"), carev.as_boundary("null"))
        >>> ask(problem)
        Cycle(prefix='', cycle='101')
        >>> ask(problem.asking("count_orphans", 2))
        2
    """
    from carev._dispatch.forwarding import answer

    return answer(problem, "auto", *arguments)[1]
