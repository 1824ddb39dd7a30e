"""The refusal of words that a command does not take, with the option that was probably meant.

`parameters` are a command's options and arguments as Typer built them, and `command` is its name
for messages, as in "carev check".
"""

import re
import shlex
from collections.abc import Collection, Iterator, Sequence
from typing import Any

from carev._base.errors import InputError
from carev._base.numerals import whole_number
from carev._base.text import listing, printable, quote, shorten
from carev._plugin_api.registry import registry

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
_OPTION_OF_KIND = {
    "boundary": "--boundary",
    "engine": "--engine",
    "encoding": "--to",
    "state set": "--states",
    "property": "--where",
    "family": "--family",
}
_CURLY_QUOTES = tuple("“‘„«")


def near_miss(word: str, parameters: Sequence[Any], command: str) -> InputError:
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


def _options_for(word: str, given: Sequence[str]) -> Iterator[str]:
    """The options of any command that a word could be the value of, the likeliest first."""
    from carev._pictures.picture import CHARTS, GRAPHS

    word = word.lower()
    if word.endswith(".py"):
        yield "--plugin"
    if word.endswith((".svg", ".pdf", ".png", ".dot")):
        yield "--output"
    if word in (*GRAPHS, *CHARTS):
        yield "--kind"
    for kind, option in _OPTION_OF_KIND.items():
        if re.split("[:(]", word)[0] in registry().things[kind]:
            yield option
    if re.fullmatch("0[0-9]+|[01]{4,}", word):
        yield from ("--config", "--from")
    if word == "all":
        yield "--limit"
    if whole_number(word) is not None:
        # Of the pictures, only an evolution takes steps.
        if "evolution" in given:
            yield "--steps"
        yield from ("--sizes", "--steps", "--limit", "--size", "--radius")
    elif re.fullmatch("[0-9][-0-9,.^]*", word):
        yield from ("--sizes", "--radius")


def _as_options(spare: Sequence[str], given: Sequence[str], free: dict[str, Any]) -> list[str]:
    """The spare words with an option before each, or nothing if one of them fits no option."""
    meant, rest = [], list(spare)
    while rest:
        word = rest.pop(0)
        name = f"--{word.lower()}"
        if option := next((each for each in _options_for(word, given) if each in free), None):
            name = option
            meant += [name, word]
        elif name in free and free[name].is_flag:
            meant.append(name)
        elif name in free and rest:
            meant += [name, rest.pop(0)]
        else:
            return []
        del free[name]
    return meant


def _too_many(
    spare: Sequence[str], given: Sequence[str], free: Sequence[Any], command: str
) -> InputError:
    mend = f"put quotes round a text that has spaces, or see `{command} --help`"
    if any(word.startswith(_CURLY_QUOTES) for word in given):
        mend = 'a word processor has made the quotes curly, so type them again as "'
    elif meant := _as_options(spare, given, {each.opts[0]: each for each in free}):
        mend = f"did you mean {printable(shorten(shlex.join(meant), 200))}? If not, {mend}"
    return InputError(f"{quote(spare[0])} is one argument too many; {mend}")


def _check_dash(word: str, is_over: bool, parameters: Sequence[Any], command: str) -> None:
    """Refuse an option whose hyphens have become a dash. A formula may start with one."""
    changed = re.fullmatch(r"-?[‐-―−－]+-?([A-Za-z][-A-Za-z]+)(=.*)?", word)
    if not changed:
        return
    name = f"--{changed[1]}"
    if is_over or any(name in each.opts for each in parameters):
        raise InputError(
            f"{quote(word)} starts with a dash that a word processor may have changed;"
            f" type two hyphens, as in {shorten(name)}, or see `{command} --help`"
        )


def _is_boundary(word: str) -> bool:
    name, things = word.partition(":")[0].lower(), registry().things
    return name in things["boundary"] and name not in things["encoding"]


def check_arguments(
    given: list[str], parameters: Sequence[Any], used: Collection[Any], command: str
) -> None:
    """Refuse arguments that were meant as options. `used` holds the options that were given."""
    expected = [each for each in parameters if each.param_type_name == "argument"]
    is_over = len(given) > len(expected) and all(each.nargs == 1 for each in expected)
    has_spare_pair = len(given) - 2 >= sum(each.required for each in expected)
    for word, after in zip(given, [*given[1:], ""], strict=False):
        _check_dash(word, is_over, parameters, command)
        # In `150 -r 2`, -r is a near miss and not a formula.
        is_spare = is_over or (has_spare_pair and after.isdigit())
        if is_spare and re.fullmatch("-[A-Za-z]+(=.*)?", word):
            raise near_miss(word, parameters, command)
    takes_size = any("SIZE" in (each.metavar or "") for each in expected)
    if not is_over and not takes_size:
        return
    # A boundary is spare wherever it stands, even where a size was expected.
    kept = [word for word in given if not _is_boundary(word)][: len(expected)]
    spare = list(given)
    for word in kept:
        spare.remove(word)
    if spare:
        free = [each for each in parameters if each not in expected and each not in used]
        raise _too_many(spare, given, free, command)
