"""`carev check`, for one rule or a batch."""

from collections.abc import Sequence
from typing import Annotated

import attrs
from typer import Argument, Option

import carev
from carev._base.clock import promptly
from carev._base.errors import InputError, LimitError
from carev._base.files import replacing
from carev._base.integers import format_integer
from carev._base.limits import Limits
from carev._base.text import quote
from carev._cli import options, output, rows
from carev._cli.app import command, row_by_row
from carev._dispatch.asking import is_quick, pose
from carev._input.rule_lists import require_rules
from carev._input.rules import notation_of, parse, reading_for, rule_range
from carev._input.sizes import as_sizes
from carev._model.rule import Rule
from carev._model.scheme import Step, own_size
from carev._plugin_api.registry import registry
from carev._questions.reversibility import Reversibility, reversibility

# The answer on rings may cost this many seconds when nobody asked for it.
_UNASKED = 0.1
_COLUMNS = (
    *("line", "rule", "strict", "preperiod", "period", "prefix", "cycle", "first_failure"),
    *("collision", "orphan", "engine", "summary", "read_as", "incomplete", "error"),
)


def _csv_writer(sizes: Sequence[int], cross_check: bool) -> rows.Writer:
    """Print the headings. A row's witness and its sizes then get a column for each part."""
    columns = [*_COLUMNS, *(f"n={format_integer(size)}" for size in sizes)]
    if cross_check:
        columns.append("confirmed_by")
    write = rows.csv_writer(columns)

    def write_flat(row: rows.Row) -> None:
        witness = row.get("witness") or {}
        flat = {**row, **witness, "first_failure": witness.get("size")}
        for key in ("collision", "incomplete"):
            flat[key] = " ".join(flat.get(key) or ())
        if sizes:
            flat.update((f"n={size}", holds) for size, holds in row.get("sizes", {}).items())
        write(flat)

    return write_flat


def _write_dimacs(path: str, rule: Step, boundary: str | None, sizes: Sequence[int]) -> None:
    sizes = sizes or ([own] if (own := own_size(rule)) else [])
    if len(sizes) != 1:
        raise InputError("--dimacs writes the question at one size; name it, as in --sizes 64")
    with replacing(path) as scratch:
        scratch.write_text(
            carev.to_dimacs(rule, sizes[0], boundary), encoding="utf-8", newline="\n"
        )
    output.complain(f"wrote the question at n = {sizes[0]:,} to {quote(path)}", "note")


def _is_formula(text: str, rule: Step) -> bool:
    """Whether a text gave a rule as a formula, with no boundary of its notation's."""
    if not isinstance(rule, Rule) or notation_of(rule):
        return False
    if (formulas := registry().encoding_for("formulas")) is None:
        return False
    name, colon, _ = text.partition(":")
    return name.strip().lower() == formulas.name if colon else formulas.recognises(text)


def _on_rings(found: Reversibility) -> list[tuple[str, str]]:
    """One line for those who wrote a formula and meant a ring, if the answer there differs."""

    def other() -> str | None:
        problem = pose(found.rule, "ring", "reversibility")
        if not is_quick(problem, _UNASKED):
            return None
        with attrs.evolve(Limits.current(), seconds=_UNASKED):
            ring = reversibility(problem.rule, "ring")
            is_comparable = ring.period is not None and found.period is not None
            return str(ring) if is_comparable and ring != found else None

    answer = promptly(_UNASKED, other)
    return [("on rings", f"{answer} Ask with --boundary ring.")] if answer else []


@command
def check(
    rule: Annotated[str | None, Argument(metavar="RULE", help=options.RULE_HELP)] = None,
    states: options.States = None,
    radius: options.Radius = None,
    offsets: options.Offsets = None,
    boundary: options.BoundaryOrDefault = None,
    sizes: options.Sizes = None,
    engine: options.EngineName = "auto",
    batch: Annotated[
        str | None,
        Option(metavar="FILE", help="Check one rule a line (- for standard input); print CSV."),
    ] = None,
    cross_check: Annotated[
        bool, Option("--cross-check", help="Answer again by an engine with another method.")
    ] = False,
    dimacs: Annotated[
        str | None, Option(metavar="FILE", help="Write the question at one size as CNF.")
    ] = None,
    as_json: options.Json = False,
) -> int:
    """For which sizes n is the finite automaton reversible?

    \b
    Examples:
      carev check 150
      carev check 3885 --radius 1,2 --engine sets
      carev check "x0 + (1 + x1)*x2" --boundary ring --sizes 1-8,10^100
      carev check vector:90,150,150,90
      carev check 0-255 --boundary ring
      carev check --batch rules.txt --radius 1,2
    """
    if (rule is None) == (batch is None):
        raise InputError("give either a RULE, as in `carev check 150`, or --batch FILE")
    asked = as_sizes(sizes)
    if (many := batch if rule is None else rule_range(rule)) is not None:
        row_by_row()
        if dimacs is not None:
            raise InputError("--dimacs writes the question about one rule, and this is a batch")
        if isinstance(many, range):
            require_rules(many, reading_for(states, radius, offsets))
        found = carev.check_batch(
            many,
            states=states,
            radius=radius,
            offsets=offsets,
            boundary=boundary,
            engine=engine,
            sizes=asked,
            cross_check=cross_check,
            collisions=as_json,
        )
        write = output.write_json if as_json else _csv_writer(asked, cross_check)
        return rows.write_rows(found, write)
    given = parse(rule or "", states=states, radius=radius, offsets=offsets)
    if dimacs is not None:
        # The file comes first, since it is most wanted where carev itself reaches a limit.
        _write_dimacs(dimacs, given, boundary, asked)
    try:
        R = reversibility(given, boundary, engine=engine, sizes=asked, cross_check=cross_check)
    except LimitError as error:
        if error.result is not None:
            output.show(error.result, as_json)
        raise
    if as_json:
        output.write_json(R.to_json())
    else:
        report = R._report()
        hint = _on_rings(R) if boundary is None and _is_formula(rule or "", given) else []
        output.write_report(attrs.evolve(report, notes=[*report.notes, *hint]))
    if undecided := [size for size, holds in R.sizes.items() if holds is None]:
        # Asking for an undecided size raises the error of the limit that was reached.
        R(undecided[0])
    return 0
