"""The long calls of `integers`. They run in a child process, so this imports nothing of carev's."""

import faulthandler

_TABLE_SECONDS = (
    0.5  # Any longer call of galois is a search, which means that its table has failed.
)


def is_probable_prime(number: int) -> bool:
    import flint

    return bool(flint.fmpz(number).is_probable_prime())


def some_factors(composite: int) -> list[int]:
    """Factors from elliptic curves, which look for ever longer ones until they have found one."""
    import flint

    bits = 24
    while (found := flint.fmpz(composite).factor_smooth(bits, 0)) == [(composite, 1)]:
        bits += 4
    return [int(factor) for factor, _ in found]


def tabled_factors(number: int) -> list[int]:
    """The primes of a number in galois's table. The process ends if the table lacks the number."""
    import galois

    faulthandler.dump_traceback_later(_TABLE_SECONDS, exit=True)
    return [int(factor) for factor in galois.factors(number)[0]]
