"""The commands that ask one question about a rule, besides `check`."""

import contextlib
import shlex
from collections.abc import Mapping, Sequence
from typing import Annotated, Any

from typer import Argument, Option

import carev
from carev._base.display import Report
from carev._base.errors import InputError
from carev._base.numerals import as_whole
from carev._base.text import plain
from carev._cli import options, output
from carev._cli.app import command
from carev._model.neighbourhood import radii


@command
def classify(
    rule: options.RuleText,
    states: options.States = None,
    radius: options.Radius = None,
    offsets: options.Offsets = None,
    engine: options.EngineName = "auto",
    as_json: options.Json = False,
) -> None:
    """On the infinite line, is the rule surjective? Injective?

    \b
    Examples:
      carev classify 110
      carev classify "landscape:0*10"
    """
    given = carev.parse(rule, states=states, radius=radius, offsets=offsets)
    output.show(carev.classify(given, engine=engine), as_json)


@command
def preimages(
    rule: options.RuleText,
    config: options.ConfigText,
    limit: Annotated[str, Option(metavar="N", help="How many to list, or all.")] = "10",
    states: options.States = None,
    radius: options.Radius = None,
    offsets: options.Offsets = None,
    boundary: options.BoundaryOrDefault = None,
    engine: options.EngineName = "auto",
    as_json: options.Json = False,
) -> None:
    """How many predecessors has a configuration, and which?

    \b
    Examples:
      carev preimages 90 000 --boundary ring
      carev preimages 4161270000 10010 --radius 2 --limit 3
    """
    given = carev.parse(rule, states=states, radius=radius, offsets=offsets)
    most = None if plain(limit).lower() == "all" else as_whole(limit, "--limit takes all, or")
    found = carev.preimages(given, options.configuration(config), boundary=boundary, engine=engine)
    if most is None:
        most = found.count
    if as_json:
        output.write_json(found.to_json(most))
    else:
        output.write_report(found._report(most))


@command
def convert(
    rule: options.RuleText,
    to: Annotated[
        str | None, Option(metavar="ENCODING", help="Print the rule's text in this one alone.")
    ] = None,
    states: options.States = None,
    radius: options.Radius = None,
    offsets: options.Offsets = None,
    as_json: options.Json = False,
) -> None:
    """The rule in one encoding, or in all that can hold it, with its properties.

    \b
    Examples:
      carev convert 150
      carev convert totalistic:777 --states 3 --to wolfram
    """
    found = carev.convert(carev.parse(rule, states=states, radius=radius, offsets=offsets), to)
    if to is None or as_json:
        output.show(found, as_json)
    else:
        (text,) = found.encodings.values()
        output.write_bare(text, Report(f"read as {found.rule}"))
    if to is not None and found.needs and not as_json:
        needed = _as_options(found.needs, states)
        output.complain(f"this text reads back as the same map only with {needed}", "note")


def _name_of(states: carev.StateSet, given: str | None) -> str:
    """What --states takes for these states, or else their count, which keeps their numbers."""
    for name in (str(states.size), (given or "").strip(), str(states)):
        with contextlib.suppress(InputError):
            if carev.as_states(name) == states:
                return name
    return str(states.size)


def _as_options(needs: Mapping[str, Any], given_states: str | None) -> str:
    words = []
    if states := needs.get("states"):
        words.append(f"--states {shlex.quote(_name_of(states, given_states))}")
    if offsets := needs.get("offsets"):
        left, right = radii(offsets)
        radius = f"--radius {left}" if left == right else f"--radius {left},{right}"
        has_gaps = len(offsets) < left + right + 1
        words.append(f"--offsets={','.join(map(str, offsets))}" if has_gaps else radius)
    return " ".join(words)


def _for_each(name: str, values: list[str] | None, count: int) -> Sequence[str | None]:
    if values and len(values) not in (1, count):
        raise InputError(f"give --{name} once for all the rules, or once for each")
    return values * (count // len(values)) if values else [None] * count


@command
def compare(
    rules: Annotated[list[str], Argument(metavar="RULE RULE...", help=options.RULE_HELP)],
    states: options.States = None,
    radius: Annotated[list[str] | None, Option(metavar="R", help=options.RADIUS_HELP)] = None,
    offsets: Annotated[list[str] | None, Option(metavar="LIST", help=options.OFFSETS_HELP)] = None,
    as_json: options.Json = False,
) -> None:
    """Are rules the same map? If not, does a symmetry or a convention relate them?

    Give --radius or --offsets once for all the rules, or once for each.

    \b
    Examples:
      carev compare 150 "p + q + r"
      carev compare table:01101110 table-ascending:01101110
      carev compare 170 10 --radius 1 --radius 0,1
      carev compare 110 124 137 30
    """
    if len(rules) < 2:
        raise InputError("compare takes two rules or more, as in `carev compare 110 124`")
    each = (_for_each("radius", radius, len(rules)), _for_each("offsets", offsets, len(rules)))
    read = [
        carev.parse(text, states=states, radius=own_radius, offsets=own_offsets)
        for text, own_radius, own_offsets in zip(rules, *each, strict=True)
    ]
    output.show(carev.compare(*read), as_json)
