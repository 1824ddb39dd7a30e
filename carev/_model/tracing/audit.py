"""Watching the code that a trace runs, for anything that a stand-in could fool.

A stand-in acts as the real state under every operator. Code can still tell the two apart by
identity or by type, or by catching an exception that only one of them raises, and code that keeps
state is not a function of its window at all. Samples show none of that, so it is ruled out
beforehand. As each piece of Python code is entered, its instructions are read, and so is every
object that its names can reach. What is written in C cannot be read, and must be on a list.
"""

import dis
import functools
import gc
import inspect
import itertools
import math
import sys
import types
from typing import Any

import numpy as np

_INSTRUCTIONS = {
    "IS_OP": "tests identity with `is`",
    "PUSH_EXC_INFO": "handles an exception",
    "IMPORT_NAME": "imports a module",
    **dict.fromkeys(
        ["MATCH_CLASS", "MATCH_MAPPING", "MATCH_SEQUENCE"], "tests a type with `match`"
    ),
    **dict.fromkeys(
        ["STORE_ATTR", "STORE_GLOBAL", "DELETE_ATTR", "DELETE_GLOBAL"], "keeps state between calls"
    ),
}
_ATOMS = frozenset({int, bool, float, complex, str, bytes, range, slice, type(None)})
_CONTAINERS = (tuple, list, set, frozenset, dict, bytearray)
_PURE_TYPES = frozenset({*_ATOMS, *_CONTAINERS, enumerate, filter, map, reversed, super, zip})
_PURE_NAMES = {
    "builtins": "abs all any bin chr divmod format hex iter len max min next oct ord pow print"
    " round sorted sum",
    "_functools": "reduce",
    "functools": "partial",
    "_operator": "abs add and_ countOf eq floordiv ge getitem gt index inv invert le lshift lt mod"
    " mul ne neg not_ or_ pos pow rshift sub truediv truth xor",
}
_IMMUTABLE_TYPE, _HEAP_TYPE = 1 << 8, 1 << 9  # These are bits of `type.__flags__`.
_PURE_MODULES = ("itertools", "math")
_SUMS = (sum, getattr(math, "sumprod", sum))
_METHODS = (
    types.BuiltinFunctionType,
    types.ClassMethodDescriptorType,
    types.MethodDescriptorType,
    types.MethodWrapperType,
    types.WrapperDescriptorType,
)


class UnsureError(Exception):
    """Tracing cannot vouch for its result. The message says what the code does, and where."""


def is_own(frame: types.FrameType) -> bool:
    """Whether a frame is the tracer's."""
    return frame.f_globals.get("__package__") in (__package__, "carev._model.expression")


def place(code: types.CodeType, line: int | None) -> str:
    """A line of code, as a message names it."""
    return f" ({code.co_name}, line {line or code.co_firstlineno})"


def _in_python(kind: type) -> bool:
    """Whether a class statement made this type."""
    return bool(kind.__flags__ & _HEAP_TYPE) and not kind.__flags__ & _IMMUTABLE_TYPE


def _is_pure(function: Any) -> bool:
    """Whether something written in C has no state, and asks a stand-in before it uses it."""
    if isinstance(function, type):
        if function in _PURE_TYPES or issubclass(function, BaseException):
            return True
    elif not isinstance(function, _METHODS):
        return False
    owner = getattr(function, "__objclass__", None) or getattr(function, "__self__", None)
    if owner is not None and not isinstance(owner, types.ModuleType):
        return (owner if isinstance(owner, type) else type(owner)) in (*_ATOMS, *_CONTAINERS)
    module = function.__module__
    return module in _PURE_MODULES or function.__name__ in _PURE_NAMES.get(module, "").split()


def _contents(thing: Any) -> Any:
    """What a container holds, in a form that shows any change."""
    if isinstance(thing, np.ndarray | bytearray):
        return np.asarray(thing).tobytes()
    return [*map(id, thing), *map(id, thing.values() if isinstance(thing, dict) else ())]


class Audit:
    """What the code of one rule has run, and what that code can reach.

    Attributes:
        reaches_sum: Whether it can reach `sum` or `math.sumprod`.
        reaches_map: Whether it can make an iterator that calls a function, as `map` does.
        reaches_count: Whether it can reach `itertools.count`.
    """

    def __init__(self, apply: Any) -> None:
        self._roots, self._names = [apply], set[str]()
        self._codes: set[types.CodeType] = set()
        self._held: dict[int, tuple[Any, Any]] = {}
        self._doubt = ""
        self.reaches_sum = self.reaches_map = self.reaches_count = False

    def call(self, window: tuple[Any, ...]) -> Any:
        """Call the rule's code, and read each piece of it before that runs."""
        earlier, collects = sys.getprofile(), gc.isenabled()
        gc.disable()  # A collection would run other people's code.
        sys.setprofile(self._notice)
        try:
            return self._roots[0](window)
        finally:
            sys.setprofile(earlier if callable(earlier) else None)
            if collects:
                gc.enable()

    def _notice(self, frame: types.FrameType, event: str, _: object) -> None:
        if event != "call" or frame.f_code in self._codes:
            return
        caller = frame
        while not is_own(caller) and caller.f_back:
            caller = caller.f_back
        # What a stand-in calls is the tracer's work, and weakref runs whenever a subterm goes.
        if caller is frame or caller.f_code is not Audit.call.__code__:
            return
        if frame.f_globals.get("__name__") != "weakref":
            try:
                self._read(frame)
                self._codes.add(frame.f_code)
                self._walk(frame.f_code)
            except UnsureError as error:
                self._doubt = self._doubt or str(error)  # The rule's code may catch the error.
                raise

    def _read(self, frame: types.FrameType) -> None:
        code, before = frame.f_code, None
        for instruction in dis.get_instructions(code):
            name, argument = instruction.opname, instruction.argval
            doubt = _INSTRUCTIONS.get(name)
            if (
                name == "IS_OP"
                and before == ("LOAD_CONST", None)
                and not instruction.is_jump_target
            ):
                doubt = None  # No stand-in is ever None.
            elif name == "STORE_DEREF" and argument in code.co_freevars:
                doubt = "keeps state between calls"
            elif name in ("LOAD_GLOBAL", "LOAD_NAME"):
                self._roots.append(frame.f_globals.get(argument, frame.f_builtins.get(argument)))
            elif instruction.opcode in dis.hasname:
                self._names.add(argument)
                if str(argument).startswith("__"):
                    doubt = doubt or f"looks at {argument}"
            if doubt:
                line = instruction.positions and instruction.positions.lineno
                raise UnsureError(doubt + place(code, line or None))
            before = (name, argument)

    def _walk(self, code: types.CodeType) -> None:
        seen, stack = dict[int, Any](), list(self._roots)
        while stack:
            if type(thing := stack.pop()) in _ATOMS or id(thing) in seen:
                continue
            seen[id(thing)] = thing
            if (reached := self._reached_from(thing)) is None:
                name = getattr(thing, "__qualname__", None) or f"a {type(thing).__name__}"
                name = f"numpy.{name}" if getattr(thing, "__module__", "") == "numpy" else name
                raise UnsureError(f"uses {name}, which tracing cannot follow{place(code, None)}")
            stack += reached

    def _reached_from(self, thing: Any) -> list[Any] | None:
        """What the code can get from an object, or None if the object is not to be trusted."""
        kind, reached = type(thing), list[Any]()
        if isinstance(thing, types.FunctionType):
            if thing.__code__ in self._codes:
                reached += [thing.__defaults__, *(thing.__kwdefaults__ or {}).values()]
                reached += inspect.getclosurevars(thing).nonlocals.values()
            return [*reached, *(vars(thing).get(name) for name in self._names)]
        if isinstance(thing, types.MethodType):
            return [thing.__self__, thing.__func__]
        if isinstance(thing, staticmethod | classmethod):
            return [thing.__func__]
        if isinstance(thing, property):
            return [thing.fget]
        if isinstance(thing, functools.partial):
            return [thing.func, thing.args, thing.keywords]
        if isinstance(thing, _METHODS) or (isinstance(thing, type) and not _in_python(thing)):
            if not _is_pure(thing):
                return None
            self.reaches_sum |= thing in _SUMS
            self.reaches_count |= thing is itertools.count
            module = getattr(thing, "__module__", None)
            self.reaches_map |= thing in (map, filter, iter) or module == "itertools"
            owner = getattr(thing, "__self__", None)
            return [owner] if isinstance(owner, _CONTAINERS) else []
        if isinstance(thing, (*_CONTAINERS, np.ndarray)):
            self._held.setdefault(id(thing), (thing, _contents(thing)))
            if isinstance(thing, np.ndarray):
                if thing.dtype.kind not in "biuf":
                    return None
            else:
                items = [*thing, *(thing.values() if isinstance(thing, dict) else ())]
                reached += [] if _ATOMS.issuperset(map(type, items)) else items
        elif not (_in_python(kind) or isinstance(thing, type | types.ModuleType | np.generic)):
            is_field = isinstance(thing, types.GetSetDescriptorType | types.MemberDescriptorType)
            return [] if is_field or kind.__name__ == "_tuplegetter" else None
        for name in self._names:
            found = inspect.getattr_static(thing, name, None)
            if isinstance(found, types.MemberDescriptorType) and not isinstance(thing, type):
                found = getattr(thing, name, None)
            elif found is None and isinstance(thing, types.ModuleType):
                found = vars(thing).get("__getattr__")
            reached.append(found)
        for base in filter(_in_python, (thing if isinstance(thing, type) else kind).__mro__):
            methods = (item for item in vars(base).values() if isinstance(item, types.FunctionType))
            reached += [method for method in methods if method.__code__ in self._codes]
        return reached

    def check(self) -> None:
        """Raise `UnsureError` if anything was in doubt, or a container within reach has changed."""
        if self._doubt:
            raise UnsureError(self._doubt)
        for thing, contents in self._held.values():
            if _contents(thing) != contents:
                raise UnsureError(f"keeps state between calls, in a {type(thing).__name__}")
