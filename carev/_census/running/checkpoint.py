"""Checkpoints, whose format docs/reference/census.md describes.

A census that a search or a grouping answers alone writes version 1. One that asks its members one
by one writes version 3, which adds the undecided members, and the fingerprints of the family and
the properties. Version 2 is only read. Its fingerprints hold under one version of Python.

The file is a `Tally` as JSON, replaced whole each time. When rules are listed, their records
grow in a second file. That one reaches the disk first, so it can only be ahead of the tally,
and what it holds beyond the tally's count is cut off on resuming.
"""

import hashlib
import itertools
import json
import os
import sys
import warnings
import zlib
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

import filelock

from carev._base.errors import InputError
from carev._base.files import read_text, replacing, writable
from carev._base.integers import format_integer, parse_integer
from carev._base.text import printable, quote
from carev._census.families import fingerprints
from carev._census.families.members import Members
from carev._census.running.listing import Spool
from carev._census.running.scheduling import Tally
from carev._census.work import Group, Job, Query, Undecided
from carev._model.boundary import Boundary, Constant, cell_and_twist, constant_state
from carev._model.rule import Rule
from carev._model.vector import RuleVector

FORMAT, VERSIONS = "carev census checkpoint", (1, 2, 3)

# A family's boundary is known by so many cells beyond each end, on a few lattices and on one long
# one. Both numbers are part of the format.
_OUTSIDE, _FAR_OUTSIDE = 64, 4096
_MEND = "name another file, or delete this one to start again"


def _digest(value: Any) -> str:
    text = json.dumps(value, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(text.encode()).hexdigest()


def _outside(boundary: Boundary, sizes: Iterable[int], reach: int) -> list[object]:
    """The sources beyond the ends, as `Wiring` numbers them, each with its twist if it has one.

    Members may have any number of states, and a `Wiring` would hold the boundary against one.
    """
    outside: list[object] = []
    for size, distance in itertools.product(sizes, range(1, reach + 1)):
        for position in (-distance, size - 1 + distance):
            with suppress(InputError):  # A boundary may end where the rules stop reading.
                found, twist = cell_and_twist(boundary, position, size)
                if isinstance(found, Constant):
                    outside.append(~constant_state(boundary, found, sys.maxsize))
                else:
                    outside.append([found.distance, twist.permutation] if twist else found.distance)
    return outside


def _particulars(members: Members, boundary: Boundary) -> str:
    """More of what decides the answer. It stands apart, since version 2 may lack it."""
    first = members.first if isinstance(members.first, Rule | RuleVector) else members.reading
    reach = max(_FAR_OUTSIDE, -first.offsets[0], first.offsets[-1])
    return _digest([*fingerprints.particulars(members), _outside(boundary, [100], reach)])


def _identity(query: Query) -> dict[str, Any]:
    """The options that decide the answer. A boundary counts by what it does, not by its name."""
    shared: dict[str, Any] = {"up_to_symmetry": query.up_to_symmetry, "listing": query.listing}
    if query.size is not None:
        shared["size"] = format_integer(query.size)
    if query.generated is not None:
        generator = vars(query.properties[query.generated])["generator"]
        shared["generator"] = f"{query.generated} {generator.version}"
    if query.members is not None:
        return {
            "states": format_integer(query.members.reading.states.size),
            "offsets": list(query.members.reading.offsets),
            "boundary": _digest(_outside(query.boundary, (*range(1, 9), 100), _OUTSIDE)),
            "where": str(query.condition),
            "by_function": query.by_function,
            "by_automaton": query.passing is not None,
            **shared,
        }
    assert query.space is not None
    return {
        "states": query.space.q,
        "offsets": list(query.space.offsets),
        "boundary": _digest(query.space.outside),
        "where": "function" if query.by_function else str(query.condition),
        **shared,
    }


@contextmanager
def _exclusive(path: Path, name: str) -> Iterator[None]:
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
        mend = "stop that one first"
        if isinstance(lock, filelock.SoftFileLock):
            mend += f", or delete '{printable(marker.name)}' if none is left"
        raise InputError(f"{name} is in use by another run; {mend}") from None
    except OSError as error:
        raise InputError(f"cannot lock {name}: {error.strerror}") from None
    try:
        yield
    finally:
        # The file goes while the lock is still held, which is safe because filelock does not count
        # a lock on a file without a name. Windows refuses, and there filelock removes it itself.
        if not isinstance(lock, filelock.SoftFileLock):
            with suppress(OSError):
                native.unlink()
        lock.release()


class Checkpoint:
    """One census's checkpoint file."""

    def __init__(self, path: str | os.PathLike[str], query: Query, title: str) -> None:
        self._name = f"the checkpoint '{printable(os.fspath(path))}'"
        self.path = writable(path)
        self.rules_path = self.path.with_name(self.path.name + ".carev-rules")
        self._census, self._title = _identity(query), title
        self._particulars = self._family = None
        self._properties: dict[str, fingerprints.Fingerprint] = {}
        if (members := query.members) is not None:
            self._particulars = _particulars(members, query.boundary)
            self._family = fingerprints.of_family(members)
            self._properties = {
                name: fingerprints.of_property(name, query, members)
                for name in sorted(query.properties)
            }
        self._saved: Tally | None = None
        self._stream: BinaryIO | None = None

    def locked(self) -> AbstractContextManager[None]:
        """Keep other runs out. All reading and writing goes inside this block."""
        return _exclusive(self.path, self._name)

    def predates_generator(self) -> bool:
        """Whether the file is of this census, but from when its property generated nothing.

        Its units are then those of a search or of every table, and the census goes on with those.
        """
        if "generator" not in self._census:
            return False
        # Whatever is wrong with the file is reported when it is loaded.
        with suppress(OSError, ValueError, LookupError, TypeError, RecursionError):
            saved = json.loads(self.path.read_bytes())["census"]
            others = self._census.keys() - {"generator"}
            return "generator" not in saved and all(saved[k] == self._census[k] for k in others)
        return False

    def _damaged(self, how: str) -> InputError:
        return InputError(f"{self._name} is damaged: {how}; {_MEND}")

    def _changed(self, family: Any, properties: Any) -> str | None:
        """The family or property that does not match its saved fingerprint, if there is one."""
        if self._family is not None and not self._family.matches(family):
            return "the family"
        for name, fingerprint in self._properties.items():
            if not (isinstance(properties, dict) and fingerprint.matches(properties.get(name))):
                return f"the property '{name}'"
        return None

    def _check_census(self, data: dict[str, Any]) -> None:
        """Refuse the file of another census."""
        saved = dict(data["census"]) if isinstance(data.get("census"), dict) else {}
        changed = self._changed(saved.pop("members", None), saved.pop("properties", None))
        if changed and data.get("title") == self._title:
            cause = f"{changed} has changed since {self._name} was written"
            if data["version"] == 2:
                cause += ", or another version of Python wrote it, and only that one can go on"
            elif (python := data.get("python")) != fingerprints.PYTHON:
                cause += f" under Python {printable(str(python))}, or its source cannot be read"
            raise InputError(f"{cause}; {_MEND}")
        if changed or saved != self._census:
            raise InputError(
                f"{self._name} belongs to another census ({printable(str(data.get('title')))})"
                f" than this one ({printable(self._title)}); repeat its options, or name another"
                " file"
            )
        if data.get("particulars", self._particulars) != self._particulars:
            raise InputError(
                f"the members, their states or the boundary have changed since {self._name} was"
                f" written; {_MEND}"
            )

    def _read(self) -> dict[str, Any] | None:
        """The file's content, if there is any, once it is known to be this census's and whole."""
        if not self.path.exists():
            return None
        if not self.path.stat().st_size:
            if self.rules_path.exists() and self.rules_path.stat().st_size:
                raise self._damaged("it is empty, though rules were listed beside it")
            # A script may have made it, as mktemp does, and there is nothing left to lose.
            warnings.warn(f"{self._name} is empty, so the census starts again", stacklevel=2)
            return None
        text = read_text(self.path)
        try:
            data = json.loads(text)
        except (ValueError, RecursionError):
            if FORMAT in text:
                raise self._damaged("it is not complete JSON") from None
            data = None
        if not isinstance(data, dict) or data.get("format") != FORMAT:
            raise InputError(f"{self._name} is some other kind of file; name a new one")
        if not isinstance(data.get("version"), int):
            raise self._damaged("its version is not a whole number")
        if data["version"] not in VERSIONS:
            raise InputError(
                f"{self._name} has format version {quote(data['version'])}, and this carev"
                f" reads up to {max(VERSIONS)}; use the carev that wrote it, or name another file"
            )
        if data.pop("sha256", None) != _digest(data):
            raise self._damaged("its content does not match its checksum")
        self._check_census(data)
        return data

    def load(self, job: Job) -> Tally:
        """Where the census stands: at its start, if there is no file yet. Nothing is written."""
        if (data := self._read()) is None:
            return Tally((job.first,))
        try:
            groups = {
                (group["prefix"], group["cycle"]): Group(
                    parse_integer(group["count"]), tuple(map(parse_integer, group["examples"]))
                )
                for group in data["classes"]
            }
            pending = tuple(tuple(map(parse_integer, unit.split())) for unit in data["pending"])
            undecided = Undecided()
            if data["version"] > 1:
                examples = [(parse_integer(at), str(why)) for at, why in data["undecided_examples"]]
                undecided = Undecided(parse_integer(data["undecided"]), tuple(examples))
            count, checksum = parse_integer(data["count"]), int(data["rules_crc32"])
            tally = Tally(pending, count, groups, checksum, undecided)
        except (AttributeError, KeyError, TypeError, ValueError):
            raise self._damaged("a value is missing or of the wrong kind") from None
        if len(set(pending)) < len(pending) or not all(map(job.holds, pending)):
            raise self._damaged("its pending work is no part of this census")
        self._saved = tally
        return tally

    @contextmanager
    def spool(self, tally: Tally, width: int) -> Iterator[Spool]:
        """The file of records, holding exactly those that the tally has counted."""
        name = f"'{printable(self.rules_path.name)}'"
        writable(self.rules_path)
        records = tally.count + tally.undecided.count
        if records and not self.rules_path.exists():
            raise InputError(f"{self._name} needs its rules, {name}, beside it; {_MEND}")
        with self.rules_path.open("a+b") as stream:
            length, checksum = records * width, 0
            stream.seek(0)
            while data := stream.read(min(1 << 20, length - stream.tell())):
                checksum = zlib.crc32(data, checksum)
            if (stream.tell(), checksum) != (length, tally.checksum):
                raise self._damaged(f"{name} does not hold the rules that were counted")
            stream.truncate(length)
            self._stream = stream
            yield Spool(stream, width, self.path.parent)

    def save(self, tally: Tally) -> None:
        """Replace the file. A crash leaves either the old one or the new."""
        if tally is self._saved:
            return
        if self._stream is not None:
            self._stream.flush()
            os.fsync(self._stream.fileno())
        data: dict[str, Any] = {
            "format": FORMAT,
            "version": 1,
            "title": self._title,
            "census": self._census,
            "count": format_integer(tally.count),
            "classes": [
                {
                    "prefix": prefix,
                    "cycle": cycle,
                    "count": format_integer(group.count),
                    "examples": [format_integer(rule) for rule in group.examples],
                }
                for (prefix, cycle), group in tally.groups.items()
            ],
            "rules_crc32": tally.checksum,
            "pending": [" ".join(map(format_integer, unit)) for unit in tally.pending],
        }
        if self._family is not None:
            properties = {name: each.to_json() for name, each in self._properties.items()}
            data["version"], data["python"] = 3, fingerprints.PYTHON
            data["census"] = {
                **self._census,
                "members": self._family.to_json(),
                "properties": properties,
            }
            data["particulars"] = self._particulars
            data["undecided"] = format_integer(tally.undecided.count)
            data["undecided_examples"] = [
                [format_integer(place), why] for place, why in tally.undecided.examples
            ]
        with replacing(self.path) as scratch, scratch.open("w", encoding="ascii") as stream:
            stream.write(json.dumps({**data, "sha256": _digest(data)}, indent=1) + "\n")
            stream.flush()
            os.fsync(stream.fileno())
        self._saved = tally
