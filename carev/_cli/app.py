"""The Typer application, the options that every command takes, and the layout of its help."""

import contextlib
import functools
import inspect
import os
import re
import sys
import threading
from collections.abc import Callable, Sequence
from typing import Annotated, Any

import attrs
import typer
from typer.core import TyperCommand

from carev import __version__
from carev._base import clock
from carev._base.errors import EngineError, InputError
from carev._base.limits import IN_BYTES, Limits, format_bytes
from carev._base.numerals import whole_number
from carev._base.text import listing, plain, quote
from carev._cli.arguments import tidied
from carev._cli.output import complain, show_log, showing_progress
from carev._plugin_api.registry import register, registry

# A command may run this many seconds past its timeout, to print what it has decided.
_LONGEST_OVERRUN = 0.6

app = typer.Typer(
    add_completion=False,
    # Rules are full of square brackets, which must stay text.
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
# The help lists these options first, and the rare ones under a heading of their own.
_FIRST = ("--boundary", "--sizes", "--size", "--steps", "--states", "--radius")
_RARE = (
    *("--offsets", "--engine", "--cross-check", "--dimacs", "--algorithm", "--cut"),
    *("--workers", "--scheduler", "--force", "--plugin", "--timeout", "--verbose", "--help"),
)
_OF_A_RULE = "memory nodes entries characters radius nesting terms digits"
# Every command accepts every limit, but its help lists only those that it can reach: the ones of
# reading and reducing a rule, and these.
_OF_A_COMMAND = {
    "check": "time steps seconds witness sizes",
    "classify": "time steps orphan witness",
    "preimages": "time",
    "orphans": "time steps sizes",
    "evolve": "time steps",
    "inverse": "time steps seconds orphan witness",
    "cycles": "time steps seconds sizes",
    "sbox": "time sizes",
    "census": "time steps seconds",
    "draw": "time steps seconds witness sizes",
}


def _print_version(asked: bool) -> None:
    if asked:
        print(f"carev {__version__}")
        raise typer.Exit


@app.callback()
def carev(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version.")
    ] = False,
) -> None:
    """Decide when a one-dimensional cellular automaton can be run backwards.

    A RULE is a Wolfram number, a formula, or ENCODING:TEXT; `carev plugins` lists the encodings.
    The exit status is 0 for an answer, 2 for bad input and 3 when a limit was reached.

    \b
    Examples:
      carev check 150
      carev check "x0 + (1 + x1)*x2" --boundary ring
      carev evolve 150 1110 --steps -1
    """


def _amount(name: str, text: str) -> float:
    """A limit as people write it: 5000, 0.5, 1e6, 2^26-1, and for bytes 512M or 8GiB."""
    from fractions import Fraction

    number, scale = plain(text).lower(), 1
    if name in IN_BYTES and (unit := re.search("(?:([kmgt])i?b?|b)$", number)):
        number, scale = number[: unit.start()].strip(), 1024 ** (" kmgt".index(unit[1] or " "))
    number = re.sub("[,_](?=[0-9]{3})", "", number)
    fraction = r"([0-9]{1,30}\.[0-9]{1,9}(?:e[0-9]{1,2})?)(?:(?:\^|\*\*)([0-9]{1,2}))?"
    match = re.fullmatch(fraction, number)
    amount = Fraction(match[1]) ** int(match[2] or 1) if match else whole_number(number)
    if amount is None or amount < 0:
        example = "8GiB" if name in IN_BYTES else "1000000 or 2^20"
        option = f"--max-{name}"
        if name == "timeout":
            option, example = "--timeout", "30 or 0.5, in seconds"
        raise InputError(f"{option} takes an amount such as {example}, not {quote(text)}")
    value = amount * scale
    return (
        float(min(value, 2**30))
        if name in ("seconds", "time", "timeout")
        else int(min(value, 2**62))
    )


def _shared_options() -> list[inspect.Parameter]:
    plugin = typer.Option("--plugin", metavar="FILE.py", help="Load a plugin file; repeatable.")
    options: dict[str, Any] = {"plugin": Annotated[list[str] | None, plugin]}
    timeout = "Give up on a question, or on each row, after so long (none)."
    options["timeout"] = Annotated[str | None, typer.Option(metavar="SECONDS", help=timeout)]
    verbose = typer.Option("--verbose", help="Show each engine's bid, on standard error.")
    options["verbose"] = Annotated[bool | None, verbose]
    for field in attrs.fields(Limits):
        if field.name == "timeout":
            continue
        value = getattr(Limits(), field.name)
        default = format_bytes(value) if field.name in IN_BYTES else f"{value:,}"
        text = f"At most so many {field.metadata['unit']} ({default})."
        options[f"max_{field.name}"] = Annotated[str | None, typer.Option(metavar="N", help=text)]
    return [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)
        for name, kind in options.items()
    ]


_SHARED = _shared_options()


def _place(parameter: Any) -> int:
    """Options that the command requires come first, and then the commonest."""
    common = (place for place, name in enumerate(_FIRST) if name in parameter.opts)
    return -1 if parameter.required else next(common, len(_FIRST))


def _sections(command: str, parameters: Sequence[Any]) -> dict[str, list[Any]]:
    """A command's arguments and options under their headings."""
    reached = "" if command == "plugins" else f"{_OF_A_COMMAND.get(command, '')} {_OF_A_RULE}"
    limits = {each.opts[0]: each for each in parameters if each.opts[0].startswith("--max-")}
    arguments = [each for each in parameters if each.param_type_name == "argument"]
    options = [each for each in parameters if each not in (*arguments, *limits.values())]
    rare = [each for each in options if any(name in _RARE for name in each.opts)]
    return {
        "Arguments": arguments,
        "Options": sorted((each for each in options if each not in rare), key=_place),
        "More options": rare,
        "Limits": [limits[f"--max-{name}"] for name in reached.split()],
    }


class _Command(TyperCommand):
    """A command that takes its words as people type them, and sorts its help by use."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        return super().parse_args(ctx, tidied(args, self.get_params(ctx), ctx.command_path))

    def format_options(self, ctx: Any, formatter: Any) -> None:
        engines = listing(["auto", *sorted(registry().things["engine"])], "or")
        for title, parameters in _sections(self.name or "", self.get_params(ctx)).items():
            if rows := [row for each in parameters if (row := each.get_help_record(ctx))]:
                with formatter.section(title):
                    formatter.write_dl([(a, b.replace("{engines}", engines)) for a, b in rows])


def _end_at_last(timeout: clock.Timeout) -> None:
    """End the process if it is stuck in a call that no exception can leave."""
    if timeout.outlasts(_LONGEST_OVERRUN):
        with contextlib.suppress(OSError, ValueError):
            sys.stdout.flush()
            complain(str(timeout.limit_error()))
        os._exit(3)


def _within_timeout(work: Callable[[], int | None]) -> int | None:
    """Run a command as one question. A timeout is its error, even after a partial answer."""
    with clock.timed():
        if timeout := clock.running_timeout():
            threading.Thread(target=_end_at_last, args=[timeout], daemon=True).start()
        status = work()
        if timeout and timeout.has_passed and status != 3:  # With 3, it has said so itself.
            raise timeout.limit_error()
    return status


def row_by_row() -> None:
    """Say that a command asks many questions, so that `--timeout` bounds each and not the whole."""
    if timeout := clock.running_timeout():
        timeout.cancel()


def command(function: Callable[..., int | None]) -> Callable[..., int | None]:
    """Make a function a command, which runs with the user's plugins and limits in force.

    What it returns is the exit status.
    """

    @functools.wraps(function)
    def run(plugin: list[str] | None, verbose: bool | None, **arguments: Any) -> int | None:
        arguments["max_timeout"] = arguments.pop("timeout")
        given = {name: arguments.pop(f"max_{name}") for name in attrs.fields_dict(Limits)}
        amounts: dict[str, Any] = {n: _amount(n, text) for n, text in given.items() if text}
        if verbose:
            show_log()
        with Limits(**amounts), showing_progress():
            with contextlib.redirect_stdout(sys.stderr):  # A plugin's print must not spoil JSON.
                for path in plugin or ():
                    register(path)
            try:
                return _within_timeout(functools.partial(function, **arguments))
            except SystemExit as error:  # Its status of 0 would pass for an answer.
                raise EngineError(f"a plugin called sys.exit({quote(error.code)})") from error

    parameters = [*inspect.signature(function).parameters.values(), *_SHARED]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    app.command(function.__name__, cls=_Command)(run)
    return function
