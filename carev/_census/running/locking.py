"""One run at a time for each checkpoint."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import filelock

from carev._base.errors import InputError
from carev._base.text import printable


@contextmanager
def exclusive(path: Path, name: str) -> Iterator[None]:
    """Hold the lock beside a file, or refuse at once if another run has it.

    The system's lock ends with its process. A disk that has none, as when it answers ENOLCK,
    gets a marker file, which a crash on another machine can leave behind.
    """
    native = path.with_name(path.name + ".carev-lock")
    marker = path.with_name(path.name + ".carev-in-use")
    lock: filelock.BaseFileLock = filelock.FileLock(native)
    try:
        try:
            lock.acquire(timeout=0)
        except filelock.Timeout:
            raise
        except (OSError, NotImplementedError):
            with suppress(OSError):
                native.unlink()
            lock = filelock.SoftFileLock(marker)
            lock.acquire(timeout=0)
    except filelock.Timeout:
        mend = f", or delete '{printable(Path(lock.lock_file).name)}' if none is left"
        stale = isinstance(lock, filelock.SoftFileLock)
        raise InputError(
            f"{name} is in use by another run; stop that one first{mend * stale}"
        ) from None
    except OSError as error:
        raise InputError(f"cannot lock {name}: {error.strerror}") from None
    try:
        yield
    finally:
        # While it is still held: filelock does not count a lock on a file that has lost its name.
        # Windows refuses, and there the library removes the file itself.
        if not isinstance(lock, filelock.SoftFileLock):
            with suppress(OSError):
                native.unlink()
        lock.release()
