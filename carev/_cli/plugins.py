"""`carev plugins`."""

import contextlib
import functools
import sys
from typing import Annotated, Any

from typer import Option

import carev
from carev._base.display import Report
from carev._base.integers import counted
from carev._cli import options, output
from carev._cli.app import command
from carev._plugin_api.registry import registry

_CHECK = Option("--check", help="Try each plugin against its contract; exit with 1 on a fault.")


def _about(kind: str, name: str, plugin: carev.PluginInfo) -> str:
    """What a thing is: the first line of its own docstring."""
    thing = registry().things[kind][name]
    if plugin.origin.partition(" ")[0] == "carev" and not registry().is_built_in(kind, name):
        return "Not in use: another plugin has this name."
    if isinstance(thing, carev.Boundary) and str(thing) != name:
        return f"The same as {thing}."
    while isinstance(thing, functools.partial):
        thing = thing.func
    return (thing.__doc__ or "").strip().partition("\n")[0]


def _row(info: carev.PluginInfo) -> dict[str, Any]:
    return {
        "name": info.name,
        "origin": info.origin,
        "provides": [{"kind": kind, "name": name} for kind, name in info.provides],
        "error": info.error,
    }


def _check(as_json: bool) -> int:
    from carev.testing import check_plugins

    with contextlib.redirect_stdout(sys.stderr):  # A plugin's print must not spoil JSON.
        found = check_plugins()
    faults = [(each, fault) for each in found for fault in each.faults]
    if as_json:
        rows, checks = map(_row, carev.plugins()), [each.to_json() for each in found]
        output.write_json({"plugins": list(rows), "checks": checks, "faults": len(faults)})
        return 1 if faults else 0
    headline = f"{counted(len(faults), 'fault') if faults else 'No fault'} in {len(found)} things"
    if untried := sum(not each.cases for each in found):
        headline += f", of which {untried} could be tried on no case"
    facts = [(f"{each.kind} {each.name}", "; ".join([each.summary, *each.notes])) for each in found]
    notes = [("fault", f"{each.kind} {each.name}: {fault}") for each, fault in faults]
    output.write_report(Report(f"{headline}.", facts, notes=notes))
    return 1 if faults else 0


@command
def plugins(check: Annotated[bool, _CHECK] = False, as_json: options.Json = False) -> int:
    """What is installed, from where, and what failed to load.

    \b
    Examples:
      carev plugins
      carev plugins --check
    """
    if check:
        return _check(as_json)
    found = carev.plugins()
    if as_json:
        output.write_json({"plugins": list(map(_row, found))})
        return 0
    facts = []
    for info in found:
        facts.append((info.name, f"from {info.origin}" + (f": {info.error}" if info.error else "")))
        for kind, name in info.provides:
            facts.append(("", f"  {f'{kind} {name}':24}  {_about(kind, name, info)}"))
    faulty = sum(info.error is not None for info in found)
    headline = f"{len(found)} plugins" + (f", {faulty} with a fault." if faulty else ".")
    output.write_report(Report(headline, facts))
    return 0
