"""Update schemes: R for all n, long sweeps in place, and cycles beside a uniform rule's.

python benchmarks/schemes.py [sizes] [sweeps] [cycles] [contracts]
"""

import random
from pathlib import Path

from measuring import Bench, head, main, row

TEXTS = [
    "vector:150,(90,150)*,60",
    "vector:x0; (x0+x1; 150)*",
    "(30) then (90)",
    "checkerboard:54",
    "sequential:54",
    "block:0,2,1,3",
    "margolus:0,2,1,3",
]
BOUNDARIES = ["null", "fixed:1,0", "ring", "edge", "symmetric", "reflect", "twisted"]
COLUMNS = "Work", "Seconds", "MiB", "Target"


def sizes(bench: Bench) -> None:
    head("The whole of R", *COLUMNS)
    for text in TEXTS:
        runs = [bench.carev("check", text, "--boundary", each, "--json") for each in BOUNDARIES]
        if any('"period": null' in run.output for run in runs):
            raise SystemExit(f"R of {text} was not found")
        bench.against(f"{text}, on the slowest boundary", max(runs), 2, 2048)
    for text in ("vector:(90,150)*", "sequential:57"):
        bench.against(f"{text} at 10^100", bench.carev("check", text, "--sizes", "10^100"), 2, 2048)
    for text, *options in [["x0+x[-2]*x3"], ["x0+x[-9]*x11", "--sizes", "1-64"]]:
        run = bench.carev("check", f"checkerboard:{text}", "--boundary", "ring", *options)
        bench.against(" ".join([f"checkerboard:{text}", *options]), run, 5, 2048)


def sweeps(bench: Bench) -> None:
    head("One step of sequential:60", *COLUMNS)
    for steps in (1, -1):
        seconds = 3.0
        for power in (6, 7):
            rng = random.Random(0)
            with Path("cells.txt").open("w") as file:
                file.writelines(f"{rng.getrandbits(1000):01000b}" for _ in range(10**power // 1000))
            run = bench.carev("evolve", "sequential:60", "@cells.txt", "--steps", steps)
            bench.against(f"{steps:+} on 10^{power} cells", run, seconds, 2048)
            seconds = 10 * run.seconds


def cycles(bench: Bench) -> None:
    head("All cycles on 24 cells", "Step", "Seconds", "MiB", "Ratio to rule 30", "Target")
    uniform = bench.carev("cycles", 30, 24, "--boundary", "ring")
    # The first Margolus rule is affine, so algebra answers for it. The second is not.
    for text in ("margolus:1,2,3,0", "margolus:3,6,1,4,0,2,7,5", "register:24:x0+x1+x2+x7+x3*x5"):
        run = bench.carev("cycles", text, 24, "--boundary", "ring")
        ratio = run.seconds / uniform.seconds
        target = bench.verdict(ratio <= 3, "3")
        row(text, f"{run.seconds:.2f}", f"{run.mebibytes:.0f}", f"{ratio:.2f}", target)


def contracts(bench: Bench) -> None:
    head("The built-in plugins against their contracts", *COLUMNS)
    bench.against("`plugins --check`", bench.carev("plugins", "--check"), 30, 2048)


if __name__ == "__main__":
    main(__doc__, sizes, sweeps, cycles, contracts)
