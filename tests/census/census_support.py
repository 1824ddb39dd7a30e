"""Plain enumeration of whole rule spaces, to hold the census against. It calls no census code."""

import contextlib
import csv
import functools
import itertools
from unittest import mock

import numpy as np

import carev
from carev._base import progress
from carev._census.running.scheduling import Tally
from support import PAD_MODES, configurations


@functools.cache
def every_table(q, width):
    """Row r is the table of rule r."""
    return np.ascontiguousarray(configurations(q, q**width)[:, ::-1], np.uint8)


def number(table, q):
    return sum(int(output) * q**entry for entry, output in enumerate(table))


def table_of(rule, q, width):
    return [rule // q**entry % q for entry in range(q**width)]


def as_rule(rule, q, offsets):
    return carev.TableRule(carev.Integers(q), offsets, table_of(int(rule), q, len(offsets)))


def bijective(tables, q, offsets, boundary, size):
    """For each table, whether all the configurations of this size have different images."""
    left, right = max(0, -offsets[0]), max(0, offsets[-1])
    padded = np.pad(configurations(q, size), ((0, 0), (left, right)), **PAD_MODES[boundary])
    images = np.zeros((len(tables), q**size), np.uint16)
    for cell in range(left, left + size):
        entries = sum(padded[:, cell + o] * q**place for place, o in enumerate(offsets[::-1]))
        images = images * q + tables[:, entries]
    return (np.sort(images, axis=1) == np.arange(q**size)).all(axis=1)


def strict_rules(tables, q, offsets, boundary):
    """The definition on short lattices, and then an engine on the few rules that are left."""
    rules = np.arange(len(tables))
    for size in range(1, 8 if q == 2 else 6):
        rules = rules[bijective(tables[rules], q, offsets, boundary, size)]
    return tuple(
        rule
        for rule in rules.tolist()
        if carev.reversibility(as_rule(rule, q, offsets), boundary).strict
    )


def is_onto(table, q):
    """Whether no word is an orphan: the set of windows that spell it is never empty."""
    windows = len(table) // q
    waiting = [frozenset(range(windows))]
    seen = set(waiting)
    for node, output in ((node, output) for node in waiting for output in range(q)):
        words = (window * q + cell for window in node for cell in range(q))
        after = frozenset(word % windows for word in words if table[word] == output)
        if not after:
            return False
        if after not in seen:
            seen.add(after)
            waiting.append(after)
    return True


def moved(rule, q, width, mirror=False, inputs=None, outputs=None):
    """The rule's number after a symmetry."""
    inputs, outputs, table = inputs or range(q), outputs or range(q), table_of(rule, q, width)
    windows = itertools.product(range(q), repeat=width)
    entries = (number([inputs[c] for c in (w if mirror else w[::-1])], q) for w in windows)
    return number([outputs[table[entry]] for entry in entries], q)


def listening(listener, **options):
    """A census that tells `listener` of its progress."""
    token = progress.listener.set(listener)
    try:
        return carev.census(**options)
    finally:
        progress.listener.reset(token)


def interrupted(units, **options):
    """A census that gets Ctrl-C once so many units are counted, while it adds up the next one.

    Returns None, unless the census has no more units than that.
    """
    counter, after = itertools.count(), Tally.after

    def interrupting(*arguments):
        tally = after(*arguments)
        if next(counter) == units:
            raise KeyboardInterrupt
        return tally

    with mock.patch.object(Tally, "after", interrupting), contextlib.suppress(KeyboardInterrupt):
        return carev.census(**options)
    return None


def holds(rule, where, boundary):
    if where in ("injective", "surjective"):
        return getattr(carev.classify(rule), where)
    R = carev.reversibility(rule, boundary)
    return R.strict if where == "strict" else R(int(where.removeprefix("size=")))


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def offer(**properties):
    hook = staticmethod(carev.hookimpl(lambda: properties))
    carev.register(type("Plugin", (), {"register_properties": hook})())
