"""Sending a query to a worker in another process, with the plugins that it may need.

Objects go by cloudpickle, which carries classes and functions from scripts and notebooks whole.
Those of a `--plugin` file go by name, so the file's text goes too, with the files beside it that
it imports. Installed plugins are not sent.
"""

import ast
import importlib
import pickle
import sys
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from types import ModuleType
from typing import Any

import attrs

from carev._base.errors import InputError
from carev._base.text import quote
from carev._plugin_api.loading import import_file, passing_imports
from carev._plugin_api.registry import registry

_THIS_PROCESS = uuid.uuid4().hex


def plugin_files() -> dict[Path, ModuleType]:
    """The plugins that were loaded from files, with their modules."""
    keys, found = registry().plugins, {}
    for name, module in list(sys.modules.items()):
        file = name.startswith("carev_plugin_") and getattr(module, "__file__", None)
        if file in keys and keys[file].provides:
            found[Path(file)] = module
    return found


def _imported(source: bytes) -> Iterator[str]:
    """The top-level names that a file imports, inside functions too."""
    with suppress(SyntaxError, ValueError):
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
                yield node.module.partition(".")[0]


def sources(plugin: Path) -> dict[str, bytes]:
    """The text of a plugin file and of what it imports from its folder, by relative path."""
    folder, waiting, found = plugin.parent, [plugin], dict[str, bytes]()
    while waiting:
        path = waiting.pop()
        if (relative := path.relative_to(folder).as_posix()) not in found and path.is_file():
            found[relative] = path.read_bytes()
            for name in set(_imported(found[relative])) - {"carev", "carev_plugins"}:
                waiting += [folder / f"{name}.py", *(folder / name).glob("**/*.py")]
    return dict(sorted(found.items()))


def _load(name: str, path: Path, files: dict[str, bytes], undo: ExitStack) -> None:
    """Import a plugin under the name that its objects were pickled with."""
    if sources(path) != files:  # A shared disk is better, since it may hold data files too.
        scratch = tempfile.TemporaryDirectory(prefix="carev-", ignore_cleanup_errors=True)
        folder = Path(undo.enter_context(scratch))
        for relative, text in files.items():
            (folder / relative).parent.mkdir(parents=True, exist_ok=True)
            (folder / relative).write_bytes(text)
        path = folder / path.name
    importlib.invalidate_caches()
    undo.callback(sys.modules.pop, name, None)
    import_file(path, name)


@attrs.frozen
class Parcel:
    """A query and the plugins that are not installed. Equal keys mean equal parcels."""

    key: str
    sender: str = attrs.field(eq=False)
    plugins: list[tuple[str, str, dict[str, bytes]]] = attrs.field(eq=False, repr=False)
    content: bytes = attrs.field(eq=False, repr=False)

    @classmethod
    def of(cls, query: object) -> "Parcel":
        import cloudpickle  # type: ignore[import-untyped, unused-ignore]

        files, known = plugin_files(), registry()
        things = {
            (kind, name): known.things[kind][name]
            for key, plugin in known.plugins.items()
            if Path(key) in files or plugin.origin == "carev.register"
            for kind, name in plugin.provides
        }
        try:
            content = cloudpickle.dumps((query, things))
        except Exception as error:
            raise InputError(
                f"the family, a property or a plugin cannot be pickled for Dask: {quote(error)}"
            ) from error
        plugins = [(module.__name__, str(path), sources(path)) for path, module in files.items()]
        return cls(uuid.uuid4().hex, _THIS_PROCESS, plugins, content)

    @contextmanager
    def opened(self) -> Iterator[Any]:
        """On a worker: give the query, with its plugins in place until the block ends.

        They are in place for the whole process, so only one parcel may be open at a time.
        """
        if self.sender == _THIS_PROCESS:
            yield pickle.loads(self.content)[0]
            return
        query = None

        def load() -> Any:
            nonlocal query
            for name, path, files in self.plugins:
                _load(name, Path(path), files, undo)
            query, things = pickle.loads(self.content)
            return things

        # A worker may have been started among the files of some other plugin.
        folders = [Path(path).parent for _, path, _ in self.plugins]
        folders += [Path.cwd()] if folders else []
        with ExitStack() as undo, passing_imports(folders), registry().borrowing(load):
            yield query
