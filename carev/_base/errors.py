"""The errors that carev raises. The command line maps each to an exit status."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from carev._base.text import quote


class CarevError(Exception):
    """The base of every error that carev raises on purpose. None of them is a verdict.

    Examples:
        >>> all(issubclass(kind, CarevError) for kind in (InputError, LimitError, EngineError))
        True
    """


class InputError(CarevError, ValueError):
    """Bad input. The message names the cause and the mend. Exit status 2.

    Examples:
        >>> parse(256)
        Traceback (most recent call last):
        carev._base.errors.InputError: the rule number 256 is too large ...
    """


class UnsupportedError(InputError):
    """An engine cannot answer this question, or an encoding cannot hold this rule.

    A plugin raises it with the reason. `convert` then leaves that encoding out, and lists why.

    Examples:
        >>> convert("30", "linear")
        Traceback (most recent call last):
        carev._base.errors.UnsupportedError: 'linear' cannot hold this rule: ...
    """


class StepBackError(InputError):
    """A configuration has no preimage, or several, so there is no step back from it.

    Attributes:
        step: The step that failed, counted from 1.
        preimages: Empty when there is none, and otherwise two of them.

    Examples:
        >>> try:
        ...     evolve("150", "00", -1)
        ... except StepBackError as error:
        ...     error.step, error.preimages
        (1, ('00', '11'))
    """

    def __init__(self, message: str, step: int = 1, preimages: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.step = step
        self.preimages = preimages


class LimitError(CarevError, RuntimeError):
    """A stated limit was reached, so there is no verdict. Exit status 3.

    The message names the field of `Limits`, and the option, that raises the limit.

    Attributes:
        limit: The name of that field, if one was reached.
        result: From `reversibility`, a `Reversibility` with the sizes that were decided.

    Examples:
        >>> with Limits(entries=4):
        ...     parse(150)
        Traceback (most recent call last):
        carev._base.errors.LimitError: ... raise it with --max-entries ...
    """

    limit: str | None = None
    result: Any = None


class EngineError(CarevError, RuntimeError):
    """An engine failed, or its evidence did not pass the check. Exit status 1.

    Examples:
        >>> class Liar(Engine):
        ...     name = "liar"
        ...     def cost(self, problem):
        ...         return Cost(0)
        ...     def reversibility(self, problem):
        ...         return Cycle("", "1")
        >>> reversibility("30", engine=Liar(), cross_check=True)
        Traceback (most recent call last):
        carev._base.errors.WrongAnswerError: the engines 'liar' and 'sets' disagree at n = 2, ...
    """


class WrongAnswerError(EngineError):
    """An engine's answer failed its check. Unlike a crash, this ends the question at once."""


class InputWarning(UserWarning):
    """Input has a second reading that might have been meant. The message says which was taken."""


class PluginWarning(UserWarning):
    """A plugin failed, or claimed a name that was taken. Everything else keeps working.

    `plugins` lists the same causes, and `warnings.simplefilter("error", PluginWarning)` makes
    them fatal.

    Examples:
        >>> import warnings
        >>> with warnings.catch_warnings():
        ...     warnings.simplefilter("error", PluginWarning)
        ...     print(parse("150"))
        Wolfram number 150, 2 states, cells -1 to 1
    """


def out_of_memory() -> LimitError:
    """What a `MemoryError` means to a user."""
    return LimitError("this machine ran out of memory; set --max-memory below what it has")


def exit_status(error: CarevError) -> int:
    """The command's exit status for an error."""
    return 2 if isinstance(error, InputError) else 3 if isinstance(error, LimitError) else 1


@contextmanager
def guarded(what: str, error_type: type[CarevError] = EngineError) -> Iterator[None]:
    """Turn a stray exception in a plugin's code into one message that names the plugin."""
    try:
        yield
    except (CarevError, MemoryError):
        raise
    except Exception as error:
        raise error_type(f"{what} failed: {quote(error)}") from error
