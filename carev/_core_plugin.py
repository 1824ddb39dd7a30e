"""The core's own engines and boundaries, registered through the same hooks as any plugin's."""

from collections.abc import Callable
from typing import cast

from carev._base.errors import InputError
from carev._base.numerals import whole_number
from carev._base.text import quote
from carev._engines.brute import BruteEngine
from carev._engines.pairs import PairsEngine
from carev._engines.sets import SetsEngine
from carev._model.boundaries import NULL, PERIODIC, Edge, Fixed, Mirror, TwistedRing
from carev._model.boundary import Boundary, FromLeft, Twisted
from carev._plugin_api.engine import Engine
from carev._plugin_api.hooks import hookimpl


def _fixed(text: str) -> Boundary:
    """One constant on the left and one on the right, as in fixed:1,0."""
    sides = [whole_number(side) for side in text.split(",", 2)]
    left, right = sides[0], sides[-1]
    if len(sides) > 2 or left is None or right is None or min(left, right) < 0:
        raise InputError(
            f"the fixed boundary takes the left and right state, as in fixed:1,0, not {quote(text)}"
        )
    return Fixed(left, right)


def _twisted(text: str) -> Boundary:
    """A ring whose seam turns s into q - 1 - s, or applies a permutation, as in twisted:1,2,0."""
    if not text:
        return TwistedRing()
    numbers = [whole_number(part) for part in text.split(",")]
    if None in numbers:
        raise InputError(f"a twist lists state numbers, as in twisted:1,2,0, not {quote(text)}")
    return TwistedRing(Twisted(FromLeft(0), cast(list[int], numbers)).permutation)


@hookimpl
def register_boundaries() -> dict[str, Boundary | Callable[[str], Boundary]]:
    return {
        **dict.fromkeys(["null", "zero"], NULL),
        "fixed": _fixed,
        **dict.fromkeys(["periodic", "ring", "cyclic"], PERIODIC),
        **dict.fromkeys(["edge", "adiabatic"], Edge()),
        "twisted": _twisted,
        "antiperiodic": TwistedRing((1, 0), "antiperiodic"),
        "symmetric": Mirror(repeats_end=True),
        "reflect": Mirror(repeats_end=False),
    }


@hookimpl
def register_engines() -> list[Engine]:
    return [SetsEngine(), PairsEngine(), BruteEngine()]
