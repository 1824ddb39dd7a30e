"""Checkpoints, in format versions 1 and 2. docs/reference/census.md describes them.

Version 2 is that of a census that asks its members one by one. It adds the fingerprints of the
family and the properties, and the undecided members. Any other census still writes version 1.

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
from typing import Any, BinaryIO

from carev._base.errors import InputError
from carev._base.files import read_text, replacing, writable
from carev._base.integers import format_integer, parse_integer
from carev._base.text import printable, quote
from carev._census.families.fingerprints import fingerprints, particulars
from carev._census.families.judging import FamilyQuestion
from carev._census.running.listing import Spool
from carev._census.running.locking import exclusive
from carev._census.running.scheduling import Tally
from carev._census.work import Group, Job, Question, Undecided
from carev._model.wiring import Wiring

FORMAT, VERSIONS = "carev census checkpoint", (1, 2)

_OUTSIDE = 64  # cells at each end by which a family's boundary is known; part of the format
_FAR_OUTSIDE = 4096  # likewise, for the digest of the particulars
_MEND = "name another file, or delete this one to start again"


def _digest(value: Any) -> str:
    text = json.dumps(value, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(text.encode()).hexdigest()


def _outside(question: FamilyQuestion, sizes: Iterable[int], reach: int) -> list[int]:
    """Members may be of any width and any number of states, so the boundary is asked directly."""
    outside = []
    for size, distance in itertools.product(sizes, range(1, reach + 1)):
        for position in (-distance, size - 1 + distance):
            with suppress(InputError):  # it need not be declared further out than the rules read
                outside.append(Wiring(question.boundary, sys.maxsize, size).source(position))
    return outside


def _particulars(question: FamilyQuestion) -> str:
    """More of what decides the answer. It stands apart, since 1.1.0 wrote version 2 without it."""
    first = question.members.first or question.members.reading
    reach = max(_FAR_OUTSIDE, -first.offsets[0], first.offsets[-1])
    return _digest([*particulars(question.members), _outside(question, [100], reach)])


def _family_identity(question: FamilyQuestion) -> dict[str, Any]:
    reading = question.members.reading
    return {
        "states": format_integer(reading.states.size),
        "offsets": list(reading.offsets),
        "boundary": _digest(_outside(question, (*range(1, 9), 100), _OUTSIDE)),
        "where": str(question.condition),
        "by_function": question.by_function,
        "up_to_symmetry": question.symmetric is not None,
        "listing": question.listing,
        "by_automaton": question.passing is not None,
        **fingerprints(question),
    }


def _identity(question: Question | FamilyQuestion) -> dict[str, Any]:
    """What decides the answer. A boundary counts by what it does, whatever it is called."""
    if isinstance(question, FamilyQuestion):
        return _family_identity(question)
    space = question.space
    return {
        "states": space.q,
        "offsets": list(space.offsets),
        "boundary": _digest(space.outside),
        "where": f"size={format_integer(question.size)}" if question.size else question.where,
        "up_to_symmetry": question.up_to_symmetry,
        "listing": question.listing,
    }


class Checkpoint:
    """One census's checkpoint file."""

    def __init__(
        self, path: str | os.PathLike[str], question: Question | FamilyQuestion, title: str
    ) -> None:
        self._name = f"the checkpoint '{printable(os.fspath(path))}'"
        self.path = writable(path)
        self.rules_path = self.path.with_name(self.path.name + ".carev-rules")
        self._census, self._title = _identity(question), title
        self._version = 1 if isinstance(question, Question) else 2
        self._particulars = None if isinstance(question, Question) else _particulars(question)
        self._saved: Tally | None = None
        self._stream: BinaryIO | None = None

    def locked(self) -> AbstractContextManager[None]:
        """Keep other runs out. All reading and writing goes inside this block."""
        return exclusive(self.path, self._name)

    def _damaged(self, how: str) -> InputError:
        return InputError(f"{self._name} is damaged: {how}; {_MEND}")

    def _changed(self, saved: Any) -> str | None:
        """The family or property that is not what it was, in a census of the same title."""
        if self._version == 1 or not isinstance(saved, dict):
            return None
        if saved.get("members") != self._census["members"]:
            return "the family"
        old = saved.get("properties")
        for name, digest in self._census["properties"].items():
            if not isinstance(old, dict) or old.get(name) != digest:
                return f"the property '{name}'"
        return None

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
        if data.get("census") != self._census:
            if data.get("title") == self._title and (changed := self._changed(data.get("census"))):
                raise InputError(f"{changed} has changed since {self._name} was written; {_MEND}")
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
            "version": self._version,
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
        if self._version > 1:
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
