"""What the benchmarks share: timing whole processes, and tables of figures beside their targets."""

import argparse
import contextlib
import math
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple


class Run(NamedTuple):
    seconds: float
    mebibytes: float
    status: int
    output: str
    cpu: float  # seconds, with those of the children that the process waited for


def head(title: str, *columns: str) -> None:
    print(f"\n{title}\n\n| {' | '.join(columns)} |\n|{'---|' * len(columns)}")


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


class Bench:
    """Runs processes in a scratch folder. Every figure is the least of the repeats."""

    def __init__(self, folder: Path, options: argparse.Namespace) -> None:
        self.folder, self.options = folder, options
        self.missed = 0

    def once(
        self, command: Sequence[object], stdin: str = os.devnull, timeout: float = 3600
    ) -> Run:
        # Without bytecode files, Python would compile carev again on every start.
        environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
        with tempfile.TemporaryFile() as output, (self.folder / stdin).open("rb") as given:
            start = time.perf_counter()
            child = subprocess.Popen(
                list(map(str, command)),
                cwd=self.folder,
                env=environment,
                stdin=given,
                stdout=output,
                stderr=output,
            )
            timer = threading.Timer(timeout, child.kill)
            timer.start()
            _, ending, used = os.wait4(child.pid, 0)
            seconds = time.perf_counter() - start
            timer.cancel()
            child.returncode = os.waitstatus_to_exitcode(ending)
            output.seek(0)
            printed = output.read(1 << 20).decode(errors="replace")
        peak = used.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        return Run(seconds, peak, child.returncode, printed, used.ru_utime + used.ru_stime)

    def process(self, *command: object, status: int = 0, stdin: str = os.devnull) -> Run:
        best = min(self.once(command, stdin) for _ in range(self.options.repeats))
        if best.status != status:
            raise SystemExit(f"{str(command)[:200]} ended with {best.status}: {best.output}")
        return best

    def python(self, *arguments: object, status: int = 0) -> Run:
        return self.process(sys.executable, *arguments, status=status)

    def carev(self, *arguments: object, status: int = 0) -> Run:
        return self.python("-m", "carev", *arguments, status=status)

    def call(self, work: Callable[[], object]) -> float:
        """The seconds of a call in this process."""
        times = []
        for _ in range(self.options.repeats):
            start = time.perf_counter()
            work()
            times.append(time.perf_counter() - start)
        return min(times)

    def verdict(self, met: bool, target: str) -> str:
        self.missed += not met
        return target if met else f"{target} MISSED"

    def against(self, name: str, run: Run, seconds: float, mebibytes: float = math.inf) -> None:
        """A row under the columns Work, Seconds, MiB and Target."""
        target = f"{seconds:.3g} s" + (f", {mebibytes:,} MiB" if mebibytes < math.inf else "")
        met = run.seconds <= seconds and run.mebibytes <= mebibytes
        row(name, f"{run.seconds:.2f}", f"{run.mebibytes:.0f}", self.verdict(met, target))


def main(about: str | None, *parts: Callable[[Bench], None], baselines: Sequence[str] = ()) -> None:
    """Run the parts that the command line names, or all. A missed target is exit status 1."""
    by_name = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser(description=about)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(by_name)}")
    parser.add_argument("--repeats", type=int, default=3)
    for name in baselines:
        parser.add_argument(
            f"--{name}", type=os.path.abspath, help="a program to time beside carev"
        )
    options = parser.parse_args()
    if unknown := set(options.parts) - set(by_name):
        parser.error(f"there is no part {unknown.pop()}")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        bench = Bench(Path(folder), options)
        for name in options.parts or by_name:
            by_name[name](bench)
    sys.exit(bool(bench.missed))
