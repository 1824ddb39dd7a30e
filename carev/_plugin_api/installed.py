"""The plugins that installed packages declare. A damaged package costs only its own.

`importlib.metadata.entry_points` raises for all if any one package has malformed metadata, so the
packages are asked one by one.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from importlib import metadata
from importlib.metadata import entry_points
from typing import Any, NoReturn, TypeAlias

from carev._base.errors import InputError
from carev._base.text import quote

# The package with its version, the plugin's name, and the call that imports it.
Declared: TypeAlias = tuple[str, str, Callable[[], object]]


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
