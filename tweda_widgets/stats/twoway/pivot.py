"""Long data as a two-way table."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Floats
from ...errors import TwedaError, counted, one_of, quoted
from ...io import limits
from ...io.columns import factor, numbers
from ...io.engines import in_engine, reduce_to_cells
from ...io.inputs import long_frame
from ...io.options import Reading


def pivoted(
    data: Any,
    response: Hashable,
    sides: tuple[Hashable, Hashable],
    aggregate: str | None,
    reading: Reading,
) -> pd.DataFrame:
    one_of("aggregate", aggregate, (None, "mean", "median", "sum", "min", "max"))
    if len(set(map(repr, (response, *sides)))) < 3:
        raise TwedaError("The response, the row and the column must be three different columns.")
    y: Floats
    if in_engine(data):
        one_of("aggregate for data in another engine", aggregate, (None, "mean", "sum"))
        cells = reduce_to_cells(data, sides, [response], limits.CELLS // 5)
        frame, counts, left_out = cells.keys, cells.counts, cells.incomplete
        y = (cells.origin + cells.means)[:, 0] * (counts if aggregate == "sum" else 1)
    else:
        frame, left_out = long_frame(data, reading), 0
        y, counts = numbers(frame, response, reading), np.ones(len(frame), int)
    rows, columns = (factor(frame, side, reading) for side in sides)
    shape = len(rows.levels), len(columns.levels)
    limits.check_cells(
        shape[0] * shape[1], f"The table of {quoted(sides[0])} by {quoted(sides[1])}"
    )
    usable = (rows.codes >= 0) & (columns.codes >= 0) & ~np.isnan(y)
    if left_out := left_out + int((~usable).sum()):
        reading.note(f"Left out {counted(left_out, 'row')} of the data for a missing value.")
    cell = rows.codes[usable] * shape[1] + columns.codes[usable]
    sizes = np.bincount(cell, counts[usable], minlength=1).astype(int)
    table = np.full(shape, np.nan)
    if sizes.max() <= 1:
        table.flat[cell] = y[usable]
    elif aggregate is None:
        i, j = divmod(int(sizes.argmax()), shape[1])
        raise TwedaError(
            f"Row {quoted(rows.levels[i])}, column {quoted(columns.levels[j])} has {sizes.max():,} "
            "values. Pass aggregate='mean' for a table of means, or use tw.Anova for the "
            "replicates."
        )
    else:
        summary = pd.Series(y[usable]).groupby(cell).agg(aggregate)
        table.flat[summary.index.to_numpy()] = summary.to_numpy()
        low, high = sizes[sizes > 0].min(), sizes.max()
        reading.note(
            f"Each cell is the {aggregate} of {high:,} values."
            if low == high
            else f"Each cell is the {aggregate} of {low:,} to {high:,} values, but all weigh "
            "the same."
        )
    return pd.DataFrame(table, rows.levels, columns.levels)
