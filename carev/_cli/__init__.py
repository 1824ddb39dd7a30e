"""The command line. Each command reads its options, makes one public call and prints the result."""

import copy
import gc
import importlib
import os
import sys
import threading
import warnings
from importlib import metadata
from typing import NoReturn

from carev._base.errors import CarevError, InputWarning, PluginWarning, exit_status, out_of_memory
from carev._cli import output
from carev._cli.app import app
from carev._plugin_api.loading import intact_entry_points

# Each module holds these commands. `carev --help` lists them in this order.
_MODULES = {
    "check": ("check",),
    "questions": ("classify", "preimages", "convert", "compare"),
    "lattice": ("evolve", "inverse"),
    "figures": ("orphans", "cycles", "sbox"),
    "census": ("census",),
    "draw": ("draw",),
    "plugins": ("plugins",),
}


def _run(arguments: list[str]) -> int:
    needed = [name for name, commands in _MODULES.items() if set(arguments[:1]) & set(commands)]
    for name in needed or _MODULES:
        importlib.import_module(f"{__name__}.{name}")
    if arguments[1:] and arguments[0].startswith("--") and arguments[0] != "--help":
        output.complain("the command comes before its options, as in `carev check 150 --json`")
        return 2
    # Typer builds every command that it holds, which takes a fifth of a short run.
    chosen = copy.copy(app)
    named = [each for each in app.registered_commands if [each.name] == arguments[:1]]
    chosen.registered_commands = named or app.registered_commands
    try:
        status = chosen(arguments or ["--help"], prog_name="carev", standalone_mode=False)
        sys.stdout.flush()
    except CarevError as error:
        output.complain(str(error))
        return exit_status(error)
    except SystemExit as error:
        # Typer would turn a closed pipe into the status 1.
        if isinstance(error.__context__, BrokenPipeError):
            raise error.__context__ from None
        raise
    except MemoryError:
        output.complain(str(out_of_memory()))
        return 3
    except Exception as error:
        # Typer's usage errors come from click, or from its own copy of it, by its version.
        if not hasattr(error, "format_message"):
            raise
        context = getattr(error, "ctx", None)
        cause = error.format_message().rstrip(".")
        if type(error).__name__ == "MissingParameter":
            cause += f" ({vars(error)['param'].help.rstrip('.')})"
        output.complain(f"{cause}; see `{context.command_path if context else 'carev'} --help`")
        return 2
    return int(status or 0)


def main() -> NoReturn:
    """Run the command, and end the process with its exit status."""
    # Periods can be very long, and every input has a limit of its own.
    sys.set_int_max_str_digits(0)
    # What the imports made is no garbage, so the collector need not look at it.
    gc.freeze()
    output.prepare_streams()
    # numba and Dask search for plugins of their own, and a damaged package would stop them.
    metadata.entry_points = intact_entry_points
    for category in (InputWarning, PluginWarning):
        warnings.simplefilter("default", category)
    warnings.showwarning = lambda message, *_, **__: output.complain(str(message), "warning")
    if sys.argv[1:2] == ["draw"]:
        from carev._pictures.chart import Chart

        Chart.owns_process = True
    try:
        status = _run(sys.argv[1:])
    except KeyboardInterrupt:
        status = 130
    except OSError as error:
        if output.is_closed_pipe(error):
            # The shell gives this status to a program whose reader has left.
            os._exit(141)
        output.complain(f"cannot go on: {error}")
        # A usual exit would try to write what is buffered, and fail again.
        os._exit(1)
    if status == 130:
        output.complain("no answer", "interrupted")
        # A usual exit would wait for a kernel's thread, or for the compiler.
        os._exit(status)
    if status and "numba" in sys.modules and threading.active_count() > 1:
        # A timeout may have left a thread in the compiler, which a usual exit can crash.
        sys.stdout.flush()
        os._exit(status)
    # This spares the interpreter a last search for garbage.
    gc.freeze()
    sys.exit(status)
