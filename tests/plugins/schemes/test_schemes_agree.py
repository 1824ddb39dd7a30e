"""Every scheme against a plain loop over the cells, on every boundary and from one cell up."""

import zlib

import cellpylib
import numpy as np
import pytest
from scheme_support import BOUNDARIES, boundary_name, cycle_lengths, drawn_case, whole_map

import carev

KINDS = ["uniform", "vector", "then", "checkerboard", "sequential", "block", "margolus"]
CASES = [
    (kind, boundary)
    for kind in KINDS
    for boundary in BOUNDARIES
    if kind != "uniform" or boundary.startswith("twisted")
]


@pytest.fixture(params=[0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 9))])
def seed(request):
    return request.param


@pytest.mark.parametrize("q", [2, 3])
@pytest.mark.parametrize(("kind", "boundary"), CASES)
def test_every_question_agrees_with_the_loop(kind, boundary, q, seed):
    rng = np.random.default_rng([seed, q, zlib.crc32(f"{kind} {boundary}".encode())])
    text, step = drawn_case(kind, rng, q)
    scheme, ends = carev.parse(text, states=q), boundary_name(boundary, q)
    R = carev.reversibility(scheme, ends)
    assert R.period is not None
    sizes = range(1, 9 if q == 2 else 6)
    closely = rng.choice(sizes[:6], 2)
    for size in sizes:
        images = whole_map(step, boundary, q, size)
        reached = set(images.values())
        assert R(size) == (len(reached) == len(images))
        start = list(images)[rng.integers(len(images))]
        assert carev.evolve(scheme, start, boundary=ends) == images[start]
        if R(size):
            assert carev.evolve(scheme, images[start], -1, boundary=ends) == start
        else:
            a, b = R.collision(size)
            assert a != b
            assert images[a] == images[b]
        if size == R.first_failure:
            assert R.witness.orphan in images.keys() - reached
        if size not in closely:
            continue
        before = [each for each, image in images.items() if image == images[start]]
        found = carev.preimages(scheme, images[start], ends)
        assert (found.count, list(found)) == (len(before), before)
        assert carev.count_orphans(scheme, size, ends) == len(images) - len(reached)
        assert dict(carev.cycles(scheme, size, ends).cycles) == cycle_lengths(images)
        if inverse := carev.inverse(scheme, size, boundary=ends).rule:
            assert carev.evolve(inverse, images[start], boundary=ends) == start
        assert (inverse is not None) == R(size)
        if q == 2:
            table = carev.sbox(scheme, size, ends).table
            assert list(table) == [int(image, 2) for image in images.values()]


@pytest.mark.parametrize("size", [2, 6, 10])
def test_margolus_is_two_steps_of_cellpylib(size):
    rng = np.random.default_rng(size)
    table, row = rng.permutation(4), rng.integers(2, size=size)

    def on_block(cells, step):
        return divmod(table[2 * cells[0] + cells[1]], 2)

    theirs = cellpylib.evolve_block(row[None], block_size=2, timesteps=3, apply_rule=on_block)[-1]
    ours = carev.evolve(f"margolus:{','.join(map(str, table))}", row, boundary="ring")
    assert ours.tolist() == theirs.tolist()


@pytest.mark.parametrize("number", [54, 57, 60, 110])
def test_sequential_is_an_asynchronous_sweep_of_cellpylib(number):
    row = np.random.default_rng(number).integers(2, size=9)
    rule = cellpylib.AsynchronousRule(
        lambda cells, cell, step: cellpylib.nks_rule(cells, number), update_order=range(9)
    )
    theirs = cellpylib.evolve(row[None], timesteps=10, apply_rule=rule)[-1]
    assert carev.evolve(f"sequential:{number}", row, boundary="ring").tolist() == theirs.tolist()


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("engine", ["sets", "pairs"])
def test_both_table_engines_give_the_whole_of_r(engine, boundary, seed):
    rng = np.random.default_rng([seed, zlib.crc32(boundary.encode())])
    for _ in range(2):
        text, step = drawn_case("vector", rng, 2, narrow=True)
        R = carev.reversibility(text, boundary_name(boundary, 2), engine=engine)
        assert (R.engine, R.period is None) == (engine, False)
        assert all(
            R(n) == (len({*whole_map(step, boundary, 2, n).values()}) == 2**n) for n in range(1, 9)
        )
        far = carev.reversibility(text, boundary_name(boundary, 2), engine="brute", sizes="10-13")
        assert far.sizes == {size: R(size) for size in range(10, 14)}
