"""State sets. Engines see states as the numbers 0 to q - 1; rules see their labels."""

import functools
import math
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from carev._base.errors import InputError
from carev._base.integers import Array, brief, is_whole
from carev._base.text import quote, shorten


class StateSet(ABC):
    """The states that a cell can take. A subclass gives `labels`.

    A state's *number* is its place in `labels`. Tables, arrays and digits in text use numbers.

    Examples:
        >>> class Spins(StateSet):
        ...     labels = (-1, 1)
        >>> Spins().size, Spins().index(-1)
        (2, 0)
    """

    @property
    @abstractmethod
    def labels(self) -> Sequence[Hashable]:
        """The states, in order."""

    @property
    def size(self) -> int:
        """The number of states, q."""
        return len(self.labels)

    @property
    def dtype(self) -> np.dtype[Any]:
        """The numpy type of arrays of state numbers."""
        size = self.size
        return np.dtype(np.uint8 if size <= 256 else np.int64 if size <= 2**62 else object)

    def index(self, label: object) -> int:
        """The number of a state.

        Raises:
            InputError: The label is not one of the states.
        """
        try:
            return self.labels.index(label)
        except (ValueError, TypeError):
            raise InputError(f"{quote(label)} is not one of the {self}") from None

    def __str__(self) -> str:
        shown = shorten(", ".join(str(label) for label in self.labels[:64]))
        return f"{self.size} states ({shown})"


def _distinct(labels: Iterable[Hashable]) -> tuple[Hashable, ...]:
    listed = tuple(labels)
    try:
        count = len(set(listed))
    except TypeError:
        raise InputError(f"labels must be hashable, unlike {quote(listed)}") from None
    if count != len(listed) or count < 2:
        raise InputError(f"labels must be two or more different values, not {quote(listed)}")
    return listed


@attrs.frozen
class Labels(StateSet):
    """States with a user's own labels: any hashable values, such as words or tuples.

    Args:
        labels: The states, in the order of their numbers.

    Raises:
        InputError: There are fewer than two, or one repeats or is not hashable.

    Examples:
        >>> Labels(["dead", "alive"]).index("alive")
        1
    """

    _labels: tuple[Hashable, ...] = attrs.field(converter=_distinct)

    @property
    def labels(self) -> Sequence[Hashable]:
        return self._labels


class Ring(StateSet):
    """States that can be added and multiplied: a commutative ring on the labels 0 to q - 1.

    The state 0 is the ring's zero and the state 1 its one. A subclass gives `size`, `is_field`
    and the three operations, which take integers or arrays, broadcast, and return arrays.
    Arrays may be of bytes, so widen them before any arithmetic.

    Examples:
        >>> field = as_states("GF(4)")
        >>> isinstance(field, Ring), field.add([1, 2, 3], 2).tolist()
        (True, [3, 0, 1])
    """

    @property
    @abstractmethod
    def size(self) -> int:
        """The number of states, q."""

    @property
    @abstractmethod
    def is_field(self) -> bool:
        """Whether every state but 0 has an inverse."""

    @abstractmethod
    def add(self, a: ArrayLike, b: ArrayLike) -> Array:
        """a + b."""

    @abstractmethod
    def multiply(self, a: ArrayLike, b: ArrayLike) -> Array:
        """a times b."""

    @abstractmethod
    def negate(self, a: ArrayLike) -> Array:
        """-a."""

    @property
    def labels(self) -> Sequence[Hashable]:
        return range(self.size)

    def index(self, label: object) -> int:
        if type(label) is int and 0 <= label < self.size:  # Every output of `apply` comes here.
            return label
        if isinstance(label, np.generic | np.ndarray) and label.ndim == 0:
            label = label.item()
        if isinstance(label, float) and label.is_integer():
            label = int(label)
        if isinstance(label, int) and 0 <= label < self.size:
            return int(label)
        raise InputError(f"{quote(label)} is not a state from 0 to {brief(self.size - 1)}")

    def __str__(self) -> str:
        return f"{brief(self.size)} states"


def _modulus(value: int) -> int:
    if not is_whole(value) or value < 2:
        raise InputError(f"the number of states is an integer from 2 up, not {quote(value)}")
    return int(value)


@functools.lru_cache(maxsize=64)
def _is_prime(number: int) -> bool:
    """Miller and Rabin's test below 3e24, where these bases make it exact; above, Baillie-PSW.

    Modulo a prime, 1 has only the square roots 1 and -1. So with number - 1 = d * 2^s, the
    sequence base^d, base^2d, ... starts at 1 or meets -1 before its end. No composite is known
    that passes the other test, which is flint's.
    """
    bases = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41]
    if any(number % base == 0 for base in bases):
        return number in bases
    if number > 3 * 10**24:
        import flint

        return bool(flint.fmpz(number).is_probable_prime())
    twos = ((number - 1) & (1 - number)).bit_length() - 1
    starts = (pow(base, number >> twos, number) for base in bases)
    return all(
        x == 1 or any(pow(x, 1 << i, number) == number - 1 for i in range(twos)) for x in starts
    )


@attrs.frozen
class Integers(Ring):
    """The integers mod q, which are a field exactly when q is prime.

    Args:
        modulus: q, of any size.

    Raises:
        InputError: q is not an integer from 2 up.

    Examples:
        >>> int(Integers(6).multiply(4, 5))
        2
    """

    modulus: int = attrs.field(converter=_modulus)

    @property
    def size(self) -> int:
        return self.modulus

    @property
    def is_field(self) -> bool:
        return _is_prime(self.modulus)

    def __rmod__(self, number: Any) -> Any:
        """A class that says `states = 3` may go on writing `% self.states` in its `apply`."""
        return number % self.modulus

    def _wide(self, a: ArrayLike) -> Array:
        return np.asarray(a, dtype=np.int64 if self.modulus < 2**31 else object)

    def add(self, a: ArrayLike, b: ArrayLike) -> Array:
        return np.asarray((self._wide(a) + self._wide(b)) % self.modulus, self.dtype)

    def multiply(self, a: ArrayLike, b: ArrayLike) -> Array:
        return np.asarray(self._wide(a) * self._wide(b) % self.modulus, self.dtype)

    def negate(self, a: ArrayLike) -> Array:
        return np.asarray(-self._wide(a) % self.modulus, self.dtype)


BINARY = Integers(2)
# The rings that passed the check, by identity. Holding each keeps its identity from being reused.
_sound_rings: dict[int, Ring] = {}


def check_labels(states: StateSet) -> None:
    """Refuse a subclass whose labels repeat."""
    if not isinstance(states, Ring | Labels):
        _distinct(states.labels)


def checked_ring(ring: Ring) -> Ring:
    """The ring, after trying its laws on a few states, as arrays of its own type."""
    if isinstance(ring, Integers) or id(ring) in _sound_rings:
        return ring
    q = ring.size
    a = np.array([1, q - 1, q // 2, q - 1], ring.dtype)
    b, c = a[::-1], np.roll(a, 1)
    laws = {
        "a + (-a) = 0": (ring.add(a, ring.negate(a)), 0 * a),
        "(a + b) + (-b) = a": (ring.add(ring.add(a, b), ring.negate(b)), a),
        "(-1)(-a) = a": (ring.multiply(ring.negate(0 * a + 1), ring.negate(a)), a),
        "a(b + c) = ab + ac": (
            ring.multiply(a, ring.add(b, c)),
            ring.add(ring.multiply(a, b), ring.multiply(a, c)),
        ),
    }
    for law, sides in laws.items():
        if not np.array_equal(*sides):
            raise InputError(
                f"the ring {type(ring).__name__} breaks {law} on arrays of {ring.dtype};"
                " widen them first, as in numpy.asarray(a, int)"
            )
    if len(_sound_rings) > 100:
        _sound_rings.clear()
    return _sound_rings.setdefault(id(ring), ring)


def same_labels(a: StateSet, b: StateSet) -> bool:
    """Whether two state sets hold the same states in the same order."""
    return a.size == b.size and (a.labels == b.labels or tuple(a.labels) == tuple(b.labels))


class Scalars:
    """A ring's arithmetic on single states. Plain integers are far quicker than arrays of one.

    Args:
        states: A `Ring`, or any two states, which then count as GF(2).

    Examples:
        >>> import carev
        >>> Scalars(carev.as_states("GF(4)")).times(2, 3)
        1
        >>> Scalars(Integers(6)).reciprocal(5), Scalars(Integers(6)).reciprocal(2)
        (5, None)
    """

    def __init__(self, states: StateSet) -> None:
        self.states = states
        self._modulus = states.size if isinstance(states, Integers) or states.size == 2 else 0
        self._by_ring = functools.lru_cache(1 << 16)(
            lambda name, *a: int(getattr(states, name)(*a))
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return Scalars, (self.states,)

    def plus(self, a: int, b: int) -> int:
        """a + b."""
        if self._modulus:
            return (a + b) % self._modulus
        return self._by_ring("add", a, b) if a and b else a + b

    def times(self, a: int, b: int) -> int:
        """a times b."""
        if self._modulus:
            return a * b % self._modulus
        return self._by_ring("multiply", a, b) if a > 1 and b > 1 else a * b

    def negative(self, a: int) -> int:
        """-a."""
        return -a % self._modulus if self._modulus else self._by_ring("negate", a)

    def raised(self, base: int, exponent: int) -> int:
        """A power, for an exponent of 0 or more."""
        if self._modulus:
            return pow(base, exponent, self._modulus)
        result = 1
        for bit in f"{exponent:b}":
            result = self.times(result, result)
            if bit == "1":
                result = self.times(result, base)
        return result

    def reciprocal(self, a: int) -> int | None:
        """1 / a, or None. Outside fields and the integers mod q, only that of 1 is found."""
        if self._modulus:
            return pow(a, -1, self._modulus) if math.gcd(a, self._modulus) == 1 else None
        if a > 1 and isinstance(self.states, Ring) and self.states.is_field:
            return self.raised(a, self.states.size - 2)
        return 1 if a == 1 else None

    def dot(self, weights: Sequence[int], *values: int) -> int:
        """The sum of each weight times its value."""
        return functools.reduce(self.plus, map(self.times, weights, values))
