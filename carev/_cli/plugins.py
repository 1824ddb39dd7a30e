"""`carev plugins`."""

import functools

import carev
from carev._base.display import Report
from carev._cli import options, output
from carev._cli.app import command
from carev._plugin_api.registry import registry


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


@command
def plugins(as_json: options.Json = False) -> None:
    """What is installed, from where, and what failed to load.

    \b
    Example:
      carev plugins
    """
    found = carev.plugins()
    if as_json:
        rows = [
            {
                "name": info.name,
                "origin": info.origin,
                "provides": [{"kind": kind, "name": name} for kind, name in info.provides],
                "error": info.error,
            }
            for info in found
        ]
        output.write_json({"plugins": rows})
        return
    facts = []
    for info in found:
        facts.append((info.name, f"from {info.origin}" + (f": {info.error}" if info.error else "")))
        for kind, name in info.provides:
            facts.append(("", f"  {f'{kind} {name}':24}  {_about(kind, name, info)}"))
    faulty = sum(info.error is not None for info in found)
    headline = f"{len(found)} plugins" + (f", {faulty} with a fault." if faulty else ".")
    output.write_report(Report(headline, facts))
