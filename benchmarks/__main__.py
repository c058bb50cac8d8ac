"""Run the benchmarks: `python -m benchmarks [NAME ...]`. Each module has `measures()`."""

import sys
from importlib import import_module

NAMES = (
    *("twoway", "findings", "components", "browser", "monanova", "conjoint"),
    *("anova", "repeated", "anatomy", "reading"),
)


def main() -> int:
    print("| Benchmark | Measured | Target | Detail | Verdict |\n|---|---|---|---|---|")
    missed = 0
    for name in sys.argv[1:] or NAMES:
        for measure in import_module(f"benchmarks.{name}").measures():
            print(measure, flush=True)
            missed += not measure.met
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
