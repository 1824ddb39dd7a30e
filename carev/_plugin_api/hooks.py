"""The hooks. A plugin marks its own functions of these names with `carev.hookimpl`.

Each is called once, when the plugin is loaded. Installed plugins are loaded by every command, so
a hook should do no work, and import nothing heavy.
"""

from collections.abc import Callable, Iterable, Mapping

import pluggy

from carev._model.boundary import Boundary
from carev._model.states import StateSet
from carev._plugin_api.encoding import Encoding
from carev._plugin_api.engine import Engine
from carev._plugin_api.family import Family

_hookspec = pluggy.HookspecMarker("carev")
hookimpl = pluggy.HookimplMarker("carev")
"""The decorator that marks a plugin's function as one of carev's hooks."""


@_hookspec
def register_encodings() -> Iterable[Encoding]:  # type: ignore[empty-body]
    """Return encodings. Each is used as `NAME:TEXT`."""


@_hookspec
def register_engines() -> Iterable[Engine]:  # type: ignore[empty-body]
    """Return engines. Each takes part in `auto`, and can be named with `--engine`."""


@_hookspec
def register_boundaries() -> Mapping[str, Boundary | Callable[[str], Boundary]]:  # type: ignore[empty-body]
    """Return boundaries by name. A function gets the text after `NAME:`, or "" with none."""


@_hookspec
def register_state_sets() -> Mapping[str, StateSet | Callable[[str], StateSet]]:  # type: ignore[empty-body]
    """Return state sets by name. A function gets the text inside `NAME(...)`, or "" with none."""


@_hookspec
def register_families() -> Iterable[Family]:  # type: ignore[empty-body]
    """Return families of rules. Each is searched as `--family NAME:TEXT`."""


@_hookspec
def register_properties() -> Mapping[str, Callable[..., float]]:  # type: ignore[empty-body]
    """Return functions from a rule to a truth or a number, by name. Each can stand in `--where`.

    One gets the lattice through parameters `size` and `boundary` that have no default. The others
    also show in `convert`. One may have a `RuleGenerator` as its attribute `generator`, to offer a
    census its members.
    """
