"""Every scheme as a plain loop over the cells. Nothing here calls carev's own step."""

import functools
import itertools
from collections import Counter

import numpy as np

import carev
from support import PAD_MODES, lively_rule

BOUNDARIES = [*PAD_MODES, "twisted", "twisted:cycle"]


def boundary_name(boundary, q):
    cycle = ",".join(str((state + 1) % q) for state in range(q))
    return boundary.replace("cycle", cycle)


@functools.cache
def _padded_places(boundary, size):
    """For a margin of 8 cells, the cell that each position copies, or -1 - s for a constant."""
    mode = dict(PAD_MODES[boundary])
    if mode["mode"] == "constant":
        mode["constant_values"] = -1 - np.array(mode.get("constant_values", 0))
    return np.pad(np.arange(size), 8, **mode).tolist()


def state_at(row, position, boundary, q):
    crossings, cell = divmod(position, len(row))
    if boundary == "twisted":
        return q - 1 - row[cell] if crossings % 2 else row[cell]
    if boundary == "twisted:cycle":
        return (row[cell] + crossings) % q
    source = _padded_places(boundary, len(row))[position + 8]
    return row[source] if source >= 0 else -1 - source


def output(rule, row, cell, boundary):
    q, value = rule.states.size, 0
    for offset in rule.offsets:
        value = value * q + state_at(row, cell + offset, boundary, q)
    return int(rule.tabulate()[value])


def at_once(rules, row, boundary):
    """A rule for each cell, or None for a cell that stays."""
    return [
        row[cell] if rule is None else output(rule, row, cell, boundary)
        for cell, rule in enumerate(rules)
    ]


def on_blocks(table, width, q, row, start, wraps):
    size, new = len(row), list(row)
    for first in range(start, size if wraps else size - width + 1, width):
        cells = [(first + place) % size for place in range(width)]
        image = table[functools.reduce(lambda value, cell: value * q + row[cell], cells, 0)]
        for cell in reversed(cells):
            image, new[cell] = divmod(image, q)
    return new


def _text(rule):
    return carev.convert(rule, "poly").encodings["poly"].removeprefix("poly:")


def drawn_case(kind, rng, q, narrow=False):
    """The text of a seeded scheme, and its step as a function of a row and a boundary."""

    def drawn():
        left, right = [(1, 1), (0, 1), (1, 0), (2, 1), (0, 2)][
            rng.integers(5 if q == 2 and not narrow else 3)
        ]
        return lively_rule(rng, q, left, right)

    a, b = drawn(), drawn()
    if kind == "uniform":
        return f"poly:{_text(a)}", lambda row, ends: at_once([a] * len(row), row, ends)
    if kind == "then":
        text = f"(poly:{_text(a)}) then (poly:{_text(b)})"
        return text, lambda row, ends: at_once(
            [b] * len(row), at_once([a] * len(row), row, ends), ends
        )
    if kind == "checkerboard":

        def step(row, ends):
            for half in (0, 1):
                row = at_once([a if i % 2 == half else None for i in range(len(row))], row, ends)
            return row

        return f"checkerboard:poly:{_text(a)}", step
    if kind == "sequential":

        def step(row, ends):
            row = list(row)
            for cell in range(len(row)):
                row[cell] = output(a, row, cell, ends)
            return row

        return f"sequential:poly:{_text(a)}", step
    if kind == "vector":
        head, body, tail = ([drawn() for _ in range(rng.integers(n, 3))] for n in (0, 1, 0))

        def step(row, ends):
            last = tail[max(0, len(tail) - len(row)) :]
            first = itertools.islice(
                itertools.chain(head, itertools.cycle(body)), len(row) - len(last)
            )
            return at_once([*first, *last], row, ends)

        texts = ["; ".join(f"poly:{_text(rule)}" for rule in part) for part in (head, body, tail)]
        return "vector:" + "; ".join(filter(None, [texts[0], f"({texts[1]})*", texts[2]])), step
    width = int(rng.integers(1, 4 if q == 2 else 3))
    table = rng.permutation(q**width).tolist()
    if rng.random() < 0.3:
        table[0] = table[1]

    def step(row, ends):
        row = on_blocks(table, width, q, row, 0, False)
        wraps = ends == "periodic" and len(row) % width == 0
        return on_blocks(table, width, q, row, width - 1, wraps) if kind == "margolus" else row

    return f"{kind}:{','.join(map(str, table))}", step


def whole_map(step, boundary, q, size):
    """The image of each configuration, both as digits, in lexicographic order."""
    rows = itertools.product(range(q), repeat=size)
    return {"".join(map(str, row)): "".join(map(str, step(row, boundary))) for row in rows}


def cycle_lengths(images):
    recurrent = set(images)
    while (fewer := {images[each] for each in recurrent}) != recurrent:
        recurrent = fewer
    lengths = Counter()
    while recurrent:
        each, length = next(iter(recurrent)), 0
        while each in recurrent:
            recurrent.remove(each)
            each, length = images[each], length + 1
        lengths[length] += 1
    return dict(lengths)
