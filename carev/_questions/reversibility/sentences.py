"""R in a sentence, which stays short however long the period is."""

from collections.abc import Mapping, Sequence

from carev._base.integers import brief
from carev._base.text import listing
from carev._model.pattern import Cycle, Multiples, as_cycle, as_multiples

_LISTED = 8  # A sentence holds at most so many numbers, or runs of them.


def _runs(numbers: Sequence[int], conjunction: str = "and") -> str | None:
    """Ascending numbers as in "1 to 4, 7 and 9", unless that is too long."""
    runs: list[list[int]] = []
    for number in numbers:
        if runs and runs[-1][-1] == number - 1:
            runs[-1].append(number)
        elif len(runs) == _LISTED:
            return None
        else:
            runs.append([number])
    items = [
        item
        for run in runs
        for item in ([f"{brief(run[0])} to {brief(run[-1])}"] if run[3:] else map(brief, run))
    ]
    return listing(items, conjunction) if len(items) <= _LISTED else None


def sizes_in_words(sizes: Sequence[int]) -> str:
    """Ascending sizes, as in "n = 1 to 4 and 7"."""
    listed = _runs(sizes)
    return f"n = {listed}" if listed else f"{len(sizes):,} sizes up to {brief(sizes[-1])}"


def _where(digits: str, digit: str) -> list[int]:
    """The places, counted from 1, that hold a digit."""
    return [size for size, found in enumerate(digits, 1) if found == digit]


def _residues(form: Cycle) -> str:
    """The repeating part of R, by the residues of n at which it holds or at which it fails."""
    period, start = form.period(), form.preperiod()
    holds, fails = (
        sorted((start + size) % period for size in _where(form.cycle, digit)) for digit in "10"
    )
    if len(holds) <= max(len(fails), 3) and (listed := _runs(holds, "or")):
        return f"exactly when n mod {brief(period)} is {listed}"
    if listed := _runs(fails, "or"):
        return f"unless n mod {brief(period)} is {listed}"
    return f"for {len(holds):,} of every {period:,} sizes, with period {period:,}"


def _of_cycle(form: Cycle) -> str:
    holds, fails = _where(form.prefix, "1"), _where(form.prefix, "0")
    if form.cycle == "1":
        return (
            f"Reversible except for {sizes_in_words(fails)}."
            if fails
            else "Reversible for every n."
        )
    if form.cycle == "0":
        return (
            f"Reversible only for {sizes_in_words(holds)}."
            if holds
            else "Not reversible for any n."
        )
    if not form.prefix:
        return f"Reversible {_residues(form)}."
    later = f"from n = {brief(form.preperiod() + 1)} on, {_residues(form)}"
    return (
        f"Reversible for {sizes_in_words(holds)} and, {later}."
        if holds
        else f"Reversible only {later}."
    )


def _of_multiples(form: Multiples) -> str:
    divisors = [brief(divisor) for divisor in form.divisors]
    if len(divisors) > _LISTED:
        divisors[_LISTED - 2 :] = [f"one of {len(divisors) - _LISTED + 2:,} larger numbers"]
    also = f", and also for {sizes_in_words(sorted(form.spared))}" if form.spared else ""
    return f"Reversible unless {listing(divisors, 'or')} divides n{also}."


def describe(form: Cycle | Multiples, ring: bool) -> str:
    """The whole of R. On a ring it reads as cryptographers write it, wherever it can."""
    multiples = form if isinstance(form, Multiples) else as_multiples(form) if ring else None
    cycle = None if multiples and multiples.period() > 1 else as_cycle(form)
    if cycle is not None:
        return _of_cycle(cycle)
    assert multiples is not None
    return _of_multiples(multiples)


def describe_sizes(verdicts: Mapping[int, bool | None]) -> str:
    """R at some sizes only."""
    holds, fails, open_ = (
        sizes_in_words(sizes) if (sizes := sorted(n for n in verdicts if verdicts[n] is v)) else ""
        for v in (True, False, None)
    )
    known = f"Reversible for {holds}" if holds else f"Not reversible for {fails}"
    known += f", and not for {fails}." if holds and fails else "."
    return f"{known} Not decided for {open_}." if open_ else known
