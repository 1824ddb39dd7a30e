"""A command's words as people type them, put into the form that Typer parses."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from carev._base.errors import InputError
from carev._base.integers import format_integer
from carev._base.numerals import as_whole
from carev._base.text import listing, quote
from carev._cli.output import complain

_SIZE = ("--size", "--sizes")
# What papers and other programs call an option, where spelling would not lead to it.
_OTHER_WORDS = {
    "size": "n l len length cells width bits lattice",
    "states": "k q colors colours alphabet symbols mod modulus field base",
    "radius": "r range",
    "offsets": "neighborhood neighbourhood neighbors neighbours",
    "boundary": "b bc border ends ring periodic cyclic wrap null zero fixed edge reflect",
    "steps": "n t time timesteps generations iterations back",
    "limit": "n count max first",
    "engine": "e method solver backend algorithm",
    "output": "o out file save",
    "batch": "f i file input rules",
    "workers": "j jobs threads cores processes",
    "where": "filter property",
    "from": "config init initial start seed",
    "config": "init initial start seed from",
    "to": "format encoding as",
    "json": "j format",
    "timeout": "deadline",
    "verbose": "v debug",
}


def _near_miss(word: str, parameters: Sequence[Any], command: str) -> InputError:
    """The refusal of an unknown option, which names the one that was meant."""
    import difflib

    known = {name.lstrip("-"): name for each in parameters for name in each.opts}
    if "sizes" in known:
        known.setdefault("size", "--sizes")
    bare = word.partition("=")[0].lstrip("-").lower().replace("_", "-")[:100]
    searches = (
        [bare],
        [name for name, others in _OTHER_WORDS.items() if bare in others.split()],
        [f"max-{bare}"],
        [name for name in known if bare and name.startswith(bare)][:1],
        difflib.get_close_matches(bare, known, n=1, cutoff=0.7),
    )
    meant = next(filter(None, ([known[n] for n in names if n in known] for names in searches)), [])
    mend = f"see `{command} --help`"
    if meant and meant[0].startswith("-"):
        mend = f"did you mean {listing(meant, 'or')}? See `{command} --help`"
    elif meant:
        mend = f"give {meant[0].upper()} with no option before it; {mend}"
    return InputError(f"there is no option {quote(word.partition('=')[0])}; {mend}")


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
            yield name, [value] * bool(equals)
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
        elif joined and joined[-1].lower() == "code":  # the encoding explains its two meanings
            joined[-1] += f" {word}"
        else:
            joined.append(word)
    return joined


def _check_arguments(given: list[str], parameters: Sequence[Any], command: str) -> None:
    """Refuse too many arguments. In `150 -r 2`, -r is a near miss and not the formula."""
    expected = [each for each in parameters if each.param_type_name == "argument"]
    is_over = len(given) > len(expected) and all(each.nargs == 1 for each in expected)
    has_spare_pair = len(given) - 2 >= sum(each.required for each in expected)
    for word, after in zip(given, [*given[1:], ""], strict=False):
        is_spare = is_over or (has_spare_pair and after.isdigit())
        if is_spare and re.fullmatch("-[A-Za-z]+(=.*)?", word):
            raise _near_miss(word, parameters, command)
    if is_over:
        spare, mend = given[len(expected)], "put quotes round a text that has spaces"
        sized = [name for each in parameters for name in each.opts if name in _SIZE]
        if sized and spare.isdigit():
            mend = f"for a size say {sized[0]} {spare}, {mend}"
        raise InputError(
            f"{quote(spare)} is one argument too many; {mend}, or see `{command} --help`"
        )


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
    size: Any = next((options[name] for name in (*_SIZE, "size") if name in options), None)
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
            raise _near_miss(name, parameters, command)
        if getattr(option, "is_flag", False):
            chosen[option] = ["=".join([name, *values])]
            continue
        if option in chosen and not option.multiple:
            dropped, kept = quote(chosen.pop(option)[-1]), quote(values[-1])
            complain(f"{name} is given again, so {kept} holds and {dropped} is dropped", "warning")
        chosen.setdefault(option, []).extend([option.opts[0], *(_value(v, option) for v in values)])
    if size in chosen and size.param_type_name == "argument":
        arguments.append(chosen.pop(size)[-1])
    _check_arguments(arguments, parameters, command)
    return [*(word for each in chosen.values() for word in each), "--", *arguments]
