"""Data that stays in DuckDB, Polars or Dask. The engine reduces it to one row for each cell."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Floats, Ints
from ..errors import TwedaError, listed, one_of, quoted
from .libraries import collected as _collected
from .libraries import in_level_order, ordered_levels

_LIBRARIES = ("duckdb", "_duckdb", "polars", "dask", "dask_expr", "narwhals", "pyspark", "ibis")
_SAMPLE = 1000


@dataclass(frozen=True)
class Reduced:
    """For each filled cell: its levels, its count, its variables' means and centred products."""

    keys: pd.DataFrame
    counts: Ints
    origin: Floats
    means: Floats
    """Less `origin`."""
    products: Floats
    incomplete: int
    """Rows left out for a missing value."""


def in_engine(data: Any) -> bool:
    """Whether `data` is a lazy frame."""
    if type(data).__module__.partition(".")[0] not in _LIBRARIES:
        return False
    import narwhals as nw

    return isinstance(nw.from_native(data, pass_through=True), nw.LazyFrame)


def engine_columns(data: Any) -> dict[str, bool]:
    """A lazy frame's columns, and whether each is numeric."""
    import narwhals as nw

    return {name: kind.is_numeric() for name, kind in nw.from_native(data).collect_schema().items()}


def reduce_to_cells(
    data: Any, factors: Sequence[Any], variables: Sequence[Any], most_cells: int
) -> Reduced:
    """One pass over the rows, in the engine. Plain text comes sorted, as it keeps no order."""
    import narwhals as nw

    numeric = engine_columns(data)
    for name in (*factors, *variables):
        one_of("column", name, numeric)
    schema = nw.from_native(data).collect_schema()
    for name in variables:
        if not numeric[name] and schema[name] != nw.Boolean:
            raise TwedaError(f"Column {quoted(name)} is not numeric. Cast it in its own engine.")
    keys, names = [f"k{k}" for k in range(len(factors))], [f"v{k}" for k in range(len(variables))]
    frame = nw.from_native(data).select(
        *(nw.col(name).alias(key) for key, name in zip(keys, factors, strict=True)),
        *(nw.col(name).cast(nw.Float64).alias(v) for v, name in zip(names, variables, strict=True)),
    )
    # A rough centre and scale keep the digits in engines that add up raw squares.
    sample = _collected(frame.select(names).head(_SAMPLE)).astype(float)
    sample = sample.where(np.isfinite(sample))
    origin = sample.median().fillna(0).to_numpy()
    scale = 2 ** np.round(np.log2(sample.std().fillna(0).replace(0, 1).to_numpy()))
    finite = [nw.col(v).is_finite().fill_null(False) for v in names]
    complete = nw.all_horizontal(*finite, ignore_nulls=False)
    scaled = {
        v: nw.when(complete).then((nw.col(v) - float(at)) / float(by)).otherwise(0.0)
        for v, at, by in zip(names, origin, scale, strict=True)
    }
    pairs = list(combinations(range(len(names)), 2))
    sums = {f"s{i}_{j}": scaled[names[i]] + scaled[names[j]] for i, j in pairs}
    endless = [(nw.col(v).abs() == float("inf")).fill_null(False) for v in names]
    infinite = nw.any_horizontal(*endless, ignore_nulls=True)
    state = complete.cast(nw.Int8) + 2 * infinite.cast(nw.Int8)
    grouped = frame.with_columns(**scaled, **sums, state=state).group_by(*keys, "state")
    summary = grouped.agg(
        nw.len().alias("n"),
        *(nw.col(v).mean().alias(f"mean {v}") for v in names),
        *(nw.col(v).var().alias(f"var {v}") for v in (*names, *sums)),
    )
    cells = _collected(summary.head(2 * most_cells + 1))
    if len(cells) > 2 * most_cells:
        raise TwedaError(
            f"{listed(factors)} make more than {most_cells:,} cells. "
            "If one is a measurement, it is not a factor."
        )
    if (cells["state"] > 1).any():
        raise TwedaError(f"{listed(variables)} hold an infinite value. Filter those rows out.")
    usable = (cells["state"] == 1) & cells[keys].notna().all(axis=1)
    incomplete = int(cells["n"][~usable].sum())
    cells = cells[usable].copy()
    for key, name in zip(keys, factors, strict=True):
        cells[key] = in_level_order(cells[key], ordered_levels(data, name))
    cells = cells.sort_values(keys)
    counts = cells["n"].to_numpy(dtype=np.int64)

    def squares(name: str) -> Floats:
        return cells[f"var {name}"].astype(float).fillna(0).to_numpy() * (counts - 1)

    products = np.zeros((len(cells), len(names), len(names)))
    for i, v in enumerate(names):
        products[:, i, i] = squares(v)
    for i, j in pairs:
        twice = squares(f"s{i}_{j}") - products[:, i, i] - products[:, j, j]
        products[:, i, j] = products[:, j, i] = twice / 2
    return Reduced(
        cells[keys].set_axis(list(factors), axis=1).reset_index(drop=True),
        counts,
        origin,
        cells[[f"mean {v}" for v in names]].to_numpy(dtype=float) * scale,
        products * np.outer(scale, scale),
        incomplete,
    )
