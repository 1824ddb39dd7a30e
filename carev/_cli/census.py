"""`carev census`."""

from typing import Annotated

from typer import Option

import carev
from carev._base.text import quote
from carev._cli import options
from carev._cli.app import command, row_by_row
from carev._cli.output import complain, show

_FAMILY = "degree:D, totalistic, landscapes, vectors:LIST, or a plugin's (every table)."
_TEMPLATE = "A family as the text of a rule, with placeholders such as {a}."
_VARY = "The values of one placeholder, as in a=1-8 or s=0,1,-; repeatable."
_WHERE = (
    "strict, size=N, on the infinite line injective or surjective, a property such as affine,"
    " or a comparison such as period>=100; joined by and, or, not and brackets."
)
_SYMMETRY = "Keep the least rule of each class under the symmetries of the space."
_OUTPUT = "List the rules in order, as .csv or .jsonl."


@command
def census(
    family: Annotated[str | None, Option(metavar="F", help=_FAMILY)] = None,
    template: Annotated[str | None, Option(metavar="TEXT", help=_TEMPLATE)] = None,
    vary: Annotated[list[str] | None, Option(metavar="NAME=VALUES", help=_VARY)] = None,
    size: Annotated[
        str | None,
        Option(
            "--size",
            "--sizes",
            metavar="N",
            help="The cells of a family's vectors, or of a property's lattice.",
        ),
    ] = None,
    states: options.States = None,
    radius: Annotated[
        str | None, Option(metavar="R", help="2, or 1,2 for left and right, or 3/2 (1).")
    ] = None,
    offsets: options.Offsets = None,
    boundary: options.BoundaryOrDefault = None,
    where: Annotated[str, Option(metavar="W", help=_WHERE)] = "strict",
    by_function: Annotated[
        bool, Option("--by-function", help="Group every rule by its exact R.")
    ] = False,
    up_to_symmetry: Annotated[bool, Option("--up-to-symmetry", help=_SYMMETRY)] = False,
    output: Annotated[str | None, Option(metavar="FILE", help=_OUTPUT)] = None,
    checkpoint: Annotated[
        str | None, Option(metavar="FILE", help="Save progress here, and go on from it.")
    ] = None,
    workers: Annotated[int | None, Option(metavar="N", help="Cores to use (all).")] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Work on the Dask cluster of this scheduler.")
    ] = None,
    force: Annotated[bool, Option("--force", help="Start even if it looks hopeless.")] = False,
    as_json: options.Json = False,
) -> int:
    """Which rules of a family, or of a whole rule space, meet a condition?

    \b
    Examples:
      carev census --radius 2 --output strict.csv
      carev census --states 3 --where injective
      carev census --boundary ring --by-function
      carev census --template "x0 + (1 + x{a})*x{b}" --vary a=1-8 --vary b=1-8 --where surjective
      carev census --family degree:2 --radius 0,4 --boundary ring --where "size=9 and not affine"
      carev census --family vectors:90,150 --size 16 --where maximal
      carev census --radius 1,2 --size 7 --boundary ring --where "size=7 and nonlinearity>=32"
    """
    row_by_row()
    result = carev.census(
        family,
        template=template,
        vary=vary,
        size=size,
        states=states,
        radius=radius,
        offsets=offsets,
        boundary=boundary,
        where=where,
        by_function=by_function,
        up_to_symmetry=up_to_symmetry,
        output=output,
        checkpoint=checkpoint,
        workers=workers,
        scheduler=scheduler,
        force=force,
    )
    show(result, as_json)
    if result.undecided:
        rule, reason = result.undecided_examples[0]
        complain(f"the count leaves out what is undecided, such as {quote(rule)}: {reason}")
    return 3 if result.undecided else 0
