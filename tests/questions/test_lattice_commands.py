"""The commands about one lattice, run in this process."""

import json
import re
import shlex

import pytest

from carev._cli import _run

CHI = "x0+(1+x1)*x2"
SIGMA = "'word:32:rotr(x,17) ^ rotr(x,19) ^ (x >> 10)'"
MIX = "'word:x ^ rotr(x,11) ^ rotr(x,16)'"


@pytest.fixture
def call(capsys):
    def call(line):
        status = _run(shlex.split(line))
        printed = capsys.readouterr()
        return status, printed.out, printed.err

    return call


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("cycles 30", 2, "how many cells"),
        ("cycles 30 4 --size 5", 2, "one size"),
        ("inverse 30 --size 1-4", 2, "one size"),
        ("cycles 30 4 --from 101", 2, "3 cells, not 4"),
        ("cycles vector:90,150 3", 2, "2 cells only"),
        ("evolve 30 1 --background x", 2, "one state"),
        ("evolve 30 11 --background 0 --steps -1", 2, "no preimage"),
        ("cycles 30 12 --max-memory 1K", 3, "--max-memory"),
        (f"inverse {CHI} --size 63 --boundary ring", 3, "formulas were not found"),
    ],
)
def test_refusals(call, line, status, message):
    done = call(line)
    assert done[0] == status
    assert message in done[2]


def test_the_table_pastes_into_sagemath_and_c(call):
    out = call(f"sbox {CHI} 3 --boundary ring")[1]
    assert "SBox([0, 5, 3, 2, 6, 1, 4, 7])" in out
    assert "const uint8_t sbox[8] = {0, 5, 3, 2, 6, 1, 4, 7};" in out


def rotr(x, by):
    return (x >> by | x << 32 - by) & 0xFFFFFFFF


def test_machine_words_are_answered_in_hex(call):
    x = 0x0BADF00D
    image = f"{rotr(x, 17) ^ rotr(x, 19) ^ x >> 10:#010x}"
    assert call(f"evolve {SIGMA} 0xbadf00d")[1].startswith(image)
    assert call(f"evolve {SIGMA} {x:032b}")[1].startswith(image)
    assert call(f"evolve {SIGMA} {image} --steps -1")[1].startswith("0x0badf00d")
    assert call(f"evolve {MIX} 0x0badf00d")[1].startswith(f"{x ^ rotr(x, 11) ^ rotr(x, 16):#010x}")
    assert re.match(
        "0x00000001 lies on a cycle of length 32", call(f"cycles {MIX} 32 --from 0x1")[1]
    )


@pytest.mark.parametrize("word", [f"{MIX} --size 32", MIX.replace("word:", "word:32:")])
def test_the_inverse_of_rotations_is_in_rotations(call, word):
    undo = json.loads(call(f"inverse {word} --json")[1])["word"]
    assert "rot" in undo
    x = 0x0BADF00D
    image = f"{x ^ rotr(x, 11) ^ rotr(x, 16):#010x}"
    assert call(f"evolve '{undo}' {image}")[1].startswith("0x0badf00d")
