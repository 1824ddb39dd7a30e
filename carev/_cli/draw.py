"""`carev draw`."""

from typing import Annotated

import attrs
from typer import Option

import carev
from carev._base.text import listing
from carev._cli import options
from carev._cli.app import command
from carev._cli.output import write_json, write_report
from carev._input.sizes import as_steps
from carev._pictures.kinds import as_kind
from carev._pictures.picture import CHARTS, GRAPHS, suffix_of

_BOUNDARY = f"{options.BOUNDARY_HELP} Repeat it to choose the rows of sizes."
_SIZES = (
    "For sizes, the columns (1-32). For pairs, where to look for a collision. For basins, the size."
)
_STEPS = "For evolution, how far to go each way (16); negative to go back only."
_CUT = (
    "The most nodes (24), pairs (16), buckets (10), sizes (128), cells and steps (500),"
    " cells of one step (64) or configurations of basins (4096)."
)
_KIND = f"The kind of picture: {listing([*CHARTS, *GRAPHS], 'or')}."
_OUTPUT = "A file that ends in .svg, .pdf, .png or, for graphs, .dot."
_NO_TITLE = "Leave out the title, the rule and the summary, for a paper."


@command
def draw(
    rule: options.RuleText,
    kind: Annotated[str, Option("--kind", metavar="KIND", help=_KIND)],
    output: Annotated[str, Option(metavar="FILE", help=_OUTPUT)],
    states: options.States = None,
    radius: options.Radius = None,
    offsets: options.Offsets = None,
    boundary: Annotated[list[str] | None, Option(metavar="B", help=_BOUNDARY)] = None,
    sizes: Annotated[str | None, Option(metavar="LIST", help=_SIZES)] = None,
    algorithm: Annotated[int | None, Option(metavar="N", help="For amoroso, 1 or 2 (2).")] = None,
    config: Annotated[
        str | None, Option("--config", metavar="CONFIG", help=options.CONFIG_HELP)
    ] = None,
    steps: Annotated[str | None, Option(metavar="N", help=_STEPS)] = None,
    back: Annotated[
        str | None, Option(metavar="N", help="For evolution, how far to go back (as --steps).")
    ] = None,
    cut: Annotated[int | None, Option(metavar="N", help=_CUT)] = None,
    no_title: Annotated[bool, Option("--no-title", help=_NO_TITLE)] = False,
    engine: options.EngineName = "auto",
    as_json: options.Json = False,
) -> None:
    """A picture of a rule, as SVG, PDF, PNG or DOT.

    \b
    Kinds:
      step       One step from --config, with the outside cells and one window
      evolution  A space-time diagram through --config, forwards and backwards
      basins     Every configuration of one size, with an edge to its image
      sizes      R(n) as a strip, one row for each boundary
      amoroso    Algorithm 2's graph, with a shortest path to the empty node
      strict     Algorithm 3's graph, with its failing nodes
      buckets    Algorithm 4's chain, with R(n) under each bucket
      pairs      The graph of pairs of overlaps, with a collision's path

    \b
    Examples:
      carev draw 46 --kind amoroso --output amoroso.svg
      carev draw 150 --kind sizes --boundary null --boundary ring --output sizes.png
      carev draw 150 --kind evolution --config 0000100000 --steps 8 --output steps.svg
      carev draw 30 --kind basins --sizes 8 --boundary ring --no-title --output basins.pdf
    """
    # A bad name for the file is refused before the work is done.
    suffix_of(output, as_kind(kind))
    picture = carev.draw(
        carev.parse(rule, states=states, radius=radius, offsets=offsets),
        kind,
        boundary=boundary or None,
        sizes=sizes,
        algorithm=algorithm,
        configuration=None if config is None else options.configuration(config),
        steps=None if steps is None else as_steps(steps),
        back=None if back is None else as_steps(back),
        cut=cut,
        title=not no_title,
        engine=engine,
    )
    picture.save(output)
    if as_json:
        write_json({**picture.to_json(), "output": output})
    else:
        write_report(attrs.evolve(picture._report(), notes=[("saved", output)]))
