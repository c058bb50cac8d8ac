"""A clean CSV file against pandas, and how the cost of other files grows with their size."""

import gzip
import tempfile
import tracemalloc
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from string import ascii_lowercase

import numpy as np
import pandas as pd

import tweda_widgets as tw

from .harness import Measure, peak_megabytes, seconds

ROWS = 300_000
_IMPORTS = "import pandas as pd, tweda_widgets as tw, tweda_widgets.io"


def _table(cells: int) -> pd.DataFrame:
    values = np.random.default_rng(0).normal(50, 5, (cells // 50, 50)).round(6)
    return pd.DataFrame(values).add_prefix("C").add_prefix("R", axis=0)


FORMS: dict[str, tuple[Callable[[pd.DataFrame, Path], object], Callable[[Path], object]]] = {
    "a wide CSV with decimal commas": (
        lambda t, path: t.to_csv(path, sep=";", decimal=","),
        tw.read_table,
    ),
    "a long CSV with semicolons": (
        lambda t, path: t.stack().rename_axis(["r", "c"]).rename("y").to_csv(path, sep=";"),
        tw.read_data,
    ),
    "a TWEDA file": (lambda t, path: tw.TwoWay(t).to_tweda(path), tw.read_table),
    "an xlsx workbook": (lambda t, path: t.to_excel(path), tw.read_table),
}


def _time_and_peak(read: Callable[[Path], object], path: Path, repeats: int) -> tuple[float, float]:
    time = seconds(lambda: read(path), repeats)
    tracemalloc.start()
    read(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return time, peak


def _cost(form: str, cells: int, folder: Path) -> tuple[float, float]:
    write, read = FORMS[form]
    path = folder / ("table.xlsx" if "xlsx" in form else "table.txt")
    write(_table(cells), path)
    return _time_and_peak(read, path, 1)


def _against_pandas(folder: Path) -> Iterator[Measure]:
    rng, path = np.random.default_rng(0), folder / "clean.csv"
    long = pd.DataFrame(
        {
            "variety": rng.choice([f"Variety {k}" for k in range(200)], ROWS),
            "site": rng.choice(["North", "Hill", "River"], ROWS),
            "block": rng.integers(1, 5, ROWS),
            "yield": rng.normal(50, 5, ROWS).round(3),
        }
    )
    table = pd.DataFrame(rng.normal(50, 5, (ROWS, 5)).round(3)).add_prefix("C")
    table.insert(0, "variety", [f"Variety {k}" for k in range(ROWS)])
    words = ["".join(letters) for letters in rng.choice(list(ascii_lowercase), (ROWS, 12))]
    cases = (
        ("long data", long, tw.read_data),
        ("a table with numbered labels", table, tw.read_table),
        ("a table with a word for each label", table.assign(variety=words), tw.read_table),
    )
    idle = peak_megabytes(_IMPORTS)
    for what, frame, read in cases:
        frame.to_csv(path, index=False)
        ours, theirs = seconds(partial(read, path), 5), seconds(partial(pd.read_csv, path), 5)
        # tracemalloc cannot see the buffers of pandas' parser, so the whole process is weighed.
        heavy, light = (
            peak_megabytes(f"{_IMPORTS}\n{call}({str(path)!r})") - idle
            for call in (f"tw.{read.__name__}", "pd.read_csv")
        )
        name = f"Reading a clean CSV of {ROWS:,} rows as {what}, against pandas"
        yield Measure(
            f"{name}: time", ours / theirs, "×", f"{ours:.2f} s against {theirs:.2f} s", at_most=4
        )
        yield Measure(
            f"{name}: memory",
            heavy / light,
            "×",
            f"{heavy:.0f} MB against {light:.0f} MB",
            at_most=3,
        )


def _refusals(folder: Path) -> Iterator[Measure]:
    path = folder / "oversized"
    contents = {
        "95 MB of CSV, past the limit on cells": lambda: b"a,b,c\n" + b"x,1.5,2.5\n" * 9_500_000,
        "a gzip file that unpacks to 1 GB": lambda: gzip.compress(b"1,2\n" * 2_500_000) * 100,
    }

    def refuse() -> None:
        with suppress(tw.TwedaError):
            tw.read_data(path)
            raise AssertionError("An oversized file was read.")

    for what, content in contents.items():
        path.write_bytes(content())
        yield Measure(f"Refusing {what}", seconds(refuse, 3), " s", at_most=1)


def measures() -> Iterator[Measure]:
    with tempfile.TemporaryDirectory() as folder:
        for part in (_against_pandas, _refusals, _growth):
            yield from part(Path(folder))


def _growth(folder: Path) -> Iterator[Measure]:
    for form in FORMS:
        (quick, light), (slow, heavy) = _cost(form, 10_000, folder), _cost(form, 100_000, folder)
        name = f"Reading {form}, 10,000 to 100,000 values"
        yield Measure(
            f"{name}: time", slow / quick, "×", f"{quick:.2f} s to {slow:.2f} s", at_most=13
        )
        yield Measure(
            f"{name}: memory",
            heavy / light,
            "×",
            f"{light / 1e6:.0f} MB to {heavy / 1e6:.0f} MB",
            at_most=13,
        )
