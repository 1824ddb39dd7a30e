"""The figures of the map on one lattice, for many rules and sizes."""

import functools
import os
import sys
from collections.abc import Iterable, Iterator
from typing import Any, Literal, get_args

from carev._base import clock
from carev._base.errors import CarevError, InputError
from carev._base.integers import format_integer, has_items, is_whole
from carev._base.kernels import cores
from carev._base.limits import Limits
from carev._base.text import listing, quote
from carev._dispatch.bids import EngineLike, named_engine
from carev._input.configuration import Configuration, size_for
from carev._input.names import BoundaryLike, StatesLike, boundary_over
from carev._input.rule_lists import Line, read_rules, require_rules
from carev._input.rules import RuleLike, as_rule, reading_for, rule_range
from carev._input.sizes import SizesLike, as_sizes
from carev._model.boundary import Boundary
from carev._model.neighbourhood import OffsetsLike, RadiusLike
from carev._model.scheme import Step, own_size
from carev._questions.batches import Answerer, Batch, Row, Task
from carev._questions.count_orphans import orphans_json
from carev._questions.cycles import cycles
from carev._questions.sbox import sbox

Figures = Literal["cycles", "orphans", "sbox"]


def _answer(
    figures: Figures,
    boundary: Boundary | None,
    start: Configuration | None,
    engine: EngineLike,
    rule: Step,
    size: int | None,
) -> Row:
    if figures == "orphans":
        return orphans_json(rule, size_for(rule, size), boundary, engine)
    if figures == "sbox":
        return sbox(rule, size, boundary).to_json()
    row: Row = cycles(rule, size, boundary, start=start, engine=engine).to_json()
    return row


def _tasks(lines: Iterable[Line], sizes: tuple[int, ...]) -> Iterator[Task]:
    for number, text, rule in lines:
        own = None if isinstance(rule, CarevError) else own_size(rule)
        each_size = sizes or (own,)
        for place, size in enumerate(each_size, (number - 1) * len(each_size) + 1):
            yield Task(place, number, {"rule": text, "size": size}, rule, size)


def _one_line(rule: RuleLike, *options: Any) -> tuple[int, str, Step]:
    try:
        with clock.timed():
            given = as_rule(rule, *options)
    except InputError as error:
        if isinstance(rule, str) and os.path.isfile(rule):  # noqa: PTH113 - It never raises.
            way = "for a file of many rules, give --batch (in Python, a pathlib.Path)"
            error.args = (f"{error}; {way}",)
        raise
    if is_whole(rule):
        return 1, format_integer(int(rule)), given
    return 1, str(rule).strip(), given


def _worker_count(workers: int | None) -> int:
    if workers is not None and not (is_whole(workers) and workers >= 1):
        raise InputError(f"--workers is a whole number from 1 up, not {quote(workers)}")
    # What a child logs is lost, and the lines of two rows would be mixed.
    logging = sys.modules.get("logging")
    if logging and logging.getLogger("carev").isEnabledFor(logging.INFO):
        return 1
    return int(workers or cores())


def _check_options(figures: object, start: Configuration | None, engine: EngineLike) -> None:
    if figures not in get_args(Figures):
        choices = listing([quote(name) for name in get_args(Figures)], "or")
        raise InputError(f"a sweep gives {choices}, not {quote(figures)}")
    if start is not None and figures != "cycles":
        raise InputError("only a sweep of 'cycles' follows a start")
    if engine != "auto" and figures == "sbox":
        raise InputError("no engine works on an S-box, so leave the engine out")


def sweep(
    figures: Figures,
    rules: RuleLike | os.PathLike[str] | Iterable[RuleLike],
    sizes: SizesLike | None = None,
    boundary: BoundaryLike | None = None,
    *,
    start: Configuration | None = None,
    engine: EngineLike = "auto",
    states: StatesLike | None = None,
    radius: RadiusLike | None = None,
    offsets: OffsetsLike | None = None,
    workers: int | None = None,
) -> Iterator[Row]:
    """A row of figures for each rule and size. A row that fails stops no other.

    Args:
        figures: "cycles", "orphans" or "sbox", as the commands are named.
        rules: One rule, a range such as "0-255", a list of rules, or the `pathlib.Path` of a file
            that `check_batch` can read.
        sizes: Such as 8, "1-20" or a list. Without them, each rule has the size that it or
            `start` fixes.
        boundary: A name or a `Boundary`. By default null, and a ring for a machine word.
        start: As for `cycles`, follow this configuration alone.
        engine: A name, an `Engine`, or "auto" for the cheapest that can answer.
        states: For the rules that are given as text, as in `parse`.
        radius: Likewise.
        offsets: Likewise.
        workers: The most cores to use, which is all unless given. A sweep that lasts starts
            child processes, which get copies of the rules. With 1, each row is worked out on
            the caller's thread as it is taken.

    Returns:
        An iterator of dicts, rule by rule and within each size by size. Each has `rule` and
        `size`, then either the keys of the command's JSON, or the rule's `line`, the `error` and
        the exit `status` that it stands for. `Limits.timeout` bounds each row.

    Raises:
        InputError: An option or the one rule is bad, or the file cannot be read.

    Examples:
        >>> [row["longest_cycle"] for row in sweep("cycles", 30, "1-8", "ring")]
        ['1', '1', '1', '8', '5', '1', '63', '40']
        >>> [row.get("count") for row in sweep("orphans", [110, "x0 +", 150], 5)]
        ['9', None, '16']
    """
    engine = named_engine(engine) or "auto"
    _check_options(figures, start, engine)
    reading, limits = reading_for(states, radius, offsets), Limits.current()
    listed, count = as_sizes(sizes), _worker_count(workers)
    if sizes is not None and not listed:
        raise InputError("the list of sizes is empty")
    given: Any = rules
    if isinstance(rules, str) and (numbers := rule_range(rules)):
        given = require_rules(numbers, reading)
    lines: Iterable[Line]
    total: int | None
    if isinstance(given, Step | str) or not (isinstance(given, os.PathLike) or has_items(given)):
        line = _one_line(given, states, radius, offsets)
        lines, total, own_states = [line], 1, line[2].states
        needs_sizes = own_size(line[2]) is None
    else:
        (lines, total), own_states = read_rules(given, reading, limits), reading.states
        needs_sizes = isinstance(given, range)
    if needs_sizes and not listed and start is None:
        raise InputError("say how many cells the lattices have, as in --sizes 1-12")
    ends = None if boundary is None else boundary_over(own_states, boundary)
    answerer = Answerer(functools.partial(_answer, figures, ends, start, engine), limits)
    rows = None if total is None else total * max(1, len(listed))
    return Batch(_tasks(lines, listed), answerer, "row", rows, count)
