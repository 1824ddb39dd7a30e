"""Asking on behalf of an engine, which has reduced its own problem to a simpler one."""

import itertools
from typing import Any

from carev._dispatch.asking import ask, pose
from carev._dispatch.bids import EngineLike
from carev._dispatch.verdicts import decide
from carev._model.boundaries import PERIODIC
from carev._plugin_api.engine import ON_THE_LINE, Engine, Problem


def answer(
    problem: Problem, engine: EngineLike, *arguments: Any, whole: bool = True
) -> tuple[Engine, Any]:
    """The engine that answers a problem, and what its method returns for these arguments.

    Without `whole`, R is wanted at the problem's sizes only.
    """
    if problem.question in ON_THE_LINE and problem.boundary != PERIODIC:
        # Engines read the line off the rings, so any other boundary would mislead them.
        rule = problem.rule
        problem = problem.remember("ring", lambda: Problem(rule, PERIODIC)).asking(problem.question)
    posed = problem.remember("posed", lambda: pose(problem.rule, problem.boundary, "reversibility"))
    problem = posed.asking(problem.question, *problem.sizes)
    deciders = problem.remember("deciders", list[Engine])
    if problem.question == "reversibility":
        # The whole of R is sought once. Further sizes do not wait for it again.
        found = decide(problem, engine, wants_whole=whole and not (deciders and problem.sizes))
        if found.stopped_by:
            raise found.stopped_by
        deciders.append(found.engines[0])
        return found.engines[0], found.as_pattern()

    def call(candidate: Engine) -> Any:
        found = getattr(candidate, problem.question)(problem, *arguments)
        if problem.question != "preimages":
            return found
        # Taking the first one here lets `auto` move on from an engine that reaches a limit.
        rest = iter(found)
        return itertools.chain(list(itertools.islice(rest, 1)), rest)

    return ask(problem, engine, call, favourite=deciders[-1] if deciders else None)
