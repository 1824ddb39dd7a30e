"""Checking many rules, one to a line, where a bad line costs only its own answer."""

import itertools
import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import attrs
import numpy as np

from carev._base import clock
from carev._base.errors import CarevError, LimitError, WrongAnswerError
from carev._base.integers import Array
from carev._base.limits import Limits
from carev._dispatch.bids import EngineLike, named_engine
from carev._engines.brute import screening
from carev._engines.brute.trials import Trials
from carev._input.configuration import to_text
from carev._input.names import BoundaryLike, StatesLike, boundary_over
from carev._input.rule_lists import Line, read_rules
from carev._input.rules import boundary_for, notation_of, reading_for
from carev._input.sizes import SizesLike, as_sizes
from carev._model import tables
from carev._model.boundary import Boundary
from carev._model.neighbourhood import OffsetsLike, RadiusLike
from carev._model.rule import Rule
from carev._model.scheme import Step
from carev._model.states import StateSet
from carev._questions.batches import Answerer, Batch, Row, Task
from carev._questions.reversibility import reversibility


class _Settled(NamedTuple):
    """R is `prefix` and then 0 for ever. The witness is as in `Reversibility.to_json`."""

    prefix: str
    witness: Row


def _settle(trials: Trials, outputs: Array, states: StateSet) -> dict[int, _Settled]:
    """What brute force settles about some tables (columns), by their places."""
    failing: defaultdict[int, dict[int, str]] = defaultdict(dict)
    for place, prefix in enumerate(trials.prefixes(outputs)):
        if prefix is not None:
            failing[(prefix + "0").index("0") + 1][place] = prefix
    settled = {}
    for size, prefixes in failing.items():
        found = np.array(list(trials.witnesses(outputs[:, list(prefixes)], size)))
        used = np.unique(found)
        words = tables.words(used, trials.q, size).T
        texts = dict(zip(used.tolist(), (to_text(word, states) for word in words), strict=True))
        for (place, prefix), values in zip(prefixes.items(), found.tolist(), strict=True):
            a, b, image, orphan = map(texts.get, values)
            witness = {"size": size, "collision": [a, b], "image": image, "orphan": orphan}
            settled[place] = _Settled(prefix, witness)
    return settled


def _task(line: Line, settled: _Settled | None = None) -> Task:
    number, text, rule = line
    return Task(number, number, {"line": number, "rule": text}, rule, settled)


@attrs.frozen
class _Checker:
    """What every rule is asked, and what is remembered from one rule to the next."""

    boundary: Boundary | None
    engine: EngineLike
    sizes: tuple[int, ...]
    cross_check: bool
    collisions: bool
    limits: Limits
    _screen: screening.Screen = attrs.Factory(screening.Screen)
    _alike: dict[str, Row] = attrs.Factory(dict)

    def _screens(self, line: Line) -> bool:
        """Whether a line waits for others. A rule with a notation has its own words and ends."""
        if self.engine != "auto" or self.cross_check or (self.sizes and self.collisions):
            return False
        return isinstance(line[2], Rule) and not notation_of(line[2])

    def _screened(self, lines: Sequence[Line]) -> dict[int, _Settled]:
        settled = {}
        # A rule that is too slow to tabulate here is asked alone, under a timeout of its own.
        with suppress(LimitError), self.limits, clock.timed():
            for places, rule, outputs in screening.tabulated([rule for _, _, rule in lines]):
                with suppress(CarevError):  # The lines that cause the error meet it again.
                    boundary = boundary_for(rule, self.boundary)
                    trials = self._screen.trials(rule.states.size, tuple(rule.offsets), boundary)
                    for at, found in _settle(trials, outputs, rule.states).items():
                        if found.witness["size"] <= self.limits.witness:
                            settled[places[at]] = found
        return settled

    def _alone(self, rule: Step) -> Row:
        found = reversibility(
            rule, self.boundary, engine=self.engine, sizes=self.sizes, cross_check=self.cross_check
        )
        if self.collisions:
            return found.to_json()
        row = attrs.evolve(found, named=()).to_json()  # With no sizes named, it seeks none.
        del row["collisions"]
        return row

    def _like_the_first(self, rule: Step, settled: _Settled) -> Row:
        """The first rule with each R goes to an engine too, which words it and is a check."""
        if settled.prefix not in self._alike:
            row = self._alone(rule)
            if "cycle" not in row or row["incomplete"] or None in row["sizes"].values():
                return row
            if (row["prefix"], row["cycle"]) != (settled.prefix, "0"):
                raise WrongAnswerError(f"the engine '{row['engine']}' and brute force disagree")
            self._alike[settled.prefix] = row
        row = self._alike[settled.prefix]
        own = {key: value.copy() for key, value in row.items() if isinstance(value, list | dict)}
        return {**row, **own, "read_as": str(rule), "engine": "brute", "witness": settled.witness}

    def answer(self, rule: Step, settled: _Settled | None) -> Row:
        return self._like_the_first(rule, settled) if settled else self._alone(rule)

    def tasks(self, lines: Iterator[Line]) -> Iterator[Task]:
        for screens, run in itertools.groupby(lines, self._screens):
            while screens and (block := list(itertools.islice(run, screening.AT_ONCE))):
                settled = self._screened(block)
                yield from (_task(line, settled.get(at)) for at, line in enumerate(block))
            yield from map(_task, run)


def check_batch(
    rules: str | os.PathLike[str] | Iterable[str | int | Step],
    *,
    states: StatesLike | None = None,
    radius: RadiusLike | None = None,
    offsets: OffsetsLike | None = None,
    boundary: BoundaryLike | None = None,
    engine: EngineLike = "auto",
    sizes: SizesLike | None = None,
    cross_check: bool = False,
    collisions: bool = True,
) -> Iterator[Row]:
    """Run `reversibility` on each rule of a file or a list. A bad line costs only its own row.

    Args:
        rules: The path of a file with one rule a line, a range such as "0-255", or the rules
            themselves. Empty lines and comments from # on are skipped. Below a line of headings,
            the rules are in the column headed "rule".
        states: The states of every rule that is given as text, as for `parse`.
        radius: Likewise their neighbourhood.
        offsets: A neighbourhood with gaps, in place of `radius`.
        boundary: The boundary. Unless given, each rule has its notation's, which is mostly null.
        engine: A name, an `Engine`, or "auto", which first tries brute force on many at once.
        sizes: The sizes to list, as for `reversibility`.
        cross_check: Answer each rule again by an engine that uses another method.
        collisions: Whether rows have that key. With `sizes`, finding them sends every rule to
            an engine, which is many times slower.

    Returns:
        An iterator of one dict for each rule. It has `line` and `rule`, then either the keys of
        `Reversibility.to_json`, or `error` and the exit `status` that it stands for.

    Raises:
        InputError: An option is bad, or the file cannot be read.

    Examples:
        >>> rows = check_batch(["150", "x0 +", "90"])
        >>> rows
        <Batch of 3 lines: a dict for each rule, 0 taken; list() gives the rest>
        >>> [row.get("period") for row in rows]
        [3, None, 2]
        >>> [row["rule"] for row in check_batch("50-70") if row["strict"]]
        ['51', '60']
    """
    reading, limits = reading_for(states, radius, offsets), Limits.current()
    ends = None if boundary is None else boundary_over(reading.states, boundary)
    chosen = named_engine(engine) or "auto"
    checker = _Checker(ends, chosen, as_sizes(sizes), cross_check, collisions, limits)
    lines, total = read_rules(rules, reading, limits)
    return Batch(checker.tasks(lines), Answerer(checker.answer, limits), "line", total)
