"""What `Monanova` takes: data in four forms, and a start in five."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Floats
from ...errors import TwedaError, listed, number, quoted
from ...io.columns import position
from ...io.inputs import is_file, long_frame, wide_or_long
from ...io.legacy import factor_names, is_monanova_frame, read_configuration
from ...io.options import Reading, as_list
from ...io.records import Records
from ..twoway import TwoWay
from .additive import AdditiveSpace


def observations(
    data: Any, response: Any, factors: Any, cutoff: Any
) -> tuple[Records, Any, list[Any]]:
    """The rows, the response and the factors. Whichever was not named is worked out."""
    # A file's values all come in, so that the cutoff can be changed afterwards.
    reading = Reading(cutoff=None if cutoff is None else -1e308)
    if isinstance(data, np.ndarray | list | tuple):
        return _of_array(data, response, factors)
    if response is None and factors is None and not isinstance(data, TwoWay):
        data, is_wide = wide_or_long(data, reading)
        data = TwoWay(data, totals=False) if is_wide else data
        reading = Reading()
    if isinstance(data, TwoWay):
        return _of_table(data, response, factors)
    records = (
        Records.of(long_frame(data, reading), Reading()) if is_file(data) else Records.of(data)
    )
    columns = list(records.frame.columns)
    is_legacy = is_monanova_frame(records.frame)
    guessed = []
    if response is None:
        others = [name for name in columns if name not in as_list(factors)]
        is_plain = "value" in others or len(others) == 1
        response = (
            ("value" if "value" in others else others[0]) if is_plain else records.likely_response()
        )
        guessed += [] if is_plain else [f"{quoted(response)} as the response"]
    if factors is None:
        factors = columns[:-2] if is_legacy else records.likely_factors(response)
        if not is_legacy and len(factors) < len(columns) - 1:
            guessed.append(f"{listed(factors) or 'no column'} as the factors")
    if guessed:
        records.reading.guess(
            f"Took {' and '.join(guessed)}. Pass response= and factors= to choose."
        )
    return records, response, as_list(factors)


def _gridded(
    values: Floats, levels: list[pd.Index], response: Any, factors: Any, names: list[Any]
) -> tuple[pd.DataFrame, Any, list[Any]]:
    names = names if factors is None else as_list(factors)
    response = "value" if response is None else response
    if len(names) != values.ndim or len({*names, response}) != len(names) + 1:
        raise TwedaError(
            f"The data has {values.ndim} factors. Give {values.ndim} different names, or none."
        )
    known = np.nonzero(~np.isnan(values))
    columns = [
        pd.Categorical.from_codes(codes, labels)
        for codes, labels in zip(known, levels, strict=True)
    ]
    index = pd.MultiIndex(levels, list(known))  # type: ignore[arg-type]
    return (
        pd.DataFrame(dict(zip(names, columns, strict=True)) | {response: values[known]}, index),
        response,
        names,
    )


def _of_array(data: Any, response: Any, factors: Any) -> tuple[Records, Any, list[Any]]:
    try:
        values: Floats = np.ma.filled(np.ma.asarray(data, dtype=float), np.nan)
    except (TypeError, ValueError) as error:
        raise TwedaError(
            f"The array must hold numbers, or NaN, in a regular shape: {error}"
        ) from None
    if not values.ndim:
        raise TwedaError("The array needs one axis for each factor.")
    levels = [pd.Index(np.arange(1, size + 1)) for size in values.shape]
    frame, response, names = _gridded(values, levels, response, factors, factor_names(values.ndim))
    return Records.of(frame), response, names


def _of_table(table: TwoWay, response: Any, factors: Any) -> tuple[Records, Any, list[Any]]:
    sheet = table._sheet
    names = [sheet.rows.name, sheet.columns.name]
    if None in names or len({*names, "value"}) < 3:
        names = ["row", "column"]
    values = np.where(sheet.imputed, np.nan, sheet.values)
    frame, response, names = _gridded(values, [sheet.rows, sheet.columns], response, factors, names)
    reading = Reading(notes=list(table._read))
    if sheet.imputed.any():
        reading.note("Imputed cells are left out, since they are not data.")
    return Records.of(frame, reading), response, names


def plain_start(start: Any, space: AdditiveSpace) -> dict[tuple[Any, Any], float]:
    """A start as a utility for each (factor, level), from any of the forms that it may take."""
    keys = [(factor.name, level) for factor in space.factors for level in factor.levels.tolist()]
    start = getattr(start, "utilities", start)
    if isinstance(start, str | os.PathLike):
        start = read_configuration(start, space.sizes)
    if isinstance(start, Mapping | pd.Series):
        return _by_label(dict(start.items()), space, keys)
    values = [value for part in as_list(start) for value in as_list(part)]
    if len(values) != len(keys):
        raise TwedaError(
            f"start has {len(values)} utilities. Give one for each of the {len(keys)} levels."
        )
    return {
        key: number("A starting utility", value) for key, value in zip(keys, values, strict=True)
    }


def _by_label(
    start: dict[Any, Any], space: AdditiveSpace, keys: list[tuple[Any, Any]]
) -> dict[tuple[Any, Any], float]:
    found: dict[Any, Any] = {}
    for factor in space.factors:
        own = start.get(factor.name)
        if isinstance(own, Mapping | pd.Series):
            found |= {
                (factor.name, factor.levels[position(factor.levels, k, "level")]): v
                for k, v in own.items()
            }
        elif own is not None:
            found |= {
                (factor.name, k): v for k, v in zip(factor.levels, as_list(own), strict=False)
            }
    found |= start
    if lacking := [key for key in keys if key not in found]:
        raise TwedaError(
            f"start has no utility for {listed(lacking)}. Give one for each (factor, level)."
        )
    return {key: number(f"The start for {quoted(key)}", found[key]) for key in keys}
