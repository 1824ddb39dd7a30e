"""Templates: the text of a rule with placeholders, and the values that they take."""

import bisect
import itertools
import math
import re
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

from carev._base.errors import InputError
from carev._base.integers import format_integer, is_whole
from carev._base.numerals import whole_number, whole_range
from carev._base.text import plain, quote

VaryLike: TypeAlias = Mapping[str, Any] | Iterable[str] | str

COLUMNS = ("rule", "prefix", "cycle", "verdict")  # A listing has these columns already.
_PLACEHOLDER = re.compile(r"\{(\w+)\}")
_BEFORE_AN_OPERAND = re.compile(r"(?:^|[-+*·×&|⊕(:=])\s*\Z")
_BEFORE_AN_EXPONENT = re.compile(r"(?:\^|\*\*)[\s({]*\Z")
_AFTER_AN_OPERAND = re.compile(r"\s*(?:[-+*·×&|⊕^()]|\Z)|\s+[^\W\d]|[pq]|r\s*\S")
_RANGE = re.compile(r"(-?[0-9]{1,999}) ?(?:-|\.\.) ?(-?[0-9]{1,999})")


def length_of(sequence: Any) -> int:
    """The length of a sequence, which `len` refuses past 2^63."""
    if isinstance(sequence, range):
        return max(0, -((sequence.start - sequence.stop) // sequence.step))
    return int(sequence.__len__())


def _run(name: str, item: str) -> Sequence[Any]:
    """A range, a number such as 2^4, or else text as it stands, such as a landscape's 0*1-1."""
    folded = plain(item)
    is_arithmetic = "*" not in folded.replace("**", "")
    if ends := _RANGE.fullmatch(folded):
        if any(re.match("-?0.", end) for end in ends.groups()):
            raise InputError(f"the range {quote(item)} would lose its zeros; list the values")
        found: range | None = range(int(ends[1]), int(ends[2]) + 1)
    else:
        found = whole_range(item) if is_arithmetic else None
    if found is not None:
        if not found:
            raise InputError(f"the range {quote(item)} of --vary {name} runs backwards")
        return found
    number = whole_number(item) if is_arithmetic and re.search("[_^*]", folded) else None
    if number is not None:
        return [number]
    return [folded if folded.isdigit() else item]


def _runs(name: str, values: Any) -> list[Sequence[Any]]:
    """The values in runs, so that a long range is never written out."""
    if isinstance(values, range):
        return [values]
    if not isinstance(values, str):
        return [list(values) if isinstance(values, Iterable) else [values]]
    if not all(items := [item.strip() for item in re.split("[,，]", values)]):
        raise InputError(f"--vary {name} has an empty value; write them as in 1-8 or 0,1,-")
    return [_run(name, item) for item in items]


class _Values:
    """What one name runs through."""

    def __init__(self, name: str, values: Any) -> None:
        self._runs = _runs(name, values)
        *self._starts, self.count = itertools.accumulate(map(length_of, self._runs), initial=0)
        if not self.count:
            raise InputError(f"--vary {name} has no values")

    def __getitem__(self, place: int) -> str:
        run = bisect.bisect_right(self._starts, place) - 1
        found = self._runs[run][place - self._starts[run]]
        return format_integer(found) if is_whole(found) and type(found) is int else str(found)

    def numbers(self, most: int) -> list[int] | None:
        """The values, if there are at most so many and each is a plain number from 0 up."""
        texts = [self[place] for place in range(self.count)] if self.count <= most else [""]
        if all(re.fullmatch("0|[1-9][0-9]{0,99}", text) for text in texts):
            return list(map(int, texts))
        return None

    def __str__(self) -> str:
        """Runs of numbers are joined, so that the text does not depend on how they were given."""
        runs: list[list[Any]] = []
        for run in self._runs:
            whole = isinstance(run, range) and run.step == 1
            for first, last in [(run[0], run[-1])] if whole else ((each, each) for each in run):
                if re.fullmatch("0|-?[1-9][0-9]{0,999}", str(first)):
                    first, last = int(first), int(last)
                    if runs and runs[-1][1] == first - 1:
                        first = runs.pop()[0]
                runs.append([first, last])
        return ",".join(
            str(first) if first == last else f"{first}{'..' if first < 0 else '-'}{last}"
            for first, last in runs
        )


def _named(vary: VaryLike) -> Iterable[tuple[Any, Any]]:
    if isinstance(vary, Mapping):
        return vary.items()
    texts = list(vary) if isinstance(vary, Iterable) and not isinstance(vary, str) else [vary]
    for text in texts:
        if not isinstance(text, str) or "=" not in plain(text):
            raise InputError(f"--vary takes a name and values, as in a=1-8, unlike {quote(text)}")
    pairs = (re.split("[=＝]", text, maxsplit=1) for text in texts)
    return [(name.strip(), values) for name, values in pairs]


class Template:
    """The texts that a template stands for, with the last name varying fastest."""

    def __init__(self, text: str, vary: VaryLike) -> None:
        if not isinstance(text, str):
            raise InputError(f"a template is the text of a rule, not {quote(text)}")
        # Only placeholders are made plain, since the rest may be a plugin's own text.
        text = re.sub(r"[{｛]\w+[}｝]", lambda placeholder: plain(placeholder[0]), text)
        self._text = text.strip()
        self.values: dict[str, _Values] = {}
        for name, values in _named(vary):
            if not (isinstance(name, str) and name.isidentifier()):
                raise InputError(f"a name to vary is one word, as in a=1-8, not {quote(name)}")
            if (name := plain(name)) in self.values:
                raise InputError(f"--vary has {name} twice; put commas between its values")
            if name.lower() in COLUMNS:
                raise InputError(f"a listing has a column '{name}' of its own; vary another name")
            if f"{{{name}}}" not in text:
                raise InputError(f"the template {quote(text)} has no {{{name}}} to vary")
            self.values[name] = _Values(name, values)
        # Subscripts such as x_{i} keep their braces, but any other lone name was likely meant.
        for name in sorted({*re.findall(r"\{([^\W\d]\w*)\}", text)} - {*self.values, "i", "j"}):
            if f"_{{{name}}}" not in text:
                message = f"no --vary names {quote(name)}, so its braces are part of each rule"
                warnings.warn(message, stacklevel=3)

    def __len__(self) -> int:
        return math.prod(values.count for values in self.values.values())

    def parameters(self, place: int) -> dict[str, str]:
        """The value of each name in one member."""
        found = {}
        for name, values in reversed(self.values.items()):
            place, own = divmod(place, values.count)
            found[name] = values[own]
        return dict(reversed(found.items()))

    def __getitem__(self, place: int) -> str:
        return self._filled(self.parameters(place))

    def _filled(self, given: Mapping[str, str]) -> str:
        return _PLACEHOLDER.sub(lambda found: given.get(found[1], found[0]), self._text)

    def with_operands(self, given: Mapping[str, str]) -> str | None:
        """The text with these in place, if each placeholder stands alone between signs."""
        for found in _PLACEHOLDER.finditer(self._text):
            before, after = self._text[: found.start()], self._text[found.end() :]
            stands_alone = _BEFORE_AN_OPERAND.search(before) and _AFTER_AN_OPERAND.match(after)
            if found[1] in given and (_BEFORE_AN_EXPONENT.search(before) or not stands_alone):
                return None
        return self._filled(given)

    def __str__(self) -> str:
        return ", ".join([f"template {self._text}", *(f"{n}={v}" for n, v in self.values.items())])
