"""The time and memory of `cycles` by size, and the other questions about one lattice.

python benchmarks/cycles.py [sizes] [beside] [algebra] [sweeps] [largest] [--baseline PROGRAM]

`beside` times a program that is called as PROGRAM RULE LEFT RIGHT N, and prints the orphans of
that ring and then each length of cycle with its count.
"""

import json
import random

from measuring import Bench, head, main, row

CHI = "x0 + (1 + x1)*x2"
RING = "--boundary", "ring"


def sizes(bench: Bench) -> None:
    columns = "Rule", "Boundary", "Cells", "Seconds", "MiB", "Nanoseconds a configuration"
    head("Visiting every configuration", *columns)
    for rule, boundary, listed in [
        ("30", "ring", (13, 20, 24, 26, 28, 30)),
        ("45", "ring", (13, 21, 25, 27, 29)),
        ("30", "null", (13, 20, 24, 26)),
        (CHI, "null", (13, 20, 24, 26)),
    ]:
        for size in listed:
            run = bench.carev("cycles", rule, size, "--boundary", boundary)
            each = run.seconds * 1e9 / 2**size
            row(rule, boundary, size, f"{run.seconds:.2f}", f"{run.mebibytes:.0f}", f"{each:,.1f}")


def beside(bench: Bench) -> None:
    if not bench.options.baseline:
        return
    head("Beside a program that visits every configuration", "Work", "Seconds", "MiB", "Target")
    for rule, size in [(30, 26), (45, 27)]:
        theirs = bench.process(bench.options.baseline, rule, 1, 1, size)
        ours = bench.carev("cycles", rule, size, *RING, "--json")
        found, (orphans, *pairs) = json.loads(ours.output), theirs.output.split()
        cycles = dict(zip(pairs[::2], pairs[1::2], strict=True))
        if (found["orphans"], found["cycles"]) != (orphans, cycles):
            raise SystemExit(f"the two disagree about rule {rule} on {size} cells")
        row(f"The program, rule {rule}, {size} cells", f"{theirs.seconds:.2f}", "", "")
        bench.against("carev", ours, 1 + theirs.seconds / 2)


def algebra(bench: Bench) -> None:
    head("Other questions about one lattice", "Work", "Seconds", "MiB", "Target")
    vector = "vector:" + ",".join(random.Random(0).choices(["90", "150"], k=64))
    one = "0" * 36 + "1"
    for name, seconds, *arguments in [
        ("Cycles of rule 90 on 37 cells", 2, "cycles", 90, 37, *RING),
        ("The same from a single 1", 2, "cycles", 90, "--from", one, *RING),
        ("Cycles of three rotations on 32 cells", 2, "cycles", "x0+x11+x16", 32, *RING),
        ("Cycles of 64 rules 90 and 150", 3, "cycles", vector),
        ("10^15 steps of rule 90", 2, "evolve", 90, one, "--steps", "10^15", *RING),
        ("Inverse of three rotations", 2, "inverse", "x0+x11+x16", "--size", 32, *RING),
        ("Inverse of χ on 15 cells", 3, "inverse", CHI, "--size", 15, *RING),
        ("S-box on 12 cells", 5, "sbox", "x0 + x1*x2 + x[-1]*x[-2]", 12, "--boundary", "reflect"),
    ]:
        bench.against(str(name), bench.carev(*arguments), seconds)


def sweeps(bench: Bench) -> None:
    head("Sweeps on rings", "Work", "Seconds", "MiB", "Target")
    for rules, listed, seconds in [("0-255", "1-16", 15), ("30", "1-24", 5)]:
        run = bench.carev("cycles", rules, "--sizes", listed, *RING)
        bench.against(f"`cycles {rules} --sizes {listed}`", run, seconds, 2048)


def largest(bench: Bench) -> None:
    head("A ring of 32 cells", "Rule", "Seconds", "MiB", "Target")
    for name, *rule in [("30", 30), ("16740555, a bijection", 16740555, "--radius", 2)]:
        run = bench.carev("cycles", *rule, 32, *RING)
        target = bench.verdict(run.mebibytes <= 4096, "4,096 MiB")
        row(name, f"{run.seconds:.1f}", f"{run.mebibytes:.0f}", target)


if __name__ == "__main__":
    main(__doc__, sizes, beside, algebra, sweeps, largest, baselines=["baseline"])
