"""What a family and its properties are, as digests that change when they do.

No test can prove two programs equal, so a digest takes both what they say and what they do: the
code of whatever is not carev's own, and the behaviour of members spread over the family. carev's
own code is left out, so that a later release opens the checkpoint.
"""

import ast
import hashlib
import sys
import types
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from carev._base import progress
from carev._base.integers import format_integer
from carev._census.families.judging import FamilyQuestion
from carev._census.families.members import Members
from carev._census.running.serialisation import plugin_files, sources
from carev._input.rules import notation_of
from carev._model.rule import Rule, TableRule, outputs_of
from carev._model.states import Ring, StateSet
from carev._model.vector import RuleVector
from carev._plugin_api.registry import registry

# More of each notice smaller changes, and make every run with a checkpoint start later. They
# decide the digests, so changing one needs a new version of the checkpoint format.
_LAZY_MEMBERS = 2048  # members of a lazy sequence; a list goes in whole
_READ_TEXTS = 64  # members whose text is read as a rule
_ASKED_PROPERTIES = 16  # members that each property is asked about
_WINDOWS = 256  # windows that a rule is applied to
_WINDOWS_IN_FULL = 1 << 20  # likewise, where the table is at hand, or came from a file
_OWN = ("carev", "carev_plugins")
_PLAIN = (bool, int, float, complex, str, bytes, type(None), range)


def _sha256(parts: Iterator[str]) -> str:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(part.encode(errors="backslashreplace") + b"\0")
    return digest.hexdigest()


def _behaviour(rule: Rule | RuleVector, in_full: bool) -> str:
    """A rule's cells, and its outputs on every window or on some fixed ones."""
    if isinstance(rule, RuleVector):
        cells = {id(cell): cell for cell in rule.rules}
        found = {key: _behaviour(cell, in_full) for key, cell in cells.items()}
        return _sha256(found[id(cell)] for cell in rule.rules)
    q, width = rule.states.size, len(rule.offsets)
    if q**width <= (_WINDOWS_IN_FULL if in_full else _WINDOWS):
        outputs = rule.tabulate()
    else:
        noise = np.frombuffer(hashlib.shake_128().digest(4 * width * _WINDOWS), "<u4")
        windows = (noise % min(q, 2**31)).reshape(width, -1).astype(rule.states.dtype)
        outputs = outputs_of(rule, list(windows))
    return f"{format_integer(q)} {list(rule.offsets)} {outputs.tolist()}"


def _arithmetic(states: StateSet) -> str:
    """Some sums and products, which tell GF(4) from the integers mod 4."""
    if not isinstance(states, Ring):
        return ""
    some = np.array([*range(min(states.size, 8)), states.size - 1], states.dtype)
    return str([operate(some[:, None], some).tolist() for operate in (states.add, states.multiply)])


class _Code:
    """The code that some objects run, as text."""

    def __init__(self) -> None:
        self._seen: dict[int, object] = {}
        self._files = {path: sources(path) for path in plugin_files()}

    def _plugin_of(self, module: str) -> Path | None:
        file = Path(getattr(sys.modules.get(module), "__file__", None) or "")
        holding = (p for p, texts in self._files.items() if file in map(p.parent.joinpath, texts))
        return next(holding, None)

    def of(self, thing: Any, package: str | None = None) -> Iterator[str]:
        """Follow what a thing refers to inside its own package. Values that can change are left
        out, since a cache or a counter would make the same code look new."""
        if isinstance(thing, _PLAIN):
            yield format_integer(thing) if type(thing) is int else repr(thing)
        elif isinstance(thing, tuple | frozenset):
            parts = [_sha256(self.of(each, package)) for each in thing]
            yield from parts if isinstance(thing, tuple) else sorted(parts)
        elif isinstance(thing, types.CodeType):
            yield thing.co_code.hex()
            yield from self.of((thing.co_names, thing.co_consts), package)
        elif id(thing) not in self._seen:
            self._seen[id(thing)] = thing
            yield from self._of_object(thing, package)

    def _of_object(self, thing: Any, package: str | None) -> Iterator[str]:
        for wrapper in ("__wrapped__", "__func__", "fget", "func"):  # decorators, methods, partials
            if callable(inner := getattr(thing, wrapper, None)):
                bound = (getattr(thing, "args", ()), *getattr(thing, "keywords", {}).items())
                yield from self.of((inner, getattr(thing, "__self__", None), bound), package)
                return
        module = str(getattr(thing, "__module__", None) or type(thing).__module__)
        top = module.partition(".")[0]
        if plugin := self._plugin_of(module):
            for text in self._files[plugin].values():
                with suppress(SyntaxError, ValueError):
                    yield ast.unparse(ast.parse(text))  # comments and layout may change
        elif top in _OWN or top in sys.stdlib_module_names or package not in (None, top):
            return
        elif isinstance(thing, types.FunctionType):
            inside = [thing.__code__]
            for code in inside:
                inside += [each for each in code.co_consts if isinstance(each, types.CodeType)]
            named = [thing.__globals__.get(name) for code in inside for name in code.co_names]
            with suppress(ValueError):  # a cell that is still empty
                named += [cell.cell_contents for cell in thing.__closure__ or ()]
            defaults = (thing.__defaults__, *(thing.__kwdefaults__ or {}).items())
            yield from self.of((thing.__code__, defaults, *named), top)
        else:
            kinds = thing.__bases__ if isinstance(thing, type) else (type(thing),)
            own = getattr(thing, "__dict__", {}).items()
            values = [v for k, v in own if callable(v) or not k.startswith("_")]
            yield from self.of((*kinds, *values), top)


def _family(members: Members, code: _Code) -> Iterator[str]:
    yield format_integer(members.count)
    yield _arithmetic((members.first or members.reading).states)
    yield from code.of((members.family, type(members.sequence)))
    is_list = isinstance(members.sequence, list | tuple)
    read, has_texts = set(members.spread(_READ_TEXTS)), False
    for place in sorted({*members.spread(members.count if is_list else _LAZY_MEMBERS), *read}):
        progress.report("preparing")
        with suppress(Exception):  # the census names it, or lists it as undecided
            member = members.sequence[place]
            if isinstance(member, Rule | RuleVector):
                yield _behaviour(member, isinstance(member, TableRule))
                if not isinstance(member, TableRule):  # samples miss a wide formula's rare terms
                    yield str(getattr(member, "name", ""))
                yield from code.of((type(member), notation_of(member)))
                continue
            yield member if isinstance(member, str) else format_integer(int(member))
            has_texts = True
            from_file = isinstance(member, str) and "@" in member
            if place in read or from_file:
                rule = members.rule(place)
                yield _behaviour(rule.reduced() if isinstance(rule, Rule) else rule, from_file)
    if has_texts:
        with suppress(Exception):
            texts = [each for place in read if isinstance(each := members.sequence[place], str)]
            names = sorted({text.partition(":")[0].strip().lower() for text in texts})
            yield from code.of(tuple(filter(None, map(registry().things["encoding"].get, names))))


def _property(test: Any, members: Members, code: _Code) -> Iterator[str]:
    yield from code.of(test)
    for place in members.spread(_ASKED_PROPERTIES):
        progress.report("preparing")
        with suppress(Exception):
            yield str(bool(test(members.rule(place))))


def particulars(members: Members) -> Iterator[str]:
    """What the samples behind `fingerprints` can miss, and is cheap to take whole."""
    if members.names:
        yield from map(str, members.sequence.values.values())
    elif isinstance(members.sequence, np.ndarray) and members.sequence.dtype != object:
        yield _sha256(map(str, members.sequence.tolist()))
    states = (members.first or members.reading).states
    if not isinstance(states, Ring):
        # The text of any other label may hold an address, which differs from run to run.
        yield from (repr(label) for label in states.labels if isinstance(label, _PLAIN))


def fingerprints(question: FamilyQuestion) -> dict[str, Any]:
    """The digest of the members, and that of each property."""
    members, properties = question.members, sorted(question.properties.items())
    return {
        "members": _sha256(_family(members, _Code())),
        "properties": {
            name: _sha256(_property(test, members, _Code())) for name, test in properties
        },
    }
