"""The arguments and options that several commands share."""

from typing import Annotated

from typer import Argument, Option

from carev._base.files import read_text

RULE_HELP = "A Wolfram number, a formula, ENCODING:TEXT or ENCODING:@FILE."
CONFIG_HELP = "Digits, labels, ..#.., cells with commas, a list in brackets, hex, or @FILE."
RADIUS_HELP = "2, or 1,2 for left and right, or 3/2 (1, or what the rule's text fixes)."
OFFSETS_HELP = "A neighbourhood with gaps, as in --offsets=-4,-2,0."
BOUNDARY_HELP = "null, fixed:1,0, periodic, edge, symmetric, reflect, twisted, or a plugin's."
# The help puts in the names of the engines that are installed.
ENGINE_HELP = "{engines}."

RuleText = Annotated[str, Argument(metavar="RULE", help=RULE_HELP)]
ConfigText = Annotated[str, Argument(metavar="CONFIG", help=CONFIG_HELP)]
States = Annotated[
    str | None,
    Option(
        "--states", metavar="Q", help="3 for the integers mod 3, GF(4), or labels: A,C,G,T (2)."
    ),
]
Radius = Annotated[str | None, Option("--radius", metavar="R", help=RADIUS_HELP)]
Offsets = Annotated[str | None, Option("--offsets", metavar="LIST", help=OFFSETS_HELP)]
BoundaryName = Annotated[str, Option("--boundary", metavar="B", help=BOUNDARY_HELP)]
BoundaryOrDefault = Annotated[
    str | None, Option("--boundary", metavar="B", help=f"{BOUNDARY_HELP} (null; ring for a word)")
]
EngineName = Annotated[str, Option("--engine", metavar="E", help=ENGINE_HELP)]
Sizes = Annotated[
    str | None,
    Option("--sizes", metavar="LIST", help="The sizes to list, as in 1-40,10^100 (the first few)."),
]
Json = Annotated[bool, Option("--json", help="Print JSON, and nothing else.")]


def configuration(text: str) -> str:
    """The text of a CONFIG, from its file if it starts with @."""
    return read_text(text[1:]) if text.startswith("@") else text
