"""Long data: a frame of any library in, checked factors and numbers out."""

import os
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Floats, Ints
from ..errors import TwedaError, quoted, unknown


@dataclass(frozen=True)
class Factor:
    """A column as levels, and each row's position among them (-1 where it is missing)."""

    name: Hashable
    codes: Ints
    levels: pd.Index


def long_frame(data: Any) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """`data` as a pandas frame that later changes by the caller cannot reach, and reading notes."""
    if isinstance(data, str | os.PathLike):
        return pd.read_csv(data), ()
    if isinstance(data, pd.DataFrame):
        return data.copy(), ()
    if hasattr(data, "to_pandas"):
        return data.to_pandas(), ()
    raise TwedaError(f"Expected a data frame or a path, not {type(data).__name__}.")


def column(frame: pd.DataFrame, name: Hashable) -> "pd.Series[Any]":
    """The one column of that name."""
    if name not in frame.columns:
        raise unknown("column", name, frame.columns)
    return frame[name]  # type: ignore[call-overload]


def factor(frame: pd.DataFrame, name: Hashable) -> Factor:
    """A column as a factor: a Categorical's order, numbers by size, text by first appearance."""
    values = column(frame, name)
    by_size = isinstance(values.dtype, pd.CategoricalDtype) or values.dtype.kind in "iufbmM"
    codes, levels = pd.factorize(values, sort=by_size)
    return Factor(name, codes, pd.Index(list(levels), name=name))


def keep_rows(whole: Factor, rows: Any) -> Factor:
    """The factor on some of its rows (a mask or positions), without the levels left unused."""
    codes = whole.codes[rows]
    used = np.bincount(codes[codes >= 0], minlength=len(whole.levels)) > 0
    renumbered = np.append(np.cumsum(used) - 1, -1)
    return Factor(whole.name, renumbered[codes], whole.levels[used])


def numbers(frame: pd.DataFrame, name: Hashable) -> Floats:
    """A column as finite floats, with NaN where a value is missing."""
    try:
        return column(frame, name).to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise TwedaError(f"Column {quoted(name)} is not numeric: {error}") from None
