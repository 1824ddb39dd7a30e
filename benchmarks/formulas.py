"""How many random short formulas with far-apart cells get the whole of R, and how soon.

Each rule is the cell itself, plus one or two products of two to four other cells, some of them
complemented, and perhaps one more cell. The search was tuned on the seeds from 1,000 up.
"""

import json
import random
import statistics
import sys

from measuring import Bench, Run, head, main, row

SECONDS = 10
BOUNDARIES = ("ring", "null")
EXAMPLES = ("x0+x[-8]*x13+x19", "x0+x[-5]*x5*x17+x26", "x0+x19*x5+x8", "x0+(1+x10)*x2*x19")


def formula(seed: int, least: int, most: int) -> str:
    """A random formula that spans from `least` to `most` cells."""
    draw = random.Random(f"{seed} {least} {most}")
    span = draw.randint(least, most)
    lengths = [draw.randint(2, 4) for _ in range(draw.randint(1, 2))]
    if draw.random() < 0.5:
        lengths.append(1)
    while True:
        first = draw.randint(1 - span, 0)
        others = [cell for cell in range(first, first + span) if cell]
        terms = [draw.sample(others, length) for length in lengths]
        cells = {0, *(cell for term in terms for cell in term)}
        if max(cells) - min(cells) + 1 == span:
            break

    def factor(cell: int) -> str:
        return f"(1+x[{cell}])" if draw.random() < 0.3 else f"x[{cell}]"

    return "+".join(["x0", *("*".join(map(factor, term)) for term in terms)])


def _check(bench: Bench, rule: str, boundary: str, states: int = 2) -> tuple[Run, str | None]:
    """A whole command, and its engine if that found the whole of R in time."""
    options = ["--boundary", boundary, "--states", states, "--timeout", SECONDS, "--json"]
    run = bench.once([sys.executable, "-m", "carev", "check", rule, *options], timeout=2 * SECONDS)
    if run.status != 0 or run.seconds > SECONDS:
        return run, None
    answer = json.loads(run.output)
    return run, answer["engine"] if answer["period"] else None


def examples(bench: Bench) -> None:
    head("Four formulas", "Rule", "Boundary", "Engine", "Seconds", "CPU seconds", "Target")
    for rule in EXAMPLES:
        for boundary in BOUNDARIES:
            run, engine = _check(bench, rule, boundary)
            verdict = bench.verdict(engine is not None and run.seconds <= 5, "5 s")
            row(rule, boundary, engine, f"{run.seconds:.2f}", f"{run.cpu:.2f}", verdict)


def _share(bench: Bench, count: int, least: int, most: int, states: int, target: int = 0) -> None:
    title = f"{count} formulas over {least} to {most} cells and {states} states, {SECONDS} s each"
    columns = ("Answered", "By pumps", "Median seconds", "Median CPU seconds", "Most CPU", "MiB")
    head(title, "Boundary", *columns, "Target")
    missed = []
    for boundary in BOUNDARIES:
        rules = [formula(seed, least, most) for seed in range(count)]
        runs, engines = zip(*(_check(bench, rule, boundary, states) for rule in rules), strict=True)
        missed += [f"{r}, {boundary}" for r, e in zip(rules, engines, strict=True) if e is None]
        answered = count - engines.count(None)
        row(
            boundary,
            answered,
            engines.count("sat"),
            f"{statistics.median(run.seconds for run in runs):.2f}",
            f"{statistics.median(run.cpu for run in runs):.2f}",
            f"{max(run.cpu for run in runs):.1f}",
            f"{max(run.mebibytes for run in runs):.0f}",
            bench.verdict(answered >= target, str(target)) if target else "",
        )
    for question in missed:
        print(f"Not answered: {question}")


def narrow(bench: Bench) -> None:
    _share(bench, 100, 8, 96, 2, target=98)


def wide(bench: Bench) -> None:
    _share(bench, 50, 97, 256, 2)


def ternary(bench: Bench) -> None:
    _share(bench, 50, 8, 32, 3)


if __name__ == "__main__":
    main(__doc__, examples, narrow, wide, ternary)
