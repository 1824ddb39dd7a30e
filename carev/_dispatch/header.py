"""What every answer says first: how the question was read, and which engine answered it."""

from typing import Any

import attrs

from carev._base.integers import counted
from carev._input.names import boundary_text
from carev._model.boundary import Boundary
from carev._model.rule import is_traced
from carev._model.scheme import Scheme, Step
from carev._model.vector import RuleVector, kinds_of
from carev._plugin_api.engine import Problem


def was_traced(problem: Problem) -> bool:
    """Whether engines see an expression that came from tracing a user's code."""
    rule: Step = problem.rule
    if isinstance(rule, Scheme):
        return False
    return any(map(is_traced, kinds_of(rule)[0] if isinstance(rule, RuleVector) else [rule]))


@attrs.frozen
class Header:
    """The facts that results have in common. One that is None does not apply, and is left out."""

    rule: Step
    boundary: Boundary | None = None
    size: int | None = None
    engine: str | None = None
    traced: bool | None = None

    def json(self, summary: str) -> dict[str, Any]:
        """The first keys of a result's JSON."""
        keys = {
            "summary": summary,
            "read_as": str(self.rule),
            "boundary": None if self.boundary is None else str(self.boundary),
            "size": self.size,
            "engine": self.engine,
            "traced": self.traced,
        }
        return {key: value for key, value in keys.items() if value is not None}

    def facts(self, *, with_size: bool = False) -> list[tuple[str, str]]:
        """The first lines of a result's report. Most headlines state the size already."""
        facts = [("rule", str(self.rule))]
        if self.traced:
            facts.append(("traced", "the rule was read by tracing its code, with no table"))
        if self.boundary is not None:
            lattice = boundary_text(self.boundary, self.rule.states)
            if with_size and self.size:
                lattice += f", {counted(self.size, 'cell')}"
            facts.append(("boundary", lattice))
        if self.engine:
            facts.append(("engine", self.engine))
        return facts
