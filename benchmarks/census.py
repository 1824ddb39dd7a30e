"""The census against its targets, its memory when listing, and how soon Ctrl-C ends it.

    python benchmarks/census.py [searches] [sizes] [functions] [memory] [interrupts] [families]
                                [figures] [generated] [--conserving PROGRAM]
                                [--strict PROGRAM] [--sweep PROGRAM] [--quadratic PROGRAM]

`--strict` is called as `PROGRAM STATES LEFT RIGHT`, and prints the count of strict rules.
`--sweep` prints a line "n count" for each size: the rules of radius 2,2 that are reversible there.
`--quadratic` is called as `PROGRAM WIDTH N`, and counts the quadratic rules reversible on a ring.
`--conserving` is called as `PROGRAM STATES RING`, and counts the injective conserving rules.
"""

import json
import os
import shlex
import signal
import subprocess
import sys
import time

from measuring import Bench, Run, head, main, row

COLUMNS = ("Census", "Seconds", "MiB", "Target")


def census(bench: Bench, options: str, count: int) -> Run:
    run = bench.carev("census", *shlex.split(options), "--json")
    if json.loads(run.output)["count"] != str(count):
        raise SystemExit(f"carev census {options} does not count {count}: {run.output}")
    return run


def warm(bench: Bench) -> None:
    """Compile both kernels, if they are not in the cache."""
    for options in (["--radius", 2], ["--radius", "1,2", "--by-function"]):
        bench.once([sys.executable, "-m", "carev", "census", *options])


def beside(bench: Bench, name: str, run: Run, baseline: Run | None, ratio: float) -> None:
    if baseline is None:
        row(name, f"{run.seconds:.2f}", f"{run.mebibytes:.0f}", "needs the baseline")
    else:
        name += f", {run.seconds / baseline.seconds:.2f} times the baseline"
        bench.against(name, run, ratio * baseline.seconds)


def searches(bench: Bench) -> None:
    warm(bench)
    head("Searches", *COLUMNS)
    for options, count, seconds in [
        ("--radius 2", 186, 2),
        ("--radius 2 --where injective", 62, 3),
        ("--states 3 --where injective", 1800, 3),
        ("--radius 2 --where surjective", 143_018, 30),
    ]:
        bench.against(f"`{options}`", census(bench, options, count), seconds)
    baseline = bench.process(bench.options.strict, 2, 2, 3) if bench.options.strict else None
    if baseline:
        row("The baseline, radius 2,3", f"{baseline.seconds:.2f}", "", "")
    beside(bench, "`--radius 2,3`", census(bench, "--radius 2,3", 30_036), baseline, 0.5)
    beside(bench, "`--radius 1,4`", census(bench, "--radius 1,4", 9_265_218), baseline, 12)


def sizes(bench: Bench) -> None:
    warm(bench)
    head("One size at radius 2,2: the slowest of 1 to 40", *COLUMNS)
    command = [sys.executable, "-m", "carev", "census", "--radius", 2, "--where"]
    runs = {size: bench.once([*command, f"size={size}"]) for size in range(1, 41)}
    if failed := [run.output for run in runs.values() if run.status]:
        raise SystemExit(failed[0])
    size = max(runs, key=runs.__getitem__)
    bench.against(f"`--where size={size}`", runs[size], 60)


def functions(bench: Bench) -> None:
    warm(bench)
    head("Every rule of radius 2,2", *COLUMNS)
    run = census(bench, "--radius 2 --by-function", 2**32)
    baseline = bench.once([bench.options.sweep]) if bench.options.sweep else None
    if baseline:
        row("The baseline", f"{baseline.seconds:.2f}", "", "")
        classes = json.loads(run.output)["classes"]
        for size, count in (map(int, line.split()) for line in baseline.output.splitlines()):
            holding = [c for c in classes if (c["prefix"] + c["cycle"] * size)[size - 1] == "1"]
            if sum(int(c["count"]) for c in holding) != count:
                raise SystemExit(f"carev and the baseline disagree at n = {size}")
    beside(bench, "`--radius 2 --by-function`", run, baseline, 2)


def memory(bench: Bench) -> None:
    warm(bench)
    head("Memory when listing", "Rules", "Seconds", "MiB", "Target")
    first = None
    for size, count in ((4, 169_472), (3, 19_660_800)):
        run = census(bench, f"--radius 2 --where size={size} --output rules.csv", count)
        first = first or run
        ratio = run.mebibytes / first.mebibytes
        target = bench.verdict(ratio <= 1.5, "1.5 times the first")
        row(f"{count:,}", f"{run.seconds:.2f}", f"{run.mebibytes:.0f}", target)


def interrupts(bench: Bench) -> None:
    warm(bench)
    head("From Ctrl-C to the end: the slowest of three moments", "Census", "Seconds", "Target")
    cold = {"NUMBA_CACHE_DIR": str(bench.folder / "empty")}
    for name, options, environment in [
        ("A search with a list", "--radius 1,4 --checkpoint saved.json --output rules.csv", {}),
        ("By function", "--radius 2 --by-function", {}),
        ("While compiling", "--radius 1,4", cold),
    ]:
        delays = []
        for moment in (1.5, 3, 4.5):
            with subprocess.Popen(
                [sys.executable, "-m", "carev", "census", *options.split()],
                env=os.environ | environment,
                stderr=subprocess.DEVNULL,
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            ) as child:
                time.sleep(moment)
                start = time.perf_counter()
                child.send_signal(signal.SIGINT)
                if child.wait() != 130:
                    raise SystemExit(f"carev census {options} ended with {child.returncode}")
                delays.append(time.perf_counter() - start)
        row(name, f"{max(delays):.2f}", bench.verdict(max(delays) <= 1, "1 s"))


def families(bench: Bench) -> None:
    head("Families", *COLUMNS)
    ring = "--boundary ring --where"
    for options, count, seconds in [
        (f"--template x0+(1+x{{a}})*x{{b}} --vary a=1-8 --vary b=1-8 {ring} size=9", 22, 2),
        (f"--family degree:2 --radius 0,4 {ring} size=9", 66, 2),
        (f"--family degree:2 --radius 0,5 {ring} size=11", 176, 3),
        ("--family landscapes --radius 3,4 --where injective", 549, 5),
        ("--family landscapes --radius 4,5 --where injective", 6553, 30),
        ("--radius 1,2 --where conserving", 22, 5),
        ("--family vectors:90,150 --size 100", (2**101 + 1) // 3, 2),
        ("--family vectors --size 8", 259_610_640_384, 5),
    ]:
        bench.against(f"`{options}`", census(bench, options, count), seconds, 1024)
    options = "--family vectors --size 1000"
    bench.against(f"`{options}`", bench.carev("census", *options.split()), 5, 1024)
    baseline = bench.process(bench.options.quadratic, 7, 9) if bench.options.quadratic else None
    if baseline:
        row("The baseline, width 7", f"{baseline.seconds:.2f}", "", "")
    options = f"--family degree:2 --radius 0,6 {ring} size=9"
    beside(bench, f"`{options}`", census(bench, options, 7890), baseline, 1)


def figures(bench: Bench) -> None:
    warm(bench)
    head("Figures and templates", *COLUMNS)
    for options, count in [
        ('--radius 1,2 --size 7 --boundary ring --where "size=7 and nonlinearity>=32"', 16),
        ("--family vectors:90,150 --size 16 --where maximal", 4096),
    ]:
        bench.against(f"`{options}`", census(bench, options, count), 5, 2048)
    template = "{a}*p*q*r + {b}*p*q + {c}*p*r + {d}*q*r + {e}*p + {f}*q + {g}*r + {h} mod 4"
    vary = " ".join(f"--vary {name}=0-3" for name in "abcdefgh")
    run = census(bench, f'--template "{template}" {vary} --boundary ring --where size=6', 1536)
    bench.against("A template of 4^8 members, on a ring of 6", run, 5, 2048)


def generated(bench: Bench) -> None:
    head("Generated rules", *COLUMNS)
    options = "--states 4 --where conserving"
    injective = '--states 7 --where "conserving and injective"'
    bench.once([sys.executable, "-m", "carev", "census", *shlex.split(injective)])
    bench.against(f"`{options}`", census(bench, options, 89_588), 3, 2048)
    baseline = bench.process(bench.options.conserving, 7, 4) if bench.options.conserving else None
    if baseline:
        row("The baseline, 7 states", f"{baseline.seconds:.2f}", "", "")
    beside(bench, f"`{injective}`", census(bench, injective, 1669), baseline, 1.5)


if __name__ == "__main__":
    parts = searches, sizes, functions, memory, interrupts, families, figures, generated
    main(__doc__, *parts, baselines=["strict", "sweep", "quadratic", "conserving"])
