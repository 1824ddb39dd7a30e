"""The list of rules: gathered on disk in any order, then sorted and written in little memory."""

import csv
import itertools
import json
import os
import re
import tempfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, TextIO

import attrs
import numpy as np

from carev._base import progress
from carev._base.errors import InputError
from carev._base.files import replacing
from carev._base.integers import Array, format_integer
from carev._base.text import printable, quote
from carev._census.families.judging import Judge
from carev._census.families.members import Members
from carev._census.families.templates import COLUMNS
from carev._census.spaces.numbering import record_bytes
from carev._census.work import FIGURE, NOT_FOUND, TOO_LONG, Function, Query
from carev._plugin_api.registry import registry

KIND = np.dtype(">u4")  # This follows a rule's number in its record, and gives the place of its R.
UNDECIDED = 2**32 - 1  # A member that hit a limit has this kind.
SORTED_AT_ONCE = 1 << 22  # So many bytes are sorted in memory. More would need fewer files.
_WRITTEN_AT_ONCE = 1 << 14  # So many rules are turned into text at once.
_FORMATS = {".csv": "csv", ".jsonl": "jsonl", ".ndjson": "jsonl"}


@attrs.frozen
class Spool:
    """Records of one width in a file, which is read only once they are all there.

    Attributes:
        folder: Where sorting may keep files of its own.
    """

    stream: BinaryIO
    width: int
    folder: Path | None

    def append(self, records: Array, checksum: int) -> int:
        """Add rows of bytes. Returns the CRC-32 of the file, given what it was before."""
        data = records.tobytes()
        self.stream.write(data)
        return zlib.crc32(data, checksum)

    def blocks(self) -> Iterator[Array]:
        """The records as they are stored."""
        self.stream.seek(0)
        while data := self.stream.read(max(1, SORTED_AT_ONCE // self.width) * self.width):
            yield np.frombuffer(data, np.uint8).reshape(-1, self.width)

    def ascending(self, column: int = 0) -> Iterator[Array]:
        """The records in order. All agree before `column`.

        Too many for memory are dealt into a file for each value of the next four bits, which
        keeps few files open, and each of those is sorted in turn.
        """
        if self.stream.seek(0, os.SEEK_END) <= SORTED_AT_ONCE or column == 2 * self.width:
            for block in self.blocks():
                yield np.sort(block.view(f"S{self.width}"), axis=0).view(np.uint8)
            return
        piles = [tempfile.TemporaryFile(dir=self.folder) for _ in range(16)]  # noqa: SIM115
        try:
            for block in self.blocks():
                digits = block[:, column // 2] >> (0 if column % 2 else 4) & 15
                for digit in np.unique(digits):
                    piles[digit].write(block[digits == digit].tobytes())
            for pile in piles:
                yield from Spool(pile, self.width, self.folder).ascending(column + 1)
                pile.close()
        finally:
            for pile in piles:
                pile.close()

    def rules(self, query: Query) -> Iterator[tuple[list[int], list[int], Array]]:
        """The numbers in ascending order, some at a time, with their kinds and figures' bytes."""
        width = record_bytes(query.places)
        end = width + FIGURE * len(query.compared)
        for block in self.ascending():
            for start in range(0, len(block), _WRITTEN_AT_ONCE):
                part = block[start : start + _WRITTEN_AT_ONCE]
                data = part[:, :width].tobytes()
                numbers = [int.from_bytes(data[i : i + width]) for i in range(0, len(data), width)]
                kinds = np.frombuffer(part[:, end:].tobytes(), KIND).tolist()
                yield numbers, kinds, part[:, width:end]


def record_width(query: Query) -> int:
    """The bytes of a record: the rule's number, then its figures, and then perhaps its kind."""
    width = record_bytes(query.places) + FIGURE * len(query.compared)
    has_kinds = query.by_function or query.members is not None
    return width + KIND.itemsize if has_kinds else width


def check_columns(members: Members, compared: Sequence[str]) -> None:
    """Refuse a listing in which a figure would share its name with another column."""
    for name in compared:
        if name in (*COLUMNS, *members.names):
            raise InputError(f"the listing would have two columns '{name}'; rename one of them")


def output_format(path: str | os.PathLike[str]) -> str:
    """The format that a file's suffix asks for."""
    name = quote(os.fspath(path))
    if (found := _FORMATS.get(Path(path).suffix.lower())) is None:
        raise InputError(f"the output {name} must end in .csv, or in .jsonl for JSON Lines")
    return found


@contextmanager
def _whole(path: str | os.PathLike[str]) -> Iterator[TextIO]:
    """A text file that appears once it is whole."""
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as stream:
        yield stream
        stream.flush()
        os.fsync(stream.fileno())


def write(
    path: str | os.PathLike[str],
    spool: Spool,
    query: Query,
    count: int,
    functions: Sequence[Function] | None,
) -> None:
    """Write the rules, each with its R if `functions` are given. The file appears when whole."""
    names = () if functions is None else ("prefix", "cycle")
    columns: Sequence[Sequence[str]] = functions or [()]
    if output_format(path) == "csv":
        header, start = ",".join(["rule", *names]) + "\n", ""
        endings = [",".join(["", *function]) + "\n" for function in columns]
    else:
        header, start = "", '{"rule": "'
        rows = [dict(zip(("rule", *names), ("", *f), strict=True)) for f in columns]
        endings = [json.dumps(row).removeprefix(start) + "\n" for row in rows]
    digits = str if spool.width < 200 else format_integer
    with _whole(path) as stream:
        stream.write(header)
        done = 0
        for numbers, kinds, _ in spool.rules(query):
            rules = zip(numbers, kinds or itertools.repeat(0), strict=False)
            stream.write("".join([start + digits(rule) + endings[kind] for rule, kind in rules]))
            done += len(numbers)
            progress.report("writing the list", done, count)


def _cell(text: str) -> str:
    """Text for CSV. A spreadsheet would run a cell that starts like a formula."""
    text = text if text.isprintable() else "\n".join(map(printable, text.expandtabs().split("\n")))
    return f"'{text}" if re.match("[=+@]|-(?![0-9]*(?:[.][0-9]+)?$)", text) else text


def write_members(
    path: str | os.PathLike[str],
    spool: Spool,
    query: Query,
    count: int,
    functions: Sequence[Function] | None,
    with_verdicts: bool,
) -> None:
    """Write members in their family's order, each with its parameters, figures and perhaps R."""
    assert query.members is not None
    members, compared, judge = query.members, query.compared, Judge(query)
    names = ["rule", *members.names, *compared]
    if functions is not None:
        names += ["prefix", "cycle"]
    if with_verdicts:
        names.append("verdict")
    is_csv, done = output_format(path) == "csv", 0
    with _whole(path) as stream:
        table = csv.writer(stream, lineterminator="\n")
        if is_csv:
            table.writerow(names)
        for records in spool.rules(query):
            for place, kind, figures in zip(*records, strict=True):
                text = members.text(place)
                if text.startswith(("+", "-")):  # Only a formula does, and this keeps it text.
                    text = registry().prefixed("formulas", text)
                row: list[str | None] = [text, *members.parameters(place).values()]
                for name, figure in zip(compared, figures.tobytes().decode().split(), strict=True):
                    if figure == TOO_LONG:
                        row.append(judge.figure_text(name, members.rule(place), {}))
                    else:
                        row.append(None if figure == NOT_FOUND else figure)
                if functions is not None:
                    row += (None, None) if kind == UNDECIDED else functions[kind]
                if with_verdicts:
                    row.append("undecided" if kind == UNDECIDED else "passes")
                if is_csv:
                    table.writerow([_cell(each or "") for each in row])
                else:
                    stream.write(json.dumps(dict(zip(names, row, strict=True))) + "\n")
                progress.report("writing the list", done := done + 1, count)
