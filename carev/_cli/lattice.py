"""The commands that run a rule and undo it."""

from typing import Annotated, Any

from typer import Option

import carev
from carev._base.display import Report
from carev._base.errors import InputError
from carev._base.integers import format_integer
from carev._base.text import quote
from carev._cli import options, output
from carev._cli.app import command
from carev._input.configuration_text import is_in_labels
from carev._input.labels import in_labels, is_number, label_numbers, state_text
from carev._input.names import boundary_text
from carev._input.rules import boundary_for, spelt
from carev._input.sizes import as_sizes, as_steps


def _one_size(text: str | None) -> int | None:
    sizes = as_sizes(text)
    if len(sizes) > 1:
        raise InputError(f"this command takes one size, not {quote(text)}")
    return sizes[0] if sizes else None


def _background(text: str | None, states: carev.StateSet) -> int | None:
    if text is None:
        return None
    if text in label_numbers(states) and not is_number(text):
        return states.index(text)
    try:
        return as_steps(text)
    except InputError:
        raise InputError(
            f"the background is one state, such as {state_text(0, states)}, not {quote(text)}"
        ) from None


@command
def evolve(
    rule: options.RuleText,
    config: options.ConfigText,
    steps: Annotated[str, Option(metavar="N", help="How many; negative to go back.")] = "1",
    boundary: options.BoundaryOrDefault = None,
    background: Annotated[
        str | None, Option(metavar="S", help="Lay CONFIG in an endless line of this state.")
    ] = None,
    size: Annotated[
        str | None,
        Option("--size", "--sizes", metavar="N", help="The cells of a hex CONFIG (4 a digit)."),
    ] = None,
    states: options.States = None,
    radius: options.Radius = None,
    offsets: options.Offsets = None,
    engine: options.EngineName = "auto",
    as_json: options.Json = False,
) -> None:
    """The configuration some steps on, or back.

    \b
    Examples:
      carev evolve 30 0001000 --steps 3
      carev evolve 45 01101 --boundary ring --steps -1
      carev evolve 30 11001 --background 0 --steps -2
    """
    given = carev.parse(rule, states=states, radius=radius, offsets=offsets)
    start, count = options.configuration(config), as_steps(steps)
    state = _background(background, given.states)
    is_endless = state is not None and boundary is None
    ends = None if is_endless else boundary_for(given, boundary)
    end = carev.evolve(
        given, start, count, boundary=ends, background=state, size=_one_size(size), engine=engine
    )
    if ends is not None:
        setting: dict[str, Any] = {"boundary": str(ends)}
        in_words = {"boundary": boundary_text(ends, given.states)}
        is_digits = not (end.startswith("0x") or is_in_labels(start, given.states))
        headline = spelt(given, end) if is_digits else end
    else:
        end, place = end
        setting = {"background": format_integer(state or 0), "start": format_integer(place)}
        in_words = {**setting, "background": state_text(state or 0, given.states)}
        headline = end if is_in_labels(start, given.states) else in_labels(end, given.states)
        headline = headline or f"Every cell is {in_words['background']}."
    if as_json:
        output.write_json({"configuration": end, "read_as": str(given), **setting})
    else:
        facts = [("rule", str(given)), *in_words.items(), ("steps", steps.strip())]
        output.write_report(Report(headline, facts))


@command
def inverse(
    rule: options.RuleText,
    size: Annotated[
        str | None,
        Option("--size", "--sizes", metavar="N", help="Undo the map on this many cells."),
    ] = None,
    boundary: Annotated[
        str | None,
        Option(
            metavar="B",
            help="That of --size (null; ring for a word). With no size and no inverse, name the"
            " sizes that work for this one (null and periodic).",
        ),
    ] = None,
    states: options.States = None,
    radius: options.Radius = None,
    offsets: options.Offsets = None,
    engine: options.EngineName = "auto",
    as_json: options.Json = False,
) -> int:
    """The map that undoes a rule: on the line, or on one lattice.

    \b
    Examples:
      carev inverse 170
      carev inverse 16740555 --radius 2
      carev inverse "x0 + (1 + x1)*x2" --size 5 --boundary ring
    """
    given = carev.parse(rule, states=states, radius=radius, offsets=offsets)
    found = carev.inverse(given, _one_size(size), boundary=boundary, engine=engine)
    output.show(found, as_json)
    if isinstance(found, carev.LatticeInverse) and "formulas" in found.incomplete:
        output.complain(f"the formulas were not found: {found._texts[1]}")
        return 3
    return 0
