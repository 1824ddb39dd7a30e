"""Importing plugins: those that installed packages declare, and single files.

`importlib.metadata.entry_points` raises for all if any one package has malformed metadata, so the
packages are asked one by one, and a damaged one costs only its own plugins.
"""

import importlib.util
import inspect
import re
import sys
import types
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from importlib import metadata
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any, NoReturn, TypeAlias

from carev._base.errors import InputError
from carev._base.text import quote

# The package with its version, the plugin's name, and the call that imports it.
Declared: TypeAlias = tuple[str, str, Callable[[], object]]

# These stay imported, even if they lie beside a plugin's file.
_NEVER_FORGOTTEN = ("carev", "carev_plugins", "__main__")
_plugin_folders: list[str] = []  # `import_file` has put these on sys.path.


def intact_entry_points(**selection: Any) -> Any:
    """`importlib.metadata.entry_points`, without the packages that would make it raise."""
    with suppress(Exception):
        return entry_points(**selection)
    points: list[metadata.EntryPoint] = []
    for package in metadata.distributions():
        with suppress(Exception):
            points += package.entry_points
    return metadata.EntryPoints(points).select(**selection)


def _declares_plugins(package: metadata.Distribution) -> bool:
    try:
        return "[carev]" in (package.read_text("entry_points.txt") or "")
    except UnicodeDecodeError as error:
        return b"[carev]" in error.object
    except OSError:
        return False


def _declared_by(package: metadata.Distribution) -> Iterator[tuple[str, Declared]]:
    """Each plugin of one package, with the name under which a second copy would be hidden."""
    name, version = "a package without a name", ""
    with suppress(Exception):
        about = package.metadata
        name, version = about["Name"] or name, about["Version"]
    origin, key = f"{name} {version}".strip(), re.sub(r"[-_.]+", "-", name).lower()
    try:
        points = package.entry_points.select(group="carev")
    except Exception as error:
        cause = f"its entry_points.txt is malformed, so install it again: {quote(error)}"

        def refuse() -> NoReturn:
            raise InputError(cause)

        yield key, (origin, name, refuse)
    else:
        yield from ((key, (origin, point.name, point.load)) for point in points)


def installed_plugins() -> list[Declared]:
    """Every entry point in the group "carev": carev's own, and then the others by package."""
    first: dict[str, metadata.Distribution] = {}
    found = []
    for package in filter(_declares_plugins, metadata.distributions()):
        for key, declared in _declared_by(package):
            if first.setdefault(key, package) is package:
                found.append(declared)
    return sorted(found, key=lambda each: (not each[0].startswith("carev "), *each[:2]))


def _modules_from(folders: Collection[str]) -> Iterator[str]:
    """The names of the modules that were imported through these entries of sys.path."""
    for name, module in list(sys.modules.items()) if folders else ():
        # A lazy module may import something when it is asked for an attribute that it lacks.
        file = inspect.getattr_static(module, "__file__", None)
        package = name.partition(".")[0]
        if isinstance(file, str) and package not in _NEVER_FORGOTTEN:
            for top in (Path(folder, package) for folder in folders if file.startswith(folder)):
                if Path(file).is_relative_to(top) or Path(file) == top.with_suffix(".py"):
                    yield name
                    break


def _search_last(folder: str) -> None:
    """Let a plugin import the files beside it, now or later, without hiding an installed module.

    The folders of earlier plugins may hold files of the same names. So this one goes before them,
    and such a file that was imported already gives up its name.
    """
    for name in _modules_from(set(_plugin_folders) - {folder}):
        top = Path(folder, name.partition(".")[0])
        if top.with_suffix(".py").is_file() or any(top.glob("*.py")):
            del sys.modules[name]
    if folder in _plugin_folders or folder not in sys.path:
        _plugin_folders[:] = dict.fromkeys([folder, *_plugin_folders])
        sys.path[:] = [
            *(each for each in sys.path if each not in _plugin_folders),
            *_plugin_folders,
        ]


def _module_name(path: Path) -> str:
    """A name that no other plugin file has, though a-b.py and a_b.py are spelt alike."""
    name = "carev_plugin_" + re.sub(r"\W", "_", str(path))
    while name in sys.modules and sys.modules[name].__file__ != str(path):
        name += "_"
    return name


def import_file(path: Path, name: str | None = None) -> types.ModuleType:
    """Run a plugin file, as the module of this name or of one made from its path."""
    name = name or _module_name(path)
    spec = importlib.util.spec_from_file_location(name, path)
    if spec is None or spec.loader is None:
        raise InputError("a plugin file must end in .py")
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    _search_last(str(path.parent))
    spec.loader.exec_module(module)
    return module


@contextmanager
def passing_imports(folders: Iterable[Path]) -> Iterator[None]:
    """When the block ends, forget the folders of plugin files that it added, and their modules.

    Any of `folders` that is on sys.path already counts as an earlier plugin's, so it hides nothing.
    """
    for folder in map(str, folders):
        if spellings := [each for each in sys.path if str(Path(each).absolute()) == folder]:
            sys.path[:] = [*(each for each in sys.path if each not in spellings), folder]
            _plugin_folders[:] = dict.fromkeys([*_plugin_folders, folder])
    known = set(_plugin_folders)
    try:
        yield
    finally:
        for folder in set(_plugin_folders) - known:
            for name in _modules_from([folder]):
                del sys.modules[name]
            _plugin_folders.remove(folder)
            sys.path[:] = [each for each in sys.path if each != folder]
