"""What a family and its properties are, as digests that change when they do.

No test can prove two programs equal, so a digest takes both what they say and what they do: the
code of whatever is not carev's own, and the behaviour of members spread over the family. carev's
own code is left out, so that a later release opens the checkpoint.

Code is taken twice. Bytecode is what really runs, and needs no file, so it decides under the
version of Python that wrote the checkpoint. Under any other version, the syntax trees decide.
"""

import ast
import functools
import hashlib
import inspect
import itertools
import linecache
import sys
import types
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from carev._base import clock, progress
from carev._base.errors import InputError
from carev._base.integers import Array, format_integer
from carev._base.lazy import lazy
from carev._census.families.judging import Judge
from carev._census.families.members import Members
from carev._census.work import Query
from carev._input.rules import notation_of
from carev._model.boundaries import NULL, PERIODIC
from carev._model.lattice import Lattice
from carev._model.rule import Rule, TableRule, outputs_of
from carev._model.scheme import Scheme, Step, own_size
from carev._model.states import Ring, StateSet
from carev._model.vector import RuleVector
from carev._plugin_api.parcel import plugin_files, sources
from carev._plugin_api.properties import lattice_parameters
from carev._plugin_api.registry import registry

PYTHON = f"{sys.version_info.major}.{sys.version_info.minor}"

# Larger samples notice smaller changes, but delay every run that has a checkpoint. They decide the
# digests, so changing one needs a new version of the checkpoint format.
_LAZY_MEMBERS = 2048  # So many members of a lazy sequence are taken. A list goes in whole.
_READ_TEXTS = 64  # So many members have their text read as a rule.
_ASKED_PROPERTIES = 16  # Each property is asked about so many members.
_WINDOWS = 256  # A rule is applied to so many windows.
_WINDOWS_IN_FULL = 1 << 20  # A table that is at hand, or came from a file, gives up to so many.
_SCHEME_SIZES, _CONFIGURATIONS = (1, 5, 12), 16  # A scheme steps so many on each of these sizes.
_OWN = ("carev", "carev_plugins")
_PLAIN = (bool, int, float, complex, str, bytes, type(None), range)


def _sha256(parts: Iterable[str]) -> str:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(part.encode(errors="backslashreplace") + b"\0")
    return digest.hexdigest()


def _steps(scheme: Scheme) -> Iterator[str]:
    """What a scheme does to some fixed configurations, on each small lattice that it takes."""
    q, own = scheme.states.size, own_size(scheme)
    for size, boundary in itertools.product([own] if own else _SCHEME_SIZES, (NULL, PERIODIC)):
        with suppress(InputError):
            cells = _noise(size, _CONFIGURATIONS, scheme.states)
            yield f"{format_integer(q)} {Lattice(scheme, boundary, size).step(cells).tolist()}"


def _noise(rows: int, columns: int, states: StateSet) -> Array:
    """States that look random, and are the same in every release."""
    noise = np.frombuffer(hashlib.shake_128().digest(4 * rows * columns), "<u4")
    cells: Array = (noise % min(states.size, 2**31)).astype(states.dtype)
    return cells.reshape(rows, columns)


def _behaviour(rule: Step, in_full: bool) -> str:
    """A rule's cells, and its outputs on every window or on some fixed ones."""
    if isinstance(rule, Scheme):
        return _sha256(_steps(rule))
    if isinstance(rule, RuleVector):
        cells = {id(cell): cell for cell in rule.rules}
        found = {key: _behaviour(cell, in_full) for key, cell in cells.items()}
        return _sha256(found[id(cell)] for cell in rule.rules)
    q, width = rule.states.size, len(rule.offsets)
    if q**width <= (_WINDOWS_IN_FULL if in_full else _WINDOWS):
        outputs = rule.tabulate()
    else:
        outputs = outputs_of(rule, list(_noise(width, _WINDOWS, rule.states)))
    return f"{format_integer(q)} {list(rule.offsets)} {outputs.tolist()}"


def _arithmetic(states: StateSet) -> str:
    """Some sums and products, which tell GF(4) from the integers mod 4."""
    if not isinstance(states, Ring):
        return ""
    some = np.array([*range(min(states.size, 8)), states.size - 1], states.dtype)
    return str([operate(some[:, None], some).tolist() for operate in (states.add, states.multiply)])


class _Bytecode:
    """The code that some objects run, as texts that hold under one version of Python."""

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
        # Decorators, methods, properties and partial functions count as what they wrap.
        for wrapper in ("__wrapped__", "__func__", "fget", "func"):
            if callable(inner := getattr(thing, wrapper, None)):
                bound = (getattr(thing, "args", ()), *getattr(thing, "keywords", {}).items())
                yield from self.of((inner, getattr(thing, "__self__", None), bound), package)
                return
        module = str(getattr(thing, "__module__", None) or type(thing).__module__)
        top = module.partition(".")[0]
        if plugin := self._plugin_of(module):
            for text in self._files[plugin].values():
                with suppress(SyntaxError, ValueError):
                    yield self._text(ast.parse(text))
        elif top in _OWN or top in sys.stdlib_module_names or package not in (None, top):
            return
        elif isinstance(thing, types.FunctionType):
            code, names = self._function(thing.__code__)
            named = [thing.__globals__.get(name) for name in names]
            with suppress(ValueError):  # A cell of the closure may still be empty.
                named += [cell.cell_contents for cell in thing.__closure__ or ()]
            defaults = (thing.__defaults__, *(thing.__kwdefaults__ or {}).items())
            yield from self.of((code, defaults, *named), top)
        else:
            kinds = thing.__bases__ if isinstance(thing, type) else (type(thing),)
            own = getattr(thing, "__dict__", {}).items()
            values = [value for name, value in own if self._counts(name, value)]
            yield from self.of((*kinds, *values), top)

    def _text(self, tree: ast.AST) -> str:
        """Some source without its comments and layout, which may change."""
        return ast.unparse(tree)

    def _function(self, code: types.CodeType) -> tuple[object, list[str]]:
        """What stands for a function's body, and the names in it."""
        inside = [code]
        for outer in inside:
            inside += [each for each in outer.co_consts if isinstance(each, types.CodeType)]
        return code, [name for each in inside for name in each.co_names]

    def _counts(self, name: str, value: object) -> bool:
        """Whether an attribute is part of what its object does. A private value may be a cache."""
        return callable(value) or not name.startswith("_")


class _Source(_Bytecode):
    """The same as texts that hold under every version, where the source can be read."""

    def __init__(self) -> None:
        super().__init__()
        self._definitions = functools.cache(_definitions)

    def _text(self, tree: ast.AST) -> str:
        return repr(_nested(tree))

    def _function(self, code: types.CodeType) -> tuple[object, list[str]]:
        if not (trees := self._definitions(code.co_filename).get(code.co_firstlineno)):
            return super()._function(code)
        nodes = [node for tree in trees for node in ast.walk(tree)]
        names = [node for node in nodes if isinstance(node, ast.Name)]
        local = {node.arg for node in nodes if isinstance(node, ast.arg)}
        local |= {name.id for name in names if isinstance(name.ctx, ast.Store)}
        return tuple(map(self._text, trees)), sorted({name.id for name in names} - local)

    def _counts(self, name: str, value: Any) -> bool:
        """The special methods that `dataclass` and its like write differ between versions."""
        if not name.startswith("__"):
            return super()._counts(name, value)
        if not isinstance(value, types.FunctionType):
            return False
        code = getattr(inspect.unwrap(value), "__code__", value.__code__)
        return code.co_name == name and not code.co_filename.startswith("<")


def _definitions(file: str) -> dict[int, list[ast.AST]]:
    """The functions of a file or a notebook's cell, by the line on which their code starts."""
    found: dict[int, list[ast.AST]] = {}
    linecache.checkcache(file)
    with suppress(SyntaxError, ValueError):
        for node in ast.walk(ast.parse("".join(linecache.getlines(file)))):
            if isinstance(node, ast.FunctionDef | ast.Lambda):
                first = next(iter(getattr(node, "decorator_list", ())), node)
                found.setdefault(first.lineno, []).append(node)
    return found


def _nested(node: Any) -> object:
    """A syntax tree as plain values. `ast.dump` and `ast.unparse` differ between versions.

    Empty fields are left out, because later versions add some.
    """
    if isinstance(node, ast.Constant):
        return hex(node.value) if type(node.value) is int else ascii(node.value)
    if isinstance(node, ast.JoinedStr):  # Some versions put empty texts between the fields.
        return [_nested(each) for each in node.values if getattr(each, "value", None) != ""]
    if isinstance(node, ast.AST):
        fields = {name: _nested(value) for name, value in ast.iter_fields(node) if value}
        return type(node).__name__, sorted(fields.items())
    return list(map(_nested, node)) if isinstance(node, list) else node


class Fingerprint:
    """What a family or a property is, taken part by part.

    Attributes:
        samples: A property's value for some members, with None where it gave none. A limit may
            hide a value in one run and not in the next, so they are compared one by one.
    """

    def __init__(self) -> None:
        self._readers = {"bytecode": _Bytecode(), "source": _Source()}
        self._texts: dict[str, list[str]] = {kind: [] for kind in self._readers}
        self.samples: list[str | None] = []

    def add(self, text: str) -> None:
        for texts in self._texts.values():
            texts.append(text)

    def add_code(self, thing: object) -> None:
        for kind, reader in self._readers.items():
            self._texts[kind] += reader.of(thing)

    @lazy
    def _digests(self) -> dict[str, str]:
        return {kind: _sha256(texts) for kind, texts in self._texts.items()}

    def to_json(self) -> dict[str, Any]:
        """The fingerprint as a checkpoint holds it. No part may be added afterwards."""
        return {"python": PYTHON, **self._digests, "samples": self.samples}

    def matches(self, saved: Any) -> bool:
        """Whether a checkpoint holds this fingerprint. In version 2 it is a single digest."""
        if not (isinstance(saved, dict) and isinstance(saved.get("samples"), list)):
            truths = [str(sample != "0") for sample in self.samples if sample is not None]
            return bool(saved == _sha256([*self._texts["bytecode"], *truths]))
        kind = "bytecode" if saved.get("python") == PYTHON else "source"
        pairs = zip(saved["samples"], self.samples, strict=False)
        agree = all(old == new or None in (old, new) for old, new in pairs)
        return agree and saved.get(kind) == self._digests[kind]


def _add_member(found: Fingerprint, members: Members, place: int, is_read: bool) -> None:
    """Add one member. Only some of those that are texts are also read as rules."""
    member = members.sequence[place]
    if isinstance(member, Step):
        found.add(_behaviour(member, isinstance(member, TableRule)))
        if not isinstance(member, TableRule):  # Samples miss the rare terms of a wide formula.
            found.add(str(getattr(member, "name", "")))
        found.add_code((type(member), notation_of(member)))
        return
    found.add(member if isinstance(member, str) else format_integer(int(member)))
    from_file = isinstance(member, str) and "@" in member
    if is_read or from_file:
        rule = members.rule(place)
        found.add(_behaviour(rule.reduced() if isinstance(rule, Rule) else rule, from_file))


def of_family(members: Members) -> Fingerprint:
    """The fingerprint of a family, with the encodings that its texts name."""
    found = Fingerprint()
    found.add(format_integer(members.count))
    found.add(_arithmetic((members.first or members.reading).states))
    found.add_code((members.family, type(members.sequence)))
    is_list = isinstance(members.sequence, list | tuple)
    read = set(members.spread(_READ_TEXTS))
    for place in sorted({*members.spread(members.count if is_list else _LAZY_MEMBERS), *read}):
        progress.report("preparing")
        # The census will name a member that fails, or list it as undecided.
        with suppress(Exception), clock.timed():
            _add_member(found, members, place, place in read)
    with suppress(Exception):
        texts = [each for place in read if isinstance(each := members.sequence[place], str)]
        names = sorted({text.partition(":")[0].strip().lower() for text in texts})
        found.add_code(tuple(filter(None, map(registry().things["encoding"].get, names))))
    return found


def of_property(name: str, query: Query, members: Members) -> Fingerprint:
    """The fingerprint of a property, with its generator if that is in use."""
    found, function, judge = Fingerprint(), query.properties[name], Judge(query)
    found.add_code(function)
    if name == query.generated:
        found.add_code(vars(function)["generator"])
    if name in judge.in_bulk:
        found.add_code(judge.in_bulk[name])
    if lattice_parameters(function) and registry().is_built_in("property", name):
        return found  # Its samples could take long, and it does not change.
    for place in members.spread(_ASKED_PROPERTIES):
        progress.report("preparing")
        sample = None
        with suppress(Exception), clock.timed():
            sample = format_integer(int(judge.call(name, members.rule(place))))
        found.samples.append(sample)
    return found


def particulars(members: Members) -> Iterator[str]:
    """What the samples behind a `Fingerprint` can miss, and is cheap to take whole."""
    if members.names:
        yield from map(str, members.sequence.values.values())
    elif isinstance(members.sequence, np.ndarray) and members.sequence.dtype != object:
        yield _sha256(map(str, members.sequence.tolist()))
    states = (members.first or members.reading).states
    if not isinstance(states, Ring):
        # The text of any other label may hold an address, which differs from run to run.
        yield from (repr(label) for label in states.labels if isinstance(label, _PLAIN))
