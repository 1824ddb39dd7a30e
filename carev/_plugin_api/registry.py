"""Finding plugins, and keeping what they offer. One that fails never takes another with it."""

import functools
import importlib
import os
import re
import threading
import types
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias

import attrs
import pluggy

from carev._base.errors import CarevError, InputError, PluginWarning
from carev._base.files import resolved
from carev._base.text import plain, printable, quote, unknown
from carev._model.boundary import Boundary
from carev._model.rule import Rule
from carev._model.states import StateSet
from carev._plugin_api import hooks
from carev._plugin_api.encoding import Ability, Encoding
from carev._plugin_api.engine import Engine
from carev._plugin_api.family import Family
from carev._plugin_api.loading import import_file, installed_plugins

_HOOKS: dict[str, tuple[str, type]] = {
    "register_encodings": ("encoding", Encoding),
    "register_engines": ("engine", Engine),
    "register_boundaries": ("boundary", Boundary),
    "register_state_sets": ("state set", StateSet),
    "register_families": ("family", Family),
    "register_properties": ("property", types.FunctionType),
}
# The names that were built in when their hook was first released. Any other built-in name of these
# kinds may be some plugin's already, and gives way to it.
_RESERVED = {
    "encoding": "golly landscape linear mitchell poly table table-ascending totalistic vector"
    " wolfram",
    "engine": "brute linear pairs sets",
    "boundary": "adiabatic cyclic edge fixed null periodic reflect ring symmetric zero",
    "state set": "gf",
    "property": "affine balanced conserving involution",
}
_Offered: TypeAlias = Encoding | Engine | Boundary | Family
_loading = threading.RLock()  # A plugin may ask for the registry while it is imported.


@attrs.frozen
class PluginInfo:
    """One row of `carev plugins`.

    Attributes:
        name: The plugin's name.
        origin: The distribution or file that it came from.
        provides: (kind, name) for each thing that it registered.
        error: Why it did not load, or which of its names were taken; None if all is well.

    Examples:
        >>> plugins()[0].name, plugins()[0].error
        ('core', None)
    """

    name: str
    origin: str
    provides: tuple[tuple[str, str], ...] = ()
    error: str | None = None


def _offers(plugin: object) -> Iterator[tuple[str, str, Any]]:
    """Call a plugin's hooks, and check what comes back.

    Each plugin has a manager to itself: in a shared one, a hook that raises aborts the call for
    all, and a plugin that fails to register is left half in.
    """
    manager = pluggy.PluginManager("carev")
    manager.add_hookspecs(hooks)
    manager.register(plugin, name="plugin")
    used = [caller.name for caller in manager.get_hookcallers(plugin) or []]
    if not used:
        raise InputError(
            "it has no function marked with @carev.hookimpl, such as a register_encodings that"
            " returns a list of encodings"
        )
    for hook in used:
        caller = getattr(manager.hook, hook)
        if hook not in _HOOKS:
            if all(function.optionalhook for function in caller.get_hookimpls()):
                continue
            raise InputError(unknown("hook", hook, _HOOKS))
        kind, base = _HOOKS[hook]
        by_name = base in (Boundary, StateSet, types.FunctionType)
        for result in caller():
            if by_name != isinstance(result, Mapping):
                raise InputError(f"{hook} must return a {'dict' if by_name else 'list'}")
            for name, thing in result.items() if by_name else ((None, x) for x in result):
                if not (isinstance(thing, base) or (by_name and callable(thing))):
                    raise InputError(
                        f"{hook} gave {quote(thing)}, not an instance of {base.__name__}"
                    )
                name = name if by_name else getattr(thing, "name", None)
                if not (isinstance(name, str) and re.fullmatch(r"[^\W\d][\w-]*", name)):
                    raise InputError(f"the {kind}'s name must be one word, not {quote(name)}")
                yield kind, name.lower(), thing


def _cause(error: BaseException) -> str:
    if isinstance(error, CarevError):
        return printable(str(error))
    import traceback

    place = traceback.extract_tb(error.__traceback__)[-1]
    where = ""
    if place.filename.endswith(".py"):
        where = f" ({Path(place.filename).name}, line {place.lineno})"
    return printable(f"{type(error).__name__}: {error}{where}")


def _is_reserved(kind: str, name: str) -> bool:
    """Whether a built-in thing of this name keeps it against a plugin."""
    return kind not in _RESERVED or name in _RESERVED[kind].split()


class Registry:
    """Everything that plugins offer, by kind and name.

    The first to claim a name keeps it, but a built-in name that is not reserved gives way.

    Attributes:
        things: By kind and then by name, what holds each name.
        plugins: Every plugin by its key, which for a file is its path.
    """

    def __init__(self) -> None:
        self.things: dict[str, dict[str, Any]] = {kind: {} for kind, _ in _HOOKS.values()}
        self.plugins: dict[str, PluginInfo] = {}
        self._built_in: dict[tuple[str, str], Any] = {}  # These are kept even if they give way.
        self._owners: dict[tuple[str, str], str] = {("engine", "auto"): "carev"}

    def add(
        self, key: str, name: str, origin: str, load: Callable[[], object], built_in: bool = False
    ) -> PluginInfo:
        """Load a plugin, in place of any earlier one with this key."""
        try:
            offers = list(_offers(load()))
        except (Exception, SystemExit) as error:
            return self._record(
                key, PluginInfo(name, origin, (), f"failed to load: {_cause(error)}")
            )
        self._withdraw(key)
        provides, taken = [], []
        for kind, word, thing in offers:
            if owner := self._owners.get((kind, word)):
                taken.append(f"claims the {kind} '{word}', which {owner} has already and keeps")
                continue
            if built_in:
                self._built_in[kind, word] = thing
            if not built_in or _is_reserved(kind, word):
                self._owners[kind, word] = f"{name} ({origin})"
            self.things[kind][word] = thing
            provides.append((kind, word))
        return self._record(
            key, PluginInfo(name, origin, tuple(provides), "; ".join(taken) or None)
        )

    def _withdraw(self, key: str) -> None:
        for kind, word in self.plugins.pop(key).provides if key in self.plugins else ():
            del self._owners[kind, word], self.things[kind][word]
            if (kind, word) in self._built_in:
                self.things[kind][word] = self._built_in[kind, word]

    def _record(self, key: str, info: PluginInfo) -> PluginInfo:
        self._withdraw(key)
        self.plugins[key] = info
        if info.error:
            message = printable(f"the plugin {info.name} ({info.origin}) {info.error}")
            warnings.warn(message, PluginWarning, stacklevel=4)
        return info

    @contextmanager
    def borrowing(self, load: Callable[[], Mapping[tuple[str, str], Any]]) -> Iterator[None]:
        """Until the block ends, hold what `load` gives, by kind and name, and what it registers."""
        known, added, displaced = set(self.plugins), set[str](), {}
        try:
            try:
                things = load()
            finally:
                added = set(self.plugins) - known
            for (kind, name), thing in things.items():
                displaced[kind, name] = self.things[kind].get(name)
                self.things[kind][name] = thing
            yield
        finally:
            for (kind, name), own in displaced.items():
                if self.things[kind].get(name) is not things[kind, name]:
                    continue  # It was registered anew in the meantime.
                if own is None:
                    del self.things[kind][name]
                else:
                    self.things[kind][name] = own
            for key in added:
                self._withdraw(key)

    def is_built_in(self, kind: str, name: str) -> bool:
        """Whether what holds this name is carev's own."""
        return self._built_in.get((kind, name)) is self.things[kind][name]

    def find(self, kind: str, name: str) -> Any:
        """The thing of this kind and name, or an error that suggests the nearest."""
        things = self.things[kind]
        name = name if name.lower() in things else plain(name)
        if name.lower() not in things:
            choices = unknown(kind, name, [*things, "auto"] if kind == "engine" else things)
            raise InputError(f"{choices}; --plugin FILE adds your own")
        return things[name.lower()]

    def encoding_for(self, ability: Ability) -> Encoding | None:
        """The encoding that reads and writes formulas, numbers or vectors, if one has loaded."""
        encodings = self.things["encoding"].values()
        return next((each for each in encodings if each.ability == ability), None)

    def prefixed(self, ability: Ability, text: str) -> str:
        """A text as `NAME:TEXT`, with the name of the encoding that has this ability."""
        if (encoding := self.encoding_for(ability)) is None:
            raise InputError(f"no encoding reads {ability}; `carev plugins` says what failed")
        return f"{encoding.name}:{text}"


def registry() -> Registry:
    """The registry of this process, with the core and every installed plugin loaded."""
    # Without the lock, two first calls would each make one, and one of those would be lost.
    with _loading:
        return _loaded()


@functools.cache
def _loaded() -> Registry:
    found = Registry()
    found.add(
        "core",
        "core",
        "carev",
        lambda: importlib.import_module("carev._core_plugin"),
        built_in=True,
    )
    for origin, name, load in installed_plugins():
        found.add(f"{origin} {name}", name, origin, load, built_in=origin.startswith("carev "))
    return found


def _wrap(thing: _Offered) -> object:
    hook = next(hook for hook, (_, base) in _HOOKS.items() if isinstance(thing, base))
    result = {str(thing): thing} if isinstance(thing, Boundary) else [thing]
    return types.SimpleNamespace(**{hook: hooks.hookimpl(lambda: result)})


def _instance(plugin: type[Any]) -> object:
    try:
        return plugin()
    except TypeError as error:
        raise InputError(
            f"register takes an instance, as in {plugin.__name__}(...), where the class needs"
            f" arguments or lacks a method: {_cause(error)}"
        ) from None


def _refuse_what_needs_no_registering(plugin: object) -> None:
    kind = plugin if isinstance(plugin, type) else type(plugin)
    if issubclass(kind, StateSet):
        raise InputError("pass a state set as `states`, or name it in register_state_sets")
    has_hooks = any(hasattr(plugin, hook) for hook in _HOOKS)
    if issubclass(kind, Rule) and not has_hooks:
        raise InputError(
            f"a rule needs no registering: pass an instance, as in"
            f" carev.reversibility({kind.__name__}()). To write it as NAME:TEXT or on the command"
            " line, register a carev.Encoding whose `read` returns it; to search its kind, a"
            " carev.Family whose `members` lists them"
        )


def register(plugin: object) -> PluginInfo:
    """Add a plugin from a script or a notebook. Registering it again replaces it.

    Args:
        plugin: An `Encoding`, `Family`, `Engine` or `Boundary`, or such a class if it takes no
            arguments; a module or object with hooks; or the path of a Python file with hooks.

    Returns:
        What it provides. A plugin that fails gives a `PluginWarning`, and `error` says why.

    Raises:
        InputError: There is no such file, or `plugin` is a rule or a state set. Those are passed
            to a call as they are, and the message says how to give them a name.

    Examples:
        >>> class Shifts(Family):
        ...     name = "shifts"
        ...     def members(self, text, reading):
        ...         return [parse(f"x{gap}") for gap in range(int(text))]
        >>> register(Shifts).provides
        (('family', 'shifts'),)
    """
    if isinstance(plugin, str | os.PathLike):
        path = resolved(plugin)
        if not os.path.isfile(path):  # noqa: PTH113 - Path.is_file raises on a name that is too long
            raise InputError(f"there is no plugin file {quote(os.fspath(plugin))}")
        path = path.resolve()
        return registry().add(str(path), path.stem, os.fspath(plugin), lambda: import_file(path))
    _refuse_what_needs_no_registering(plugin)
    if isinstance(plugin, type) and issubclass(plugin, _Offered):
        plugin = _instance(plugin)
    name = str(getattr(plugin, "__name__", getattr(plugin, "name", type(plugin).__name__)))
    key = f"{type(plugin).__name__} {name}"
    wrapped = _wrap(plugin) if isinstance(plugin, _Offered) else plugin
    return registry().add(key, name, "carev.register", lambda: wrapped)


def plugins() -> tuple[PluginInfo, ...]:
    """What is installed, from where, and what failed to load.

    Returns:
        One row for each plugin, in the order of loading: the core, the built-in plugins, other
        installed ones, and those given to `register`.

    Examples:
        >>> [info.provides for info in plugins() if info.name == "wolfram"]
        [(('encoding', 'wolfram'),)]
    """
    return tuple(registry().plugins.values())
