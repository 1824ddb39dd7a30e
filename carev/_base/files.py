"""The one place where files are decoded, and where they are written whole or not at all."""

import codecs
import errno
import os
import re
import stat
import sys
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from carev._base.errors import InputError
from carev._base.limits import Limits
from carev._base.text import printable, quote

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# A scratch file goes after so many seconds untouched, even if its writer may still be alive.
# Less would free the disk sooner, but could take the file of a suspended run.
_ABANDONED_AFTER = 24 * 3600
_RENAME_PAUSES = (0.05, 0.1, 0.2, 0.4, 0.0)  # These seconds outlast a virus scanner's look.


def _codec(start: bytes) -> str:
    for mark, codec in _MARKS:
        if start.startswith(mark):
            return codec
    # Without a mark, UTF-16 shows as a zero in every other byte.
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) * 4 > len(start) > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def read_text(path: str | os.PathLike[str]) -> str:
    """Read a text file, or standard input for "-", with line ends as newlines."""
    name = printable(os.fspath(path))
    if not name:
        raise InputError("the name of the file to read is missing")
    limits = Limits.current()
    data = bytearray()
    try:
        with _open(path) as stream:
            while block := stream.read(1 << 20):
                data += block
                width = 2 if _codec(bytes(data[:256])).startswith(("utf-16", "utf-32")) else 1
                if len(data) > width * limits.characters + 4:
                    raise limits.error("characters", f"the file '{name}' is too long")
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read the file '{name}': {reason}") from None
    codec = _codec(bytes(data[:256]))
    try:
        text = data.decode(codec)
    except UnicodeDecodeError:
        if not codec.startswith("utf-8"):
            raise InputError(f"the file '{name}' is cut short or not {codec} text") from None
        # Legacy code pages agree on digits and separators, so only titles can come out wrong.
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError(f"the file '{name}' is not text; save a spreadsheet as CSV first")
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if (fence := re.match(r"```[\w-]*+ *+(?=\n)", text)) and text.rstrip().endswith("\n```"):
        return text.rstrip()[fence.end() : -3]  # It was copied from Markdown.
    return text


@contextmanager
def _open(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    if os.fspath(path) != "-":
        with resolved(path).open("rb") as stream:
            yield stream
    elif sys.stdin is None:
        raise OSError("standard input is closed")
    else:
        yield sys.stdin.buffer


def resolved(path: str | os.PathLike[str]) -> Path:
    """The file that a user's path names, with ~ expanded."""
    return Path(os.path.expanduser(path))  # noqa: PTH111 - Path.expanduser raises on ~nobody


@contextmanager
def _writing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Give the real path of a file that may be replaced, and word the errors of writing it."""
    refusal = f"cannot write the file '{printable(os.fspath(path))}'"
    try:
        target = Path(os.path.realpath(resolved(path)))
        if target.exists() and not target.is_file():
            raise InputError(f"{refusal}: it is not a regular file")
        # A rename asks only the folder's leave, and os.access lets the superuser write anything.
        if target.exists() and not (target.stat().st_mode & 0o222 and os.access(target, os.W_OK)):
            raise InputError(f"{refusal}: it is read-only")
        yield target
    except OSError as error:
        if error.errno is None or isinstance(error, ConnectionError):
            raise
        raise InputError(f"{refusal}: {error.strerror}") from None


def writable(path: str | os.PathLike[str]) -> Path:
    """The real path that `replacing` would write. It fails now, and not after an hour of work."""
    with _writing(path) as target, _scratch_for(target):
        return target


def _is_abandoned(scratch: Path, process: int, is_from_here: bool) -> bool:
    import psutil

    is_dead = is_from_here and not psutil.pid_exists(process)
    return is_dead or time.time() - scratch.stat().st_mtime > _ABANDONED_AFTER


@contextmanager
def _scratch_for(target: Path) -> Iterator[Path]:
    """An empty, closed file beside the target, after removing those that killed runs left.

    Its name holds the process and the machine, since a network disk is shared between machines.
    """
    import platform

    name, machine = os.fsencode(target.name), f"-{zlib.crc32(os.fsencode(platform.node())):08x}"
    stem = f".{target.name if len(name) < 200 else zlib.crc32(name)}."
    pattern = re.compile(re.escape(stem) + r"([0-9]{1,9})(-[0-9a-f]{8})?\.part")
    with suppress(OSError):  # A folder may be writable and not readable.
        for other in filter(None, map(pattern.fullmatch, os.listdir(target.parent))):  # noqa: PTH208
            left = target.with_name(other[0])
            with suppress(OSError):
                if _is_abandoned(left, int(other[1]), other[2] in (None, machine)):
                    left.unlink()
    scratch = target.with_name(f"{stem}{os.getpid()}{machine}.part")
    scratch.write_bytes(b"")
    try:
        yield scratch
    finally:
        with suppress(OSError):  # Windows keeps an open file, and a later run removes it.
            scratch.unlink()


def _rename(scratch: Path, target: Path) -> None:
    """Rename with a few retries, since Windows replaces no file that another program has open."""
    for pause in _RENAME_PAUSES:
        with suppress(PermissionError):
            scratch.replace(target)
            return
        time.sleep(pause)
    kept = scratch.replace(target.with_stem(f"{target.stem}-{os.getpid()}"))
    cause = f"another program has it open, or it is not yours; the result is in {quote(kept.name)}"
    raise PermissionError(errno.EACCES, cause)


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Give a scratch path that takes the place of `path` if the block ends without an error.

    The new file keeps the mode and, where allowed, the owner of the old one. The block must close
    what it opens, since Windows renames no open file.

    Raises:
        InputError: The file is read-only, is not a regular file, or cannot be written.
    """
    with _writing(path) as target, _scratch_for(target) as scratch:
        with suppress(OSError):  # There may be no old file, or the disk may keep no modes.
            old = target.stat()
            scratch.chmod(stat.S_IMODE(old.st_mode) | stat.S_IWUSR)
            if sys.platform != "win32":
                os.chown(scratch, old.st_uid if os.geteuid() == 0 else -1, old.st_gid)
        yield scratch
        _rename(scratch, target)
