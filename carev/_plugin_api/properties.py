"""What a property is: a function of a rule, and perhaps of a lattice, to a truth or a number."""

import inspect
import math
import numbers
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from carev._base.errors import InputError
from carev._base.text import quote

Property: TypeAlias = Callable[..., Any]
Figure: TypeAlias = int | float


def lattice_parameters(function: Property) -> tuple[str, ...]:
    """Which of `size` and `boundary` a property asks for, by having no default for them."""
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):  # A compiled function may have no signature.
        return ()
    needed = (each.name for each in parameters[1:] if each.default is each.empty)
    return tuple(name for name in needed if name in ("size", "boundary"))


def as_figure(name: str, found: Any) -> Figure:
    """What a property gave, as a plain number. True is 1 and False is 0."""
    if isinstance(found, int | np.bool_ | numbers.Integral):
        return int(found)
    if isinstance(found, numbers.Real) and not math.isnan(found):
        return float(found)
    raise InputError(f"the property '{name}' gave {quote(found)}, not True or False, or a number")
