"""Frames of other libraries as pandas frames, with no need of pyarrow."""

from typing import Any

import pandas as pd

from ..errors import TwedaError, quoted


def frame_of_other_library(data: Any) -> pd.DataFrame:
    import narwhals as nw

    frame = nw.from_native(data, pass_through=True)
    if not isinstance(frame, nw.DataFrame | nw.LazyFrame):
        raise TwedaError(
            f"Expected a data frame or the path of a file, not {type(data).__name__} "
            f"{quoted(data)}. A pandas or Polars frame or an Arrow table will do."
        )
    return collected(frame)


def collected(frame: Any) -> pd.DataFrame:
    """A narwhals frame, lazy or not. Ordered levels keep their order, and integers every digit."""
    import narwhals as nw

    if isinstance(frame, nw.LazyFrame):
        if frame.implementation.is_duckdb():
            return _of_duckdb(frame)
        frame = frame.collect()
    if frame.implementation.is_pandas():
        return frame.to_native().reset_index(drop=True)
    return pd.DataFrame({name: _column(frame[name]) for name in frame.columns})


def _of_duckdb(frame: Any) -> pd.DataFrame:
    import narwhals as nw

    found: pd.DataFrame = frame.to_native().df()
    for name, kind in frame.collect_schema().items():
        if kind == nw.Date:
            found[name] = found[name].dt.date
    return found


def _column(series: Any) -> Any:
    import narwhals as nw

    kind = series.dtype
    if isinstance(kind, nw.Enum):
        return pd.Categorical(series.to_list(), kind.categories)
    has_gaps = kind.is_integer() and 0 < series.null_count() < len(series)
    if has_gaps and max(abs(series.min()), abs(series.max())) > 2**53:  # Floats would merge them.
        return pd.array(series.to_list())
    return series.to_numpy() if kind.is_numeric() else series.to_list()


def ordered_levels(data: Any, name: str) -> list[Any] | None:
    """The levels of a lazy frame's column, if its type gives them an order."""
    import narwhals as nw

    frame = nw.from_native(data)
    if frame.implementation.is_dask():
        column = frame.to_native()[name]
        is_known = isinstance(column.dtype, pd.CategoricalDtype) and column.cat.known
        return list(column.dtype.categories) if is_known else None
    kind = frame.collect_schema()[name]
    return list(kind.categories) if isinstance(kind, nw.Enum) else None


def in_level_order(column: "pd.Series[Any]", levels: list[Any] | None) -> "pd.Series[Any]":
    if levels is None:
        return column
    return pd.Series(pd.Categorical(column.astype(object), levels), column.index)
