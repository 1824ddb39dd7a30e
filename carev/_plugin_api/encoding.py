"""What an encoding is, and what it is told besides the text."""

from abc import ABC, abstractmethod
from typing import Literal, TypeAlias

import attrs

from carev._base.errors import UnsupportedError
from carev._model.neighbourhood import Offsets
from carev._model.rule import Rule
from carev._model.scheme import Step
from carev._model.states import BINARY, StateSet

Ability: TypeAlias = Literal["formulas", "numbers", "vectors"]


@attrs.frozen
class Reading:
    """What the user said beside a rule's text. None means that they left it open.

    Attributes:
        given_states: From `--states`.
        given_offsets: From `--radius` or `--offsets`.
        file: The name of the file that the text came from, already decoded.

    Examples:
        >>> Reading().states, Reading().offsets
        (Integers(modulus=2), (-1, 0, 1))
    """

    given_states: StateSet | None = None
    given_offsets: Offsets | None = None
    file: str | None = None

    @property
    def states(self) -> StateSet:
        """The given states, or the integers mod 2."""
        return self.given_states or BINARY

    @property
    def offsets(self) -> Offsets:
        """The given offsets, or those of radius 1."""
        return self.given_offsets or (-1, 0, 1)


class Encoding(ABC):
    """A way to write rules, used as `NAME:TEXT`. A subclass gives a `name` and `read`.

    The first line of its docstring is what `carev plugins` says about it.

    Attributes:
        name: One word, in any letter case.

    Examples:
        >>> class Taps(Encoding):
        ...     name = "taps"
        ...     def read(self, text, reading):
        ...         offsets = sorted(map(int, text.split(",")))
        ...         return LinearRule(reading.states, offsets, [1] * len(offsets))
        >>> Taps().read("-1,0,1", Reading()).wolfram_number()
        150
    """

    name: str
    default_boundary: str = "null"
    """The boundary, unless one is given, of a rule whose `written_in` is this encoding."""
    ability: Ability | None = None
    """What carev itself may use it for: "formulas" in the cells, Wolfram "numbers", or "vectors"
    of such numbers. The first that is loaded serves."""

    @abstractmethod
    def read(self, text: str, reading: Reading) -> Step:
        """The rule that a text stands for.

        Args:
            text: What follows `NAME:`, or the content of the file after `NAME:@`.
            reading: The user's states and neighbourhood. Use them, or refuse them.

        Raises:
            InputError: The text stands for no rule. The message names the cause.
        """

    def write(self, rule: Rule) -> str:
        """Text that reads back as this rule, given its states and offsets.

        Raises:
            UnsupportedError: This encoding cannot hold the rule. The message says why.
        """
        raise UnsupportedError("it only reads rules")

    def recognises(self, text: str) -> bool:
        """Whether to take this text when it has no `NAME:` before it.

        A plugin that takes a text wins over the built-in encodings, unless it is a plain number.
        Every bare text is asked of every encoding, so this must be quick.
        """
        return False

    def show_configuration(self, digits: str) -> str:
        """A configuration in this notation's terms, for text about a rule `written_in` it."""
        return digits
