"""The `golly` encoding: Golly's rule tables with `neighborhood:oneDimensional`."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

import carev
from carev.toolkit import plain, quote
from carev_plugins.encodings._shared.numbers import GOLLY_CODE
from carev_plugins.encodings._shared.tables import require_length, table_length

_MOST_STATES = 256  # This is Golly's own bound.
_PASSES = 8  # The lines together may cover the largest table so often. More would take longer.
_CHOICES = {"neighborhood": ("oneDimensional",), "symmetries": ("none", "reflect", "permute")}

Variables: TypeAlias = dict[str, tuple[int, ...]]
# A transition has entries for centre, west, east and new state, and the values of its variables.
Transition: TypeAlias = tuple[tuple[int | str, ...], Variables]


def _table_lines(text: str) -> Iterator[tuple[int, str]]:
    """The numbered lines of the @TABLE section, or of an older file that has no sections."""
    sections = [name.upper() for name in re.findall(r"(?m)^[ \t]*+(@\w++)", text)]
    if sections and sections.count("@TABLE") != 1:
        raise carev.InputError("a Golly rule needs one @TABLE section; a @TREE cannot be read")
    inside = not sections
    for number, whole in enumerate(text.split("\n"), 1):
        line = whole.partition("#")[0].strip()
        if line.startswith("@"):
            inside = line.split()[0].upper() == "@TABLE"
        elif line and inside:
            yield number, line


class _Table:
    """The settings, variables and transitions read so far."""

    def __init__(self) -> None:
        self.settings: dict[str, str] = {}
        self.variables: Variables = {}
        self.transitions: list[Transition] = []
        self.q = 0

    def add(self, line: str) -> None:
        if ":" in line:
            key, _, value = line.partition(":")
            self._set(key.strip().lower().replace("neighbourhood", "neighborhood"), value.strip())
            return
        self.require_settings()
        if line[:4].lower() in ("var ", "var\t"):
            match = re.fullmatch(r"\s*+([^\s={},]++)\s*+=\s*+(\{)?([^{}]++)(?(2)\})", line[4:])
            if not match or match[1].isdigit():
                raise carev.InputError(f"write a variable as in var a={{0,1}}, not {quote(line)}")
            entries = map(self._entry, match[3].replace(",", " ").split() or [""])
            values = (
                v for e in entries for v in ([e] if isinstance(e, int) else self.variables[e])
            )
            self.variables[match[1]] = tuple(dict.fromkeys(values))
        else:
            self.transitions.append(self._transition(line))

    def require_settings(self) -> None:
        for key in ("n_states", *_CHOICES):
            if key not in self.settings:
                raise carev.InputError(f"a Golly table needs a line '{key}:' above its transitions")

    def _set(self, key: str, value: str) -> None:
        if key == "n_states":
            self.q = int(value) if re.fullmatch("[0-9]{1,3}", value) else 0
            if not 2 <= self.q <= _MOST_STATES:
                raise carev.InputError(f"n_states is from 2 to {_MOST_STATES}, not {quote(value)}")
        elif key not in _CHOICES:
            raise carev.InputError(
                f"{quote(key)} is not one of the settings n_states, neighborhood and symmetries"
            )
        elif value.lower() not in map(str.lower, _CHOICES[key]):
            raise carev.InputError(
                f"{key} must be {' or '.join(_CHOICES[key])}, not {quote(value)}"
            )
        if self.settings.setdefault(key, value.lower()) != value.lower():
            raise carev.InputError(f"{key} is set twice, to different values")

    def _entry(self, word: str) -> int | str:
        if word in self.variables:
            return word
        if len(word) <= 3 and word.isascii() and word.isdigit() and int(word) < self.q:
            return int(word)
        raise carev.InputError(
            f"{quote(word)} is neither a state from 0 to {self.q - 1} nor a variable defined above"
        )

    def _transition(self, line: str) -> Transition:
        compact = self.q <= 10 and line.isdigit()
        words = list(line) if compact else line.replace(",", " ").split()
        if len(words) != 4:
            raise carev.InputError(
                f"a transition is centre, west, east and new state, unlike {quote(line)}"
            )
        *inputs, output = map(self._entry, words)
        if isinstance(output, str) and output not in inputs:
            if len(self.variables[output]) > 1:
                raise carev.InputError(
                    f"the new state {quote(output)} has several values, and no input fixes one"
                )
            output = self.variables[output][0]
        used = {name: self.variables[name] for name in inputs if isinstance(name, str)}
        return (*inputs, output), used


def _enter(table: NDArray[Any], transition: Transition, symmetric: bool) -> None:
    """Write the output of one line into every window that it matches."""
    entries, variables = transition
    # Golly tries the values of repeated variables in turn, the first by name changing fastest,
    # and both sides for each. That order settles a line like 0,a,b,a under a symmetry.
    counts = Counter(entries)
    repeated = sorted((name for name in variables if counts[name] > 1), reverse=True)
    names = [*repeated, *(name for name in variables if counts[name] == 1)]
    axes = dict(zip(names, np.ix_(*(variables[name] for name in names)), strict=True))
    centre, west, east, output = (e if isinstance(e, int) else axes[e] for e in entries)
    if symmetric and entries[3] in variables and entries[3] in entries[1:3]:
        # The output is a neighbour, so the two sides can disagree. Earlier values go in last.
        arrays = np.broadcast_arrays(centre, west, east, output)
        shape = [len(variables[name]) for name in repeated]
        for turn in reversed(list(np.ndindex(*shape))):
            c, w, e, new = (array[turn] for array in arrays)
            table[w, c, e] = table[e, c, w] = new
        return
    table[west, centre, east] = output
    if symmetric:
        table[east, centre, west] = output


class Golly(carev.Encoding):
    """A Golly rule table with neighborhood:oneDimensional, as in golly:@FILE.rule."""

    name = "golly"

    def read(self, text: str, reading: carev.Reading) -> carev.Rule:
        if re.fullmatch(f"[wW][0-9]++|{GOLLY_CODE}", name := plain(text)):
            named: carev.Rule = carev.parse(
                name, states=reading.given_states, offsets=reading.given_offsets
            )
            return named
        source, limits = _Table(), carev.Limits.current()
        limits.require("memory", 500 * text.count("\n"), "the Golly table")
        for number, line in _table_lines(plain(text, strip=False)):
            try:
                source.add(line)
            except carev.InputError as error:
                raise carev.InputError(f"line {number:,} of the Golly table: {error}") from None
        source.require_settings()
        q, states = source.q, reading.given_states or carev.Integers(source.q)
        if states.size != q:
            raise carev.InputError(f"the table has n_states:{q}, not {states}; leave out --states")
        table_length(q, 3)
        matches = sum(math.prod(map(len, used.values())) for _, used in source.transitions)
        if matches > _PASSES * limits.entries:
            cause = f"the variables expand to {matches:,} entries, over {_PASSES} tables"
            raise limits.error("entries", cause)
        table = np.empty((q, q, q), np.uint8)
        table[...] = np.arange(q)[:, None]
        for transition in reversed(source.transitions):  # The first match wins, so it goes in last.
            _enter(table, transition, source.settings["symmetries"] != "none")
        name = f"Golly table, symmetries {source.settings['symmetries']}"
        return carev.TableRule(states, (-1, 0, 1), table.ravel(), name).over(reading.offsets)

    def write(self, rule: carev.Rule) -> str:
        q = rule.states.size
        if q > _MOST_STATES:
            raise carev.UnsupportedError(f"Golly has at most {_MOST_STATES} states")
        core = rule.reduced()
        if max(core.radii()) > 1:
            raise carev.UnsupportedError("Golly's one-dimensional tables have radius 1")
        table = core.over((-1, 0, 1)).tabulate().reshape(q, q, q).swapaxes(0, 1)
        changes = table != np.arange(q)[:, None, None]
        require_length(100 + int(changes.sum()) * 4 * len(f"{q - 1},"))
        columns = (column.tolist() for column in (*np.nonzero(changes), table[changes]))
        head = ["@RULE carev", "@TABLE", f"n_states:{q}", "neighborhood:oneDimensional"]
        return "\n".join([*head, "symmetries:none", *map("{},{},{},{}".format, *columns)])


@carev.hookimpl
def register_encodings() -> list[carev.Encoding]:
    return [Golly()]
