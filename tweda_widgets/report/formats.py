"""How a column of a table is written. Each format takes its values and gives their texts."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..naming import label_text
from .numbers import data_decimals, decimals, number_text, p_text, short

Format: TypeAlias = Callable[[Any], list[str]]


def _floats(column: Any) -> Floats:
    return np.array([np.nan if value is pd.NA else value for value in column], dtype=float)


def fixed(places: int | None) -> Format:
    """So many decimals; or with None, an exponent."""
    return lambda column: [number_text(value, places) for value in _floats(column)]


def figures(column: Any) -> list[str]:
    """About five digits of the largest value, with the decimal points in line."""
    values = _floats(column)
    largest = np.nanmax(np.abs(values), initial=0)
    places = decimals(values, 5 if largest >= 1 else 4)
    if places is not None and places < 2 and (np.abs(values) < 1000).any():
        places = min(2, decimals(values, 15) or 0)
    return _never_zero(values, places)


def data(column: Any) -> list[str]:
    """To the decimals that the values were recorded with."""
    values = _floats(column)
    return _never_zero(values, data_decimals(values))


def like_data(whole: Any) -> Format:
    """As `data`, with the same decimals for every column of one table."""
    places = data_decimals(whole)
    return lambda column: _never_zero(_floats(column), places)


def _never_zero(values: Floats, places: int | None) -> list[str]:
    """A small value among large ones keeps two digits, unless it is only rounding noise."""
    texts = [number_text(value, places) for value in values]
    if places is not None:
        sizes = np.abs(values)
        noise = 1e-12 * sizes[np.isfinite(sizes)].max(initial=0)
        for k in np.flatnonzero((sizes > noise) & (sizes < 0.5 * 10.0**-places)):
            texts[k] = short(values[k], 2)
    return texts


def degrees(column: Any) -> list[str]:
    """Counts and degrees of freedom: whole, or else to two decimals."""
    return [number_text(value, 2 if value % 1 else 0) for value in _floats(column)]


def percentages(column: Any) -> list[str]:
    return ["" if np.isnan(value) else f"{value:z.1%}" for value in _floats(column)]


def p_values(column: Any) -> list[str]:
    return [p_text(value) for value in _floats(column)]


def words(column: Any) -> list[str]:
    return ["" if pd.isna(value) is True else label_text(value) for value in column]


def yes_no(column: Any) -> list[str]:
    return ["" if pd.isna(value) else ("no", "yes")[bool(value)] for value in column]


WORDY = (words, yes_no)
"""The formats that are set flush left."""
