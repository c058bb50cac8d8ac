"""Timing and reporting for the benchmarks. Each one sets us beside a peer in the same run."""

import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from statistics import median


@dataclass(frozen=True)
class Measure:
    """A figure and the bound that it should keep."""

    name: str
    value: float
    unit: str
    detail: str = ""
    at_least: float = float("-inf")
    at_most: float = float("inf")

    @property
    def met(self) -> bool:
        return self.at_least <= self.value <= self.at_most

    def __str__(self) -> str:
        bounded_below = self.at_least > float("-inf")
        target = f"≥ {self.at_least:g}" if bounded_below else f"≤ {self.at_most:g}"
        cells = [self.name, f"{self.value:.3g}{self.unit}", target + self.unit, self.detail]
        return f"| {' | '.join(cells)} | {'met' if self.met else 'MISSED'} |"


def seconds(work: Callable[[], object], repeats: int = 7) -> float:
    """The median time of `work`, after one run to warm up."""
    work()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return median(times)


def faster(name: str, ours: float, peer: float, at_least: float) -> Measure:
    """How many times faster we are, from two times in seconds."""
    detail = f"{ours * 1e3:,.1f} ms against {peer * 1e3:,.1f} ms"
    return Measure(name, peer / ours, "×", detail, at_least=at_least)


def peak_megabytes(script: str) -> float:
    """The peak resident memory of a new Python process that runs `script` (Linux)."""
    peak = "print(next(l.split()[1] for l in open('/proc/self/status') if 'VmHWM' in l))"
    command = [sys.executable, "-c", f"{script}\n{peak}"]
    output = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    return int(output.split()[-1]) * 1024 / 1e6
