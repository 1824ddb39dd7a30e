"""The commands that give figures of the map on one lattice, or a row of them for each of many."""

import sys
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from typer import Argument, Option

import carev
from carev._base.display import Report
from carev._base.errors import InputError
from carev._base.text import quote
from carev._cli import options, output, rows
from carev._cli.app import command, row_by_row
from carev._input.configuration import size_for
from carev._input.names import boundary_text
from carev._input.rules import boundary_for, rule_range
from carev._input.sizes import as_sizes

_SIZE_HELP = "The number of cells, unless the rule fixes it. Several, as in 1-20, give a row each."
_RULE_HELP = f"{options.RULE_HELP} A range, as in 0-255, gives a row each."
_BATCH_HELP = "Take one rule a line (- for standard input), and give a row each."
_Rule = Annotated[str | None, Argument(metavar="RULE", help=_RULE_HELP)]
_SizeArgument = Annotated[str | None, Argument(metavar="[SIZE]", help=_SIZE_HELP)]
_SizeOption = Annotated[str | None, Option("--size", "--sizes", metavar="LIST", help=_SIZE_HELP)]
_Batch = Annotated[str | None, Option(metavar="FILE", help=_BATCH_HELP)]
_Workers = Annotated[int | None, Option(metavar="N", help="Cores to use for many rows (all).")]


class _Columns(NamedTuple):
    """The keys that a table shows, and the further ones that CSV has."""

    figures: str
    further: str


_HEADER = "summary read_as boundary"
_CYCLES = _Columns(
    "longest_cycle period longest_transient orphans",
    f"most_preimages maximal cycles {_HEADER} engine traced incomplete",
)
_ORBITS = _Columns("transient period", f"{_HEADER} engine traced incomplete")
_ORPHANS = _Columns("count", "read_as boundary")
_SBOXES = _Columns(
    "bijective degree nonlinearity differential_uniformity", f"table {_HEADER} incomplete"
)


class _Asked(NamedTuple):
    """The rules and sizes that a command's words name."""

    rules: str | Path
    sizes: tuple[int, ...]

    @classmethod
    def of(
        cls, rule: str | None, cells: str | None, size: str | None, batch: str | None
    ) -> "_Asked":
        if batch is not None and cells is None and size is None:
            rule, cells = None, rule  # Beside a file of rules, the one argument is the size.
        if (rule is None) == (batch is None):
            raise InputError("give either a RULE, such as 30 or 0-255, or --batch FILE")
        if batch == "":
            raise InputError("the name of the file to read is missing")
        if cells is not None and size is not None and as_sizes(cells) != as_sizes(size):
            both = f"{quote(cells)} and {quote(size)}"
            raise InputError(f"give one size or one list of sizes, not {both}")
        sizes = as_sizes(size if cells is None else cells)
        return cls(Path(batch or "") if rule is None else rule, sizes)

    @property
    def is_sweep(self) -> bool:
        return isinstance(self.rules, Path) or len(self.sizes) > 1 or bool(rule_range(self.rules))

    @property
    def size(self) -> int | None:
        return self.sizes[0] if self.sizes else None

    def sweep(self, figures: Any, columns: _Columns, as_json: bool, **given: Any) -> int:
        """Print a row for each rule and size, and return the exit status."""
        row_by_row()
        found = carev.sweep(figures, self.rules, self.sizes or None, **given)
        shown = columns.figures.split()
        if as_json:
            write: rows.Writer = output.write_json
        elif not sys.stdout.isatty():
            write = rows.csv_writer(["rule", "size", *shown, *columns.further.split(), "error"])
        elif isinstance(self.rules, Path):
            write = rows.table_writer(shown)
        else:
            write = rows.table_writer(shown, len(self.rules))
        return rows.write_rows(found, write)


@command
def orphans(
    rule: _Rule = None,
    cells: _SizeArgument = None,
    size: _SizeOption = None,
    states: options.States = None,
    radius: options.Radius = None,
    offsets: options.Offsets = None,
    boundary: options.BoundaryOrDefault = None,
    engine: options.EngineName = "auto",
    batch: _Batch = None,
    workers: _Workers = None,
    as_json: options.Json = False,
) -> int:
    """How many configurations of a size have no predecessor?

    \b
    Examples:
      carev orphans 110 100 --boundary ring
      carev orphans 0-255 --sizes 1-12
    """
    from carev._questions.count_orphans import orphans_json

    asked = _Asked.of(rule, cells, size, batch)
    reading: dict[str, Any] = {"states": states, "radius": radius, "offsets": offsets}
    if asked.is_sweep:
        how = {"boundary": boundary, "engine": engine, "workers": workers}
        return asked.sweep("orphans", _ORPHANS, as_json, **how, **reading)
    given = carev.parse(str(asked.rules), **reading)
    ends, length = boundary_for(given, boundary), size_for(given, asked.size)
    found = orphans_json(given, length, ends, engine)
    if as_json:
        output.write_json(found)
    else:
        among = f"{given.states.size}^{length}"
        facts = [("rule", str(given)), ("boundary", boundary_text(ends, given.states))]
        output.write_report(
            Report(f"Orphans among the {among} configurations: {found['count']}.", facts)
        )
    return 0


@command
def cycles(
    rule: _Rule = None,
    cells: _SizeArgument = None,
    size: _SizeOption = None,
    start: Annotated[
        str | None, Option("--from", metavar="CONFIG", help="Follow this configuration alone.")
    ] = None,
    boundary: options.BoundaryOrDefault = None,
    states: options.States = None,
    radius: options.Radius = None,
    offsets: options.Offsets = None,
    engine: options.EngineName = "auto",
    batch: _Batch = None,
    workers: _Workers = None,
    as_json: options.Json = False,
) -> int:
    """The cycles on one lattice, and their period.

    \b
    Examples:
      carev cycles 30 13 --boundary ring
      carev cycles vector:90,150,90,150
      carev cycles 30 --from 0000001000000 --boundary ring
      carev cycles 30 --sizes 1-20 --boundary ring
      carev cycles 0-255 12 --boundary ring
    """
    asked = _Asked.of(rule, cells, size, batch)
    seed = None if start is None else options.configuration(start)
    how: dict[str, Any] = {"boundary": boundary, "start": seed, "engine": engine}
    reading: dict[str, Any] = {"states": states, "radius": radius, "offsets": offsets}
    if asked.is_sweep:
        columns = _CYCLES if seed is None else _ORBITS
        return asked.sweep("cycles", columns, as_json, workers=workers, **how, **reading)
    output.show(carev.cycles(str(asked.rules), asked.size, **how, **reading), as_json)
    return 0


@command
def sbox(
    rule: _Rule = None,
    cells: _SizeArgument = None,
    size: _SizeOption = None,
    boundary: options.BoundaryOrDefault = None,
    states: options.States = None,
    radius: options.Radius = None,
    offsets: options.Offsets = None,
    batch: _Batch = None,
    workers: _Workers = None,
    as_json: options.Json = False,
) -> int:
    """The map on a binary lattice as an S-box, with its figures.

    \b
    Examples:
      carev sbox "x0 + (1 + x1)*x2" 5 --boundary ring
      carev sbox 0-255 7 --boundary ring
    """
    asked = _Asked.of(rule, cells, size, batch)
    reading: dict[str, Any] = {"states": states, "radius": radius, "offsets": offsets}
    if asked.is_sweep:
        return asked.sweep("sbox", _SBOXES, as_json, boundary=boundary, workers=workers, **reading)
    output.show(carev.sbox(str(asked.rules), asked.size, boundary, **reading), as_json)
    return 0
