"""Tukey's median polish."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...arrays import Floats
from ..formats import short
from ..result import Report
from ..rounding import noise_level

_SWEEPS = 10
_TOLERANCE = 0.01


@dataclass(frozen=True)
class Effects:
    """A table split into a common value, effects and residuals, by means or by medians."""

    common: float
    rows: Floats
    columns: Floats
    residuals: Floats
    """NaN where a cell is missing."""
    sigma: float
    """What the residuals are divided by to standardise them."""

    @property
    def fitted(self) -> Floats:
        return self.common + self.rows[:, None] + self.columns

    @property
    def standardised(self) -> Floats:
        return self.residuals / self.sigma


def polished(values: Floats) -> tuple[Effects, bool]:
    """The effects, and whether they settled. Rows go first and the rule to stop is R's."""
    median = np.nanmedian if np.isnan(values).any() else np.median
    residuals, common = values.copy(), 0.0
    effects = [np.zeros(size) for size in values.shape]
    previous, settled = 0.0, False
    for _ in range(_SWEEPS):
        for side, across in ((0, 1), (1, 0)):
            middles = median(residuals, axis=across, keepdims=True)
            residuals -= middles
            effects[side] += middles.ravel()
            shift = float(np.median(effects[across]))
            effects[across] -= shift
            common += shift
        total = float(np.nansum(np.abs(residuals)))
        settled, previous = not total or abs(total - previous) < _TOLERANCE * total, total
        if settled:
            break
    noise = 4 * noise_level(values)
    for part in (residuals, *effects):
        part[np.abs(part) <= noise] = 0
    # The polish forces many residuals to zero, which say nothing of the spread.
    sizes = np.abs(residuals[np.abs(residuals) > 0])
    sigma = 1.4826 * float(np.median(sizes)) if len(sizes) else np.nan
    return Effects(common, effects[0], effects[1], residuals, sigma), settled


class MedianPolish(Report):
    """Resistant effects: data = overall + row effect + column effect + residual."""

    def __init__(self, values: Floats, rows: pd.Index, columns: pd.Index) -> None:
        self._effects, self._settled = polished(values)
        self._rows, self._columns = rows, columns

    @property
    def overall(self) -> float:
        return self._effects.common

    @property
    def row_effects(self) -> "pd.Series[float]":
        return pd.Series(self._effects.rows, self._rows.copy(), name="effect", copy=True)

    @property
    def column_effects(self) -> "pd.Series[float]":
        return pd.Series(self._effects.columns, self._columns.copy(), name="effect", copy=True)

    @property
    def fitted(self) -> pd.DataFrame:
        return pd.DataFrame(self._effects.fitted, self._rows.copy(), self._columns.copy())

    @property
    def residuals(self) -> pd.DataFrame:
        labels = self._rows.copy(), self._columns.copy()
        return pd.DataFrame(self._effects.residuals, *labels, copy=True)

    @property
    def notes(self) -> tuple[str, ...]:
        return () if self._settled else (f"The polish had not settled after {_SWEEPS} sweeps.",)

    def _title(self) -> str:
        return f"Median polish: overall {short(self.overall)}"

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {
            "Row effects": self.row_effects.to_frame(),
            "Column effects": self.column_effects.to_frame(),
            "Residuals": self.residuals,
        }
