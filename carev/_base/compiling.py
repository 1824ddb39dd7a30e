"""Compile with numba, so that a cache on disk which is damaged or unwritable is never fatal.

numba runs whatever machine code its cache holds, and a changed byte there can end the process or
change an answer. So a *seal*, the hash of a function's cache files, is written beside them, and
files that do not match their seal are removed before numba reads them.
"""

import contextlib
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any


class _CacheFiles:
    """The index and the data files that numba keeps for one function."""

    def __init__(self, folder: str, function: Callable[..., Any]) -> None:
        self._folder = Path(folder)
        name = re.sub("[<>]", "", function.__qualname__)
        self._stem = f"{Path(function.__code__.co_filename).stem}.{name}"
        self._seal = self._folder / f"{self._stem}.seal"

    def _paths(self) -> list[Path]:
        return sorted(self._folder.glob(f"{self._stem}-*.nb[ic]"))

    def _hash(self) -> bytes:
        # hashlib loads OpenSSL, which would slow every start.
        import hashlib

        found = hashlib.sha256()
        for path in self._paths():
            found.update(path.name.encode() + path.read_bytes())
        return found.hexdigest().encode()

    def is_sealed(self) -> bool:
        try:
            return self._seal.read_bytes() == self._hash()
        except OSError:
            return False

    def seal(self) -> None:
        # If the seal cannot be written, the next process compiles again.
        with contextlib.suppress(OSError):
            self._seal.write_bytes(self._hash())

    def remove(self) -> None:
        for path in self._paths():
            path.unlink(missing_ok=True)


def jit(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile on the first call, without the GIL, and cache on disk where that works."""
    import numba

    # numba looks once for its extensions, and raises if any installed package is malformed.
    with contextlib.suppress(Exception):
        numba.core.entrypoints.init_all()
    try:
        dispatcher = numba.njit(nogil=True, cache=True)(function)
        if numba.config.DISABLE_JIT:
            return function
        files = _CacheFiles(dispatcher.stats.cache_path, function)
        if not files.is_sealed():
            files.remove()
    except (RuntimeError, OSError):
        # No folder can be written, or damaged files cannot be removed.
        uncached: Callable[..., Any] = numba.njit(nogil=True)(function)
        return uncached
    load_or_compile = dispatcher.compile

    def compile_and_seal(signature: Any) -> Any:
        misses = dispatcher.stats.cache_misses.total()
        try:
            entry = load_or_compile(signature)
        except numba.core.errors.NumbaError:
            raise
        except Exception:
            # Reading failed, and the files must go; or writing did, after the code was compiled.
            with contextlib.suppress(OSError):
                files.remove()
            entry = load_or_compile(signature)
        if dispatcher.stats.cache_misses.total() > misses:
            files.seal()
        return entry

    dispatcher.compile = compile_and_seal
    cached: Callable[..., Any] = dispatcher
    return cached
