"""States' labels in text: in `--states`, in configurations, and in what carev prints.

Digits in text always mean state numbers. So text can use only the labels that are words or signs.
"""

import functools
import re
import warnings
from collections.abc import Iterable, Mapping

from carev._base.errors import InputWarning
from carev._base.integers import format_integer
from carev._base.numerals import whole_number
from carev._base.text import quote
from carev._model.states import Labels, Ring, StateSet

# A label in text has none of the signs that separate cells or enclose a list.
LABEL = r"""[^\s,;'"()\[\]{}]+"""


def is_number(text: str) -> bool:
    """Whether a word reads as a number, such as 7, -1, 0.5 or 2^8."""
    return bool(re.fullmatch(r"[-+−]?\d*\.?\d+\.?", text)) or whole_number(text) is not None


def labels_in(text: str) -> Labels | None:
    """The states that text such as "car,empty" lists. A list of numbers is never labels."""
    words = [word.strip() for word in re.split("[,，、]", text)]
    is_list = len(words) > 1 and all(re.fullmatch(LABEL, word) for word in words)
    return Labels(words) if is_list and not all(map(is_number, words)) else None


@functools.lru_cache(maxsize=16)
def _numbers_by_word(words: tuple[str, ...]) -> Mapping[str, int]:
    if not all(re.fullmatch(LABEL, word) for word in words) or all(map(is_number, words)):
        return {}
    return {word: number for number, word in enumerate(words)}


def label_numbers(states: StateSet) -> Mapping[str, int]:
    """The number of each label, in order, if text can use the labels. Otherwise it is empty."""
    if isinstance(states, Ring) or not all(isinstance(label, str) for label in states.labels):
        return {}
    return _numbers_by_word(tuple(map(str, states.labels)))


def state_text(number: int, states: StateSet) -> str:
    """One state as text gives it: by its label if text can use that, and else by its number."""
    return str(states.labels[number]) if label_numbers(states) else format_integer(number)


def in_labels(digits: str, states: StateSet) -> str:
    """A configuration's state numbers as labels, if text can use those."""
    if not (digits and (labels := list(label_numbers(states)))):
        return digits
    numbers = digits.split(",") if states.size > 10 else digits
    separator = "" if max(map(len, labels)) == 1 else ","
    return separator.join([labels[int(number)] for number in numbers])


def warn_of_two_readings(numbers: Iterable[int], states: StateSet, what: str) -> None:
    """Warn if state numbers are all labels too, and mean other states as labels."""
    if isinstance(states, Ring):
        return
    as_labels = {str(label): number for number, label in enumerate(states.labels)}
    readings = {number: as_labels.get(str(number)) for number in numbers if number < states.size}
    differing = [number for number, other in readings.items() if other != number]
    if differing and None not in readings.values():
        number = differing[0]
        warnings.warn(
            f"{number} in {what} is read as the state numbered {number}, whose label is"
            f" {quote(states.labels[number])}, and not as the label {number}, whose number is"
            f" {readings[number]}; only a Python list holds labels that are numbers",
            InputWarning,
            stacklevel=3,
        )
