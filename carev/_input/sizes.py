"""Lists of lattice sizes, as in "1-40,10^100"."""

import operator
import re
import warnings
from collections.abc import Iterable
from typing import TypeAlias

from carev._base.errors import InputError, InputWarning
from carev._base.integers import brief, has_items, is_whole
from carev._base.limits import require
from carev._base.numerals import as_whole, whole_number, whole_range
from carev._base.text import plain, quote, shorten

SizesLike: TypeAlias = str | int | Iterable[int]


def as_size(size: object) -> int:
    """Check one size."""
    if not is_whole(size) or size < 1:
        raise InputError(f"a size is a whole number from 1 up, not {quote(size)}")
    return operator.index(size)


def _check_thousands(text: str) -> None:
    """Point out a comma that may mark thousands, as a leading zero after it suggests."""
    for number in re.finditer(r"(?<![0-9])[1-9][0-9]{0,2}+(?:,[0-9]{3}(?![0-9]))++", text):
        groups = number[0].split(",")
        readings = f"{quote(number[0])} could be one size or {len(groups)}"
        mend = f"for one, write {shorten(''.join(groups))}"
        if "000" in groups:
            raise InputError(f"{readings}, but 000 is no size; {mend}")
        if any(group.startswith("0") for group in groups):
            warnings.warn(f"{readings}, and is read as a list; {mend}", InputWarning, stacklevel=2)


def _read(text: str) -> list[range]:
    text, runs = plain(text), []
    _check_thousands(text)
    for item in text.split(","):
        if (run := whole_range(item)) is None:
            if (size := whole_number(item)) is None:
                raise InputError(
                    f"cannot read the size {quote(item.strip())};"
                    " write them as in 8,1-40,1e6,10^100,2^41-1"
                )
            run = range(size, size + 1)
        if not run:
            first, last = brief(run.start), brief(run.stop - 1)
            raise InputError(f"the range {first}-{last} of sizes runs backwards")
        as_size(run.start)
        runs.append(run)
        require("sizes", len(runs), "the list of sizes")
    return runs


def as_sizes(sizes: SizesLike | None) -> tuple[int, ...]:
    """Check a list of sizes, and keep its order without repeats."""
    if sizes is None:
        return ()
    if isinstance(sizes, str):
        runs = _read(sizes)
        require("sizes", sum(run.stop - run.start for run in runs), "the list of sizes")
        digits = sum(len(run) * run.stop.bit_length() for run in runs) * 3 // 10
        require("characters", digits, "the list of sizes, written out,")
        return tuple(dict.fromkeys(size for run in runs for size in run))
    listed: dict[int, None] = {}
    for size in sizes if has_items(sizes) else [sizes]:
        listed[as_size(size)] = None
        require("sizes", len(listed), "the list of sizes")
    return tuple(listed)


def as_steps(text: str) -> int:
    """Read a number of steps, such as 3, -1, 1e6 or 2^26-1."""
    return as_whole(text, "the steps are")
