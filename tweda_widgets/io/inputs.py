"""Whatever a user passes as data (a path, a frame of any library, an array) as a pandas frame."""

import os
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd

from ..errors import TwedaError, counted, quoted
from . import legacy
from .block import Block, find_block
from .cells import Cells
from .delimited import split
from .long import frame_of_block
from .options import Reading
from .source import Source
from .wide import LongDataError, table_of_block, table_of_frame
from .workbook import is_workbook, sheet_cells

_NOTES, _TOTALS = "reading notes", "totals"


def is_file(data: Any) -> bool:
    return isinstance(data, str | os.PathLike | Source)


def name_of(data: Any) -> str:
    """A name for the title of an analysis, or nothing."""
    if is_file(data):
        return PurePath(data.name if isinstance(data, Source) else data).stem
    return str(data.attrs.get("name", "")) if isinstance(data, pd.DataFrame) else ""


def wide_table(data: Any, reading: Reading) -> pd.DataFrame:
    """A frame of floats with distinct labels. What was guessed is added to `reading.notes`."""
    if not is_file(data):
        if isinstance(data, np.ndarray | list | tuple):
            reading.totals = reading.totals or False
        return table_of_frame(_frame(data, reading), reading)
    found = _opened(data, reading)
    if isinstance(found, legacy.DataSet):
        return _marked(legacy.as_wide(found), data, reading)
    return _marked(table_of_block(find_block(found, reading), reading), data, reading)


def long_frame(data: Any, reading: Reading) -> pd.DataFrame:
    """A frame that later changes by the caller cannot reach."""
    if not is_file(data):
        # From pandas 3 a shallow copy is enough, since a write to either side then copies.
        return _frame(data, reading).copy(deep=pd.__version__.startswith("2."))
    found = _opened(data, reading)
    if isinstance(found, legacy.DataSet):
        return _marked(legacy.as_long(found, reading), data, reading)
    return _marked(frame_of_block(find_block(found, reading), reading), data, reading)


def wide_or_long(data: Any, reading: Reading) -> tuple[pd.DataFrame, bool]:
    """The data as a table if it can be one, or else as long data; and whether it is a table."""
    found = _opened(data, reading) if is_file(data) else _frame(data, reading)
    if isinstance(found, legacy.DataSet):
        frame = legacy.as_long(found, reading) if found.is_monanova else legacy.as_wide(found)
        return _marked(frame, data, reading), not found.is_monanova
    block = find_block(found, reading) if isinstance(found, Cells) else found
    try:
        if isinstance(block, Block):
            return _marked(table_of_block(block, reading), data, reading), True
        return _marked(table_of_frame(block, reading), data, reading), True
    except LongDataError:
        frame = (
            frame_of_block(block, reading) if isinstance(block, Block) else block.copy(deep=False)
        )
        return _marked(frame, data, reading), False


def _opened(data: Any, reading: Reading) -> Cells | legacy.DataSet:
    source = data if isinstance(data, Source) else Source.at(data)
    if is_workbook(source):
        return sheet_cells(source, reading)
    text = source.text(reading)
    return legacy.read_data_set(text, reading) if legacy.is_legacy(text) else split(text, reading)


def _marked(frame: pd.DataFrame, data: Any, reading: Reading) -> pd.DataFrame:
    return noted(frame, name_of(data), reading)


def noted(frame: pd.DataFrame, name: str, reading: Reading) -> pd.DataFrame:
    """The frame carries its name and the notes, so that they reach an explorer made from it."""
    frame.attrs |= {"name": name, _NOTES: tuple(reading.notes)}
    if reading.totals is False:
        frame.attrs[_TOTALS] = False
    return frame


def _frame(data: Any, reading: Reading) -> pd.DataFrame:
    if isinstance(data, pd.DataFrame):
        reading.notes += data.attrs.get(_NOTES, ())
        if reading.totals is None and data.attrs.get(_TOTALS) is False:
            reading.totals = False
        return data
    if isinstance(data, np.ndarray | list | tuple):
        return _frame_of_array(data)
    if isinstance(data, dict):
        try:
            return pd.DataFrame(data)
        except (ValueError, TypeError) as error:
            raise TwedaError(f"The dictionary does not make a table: {error}.") from None
    return _frame_of_other_library(data)


def _frame_of_array(data: Any) -> pd.DataFrame:
    if isinstance(data, np.ma.MaskedArray):
        data = np.ma.filled(data.astype(float), np.nan)
    if not isinstance(data, np.ndarray):
        widths = [len(row) if isinstance(row, list | tuple | np.ndarray) else 0 for row in data]
        for k, width in enumerate(widths):
            if width != widths[0]:
                raise TwedaError(
                    f"Row {k + 1} has {counted(width, 'value')} and row 1 has {widths[0]}. "
                    "Write None for a missing value."
                )
        data = np.array(data, dtype=object)
    if data.ndim != 2:
        raise TwedaError(f"A table has rows and columns, but this has the shape {data.shape}.")
    return pd.DataFrame(np.asarray(data)).infer_objects()


def _frame_of_other_library(data: Any) -> pd.DataFrame:
    import narwhals as nw

    frame = nw.from_native(data, pass_through=True)
    if isinstance(frame, nw.LazyFrame):
        frame = frame.collect()
    if not isinstance(frame, nw.DataFrame):
        raise TwedaError(
            f"Expected a data frame or the path of a file, not {type(data).__name__} "
            f"{quoted(data)}. A pandas or Polars frame or an Arrow table will do."
        )
    # Column by column, since to_pandas needs pyarrow, which a Polars user may not have.
    columns: dict[str, Any] = {}
    for name, dtype in frame.schema.items():
        series = frame[name]
        columns[name] = series.to_numpy() if dtype.is_numeric() else series.to_list()
        if isinstance(dtype, nw.Enum):
            columns[name] = pd.Categorical(columns[name], dtype.categories)
    return pd.DataFrame(columns)
