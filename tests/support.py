"""The definition of an automaton in plain Python, and rules worth testing it on.

Nothing here calls an engine, so that engines can be held against it.
"""

import contextlib

import numpy as np

import carev

PAD_MODES = {
    "null": {"mode": "constant"},
    "fixed:1,0": {"mode": "constant", "constant_values": (1, 0)},
    "fixed:1,1": {"mode": "constant", "constant_values": (1, 1)},
    "periodic": {"mode": "wrap"},
    "edge": {"mode": "edge"},
    "symmetric": {"mode": "symmetric"},
    "reflect": {"mode": "reflect"},
}
BOUNDARIES = list(PAD_MODES)


def configurations(q, size):
    """Every configuration in lexicographic order, one to a row."""
    return np.indices((q,) * size).reshape(size, -1).T


def step(rule, boundary, rows):
    """The image of each row, padded by numpy.pad and looked up in the rule's table."""
    rows = np.atleast_2d(rows).astype(np.int64)
    q, size = rule.states.size, rows.shape[1]
    left, right = max(0, -rule.offsets[0]), max(0, rule.offsets[-1])
    padded = np.pad(rows, ((0, 0), (left, right)), **PAD_MODES[boundary])
    values = sum(
        padded[:, left + offset : left + offset + size] * q**place
        for place, offset in enumerate(reversed(rule.offsets))
    )
    return rule.tabulate()[values]


def is_reversible(rule, boundary, size):
    images = step(rule, boundary, configurations(rule.states.size, size))
    return len({row.tobytes() for row in images}) == len(images)


def digits(text):
    return np.array([int(digit) for digit in text])


def text(cells):
    return "".join(map(str, cells))


def _permutive(rng, q, width, cell):
    table = rng.permuted(np.tile(np.arange(q), (q ** (width - 1), 1)), axis=1)
    return np.moveaxis(table.reshape((q,) * width), -1, cell).ravel()


def lively_rule(rng, q, left, right):
    """A rule of a kind that often stays reversible past n = 2, as a uniform one hardly does."""
    width = left + right + 1
    cells = configurations(q, width)
    kind = rng.integers(6)
    if kind == 0:
        table = _permutive(rng, q, width, rng.choice([0, left, width - 1]))
    elif kind == 1:  # affine, with the outputs relabelled
        table = rng.permutation(q)[cells @ rng.integers(q, size=width) % q]
    elif kind == 2:  # one cell changes when the others match a landscape
        cell = rng.choice([left, rng.integers(width)])
        matters = (rng.random(width) < 0.85) & (np.arange(width) != cell)
        matches = (cells == rng.integers(q, size=width))[:, matters].all(axis=1)
        table = (cells[:, cell] + matches) % q
    elif kind == 3:  # permutive at both ends
        middle = rng.integers(q, size=q ** max(0, width - 2))
        table = (cells[:, 0] + cells[:, -1] + middle[np.arange(q**width) // q % len(middle)]) % q
    else:  # linear or the identity, with one or two pairs of entries exchanged
        weights = rng.integers(q, size=width) * (kind == 4)
        weights[left] = 1
        table = cells @ weights % q
        for _ in range(rng.integers(1, 3)):
            entry = rng.integers(q**width)
            twin = entry + ((cells[entry, left] + 1) % q - cells[entry, left]) * q**right
            table[[entry, twin]] = table[[twin, entry]]
    return carev.TableRule(carev.Integers(q), range(-left, right + 1), table)


def seeded_rules(seed, count, *, overlaps=16):
    """Lively rules of 2 to 4 states and any radii, 0 included, with at most so many overlaps."""
    rng = np.random.default_rng(seed)
    shapes = [
        (q, left, right)
        for q in (2, 3, 4)
        for left in range(7)
        for right in range(7)
        if q ** (left + right) <= overlaps
    ]
    return [lively_rule(rng, *shapes[rng.integers(len(shapes))]) for _ in range(count)]


def small_sizes(rule, most=4096):
    """The sizes with at most so many configurations."""
    return [size for size in range(1, most.bit_length()) if rule.states.size**size <= most]


def assert_collides(rule, boundary, pair):
    a, b = (np.frombuffer(side.encode(), np.uint8) - ord("0") for side in pair)
    images = step(rule, boundary, [a, b])
    assert pair[0] != pair[1]
    assert np.array_equal(images[0], images[1])


@contextlib.contextmanager
def galois_field(states):
    """A block in which galois has this field, in the mode that compiles nothing."""
    import galois

    p, degree = getattr(states, "characteristic", states.size), getattr(states, "degree", 1)
    fields = [galois.GF(p, compile="python-calculate")]
    if degree > 1:
        named = {"irreducible_poly": states.polynomial, "compile": "python-calculate"}
        fields.append(galois.GF(p, degree, **named))
    yield fields[-1]


def random_expression(rng, q, cells, depth=3):
    """An expression with every operator, on some of these cells."""
    kind = rng.integers(5) if depth else rng.choice([0, 0, 0, 0, 5])
    if kind == 0:
        return carev.Expression.cell(rng.choice(cells))
    if kind == 5:
        return carev.Expression.constant(rng.integers(q))
    parts = [random_expression(rng, q, cells, depth - 1) for _ in range(q + 1 if kind == 4 else 2)]
    if kind == 4:
        return parts[0].select(parts[1:])
    return [parts[0] + parts[1], parts[0] * parts[1], parts[0] ** 2 + parts[1]][kind - 1]


def chi(m):
    """The formula of chi_m (arXiv 2509.20880)."""
    return f"x0 + x{m}" + "".join(f"*(1+x{i})" for i in range(1, m))


def watch_children():
    """A function that gives the child processes that have started since now, and still exist.

    Those that exist now are left out: the solvers of an earlier test wait for another question,
    and end at any moment.
    """
    import psutil

    before = set(psutil.Process().children())
    return lambda: set(psutil.Process().children()) - before
