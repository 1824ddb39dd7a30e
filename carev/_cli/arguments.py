"""A command's words as people type them, put into the form that Typer parses."""

from collections.abc import Iterator, Sequence
from typing import Any

from carev._base.errors import InputError
from carev._base.integers import format_integer
from carev._base.numerals import as_whole
from carev._base.text import quote
from carev._cli import hints
from carev._cli.output import complain

_SIZE = ("--size", "--sizes")


def _split(words: Sequence[str], options: dict[str, Any]) -> Iterator[tuple[str | None, list[str]]]:
    """Each option with its values, and each argument under None. A rule may start with a minus."""
    rest = iter(words)
    for word in rest:
        name, equals, value = word.partition("=")
        if word == "--":
            yield from ((None, [each]) for each in rest)
        elif not word.startswith("--") and word not in options:
            yield None, [word]
        elif equals or name not in options or getattr(options[name], "is_flag", False):
            yield name, [value] if equals else []
        elif values := [each for _, each in zip(range(options[name].nargs), rest, strict=False)]:
            yield name, values
        else:
            raise InputError(f"{name} needs a value after it")


def _joined(arguments: list[str]) -> list[str]:
    """The arguments, with `rule 30` as one even where the shell made two of it."""
    joined: list[str] = []
    for word in arguments:
        if joined and joined[-1].lower() in ("rule", "rules"):
            joined[-1] = word
        elif joined and joined[-1].lower() == "code":
            # The word stays, so that the encoding can explain its two meanings.
            joined[-1] += f" {word}"
        else:
            joined.append(word)
    return joined


def _value(text: str, option: Any) -> str:
    if not option.type.name.startswith("int") or text.strip().isdecimal():
        return text
    return format_integer(as_whole(text, f"{option.opts[0]} takes"))


def tidied(words: Sequence[str], parameters: Sequence[Any], command: str) -> list[str]:
    """The options under their own names, then `--` and the arguments.

    Args:
        words: What follows the command's name.
        parameters: The command's options and arguments, as Typer built them.
        command: Its name for messages, as in "carev check".

    Raises:
        InputError: An option is unknown or lacks its value, or there are too many arguments.
    """
    options = {name: each for each in parameters for name in (*each.opts, *each.secondary_opts)}
    size: Any = next((options[name] for name in _SIZE if name in options), None)
    if size:
        options = dict.fromkeys(_SIZE, size) | options
    options = {name: each for name, each in options.items() if name.startswith("-")}
    given = list(_split(words, options))
    if any(name in ("-h", "--help") for name, _ in given):
        return ["--help"]
    arguments = _joined([values[0] for name, values in given if name is None])
    chosen: dict[Any, list[str]] = {}
    for name, values in ((name, values) for name, values in given if name is not None):
        if (option := options.get(name)) is None:
            raise hints.near_miss(name, parameters, command)
        if getattr(option, "is_flag", False):
            chosen[option] = ["=".join([name, *values])]
            continue
        if option in chosen and not option.multiple:
            dropped, kept = quote(chosen.pop(option)[-1]), quote(values[-1])
            complain(f"{name} is given again, so {kept} holds and {dropped} is dropped", "warning")
        chosen.setdefault(option, []).extend([option.opts[0], *(_value(v, option) for v in values)])
    hints.check_arguments(arguments, parameters, chosen, command)
    return [*(word for each in chosen.values() for word in each), "--", *arguments]
