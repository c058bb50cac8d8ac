"""Ten times the input should cost about ten times the time and the memory."""

import tempfile
import tracemalloc
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import tweda_widgets as tw

from .harness import Measure, seconds


def _table(cells: int) -> pd.DataFrame:
    values = np.random.default_rng(0).normal(50, 5, (cells // 50, 50)).round(6)
    return pd.DataFrame(values).add_prefix("C").add_prefix("R", axis=0)


FORMS: dict[str, tuple[Callable[[pd.DataFrame, Path], object], Callable[[Path], object]]] = {
    "a wide CSV with decimal commas": (
        lambda t, path: t.to_csv(path, sep=";", decimal=","),
        tw.read_table,
    ),
    "a long CSV": (
        lambda t, path: t.stack().rename_axis(["r", "c"]).rename("y").to_csv(path),
        tw.read_data,
    ),
    "a TWEDA file": (lambda t, path: tw.TwoWay(t).to_tweda(path), tw.read_table),
    "an xlsx workbook": (lambda t, path: t.to_excel(path), tw.read_table),
}


def _cost(form: str, cells: int) -> tuple[float, float]:
    write, read = FORMS[form]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / ("table.xlsx" if "xlsx" in form else "table.txt")
        write(_table(cells), path)
        time = seconds(lambda: read(path), 3)
        tracemalloc.start()
        read(path)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    return time, peak


def measures() -> Iterator[Measure]:
    for form in FORMS:
        (quick, light), (slow, heavy) = _cost(form, 30_000), _cost(form, 300_000)
        name = f"Reading {form}, 30,000 to 300,000 values"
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
